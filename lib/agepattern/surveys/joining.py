"""One life table, at one date, from estimates that have other dates and errors of their own.

Each estimate measures the log of a hazard: that of its ages, at its date, for its sex. It differs
from the wanted table's by a trend and a drift over the years between, by the error of its method,
and by chance. Those errors are normal, and estimates from one inquiry share some of them. The
continuous model is the prior, and each of its neighbourhoods is updated as in a Kalman filter.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import softmax

from ..core.ages import Ages
from ..core.groups import Groups
from ..core.notes import Kind, warn
from ..core.periods import dates_of
from ..errors import some
from ..lifetable import core
from ..lifetable.schedules import Batch, Schedules
from ..smoothing.mixtures import Mixtures
from ..smoothing.populations import Populations
from ..systems.continuous import ContinuousSystem
from .inquiry import INQUIRY, MOTHERS, error_of_log_hazard, hazard_of
from .usable import span_of, usable

_DRAWS, _ROUNDS = 4000, 4
_FIRST_ADULT_AGE = 15  # an estimate is of children if the middle of its ages is below this
_FAR_IN_YEARS, _FAR_IN_ERRORS = 15, 3


class _Ages(NamedTuple):
    """How the log hazard of children or of adults usually moves, and differs by sex.

    A year moves it by `trend`, give or take `trends` among countries, and a `drift` at random. The
    male's is higher by `sex_gap`, give or take `sex_gaps`. These are rounded from the UN's tables
    since 1970, and a test holds them.
    """

    trend: float
    trends: float
    drift: float
    sex_gap: float
    sex_gaps: float


CHILDREN = _Ages(trend=-0.036, trends=0.017, drift=0.047, sex_gap=0.19, sex_gaps=0.13)
ADULTS = _Ages(trend=-0.016, trends=0.012, drift=0.054, sex_gap=0.52, sex_gaps=0.27)


class _Error(NamedTuple):
    """Of a method, in the log hazard: what all of an inquiry's estimates `share`, and each's
    `own`."""

    shared: float
    own: float


# These are judgements from the methods' known biases. Completeness has its errors in its interval.
METHOD_ERRORS = {
    "births": _Error(0.06, 0.04),
    "direct": _Error(0.10, 0.06),
    "trussell": _Error(0.10, 0.09),
    "siblings": _Error(0.18, 0.08),
}
_NO_ERROR = _Error(0.0, 0.0)
_YOUNG_MOTHERS = {"20-24": 0.15}  # a further error of their own
_INFANTS_IN_CHILDREN = 0.8  # the correlation between the sampling errors of one survey's q1 and q5
_MALENESS = {"male": 0.5, "female": -0.5}


def _alike(labels: pd.Series | np.ndarray) -> np.ndarray:
    values = np.asarray(labels)
    return values[:, None] == values


def _errors(
    rows: pd.DataFrame, is_child: np.ndarray, sex: str, date: float
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the covariance of each estimate's log hazard less the wanted table's."""
    usual = pd.DataFrame([CHILDREN if own else ADULTS for own in is_child])
    years = rows["year"].to_numpy() - date
    maleness = rows["sex"].map(_MALENESS).fillna(0).to_numpy(float) - _MALENESS.get(sex, 0)
    common_years = np.minimum.outer(np.abs(years), np.abs(years)) * _alike(years > 0)
    of_time_and_sex = (
        np.outer(*[usual["trends"] * years] * 2)
        + np.outer(usual["drift"], usual["drift"]) * common_years
        + np.outer(*[usual["sex_gaps"] * maleness] * 2)
    )
    method = pd.DataFrame([METHOD_ERRORS.get(name, _NO_ERROR) for name in rows["method"]])
    own = np.hypot(
        method["own"], rows[MOTHERS].map(_YOUNG_MOTHERS).fillna(0).astype(float)
    ).to_numpy()
    one_inquiry = _alike(rows[INQUIRY]) & _alike(rows["method"])
    one_sample = one_inquiry & _alike(rows["year"]) & _alike(rows["sex"]) & _alike(rows[MOTHERS])
    correlations = np.where(np.eye(len(rows)), 1, _INFANTS_IN_CHILDREN * one_sample)
    sampling = error_of_log_hazard(rows["value"].to_numpy(), rows["se"].to_numpy())
    of_inquiry = np.outer(*[method["shared"]] * 2) * one_inquiry
    of_inquiry += (np.outer(sampling, sampling) + np.outer(own, own)) * correlations
    means = usual["trend"] * years + usual["sex_gap"] * maleness
    return means.to_numpy(), (of_time_and_sex + of_inquiry) * _alike(is_child)


