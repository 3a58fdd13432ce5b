"""Areas against their whole: gaps, ranks, progress and bad years."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from comparison.made_up import REACH, group, names
from numpy.testing import assert_allclose

from agepattern.comparison.areas import Whole, breaks_of, standing_table, territories


def line(area, years, first=2000, **options):
    """A group for each year from the first, or none where its life expectancy is None."""
    return [group(x, str(first + i), area, **options) for i, x in enumerate(years) if x]


def whole_of(total, areas, together=True, error=0.1):
    """The whole is known exactly."""
    lines = [line(area, years, error=error) for area, years in areas.items()]
    return Whole(line("All", total, error=0), lines, together)


def test_standings_run_from_the_highest_with_gaps_sides_and_the_ranks_that_chance_allows():
    whole = whole_of([70], {"A": [69.9], "B": [75], "C": [62], "D": [70], "E": [66]})
    assert names(one.group for one in whole.standings) == ["B", "D", "A", "E", "C"]
    assert [one.side for one in whole.standings] == [1, 0, 0, -1, -1]
    ranks = [one.rank for one in whole.standings]
    assert ranks == [(1, 1, 1), (2, 2, 3), (3, 2, 3), (4, 4, 4), (5, 5, 5)]
    assert_allclose([one.chance_behind for one in whole.standings], [0, 0.5, 0.841, 1, 1])
    assert names(one.group for one in whole.behind) == ["C", "E"]
    assert_allclose(whole.behind[0].gap.total, [-8, -8 - REACH / 10, -8 + REACH / 10], atol=1e-3)
    assert whole.change is None and whole.progress == whole.breaks == whole.bad_years == []


def test_the_limits_of_a_rank_hold_it_even_if_the_draws_do_not():
    high, low = group(71, "2000", "A"), group(69, "2000", "B")
    swapped = [[replace(high, draws=low.draws)], [replace(low, draws=high.draws)]]
    standings = Whole(line("All", [70]), swapped, True).standings
    assert [one.rank for one in standings] == [(1, 1, 2), (2, 1, 2)]


@pytest.mark.parametrize(
    ("gap", "together", "side"),
    [(-1.9, True, 0), (-2, True, -1), (-2.75, False, 0), (-2.85, False, -1), (2.85, False, 1)],
)
def test_among_ten_areas_estimated_apart_one_must_stand_out_ten_times_as_clearly(
    gap, together, side
):
    """A two-sided chance of 0.05 / 10 lies at 2.81 standard errors."""
    areas = {f"area {i}": [70] for i in range(9)} | {"odd": [70 + gap]}
    standings = whole_of([70], areas, together, error=1).standings
    assert sorted((one.side for one in standings), key=abs) == [0] * 9 + [side]


def test_an_area_that_lacks_the_latest_period_is_not_ranked():
    whole = whole_of([70, 71], {"A": [70, 72], "B": [70, 70], "C": [60], "D": [None, None, 75]})
    assert names(one.group for one in whole.standings) == ["A", "B"]
    assert [(x.labels["district"], x.when) for x in whole.unranked] == [
        ("C", "2000"),
        ("D", "2002"),
    ]


def test_progress_runs_from_the_worst_and_is_set_beside_zero_and_beside_the_whole():
    areas = {
        "faster": [70, 70, 74],
        "in step": [60, 60, 62],
        "slower": [70, 70, 71],
        "still": [75, 70, 75],
        "falling": [70, 70, 69],
        "new": [None, 70, 80],
        "gone": [70, 80],
        "never": [None, None, None, 70],
    }
    whole = whole_of([70, 70, 72], areas)
    assert whole.change.total.estimate == 2 and whole.change.line == whole.line
    assert [
        (*names([one.change.second]), one.change.total.estimate, one.side, one.side_of_whole)
        for one in whole.progress
    ] == [
        ("falling", -1, -1, -1),
        ("still", 0, 0, -1),
        ("slower", 1, 1, -1),
        ("in step", 2, 1, 0),
        ("faster", 4, 1, 1),
    ]


def with_a_poor_area(has_it, total_people=None, together=True):
    """Two areas have a rate of 1/80, and a third, with a fifth of the people, has 1/40. With it,
    the whole's rate is 0.015, so its life expectancy is 40/3 lower."""
    total = [
        group(200 / 3 if has else 80, str(2000 + i), "All", people=total_people or 800 + 200 * has)
        for i, has in enumerate(has_it)
    ]
    areas = [line(area, [80] * len(has_it), people=400) for area in "AB"]
    return Whole(total, [*areas, line("C", [40 * has for has in has_it], people=200)], together)


