"""Ages that a file of counts lacks, as rows with no deaths and no exposure."""

import math

import numpy as np
import pandas as pd

from ...ages import age_label, parse_age
from ...errors import some, warn
from ...lifetable.observed import SPARSE_AGE
from ...lifetable.tidy import group_columns, group_name, group_starts
from .order import first_ages

Span = tuple[float, float]


def _bare_width(widths: np.ndarray, i: int) -> float:
    """The width of a group that is given by its first age alone, and may be followed by a gap."""
    if not 0 < i < len(widths) - 1:
        return widths[i]
    usual = max(widths[:i].min(), widths[i + 1 :].min())
    stands_out = widths[i] > widths[i + 1] >= widths[i - 1]
    return usual if usual == 1 or (stands_out and usual == widths[i + 1]) else widths[i]


def _spans(labels: list[str]) -> list[Span]:
    spans = [parse_age(label) or (0, math.nan) for label in labels]
    widths = np.diff([start for start, _ in spans])
    among_ranges = any(1 < stop - start < math.inf for start, stop in spans)
    for i, (start, stop) in enumerate(spans[:-1]):
        if math.isnan(stop):
            width = 1 if among_ranges else _bare_width(widths, i)
            spans[i] = start, min(5 if (start, width) == (1, 5) else start + width, spans[i + 1][0])
    return spans


def _with_gaps(labels: list[str]) -> list[tuple[int, str, bool]]:
    """Each row of the whole grid: the row that it follows or is, its label, and if it is new."""
    spans, rows = _spans(labels), []
    for i, ((start, stop), (following, end)) in enumerate(zip(spans, spans[1:], strict=False)):
        rows.append((i, age_label(start, stop), False))
        if stop < following:
            step = 1 if stop - start == 1 and (start > 0 or end - following == 1) else 5
            cuts = np.arange(step * (stop // step + 1), following, step)
            edges = [stop, *cuts, following]
            rows += [(i, age_label(a, b), True) for a, b in zip(edges, edges[1:], strict=False)]
    return [*rows, (len(labels) - 1, labels[-1], False)]


def _with_rows_added(frame: pd.DataFrame, counts: list[str]) -> pd.DataFrame:
    starts = group_starts(frame)
    codes, labels = pd.factorize(frame["age"])
    grids: dict[bytes, list[tuple[int, str, bool]]] = {}
    marks = [part.tobytes() for part in np.split(codes, starts[1:])]
    for mark in set(marks):
        grids[mark] = _with_gaps(list(labels[np.frombuffer(mark, codes.dtype)]))
    gapped = {mark for mark, rows in grids.items() if any(new for *_, new in rows)}
    if not gapped:
        return frame
    rows = [
        (start + i, label if mark in gapped else labels[codes[start + i]], new)
        for start, mark in zip(starts, marks, strict=True)
        for i, label, new in grids[mark]
    ]
    source, age, is_new = map(list, zip(*rows, strict=True))
    frame = frame.take(source).assign(age=age).reset_index(drop=True)
    frame.loc[is_new, counts] = np.nan
    return frame


def with_gaps_filled(frame: pd.DataFrame, counts: list[str]) -> pd.DataFrame:
    """An age that has no row, or a blank count, is unknown, and so carries no evidence."""
    frame = _with_rows_added(frame, counts)
    unknown = frame[counts].isna().any(axis=1).to_numpy()
    has_some = (frame[counts] > 0).any(axis=1).to_numpy()
    notable = unknown & ((first_ages(frame["age"]) < SPARSE_AGE) | has_some)
    if notable.any():
        where = f" (first in {group_name(frame, notable.argmax())})" * bool(group_columns(frame))
        warn(
            f"the counts at ages {some(frame['age'][notable].unique())} are missing{where}, and "
            "were taken as unknown; where there were people but no deaths, write 0"
        )
    return frame.assign(**{name: frame[name].mask(unknown, 0) for name in counts})
