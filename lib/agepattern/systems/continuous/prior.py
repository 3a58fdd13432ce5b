"""What the model knows before it is told anything: the world's tables, in neighbourhoods."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...clustering.gaussians import Gaussians
from .variables import Variables

_DIGITS = 7  # that are saved; the variances that calibration adds are far above this rounding


def rounded(values: np.ndarray, digits: int = _DIGITS) -> np.ndarray:
    """Values to some significant digits, so that a saved file is short."""
    texts = (f"{value:.{digits - 1}e}" for value in np.ravel(values))
    return np.fromiter(map(float, texts), float).reshape(np.shape(values))


@dataclass(frozen=True)
class Prior:
    """`local` has the k neighbourhoods of each sex, and of both sexes together.

    `modelled` (k,) marks neighbourhoods of estimates, as against observed tables. `region_shares`
    (k, regions) is the share of each neighbourhood's tables that come from each region.
    """

    variables: Variables
    local: dict[str, Gaussians]
    modelled: np.ndarray
    region_shares: np.ndarray

    def to_dict(self) -> dict[str, Any]:
        local = {sex: mixture.to_dict() for sex, mixture in self.local.items()}
        return {"local": local, "modelled": self.modelled, "region_shares": self.region_shares}

    @classmethod
    def from_dict(cls, saved: dict[str, Any], variables: Variables) -> "Prior":
        local = {sex: Gaussians.from_dict(mixture) for sex, mixture in saved["local"].items()}
        modelled = np.array(saved["modelled"], bool)
        shares = np.reshape(saved["region_shares"], (len(modelled), len(variables.regions)))
        return cls(variables, local, modelled, shares)