@pytest.mark.parametrize("together", [True, False])
@pytest.mark.parametrize("has_it", [[1, 1, 0], [0, 1, 1], [1, 1, 0, 1, 1]])
def test_an_area_that_comes_or_goes_makes_no_break_and_leaves_no_other_behind(has_it, together):
    whole = with_a_poor_area(has_it, together=together)
    assert_allclose(whole.shifts, 40 / 3 * (1 - np.array(has_it)))
    assert {(one.side, one.side_of_whole) for one in whole.progress} == {(0, 0)}
    assert whole.breaks == []


@pytest.mark.parametrize("has_it", [[1, 0], [0, 1], [0, 1, 0]])
@pytest.mark.parametrize(("gain", "side"), [(2.1, 0), (2.4, 1), (-2.1, 0), (-2.4, -1)])
def test_the_allowance_for_many_areas_is_like_for_like_too(has_it, gain, side):
    """Between two areas, a chance of 0.05 / 2 lies at 2.24 standard errors."""
    whole = with_a_poor_area(has_it, together=False)
    whole.areas[0][-1] = group(80 + gain, whole.latest.when, "A", error=1, people=400)
    assert sum(one.side_of_whole for one in whole.progress) == side


def test_an_area_that_comes_or_goes_gives_no_other_a_bad_year():
    assert with_a_poor_area([1, 1, 0, 1, 1]).bad_years == []


@pytest.mark.parametrize(("people", "is_sum"), [(801, True), (803, False)])
def test_a_total_that_is_more_than_its_areas_lacks_nothing(people, is_sum):
    whole = with_a_poor_area([1, 0])
    whole.line[1] = replace(whole.line[1], person_years=np.array([people]))
    assert whole.shifts[1] == pytest.approx(40 / 3 * is_sum)


def test_an_area_on_other_ages_counts_by_its_share_of_the_people():
    whole = with_a_poor_area([1, 0])
    whole.areas[2][0] = replace(whole.areas[2][0], table=pd.DataFrame({"age": ["0-4", "5+"]}))
    assert whole.shifts[1] == pytest.approx((200 / 3 - 40) * 200 / 800)


def test_leaving_an_area_out_at_most_halves_a_rate_and_without_its_people_does_nothing():
    whole = with_a_poor_area([1, 0])
    whole.areas[2][0] = group(10, "2000", "C", people=200)
    assert whole.shifts[1] == pytest.approx(200 / 3)
    whole = with_a_poor_area([1, 0])
    whole.areas[2][0] = group(40, "2000", "C")
    assert not whole.shifts.any()


def test_a_break_in_the_whole_is_of_over_four_tenths_of_a_year():
    def dipped(years):
        return line("All", [70, 70, 70, 70, 70 - years, 70, 70, 70, 70], error=0.01)

    (found,) = Whole(dipped(0.5), [], True).breaks
    assert found.positions == (4,) and found.distance.estimate == pytest.approx(-0.5)
    assert breaks_of(dipped(0.4)) == []


def test_a_series_may_have_more_draws_in_some_periods():
    groups = line("All", [70, 70, 65, 70, 70])
    groups[0] = replace(groups[0], draws={"e0": groups[0].draws["e0"][:500]})
    assert [one.positions for one in breaks_of(groups)] == [(2,)]


