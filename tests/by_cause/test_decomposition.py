"""The ages and causes behind a difference in life expectancy."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from by_cause.samples import AGES, RATES, TWO_CAUSES, causes_of, old_people
from helpers import SAMPLES, needs_samples
from numpy.testing import assert_allclose

import agepattern as ap
from agepattern.by_cause.competing import each_population
from agepattern.by_cause.decomposition import by_cause_and_age
from agepattern.lifetable import core


def e60(table):
    return ap.life_table(table)["ex"][0]


def test_a_change_in_the_open_group_by_hand():
    """All reach 80. The rate falls by 0.1, and adds 5 years: cancer fell by 0.15, heart rose."""
    before = old_people({"Cancer": [0, 0, 170], "Heart disease": [0, 0, 30]})
    after = old_people({"Cancer": [0, 0, 20], "Heart disease": [0, 0, 80]})
    found = ap.decompose(before, after)
    assert_allclose(found["Cancer"], [0, 0, 7.5], atol=1e-5)
    assert_allclose(found["Heart disease"], [0, 0, -2.5], atol=1e-5)
    assert_allclose(ap.decompose(after, before)[found.index], -found, atol=1e-5)


def test_a_change_in_one_cause_at_one_age_is_charged_to_them_alone():
    after = old_people(TWO_CAUSES | {"Cancer": [10, 40, 50]})
    found = ap.decompose(old_people(), after)
    assert found["Cancer", "70-79"] == pytest.approx(e60(after) - e60(old_people()), abs=1e-5)
    assert found.drop(("Cancer", "70-79")).abs().max() < 1e-5


def test_what_the_rates_do_not_explain_goes_by_the_deaths():
    """Only ax differs. The deaths of the two tables are summed by cause and age."""
    usual = each_population(causes_of(old_people()))[0]
    before, after = (replace(usual, ax=np.array([ax, 5, np.nan])) for ax in (5, 10))
    # With an ax of 10, a fifth die in their sixties, and e60 is 10 + 0.8 * 11.
    dying = np.array([2 / 11, 3.6 / 11, 5.4 / 11]) + [0.2, 0.32, 0.48]
    difference = 18.8 - 199 / 11
    found = by_cause_and_age(before, after, ["Heart disease", "Cancer"])
    assert_allclose(found["Cancer"], difference * dying / 2 * [0.5, 0.2, 0.25], atol=1e-9)
    assert found.sum() == pytest.approx(difference)


def test_tables_on_different_ages_are_compared_on_those_they_share():
    before = old_people({"Cancer": [0, 170], "Stroke": [0, 30]}, ages=["60-79", "80+"])
    finer = ["60-69", "70-79", "80-89", "90+"]
    after = old_people({"Cancer": [0, 0, 10, 10], "Stroke": [0, 0, 90, 90]}, ages=finer)
    found = ap.decompose(before, after)
    gained = e60(after) - 25
    assert found["Cancer"].index.tolist() == ["60-79", "80+"]
    assert found.sum() == pytest.approx(gained)
    assert found["Cancer", "80+"] == pytest.approx(1.6 * gained, rel=0.05)


def test_a_cause_that_neither_table_has_gets_no_rows():
    years = [old_people(year=2000), old_people(year=2010)]
    later = old_people(TWO_CAUSES | {"COVID-19": [5, 9, 30]}, year=2020)
    found = ap.decompose(pd.concat([*years, later]), between="year")
    assert found.groupby("to")["cause"].nunique().tolist() == [2, 3]


def integrated(before, after, ages, steps=200):
    """Each cause's part, by moving all the rates (causes, ages) together in small steps."""
    parts, step = np.zeros(len(before)), (after - before) / steps
    for share in (np.arange(steps) + 0.5) / steps:
        rates = (before + share * (after - before)).sum(0)
        ends = [core.indicator("e0", rates + side * step / 2, ages) for side in (1, -1)]
        parts += ends[0] - ends[1]
    return parts


def test_causes_that_offset_each_other_exactly():
    before = np.array(list(RATES.values()))
    after = before + np.outer([-0.5, 0.5, 0, 0], before[0])
    frames = [
        pd.DataFrame(x.T, columns=list(RATES)).assign(age=AGES.labels) for x in (before, after)
    ]
    found = ap.decompose(*frames).groupby("cause").sum()[list(RATES)]
    assert found["HIV"] > 2 and found.sum() == pytest.approx(0, abs=1e-9)
    assert_allclose(found, integrated(before, after, AGES), atol=0.005)


@needs_samples
def test_the_united_states_against_england():
    path = SAMPLES / "causes" / "us-england-2002-rates.csv"
    found = ap.decompose(path, between="country").groupby("cause")["years"].sum()
    assert found.sum() == pytest.approx(np.diff(ap.indicators(ap.life_table(path))["e0"])[0])
    england, states = (
        own[found.index].T.to_numpy() for _, own in pd.read_csv(path).groupby("country")
    )
    assert_allclose(found, integrated(england, states, AGES), atol=0.02)
