"""Options that might mend a reading. `trials` tries each before any is suggested."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from typing import Any

from ..errors import InputError, option

UNITS = (1000, 100_000, 100, 10_000, 1_000_000)  # of rates, the commonest first
EACH_ROW = "rows"  # the measure of a list that has one row for each death
_MEANINGS = {
    "mx": "death rates",
    "qx": "probabilities of dying",
    "lx": "survivors",
    "deaths": "deaths",
    "person_years": "people",
}
_UNITS_OF_PEOPLE = {
    "thousands": "thousands",
    "tens of thousands": "10,000",
    "hundreds of thousands": "100,000",
    "millions": "millions",
}
_MOST_COLUMNS_TRIED = 4


@dataclass(frozen=True)
class Remedy:
    """If the `premise` holds, the user should add these `flags`, which set these `options`."""

    premise: str
    flags: str
    options: Mapping[str, Any]

    def __str__(self) -> str:
        return f"if {self.premise}, add {self.flags}"

    def and_then(self, other: "Remedy") -> "Remedy":
        premise, flags = f"{self.premise} and {other.premise}", f"{self.flags} {other.flags}"
        return Remedy(premise, flags, {**self.options, **other.options})


class Unsettled(InputError):
    """A refusal that one of its `remedies` may mend. If none does, the advice is `otherwise`."""

    remedies: Sequence[Remedy] = ()
    otherwise: str = ""

    def offering(self, remedies: Sequence[Remedy], otherwise: str) -> "Unsettled":
        self.remedies, self.otherwise = remedies, otherwise
        return self


LAST_AGE_CLOSED = Remedy(
    "the last row is of that age alone", "--last-age closed", {"last_age": "closed"}
)
ROWS_ARE_DEATHS = Remedy("each row is one death", f"--measure {EACH_ROW}", {"measure": EACH_ROW})


def other_units() -> list[Remedy]:
    return [Remedy(f"the column is per {x:,}", f"--per {x}", {"per": x}) for x in UNITS]


def other_units_of_people(heading: str) -> list[Remedy]:
    headings = {words: f"Population ({unit})" for words, unit in _UNITS_OF_PEOPLE.items()}
    return [
        Remedy(
            f"the population is in {words}",
            option("relabel", heading, new),
            {"relabel": {heading: new}},
        )
        for words, new in headings.items()
    ]


def any_measure() -> list[Remedy]:
    return [
        Remedy(f"they are {words}", f"--measure {name}", {"measure": name})
        for name, words in _MEANINGS.items()
    ]


def naming_columns(headings: Sequence[str], *measures: str) -> list[Remedy]:
    """Each way to give these measures to as many of the first columns."""
    return [
        Remedy(
            " and ".join(f"{x!r} holds {_MEANINGS[name]}" for name, x in columns.items()),
            " ".join(option("column", name, x) for name, x in columns.items()),
            {"columns": columns},
        )
        for chosen in permutations(headings[:_MOST_COLUMNS_TRIED], len(measures))
        for columns in [dict(zip(measures, chosen, strict=True))]
    ]


def swapped(deaths: str, people: str) -> Remedy:
    named = naming_columns([people, deaths], "deaths", "person_years")[0]
    return replace(named, premise="the columns are swapped")


def any_columns(headings: Sequence[str]) -> list[Remedy]:
    bases = (("deaths", "person_years"), ("mx",), ("qx",), ("lx",))
    return [remedy for basis in bases for remedy in naming_columns(headings, *basis)]
