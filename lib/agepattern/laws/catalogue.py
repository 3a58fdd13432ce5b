"""The laws.

`hp` is the form of Sharrow (2013, equation 2.1), with its priors (section 2.3.3). `hp-odds` is
Heligman and Pollard's (1980) own. `kostaki` (1992) gives the hump a different spread on each side.
Age 0 is evaluated at 1e-5, as in the papers. `gompertz-makeham` and `siler` (1979) are hazards, and
so are `gompertz` and `kannisto` (Thatcher, Kannisto and Vaupel 1998), which are for old ages alone.
In all of them x is the age itself, counted from birth.
"""

import numpy as np

from ..errors import choose
from .base import Law, Parameter

_UNIT = (0.0, 1.0)
_SPREAD = Parameter("narrowness of the hump", (0, 20))
_CHILD_AND_LEVEL = {
    "A": Parameter("level of child mortality", (0, 0.25), _UNIT),
    "B": Parameter("closeness of infant to child mortality", (0, 1), _UNIT),
    "C": Parameter("pace of decline in childhood", (0, 1), _UNIT),
    "D": Parameter("height of the hump", (0, 0.25), _UNIT),
}
_PEAK_AND_OLD_AGE = {
    "F": Parameter("age at the hump's peak", (15, 55)),
    "G": Parameter("level of old-age mortality", (0, 0.01), _UNIT),
    "H": Parameter("yearly factor of old-age mortality", (1, 1.5), (1.0, np.inf)),
}
_HP = _CHILD_AND_LEVEL | {"E": _SPREAD} | _PEAK_AND_OLD_AGE
_MAKEHAM = {
    "c": Parameter("hazard that does not depend on age", (0, 0.1)),
    "a": Parameter("level of the senescent hazard", (0, 0.02)),
    "b": Parameter("yearly growth of the senescent hazard", (0, 0.25)),
}
# Fitted to old ages alone, a is uncertain by orders of magnitude, and a prior that is flat in a
# itself would pull b down.
_OLD_AGE = {
    "a": Parameter("hazard extrapolated back to birth", (1e-12, 0.1), logarithmic=True),
    "b": Parameter("yearly growth of the hazard", (0, 0.3)),
}


def _exp(power: np.ndarray) -> np.ndarray:
    # Underflow is slow on most processors, and these tails are far below any probability.
    return np.exp(np.clip(power, -200, 200, out=power), out=power)


def _odds_terms(theta: np.ndarray, x: np.ndarray) -> dict[str, np.ndarray]:
    A, B, C, D, *spreads, F, G, H = theta
    x = np.maximum(x, 1e-5)
    child = np.log(x + B)
    child *= C
    np.exp(child, out=child)
    child *= np.log(A)
    hump = np.log(x) - np.log(F)
    E = spreads[0] if len(spreads) == 1 else np.where(hump <= 0, spreads[0], spreads[1])
    hump *= hump
    hump *= np.negative(E)
    hump = _exp(hump)
    hump *= D
    old = _exp(x * np.log(H))
    old *= G
    return {"child": _exp(child), "hump": hump, "old age": old}


def _paper_terms(theta: np.ndarray, x: np.ndarray) -> dict[str, np.ndarray]:
    terms = _odds_terms(theta, x)
    terms["old age"] /= 1 + terms["old age"]
    return terms


def _gompertz_terms(theta: np.ndarray, x: np.ndarray) -> dict[str, np.ndarray]:
    a, b = theta
    return {"old age": a / b * np.expm1(b * x)}


def _kannisto_terms(theta: np.ndarray, x: np.ndarray) -> dict[str, np.ndarray]:
    a, b = theta
    return {"old age": np.log1p(a * np.expm1(b * x) / (1 + a)) / b}


def _makeham_terms(theta: np.ndarray, x: np.ndarray) -> dict[str, np.ndarray]:
    return {"constant": theta[0] * x} | _gompertz_terms(theta[1:], x)


def _siler_terms(theta: np.ndarray, x: np.ndarray) -> dict[str, np.ndarray]:
    a1, b1 = theta[:2]
    return {"child": -a1 / b1 * np.expm1(-b1 * x)} | _makeham_terms(theta[2:], x)


_SUM = "A^((x+B)^C) + D exp(-E (ln x - ln F)^2)"
LAWS = {
    law.name: law
    for law in (
        Law("hp", f"nqx = {_SUM} + G H^x / (1 + G H^x)", "group", _HP, _paper_terms),
        Law("hp-odds", f"1qx / (1 - 1qx) = {_SUM} + G H^x", "odds", _HP, _odds_terms),
        Law(
            "kostaki",
            f"1qx / (1 - 1qx) = {_SUM} + G H^x, with E = E1 up to age F and E2 above",
            "odds",
            _CHILD_AND_LEVEL | {"E1": _SPREAD, "E2": _SPREAD} | _PEAK_AND_OLD_AGE,
            _odds_terms,
        ),
        Law("gompertz", "mu(x) = a exp(b x)", "hazard", _OLD_AGE, _gompertz_terms),
        Law(
            "kannisto", "mu(x) = a exp(b x) / (1 + a exp(b x))", "hazard", _OLD_AGE, _kannisto_terms
        ),
        Law("gompertz-makeham", "mu(x) = c + a exp(b x)", "hazard", _MAKEHAM, _makeham_terms),
        Law(
            "siler",
            "mu(x) = a1 exp(-b1 x) + c + a exp(b x)",
            "hazard",
            {
                "a1": Parameter("hazard of infancy at birth", (0, 2)),
                "b1": Parameter("yearly decline of the hazard of infancy", (0, 10)),
            }
            | _MAKEHAM,
            _siler_terms,
        ),
    )
}


def get_law(name: str) -> Law:
    """A law of mortality, by name.

    Parameters
    ----------
    name : str
        A key of `agepattern.laws.LAWS`, such as "hp", "siler", "gompertz" or "kannisto".

    Returns
    -------
    Law

    Examples
    --------
    >>> get_law("gompertz").formula
    'mu(x) = a exp(b x)'
    """
    return LAWS[choose("law", "hp" if name == "heligman-pollard" else name, LAWS)]
