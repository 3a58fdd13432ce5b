"""Mixtures, their update by counts, and ranges of counts: by hand, and against sums over a grid."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from smoothing.made_up import populations

from agepattern.smoothing.mixtures import Mixtures
from agepattern.smoothing.posterior import update
from agepattern.smoothing.ranges import moments, with_ranges_used


def mixture(weights, means, covariances):
    return Mixtures(*(np.array([x], float) for x in (weights, means, covariances)))


TWO = mixture([0.25, 0.75], [[0, 4], [4, 0]], [[[4, 2], [2, 4]], [[1, 0], [0, 2]]])
# Within the components, and then 0.25 x 0.75 x 16 between them.
COVARIANCE = np.array([[1.75, 0.5], [0.5, 2.5]]) + [[3, -3], [-3, 3]]


def test_the_moments_of_a_mixture_and_of_its_draws():
    assert_allclose(TWO.mean(), [[3, 1]])
    assert_allclose(TWO.covariance(), [COVARIANCE])
    draws = TWO.draw(0, 8000)
    assert len(draws) == 8000
    assert_allclose(draws.mean(0), [3, 1], atol=0.01)
    assert_allclose(np.cov(draws.T), COVARIANCE, atol=0.15)


def test_mixtures_are_joined_in_shares_and_stacked_by_rows():
    other = Mixtures.stacked([mixture([1], [[x, x]], [np.eye(2)]) for x in (8, 13)], [1, 0])
    joined = TWO.joined(other, 0.2)
    assert_allclose(joined.weights, [[0.2, 0.6, 0.2]] * 2)
    assert_allclose(joined.mean(), [[5, 3.4], [4, 2.4]])


PRIOR = mixture(
    [0.7, 0.3, 0],
    [[-5, -3], [-4.2, -2.9], [-4.6, -3]],
    [[[0.16, 0.06], [0.06, 0.09]], [[0.04, -0.02], [-0.02, 0.25]], np.eye(2)],
)


@pytest.mark.parametrize(
    ("deaths", "exposure"),
    [([0, 0], [0, 0]), ([0, 0], [200, 30]), ([4, 1], [300, 60]), ([45, 3], [2000, 20])],
)
def test_the_posterior_and_the_evidence_are_those_of_a_sum_over_a_grid(deaths, exposure):
    step = 0.04
    x = np.mgrid[-8:-1:step, -6:0:step].reshape(2, -1).T
    likelihood = np.exp(x @ deaths - np.exp(x) @ exposure)
    components = zip(PRIOR.means[0, :2], PRIOR.covariances[0, :2], strict=True)
    joint = np.array([stats.multivariate_normal(*one).pdf(x) for one in components]) * likelihood
    posterior, evidence = update(PRIOR, np.array([deaths]), np.array([exposure]))
    assert_allclose(evidence[0, :2], np.log(joint.sum(1) * step**2), atol=0.02)
    weights = [0.7, 0.3] * joint.sum(1)
    assert_allclose(posterior.weights[0], [*weights / weights.sum(), 0], atol=0.003)
    density = [0.7, 0.3] @ joint
    assert_allclose(posterior.mean()[0], np.average(x, 0, density), atol=0.002)
    assert_allclose(posterior.covariance()[0], np.cov(x.T, aweights=density), atol=0.003)


@pytest.mark.parametrize(
    ("deaths", "exposure", "variance"),
    [(0, 1e7, 0.01), (5e4, 1e3, 1e-4), (300, 1, 0.01), (1, 1e6, 1e-4)],
)
def test_the_peak_is_found_however_far_the_counts_lie_from_the_prior(deaths, exposure, variance):
    peak = optimize.brentq(lambda x: deaths - exposure * np.exp(x) - (x + 5) / variance, -30, 10)
    prior = mixture([1], [[-5]], [[[variance]]])
    posterior, _ = update(prior, np.array([[deaths]]), np.array([[exposure]]))
    assert posterior.mean()[0, 0] == pytest.approx(peak, abs=1e-3)


def test_the_moments_of_a_count_in_a_range():
    # With a mean of 2, the chances of 0, 1, 2 and 3 deaths are as 3, 6, 6 and 4.
    expected, variance = moments(np.array([2.0, 2.0]), np.array([1, 0]), np.array([3, 1]))
    assert_allclose(expected, [15 / 8, 2 / 3])
    assert_allclose(variance, [33 / 8 - (15 / 8) ** 2, 2 / 9])


def test_a_range_becomes_the_counts_that_have_its_slope_and_curvature():
    given = populations([[9, 1, 1, 20, 40], [9, 1, 2, 20, 40]], [900, 900, 2500, 1500, 600])
    used = with_ranges_used(given, np.array([[0, 3, 8, 0, 0], [0] * 5]))
    is_hidden = np.array([[0, 1, 1, 0, 0], [0] * 5], bool)
    for name in ("deaths", "exposure"):
        assert_allclose(getattr(used, name)[~is_hidden], getattr(given, name)[~is_hidden])
    assert given.deaths[0].tolist() == [9, 1, 1, 20, 40]
    mx, step = next(used.estimates()).mx[is_hidden], 1e-3
    means = (mx * given.exposure[is_hidden] * np.exp(x) for x in (-step, 0, step))
    low, at, high = (np.log(stats.poisson.cdf([4, 9], x) - stats.poisson.cdf(0, x)) for x in means)
    expected = mx * used.exposure[is_hidden]
    assert_allclose(used.deaths[is_hidden] - expected, (high - low) / (2 * step), atol=0.005)
    assert_allclose(-expected, (high - 2 * at + low) / step**2, atol=0.005)
