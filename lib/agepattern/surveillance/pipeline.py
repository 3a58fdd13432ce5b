"""From a file of individual records to checked counts of deaths and person-years."""

import datetime
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from .._support.display import short_table
from .._support.messages import tell
from .._support.parallel import progress_bar
from ..core.ages import Ages
from ..core.notes import Kind, unused, warn
from ..errors import InputError, counted, some
from ..io.dates import day_number
from ..io.numbers import MISSING
from ..io.sources.opening import Source, source_name
from ..lifetable.core import SEXES
from .autopsies import counts_by_cause
from .effect import effect, warn_of_imbalance, warn_of_losses
from .outcome import TOTALS, Outcome
from .records import Part, Records, read_records
from .repair import DEATH_WINDOW, Study, repair_episodes, repair_events
from .rules import RULES, check_episodes, check_events
from .tally import Tally

_NO_NAME = r"^(|\.+|…|-|–|—)$"  # unlike the strict rule, this lets a site be called NA
_LONGEST_WINDOW = 366  # days
Stays = list[tuple[np.ndarray, ...]]


class NoUsableRecords(InputError):
    """Every record was set aside; `problems` lists why."""

    problems: pd.DataFrame


@dataclass(frozen=True, repr=False)
class Exposure:
    """Deaths and person-years from individual records, with an account of every record.

    Attributes
    ----------
    counts : DataFrame
        site, sex, year, age, person_years and deaths.
    problems : DataFrame
        A row for each rule that a record breaks. Unless the rules were strict, `action` says
        whether it was repaired or set aside, and `field`, `old` and `new` give any change.
    summary : DataFrame
        Records, deaths and person-years under each rule (a record can be under several), then
        those repaired, set aside, used and read. The used include the repaired.
    died_away : list of int
        The rows of deaths too long after a person's last episode, which belong in no rate.
    understood : str
        How the file was read.
    effect : DataFrame
        Each site's crude rate, 1q0, 5q0, 45q15 and e0, by the strict rules and after repair.
    episodes : DataFrame or None
        The records that were counted, as clean episodes, if they were asked for.
    causes : DataFrame or None
        The counts with a column `cause`, if the records have causes of death. A death is shared
        among its causes by their likelihoods, and what is left is "Indeterminate".

    Examples
    --------
    >>> import agepattern as ap
    >>> from agepattern.simulate import simulate_sites
    >>> result = ap.exposure(simulate_sites(["HIV"], people=500).episodes)
    >>> list(result.counts.columns)
    ['site', 'sex', 'year', 'age', 'person_years', 'deaths']
    """

    counts: pd.DataFrame
    problems: pd.DataFrame
    summary: pd.DataFrame
    died_away: list[int]
    understood: str
    effect: pd.DataFrame = field(default_factory=pd.DataFrame)
    episodes: pd.DataFrame | None = None
    causes: pd.DataFrame | None = None

    def __repr__(self) -> str:
        aside, used, read = (self.summary.loc[name] for name in TOTALS)
        repaired = self.summary["records"].get("repaired", 0)
        of_them = f" ({repaired:,} of them repaired)" if repaired else ""
        return (
            f"{counted(read.records, 'record')} read = {used.records:,.0f} used{of_them} + "
            f"{aside.records:,.0f} set aside (with {counted(aside.deaths, 'death')} and "
            f"{aside.person_years:,.1f} person-years)"
        )

    def _repr_html_(self) -> str:
        return short_table(repr(self), self.summary)


