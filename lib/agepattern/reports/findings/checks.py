"""What the checks of the data found."""

import pandas as pd
from scipy.special import bdtrc

from ...quality.verdict import label_columns
from .words import listed, name_of

# Among sound national tables, up to about this share has some check doubted (docs/benchmarks.md).
_USUAL_SHARE_DOUBTED = 0.06
_BEYOND_USUAL = 0.1  # the chance of so many doubts among sound tables
_MANY_GROUPS = 20  # with fewer, every doubt is spelt out


def doubtful(checked: pd.DataFrame | None) -> pd.DataFrame:
    return pd.DataFrame() if checked is None else checked[checked["status"] == "doubtful"]


def group_keys(checked: pd.DataFrame) -> list[tuple]:
    """Each row's labels."""
    return [tuple(row) for row in checked[label_columns(checked)].to_numpy(object)]


def _each_check(checked: pd.DataFrame, opening: str = "The") -> list[str]:
    sentences = []
    for check, own in doubtful(checked).groupby("check", sort=False):
        made, key = (checked["check"] == check).sum(), group_keys(own)[0]
        if len(own) > 1:
            where = f" in {len(own):,} of {made:,} life tables. One is {name_of(key)}:"
        else:
            where = f" for {name_of(key)}:" if key else ":"
        sentences.append(f"{opening} {check} check is doubtful{where} {own['message'].iloc[0]}.")
    return sentences


def of_checks(
    checked: pd.DataFrame, whole: pd.DataFrame | None = None, has_grave_note: bool = False
) -> list[str]:
    """`whole` has the checks on all areas added up. A grave note is not undone by passing them."""
    if checked.empty:
        return ["The data could not be checked: the age groups are too few or too wide."]
    doubted, groups = len(set(group_keys(doubtful(checked)))), len(set(group_keys(checked)))
    together = [] if whole is None else _each_check(whole, "With all the places added up, the")
    if has_grave_note and not (doubted or together):
        return [
            "The age pattern passes the checks, but they cannot see every fault, and they do not "
            "answer the warning above."
        ]
    if not (doubted or together):
        return [
            "No check doubts the data. A small population can hide a fault, and deaths that are "
            "missed evenly at all ages cannot be seen."
        ]
    is_usual = bdtrc(doubted - 1, groups, _USUAL_SHARE_DOUBTED) > _BEYOND_USUAL
    if not together and groups >= _MANY_GROUPS and is_usual:
        names = listed(map(name_of, dict.fromkeys(group_keys(doubtful(checked)))))
        return [
            f"The checks doubt {doubted:,} of {groups:,} life tables ({names}). So few doubts "
            "could arise by chance. Still, ask how these deaths were counted. The section on the "
            "data has the doubts."
        ]
    warning = "The data look doubtful, and the estimates do not correct for these doubts."
    return [warning, *together, *_each_check(checked)]
