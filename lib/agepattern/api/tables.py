"""Life tables of observed data."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import InputError
from ..io.reader import read
from ..io.sources.opening import Source
from ..lifetable import core
from ..lifetable.completeness import with_completeness
from ..lifetable.tables import tabulate
from ..lifetable.tidy import group_starts
from .reading import conventions_named, tidy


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
    completeness: float | None = None,
) -> pd.DataFrame:
    """Life tables from counts, mx, qx or lx: any groups, then age n mx qx ax lx dx Lx Tx ex.

    `sex` picks the infant rule, and selects rows if the data has a sex column. `ax` (or a column of
    that name) replaces the rules wherever it is not NaN. `closing` is "rate" (ex = 1/mx in the open
    group), "kannisto", "gompertz" or a number of years. `extend_to` continues the table by that
    law. `level`, such as 0.95, adds sampling intervals to a table from counts.
    """
    table, sex = tidy(source, sex)
    if ax is not None:
        values, groups = np.asarray(ax, dtype=float).ravel(), len(group_starts(table))
        if len(table) not in (len(values), len(values) * groups):
            raise InputError(f"ax needs one value for each age group; got {len(values)}")
        table = read(table.assign(ax=np.resize(values, len(table))), quiet=True)
    table = with_completeness(table, completeness)
    return tabulate(table, sex, conventions_named(conventions), closing, extend_to, radix, level)
