"""Counts of people on certain dates, as the person-years of the deaths' own periods."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...core.groups import numbered
from ...core.notes import Kind, warn
from ...core.table import AgeTable
from ...errors import InputError, option, some
from ..parts import COUNTED_ON, ROW, stacked
from ..request import Findings
from ..vocabulary import counted_on, years_of
from ..vocabulary.stocks import END, MIDDLE, START, are_first_quarters
from ..vocabulary.words import mentions
from .regrid import PARTLY, on_common_ages

YEAR = "_year"
_UNDATED = ""
_PARTS_OF_A_YEAR = (4, 12)
_FEWEST_YEARS_SUMMED = 3  # 2019-20 may be one year, from July to June


def _has_group_in(frame: pd.DataFrame, other: pd.DataFrame, groups: list[str]) -> np.ndarray:
    if frame.empty or other.empty:
        return np.zeros(len(frame), dtype=bool)
    numbers = numbered(pd.concat([frame[groups], other[groups]]), groups)
    return np.isin(numbers[: len(frame)], numbers[len(frame) :])


def _mean(start: pd.DataFrame, end: pd.DataFrame, groups: list[str]) -> pd.DataFrame:
    start, end = start[_has_group_in(start, end, groups)], end[_has_group_in(end, start, groups)]
    if start.empty:
        return start
    start, end = (x.astype({YEAR: str}).reset_index(drop=True) for x in (start, end))
    sides = on_common_ages(start, end, groups)
    both = sides[0].merge(sides[1], on=[*groups, "age"], how="outer", suffixes=("", "2"))
    is_whole = both[[PARTLY, f"{PARTLY}2"]].isna().all(axis=1)
    mean = ((both["person_years"] + both["person_years2"]) / 2).where(is_whole)
    rows = both[ROW].fillna(both[f"{ROW}2"]).astype(int)
    return both[[*groups, "age"]].assign(person_years=mean, **{ROW: rows}).astype({YEAR: int})


def _sources(
    stocks: pd.DataFrame, groups: list[str], years: set[int]
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each way to a year's exposure, best first, with the rows that it can give."""

    def at(*dates: tuple[str, int]) -> pd.DataFrame:
        """The stocks of these dates, each under the year that is so many after its own."""
        found = stocks[:0]
        for date, later in dates:
            own = stocks[(stocks[COUNTED_ON] == date) & (stocks[YEAR] + later).isin(years)]
            own = own.assign(**{YEAR: own[YEAR] + later})
            found = pd.concat([found, own[~_has_group_in(own, found, groups)]])
        return found.drop(columns=COUNTED_ON)

    yield "mid-year populations", at((MIDDLE, 0))
    yield "populations that have no date", at((_UNDATED, 0))
    start, end = at((START, 0), (END, 1)), at((END, 0), (START, -1))
    yield "the mean of the populations at each year's two ends", _mean(start, end, groups)
    yield "start", start
    yield "end", end


def _annual(
    stocks: pd.DataFrame, others: list[str], years: set[int], findings: Findings
) -> pd.DataFrame:
    groups = [*others, YEAR]
    has_people = (
        stocks["person_years"]
        .notna()
        .groupby([stocks[x] for x in (*groups, COUNTED_ON)], observed=True)
    )
    found = stocks[:0].drop(columns=COUNTED_ON)
    for source, rows in _sources(stocks[has_people.transform("any")], groups, years):
        rows = rows[~_has_group_in(rows, found, groups)]
        if len(rows) and source in ("start", "end"):
            which = some(year or "the year" for year in sorted(rows[YEAR].unique().tolist()))
            warn(
                Kind.ASSUMED,
                f"the population is known only at the {source} of {which}, and was taken for the "
                "whole year",
                "with its other end as well, the two would be averaged",
            )
        elif len(rows) and (stocks[COUNTED_ON] != _UNDATED).any():
            findings.remarks.append(f"exposure from {source}")
        found = pd.concat([found, rows])
    return found


