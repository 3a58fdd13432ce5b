"""What is expected of a population before its counts, alone and in a family."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from smoothing.made_up import WIDE_AGES, populations

import agepattern as ap
from agepattern.ages import Ages
from agepattern.lifetable import core
from agepattern.smoothing import populations as module
from agepattern.smoothing.posterior import update
from agepattern.smoothing.prior import middle_ages, prior_on
from agepattern.smoothing.sharing.kernels import between_knots
from agepattern.smoothing.sharing.world import World

MODEL_AGES, SINGLE = Ages.abridged(100), Ages.single(60)


def prior_for(ages=MODEL_AGES, **inputs):
    system = ap.get_system("continuous")
    return prior_on(system, system.query("female", core.DEFAULT, inputs), ages)


def test_the_middles_of_age_groups():
    assert middle_ages(WIDE_AGES).tolist() == [2.5, 10, 30, 55, 70]


def test_the_neighbourhoods_have_the_noise_that_the_manual_gives():
    """5% for each single year of age, and 6% more in those made of smoothed tables."""
    system, prior = ap.get_system("continuous"), prior_for(e0=65)
    query = system.query("female", core.DEFAULT, {"e0": 65})
    regression = system.regress(query)
    added = prior.covariances[0, :28] - system.component_covariances(query, regression)[0]
    years = np.array([1, 4, *[5] * 19, 10])
    expected = [np.diag(0.05**2 / years + 0.06**2 * x) for x in system.prior.modelled]
    assert_allclose(added, expected, atol=1e-7)
    assert_allclose(prior.means[0, :28], regression.means()[0])
    assert_allclose(prior.weights[0, :28], 0.92 * regression.weights[0], rtol=0.01)


def departures_of_the_unusual():
    prior = prior_for()
    weights, means = prior.weights[0, :28] / prior.weights[0, :28].sum(), prior.means[0, :28]
    assert_allclose(prior.means[0, 28:], [weights @ means] * 3)
    usual = np.tensordot(weights, prior.covariances[0, :28], 1)
    usual += np.cov(means.T, aweights=weights, bias=True)
    return prior.weights[0, 28:], prior.covariances[0, 28:] - usual


def test_unusual_populations_are_ever_rarer_and_ever_further_like_a_heavy_tail():
    weights, departures = departures_of_the_unusual()
    assert weights.sum() == pytest.approx(0.08, abs=0.005)
    assert (weights[1:] < weights[:-1] / 2).all()
    # Neighbouring old ages show the smooth part, and the rest of the variance is each age's alone.
    smooth = departures[:, 18, 19]
    rough = departures[:, 18, 18] - smooth
    assert (smooth[1:] > 4 * smooth[:-1]).all() and (rough[1:] > 4 * rough[:-1]).all()
    assert (smooth > rough).all()


def test_a_smooth_departure_lasts_some_ten_years_and_less_in_childhood():
    departures = departures_of_the_unusual()[1][-1]  # whose smooth part has a variance of 1
    # From 42.5 to 52.5 is 10 / 12 + ln(52.5 / 42.5) / 3 = 0.904, and from 0.5 to 3 is 0.806.
    # Matérn's correlation (1 + d) exp(-d), at d = sqrt(3) times those:
    assert_allclose([departures[9, 11], departures[0, 1]], [0.536, 0.593], atol=1e-3)


def spread_of(name, prior, ages, components):
    """The standard deviation of an indicator in these components, by its slopes."""
    mean, step = prior.mean()[0], 1e-5
    moved = core.indicator(name, np.exp(mean + step * np.eye(len(ages))), ages, "female")
    slopes = (moved - core.indicator(name, np.exp(mean), ages, "female")) / step
    return np.sqrt(slopes @ prior.covariances[0, components] @ slopes)


@pytest.mark.parametrize(
    ("name", "value", "error"), [("q5", 0.08, 0.02), ("q45", 0.25, 0.05), ("e0", 62, 3)]
)
def test_an_input_is_as_uncertain_as_its_error_even_in_an_unusual_population(name, value, error):
    ages = Ages.abridged(85) if name != "e0" else MODEL_AGES
    exact, unsure = (prior_for(ages, **{name: value} | x) for x in ({}, {f"{name}_se": error}))
    variances = [spread_of(name, x, ages, slice(28, None)) ** 2 for x in (exact, unsure)]
    assert_allclose(np.sqrt(variances[1] - variances[0]), error, rtol=0.12)
    assert np.sqrt(variances[0]).max() < error / 2


@pytest.mark.parametrize("starts", [[20, 40, 70], [0, 5, 15, 40]])
def test_an_input_holds_only_ages_that_cover_it(starts):
    ages = Ages.from_starts(starts)
    widest = prior_for(ages, q45=0.2).covariances[0, -1].diagonal()
    assert (widest[-2:] < 1.2).any() == (starts[0] == 0)


EXPOSURE = np.array([900, 1800, 4000, 1500, 600])
DEATHS = np.array([[9, 1, 12, 20, 40], [30, 4, 40, 30, 45], [2, 0, 3, 6, 30]])


@pytest.mark.parametrize("cells_at_once", [1, 50, 10**6])
def test_each_population_has_its_own_prior_however_many_are_taken_at_once(
    cells_at_once, monkeypatch
):
    monkeypatch.setattr(module, "_CELLS_AT_ONCE", cells_at_once)
    inputs = {"prevalence": [20, np.nan, 20], "year": [2005.5, 1990.5, 2005.5]}
    priors = [prior_for(WIDE_AGES, prevalence=20, year=2005), prior_for(WIDE_AGES, year=1990)]
    each = [(priors[i % 2], *update(priors[i % 2], DEATHS[[i]], EXPOSURE[None])) for i in range(3)]
    found = populations(DEATHS, EXPOSURE, inputs=inputs)
    estimates = list(found.estimates())
    assert [len(x.rows) for x in estimates] == {1: [1, 1, 1], 50: [2, 1], 10**6: [3]}[cells_at_once]
    assert all(x.draws is None for x in estimates)
    assert_allclose(np.log(np.vstack([x.mx for x in estimates])), [x.mean()[0] for _, x, _ in each])
    evidence = sum(np.log(prior.weights[0] @ np.exp(own[0] + 400)) - 400 for prior, _, own in each)
    assert found.log_evidence() == pytest.approx(evidence)
    means, average = found.prior_summary()
    assert_allclose(means, [prior.mean()[0] for prior, *_ in each])
    assert_allclose(average.covariances, (priors[0].covariances + priors[1].covariances) / 2)


@pytest.mark.parametrize(
    ("name", "change", "is_conflict"),
    [
        ("q45", 1.1, False),
        ("q45", 1.18, True),
        ("q45", 0.85, True),
        ("e0", 1.025, False),
        ("e0", 1.045, True),
    ],
)
def test_an_exact_input_is_met_and_is_in_conflict_beyond_15_percent_or_two_years(
    name, change, is_conflict
):
    mx = ap.get_system("continuous").rates("female", e0=68)
    value = change * float(core.indicator(name, mx, MODEL_AGES, "female"))
    found = populations([0 * mx] * 2, 0, MODEL_AGES, {name: [np.nan, value]})
    estimate = found.finished(np.arange(2), np.log([[mx, 1.1 * mx]] * 2))
    assert estimate.conflicts == ({1: f"{name} = {value:g}"} if is_conflict else {})
    assert_allclose(estimate.mx[0], mx)
    for met in (estimate.mx[1], estimate.draws[1, 0]):
        assert core.indicator(name, met, MODEL_AGES, "female") == pytest.approx(value)


def test_an_input_that_the_ages_cannot_show_or_that_has_an_error_is_not_forced():
    log_rates = np.full((1, 1, 5), -5.0)
    for flags in ({"q1": 0.1}, {"q": {"15-49": 0.3}}, {"q5": 0.2, "q5_se": 0.01}):
        assert_allclose(
            populations([0] * 5, 0, **flags).finished(np.arange(1), log_rates).mx, np.exp(-5)
        )
    met = populations([0] * 5, 0, q={"15-44": 0.3}).finished(np.arange(1), log_rates).mx
    assert core.columns(met[0], WIDE_AGES, "female")["qx"][2] == pytest.approx(0.3)


def test_with_no_counts_the_world_is_the_prior():
    world, prior = World.of(populations(0 * DEATHS, 0), np.eye(5)), prior_for(WIDE_AGES)
    assert_allclose(world.log_rates, [prior.mean()[0]] * 3)
    assert_allclose(world.covariance, prior.covariance()[0])
    assert world.learnt == pytest.approx(0, abs=1e-9)


def test_the_pooled_counts_move_the_neighbourhoods_weights_halfway():
    prior = prior_for(WIDE_AGES)
    pooled, _ = update(prior, DEATHS.sum(0)[None], 3 * EXPOSURE[None])
    weights = (prior.weights[0] + pooled.weights[0]) / 2
    world = World.of(populations(DEATHS, EXPOSURE), np.eye(5))
    assert_allclose(world.log_rates, [weights @ prior.means[0]] * 3)
    assert world.learnt == pytest.approx(stats.entropy(weights, prior.weights[0]))


def test_pooling_allows_for_what_each_population_is_expected_to_have():
    inputs = {"q5": [0.02, 0.15], "q5_se": 0.001}
    expected, average = populations(0 * DEATHS[:2], 0, inputs=inputs).prior_summary()
    exposure = np.array([[1e8], [1e7]])
    world = World.of(
        populations(1.2 * exposure * np.exp(expected), exposure, inputs=inputs), np.eye(5)
    )
    assert_allclose(world.pooled.mean(), average.mean() + np.log(1.2), atol=0.003)


def test_the_detail_between_knots_comes_from_all_the_counts_with_its_error():
    mx = np.exp(prior_for(SINGLE).mean()[0]) * np.where(SINGLE.start == 30, 1.5, 1)
    to_ages = between_knots(SINGLE)
    world = World.of(populations([np.full(61, 1e4)] * 4, 1e4 / mx, SINGLE), to_ages)

    def bump(log_rates):
        return log_rates[..., 30] - (log_rates[..., 29] + log_rates[..., 31]) / 2

    assert_allclose(bump(world.log_rates), bump(np.log(mx)), atol=0.005)
    draws = world.detail_draws(2000, np.random.default_rng(0))
    assert_allclose(draws.mean(0), 0, atol=1e-3)
    assert_allclose(draws @ to_ages, 0, atol=1e-9)  # nothing that the knots could show
    assert bump(draws).std() == pytest.approx(np.sqrt(1.5 / 4e4), rel=0.1)
