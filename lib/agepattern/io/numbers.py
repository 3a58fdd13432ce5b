"""Cells as numbers, with any separators, flags and marks for missing."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from functools import cache, lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..core.notes import Kind, Note
from ..errors import InputError, option
from .sources.sheet import as_text, distinct, matches
from .vocabulary import phrases
from .vocabulary.words import RAISED_DIGITS

MISSING = r"(?i)^(|\.+|…|-|–|—|na|n/a|#n/a|nan|null|none)$"
STARTS_AS_NUMBER = r"^['(]?[-+−]?[.,]?\p{Nd}"
# Written for a decimal point; swapping the two marks gives the pattern for a decimal comma.
_GROUPED = r"[1-9]\d{0,2}(?:T\d{2,3})*T\d{3}"
_VALID = rf"^[+-]?(?:(?:{_GROUPED}|\d+)(?:P\d*)?|P\d+)(?:[eE][+-]?\d+)?$"
# After a value: letters such as Eurostat's "p" (but not k or m, which multiply), stars, or a
# remark or an interval in brackets.
_FLAG = r"(?:\s+[a-jln-zA-JLN-Z]{1,3}|[pPrReEuU]|\s*[*†‡]+|\s*\((?:\d|\D[^)]*)\)|\s*\[[^\]]*\])"
_RAISED_MARK = rf"\s*⁽?{RAISED_DIGITS}+[⁾)]?"
_NUMBER = re.compile(rf"['(]?[-+−]?(?:\d[\d.,'’\s]*|[.,]\d+)(?:[eE][-+]?\d+)?\)?\s?%?{_FLAG}?")
_ENOUGH_THOUSANDS = 5  # whole numbers written 1,234 that show the comma to be no decimal mark
_LARGEST = 1e15
_LONGEST_CELL = 200  # characters that a message repeats
_SMALL_COUNT = re.compile(r"(?P<sign><=|≤|<|[01] ?(?:-|–|to)) ?(?P<most>[1-9]\d?)")
_ERROR = re.compile(r"#[\w/¡¿]+[!?]?|Err:\d+")  # a spreadsheet's, such as #REF!
DASH = 0.0


@cache
def _missing_pattern() -> str:
    words = "|".join(re.escape(word).replace("\\ ", " ") for word in phrases("words", "missing"))
    return rf"(?i)^(?:[-–—.…:*/·]*|:\s*[a-z]{{1,3}}|{words})$"


def is_missing(cell: str) -> bool:
    return bool(re.match(_missing_pattern(), cell))


@lru_cache(maxsize=2**16)
def is_number(cell: str) -> bool:
    plain = unicodedata.normalize("NFKC", re.sub(_RAISED_MARK, "", cell))
    return bool(_NUMBER.fullmatch(plain))


def is_entry(cell: str) -> bool:
    """Whether a cell holds a number, or a mark or an error in place of one."""
    return is_number(cell) or is_missing(cell) or _mark(cell) > 0 or bool(_ERROR.fullmatch(cell))


def _mark(cell: str) -> float:
    if found := _SMALL_COUNT.fullmatch(cell):
        return int(found["most"]) - (found["sign"] == "<") or np.nan
    if cell and (set(cell) == {"*"} or cell.lower() in phrases("words", "suppressed")):
        return np.inf
    return DASH if cell in ("-", "–", "—") else np.nan


def marks_in(column: pa.Array) -> np.ndarray:
    """For each cell: DASH, the most that a suppressed count can be (perhaps infinity), or NaN."""
    codes, labels = distinct(column)
    return np.array([np.nan if label.isdecimal() else _mark(label) for label in labels])[codes]


def cell_error(
    row: int, column: str, problem: str, category: type[InputError] = InputError
) -> InputError:
    return Note(Kind.BAD_CELL, problem, row=int(row), column=column).refusal(category)


def _valid(decimal: str) -> str:
    marks = (r"\.", ",") if decimal == "." else (",", r"\.")
    return _VALID.replace("P", marks[0]).replace("T", marks[1])


def _other(mark: str) -> str:
    return "," if mark == "." else "."


def in_plain_digits(column: pa.Array) -> pa.Array:
    """Without raised footnote marks, and with plain forms of full-width digits and of spaces."""
    return pc.utf8_normalize(pc.replace_substring_regex(column, _RAISED_MARK, ""), "NFKC")


def _cleaned(column: pa.Array) -> tuple[pa.Array, np.ndarray | float]:
    """Digits and marks alone, null where missing, and what to divide by for a percent sign."""
    column = as_text(column)
    if not matches(column, r"[^\d.,eE+-]|[eE]$").any():
        return pc.if_else(pc.match_substring_regex(column, r"^[-.]*$"), None, column), 1.0
    column = in_plain_digits(column)
    for _ in range(2):
        column = pc.replace_substring_regex(column, "(\\d)[ '’](\\d{3})", r"\1\2")
    column = pc.replace_substring(pc.utf8_ltrim(column, "'"), "−", "-")
    column = pc.replace_substring_regex(column, rf"^\(?([\d.,eE+-]*\d)\)?{_FLAG}?$", r"\1")
    divisor = np.where(matches(column, r"\d ?%$"), 100.0, 1.0)
    column = pc.replace_substring_regex(column, r"(\d) ?%$", r"\1")
    return pc.if_else(pc.match_substring_regex(column, _missing_pattern()), None, column), divisor


def _mark_from_whole_numbers(columns: list[pa.Array], usual: str | None) -> str | None:
    """The decimal mark, if counts show the other mark to separate thousands."""
    for thousands in "," if usual else ",.":
        marked = sum(matches(c.fill_null(""), re.escape(thousands)).sum() for c in columns)
        if marked >= _ENOUGH_THOUSANDS:
            return _other(thousands)
    return None


def _converted(column: pa.Array, mark: str, fits: np.ndarray) -> np.ndarray:
    column = pc.replace_substring(pc.if_else(fits, column, None), _other(mark), "")
    column = pc.utf8_ltrim(pc.replace_substring(column, ",", "."), "+")
    return pc.cast(column, pa.float64()).to_numpy(zero_copy_only=False)


def _ambiguity(column: pa.Array, fits: np.ndarray, usual: str | None) -> tuple[int, str] | None:
    open_to_both = matches(column.fill_null(""), "," if usual else "[.,]") & fits
    if not open_to_both.any():
        return None
    value = column[i := int(open_to_both.argmax())].as_py()
    return i, (
        f"{value} could be {re.sub('[.,]', '', value)} or {value.replace(',', '.')}; "
        "name the decimal mark with --decimal . or --decimal ,"
    )


def _misfit(column: pa.Array, fits: dict[str, np.ndarray], mark: str) -> tuple[int, str] | None:
    if fits[mark].all():
        return None
    i = int(fits[mark].argmin())
    cell = column[i].as_py()
    if fits[_other(mark)][i]:
        fix = option("relabel", cell, cell.replace(mark, "").replace(_other(mark), mark))
        problem = f"{cell[:40]!r} is not a number with the decimal mark {mark!r}"
        return i, f"{problem}; correct it, or add {fix}"
    what = "a spreadsheet's error, and not a number" if _ERROR.fullmatch(cell) else "not a number"
    advice = f"give its value with {option('relabel', cell[:_LONGEST_CELL], 'NUMBER')}"
    if " " in cell:
        advice += ", or if the row is a note, end the table above it with --range 1:ROW"
    return i, f"{cell[:40]!r} is {what}; {advice}"


def _all_plain(columns: Mapping[int, pa.Array]) -> dict[int, np.ndarray] | None:
    """The quick way, if every cell is blank or a plain number with at most a decimal point."""
    values = {}
    for j, column in columns.items():
        if pa.types.is_string(column.type) and (is_blank := pc.equal(column, "")).true_count:
            column = pc.if_else(is_blank, None, column)
        try:
            values[j] = pc.cast(column, pa.float64()).to_numpy(zero_copy_only=False)
        except pa.ArrowException:
            return None
    return None if any((np.abs(v) > _LARGEST).any() for v in values.values()) else values


def read_numbers(
    columns: Mapping[int, pa.Array],
    decimal: str | None,
    usual: str | None,
    whole: Collection[int] = (),
) -> tuple[dict[int, np.ndarray], dict[int, tuple[int, str]]]:
    """Columns as floats, NaN where missing, and the position and cause of each one's first fault.

    Unless `decimal` is given, any number that reads only one way settles it for the file. `usual`
    is the mark that the format implies, which settles 1.234 but never 1,234. The columns in
    `whole` hold counts, which have no decimals.
    """
    if (decimal or usual) == "." and (plain := _all_plain(columns)) is not None:
        return plain, {}
    values, faults, texts, divisors = {}, {}, {}, {}
    for j, column in columns.items():
        if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
            values[j] = column.to_numpy(zero_copy_only=False).astype(float)
        else:
            texts[j], divisors[j] = _cleaned(column)
    fits = {
        j: {mark: matches(column.fill_null("0"), _valid(mark)) for mark in ".,"}
        for j, column in texts.items()
    }
    votes = {
        j: np.array([(ok["."] & ~ok[","]).sum(), (ok[","] & ~ok["."]).sum()])
        for j, ok in fits.items()
    }
    overall = sum(votes.values(), np.zeros(2))
    if not overall.any():
        decimal = decimal or _mark_from_whole_numbers(
            [texts[j] for j in texts if j in whole], usual
        )
    for j, column in texts.items():
        evidence = votes[j] if votes[j].any() else overall * (overall.min() == 0)
        settled = decimal or (".,"[evidence.argmax()] if evidence.any() else None)
        mark = settled or "."
        doubt = None if settled else _ambiguity(column, fits[j]["."], usual)
        if fault := doubt or _misfit(column, fits[j], mark):
            faults[j] = fault
        values[j] = _converted(column, mark, fits[j][mark]) / divisors[j]
    for j, numbers in values.items():
        if (wrong := np.abs(numbers) > _LARGEST).any():
            faults.setdefault(j, (int(wrong.argmax()), f"{numbers[wrong][0]:g} is too large"))
    return values, faults


def parse_numbers(
    columns: Mapping[int, pa.Array],
    names: list[str],
    rows: np.ndarray,
    decimal: str | None,
    usual: str | None,
) -> dict[int, np.ndarray]:
    """`read_numbers`, raising the first fault with its row and the name of its column."""
    values, faults = read_numbers(columns, decimal, usual)
    for j, (i, problem) in faults.items():
        raise cell_error(rows[i], names[j], problem)
    return values
