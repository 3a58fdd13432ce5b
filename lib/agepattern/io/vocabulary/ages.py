"""Age labels in any language, and what spreadsheets make of them."""

import datetime
import html
import math
import re
import unicodedata
from dataclasses import dataclass, replace
from enum import Enum
from functools import lru_cache

from ...core.ages import MAX_AGE, age_label, parse_age
from .words import RAISED_DIGITS, Token, is_a, key, lookup, tokens_of, words_of

DAYS_IN_A_YEAR = 365
_MONTHS = {
    1: "jan ene janv gen",
    4: "apr abr avr",
    5: "may mai mag mei",
    9: "sep sept set",
    10: "oct okt out ott",
}
_EXCEL_DAY_ZERO = datetime.date(1899, 12, 30)
_FOOTNOTE = re.compile(
    rf"(?<=\S)\s*(?:(?:[*†‡]|{RAISED_DIGITS})+|[(\[][\da-z][)\]]|\s\d[)/]|\.{{2,}}[. ]*)$"
)
_NOTE_NUMBER = re.compile(r"(?:\(\d\)|\d[)/])(?:\s|$)|\[\d\]\s")
_SIGNS = {"+": " plus ", "≥": " ge ", ">=": " ge ", "≤": " le ", "<=": " le ", "<": " lt "}
# A code or a sort number before a label, as in "A30: 30-34" and "02_1 a 4".
_NAMED_CODE = re.compile(r"\w+: (.+)")
_AFTER_WORDS = re.compile(r"([^\d,]+), (.+)")  # "Age at death, 1 to 4 years"
_SORT_NUMBER = re.compile(r"(\d{1,3})(_|[.)] | - | )(.+)")
_DAYS_IN = {
    "hour": 1 / 24,
    "day": 1,
    "week": 7,
    "month": DAYS_IN_A_YEAR / 12,
    "year": DAYS_IN_A_YEAR,
}
_NAMED_DAYS = {
    "early_neonatal": (0, 7),
    "late_neonatal": (7, 28),
    "neonatal": (0, 28),
    "post_neonatal": (28, 365),
}
_PART_LABEL = re.compile(r"\[([\d.]+),([\d.]+)\) days")
_MOST_FOREIGN_WORDS = 4
WORDED = "y"  # marks a label such as "84 years", which is one year if it comes last


class AgeKind(Enum):
    AGE = "age"
    TOTAL = "total"
    UNKNOWN = "unknown"
    OPEN = "open"  # an open group that does not say where it starts
    PART_OF_YEAR = "part of a year"
    OTHER = "other"


@dataclass(frozen=True)
class Age:
    """Exact ages `start` to `stop`. A lone number has a NaN stop: it runs to the next age.

    `worded` marks a lone number with its unit, and `guessed` a label with words that we lack.
    A part of a year is measured in days.
    """

    kind: AgeKind
    start: float = math.nan
    stop: float = math.nan
    worded: bool = False
    guessed: bool = False

    @property
    def is_age(self) -> bool:
        return self.kind is AgeKind.AGE

    @property
    def is_bare(self) -> bool:
        return self.is_age and math.isnan(self.stop) and not self.worded and not self.guessed

    @property
    def label(self) -> str:
        """One spelling, which keeps apart 84, 84 years and the closed year 84-84."""
        if self.kind is AgeKind.PART_OF_YEAR:
            return f"[{self.start:g},{self.stop:g}) days"
        if not self.is_age:
            return self.kind.value
        if math.isnan(self.stop):
            return f"{self.start:g}{WORDED * self.worded}"
        if self.stop - self.start == 1 and self.start % 1 == 0:
            return f"{self.start:g}-{self.start:g}"
        return age_label(self.start, self.stop)


_NO_AGE = Age(AgeKind.OTHER)


def undo_excel_date(label: str) -> str:
    """1-4, 5-9 or 10-14 from the date that a spreadsheet made of it; any other label unchanged."""
    text = label.lower()
    if re.fullmatch(r"[345]\d{4}", text):
        text = str(_EXCEL_DAY_ZERO + datetime.timedelta(int(text)))
    elif parse_age(label):
        return label
    parts = re.findall(r"\d+|[a-z]+", re.sub(r"[ t]\d\d?:\d\d.*", "", text))
    month = {word: number for number, words in _MONTHS.items() for word in words.split()}
    numbers = [int(p) if p.isdecimal() and len(p) < 5 else month.get(p, -1) for p in parts]
    dated = len(numbers) == 3 or any(part in month for part in parts) or "/" in text
    if dated and len(numbers) in (2, 3) and -1 not in numbers:
        for low, high in ((1, 4), (5, 9), (10, 14)):
            if low in numbers and (high in numbers or (high == 14 and 2014 in numbers)):
                return f"{low}-{high}"
    return label


def _named_kind(label: str) -> Age | None:
    """A label with no number in it, such as Total, Infant or Age unknown."""
    words = words_of(label)
    table = lookup("ages", "total", "unknown", "open", "infant")
    core = "".join(key(word) for word in words if lookup("ages").get(key(word)) != "year")
    named = table.get(key(label)) or table.get(core)
    if named == "infant":
        return Age(AgeKind.AGE, 0.0, 1.0)
    if named:
        return Age(AgeKind(named))
    counted = any(word.isdecimal() for word in words)
    if words and not counted and (is_a("total", words[0]) or "total" in key(words[-1])):
        return Age(AgeKind.TOTAL) if len(words) <= 4 else None
    return None


