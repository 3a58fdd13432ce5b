"""Life tables of observed data."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core import frames
from ..core.notes import unused
from ..core.table import AgeTable
from ..errors import InputError
from ..lifetable import core
from ..lifetable.observed import observed_schedules
from ..lifetable.regrouping import Regrouping
from ..lifetable.survival import with_survival_ratios
from .reading import Data, as_table, checked_table, conventions_named


def _with_own_ax(table: AgeTable, ax: ArrayLike) -> pd.DataFrame:
    """As a frame, so that ax is read like any other column, and checked."""
    values, rows = np.asarray(ax, dtype=float).ravel(), len(table.frame)
    if rows not in (len(values), len(values) * len(table.groups)):
        raise InputError(f"ax needs one value for each age group; got {len(values)}")
    return frames.to_frame(table.assign(ax=np.resize(values, rows)))


def life_table(
    source: Data,
    sex: str | None = None,
    *,
    conventions: core.Conventions | str = "default",
    ax: ArrayLike | None = None,
    closing: str | float = "rate",
    extend_to: float | None = None,
    radix: float = core.RADIX,
    level: float | None = None,
    completeness: float | None = None,
    abridged: bool = False,
    single_years: bool = False,
    open_age: float | None = None,
    survival_ratios: bool = False,
) -> pd.DataFrame:
    """The life table of each group in a file.

    Parameters
    ----------
    source : path, open file or DataFrame
        Counts, or any one of mx, qx, lx and ex, in any layout that `read` takes.
    sex : {"male", "female", "both"}, optional
        Picks the infant rule, and selects rows if the data has a column of sex.
    conventions : {"default", "paper", "paper-indepth"} or Conventions
        The rules for ax and for the open group.
    ax : array, optional
        Years lived in each age group by those who die in it. It replaces the rules where it is not
        NaN, as a column of that name does.
    closing : {"rate", "kannisto", "gompertz"} or float
        The open group's life expectancy: 1 / mx, by a law, or this number of years.
    extend_to : float, optional
        Continue the table to this age by that law.
    radix : float
        The survivors at the first age.
    level : float, optional
        Add sampling intervals at this level, such as 0.95. It needs counts.
    completeness : float, optional
        The share of deaths that is known to be recorded.
    abridged, single_years : bool
        Give the table in the groups 0, 1-4, 5-9 and so on, or in single years of age.
    open_age : float, optional
        Start the open group here. Beyond the data's own, this is `extend_to`.
    survival_ratios : bool
        Add the column Sx.

    Returns
    -------
    DataFrame
        Any groups, then age, n, mx, qx, ax, lx, dx, Lx, Tx and ex. Any causes of death are added
        up first.

    References
    ----------
    Preston, S., Heuveline, P. and Guillot, M. (2001). Demography: Measuring and Modeling Population
    Processes, chapter 3.

    Examples
    --------
    >>> import agepattern as ap
    >>> table = life_table(ap.published("agincourt_counts"), "female", open_age=80)
    >>> table.loc[table["age"] == "0", ["period", "ex"]].round()
           period    ex
    0   1994-1997  74.0
    18  1998-2001  70.0
    36  2002-2004  60.0
    54  2005-2007  59.0
    """
    rules = conventions_named(conventions)
    if ax is not None:
        source, sex = _with_own_ax(checked_table(source, sex, rules=rules), ax), None
    table = as_table(source, sex, rules=rules, completeness=completeness)
    regrouping = Regrouping(abridged, single_years, open_age)
    schedules = observed_schedules(table, rules, closing, extend_to, radix, regrouping)
    result = schedules.life_table(level)
    for name, is_given in {"abridged": abridged, "single_years": single_years}.items():
        if is_given and set(result.frame["age"].unique()) == set(table.frame["age"].unique()):
            unused(name, "the table has those ages already")
    return frames.to_frame(with_survival_ratios(result) if survival_ratios else result)
