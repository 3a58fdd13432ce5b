"""Ages that run across the columns, turned to run down the rows."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..sources import limits
from ..sources.sheet import Chunk, as_columns
from ..vocabulary import Age, AgeKind, age_heading_rank, read_age, read_phrase
from .grid import Grid, Line, lines_of, remaining
from .locate import find_ages
from .numbers import is_number

_SEARCHED_ROWS = 60
_FEWEST_AGES = 5
_OLDEST_AT_LEAST = 30  # so that columns numbered 1, 2, 3 are not taken for ages
_OLDEST_WITH_PREFIX = 50
_WIDEST_STEP = 10
_CELLS_AT_ONCE = 500_000
_PREFIXED = re.compile(r"(\D+?)[\s_.:,;-]*((?:<|under|lt)?[\s_]*\d{1,3}(?!\d).*)", re.IGNORECASE)


@dataclass(frozen=True)
class _AgeRow:
    """The columns headed by ages. Each has its age label, then any labels of its block."""

    columns: dict[int, list[str]]
    keys: list[int]
    headings: list[str]


def _age_and_prefix(cell: str) -> tuple[str, str]:
    """A heading such as "deaths_5_9" or "Male 85+" as its age and the words before it."""
    if read_age(cell).kind is not AgeKind.OTHER or not (found := _PREFIXED.fullmatch(cell)):
        return cell, ""
    return re.sub(r"(?<=\d)[_.](?=\d)", "-", found[2]), found[1].strip()


def _follows(age: Age, before: Age) -> bool:
    if math.isnan(before.stop):
        return 0 < age.start - before.start <= _WIDEST_STEP and age.start % 1 == 0
    return age.start > before.start and age.start in (before.stop, before.stop - 1)


def _age_cells(line: Line) -> dict[int, tuple[str, str]]:
    """The label and prefix of each age in a line, if it is a row of ages; else nothing."""
    if len(line.filled) < _FEWEST_AGES:
        return {}
    split = {j: _age_and_prefix(line[j]) for j in line.filled}
    ages = {j: age for j, (label, _) in split.items() if (age := read_age(label)).is_age}
    series: dict[str, list[Age]] = {}
    for j, age in ages.items():
        same = series.setdefault(split[j][1], [])
        same += [age] * (age not in same)
    longest = max(series.values(), key=len, default=[])
    steps = sum(map(_follows, longest[1:], longest))
    if steps < max(_FEWEST_AGES - 1, 0.7 * len(longest)):
        return {}
    prefixes = {prefix for prefix, same in series.items() if len(same) >= _FEWEST_AGES}
    bare = all(math.isnan(age.stop) for age in longest)
    needed = _OLDEST_WITH_PREFIX if any(prefixes) else _OLDEST_AT_LEAST
    if bare and max(age.start for age in longest) < needed:
        return {}
    first = min(j for j in ages if split[j][1] in prefixes)
    wanted = (AgeKind.AGE, AgeKind.UNKNOWN, AgeKind.OPEN, AgeKind.TOTAL)
    cells = {j: pair for j, pair in split.items() if read_age(pair[0]).kind in wanted}
    # A heading that we cannot read, among the ages, travels on to be refused by name.
    cells |= {j: split[j] for j in range(first, max(ages)) if j in split}
    return {j: cells[j] for j in sorted(cells) if j >= first - (j not in ages)}


def _block_labels(above: Line, ages: list[int]) -> list[str]:
    """Labels that span runs of age columns, repeated for each."""
    labels, carried = [], ""
    for j in ages:
        labels.append(carried := above[j] or carried)
    return labels


def _spans_blocks(above: Line, ages: list[int]) -> bool:
    labels = {above[j] for j in ages} - {""}
    return len(labels) > 1 and not any(read_age(label).is_age for label in labels)


def _age_row(line: Line, above: list[Line], below: Line | None) -> _AgeRow:
    cells = _age_cells(line)
    ages = list(cells)
    spanning = [_block_labels(upper, ages) for upper in above if _spans_blocks(upper, ages)]
    prefixed = any(prefix for _, prefix in cells.values())
    columns = {
        j: [label, *[prefix] * prefixed, *(labels[i] for labels in spanning)]
        for i, (j, (label, prefix)) in enumerate(cells.items())
    }
    keys = list(range(ages[0]))
    named = [*([below] if below else []), line, *reversed(above)]
    named = [one for one in named if one is line or len(one.filled) > 1 or one is below]
    headings = [next((one[j] for one in named if one[j]), "") for j in keys]
    headings = ["" if age_heading_rank(heading) is not None else heading for heading in headings]
    extra = [""] * (prefixed + len(spanning))
    return _AgeRow(columns, keys, [*headings, "age", *extra, "value"])


def _names_keys(line: Line, ages: _AgeRow) -> bool:
    """Whether a line under the ages heads the columns on the left, as "Sex, Year" does."""
    return len(line.filled) > 1 and max(line.filled) < min(ages.columns)


def _turned_lines(lines: list[Line], ages: _AgeRow | None) -> tuple[list[Line], _AgeRow | None]:
    turned: list[Line] = []
    above: list[Line] = []  # the lines of text since the last row of numbers
    headed = None
    for i, line in enumerate(lines):
        if line is headed:
            continue
        numbers = ages and any(is_number(line[j]) for j in ages.columns)
        repeats = ages and all(
            _age_and_prefix(line[j])[0] == cells[0] for j, cells in ages.columns.items()
        )
        if (repeats or not numbers or not is_number(line[line.filled[-1]])) and _age_cells(line):
            ages = _age_row(line, above[-3:], None)
            if i + 1 < len(lines) and _names_keys(lines[i + 1], ages):
                ages = _age_row(line, above[-3:], headed := lines[i + 1])
            titles = [one for one in above if not _spans_blocks(one, list(ages.columns))]
            turned += [Line(one.number, [one.text]) for one in titles]
            turned.append(Line(line.number, ages.headings))
            above = []
        elif ages and numbers and not _is_spanning_years(line, ages):
            turned += [Line(one.number, [one.text]) for one in above]
            keys, above = [line[j] for j in ages.keys], []
            turned += [
                Line(line.number, [*keys, *cell, line[j]]) for j, cell in ages.columns.items()
            ]
        elif line.filled:
            above.append(line)
    return turned + [Line(one.number, [one.text]) for one in above], ages


def _is_spanning_years(line: Line, ages: _AgeRow) -> bool:
    cells = [line[j] for j in ages.columns if line[j]]
    return 4 * len(cells) < len(ages.columns) and all(read_phrase(c).is_label for c in cells)


def _turned(grid: Grid) -> Iterator[Chunk]:
    ages, count = None, 0
    size = max(_CELLS_AT_ONCE // max(len(line.cells) for line in grid.peek(_SEARCHED_ROWS)), 100)
    while chunks := grid.skip(size):
        lines, ages = _turned_lines([line for c in chunks for line in lines_of(c)], ages)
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
    return Grid(_turned(Grid(remaining(grid))))
