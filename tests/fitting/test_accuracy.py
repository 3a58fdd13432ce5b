"""Fits against posteriors from independent samplers; see tests/fixtures/README.md."""

import pytest
from helpers import posterior_cases, posterior_errors

CASES = posterior_cases()


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("seed", range(2))  # the benchmark tries five
def test_posterior_matches_the_reference(name, seed):
    medians, ends, fit = posterior_errors(CASES[name], seed)
    assert fit.diagnostics.converged
    assert medians <= 0.04
    assert ends <= 0.12
