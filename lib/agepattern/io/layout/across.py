"""Ages that run across the columns, turned to run down the rows."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..numbers import is_entry, is_number
from ..sources import limits
from ..sources.sheet import Chunk, as_columns, column_letter
from ..vocabulary import (
    Age,
    AgeKind,
    age_heading_rank,
    column_role,
    is_a,
    key,
    read_age,
    read_phrase,
)
from .grid import Grid, Line
from .interludes import not_an_age
from .locate import find_ages

_SEARCHED_ROWS = 60
_FEWEST_AGES = 5
_OLDEST_AT_LEAST = 30  # so that columns numbered 1, 2, 3 are not taken for ages
_OLDEST_WITH_PREFIX = 50
_WIDEST_STEP = 10
_FIRST_GROUP = 5  # years; a run that starts at 1 or 5 has lost its infants
_CELLS_AT_ONCE = 500_000
_MOST_UPPER_ROWS = 3
_PREFIXED = re.compile(r"(\D+?)[\s_.:,;-]*((?:<|under|lt)?[\s_]*\d{1,3}(?!\d).*)", re.IGNORECASE)


@dataclass(frozen=True)
class _AgeRow:
    """The columns headed by ages. Each has its age label, then any labels of its block."""

    line: Line
    columns: dict[int, list[str]]
    headings: list[str]
    title: str


def _age_and_prefix(cell: str) -> tuple[str, str]:
    """A heading such as "deaths_5_9" or "Male 85+" as its age and the words before it."""
    if read_age(cell).kind is not AgeKind.OTHER or not (found := _PREFIXED.fullmatch(cell)):
        return cell, ""
    return re.sub(r"(?<=\d)[_.](?=\d)", "-", found[2]), found[1].strip()


def _follows(age: Age, before: Age) -> bool:
    if math.isnan(before.stop):
        return 0 < age.start - before.start <= _WIDEST_STEP and age.start % 1 == 0
    return age.start > before.start and age.start in (before.stop, before.stop - 1)


def _is_run(ages: list[Age], prefixed: bool) -> bool:
    if sum(map(_follows, ages[1:], ages)) < max(_FEWEST_AGES - 1, 0.7 * len(ages)):
        return False
    needed = _OLDEST_WITH_PREFIX if prefixed else _OLDEST_AT_LEAST
    return any(not math.isnan(age.stop) for age in ages) or ages[-1].start >= needed


def _series_of_total(heading: str, prefixes: set[str]) -> str:
    """The prefix that a heading such as "Total males" adds up. "Total" alone may be one itself."""
    named = sorted(prefix for prefix in prefixes if key(prefix) in key(heading))
    return min(named, key=lambda prefix: is_a("total", prefix), default="")


def _age_cells(line: Line) -> dict[int, tuple[str, str]]:
    """The label and prefix of each age in a line, if it is a row of ages; else nothing."""
    if len(line.filled) < _FEWEST_AGES:
        return {}
    split = {j: _age_and_prefix(line[j]) for j in line.filled}
    ages = {j: age for j, (label, _) in split.items() if (age := read_age(label)).is_age}
    series: dict[str, dict[Age, None]] = {}
    for j, age in ages.items():
        series.setdefault(split[j][1], {})[age] = None
    prefixes = {prefix for prefix, run in series.items() if _is_run(list(run), bool(prefix))}
    positions = [j for j in ages if split[j][1] in prefixes]
    if not positions:
        return {}
    first, last = positions[0], positions[-1]
    repeated_keys = {line[j] for j in line.filled if j < first}
    # A total before the ages may have several columns, under one cell or under the same word.
    before = max((j for j in line.filled if j < first), default=first)
    for j, (label, prefix) in split.items():
        if not prefix and "" not in prefixes and read_age(label).kind is AgeKind.TOTAL:
            split[j] = label, _series_of_total(label, prefixes)
    # A heading that we cannot read, among the ages, travels on to be refused by name.
    return {
        j: pair if pair[1] in prefixes or not read_age(pair[0]).is_age else (line[j], "")
        for j, pair in split.items()
        if (first <= j <= last and line[j] not in repeated_keys)
        or ((j >= first or line[j] == line[before]) and read_age(pair[0]).kind is not AgeKind.OTHER)
    }


def _check_headings(line: Line, cells: dict[int, tuple[str, str]], numbers: Line) -> None:
    """Refuse a heading over `numbers` that we cannot read, if it may be one of the ages.

    It may if it has an age in it, or if it stands where the run of ages lacks its start or its end.
    """
    ages = {j: age for j, (label, _) in cells.items() if (age := read_age(label)).is_age}
    first, last = min(ages), max(ages)
    open_ends = (
        {first - 1} if 0 < min(age.start for age in ages.values()) <= _FIRST_GROUP else set()
    )
    open_ends |= {last + 1} if math.isfinite(ages[last].stop) else set()
    unread = [
        j
        for j in line.filled
        if (j not in cells or read_age(cells[j][0]).kind is AgeKind.OTHER)
        and is_number(numbers[j])
        and not (column_role(line[j]) or read_phrase(line[j]).measure)
    ]
    for j in unread:
        is_worded_age = read_age(_age_and_prefix(line[j])[0]).is_age
        if j in cells or j in open_ends or (is_worded_age and first - 1 <= j <= last + 1):
            raise not_an_age(line.number, column_letter(j), line[j])


def _carried(line: Line, positions: list[int]) -> list[str]:
    """The label that spans each position: the nearest one at or left of it."""
    return [next((line[k] for k in reversed(line.filled) if k <= j), "") for j in positions]


def _spans_blocks(above: Line, cells: dict[int, tuple[str, str]]) -> bool:
    """Whether a line names blocks of columns, each of which has the same ages."""
    ages = [j for j in cells if read_age(cells[j][0]).is_age]
    blocks: dict[str, set[str]] = {}
    for j, label in zip(ages, _carried(above, ages), strict=True):
        blocks.setdefault(label, set()).add(cells[j][0])
    sets = list(blocks.values())
    return len(sets) > 1 and all(2 * len(one & sets[0]) > len(sets[0]) > 2 for one in sets)


def _divides_ages(below: Line, cells: dict[int, tuple[str, str]]) -> bool:
    """Whether a line splits each age into columns, such as one for each sex."""
    labels = [below[j] for j in below.filled if j >= min(cells)]
    is_text = all(not is_number(x) or read_phrase(x).period for x in labels)
    return is_text and len(labels) >= len(cells) > len(set(labels)) > 1


def _heads_keys(below: Line, cells: dict[int, tuple[str, str]]) -> bool:
    """Whether a line under the ages heads the columns on the left, as "Sex, Year" does."""
    return len(below.filled) > 1 and max(below.filled) < min(cells)


def _age_row(line: Line, above: list[Line], below: Line | None) -> _AgeRow:
    cells = _age_cells(line)
    upper = [one for one in above if _spans_blocks(one, cells)]
    lower = [below] if below and _divides_ages(below, cells) else []
    for one in lower:
        under = [j for j in one.filled if j >= min(cells)]
        cells = dict(zip(under, map(_age_and_prefix, _carried(line, under)), strict=True))
    positions = list(cells)
    labels = [_carried(one, positions) for one in (*upper, *lower)]
    if any(prefix for _, prefix in cells.values()):
        labels.insert(0, [prefix for _, prefix in cells.values()])
    columns = {j: [cells[j][0], *(row[i] for row in labels)] for i, j in enumerate(positions)}
    naming = [*filter(None, [below]), line, *(x for x in above[-1:] if len(x.filled) > 1)]
    naming = [one for one in naming if one not in upper]
    keys = [next((one[j] for one in naming if one[j]), "") for j in range(positions[0])]
    # On the left, a measure heads a total or stands in the corner; either way it is no key.
    title = " ".join(x for x in keys if read_phrase(x).measure and not column_role(x))
    keys = ["" if age_heading_rank(x) is not None or x in title else x for x in keys]
    return _AgeRow(line, columns, [*keys, "age", *[""] * len(labels), "value"], title)


@dataclass
class _Turner:
    """Rewrites lines one by one. `above` holds the lines of text since the last row of numbers."""

    ages: _AgeRow | None = None
    above: list[Line] = field(default_factory=list)
    keys: list[str] = field(default_factory=list)

    def titles(self) -> list[Line]:
        self.keys = [] if self.above else self.keys
        lines, self.above = self.above, []
        return [Line(line.number, [line.text]) for line in lines]

    def is_data(self, line: Line) -> bool:
        if not self.ages:
            return False
        cells = [line[j] for j in self.ages.columns if line[j]]
        repeats = all(line[j] == self.ages.line[j] for j in self.ages.columns)
        few = 4 * len(cells) < len(self.ages.columns)
        years = few and all(read_phrase(cell).is_label for cell in cells)
        if repeats or years or not cells:
            return False
        return all(map(is_entry, cells)) or (any(map(is_number, cells)) and not _age_cells(line))

    def turned(self, lines: list[Line]) -> Iterator[Line]:
        used = None
        for i, (line, below) in enumerate(zip(lines, [*lines[1:], None], strict=True)):
            if line is used or not line.filled:
                continue
            if self.ages and self.is_data(line):
                yield from self.titles()
                width = min(self.ages.columns)  # a label that is written once runs on below
                keys = self.keys = [line[j] or Line(0, self.keys)[j] for j in range(width)]
                for j, labels in self.ages.columns.items():
                    yield Line(line.number, [*keys, *labels, line[j]])
            elif cells := _age_cells(line):
                heads = below and (_heads_keys(below, cells) or _divides_ages(below, cells))
                used = below if heads else None
                under = (x for x in lines[i + 1 : i + _SEARCHED_ROWS] if x is not used)
                if numbers := next((x for x in under if is_number(x[max(cells)])), None):
                    _check_headings(line, cells, numbers)
                self.ages = _age_row(line, self.above[-_MOST_UPPER_ROWS:], used)
                self.above = [one for one in self.above if not _spans_blocks(one, cells)]
                yield from self.titles()
                yield Line(line.number, [self.ages.title])
                yield Line(line.number, self.ages.headings)
            else:
                self.above.append(line)


def _turned(grid: Grid, width: int) -> Iterator[Chunk]:
    turner, count = _Turner(), 0
    while ahead := grid.peek(max(_CELLS_AT_ONCE // width, _SEARCHED_ROWS)):
        grid.skip(len(ahead))
        lines = list(turner.turned(ahead))
        count += len(lines)
        limits.enforce("rows", count, limits.MAX_ROWS)
        if lines:
            yield np.array([one.number for one in lines]), as_columns([one.cells for one in lines])


def with_ages_down(grid: Grid, age_heading: str | None) -> Grid:
    """The grid as it is, or with a row for each age if its first table has ages across."""
    lines = grid.peek(_SEARCHED_ROWS)
    across = next((i for i, line in enumerate(lines) if _age_cells(line)), None)
    if across is None or find_ages(lines[:across], age_heading):
        return grid
    return Grid(_turned(grid, len(lines[across].cells)))
