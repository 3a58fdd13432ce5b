"""Which groups of a file share a pattern, and one set of ages for them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ....ages import Ages, parse_age
from ....errors import InputError, warn
from ....io.vocabulary.headings import grouping_column
from ....lifetable.tidy import group_columns, group_starts


def varying_columns(labels: pd.DataFrame, share: Sequence[str]) -> list[str]:
    """The `share` columns and their aliases, such as an area's code beside its name."""
    shared = [grouping_column(name, list(labels)) for name in share]
    if "sex" in shared:
        raise InputError("the sexes have patterns of their own; share over areas or years")

    def count(*names: str) -> int:
        return len(labels[list(dict.fromkeys(names))].drop_duplicates())

    return [
        name
        for name in labels
        if name != "sex" and any(count(name) == count(x) == count(name, x) for x in shared)
    ]


def family_numbers(labels: pd.DataFrame, share: Sequence[str]) -> np.ndarray:
    """A number for the groups that differ only in the `share` columns, or in their aliases."""
    varying = varying_columns(labels, share)
    fixed = [name for name in labels if name not in varying]
    if not fixed:
        return np.zeros(len(labels), int)
    return labels.groupby(fixed, sort=False).ngroup().to_numpy()


def on_all_ages(frame: pd.DataFrame) -> pd.DataFrame:
    """Each group with every age of the file, as unknown where it stops early or starts late."""
    labels = sorted(frame["age"].unique(), key=lambda label: parse_age(label) or (0, 0))
    starts = group_starts(frame)
    if len(frame) == len(starts) * len(labels):
        return frame
    try:
        Ages.parse(labels)
    except InputError:
        warn("the groups have different age groups, and only those with the same ones can share")
        return frame
    groups = group_columns(frame)
    whole = frame[groups].iloc[starts].merge(pd.DataFrame({"age": labels}), how="cross")
    return whole.merge(frame, how="left", on=[*groups, "age"]).fillna(0)
