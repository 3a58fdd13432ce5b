"""Every law by name, and the formulas of those that are hazards.

`hp`, `hp-odds` and `kostaki` are in `heligman_pollard.py`. `gompertz-makeham` and `siler` (1979)
are hazards, and so are `gompertz` and `kannisto` (Thatcher, Kannisto and Vaupel 1998), which are
for old ages alone. In all of them x is the age itself, counted from birth.
"""

import numpy as np

from ..errors import choose
from . import heligman_pollard, heligman_pollard_fast
from .base import Law, Parameter

# Fits that earlier releases pickled name these two.
_odds_terms = heligman_pollard_fast.odds_terms
_paper_terms = heligman_pollard_fast.probability_terms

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


LAWS = {
    law.name: law
    for law in (
        heligman_pollard.AS_IN_THE_PAPERS,
        heligman_pollard.ORIGINAL,
        heligman_pollard.KOSTAKI,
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
