"""Ages that a file of counts lacks, as rows with no deaths and no exposure."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core.ages import age_label, parse_age
from ...core.dimensions import UNKNOWN
from ...core.notes import Kind, warn
from ...core.table import first_ages
from ...errors import some
from ...lifetable.observed import SPARSE_AGE
from ..parts import ROW, group_name, group_starts
from .last_age import last_rows

_EVEN_POPULATION_BELOW = 55  # at older ages, ten years may hold no more people than five do
Span = tuple[float, float]


def stands_out(widths: np.ndarray, i: int) -> bool:
    """With bare first ages, a missing row shows only as one group wider than both neighbours."""
    return bool(0 < i < len(widths) - 1 and widths[i] > widths[i + 1] >= widths[i - 1])


def _bare_width(
    i: int, starts: np.ndarray, step: float, exposure: np.ndarray, last_width: float
) -> float:
    """The width of a group that is given by its first age alone, and may be followed by a gap.

    A group that is really wide has the person-years to show it.
    """
    widths = np.diff(starts)
    usual = 1 if starts[i] == 0 else min(step - starts[i] % step, widths[i])
    if widths[i] <= usual:
        return widths[i]
    # The yardstick is the group before, or for the first group, the narrowest after it.
    other = i - 1 if i or len(widths) < 2 else 1 + int(widths[1:].argmin())
    a_year = exposure[other] / (last_width if i else widths[other])
    if other >= 0 and a_year > 0 and exposure[i] > 0 and starts[i] < _EVEN_POPULATION_BELOW:
        years_worth = exposure[i] / a_year
        return usual if years_worth < np.sqrt(usual * widths[i]) else widths[i]
    is_among_single_years = step == 1 and 0 < i < len(widths) - 1
    return usual if stands_out(widths, i) or is_among_single_years else widths[i]


def _spans(labels: list[str], step: float, exposure: np.ndarray) -> list[Span]:
    spans = [parse_age(label) or (0, math.nan) for label in labels]
    starts = np.array([start for start, _ in spans])
    among_ranges = any(1 < stop - start < math.inf for start, stop in spans[:-1])
    for i, (start, stop) in enumerate(spans[:-1]):
        if math.isnan(stop):
            before = spans[i - 1][1] - spans[i - 1][0]
            width = 1 if among_ranges else _bare_width(i, starts, step, exposure, before)
            spans[i] = start, min(start + width, spans[i + 1][0])
    return spans


class _Row(NamedTuple):
    """A row of a whole grid. `source` is the file's row that it is, or that it follows."""

    source: int
    label: str
    is_new: bool = False


def _with_gaps(spans: list[Span], last: str, first_row: int) -> list[_Row]:
    rows = []
    for row, ((start, stop), (following, end)) in enumerate(pairwise(spans), first_row):
        rows.append(_Row(row, age_label(start, stop)))
        if stop < following:
            is_single = stop - start == 1 and (start > 0 or end - following == 1)
            step = 1 if is_single else 5
            edges = [stop, *np.arange(step * (stop // step + 1), following, step), following]
            rows += [_Row(row, age_label(*span), is_new=True) for span in pairwise(edges)]
    return [*rows, _Row(first_row + len(spans) - 1, last)]


def _usual_step(starts: np.ndarray) -> float:
    """Single years, five-year groups or ten-year ones."""
    widths = np.diff(starts)[(starts[:-1] >= 5) | (starts[1:] == 2)]
    return 5 if not len(widths) else 1 if widths.min() == 1 else 10 if widths.min() == 10 else 5


def _with_rows_added(frame: pd.DataFrame, counts: list[str]) -> pd.DataFrame:
    starts, age = group_starts(frame), first_ages(frame["age"])
    codes, labels = pd.factorize(frame["age"])
    exposure = frame.get("person_years", 0 * frame["deaths"]).to_numpy(float)
    whole: set[bytes] = set()  # grids that have no room for a gap, whatever their counts
    in_full: dict[int, list[_Row]] = {}  # by the first row of each group that has a gap
    extents = list(pairwise([*starts, len(frame)]))
    for first, stop in extents:
        if (mark := codes[first:stop].tobytes()) in whole:
            continue
        own, step = list(labels[codes[first:stop]]), _usual_step(age[first:stop])
        rows = _with_gaps(_spans(own, step, exposure[first:stop]), own[-1], first)
        if any(row.is_new for row in rows):
            in_full[first] = rows
        elif np.diff(age[first:stop]).max(initial=0) <= step and 1 in age[first:stop]:
            whole.add(mark)
    if not in_full:
        return frame
    rows = []
    for first, stop in extents:
        rows += in_full.get(first) or [_Row(i, labels[codes[i]]) for i in range(first, stop)]
    frame = frame.take([row.source for row in rows]).reset_index(drop=True)
    frame["age"] = [row.label for row in rows]
    frame.loc[[row.is_new for row in rows], counts] = np.nan
    return frame


def with_short_groups_closed(frame: pd.DataFrame) -> pd.DataFrame:
    """A bare last age is not an open group if the file's other groups go on past it."""
    age, last = first_ages(frame["age"]), last_rows(frame)
    every = np.unique(age)
    short = [i for i in last[age[last] < every[-1]] if str(frame["age"].iloc[i]).isdecimal()]
    if not short:
        return frame
    following = every[np.searchsorted(every, age[short], side="right")]
    labels = frame["age"].to_numpy(object).copy()
    labels[short] = [f"{a:g}-{b - 1:g}" for a, b in zip(age[short], following, strict=True)]
    warn(
        Kind.ASSUMED,
        f"{some(group_name(frame, i) for i in short)}: the rows stop earlier than in other groups, "
        "so the last was taken as closed; if it covers all older ages, write it like 80+",
    )
    return frame.assign(age=labels)


def with_unknowns_emptied(
    frame: pd.DataFrame, counts: list[str], is_marked: bool = False
) -> pd.DataFrame:
    """An age with a blank count is unknown, and so carries no evidence."""
    unknown = frame[counts].isna().any(axis=1).to_numpy()
    has_some = (frame[counts] > 0).any(axis=1).to_numpy()
    notable = unknown & ((first_ages(frame["age"]) < SPARSE_AGE) | has_some)
    if notable.any():
        where = f" (first in row {frame[ROW].iloc[notable.argmax()]} or after it)"
        warn(
            Kind.ASSUMED,
            f"the counts at ages {some(frame['age'][notable].unique())} are missing{where}, and "
            "were taken as unknown; where there were people but no deaths, write 0",
        )
        frame = frame.assign(**{UNKNOWN: notable.astype(int)}) if is_marked else frame
    return frame.assign(**{name: frame[name].mask(unknown, 0) for name in counts})


def with_gaps_filled(frame: pd.DataFrame, counts: list[str], is_marked: bool) -> pd.DataFrame:
    """Every group on adjoining ages, with no deaths and no exposure where the file has nothing."""
    return with_unknowns_emptied(_with_rows_added(frame, counts), counts, is_marked)
