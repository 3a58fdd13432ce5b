"""A site's trend when its people grow older."""

import numpy as np
import pytest
from comparison.made_up import alike

from agepattern.surveillance.trend import yearly_change


def test_a_sites_trend_allows_for_its_ageing():
    counts = alike(1, (2005, 2020), lambda table: 0.98 ** (table["year"] - 2020))
    ageing = np.where(counts["age"] == "85+", 1.2 ** (counts["year"] - 2005), 1).round()
    counts[["deaths", "person_years"]] = counts[["deaths", "person_years"]].mul(ageing, axis=0)
    found = yearly_change(counts)
    assert found.slope == pytest.approx(np.log(0.99 * 0.98), abs=3 * found.error)
    assert found.error < 0.004 and yearly_change(counts.query("year > 2018")) is None
