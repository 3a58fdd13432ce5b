"""The fit that shares between areas comes to rest."""

import pytest

import agepattern as ap
from agepattern.simulate import simulate_districts


@pytest.mark.filterwarnings("ignore:the data look doubtful")
def test_large_areas_settle_so_that_the_last_round_does_not_matter(monkeypatch):
    counts = simulate_districts(100, (2023, 2023), 200_000).drop(columns="true_rate")
    women, found = counts[counts["sex"] == "female"], []
    for most in (29, 30):
        monkeypatch.setattr("agepattern.smoothing.sharing.fitting._MOST_ROUNDS", most)
        found.append(ap.smooth(women, share="district", indicators=True)["e0"])
    assert (found[0] - found[1]).abs().max() < 1e-6
