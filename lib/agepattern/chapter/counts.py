"""A reader's counts, brought to the simple form that a chapter's own code expects."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._support.storage import PathLike, shipped
from ..api import read_table
from ..core.ages import Ages
from ..core.dimensions import Role
from ..core.periods import period_of
from ..core.schema import Schema
from ..core.table import AgeTable
from ..datasets.published import published
from ..errors import InputError, some
from ..io.request import Selection
from ..io.vocabulary import require_sex
from ..notebook import notice
from .labels import passing_on_warnings

_COUNTS = ["person_years", "deaths"]
NO_PERIOD = "all years"
_ABRIDGED = Ages.abridged(100).start
MOST_PERIODS = 4  # as many as the figures have room for
_MOST_DISTRICTS, _MOST_YEARS = 30, 12  # for the dense matrices of a chapter's own code
_PARTS = 6  # into which a file of one area is split
_ANY_YEAR = 2020  # stands for the date of a file that has none


def _joined_down(counts: pd.DataFrame, is_kept: np.ndarray) -> pd.DataFrame:
    """One group's counts, with each age group that is not kept added to the one below it."""
    is_kept = np.append(True, is_kept[1:])
    sums = counts[_COUNTS].groupby(np.cumsum(is_kept)).sum().reset_index(drop=True)
    starts = Ages.parse(counts["age"]).start[is_kept]
    return sums.assign(age=Ages.from_starts(starts).labels)[["age", *_COUNTS]]


def _abridged(counts: pd.DataFrame) -> pd.DataFrame:
    """With any single years summed to five-year groups, and no age group that has no people."""
    ages = Ages.parse(counts["age"])
    if ages.start[0] > 0 or not ages.open:
        raise InputError(
            f"this chapter needs every age, from birth to an open group; the file has "
            f"{ages.labels[0]} to {ages.labels[-1]}"
        )
    follows_a_wide_group = np.append(False, ages.n[:-1] > 1) & (ages.start < _ABRIDGED[-1])
    counts = _joined_down(counts, np.isin(ages.start, _ABRIDGED) | follows_a_wide_group)
    return _joined_down(counts, (counts["person_years"] > 0).to_numpy())


def closed_for_midpoints(counts: pd.DataFrame, open_age: float = np.inf) -> pd.DataFrame:
    """One group's counts, closed where the open group has a death and no q can pass 1."""
    ages, deaths = Ages.parse(counts["age"]), counts["deaths"].to_numpy()
    is_too_high = ages.n[:-1] * deaths[:-1] >= 2 * counts["person_years"].to_numpy()[:-1]
    follows_one_too_high = np.append(False, np.logical_or.accumulate(is_too_high))
    has_deaths_from_here = deaths[::-1].cumsum()[::-1] > 0
    is_kept = has_deaths_from_here & ~follows_one_too_high & (ages.start <= open_age)
    return _joined_down(counts, is_kept)


def as_counted_in(table: pd.DataFrame, observed: pd.DataFrame) -> np.ndarray:
    """A life table's death rates in the age groups of another, from its lx and Tx."""
    own, wanted = (Ages.parse(one["age"]).start for one in (table, observed))
    inside = wanted <= own[-1]
    alive, years_left = (
        np.append(np.exp(np.interp(wanted[inside], own, np.log(table[name]))), 0)
        for name in ("lx", "Tx")
    )
    rates = np.diff(alive) / np.diff(years_left)
    return np.append(rates, np.full((~inside).sum(), np.nan))


def read_file(source: Any, options: Mapping[str, Any] | None, sex: str, schema: Schema) -> AgeTable:
    """One source or a list of two. If `sex` is "both", males and females are added up."""
    sources = source if isinstance(source, list) else [source]
    both = {"sex": "both"} if require_sex(sex) == "both" else {}
    with passing_on_warnings():
        table = read_table(*sources, schema=schema, **{"quiet": True, **both, **(options or {})})
    if "person_years" not in table:
        raise InputError("this chapter needs a file with deaths and person-years, or a population")
    return table


def _notice_if_no_sex(table: AgeTable, sex: str) -> None:
    if not any(table.groups.sexes):
        notice(f"The file names no sex, so it is taken as {sex}. To change that, set sex.")


def of_one_sex(table: AgeTable, wanted: str) -> tuple[str, AgeTable]:
    """The sex that was asked for, or else one that the table has, and its groups."""
    wanted = require_sex(wanted)
    _notice_if_no_sex(table, wanted)
    sexes = list(dict.fromkeys(own or wanted for own in table.groups.sexes))
    sexes = [sex for sex in sexes if sex != "unknown"] or sexes
    sex = chosen("sex", sexes, [sex for sex in sexes if sex == wanted], wanted)
    return sex, table.of_sex(sex)


def with_years_as_numbers(counts: pd.DataFrame, column: str) -> pd.DataFrame:
    """If every period is one year. The library's results hold those as numbers too."""
    return counts.astype({column: int}) if counts[column].str.isdecimal().all() else counts


def _by_sex_and_period(table: AgeTable, sex: str) -> pd.DataFrame:
    others = [x for x in table.names() if x not in (*table.names(Role.SEX), table.groups.time)]
    if dividing := [name for name in others if table.groups.labels[name].nunique() > 1]:
        notice(f"The counts were added up over {some(dividing)}. To keep one, set read_options.")
    table = table.summed_over(others) if others else table
    _notice_if_no_sex(table, sex)
    groups = [
        _abridged(one.frame).assign(
            sex=one.groups.sexes[0] or sex, period=one.groups.times[0] or NO_PERIOD
        )
        for one in table.each_group()
        if one.groups.sexes[0] != "unknown" and one.frame["deaths"].any()
    ]
    if not groups:
        raise InputError("the file has no deaths")
    counts = pd.concat(groups, ignore_index=True)[["sex", "period", "age", *_COUNTS]]
    return with_years_as_numbers(counts, "period")