class _Accounts:
    """Sums over the parts of a file. People who break no rule are the same by either treatment."""

    def __init__(self, records: Records, study: Study, strict: bool, listing: bool) -> None:
        self.records, self.study, self.strict, self.listing = records, study, strict, listing
        self.sites = list(records.labels["site"])
        self.stays: dict[str, Stays] = {"sound": [], "strict": [], "repaired": []}
        self.totals = np.zeros((len(RULES) + 1 + len(TOTALS), 3))
        self.problems: list[pd.DataFrame] = []
        self.losses: list[pd.DataFrame] = []
        self.episodes: list[pd.DataFrame] = []
        self.away: list[int] = []
        self.deaths: list[pd.DataFrame] = []

    def checked(self, part: Part) -> Outcome:
        no_site = np.array([bool(re.match(MISSING, site)) for site in self.sites])
        shared = (self.study.sexes, no_site, self.study.today, self.study.censor)
        if self.records.events:
            return Outcome.strict(check_events(part, list(self.records.labels["code"]), *shared))
        return Outcome.strict(check_episodes(dict(part), *shared))

    def repaired(self, part: Part, chosen: np.ndarray) -> Outcome:
        own = {name: values[chosen] for name, values in part.items()}
        if self.records.events:
            ledger = repair_events(own, list(self.records.labels["code"]), self.study)
        else:
            ledger = repair_episodes(own, self.study)
        return Outcome.repaired(ledger, chosen).cut_at(self.study.censor)

    def enter(self, outcome: Outcome, ids: pa.Array, among: np.ndarray | bool = True) -> None:
        self.totals += outcome.totals(among)
        self.away += outcome.part["row"][outcome.away & among].tolist()
        if self.records.autopsies:
            self.deaths.append(outcome.deaths(among))
        if self.listing:
            self.episodes.append(outcome.episodes(self.records, ids, among))

    def add(self, ids: pa.Array, part: Part) -> None:
        strict = self.checked(part).cut_at(self.study.censor)
        people = strict.part["person"]
        faulty = np.isin(people, people[strict.aside | strict.away])
        self.stays["sound"].append(strict.stays(~faulty))
        self.stays["strict"].append(strict.stays(faulty))
        self.enter(strict, ids, self.strict | ~faulty)
        if self.strict:
            self.problems.append(strict.problems(self.records, ids))
        if faulty.any():
            repaired = self.repaired(part, strict.order[faulty])
            self.stays["repaired"].append(repaired.stays())
            self.losses.append(repaired.losses(len(self.sites)))
            if not self.strict:
                self.enter(repaired, ids)
                self.problems.append(repaired.problems(self.records, ids))
        elif not self.problems:  # an empty table, with the columns of a full one
            none = strict.entries.assign(field="", old=0, new=0)
            self.problems.append(replace(strict, entries=none).problems(self.records, ids))

    def summary(self) -> pd.DataFrame:
        index = pd.Index([*RULES, "repaired", *TOTALS], name="rule")
        summary = pd.DataFrame(self.totals, index, ["records", "deaths", "person_years"])
        shown = (summary["records"] > 0) | index.isin(TOTALS)
        return summary[shown].astype({"records": int, "deaths": int})

    def tally(self, treatment: str) -> Tally | None:
        used = [stays for stays in self.stays["sound"] + self.stays[treatment] if len(stays[0])]
        if not used:
            return None
        births = (min(u[1].min() for u in used), max(u[1].max() for u in used))
        observed = (min(u[2].min() for u in used), max(u[3].max() for u in used))
        tally = Tally(2 * len(self.sites), births, observed)
        for stays in used:
            tally.add(*stays)
        return tally


def _annual(tally: Tally, sites: list[str], ages: Ages) -> pd.DataFrame:
    years, deaths = tally.counts(ages)
    index = pd.MultiIndex.from_product(
        [sites, SEXES, tally.years, ages.labels], names=["site", "sex", "year", "age"]
    )
    table = pd.DataFrame({"person_years": years.ravel(), "deaths": deaths.ravel()}, index)
    table = table[np.repeat(years.sum(2).ravel() > 0, len(ages))].reset_index()
    return table.sort_values(["site", "sex"], kind="stable", ignore_index=True)


def _by_site(tally: Tally | None, sites: list[str]) -> pd.DataFrame:
    """Counts by site and age, for both sexes and all years."""
    ages = Ages.abridged()
    index = pd.MultiIndex.from_product([sites, ages.labels], names=["site", "age"])
    table = pd.DataFrame(0.0, index, ["person_years", "deaths"])
    for name, values in zip(table, tally.counts(ages), strict=True) if tally else ():
        table[name] = values.reshape(len(sites), -1, len(ages)).sum(1).ravel()
    return table.reset_index()


def _day(date: str | datetime.date) -> int:
    try:
        return day_number(*datetime.date.fromisoformat(str(date)[:10]).timetuple()[:3])
    except ValueError:
        raise InputError(f"write the end of study as YYYY-MM-DD; got {date!r}") from None


def _nothing_usable(source: Source, problems: pd.DataFrame) -> NoUsableRecords:
    cause = "every episode is empty"
    if len(problems):
        worst = problems[problems["rule"] == problems["rule"].mode().iloc[0]].iloc[0]
        cause = f"in row {worst['row']} and others, {worst['problem']}"
    error = NoUsableRecords(f"{source_name(source)}: no record can be used; {cause}")
    error.problems = problems
    return error


def _report(
    result: Exposure, accounts: _Accounts, counts: dict[str, pd.DataFrame], quiet: bool
) -> None:
    if len(result.problems):
        warn(Kind.RECORDS, repr(result))
    elif not quiet:
        tell(result)
    if result.died_away:
        warn(
            Kind.RECORDS,
            f"did not count {counted(len(result.died_away), 'death')} dated after the person's "
            f"last episode (rows {some(result.died_away)})",
        )
    if len(result.problems):
        losses = pd.concat(accounts.losses).groupby(level=0).sum().set_axis(accounts.sites)
        used = counts["strict" if accounts.strict else "repaired"]
        warn_of_imbalance(used, counts["repaired"], losses)
        if not accounts.strict:
            warn_of_losses(losses, used["deaths"].sum())