def test_a_bad_year_is_a_fall_of_a_year_or_more_beside_the_whole_and_the_worst_is_first():
    total = np.array([70, 70, 70, 65, 70, 70, 70.0])
    dips = {
        "slight": (2, -0.9),
        "bad": (2, -1.1),
        "good": (4, 3),
        "worst": (5, -4),
        "usual": (0, 0),
    }
    areas = {area: total - 2 + years * (np.arange(7) == i) for area, (i, years) in dips.items()}
    found = whole_of(total, areas).bad_years
    assert [(*names([x]), x.when) for x, _ in found] == [("worst", "2005"), ("bad", "2002")]
    assert_allclose([distance.estimate for _, distance in found], [-4, -1.1])


def territory_of(periods, sex=None):
    """`periods` has a letter for each year: x if the area has it."""
    return [
        one
        for area, own in periods.items()
        for one in line(area, [70 * (letter == "x") for letter in own], sex=sex, people=100)
    ]


@pytest.mark.parametrize(
    ("areas", "years"),
    [
        (["xx", "xx"], ["2000", "2001"]),
        (["xx", "x."], ["2000"]),
        (["xx", "xx", "x.", "x."], ["2000", "2001"]),
        (["xx", "xx", "x.", "x.", "x."], ["2000"]),
        (["x..", "x..", ".x.", ".x."], ["2000", "2001"]),
        (["x..", "x..", ".x.", ".x.", "..x"], None),
        (["x.", ".x"], None),
        (["xx"], None),
    ],
)
def test_the_whole_has_the_periods_that_half_its_areas_have_and_two_at_least(areas, years):
    groups = territory_of({"All": "xxx"} | dict(zip("ABCDE", areas, strict=False)))
    found = territories(groups, ["district"], True)
    assert [[x.when for x in one.leading[0].line] for one in found] == ([years] if years else [])


def test_the_whole_is_the_largest_total_and_without_one_there_is_none():
    areas = territory_of({"A": "x", "B": "x"})
    province, nation = (
        group(70, "2000", area, people=people, is_total=True)
        for area, people in [("East", 100), ("Kenya", 200)]
    )
    (found,) = territories([province, nation, *areas], ["district"], False)
    assert found.leading[0].line == [nation] and not found.leading[0].estimated_together
    assert territories(areas, ["district"], True) == []


def test_both_sexes_together_lead_and_women_come_before_men():
    def of_sexes(*sexes):
        periods = {"All": "x", "A": "x", "B": "x"}
        groups = [one for sex in sexes for one in territory_of(periods, sex)]
        (found,) = territories(groups, ["district"], True)
        return [[x.latest.sex for x in wholes] for wholes in (found.leading, found.of_each_sex)]

    assert of_sexes("male", "female", "both") == [["both"], ["female", "male"]]
    assert of_sexes("male") == [["male"], ["male"]]


def test_each_label_other_than_place_has_its_own_territory():
    groups = [
        replace(one, area=(*one.area, ("language", language)))
        for language in ("Xhosa", "Zulu")
        for one in territory_of({"All": "x", "A": "x", "B": "x"})
    ]
    found = territories(groups, ["district"], True)
    assert [one.leading[0].latest for one in found] == [groups[0], groups[3]]


def test_the_table_of_standings():
    groups = [
        *line("All", [70, 71], error=0),
        *line("A", [66, 68], error=1, seed=0),
        *line("B", [70, 80]),
        *line("C", [None, 60]),
    ]
    table = standing_table(territories(groups, ["district"], True)).set_index("district")
    assert table.index.tolist() == ["B", "A", "C"] and np.isnan(table.loc["C", "change"])
    expected = {"e0": 68, "e0_lower": 68 - REACH, "e0_upper": 68 + REACH}
    expected |= {"gap": -3, "gap_lower": -3 - REACH, "gap_upper": -3 + REACH}
    expected |= dict.fromkeys(["rank", "rank_lower", "rank_upper"], 2)
    expected |= dict.fromkeys(["change", "change_lower", "change_upper"], 2)
    expected |= {"probability_behind": 0.999}
    assert table.drop(columns="year").loc["A"].to_dict() == pytest.approx(expected, abs=1e-3)
