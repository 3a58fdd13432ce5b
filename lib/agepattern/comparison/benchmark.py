"""The UN's estimates for a country or region, from World Population Prospects 2024."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from ..ages import Ages
from ..datasets import external
from ..datasets.collections import WPP_AGES
from ..errors import DataUnavailable, InputError
from ..systems.continuous.places import Places
from .groups import Group, indicators_of

FIRST_YEAR, LAST_YEAR = 1950, 2035
FIRST_PROJECTED = 2020  # the five-year periods from here on hold projections
_PERIOD = 5  # years
_FILES = {"male": "wpp2024-mxM5.txt", "female": "wpp2024-mxF5.txt", "both": "wpp2024-mxB5.txt"}
_LOCATIONS = "wpp2024-UNlocations.txt"
_AREA, _REGION = 2, 3  # the UN's types of location


@cache
def _table(name: str) -> pd.DataFrame:
    if not (path := external.local_path(name)):
        raise DataUnavailable("the UN's estimates are not on this machine; run `agepattern data`")
    return pd.read_csv(path, sep="\t", encoding="utf-8", index_col="country_code")


def un_name(place: str, places: Places) -> str:
    """The UN's spelling of a country, or else of a region."""
    try:
        return places.countries[places.country(place)][0]
    except InputError as not_a_country:
        try:
            return places.region(place)
        except InputError:
            raise not_a_country from None


@cache
def _code(name: str) -> int:
    locations = _table(_LOCATIONS)
    named = locations[locations["name"] == name]
    # A few regions share their names with other groupings of countries.
    geographic = named[named["location_type"].isin([_AREA, _REGION])]
    return int((geographic if len(geographic) else named).index[0])


def un_rates(name: str, sex: str, year: float) -> np.ndarray:
    """Rates on WPP_AGES at a point in time, by straight lines in the logs between periods."""
    firsts = np.arange(FIRST_YEAR, LAST_YEAR + 1, _PERIOD)
    periods = [f"{first}-{first + _PERIOD}" for first in firsts]
    log_rates = np.log(_table(_FILES[sex]).loc[_code(name), periods].to_numpy(float))
    return np.exp([np.interp(year, firsts + _PERIOD / 2, by_period) for by_period in log_rates])


@dataclass(frozen=True)
class Benchmark:
    """The UN's rates for a group's `place`, sex and time, and those indicators that both have."""

    group: Group
    place: str
    mx: np.ndarray
    indicators: dict[str, float]


def _benchmark(group: Group, place: str) -> Benchmark | None:
    first_age = Ages.parse(group.table["age"]).start[0]
    if not FIRST_YEAR <= group.middle_year <= LAST_YEAR or first_age not in WPP_AGES.start[:-1]:
        return None
    mx, skipped = (
        un_rates(place, group.sex or "both", group.middle_year),
        WPP_AGES.edges.index(first_age),
    )
    found = indicators_of(mx[skipped:], Ages(WPP_AGES.edges[skipped:]), group.sex)
    shared = {name: float(found[name]) for name in group.estimates if name in found}
    return Benchmark(group, place, mx, shared)


def benchmarks(groups: Sequence[Group], places: Sequence[str | None]) -> list[Benchmark]:
    """For each group that has a place and a year. If none has, an InputError says what lacks."""
    if not any(places):
        raise InputError("no country or region was named; give --country, --region or --benchmark")
    if not any(group.years for group in groups):
        raise InputError("the data have no year; give --year")
    found = [_benchmark(group, place) for group, place in zip(groups, places, strict=True) if place]
    if not any(found):
        raise InputError(
            f"it needs years from {FIRST_YEAR} to {LAST_YEAR - 1}, and ages that start at 0, 1 or "
            "a multiple of 5"
        )
    return [one for one in found if one]


def benchmark_table(found: Sequence[Benchmark]) -> pd.DataFrame:
    return pd.DataFrame(
        {**one.group.labels, "indicator": name, **one.group.interval(name)._asdict()}
        | {"un_place": one.place, "un": value}
        for one in found
        for name, value in one.indicators.items()
    )
