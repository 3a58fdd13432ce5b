"""Whether a fitted hump is still young enough to stand for HIV.

The hump is only a term of a curve. When an epidemic recedes, or its deaths move to older ages, the
fit is free to use that term for the whole of middle age. It then stays tall whatever HIV does.
"""

import numpy as np

from .result import Fit

# In years. Fitted to Agincourt's real counts, the hump peaks at 35 to 46. In the tests' simulated
# epidemics, which peak at 35 to 43, a hump this old holds over one and a half times their deaths.
OLDEST_HUMP = 50


def hump_age(fit: Fit) -> float:
    """The age at which the median hump peaks, or NaN if the law has no hump.

    The law's x is where an age group or a year of age starts, so that is half a group after F.
    """
    law, closed = fit.model.law, fit.model.ages.closed()
    if "F" not in law.parameters:
        return np.nan
    F = float(fit.draws["F"].median())
    if law.form != "group":
        return F + 0.5
    nearest_group = np.abs(closed.start - F).argmin()
    return F + float(closed.n[nearest_group]) / 2


def doubt_of_the_hump(fit: Fit) -> str:
    """What to tell the user if the hump is too old, or nothing."""
    if not (age := hump_age(fit)) >= OLDEST_HUMP:
        return ""
    return (
        f"the hump peaks at about age {age:.0f}, too old to be told from the usual rise of "
        "mortality with age, so it does not measure HIV or any other cause of young adults' deaths"
    )
