"""Rates beyond the last closed age group."""

import numpy as np
import pandas as pd
import pytest
from helpers import smooth_rates
from numpy.testing import assert_allclose
from scipy.special import expit, logit

import agepattern as ap
from agepattern.ages import Ages
from agepattern.errors import collected_warnings
from agepattern.lifetable.oldage import extend

FORTY_TO_80 = Ages(tuple(range(40, 85, 5)))
MIDDLES = FORTY_TO_80.start + 2.5
LATER = np.array([82.5, 87.5, 92.5])


@pytest.mark.parametrize(("law", "inverse"), [("gompertz", np.exp), ("kannisto", expit)])
@pytest.mark.parametrize(("slope", "held"), [(0.08, 0.08), (0.12, 0.12), (0, 0.06), (0.2, 0.14)])
def test_the_line_goes_on_with_its_slope_held_within_bounds(law, inverse, slope, held):
    mx = inverse(-3 + slope * (MIDDLES - 70))
    found, ages = extend(mx, FORTY_TO_80, 90, law)
    assert ages.labels[-3:] == ["80-84", "85-89", "90+"] and (found[:8] == mx).all()
    assert_allclose(found[8:], inverse(-3 + held * (LATER - 70)), rtol=0.01)


def test_the_line_is_that_of_least_squares_through_the_last_twenty_years():
    mx = np.array([0.5, 0.5, 0.5, 0.5, 0.03, 0.07, 0.08, 0.14])
    line = np.polyfit(MIDDLES[4:], np.log(mx[4:]), 1)
    found, _ = extend(mx, FORTY_TO_80, 90, "gompertz")
    assert_allclose(found[8:], np.exp(np.polyval(line, LATER)), rtol=0.005)


def test_wide_groups_still_give_the_line_two_points():
    found, _ = extend(np.array([0.02, 0.02 * np.exp(2)]), Ages((30, 55, 80)), 85, "gompertz")
    assert found[2] == pytest.approx(0.02 * np.exp(0.08 * 40), rel=0.005)


def test_a_group_with_no_deaths_says_nothing_about_the_line():
    mx = np.exp(-3 + 0.08 * (MIDDLES - 70)) * (MIDDLES != 72.5)
    found, _ = extend(mx, FORTY_TO_80, 90, "gompertz")
    assert_allclose(found[8:], np.exp(-3 + 0.08 * (LATER - 70)), rtol=0.005)


def test_one_point_takes_the_usual_slope_and_none_takes_a_typical_rate_too():
    found, _ = extend(np.array([0, 0.08]), Ages((65, 75, 85)), 90, "gompertz")
    assert_allclose(found[2:], 0.08 * np.exp([0.75, 1.25]), rtol=0.02)
    found, _ = extend(np.zeros(8), FORTY_TO_80, 85, "gompertz")
    assert 0.08 < found[8] < 0.12


def test_rates_above_one_do_not_break_kannistos_law():
    found, _ = extend(np.full(8, 1.5), FORTY_TO_80, 90, "kannisto")
    assert_allclose(found[8:], expit(logit(0.95) + 0.06 * (LATER - 70)), rtol=0.001)


def test_rates_must_reach_50_in_two_groups_or_more():
    assert len(extend(np.array([0.01, 0.02]), Ages((30, 40, 50)), 60, "kannisto")[0]) == 5
    for edges in [(30, 40, 49), (40, 80)]:
        with pytest.raises(ap.InputError, match="too young to extrapolate"):
            extend(np.full(len(edges) - 1, 0.01), Ages(edges), 90, "kannisto")


@pytest.mark.parametrize(("law", "inverse"), [("gompertz", np.exp), ("kannisto", expit)])
def test_the_open_group_has_the_life_expectancy_of_the_law(law, inverse):
    ages, later = Ages.single(80), np.arange(80.005, 140, 0.01)
    frame = pd.DataFrame({"age": ages.labels, "mx": inverse(-3 + 0.1 * (ages.start - 69.5))})
    expected = 0.01 * np.exp(-0.01 * inverse(-3 + 0.1 * (later - 70)).cumsum()).sum()
    assert ap.life_table(frame, closing=law)["ex"][80] == pytest.approx(expected, abs=0.02)


def test_extension_recovers_a_kannisto_schedule():
    ages = Ages.single(120)
    odds = 2e-5 * np.exp(0.1 * (ages.start + 0.5))
    frame = pd.DataFrame({"age": ages.labels, "mx": odds / (1 + odds)})
    short = ap.life_table(frame[:81], extend_to=110)
    assert_allclose(short["mx"][:110], frame["mx"][:110], rtol=0.002)
    assert short["ex"][80] == pytest.approx(ap.life_table(frame)["ex"][80], abs=0.01)


@pytest.mark.parametrize("closing", ["rate", "gompertz"])
@pytest.mark.parametrize("age", [125, 130, 150])
def test_a_long_extension_is_not_implausible(age, closing):
    with collected_warnings() as caught:
        assert (
            ap.life_table(smooth_rates(), extend_to=age, closing=closing)["age"].iloc[-1]
            == f"{age}+"
        )
    assert not [w for w in caught if "implausible" in str(w.message)]
