"""Formulas against values worked by hand, where no other test would notice a slip in a constant."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import agepattern as ap
from agepattern.ages import Ages
from agepattern.clustering import ModelBasedClustering, total_deviation_from_median
from agepattern.imis.weights import effective_size
from agepattern.lifetable import core
from agepattern.replication.families import printed_levels


def test_grevilles_rule_is_close_to_a_gompertz_hazard_of_its_slope():
    x = np.linspace(0, 5, 5001)
    alive = np.exp(-0.08 / 0.095 * np.expm1(0.095 * x))
    mx = (1 - alive[-1]) / np.trapezoid(alive, x)
    qx = core.probabilities(np.array([mx]), Ages((80, 85)))[0]
    assert qx[0] == pytest.approx(1 - alive[-1], abs=2e-4)


def test_both_sexes_start_from_105_boys_for_100_girls():
    ages = Ages.from_starts([0])
    both = core.both_sexes(np.array([1 / 50]), np.array([1 / 60]), ages)
    assert 1 / both[0] == pytest.approx((105 * 50 + 100 * 60) / 205)


def test_indicators_span_their_ages():
    ages, mx = Ages.abridged(), np.full(19, 0.01)
    rules = core.Conventions("none", "constant")
    for name, years in {"q1": 1, "q5": 5, "q45": 45}.items():
        assert core.indicator(name, mx, ages, None, rules) == pytest.approx(
            -np.expm1(-0.01 * years)
        )


@pytest.mark.parametrize(("name", "rules"), [("hmd", core.PAPER), ("indepth", core.PAPER_INDEPTH)])
def test_the_printed_levels_need_the_interpolated_weight(name, rules):
    printed, exact = (printed_levels(name, rules, way) for way in (True, False))
    misses = [(table["reached"] - table["target"]).abs().max() for table in (printed, exact)]
    assert misses[0] < 0.15 < misses[1]


def test_kish_and_total_deviation_from_median():
    assert effective_size(np.array([0.5, 0.25, 0.25])) == pytest.approx(8 / 3)
    values = np.array([[0.0], [1], [8], [5], [6]])
    assert total_deviation_from_median(values, np.array([0, 0, 0, 1, 1])) == 9


def test_bic_charges_the_log_of_the_age_groups_for_each_parameter():
    counts = pd.DataFrame({"age": range(60, 80), "deaths": range(10, 50, 2), "person_years": 900})
    for likelihood, parameters in {"poisson": 2, "negative-binomial": 3}.items():
        fit = ap.fit(counts, "gompertz", likelihood, method="ml")
        assert_allclose(fit.bic + 2 * fit.log_likelihood, parameters * np.log(20))


@pytest.mark.parametrize(("day", "age"), [("2005-06-14", "1-4"), ("2005-06-15", "5-9")])
def test_a_death_on_a_birthday_counts_at_the_new_age(day, age):
    person = {"id": 1, "sex": "f", "birth": "2000-06-15", "start": "2004-01-01"}
    counts = ap.exposure(pd.DataFrame([person | {"stop": day, "death": day}])).counts
    assert counts.loc[counts["deaths"] > 0, "age"].tolist() == [age]


def test_the_bic_of_one_gaussian():
    x = np.random.default_rng(0).normal(size=(50, 2))
    fit = ModelBasedClustering(1, ["VVV"]).fit(x)
    log_likelihood = -25 * (np.linalg.slogdet(2 * np.pi * np.cov(x.T, bias=True))[1] + 2)
    assert fit.bic_ == pytest.approx(2 * log_likelihood - 5 * np.log(50))
