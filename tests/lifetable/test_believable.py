"""Rates against the world's range, which is made up here so that the limits are known."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import gamma, poisson

from agepattern.ages import Ages
from agepattern.core.dimensions import HIDDEN, Dimension
from agepattern.core.notes import Kind, Note, held_notes
from agepattern.core.table import AgeTable
from agepattern.lifetable import believable
from agepattern.lifetable.believable import WorldRange, doubts_of

FIVE_YEARS = Ages.from_starts(range(0, 105, 5))
EVERY_AGE = np.ones(len(FIVE_YEARS))


@pytest.fixture(autouse=True)
def open_lines(monkeypatch):
    """With their margin, rates run from 2 to 30 per 1,000 at every age. An open group's is at least
    three times the rate before it."""
    lines = np.tile([np.log(3), 1], (14, 1))
    world = WorldRange(FIVE_YEARS, 0.003 * EVERY_AGE, 0.02 * EVERY_AGE, lines)
    monkeypatch.setattr(believable, "world_range", lambda: world)
    return lines


def said(*edges, **measures):
    table = AgeTable(pd.DataFrame({"age": Ages(edges).labels, **measures}))
    return " ".join(doubt.text for doubt in doubts_of(table))


def test_the_range_leaves_out_one_table_in_a_thousand_at_each_end(tmp_path):
    """Each table has one rate at all ages, so an open group's is the same as the one before it."""
    mx = np.linspace(0.0012345, 0.0112345, 1001)[:, None] * EVERY_AGE
    found = WorldRange.of(mx, FIVE_YEARS)
    assert_allclose([found.lowest, found.highest], [0.0012445 * EVERY_AGE, 0.0112245 * EVERY_AGE])
    assert_allclose(found.open_lines, [[0, 1]] * 14, atol=0.005)
    found.save(tmp_path / "range.json", "made up")
    assert json.loads((tmp_path / "range.json").read_text("utf-8"))["highest"][0] == 0.01122


def test_an_open_groups_least_rate_follows_the_five_years_before_it():
    levels = np.linspace(0.001, 0.01, 50)[:, None]
    world = WorldRange.of(levels * np.where(FIVE_YEARS.start >= 40, 4, 1), FIVE_YEARS)
    least = [world.least_open_rate(age, np.array(0.005)) for age in (40, 42.5, 45)]
    assert_allclose(least, [0.02, 0.01, 0.005], rtol=0.01)


@pytest.mark.parametrize(
    ("edges", "youngest", "oldest"),
    [
        ((20, 25), 20, 20),
        ((23, 41), 20, 40),
        ((50, np.inf), 55, 80),
        ((85, np.inf), 90, 90),
    ],
)
def test_a_group_may_have_the_rate_of_any_age_in_it(edges, youngest, oldest):
    world = WorldRange(FIVE_YEARS, FIVE_YEARS.start, 2 * FIVE_YEARS.start, np.zeros((14, 2)))
    assert_allclose(world.on(Ages(edges)), [[youngest / 1.5], [2 * oldest * 1.5]])


def test_counts_are_doubted_only_beyond_a_chance_of_one_in_100_000():
    most, fewest = poisson.isf(1e-5, 30), poisson.ppf(1e-5, 20)
    assert not said(40, 45, deaths=most, person_years=1000)
    assert "above about 30" in said(40, 45, deaths=most + 1, person_years=1000)
    assert not said(40, 45, deaths=fewest, person_years=10_000)
    assert "below about 2" in said(40, 45, deaths=fewest - 1, person_years=10_000)


def test_a_suppressed_count_is_taken_at_the_middle_of_its_range():
    assert not said(40, 45, deaths=0, person_years=10_000, **{HIDDEN: 8})
    assert said(40, 45, deaths=0, person_years=10_000, **{HIDDEN: 6})


def test_the_worst_span_is_named_with_its_rate_and_the_limit():
    assert said(30, 35, 40, 45, deaths=[1000, 1234.5, 100], person_years=10_000) == (
        "the death rate at ages 35-39 is 123 per 1,000, and no population is known to go above "
        "about 30"
    )
    assert "ages 30-44 is 50 per" in said(30, 35, 40, 45, deaths=50, person_years=1000)


def test_from_85_counts_are_judged_only_together():
    counts = {"deaths": [400, 1000], "person_years": [1000, 100_000]}
    assert "ages 75-79" in said(75, 80, 85, **counts) and not said(85, 90, 95, **counts)


