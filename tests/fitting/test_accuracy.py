"""Fits against posteriors from independent samplers; see tests/fixtures/README.md."""

import pytest
from helpers import posterior_cases, posterior_errors

CASES = posterior_cases()


@pytest.mark.parametrize("name", CASES)
def test_posterior_matches_the_reference(name):
    medians, ends, fit = posterior_errors(CASES[name], seed=0)  # the benchmark tries five
    assert fit.diagnostics.converged
    assert medians <= 0.04
    assert ends <= 0.12
