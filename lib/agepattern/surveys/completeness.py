"""The completeness of registered deaths and the corrected 45q15, with intervals fit for real
censuses."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from scipy.special import ndtri

from ..core.ages import Ages
from ..core.notes import Kind, warn
from ..core.periods import dates_of
from ..core.schema import Schema
from ..errors import InputError, choose, tails
from ..io.dates import DateReader, readable
from ..io.sources.opening import Source, naming, source_name
from ..lifetable import core
from ..systems import get_system
from .death_distribution import WIDTH, Censuses, Trim
from .inquiry import Inquiry, probability_of
from .tables import (
    ROW,
    START,
    STOP,
    each_group,
    labelled,
    read_by_age,
    refuse_bad_counts,
    refuse_rows,
    sex_of_group,
)

DEFAULT_TRIM = (30, 65)
DEATHS = ("annual", "total")
CENSUSES = Schema(
    fields={
        "age": "age agegrp",
        "pop1": "pop1 population1 census1 p1 firstcensus",
        "pop2": "pop2 population2 census2 p2 secondcensus",
        "deaths": "deaths death deathsperyear annualdeaths deces defunciones obitos",
        "deaths1": "deaths1",
        "deaths2": "deaths2",
        "migrants": "migrants mig migration netmigrants netmigration",
        "date1": "date1 year1",
        "date2": "date2 year2",
    }
)
_DEATH_COUNTS = ("deaths", "deaths1", "deaths2")  # between the censuses, or in the year before one
_SHARED = ["pop1", "pop2", *_DEATH_COUNTS]
_COUNTS = [*_SHARED, "migrants"]
# The methods are run on these trims too, only to see how far their answers lie apart.
_OTHER_TRIMS = ((5, 65), (15, 55), (30, 65), (40, 70), (15, 75))
_LEAST_DISAGREEMENT = 0.04
# A 95% interval for the log of completeness reaches so many times the disagreement to each side.
# These make it hold in 95% of 587 real pairs of censuses; see the benchmark `completeness`.
REACH = {"ggb": 3.4, "seg": 2.66, "hybrid": 2.87, "mean": 2.93}
_FEWEST_GROUPS, _LEAST_OPEN_AGE = 4, 60
_LONGEST_GAP = 25  # years
_DECIMAL_YEAR = re.compile(r"\d{4}([.,]\d*)?")
_DAYS_TO_2000 = 10_957  # from 1970
_ADULT_LEVELS = np.linspace(0.05, 0.65, 25)  # of 45q15
_FEWEST_BELIEVED, _MOST_BELIEVED = 0.5, 1.3


@cache
def _model_expectancies(sex: str) -> tuple[np.ndarray, np.ndarray]:
    system = get_system("continuous")
    rates = system.rates(sex, q45=_ADULT_LEVELS)
    return system.ages.start, core.columns(rates, system.ages, sex)["ex"]


def years_left_in_open_group(censuses: Censuses, trim: Trim, sex: str) -> float:
    """The continuous model's, at the adult mortality that growth balance gives."""
    adults = np.nan_to_num(
        probability_of(censuses.adult_hazard() * censuses.line(trim).slope), nan=0.2
    )
    starts, expectancies = _model_expectancies(sex)
    at_open_age = [np.interp(censuses.ages[-1], starts, own) for own in expectancies]
    return float(np.interp(adults, _ADULT_LEVELS, at_open_age))


def disagreement(censuses: Censuses, years_left: float) -> float:
    """The standard deviation of the log of completeness over methods and trims, and a floor."""
    trims = [trim for trim in _OTHER_TRIMS if censuses.within(trim).sum() >= _FEWEST_GROUPS]
    found = [censuses.completeness(trim, years_left) for trim in trims or [(0, 100)]]
    variants = np.array([[own[name] for name in ("ggb", "seg", "hybrid")] for own in found])
    return _LEAST_DISAGREEMENT + float(np.log(variants[variants > 0]).std())


