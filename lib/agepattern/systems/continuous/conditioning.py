"""Condition the prior on what is known of a table.

Within one Gaussian, the regression of the log rates y on any known part x of the vector is

    y = mean_y + cov_yx inverse(cov_xx) (x - mean_x),

so no set of inputs needs a model of its own. The neighbourhoods' regressions are averaged with
weights that change smoothly with x, and so the schedule does too.
"""

from dataclasses import dataclass, field

import numpy as np

from ...clustering.gaussians import Gaussians, softmax

_GATE_FREEDOM = 4  # Student-t tails keep the weights from switching abruptly far from the data


@dataclass(frozen=True)
class Known:
    """The positions of known variables, and their values (n, known).

    The first `measured` are numbers. The rest mark a place, and `place_odds` (n, k) is the log
    probability of that place in each neighbourhood.
    """

    positions: list[int]
    values: np.ndarray
    measured: int
    place_odds: np.ndarray | float = 0.0


@dataclass(frozen=True)
class Regression:
    """The neighbourhoods' regressions (k, 1 + known, ages) and their `weights` (n, k)."""

    weights: np.ndarray
    design: np.ndarray
    coefficients: np.ndarray
    residuals: np.ndarray  # their covariances (k, ages, ages)
    strangeness: np.ndarray  # roughly, standard deviations from the nearest neighbourhood
    shift: np.ndarray | float = field(default=0.0)  # a pattern that is added to every mean

    def mean(self) -> np.ndarray:
        """The expected log rates (n, ages)."""
        total = np.zeros((len(self.design), self.coefficients.shape[-1]))
        for weights, coefficients in zip(self.weights.T, self.coefficients, strict=True):
            total += weights[:, None] * (self.design @ coefficients)
        return total + self.shift

    def means(self) -> np.ndarray:
        """What each neighbourhood expects (n, k, ages)."""
        return (self.design @ self.coefficients + self.shift).swapaxes(0, 1)

    def disagreement(self) -> np.ndarray:
        """The covariance (n, ages, ages) between the neighbourhoods' expectations."""
        apart = self.means() - self.mean()[:, None]
        return (apart * self.weights[..., None]).mT @ apart

    def covariance(self) -> np.ndarray:
        """(n, ages, ages): the spread within neighbourhoods plus their disagreement."""
        return np.tensordot(self.weights, self.residuals, 1) + self.disagreement()


def conditional(
    local: Gaussians, known: list[int], wanted: list[int]
) -> tuple[np.ndarray, np.ndarray]:
    """Each neighbourhood's intercept and slopes, and the covariance that remains."""
    seen, cross = local.marginal(known), local.covariances[:, known][:, :, wanted]
    slopes = np.linalg.solve(seen.covariances, cross)
    intercepts = local.means[:, None, wanted] - seen.means[:, None] @ slopes
    remaining = local.marginal(wanted).covariances - cross.mT @ slopes
    return np.concatenate([intercepts, slopes], axis=1), remaining


def regress(local: Gaussians, known: Known, wanted: list[int]) -> Regression:
    seen = local.marginal(known.positions[: known.measured])
    distances = seen.distances(known.values[:, : known.measured])
    tails = (_GATE_FREEDOM + known.measured) / 2 * np.log1p(distances / _GATE_FREEDOM)
    return Regression(
        softmax(known.place_odds + seen.log_scale() - tails),
        np.column_stack([np.ones(len(known.values)), known.values]),
        *conditional(local, known.positions, wanted),
        strangeness=np.sqrt(np.maximum(distances.min(1) - known.measured, 0)),
    )
