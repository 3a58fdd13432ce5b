"""Child mortality from children ever born and surviving, by the age of their mothers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core.notes import Kind, unused, warn
from ..core.periods import dates_of
from ..errors import InputError, choose, some
from ..io.sources.opening import Source
from . import brass
from .inquiry import MOTHERS, Inquiry, with_intervals
from .mothers import DATE, by_age_of_mothers, counts_of_children
from .tables import each_group, labelled, sex_of_group

METHODS = ("direct", "trussell")
_DESIGN_EFFECT = 1.5  # on the variance; deaths cluster within mothers and villages
_HIV_THAT_MATTERS = 2  # percent


def _rows(own: pd.DataFrame, sex: str, method: str, family: str, date: float) -> pd.DataFrame:
    sums = by_age_of_mothers(own)
    parities, dead = (
        (sums["born"] / sums["women"]).to_numpy(),
        (sums["dead"] / sums["born"]).to_numpy(),
    )
    if not 0 < parities[0] < parities[1] < parities[2]:
        raise InputError(
            "the women of 15-19, 20-24 and 25-29 must all be there, each with more children on "
            "average than the last. Count all women, the childless too"
        )
    error = np.sqrt(_DESIGN_EFFECT * dead * (1 - dead) / sums["sampled"].to_numpy())
    # The calculation is nearly straight, so one standard error in gives one standard error out.
    shares = dead, np.minimum(dead + error, (1 + dead) / 2)
    pieces = []
    if method == "trussell":
        (ages, values, found), (_, higher, above) = (
            brass.trussell(parities, x, sex, family) for x in shares
        )
        names = [f"q{x}" if x in (1, 5) else f"q 0-{x - 1}" for x in ages]
        pieces.append(
            pd.DataFrame({"indicator": names, "value": values, "se": higher - values})[ages != 5]
        )
    else:
        found, above = (brass.direct(parities, x, sex) for x in shares)
    pieces.append(pd.DataFrame({"indicator": "q5", "value": found.q5, "se": above.q5 - found.q5}))
    rows = pd.DataFrame(
        {MOTHERS: sums.index, "method": method, "year": (date - found.years_before).round(3)}
    )
    rows = rows.join(pd.concat(pieces)).dropna(subset="value")
    return rows[[MOTHERS, "method", "indicator", "year", "value", "se"]]


def _warn_of_biases(prevalence: float | None) -> None:
    warn(
        Kind.DOUBTFUL_DATA,
        "the estimate from mothers aged 15-19 is unreliable, and that from 20-24 is often too "
        "high: the children of young mothers die more than others",
    )
    if prevalence and prevalence >= _HIV_THAT_MATTERS:
        warn(
            Kind.DOUBTFUL_DATA,
            f"with HIV at {prevalence:g}%, these estimates are too low, above all for older "
            f"mothers: women who died of AIDS cannot report their children, who were the likeliest "
            f"to die",
            "--prevalence does not correct for that",
        )
    elif prevalence is not None:
        unused("prevalence", f"below {_HIV_THAT_MATTERS:g}%, HIV hardly biases these estimates")


def from_children_born(
    source: Source,
    by: Sequence[str],
    level: float,
    year: float | None,
    method: str,
    family: str,
    prevalence: float | None,
    **reading: Any,
) -> Inquiry:
    method, family = (
        choose("method", method, METHODS),
        choose("family", family.lower(), brass.FAMILIES),
    )
    table, groups, understood = counts_of_children(source, by, **reading)
    if year is not None:
        table[DATE] = float(dates_of(year))
    if DATE not in table:
        raise InputError(
            "give the date of the census or survey, as in --year 1976.7, or in a report "
            "--census-year"
        )
    pieces, failures = [], {}
    for labels, own in each_group(table, groups):
        sex = sex_of_group(labels)
        try:
            rows = _rows(own, sex, method, family, own[DATE].iloc[0])
            pieces.append(labelled(labels, rows))
        except InputError as error:
            failures[" ".join(map(str, labels.values()))] = error
    if failures and not pieces:
        raise next(iter(failures.values()))
    if failures:
        warn(Kind.LEFT_OUT, f"left out {some(failures)}: {next(iter(failures.values()))}")
    _warn_of_biases(prevalence)
    return Inquiry(with_intervals(pd.concat(pieces, ignore_index=True), level), understood)