def exposure(
    source: Source,
    *,
    columns: Mapping[str, str] | None = None,
    dates: str | None = None,
    censor: str | datetime.date | None = None,
    strict: bool = False,
    death_window: int = DEATH_WINDOW,
    open_age: int = 85,
    single_years: bool = False,
    episodes: bool = False,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    range: str | None = None,
    relabel: Mapping[str, str] | None = None,
    where: Mapping[str, str | list[str]] | None = None,
    quiet: bool = False,
) -> Exposure:
    """Check and repair residency episodes or INDEPTH events, and count deaths and person-years.

    Parameters
    ----------
    source : path, open file or DataFrame
        One row for each episode or event.
    columns : dict, optional
        The heading of a role, where the guess is wrong, as in ``{"start": "Entry"}``.
    dates : {"dmy", "mdy", "excel"}, optional
        How dates are written, where the file leaves that open.
    censor : str or date, optional
        The end of study, which closes episodes that have no stop and cuts later ones.
    strict : bool
        Repair nothing, and set aside whatever breaks a rule, as Clark et al. (2009) do.
    death_window : int
        A death at most this many days after the last episode ends is counted.
    open_age : int
        The start of the open age group.
    single_years : bool
        Single years of age, in place of 0, 1-4, 5-9 and so on.
    episodes : bool
        Also return the records that were counted, as clean episodes.
    sheet, encoding, delimiter, range, relabel, where
        As for `read`.
    quiet : bool
        Print no progress and no line on what was read. Warnings still come.

    Returns
    -------
    Exposure
        The counts, and what became of every record.

    Examples
    --------
    >>> stay = {"id": 1, "sex": "f", "birth": "2000-07-01", "start": "2000-07-01"}
    >>> import pandas as pd
    >>> records = pd.DataFrame([stay | {"death": "2001-10-01", "stop": "2001-10-01"}])
    >>> exposure(records, quiet=True).counts.query("person_years > 0").round(2)
       site     sex  year  age  person_years  deaths
    0   all  female  2000    0          0.50       0
    19  all  female  2001    0          0.50       0
    20  all  female  2001  1-4          0.25       1
    """
    if not 5 <= open_age <= 120 or (open_age % 5 and not single_years):
        raise InputError(
            f"the open age group starts at a multiple of 5 from 5 to 120; got {open_age}"
        )
    if not 0 <= death_window <= _LONGEST_WINDOW:
        raise InputError(f"the death window is 0 to {_LONGEST_WINDOW} days; got {death_window}")
    today, end = _day(datetime.date.today()), None if censor is None else _day(censor)
    records = read_records(
        source, columns, dates, sheet, encoding, delimiter, range, relabel, where
    )
    if not quiet:
        tell(f"read {records.understood}")
    no_site = np.array([bool(re.match(_NO_NAME, site)) for site in records.labels["site"]])
    study = Study(records.sexes(), no_site, today, end, death_window)
    accounts = _Accounts(records, study, strict, episodes)
    with progress_bar("checking", not quiet, total=records.count, unit_scale=True) as bar:
        for ids, part in records.parts():
            accounts.add(ids, part)
            bar.update(len(ids))
    problems = pd.concat(accounts.problems).sort_values(["row", "rule"], ignore_index=True)
    if strict and problems.empty:
        unused("strict", "no record breaks a rule")
    chosen, other = ("strict", "repaired") if strict else ("repaired", "strict")
    if not (tally := accounts.tally(chosen)):
        raise _nothing_usable(source, problems)
    ages = Ages.single(open_age) if single_years else Ages.abridged(open_age)
    by_site = {chosen: _by_site(tally, accounts.sites)}
    differs = bool(accounts.losses)
    by_site[other] = _by_site(accounts.tally(other), accounts.sites) if differs else by_site[chosen]
    listed = None
    if episodes:
        listed = pd.concat(accounts.episodes).sort_values(
            ["site", "id", "start"], ignore_index=True
        )
    counts, causes = _annual(tally, accounts.sites, ages), None
    if records.autopsies:
        deaths = pd.concat(accounts.deaths)
        causes = counts_by_cause(counts, deaths, records.autopsies, accounts.sites, ages)
    result = Exposure(
        counts,
        problems,
        accounts.summary(),
        sorted(accounts.away),
        records.understood,
        effect(by_site["strict"], by_site["repaired"]),
        listed,
        causes,
    )
    _report(result, accounts, by_site, quiet)
    return result
