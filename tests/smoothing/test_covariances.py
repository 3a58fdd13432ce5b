"""The kernels of the area model, by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from agepattern.ages import Ages
from agepattern.core.periods import Period
from agepattern.smoothing.sharing import kernels


def test_courses_over_uneven_periods():
    found = kernels.over_years([Period(2000, 2002), Period(2002, 2003), Period(2005, 2006)])
    assert_allclose(found["lasting"], 1)
    decades = np.array([0.05, 0.2, 0.5]) - 0.25  # from the mean of the periods' middles
    assert_allclose(found["drift"], np.outer(decades, decades))
    assert_allclose(found["passing"], np.diag([0.5, 1, 1]))
    # Each year's step has a variance of a tenth. The first period has half of the first step.
    steps = np.array([[0.5, 0, 0, 0, 0], [1, 1, 0, 0, 0], [1, 1, 1, 1, 1]])
    steps -= steps.mean(0)
    assert_allclose(found["walk"], steps @ steps.T / 10)


def test_periods_that_overlap_share_what_passes_and_one_period_has_no_course():
    overlapping = kernels.over_years([Period(2000, 2002), Period(2001, 2003)])
    assert_allclose(overlapping["passing"], [[0.5, 0.25], [0.25, 0.5]])
    assert list(kernels.over_years([Period(2000, 2005)])) == ["lasting"]


def test_shapes_over_the_ages():
    found = kernels.over_ages(np.array([10, 40, 55, 70, 100]))
    fading = np.array([1, 1, 0.75, 0.5, 0])
    assert_allclose(found["level"], 1)
    assert_allclose(found["taper"], np.outer(fading, fading))
    assert_allclose(found["smooth"][1], [0.1353, 1, 0.6065, 0.1353, 0.0003], atol=1e-4)
    assert_allclose(found["smooth taper"][1], [0.1353, 1, 0.4549, 0.0677, 0], atol=1e-4)
    assert_allclose(found["rough"], np.eye(5))


def test_abridged_ages_are_their_own_knots_and_single_ages_have_one_every_five_years():
    assert_allclose(kernels.between_knots(Ages.abridged(110)), np.eye(24))
    for last, knots in (
        (24, [0, 1, 3, 7, 12, 17, 22, 24]),
        (110, [0, 1, 3, *range(7, 98, 5), 110]),
    ):
        weights = kernels.between_knots(Ages.single(last))
        assert np.flatnonzero(weights.max(1) == 1).tolist() == knots
        assert_allclose(weights.sum(1), 1)
        assert_allclose(weights[8, 3:5], [0.8, 0.2])


def test_the_sexes_keep_their_own_covariances_and_are_tied():
    women = np.array([[4.0, 2], [2, 3]])
    expected = np.kron([[1, 0.8 * 3], [0.8 * 3, 9]], women)
    assert_allclose(kernels.tied([women, 9 * women]), expected)


# As docs/areas.md gives them: in percent, for one sex of two, at the ages 30 and 85.
USUAL = {
    "own": {"lasting": (18, 13), "drift": (4.9, 3.6), "walk": (2.9, 2.1), "passing": (2.3, 1.7)},
    "common": {"lasting": (7.8, 5.7), "drift": (58, 43), "walk": (7.8, 5.7), "passing": (3.9, 2.9)},
}


@pytest.mark.parametrize(
    ("part", "sizes"), [("own", kernels.OWN_SIZES), ("common", kernels.COMMON_SIZES)]
)
def test_before_any_counts_departures_are_as_large_as_the_manual_says(part, sizes):
    periods = [Period(2000, 2001), Period(2001, 2002)]
    for terms in kernels.terms_of(periods, np.array([30, 85]), 7 * np.eye(4), sizes):
        covariance = terms.within_period(terms.usual)
        assert_allclose(
            100 * np.sqrt(covariance.diagonal()), USUAL[part][terms.course] * 2, rtol=0.03
        )
