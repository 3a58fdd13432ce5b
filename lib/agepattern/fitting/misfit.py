"""How far the observations lie from a fitted law, against what chance would give."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..imis import Diagnostics
from ..lifetable import core
from .model import Model

CLEAR_MISFIT = 0.01  # a predictive p-value below this
_DRAWS = 400
_BEYOND_CHANCE = 3  # standard deviations of sampling noise
# A miss matters only above a tenth of a year of e0, or 2% of a probability.
_LEAST_YEARS, _LEAST_SHARE = 0.1, 0.02
_NOTATION = {"e0": "e0", "q5": "5q0", "q45": "45q15"}


@dataclass(frozen=True)
class Misfit:
    """`dispersion` is the relative standard deviation of true values about the law, with its 95%
    interval. `variance_ratio` is the variance of the residuals over that of chance alone.
    `predictive_p` is the probability that new data from the fit would lie further from it.
    """

    dispersion: float
    dispersion_lower: float
    dispersion_upper: float
    variance_ratio: float
    predictive_p: float


@dataclass(frozen=True)
class FitDiagnostics(Misfit, Diagnostics):
    """The sampler's diagnostics, then the misfit."""


def measure_misfit(model: Model, theta: np.ndarray, dispersion: np.ndarray) -> Misfit:
    """From posterior draws, or from the one row of a maximum. The discrepancy is Pearson's."""
    rows = np.arange(_DRAWS) % len(theta)
    values, spread = model.expected(theta[rows]), dispersion[rows, None]
    again = model.scatter.simulate(values, spread, np.random.default_rng(0))
    variance = model.scatter.variance(values, spread)
    seen, simulated = (np.nansum((x - values) ** 2 / variance, 1) for x in (model.observed, again))
    ratio, freedom = np.nan, (model.exposure > 0).sum() - len(model.bounds)
    if freedom > 0 and not model.fitted_to:
        curve = np.median(values, axis=0)
        by_chance = model.scatter.variance(curve, np.zeros(1))
        ratio = np.nansum((model.observed - curve) ** 2 / by_chance) / freedom
    middle, low, high = np.quantile(dispersion, [0.5, 0.025, 0.975]).tolist()
    low, high = (low, high) if len(theta) > 1 else (np.nan, np.nan)
    return Misfit(middle, low, high, float(ratio), float((simulated >= seen).mean()))


def residuals(model: Model, theta: np.ndarray) -> pd.DataFrame:
    """age, observed, fitted, and their difference in standard deviations of chance alone.

    Rates without counts have no such scale, and their difference is in percent.
    """
    curve = np.median(model.expected(theta[:_DRAWS]), axis=0)
    unit = curve / 100 if model.fitted_to else np.sqrt(model.scatter.variance(curve, np.zeros(1)))
    values = {
        "observed": model.observed,
        "fitted": curve,
        "residual": (model.observed - curve) / unit,
    }
    return pd.DataFrame({"age": model.ages.labels} | values)


def _as_rates(model: Model, values: np.ndarray, law: np.ndarray) -> np.ndarray:
    """Observed values as the rates of a whole table, with the law's where there are none."""
    rates = np.tile(law, (len(values), 1))
    closed = model.as_column(np.minimum(values, 1) if model.measure == "qx" else values, "mx")
    rates[:, :-1] = np.where(np.isnan(closed), law[:-1], closed)
    if model.ages.open and model.measure == "mx" and model.exposure[-1] > 0:
        steady = 0 if model.fitted_to else 0.5  # deaths; they keep e0 finite when none were seen
        years = model.exposure[-1]
        rates[:, -1] = (values[:, -1] * years + steady) / (years + steady / law[-1])
    return rates


def missed_indicators(model: Model, theta: np.ndarray, dispersion: np.ndarray) -> list[str]:
    """Those of e0, 5q0 and 45q15 that the law gets wrong by more than chance, in words."""
    ages, theta = model.ages.extended(0), theta[: _DRAWS // 2]
    law = np.median(model.law.mx(theta, ages, model.sex), axis=0)
    curve = np.tile(np.median(model.expected(theta), axis=0), (_DRAWS // 2, 1))
    by_chance = model.by_chance_alone().scatter.simulate(
        curve, np.median(dispersion, keepdims=True), np.random.default_rng(0)
    )
    rates = np.vstack([law, _as_rates(model, np.vstack([model.observed, by_chance]), law)])
    missed = []
    for name, symbol in _NOTATION.items():
        if set(core.INDICATORS[name]) <= set(ages.edges):
            fitted, observed, *simulated = core.indicator(name, rates, ages, model.sex)
            least = _LEAST_YEARS if name == "e0" else _LEAST_SHARE * observed
            is_outside = not min(simulated) <= observed <= max(simulated)
            if is_outside and abs(fitted - observed) > max(
                _BEYOND_CHANCE * np.std(simulated), least
            ):
                missed.append(f"{symbol} is {fitted:.4g} by the law and {observed:.4g} observed")
    return missed
