"""What the columns of a table mean."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from enum import StrEnum

from .periods import period_of

SEXES = ("male", "female")
BOTH_SEXES = "both"
COUNTS = ("deaths", "person_years", "at_risk")
# Where small counts are suppressed, the deaths may be more than is written, by this many.
HIDDEN = "suppressed_at_most"
# An age whose counts are missing has no deaths and no people, and a 1 in this column.
UNKNOWN = "counts_are_unknown"
ADDITIVE = (*COUNTS, HIDDEN, UNKNOWN)
EXPOSURES = ("person_years", "at_risk")
LIFE_TABLE_COLUMNS = ("mx", "qx", "ax", "lx", "dx", "Lx", "Tx", "ex")
# The names that the reader gives to the columns that it knows.
PERIODS = ("year", "period")
PLACES = ("location", "location_code", "country", "site", "region", "area")
CAUSE, ALL_THE_CAUSES, UNKNOWN_CAUSE = "cause", "All causes", "Indeterminate"
HIV_INPUTS = ("prevalence", "art")


class Role(StrEnum):
    """What the labels of a column stand for, and so what may be done with them."""

    SEX = "sex"  # it chooses the infant rule and the prior, and two sexes sum to both
    TIME = "time"  # its labels have an order and a distance
    PLACE = "place"  # its labels make up a whole, and each lasts through time
    CAUSE = "cause"  # deaths add up over it, and exposure does not
    INPUT = "input"  # a number that a model is told of each group
    LABEL = "label"  # it tells groups apart, and nothing more is known


@dataclass(frozen=True)
class Dimension:
    """A column that divides a table into groups. Its `totals` are labels that sum the others."""

    name: str
    role: Role = Role.LABEL
    totals: frozenset[Hashable] = frozenset()


def usual_role(name: str, labels: Iterable[object]) -> Role | None:
    """The role that goes with one of this library's own column names."""
    if name == "sex":
        return Role.SEX
    if name in PERIODS:  # "before" and "after" give no dates
        return Role.TIME if any(map(period_of, labels)) else Role.LABEL
    if name in PLACES:
        return Role.PLACE
    if name in HIV_INPUTS:
        return Role.INPUT
    return Role.CAUSE if name == CAUSE else None
