"""Life tables from a tidy table of counts, mx, qx or lx."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ..ages import MAX_AGE, Ages
from ..errors import InputError, choose
from ..parallel import progress_bar
from . import core, oldage
from .counts import DRAWS, bounds, sampling_intervals
from .observed import Builder, Schedules
from .regrouping import Regrouping, summed
from .single import single_years
from .tidy import blocks, group_columns

CLOSINGS = ("rate", *oldage.OLD_AGE_LAWS)
AS_GIVEN = Regrouping()


IMPLAUSIBLE = (
    "life expectancy is implausible: the mean age at death is under 10 or over 100, or over 130 in "
    "the open group. Check the units; or there are too few deaths at old ages, so pool more data"
)


def implausible_at(age: float, expectancy: np.ndarray) -> np.ndarray:
    """Judge a life expectancy at a table's first age."""
    return (age + expectancy < 10) | ((age + expectancy > 100) & (age < 80))


def implausible(ex: np.ndarray, ages: Ages) -> np.ndarray:
    first, last = ages.start[[0, -1]]
    return implausible_at(first, ex[..., 0]) | (last + ex[..., -1] > max(130, last + 5))


def as_frame(ages: Ages, table: dict[str, np.ndarray]) -> pd.DataFrame:
    """Columns shaped (schedules, ages) or (ages,) as rows: age, n, then the columns."""
    count = table["mx"].size // len(ages)
    age = pd.Series(ages.labels).take(np.tile(np.arange(len(ages)), count)).array
    n = np.tile(np.where(np.isinf(ages.n), np.nan, ages.n), count)
    return pd.DataFrame({"age": age, "n": n} | {k: v.ravel() for k, v in table.items()})


def _regrouped(
    part: Schedules, regrouping: Regrouping, sex: str | None, rules: core.Conventions
) -> Schedules:
    if (ages := regrouping.coarser(part.ages)) == part.ages:
        return part
    mx, ax = summed(core.columns(part.mx, part.ages, sex, rules, part.ax), part.ages, ages)
    if part.exposure is None:
        return Schedules(part.first, ages, mx, ax)
    first = np.searchsorted(part.ages.start, ages.start)
    deaths, years = (np.add.reduceat(x, first, 1) for x in (part.mx * part.exposure, part.exposure))
    # The wider group's rate rests on all of its deaths.
    return Schedules(part.first, ages, mx, ax, np.divide(deaths, mx, out=years, where=deaths > 0))


def _in_single_years(
    table: dict[str, np.ndarray], ages: Ages, sex: str | None, rules: core.Conventions
) -> tuple[dict[str, np.ndarray], Ages]:
    if len(ages) < 4 or (ages.start % 1).any():
        raise InputError("single years need three closed age groups or more, in whole years")
    return single_years(table, ages, sex, rules)


def _split_intervals(
    part: Schedules, years: np.ndarray, sex: str | None, rules: core.Conventions, radix: float
) -> Iterator[dict[str, np.ndarray]]:
    """Draws of each table in single years. Half a death keeps an empty group uncertain."""
    for mx, own in zip(part.mx, years, strict=True):
        shape = np.maximum(mx * own, 0.5)
        draws = np.random.default_rng(0).gamma(shape, size=(DRAWS, len(own))) / own
        draws[:, -1] = np.maximum(draws[:, -1], mx[-1] / 3)
        table = core.columns(draws, part.ages, sex, rules, radix=radix)
        yield single_years(table, part.ages, sex, rules)[0]


def _intervals(
    part: Schedules,
    sex: str | None,
    level: float,
    rules: core.Conventions,
    radix: float,
    split: bool,
) -> dict[str, np.ndarray]:
    if part.exposure is None:
        raise InputError("sampling intervals need counts: deaths with person_years or at_risk")
    # An interpolated rate is as uncertain as one that rests on a single death.
    years = np.where(part.exposure > 0, part.exposure, 1 / np.maximum(part.mx, 1e-3))
    if split:
        found = (bounds(x, level) for x in _split_intervals(part, years, sex, rules, radix))
    else:
        found = (
            sampling_intervals(m * y, y, part.ages, sex, level, rules, ax, radix)
            for m, y, ax in zip(part.mx, years, part.ax, strict=True)
        )
    each = list(progress_bar("intervals", True, iterable=found, total=len(years)))
    return {name: np.array([one[name] for one in each]) for name in each[0]}


