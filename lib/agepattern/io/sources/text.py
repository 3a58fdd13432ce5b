"""Delimited or padded text as a sheet: the delimiter, ragged rows and stray bytes."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain
from typing import IO

import pyarrow as pa
from pyarrow import csv as arrow_csv

from ...errors import InputError
from . import limits
from .encodings import STRAY, Encoding, as_western, detect_encoding
from .padded import ONE_SPACE, TWO_SPACES, split_line, split_padded
from .sheet import HEAD_ROWS, Sheet, as_columns

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}
_FIRST_BLOCK, _BLOCK = 2**17, 2**23  # characters
_ENCODING_SAMPLE = 2**22
_SAMPLE_LINES = 300
_LINES_IN_A_CELL = 50


class NotText(InputError):
    """A file is empty, binary or a web page, and so can hold no table."""


def _whole_lines(reader: IO[str], size: int) -> str:
    """About `size` characters, ending at a line's end and outside quotes."""
    block = reader.read(size)
    block += (rest := reader.readline(limits.MAX_LINE))
    limits.enforce("characters on one line", len(rest), limits.MAX_LINE - 1)
    if block.count('"') % 2:
        for _ in range(_LINES_IN_A_CELL):
            block += (rest := reader.readline(limits.MAX_LINE))
            if rest.count('"') % 2:
                break
    return block


def text_blocks(
    stream: IO[bytes], encoding: str, max_bytes: int, packed: int, doubts: list[str]
) -> Iterator[str]:
    """The text in pieces, with every newline as \\n. Stray bytes are mended, and noted."""
    errors = "surrogateescape" if encoding.startswith("utf-8") else "strict"
    try:
        reader = io.TextIOWrapper(stream, encoding=encoding, errors=errors, newline=None)
    except LookupError as error:
        raise InputError(f"unknown encoding {encoding!r}") from error
    total, mended = 0, False
    try:
        while block := _whole_lines(reader, _BLOCK if total else _FIRST_BLOCK):
            total += len(block)
            limits.enforce("bytes", total, max_bytes)
            limits.enforce_ratio(total, packed)
            if "\0" in block:
                raise NotText("it is not a text table: it holds NUL bytes")
            if not block.isascii() and (stray := STRAY.search(block)):
                block = STRAY.sub(as_western, block)
                if not mended:
                    near = block[max(stray.start() - 12, 0) : stray.end() + 12]
                    doubts.append(
                        f"some bytes are not UTF-8, first in {near!r}; they were read as "
                        "Windows-1252"
                    )
                mended = True
            yield block.rstrip("\x1a")
    except UnicodeError as error:
        raise InputError(
            f"it is not all {encoding} text; name its encoding with --encoding"
        ) from error
    finally:
        reader.close()


def _split_delimited(lines: list[str], delimiter: str) -> list[list[str]]:
    try:
        return list(
            csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
        )
    except csv.Error as error:
        raise InputError(
            f"it is not readable as a table: {error}; look for a stray quote"
        ) from error


def _width(line: str, delimiter: str) -> int:
    if delimiter in (ONE_SPACE, TWO_SPACES):
        return len(split_line(line, delimiter))
    return len(_split_delimited([line], delimiter)[0])


def _is_prose(line: str) -> bool:
    """A note of running words, which says nothing about the table's delimiter."""
    return (
        not re.search(r"\d\W+\d[^A-Za-z]*\d|[\t;,|]\W*\d|\d\s\s+\d", line) and " " in line.strip()
    )


