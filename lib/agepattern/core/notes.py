"""Warnings and refusals as data. Code acts on a note's kind, and never on its words."""

import contextlib
import sys
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from types import FrameType
from typing import Any

from ..errors import AgePatternWarning, ConvergenceWarning, InputError

# Losing this share of the deaths moves life expectancy by about a quarter of a year.
GRAVE_SHARE = 0.02
FOR_RECORDS = "it is for individual records, and this is a table by age"
_OUR_FILES = (str(Path(__file__).parents[1]), contextlib.__file__)


class Kind(Enum):
    """What a note is about."""

    BAD_CELL = auto()  # a cell of a file cannot be used
    LEFT_OUT = auto()  # some of the data did not enter the result
    REPAIRED = auto()  # the data were changed so that they could be used
    ASSUMED = auto()  # the input left something open, and a choice was made
    DISAGREEMENT = auto()  # two things that were given do not agree
    NO_EFFECT = auto()  # something that was asked for could not be done
    DOUBTFUL_DATA = auto()  # a check of the data failed
    SOME_CAUSES = auto()  # the deaths are not those of all causes
    OUT_OF_RANGE = auto()  # no population has such death rates as the data give
    IMPLAUSIBLE = auto()  # no population has such a result
    EXTRAPOLATION = auto()  # a model was taken beyond what it was built on
    MISFIT = auto()  # a model does not describe the data
    PRIOR_BOUND = auto()  # a prior holds a parameter back
    NOT_CONVERGED = auto()  # a sampler stopped short
    RECORDS = auto()  # what became of a file's individual records
    IMBALANCE = auto()  # deaths and exposure were set aside in different shares
    OTHER = auto()  # a warning from another library


@dataclass(frozen=True)
class Note:
    """Something that a user should know.

    `text` says what happened, and `advice` what to do. It is `grave` if the results may be far
    wrong. `row` and `column` place it in a file, and `group` names the population. `values` are
    what its text was made from, for code that needs them.
    """

    kind: Kind
    text: str
    advice: str = ""
    grave: bool = False
    row: int | None = None
    column: str = ""
    group: str = ""
    values: Mapping[str, Any] = field(default_factory=dict, compare=False)

    def __str__(self) -> str:
        cell = "" if self.row is None else f"row {self.row}, column {self.column!r}"
        said = ": ".join(part for part in (self.group, cell, self.text) if part)
        return f"{said}; {self.advice}" if self.advice else said

    def warn(self) -> None:
        """Give it as a warning, which points at the user's own line of code."""
        category = ConvergenceWarning if self.kind is Kind.NOT_CONVERGED else AgePatternWarning
        warning = category(str(self))
        warning.note = self
        warnings.warn(warning, stacklevel=_depth_of_caller())

    def refusal(self, category: type[InputError] = InputError) -> InputError:
        error = category(str(self))
        error.note = self
        return error


def _depth_of_caller() -> int:
    """How many calls up from `Note.warn` the first code outside this package is."""
    frame: FrameType | None = sys._getframe(1)
    depth = 1
    while frame and frame.f_code.co_filename.startswith(_OUR_FILES):
        frame, depth = frame.f_back, depth + 1
    return depth


def warn(kind: Kind, text: str, advice: str = "", *, grave: bool = False) -> None:
    Note(kind, text, advice, grave).warn()


def unused(option: str, reason: str) -> None:
    """Name an option that was given and changed nothing. `option` is its keyword, or its flag."""
    flag = option if option.startswith("--") else f"--{option.replace('_', '-')}"
    Note(Kind.NO_EFFECT, f"{flag} had no effect: {reason}", values={"flag": flag}).warn()


def note_of(warning: Warning | str) -> Note:
    return getattr(warning, "note", None) or Note(Kind.OTHER, str(warning))


@contextlib.contextmanager
def held_notes() -> Iterator[list[Note]]:
    """Hold back the warnings of a block, and list them."""
    notes: list[Note] = []
    with warnings.catch_warnings():
        warnings.simplefilter("always", AgePatternWarning)
        warnings.showwarning = lambda message, *_, **__: notes.append(note_of(message))
        yield notes


@contextlib.contextmanager
def recorded_notes() -> Iterator[list[Note]]:
    """List the warnings of a block, and give them when it ends, even in an error."""
    notes: list[Note] = []
    try:
        with held_notes() as notes:
            yield notes
    finally:
        for note in notes:
            note.warn()
