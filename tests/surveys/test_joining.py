"""One life table from several estimates, against the documented errors and a plain sampler."""

import numpy as np
import pandas as pd
import pytest
from helpers import needs_collections
from numpy.testing import assert_allclose
from scipy import stats
from surveys.made_up import noted

import agepattern as ap
from agepattern.api.models import joined_estimates
from agepattern.datasets.world import wpp2024
from agepattern.lifetable import core
from agepattern.smoothing.prior import prior_on
from agepattern.surveys.estimate_rows import in_joinable_form
from agepattern.surveys.joining import ADULTS, CHILDREN, _errors

DATE = 2015.5


def estimate(indicator="q5", value=0.08, error=0, years=0, method="", sex="female", mothers=""):
    """`error` is that of the log hazard, and `years` are after the table's date."""
    se = -error * (1 - value) * np.log(1 - value)
    row = {"sex": sex, "mothers": mothers, "method": method, "indicator": indicator}
    return pd.DataFrame([row | {"year": DATE + years, "value": value, "se": se}])


def inquiry(*estimates):
    return pd.concat(estimates)


def joined(*inquiries, sex="female", **inputs):
    return joined_estimates(ap.get_system("continuous"), inquiries, sex, {"year": DATE} | inputs)


def log_hazard(probability):
    return np.log(-np.log(1 - probability))


def log_hazards(found, first, last):
    """Of the table, and of its draws."""
    (batch,) = found.schedules.batches()
    span = batch.ages.between(first, last)
    return [
        log_hazard(core.dying(x[0], batch.ages, span, batch.sex)) for x in (batch.mx, batch.draws)
    ]


def errors_of(*inquiries):
    rows = in_joinable_form(inquiries)
    return _errors(rows, (rows["indicator"] != "q45").to_numpy(), "female", DATE)


@pytest.mark.parametrize(
    ("method", "mothers", "shared", "own"),
    [
        ("births", "", 0.06, 0.04),
        ("direct", "25-29", 0.10, 0.06),
        ("direct", "20-24", 0.10, np.hypot(0.06, 0.15)),
        ("trussell", "25-29", 0.10, 0.09),
        ("siblings", "", 0.18, 0.08),
        ("mean", "", 0, 0),
    ],
)
def test_each_method_has_the_errors_that_the_manual_gives(method, mothers, shared, own):
    """Two estimates of one inquiry, a moment apart, and a third from another."""
    first, second = (
        estimate(error=0.05, years=x, method=method, mothers=mothers) for x in (0, 1e-9)
    )
    means, covariance = errors_of(inquiry(first, second), first)
    whole = shared**2 + own**2 + 0.05**2
    expected = [[whole, shared**2, 0], [shared**2, whole, 0], [0, 0, whole]]
    assert_allclose(covariance, expected, atol=1e-9)
    assert_allclose(means, 0, atol=1e-9)


def test_one_samples_infants_are_among_its_children_and_its_adults_are_not():
    rows = inquiry(estimate("q1", 0.05, 0.2), estimate("q5", 0.08, 0.1), estimate("q45", 0.3, 0.1))
    expected = [[0.04, 0.8 * 0.02, 0], [0.8 * 0.02, 0.01, 0], [0, 0, 0.01]]
    assert_allclose(errors_of(rows)[1], expected)


@pytest.mark.parametrize(("indicator", "usual"), [("q5", CHILDREN), ("q45", ADULTS)])
def test_errors_of_time_and_sex_are_those_of_simulated_countries(indicator, usual):
    rng, count = np.random.default_rng(0), 40_000
    years, sexes = [-10, -4, 6, 0], ["female", "both", "female", "male"]
    walk = rng.normal(0, usual.drift, (count, 21)).cumsum(1)
    trend = rng.normal(usual.trend, usual.trends, (count, 1))
    gap = rng.normal(usual.sex_gap, usual.sex_gaps, (count, 1))
    apart = walk[:, np.add(years, 10)] - walk[:, [10]] + trend * years + gap * [0, 0.5, 0, 1]
    rows = [estimate(indicator, years=x, sex=sex) for x, sex in zip(years, sexes, strict=True)]
    means, covariance = errors_of(*rows)
    assert_allclose(means, apart.mean(0), atol=0.004)
    assert_allclose(covariance, np.cov(apart.T), atol=0.001)


@needs_collections
@pytest.mark.parametrize(("name", "usual"), [("q5", CHILDREN), ("q45", ADULTS)])
def test_the_usual_trends_are_the_uns(name, usual):
    tables = wpp2024()
    male, female = (
        log_hazard(core.indicator(name, tables.rates(x), tables.ages, x)) for x in core.SEXES
    )
    since = tables.info.assign(level=(male + female) / 2, gap=male - female).query("year > 1970")
    five, fifteen = (since.pivot_table("level", "year", "code").diff(k).stack() for k in (1, 3))
    trends = (fifteen.var() / 15 - five.var() / 5) / 10
    drift = (five.var() / 5 - 5 * trends) ** 0.5
    found = five.mean() / 5, trends**0.5, drift, *since["gap"].agg(["mean", "std"])
    assert_allclose(usual, found, rtol=0.05)


