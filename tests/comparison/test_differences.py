"""Differences in life expectancy, their ages, and rankings."""

import numpy as np
import pandas as pd
import pytest
from comparison.made_up import REACH, group, names
from numpy.testing import assert_allclose

from agepattern.ages import Ages
from agepattern.comparison import Difference, between_sexes, over_time
from agepattern.comparison.differences import comes_before, difference_table, rankings


def test_a_difference_is_the_second_less_the_first_draw_by_draw():
    apart = Difference(group(70, "2000", error=3), group(72, "2010", error=4))
    assert_allclose([apart.total.estimate, apart.draws.mean(), apart.draws.std()], [2, 2, 5], 0.05)
    together = Difference(group(70, error=3, seed=0), group(72, error=4, seed=0))
    assert_allclose(together.total, [2, 2 - REACH, 2 + REACH], atol=1e-3)


def with_gains(gains, ages, when="2010"):
    """Nobody dies before the open group, so each age's part is the fall in the gap between ex."""
    ex = 70 + np.cumsum(gains[::-1])[::-1]
    return group(ex[0], when, "A", table=pd.DataFrame({"age": ages.labels, "lx": 1.0, "ex": ex}))


def change_by(gains, ages):
    return Difference(with_gains([0] * len(ages), ages, "2000"), with_gains(gains, ages))


def test_ages_are_summed_into_broad_groups_as_far_as_the_tables_allow():
    assert change_by([1] * 19, Ages.abridged(85)).by_band.to_dict() == {
        "0": 1, "1-4": 1, "5-14": 2, "15-29": 3, "30-44": 3, "45-59": 3, "60-74": 3, "75+": 3
    }  # fmt: skip
    adults = change_by([1, 2, 4, 8], Ages.from_starts([40, 50, 60, 70]))
    assert adults.by_band.to_dict() == {"40-59": 3, "60+": 12}


@pytest.mark.parametrize("sign", [1, -1])
def test_the_chief_age_is_the_one_that_does_most_in_the_direction_of_the_total(sign):
    gains = [sign * years for years in (2, -4, 3)]
    assert change_by(gains, Ages.from_starts([0, 15, 60])).chief_band == "60+"


def test_the_table_of_a_difference():
    table = difference_table([change_by([2, -3], Ages.from_starts([0, 60]))], "year")
    assert list(table) == ["district", "from", "to", "age", "years"]
    assert table.to_numpy().tolist() == [
        ["A", "2000", "2010", "0-59", 2],
        ["A", "2000", "2010", "60+", -3],
    ]


@pytest.mark.parametrize(
    ("between", "peak", "trough"),
    [
        ([72.5, 73, 71], "2002", None),
        ([69.5, 69, 72.5], "2003", "2002"),
        ([72.3, 69.7], None, None),  # their intervals reach those of the ends
        ([], None, None),
    ],
)
def test_a_turn_lies_wholly_beyond_both_ends(between, peak, trough):
    line = [group(years, str(2000 + i)) for i, years in enumerate([70, *between, 72])]
    (change,) = over_time(line[::-1])
    assert change.line == line
    turns = [change.turn(side) for side in (1, -1)]
    assert [one and one.when for one in turns] == [peak, trough]


@pytest.mark.parametrize(
    ("first", "last", "follows"),
    [
        ("2000", "2001", True),
        ("2001", "2000", False),
        ("2000", "2000", False),
        ("2000-2004", "2005-2009", True),
        ("2000-2005", "2005-2010", True),
        ("2000-2006", "2005-2010", False),
        ("2000-2005", "2005", False),
        ("2000", "2000-2005", False),
        ("before", "2005", False),
        ("2005", "after", False),
    ],
)
def test_a_change_needs_periods_that_follow_each_other(first, last, follows):
    assert comes_before(group(70, first), group(70, last)) is follows


def test_one_period_makes_no_change():
    assert over_time([group(70, "2000", "A"), group(75, "2010", "B")]) == []


def test_women_less_men_in_each_areas_latest_period_that_has_both():
    groups = [
        group(years, when, area, sex)
        for area, when, sex, years in [
            ("A", "2010", "female", 76),
            ("A", "2010", "male", 71),
            ("A", "2020", "female", 80),
            ("A", "2000", "male", 70),
            ("A", "2000", "female", 72),
            ("B", "2010", "male", 60),
        ]
    ]
    (gap,) = between_sexes(groups)
    assert (gap.first.sex, gap.first.when, gap.total.estimate) == ("male", "2010", 5)


def test_a_ranking_runs_from_the_highest_and_counts_those_clear_of_the_median():
    levels = {"A": 70, "B": 75, "C": 69.9, "D": 65, "E": 74, "All": 90}
    (ranking,) = rankings([group(years, "2020", area) for area, years in levels.items()])
    assert names(ranking.groups) == ["B", "E", "A", "C", "D"]
    assert (ranking.median, ranking.count(1), ranking.count(-1)) == (70, 2, 1)


def test_it_takes_three_areas_of_one_sex():
    men, women = (
        [group(70, "", area, sex) for area in areas]
        for sex, areas in [("male", "ABC"), ("female", "AB")]
    )
    assert [one.groups for one in rankings([*men, *women])] == [men]


@pytest.mark.parametrize(("up_to_date", "ranked"), [(4, "ABCD"), (3, "ABCDEF")])
def test_only_if_most_areas_have_the_latest_period_are_the_others_left_out(up_to_date, ranked):
    groups = [group(80 - i, "2010", area) for i, area in enumerate("ABCDEF")]
    groups += [group(90 - i, "2020", area) for i, area in enumerate("ABCD"[:up_to_date])]
    (ranking,) = rankings(groups)
    assert "".join(names(ranking.groups)) == ranked and ranking.groups[0].when == "2020"
