"""Importance weights, by hand."""

import numpy as np
import pytest

from agepattern.imis.weights import effective_size


def test_kishs_effective_size():
    assert effective_size(np.array([0.5, 0.25, 0.25])) == pytest.approx(8 / 3)