def _over_years(
    annual: pd.DataFrame, others: list[str], label: str, span: tuple[int, int], findings: Findings
) -> pd.DataFrame:
    length = span[1] - span[0] + 1
    own = annual[annual[YEAR].between(*span)]
    if length == 1:
        return own.drop(columns=YEAR)
    known = own[YEAR].nunique()
    if known < length:  # the middle year stands for them all
        own = own[(own[YEAR] - sum(span) / 2).abs() < 1]
        known = own[YEAR].nunique()
    if length < _FEWEST_YEARS_SUMMED or not known:
        return own[:0].drop(columns=YEAR)
    findings.matched.add(("years summed", label))
    cells = own.groupby([*others, "age"], observed=True)
    years = (length * cells["person_years"].mean()).where(cells["person_years"].count() == known)
    is_mean = any(
        mentions("average", line)
        for title in findings.titles
        if title.measure == "deaths"
        for line in title.lines
    )
    people = f"populations of its {length} years were {'averaged' if is_mean else 'summed'}"
    if known < length:
        people = f"population of {some(own[YEAR].unique())} stood for each of its {length} years"
    warn(
        Kind.ASSUMED,
        f"the deaths of {label} were taken as {'a yearly mean' if is_mean else 'a total'}, and the "
        + people,
    )
    return pd.DataFrame(
        {"person_years": years / (length if is_mean else 1), ROW: cells[ROW].min()}
    ).reset_index()


def _dated(people: AgeTable, time: str | None) -> pd.DataFrame:
    """The rows of single years, with that year and their date in it. With no time, it is year 0."""
    frame = people.frame
    dates = (
        frame[COUNTED_ON].astype(str) if COUNTED_ON in frame else pd.Series(_UNDATED, frame.index)
    )
    if not time:
        return frame.assign(**{YEAR: 0, COUNTED_ON: dates})
    labels = frame[time].astype(str)
    spans = {label: span for label in labels.unique() if (span := years_of(label))}
    years = labels.map({label: first for label, (first, last) in spans.items() if first == last})
    dates = labels.map({label: counted_on(label) for label in spans}).fillna(dates)
    if are_first_quarters(spans):
        dates = pd.Series(START, frame.index)
    return frame.assign(**{YEAR: years, COUNTED_ON: dates})[years.notna()].astype({YEAR: int})


def _with_one_for_each_date(
    stocks: pd.DataFrame, time: str, others: list[str], years: set[int], findings: Findings
) -> pd.DataFrame:
    """The quarters or months of a year are averaged. Any other rivals are the user's to choose."""
    kinds = stocks[[time, YEAR, COUNTED_ON]].drop_duplicates()
    kinds = kinds[
        kinds[YEAR].isin(years) & ~kinds[YEAR].isin(kinds[YEAR][kinds[COUNTED_ON] == MIDDLE])
    ]
    count = kinds.groupby([YEAR, COUNTED_ON])[time].transform("size")
    if len(rivals := kinds[time][~count.isin((1, *_PARTS_OF_A_YEAR))]):
        middle = rivals.index[len(rivals) // 2]
        fix = option("relabel", rivals[middle], f"mid-{kinds[YEAR][middle]}")
        raise InputError(
            f"there are several populations for one year: {some(map(repr, rivals))}; say which "
            f"stands for the year, as in {fix}"
        )
    is_part = stocks[time].isin(kinds[time][count > 1])
    if not is_part.any():
        return stocks.drop(columns=time)
    findings.remarks.append("the populations of each year's quarters or months were averaged")
    cells = stocks[is_part].groupby([*others, YEAR, COUNTED_ON, "age"], observed=True)
    means = cells.agg({"person_years": "mean", ROW: "min"}).reset_index()
    return pd.concat([stocks[~is_part].drop(columns=time), means], ignore_index=True)


def as_person_years(
    people: AgeTable, time: str | None, periods: list[str], findings: Findings
) -> AgeTable:
    """The exposure of each of the `periods` that the people can give, labelled as those are.

    A mid-year population stands for its year. Otherwise the two ends of the year are averaged
    (Preston, Heuveline and Guillot 2001, section 1.6).
    """
    others = [name for name in people.names() if name not in (time, COUNTED_ON)]
    stocks, frames = _dated(people, time), []
    spans = (
        {label: span for label in periods if (span := years_of(label))} if time else {"": (0, 0)}
    )
    if time:
        is_own = people.frame[time].isin(periods) & ~people.frame.index.isin(stocks.index)
        frames.append(people.frame[is_own].drop(columns=COUNTED_ON, errors="ignore"))
        spans = {label: span for label, span in spans.items() if label not in set(frames[0][time])}
    years = {year for first, last in spans.values() for year in range(first, last + 1)}
    if time:
        stocks = _with_one_for_each_date(stocks, time, others, years, findings)
    annual = _annual(stocks, others, years, findings)
    for label, span in spans.items():
        rows = _over_years(annual, others, label, span, findings)
        frames.append(rows.assign(**{time: label}) if time else rows)
    return people.with_frame(stacked(frames)).in_order()
