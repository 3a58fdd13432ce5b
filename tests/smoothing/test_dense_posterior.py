"""The area model's two passes, against one dense Gaussian over every cell."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from agepattern.core.periods import Period
from agepattern.smoothing.sharing import kernels
from agepattern.smoothing.sharing import posterior as two_passes
from agepattern.smoothing.sharing.fitting import settled
from agepattern.smoothing.sharing.model import Model
from agepattern.smoothing.sharing.posterior import Estimate, Posterior
from agepattern.smoothing.sharing.variances import Sizes, Tails, Variances, next_shocks

SHAPE = AREAS, PERIODS, _, AGES = 4, 3, 1, 2
NATION = np.array([[0.09, 0.03], [0.03, 0.04]])
TAILS = Tails(np.array([1, 3, 0.5, 1]), 0.05 * np.eye(AREAS, PERIODS, 1))


def model_of(deaths=8, to_ages=None, areas=AREAS):
    """With about so many deaths in a cell, and one period of one area missing."""
    rng, to_ages = np.random.default_rng(0), np.eye(AGES) if to_ages is None else to_ages
    shape = (areas, PERIODS, 1, len(to_ages))
    periods = [Period(year, year + 1) for year in (2000, 2001, 2004)]
    common, own = (
        kernels.terms_of(periods, np.array([30, 70]), NATION, sizes)
        for sizes in (kernels.COMMON_SIZES, kernels.OWN_SIZES)
    )
    world = rng.normal(-4, 1, shape)
    exposure = deaths * rng.uniform(0.5, 1.5, shape) / np.exp(world)
    exposure[0, 1] = 0
    drawn = rng.poisson(exposure * np.exp(world + rng.normal(0.3, 0.3, shape)))
    own = own if areas > 1 else []
    return Model(drawn, exposure, world, to_ages, NATION, common, own, np.ones(AGES))


def variances_of(model):
    """None of them the usual one."""
    rng, usual = np.random.default_rng(1), Variances.usual(model)
    sizes = (
        replace(x, variances=x.variances * rng.uniform(0.5, 3, x.variances.shape))
        for x in (usual.common, usual.own)
    )
    return Variances(*sizes, noise=0.02, shocks=np.array([[0, 0.03, 0]]), pace=1)


def converged(model, variances, tails=TAILS, rounds=15):
    estimate = Estimate.first(model)
    for _ in range(rounds):
        posterior = Posterior(model, replace(estimate, tails=tails), variances)
        estimate = posterior.estimate
    return posterior


class Dense:
    """The same model, with a matrix for each term and no use of their structure."""

    def __init__(self, model, variances, tails=TAILS):
        areas, self.terms = model.areas, {}
        together = np.ones((areas, areas))
        for part in ("common", "own"):
            sizes = getattr(variances, part)
            for (c, terms), t in product(enumerate(sizes.terms), range(6)):
                scales = tails.scales if terms.course == "lasting" else np.ones(areas)
                among = together if part == "common" else np.diag(scales)
                kernel = np.kron(among, np.kron(terms.over_years, terms.shapes[t]))
                self.terms[part, c, t] = sizes.variances[c, t] * kernel
        shocks = np.diag(tails.shocks.ravel()) + np.kron(together, np.diag(variances.shocks[0]))
        self.of_knots = sum(self.terms.values()) + np.kron(shocks, np.ones((AGES, AGES)))
        self.of_knots += np.kron(np.ones((areas * PERIODS,) * 2), NATION)
        self.to_ages = np.kron(np.eye(areas * PERIODS), model.to_ages)
        self.terms["noise"] = variances.noise * np.eye(model.deaths.size)
        self.prior = self.to_ages @ self.of_knots @ self.to_ages.T + self.terms["noise"]

        deaths, world, precision = (
            model.deaths.ravel(),
            model.world.ravel(),
            np.linalg.inv(self.prior),
        )
        y, covariance = np.zeros(len(deaths)), np.zeros_like(precision)
        for _ in range(40):
            expected = model.exposure.ravel() * np.exp(world + y + covariance.diagonal() / 2)
            covariance = np.linalg.inv(precision + np.diag(expected))
            y += covariance @ (deaths - expected - precision @ y)
        self.log_rates, self.covariance = world + y, covariance
        self.slope, self.curvature = precision @ y, precision - precision @ covariance @ precision
        # The expected log likelihood, less the posterior's divergence from the prior.
        narrowing = precision @ covariance
        divergence = np.trace(narrowing) + y @ self.slope - len(y) - np.linalg.slogdet(narrowing)[1]
        self.evidence = deaths @ self.log_rates - expected.sum() - divergence / 2

    def next_factor(self, term, usual, weight):
        """Fellner and Schall's, with the `usual` variance as so many more observations."""
        seen, expected = self.slope @ term @ self.slope, np.trace(self.curvature @ term)
        return (seen + weight * usual) / (expected + weight)


