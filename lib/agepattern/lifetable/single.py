"""An abridged life table in single years of age, with the same lx and ex at every shared age.

1. The log hazard is a cubic spline, plus the HMD's usual departure from such a spline in childhood
   and youth. Its knots move until each group keeps its probability of dying.
2. Each group must also keep its person-years. The single years' ax take up a little of the
   difference, and the rest tilts the hazard within the group.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ..ages import Ages
from ..storage import open_document, shipped
from . import core

PATTERN_BELOW = 30  # from here on the spline follows the HMD, whose own wiggles are age heaping
PATTERN_LEVELS = (0.004, 0.03, 0.2)  # the values of 5q0 at which the departures are kept
_AX_LEEWAY = 0.08  # how far a single year's ax may move from its usual value, near one half
_STEEPEST_TILT = 0.25  # in the log hazard, a year; beyond it, ax takes up the rest
_SPLINE_ROUNDS, _TILT_ROUNDS = 15, 4


@dataclass(frozen=True)
class _Split:
    """Closed age groups and the single years within them."""

    groups: Ages

    @cached_property
    def years(self) -> np.ndarray:
        return np.arange(self.groups.edges[0], self.groups.edges[-1])

    @cached_property
    def group(self) -> np.ndarray:
        return np.searchsorted(self.groups.start, self.years, side="right") - 1

    @cached_property
    def member(self) -> np.ndarray:
        return np.eye(len(self.groups))[self.group]

    @cached_property
    def spline(self) -> np.ndarray:
        """The weights (years, groups) that interpolate a value for each group."""
        from scipy.interpolate import CubicSpline

        # On this scale both the fall of childhood and the rise of old age are nearly straight.
        place = np.log(self.years + 0.25) + self.years / 30
        knots = place @ self.member / self.groups.n
        return CubicSpline(knots, np.eye(len(self.groups)), bc_type="natural")(place)

    def scaled_to(self, hazard: np.ndarray, totals: np.ndarray) -> np.ndarray:
        return hazard * (totals / (hazard @ self.member))[..., self.group]


_split = cache(_Split)


def smooth_hazard(
    totals: np.ndarray, groups: Ages, departure: np.ndarray | float = 0
) -> np.ndarray:
    """Single-year hazards that sum to each group's total hazard."""
    split = _split(groups)
    level = np.log(totals / groups.n)
    for _ in range(_SPLINE_ROUNDS):
        hazard = np.exp(level @ split.spline.T + departure)
        level -= np.log(hazard @ split.member / totals)
    return split.scaled_to(hazard, totals)


def level_weights(q5: np.ndarray) -> np.ndarray:
    """Weights (..., levels) that interpolate between PATTERN_LEVELS."""
    knots, unit = np.log(PATTERN_LEVELS), np.eye(len(PATTERN_LEVELS))
    return np.stack([np.interp(np.log(q5), knots, row) for row in unit], axis=-1)


@cache
def _patterns() -> dict[str, np.ndarray]:
    with open_document(
        shipped("data", "calibrations", "single-years.json"), "agepattern-system"
    ) as saved:
        return {sex: np.array(saved["departures"][sex]) for sex in core.SEXES}


def _usual_departure(totals: np.ndarray, groups: Ages, sex: str | None) -> np.ndarray | float:
    """The pattern was measured on the usual abridged groups, and suits no others."""
    usual = Ages.abridged(PATTERN_BELOW).edges[:-1]
    if groups.edges[: len(usual)] != usual:
        return 0
    pattern = _patterns().get(sex or "", sum(_patterns().values()) / 2)
    pattern = np.pad(pattern, ((0, 0), (0, int(groups.edges[-1]) - PATTERN_BELOW)))
    return level_weights(-np.expm1(-totals[..., :2].sum(-1))) @ pattern


def single_years(
    table: dict[str, np.ndarray], ages: Ages, sex: str | None, rules: core.Conventions
) -> tuple[dict[str, np.ndarray], Ages]:
    """The columns of life tables on `ages`, in single years up to the same open group."""
    groups = ages.closed()
    split, radix = _split(groups), table["lx"][..., :1]
    single = Ages.from_starts([*split.years, groups.edges[-1]])
    totals = -np.log1p(-np.clip(table["qx"][..., :-1], 1e-12, 1 - 1e-12))
    hazard = smooth_hazard(totals, groups, _usual_departure(totals, groups, sex))

    def built(hazard: np.ndarray, ax: np.ndarray | None = None) -> dict[str, np.ndarray]:
        mx = core.rates(-np.expm1(-hazard), single.closed(), sex, rules, ax)
        mx = np.concatenate([mx, table["mx"][..., -1:]], -1)
        return core.columns(mx, single, sex, rules, ax, radix)

    def lateness(columns: dict[str, np.ndarray]) -> np.ndarray:
        """How much later, in years, each group's deaths fall in the abridged table."""
        lived, deaths = (columns[name][..., :-1] @ split.member for name in ("Lx", "dx"))
        return (table["Lx"][..., :-1] - lived) / (deaths + 1e-300)

    from_middle = split.years - (groups.start + (groups.n - 1) / 2)[split.group]
    variance = np.maximum((groups.n**2 - 1) / 12, 1e-9)  # a unit of tilt delays deaths by this
    tilt, columns, tilted = np.zeros_like(totals), built(hazard), hazard
    for _ in range(_TILT_ROUNDS):
        late = lateness(columns)
        tilt += (late - np.clip(late, -_AX_LEEWAY, _AX_LEEWAY)) / variance
        tilt = np.clip(tilt, -_STEEPEST_TILT, _STEEPEST_TILT)
        tilted = split.scaled_to(hazard * np.exp(tilt[..., split.group] * from_middle), totals)
        columns = built(tilted)
    ax = columns["ax"][..., :-1] + lateness(columns)[..., split.group]
    return built(tilted, np.clip(ax, 0.01, 0.99)), single
