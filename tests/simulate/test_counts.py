"""Simulated counts follow the rates that they are said to."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import agepattern as ap
from agepattern.core.ages import Ages
from agepattern.simulate import (
    annual_counts,
    simulate_collection,
    simulate_counts,
    simulate_districts,
)


def test_a_period_is_dealt_evenly_among_its_years():
    period = {"sex": "male", "period": "1994-1997", "age": "0+", "person_years": 100}
    years = annual_counts(pd.DataFrame([period | {"deaths": 40_000}]))
    assert years["year"].tolist() == [1994, 1995, 1996, 1997]
    assert years["person_years"].tolist() == [25] * 4 and years["deaths"].sum() == 40_000
    assert_allclose(years["deaths"], 10_000, atol=4 * 87)  # the binomial's deviation is 87


def test_a_stable_population_thins_by_its_death_rate_and_its_growth():
    counts = simulate_counts(np.full(4, 0.02), Ages.from_starts([20, 30, 40, 50]), 1e8)
    years = counts["person_years"]
    assert years.sum() == pytest.approx(1e8)
    assert years[2] / years[1] == pytest.approx(np.exp(-10 * (0.02 + 0.025)), rel=0.01)
    assert_allclose(counts["deaths"] / years, 0.02, rtol=0.01)


def test_a_collection_scatters_around_the_family_and_level_that_it_names():
    tables = simulate_collection(tables=60, spread=0.2, noise=0.05)
    family, alpha = (tables.info[name].to_numpy() for name in ("family", "alpha"))
    misses = np.log(
        tables.mx[:, 1] / ap.get_system("hmd").rates("female", family=family, alpha=alpha)
    )
    assert np.bincount(family).tolist() == [0, 60, 60, 60, 60, 60]
    assert alpha.std() == pytest.approx(0.2, rel=0.15)
    assert misses.std() == pytest.approx(0.05, rel=0.05) and abs(misses.mean()) < 0.003


def test_the_deaths_of_districts_are_poisson_at_their_true_rates():
    counts = simulate_districts(people=500_000)
    expected = counts["true_rate"] * counts["person_years"]
    residuals = (counts["deaths"] - expected) / np.sqrt(expected)
    assert len(counts) == 20 * 10 * 2 * 19
    assert abs(residuals.mean()) < 0.05 and residuals.std() == pytest.approx(1, abs=0.05)


def test_a_shock_multiplies_the_rates_of_its_year_alone():
    calm, struck = (simulate_districts(2, shocks=x) for x in (None, {2021: 1.2}))
    assert_allclose(struck["true_rate"] / calm["true_rate"], np.where(calm["year"] == 2021, 1.2, 1))


def test_districts_have_the_size_growth_and_progress_asked_for():
    counts = simulate_districts(400, (2010, 2020), people=1000)
    people = counts.groupby(["year", "district"])["person_years"].sum()
    assert people[2015].median() == pytest.approx(1000, rel=0.12)
    assert people[2020].sum() / people[2010].sum() == pytest.approx(np.exp(0.25), rel=0.01)
    rates = counts.groupby(["age", "sex", "year"])["true_rate"].median()
    assert rates["0", "male", 2020] / rates["0", "male", 2010] == pytest.approx(
        np.exp(-0.35), rel=0.1
    )
    assert rates["70-74", "male", 2015] / rates["70-74", "female", 2015] == pytest.approx(
        4 / 3, rel=0.05
    )


@pytest.mark.parametrize("given", [{"districts": 0}, {"years": (2020, 2019)}, {"people": 0}])
def test_nothing_to_simulate(given):
    with pytest.raises(ap.InputError, match="needs a district"):
        simulate_districts(**given)
