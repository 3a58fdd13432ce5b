"""A table's cells as they stream out of a file, before any of them has a meaning."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...core.notes import unused
from ...errors import InputError, option, some
from ..vocabulary import key, same_label
from . import limits

Chunk = tuple[np.ndarray, list[pa.Array]]  # row numbers as a spreadsheet counts them, and columns
HEAD_ROWS = 60
_HEADINGS_NAMED = 15


def heading_named(name: str, headings: list[str]) -> str:
    if found := [heading for heading in headings if key(heading) == key(name)]:
        return found[0]
    named = [heading for heading in headings if heading]
    near = get_close_matches(name, named, n=1)
    hint = f". Did you mean {near[0]!r}?" if near else ""
    raise InputError(f"unknown column {name!r}; choose from {some(named, _HEADINGS_NAMED)}{hint}")


@dataclass
class Selector:
    """`--where` on a single table. No cell's text enters a message: the rows may be people."""

    where: Mapping[str, Sequence[str]]
    matched: set[tuple[str, str]] = field(default_factory=set)
    has_rows: bool = False

    def keeps(self, cells: Mapping[str, Sequence[pa.Array]]) -> np.ndarray:
        """Which rows are wanted. A column may come in two forms, as its codes and its labels."""
        is_kept = np.all(
            [np.any([self._fits(name, x) for x in cells[name]], axis=0) for name in self.where], 0
        )
        self.has_rows |= bool(is_kept.any())
        return is_kept

    def _fits(self, name: str, column: pa.Array) -> np.ndarray:
        codes, labels = distinct(column)
        fitting = [[x for x in self.where[name] if same_label(x, label)] for label in labels]
        self.matched |= {(name, x) for wanted in fitting for x in wanted}
        return np.array(list(map(bool, fitting)), bool)[codes]

    def name_unmatched(self) -> None:
        asked = [(name, label) for name, labels in self.where.items() for label in labels]
        unmatched = [pair for pair in asked if pair not in self.matched]
        if asked and not self.has_rows:
            lacking = ", ".join(f"{name} = {label}" for name, label in unmatched or asked)
            raise InputError(f"no row has {lacking}, so there is none that --where keeps")
        for name, label in unmatched:
            unused(option("where", name, label), "no row has that label")


@dataclass
class Sheet:
    """`head` is the first rows as text, to find a header in; `blocks` is every row, once.

    `doubts` are what the user should hear about how the bytes were read. `body` gives only the
    rows that have one of the labels in `where` under each of its headings.
    """

    description: str
    head: list[list[str]]
    blocks: Iterator[list[pa.Array]]
    max_rows: int
    decimal: str | None = "."  # what 1.234 means when nothing else in the file settles it
    delimiter: str = ""
    doubts: list[str] = field(default_factory=list)
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)

    def chunks(self) -> Iterator[Chunk]:
        """Every row with its number, stopping as soon as a limit is passed."""
        seen = 0
        for columns in self.blocks:
            size = len(columns[0]) if columns else 0
            rows = np.arange(seen + 1, seen + size + 1)
            seen += size
            limits.enforce("rows", seen, self.max_rows)
            limits.enforce(
                "cells", seen * len(columns), limits.MAX_CELLS * self.max_rows // limits.MAX_ROWS
            )
            if size:
                yield rows, columns

    def body(self, first: int) -> Iterator[Chunk]:
        """The rows below the header, which ends at row `first`, in chunks as wide as the header."""
        width = max(
            j + 1 for row in self.head[max(first - 2, 0) : first] for j, c in enumerate(row) if c
        )
        selector = Selector(self.where)
        header = self.head[first - 1]
        positions = {name: header.index(heading_named(name, header)) for name in self.where}
        for rows, columns in self.chunks():
            skip = int((rows <= first).sum())
            if skip < len(rows):
                rows, columns = rows[skip:], [column.slice(skip) for column in columns]
                if self.delimiter:
                    refuse_overflow(rows, columns, width)
                columns = widened(columns, width)[:width]
                if self.where:
                    is_kept = selector.keeps({x: [columns[j]] for x, j in positions.items()})
                    rows, columns = rows[is_kept], [column.filter(is_kept) for column in columns]
                yield rows, columns
        selector.name_unmatched()


@dataclass(frozen=True)
class Page:
    """A sheet of a workbook or a member of an archive, opened only if it is wanted."""

    open: Callable[[], Sheet]
    name: str = ""
    kind: str = "sheet"
    hidden: bool = False
    file: str = ""


def refuse_overflow(rows: np.ndarray, columns: list[pa.Array], width: int) -> None:
    """In delimited text, a number past the last heading means that the row's cells have shifted."""
    if len(columns) > width:
        spilled = matches(columns[width], r"^\s*[\d.]+\s*$")
        spilled &= matches(columns[width - 1], r"\d\s*$")
        if spilled.any():
            raise InputError(
                f"row {rows[spilled.argmax()]} has more cells than the header has names; a "
                "number or label that contains the delimiter must be in quotes"
            )


def widened(columns: list[pa.Array], width: int) -> list[pa.Array]:
    """The columns, with blank ones added until there are at least `width`."""
    if len(columns) >= width:
        return columns
    return columns + [pa.repeat("", len(columns[0]))] * (width - len(columns))


def as_columns(rows: list[list[str]]) -> list[pa.Array]:
    width = max(map(len, rows), default=0)
    limits.enforce("columns", width, limits.MAX_COLUMNS)
    limits.enforce("cells", width * len(rows), limits.MAX_CELLS // 10)
    return [pa.array(cells, pa.string()) for cells in zip_longest(*rows, fillvalue="")]


def column_letter(position: int) -> str:
    """A spreadsheet's name for a column: A for 0, AA for 26."""
    before, last = divmod(position, 26)
    return (column_letter(before - 1) if before else "") + chr(ord("A") + last)


def column_position(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def as_text(column: pa.Array) -> pa.Array:
    """A column of any type as trimmed strings, with "" for null."""
    if not pa.types.is_string(column.type):
        column = pc.cast(column, pa.string())
    return pc.utf8_trim(column.fill_null(""), " \t\n\xa0\u202f\u200b\ufeff")


def matches(column: pa.Array, pattern: str) -> np.ndarray:
    return pc.match_substring_regex(column, pattern).to_numpy(zero_copy_only=False)


def are_blank(column: pa.Array) -> np.ndarray:
    return pc.equal(as_text(column), "").to_numpy(zero_copy_only=False)


def distinct(column: pa.Array) -> tuple[np.ndarray, list[str]]:
    """Codes and the trimmed labels that they index, so that each label is interpreted once."""
    coded = pc.dictionary_encode(column, null_encoding="encode")
    return coded.indices.to_numpy(), as_text(coded.dictionary).to_pylist()