@pytest.fixture(scope="module")
def both():
    model = model_of()
    return converged(model, variances_of(model)), Dense(model, variances_of(model))


@pytest.mark.parametrize(("deaths", "areas"), [(0.5, 4), (8, 4), (500, 4), (8, 1)])
def test_the_rates_their_variances_and_the_evidence(deaths, areas):
    model, tails = (
        model_of(deaths, areas=areas),
        TAILS if areas > 1 else Tails(np.ones(1), np.zeros((1, 3))),
    )
    posterior, dense = (
        converged(model, variances_of(model), tails),
        Dense(model, variances_of(model), tails),
    )
    assert_allclose(posterior.estimate.log_rates(model).ravel(), dense.log_rates, atol=1e-4)
    assert_allclose(posterior.estimate.variance.ravel(), dense.covariance.diagonal(), rtol=2e-3)
    assert posterior.log_evidence() == pytest.approx(dense.evidence, abs=2e-3)


def test_the_draws_of_all_areas_belong_together(both):
    posterior, dense = both
    draws = np.concatenate([x for _, x in posterior.draws(40_000, np.random.default_rng(0))])
    draws = draws.swapaxes(0, 1).reshape(40_000, -1)
    assert_allclose(draws.mean(0), dense.log_rates, atol=1e-4)
    scales = np.sqrt(np.outer(*[dense.covariance.diagonal()] * 2))
    assert_allclose(np.cov(draws.T) / scales, dense.covariance / scales, atol=0.04)


def test_one_round_is_one_step_of_newtons_method(both):
    model, variances, dense = both[0].model, both[0].variances, both[1]
    noise = np.random.default_rng(2).normal(0, 0.1, SHAPE)
    before = replace(Estimate.first(model), noise=noise, tails=TAILS)
    y = (before.log_rates(model) - model.world).ravel()
    expected, precision = (
        (model.exposure * before.mean_rates(model)).ravel(),
        np.linalg.inv(dense.prior),
    )
    y += np.linalg.solve(
        precision + np.diag(expected), model.deaths.ravel() - expected - precision @ y
    )
    posterior = Posterior(model, before, variances)
    draws = np.concatenate([x for _, x in posterior.draws(2, np.random.default_rng(0))])
    for found in (posterior.estimate.log_rates(model), draws.mean(1)):
        assert_allclose((found - model.world).ravel(), y, atol=1e-4)


def test_between_knots_the_rates_are_those_of_the_dense_model_too():
    model = model_of(40, np.array([[1, 0], [0.5, 0.5], [0, 1]]))
    posterior, dense = (
        converged(model, variances_of(model), rounds=30),
        Dense(model, variances_of(model)),
    )
    assert_allclose(posterior.estimate.log_rates(model).ravel(), dense.log_rates, atol=0.01)


def test_every_area_starts_at_the_wholes_rates_and_moves_by_steps_of_at_most_one():
    model = model_of()
    model = replace(model, deaths=np.full(SHAPE, 2.0), exposure=0.75 / np.exp(model.world))
    assert_allclose(Estimate.first(model).departure, np.log(9 / 4))  # with a death added to each
    deaths = np.ones(SHAPE)
    deaths[0] = 1e6
    model = replace(
        model, deaths=deaths, exposure=np.where(deaths > 1, 1, 1e6) / np.exp(model.world)
    )
    first = replace(Estimate.first(model), tails=TAILS)
    second = Posterior(model, first, variances_of(model)).estimate
    assert (second.departure - first.departure).max() == pytest.approx(1)
    assert second.noise.max() == pytest.approx(1)


