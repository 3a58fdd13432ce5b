"""What one census or survey says of mortality."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..errors import tails

COLUMNS = ("method", "indicator", "year", "value", "se", "lower", "upper")
MOTHERS, INQUIRY = "mothers", "inquiry"


@dataclass(frozen=True)
class Inquiry:
    """`estimates` has any groups and then the COLUMNS. `diagnostics` are tables of sums, by name,
    and `understood` says in a line what was read."""

    estimates: pd.DataFrame
    understood: str
    diagnostics: dict[str, pd.DataFrame] = field(default_factory=dict)


def hazard_of(probability: np.ndarray) -> np.ndarray:
    return -np.log1p(-probability)


def probability_of(hazard: np.ndarray | float) -> Any:
    return -np.expm1(-hazard)


def error_of_log_hazard(probability: np.ndarray, error: np.ndarray) -> np.ndarray:
    return error / (1 - probability) / hazard_of(probability)


@np.errstate(divide="ignore", invalid="ignore")
def with_intervals(rows: pd.DataFrame, level: float) -> pd.DataFrame:
    """On the log of each hazard, so that a probability stays between 0 and 1. A rate is a
    hazard."""
    values, errors = rows["value"].to_numpy(float), rows["se"].to_numpy(float)
    is_rate = rows["indicator"].str.startswith("m ").to_numpy()
    reach = ndtri(np.array(tails(level)))[:, None]
    of_rates = values * np.exp(reach * errors / values)
    of_chances = probability_of(
        hazard_of(values) * np.exp(reach * error_of_log_hazard(values, errors))
    )
    lower, upper = np.where(is_rate, of_rates, of_chances)
    return rows.assign(lower=lower, upper=upper)
