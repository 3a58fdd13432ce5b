"""A cursor over a sheet's rows, which can look ahead."""

import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...core.dimensions import SEXES
from ..sources.frames import cell_text
from ..sources.sheet import Chunk, as_columns, as_text, distinct, widened
from ..vocabulary import AgeKind, age_heading_rank, is_a, read_age, read_phrase
from ..vocabulary.words import words_of

_SEARCHED_ROWS = 40
_LINES_OF_A_RUN = 170  # enough for a title, single ages, and the start of the next run
_RULE = re.compile(r"[-=_─━—+| ]{3,}")  # a line drawn with characters
_PACKED_KEYS = re.compile(r"\w+(?:,\w+)+\\\w+")  # as in Eurostat's freq,sex,age,geo\TIME_PERIOD
_HEADING_JOINS = (";", "!!", "|")  # as in "deaths;0-4;women;2021" and "Estimate!!Male!!5 to 9"
_FEWEST_JOINED = 10


@dataclass
class Line:
    """One row as text, numbered as in a spreadsheet."""

    number: int
    cells: list[str]

    def __getitem__(self, position: int) -> str:
        return self.cells[position] if position < len(self.cells) else ""

    @cached_property
    def filled(self) -> list[int]:
        return [j for j, cell in enumerate(self.cells) if cell and not _RULE.fullmatch(cell)]

    @property
    def text(self) -> str:
        return " ".join(self.cells[j] for j in self.filled)


def sliced(chunk: Chunk, start: int, stop: int | None = None) -> Chunk:
    rows, columns = chunk
    return rows[start:stop], [column[start:stop] for column in columns]


def _texts(column: pa.Array) -> list[str]:
    if pa.types.is_string(column.type):
        return as_text(column).to_pylist()
    return [cell_text(value) for value in column.to_pylist()]


def _lines_of(chunk: Chunk) -> list[Line]:
    rows, columns = chunk
    cells = zip(*map(_texts, columns), strict=True)
    return [Line(int(number), list(row)) for number, row in zip(rows, cells, strict=True)]


class Grid:
    """Each row is turned into text at most once, however often it is looked at."""

    def __init__(self, chunks: Iterator[Chunk]) -> None:
        self._chunks = chunks
        self._waiting: deque[Chunk] = deque()
        self._lines: list[Line] = []  # the first of the waiting rows

    def _ahead(self) -> Iterator[Chunk]:
        yield from tuple(self._waiting)
        for chunk in self._chunks:
            self._waiting.append(chunk)
            yield chunk

    def columns(self, most: int) -> Chunk | None:
        """The next rows, at most so many, without moving on; or None at the end."""
        chunk = next(self._ahead(), None)
        return chunk and sliced(chunk, 0, most)

    def peek(self, count: int) -> list[Line]:
        """The next rows as text, without moving on."""
        passed, chunks = 0, self._ahead()
        while len(self._lines) < count and (chunk := next(chunks, None)):
            self._lines += _lines_of(sliced(chunk, len(self._lines) - passed, count - passed))
            passed += len(chunk[0])
        return self._lines[:count]

    def skip(self, count: int) -> None:
        """Move past rows that have been looked at."""
        del self._lines[:count]
        while self._waiting and count >= len(self._waiting[0][0]):
            count -= len(self._waiting.popleft()[0])
        if self._waiting and count:
            self._waiting[0] = sliced(self._waiting[0], count)

    def remaining(self) -> Iterator[Chunk]:
        """All the rows that are left. This uses the grid up."""
        return chain(self._waiting, self._chunks)


def _unpacked(chunks: Iterator[Chunk], count: int) -> Iterator[Chunk]:
    for rows, columns in chunks:
        padded = pc.binary_join_element_wise(as_text(columns[0]), "," * count, "")
        keys = pc.split_pattern(pc.replace_substring_regex(padded, r"\\\w+", ""), ",")
        yield rows, [*(pc.list_element(keys, i) for i in range(count)), *columns[1:]]


def with_keys_unpacked(grid: Grid) -> Grid:
    """A first column that holds several keys between commas, as a column for each."""
    first = grid.peek(1)
    if first and _PACKED_KEYS.fullmatch(first[0][0]):
        return Grid(_unpacked(grid.remaining(), first[0][0].count(",") + 1))
    return grid


