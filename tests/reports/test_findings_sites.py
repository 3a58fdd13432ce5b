"""What is said of a site's records, from summaries written by hand."""

import numpy as np
import pandas as pd
import pytest
from stories import line

from agepattern.reports import findings
from agepattern.surveillance import Exposure

KEYS = {"site": "A", "sex": "female", "period": "2010-2012"}
TOTALS = {"set aside": (2, 1, 10.0), "used": (98, 30, 1500.0), "read": (100, 31, 1510.0)}


def annual(deaths, person_years=10_000, site="A"):
    rows = pd.DataFrame({"deaths": deaths, "person_years": person_years})
    return rows.assign(site=site, sex="female", age="0+", year=2010 + rows.index)


def effect(**sites):
    """For each site, its deaths and its e0, each by the strict rules and after repair."""
    rows = [
        (site, name, *pair)
        for site, pairs in sites.items()
        for name, pair in zip(("deaths", "e0"), pairs, strict=True)
    ]
    return pd.DataFrame(rows, columns=["site", "indicator", "strict", "repaired"])


def told(broken=None, counts=None, repairs=None, died_away=(), tables=(), **others):
    rules = {rule: (records, 0, 0.0) for rule, records in (broken or {}).items()}
    result = Exposure(
        counts=annual([30]) if counts is None else counts,
        problems=pd.DataFrame(),
        summary=pd.DataFrame.from_dict(
            rules | TOTALS, "index", columns=["records", "deaths", "person_years"]
        ),
        died_away=list(died_away),
        understood="",
        effect=effect(A=[(30, 30), (np.nan, np.nan)]) if repairs is None else repairs,
    )
    screened = [KEYS | {"plausible": False, "e0": 99.0}, *(KEYS | one for one in tables)]
    return findings.of_site(result, pd.DataFrame(screened), **others)


def added(**given):
    """The sentences that sound records do not get."""
    return [sentence for sentence in told(**given) if sentence not in SOUND]


SOUND = [
    "100 records read = 98 used + 2 set aside (with 1 death and 10.0 person-years).",
    "The records used hold 30 deaths in 1,500 person-years.",
    "No record breaks a rule.",
    "Life tables that pass the plausibility screens: 0 of 1.",
]


def test_sound_records():
    assert told() == SOUND


def test_the_commonest_problem_is_a_cause_and_not_its_consequence():
    assert told({"overlap": 2, "duplicate": 7, "same-person": 50})[2] == (
        "The commonest problem, in 7 records, is that the record repeats another, which is kept."
    )
    assert told({"missing-date": 1, "duplicate": 1})[2] == (
        "One of the commonest problems, in 1 record, is that a required date is missing."
    )


def test_deaths_after_leaving():
    assert added(died_away=[4, 9]) == [
        "In no rate: 2 deaths dated after the person had left the site."
    ]


def test_no_deaths_are_suspect_from_500_person_years():
    sites = [annual([0, 0], 250), annual([0, 0], 249, "Small"), annual([0, 1], 900, "Sound")]
    assert added(counts=pd.concat([*sites, annual([0], 0, "Empty")])) == [
        "No death is recorded at A, in 500 person-years. Ask whether they were missed."
    ]


@pytest.mark.parametrize(
    ("years", "full"),
    [
        ([2, 2, 500, 496], "2012-2013"),
        ([500, 496, 2, 2], "2010-2011"),
        ([3, 3, 500, 494], None),  # over half a percent lies in the first two years
        ([500, 494, 3, 3], None),
        ([1, 500, 498, 1], None),  # a study may start and end within a year
        ([0, 0, 500, 500], None),
    ],
)
def test_stray_years_at_either_end(years, full):
    said = f"Nearly all the person-years fall in {full} at A, whose records run from 2010 to 2013."
    assert added(counts=annual([1] * 4, years)) == ([said] if full else [])


def test_the_effect_of_repairs():
    deaths = (
        "Repairing the records gives {} deaths, against {} if all that break a rule are set aside."
    )
    years = (
        " Life expectancy, for both sexes and all years, is 60.0 years with the repairs and 62.0"
    )
    one = [(27, 30), (62, 60)]
    assert added(repairs=effect(A=[(0, 2), (np.nan, 90)])) == [deaths.format(2, 0)]
    assert added(repairs=effect(A=one)) == [deaths.format(30, 27) + years + " without."]
    assert added(repairs=effect(B=[(10, 10), (80, 81)], A=one)) == [
        deaths.format(40, 37) + years + " without, at A, where it moves most."
    ]