def _is_in(label: str | int, period: str | int) -> bool:
    return Selection(periods=[str(period)]).has_period(str(label))


def _last_periods(counts: pd.DataFrame, wanted: str | int) -> pd.DataFrame:
    periods = counts["period"].unique().tolist()
    kept = sorted(periods, key=lambda label: _is_in(label, wanted))[-MOST_PERIODS:]
    if len(kept) < len(periods):
        notice(f"Of the file's {len(periods)} periods, this chapter uses {some(sorted(kept))}.")
    return counts[counts["period"].isin(kept)].reset_index(drop=True)


def read_counts(
    path: PathLike | list[PathLike] | None,
    options: Mapping[str, Any] | None,
    sex: str,
    period: str | int,
) -> pd.DataFrame:
    """`sex`, `period`, `age`, `person_years` and `deaths`: Agincourt's, or else a file's.

    `sex` is for a file that names none, and `period` is kept if the file has too many.
    """
    if not path:
        return published("agincourt_counts")
    table = read_file(path, options, sex, Schema())
    return _last_periods(_by_sex_and_period(table, require_sex(sex)), period)


def _split_at_random(counts: pd.DataFrame) -> pd.DataFrame:
    notice(f"The file has one area, so it is split at random into {_PARTS} that do not differ.")
    deaths = counts["deaths"].round().astype(int)
    parts = np.random.default_rng(0).multinomial(deaths, [1 / _PARTS] * _PARTS).T
    return pd.concat(
        counts.assign(
            district=f"Random part {i}", deaths=own, person_years=counts["person_years"] / _PARTS
        )
        for i, own in enumerate(parts, 1)
    )


def _latest_periods(counts: pd.DataFrame) -> pd.DataFrame:
    periods = counts["year"].unique()
    if len(periods) > _MOST_YEARS:
        notice(
            f"Of the file's {len(periods)} periods, this chapter uses the last {_MOST_YEARS}, from "
            f"{periods[-_MOST_YEARS]}. To choose others, set read_options."
        )
    return counts[counts["year"].isin(periods[-_MOST_YEARS:])]


def _largest_districts(counts: pd.DataFrame) -> pd.DataFrame:
    sizes = counts.groupby("district")["person_years"].sum()
    if len(sizes) > _MOST_DISTRICTS:
        notice(
            f"Of the file's {len(sizes)} areas, this chapter uses the {_MOST_DISTRICTS} largest. "
            "Every average, rank and whole below is of those alone. `agepattern smooth` takes all."
        )
    return counts[counts["district"].isin(sizes.nlargest(_MOST_DISTRICTS).index)]


def middle_years(periods: Iterable[str | int]) -> np.ndarray:
    """The calendar year in the middle of each period, such as 2012 for "2010-2014"."""
    dates = [own.middle if (own := period_of(label)) else _ANY_YEAR for label in periods]
    return np.floor(dates).astype(int)


def read_districts(
    path: PathLike | list[PathLike],
    options: Mapping[str, Any] | None,
    sex: str,
    as_written: bool = False,
) -> tuple[str, pd.DataFrame]:
    """A sex, and its `district`, `year`, `age`, `deaths` and `person_years`, with no totals.

    The years are in order. Each is the middle one of its period, or with `as_written` the file's
    own label for the period; and then a numbered area gets its column's name, as in "decile 3".
    """
    sex, table = of_one_sex(read_file(path, options, sex, Schema()), sex)
    areas = table.groups.area_columns
    table = table.only(~table.groups.are_totals([*areas, *table.names(Role.TIME)]))
    table = table.on_common_ages()
    groups, of_row = table.groups, table.group_numbers
    names = groups.labels[areas].astype(str).agg(" ".join, axis=1).to_numpy()
    if as_written and len(areas) == 1 and all(name.isdecimal() for name in names):
        names = areas[0] + " " + names.astype(object)  # a bare 3 could be taken for a rank
    periods = np.array([time or NO_PERIOD for time in groups.times])
    counts = table.frame[["age", *_COUNTS]].assign(
        district=names[of_row] if areas else "", year=periods[of_row]
    )
    counts = _latest_periods(counts.take(np.argsort(groups.dates[of_row], kind="stable")))
    if counts["district"].nunique() == 1:
        counts = _split_at_random(counts)
    counts = _largest_districts(counts)[["district", "year", "age", *_COUNTS]]
    counts = counts.reset_index(drop=True)
    if as_written:
        return sex, with_years_as_numbers(counts, "year")
    return sex, counts.assign(year=middle_years(counts["year"]))


def chosen(name: str, labels: list[Any], fitting: list[Any], wanted: str | int) -> Any:
    if not fitting and labels != [NO_PERIOD]:
        notice(f"The counts have no {name} {wanted}, so this run shows {labels[-1]}.")
    return (fitting or labels)[-1]


def one_group(counts: pd.DataFrame, sex: str, period: str | int) -> tuple[str, Any, pd.DataFrame]:
    """A sex, a period and their counts. Where those asked for are absent, the last are taken."""
    sexes = counts["sex"].unique().tolist()
    sex = chosen("sex", sexes, [x for x in sexes if x == require_sex(sex)], sex)
    counts = counts[counts["sex"] == sex]
    periods = counts["period"].unique().tolist()
    period = chosen("period", periods, [x for x in periods if _is_in(x, period)], period)
    return (
        sex,
        period,
        counts.loc[counts["period"] == period, ["age", *_COUNTS]].reset_index(drop=True),
    )


def example_file(name: str) -> Path:
    """Where one of the files of data/examples/ is installed."""
    return shipped("data", "examples", name)
