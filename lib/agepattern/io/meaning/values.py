"""The numbers in each column, in their unit, with a note of any mark that stands in for one."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...core.dimensions import COUNTS
from ..layout.death_list import LIST_OF_DEATHS
from ..layout.sections import Table
from ..numbers import cell_error, marks_in, read_numbers
from ..parts import MARK, ROW, TOTAL_AGE, UNNAMED, Origin
from ..request import Request
from ..sources.sheet import as_text, matches
from ..titles import Title
from ..vocabulary import Firmness
from .columns import Column

_WHOLE_NUMBERS = ("deaths", "at_risk", "lx")
_BARE_NUMBERS = 5  # that show a column with no name to be of counts


def _unit(column: Column, title: Title, request: Request, whole: bool) -> float:
    """What a column's numbers must be divided by. `whole` says that they have no decimals."""
    if column.measure in ("mx", "qx"):
        return (
            request.per
            or column.unit
            or (title.unit if title.per or title.unit == 100 else None)
            or 1
        )
    if column.measure in COUNTS:
        applies = title.only_deaths == (column.measure == "deaths") or not whole
        in_title = title.unit if applies and not title.per else None
        stated = column.unit or in_title
        return 1 / stated if stated and stated > 100 else 1
    return (column.unit or title.unit or 1) if column.measure == UNNAMED else 1


def _is_whole(
    column: Column, texts: pa.Array, title: Title, usual: str | None, request: Request
) -> bool:
    """Whether a column holds counts, so that a mark in 1,234 must separate thousands."""
    if _unit(column, title, request, whole=False) != 1:
        return False
    if column.measure == UNNAMED and pa.types.is_string(texts.type):
        return bool(usual or matches(texts.fill_null(""), r"^\d{1,3}$").sum() >= _BARE_NUMBERS)
    return column.measure in _WHOLE_NUMBERS or column.is_population


def _blanked(texts: pa.Array, is_blanked: np.ndarray) -> pa.Array:
    return pc.if_else(is_blanked, "", as_text(texts)) if is_blanked.any() else texts


def with_flagged_zeros_hidden(
    cells: dict[int, pa.Array], columns: list[Column], flags: list[int]
) -> dict[int, pa.Array]:
    """A count of deaths may be written 0 or left blank, with "suppressed" in another column."""
    positions = {column.position for column in columns if column.measure == "deaths"}
    for flag in flags if len(positions) == 1 else ():
        is_flagged = marks_in(cells[flag]) == np.inf
        if is_flagged.any():  # a star or one letter may flag anything
            is_flagged &= matches(as_text(cells[flag]), r"\pL{3}")
            deaths = as_text(cells[j := min(positions)])
            is_hidden = is_flagged & matches(deaths, r"^(0([.,]0*)?)?$")
            cells = cells | {j: pc.if_else(is_hidden, as_text(cells[flag]), deaths)}
    return cells


def measured_columns(
    columns: list[Column],
    keys: pd.DataFrame,
    cells: dict[int, pa.Array],
    table: Table,
    usual: str | None,
    request: Request,
) -> dict[Column, tuple[dict[str, np.ndarray], Origin]]:
    """Each column's values under the name of its measure, with any marks, and their origin."""
    rows = [slice(None) if column.rows is None else column.rows for column in columns]
    written = [
        cells[c.position] if c.rows is None else cells[c.position].take(c.rows) for c in columns
    ]
    texts = dict(enumerate(written))
    whole = [
        i for i, c in enumerate(columns) if _is_whole(c, texts[i], table.title, usual, request)
    ]
    numbers, faults = read_numbers(texts, request.decimal, usual, whole)
    marks = {
        i: marks_in(texts[i])
        for i, column in enumerate(columns)
        if column.measure in ("deaths", UNNAMED) and np.isnan(numbers[i]).any()
    }
    if faults:  # a suppressed count is no fault, and a total is only there to check the others
        is_total = (keys["age"] == TOTAL_AGE).to_numpy()
        for i, (position, _) in faults.items():
            is_blanked = is_total[rows[i]] & is_total[rows[i]][position]
            texts[i] = _blanked(texts[i], is_blanked | (marks.get(i, np.nan) > 0))
        numbers, faults = read_numbers(texts, request.decimal, usual, whole)
    result = {}
    for i, column in enumerate(columns):
        values, name = numbers[i], column.name or table.layout.name(column.position)
        if (negative := values < 0).any():
            first = f"{values[negative][0]:g}"
            problem = (
                f"{first} is negative; if it is a code for a missing number, add "
                f"--relabel={first}=NA"
            )
            faults.setdefault(i, (int(negative.argmax()), problem))
        fault = None
        if i in faults:
            fault = cell_error(keys[ROW].to_numpy()[rows[i]][faults[i][0]], name, faults[i][1])
        unit = _unit(column, table.title, request, whole=not (values > np.floor(values)).any())
        found = {str(column.measure): values if column.measure == UNNAMED else values / unit}
        hidden = np.flatnonzero(marks.get(i, np.nan) > 0)
        if i in marks and not np.isnan(marks[i]).all():
            found[MARK] = marks[i]
        origin = Origin(
            name,
            sure=column.firmness >= Firmness.SYMBOL,
            unit=unit,
            is_population=column.is_population,
            fault=fault,
            guessed=column.guessed,
            suppressed=written[i][int(hidden[0])].as_py().strip() if len(hidden) else "",
            is_listed=table.title.kind == LIST_OF_DEATHS,
        )
        result[column] = (found, origin)
    return result
