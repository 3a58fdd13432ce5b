"""The probability of dying of each cause, and life expectancy without it.

With a cause's share r of the deaths in each age group, the probability that a newborn dies of it is
the sum of r d over the life table. Without the cause, each rate m becomes (1 - r) m. That supposes
the causes to be independent: those who are saved meet the other causes as everyone else does.

Intervals take the deaths as Poisson. Each result is close to a weighted sum of them, which gives
its variance. A gain then has a gamma interval, as a standardised rate does in Tiwari, Clegg and Zou
(2006), and a share or a probability has a beta interval.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import betaincinv, gammaincinv, ndtri

from ..core.ages import Ages
from ..errors import tails
from ..lifetable import core
from ..lifetable.observed import observed_schedules
from ..lifetable.oldage import OLDEST
from .table import Causes

_FEWEST_YEARS_LEFT = 5
_TINY = 1e-300


def _averaged(at_starts: np.ndarray) -> np.ndarray:
    """Values at the start of each age group as values at its middle. The open group keeps its
    own."""
    following = np.concatenate([at_starts[..., 1:], at_starts[..., -1:]], axis=-1)
    return (at_starts + following) / 2


def _years_at_stake(table: dict[str, np.ndarray], ages: Ages) -> np.ndarray:
    """How fast life expectancy falls as each rate rises, for a radix of 1."""
    return _averaged(table["Tx"]) * np.where(np.isinf(ages.n), table["ex"], ages.n)


def inflation_of(amounts: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """The variances over those of Poisson counts. Sharing out unknown causes raises them."""
    return np.divide(variances, amounts, out=np.ones(amounts.shape), where=amounts > 0)


def _gamma(mean: np.ndarray, variance: np.ndarray, below: np.ndarray) -> np.ndarray:
    is_some = (mean > 0) & (variance > 0)
    mean, variance = np.where(is_some, mean, 1), np.where(is_some, variance, 1)
    return np.where(is_some, gammaincinv(mean**2 / variance, below) * variance / mean, 0)


def share_limits(
    shares: np.ndarray, variances: np.ndarray, deaths: float, level: float
) -> np.ndarray:
    """Jeffreys's interval, on as many deaths as would give these variances, or else on `deaths`."""
    shares, ends = shares.clip(0, 1), np.array(tails(level))[:, None]
    is_inside = (shares * (1 - shares) > 1e-12) & (variances > 0)
    count = np.where(is_inside, shares * (1 - shares) / np.maximum(variances, _TINY), deaths)
    lower, upper = betaincinv(count * shares + 0.5, count * (1 - shares) + 0.5, ends)
    return np.array([np.minimum(lower, shares), np.maximum(upper, shares)])