def _log_hazards(
    log_rates: np.ndarray, spans: list[slice], ages: Ages, sex: str
) -> tuple[np.ndarray, np.ndarray]:
    """For schedules (k, ages): each span's log hazard (k, spans), and its slopes (k, spans,
    ages)."""
    rates = np.exp(log_rates)
    dying = np.array([core.dying(rates, ages, span, sex) for span in spans]).T
    parts = np.zeros((len(rates), len(spans), len(ages)))
    for i, span in enumerate(spans):
        parts[:, i, span] = (ages.n * rates)[:, span]
    return np.log(hazard_of(dying.clip(max=1 - 1e-12))), parts / parts.sum(-1, keepdims=True)


@dataclass(frozen=True)
class Joined:
    """The `schedules` of the one life table, and the estimates that were `used`. Each has its
    `surprise`: how many of its standard errors it lies from what that table leads one to expect."""

    schedules: Schedules
    used: pd.DataFrame


def joined(
    system: ContinuousSystem,
    rows: pd.DataFrame,
    sex: str,
    flags: dict[str, Any],
    rules: core.Conventions = core.DEFAULT,
) -> Joined:
    """`rows` have inquiry, sex, mothers, method, indicator, year, value and se. `flags` are the
    model's inputs, among them the table's year."""
    ages, nothing, date = (
        system.ages,
        np.zeros((1, len(system.ages))),
        float(dates_of(flags["year"])),
    )
    population = Populations(
        system, sex, ages, nothing, nothing, pd.DataFrame(index=[0]), flags, rules
    )
    population.check_inputs()
    prior, rows = population.prior(np.arange(1)), usable(rows, ages)
    spans = [span for name in rows["indicator"] if (span := span_of(name, ages))]
    middles = np.array([(ages.edges[span.start] + ages.edges[span.stop]) / 2 for span in spans])
    offsets, errors = _errors(rows, middles < _FIRST_ADULT_AGE, sex, date)
    measured = np.log(hazard_of(rows["value"].to_numpy())) - offsets
    means, covariances = prior.means[0], prior.covariances[0]
    centres = means
    for _ in range(_ROUNDS):  # a log hazard is nearly straight in the log rates
        expected, slopes = _log_hazards(centres, spans, ages, sex)
        misses = (measured - expected)[..., None] + slopes @ (centres - means)[..., None]
        spread = slopes @ covariances @ slopes.mT + errors + 1e-10 * np.eye(len(rows))
        gain = np.linalg.solve(spread, slopes @ covariances).mT
        centres = means + (gain @ misses)[..., 0]
    distances = (misses.mT @ np.linalg.solve(spread, misses))[:, 0, 0]
    evidence = -(distances + np.linalg.slogdet(spread).logabsdet) / 2
    weights = softmax(np.log(prior.weights[0] + 1e-300) + evidence)
    narrowed = covariances - gain @ slopes @ covariances
    narrowed = (narrowed + narrowed.mT) / 2 + 1e-9 * np.eye(len(ages))
    posterior = Mixtures(weights[None], centres[None], narrowed[None])

    log_rates = np.vstack([posterior.mean(), posterior.draw(0, _DRAWS)])
    estimate = population.finished(np.arange(1), log_rates[None])
    fitted = _log_hazards(np.log(estimate.mx), spans, ages, sex)[0][0]
    used = rows.assign(surprise=(measured - fitted) / np.sqrt(errors.diagonal() + 1e-4))
    _warn_of(used, date)
    batch = Batch(np.arange(1), ages, sex, estimate.mx, draws=estimate.draws)
    return Joined(Schedules(Groups.of_one(sex), lambda: [batch], rules), used)


def _warn_of(used: pd.DataFrame, date: float) -> None:
    if len(odd := used[used["surprise"].abs() > _FAR_IN_ERRORS]):
        names = some(f"{x.indicator} for {x.year:.0f} by {x.method}" for x in odd.itertuples())
        warn(Kind.DISAGREEMENT, f"the estimates disagree by more than their errors allow: {names}")
    if (gap := np.abs(used["year"] - date).min()) > _FAR_IN_YEARS:
        warn(
            Kind.EXTRAPOLATION,
            f"the nearest estimate is {gap:.0f} years from the table's date, so the table rests "
            "mostly on the usual trend",
        )
