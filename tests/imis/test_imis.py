import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from agepattern import ConvergenceWarning, InputError
from agepattern.imis import imis, sir
from agepattern.imis.mixture import DF, Mixture
from agepattern.imis.weights import expected_unique, normalise, pareto_k, resample


def ridge(points):
    x, y = points.T
    return stats.norm.logpdf(x) + stats.norm.logpdf(y, x**2, 0.1)


@pytest.mark.parametrize("starts", [0, 12])
def test_a_curved_ridge(starts):
    sample = imis(ridge, [0, 0], 5, starts=starts, seed=1)
    assert sample.diagnostics.converged
    assert sample.diagnostics.log_evidence == pytest.approx(0, abs=0.02)
    assert_allclose(sample.draws.mean(0), [0, 1], atol=0.04)
    assert_allclose(np.quantile(sample.draws[:, 0], [0.025, 0.975]), [-1.96, 1.96], atol=0.06)


@pytest.mark.parametrize("seed", range(5))
def test_two_narrow_modes_far_apart_with_a_huge_constant(seed):
    def target(x):
        left, right = (stats.norm.logpdf(x, c, s).sum(1) for c, s in ((-5, 0.08), (4, 0.1)))
        return np.logaddexp(np.log(0.25) + left, np.log(0.75) + right) - 5000

    sample = imis(target, np.zeros(4), 6, seed=seed)
    assert (sample.draws[:, 0] < 0).mean() == pytest.approx(0.25, abs=0.015)
    assert sample.diagnostics.log_evidence == pytest.approx(-5000, abs=0.02)


def test_a_bounded_target_in_one_dimension():
    sample = imis(lambda x: 2 * np.log(x[:, 0]) - x[:, 0], 1, 3, seed=0)  # NaN below zero
    assert stats.kstest(sample.draws[:, 0], stats.gamma(3).cdf).statistic < 0.015


def test_sir_on_a_conjugate_model():
    sample = sir(
        lambda p: stats.binom.logpmf(7, 20, p[:, 0]), lambda rng, n: rng.random((n, 1)), seed=0
    )
    assert sample.draws.mean() == pytest.approx(8 / 22, abs=0.01)
    assert sample.diagnostics.log_evidence == pytest.approx(-np.log(21), abs=0.02)


def test_stopping_short_is_loud():
    with pytest.warns(ConvergenceWarning, match="NOT CONVERGED"):
        assert not imis(ridge, [0, 0], 5, max_evaluations=2000, seed=0).diagnostics.converged


def test_useless_targets_are_refused():
    with pytest.raises(InputError, match="zero at every"):
        imis(lambda x: np.full(len(x), -np.inf), [0, 0])
    with pytest.raises(InputError, match="one value a row"):
        imis(lambda x: x, [0, 0])


def test_mixture_density_against_scipy():
    rng = np.random.default_rng(0)
    roots = rng.normal(size=(2, 3, 3))
    mixture = Mixture(rng.normal(size=(2, 3)), roots @ roots.mT + np.eye(3), np.array([30, 70]))
    x = mixture.draw(rng)
    parts = zip(mixture.counts, mixture.means, mixture.scales, strict=True)
    expected = sum(n * stats.multivariate_t(m, s, df=DF).pdf(x.T) for n, m, s in parts)
    assert_allclose(np.exp(mixture.log_sum(x)), expected)


@pytest.mark.parametrize("shape", [0.2, 0.9])
def test_pareto_k_recovers_a_known_tail(shape):
    weights = stats.genpareto(shape).rvs(200_000, random_state=0)
    assert pareto_k(normalise(np.log(weights))) == pytest.approx(shape, abs=0.12)


def test_resampling_follows_the_weights():
    weights = np.array([0.5, 0.3, 0.2, 0.0])
    picks = resample(weights, 1000, np.random.default_rng(0))
    assert_allclose(np.bincount(picks, minlength=4), [500, 300, 200, 0], atol=1)
    assert expected_unique(weights, 2) == pytest.approx(0.75 + 0.51 + 0.36)


def test_the_published_rule_stops_once_most_of_a_resample_would_be_distinct():
    def log_density(x):
        return -((x - 1) ** 2).sum(1) / (2 * 0.05**2)

    sample = imis(log_density, [0, 0, 0], draws=400, stopping="unique-points", seed=1)
    assert sample.diagnostics.converged and sample.diagnostics.expected_unique >= 400 * (
        1 - 1 / np.e
    )
    assert (
        sample.diagnostics.evaluations
        < imis(log_density, [0, 0, 0], ess=400).diagnostics.evaluations
    )
    assert abs(sample.draws.mean() - 1) < 0.01 and len(sample.draws) == 400
