"""PC-Axis (.px) and JSON-stat, the formats of PxWeb databases, as long tables.

Each gives the labels of its variables, and then the cells with the last variable changing fastest.
A PC-Axis file is a list of statements, KEYWORD[language]("variable")=values; of which the last is
DATA (Statistics Sweden 2013, PC-Axis file format). JSON-stat is described at json-stat.org.
"""

import io
import json
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from ...errors import InputError
from . import limits
from .encodings import Encoding, detect_encoding
from .sheet import Sheet, as_columns
from .text import text_blocks

_FIRST_KEYWORDS = rb"CHARSET|AXIS-VERSION|CODEPAGE|CREATION-DATE|DECIMALS|MATRIX|LANGUAGES?"
PC_AXIS = rb'(?:\xef\xbb\xbf)?\s*(?:%b)=["\d]' % _FIRST_KEYWORDS
JSON = rb'(?:\xef\xbb\xbf)?\s*\{\s*"'
_DATA = re.compile(rb"(?m)(?:^|;)\s*DATA\s*=")
_CODEPAGE = re.compile(rb'CODEPAGE\s*=\s*"([\w-]+)"')
_STATEMENT = re.compile(r'([A-Z-]+)(\[\w+\])?(?:\("([^"]*)"[^=]*\))?\s*=((?:"[^"]*"|[^;"])*);')
_CELLS_AT_ONCE = 2**22  # bytes
_NIL = '"-"'


def _statements(header: str) -> dict[tuple[str, str], list[str]]:
    """The values of each keyword and variable, in the file's main language."""
    found = {}
    for keyword, language, variable, values in _STATEMENT.findall(header + ";"):
        if not language:
            whole = re.sub(r'"\s*\n\s*"', "", values)  # a long text goes on in the next line
            found[keyword, variable] = re.findall(r'"([^"]*)"', whole)
    return found


def _cells(data: bytes) -> Iterator[list[str]]:
    start = 0
    while start < len(data):
        gap = re.compile(rb"\s|$").search(data, min(start + _CELLS_AT_ONCE, len(data)))
        stop = gap.end() if gap else len(data)
        cells = re.findall(r"[^\s,;]+", data[start:stop].decode("latin-1").rstrip("\x1a"))
        yield ["0" if cell == _NIL else cell.strip('"') for cell in cells]
        start = stop


def _rows(batches: Iterator[list[str]], labels: list[list[str]]) -> Iterator[list[pa.Array]]:
    shape, done = [len(own) for own in labels], 0
    for cells in batches:
        done += len(cells)
        if done > math.prod(shape):
            break
        places = np.unravel_index(np.arange(done - len(cells), done), shape)
        keys = [pa.array(own).take(place) for own, place in zip(labels, places, strict=True)]
        yield [*keys, pa.array(cells, pa.string())]
    if done != math.prod(shape):
        raise InputError(
            f"its labels call for {math.prod(shape):,} numbers, but it has {done:,}; download it "
            "again"
        )


def _long_sheet(
    kind: str, titles: list[str], labels: dict[str, list[str]], batches: Iterator[list[str]]
) -> Sheet:
    limits.enforce("rows", math.prod(map(len, labels.values())), limits.MAX_ROWS)
    head = [*([title.strip()] for title in titles if title), [*labels, "value"]]
    blocks = chain([as_columns(head)], _rows(batches, list(labels.values())))
    return Sheet(kind, head, blocks, limits.MAX_ROWS)


def pcaxis_sheet(content: bytes, encoding: str | None) -> Sheet:
    if not (data := _DATA.search(content)):
        raise InputError("it is a PC-Axis file with no DATA; download it again")
    header = content[: data.start()]
    declared = found[1].decode() if (found := _CODEPAGE.search(header)) else None
    chosen = Encoding(encoding) if encoding else detect_encoding(header, declared)
    doubts = [chosen.doubt] if chosen.doubt else []
    lines = text_blocks(io.BytesIO(header), chosen.name, limits.MAX_BYTES, len(header), doubts)
    said = _statements("".join(lines))
    if any(keyword == "KEYS" for keyword, _ in said):
        raise InputError("it is a sparse PC-Axis file, with KEYS; download it as CSV")
    variables = [*said.get(("STUB", ""), []), *said.get(("HEADING", ""), [])]
    labels = {name: said["VALUES", name] for name in variables}
    titles = [
        " ".join(said.get((name, ""), [])) for name in ("TITLE", "CONTENTS", "REFPERIOD", "UNITS")
    ]
    sheet = _long_sheet("PC-Axis", titles, labels, _cells(content[data.end() :]))
    return replace(sheet, doubts=doubts)


def _category_labels(dimension: dict[str, Any]) -> list[str]:
    names = dimension["category"].get("label", {})
    codes = dimension["category"].get("index", list(names))
    in_order = sorted(codes, key=codes.__getitem__) if isinstance(codes, dict) else codes
    return [str(names.get(code, code)) for code in in_order]


def _values(values: list | dict, size: int) -> Iterator[list[str]]:
    """A sparse file gives only the cells that are known, by their numbers."""
    every = [values.get(str(i)) for i in range(size)] if isinstance(values, dict) else values
    yield ["" if value is None else str(value) for value in every]


def json_stat_sheet(content: bytes) -> Sheet:
    cube = json.loads(content)
    cube = cube.get("dataset", cube)  # version 1 wraps it
    if not {"dimension", "value"} <= cube.keys():
        raise InputError("it is JSON, but not a JSON-stat dataset; download it as that, or as CSV")
    titles, labels = [cube.get("label", "")], {}
    roles = cube.get("role") or cube["dimension"].get("role", {})
    for code in cube.get("id") or cube["dimension"]["id"]:
        dimension = cube["dimension"][code]
        own = _category_labels(dimension)
        if code in roles.get("metric", ()) and len(own) == 1:
            titles += own  # it says what the numbers are, and divides nothing
        else:
            name = dimension.get("label", code)
            labels[code if name in labels else name] = own
    size = math.prod(map(len, labels.values()))
    return _long_sheet("JSON-stat", titles, labels, _values(cube["value"], size))