def _heading_lines(line: Line, join: str) -> list[list[str]]:
    """A title of the parts that never change, a line for each other part, and the ages last."""
    first = next((j for j in line.filled if join in line[j]), len(line.cells))
    parts = [[x.strip() for x in line[j].split(join)] for j in line.filled if j >= first]
    if len(parts) < _FEWEST_JOINED or len(set(map(len, parts))) > 1:
        return []
    levels = [list(level) for level in zip(*parts, strict=True)]
    varying = [level for level in levels if len(set(level)) > 1]
    varying.sort(key=lambda level: sum(read_age(label).is_age for label in level))
    if not varying:
        return []
    title = ", ".join(level[0] for level in levels if level not in varying)
    upper = [[""] * first + level for level in varying[:-1]]
    return [[title], *upper, line.cells[:first] + varying[-1]]


def with_headings_unpacked(grid: Grid) -> Grid:
    """A first line whose headings each hold several keys, as a line for each key."""
    for line in grid.peek(1):
        for lines in filter(None, (_heading_lines(line, join) for join in _HEADING_JOINS)):
            grid.skip(1)
            header = np.full(len(lines), line.number), as_columns(lines)
            return Grid(chain([header], grid.remaining()))
    return grid


def _shares_its_line(above: Line, line: Line, below: Line) -> bool:
    """Whether a group's label stands on the line of the columns' headings, as Redatam writes it."""
    if len(line.filled) < 2:
        return False
    label, first = line.filled[:2]
    is_under_headings = bool(above[label]) and age_heading_rank(above[label + 1]) is not None
    has_ages_below = not below[label] and read_age(below[label + 1]).is_age
    are_headings = all(read_phrase(line[j]).is_label for j in line.filled[1:])
    return first == label + 2 and is_under_headings and has_ages_below and are_headings


def _labels_lowered(chunks: Iterator[Chunk], model: Line) -> Iterator[Chunk]:
    label, first = model.filled[:2]
    waiting = pa.array([""])
    for rows, columns in chunks:
        columns = [as_text(column) for column in widened(columns, first + 1)]
        is_heading = pc.and_(
            pc.equal(columns[label + 1], ""), pc.equal(columns[first], model[first])
        )
        labels = pa.concat_arrays([waiting, pc.if_else(is_heading, columns[label], "")])
        lowered, waiting = labels[:-1], labels[-1:]
        is_repeat = pc.and_(is_heading, pa.array(rows > model.number))
        columns = [
            pc.if_else(is_heading if j == label else is_repeat, "", x)
            for j, x in enumerate(columns)
        ]
        columns[label] = pc.if_else(pc.equal(lowered, ""), columns[label], lowered)
        yield rows, columns


def with_labels_lowered(grid: Grid) -> Grid:
    """Each label that shares the headings' line, moved down to its first row of data."""
    lines = grid.peek(_SEARCHED_ROWS)
    for above, line, below in zip(lines, lines[1:], lines[2:], strict=False):
        if _shares_its_line(above, line, below):
            return Grid(_labels_lowered(grid.remaining(), line))
    return grid


def _as_title(label: str) -> str:
    """ "Male Deaths" from "Total Male Deaths". Any other label is kept."""
    if read_age(label).kind is not AgeKind.TOTAL or len(read_phrase(label).sexes) != 1:
        return label
    rest = " ".join(word for word in words_of(label) if not is_a("total", word))
    return rest if set(read_phrase(rest).sexes) & set(SEXES) else label


def _with_titles(chunks: Iterator[Chunk], position: int) -> Iterator[Chunk]:
    for rows, columns in chunks:
        columns = widened(list(columns), position + 1)
        codes, labels = distinct(columns[position])
        columns[position] = pa.array(map(_as_title, labels), pa.string()).take(codes)
        yield rows, columns


def with_leading_totals_as_titles(grid: Grid) -> Grid:
    """Where each run of ages starts with its total, a total that names a sex is its title.

    A total at the foot of a run must not name the run below, so the first run settles it.
    """
    lines = grid.peek(_LINES_OF_A_RUN)
    for above, line in pairwise(lines[:_SEARCHED_ROWS]):
        for j in (j for j in line.filled[:1] if read_age(line[j]).start == 0):
            leads = read_age(above[j]).kind is AgeKind.TOTAL
            has_sexes = leads and any(_as_title(x[j]) != x[j] for x in lines)
            return Grid(_with_titles(grid.remaining(), j)) if has_sexes else grid
    return grid
