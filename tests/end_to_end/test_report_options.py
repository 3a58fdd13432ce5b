"""Each option of each report changes its findings or tables, or is refused, or is named."""

import pytest
from commands import ARGUMENTS, Bench, options_of


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    return Bench(tmp_path_factory.mktemp("reports"))


@pytest.mark.parametrize(("command", "flag"), options_of(x for x in ARGUMENTS if "report" in x))
def test_an_option_is_used_or_named(command, flag, bench):
    assert bench.is_used_or_named(command, flag)
