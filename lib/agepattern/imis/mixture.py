"""Mixtures of multivariate Student-t densities: the sampler's proposal."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

DF = 5  # tails heavier than a normal's keep the weights bounded
_CHUNK = 2048
# Within these limits, densities can be summed without logs and lose nothing that matters.
_FEW_DIMENSIONS, _SHARPEST = 12, 1e8
# In `refit`:
_COVARIANCE_TO_SCALE = 0.92  # below 1, because a Student-t spreads further than its scale
_POINTS_FOR_HALF_TRUST = 2  # for each dimension: the new shape then counts as much as the old
_LEAST_MASS = 1e-4  # a component with less of the weight is dropped


@dataclass(frozen=True)
class Mixture:
    """Components with centres (k, d), scale matrices (k, d, d) and the draws made from each."""

    means: np.ndarray
    scales: np.ndarray
    counts: np.ndarray

    def __add__(self, other: "Mixture") -> "Mixture":
        return Mixture(
            np.concatenate([self.means, other.means]),
            np.concatenate([self.scales, other.scales]),
            np.concatenate([self.counts, other.counts]),
        )

    @cached_property
    def factors(self) -> np.ndarray:
        return np.linalg.cholesky(self.scales)

    @cached_property
    def _whitening(self) -> tuple[np.ndarray, np.ndarray]:
        """One matrix that whitens (x, 1) for every component, and the log normalisers."""
        k, d = self.means.shape
        inverse = np.linalg.inv(self.factors) / math.sqrt(DF)
        shift = -inverse @ self.means[:, :, None]
        constant = math.lgamma((DF + d) / 2) - math.lgamma(DF / 2) - d / 2 * math.log(DF * math.pi)
        log_det = np.log(np.diagonal(self.factors, axis1=1, axis2=2)).sum(1)
        return np.concatenate([inverse, shift], 2).reshape(k * d, d + 1), constant - log_det

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        """`counts[k]` draws from each component k, shaped (d, n)."""
        d, total = self.means.shape[1], int(self.counts.sum())
        x = rng.standard_normal((d, total))
        x *= np.sqrt(DF / rng.chisquare(DF, total))
        stops = np.cumsum(self.counts)
        for mean, factor, stop, n in zip(self.means, self.factors, stops, self.counts, strict=True):
            x[:, stop - n : stop] = factor @ x[:, stop - n : stop] + mean[:, None]
        return x

    def log_terms(self, x: np.ndarray) -> np.ndarray:
        """log(count * density) of each component at the points x (d, n), shaped (k, n)."""
        k, d = self.means.shape
        matrix, constant = self._whitening
        z = (matrix[:, :d] @ x + matrix[:, d:]).reshape(k, d, -1)
        terms = np.einsum("kdn,kdn->kn", z, z)
        terms += 1
        np.log(terms, out=terms)
        terms *= -(DF + d) / 2
        terms += (constant + np.log(self.counts))[:, None]
        return terms

    @cached_property
    def _quadratic(self) -> tuple[np.ndarray, np.ndarray]:
        """A centre, and the weights that give every component's 1 + distance squared from the
        products of pairs of (x - centre, 1)."""
        k, d = self.means.shape
        centre = self.means[self.counts.argmax()]
        matrix = self._whitening[0].reshape(k, d, d + 1).copy()
        matrix[..., d] = (matrix[..., :d] @ (centre - self.means)[..., None])[..., 0]
        forms = matrix.mT @ matrix
        forms[:, d, d] += 1
        i, j = np.triu_indices(d + 1)
        return centre, forms[:, i, j] * np.where(i == j, 1, 2)

    def _sum_in_logs(self, x: np.ndarray) -> np.ndarray:
        terms = self.log_terms(x)
        top = terms.max(0)
        terms -= top
        return top + np.log(np.exp(terms, out=terms).sum(0))

    def _sum_directly(self, x: np.ndarray) -> np.ndarray:
        """Several times as quick: one product of matrices, and powers in place of logs."""
        d, (centre, forms) = len(x), self._quadratic
        offsets = np.vstack([x - centre[:, None], np.ones(x.shape[1])])
        products = np.concatenate([row * offsets[i:] for i, row in enumerate(offsets)])
        inverse = 1 / np.maximum(forms @ products, 1)
        density = np.sqrt(inverse) if (DF + d) % 2 else np.ones_like(inverse)
        for _ in range((DF + d) // 2):
            density *= inverse
        heights = self._whitening[1] + np.log(self.counts)
        return heights.max() + np.log(np.exp(heights - heights.max()) @ density)

    def log_sum(self, x: np.ndarray) -> np.ndarray:
        """log of the sum over components of count * density."""
        direct = len(x) <= _FEW_DIMENSIONS and np.abs(self._quadratic[1]).max() < _SHARPEST
        total = self._sum_directly if direct else self._sum_in_logs
        step = min(max(_CHUNK * 8 // len(self.counts), 128), _CHUNK // 2)  # to stay in the cache
        return np.concatenate([total(x[:, i : i + step]) for i in range(0, x.shape[1], step)])


def shares(weights: np.ndarray, total: int) -> np.ndarray:
    """Whole counts, each at least 1, that sum to `total` in proportion to `weights`."""
    edges = np.rint(np.cumsum(weights) / weights.sum() * (total - len(weights))).astype(int)
    return np.diff(edges, prepend=0) + 1


def refit(start: Mixture, x: np.ndarray, weights: np.ndarray, total: int, steps: int) -> Mixture:
    """Move the components toward the weighted points x (d, n) by steps of EM."""
    d = len(x)
    centre = x @ weights
    z = x - centre[:, None]
    products = (z[:, None] * z[None]).reshape(d * d, -1)
    current = start
    for _ in range(steps):
        terms = current.log_terms(x)
        share = np.exp(terms - terms.max(0))
        share *= weights / share.sum(0)
        mass = share.sum(1) + 1e-300
        means = share @ z.T / mass[:, None]
        scales = (share @ products.T / mass[:, None]).reshape(-1, d, d)
        scales -= means[:, :, None] * means[:, None]
        # A component that rests on few points keeps much of its former shape.
        points = mass**2 / ((share**2).sum(1) + 1e-300)
        trust = (points / (points + _POINTS_FOR_HALF_TRUST * d))[:, None, None]
        scales = trust * scales * _COVARIANCE_TO_SCALE + (1 - trust) * current.scales
        alive = mass > _LEAST_MASS
        current = Mixture((means + centre)[alive], scales[alive], mass[alive])
    return Mixture(current.means, current.scales, shares(current.counts, total))
