"""The user's selection, picked out of a table that was read whole."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from ...core.dimensions import HIDDEN, Dimension, Role
from ...core.groups import numbered
from ...errors import InputError
from ..meaning.roles import year_columns
from ..request import LOCATION, PERIOD, SEX, Selection
from ..vocabulary import column_role, key


def _columns_of(
    facet: str, selection: Selection, frame: pd.DataFrame, dimensions: Sequence[Dimension]
) -> list[str]:
    def having(*roles: Role) -> list[str]:
        return [one.name for one in dimensions if one.role in roles]

    if facet == SEX:
        return having(Role.SEX)
    if facet == PERIOD:
        return year_columns(frame) or having(Role.TIME)
    if facet == LOCATION:  # a name may stand under any heading, and a code only under a place's
        has_code = any(map(str.isdecimal, selection.locations))
        return having(Role.PLACE) + ([] if has_code else having(Role.LABEL))
    heading = facet.removeprefix("=")
    return [x.name for x in dimensions if key(x.name) == key(heading)] or [
        x.name for x in dimensions if x.name == column_role(heading)
    ]


class Picking:
    """Picks rows by the columns of a `frame`. It refuses a selection that is of no group there."""

    def __init__(
        self, selection: Selection, frame: pd.DataFrame, dimensions: Sequence[Dimension]
    ) -> None:
        self.dimensions = dimensions
        self.wanted: list[dict[str, list[str]]] = []  # for each facet, the labels by column
        for facet, asked in selection.facets.items():
            columns = _columns_of(facet, selection, frame, dimensions)
            labels = {name: [str(x) for x in frame[name].unique()] for name in columns}
            if selection.unmatched(facet, [x for own in labels.values() for x in own]):
                raise InputError(f"{asked} is not among the groups")
            kept = {
                name: [x for x in own if selection.keeps(facet, x)] for name, own in labels.items()
            }
            self.wanted.append({name: own for name, own in kept.items() if own})

    def is_kept(self, frame: pd.DataFrame, among: Collection[str]) -> np.ndarray:
        """For each row, by the facets that have a column `among` these."""
        is_kept = np.ones(len(frame), dtype=bool)
        for wanted in (one for one in self.wanted if one.keys() & set(among)):
            found = [frame[x].astype(str).isin(own) for x, own in wanted.items() if x in frame]
            is_kept &= np.any(found, axis=0)
        return is_kept

    def before_pooling(self, frame: pd.DataFrame, pool: Collection[str]) -> pd.DataFrame:
        """Labels that will be summed over are picked first, and causes always may be."""
        causes = [one.name for one in self.dimensions if one.role is Role.CAUSE]
        frame = frame[self.is_kept(frame, set(pool) - set(causes))].reset_index(drop=True)
        is_kept = self.is_kept(frame, causes)
        if is_kept.all() or not is_kept.any() or "deaths" not in frame:
            return frame[is_kept].reset_index(drop=True)
        # Where the selected causes have no row, another's row still gives the people.
        others = [one.name for one in self.dimensions if one.name not in causes]
        cells = numbered(frame, [*others, "age"])
        lacking = frame[~np.isin(cells, cells[is_kept])].drop_duplicates([*others, "age"])
        none = {name: 0.0 for name in ("deaths", "mx", HIDDEN) if name in frame}
        lacking = lacking.assign(**frame[is_kept][causes].iloc[0].to_dict(), **none)
        return pd.concat([frame[is_kept], lacking], ignore_index=True)
