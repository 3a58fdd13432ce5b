"""Find the groups of a tidy table that are the sum of others, such as a nation among its areas."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .tidy import group_columns, group_starts

_FEWEST_PARTS = 2
_ROUNDING = 0.002  # of a total, since published counts are often rounded


def totals_among(counts: pd.DataFrame, columns: Sequence[str]) -> np.ndarray:
    """Whether each group's counts are the sum of those that differ from it only in `columns`."""
    starts = group_starts(counts)
    measures = [name for name in ("deaths", "person_years", "at_risk") if name in counts]
    if not (columns and measures):
        return np.zeros(len(starts), bool)
    sums = pd.DataFrame(np.add.reduceat(counts[measures].fillna(0).to_numpy(float), starts))
    fixed = [counts[n].iloc[starts].to_numpy() for n in group_columns(counts) if n not in columns]
    alike = sums.groupby(fixed or np.zeros(len(starts)), dropna=False)
    others = alike.transform("sum") - sums
    is_sum = np.isclose(others, sums, rtol=_ROUNDING).all(axis=1) & (sums > 0).all(axis=1)
    # Of two equal areas beside an empty one, neither is a total.
    is_largest_alone = alike[sums.columns[-1]].rank(method="max", ascending=False) == 1
    has_parts = alike[0].transform("size") > _FEWEST_PARTS
    return (is_sum & is_largest_alone & has_parts).to_numpy()
