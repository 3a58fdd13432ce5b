"""A mixture of Gaussians over log rates, for each of several populations."""

from dataclasses import dataclass

import numpy as np

from ..systems.continuous.intervals import standard_normals


@dataclass(frozen=True)
class Mixtures:
    """`weights` (n, k), `means` (n, k, ages) and `covariances` (n, k, ages, ages).

    With n = 1, the one mixture stands for every population.
    """

    weights: np.ndarray
    means: np.ndarray
    covariances: np.ndarray

    @classmethod
    def stacked(cls, parts: list["Mixtures"], rows: np.ndarray) -> "Mixtures":
        """These `rows` of the parts' populations, taken one part after another."""
        fields = zip(*((one.weights, one.means, one.covariances) for one in parts), strict=True)
        return cls(*(np.concatenate(arrays)[rows] for arrays in fields))

    def mean(self) -> np.ndarray:
        return np.einsum("nk,nka->na", self.weights, self.means)

    def within(self) -> np.ndarray:
        """The average of the components' covariances (n, ages, ages)."""
        return np.einsum("nk,nkab->nab", self.weights, self.covariances)

    def covariance(self) -> np.ndarray:
        apart = self.means - self.mean()[:, None]
        return self.within() + (apart * self.weights[..., None]).mT @ apart

    def joined(self, other: "Mixtures", share: np.ndarray | float) -> "Mixtures":
        """Both sets of components, with this `share` of the weight for the other's."""
        share, size = np.reshape(share, (-1, 1)), max(len(self.means), len(other.means))
        pairs = (
            (self.weights * (1 - share), other.weights * share),
            (self.means, other.means),
            (self.covariances, other.covariances),
        )
        return Mixtures(
            *(
                np.concatenate([np.broadcast_to(x, (size, *x.shape[1:])) for x in pair], axis=1)
                for pair in pairs
            )
        )

    def draw(self, row: int, draws: int) -> np.ndarray:
        """Fixed draws (draws, ages) for one population, so that reruns agree."""
        normals = standard_normals(draws, self.means.shape[-1])
        # Each component takes a run of the draws, as long as its weight.
        ends = np.rint(np.cumsum(self.weights[row]) * draws).astype(int)
        starts = np.append(0, ends[:-1])
        used = np.flatnonzero(ends > starts)
        roots = np.linalg.cholesky(self.covariances[row, used])
        return np.concatenate(
            [
                self.means[row, k] + normals[starts[k] : ends[k]] @ root.T
                for k, root in zip(used, roots, strict=True)
            ]
        )
