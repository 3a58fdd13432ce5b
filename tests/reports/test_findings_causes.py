"""What people die of, from small tables of deaths by cause."""

import pandas as pd
import pytest

from agepattern.api import read_table
from agepattern.api.causes_of_death import OF_CAUSES, causes_in
from agepattern.comparison import Interval
from agepattern.comparison.causes import CauseStory
from agepattern.reports import findings

AGES = ["0-14", "15-64", "65+"]
TOGETHER = "for everyone together,"


def counts(deaths, **labels):
    """In 10,000 person-years at each age."""
    return pd.DataFrame(
        labels | {"cause": cause, "age": age, "deaths": count, "person_years": 10_000}
        for cause, by_age in deaths.items()
        for age, count in zip(AGES, by_age, strict=True)
    )


def story(*tables):
    return CauseStory.of(causes_in(read_table(pd.concat(tables), schema=OF_CAUSES, quiet=True))[0])


def told(*tables):
    return findings.of_causes(story(*tables), "")


def test_without_causes_nothing_is_said():
    assert findings.of_causes(None, "a remark") == []


def test_the_leading_causes_and_the_gain_from_removing_one():
    deaths = {"Stroke": [0, 0, 200], "Heart": [0, 0, 500], "Falls": [0, 0, 50]}
    deaths |= {"Cancer": [0, 0, 100], "Unknown": [0, 0, 150]}
    # All die after 65, at a rate of 0.1, so in 10 years. At half that rate they would take 20.
    assert findings.of_causes(story(counts(deaths, year=2020)), "15% have no cause") == [
        f"The leading causes of death in 2020, {TOGETHER} were Heart (50%); Stroke (20%); Cancer "
        "(10%). Without Heart, life expectancy would be 10.0 years higher, if the causes are "
        "independent.",
        "In all, 15% have no cause.",
    ]


def test_the_gain_is_of_the_cause_that_costs_most_years():
    (said, _) = told(counts({"Heart": [0, 0, 300], "Malaria": [200, 0, 0], "Unknown": [0, 0, 700]}))
    assert "were Heart (25%); Malaria (17%). Without Malaria, " in said


def test_one_named_cause_whose_removal_would_leave_no_limit_to_life():
    assert told(counts({"Heart": [0, 0, 990], "Unknown": [0, 0, 10]})) == [
        f"The leading cause of death, {TOGETHER} was Heart (99%)."
    ]


def test_with_no_named_cause_none_leads():
    assert told(counts({"Unknown": [9, 9, 900], "R99": [1, 1, 100]})) == []


@pytest.mark.parametrize(
    ("malaria", "said"), [(59, "Malaria (59%) or Heart (41%)"), (61, "Malaria (61%)")]
)
def test_a_lead_of_under_two_standard_errors_is_a_tie(malaria, said):
    # Of 100 deaths, the difference has a standard error of 10.
    deaths = {"Heart": [100 - malaria, 0, 300], "Malaria": [malaria, 0, 0], "Unknown": [0, 9, 700]}
    assert told(counts(deaths))[1] == (
        f"The leading cause was: at ages 0-14, {said}; at ages 65+, Heart (30%)."
    )


USUAL = {"Heart": [0, 20, 600], "HIV": [0, 20, 0], "Malaria": [100, 0, 400]}


def with_change(**parts):
    """A story in which each cause's part, in years, has limits of half a year."""
    found = story(counts(USUAL, year=2010), counts(USUAL, year=2020))
    vars(found)["change"] = {name: Interval(x, x - 0.5, x + 0.5) for name, x in parts.items()}
    return findings.of_causes(found, "")[-1].removeprefix("From 2010 to 2020, ")


def test_causes_that_took_and_added_are_told_from_the_largest():
    assert with_change(TB=-1, HIV=-4, Heart=0.2, Malaria=2) == (
        "rising death rates from these causes took from life expectancy: HIV, 4.0 years (3.5 to "
        "4.5); TB, 1.0 years (0.5 to 1.5). Falling death rates from this cause added to it: "
        "Malaria, 2.0 years (1.5 to 2.5)."
    )
    assert with_change(Unknown=0.1, Malaria=2) == (
        "falling death rates from this cause added to life expectancy: Malaria, 2.0 years (1.5 to "
        "2.5)."
    )


def test_a_change_in_unknown_causes_brings_a_caution():
    assert with_change(Unknown=-2, R99=0, Malaria=2).endswith(
        "2.5). Deaths of unknown cause changed too, and may hide part of any cause's change."
    )


def test_one_cause_in_twenty_that_passes_its_limit_is_chance():
    parts = {f"Cause{i}": 0.1 for i in range(19)} | {"HIV": -0.55}
    assert with_change(**parts) == (
        "no cause's part in the change of life expectancy is beyond chance."
    )


def test_an_epidemic_in_the_places_that_have_both_periods():
    tables = [counts(USUAL, year=2010, district=name) for name in "AB"]
    said = told(*tables, counts(USUAL | {"HIV": [0, 120, 0]}, year=2020, district="A"))[-1]
    assert said.startswith(
        "From 2010 to 2020, in the places that have every period, rising death rates from this "
        "cause took from life expectancy: HIV, "
    )
    assert "Falling" not in said


def test_a_tie_names_two_causes_and_no_third():
    deaths = {"Malaria": [50, 0, 0], "Heart": [45, 0, 300], "Falls": [5, 0, 0]}
    said = told(counts(deaths | {"Unknown": [0, 9, 700]}))[1]
    assert "at ages 0-14, Malaria (50%) or Heart (45%); at ages 65+" in said