@dataclass(frozen=True)
class Competing:
    """One population's death rates `mx` (ages,), and each cause's `amounts` (causes, ages).

    `variances` are those of the amounts, and `exposure` is the person-years, if there are counts.
    """

    ages: Ages
    sex: str | None
    rules: core.Conventions
    mx: np.ndarray
    ax: np.ndarray | None
    amounts: np.ndarray
    variances: np.ndarray
    exposure: np.ndarray | None

    @cached_property
    def table(self) -> dict[str, np.ndarray]:
        return core.columns(self.mx, self.ages, self.sex, self.rules, self.ax, radix=1.0)

    @cached_property
    def shares(self) -> np.ndarray:
        """An age with no deaths of its own, whose rate may be borrowed, has its neighbour's."""
        totals = self.amounts.sum(0)
        nearest = pd.Series(np.arange(len(totals))).where(totals > 0).ffill().bfill().to_numpy(int)
        return self.amounts[:, nearest] / totals[nearest]

    @property
    def probabilities(self) -> np.ndarray:
        return self.shares @ self.table["dx"]

    @property
    def _slowest(self) -> float:
        """The open group's least rate, so that no one outlives the oldest age on average."""
        return min(1 / max(OLDEST - self.ages.start[-1], _FEWEST_YEARS_LEFT), self.mx[-1])

    @property
    def is_capped(self) -> np.ndarray:
        return self.mx[-1] * (1 - self.shares[:, -1]) < self._slowest * (1 - 1e-9)

    @cached_property
    def without(self) -> dict[str, np.ndarray]:
        """A life table for each cause, of the other causes' rates."""
        others = self.mx * (1 - self.shares).clip(0)
        others[:, -1] = np.maximum(others[:, -1], self._slowest)
        # Any ax that the data give moves as far as the usual rule would move it.
        ax = [
            core.probabilities(mx, self.ages, self.sex, self.rules)[1] for mx in (self.mx, others)
        ]
        own_ax = None if self.ax is None else np.clip(self.ax + ax[1] - ax[0], 0, self.ages.n)
        return core.columns(others, self.ages, self.sex, self.rules, own_ax, radix=1.0)

    @property
    def gains(self) -> np.ndarray:
        return (self.without["ex"][:, 0] - self.table["ex"][0]).clip(0)

    def _variance(self, of_own: np.ndarray, of_others: np.ndarray) -> np.ndarray:
        """Of a result with these slopes (causes, ages) in a cause's own rate and in the others'."""
        assert self.exposure is not None
        of_rate = self.mx * inflation_of(self.amounts, self.variances) / self.exposure
        return (of_rate * (of_own**2 * self.shares + of_others**2 * (1 - self.shares))).sum(1)

    @property
    def variances_of_parts(self) -> np.ndarray:
        """What each cause's own deaths add to the variance of life expectancy."""
        return self._variance(_years_at_stake(self.table, self.ages), np.zeros(1))

    def limits(self, level: float) -> dict[str, np.ndarray]:
        """For probability, e0_without and gain: the two ends (2, causes)."""
        assert self.exposure is not None
        table, ends = self.table, np.array(tails(level))[:, None]
        still_to_die = (self.shares * table["dx"])[:, ::-1].cumsum(1)[:, ::-1]
        later = _averaged(still_to_die / np.maximum(table["lx"], _TINY))
        of_probability = self._variance(table["Lx"] * (1 - later), table["Lx"] * later)
        deaths = self.mx * self.exposure
        effective = 1 / (table["dx"] ** 2 / np.where(deaths > 0, deaths, np.inf)).sum()

        now, then = _years_at_stake(table, self.ages), _years_at_stake(self.without, self.ages)
        # What one more death would cost, if it fell at the ages of the deaths that were seen.
        one_death = [np.average((now / self.exposure) ** power, weights=deaths) for power in (1, 2)]
        gains, of_gain = self.gains, self._variance(now, then - now)
        lower = _gamma(gains, of_gain, ends[0])
        upper = _gamma(gains + one_death[0], of_gain + one_death[1], ends[1])
        error = np.sqrt(self._variance(np.zeros(1), then))
        return {
            "probability": share_limits(self.probabilities, of_probability, effective, level),
            "e0_without": self.without["ex"][:, 0] + ndtri(ends) * error,
            "gain": np.array([lower, upper]),
        }


def each_population(causes: Causes, rules: core.Conventions = core.DEFAULT) -> dict[int, Competing]:
    """By the number of its group. One with no deaths has no life table, and is absent."""
    found = {}
    for batch, _, _ in observed_schedules(causes.table, rules).each_batch():
        has_counts = causes.are_counts and batch.exposure is not None
        for i, group in enumerate(batch.groups.tolist()):
            amounts, variances = causes.by_age(group, batch.ages)
            if amounts.any():
                ax = None if batch.ax is None else batch.ax[i]
                exposure = batch.sampling_exposure[i] if has_counts else None
                own = batch.mx[i], ax, amounts, variances, exposure
                found[group] = Competing(batch.ages, batch.sex, rules, *own)
    return dict(sorted(found.items()))
