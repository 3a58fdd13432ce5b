"""`--range`: keep some rectangles of a sheet. The rest is blanked, so cells keep their names."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import InputError
from . import limits
from .sheet import Sheet, column_position

_CORNER = r"([A-Z]{0,3})(\d{0,9})"


@dataclass(frozen=True)
class Area:
    """Rows as a spreadsheet counts them, and columns by position from 0."""

    rows: range
    columns: range


def parse_areas(text: str) -> list[Area]:
    """B6:H107, B:H or 6:107; several are separated by commas."""
    areas = []
    for piece in re.sub(r"[\s$]", "", text.upper()).split(","):
        found = re.fullmatch(f"{_CORNER}:{_CORNER}", piece)
        left, top, right, bottom = found.groups() if found else ("", "", "", "")
        rows = range(int(top or 1), int(bottom or limits.MAX_RECORDS) + 1)
        columns = range(column_position(left or "A"), column_position(right or "ZZZ") + 1)
        if not ((left or top) and (right or bottom) and rows and columns):
            raise InputError(
                f"write the range from its top left cell to its bottom right, as B6:H107; "
                f"got {text!r}"
            )
        areas.append(Area(rows, columns))
    return areas


def _cropped_blocks(
    blocks: Iterator[list[pa.Array]], areas: list[Area]
) -> Iterator[list[pa.Array]]:
    seen, end = 0, max(area.rows.stop for area in areas)
    width = max(area.columns.stop for area in areas)
    for columns in filter(None, blocks):
        rows = np.arange(seen + 1, min(seen + len(columns[0]) + 1, end))
        if not len(rows) and len(columns[0]):
            return
        seen += len(rows)
        cropped = []
        for position, column in enumerate(columns[:width]):
            inside = np.zeros(len(rows), dtype=bool)
            for area in areas:
                if position in area.columns:
                    inside |= (rows >= area.rows.start) & (rows < area.rows.stop)
            blank = "" if pa.types.is_string(column.type) else None
            cropped.append(pc.if_else(inside, column[: len(rows)], blank))
        yield cropped


def cropped(sheet: Sheet, text: str) -> Sheet:
    areas = parse_areas(text)
    head = [
        [
            cell if any(number in area.rows and j in area.columns for area in areas) else ""
            for j, cell in enumerate(row)
        ]
        for number, row in enumerate(sheet.head, 1)
    ]
    description = f"{sheet.description}, range {text.upper()}"
    blocks = _cropped_blocks(sheet.blocks, areas)
    return replace(sheet, description=description, head=head, blocks=blocks)
