"""The WHO Mortality Database, whose ages are numbered columns, as a row for each age."""

import math
import re
from collections.abc import Iterator
from functools import cache
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...core.ages import age_label
from ..numbers import cell_error
from ..sources.sheet import Chunk, are_blank, as_columns, as_text, distinct, widened
from .described import described

_ROWS_AT_ONCE = 20_000
_ONLY_A_TOTAL = "9"


def _measure(headings: list[str]) -> str | None:
    return next((x for x in described()["who"]["measures"] if f"{x}1" in headings), None)


def is_who(headings: list[str]) -> bool:
    return set(described()["who"]["headings"]) <= set(headings) and bool(_measure(headings))


@cache
def _age_labels(frmat: str) -> dict[int, str] | None:
    """The label of each numbered column that a value of Frmat uses."""
    who = described()["who"]
    labels = {who["total_column"]: "total"}
    if not (own := who["formats"].get(frmat)):
        return labels if frmat == _ONLY_A_TOTAL else None
    used = [x for x in who["first_ages"] if x <= own["open"] and x not in own.get("unused", ())]
    for start, stop in pairwise([*used, math.inf]):
        labels[who["total_column"] + 1 + who["first_ages"].index(start)] = age_label(start, stop)
    return labels | {who["unknown_column"]: "unknown"}


def _keys(cells: dict[str, pa.Array]) -> dict[str, pa.Array]:
    who = described()["who"]
    places = [
        pc.if_else(pc.equal(cells[x], ""), None, cells[x]) for x in who["places"] if x in cells
    ]
    codes, sexes = distinct(cells["sex"])
    keys = {
        "country": pc.binary_join_element_wise(*places, "/", null_handling="skip"),
        "year": cells["year"],
        "sex": pa.array([who["sexes"].get(sex, sex) for sex in sexes]).take(codes),
    }
    if "cause" in cells:
        is_all = pc.is_in(cells["cause"], pa.array(who["all_causes"]))
        if "list" in cells:
            is_detailed = pc.is_in(cells["list"], pa.array(who["detailed"]["lists"]))
            is_all_in_detail = pc.equal(cells["cause"], who["detailed"]["all_causes"])
            is_all = pc.if_else(is_detailed, is_all_in_detail, is_all)
        keys["cause"] = pc.if_else(is_all, "All causes", cells["cause"])
    return keys


def _turned(rows: np.ndarray, cells: dict[str, pa.Array], measure: str) -> Chunk:
    numbers = range(1, described()["who"]["unknown_column"] + 1)
    codes, formats = distinct(cells["frmat"])
    ages = np.full((len(formats), len(numbers)), "", dtype=object)
    for code, frmat in enumerate(formats):
        if (labels := _age_labels(re.sub(r"^0(?=\d)", "", frmat))) is None:
            raise cell_error(rows[(codes == code).argmax()], "Frmat", f"{frmat!r} is not 00 to 09")
        ages[code] = [labels.get(number, "") for number in numbers]
    row, column = np.nonzero((ages != "")[codes])
    values = pa.concat_arrays(
        [cells.get(f"{measure}{n}", pa.repeat("", len(rows))) for n in numbers]
    )
    keys = [key.take(row) for key in _keys(cells).values()]
    age = pa.array(ages.ravel(), pa.string()).take(codes[row] * len(numbers) + column)
    return rows[row], [*keys, age, values.take(column * len(rows) + row)]


def with_ages_down(chunks: Iterator[Chunk], headings: list[str], top: int) -> Iterator[Chunk]:
    measure = _measure(headings) or ""
    names = ["country", "year", "sex", *(["cause"] if "cause" in headings else []), "age"]
    yield np.array([top]), as_columns([[*names, described()["who"]["measures"][measure]]])
    for rows, columns in chunks:
        columns = [as_text(column) for column in widened(columns, len(headings))]
        data = np.flatnonzero(~are_blank(columns[headings.index("year")]) & (rows > top))
        for start in range(0, len(data), _ROWS_AT_ONCE):
            own = data[start : start + _ROWS_AT_ONCE]
            cells = {name: x.take(own) for name, x in zip(headings, columns, strict=False)}
            yield _turned(rows[own], cells, measure)
