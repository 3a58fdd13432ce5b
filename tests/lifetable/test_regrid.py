"""A model's abridged rates on other age groups."""

import numpy as np
import pytest
from helpers import smooth_rates
from numpy.testing import assert_allclose
from scipy.special import expit, logit

from agepattern.ages import Ages
from agepattern.lifetable import columns
from agepattern.lifetable.regrid import rates_on, sensitivities

AGES = Ages.abridged(85)
MX = smooth_rates()["mx"].to_numpy()


def on(*starts, mx=MX):
    return rates_on(mx, AGES, Ages.from_starts(starts), "male")


def test_a_group_with_the_tables_own_edges_is_summed_exactly_whatever_the_others_are():
    table = columns(MX, AGES, "male")
    under_five, from_65 = (
        table["dx"][rows].sum() / table["Lx"][rows].sum() for rows in (slice(2), slice(14, None))
    )
    assert_allclose(on(0, 5, 65)[[0, -1]], [under_five, from_65], rtol=1e-12)
    assert_allclose(on(0, 5, 18, 65)[[0, -1]], [under_five, from_65], rtol=1e-12)


def test_groups_cut_elsewhere_have_the_rates_of_the_curve_behind_the_table():
    def hazard(age):
        return 0.001 + 6e-5 * np.exp(0.088 * age)

    assert_allclose(on(0, 42, 43, 61.5, 62, 85)[[1, 3]], hazard(np.array([42.5, 61.5])), rtol=0.01)
    age = np.arange(52.005, 68, 0.01)
    alive = np.exp(-0.01 * hazard(age).cumsum())
    assert on(0, 52, 68)[1] == pytest.approx(np.average(hazard(age), weights=alive), rel=0.01)


def test_deaths_in_infancy_grow_like_the_power_of_age_whose_mean_is_a0():
    a0 = 0.045 + 2.684 * MX[0]
    in_the_year = -np.log(1 - MX[0] / (1 + (1 - a0) * MX[0]))
    in_first_quarter = 0.25 ** (a0 / (1 - a0))
    expected = in_the_year * np.array([in_first_quarter / 0.25, (1 - in_first_quarter) / 0.75])
    assert_allclose(on(0, 0.25, 1)[:2], expected)


@pytest.mark.parametrize(("open_rate", "taken"), [(0.2, 0.2), (1.4, 0.95)])
def test_the_open_group_is_split_by_kannistos_law_through_its_mean_age(open_rate, taken):
    found = on(0, 85, 86, 99, 100, 129, 130, mx=np.append(MX[:-1], open_rate))
    age = np.array([85.5, 99.5, 129.5])
    assert_allclose(found[[1, 3, 5]], expit(logit(taken) + 0.1 * (age - 85 - 1 / taken)))
    assert found[5] < found[6] < 1


def test_a_later_open_group_holds_all_the_ages_that_follow():
    hazard = expit(logit(MX[-1]) + 0.1 * (np.arange(90.005, 130, 0.01) - 85 - 1 / MX[-1]))
    assert 1 / on(0, 90)[1] == pytest.approx(0.01 * np.exp(-0.01 * hazard.cumsum()).sum(), rel=0.01)


def test_sensitivities_are_the_shares_of_the_deaths_where_mortality_is_low():
    ages, mx = Ages.from_starts([20, 25, 30, 35]), np.array([1e-5, 3e-5, 1e-4, 0.05])
    found = sensitivities(np.log(mx), ages, Ages.from_starts([20, 30, 35]), None)
    assert_allclose(found, [[0.25, 0.75, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]], atol=1e-3)
