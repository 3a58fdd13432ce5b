"""Sampling intervals, and counts of either kind as deaths and person-years."""

import numpy as np
import pandas as pd
import pytest
from helpers import women
from lifetable.by_hand import OLD, old_people, reed_merrell, with_notes
from numpy.testing import assert_allclose

import agepattern as ap
from agepattern.ages import Ages
from agepattern.core.notes import held_notes
from agepattern.core.table import AgeTable
from agepattern.lifetable import PAPER, counts, rescale

AGES = Ages.parse(OLD)


def test_garwoods_limits_are_those_of_the_printed_tables():
    found = counts.rate_interval(np.array([0, 1, 10]), np.full(3, 10))
    assert_allclose(found, [[0, 0.00253, 0.4795], [0.3689, 0.5572, 1.8390]], atol=5e-5)


def test_a_tables_limits_for_mx_and_qx_are_exact():
    table = ap.life_table(old_people([1, 10, 10], 100), conventions="paper", level=0.95)
    assert_allclose(table["mx_lower"], [0.000253, 0.04795, 0.04795], atol=5e-6)
    assert_allclose(table["mx_upper"], [0.05572, 0.18390, 0.18390], atol=5e-6)
    assert_allclose(table["qx_lower"][1:], [0.4795 / 1.23975, 1], atol=5e-5)
    assert_allclose(table["qx_upper"][1:], [1.8390 / 1.9195, 1], atol=5e-5)


def test_fixed_years_in_the_open_group_are_not_uncertain():
    last = ap.life_table(old_people(), closing=4, level=0.95).iloc[-1]
    assert last[["mx_lower", "mx_upper", "ex_lower", "ex_upper"]].tolist() == [0.25, 0.25, 4, 4]


def test_the_interval_of_life_expectancy_is_chiangs():
    """With 1,000 times the people, the delta method is as good as exact."""
    table = ap.life_table(old_people([2e4, 5e4, 2e5], 1e6), conventions="paper", level=0.95)
    alive, qx, deaths = np.array([1, 9 / 11]), np.array([2 / 11, 0.4]), np.array([2e4, 5e4])
    lost_by_a_death = 5 + np.array([11, 5])
    variance = ((alive * lost_by_a_death) ** 2 * qx**2 * (1 - qx / 2) ** 2 / deaths).sum()
    variance += (27 / 11) ** 2 / 2e5
    reach = table.loc[0, ["ex_lower", "ex_upper"]].to_numpy(float) - 199 / 11
    assert_allclose(reach, np.array([-1.96, 1.96]) * variance**0.5, rtol=0.08)


def test_a_group_with_no_deaths_could_have_had_some():
    table = ap.life_table(old_people([20, 0, 200]), conventions="paper", level=0.95, radix=11)
    most = 9 * 0.036889 / (1 + 0.036889 / 2)  # nine enter, and 3.69 is Garwood's limit for none
    assert table["dx_upper"][1] == pytest.approx(most, rel=1e-4)
    table = ap.life_table(old_people([0, 0, 200]), conventions="paper", level=0.95, radix=9)
    assert_allclose(table["lx_lower"], [9, 9 - most, 9 - most], rtol=1e-4)
    assert_allclose(table["lx_upper"], 9)


def test_bounds_are_quantiles_in_the_right_order():
    draws = np.array([[30, 0, 10, 40, 20], [1, 2, 3, 4, 5]], float).T
    found = counts.bounds({"a": draws, "b": -draws}, 0.8)
    assert list(found) == ["a_lower", "a_upper", "b_lower", "b_upper"]
    assert_allclose(list(found.values()), [[4, 1.4], [36, 4.6], [-36, -4.6], [-4, -1.4]])


