"""The pieces that sentences are made of."""

import numpy as np
import pytest
from stories import group

from agepattern.comparison import Interval
from agepattern.reports.findings import words
from agepattern.reports.findings.chance import clear_sides


@pytest.mark.parametrize(
    ("columns", "noun"),
    [
        (["District name"], ("district", "districts")),
        (["council_area"], ("council area", "council areas")),
        (["Counties"], ("county", "counties")),
        (["code", "PARISH"], ("parish", "parishes")),
        (["NUTS3", "estate"], ("area", "areas")),
    ],
)
def test_places_are_called_what_the_file_calls_them(columns, noun):
    assert words.noun_of(columns) == noun


def test_nested_places_are_called_by_the_finest():
    wards = [group(70, area=(("province", "P"), ("ward", name))) for name in "AB"]
    assert words.noun_for(wards).many == "wards" and words.noun_for([group(70)]).many == "areas"
    assert words.is_place_word("District") and not words.is_place_word("York")


@pytest.mark.parametrize(
    ("given", "who", "heading"),
    [
        ({}, "the population", ""),
        ({"place": "North", "sex": "female", "when": 2005}, "females in North in 2005", None),
        ({"place": 12, "sex": "both"}, "both sexes together in district 12", None),
        ({"place": "Total", "is_total": True}, "the population in all districts", "all districts"),
        ({"place": "Total"}, "the population in Total", "Total"),
        ({"place": "Wales", "is_total": True}, "the population in Wales", "Wales"),
        ({"area": (("a", "York"), ("b", "York"), ("c", ""))}, "the population in York", "York"),
    ],
)
def test_a_group_in_words(given, who, heading):
    assert words.who(group(70, **given)) == who
    assert heading is None or words.heading_of(group(70, **given)) == heading


def test_a_heading_can_leave_out_the_sex_or_the_time():
    one = group(70, place="North", sex="male", when=2005)
    assert words.heading_of(one) == "North, males, 2005"
    assert words.heading_of(one, sex=False) == "North, 2005"
    assert words.heading_of(one, when=False) == "North, males"
    assert words.name_of(["North", "female", 2005]) == "North, females, 2005"
    assert words.name_of([]) == "the population"


def test_only_a_right_to_left_label_is_isolated():
    assert words.isolated("القاهرة 2") == "\u2068القاهرة 2\u2069"
    assert words.isolated("北京") == "北京"


@pytest.mark.parametrize(
    ("items", "said"), [("", ""), ("ABC", "A; B; C"), ("ABCDE", "A; B; C; and 2 more")]
)
def test_a_list(items, said):
    assert words.listed(items) == said


@pytest.mark.parametrize(
    ("count", "of", "said"),
    [
        (0, 12, "none of the 12 wards"),
        (1, 1200, "1 of the 1,200 wards"),
        (12, 12, "all 12 wards"),
        (2, 2, "both wards"),
        (1, 1, "the only one"),
        (0, 1, "none"),
    ],
)
def test_how_many(count, of, said):
    assert words.how_many(count, of, "wards") == said


def test_ages_and_indicators():
    assert [words.at_ages(x) for x in ("0", "1-4")] == ["at age 0", "at ages 1-4"]
    assert [words.indicator_words(x) for x in ("e0", "e15", "q1")] == [
        "Life expectancy at birth",
        "Life expectancy at age 15",
        "Infant deaths per 1,000 births",
    ]


@pytest.mark.parametrize(
    ("name", "value", "said"),
    [
        ("e0", 59.14, "59.1"),
        ("e0", -0.04, "0.0"),
        ("q5", 0.00994, "9.9"),
        ("q5", 0.00996, "10"),
        ("q5", 0.0234, "23"),
        ("q45", 1, "1,000"),
    ],
)
def test_a_number(name, value, said):
    assert words.number(name, value) == said


def test_an_interval_runs_upward_and_an_exact_value_has_none():
    said = words.with_interval("e0", Interval(59.1, 57.6, 60.4), " years", "95% interval ")
    assert said == "59.1 years (95% interval 57.6 to 60.4)"
    assert words.with_interval("q5", Interval(0.08, 0.0799, 0.0801)) == "80"


def at(errors):
    """A difference so many standard errors from zero."""
    return Interval(errors, errors - 1.96, errors + 1.96)


@pytest.mark.parametrize(
    ("errors", "sides"),
    [
        ([], []),
        ([2], [1]),
        ([-2], [-1]),
        ([1.9], [0]),
        # Benjamini and Hochberg ask the least of two for p < 0.025, which is 2.24 errors.
        ([2.2, 0], [0, 0]),
        ([2.3, 0], [1, 0]),
        ([-2.2, 0], [0, 0]),
        ([-2.3, 0], [-1, 0]),
        ([2, -2], [1, -1]),
        ([3, np.nan], [1, 0]),
    ],
)
def test_what_is_clear_among_several(errors, sides):
    assert clear_sides(map(at, errors)) == sides


def test_the_limit_toward_zero_decides():
    assert clear_sides([Interval(3, 2, 30), Interval(-3, -30, -2), Interval(1, 1, 1)]) == [1, -1, 1]


def test_chance_alone_seldom_gives_any_clear_difference_among_forty():
    studies = np.random.default_rng(0).normal(size=(200, 40))
    assert (np.abs(studies) > 1.96).any(axis=1).mean() > 0.8
    assert np.mean([any(clear_sides(map(at, study))) for study in studies]) < 0.1
