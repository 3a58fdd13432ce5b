"""Birth histories, by hand and against a count of one child at a time."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from surveys.made_up import JUNE_2020, NUMBERS, children, jackknifed, noted, said, ten_children

import agepattern as ap
from agepattern.surveys.births import from_birth_histories


def test_ten_children_by_hand():
    found = ap.estimate("births", ten_children())
    assert found["indicator"].tolist() == ["neonatal", "q1", "q5"] * 3
    # Two die in the first month and four in the first year. Five reach 48 months, where the window
    # ends, so they count half and the one death in full: 1 - 0.5 (1 - 1 / 2.5).
    assert_allclose(found["value"][:3], [0.2, 0.4, 0.7])
    assert found["value"][3:].isna().all()
    assert found["se"][0] == pytest.approx(np.sqrt(0.2 * 0.8 / 9))
    assert (found["lower"] < found["value"])[:3].all()
    assert (found["value"] < found["upper"])[:3].all()


def test_interviews_in_june_2020_date_the_last_five_years_at_the_end_of_2017():
    years = ap.estimate("births", ten_children())["year"]
    assert years.tolist() == [2017.92] * 3 + [2012.92] * 3 + [2007.92] * 3


def synthetic_cohorts(births):
    """The table in the Guide to DHS Statistics, one child at a time."""
    found, rows = [], list(births.itertuples())
    for months_back in (0, 60, 120):
        alive, dying_by = 1, {}
        for first, last in pairwise([0, 1, 3, 6, 12, 24, 36, 48, 60]):
            deaths = exposure = 0
            for child in rows:
                end = child.interview - months_back
                start = end - 60
                if child.age_at_death < first or not start - last <= child.birth < end - first:
                    continue
                share = 1 if start - first <= child.birth < end - last else 0.5
                exposure += share * child.weight
                if child.age_at_death < last:
                    is_latest = months_back == 0 and child.birth >= end - last
                    deaths += (1 if is_latest else share) * child.weight
            alive *= 1 - deaths / exposure
            dying_by[last] = 1 - alive
        found += [dying_by[1], dying_by[12], dying_by[60]]
    return found


def test_estimates_and_errors_are_those_of_counting_each_child():
    rng, months_ago = np.random.default_rng(1), np.tile(np.arange(250), 5)
    died = np.floor(70 * rng.random(1250) ** 2)
    died[(rng.random(1250) < 0.6) | (died > months_ago)] = np.nan
    cluster = rng.integers(4, size=1250)
    births = children(months_ago, died, cluster=cluster, weight=rng.uniform(0.5, 2, 1250))
    births[["birth", "interview"]] += cluster[:, None]
    values, errors = jackknifed(synthetic_cohorts, births)
    found = ap.estimate("births", births)
    assert_allclose(found["value"], values)
    assert_allclose(found["se"], errors)


def test_dates_of_death_give_what_ages_at_death_give():
    births = ten_children()
    dated = births.assign(death=births["birth"] + births.pop("age_at_death"))
    assert_allclose(ap.estimate("births", dated)["value"][:3], [0.2, 0.4, 0.7])


def test_a_segment_cannot_kill_more_than_all():
    # The one child who reaches 48 months counts half, and her death in full.
    assert ap.estimate("births", children([60, 60], [0, 50]))["value"][2] == 1


@pytest.mark.parametrize(
    ("months_ago", "died", "alive", "fault"),
    [
        (0, np.nan, 1, None),
        (-1, np.nan, 1, "birth dated after the interview"),
        (600, np.nan, 1, None),
        (601, np.nan, 1, "birth dated after the interview, or 50 years before"),
        (np.nan, np.nan, 1, "birth with no date"),
        (30, 42, 0, None),
        (30, 43, 0, "death at an age that the child had not reached"),
        (30, 43, np.nan, "death at an age that the child had not reached"),
        (30, 989, 0, "death at an age that the child had not reached"),
        (30, 990, 0, "death with no usable age (rows 12), which makes mortality too low"),
        (30, -1, 0, "death with no usable age"),
        (30, np.nan, 0, "death with no usable age"),
        (30, "?x", np.nan, "death with no usable age"),
        (30, np.nan, np.nan, None),
        (30, 0, 1, "birth said both to be alive and to have died"),
        (30, 999, 1, None),
        (30, -1, 1, None),
    ],
)
def test_an_impossible_record_is_left_out_and_named(months_ago, died, alive, fault):
    sound = ten_children(alive=[0] * 6 + [1] * 4)
    births = pd.concat([sound, children([months_ago], [died], alive=alive)])
    found, notes = noted(ap.estimate, "births", births)
    left_out = [str(note) for note in notes if "left out" in str(note)]
    if fault:
        assert len(left_out) == 1 and f"left out 1 {fault}" in left_out[0]
        assert_allclose(found[NUMBERS], ap.estimate("births", sound)[NUMBERS])
    else:
        assert not left_out


def test_a_living_child_with_a_code_for_no_age_at_death_lives():
    coded = ten_children(alive=[0] * 6 + [1] * 4).fillna(-1)
    assert_allclose(ap.estimate("births", coded)["value"][:3], [0.2, 0.4, 0.7])


def test_a_survey_needs_a_death_before_five():
    assert ap.estimate("births", children([60] * 4, [59, *[np.nan] * 3]))["value"][2] == 0.5
    with pytest.raises(ap.InputError, match="no one has a usable death in 'age_at_death'"):
        ap.estimate("births", children([70] * 4, [61, *[np.nan] * 3]))


@pytest.mark.parametrize(("count", "thin"), [(250, 2), (249, 3)])
def test_fewer_than_250_children_at_some_age_get_a_warning(count, thin):
    # Those born 60 months ago fill the latest window up to 48 months, and the others the rest.
    births = children([60] * count + [100] * 300, [40, *[np.nan] * (count + 299)], weight=9)
    assert f"in {thin} of 3 periods" in said("births", births)


def test_enough_children_get_no_warning():
    months_ago = np.tile(np.arange(250), 6)
    assert said("births", children(months_ago, np.where(months_ago == 9, 0, np.nan))) == ""


@pytest.mark.parametrize(("at_a_year", "is_heaped"), [(12, False), (13, True)])
def test_heaping_is_twice_the_months_around_and_three_errors_more(at_a_year, is_heaped):
    # The four months around have 3 deaths on average, and 2 x 3 + 3 sqrt(3 + 1) = 12.
    died = np.repeat([9, 10, 11, 12, 13, 14, 15], [30, 6, 1, at_a_year, 3, 2, 30])
    words = said("births", children([60] * len(died), died))
    assert ("heaped" in words) == is_heaped
    assert ("at 12 months: 13 deaths, against 3 a month" in words) == is_heaped


@pytest.mark.parametrize(
    ("boundary", "later", "inside", "outside", "is_displaced"),
    [
        (5, 230, 200, 265, True),  # 65 is just over three standard errors
        (5, 230, 200, 264, False),
        (3, 230, 200, 265, True),
        (2, 230, 200, 265, True),
        (7, 230, 200, 265, False),  # no survey's questions stop there
        (5, 200, 200, 265, False),  # births only fell
        (5, 2100, 2000, 2301, True),  # just over 15%
        (5, 2100, 2000, 2299, False),
    ],
)
def test_displacement_is_a_clear_dip_inside_a_boundary(
    boundary, later, inside, outside, is_displaced
):
    counts = dict.fromkeys(range(1, 10), later) | {boundary: inside, boundary + 1: outside}
    months_ago = 12 * np.repeat(list(counts), list(counts.values()))
    words = said("births", children(months_ago, [0, *[np.nan] * (len(months_ago) - 1)]))
    assert ("displaced" in words) == is_displaced
    assert (f"{outside:,} are dated {boundary + 1} years before" in words) == is_displaced


def test_the_diagnostics_count_by_month_of_age_and_by_calendar_year():
    # January 2020, December and January 2019, December 2018, January 2005 and December 2004.
    births = children([5, 6, 17, 18, 185, 186], [0, 0, np.nan, 12, 23, 24])
    births.loc[0, "interview"] = JUNE_2020 + 8  # years count back from the first interviews
    tables = from_birth_histories(births, (), 0.95, None).diagnostics
    deaths = tables["deaths by month"].set_index("month")["deaths"].to_dict()
    assert deaths == dict.fromkeys(range(24), 0) | {0: 2, 12: 1, 23: 1}
    born = tables["births by year"].set_index("years before")["births"].to_dict()
    assert born == dict.fromkeys(range(1, 16), 0) | {1: 2, 2: 1, 15: 1}
