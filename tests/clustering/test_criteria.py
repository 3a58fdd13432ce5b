"""The measures by which clusterings are judged, by hand."""

import numpy as np
import pytest

from agepattern.clustering import ModelBasedClustering, total_deviation_from_median


def test_total_deviation_from_median():
    values = np.array([[0.0], [1], [8], [5], [6]])
    assert total_deviation_from_median(values, np.array([0, 0, 0, 1, 1])) == 9


def test_the_bic_of_one_gaussian():
    x = np.random.default_rng(0).normal(size=(50, 2))
    fit = ModelBasedClustering(1, ["VVV"]).fit(x)
    log_likelihood = -25 * (np.linalg.slogdet(2 * np.pi * np.cov(x.T, bias=True))[1] + 2)
    assert fit.bic_ == pytest.approx(2 * log_likelihood - 5 * np.log(50))
