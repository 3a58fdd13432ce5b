"""The leading causes at each age, and those behind a change."""

import numpy as np
import pandas as pd
import pytest
from by_cause.samples import causes_of, old_people
from numpy.testing import assert_allclose

from agepattern.ages import Ages
from agepattern.comparison.causes import CauseStory, joined_if_small

OTHERS = "All other causes"
# Everyone reaches 80, and then lives 5 years in 2000 and 10 years in 2020.
BEFORE = {"Cancer": [0, 0, 170], "Stroke": [0, 0, 30]}
AFTER = {"Cancer": [0, 0, 20], "Stroke": [0, 0, 80]}


def story_of(*tables, least=0):
    return CauseStory.of(causes_of(*tables), least)


def estimates(story):
    return {cause: round(part.estimate, 3) for cause, part in story.change.items()}


@pytest.mark.parametrize(
    ("deaths", "kept"),
    [
        ({"now": [40, 9, 5, 30]}, "abcd"),
        ({"now": [40, 9, 2, 30]}, "ad"),  # a lone small cause takes the next smallest with it
        ({"now": [40, 3, 2, 30]}, "ad"),
        ({"now": [40, 1, 2, 30]}, "a"),
        ({"then": [40, 9, 9, 30], "now": [40, 9, 4, 30]}, "ad"),
    ],
)
def test_small_causes_are_joined_until_no_subtraction_finds_one(deaths, kept):
    found = joined_if_small(pd.DataFrame(deaths, list("abcd")), 5)
    assert found.tolist() == [cause if cause in kept else OTHERS for cause in "abcd"]


def test_each_causes_part_in_a_change_by_hand_from_the_greatest_loss():
    """The rate fell by 0.1, for 5 years."""
    story = story_of(old_people(AFTER, year=2020), old_people(BEFORE, year=2000))
    assert (story.when(0), story.when(-1), list(story.change)) == (
        "2000",
        "2020",
        ["Stroke", "Cancer"],
    )
    assert estimates(story) == {"Stroke": -2.5, "Cancer": 7.5}
    assert story.latest.table["ex"][0] == pytest.approx(30)


def test_the_limits_of_a_part_come_from_that_causes_deaths_in_both_periods():
    """One death at 80 or over moves life expectancy by 1/40 of a year before, and 1/10 after."""
    story = story_of(old_people(BEFORE, year=2000), old_people(AFTER, year=2020))
    reach = 1.96 * (170 / 40**2 + 20 / 10**2) ** 0.5
    assert_allclose(story.change["Cancer"], [7.5, 7.5 - reach, 7.5 + reach], atol=1e-3)


def test_places_and_sexes_are_added_up_and_the_sum_of_all_years_is_no_period():
    both = {cause: np.add(BEFORE[cause], AFTER[cause]) for cause in BEFORE}
    years = [(BEFORE, 1000, "2000"), (AFTER, 1000, "2020"), (both, 2000, "Total")]
    story = story_of(
        *(
            old_people(deaths, people, year=year, sex=sex)
            for deaths, people, year in years
            for sex in ("male", "female")
        )
    )
    assert [story.when(i) for i in range(len(story.periods))] == ["2000", "2020"]
    assert story.latest.amounts.sum() == 200 and story.steady is None
    assert estimates(story) == {"Stroke": -2.5, "Cancer": 7.5}


def test_a_district_that_drops_out_drives_no_change():
    steady = [
        old_people(BEFORE, district="A", year=2000),
        old_people(AFTER, district="A", year=2020),
    ]
    story = story_of(*steady, old_people(district="B", year=2000))
    assert story.steady and estimates(story) == {"Stroke": -2.5, "Cancer": 7.5}


def test_where_no_district_has_every_period_no_change_is_told():
    poor = [old_people(BEFORE, district=name, year=2000) for name in "AB"]
    rich = [old_people(AFTER, district=name, year=2020) for name in "CD"]
    story = story_of(*poor, *rich)
    assert story.when(-1) == "2020" and story.change == {}


def test_a_change_needs_two_dates_with_counts_from_the_same_age():
    assert story_of(old_people(year=2000)).change == story_of(old_people()).change == {}
    from_70 = old_people(year=2020).query("age != '60-69'")
    assert story_of(old_people(year=2000), from_70).change == {}
    rates = [old_people(year=year).eval("mx = deaths / 1000") for year in (2000, 2020)]
    assert story_of(*(x[["year", "age", "cause", "mx"]] for x in rates)).change == {}


def test_one_cause_is_no_story_even_if_suppression_left_it():
    assert story_of(old_people(), least=70).causes.names == ["Heart disease", "Cancer"]
    assert story_of(old_people(), least=71) is None


def test_the_latest_deaths_in_the_broad_ages_of_verbal_autopsy():
    ages = Ages.abridged(85).labels
    earlier = old_people({"Cancer": [7] * 19, "Stroke": [7] * 19}, ages=ages, year=2000)
    later = old_people({"Cancer": [1] * 19, "Stroke": [2] * 19}, ages=ages, year=2020)
    found = story_of(earlier, later).by_band
    assert found.loc["Cancer"].to_dict() == {"0-4": 2, "5-14": 2, "15-49": 7, "50-64": 3, "65+": 5}


def test_no_broad_age_shows_a_small_count():
    deaths = {"Cancer": [0, 1, 2, 20], "Stroke": [0, 3, 3, 30]}
    table = old_people(deaths, ages=["5-14", "15-49", "50-64", "65+"])
    assert list(story_of(table).by_band) == ["15-49", "50-64", "65+"]
    assert story_of(table, least=5).by_band.to_dict() == {
        "50-64": {OTHERS: 5, "Cancer": 0, "Stroke": 0},
        "65+": {OTHERS: 0, "Cancer": 20, "Stroke": 30},
    }


@pytest.mark.parametrize(("codes", "causes"), [(30, 30), (31, 2)])
def test_over_thirty_codes_are_joined_into_chapters(codes, causes):
    deaths = {f"{'CI'[i % 2]}{10 + i}": [1, 2, 3] for i in range(codes)}
    table = old_people(deaths)
    named = table.assign(icd10=table["cause"], cause="Type " + table["cause"].str[1:])
    assert len(story_of(named).causes.names) == causes
