"""The lines between rows of data: titles and notes, or numbers that must not vanish."""

import math
from dataclasses import dataclass

from ...core.notes import Kind, warn
from ...errors import InputError, option
from ..numbers import cell_error, is_entry, is_number
from ..vocabulary import Age, AgeKind, is_note, read_age, read_phrase
from .grid import Line
from .panel_columns import Layout

_ADULT = 15  # a table may start here or later; one that starts at 1 or 5 has lost a row


@dataclass(frozen=True)
class Surroundings:
    """The panels in force, the last age above some lines and the first below, and the page."""

    layouts: list[Layout]
    above: Age
    below: Age
    page: str

    @property
    def restarts(self) -> bool:
        """Whether the ages below begin a new schedule."""
        return self.below.start == 0 or _ADULT <= self.below.start <= self.above.start

    @property
    def is_unfinished(self) -> bool:
        """Whether the schedule above may have more rows."""
        return self.above.is_age and self.above.stop != math.inf


def with_numbers(line: Line, layouts: list[Layout]) -> Layout | None:
    """The panel in which a line has numbers; one that has no age there, if any."""
    holders = [one for one in layouts if any(is_number(line[j]) for j in one.values)]
    return min(holders, key=lambda one: read_age(line[one.age]).is_age, default=None)


def is_footnote(line: Line, column: int, above: Age) -> bool:
    """Whether what looks like a young age under an older one only numbers some words."""
    age = read_age(line[column])
    is_worded = not any(is_entry(line[j]) for j in line.filled if j != column)
    return age.is_bare and 0 < age.start < _ADULT <= above.start and is_worded


def not_an_age(row: int, heading: str, label: str) -> InputError:
    return cell_error(
        row,
        heading,
        f"{label[:40]!r} is not an age; say what it is (0, 1-4, 85+, Total or Unknown) "
        f"with {option('relabel', label or f'{heading}:', 'AGE')}, or leave it out with --range",
    )


def texts_of(lines: list[Line], around: Surroundings) -> list[str]:
    """The lines as text. Numbers that could belong to a schedule are refused; others, reported."""
    texts, unused = [], []
    for line in lines:
        layout = with_numbers(line, around.layouts)
        is_setting = len(line.filled) == 2 and line[line.filled[0]].endswith(":")  # "date: 2019"
        if layout is None or is_setting or is_note(line.text) or read_phrase(line.text).is_label:
            texts.append(line.text)
        elif read_age(line[layout.age]).kind is AgeKind.TOTAL:
            continue
        elif line[layout.age] and around.restarts and line is lines[-1]:
            texts.append(line[layout.age])  # a group's name, on the line of its totals
        elif (line is lines[0] and around.is_unfinished) or (
            around.below.is_age and not around.restarts
        ):
            raise not_an_age(line.number, layout.name(layout.age), line[layout.age])
        else:
            unused.append(line.number)
    if unused:
        span = f"rows {unused[0]} to {unused[-1]}" if unused[1:] else f"row {unused[0]}"
        where = f" of {around.page!r}" if around.page else ""
        warn(
            Kind.LEFT_OUT,
            f"the numbers in {span}{where} have no age beside them, and were not used",
        )
    return texts
