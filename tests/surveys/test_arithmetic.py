"""Intervals and the jackknife, by hand."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from agepattern.surveys.inquiry import with_intervals
from agepattern.surveys.jackknife import Jackknife


@pytest.mark.parametrize(
    ("indicator", "value", "se", "level", "limits"),
    [
        # The hazard is ln 2, and its log has an error of 0.05 / 0.5 / ln 2 = 0.14427.
        ("q5", 0.5, 0.05, 0.95, (0.40692, 0.60135)),
        ("q5", 0.5, 0.05, 0.6827, (0.45120, 0.55100)),
        ("m 15-19", 0.5, 0.05, 0.95, (0.41101, 0.60826)),  # 0.5 exp(-0.196) and 0.5 exp(0.196)
    ],
)
def test_limits_are_set_on_the_log_of_the_hazard(indicator, value, se, level, limits):
    rows = pd.DataFrame({"indicator": [indicator], "value": value, "se": se})
    assert_allclose(
        with_intervals(rows, level).loc[0, ["lower", "upper"]].tolist(), limits, atol=2e-5
    )


def ratios(groups, clusters, deaths, exposure):
    jackknife = Jackknife(np.array(groups), np.array(clusters))
    sums = (jackknife.sums(np.array(x, float))[:, None] for x in (deaths, exposure))
    return [x[:, 0] for x in jackknife.estimates(*sums, lambda ratio: ratio)]


def test_with_equal_clusters_the_jackknife_is_the_standard_error_of_their_mean():
    # Group 0 has the rates 0.1, 0.2 and 0.6, the last in two records. Group 1 has 0.2 and 0.4.
    values, errors = ratios(
        groups=[1, 0, 0, 0, 0, 1],
        clusters=["c", "a", "b", "c", "c", "a"],
        deaths=[2, 1, 2, 5, 1, 4],
        exposure=[10, 10, 10, 5, 5, 10],
    )
    assert_allclose(values, [0.3, 0.3])
    assert_allclose(errors, [np.sqrt(0.07 / 3), 0.1])


def test_one_cluster_gives_an_estimate_and_no_error():
    values, errors = ratios([0, 0], [7, 7], [1, 2], [10, 10])
    assert values == 0.15 and np.isnan(errors)
