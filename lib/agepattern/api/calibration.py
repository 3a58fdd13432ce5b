"""Collections of life tables, and systems of one's own."""

from typing import Any

import numpy as np

from ..collection import Collection
from ..core import frames
from ..core.dimensions import Role
from ..core.notes import Kind, unused, warn
from ..core.table import AgeTable
from ..errors import InputError, some
from ..surveillance.periods import MIN_PERSON_YEARS, plausible, screen, site_periods
from ..surveillance.trend import out_of_trend
from ..systems import System
from .reading import Data, as_table


def _without_totals(table: AgeTable) -> AgeTable:
    is_total = table.groups.are_totals(table.names(Role.PLACE, Role.TIME, Role.LABEL))
    if is_total.any():
        named = table.groups.in_brackets(np.flatnonzero(is_total))
        warn(Kind.LEFT_OUT, f"left out the groups that are sums of others{named}")
    return table.only(~is_total)


def _within_trend(table: AgeTable) -> AgeTable:
    screened = out_of_trend(frames.to_frame(table))
    keys = [name for name in table.names() if name != "sex"]
    if len(odd := screened[screened["out_of_trend"]]):
        names = odd[keys].astype(str).agg(" ".join, axis=1) + " (" + odd["reason"] + ")"
        warn(Kind.LEFT_OUT, f"left out as out of trend: {some(names)}")
    return table.with_frame(table.frame.merge(screened.loc[~screened["out_of_trend"], keys]))


def _plausible_periods(table: AgeTable, min_person_years: float) -> AgeTable:
    of_one_sex = table.only(table.groups.are_of_one_sex)
    periods = site_periods(frames.to_frame(of_one_sex), min_person_years)
    screened = screen(periods)
    if len(failed := screened[~screened["plausible"]]):
        keys = [one.name for one in frames.dimensions_in(periods)]
        names = failed[keys].astype(str).agg(" ".join, axis=1) + " (" + failed["reason"] + ")"
        warn(Kind.LEFT_OUT, f"left out as implausible, with the other sex: {some(names)}")
    if (kept := plausible(periods, screened)).empty:
        raise InputError("no site period passes the plausibility screens")
    return frames.from_frame(kept)


def as_collection(
    source: Data | Collection,
    min_person_years: float = MIN_PERSON_YEARS,
    screen_trend: bool = False,
) -> Collection:
    """Pair the male and female tables of a file, for calibration or validation.

    Parameters
    ----------
    source : path, open file, DataFrame or Collection
        Counts or rates of many populations, by sex and age.
    min_person_years : float
        Counts with a `year` column are pooled into periods of this size for each sex, and
        implausible periods are left out with a warning. Zero keeps the years as they are.
    screen_trend : bool
        First leave out the years that are out of a site's trend.

    Returns
    -------
    Collection

    Examples
    --------
    >>> import agepattern as ap
    >>> as_collection(ap.published("agincourt_counts")).info["period"].tolist()
    ['1994-1997', '1998-2001', '2002-2004', '2005-2007']
    """
    if isinstance(source, Collection):
        return source
    table = _without_totals(as_table(source))
    if screen_trend:
        table = _within_trend(table)
    if {"year", "sex", "person_years"} <= set(table.frame) and min_person_years:
        table = _plausible_periods(table, min_person_years)
    elif min_person_years not in (0, MIN_PERSON_YEARS):
        unused("min_person_years", "only counts by sex and single year are pooled into periods")
    return Collection.from_table(table)


def calibrate(
    source: Data | Collection,
    method: str = "families",
    *,
    min_person_years: float = MIN_PERSON_YEARS,
    screen_trend: bool = False,
    **options: Any,
) -> System:
    """Build a system of model life tables from many male and female tables.

    Parameters
    ----------
    source, min_person_years, screen_trend
        As for `as_collection`.
    method : str
        "families" (chapter 3), "pooled" (chapter 7), "continuous" (chapter 6), "hiv" (chapter 5),
        "log-quad" or "modified-logit".
    **options
        For "families": `families` and `components`, each a number or a list of numbers to try, and
        `smooth`, to fit Heligman-Pollard before the SVD. For "hiv": `covariates`. Also `jobs`.

    Returns
    -------
    System
        Its `save` writes a file that `get_system` and `model --system` read.

    References
    ----------
    Sharrow, D. (2013). Modeling the Age Pattern of Human Mortality. Dissertation, University of
    Washington, chapters 3 to 5.

    Wilmoth, J., Zureick, S., Canudas-Romo, V., Inoue, M. and Sawyer, C. (2012). A flexible
    two-dimensional mortality model for use in indirect estimation. Population Studies 66, 1-28.

    Murray, C., Ferguson, B., Lopez, A., Guillot, M., Salomon, J. and Ahmad, O. (2003). Modified
    logit life table system. Population Studies 57, 165-182.

    Examples
    --------
    >>> from agepattern.simulate import simulate_collection
    >>> tables = simulate_collection(tables=8)
    >>> system = calibrate(tables, families=2, components=3)
    >>> len(system.family_names), round(system.life_table("female", e0=65)["ex"][0])
    (2, 65)
    """
    from ..systems import calibration

    return calibration.calibrate(
        as_collection(source, min_person_years, screen_trend), method, **options
    )
