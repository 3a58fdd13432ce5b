"""Estimated rates with draws, as life tables and indicators."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from lifetable.by_hand import OLD, with_notes
from numpy.testing import assert_allclose

import agepattern as ap
from agepattern.ages import Ages
from agepattern.core.groups import Groups
from agepattern.core.notes import Kind, held_notes
from agepattern.lifetable import Conventions
from agepattern.lifetable.schedules import Batch, Schedules, implausible, unpaired

AGES = Ages.from_starts([0, 1, 5, 15, 60])
SITES = Groups.from_labels(pd.DataFrame({"site": ["a", "b"]}))


def flat(number, years, ages=AGES):
    """One rate at all ages, so that life expectancy is `years`. Its draws are 10 either side."""
    draws = np.ones((1, 21, len(ages))) / (years + np.arange(-10, 11))[:, None]
    return Batch(np.array([number]), ages, None, np.full((1, len(ages)), 1 / years), draws=draws)


def of_sites(*batches):
    return Schedules(SITES, lambda: batches, Conventions("none", "constant"))


def test_indicators_and_their_limits_are_in_the_order_of_the_groups():
    found, said = with_notes(of_sites(flat(1, 60), flat(0, 50)).indicators, 0.8)
    years = np.array([[50, 42, 58], [60, 52, 68]])
    assert found["site"].tolist() == ["a", "b"] and not said
    assert_allclose(found[["e0", "e0_lower", "e0_upper"]], years)
    for name, width in {"q1": 1, "q5": 5, "q45": 45}.items():
        limits = found[[name, f"{name}_upper", f"{name}_lower"]]
        assert_allclose(limits, 1 - np.exp(-width / years))
    assert list(of_sites(flat(0, 50)).indicators()) == ["site", "e0", "q1", "q5", "q45"]


def test_indicators_that_a_groups_ages_cannot_give_are_named_with_that_group():
    wide = flat(1, 60, Ages.from_starts([0, 5, 15, 60]))
    found, said = with_notes(of_sites(flat(0, 50), wide).indicators)
    assert found["q1"].isna().tolist() == [False, True]
    assert said == "the age groups do not line up with q1, which are left blank (b)"


def test_a_life_table_takes_its_limits_from_the_draws():
    table = of_sites(flat(1, 60), flat(0, 50)).life_table(0.8).frame
    assert table["site"].tolist() == ["a"] * 5 + ["b"] * 5
    assert_allclose(table["n"][:5], [1, 4, 10, 45, np.nan])
    expected = np.repeat([[50, 42, 58], [60, 52, 68]], 5, axis=0)
    assert_allclose(table[["ex", "ex_lower", "ex_upper"]], expected)


@pytest.mark.parametrize(
    ("starts", "ex", "is_odd"),
    [
        ((0, 85), (9.9, 5), True),
        ((0, 85), (10.1, 5), False),
        ((5, 85), (5.1, 5), False),
        ((0, 85), (99.9, 5), False),
        ((0, 85), (100.1, 5), True),
        ((75, 85), (25.1, 5), True),
        ((80, 85), (25.1, 5), False),
        ((0, 85), (80, 44.9), False),
        ((0, 85), (80, 45.1), True),
        ((0, 140), (80, 4.9), False),
        ((0, 140), (80, 5.1), True),
    ],
)
def test_the_bounds_of_a_plausible_age_at_death(starts, ex, is_odd):
    assert implausible(np.array(ex), Ages.from_starts(starts)) == is_odd


def test_an_implausible_group_gets_a_grave_warning_by_name():
    with held_notes() as notes:
        of_sites(flat(0, 50), flat(1, 430)).life_table()
    assert any(x.kind is Kind.IMPLAUSIBLE and x.grave and "(b)" in str(x) for x in notes)


def test_groups_with_the_same_random_numbers_are_made_to_move_apart():
    draws = np.tile(np.arange(500.0)[:, None], (2, 1, 3))
    first, second = unpaired(draws, np.array([0, 1]))
    assert abs(np.corrcoef(first[:, 0], second[:, 0])[0, 1]) < 0.15
    assert (first[:, 0] == first[:, 2]).all() and sorted(second[:, 0]) == list(range(500))


def test_observed_rates_get_poisson_draws_and_an_interpolated_one_rests_on_one_death():
    mx, exposure = np.array([[0.01, 0.05, 0.2]] * 2), np.array([[1e4, 0, 2e3]] * 2)
    batch = Batch(np.arange(2), Ages.parse(OLD), None, mx, exposure=exposure)
    (drawn,) = of_sites(batch).with_sampling_draws().batches()
    assert_allclose(drawn.draws.mean(1), mx, rtol=0.06)
    assert_allclose(drawn.draws.std(1) / mx, [[1 / 10, 1, 1 / 20]] * 2, rtol=0.1)
    assert abs(np.corrcoef(drawn.draws[:, :, 0])[0, 1]) < 0.1
    assert replace(batch, mx=0 * mx).sampling_exposure[0, 1] == 1000
    second = drawn.only(np.array([False, True]))
    assert second.groups.tolist() == [1] and (second.draws == drawn.draws[1:]).all()


@pytest.mark.parametrize("starts", [[60, 70, 80], [60, 62.5, 70, 80]])
def test_single_years_need_three_groups_of_whole_years(starts):
    schedules = replace(of_sites(flat(0, 15, Ages.from_starts(starts))), in_single_years=True)
    with pytest.raises(ap.InputError, match="three closed age groups or more"):
        schedules.life_table()
