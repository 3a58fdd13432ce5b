"""What a site's records hold, and how sound they are. No sentence is about one person."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...comparison import Group, Interval, over_time
from ...errors import counted
from ...surveillance import Exposure
from ...surveillance.rules import RULES
from ...surveillance.trend import YearlyChange, yearly_change
from .chance import ERRORS_TO_A_LIMIT, clear_sides
from .checks import doubtful
from .estimates import of_differences
from .words import MOST_NAMED, isolated, listed, name_of

_KEYS = ["site", "sex", "period"]
_MANY_YEARS = 500  # person-years, in which some deaths are all but sure
_STRAY_SHARE = 0.005  # of the person-years, at each end of a study


def _quality(result: Exposure) -> list[str]:
    used, broken = result.summary.loc["used"], result.summary[result.summary.index.isin(RULES)]
    sentences = [
        f"{result!r}.",
        f"The records used hold {counted(used.deaths, 'death')} in {used.person_years:,.0f} "
        "person-years.",
    ]
    if len(broken):
        records = broken["records"].drop("same-person", errors="ignore")
        is_tied = (records == records.max()).sum() > 1
        opening = "One of the commonest problems" if is_tied else "The commonest problem"
        sentences.append(
            f"{opening}, in {counted(records.max(), 'record')}, is that {RULES[records.idxmax()]}."
        )
    else:
        sentences.append("No record breaks a rule.")
    if result.died_away:
        deaths = counted(len(result.died_away), "death")
        sentences.append(f"In no rate: {deaths} dated after the person had left the site.")
    return sentences


def _coverage(counts: pd.DataFrame) -> list[str]:
    """Sites with no deaths, and those whose first or last years are nearly empty."""
    silent, narrow = [], []
    for site, own in counts[counts["person_years"] > 0].groupby("site", observed=True):
        years = own.groupby("year")["person_years"].sum()
        if not own["deaths"].any() and years.sum() >= _MANY_YEARS:
            silent.append(f"{isolated(site)}, in {years.sum():,.0f} person-years")
        shares = years / years.sum()
        full = years.index[
            (shares.cumsum() > _STRAY_SHARE) & (shares[::-1].cumsum() > _STRAY_SHARE)[::-1]
        ]
        if full[0] - years.index[0] > 1 or years.index[-1] - full[-1] > 1:
            narrow.append(
                f"{full[0]}-{full[-1]} at {isolated(site)}, whose records run from "
                f"{years.index[0]} to {years.index[-1]}"
            )
    sentences = []
    if silent:
        sentences.append(f"No death is recorded at {listed(silent)}. Ask whether they were missed.")
    if narrow:
        sentences.append(f"Nearly all the person-years fall in {listed(narrow)}.")
    return sentences


def _effect(effect: pd.DataFrame) -> list[str]:
    sides = effect.set_index(["indicator", "site"])
    deaths, e0 = sides.loc["deaths"].sum(), sides.loc["e0"].dropna()
    if effect["strict"].equals(effect["repaired"]):
        return []
    said = (
        f"Repairing the records gives {counted(deaths['repaired'], 'death')}, against "
        f"{deaths['strict']:,.0f} if all that break a rule are set aside."
    )
    if len(e0):
        site = (e0["repaired"] - e0["strict"]).abs().idxmax()
        said += (
            f" Life expectancy, for both sexes and all years, is {e0['repaired'][site]:.1f} "
            f"years with the repairs and {e0['strict'][site]:.1f} without"
            + (f", at {isolated(site)}, where it moves most." if len(e0) > 1 else ".")
        )
    return [said]


def _heaping(heaping: pd.DataFrame) -> list[str]:
    if heaping.empty:
        return ["There are too few people to look for heaped ages and dates."]
    sentences = []
    for _, own in doubtful(heaping).groupby("check", sort=False):
        site, said = own[["site", "message"]].iloc[0]
        where = f" at {isolated(site)}" if heaping["site"].nunique() > 1 else ""
        if len(own) > 1:
            where += f", and at {counted(len(own) - 1, 'other site')}"
        sentences.append(f"Dates look guessed{where}: {said}.")
    return sentences or ["No heaping of ages or dates shows beyond chance."]


def _trend(years: pd.DataFrame) -> list[str]:
    odd = years[years["out_of_trend"]]
    names = (f"{isolated(row.site)} in {row.year}, where {row.reason}" for row in odd.itertuples())
    return [f"Out of line with the years around: {listed(names)}."] if len(odd) else []


def _life_tables(screened: pd.DataFrame, table: pd.DataFrame | None) -> list[str]:
    good = screened[screened["plausible"]]
    sentences = [f"Life tables that pass the plausibility screens: {len(good)} of {len(screened)}."]
    good = good.dropna(subset="e0").sort_values("e0")
    if table is not None:
        good = good.merge(table[table["age"] == "0"][[*_KEYS, "ex_lower", "ex_upper"]], on=_KEYS)
    ends = []
    for _, row in good.iloc[sorted({0, len(good) - 1}) if len(good) else []].iterrows():
        interval = (
            f"95% interval {row.ex_lower:.1f} to {row.ex_upper:.1f}; " if "ex_lower" in row else ""
        )
        ends.append(f"{row.e0:.1f} years ({interval}{name_of(row[_KEYS])})")
    if ends:
        verb = "runs from" if len(ends) > 1 else "is"
        sentences.append(f"Among those, life expectancy at birth {verb} {' to '.join(ends)}.")
    return sentences


def _slope(found: YearlyChange) -> Interval:
    reach = ERRORS_TO_A_LIMIT * found.error
    return Interval(found.slope, found.slope - reach, found.slope + reach)


def _yearly(site: object, found: YearlyChange, side: int) -> str:
    """`side` is 1 for a clear rise, -1 for a clear fall, and 0 for neither."""
    size, lower, upper = np.expm1(_slope(found))
    verb, chance = "rose", ""
    if side < 0:
        verb, size, lower, upper = "fell", -size, -upper, -lower
    elif side == 0:
        among = " among so many sites" if _slope(found).side_of(0) else ""
        verb, chance = "changed", f", which could be chance{among}"
    return (
        f"From {found.first} to {found.last}, death rates at {isolated(site)} {verb} by "
        f"{size:z.1%} a year on average, allowing for age and sex (95% interval {lower:z.1%} to "
        f"{upper:z.1%}){chance}."
    )


def of_site_trends(counts: pd.DataFrame, periods: Sequence[Group]) -> list[str]:
    """From the annual `counts`, and from the life tables of those `periods` that are plausible."""
    sites = {site: yearly_change(own) for site, own in counts.groupby("site", observed=True)}
    found = sorted(((site, x) for site, x in sites.items() if x), key=lambda one: -one[1].slope)
    if not found:
        return ["There are too few years or deaths to show a trend."]
    slopes = [_slope(change) for _, change in found]
    if len(found) > MOST_NAMED:
        sides = clear_sides(slopes)
        worst, best = _yearly(*found[0], sides[0]), _yearly(*found[-1], sides[-1])
        sentences = [f"Of {len(found):,} sites, these did worst and best. {worst} {best}"]
    else:
        sentences = [_yearly(*one, x.side_of(0)) for one, x in zip(found, slopes, strict=True)]
    if small := [isolated(site) for site, change in sites.items() if not change]:
        sentences.append(f"There are too few years or deaths to show a trend at {listed(small)}.")
    return sentences + of_differences(over_time(periods))


def of_site(
    result: Exposure,
    screened: pd.DataFrame,
    table: pd.DataFrame | None = None,
    heaping: pd.DataFrame | None = None,
    years: pd.DataFrame | None = None,
) -> list[str]:
    """`table` has the life tables with intervals, and `years` is from `out_of_trend`."""
    return [
        *_quality(result),
        *_coverage(result.counts),
        *_effect(result.effect),
        *([] if heaping is None else _heaping(heaping)),
        *([] if years is None else _trend(years)),
        *_life_tables(screened, table),
    ]