def _dates(own: pd.DataFrame, years: Sequence[Any] | None, order: str | None) -> list[float]:
    """From years, decimal years or whole dates. A year is a mean calendar one of 365.25 days."""
    if years is None and {"date1", "date2"} <= set(own):
        years = own["date1"].iloc[0], own["date2"].iloc[0]
    if years is None or len(years) != 2:
        raise InputError("give the dates of the two censuses, as in --years 1991 2000.5")
    texts, reader = [str(year) for year in years], DateReader(order)
    codes = reader.read(pa.array(texts), "date", own[ROW].to_numpy()[[0, 0]])
    reader.settle()
    reader.name_unused_order()
    dates = []
    for text, days in zip(texts, reader.resolve(codes), strict=True):
        if _DECIMAL_YEAR.fullmatch(text):
            dates.append(float(dates_of(float(text.replace(",", ".")))))
        elif readable(days):
            dates.append(2000 + (days - _DAYS_TO_2000) / 365.25)
        else:
            raise InputError(f"write a census's date as 2001.77 or 2001-10-10; got {text!r}")
    if not 0 < dates[1] - dates[0] <= _LONGEST_GAP:
        raise InputError(f"the second census must follow the first by up to {_LONGEST_GAP} years")
    return dates


def _annual_deaths(sums: pd.DataFrame, years: float, are_totals: bool) -> np.ndarray:
    """Those of an average year. The rates of the year before a census are taken to hold
    throughout."""
    if "deaths" in sums:
        return sums["deaths"].to_numpy() / (years if are_totals else 1)
    half_years_growth = (sums["pop2"] / sums["pop1"]) ** (0.5 / years)
    rates = [
        sums[deaths] / (sums[people] / half_years_growth)
        for deaths, people in (("deaths1", "pop1"), ("deaths2", "pop2"))
        if deaths in sums
    ]
    return np.mean(rates, axis=0) * np.sqrt(sums["pop1"] * sums["pop2"]).to_numpy()


