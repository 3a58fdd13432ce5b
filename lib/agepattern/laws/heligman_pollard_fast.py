"""The formulas of `heligman_pollard.py`, rearranged for speed. Read that file first.

A fit evaluates the law tens of thousands of times. Here each power a^b is exp(b ln a), and arrays
are changed in place, which saves about a third of the law's time.
"""

import numpy as np

from .base import AGE_FOR_ZERO

# Underflow is slow on most processors, and exp(-200) is far below any probability.
_LARGEST_POWER = 200


def _exp_in_place(power: np.ndarray) -> np.ndarray:
    return np.exp(np.clip(power, -_LARGEST_POWER, _LARGEST_POWER, out=power), out=power)


def odds_terms(theta: np.ndarray, x: np.ndarray) -> dict[str, np.ndarray]:
    """With one E, or with Kostaki's two."""
    A, B, C, D, *each_E, F, G, H = theta
    x = np.maximum(x, AGE_FOR_ZERO)

    # A^((x+B)^C) = exp(ln A exp(C ln(x+B)))
    child = np.log(x + B)
    child *= C
    np.exp(child, out=child)
    child *= np.log(A)
    child = _exp_in_place(child)

    # D exp(-E (ln x - ln F)^2)
    hump = np.log(x) - np.log(F)
    E = each_E[0] if len(each_E) == 1 else np.where(hump <= 0, each_E[0], each_E[1])
    hump *= hump
    hump *= np.negative(E)
    hump = _exp_in_place(hump)
    hump *= D

    # G H^x = G exp(x ln H)
    old_age = _exp_in_place(x * np.log(H))
    old_age *= G
    return {"child": child, "hump": hump, "old age": old_age}


def probability_terms(theta: np.ndarray, x: np.ndarray) -> dict[str, np.ndarray]:
    terms = odds_terms(theta, x)
    terms["old age"] /= 1 + terms["old age"]
    return terms
