"""The model's inputs for each group of a file of counts: from its columns, or else from flags."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ..core.dimensions import Role
from ..core.groups import Groups
from ..core.notes import Kind, unused, warn
from ..core.periods import dates_of
from ..errors import InputError, some
from ..systems.continuous.system import ContinuousSystem

_NOT_NUMBERS = ("year", "region", "country", "schedule", "q", "reference")


def numeric_inputs(system: ContinuousSystem) -> list[str]:
    """The inputs that the reader should look for. The year and the place are groups anyway."""
    return [name for name in system.accepts if name not in _NOT_NUMBERS]


def _places(labels: pd.Series, find: Callable[[str], Any]) -> pd.Series | None:
    """The labels, if all are places that the model knows. "North" is only a label."""
    unknown = []
    named = [label for label in labels.astype(str).unique() if label]
    for label in named:
        try:
            find(label)
        except InputError as error:
            unknown.append((label, error))
    if not unknown:
        return labels.astype(str).replace("", None)
    if len(unknown) < len(named) or labels.name == "country":
        warn(
            Kind.ASSUMED,
            f"the column {labels.name!r} was used only as a label, because of "
            f"{some(repr(label) for label, _ in unknown)}: {unknown[0][1]}",
        )
    return None


def from_columns(groups: Groups, system: ContinuousSystem) -> pd.DataFrame:
    """A row of inputs for each group, with NaN for what it lacks."""
    found = dict(groups.inputs.items())
    if "year" in system.accepts:
        found["year"] = groups.dates
    for name, find in (("region", system.places.region), ("country", system.places.country)):
        if name in groups.names(Role.PLACE) and name in system.accepts:
            found[name] = _places(groups.labels[name], find)
    return pd.DataFrame(found, index=groups.labels.index).dropna(axis=1, how="all")


def with_flags(columns: pd.DataFrame, flags: dict[str, Any]) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The columns with their blanks filled from the flags, and the flags that remain."""
    flags = {name: value for name, value in flags.items() if value is not None}
    for name, value in flags.items():
        if np.ndim(value) and name not in ("schedule", "reference"):
            raise InputError(f"{name} takes one value; give each group its own in a column")
    if "year" in columns and "year" in flags:  # the column holds dates
        flags["year"] = float(dates_of(flags["year"]))
    for name in flags.keys() & set(columns):
        if columns[name].notna().all() and (columns[name] != flags[name]).any():
            unused(name, "the file gives every group its own")
    filled = {name: columns[name].fillna(flags.pop(name)) for name in columns if name in flags}
    columns = columns.assign(**filled)
    for name in list(columns):
        error = f"{name}_se"
        if error in flags or error in filled:  # a flag's error goes only where there is a value
            errors = flags.pop(error) if error in flags else columns[error]
            columns[error] = np.where(columns[name].notna(), errors, np.nan)
    return columns, flags
