"""Heaping in individual records: ages, years and days that were guessed and rounded."""

import calendar
from collections.abc import Iterator

import pandas as pd
from scipy.special import bdtrc

from .heaping import WHIPPLE_AGES, WHIPPLE_LIMIT, whipple
from .patterns import DOUBTFUL_TAIL

_WHIPPLE_SPAN = WHIPPLE_AGES[1] - WHIPPLE_AGES[0]
_FEWEST = 10  # people behind any figure, so that none points to one person
# A day is doubtful at this many times its even share. Seasons alone do not come near it.
_DAY_OF_MONTH_LIMIT, _DAY_OF_YEAR_LIMIT = 2, 5
_DAYS_IN_MONTH, _DAYS_IN_YEAR = 30.44, 365.25

Row = tuple[str, bool, float, str]  # check, doubtful, value, message


def _age(birth: pd.Series, day: pd.Series) -> pd.Series:
    """Completed years, from dates as the numbers YYYYMMDD."""
    return (day - birth) // 10_000


def _rounded(check: str, what: str, values: pd.Series, first: int) -> Iterator[Row]:
    """Whipple's index over 40 values from `first`, which ends in 3 or 8."""
    counts = values.value_counts().reindex(range(first, first + _WHIPPLE_SPAN), fill_value=0)
    if counts.sum() >= _FEWEST:
        (index,), (tail,) = whipple(counts.to_numpy()[None])
        said = f"Whipple's index of {what} is {index:.0f}, where 100 means no heaping on 0 and 5"
        yield check, index > WHIPPLE_LIMIT and tail < DOUBTFUL_TAIL, index, said


def _day_in_words(day: int) -> str:
    return (
        f"{day % 100} {calendar.month_name[day // 100]}" if day > 100 else f"day {day} of a month"
    )


def _one_day(check: str, what: str, days: pd.Series, among: float, limit: float) -> Iterator[Row]:
    """The commonest of `among` possible days is named only if it is heaped."""
    if len(days) >= _FEWEST:
        day, count = next(iter(days.value_counts().items()))
        share, tail = count / len(days), among * bdtrc(count - 1, len(days), 1 / among)
        doubtful = count >= _FEWEST and share > limit / among and tail < DOUBTFUL_TAIL
        where = _day_in_words(day) if doubtful else "the commonest day"
        said = f"{share:.1%} of {what} fall on {where}, against {1 / among:.1%} if spread evenly"
        yield check, doubtful, share * among, said


def _of_site(people: pd.DataFrame) -> Iterator[Row]:
    birth, death = people["birth"], people["death"].dropna().astype(int)
    first_age = WHIPPLE_AGES[0]
    yield from _rounded(
        "entry-ages", "ages at first entry", _age(birth, people["start"]), first_age
    )
    yield from _rounded("death-ages", "ages at death", _age(birth[death.index], death), first_age)
    # The 40 years of birth of those who were adults when the site began.
    oldest = people["start"].min() // 10_000 - WHIPPLE_AGES[1]
    yield from _rounded(
        "birth-years", "adults' years of birth", birth // 10_000, oldest // 5 * 5 + 3
    )
    for name, what, dates in (("birth", "births", birth), ("death", "deaths", death)):
        yield from _one_day(f"{name}-days", what, dates % 100, _DAYS_IN_MONTH, _DAY_OF_MONTH_LIMIT)
        yield from _one_day(
            f"{name}-dates", what, dates % 10_000, _DAYS_IN_YEAR, _DAY_OF_YEAR_LIMIT
        )


def check_dates(episodes: pd.DataFrame) -> pd.DataFrame:
    """site, check, status, value and message, from the clean episodes of `exposure`."""
    dates = {
        name: pd.to_numeric(episodes[name].str.replace("-", ""), errors="coerce")
        for name in ("birth", "death", "start")
    }
    people = episodes[["site", "id"]].assign(**dates).groupby(["site", "id"]).min()
    rows = [
        (site, check, "doubtful" if doubtful else "ok", float(value), message)
        for site, own in people.groupby("site")
        for check, doubtful, value, message in _of_site(own)
    ]
    return pd.DataFrame(rows, columns=["site", "check", "status", "value", "message"])
