"""Columns of dates as whole days since 1970, however they were written.

A date such as 03/04/2005 cannot be read until the whole file has shown which part is the day, so
it travels as a code. Codes also stand for a missing date and for text that is no date.
"""

import datetime
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..core.notes import unused
from ..errors import InputError
from .numbers import MISSING as MISSING_TEXT
from .sources.sheet import as_text, distinct

MISSING = -9_000_000
_UNREADABLE = -10_000_000  # minus the index of the text
_UNSETTLED = 10_000_000  # plus (year * 32 + first) * 32 + second
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_NEVER = datetime.date(9999, 1, 1).toordinal() - _EPOCH
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
ORDERS = ("dmy", "mdy", "excel")
YEAR = 365.25


def day_number(year: int, month: int, day: int) -> int:
    return datetime.date(year, month, day).toordinal() - _EPOCH


def _parse(text: str, serial: bool, decimal_years: bool) -> int | None:
    if re.fullmatch(r"0000\D00\D00|9999\D.*|.*\D9999", text):  # databases write these for "none"
        return MISSING
    if serial and re.fullmatch(r"[0-9]{1,5}([.,][0-9]+)?", text):
        return day_number(1899, 12, 30) + int(float(text.replace(",", ".")))
    parts = re.findall(r"[0-9]+|[a-z]+", text.lower())
    if decimal_years and re.fullmatch(r"[12][0-9]{3}([.,][0-9]+)?", text):
        return round((float(text.replace(",", ".")) - 1970) * YEAR)
    if re.fullmatch(r"[0-9]{4}(19|20)[0-9]{2}", text):  # no month is 19 or 20, so the year is last
        parts = [text[:2], text[2:4], text[4:]]
    elif re.fullmatch(r"[0-9]{8}", text):
        parts = [text[:4], text[4:6], text[6:]]
    if len(parts) != 3 or max(map(len, parts)) > 9:
        return None
    try:
        if len(parts[0]) == 4 and parts[0].isdecimal():
            month = _MONTHS.index(parts[1][:3]) + 1 if parts[1].isalpha() else int(parts[1])
            return day_number(int(parts[0]), month, int(parts[2]))
        if len(parts[2]) != 4:
            return None  # a year of two digits could be in either century
        for name, day in (parts[:2], parts[1::-1]):
            if name.isalpha():
                return day_number(int(parts[2]), _MONTHS.index(name[:3]) + 1, int(day))
        first, second, year = map(int, parts)
        return _UNSETTLED + (year * 32 + first) * 32 + second if max(first, second) < 32 else None
    except (ValueError, OverflowError):
        return None