def _span(numbers: list[int], marks: set[str | None]) -> tuple[float, float]:
    """The ages that one or two numbers cover, given the words around them."""
    if len(numbers) == 2:
        return numbers[0], numbers[1] + ("under" not in marks)
    (number,) = numbers
    ends_a_group = number % 5 == 4
    if "and_over" in marks:
        return number, math.inf
    if "more_than" in marks:
        return number + ends_a_group, math.inf
    if "under" in marks:
        return 0, number
    if "up_to" in marks:
        return 0, number + ends_a_group
    return number, math.nan


def _part_of_a_year(tokens: list[Token]) -> Age:
    """A label such as "7-27 days" or "28 days to under 1 year". A unit follows its numbers."""
    marks = [token.meaning for token in tokens]
    numbers: list[tuple[float, float]] = []  # in days, each with its unit
    unit = 1.0
    for token in reversed(tokens):
        unit = _DAYS_IN.get(token.meaning or "", unit)
        if token.text.isdecimal():
            numbers.insert(0, (int(token.text[:9]) * unit, unit))
    if not numbers:
        named = next((_NAMED_DAYS[mark] for mark in marks if mark in _NAMED_DAYS), (0, 0))
        return Age(AgeKind.PART_OF_YEAR, *named)
    (first, _), (last, unit) = numbers[0], numbers[-1]
    if "under" in marks or "up_to" in marks or unit == DAYS_IN_A_YEAR:
        return Age(AgeKind.PART_OF_YEAR, first if numbers[1:] else 0, last)
    return Age(AgeKind.PART_OF_YEAR, first, DAYS_IN_A_YEAR if "and_over" in marks else last + unit)


def _after_code(text: str) -> Age | None:
    """The age that follows a code, unless the code could be the first number of a range."""
    if found := _NAMED_CODE.fullmatch(text):
        return age if (age := read_age(found[1])).kind is not AgeKind.OTHER else None
    if found := _AFTER_WORDS.fullmatch(text):
        is_of_age = lookup("ages").get(key("".join(words_of(found[1])[:1]))) == "year"
        return age if is_of_age and (age := read_age(found[2])).kind is not AgeKind.OTHER else None
    if not (found := _SORT_NUMBER.fullmatch(text)):
        return None
    code, mark, rest = found.groups()
    age, numbers = read_age(rest), len(re.findall(r"\d+", rest))
    if age.kind is AgeKind.OTHER or age.guessed:
        return None
    if numbers == 2 or age.kind is AgeKind.UNKNOWN:
        return age
    is_whole = age.stop == math.inf or (age.start == 0 and int(code) <= 1) or not age.is_age
    return age if is_whole and mark.strip(" -") and not age.is_bare else None


def _from_words(label: str) -> Age:
    if re.fullmatch(r"[\d\s.,+-]*([eE][+-]?\d+)?", label) or re.search(r"\d[.,:]\d", label):
        return _NO_AGE  # a number, which only looks like two
    text = re.sub("|".join(map(re.escape, _SIGNS)), lambda sign: _SIGNS[sign[0]], label)
    tokens = tokens_of(text.replace(">", " gt "), lookup("ages"))
    numbers = [int(token.text[:9]) for token in tokens if token.text.isdecimal()]
    marks = {token.meaning for token in tokens if not token.text.isdecimal()}
    foreign = [token for token in tokens if not token.meaning and not token.text.isdecimal()]
    if marks & {"hour", "day", "week", *_NAMED_DAYS} and not foreign:
        return _part_of_a_year(tokens)
    if len(numbers) not in (1, 2) or len(foreign) > _MOST_FOREIGN_WORDS or tokens[0] in foreign:
        return _NO_AGE
    start, stop = _span(numbers, marks)
    if "month" in marks:
        if start % 12 or stop % 12:
            return _part_of_a_year(tokens)
        start, stop = start / 12, stop / 12
    worded = math.isnan(stop) and not foreign
    return Age(AgeKind.AGE, float(start), float(stop), worded, guessed=bool(foreign))


@lru_cache(maxsize=2**16)
def read_age(label: str) -> Age:
    """What a cell of an age column says."""
    if not label or len(label) > 80 or _NOTE_NUMBER.match(label):
        return _NO_AGE
    text = unicodedata.normalize("NFKC", _FOOTNOTE.sub("", html.unescape(label))).strip()
    if found := _PART_LABEL.fullmatch(text):
        return Age(AgeKind.PART_OF_YEAR, float(found[1]), float(found[2]))
    if named := _named_kind(text) or _after_code(text):
        return named
    first, _, rest = text.partition(" ")
    if rest and is_a("total", first):  # "Subtotal 0-14" is an age group, which others overlap
        age = read_age(rest)  # but the German for "all" is the Finnish for "under"
        return replace(age, guessed=True) if age.is_age and math.isnan(age.stop) else age
    if re.fullmatch(r"\d(?:\.\d+)?[eE]\+0[0-2]", text):
        text = f"{float(text):g}"
    text = undo_excel_date(text)
    if span := parse_age(text):
        worded = math.isnan(span[1]) and bool(re.search(r"[^\W\d_]", text))
        age = Age(AgeKind.AGE, *span, worded)
    else:
        age = _from_words(text)
    if age.is_age and age.stop > MAX_AGE:  # 85-999
        age = replace(age, stop=math.inf) if age.stop < 1001 or math.isinf(age.stop) else _NO_AGE
    return _NO_AGE if (age.is_age and age.start > MAX_AGE) or age.stop <= age.start else age
