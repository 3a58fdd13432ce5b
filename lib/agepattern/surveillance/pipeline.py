"""From a file of individual records to checked counts of deaths and person-years."""

import datetime
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from ..ages import Ages
from ..errors import InputError, counted, some, warn
from ..io.sources.opening import Source, source_name
from ..io.tables.numbers import MISSING
from ..lifetable.core import SEXES
from ..parallel import progress_bar
from .dates import YEAR, day_number
from .records import DATE_FIELDS, LABEL_FIELDS, Records, read_records
from .rules import RULES, Checked, bit, check_episodes, check_events
from .tally import Tally

_TOTALS = ("set aside", "used", "read")


class NoUsableRecords(InputError):
    """Every record was set aside; `problems` lists why."""

    problems: pd.DataFrame


@dataclass(frozen=True, repr=False)
class Exposure:
    """`counts`: site, sex, year, age, person_years, deaths.

    `problems` has a row for each rule that a record breaks. `summary` has the records, deaths and
    person-years under each rule (a record can be under several), then those set aside, used and
    read. `died_away` has the rows of deaths after a person's last episode, which belong in no rate.
    """

    counts: pd.DataFrame
    problems: pd.DataFrame
    summary: pd.DataFrame
    died_away: list[int]
    understood: str

    def __repr__(self) -> str:
        aside, used, read = (self.summary.loc[name] for name in _TOTALS)
        return (
            f"{counted(read.records, 'record')} read = {used.records:,.0f} used + "
            f"{aside.records:,.0f} set aside (with {counted(aside.deaths, 'death')} and "
            f"{aside.person_years:,.1f} person-years)"
        )


def _problems(records: Records, ids: pa.Array, checked: Checked) -> pd.DataFrame:
    wrong = np.flatnonzero(checked.broken)
    which, rule = np.nonzero(checked.broken[wrong, None] >> np.arange(len(RULES)) & 1)
    rows = wrong[which]
    part = {name: values[rows] for name, values in checked.part.items()}
    labels = {
        n: pd.Categorical.from_codes(part[n], list(records.labels[n]))
        for n in LABEL_FIELDS
        if n in part
    }
    return pd.DataFrame(
        {
            "row": part["row"],
            "site": labels.pop("site"),
            "id": ids.take(checked.order[rows]).to_pandas(),
        }
        | {"rule": pd.Categorical.from_codes(rule, list(RULES))}
        | {"problem": pd.Categorical.from_codes(rule, list(RULES.values()))}
        | labels
        | {name: records.dates.spell(part[name]) for name in DATE_FIELDS if name in part}
    )


def _totals(checked: Checked) -> np.ndarray:
    """Records, deaths and person-years, for each rule and then each of _TOTALS."""
    values = np.column_stack(
        [np.ones(len(checked.dies)), checked.dies, (checked.stop - checked.start) / YEAR]
    )
    wrong = checked.broken != 0
    broken, aside = checked.broken[wrong], values[wrong]
    by_rule = [aside[(broken & bit(rule)) != 0].sum(0) for rule in RULES]
    return np.array([*by_rule, aside.sum(0), values[~wrong].sum(0), values.sum(0)])


def _count(used: list[tuple[np.ndarray, ...]], sites: list[str], ages: Ages) -> pd.DataFrame:
    births = (min(u[1].min() for u in used), max(u[1].max() for u in used))
    observed = (min(u[2].min() for u in used), max(u[3].max() for u in used))
    tally = Tally(2 * len(sites), births, observed)
    while used:
        tally.add(*used.pop())
    years, deaths = tally.counts(ages)
    index = pd.MultiIndex.from_product(
        [sites, SEXES, tally.years, ages.labels], names=["site", "sex", "year", "age"]
    )
    table = pd.DataFrame({"person_years": years.ravel(), "deaths": deaths.ravel()}, index)
    table = table[np.repeat(years.sum(2).ravel() > 0, len(ages))].reset_index()
    return table.sort_values(["site", "sex"], kind="stable", ignore_index=True)


def _day(date: str | datetime.date) -> int:
    try:
        return day_number(*datetime.date.fromisoformat(str(date)[:10]).timetuple()[:3])
    except ValueError:
        raise InputError(f"write the end of study as YYYY-MM-DD; got {date!r}") from None


def exposure(
    source: Source,
    *,
    columns: Mapping[str, str] | None = None,
    dates: str | None = None,
    censor: str | datetime.date | None = None,
    open_age: int = 85,
    single_years: bool = False,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    range: str | None = None,
    quiet: bool = False,
) -> Exposure:
    """Check residency episodes or INDEPTH events, and count deaths and person-years.

    `columns` maps roles to headings, `dates` is "dmy" or "mdy" where the file leaves that open, and
    `censor` is the end of study, which closes episodes that have no stop and cuts later ones.
    """
    if not 5 <= open_age <= 120 or (open_age % 5 and not single_years):
        raise InputError(
            f"the open age group starts at a multiple of 5 from 5 to 120; got {open_age}"
        )
    today, end = _day(datetime.date.today()), None if censor is None else _day(censor)
    records = read_records(source, columns, dates, sheet, encoding, delimiter, range)
    if not quiet:
        print(f"read {records.understood}", file=sys.stderr)
    sites = list(records.labels["site"])
    shared = (
        records.sexes(),
        np.array([bool(re.match(MISSING, site)) for site in sites]),
        today,
        end,
    )
    used, problems, totals = [], [], np.zeros((len(RULES) + 3, 3))
    away: list[int] = []
    with progress_bar("checking", not quiet, total=records.count, unit_scale=True) as bar:
        for ids, part in records.parts():
            if records.events:
                checked = check_events(part, list(records.labels["code"]), *shared)
            else:
                checked = check_episodes(part, *shared)
            if end is not None:
                checked.cut_at(end)
            totals += _totals(checked)
            away += checked.died_away
            problems.append(_problems(records, ids, checked))
            keep = (checked.broken == 0) & ((checked.stop > checked.start) | checked.dies)
            group = 2 * checked.part["site"].astype(np.int32) + checked.sex
            if keep.any():
                fields = (group, checked.part["birth"], checked.start, checked.stop, checked.dies)
                used.append(tuple(values[keep] for values in fields))
            bar.update(len(ids))
    found = pd.concat(problems).sort_values(["row", "rule"], ignore_index=True)
    summary = pd.DataFrame(
        totals, pd.Index([*RULES, *_TOTALS], name="rule"), ["records", "deaths", "person_years"]
    )
    summary = summary[(summary["records"] > 0) | summary.index.isin(_TOTALS)].astype(
        {"records": int, "deaths": int}
    )
    if not used:
        worst = found[found["rule"] == found["rule"].mode().iloc[0]].iloc[0] if len(found) else None
        cause = (
            "every episode is empty"
            if worst is None
            else f"in row {worst['row']} and others, {worst['problem']}"
        )
        error = NoUsableRecords(f"{source_name(source)}: no record can be used; {cause}")
        error.problems = found
        raise error
    ages = Ages.single(open_age) if single_years else Ages.abridged(open_age)
    result = Exposure(_count(used, sites, ages), found, summary, sorted(away), records.understood)
    if len(found):
        warn(repr(result))
    elif not quiet:
        print(result, file=sys.stderr)
    if away:
        warn(
            f"did not count {counted(len(away), 'death')} dated after the person's last episode "
            f"(rows {some(result.died_away)})"
        )
    return result
