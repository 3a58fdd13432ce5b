"""SDMX-CSV. Names that have columns of their own join their codes, and values take their unit."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import option
from ..numbers import cell_error, read_numbers
from ..sources.sheet import Chunk, Sheet, as_text, distinct, widened
from ..vocabulary import key, read_phrase
from .described import described

_IDENTIFIER = re.compile(r"[A-Z][A-Z\d_@$-]*")
_DECIMALS = 14  # as many as a float holds
_Marks = tuple[str | None, str | None]  # the user's decimal mark, and the format's


def _position(entry: str, headings: list[str]) -> int | None:
    return next((headings.index(x) for x in described()["sdmx"][entry] if x in headings), None)


def is_sdmx(headings: list[str]) -> bool:
    is_headed = _position("first_headings", headings) == 0 and "obsvalue" in headings
    return is_headed or None not in (_position(x, headings) for x in ("value", "power_of_ten"))


def _codes_with_names(header: list[str]) -> Iterator[int]:
    """The columns of codes that a column of names follows. Not all have one."""
    j = 0
    while j + 1 < len(header):
        code, name = header[j : j + 2]
        is_name = key(name) == key(code) or not _IDENTIFIER.fullmatch(name)
        is_pair = is_name and key(code) not in described()["sdmx"]["unpaired"]
        if is_pair:
            yield j
        j += 2 if is_pair else 1


def _with_name(code: pa.Array, name: pa.Array) -> pa.Array:
    is_bare = pc.or_(pc.equal(name, ""), pc.equal(name, code))
    return pc.if_else(is_bare, code, pc.binary_join_element_wise(code, name, ": "))


def _power_of_ten(label: str) -> float:
    """From "3", "3: Thousands" or "Thousands". NaN if it says none."""
    if found := re.match(r"([+-]?\d\d?)(?:[.,]0)?(?::|$)", label):
        return int(found[1])
    if key(label) in described()["sdmx"]["unscaled"]:
        return 0
    meaning = read_phrase(label)
    return round(np.log10(meaning.unit)) if meaning.unit and not meaning.rest else np.nan


def _powers(column: pa.Array, rows: np.ndarray, top: int, heading: str) -> np.ndarray:
    codes, labels = distinct(column)
    powers = np.where(rows > top, np.array([_power_of_ten(x) for x in labels])[codes], 0)
    if np.isnan(powers).any():
        first = np.isnan(powers).argmax()
        label = labels[codes[first]]
        fix = option("relabel", f"{heading}:{label}", "POWER")
        problem = f"{label!r} is not a power of ten, such as 3 for thousands; give it with {fix}"
        raise cell_error(rows[first], heading, problem)
    return powers.astype(int)


def _without_mark(number: float, power: int) -> str:
    """As digits and an exponent, which read the same under either decimal mark."""
    digits, exponent = f"{number:.{_DECIMALS}e}".replace(".", "").split("e")
    return f"{digits}e{int(exponent) - _DECIMALS + power}"


def _scaled(
    cells: pa.Array, powers: np.ndarray, rows: np.ndarray, heading: str, marks: _Marks
) -> pa.Array:
    if not powers.any():
        return cells
    # The numbers that are not scaled may show which mark is the decimal one.
    own, others = pc.if_else(powers != 0, cells, ""), pc.if_else(powers == 0, cells, "")
    numbers, faults = read_numbers({0: own, 1: others}, *marks)
    if 0 in faults:
        raise cell_error(rows[faults[0][0]], heading, faults[0][1])
    is_number = ~np.isnan(numbers[0])
    texts = map(_without_mark, numbers[0][is_number].tolist(), powers[is_number].tolist())
    return pc.replace_with_mask(cells, is_number, pa.array(texts, pa.string()))


def plain_rows(sheet: Sheet, headings: list[str], top: int, decimal: str | None) -> Iterator[Chunk]:
    """The columns that are used up are left blank, so that the others keep their letters."""
    sdmx, header = described()["sdmx"], sheet.head[top - 1]
    marks = (decimal, sheet.decimal)
    pairs = list(_codes_with_names(header)) if sdmx["paired"] in headings else []
    value, power = _position("value", headings) or 0, _position("power_of_ten", headings)
    used_up = [j for j, x in enumerate(headings) if pairs and x in sdmx["unpaired"]]
    used_up += [j + 1 for j in pairs] + ([] if power is None else [power])
    for rows, columns in sheet.chunks():
        columns = [as_text(column) for column in widened(columns, len(header))]
        if power is not None:
            powers = _powers(columns[power], rows, top, header[power])
            columns[value] = _scaled(columns[value], powers, rows, header[value], marks)
        for j in set(pairs) - {value}:
            columns[j] = _with_name(columns[j], columns[j + 1])
        for j in used_up:
            columns[j] = pa.repeat("", len(rows))
        yield rows, columns