def test_rates_are_judged_in_broad_bands():
    found = [said(*range(0, 105, 5), mx=np.where(np.arange(20) == i, 9, 0.01)) for i in range(18)]
    bands = ["0-4", "5-14", "15-29", "30-44", "45-59", "60-74", "75-84", "85-99"]
    assert list(dict.fromkeys(text.split()[5] for text in found)) == bands


def test_rates_in_a_band_are_weighted_by_those_who_live_to_them():
    weights = np.array([5, 10 * np.exp(-5 * 0.1)])
    assert f"is {np.average([100, 40], weights=weights):.3g} per" in said(
        30, 35, 45, mx=[0.1, 0.04]
    )
    weights = np.array([5, 5 * np.exp(-5 * 0.1)])
    found = said(85, 90, np.inf, mx=[0.1, 0.04])
    assert f"is {np.average([100, 40], weights=weights):.3g} per" in found


@pytest.mark.parametrize(("age", "margin"), [(55, 3), (60, 1), (80, 1), (85, 1.5)])
def test_rates_alone_may_be_lower_still_among_the_young_and_the_oldest(age, margin):
    assert not said(age, age + 5, mx=0.00201 / margin) and not said(age, age + 5, mx=0.0299)
    assert "below" in said(age, age + 5, mx=0.00199 / margin)
    assert "above" in said(age, age + 5, mx=0.0301)


def test_a_rate_of_zero_shows_a_small_place_below_60_and_an_unknown_one_is_not_judged():
    assert not said(45, 50, 55, mx=[0, 1e-5]) and "below" in said(60, 65, 70, mx=[0, 1e-5])
    assert not said(60, 65, 70, mx=[np.nan, 0.01])


@pytest.mark.parametrize(
    ("measures", "is_judged"),
    [
        ({"deaths": [500, 250]}, False),
        ({"person_years": [1000, 500]}, False),
        ({"deaths": [500, 250], "at_risk": [1000, 500]}, True),
        ({"qx": [0.5, 0.5]}, True),
        ({"lx": [1000, 500]}, True),
    ],
)
def test_any_measure_that_gives_rates_is_judged(measures, is_judged):
    assert bool(said(40, 45, 50, **measures)) is is_judged


def looks_closed(open_age, **measures):
    return "too close" in said(open_age - 10, open_age - 5, open_age, np.inf, **measures)


def test_an_open_group_looks_closed_only_if_both_its_rise_and_the_worlds_line_say_so(open_lines):
    assert looks_closed(60, mx=[0.003, 0.01, 0.0219]) and not looks_closed(
        60, mx=[0.03, 0.01, 0.0221]
    )
    open_lines[:] = [np.log(0.15), 0.5]
    assert looks_closed(60, mx=[0.01, 0.01, 0.0149]) and not looks_closed(
        60, mx=[0.01, 0.01, 0.0151]
    )


def test_open_groups_from_10_to_70_are_tried():
    assert [looks_closed(age, mx=0.01) for age in (10, 70, 75)] == [True, True, False]
    assert not said(0, 5, np.inf, mx=0.01) and not said(40, np.inf, mx=0.01)


@pytest.mark.parametrize("factor", [0.99, 1.01])
def test_counts_in_an_open_group_and_before_it_each_have_the_benefit_of_chance(factor):
    least_rate = 3 * gamma.ppf(0.001, 50) / 5000
    years = factor * gamma.ppf(0.999, 61) / least_rate
    assert looks_closed(60, deaths=[50, 50, 60], person_years=[5000, 5000, years]) is (factor > 1)


def notes_of(function, *notes, **rates):
    frame = pd.DataFrame({"site": list(rates), "age": "60-64", "mx": rates.values()})
    with held_notes() as found:
        result = function(AgeTable(frame, (Dimension("site"),), notes=notes))
    return result, found


def test_one_grave_warning_describes_the_first_doubted_group_and_names_them_all():
    table, (note,) = notes_of(believable.questioned, a=0.01, b=0.001, c=0.05)
    assert note.kind is Kind.OUT_OF_RANGE and note.grave and table.notes == (note,)
    assert note.text.endswith("below about 2 (b, c)")
    assert notes_of(believable.questioned, note, c=0.05)[1] == []
    assert notes_of(believable.questioned, a=0.01)[1] == []


def test_low_rates_are_no_fault_in_some_causes_or_in_the_parts_of_a_pool():
    rates = {"low": 0.001, "high": 0.05}
    _, (of_causes,) = notes_of(believable.questioned, Note(Kind.SOME_CAUSES, ""), **rates)
    _, (of_parts,) = notes_of(believable.question_parts, **rates)
    assert of_causes.text.endswith("above about 30 (high)") and of_parts == of_causes
