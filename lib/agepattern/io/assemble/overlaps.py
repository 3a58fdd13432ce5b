"""Age groups that overlap: subtotals, and open groups that only some years use."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from ...core.ages import parse_age
from ...core.dimensions import COUNTS
from ...errors import counted, option
from ..numbers import cell_error
from ..parts import BASIC, OPEN_AGE, ROW, group_numbers
from ..request import Findings

Span = tuple[float, float]
_ROUNDING = 3  # some offices round every count to a multiple of 3 or 5
_SUBTOTAL_TOLERANCE = 0.005


def spans_of(labels: Iterable[str]) -> dict[str, Span]:
    """Each label's ages. A bare number runs to the next, or is one year among ranges."""
    spans = {label: span for label in labels if (span := parse_age(label))}
    starts = sorted({start for start, _ in spans.values()})
    following = dict(zip(starts, [*starts[1:], math.inf], strict=False))
    ranges = any(1 < stop - start < math.inf for start, stop in spans.values())
    for label, (start, stop) in spans.items():
        if math.isnan(stop):
            is_single = ranges and math.isfinite(following[start])
            spans[label] = start, start + 1 if is_single else following[start]
    return spans


def rows_by_group(frame: pd.DataFrame) -> Iterator[np.ndarray]:
    groups = group_numbers(frame)
    order = np.argsort(groups, kind="stable")
    yield from np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)


def overlap(spans: Iterable[Span]) -> bool:
    ordered = sorted(spans)
    return any(after[0] < before[1] for before, after in zip(ordered, ordered[1:], strict=False))


def _inside(inner: Span, outer: Span) -> bool:
    return inner != outer and outer[0] <= inner[0] and inner[1] <= outer[1]


def _finest_tiling(spans: dict[int, Span]) -> list[int] | None:
    """The most groups that run from the first age to the last with no gap or overlap."""
    paths: dict[float, list[int]] = {min(start for start, _ in spans.values()): []}
    for row, (start, stop) in sorted(spans.items(), key=lambda item: item[1]):
        if start in paths and len(paths[start]) + 1 > len(paths.get(stop, [])):
            paths[stop] = [*paths[start], row]
    return paths.get(max(stop for _, stop in spans.values()))


def _without_placeholders(spans: dict[int, Span], filled: set[int]) -> dict[int, Span]:
    """Drop the blank or zero rows that stand for a grouping which this table does not use."""

    def is_placeholder(row: int) -> bool:
        own = spans[row]
        if any(_inside(spans[other], own) for other in filled):
            return True
        around = [spans[other] for other in filled if _inside(own, spans[other])]
        return any(not any(_inside(spans[other], outer) for other in filled) for outer in around)

    return {row: span for row, span in spans.items() if row in filled or not is_placeholder(row)}


def _adds_up(spans: dict[int, Span], tiling: list[int], counts: np.ndarray) -> bool:
    for row in spans.keys() - set(tiling):
        parts = [other for other in tiling if _inside(spans[other], spans[row])]
        if parts and (spans[parts[0]][0], spans[parts[-1]][1]) == spans[row]:
            total = np.nansum(counts[parts], axis=0)
            slack = _SUBTOTAL_TOLERANCE * total + _ROUNDING * math.sqrt(len(parts))
            gap = np.abs(counts[row] - total)
            if (gap > slack).any() and (gap > np.maximum(slack, _rounding(counts[parts]))).any():
                return False
    return True


def _rounding(counts: np.ndarray) -> np.ndarray:
    """How far sums can be out, where every count is a multiple of ten or a hundred."""
    units = [unit * (np.nan_to_num(counts) % unit == 0).all(axis=0) for unit in (10, 100)]
    return np.max(units, axis=0) * math.sqrt(len(counts))


def _surplus(spans: dict[int, Span], filled: set[int], counts: np.ndarray) -> set[int]:
    """The rows to drop. None are, if no choice is safe, and then the overlap is refused later."""
    kept = _without_placeholders(spans, filled)
    tiling = _finest_tiling(kept)
    if tiling is None and counts.shape[1]:  # rows of no deaths may have been left out
        tiling = [row for row in kept if not any(_inside(x, kept[row]) for x in kept.values())]
        inner = {row: [x for x in tiling if _inside(kept[x], kept[row])] for row in kept}
        if any(own and (counts[row] != counts[own].sum(0)).any() for row, own in inner.items()):
            tiling = None
    if tiling is None or not _adds_up(kept, tiling, counts):
        return spans.keys() - kept.keys()
    return spans.keys() - set(tiling)


def _with_open_group_placed(frame: pd.DataFrame, filled: np.ndarray) -> pd.DataFrame:
    """An open group that names no age, as Eurostat's Y_OPEN, starts where the others stop."""
    labels, keep = frame["age"].to_numpy(object).copy(), np.ones(len(frame), dtype=bool)
    for rows in rows_by_group(frame):
        unplaced = rows[labels[rows] == OPEN_AGE]
        spans = spans_of([*labels[rows[filled[rows]]]])
        if not len(unplaced) or not spans or not filled[unplaced].any():
            keep[unplaced] = False
            continue
        start, stop = parse_age(max(spans, key=lambda label: spans[label])) or (0, 0)
        labels[unplaced] = f"{start + 1 if math.isnan(stop) else stop:g}+"
        keep[unplaced] = not math.isinf(stop)
    return frame.assign(age=pd.Categorical(labels))[keep].reset_index(drop=True)


def refuse_overlaps(frame: pd.DataFrame) -> None:
    """Those that are left do not add up, and a sum over them would count some people twice."""
    if not overlap(spans_of(frame["age"].unique()).values()):
        return
    labels = frame["age"].to_numpy(object)
    for rows in rows_by_group(frame):
        spans = sorted(spans_of(labels[rows]).items(), key=lambda item: item[1])
        for (one, before), (other, after) in pairwise(spans):
            if after[0] < before[1]:
                wide = one if before[1] - before[0] > after[1] - after[0] else other
                raise cell_error(
                    frame[ROW].to_numpy()[rows[labels[rows] == wide][0]],
                    "age",
                    f"the age groups {one!r} and {other!r} overlap, and do not add up; to leave "
                    f"one out, add {option('relabel', wide, 'Total')}",
                )


def without_overlaps(frame: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Each group on its finest set of ages."""
    measures = [name for name in BASIC if name in frame] or [n for n in ("ax", "ex") if n in frame]
    if OPEN_AGE in set(frame["age"].unique()):
        frame = _with_open_group_placed(frame, frame[measures].notna().any(axis=1).to_numpy())
    if not overlap(spans_of(frame["age"].unique()).values()):
        return frame
    filled = (frame[measures] > 0).any(axis=1).to_numpy()
    counts = frame[[name for name in COUNTS if name in frame]].to_numpy(float)
    labels = frame["age"].to_numpy(object)
    dropped: list[int] = []
    for rows in rows_by_group(frame):
        named = spans_of(labels[rows])
        spans = {int(row): named[labels[row]] for row in rows if labels[row] in named}
        if len(spans) == len(named) and overlap(spans.values()):
            dropped += _surplus(spans, {row for row in spans if filled[row]}, counts)
    if dropped:
        findings.remarks.append(
            f"skipped {counted(len(dropped), 'row')} whose ages, such as {labels[min(dropped)]}, "
            "other rows cover"
        )
    return frame.drop(frame.index[dropped]).reset_index(drop=True)
