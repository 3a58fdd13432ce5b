"""What observed counts add to a life table: sampling intervals and the papers' radix."""

import numpy as np
from scipy.special import gammaincinv

from ..core.ages import Ages
from ..core.notes import GRAVE_SHARE, Kind, warn
from ..core.table import AgeTable, Block
from ..errors import InputError, counted, tails
from .core import DEFAULT, PAPER, Conventions, columns, probabilities, rates
from .oldage import OLDEST

DRAWS = 2000


def rate_interval(
    deaths: np.ndarray, person_years: np.ndarray, level: float = 0.95
) -> tuple[np.ndarray, np.ndarray]:
    """Garwood's exact Poisson interval, which has a positive upper end even with no deaths."""
    low, high = tails(level)
    lower = np.where(deaths > 0, gammaincinv(np.maximum(deaths, 1e-9), low), 0.0)
    return lower / person_years, gammaincinv(deaths + 1, high) / person_years


def bounds(draws: dict[str, np.ndarray], level: float) -> dict[str, np.ndarray]:
    """The columns `mx_lower`, `mx_upper`, ... of life tables drawn along the first axis."""
    # One sort of every column is several times as quick as np.quantile, and gives the same.
    ordered = np.sort(np.ascontiguousarray(np.moveaxis(np.array(list(draws.values())), 1, -1)))
    places = np.array(tails(level)) * (ordered.shape[-1] - 1)
    below, above = (ordered[..., f(places).astype(int)] for f in (np.floor, np.ceil))
    quantiles = np.moveaxis(below + (above - below) * (places % 1), -1, 1)
    ends = dict(zip(draws, quantiles, strict=True))
    return {
        f"{name}_{side}": pair[i]
        for name, pair in ends.items()
        for i, side in enumerate(("lower", "upper"))
    }


def sampling_draws(deaths: np.ndarray, person_years: np.ndarray, ages: Ages) -> np.ndarray:
    """Rates (draws, ages) that the counts could have come from, by a gamma distribution."""
    draws = np.random.default_rng(0).gamma(deaths, size=(DRAWS, len(ages))) / person_years
    # One or two deaths in the open group would otherwise allow lives of centuries.
    slowest = 1 / max(OLDEST - ages.start[-1], 5)
    draws[:, -1] = np.maximum(draws[:, -1], min(slowest, deaths[-1] / person_years[-1] / 1.5))
    return draws


def sampling_intervals(
    deaths: np.ndarray,
    person_years: np.ndarray,
    ages: Ages,
    sex: str | None,
    level: float,
    rules: Conventions = DEFAULT,
    own_ax: np.ndarray | None = None,
    radix: float = 1.0,
) -> dict[str, np.ndarray]:
    """Intervals for one table: exact for mx and qx, from gamma draws of the rates elsewhere."""
    draws = sampling_draws(deaths, person_years, ages)
    result = bounds(columns(draws, ages, sex, rules, own_ax, radix), level)
    for side, mx in zip(
        ("lower", "upper"), rate_interval(deaths, person_years, level), strict=True
    ):
        result[f"mx_{side}"][:-1] = mx[:-1]
        if rules.open_years is None:
            result[f"mx_{side}"][-1] = mx[-1]
        result[f"qx_{side}"][:-1] = probabilities(mx, ages.closed(), sex, rules, own_ax)[0]
    # A group with no deaths has none in any draw, so its exact limit bounds dx and the next lx.
    lx = columns(deaths / person_years, ages, sex, rules, own_ax, radix)["lx"]
    most = np.where(deaths == 0, lx * result["qx_upper"], 0)
    result["dx_upper"] = np.maximum(result["dx_upper"], most)
    result["lx_lower"][1:] = np.minimum(result["lx_lower"][1:], (lx - most)[:-1])
    return result


def rescale(
    deaths: np.ndarray,
    person_years: np.ndarray,
    ages: Ages,
    sex: str | None,
    radix: float | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """lx and dx of the table whose T0 equals the observed person-years (Sharrow 2013, 2.3.2).

    The papers take these as the numbers at risk and dying. An open group with no deaths borrows
    the pooled rate of the groups below it, so that e0 is finite.
    """
    if not ages.open or not deaths.any():
        raise InputError("rescaling needs some deaths and an open last age group")
    mx = np.divide(deaths, person_years, out=np.zeros(len(ages)), where=person_years > 0)
    last = np.flatnonzero(mx)[-1]
    mx[-1] = deaths[last:].sum() / person_years[last:].sum()
    table = columns(mx, ages, sex, PAPER, radix=1.0)
    radix = radix or person_years.sum() / table["ex"][0]
    return radix * table["lx"], radix * table["dx"]


def years_lived(deaths: np.ndarray, at_risk: np.ndarray, ages: Ages, sex: str | None) -> np.ndarray:
    """The person-years of those who enter each group. An open group's are unknown, and given as
    0."""
    closed = ages.closed()
    dying, entering = deaths[..., : len(closed)], at_risk[..., : len(closed)]
    qx = dying / np.where(entering > 0, entering, 1)
    ax = probabilities(rates(qx, closed, sex), closed, sex)[1]
    years = np.zeros(deaths.shape)
    years[..., : len(closed)] = closed.n * (entering - dying) + ax * dying
    return years


def require_counts(table: AgeTable, purpose: str) -> None:
    """Refuse rates alone, and warn of the deaths that `poisson_counts` leaves out."""
    if "deaths" not in table:
        raise InputError(
            f"{purpose} needs counts: deaths with person_years or at_risk. Rates alone do not say "
            "how much evidence there is; `agepattern fit` can put a law through them"
        )
    deaths = table.frame["deaths"]
    if "person_years" in table and (lost := deaths[table.frame["person_years"] == 0].sum()):
        warn(
            Kind.LEFT_OUT,
            f"{counted(lost, 'death')} at ages with no exposure could not be used",
            grave=bool(lost > GRAVE_SHARE * deaths.sum()),
        )


def poisson_counts(table: AgeTable, block: Block) -> tuple[np.ndarray, np.ndarray]:
    """Deaths and person-years (groups, ages) of a block of counts of either kind.

    Deaths that have no exposure are left out.
    """
    deaths = table.values("deaths", block)
    if "person_years" in table:
        years = table.values("person_years", block)
    else:
        at_risk = table.values("at_risk", block)
        years = years_lived(deaths, at_risk, block.ages, block.sex)
    return np.where(years > 0, deaths, 0), years


def observed_rates(table: AgeTable) -> np.ndarray:
    """Deaths over person-years for each row of counts, with NaN where there is no exposure."""
    rates = np.empty(len(table.frame))
    for block in table.blocks():
        deaths, years = poisson_counts(table, block)
        rates[block.rows] = deaths / np.where(years > 0, years, np.nan)
    return rates
