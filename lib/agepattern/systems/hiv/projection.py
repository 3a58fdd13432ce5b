"""Sampled trajectories of a system's inputs, turned into schedules and deaths with intervals."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...errors import InputError, tails
from ..base import System


@dataclass(frozen=True)
class Projection:
    """`schedules` has a row a period and age; `totals` sums deaths within each trajectory."""

    schedules: pd.DataFrame
    totals: pd.DataFrame | None


def project(
    system: System,
    sex: str,
    periods: Sequence[object],
    population: ArrayLike | None = None,
    level: float = 0.95,
    **trajectories: Any,
) -> Projection:
    """Turn sampled trajectories of inputs into schedules and deaths, with intervals.

    Parameters
    ----------
    system : System
        Usually "hiv", from `get_system`.
    sex : {"male", "female"}
        The sex.
    periods : sequence
        A label for each period.
    population : array, optional
        Person-years on the system's ages: (ages,), (periods, ages) or (trajectories, periods,
        ages).
    level : float
        The level of the intervals, which carry the spread of the trajectories and nothing else.
    **trajectories
        Inputs shaped (trajectories, periods), such as `prevalence` and `e0`.

    Returns
    -------
    Projection
        `schedules` has mx by period and age. `totals` has the deaths in each period, or is None.

    Examples
    --------
    >>> import agepattern as ap
    >>> paths = {"prevalence": [[20, 15], [20, 22]], "e0": [[50, 55], [50, 49]]}
    >>> result = project(ap.get_system("hiv"), "female", [2010, 2015], **paths)
    >>> list(result.schedules.columns)
    ['period', 'age', 'mx', 'mx_lower', 'mx_upper']
    """
    mx = system.rates(sex, **trajectories)
    if mx.ndim != 3 or mx.shape[1] != len(periods):
        raise InputError(
            f"the inputs must be shaped (trajectories, {len(periods)} periods); got {mx.shape[:-1]}"
        )

    def summary(name: str, draws: np.ndarray) -> dict[str, np.ndarray]:
        ends = np.quantile(draws, [0.5, *tails(level)], axis=0).reshape(3, -1)
        return dict(zip((name, f"{name}_lower", f"{name}_upper"), ends, strict=True))

    index = pd.MultiIndex.from_product([periods, system.ages.labels], names=["period", "age"])
    schedules = index.to_frame(index=False).assign(**summary("mx", mx))
    if population is None:
        return Projection(schedules, None)
    people = np.asarray(population, dtype=float)
    if people.shape not in (mx.shape, mx.shape[1:], mx.shape[2:]) or not (people >= 0).all():
        raise InputError(
            "the population must hold no negative or missing number, and be shaped "
            f"{mx.shape[2:]}, "
            f"{mx.shape[1:]} or {mx.shape}; got {people.shape}"
        )
    totals = pd.DataFrame({"period": periods} | summary("deaths", (mx * people).sum(2)))
    return Projection(schedules.assign(**summary("deaths", mx * people)), totals)