def detect_delimiter(sample: str) -> str:
    """The delimiter that splits the most lines into one number of cells."""
    if found := re.match(r'"?sep=(.)', sample):
        return found[1]
    lines = [line[:20_000] for line in sample.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]]
    lines = [line for line in lines if line.strip()]
    tabular = [line for line in lines if not _is_prose(line)]
    lines = tabular if len(tabular) >= 10 else lines
    scores = {}
    for delimiter in ("\t", ";", "|", ",", TWO_SPACES, ONE_SPACE):
        widths = Counter(_width(line, delimiter) for line in lines)
        widths.pop(1, None)
        scores[delimiter] = max(widths.values(), default=0)
    # Ties go to the earlier one, since commas and spaces also occur inside cells.
    best = max(scores.values())
    marked = [d for d in scores if d.strip(" ") and scores[d] >= 0.6 * best]
    if marked and (marked[0] != "," or scores[","] == best or scores[TWO_SPACES] < best):
        return marked[0]
    return max((TWO_SPACES, ONE_SPACE), key=lambda d: scores[d])


def split_rows(block: str, delimiter: str) -> list[list[str]]:
    lines = block.removesuffix("\n").split("\n")
    split = split_padded if delimiter in (ONE_SPACE, TWO_SPACES) else _split_delimited
    return split(lines, delimiter)


def split_columns(block: str, delimiter: str, width: int) -> list[pa.Array]:
    """Columns of strings. Arrow reads a regular block; a ragged one takes the slower way."""
    if delimiter.strip(" ") and f'{delimiter} "' not in block:
        names = [str(j) for j in range(width)]
        try:
            table = arrow_csv.read_csv(
                pa.py_buffer(block.encode()),
                read_options=arrow_csv.ReadOptions(column_names=names, block_size=2**26),
                parse_options=arrow_csv.ParseOptions(
                    delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
                ),
                convert_options=arrow_csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.string())
                ),
            )
            return [column.combine_chunks() for column in table.columns]
        except pa.ArrowInvalid:
            pass
    return as_columns(split_rows(block, delimiter))


def _refuse_other_text(start: str) -> None:
    if not start.strip():
        raise NotText("it is empty")
    if re.match(r"\s*<(\?xml|[\w:]+\s+xmlns)", start) and not re.search("(?i)<html[ >]", start):
        raise NotText(
            "it is in Excel's XML format of 2003; open it in a spreadsheet and save it as .xlsx"
            if "urn:schemas-microsoft-com:office:spreadsheet" in start
            else "it is XML, which is not read; download the table as CSV or as a workbook"
        )
    if re.match(r"\s*<(!doctype|html|head|body|table|\?xml|!--)", start, re.IGNORECASE):
        raise NotText(
            "it is a web page, not a table. A failed login saves one under the table's name; "
            "log in and download the file again. If it does show the table, open it in a "
            "spreadsheet and save it as .xlsx"
        )


def text_sheet(
    stream: IO[bytes], size: int, encoding: str | None, delimiter: str | None, records: bool
) -> Sheet:
    found = Encoding(encoding) if encoding else detect_encoding(stream.read(_ENCODING_SAMPLE))
    stream.seek(0)
    doubts = [found.doubt] if found.doubt else []
    blocks = text_blocks(stream, found.name, limits.max_bytes(records), size, doubts)
    first = next(blocks, "").lstrip("\ufeff")
    _refuse_other_text(first)
    mark = _DELIMITER_NAMES.get(delimiter or "", delimiter) or detect_delimiter(first)
    if mark != TWO_SPACES and (len(mark) != 1 or not mark.isascii() or mark in '"\r\n'):
        raise InputError(f"the delimiter must be one character, 'tab' or 'space'; got {mark!r}")
    rows = split_rows(first, mark)
    later = (split_columns(block, mark, len(rows[-1])) for block in blocks)
    return Sheet(
        f"{found.name.removesuffix('-sig')} text separated by {DELIMITERS.get(mark[0], mark)}",
        head=[[cell.strip() for cell in row] for row in rows[:HEAD_ROWS]],
        blocks=chain([as_columns(rows)], later),
        max_rows=limits.max_rows(records),
        decimal="." if mark == "," else None,
        delimiter=mark,
        doubts=doubts,
    )
