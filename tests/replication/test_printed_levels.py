"""The levels of the families, as the papers print them."""

import pytest

from agepattern.lifetable import core
from agepattern.replication.families import printed_levels


@pytest.mark.parametrize(("name", "rules"), [("hmd", core.PAPER), ("indepth", core.PAPER_INDEPTH)])
def test_the_printed_levels_need_the_interpolated_weight(name, rules):
    printed, exact = (printed_levels(name, rules, way) for way in (True, False))
    misses = [(table["reached"] - table["target"]).abs().max() for table in (printed, exact)]
    assert misses[0] < 0.15 < misses[1]
