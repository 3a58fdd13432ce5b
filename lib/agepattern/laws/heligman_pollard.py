"""The law of Heligman and Pollard (1980), to be read beside section 2.3.1 of Sharrow (2013).

The dissertation's equation 2.1 gives the probability of dying in the age group that starts at x:

    nqx = A^((x+B)^C)  +  D exp(-E (ln x - ln F)^2)  +  G H^x / (1 + G H^x)
          childhood       hump                          old age

Heligman and Pollard meant the hump for accidents and deaths in childbirth. The dissertation gives
it to AIDS. Each term is a function here, and the three forms of the law are at the end.

Fits run the same formulas as `heligman_pollard_fast.py` rearranges them, and a test holds the two
together. To fit a formula that you have changed here, take `fast_terms` out of its `Law` below.
"""

import numpy as np

from . import heligman_pollard_fast as fast
from .base import AGE_FOR_ZERO, Law, Parameter

# The meanings are those of Table 2.1, and the flat priors those of section 2.3.3. A user may widen
# a prior as far as its domain, which is any positive number unless it is given.
PARAMETERS = {
    "A": Parameter("level of child mortality", prior=(0, 0.25), domain=(0, 1)),
    "B": Parameter("closeness of infant to child mortality", prior=(0, 1), domain=(0, 1)),
    "C": Parameter("pace of decline in childhood", prior=(0, 1), domain=(0, 1)),
    "D": Parameter("height of the hump", prior=(0, 0.25), domain=(0, 1)),
    "E": Parameter("narrowness of the hump", prior=(0, 20)),
    "F": Parameter("age at the hump's peak", prior=(15, 55)),
    "G": Parameter("level of old-age mortality", prior=(0, 0.01), domain=(0, 1)),
    "H": Parameter("yearly factor of old-age mortality", prior=(1, 1.5), domain=(1, np.inf)),
}


def childhood(x: np.ndarray, A: np.ndarray, B: np.ndarray, C: np.ndarray) -> np.ndarray:
    """Falls from birth. It equals A at the age 1 - B, and C sets the pace."""
    return A ** ((x + B) ** C)


def hump(x: np.ndarray, D: np.ndarray, E: np.ndarray, F: np.ndarray) -> np.ndarray:
    """A bell in the log of age. It peaks at age F with height D, and a larger E narrows it."""
    return D * np.exp(-E * (np.log(x) - np.log(F)) ** 2)


def gompertz(x: np.ndarray, G: np.ndarray, H: np.ndarray) -> np.ndarray:
    """Starts from G at birth, and grows by the factor H each year."""
    return G * H**x


def probability_terms(theta: np.ndarray, x: np.ndarray) -> dict[str, np.ndarray]:
    """Equation 2.1. The terms add up to nqx, whatever the width n of the group (footnote 5)."""
    A, B, C, D, E, F, G, H = theta
    x = np.maximum(x, AGE_FOR_ZERO)
    return {
        "child": childhood(x, A, B, C),
        "hump": hump(x, D, E, F),
        "old age": gompertz(x, G, H) / (1 + gompertz(x, G, H)),
    }


def odds_terms(theta: np.ndarray, x: np.ndarray) -> dict[str, np.ndarray]:
    """Heligman and Pollard's own form. The terms add up to the odds of dying within one year."""
    A, B, C, D, E, F, G, H = theta
    x = np.maximum(x, AGE_FOR_ZERO)
    return {"child": childhood(x, A, B, C), "hump": hump(x, D, E, F), "old age": gompertz(x, G, H)}


def kostaki_terms(theta: np.ndarray, x: np.ndarray) -> dict[str, np.ndarray]:
    """Kostaki's (1992) form: the odds again, with its own E on each side of the hump's peak.

    The dissertation's footnote 7 describes it otherwise, as adding Makeham's constant.
    """
    A, B, C, D, E1, E2, F, G, H = theta
    x = np.maximum(x, AGE_FOR_ZERO)
    E = np.asarray(np.where(x <= F, E1, E2))
    return {"child": childhood(x, A, B, C), "hump": hump(x, D, E, F), "old age": gompertz(x, G, H)}


_CHILD_AND_HUMP = "A^((x+B)^C) + D exp(-E (ln x - ln F)^2)"

AS_IN_THE_PAPERS = Law(
    name="hp",
    formula=f"nqx = {_CHILD_AND_HUMP} + G H^x / (1 + G H^x)",
    form="group",
    parameters=PARAMETERS,
    terms=probability_terms,
    fast_terms=fast.probability_terms,
)
ORIGINAL = Law(
    name="hp-odds",
    formula=f"1qx / (1 - 1qx) = {_CHILD_AND_HUMP} + G H^x",
    form="odds",
    parameters=PARAMETERS,
    terms=odds_terms,
    fast_terms=fast.odds_terms,
)
KOSTAKI = Law(
    name="kostaki",
    formula=f"{ORIGINAL.formula}, with E = E1 up to age F and E2 above",
    form="odds",
    parameters={
        **{name: PARAMETERS[name] for name in "ABCD"},
        "E1": PARAMETERS["E"],
        "E2": PARAMETERS["E"],
        **{name: PARAMETERS[name] for name in "FGH"},
    },
    terms=kostaki_terms,
    fast_terms=fast.odds_terms,
)