@pytest.mark.parametrize(
    ("indicator", "value", "ages", "years", "sex", "shift", "doubt"),
    [
        # Ten years bring children's hazard down by some 30%, and adults' by 15%.
        ("q5", 0.05, (0, 5), -10, "female", (-0.45, -0.25), (0.17, 0.27)),
        ("q45", 0.17, (15, 60), -10, "female", (-0.25, -0.1), (0.15, 0.25)),
        # Boys die a fifth more than girls, and men two thirds more than women.
        ("q5", 0.04, (0, 5), 0, "male", (-0.25, -0.15), (0.1, 0.16)),
        ("q 1-4", 0.01, (1, 5), 0, "male", (-0.25, -0.15), (0.1, 0.16)),
        ("q 5-19", 0.012, (5, 20), 0, "male", (-0.25, -0.15), (0.1, 0.16)),
        ("q 10-19", 0.01, (10, 20), 0, "male", (-0.6, -0.4), (0.2, 0.3)),
        ("q45", 0.22, (15, 60), 0, "male", (-0.6, -0.4), (0.2, 0.3)),
    ],
)
def test_an_estimate_is_carried_to_the_tables_date_and_sex(
    indicator, value, ages, years, sex, shift, doubt
):
    found, draws = log_hazards(joined(estimate(indicator, value, years=years, sex=sex)), *ages)
    assert shift[0] < found - log_hazard(value) < shift[1]
    assert doubt[0] < draws.std() < doubt[1]


@pytest.mark.parametrize("sex", ["female", "male", "both"])
def test_exact_estimates_are_met(sex):
    found = joined(estimate("q5", 0.15, sex=sex), estimate("q45", 0.2, sex=sex), sex=sex)
    for ages, value in (((0, 5), 0.15), ((15, 60), 0.2)):
        assert log_hazards(found, *ages)[0] == pytest.approx(log_hazard(value), abs=0.01)
    assert found.used["surprise"].abs().max() < 1


def test_the_posterior_is_that_of_weighing_draws_from_the_prior():
    system, rng = ap.get_system("continuous"), np.random.default_rng(0)
    ages = system.ages
    prior = prior_on(system, system.query("female", core.DEFAULT, {"year": DATE}), ages)
    components = zip(prior.weights[0], prior.means[0], prior.covariances[0], strict=True)
    draws = np.vstack([rng.multivariate_normal(m, c, round(1e5 * w)) for w, m, c in components])
    child, adult = (
        log_hazard(core.indicator(name, np.exp(draws), ages, "female").clip(max=0.999))
        for name in ("q5", "q45")
    )
    weights = stats.norm.pdf(child, log_hazard(0.03), 0.2)
    weights *= stats.norm.pdf(adult, log_hazard(0.3), 0.35)
    found = joined(estimate("q5", 0.03, 0.2), estimate("q45", 0.3, 0.35))
    for exact, span in ((child, (0, 5)), (adult, (15, 60))):
        ours, mean = log_hazards(found, *span)[1], np.average(exact, weights=weights)
        assert ours.mean() == pytest.approx(mean, abs=0.03)
        assert ours.var() == pytest.approx(
            np.average((exact - mean) ** 2, weights=weights), rel=0.12
        )
    (batch,) = found.schedules.batches()
    # The library takes a log hazard as straight in the log rates, which costs a few percent.
    assert_allclose(np.log(batch.mx[0]), np.average(draws, 0, weights), atol=0.06)


@pytest.mark.parametrize(("errors", "is_told"), [(2.8, False), (3.2, True), (-3.2, True)])
def test_an_estimate_over_three_errors_from_the_table_gets_a_warning(errors, is_told):
    value = 1 - np.exp(-np.exp(log_hazard(0.08) + 0.1 * errors))
    found, notes = noted(joined, estimate(), estimate("q5", value, 0.1, method="census"))
    assert found.used["surprise"][1] == pytest.approx(errors, abs=0.06)
    assert [note.text[-21:] for note in notes] == ["q5 for 2016 by census"] * is_told


@pytest.mark.parametrize(("years", "is_told"), [(-14.9, False), (-15.1, True), (15.1, True)])
def test_a_table_over_15_years_from_the_nearest_estimate_gets_a_warning(years, is_told):
    _, notes = noted(joined, estimate(years=years), estimate("q45", 0.3, years=-30))
    assert ["nearest estimate is 15 years" in note.text for note in notes] == [True] * is_told


def test_an_exact_input_overrules_the_estimates_and_a_whole_year_is_its_middle():
    assert log_hazards(joined(estimate(), q45=0.3), 15, 60)[0] == pytest.approx(log_hazard(0.3))
    assert (
        log_hazards(joined(estimate(), year=2015), 0, 5)[0]
        == log_hazards(joined(estimate()), 0, 5)[0]
    )