def tabulate(
    frame: pd.DataFrame,
    sex: str | None = None,
    rules: core.Conventions = core.DEFAULT,
    closing: str | float = "rate",
    extend_to: float | None = None,
    radix: float = core.RADIX,
    level: float | None = None,
    regrouping: Regrouping = AS_GIVEN,
) -> pd.DataFrame:
    """One life table for each group of a tidy table, with the grouping columns first."""
    if not isinstance(closing, str):
        rules, closing = replace(rules, open_years=closing), "rate"
    choose("closing rule", closing, CLOSINGS)
    if not 0 < radix < np.inf:
        raise InputError(f"the radix must be positive; got {radix:g}")
    if not 0 <= (extend_to or 0) <= MAX_AGE:
        raise InputError(f"a table extends to age {MAX_AGE} at most; got {extend_to:g}")
    if not 0 < (regrouping.open_age or 1) <= MAX_AGE or regrouping.open_age == 0:
        raise InputError(f"the open group starts above 0 and by age {MAX_AGE}")
    builder, last = Builder(frame, rules), max(extend_to or 0, regrouping.open_age or 0)
    pieces, owners = [], []
    for block in blocks(frame, sex):
        for observed in builder.usable(block):
            part = builder.closed(observed, block.sex, closing, last)
            part = _regrouped(part, regrouping, block.sex, rules)
            table = core.columns(part.mx, part.ages, block.sex, rules, part.ax, radix)
            builder.note(IMPLAUSIBLE, part.first[implausible(table["ex"], part.ages)])
            if rules.ax == "midpoint" or "ax" in frame:
                capped = (table["qx"][:, :-1] > 1 - 1e-12).any(1)
                builder.note("ax was lowered where it would make qx exceed 1", part.first[capped])
            ages, split = part.ages, regrouping.single_years and (part.ages.closed().n != 1).any()
            if split:
                table, ages = _in_single_years(table, part.ages, block.sex, rules)
            if level is not None:
                table |= _intervals(part, block.sex, level, rules, radix, bool(split))
            for name in core.COLUMNS if split and level else ():  # draws have no empty groups
                table[f"{name}_lower"] = np.minimum(table[f"{name}_lower"], table[name])
                table[f"{name}_upper"] = np.maximum(table[f"{name}_upper"], table[name])
            pieces.append(as_frame(ages, table))
            owners.append(np.repeat(part.first, len(ages)))
    if not pieces:
        raise InputError("there are no deaths at any age, so there is no life table")
    builder.report()
    owner = np.concatenate(owners)
    order = np.argsort(owner, kind="stable")
    keys = frame[group_columns(frame)].take(owner[order]).reset_index(drop=True)
    return pd.concat([keys, pd.concat(pieces).take(order).reset_index(drop=True)], axis=1)


def indicators(table: pd.DataFrame) -> pd.DataFrame:
    """The headline figures of life tables.

    Parameters
    ----------
    table : DataFrame
        One life table or many, as `agepattern.life_table` returns them.

    Returns
    -------
    DataFrame
        Any groups, then e0 (with any interval) and the probabilities q1 (1q0), q5 (5q0) and q45
        (45q15). NaN where the ages cannot give one.

    Examples
    --------
    >>> import agepattern as ap
    >>> counts = ap.published("agincourt_counts").query("period == '2005-2007'")
    >>> indicators(ap.life_table(counts)).round(2)
          sex     period     e0    q1    q5   q45
    0  female  2005-2007  59.06  0.04  0.07  0.47
    1    male  2005-2007  51.67  0.03  0.06  0.61
    """
    pieces = []
    for block in blocks(table):
        lx, ex = (table[name].to_numpy()[block.rows] for name in ("lx", "ex"))
        at = {age: lx[:, i] for i, age in enumerate(block.ages.start)}
        piece = table[group_columns(table)].iloc[block.rows[:, 0]].set_axis(block.rows[:, 0])
        piece["e0"] = ex[:, 0] if 0 in at else np.nan
        for side in ("lower", "upper") if "ex_lower" in table else ():
            ends = table[f"ex_{side}"].to_numpy()[block.rows[:, 0]]
            piece[f"e0_{side}"] = ends if 0 in at else np.nan
        for name in ("q1", "q5", "q45"):
            a, b = core.INDICATORS[name]
            piece[name] = 1 - at[b] / at[a] if a in at and b in at else np.nan
        pieces.append(piece)
    return pd.concat(pieces).sort_index().reset_index(drop=True)
