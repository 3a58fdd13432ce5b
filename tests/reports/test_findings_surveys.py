"""What is said of estimates from censuses and surveys."""

import numpy as np
import pandas as pd
import pytest

from agepattern.reports import findings

USUAL = {"inquiry": 0, "method": "births", "indicator": "q5", "sex": "both", "year": 2017.9}
USUAL |= {"value": 0.05, "lower": 0.04, "upper": 0.065, "is_used": True, "surprise": 0.0}
NO_LIMITS = {"lower": np.nan, "upper": np.nan}
SAMPLING = (
    "The intervals from histories and from children ever born allow for sampling alone. The life "
    "tables also allow for each method's own errors."
)


def rows(*changes):
    return pd.DataFrame([USUAL | one for one in changes])


def test_the_latest_and_the_earliest_estimates_that_were_used():
    earliest = {"year": 2007.9, "value": 0.1, "lower": 0.08, "upper": 0.13}
    shown = rows({"year": 2012.9}, {}, earliest, {"year": 2019.5, "is_used": False})
    assert findings.of_sources(shown) == [
        "By birth histories, deaths before age 5 per 1,000 births around 2017 were 50 (40 to 65). "
        "Around 2007 they were 100 (80 to 130).",
        SAMPLING,
    ]


def test_two_sexes_share_a_sentence_and_a_second_source_has_its_own():
    adults = {"inquiry": 1, "method": "siblings", "indicator": "q 15-49", "sex": "female"}
    men = adults | {"sex": "male", "value": 0.06}
    shown = rows({"method": ""}, adults, men, adults | {"year": 2010.0})
    assert findings.of_sources(shown) == [
        "By the estimates given, deaths before age 5 per 1,000 births around 2017 were 50 (40 to "
        "65).",
        "By sibling histories, deaths before 50 per 1,000 people aged 15 around 2017 were 50 (40 "
        "to 65) for females and 60 (40 to 65) for males.",
        SAMPLING,
    ]


def test_a_sex_with_an_older_estimate_is_not_lost():
    given = {"method": "", "indicator": "q45"} | NO_LIMITS
    women = given | {"sex": "female", "year": 2015.5, "value": 0.0046}
    opening = "By the estimates given, deaths before 60 per 1,000 people aged 15 around "
    assert findings.of_sources(rows(women, given | {"sex": "male", "lower": 0.01})) == [
        opening + "2015 were 4.6 for females.",
        opening + "2017 were 50 for males.",
    ]


SHARE = {"method": "mean", "indicator": "completeness", "value": 0.8, "lower": 0.7, "upper": 0.95}
REGISTERED = "the share of adults' deaths that was registered or reported is about "


def test_registration_is_the_mean_of_the_methods():
    others = [SHARE | {"method": "ggb"}, SHARE | {"indicator": "q45"}]
    assert findings.of_registration(rows(*others)) == []
    men = SHARE | {"sex": "male", "value": 0.9}
    assert findings.of_registration(rows(*others, SHARE | {"sex": "female"}, men)) == [
        f"Around 2017, {REGISTERED}80% for females (95% interval 70% to 95%) and 90% for males "
        "(95% interval 70% to 95%). Real censuses allow no narrower interval."
    ]


def test_each_pair_of_censuses_has_its_date_and_a_share_over_one_is_explained():
    earlier = SHARE | {"inquiry": 1, "year": 2005.0, "lower": np.nan}
    assert findings.of_registration(rows(SHARE | {"upper": 1.1}, earlier | NO_LIMITS)) == [
        f"Around 2005, {REGISTERED}80%.",
        f"Around 2017, {REGISTERED}80% (95% interval 70% to 110%). Real censuses allow no narrower "
        "interval. A share over 100% means that the censuses count people less fully than deaths "
        "are counted.",
    ]
    assert findings.of_registration(rows(earlier)) == [
        f"Around 2005, {REGISTERED}80%. Real censuses allow no narrower interval."
    ]


ADULTS = {"inquiry": 1, "method": "siblings", "indicator": "q45", "sex": "male"}


def test_an_estimate_counts_once_and_agrees_if_it_suits_either_sex_s_table():
    used = rows({"surprise": -1.9}, {"surprise": 2.5}, ADULTS | {"surprise": 1.9})
    assert findings.of_agreement(used) == [
        "The life tables join 2 estimates, which agree within the errors of their samples and "
        "methods."
    ]


def test_estimates_beyond_two_standard_errors_stand_out():
    assert findings.of_agreement(rows({}, ADULTS | {"surprise": -2.1})) == [
        "The life tables join 2 estimates. This stands out from the rest: q45 for males in 2017 by "
        "sibling histories, which is low."
    ]
    assert findings.of_agreement(
        rows({"surprise": 2.1, "method": ""}, ADULTS | {"surprise": -3})
    ) == [
        "The life tables join 2 estimates. These stand out from the rest: q5 in 2017 by another "
        "method, which is high; q45 for males in 2017 by sibling histories, which is low."
    ]


@pytest.mark.parametrize(
    ("indicator", "lacking"),
    [
        ("q1", "adults"),
        ("q5", "adults"),
        ("q 5-14", "adults"),
        ("q45", "children"),
        ("q 15-19", "children"),
    ],
)
def test_one_source_of_one_part_of_life(indicator, lacking):
    assert findings.of_agreement(rows({"indicator": indicator})) == [
        "The life tables join 1 estimate from one source, so there is nothing to check it against.",
        f"No estimate is of {lacking}, so their mortality comes from the model alone.",
    ]
