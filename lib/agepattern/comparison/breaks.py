"""Years that break a trend, such as those of an epidemic.

A run of up to three periods is set against the straight line through the periods nearest to it. It
is a break if each of them lies far from that line, beside both the scatter of those others and its
own uncertainty. The plainest break is set aside before the next is looked for.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .groups import Interval

_LONGEST_RUN, _NEIGHBOURS = 3, 8
_FEWEST_FOR_A_RUN = 4  # other periods; with fewer, only one period can break the trend
_STANDARD_ERRORS = 3.5
_USUAL_SCATTER = 0.12  # in years; even a large nation's life expectancy strays so far from its line


@dataclass(frozen=True)
class Break:
    """A run of `positions` in a series. That of the `furthest` has this `distance` from the
    line."""

    positions: tuple[int, ...]
    furthest: int
    distance: Interval


@dataclass(frozen=True)
class _Line:
    """Weights on a series that give a `run`'s `distances` from the line of its neighbours, and the
    neighbours' own `residuals`, scaled so that their squares sum to a variance."""

    run: tuple[int, ...]
    distances: np.ndarray
    residuals: np.ndarray


def _line(times: np.ndarray, run: list[int], others: list[int]) -> _Line:
    nearness = np.abs(times[others] - times[run].mean())
    near = np.array(others)[np.argsort(nearness, kind="stable")[:_NEIGHBOURS]]
    design, each = np.column_stack([np.ones(len(times)), times - times[run[0]]]), np.eye(len(times))
    off_line = each - design @ np.linalg.pinv(design[near]) @ each[near]
    return _Line(tuple(run), off_line[run], off_line[near] / np.sqrt(max(len(near) - 2, 1)))


@lru_cache(maxsize=64)
def _lines(times: tuple[float, ...], usable: tuple[int, ...]) -> list[_Line]:
    found = []
    for length in range(1, _LONGEST_RUN + 1):
        for first in usable:
            run = list(range(first, first + length))
            others = [i for i in usable if i not in run]
            # Two periods show no scatter, so their line is trusted only between them.
            is_between = len(others) == 2 and others[0] < first < others[1]
            fewest = _FEWEST_FOR_A_RUN + length - 2 if length > 1 else 3
            if set(run) <= set(usable) and (len(others) >= fewest or (length == 1 and is_between)):
                found.append(_line(np.array(times), run, others))
    return found


def _candidates(
    lines: list[_Line], estimates: np.ndarray, covariance: np.ndarray, least: float
) -> Iterator[tuple[float, _Line]]:
    for line in lines:
        distances = line.distances @ estimates
        if not ((distances >= least).all() or (distances <= -least).all()):
            continue
        scatter = max(((line.residuals @ estimates) ** 2).sum(), _USUAL_SCATTER**2)
        variances = np.maximum(
            scatter * (line.distances**2).sum(1),
            (line.distances @ covariance * line.distances).sum(1),
        )
        if (squares := distances**2 / variances).min() > _STANDARD_ERRORS**2:
            yield float(squares.sum()), line


def breaks_in(
    times: np.ndarray, estimates: np.ndarray, draws: np.ndarray, least: float = 0
) -> list[Break]:
    """In order of time. `draws` are (periods, draws), and a break is at `least` so many years."""
    found: list[Break] = []
    usable, covariance = tuple(range(len(times))), np.atleast_2d(np.cov(draws))
    while 3 * (len(times) - len(usable)) < len(times):
        candidates = _candidates(_lines(tuple(times), usable), estimates, covariance, least)
        if not (best := max(candidates, key=lambda one: one[0], default=None)):
            break
        line = best[1]
        i = int(np.abs(line.distances @ estimates).argmax())
        centred = draws - draws.mean(1, keepdims=True) + estimates[:, None]
        distance = Interval.around(line.distances[i] @ estimates, line.distances[i] @ centred)
        found.append(Break(line.run, line.run[i], distance))
        usable = tuple(position for position in usable if position not in line.run)
    return sorted(found, key=lambda one: one.positions)