def heaping(**statuses):
    rows = pd.DataFrame({"site": list(statuses), "status": list(statuses.values())})
    return rows.assign(check="birth-days", message="30% are on the 15th")


@pytest.mark.parametrize(
    ("statuses", "said"),
    [
        ({}, "There are too few people to look for heaped ages and dates."),
        ({"A": "ok"}, "No heaping of ages or dates shows beyond chance."),
        ({"A": "doubtful"}, "Dates look guessed: 30% are on the 15th."),
        ({"A": "ok", "B": "doubtful"}, "Dates look guessed at B: 30% are on the 15th."),
        (
            {"A": "doubtful", "B": "doubtful"},
            "Dates look guessed at A, and at 1 other site: 30% are on the 15th.",
        ),
    ],
)
def test_heaping(statuses, said):
    assert added(heaping=heaping(**statuses)) == [said]


def test_years_out_of_line():
    years = pd.DataFrame({"year": [2010, 2011], "out_of_trend": [False, True]})
    years = years.assign(site="A", reason="deaths are few")
    assert added(years=years[:1]) == []
    assert added(years=years) == [
        "Out of line with the years around: A in 2011, where deaths are few."
    ]


def test_the_range_of_the_plausible_life_tables():
    tables = [
        {"site": site, "e0": e0, "plausible": True}
        for site, e0 in [("B", 65), ("C", 72), ("D", 58), ("E", np.nan)]
    ]
    assert added(tables=tables) == [
        "Life tables that pass the plausibility screens: 4 of 5.",
        "Among those, life expectancy at birth runs from 58.0 years (D, females, 2010-2012) to "
        "72.0 years (C, females, 2010-2012).",
    ]
    limits = pd.DataFrame({"age": ["1-4", "0"], "ex_lower": [9, 63], "ex_upper": [10, 68]})
    assert added(tables=tables[:1], table=limits.assign(**KEYS | {"site": "B"}))[1] == (
        "Among those, life expectancy at birth is 65.0 years (95% interval 63.0 to 68.0; B, "
        "females, 2010-2012)."
    )


def trend(site, verb, size, limits, ending=""):
    return (
        f"From 2010 to 2012, death rates at {site} {verb} by {size} a year on average, allowing "
        f"for age and sex (95% interval {limits}){ending}."
    )


# With deaths of 1,000, 1,100 and 1,210 the slope is log 1.1. Its information is the 3,310 deaths
# times the variance of their years, 0.6637, so its limits are 0.0418 to either side.
RISE = ("rose", "10.0%", "5.5% to 14.7%")
FALL = ("fell", "9.1%", "5.2% to 12.8%")


def test_a_rise_a_fall_and_chance_are_told_from_the_worst():
    sites = {"Down": [1210, 1100, 1000], "Flat": [100] * 3, "Up": [1000, 1100, 1210], "New": [99]}
    counts = pd.concat(annual(deaths, site=site) for site, deaths in sites.items())
    assert findings.of_site_trends(counts, []) == [
        trend("Up", *RISE),
        trend("Flat", "changed", "0.0%", "-12.9% to 14.9%", ", which could be chance"),
        trend("Down", *FALL),
        "There are too few years or deaths to show a trend at New.",
    ]


def test_the_change_in_life_expectancy_follows_the_trend():
    _, change = findings.of_site_trends(annual([100] * 3), line([60, 63]))
    assert change.startswith("From 2010 to 2011, life expectancy at birth for the population rose")
    assert findings.of_site_trends(annual([100] * 2), []) == [
        "There are too few years or deaths to show a trend."
    ]


def test_the_worst_of_seven_sites_may_be_so_by_chance():
    sites = [annual([100] * 3, site=site) for site in "ABCDE"]
    # A quarter of the deaths doubles the reach of the limits, to 0.0836: just short of log 1.1.
    sites += [annual([250, 275, 302.5], site="Up"), annual([1210, 1100, 1000], site="Down")]
    few = findings.of_site_trends(pd.concat(sites[:6]), [])
    assert len(few) == 6 and few[0] == trend("Up", "rose", "10.0%", "1.2% to 19.6%")
    chance = ", which could be chance among so many sites"
    assert findings.of_site_trends(pd.concat(sites), []) == [
        "Of 7 sites, these did worst and best. "
        f"{trend('Up', 'changed', '10.0%', '1.2% to 19.6%', chance)} {trend('Down', *FALL)}"
    ]
