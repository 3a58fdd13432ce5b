"""What a user should be told about a finished fit."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from ..core.notes import Kind, warn
from ..laws import get_law
from ..lifetable import columns
from ..lifetable.schedules import IMPLAUSIBLE, implausible
from .hump_age import doubt_of_the_hump
from .misfit import CLEAR_MISFIT, missed_indicators
from .result import Fit

_CLEAR_GAIN = 3.0  # in log likelihood: a likelihood ratio of 20


def pressed_bounds(fit: Fit) -> Iterator[tuple[str, float, tuple[float, float]]]:
    """Each parameter, bound and prior whose outer twentieth holds 1.5 times its flat share."""
    model, edge = fit.model, 0.05 if fit.diagnostics else 0.001
    for (name, parameter), (low, high), place in zip(
        model.law.parameters.items(), model.bounds, model.prior_shares(fit.theta).T, strict=True
    ):
        for bound, limit, near in zip(
            (low, high), parameter.domain, (place < edge, place > 1 - edge), strict=True
        ):
            if bound != limit and near.mean() > 0.075:
                yield name, bound, (low, high)


def chance_of_scatter(fit: Fit) -> tuple[float, float]:
    """The least and the greatest p-value of Pearson's test, with no dispersion allowed for.

    The first takes a degree of freedom for every parameter, and the second for none. The truth
    lies between, since the prior and not the data settles some. They are NaN if there is no test.
    """
    groups = (fit.model.exposure > 0).sum()
    freedom = groups - len(fit.model.bounds)
    least, greatest = chdtrc([freedom, groups], fit.misfit.variance_ratio * freedom)
    return float(least), float(greatest)


def is_implausible(fit: Fit) -> bool:
    model, ages = fit.model, fit.model.ages.extended(0)
    mx = np.median(model.law.mx(fit.theta[:200], ages, model.sex), axis=0)
    return bool(implausible(columns(mx, ages, model.sex)["ex"], ages))


def advice_on_the_law(fit: Fit) -> str:
    """For `hp` on grouped ages, whose parameters are easily taken for those of single years."""
    model = fit.model
    if model.law.name != "hp" or (model.ages.closed().n == 1).all():
        return ""
    advice = (
        "`hp` describes whole age groups, as in the papers, so its parameters are not those of "
        "the law for single years of age"
    )
    odds = replace(model, law=get_law("hp-odds"))
    heights = [one.log_likelihood(*one.best())[0] for one in (model, odds)]
    if (gain := heights[1] - heights[0]) < _CLEAR_GAIN:
        return advice
    return (
        f"{advice}. That law, `hp-odds`, fits these data better, by {gain:.0f} in log likelihood; "
        "try --law hp-odds"
    )


def doubts_of(fit: Fit) -> list[str]:
    """Where the law does not describe the observations, in sentences."""
    model, misfit, doubts = fit.model, fit.misfit, []
    if misfit.predictive_p < CLEAR_MISFIT and not model.is_dispersed:
        size = f": the residuals have {misfit.variance_ratio:.1f} times the variance of chance"
        doubts.append(
            f"the law does not fit these counts{size * (misfit.variance_ratio > 1)}, so the "
            "intervals are too narrow; name no likelihood to allow for that"
        )
    elif misfit.predictive_p < CLEAR_MISFIT:
        doubts.append("a few ages lie far from the law, even with the dispersion allowed for")
    if missed := missed_indicators(model, fit.theta, fit.spread):
        better = "lifetable" if model.fitted_to else "smooth"
        doubts.append(
            f"the law misses by more than chance: {'; '.join(missed)}. For a life table that "
            f"follows the data, use `agepattern {better}`"
        )
    return doubts


def review(fit: Fit, saved: bool = False) -> None:
    """Give a fit's warnings. The sampler gives its own, unless the fit was `saved` earlier."""
    if saved and fit.diagnostics and not fit.diagnostics.converged:
        warn(
            Kind.NOT_CONVERGED,
            "THE SAMPLER HAS NOT CONVERGED. Do not trust the intervals.",
            grave=True,
        )
    for name, bound, (low, high) in pressed_bounds(fit):
        warn(
            Kind.PRIOR_BOUND,
            f"{name} presses on its prior bound of {bound:g}",
            f"to see how much that matters, widen the prior of {name} (now {low:g} to {high:g})",
        )
    if too_old := doubt_of_the_hump(fit):
        warn(Kind.EXTRAPOLATION, too_old)
    if is_implausible(fit):
        warn(Kind.IMPLAUSIBLE, IMPLAUSIBLE, grave=True)
    for doubt in (doubts := doubts_of(fit)):
        warn(Kind.MISFIT, doubt)
    if doubts and (advice := advice_on_the_law(fit)):
        warn(Kind.MISFIT, advice)
