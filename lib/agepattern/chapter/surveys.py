"""A reader's table of children ever born, in the simple form that the chapter on surveys
expects."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from .._support.storage import PathLike
from ..core.dimensions import BOTH_SEXES, SEXES
from ..core.periods import period_of
from ..errors import InputError, some
from ..io.vocabulary import is_total
from ..notebook import notice
from ..surveys.mothers import COUNTS, DATE, by_age_of_mothers, counts_of_children
from .labels import passing_on_warnings

_FOR_PARITIES = ["15-19", "20-24", "25-29"]  # whose ratios every estimate needs


def _one_population(table: pd.DataFrame, groups: list[str], year: float | None) -> pd.DataFrame:
    """The rows that add up to one population at one date, with no child counted twice."""
    for name in groups:
        labels = table[name].astype(str)
        periods = {label: period_of(label) for label in labels.unique()}
        dates = {label: period.middle for label, period in periods.items() if period}
        totals = [label for label in periods if is_total(label) or label == BOTH_SEXES]
        if len(periods) == 1:
            continue
        if len(dates) == len(periods):
            wanted = year or max(dates.values())
            nearest = min(dates, key=lambda label: abs(dates[label] - wanted))
            notice(f"The file has {some(dates)}, and this run uses {nearest}. To choose, set year.")
            table = table[labels == nearest].assign(**{DATE: dates[nearest]})
        elif totals:
            notice(f"Of {name}, this run uses {totals[0]!r}. To keep another, set read_options.")
            table = table[labels == totals[0]]
        else:
            notice(f"The counts were added up over {name}. To keep one, set read_options.")
    return table


def read_mothers(
    path: PathLike, options: Mapping[str, Any] | None, year: float | None
) -> tuple[pd.DataFrame, float | None]:
    """`age`, `women`, `born` and `dead` for mothers of 15-19 to 45-49, and their date.

    The date is `year`, or else the file's own, or None. There is a column `sex` if the children are
    all of one. The rows are numbered from 0 for 15-19, and an age group with no children is left
    out.
    """
    with passing_on_warnings():
        table, groups, _ = counts_of_children(path, (), **(options or {}))
    table = _one_population(table, groups, year)
    mothers = by_age_of_mothers(table)[COUNTS]
    if not (mothers.loc[_FOR_PARITIES, "born"] > 0).all():
        raise InputError(f"this chapter needs the children of women aged {some(_FOR_PARITIES)}")
    if lacking := mothers.index[~(mothers["born"] > 0)].tolist():
        notice(f"The file has no children of mothers aged {some(lacking)}.")
    if not (mothers["born"].dropna() % 1).any():
        mothers["dead"] = mothers["dead"].round()  # from shares, they would not pass for counts
    if "sex" in groups and table["sex"].nunique() == 1 and table["sex"].iloc[0] in SEXES:
        mothers["sex"] = table["sex"].iloc[0]
    if year is None and DATE in table:
        year = round(float(table[DATE].mean()), 2)
    return mothers.reset_index(names="age").query("born > 0"), year


def read_children_born(path: PathLike) -> pd.DataFrame:
    """`read_mothers` without the date."""
    return read_mothers(path, None, None)[0]
