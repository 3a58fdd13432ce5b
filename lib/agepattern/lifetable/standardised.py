"""Age-standardised death rates, and standardised mortality ratios (SMRs).

References
----------
Ahmad, O. B. et al. (2001). Age Standardization of Rates: A New WHO Standard. GPE Discussion Paper
31. World Health Organization.

Dobson, A. J., Kuulasmaa, K., Eberle, E. and Scherer, J. (1991). Confidence intervals for weighted
sums of Poisson parameters. Statistics in Medicine 10, 457-462.

Eurostat (2013). Revision of the European Standard Population.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..core.ages import Ages
from ..core.dimensions import HIDDEN, UNKNOWN
from ..core.notes import Kind, warn
from ..core.table import AgeTable
from ..core.wholes import place_columns, whole_of, with_wholes
from ..errors import InputError, counted, tails
from .counts import poisson_counts, rate_interval

PER = 100_000
FEWEST_DEATHS = 10  # below this Dobson's interval is unreliable, and offices give none
_SHARES_OF_RANGE = np.array([0, 0.5, 1])
COLUMNS = ("deaths", "rate", "rate_lower", "rate_upper", "smr", "smr_lower", "smr_upper")


@dataclass(frozen=True)
class Standard:
    """The `people` of a standard population at some `ages`, in any unit."""

    name: str
    ages: Ages
    people: tuple[float, ...]

    def weights_on(self, ages: Ages) -> tuple[np.ndarray, np.ndarray]:
        """Where each band starts among the `ages`, and its share of the standard.

        Age groups that lie within one of the standard's are one band. A group that cuts across one
        of the standard's takes a share in proportion to its years. One that runs into the
        standard's open group makes one band with all the older ones.
        """
        edges, own = np.array(self.ages.edges), np.array(ages.edges)
        if own[0] < edges[0] or own[-1] > edges[-1]:
            raise InputError(
                f"the standard has the ages {self.ages.labels[0]} to {self.ages.labels[-1]}, but "
                f"the counts have {ages.labels[0]} to {ages.labels[-1]}"
            )
        inside = np.searchsorted(edges, own[:-1], "right") - 1
        is_first = np.isin(own[:-1], edges) | (np.diff(inside, prepend=-1) > 0)
        finite = np.isfinite(edges)
        is_first[1:] &= own[1:-1] <= edges[finite][-1]
        firsts = np.flatnonzero(is_first)
        younger = np.concatenate([[0], np.cumsum(self.people)])
        reached = np.interp(own[firsts], edges[finite], younger[finite])
        # An open group has no years to share out by, so the last band takes it whole.
        is_open = own[-1] > edges[finite][-1]
        end = younger[-1] if is_open else np.interp(own[-1], edges[finite], younger[finite])
        weights = np.diff(reached, append=end)
        if not weights.sum() > 0:
            raise InputError("the standard has no people at the ages of the counts")
        return firsts, weights / weights.sum()


# fmt: off
STANDARDS = {
    "who": Standard(
        "the WHO world standard",
        Ages.from_starts(range(0, 105, 5)),
        (8.86, 8.69, 8.60, 8.47, 8.22, 7.93, 7.61, 7.15, 6.59, 6.04, 5.37, 4.55, 3.72, 2.96, 2.21,
         1.52, 0.91, 0.44, 0.15, 0.04, 0.005),
    ),
    "europe-2013": Standard(
        "the 2013 European standard",
        Ages.from_starts(range(0, 95, 5)),
        (5000, 5500, 5500, 5500, 6000, 6000, 6500, 7000, 7000, 7000, 7000, 6500, 6000, 5500, 5000,
         4000, 2500, 1500, 1000),
    ),
}
# fmt: on


def count_limits(deaths: np.ndarray, level: float) -> np.ndarray:
    """Of Poisson counts (2, n): exact for a few deaths, and otherwise Byar's approximation."""
    z = ndtri(tails(level)[1])
    many = np.maximum(deaths, FEWEST_DEATHS)
    byar = [
        count * (1 - 1 / (9 * count) + side * z / (3 * np.sqrt(count))) ** 3
        for count, side in ((many, -1), (many + 1, 1))
    ]
    return np.where(deaths < FEWEST_DEATHS, rate_interval(deaths, np.ones(1), level), byar)


def _lent_to_neighbours(weights: np.ndarray, has_rate: np.ndarray) -> np.ndarray:
    """Weights (groups, bands). A band with no people takes the rate of the next younger that has
    some, or else of the next older."""
    bands = np.where(has_rate, np.arange(has_rate.shape[1]), np.nan)
    nearest = pd.DataFrame(bands).ffill(axis=1).bfill(axis=1).fillna(0).to_numpy(int)
    lent = np.zeros(has_rate.shape)
    np.add.at(lent, (np.arange(len(has_rate))[:, None], nearest), weights)
    return lent


class _Direct(NamedTuple):
    """Each is (3, groups): with suppressed counts at the least, middle and most of their range."""

    deaths: np.ndarray
    rates: np.ndarray
    variances: np.ndarray


