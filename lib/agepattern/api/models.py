"""Model life tables, and calibrations of one's own."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._support.storage import PathLike
from ..core import frames
from ..core.ages import Ages
from ..core.groups import Groups
from ..errors import InputError, counted
from ..io.indicator_rows import InputTable, read_inputs
from ..io.schedule import read_schedule
from ..io.second_file import reaching, through_read
from ..io.sources.opening import Source
from ..io.vocabulary import require_sex
from ..lifetable import core, headlines
from ..lifetable.observed import observed_schedules
from ..lifetable.schedules import Batch, Schedules
from ..surveys.estimate_rows import in_joinable_form, read_estimates
from ..surveys.joining import Joined, joined
from ..systems import System, get_system
from ..systems.continuous import ContinuousSystem
from ..systems.continuous.patterns import Reference
from ..systems.many import input_names, life_tables
from .reading import as_table, conventions_named

# The inputs that are parameters by name, so that help and completion show them.
_NAMED_INPUTS = (
    *("e0", "q1", "q5", "q45", "prevalence", "art", "year", "region", "country"),
    *("q", "schedule", "reference"),
    *("e0_se", "q1_se", "q5_se", "q45_se", "prevalence_se", "art_se"),
)
_DRAWS = 20_000  # for one table; its other indicators' intervals are then good to 1% of their width


def named_inputs(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a function's arguments that are inputs of a model, and were given."""
    return {name: arguments[name] for name in _NAMED_INPUTS if arguments[name] is not None}


def _reference(source: Source, sex: str, system: System) -> Reference:
    """A user's reference table, from counts, rates, probabilities or survivors."""
    with reaching(through_read(source)):
        table = as_table(source, sex)
    if len(table.groups) > 1:
        raise InputError(
            f"the reference holds {len(table.groups)} tables by {', '.join(table.names())}; choose "
            "one with `agepattern read`, and give that"
        )
    deaths = None
    if "deaths" in table:
        deaths = table.frame["deaths"].set_axis(Ages.parse(table.frame["age"]).start)
    (period,) = table.groups.periods
    life_table = observed_schedules(table).life_table().frame
    return Reference.from_life_table(
        life_table, system.ages, period.middle if period else None, deaths
    )


def with_files_read(system: System, sex: str, inputs: dict[str, Any]) -> dict[str, Any]:
    """A system's inputs, with any `schedule` or `reference` that is a file or a DataFrame read."""
    inputs = dict(inputs)
    if isinstance(inputs.get("schedule"), pd.DataFrame | str | os.PathLike):
        inputs["schedule"] = read_schedule(inputs["schedule"], sex, system.ages)
    if "reference" in system.accepts and not isinstance(inputs.get("reference"), Reference | None):
        inputs["reference"] = _reference(inputs["reference"], sex, system)
    return inputs


def joined_estimates(
    system: System,
    estimates: Sequence[pd.DataFrame],
    sex: str | None,
    inputs: dict[str, Any],
    rules: core.Conventions = core.DEFAULT,
) -> Joined:
    if not isinstance(system, ContinuousSystem):
        raise InputError("only the continuous system can join estimates; leave --system out")
    if sex is None or "year" not in inputs or np.ndim(inputs["year"]):
        raise InputError("estimates are joined for one sex and date; give --sex and --year")
    sex = require_sex(sex)
    return joined(
        system, in_joinable_form(estimates), sex, with_files_read(system, sex, inputs), rules
    )


