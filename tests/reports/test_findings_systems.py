"""What is said of a model life table, and of a calibration."""

import pandas as pd
import pytest
from stories import group

from agepattern.reports import findings

SYSTEMS = pd.DataFrame(
    {"e0": [60, 58.5, 63, 40], "q5": 0.08, "q45": [0.3, 0.35, 0.25, 0.6]}, list("ABCD")
)
WITH_LIMITS = pd.DataFrame({"ex": [60], "ex_lower": [57], "ex_upper": [62]})
DYING = "Of 1,000 newborns, 80 die before age 5. Of 1,000 people aged 15, 300 die before 60."


def test_a_system_that_misses_is_in_no_range():
    chosen = group(60, 3, q5=(0.08, 0), q45=(0.3, 0.05))
    assert findings.of_models("A", WITH_LIMITS, SYSTEMS, {"B": [], "D": ["far"]}, chosen) == [
        "The A system gives a life expectancy at birth of 60.0 years (95% prediction interval 57.0 "
        "to 63.0).",
        "Of 1,000 newborns, 80 die before age 5. Of 1,000 people aged 15, 300 (250 to 350) die "
        "before 60.",
        "Across the 3 systems that meet the inputs, life expectancy runs from 58.5 to 63.0 years; "
        "adult mortality runs from 250 to 350 per 1,000.",
        "Listed apart, for missing or ignoring an input: 1 other system.",
    ]


def test_a_leading_system_that_misses_and_has_no_intervals():
    missed = {"A": ["5q0 is high", "no HIV"], "C": ["far"], "D": ["far"]}
    assert findings.of_models("A", WITH_LIMITS[["ex"]], SYSTEMS, missed) == [
        "The A system gives a life expectancy at birth of 60.0 years.",
        DYING,
        "This system gives no intervals. The continuous one does.",
        "It does not meet all the inputs: 5q0 is high; no HIV.",
        "Only the B system meets every input.",
        "Listed apart, for missing or ignoring an input: 2 other systems.",
    ]


def test_systems_that_agree_and_a_table_with_its_own_limits():
    same = SYSTEMS.loc[["A", "A"]].set_axis(["A", "B"])
    assert findings.of_models("A", WITH_LIMITS, same) == [
        "The A system gives a life expectancy at birth of 60.0 years (95% prediction interval 57.0 "
        "to 62.0).",
        DYING,
        "Across the 2 systems that meet the inputs, these three figures are the same.",
    ]


def test_no_system_meets_the_inputs():
    said = findings.of_models("A", WITH_LIMITS, SYSTEMS[:1], {"A": ["far"]})
    assert said[2:] == ["It does not meet all the inputs: far."]


def errors(new):
    rows = pd.MultiIndex.from_product([["new system", "hmd", "log-quad"], ["female", "male"]])
    values = [new - 1, new + 1, 1, 9, 3, 3.998]
    return pd.DataFrame({"all_ages": values}, rows.set_names(["method", "sex"]))


@pytest.mark.parametrize(
    ("new", "verdict"),
    [
        (3.4, "prefer the new system"),
        (3.6, "prefer the log-quad system"),
        (3.501, "neither is better"),
    ],
)
def test_a_new_system_is_set_against_the_best_of_the_others(new, verdict):
    assert findings.of_calibration(1200, pd.DataFrame(), errors(new)) == [
        "The system was built from 1,200 pairs of male and female tables.",
        f"On populations held out, its death rates are off by {new:.2f} per 1,000 on average, "
        "against 3.50 for the best ready-made system (log-quad).",
        f"On this evidence, {verdict} for populations like these.",
    ]


@pytest.mark.parametrize(
    ("e0", "said"),
    [
        ([60], "1 family, with female life expectancy of 60.0"),
        ([60, 72, 55], "3 families, with female life expectancy from 55.0 to 72.0"),
    ],
)
def test_its_families(e0, said):
    sentences = findings.of_calibration(9, pd.DataFrame({"female e0": e0}), errors(3))
    assert sentences[1] == f"It has {said} years at the central level."
