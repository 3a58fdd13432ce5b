"""The outcome of one check."""

from typing import NamedTuple


class Verdict(NamedTuple):
    """`row` is the population's position among those that were checked together."""

    row: int
    check: str
    doubtful: bool
    value: float
    message: str