def model_life_table(
    system: System | PathLike = "continuous",
    *,
    sex: str | None = None,
    conventions: core.Conventions | str = "default",
    level: float | None = None,
    single_years: bool = False,
    table: Source | InputTable | None = None,
    estimates: Source | Sequence[Source] | None = None,
    indicators: bool = False,
    e0: ArrayLike | None = None,
    q1: ArrayLike | None = None,
    q5: ArrayLike | None = None,
    q45: ArrayLike | None = None,
    prevalence: ArrayLike | None = None,
    art: ArrayLike | None = None,
    year: ArrayLike | None = None,
    region: str | ArrayLike | None = None,
    country: str | ArrayLike | None = None,
    q: Mapping[str, ArrayLike] | None = None,
    schedule: Mapping[str, ArrayLike] | Source | None = None,
    reference: Source | None = None,
    e0_se: ArrayLike | None = None,
    q1_se: ArrayLike | None = None,
    q5_se: ArrayLike | None = None,
    q45_se: ArrayLike | None = None,
    prevalence_se: ArrayLike | None = None,
    art_se: ArrayLike | None = None,
    **inputs: Any,
) -> pd.DataFrame:
    """A whole life table from whatever indicators are known.

    Parameters
    ----------
    system : str, path or System
        A name in `agepattern.systems.SYSTEMS`, or a saved calibration.
    sex : {"male", "female", "both"}
        Needed unless `table` has a column of it. Only the continuous system takes "both".
    conventions : str or Conventions
        How rates become a life table.
    level : float, optional
        Add prediction intervals at this level, such as 0.95.
    single_years : bool
        Single years of age, in place of 0, 1-4, 5-9 and so on.
    table : path or DataFrame, optional
        A row of inputs for each life table. Its other columns lead the result, and `inputs` fill
        its blanks. A bad row gets a warning, and is listed in ``attrs["failures"]``.
    estimates : path or DataFrame, or a list of them, optional
        The rows that `estimate` gives, one table for each inquiry. They are joined into one life
        table for the `year`. Each is weighed by its sampling error, its method's error and its
        distance in time, against what the model expects.
    indicators : bool
        Give only e0, q1, q5 and q45, as `agepattern.indicators` does.
    e0 : float or array, optional
        Life expectancy at birth. Any input may be an array, which gives a table for each value.
    q1, q5, q45 : float or array, optional
        The probabilities of dying 1q0, 5q0 and 45q15.
    prevalence, art : float or array, optional
        HIV prevalence at ages 15-49 and ART coverage, in percent.
    year : float or array, optional
        A calendar year, or a date such as 2005.25.
    region, country : str, optional
        A UN region or area; a country's name, or its ISO or UN code.
    q : dict, optional
        Probabilities of dying over other ages, as ``{"15-49": 0.21}``.
    schedule : dict, path or DataFrame, optional
        Known death rates, as ``{"5-9": 0.002}``.
    reference : path or DataFrame, optional
        An older table of this population, or a neighbour's.
    e0_se, q1_se, q5_se, q45_se, prevalence_se, art_se : float or array, optional
        Standard errors, which widen the intervals.
    **inputs
        Those of the other systems, such as `family`. A system's `accepts` lists all that it takes.

    Returns
    -------
    DataFrame
        age, n, mx, qx, ax, lx, dx, Lx, Tx and ex, with `_lower` and `_upper` for any intervals.

    References
    ----------
    Sharrow, D. (2013). Modeling the Age Pattern of Human Mortality. Dissertation, University of
    Washington.

    Sharrow, D., Clark, S. and Raftery, A. (2014). Modeling age-specific mortality for countries
    with generalized HIV epidemics. PLoS ONE 9, e96447.

    Examples
    --------
    >>> table = model_life_table(sex="female", q5=0.04, q45=0.15, year=2015, country="Bolivia")
    >>> table.loc[:2, ["age", "lx"]].round(-3).iloc[[0, 2]]
       age        lx
    0    0  100000.0
    2  5-9   96000.0
    """
    inputs = named_inputs(locals()) | inputs
    chosen, rules = get_system(system), conventions_named(conventions)
    if estimates is not None:
        if table is not None:
            raise InputError("give --estimates or --table, and not both")
        sources = estimates if isinstance(estimates, list | tuple) else [estimates]
        found = joined_estimates(chosen, read_estimates(sources, sex=sex), sex, inputs, rules)
        result = frames.to_frame(
            replace(found.schedules, in_single_years=single_years).life_table(level)
        )
        kinds = ", ".join(name or "your own" for name in found.used["method"].unique())
        result.attrs["remark"] = (
            f"{chosen.name}, joining {counted(len(found.used), 'estimate')} ({kinds})"
        )
    elif table is not None:
        rows = table if isinstance(table, InputTable) else read_inputs(table, input_names(chosen))
        shared = {"sex": sex, "level": level, "single_years": single_years} | inputs
        result = life_tables(chosen, rows, rules, partial(with_files_read, chosen), **shared)
    elif sex is None:
        raise InputError("give the sex: male, female or both")
    else:
        inputs = with_files_read(chosen, sex, inputs)
        result = chosen.life_table(sex, rules, level, single_years, **inputs)
    if not indicators:
        return result
    figures = headlines.indicators(result)
    figures.attrs |= result.attrs
    return figures


def modelled_schedules(system: System, sex: str, inputs: Mapping[str, Any]) -> Schedules:
    """The rates of `model_life_table`. A system with no intervals has its one table for draws."""
    query = system.query(sex, core.DEFAULT, dict(inputs))
    mx = system.predict(query)
    draws = system.draw_each(query, _DRAWS) if system.has_intervals else mx[:, None]
    batch = Batch(np.zeros(1, int), system.ages, query.sex, mx, draws=draws)
    return Schedules(Groups.of_one(query.sex), lambda: [batch])