def _censuses(own: pd.DataFrame, years: float, are_totals: bool) -> Censuses:
    """In five-year groups. Old ages that have no people join the open group."""
    own = own.sort_values(START)
    is_wide = (own[STOP] > own[START] // WIDTH * WIDTH + WIDTH) & (own[START] < own[START].max())
    refuse_rows(own, is_wide, "age", "the ages must be in five-year groups, or finer")
    sums = own.groupby(own[START] // WIDTH * WIDTH)[[x for x in _COUNTS if x in own]].sum()
    if lacking := sorted(set(np.arange(sums.index[0], sums.index[-1], WIDTH)) - set(sums.index)):
        raise InputError(f"there is no row for the age group that starts at {lacking[0]:g}")
    is_empty = (sums[["pop1", "pop2"]] <= 0).any(axis=1)
    last = sums.index[is_empty][0] - WIDTH if is_empty.any() else sums.index[-1]
    sums = sums.groupby(np.minimum(sums.index, last)).sum()
    is_closed = own[STOP].iloc[-1] < 100
    if last < _LEAST_OPEN_AGE or is_closed or not sums.iloc[-1].filter(_DEATH_COUNTS).sum() > 0:
        raise InputError(
            f"every age group needs people at both censuses, up to an open one from "
            f"{_LEAST_OPEN_AGE} or later that has deaths, such as 85+"
        )
    first, second, migrants = sums[["pop1", "pop2", "migrants"]].to_numpy().T
    deaths, per = _annual_deaths(sums, years, are_totals), years if are_totals else 1
    return Censuses(sums.index.to_numpy(), first, second, deaths, migrants / per, years)


def _rows(censuses: Censuses, trim: Trim, years_left: float, level: float) -> pd.DataFrame:
    apart, rows = disagreement(censuses, years_left), []
    ends = ndtri(np.array(tails(level)))
    for method, share in censuses.completeness(trim, years_left).items():
        error = REACH[method] * apart / ndtri(0.975)
        hazard = censuses.adult_hazard() / share
        rows.append((method, "completeness", share, share * error, *share * np.exp(ends * error)))
        limits = probability_of(hazard * np.exp(ends * error))
        rows.append(
            (method, "q45", probability_of(hazard), hazard * np.exp(-hazard) * error, *limits)
        )
    return pd.DataFrame(rows, columns=["method", "indicator", "value", "se", "lower", "upper"])


def _points(censuses: Censuses, trim: Trim, years_left: float) -> pd.DataFrame:
    """What the usual diagnostic plots show."""
    line, (registered, implied) = censuses.line(trim), censuses.balance()
    adjusted = censuses.with_equal_coverage(line).by_generation(years_left)
    columns = {
        "age": Ages.from_starts(censuses.ages).labels,
        "used": censuses.within(trim),
        "registered rate": registered,
        "implied rate": implied,
        "line": line.intercept + line.slope * registered,
        "seg": censuses.by_generation(years_left),
        "hybrid": adjusted * np.exp(-line.intercept * censuses.years / 2),
    }
    return pd.DataFrame(columns)


def _warn_of_results(rows: pd.DataFrame) -> None:
    means = rows.query("method == 'mean' and indicator == 'completeness'")
    if not means["value"].between(_FEWEST_BELIEVED, _MOST_BELIEVED).all():
        furthest = means["value"].iloc[np.abs(np.log(means["value"])).argmax()]
        warn(
            Kind.DOUBTFUL_DATA,
            f"completeness comes out at {furthest:.2f}. Check whether the deaths are annual or a "
            f"total; below {_FEWEST_BELIEVED}, the registered deaths may be unlike the rest",
        )


def from_two_censuses(
    source: Source,
    by: Sequence[str],
    level: float,
    years: Sequence[Any] | None,
    deaths: str | None,
    trim: Trim,
    open_expectancy: float | None,
    **reading: Any,
) -> Inquiry:
    needed = ("age", "pop1", "pop2", " ".join(_DEATH_COUNTS))
    order = reading.pop("dates", None)
    table, groups, understood = read_by_age(
        source, CENSUSES, needed, _COUNTS, "two censuses", by, _SHARED, **reading
    )
    if deaths is None and {"deaths", "migrants"} & set(table):
        raise InputError(
            "say whether the deaths are those of an average year or of all the years between the "
            "censuses, with --deaths annual or --deaths total. If they are of the year before the "
            "second census, add --column deaths2=NAME instead"
        )
    are_totals = choose("kind of deaths", deaths or "annual", DEATHS) == "total"
    if are_totals and not {"deaths", "migrants"} & set(table):
        raise InputError(
            "the deaths were taken as those of the year before a census; if they are a total, "
            "name them with --column deaths=NAME"
        )
    if open_expectancy is not None and not 0 < open_expectancy < 40:
        raise InputError(f"the open group's life expectancy is in years; got {open_expectancy:g}")
    table["migrants"] = table["migrants"].fillna(0) if "migrants" in table else 0.0
    with naming(source):
        refuse_bad_counts(table, table.columns.intersection(_SHARED))
    estimates, points = [], []
    for labels, own in each_group(table, groups):
        try:
            first, second = _dates(own, years, order)
            censuses = _censuses(own, second - first, are_totals)
            if censuses.within(trim).sum() < _FEWEST_GROUPS:
                raise InputError(
                    f"the ages {trim[0]}-{trim[1]} hold fewer than four closed groups; widen --ages"
                )
        except InputError as error:
            whose = ", ".join([source_name(source), *map(str, labels.values())])
            raise InputError(f"{whose}: {error}") from None
        sex = sex_of_group(labels)
        years_left = open_expectancy or years_left_in_open_group(censuses, trim, sex)
        rows = _rows(censuses, trim, years_left, level).dropna(subset="value")
        rows.insert(2, "year", round((first + second) / 2, 2))
        estimates.append(labelled(labels, rows))
        points.append(labelled(labels, _points(censuses, trim, years_left)))
    _warn_of_results(rows := pd.concat(estimates, ignore_index=True))
    return Inquiry(rows, understood, {"censuses": pd.concat(points, ignore_index=True)})
