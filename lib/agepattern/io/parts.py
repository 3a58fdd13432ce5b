"""A part of a table, as the reader's steps hand it on, and the names of its columns."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..core.dimensions import COUNTS, HIDDEN, UNKNOWN
from ..core.groups import Facts, numbered
from ..core.table import first_rows
from ..errors import InputError

# What a life table can be built from, in order of preference.
BASES: tuple[tuple[str, ...], ...] = (
    ("deaths", "person_years"),
    ("deaths", "at_risk"),
    ("mx",),
    ("qx",),
    ("lx",),
)
BASIC = (*COUNTS, "mx", "qx", "lx")
MEASURES = (*BASIC, "ax", "ex", HIDDEN)
UNNAMED = "_value"  # numbers whose measure is not yet known
ROW = "_row"  # where in the file a row came from
TITLE = "_title"  # the position of its title in `Findings.titles`
MARK = "_mark"  # what stands in place of a number of deaths: see `numbers.marks_in`
COUNTED_ON = "counted_on"  # when in the year a population was counted
TOTAL_AGE, UNKNOWN_AGE, OPEN_AGE = "total", "unknown", "open"


def has_basis(measures: Collection[str]) -> bool:
    return any(set(basis) <= set(measures) for basis in BASES)


def measures_in(frame: pd.DataFrame) -> list[str]:
    return [name for name in (*MEASURES, UNNAMED) if name in frame]


def keys_in(frame: pd.DataFrame) -> list[str]:
    """The grouping columns."""
    return [
        name for name in frame if name not in ("age", ROW, TITLE, MARK, UNNAMED, UNKNOWN, *MEASURES)
    ]


@dataclass(frozen=True)
class Origin:
    """Where a measure came from.

    `sure` is true of a symbol such as mx, and of the user's choice; `guessed`, where no heading
    names the measure. `fault` is a bad cell, which matters only if the measure is used, and
    `suppressed` is the first cell that hides a small count. `is_listed` deaths were counted from
    a row for each.
    """

    heading: str
    sure: bool = False
    unit: float = 1
    is_population: bool = False
    fault: InputError | None = None
    guessed: bool = False
    suppressed: str = ""
    is_listed: bool = False


@dataclass
class Part:
    """Rows with their groups, age and some measures, and the origin of each measure.

    `located` says that a column of places has already narrowed the rows to the user's selection.
    `facts` are what its titles say of all of it.
    """

    frame: pd.DataFrame
    origins: dict[str, Origin] = field(default_factory=dict)
    located: bool = False
    facts: Facts = Facts()

    @property
    def is_people(self) -> bool:
        """Whether it holds a population, and nothing else."""
        return set(self.origins) == {"person_years"}


def stacked(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Frames one under another. A group that some of them lack is blank there."""
    if len(frames) == 1:
        return frames[0].reset_index(drop=True)
    frame = pd.concat(frames, ignore_index=True)
    labels = [*keys_in(frame), "age"]
    return frame.assign(
        **{n: frame[n].astype(object).fillna("").astype("category") for n in labels}
    )


def group_numbers(frame: pd.DataFrame) -> np.ndarray:
    """A number for each row's group."""
    return numbered(frame, keys_in(frame))


def group_starts(frame: pd.DataFrame) -> np.ndarray:
    """The first row of each group, once the rows are in order."""
    return first_rows(frame, keys_in(frame))


def group_name(frame: pd.DataFrame, row: int) -> str:
    return " ".join(str(frame[name].iloc[row]) for name in keys_in(frame))
