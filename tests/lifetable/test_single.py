"""An abridged life table in single years."""

import json

import numpy as np
import pytest
from helpers import ROOT, smooth_rates, women
from numpy.testing import assert_allclose
from scipy.stats import chi2

import agepattern as ap
from agepattern.ages import Ages
from agepattern.lifetable.single import level_weights, single_year_hazards, smooth_hazard

GROUPS = Ages.abridged(85).closed()
YEARS = np.arange(85)


def in_groups(yearly):
    return np.add.reduceat(yearly, GROUPS.start.astype(int))


def test_a_hazard_that_is_straight_on_the_splines_scale_is_recovered():
    hazard = 0.03 / (YEARS + 0.25) * np.exp(-YEARS / 30)
    assert_allclose(smooth_hazard(in_groups(hazard), GROUPS), hazard, rtol=1e-5)


def test_a_gompertz_curve_is_recovered_with_the_same_survivors_and_life_expectancy():
    abridged = smooth_rates()
    single, whole = (ap.life_table(abridged, single_years=x) for x in (True, False))
    assert single["age"].tolist() == Ages.single(85).labels
    assert_allclose(single["mx"][35:80], smooth_rates(Ages.single(85))["mx"][35:80], rtol=0.01)
    assert_allclose(single["lx"][Ages.abridged().start.astype(int)], whole["lx"])
    assert_allclose(single["ex"].iloc[[0, -1]], whole["ex"].iloc[[0, -1]])
    assert single["ax"][1:85].between(0.4, 0.6).all()


def test_three_closed_groups_are_enough_and_single_years_are_left_as_they_are():
    adults = smooth_rates(Ages.from_starts([40, 50, 60, 70]))
    assert len(ap.life_table(adults, single_years=True)) == 31
    rates = smooth_rates(Ages.single()).assign(mx=lambda x: x["mx"] * (1 + x.index % 2))
    assert (ap.life_table(rates, single_years=True)["mx"] == rates["mx"]).all()


def test_levels_are_interpolated_in_the_log_of_child_mortality():
    q5 = np.array([0.001, 0.004, (0.004 * 0.03) ** 0.5, 0.03, (0.03 * 0.2) ** 0.5, 0.5])
    expected = [[1, 0, 0], [1, 0, 0], [0.5, 0.5, 0], [0, 1, 0], [0, 0.5, 0.5], [0, 0, 1]]
    assert_allclose(level_weights(q5), expected, atol=1e-12)


@pytest.mark.parametrize("sexes", [["male"], ["female"], ["male", "female"]])
def test_young_ages_depart_from_the_spline_as_the_hmds_do_at_that_level_and_sex(sexes):
    saved = json.loads((ROOT / "data/calibrations/single-years.json").read_text("utf-8"))
    departure = np.zeros(85)
    departure[:30] = np.mean([saved["departures"][sex][1] for sex in sexes], axis=0)
    hazard = np.exp(departure) / (YEARS + 0.25) * np.exp(-YEARS / 30)
    hazard *= -np.log(1 - 0.03) / hazard[:5].sum()  # the 5q0 of the middle pattern
    qx, sex = 1 - np.exp(-in_groups(hazard)), sexes[0] if len(sexes) == 1 else None
    assert_allclose(single_year_hazards(qx, GROUPS, sex), hazard, rtol=1e-5)


def test_other_groups_take_no_pattern_and_an_empty_one_does_not_drag_its_neighbours_down():
    qx = 1 - np.exp(-0.002 * np.array([10, 5, 0, 5, 10]))
    found = single_year_hazards(qx, Ages((0, 10, 15, 25, 30, 40)), "male")
    assert_allclose(found, np.repeat([0.002, 0, 0.002], [15, 10, 15]))
    qx = 1 - np.exp(-np.array([0.01, 0, 0.04]))
    found = single_year_hazards(qx, Ages((40, 45, 50, 55)), None)
    as_lowest = smooth_hazard(np.array([0.01, 0.01, 0.04]), Ages((40, 45, 50, 55)))
    assert_allclose(found[10:], as_lowest[10:])


def moves_of_ax(own_ax):
    """How far each single year's ax lies from the usual rule's, and the table."""
    frame = smooth_rates(Ages.from_starts(range(60, 85, 5))).assign(ax=[*own_ax, np.nan])
    single = ap.life_table(frame, single_years=True)
    return (single["ax"] - ap.life_table(single[["age", "qx", "ex"]])["ax"])[:-1], single


def test_ax_moves_a_twentieth_of_a_year_at_most_for_its_own_group_and_then_all_move_together():
    moves, _ = moves_of_ax([2.2, 2.2, 2.9, 2.2])
    assert_allclose(moves[:5], -0.05)
    assert_allclose(moves[10:15] - moves[5:10].to_numpy(), 0.1)
    assert_allclose(moves[15:], moves[5:10])


@pytest.mark.parametrize(("own_ax", "limit"), [(0.1, 0.01), (4.9, 0.99)])
def test_ax_stays_inside_its_year(own_ax, limit):
    assert_allclose(moves_of_ax([own_ax] * 4)[1]["ax"][5:-1], limit)


@pytest.mark.parametrize("first", [0, 5])
def test_single_years_and_back(first):
    counts = women()[first:].assign(deaths=lambda x: x["deaths"].mask(x["age"] == "10-14", 0))
    abridged = ap.life_table(counts, "f")
    single = ap.life_table(counts, "f", single_years=True, level=0.95)
    assert (single["n"][:-1] == 1).all() and single["ex"][0] == pytest.approx(abridged["ex"][0])
    assert (single["mx_upper"] > single["mx_lower"]).all() and single["mx"][
        single["mx"] > 0
    ].min() > 1e-4
    back = ap.life_table(single[["age", "mx", "ax"]], "f", abridged=True)
    assert_allclose(back["lx"], abridged["lx"])


def test_limits_lie_either_side_of_each_rate_even_near_a_group_with_no_deaths():
    counts = women().assign(deaths=lambda x: x["deaths"].mask(x["age"] == "10-14", 0))
    table, abridged = (
        ap.life_table(counts, "f", single_years=x, level=0.95) for x in (True, False)
    )
    empty, others = table[10:15], table[:90].query("mx > 0")
    assert (empty[["mx", "mx_lower"]] == 0).all(axis=None) and (empty["mx_upper"] > 0).all()
    half_a_death = chi2.ppf(0.975, 1) / 2 / counts["person_years"][3]
    assert empty["mx_upper"].mean() == pytest.approx(half_a_death, rel=0.15)
    assert (others["mx_lower"] / others["mx"]).between(0.2, 0.98).all()
    assert (others["mx_upper"] / others["mx"]).between(1.02, 3).all()
    limits = ["ex_lower", "ex_upper"]
    assert_allclose(table[limits][:1], abridged[limits][:1], atol=0.1)
