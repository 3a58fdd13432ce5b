"""The deaths in a fitted law's hump, beside those of the causes that are thought to make it.

A hump that is too old to stand for HIV gets its warning from the fit: see `fitting/hump_age.py`.
"""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..core.ages import Ages
from ..core.table import first_ages
from ..errors import InputError, some, tails
from ..fitting import Fit
from ..io.vocabulary import key
from ..io.vocabulary.icd import Span, span_of
from ..lifetable.counts import rate_interval
from .competing import inflation_of
from .table import Causes

ALL_AGES = "all"
_HIV_AND_TB = re.compile(r"(?i)(?<![a-z])(hiv|aids|vih|sida|tb|tubercul\w*)(?![a-z])")
_ANYTHING_BUT = re.compile(r"(?i)\b(non|not|except|excl\w*|other than)\b")
_THEIR_CODES = (Span("A150", "A199"), Span("B200", "B249"))
_DRAWS = 4000


def is_hiv_or_tb(label: str) -> bool:
    if (span := span_of(label)) and any(codes.holds(span) for codes in _THEIR_CODES):
        return True
    return bool(_HIV_AND_TB.search(label)) and not _ANYTHING_BUT.search(label)


def chosen_causes(causes: Causes, wanted: Sequence[str]) -> np.ndarray:
    """Whether each cause is one of those `wanted`, or with none, is HIV or tuberculosis."""
    keys = [set(map(key, own)) for own in causes.spellings]
    absent = [name for name in wanted if not any(key(name) in own for own in keys)]
    if wanted:
        found = np.array([bool(own & set(map(key, wanted))) for own in keys])
    else:
        found = np.array([any(map(is_hiv_or_tb, own)) for own in causes.spellings])
    if absent or not found.any():
        raise InputError(
            f"no cause is {some(map(repr, absent)) if absent else 'HIV or tuberculosis'}; name "
            f"those that make the hump with --cause, from {some(map(repr, causes.names), 8)}"
        )
    return found


def _hump_rates(fit: Fit) -> np.ndarray:
    """Draws (draws, closed ages) of the death rate that the law puts down to its hump."""
    model, theta = fit.model, fit.theta[:_DRAWS]
    closed = model.ages.closed()
    terms = model.law.components(theta, closed)
    rates = model.as_column(model.expected(theta), "mx")[:, : len(closed)]
    return rates * terms["hump"] / sum(terms.values())


def _with_sum(by_age: np.ndarray) -> np.ndarray:
    return np.concatenate([by_age, by_age.sum(-1, keepdims=True)], axis=-1)


def beside_hump(
    causes: Causes, group: int, fit: Fit, is_named: np.ndarray, level: float
) -> pd.DataFrame:
    """Deaths in the hump and of the named causes, in each closed age group and then in them all."""
    closed = fit.model.ages.closed()
    own = causes.table.frame[causes.table.group_numbers == group]
    bands = np.searchsorted(closed.edges, first_ages(own["age"]), "right") - 1
    years = np.bincount(bands.clip(0), own["person_years"], len(closed) + 1)[: len(closed)]
    by_cause = causes.by_age(group, Ages.from_starts(closed.edges))[..., :-1]
    named, variances = _with_sum(by_cause[:, is_named].sum(1))
    hump, inflation = _with_sum(_hump_rates(fit) * years), inflation_of(named, variances)
    lower, upper = rate_interval(named / inflation, 1 / inflation, level)
    ends = np.quantile(hump, tails(level), axis=0)
    return pd.DataFrame(
        {"age": [*closed.labels, ALL_AGES], "person_years": _with_sum(years)}
        | {"hump": np.median(hump, axis=0), "hump_lower": ends[0], "hump_upper": ends[1]}
        | {"named": named, "named_lower": lower, "named_upper": upper}
    )
