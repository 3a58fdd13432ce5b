"""Whether a law's curves can be trusted, and then what they say."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...comparison import over_time
from ...comparison.groups import groups_of
from ...fitting import Fit, Fits
from ...fitting.hump_age import OLDEST_HUMP, doubt_of_the_hump
from ...fitting.misfit import CLEAR_MISFIT, residuals
from ...fitting.review import (
    advice_on_the_law,
    chance_of_scatter,
    doubts_of,
    is_implausible,
    pressed_bounds,
)
from .checks import doubtful
from .estimates import FEW_DEATHS, of_differences, of_levels
from .words import at_ages, capital, listed, name_of

_POSSIBLE_MISFIT = 0.05  # a p-value
_OLD_AGE = 80  # data that stop before this leave much of life expectancy to the law


def _in(keys: Sequence[tuple], fits: Fits) -> str:
    if len(fits) == 1:
        return ""
    if len(keys) == len(fits):
        return " in every group"
    return f" in {len(keys):,} of {len(fits):,} groups ({listed(map(name_of, keys))})"


def _misfit(fit: Fit) -> str:
    """How the curve misses, or nothing."""
    if doubts := doubts_of(fit):
        return doubts[-1]
    if not chance_of_scatter(fit)[1] < CLEAR_MISFIT:
        return ""
    found = residuals(fit.model, fit.theta)
    worst = found["age"][found["residual"].abs().idxmax()]
    return (
        f"the residuals have {fit.misfit.variance_ratio:.1f} times the variance of chance, and the "
        f"largest is {at_ages(worst)}"
    )


def _faults(fits: Fits) -> list[str]:
    sentences = []
    if keys := [k for k, fit in fits.items() if fit.diagnostics and not fit.diagnostics.converged]:
        sentences.append(
            f"The sampler did not converge{_in(keys, fits)}. Do not trust the intervals."
        )
    if keys := [key for key, fit in fits.items() if is_implausible(fit)]:
        sentences.append(f"The curve gives an implausible life expectancy{_in(keys, fits)}.")
    if missed := {key: said for key, fit in fits.items() if (said := _misfit(fit))}:
        key, said = next(iter(missed.items()))
        example = f". One is {name_of(key)}:" if len(missed) > 1 else ":"
        sentences.append(f"The curve misses the data{_in(list(missed), fits)}{example} {said}.")
    unclear = [key for key, fit in fits.items() if chance_of_scatter(fit)[0] < _POSSIBLE_MISFIT]
    if keys := [key for key in unclear if key not in missed]:
        sentences.append(
            f"The curve may miss the data{_in(keys, fits)}: the residuals are rather large for "
            "chance alone."
        )
    if (keys := [*missed, *unclear]) and (advice := advice_on_the_law(fits[keys[0]])):
        sentences.append(f"The law {advice}.")
    pressed = {key: [name for name, *_ in pressed_bounds(fit)] for key, fit in fits.items()}
    if keys := [key for key, names in pressed.items() if names]:
        names = " or ".join(sorted({name for key in keys for name in pressed[key]}))
        sentences.append(f"The prior holds back the parameter {names}{_in(keys, fits)}.")
    return sentences


def _limits(fits: Fits) -> list[str]:
    """What the data cannot show."""
    sentences, first = [], next(iter(fits.values())).model
    if first.fitted_to:
        misses = [
            residuals(fit.model, fit.theta)["residual"].abs().median() for fit in fits.values()
        ]
        sentences.append(
            f"At a typical age the curve is {np.median(misses):.1f}% from the data. Without "
            "counts, there is no telling whether that is chance."
        )
    elif keys := [key for key, fit in fits.items() if np.isnan(fit.misfit.variance_ratio)]:
        sentences.append(f"There are too few age groups to judge the curve by{_in(keys, fits)}.")
    few = [key for key, fit in fits.items() if fit.model.deaths.sum() < FEW_DEATHS]
    if few and not first.fitted_to:
        sentences.append(
            f"There are fewer than {FEW_DEATHS} deaths{_in(few, fits)}. The law's flat prior can "
            "then pull the curve far from the truth, and `report smooth` is the safer choice."
        )
    if keys := [key for key, fit in fits.items() if fit.model.ages.edges[-1] < _OLD_AGE]:
        sentences.append(
            f"The fitted ages end before {_OLD_AGE}{_in(keys, fits)}, so life expectancy rests on "
            "the law where there are no data."
        )
    return sentences


def _old_humps(fits: Fits) -> list[str]:
    """The curve may fit well and its hump still mean nothing, so this is said after any verdict."""
    old = {key: said for key, fit in fits.items() if (said := doubt_of_the_hump(fit))}
    if not old:
        return []
    key, said = next(iter(old.items()))
    if len(fits) == 1:
        return [f"{capital(said)}."]
    example = f"For {name_of(key)}, {said}."
    if len(old) == 1:
        return [example]
    return [f"The hump peaks at age {OLDEST_HUMP} or later{_in(list(old), fits)}. {example}"]


def _no_fault(fits: Fits, checked: pd.DataFrame | None, whole: pd.DataFrame | None) -> str:
    if checked is None or checked.empty or len(doubtful(checked)) or len(doubtful(whole)):
        return (
            "The residuals show no fault. That is no assurance, since the data themselves have not "
            "passed the checks."
        )
    was_sampled = all(fit.diagnostics for fit in fits.values())
    converged = "the sampler converged, and " if was_sampled else ""
    return (
        f"The curve describes the data: {converged}the residuals are no larger than chance would "
        "give."
    )


def of_curves(
    fits: Fits, checked: pd.DataFrame | None = None, whole: pd.DataFrame | None = None
) -> list[str]:
    """`checked` has the checks of each group's data, and `whole` those of all areas added up."""
    sentences = _faults(fits) + _limits(fits)
    if fits.failures:
        failed, reasons = len(fits.failures), listed(fits.failures.values())
        sentences.append(
            f"{failed:,} of {len(fits) + failed:,} groups were not fitted ({reasons})."
        )
    if not sentences:
        sentences.append(_no_fault(fits, checked, whole))
    return sentences + _old_humps(fits)


def of_fits(fits: Fits) -> list[str]:
    """All that can be said of fits whose data were not checked."""
    groups = groups_of(fits.schedules(), by_medians=True)
    return of_curves(fits) + of_levels(groups) + of_differences(over_time(groups), ages=False)
