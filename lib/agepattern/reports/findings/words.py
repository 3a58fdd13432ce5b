"""Groups and numbers as they are written in a sentence."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from ...comparison import Group, Interval
from ...io.vocabulary import is_total
from ...io.vocabulary.words import key, words_of

MOST_NAMED = 6  # groups that get a sentence each; more are summed up
SEX_WORDS: dict[str | None, str] = {
    "male": "males",
    "female": "females",
    "both": "both sexes together",
    "unknown": "people of unknown sex",
    None: "the population",
}
PROBABILITY_WORDS = {
    "q1": "Infant deaths per 1,000 births",
    "q5": "Deaths before 5, per 1,000 births",
    "q45": "Deaths from 15 to 60, per 1,000",
}

_KINDS_OF_PLACE = """area, borough, canton, city, commune, constituency, council area, country,
    county, department, district, division, governorate, health board, island, local authority,
    location, municipality, neighbourhood, oblast, parish, prefecture, province, region, site,
    state, subdistrict, territory, town, township, village, ward, woreda, zone, comuna,
    departamento, département, distrito, estado, municipio, município, provincia, région"""
# The longest first, so that a council area is no mere area.
_PLACE_WORDS = sorted((x.strip() for x in _KINDS_OF_PLACE.split(",")), key=len, reverse=True)


class Noun(NamedTuple):
    one: str
    many: str


def is_place_word(word: str) -> bool:
    return key(word) in map(key, _PLACE_WORDS)


def _spaced(text: str) -> str:
    return f" {' '.join(map(key, words_of(text.replace('_', ' '))))} "


def noun_of(columns: Iterable[str]) -> Noun:
    """What a file calls its places: "District name" gives districts, and "NUTS3" areas."""
    for column in columns:
        for word in _PLACE_WORDS:
            many = re.sub(r"(?<=[^aeo])y$", "ie", word) + ("es" if word.endswith("sh") else "s")
            if any(_spaced(form) in _spaced(column) for form in (word, many)):
                return Noun(word, many)
    return Noun("area", "areas")


def noun_for(groups: Iterable[Group]) -> Noun:
    labels: dict[str, set] = {}
    for group in groups:
        for column, label in group.area:
            labels.setdefault(column, set()).add(label)
    finest = max(map(len, labels.values()), default=0)
    return noun_of(column for column, own in labels.items() if len(own) == finest)


def isolated(label: object) -> str:
    """A right-to-left label would otherwise reorder the numbers beside it."""
    text = str(label)
    is_reversed = any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in text)
    return f"\u2068{text}\u2069" if is_reversed else text


def name_of(key: Iterable[object]) -> str:
    """A group's labels, as in "North, females, 2005"."""
    return ", ".join(isolated(SEX_WORDS.get(str(label), label)) for label in key) or SEX_WORDS[None]


def area_of(group: Group) -> str:
    """A bare code is given with its column, as in "district 12"; "Total" is "all districts"."""
    summed = [column for column, label in group.area if group.is_total and is_total(str(label))]
    names = (
        f"{isolated(column)} {label}" if str(label).isdecimal() else isolated(label)
        for column, label in group.area
        if str(label) and column not in summed
    )
    whole = [f"all {noun_of(summed).many}"] if summed else []
    return ", ".join(dict.fromkeys([*names, *whole]))


def who(group: Group, when: bool = True) -> str:
    """Such as "females in North in 2005"."""
    places = [area_of(group), isolated(group.when) if when else ""]
    return " in ".join([SEX_WORDS[group.sex], *filter(None, places)])


def heading_of(group: Group, sex: bool = True, when: bool = True) -> str:
    """Such as "North, females, 2005"."""
    sexes = SEX_WORDS[group.sex] if sex and group.sex else ""
    return ", ".join(filter(None, [area_of(group), sexes, isolated(group.when) if when else ""]))


def listed(items: Iterable[object], most: int = 3) -> str:
    """Labels may hold commas, so semicolons part them."""
    words = [str(item) for item in items]
    rest = f"; and {len(words) - most:,} more" if len(words) > most else ""
    return "; ".join(words[:most]) + rest


def how_many(count: int, of: int, noun: str = "") -> str:
    """Such as "3 of the 12 districts", or "all 12"."""
    if of == 1:
        return "the only one" if count else "none"
    if count == of:
        amount = "both" if of == 2 else f"all {of:,}"
    else:
        amount = f"{count:,} of the {of:,}" if count else f"none of the {of:,}"
    return f"{amount} {noun}".strip()


def at_ages(label: str) -> str:
    return f"at age{'' if label.isdecimal() else 's'} {label}"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def expectancy_words(name: str) -> str:
    return "life expectancy at " + ("birth" if name == "e0" else f"age {name[1:]}")


def indicator_words(name: str) -> str:
    return PROBABILITY_WORDS.get(name) or capital(expectancy_words(name))


def number(name: str, value: float) -> str:
    """Years to a tenth, and a probability per 1,000."""
    if name.startswith("e"):
        return f"{value:z.1f}"
    return f"{1000 * value:.1f}" if round(1000 * value, 1) < 10 else f"{1000 * value:,.0f}"


def with_interval(name: str, found: Interval, unit: str = "", kind: str = "") -> str:
    """Such as "59.1 years (95% interval 57.6 to 60.4)". An exact value has no interval."""
    estimate, lower, upper = (number(name, value) for value in found)
    if lower == upper:
        return f"{estimate}{unit}"
    return f"{estimate}{unit} ({kind}{lower} to {upper})"
