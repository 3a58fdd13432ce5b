"""One estimate with its draws, and how many are arranged in place and time."""

import numpy as np
import pandas as pd
import pytest
from comparison.made_up import REACH, group
from numpy.testing import assert_allclose

from agepattern.ages import Ages
from agepattern.comparison import Interval, latest, series
from agepattern.comparison.groups import groups_of, indicator_table, life_table_of
from agepattern.core.dimensions import Dimension, Role
from agepattern.core.groups import Groups
from agepattern.lifetable import Conventions
from agepattern.lifetable.schedules import Batch, Schedules


def test_an_interval_holds_the_middle_95_percent():
    assert Interval.around(7, np.arange(201)[::-1]) == pytest.approx((7, 5, 195))


@pytest.mark.parametrize(("value", "side"), [(0.9, 1), (1, 0), (2.5, 0), (3, 0), (3.1, -1)])
def test_the_side_of_a_value_that_a_whole_interval_is_on(value, side):
    assert Interval(2, 1, 3).side_of(value) == side


def test_a_groups_date():
    assert [group(70, when).middle_year for when in ("2005", "2000-2003")] == [2005.5, 2002]
    assert np.isnan(group(70, "before").middle_year)
    groups = [group(70, "2005"), group(70, "before"), group(70, "2000-2009", is_all_years=True)]
    assert [one.is_dated for one in groups] == [True, False, False]


def test_plausibility_is_judged_at_the_tables_first_age():
    estimates = [{"e0": 70}, {"e0": 8}, {"e60": 8}, {"e60": 70}]
    assert [group(70, estimates=x).is_plausible for x in estimates] == [True, False, True, False]


def test_observed_rates_need_both_counts_and_some_people():
    counted = group(70, deaths=np.array([2, 0, 9]), person_years=np.array([100, 0, 30]))
    assert_allclose(counted.observed, [0.02, np.nan, 0.3])
    assert counted.total_deaths == 11 and np.isnan(group(70).total_deaths)
    assert group(70, people=9).observed is None


def test_life_expectancy_has_its_tables_limits_and_the_rest_have_those_of_their_draws():
    one = group(
        70,
        table=pd.DataFrame({"ex_lower": [68, 9], "ex_upper": [73, 11]}),
        estimates={"e0": 70, "q5": 0.1},
        draws={"e0": np.zeros(9), "q5": np.arange(201) / 1000},
    )
    assert one.interval("e0") == (70, 68, 73)
    assert one.interval("q5") == pytest.approx((0.1, 0.005, 0.195))
    assert group(70, error=1).interval("e0") == pytest.approx(
        (70, 70 - REACH, 70 + REACH), abs=1e-3
    )


def test_a_series_is_one_area_and_sex_in_order_of_time_without_the_sum_of_its_years():
    late, early, unknown = (group(70, when, "A", "male") for when in ("2010", "2000", "unknown"))
    summed = group(70, "2000-2030", "A", "male", is_all_years=True)
    women, undated = group(70, "2000", "A", "female"), group(70, "", "B", "male")
    groups = [late, summed, women, early, unknown, undated]
    assert series(groups) == [[early, late], [women], [undated]]
    assert latest(groups) == [late, women, undated]


def flat(number, years):
    """One rate at all ages. Life expectancy in its draws runs from 19 less to 21 more."""
    draws = np.ones((1, 41, 2)) / (years + np.arange(-19, 22))[:, None]
    counts = {"deaths": np.array([[number, 5]]), "exposure": np.array([[100, number]])}
    mx = np.full((1, 2), 1 / years)
    return Batch(np.array([number]), Ages.from_starts([0, 5]), "male", mx, draws=draws, **counts)


@pytest.fixture
def schedules():
    labels = pd.DataFrame({"site": ["A", "A", "All"], "year": ["2000", "Total", "2000"]})
    dimensions = (
        Dimension("site", Role.PLACE, frozenset(["All"])),
        Dimension("year", Role.TIME, frozenset(["Total"])),
    )
    batches = [flat(2, 70), flat(0, 50), flat(1, 60)]
    return Schedules(Groups(labels, dimensions), lambda: batches, Conventions("none", "constant"))


def test_each_group_of_an_estimate_has_its_own_labels_counts_and_draws(schedules):
    groups = groups_of(schedules)
    assert [(x.area, x.when, x.is_total, x.is_all_years) for x in groups] == [
        ((("site", "A"),), "2000", False, False),
        ((("site", "A"),), "Total", False, True),
        ((("site", "All"),), "2000", True, False),
    ]
    assert (groups[2].deaths.tolist(), groups[2].person_years.tolist()) == ([2, 5], [100, 2])
    assert_allclose(groups[1].draws["e0"], np.arange(41, 82))
    assert groups_of(schedules, by_medians=True)[0].estimates["e0"] == pytest.approx(51)


def test_the_tables_of_groups(schedules):
    indicators, tables = indicator_table(groups_of(schedules)), life_table_of(groups_of(schedules))
    assert indicators.iloc[1, :3].tolist() == ["A", "2000", "q5"]
    expected = [[50, 32, 70], 1 - np.exp(-5 / np.array([50, 70, 32]))]
    assert_allclose(indicators[["estimate", "lower", "upper"]][:2], expected)
    assert tables["site"].tolist() == ["A"] * 4 + ["All"] * 2
    assert_allclose(tables["ex"], [50, 50, 60, 60, 70, 70])