@pytest.mark.parametrize("pace", [1, 1.5])
def test_each_variance_moves_by_the_departures_seen_over_those_expected(both, pace):
    model, dense = both[0].model, both[1]
    present, usual = replace(both[0].variances, pace=pace), Variances.usual(model)
    posterior = Posterior(model, both[0].before, present)
    found = posterior.next_variances()
    for part, c, t in product(("common", "own"), range(4), range(6)):
        new, now, at_first = (getattr(x, part).variances[c, t] for x in (found, present, usual))
        factor = dense.next_factor(dense.terms[part, c, t], at_first / now, 0.4)
        assert new / now == pytest.approx(np.clip(factor**pace, 0.1, 10), rel=1e-3)
    factor = dense.next_factor(dense.terms["noise"], 0.02**2 / present.noise, 0.4)
    assert found.noise / present.noise == pytest.approx(factor**pace, rel=1e-3)
    # An area's lasting part is as Student's t with four degrees of freedom.
    lasting = sum(dense.terms["own", 0, t] for t in range(6))
    for area, scale in enumerate(TAILS.scales):
        term = lasting * np.repeat(np.arange(AREAS) == area, PERIODS * AGES)
        factor = dense.next_factor(term, 1 / scale, 4)
        assert posterior.estimate.tails.scales[area] / scale == pytest.approx(
            factor**pace, rel=1e-3
        )


def test_no_variance_moves_more_than_tenfold_in_a_round(both):
    variances = both[0].variances
    assert variances.next_noise(1e9, 0) == pytest.approx(10 * variances.noise)
    assert variances.next_noise(0, 1e9) == pytest.approx(variances.noise / 10)


def test_the_surprise_of_a_variance_is_by_its_inverse_gamma_prior(both):
    sizes = both[0].variances.own
    usual = Sizes.usual(sizes.terms).variances
    prior = stats.invgamma(0.4 / 2, scale=0.4 / 2 * usual)
    at_usual, at_present = (prior.logpdf(x) + np.log(x) for x in (usual, sizes.variances))
    assert sizes.surprise() == pytest.approx((at_usual - at_present).sum())


def shock_by_two_cases(measured, variance, chance):
    """The posterior mean of a shock that is absent, or else normal with a deviation of 0.25."""
    large = chance * stats.norm.pdf(measured, 0, np.sqrt(0.25**2 + variance))
    absent = (1 - chance) * stats.norm.pdf(measured, 0, np.sqrt(variance))
    return large / (large + absent) * 0.25**2 / (0.25**2 + variance) * measured


def test_a_shocks_variance_settles_where_it_gives_the_mean_of_the_two_cases():
    model, measured, variance = model_of(), np.array([0.05, -0.3, 0.6]), 0.01
    shocks = np.zeros((1, 3))
    for _ in range(40):
        # Each period's two cells measure its shock, with twice that variance each.
        precision = np.linalg.inv(
            2 * variance * np.eye(6) + np.kron(np.diag(shocks[0]), np.ones((2, 2)))
        )
        slopes = precision @ np.repeat(measured, 2)
        shocks = next_shocks(model, slopes[None], precision[None], shocks, 0.03)
    assert_allclose(
        shocks[0] / (shocks[0] + variance) * measured, shock_by_two_cases(measured, variance, 0.03)
    )


