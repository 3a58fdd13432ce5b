"""The rows of two tables that have the same groups, side by side."""

import pandas as pd

from ...core.dimensions import HIDDEN
from ...core.groups import numbered
from ...core.table import AgeTable
from ..parts import ROW, UNKNOWN_AGE
from .absent import could_be_chance, leaves_out_zeros, warn_of_zeros
from .regrid import PARTLY, on_common_ages
from .totals import FEW_DEATHS

_HAS_ROW = "_has_row"


def merged(ours: pd.DataFrame, theirs: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    ours, theirs = (frame.astype(dict.fromkeys(keys, str)) for frame in (ours, theirs))
    new = [name for name in theirs if name not in ours or name in (*keys, ROW)]
    frame = ours.merge(theirs[new], on=keys, how="outer", suffixes=("", "2"))
    frame[ROW] = frame[ROW].fillna(frame.pop(ROW + "2")).astype(int)
    return frame


def deaths_beside_people(
    ours: AgeTable,
    theirs: AgeTable,
    shared: list[str],
    kept: list[str],
    is_complete: bool,
    remarks: list[str],
    in_full: bool = True,
) -> pd.DataFrame:
    """With any absent ages filled. `kept` are the causes, which all have the same people.

    Unless `in_full`, a cause has no row at an age where it has no deaths.
    """
    keys, counts = [*shared, "age"], [name for name in ("deaths", HIDDEN) if name in ours]
    is_sparse = is_complete or leaves_out_zeros(ours.frame["deaths"])
    deaths, people = on_common_ages(
        ours.frame[[*keys, *kept, *counts, ROW]],
        theirs.frame[[*keys, "person_years", ROW]],
        shared,
        is_sparse,
    )
    if len(deaths) + len(people) < len(ours.frame) + len(theirs.frame):
        remarks.append("deaths and population summed to the ages that they share")
    people["person_years"] = people["person_years"].mask(people.pop(PARTLY).notna())
    fewest = deaths.pop(PARTLY)
    deaths["deaths"] = deaths["deaths"].mask((fewest > FEW_DEATHS) & (not is_complete) & (not kept))
    cells = deaths.groupby(keys, observed=True, sort=False)
    of_all = cells[counts].sum(min_count=1).join(cells[ROW].min()).reset_index()
    frame = merged(of_all.assign(**{_HAS_ROW: 1}), people, keys)
    has_row, is_age = frame.pop(_HAS_ROW).notna(), frame["age"] != UNKNOWN_AGE
    written = pd.DataFrame({"rows": has_row & is_age, "numbers": frame["deaths"].notna() & is_age})
    has = written.groupby(numbered(frame, shared)).transform("any")
    is_absent = ~has_row & is_age & (has["numbers"] | ~has["rows"])  # a blank group stays blank
    if is_absent.any():
        is_zero = is_absent if is_complete else could_be_chance(frame, is_absent, shared)
        if (is_zero & (frame["person_years"] > 0)).any() and not is_complete:
            warn_of_zeros(frame["age"][is_zero & (frame["person_years"] > 0)])
        frame.loc[is_zero, counts] = 0
    if not kept:
        return frame
    causes = deaths[[*shared, *kept]].drop_duplicates().astype(str)
    if shared:  # a group with no deaths of any cause still has its people
        groups = frame[shared].drop_duplicates().merge(causes, how="left")
        causes = groups.fillna(causes[kept].iloc[0].to_dict())
    own = deaths[[*keys, *kept, *counts]].astype(dict.fromkeys([*keys, *kept], str))
    if not in_full:  # one cause has a row at every age, to carry the people
        causes = causes.drop_duplicates(shared) if shared else causes[:1]
    rows = frame.merge(causes, on=shared) if shared else frame.merge(causes, how="cross")
    if not in_full:
        written_rows = frame.merge(own[[*keys, *kept]], on=keys)
        rows = pd.concat([rows, written_rows]).drop_duplicates([*keys, *kept], ignore_index=True)
    found = rows[[*keys, *kept]].merge(own.assign(**{_HAS_ROW: 1}), how="left")
    has_none = found[_HAS_ROW].isna() & rows["deaths"].notna()
    return rows.assign(**{name: found[name].mask(has_none, 0) for name in counts})
