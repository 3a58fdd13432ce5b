"""A fitted Gaussian mixture as plain arrays, usable on any subset of its variables."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np


def softmax(log_terms: np.ndarray) -> np.ndarray:
    weights = np.exp(log_terms - log_terms.max(-1, keepdims=True))
    return weights / weights.sum(-1, keepdims=True)


@dataclass(frozen=True, eq=False)
class Gaussians:
    """`weights` (k,), `means` (k, d) and `covariances` (k, d, d)."""

    weights: np.ndarray
    means: np.ndarray
    covariances: np.ndarray

    @classmethod
    def from_memberships(cls, x: np.ndarray, memberships: np.ndarray) -> "Gaussians":
        """Weighted moments of the rows of x, for each column of `memberships`."""
        sizes = memberships.sum(0)
        means = memberships.T @ x / sizes[:, None]
        offsets = x - means[:, None]
        scatter = (offsets * memberships.T[..., None]).mT @ offsets
        return cls(sizes / sizes.sum(), means, scatter / sizes[:, None, None])

    @classmethod
    def joined(cls, parts: list["Gaussians"]) -> "Gaussians":
        fields = zip(*((one.weights, one.means, one.covariances) for one in parts), strict=True)
        return cls(*map(np.concatenate, fields))

    def take(self, components: Any) -> "Gaussians":
        return Gaussians(
            self.weights[components], self.means[components], self.covariances[components]
        )

    def marginal(self, variables: Any) -> "Gaussians":
        covariances = self.covariances[:, variables][:, :, variables]
        return Gaussians(self.weights, self.means[:, variables], covariances)

    def distances(self, x: np.ndarray) -> np.ndarray:
        """Squared Mahalanobis distances (n, k) of the rows of x."""
        whiten = np.linalg.inv(np.linalg.cholesky(self.covariances))
        z = whiten @ (x.T - self.means[..., None])
        return np.einsum("kdn,kdn->nk", z, z)

    def log_scale(self) -> np.ndarray:
        """log(weight x density) of each component at its own mean."""
        return np.log(self.weights) - np.linalg.slogdet(2 * np.pi * self.covariances)[1] / 2

    def log_terms(self, x: np.ndarray) -> np.ndarray:
        """log(weight x density), shaped (n, k)."""
        return self.log_scale() - self.distances(x) / 2

    def memberships(self, x: np.ndarray) -> np.ndarray:
        return softmax(self.log_terms(x))

    def to_dict(self) -> dict[str, Any]:
        i, j = np.triu_indices(self.means.shape[1])
        return {"weights": self.weights, "means": self.means, "upper": self.covariances[:, i, j]}

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "Gaussians":
        k, d = np.shape(saved["means"])
        i, j = np.triu_indices(d)
        covariances = np.empty((k, d, d))
        covariances[:, i, j] = covariances[:, j, i] = saved["upper"]
        return cls(np.reshape(saved["weights"], k), np.array(saved["means"], float), covariances)


@dataclass(frozen=True, eq=False)
class Discriminant:
    """A mixture whose components each belong to a class, numbered from 0."""

    mixture: Gaussians
    owners: np.ndarray

    def with_equal_priors(self) -> "Discriminant":
        totals = np.bincount(self.owners, self.mixture.weights)
        weights = self.mixture.weights / totals[self.owners] / len(totals)
        return Discriminant(replace(self.mixture, weights=weights), self.owners)

    def probabilities(self, x: np.ndarray, variables: Any) -> np.ndarray:
        """Class probabilities (n, classes) from the values x of some variables."""
        return (
            self.mixture.marginal(variables).memberships(x)
            @ np.eye(self.owners.max() + 1)[self.owners]
        )
