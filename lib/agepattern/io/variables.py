"""A few named columns of a file that may have thousands, such as a survey's.

No cell's text enters a message, since the rows may be about people.
"""

import gzip
import re
import tempfile
import unicodedata
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..core.notes import unused
from ..core.schema import Schema
from ..errors import InputError, choose
from .numbers import cell_error, in_plain_digits, is_missing, read_numbers
from .sources import archives, frames, limits
from .sources.opening import (
    Source,
    buffered,
    kind_of,
    naming,
    naming_failures,
    open_bytes,
    open_sheet,
    source_name,
)
from .sources.options import listed
from .sources.sheet import Selector, as_text, distinct, heading_named
from .vocabulary import key

_REPEATED = re.compile(r"(.+?)[_$](\d\d?)")  # as in mm1_01, for a woman's first sibling
_NUMERAL = re.compile(r"[-+−]?[\d.,'’ ]+([eE][-+]?\d+)?")
_READERS = {"Stata": "read_dta", "SPSS": "read_sav"}
_NOT_FOR_STATISTICAL = ("encoding", "delimiter", "range", "relabel")
Picker = Callable[[list[str]], list[str]]


class NotThisKind(InputError):
    """The file lacks a column that this kind of file must have."""


def _is_text(column: pa.Array) -> bool:
    return bool(pa.types.is_string(column.type) or pa.types.is_temporal(column.type))


def _numerals(texts: Sequence[str]) -> pa.Array:
    """Blank where a text is no number."""
    plain = in_plain_digits(pa.array(texts, pa.string())).to_pylist()
    return pa.array([text if _NUMERAL.fullmatch(text) else "" for text in plain], pa.string())


@dataclass(frozen=True)
class Variables:
    """Some `columns` by heading, each with any `value_labels`, and the file's number for each
    row."""

    columns: dict[str, pa.Array]
    rows: np.ndarray
    description: str
    value_labels: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)
    decimal: str | None = None
    usual_decimal: str | None = "."

    def numbers(self, heading: str, counts: Sequence[str] = ()) -> tuple[np.ndarray, np.ndarray]:
        """NaN where a cell holds none, and whether each cell holds something else instead.

        The columns of `counts` help to settle which mark is the decimal one.
        """
        if not _is_text(column := self.columns[heading]):
            values = column.cast(pa.float64(), safe=False).to_numpy(False)
            return values, np.zeros(len(column), bool)
        codes, texts = distinct(column)
        is_blank = np.array(list(map(is_missing, texts)), bool)
        others = [self.columns[x] for x in counts if x != heading and _is_text(self.columns[x])]
        plain = [_numerals(texts), *(_numerals(distinct(x)[1]) for x in others)]
        whole = range(len(plain)) if counts else ()
        numbers, faults = read_numbers(
            dict(enumerate(plain)), self.decimal, self.usual_decimal, whole
        )
        if 0 in faults:
            problem = (
                "the number can be read in two ways, or in none; "
                "say which mark is the decimal one with --decimal"
            )
            raise cell_error(self.rows[codes == faults[0][0]][0], heading, problem)
        is_number = np.asarray(pc.not_equal(plain[0], ""))
        return numbers[0][codes], (~is_number & ~is_blank)[codes]

    def labels(self, heading: str) -> pd.Categorical:
        """As text, with a code replaced by its label."""
        codes, texts = distinct(self.columns[heading])
        named = {
            f"{code:g}" if isinstance(code, float) else str(code): x
            for code, x in self.value_labels.get(heading, {}).items()
        }
        texts = [unicodedata.normalize("NFC", named.get(text, text)) for text in texts]
        merged, names = pd.factorize(np.array(texts, object))
        return pd.Categorical.from_codes(merged[codes], names)

    def only(self, is_kept: np.ndarray) -> "Variables":
        columns = {name: column.filter(is_kept) for name, column in self.columns.items()}
        return replace(self, columns=columns, rows=self.rows[is_kept])


def _by_key(headings: list[str]) -> dict[str, list[str]]:
    """Each column, and each run of numbered columns, by the key of its name."""
    repeats: dict[str, list[str]] = {}
    for heading in headings:
        if found := _REPEATED.fullmatch(heading):
            repeats.setdefault(key(found[1]), []).append(heading)
    return repeats | {key(heading): [heading] for heading in reversed(headings)}


def columns_named(name: str, headings: list[str]) -> list[str]:
    """The column of this name, or its repeats in order."""
    return _by_key(headings).get(key(name)) or [heading_named(name, headings)]


def fields_among(
    headings: list[str], schema: Schema, chosen: Mapping[str, str]
) -> dict[str, list[str]]:
    """Each field's column, or its repeats in order. Of a field's names, the earlier is
    preferred. A column that is `chosen` for one field serves no other."""
    fields = {
        choose("column role", name, schema.fields): columns_named(heading, headings)
        for name, heading in chosen.items()
    }
    free = {name: own for name, own in _by_key(headings).items() if own not in fields.values()}
    for name, spellings in schema.fields.items():
        if own := [free[x] for x in spellings.split() if x in free]:
            fields.setdefault(name, own[0])
    return fields


def _unpacked(stream: IO[bytes], folder: Path, packed: int) -> Path:
    """On the disk, since a recode file can be larger than memory."""
    with tempfile.NamedTemporaryFile(dir=folder, delete=False) as copy:
        copy.writelines(limits.unpacked_blocks(stream, packed, limits.MAX_RECORD_BYTES))
    return Path(copy.name)


