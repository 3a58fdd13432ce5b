"""What the checks of the data found."""

import pandas as pd

from .words import name_of

# Among sound national tables, up to about this share has some check doubted (docs/benchmarks.md).
_USUAL_SHARE_DOUBTED = 0.06


def doubtful(checked: pd.DataFrame | None) -> pd.DataFrame:
    return pd.DataFrame() if checked is None else checked[checked["status"] == "doubtful"]


def group_keys(checked: pd.DataFrame) -> list[tuple]:
    """Each row's labels."""
    return [tuple(row) for row in checked.iloc[:, :-4].to_numpy(object)]


def _each_check(checked: pd.DataFrame, opening: str = "The") -> list[str]:
    sentences = []
    for check, own in doubtful(checked).groupby("check", sort=False):
        made, key = (checked["check"] == check).sum(), group_keys(own)[0]
        if len(own) > 1:
            where = f" in {len(own):,} of {made:,} groups. In {name_of(key)}, for example,"
        else:
            where = f" in {name_of(key)}" * bool(key) + ":"
        sentences.append(f"{opening} {check} check is doubtful{where} {own['message'].iloc[0]}.")
    return sentences


def of_checks(checked: pd.DataFrame, whole: pd.DataFrame | None = None) -> list[str]:
    """`whole` has the checks on all areas added up."""
    if checked.empty:
        return ["The data could not be checked: the age groups are too few or too wide."]
    doubted, groups = len(set(group_keys(doubtful(checked)))), len(set(group_keys(checked)))
    together = [] if whole is None else _each_check(whole, "With all areas added up, the")
    if not (doubted or together):
        return [
            "No check doubts the data. A small population can hide a fault, and deaths that are "
            "missed evenly at all ages cannot be seen."
        ]
    if not together and doubted <= _USUAL_SHARE_DOUBTED * groups:
        return [
            f"The checks doubt {doubted:,} of {groups:,} groups, which is no more than usual "
            "among the world's tables. They are listed under the checks below."
        ]
    warning = "The data look doubtful, and no figure here corrects for that."
    return [warning, *together, *_each_check(checked)]