@pytest.mark.parametrize(
    ("open_age", "rate", "slowest"), [(80, 0.1, 1 / 40), (118, 0.5, 1 / 5), (80, 0.03, 0.02)]
)
def test_one_death_in_the_open_group_allows_no_life_of_centuries(open_age, rate, slowest):
    ages = Ages.from_starts([60, open_age])
    draws = counts.sampling_draws(np.array([25, 1]), np.array([1000, 1 / rate]), ages)
    assert draws.shape == (2000, 2) and draws[:, -1].min() == pytest.approx(slowest)
    assert_allclose([draws[:, 0].mean(), draws[:, 0].std()], [0.025, 0.005], rtol=0.05)


def test_rescaling_by_hand():
    years = np.array([100.0, 80, 19])
    at_risk, deaths = rescale(years * [0.02, 0.05, 0.2], years, AGES, None)
    assert_allclose([at_risk, deaths], [[11, 9, 5.4], [2, 3.6, 5.4]])
    assert rescale(years / 50, years, AGES, None, radix=7)[0][0] == 7


def test_an_empty_open_group_is_rescaled_with_the_rate_of_the_groups_below():
    """Its rate is 5 / 125, so e60 is (100 + 72 + 5.4 * 25) / 11."""
    at_risk, _ = rescale(np.array([3.64, 5, 0]), np.array([182.0, 100, 25]), AGES, None)
    assert_allclose(at_risk, [11, 9, 5.4])


@pytest.mark.parametrize(("deaths", "ages"), [([0, 0, 0], AGES), ([1, 1, 1], Ages((0, 1, 2, 3)))])
def test_rescaling_needs_deaths_and_an_open_group(deaths, ages):
    with pytest.raises(ap.InputError, match="rescaling needs"):
        rescale(np.array(deaths), np.full(3, 10.0), ages, None)


def test_rescaling_keeps_the_person_years():
    frame = women()
    at_risk, deaths = rescale(
        frame["deaths"].to_numpy(), frame["person_years"].to_numpy(), Ages.abridged(100), "female"
    )
    table = ap.life_table(frame, "female", conventions=PAPER, radix=at_risk[0])
    assert table["Tx"][0] == pytest.approx(frame["person_years"].sum())
    assert_allclose(deaths, table["dx"])


def test_those_at_risk_live_the_years_that_their_rate_implies():
    dying = 1000 * reed_merrell(10, 0.02)
    frame = pd.DataFrame({"age": OLD, "deaths": [dying, 0, 9], "at_risk": [1000, 0, 9]})
    table = AgeTable(frame)
    deaths, years = counts.poisson_counts(table, next(table.blocks()))
    assert_allclose([deaths[0], years[0]], [[dying, 0, 0], [dying / 0.02, 0, 0]])
    assert_allclose(counts.observed_rates(table), [0.02, np.nan, np.nan])


@pytest.mark.parametrize(("lost", "is_grave"), [(1, False), (3, True)])
def test_deaths_with_no_exposure_are_named_and_grave_above_two_percent(lost, is_grave):
    with held_notes() as notes:
        counts.require_counts(AgeTable(old_people([lost, 50, 50], [0, 900, 900])), "this")
    (note,) = notes
    assert note.text.startswith(f"{lost} death") and note.grave is is_grave
    assert with_notes(counts.require_counts, AgeTable(old_people()), "this")[1] == ""


def test_rates_alone_are_no_counts():
    rates = pd.DataFrame({"age": OLD, "mx": [0.02, 0.05, 0.2]})
    with pytest.raises(ap.InputError, match="standardising needs counts"):
        ap.standardise(rates)
    with pytest.raises(ap.InputError, match="intervals need counts"):
        ap.life_table(rates, level=0.95)


def test_intervals_hold_the_estimate_where_a_group_is_empty():
    frame = women()
    frame.loc[7, ["person_years", "deaths"]] = 0
    frame.loc[0, "deaths"] = 0
    table = ap.life_table(frame, level=0.95)
    assert table["ex_lower"][0] < table["ex"][0] < table["ex_upper"][0]
    assert table["dx_upper"][0] == pytest.approx(1e5 * table["qx_upper"][0])
    assert table["lx_lower"][1] < 1e5