def _statistical_files(source: Source, sheet: Any, stack: ExitStack) -> Iterator[tuple[str, Path]]:
    """The kind and place of each Stata or SPSS file that the source is, or holds."""
    stream = open_bytes(source, stack)
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    packed, members = stream.seek(0, 2), [stream]
    stream.seek(0)
    with naming_failures("compressed"):
        is_archive = (kind := kind_of(stream)) == "xlsx or zip"
        if kind == "gzip":
            members = [gzip.GzipFile(fileobj=stream, mode="rb")]  # type: ignore[list-item]
        elif is_archive:
            archive = zipfile.ZipFile(stream)
            wanted = [name.lower() for name in listed(sheet)]
            members = [
                archive.open(member)
                for member in archives.table_members(archive)
                if not wanted or Path(member.filename).name.lower() in wanted
            ]
    for member in members:
        with naming_failures("compressed"):
            if (kind := kind_of(member)) not in _READERS:
                continue
            is_on_disk = member is stream and isinstance(source, str | Path)
            path = Path(str(source)) if is_on_disk else _unpacked(member, folder, packed)
        if listed(sheet) and not is_archive:
            unused("sheet", f"there are no sheets in {source_name(source)}")
        yield kind, path


def _from_statistical(kind: str, path: Path, pick: Picker) -> Variables:
    import pyreadstat

    read = getattr(pyreadstat, _READERS[kind])
    with naming_failures(kind):
        with path.open("rb") as stream:
            about, encoding = frames.metadata(read, stream)
        wanted = pick(list(about.column_names))
        limits.enforce("rows", about.number_rows or 0, limits.MAX_RECORDS)
        values = read(str(path), usecols=wanted, encoding=encoding, output_format="dict")[0]
        columns = {name: pa.array(values.pop(name), from_pandas=True) for name in wanted}
    size = len(columns[wanted[0]])
    return Variables(columns, np.arange(1, size + 1), f"{kind} data", about.variable_value_labels)


def _under(above: list[str], row: list[str]) -> list[str]:
    """Two rows of headings as one. A heading above stands over the columns up to the next."""
    joined, spanning = [], ""
    for upper, lower in zip_longest(above, row, fillvalue=""):
        spanning = upper or spanning
        joined.append(f"{spanning} {lower}".strip() if lower else upper)
    return joined


def _header_of(head: list[list[str]], pick: Picker) -> tuple[int, list[str], list[str]]:
    """The first row that has the columns, alone or with the row above; its headings; and those
    that are picked. Or else the fault of the fullest."""
    for number, row in enumerate(head):
        names = [heading for heading in row if heading]
        pairs = [_under(head[number - 1], row)] if number else []
        for headings in [row, *pairs] if len(set(names)) == len(names) else [*pairs, row]:
            try:
                return number, headings, pick(headings)
            except InputError:
                continue
    fullest = max(head, key=lambda row: sum(any(map(str.isalpha, x)) for x in row), default=[])
    return 0, fullest, pick(fullest)


def _from_sheet(source: Source, pick: Picker, decimal: str | None, options: Any) -> Variables:
    def has_table(head: list[list[str]]) -> bool:
        try:
            return bool(_header_of(head, pick))
        except InputError:
            return False

    with open_sheet(source, has_table, records=True, **options) as opened:
        number, headings, wanted = _header_of(opened.head, pick)
        positions = [headings.index(heading) for heading in wanted]
        numbers, pieces = [], []
        for rows, cells in opened.body(number + 1):
            own = [as_text(cells[j]) for j in positions]
            is_filled = np.any([pc.not_equal(column, "") for column in own], axis=0)
            numbers.append(rows[is_filled])
            pieces.append([column.filter(is_filled) for column in own])
        if not sum(map(len, numbers)):
            raise InputError("it has a header but no rows")
    columns = map(pa.concat_arrays, map(list, zip(*pieces, strict=True)))
    by_heading = dict(zip(wanted, columns, strict=True))
    return Variables(
        by_heading, np.concatenate(numbers), opened.description, {}, decimal, opened.decimal
    )


def _selected(found: Variables, where: Mapping[str, Any]) -> Variables:
    selector = Selector({name: listed(labels) for name, labels in where.items()})
    headings = {name: heading_named(name, list(found.columns)) for name in where}
    cells = {
        name: [found.columns[x], pa.array(np.asarray(found.labels(x)), pa.string())]
        for name, x in headings.items()
    }
    is_kept = selector.keeps(cells)
    selector.name_unmatched()
    return found.only(is_kept)


def read_variables(
    source: Source,
    pick: Picker,
    where: Mapping[str, Any] | None = None,
    decimal: str | None = None,
    **options: Any,
) -> Variables:
    """The columns that `pick` chooses from the headings. `options` are those of `open_sheet`."""
    source, where = buffered(source), {} if where is None else where

    def with_selectors(headings: list[str]) -> list[str]:
        return list(dict.fromkeys([*pick(headings), *(heading_named(x, headings) for x in where)]))

    found, lacks = None, []
    with naming(source), ExitStack() as stack:
        is_file = not isinstance(source, pd.DataFrame)
        files = _statistical_files(source, options.get("sheet"), stack) if is_file else ()
        for kind, path in files:
            try:
                found = _from_statistical(kind, path, with_selectors)
                break
            except NotThisKind as lack:  # a download may hold several files
                lacks.append(lack)
        if lacks and not found:
            raise lacks[0]
    for name in _NOT_FOR_STATISTICAL if found else ():
        if options.get(name):
            unused(name, f"it does not apply to {source_name(source)}, which holds typed variables")
    found = found or _from_sheet(source, with_selectors, decimal, options)
    with naming(source):
        return _selected(found, where) if where else found
