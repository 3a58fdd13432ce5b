"""The functions of `import agepattern as ap`. Each takes a path or a DataFrame, through `read`."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .collection import Collection
from .errors import InputError, choose, collected_warnings, some, warn
from .fitting.estimate import ESS, Fits, estimate, estimate_groups
from .fitting.model import Model
from .fitting.result import Fit
from .io.reader import is_checked, read
from .io.schedule import read_schedule
from .io.sources.opening import Source, buffered, open_sheet
from .io.vocabulary import require_sex
from .lifetable import core
from .lifetable.tables import tabulate
from .lifetable.tidy import group_columns, group_starts
from .storage import PathLike
from .surveillance import exposure
from .surveillance.periods import MIN_PERSON_YEARS, plausible, screen, site_periods
from .surveillance.records import has_records
from .systems import System, get_system

Priors = Mapping[str, tuple[float, float]]


_RECORD_OPTIONS = ("dates", "censor", "strict", "death_window")
_FILE_OPTIONS = ("sheet", "range", "encoding", "delimiter")


def _holds_records(source: Source, options: dict[str, Any]) -> bool:
    try:
        with collected_warnings(), open_sheet(source, has_records, **options) as opened:
            return has_records(opened.head)
    except InputError:
        return False


def read_counts(source: Source, *more: Source, **options: Any) -> pd.DataFrame:
    """`read`, except that individual records are first checked, counted and pooled into periods."""
    source = buffered(source)
    dated = {name: options.pop(name) for name in _RECORD_OPTIONS if name in options}
    try:
        return read(source, *more, **options)
    except InputError:
        cells = {name: options.pop(name, None) for name in _FILE_OPTIONS}
        if more or not _holds_records(source, cells):
            raise
    counts = exposure(source, columns=options.pop("columns", None), **cells, **dated).counts
    options["quiet"], by = True, options.pop("by", None)
    counts = read(counts, **options)
    return counts if by or "year" not in counts or "sex" not in counts else site_periods(counts)


def _tidy(source: Source, sex: str | None) -> tuple[pd.DataFrame, str | None]:
    sex = require_sex(sex) if sex else None
    if not (isinstance(source, pd.DataFrame) and is_checked(source, sex)):
        source = read_counts(source, sex=sex, quiet=isinstance(source, pd.DataFrame))
    return source, sex or source.attrs.get("sex")


def _conventions(conventions: core.Conventions | str) -> core.Conventions:
    if isinstance(conventions, str):
        return core.CONVENTIONS[choose("conventions", conventions, core.CONVENTIONS)]
    return conventions


def life_table(
    source: Source,
    sex: str | None = None,
    *,
    conventions: core.Conventions | str = "default",
    ax: ArrayLike | None = None,
    closing: str | float = "rate",
    extend_to: float | None = None,
    radix: float = core.RADIX,
    level: float | None = None,
) -> pd.DataFrame:
    """Life tables from counts, mx, qx or lx: any groups, then age n mx qx ax lx dx Lx Tx ex.

    `sex` picks the infant rule, and selects rows if the data has a sex column. `ax` (or a column of
    that name) replaces the rules wherever it is not NaN. `closing` is "rate" (ex = 1/mx in the open
    group), "kannisto", "gompertz" or a number of years. `extend_to` continues the table by that
    law. `level`, such as 0.95, adds sampling intervals to a table from counts.
    """
    table, sex = _tidy(source, sex)
    if ax is not None:
        values, groups = np.asarray(ax, dtype=float).ravel(), len(group_starts(table))
        if len(table) not in (len(values), len(values) * groups):
            raise InputError(f"ax needs one value for each age group; got {len(values)}")
        table = read(table.assign(ax=np.resize(values, len(table))), quiet=True)
    return tabulate(table, sex, _conventions(conventions), closing, extend_to, radix, level)


def fit(
    source: Source,
    law: str = "hp",
    likelihood: str | None = None,
    *,
    sex: str | None = None,
    method: str = "imis",
    priors: Priors | None = None,
    ess: int = ESS,
    seed: int | None = 0,
) -> Fit:
    """Fit a law to one schedule of `deaths` with `person_years` or `at_risk`.

    The likelihood defaults to Poisson for person-years and binomial for numbers at risk; binomial
    on person-years applies the papers' rescaling. `method` is "imis" or "ml". `priors` replaces
    uniform ranges, as in {"F": (15, 70)}.
    """
    table, sex = _tidy(source, sex)
    if (count := len(group_starts(table))) > 1:
        raise InputError(
            f"the data holds {count} groups by {', '.join(group_columns(table))}; select one, "
            "or use fit_groups"
        )
    return estimate(Model.from_frame(table, law, likelihood, priors, sex), method, ess, seed)


def fit_groups(
    source: Source,
    law: str = "hp",
    likelihood: str | None = None,
    *,
    sex: str | None = None,
    method: str = "imis",
    priors: Priors | None = None,
    ess: int = ESS,
    seed: int | None = 0,
    jobs: int = 1,
    progress: bool = True,
) -> Fits:
    """`fit` for every group, on `jobs` workers. A group that fails is named in `failures`."""
    table, sex = _tidy(source, sex)
    model = {"law": law, "likelihood": likelihood, "priors": priors, "sex": sex}
    return estimate_groups(table, model, method, ess, seed, jobs, progress)


def model_life_table(
    system: System | PathLike = "continuous",
    *,
    sex: str,
    conventions: core.Conventions | str = "default",
    level: float | None = None,
    single_years: bool = False,
    **inputs: Any,
) -> pd.DataFrame:
    """A life table from indicators such as e0, q5 (5q0), q45 (45q15) and prevalence (percent).

    `system` is a name in `agepattern.systems.SYSTEMS`, a saved calibration or a System.
    """
    chosen, schedule = get_system(system), inputs.get("schedule")
    if isinstance(schedule, pd.DataFrame | str | os.PathLike):
        inputs["schedule"] = read_schedule(schedule, sex, chosen.ages)
    return chosen.life_table(sex, _conventions(conventions), level, single_years, **inputs)


def as_collection(
    source: Source | Collection, min_person_years: float = MIN_PERSON_YEARS
) -> Collection:
    """Paired male and female tables. Annual counts are pooled into periods and screened first."""
    if isinstance(source, Collection):
        return source
    table, _ = _tidy(source, None)
    if {"year", "sex", "person_years"} <= set(table.columns) and min_person_years:
        periods = site_periods(table[table["sex"].isin(core.SEXES)], min_person_years)
        screened = screen(periods)
        failed = screened[~screened["plausible"]]
        if len(failed):
            names = failed[group_columns(periods)].astype(str).agg(" ".join, axis=1)
            warn(
                "left out as implausible, with the other sex: "
                f"{some(names + ' (' + failed['reason'] + ')')}"
            )
        if (table := plausible(periods, screened)).empty:
            raise InputError("no site period passes the plausibility screens")
    return Collection.from_table(table)


def calibrate(
    source: Source | Collection,
    method: str = "families",
    *,
    min_person_years: float = MIN_PERSON_YEARS,
    **options: Any,
) -> System:
    """Build a system from many male and female tables; `save` it, and load it with `get_system`.

    `method` is "families", "pooled", "continuous", "hiv", "log-quad" or "modified-logit".
    """
    from .systems import calibration

    return calibration.calibrate(as_collection(source, min_person_years), method, **options)
