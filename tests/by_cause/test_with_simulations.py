"""The slower checks, on simulated counts."""

import numpy as np
import pandas as pd
import pytest
from by_cause.samples import PEOPLE, RATES, by_cause, long, wide
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import agepattern as ap
from agepattern.api.causes_of_death import OF_CAUSES
from agepattern.api.reading import as_table


@settings(max_examples=12)
@given(st.integers(0, 10_000), st.sampled_from([3e3, 3e4, 1e6]), st.floats(0.05, 0.95))
def test_probabilities_sum_to_one_and_splitting_a_cause_changes_no_other(seed, size, part):
    whole = pd.concat(long(size, seed + year).assign(year=2000 + year) for year in (0, 9))
    is_split = whole["cause"] == "Injuries"
    first = np.random.default_rng(seed).binomial(whole["deaths"], part) * is_split
    split = pd.concat(
        [
            whole.assign(deaths=whole["deaths"] - first),
            whole.assign(deaths=first, cause="Falls")[is_split],
        ]
    )
    others = "cause not in ('Injuries', 'Falls')"
    with ap.errors.collected_warnings():
        whole, split = (as_table(x, schema=OF_CAUSES) for x in (whole, split))
        found = [ap.causes(x, level=0.9).set_index(["year", "cause"]) for x in (whole, split)]
        parts = [
            ap.decompose(x, between="year").set_index(["cause", "age"]) for x in (whole, split)
        ]
        tables = [ap.life_table(x) for x in (whole, split)]
    assert_allclose(found[1].groupby("year")[["share", "probability"]].sum(), 1)
    assert_allclose(*(x.query(others).sort_index() for x in found), atol=1e-9)
    assert_allclose(*(x.query(others).sort_index()["years"] for x in parts), atol=1e-6)
    assert parts[1]["years"].sum() == pytest.approx(np.diff(ap.indicators(tables[0])["e0"])[0])
    assert_allclose(tables[0]["ex"], tables[1]["ex"])


def test_intervals_cover_at_300_deaths():
    exact = wide(1e9).assign(**{x: own * wide(1e9)["population"] for x, own in RATES.items()})
    truth, size = by_cause(ap.causes(exact)), 300 / (sum(RATES.values()) @ PEOPLE)
    sites = pd.concat(long(size, seed).assign(site=f"s{seed}") for seed in range(400))
    with ap.errors.collected_warnings():
        found = ap.causes(sites, level=0.95)
    for name in ("share", "probability", "gain", "e0_without"):
        true = found["cause"].map(truth[name])
        covered = true.between(found[f"{name}_lower"], found[f"{name}_upper"])
        assert covered.groupby(found["cause"]).mean().between(0.9, 0.99).all(), name
        assert 0.92 < covered.mean() < 0.98, name