def test_a_shock_is_expected_in_one_period_of_a_hundred_for_an_area_and_of_twenty_for_all(both):
    posterior, dense = both
    cells = np.arange(AREAS * PERIODS * AGES).reshape(AREAS, PERIODS, AGES)
    for struck, present, found, chance in (
        (cells[1, 2], TAILS.shocks[1, 2], posterior.estimate.tails.shocks[1, 2], 0.01),
        (cells[:, 1], 0.03, posterior.next_variances().shocks[0, 1], 0.05),
    ):
        shape = 1.0 * np.isin(cells.ravel(), struck)
        precision = shape @ dense.curvature @ shape
        measured, variance = shape @ dense.slope / precision, 1 / precision - present
        kept = shock_by_two_cases(measured, variance, chance) / measured
        assert found == pytest.approx((present + variance * kept / (1 - kept)) / 2, rel=1e-4)


@pytest.mark.parametrize("kept", [0, 10**9])
def test_areas_that_are_solved_one_at_a_time_give_the_same(both, kept, monkeypatch):
    monkeypatch.setattr(two_passes, "_NUMBERS_AT_ONCE", 1)
    monkeypatch.setattr(two_passes, "_NUMBERS_KEPT", kept)
    whole = both[0]
    parts = Posterior(whole.model, whole.before, whole.variances)
    assert [x.start for x, _ in parts.draws(2, np.random.default_rng(0))] == [0, 1, 2, 3]
    assert_allclose(parts.estimate.departure, whole.estimate.departure)
    assert_allclose(parts.next_variances().own.variances, whole.next_variances().own.variances)
    assert parts.log_evidence() == pytest.approx(whole.log_evidence())


@pytest.mark.parametrize(("room", "solved"), [(144, 4), (143, 8)])
def test_areas_are_solved_twice_only_if_their_matrices_cannot_be_kept(
    both, room, solved, monkeypatch
):
    """Four matrices of six by six."""
    inverses, inverted = two_passes._inverses, []
    monkeypatch.setattr(two_passes, "_NUMBERS_KEPT", room)
    monkeypatch.setattr(two_passes, "_inverses", lambda x: inverted.extend(x) or inverses(x))
    whole = both[0]
    assert_allclose(
        Posterior(whole.model, whole.before, whole.variances).estimate.noise, whole.estimate.noise
    )
    assert len(inverted) == solved


@pytest.mark.parametrize(("room", "firsts"), [(1199, [0, 1, 2, 3]), (1200, [0, 2]), (2400, [0])])
def test_as_many_areas_are_taken_at_once_as_have_room_for_a_hundred_draws(
    both, room, firsts, monkeypatch
):
    monkeypatch.setattr(two_passes, "_NUMBERS_AT_ONCE", room)
    parts = Posterior(both[0].model, both[0].before, both[0].variances)
    assert [x.start for x, _ in parts.draws(2, np.random.default_rng(0))] == firsts


@pytest.mark.parametrize(("work", "count"), [(0, 2), (4 * 36 * 5, 5), (4 * 36 * 9, 6)])
def test_the_directions_are_as_many_as_the_work_allows(both, work, count, monkeypatch):
    monkeypatch.setattr(two_passes, "_WORK_ON_DIRECTIONS", work)
    monkeypatch.setattr(two_passes, "_FEWEST_DIRECTIONS", 2)
    assert both[0]._directions().shape == (6, count)


def test_a_covariance_that_lacks_a_direction_still_has_a_root():
    covariance = np.outer([1, 2, 0], [1, 2, 0]) * 3.0
    root = two_passes._root(covariance)
    assert_allclose(root @ root.T, covariance, atol=1e-7)


def test_fewer_directions_of_the_common_departure_give_nearly_the_same_variances(both, monkeypatch):
    monkeypatch.setattr(two_passes, "_WORK_ON_DIRECTIONS", 0)
    monkeypatch.setattr(two_passes, "_FEWEST_DIRECTIONS", 4)
    whole = both[0]
    ratios = (
        Posterior(whole.model, whole.before, whole.variances).estimate.variance
        / whole.estimate.variance
    )
    assert 0.001 < np.abs(ratios - 1).max() < 0.25


def test_rates_settle_at_given_variances_with_each_areas_own_tails():
    model = model_of()
    posterior = settled(model, variances_of(model))
    dense = Dense(model, variances_of(model), posterior.before.tails)
    assert_allclose(posterior.estimate.log_rates(model).ravel(), dense.log_rates, atol=1e-3)
