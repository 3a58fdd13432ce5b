"""Which of many differences are beyond chance."""

from collections.abc import Iterable

import numpy as np
import scipy  # its statistics are slow to load, so they are left until they are used
from scipy.special import ndtr, ndtri

from ...comparison.groups import LEVEL, Interval
from ...errors import tails

ERRORS_TO_A_LIMIT = float(ndtri(tails(LEVEL)[1]))  # 1.96 standard errors


def clear_sides(differences: Iterable[Interval]) -> list[int]:
    """1 for each that is clearly above zero, -1 for each clearly below, and 0 for the others.

    One interval in twenty leaves out zero by chance. So the false discovery rate among those
    called clear is also held to 5%, by the method of Benjamini and Hochberg (1995).
    """
    intervals = list(differences)
    sides = np.array([one.side_of(0) for one in intervals], dtype=int)
    if not sides.any():
        return sides.tolist()
    estimates, lower, upper = np.array(intervals, dtype=float).T
    # An interval may be lopsided, and its limit toward zero is the one that decides.
    reach = np.where(estimates > 0, estimates - lower, upper - estimates)
    errors = np.maximum(reach / ERRORS_TO_A_LIMIT, np.finfo(float).eps)
    chances = np.nan_to_num(2 * ndtr(-np.abs(estimates) / errors), nan=1)
    is_discovery = scipy.stats.false_discovery_control(chances) < 1 - LEVEL
    return np.where(is_discovery, sides, 0).tolist()