class DateReader:
    """Reads all the date columns of one file, so that they settle the order of day and month."""

    def __init__(self, order: str | None = None) -> None:
        self._serial = order == "excel"
        self._order = None if self._serial else order
        self._decimal_years = False  # until one is seen, a bare year is an incomplete date
        self._known: dict[str, int] = {}
        self._unreadable: list[str] = []
        self._votes = np.zeros(2, int)
        self._doubt: str | None = None
        self._settled: tuple[np.ndarray, np.ndarray] | None = None

    def _code(self, text: str) -> int:
        if text not in self._known:
            code = (
                MISSING
                if re.match(MISSING_TEXT, text)
                else _parse(text, self._serial, self._decimal_years)
            )
            self._known[text] = self._refuse(text) if code is None else code
        return self._known[text]

    def _refuse(self, text: str) -> int:
        self._unreadable.append(text[:40])
        return _UNREADABLE - len(self._unreadable) + 1

    def read(self, column: pa.Array, name: str, rows: np.ndarray) -> np.ndarray:
        if pa.types.is_floating(column.type) and not self._serial:
            years = column.to_numpy(zero_copy_only=False)
            if not (np.abs(years - 2000) > 1000).any():
                self._decimal_years |= bool((years % 1 > 0).any())
            if self._decimal_years and not (np.abs(years - 2000) > 1000).any():
                return np.where(np.isnan(years), MISSING, np.rint((years - 1970) * YEAR)).astype(
                    np.int32
                )
        if not pa.types.is_date(column.type):
            column = as_text(column)
            if (pc.max(pc.binary_length(column)).as_py() or 0) > 10:
                column = pc.replace_substring_regex(column, r"[ T]\d\d?:\d\d.*", "")
            try:
                column = pc.cast(
                    pc.if_else(pc.is_in(column, pa.array(["", "NA"])), None, column), pa.date32()
                )
            except pa.ArrowInvalid:
                return self._by_label(column, name, rows)
        days = pc.cast(pc.cast(column, pa.date32()), pa.int32())
        numbers = days.fill_null(_NEVER).to_numpy()
        return np.where(numbers >= _NEVER, MISSING, np.maximum(numbers, -719_000)).astype(np.int32)

    def _by_label(self, column: pa.Array, name: str, rows: np.ndarray) -> np.ndarray:
        codes, labels = distinct(column)
        self._decimal_years |= any(re.fullmatch(r"[12][0-9]{3}[.,][0-9]+", x) for x in labels)
        days = np.array([self._code(label) for label in labels], np.int32)[codes]
        pending = np.flatnonzero(days >= _UNSETTLED)
        first, second = np.divmod((days[pending] - _UNSETTLED) % 1024, 32)
        self._votes += [
            ((first > 12) & (second <= 12)).sum(),
            ((second > 12) & (first <= 12)).sum(),
        ]
        either = pending[(first != second) & (first <= 12) & (second <= 12)]
        if len(either) and not self._doubt:
            self._doubt = f"row {rows[either[0]]}, column {name!r}: {labels[codes[either[0]]]}"
        return days

    def settle(self) -> str | None:
        """Fix the order of day and month, as told or from the dates themselves, and return it."""
        pending = {code: text for text, code in self._known.items() if code >= _UNSETTLED}
        if not pending:
            return None
        if (order := self._order) is None:
            if self._votes.min() > 0.02 * self._votes.max() or (
                self._doubt and not self._votes.any()
            ):
                both = "the file has dates in both orders, so each"
                what = both if self._votes.any() else self._doubt
                raise InputError(
                    f"{what} could be day-first or month-first; add --dates dmy or --dates mdy"
                )
            order = ORDERS[self._votes.argmax()]
        days = []
        for code in sorted(pending):
            year, rest = divmod(code - _UNSETTLED, 1024)
            day, month = divmod(rest, 32)[:: 1 if order == "dmy" else -1]
            try:
                days.append(day_number(year, month, day))
            except ValueError:
                days.append(self._refuse(pending[code]))
        self._settled = np.array(sorted(pending)), np.array(days, np.int32)
        return order

    def name_unused_order(self) -> None:
        """Once every date has been read and settled."""
        if self._order and self._settled is None:
            unused("dates", "no date could be either day-first or month-first")
        if self._serial and not any(text[:5].isdecimal() for text in self._known):
            unused("dates", "no date is written as Excel's number of a day")

    def resolve(self, days: np.ndarray) -> np.ndarray:
        if self._settled is None:
            return days
        codes, values = self._settled
        place = np.minimum(np.searchsorted(codes, days), len(codes) - 1)
        return np.where(days >= _UNSETTLED, values[place], days)

    def spell(self, days: np.ndarray) -> np.ndarray:
        """Dates as ISO text, and what was no date as it was written."""
        values, which = np.unique(days, return_inverse=True)
        texts = [
            ""
            if v == MISSING
            else self._unreadable[_UNREADABLE - v]
            if v <= _UNREADABLE
            else str(np.datetime64(v, "D"))
            for v in values.tolist()
        ]
        return np.array(texts, object)[which]


def readable(days: np.ndarray) -> np.ndarray:
    return days > MISSING


def completed_years(birth: np.ndarray, death: np.ndarray) -> np.ndarray:
    def as_digits(days: np.ndarray) -> np.ndarray:  # 20190215
        dates = days.astype("datetime64[D]")
        months = dates.astype("datetime64[M]")
        year, month = np.divmod(months.astype(int), 12)
        return (year * 100 + month) * 100 + (dates - months).astype(int)

    return (as_digits(death) - as_digits(birth)) // 10_000