def _direct(table: AgeTable, standard: Standard) -> _Direct:
    found = _Direct(*np.zeros((3, 3, len(table.groups))))
    blocks, with_gaps, unknown = list(table.blocks()), [], []
    youngest = min(block.ages.edges[0] for block in blocks)
    oldest = max(block.ages.edges[-1] for block in blocks)
    for block in blocks:
        firsts, weights = standard.weights_on(block.ages)
        marks = (np.nan_to_num(table.values(name, block)) for name in (HIDDEN, UNKNOWN))
        least, years, hidden, missing = (
            np.add.reduceat(x, firsts, axis=1) for x in (*poisson_counts(table, block), *marks)
        )
        deaths = least + _SHARES_OF_RANGE[:, None, None] * hidden
        lacks_ages = block.ages.edges[0] > youngest or block.ages.edges[-1] < oldest
        has_rate, is_unknown = years > 0, missing.any(1) | lacks_ages
        each_death = _lent_to_neighbours(weights, has_rate) / np.where(years > 0, years, np.inf)
        each_death[is_unknown | ~years.any(1)] = np.nan
        found.deaths[:, block.groups] = deaths.sum(-1)
        found.rates[:, block.groups] = (each_death * deaths).sum(-1)
        found.variances[:, block.groups] = (each_death**2 * deaths).sum(-1)
        unknown += block.groups[is_unknown].tolist()
        with_gaps += block.groups[~has_rate.all(1) & ~is_unknown].tolist()
    if unknown:
        warn(
            Kind.LEFT_OUT,
            "there is no standardised rate where the counts at some ages are unknown"
            f"{table.groups.in_brackets(unknown)}, and the deaths and SMRs are of the other ages",
            "`agepattern smooth` can estimate the rates",
        )
    if len(ranged := np.flatnonzero(found.deaths[-1] > found.deaths[0])):
        warn(
            Kind.ASSUMED,
            f"suppressed counts were taken at the middle of their range"
            f"{table.groups.in_brackets(ranged)}, and the intervals allow for the whole of it",
        )
    if with_gaps:
        warn(
            Kind.ASSUMED,
            "to standardise, an age group with no people was given the rate of its neighbour"
            + table.groups.in_brackets(with_gaps),
        )
    if (youngest, oldest) != (0, np.inf):
        ages = max((block.ages for block in blocks), key=len)
        warn(
            Kind.ASSUMED,
            f"the standardised rates are for the ages {ages.labels[0]} to {ages.labels[-1]} alone, "
            "and cannot be set beside rates for all ages",
        )
    return found


def expected_deaths(table: AgeTable) -> np.ndarray:
    """What each group would have at the rates of its whole, which has the same sex and period."""
    places = place_columns(table)
    both = (with_wholes(table, places) if places else table).on_common_ages()
    wholes = whole_of(both, places) if places else np.arange(len(both.groups))
    ages, labels = pd.factorize(both.frame["age"])
    deaths, years = np.zeros((2, len(both.groups), len(labels)))
    for block in both.blocks():
        cells = block.groups[:, None], ages[block.rows]
        deaths[cells], years[cells] = poisson_counts(both, block)
        deaths[cells] += np.nan_to_num(both.values(HIDDEN, block)) / 2
    rates = deaths / np.where(years > 0, years, np.inf)
    return (years * rates[wholes]).sum(1)[: len(table.groups)]


def standardised(
    table: AgeTable, standard: Standard, level: float, quiet: bool = False
) -> pd.DataFrame:
    """A row for each group: its labels, and then the COLUMNS. If `quiet`, the caller will say why
    some rates have no interval."""
    direct, expected = _direct(table, standard), expected_deaths(table)
    deaths, rates = direct.deaths[1], direct.rates[1]
    is_enough = deaths >= FEWEST_DEATHS
    # The lower limits take any suppressed counts at their least, and the upper at their most.
    end_deaths, end_rates, end_variances = (values[[0, -1]] for values in direct)
    limits = np.array([count_limits(end_deaths[side], level)[side] for side in (0, 1)])
    # Dobson's interval is that of the count, scaled to the rate's own variance.
    scales = np.sqrt(end_variances / np.where(is_enough, np.maximum(end_deaths, 1), np.nan))
    rate_limits = (end_rates + scales * (limits - end_deaths)).clip(0)
    if not (quiet or is_enough.all()):
        warn(
            Kind.NO_EFFECT,
            f"a standardised rate on fewer than {FEWEST_DEATHS} deaths is unreliable and has no "
            f"interval; that is so for {counted((~is_enough).sum(), 'rate')}"
            + table.groups.in_brackets(np.flatnonzero(~is_enough)),
        )
    ratios = np.array([deaths, *limits]) / np.where(expected > 0, expected, np.nan)
    columns = (deaths, PER * rates, *PER * rate_limits, *ratios)
    return table.groups.labels.assign(**dict(zip(COLUMNS, columns, strict=True)))


class Spread(NamedTuple):
    """Standard deviations of log SMRs among some `areas`: that `seen`, and that of `chance`."""

    areas: int
    seen: float
    chance: float


def spread_of_places(table: AgeTable) -> Spread | None:
    """Each place's SMR is over all its years and sexes. One with no deaths counts half a death."""
    if not (places := place_columns(table)):
        return None
    groups = table.groups
    counts = groups.labels[places].assign(
        seen=table.sums(["deaths"])["deaths"], expected=expected_deaths(table)
    )
    sums = counts[~groups.are_totals(groups.names())].groupby(places, observed=True).sum()
    sums = sums[sums["expected"] > 0]
    if len(sums) < 2:
        return None
    log_ratios = np.log(sums["seen"].clip(lower=0.5) / sums["expected"])
    return Spread(len(sums), float(log_ratios.std()), float(np.sqrt((1 / sums["expected"]).mean())))
