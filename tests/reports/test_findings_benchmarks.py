"""Estimates beside made-up figures of the UN's."""

import numpy as np
import pytest
from stories import group

from agepattern.comparison.benchmark import Benchmark
from agepattern.reports import findings

FIVE_YEARS = ", as interpolated from its five-year periods."
HEALTHIER = ". A place can also be that much healthier than its country or region."


def beside(one, annual=70.0, place="Peru", **interpolated):
    return Benchmark(one, place, np.array([]), {"e0": 70.0} | interpolated, annual)


@pytest.mark.parametrize(
    ("e0", "annual", "said"),
    [
        (73, 70.5, "2.5 years above the UN's 70.5 for Peru."),
        (68, None, "2.0 years below the UN's interpolated 70.0 for Peru."),
        (69.1, 70, "0.9 years below the UN's 70.0 for Peru, which lies within its interval."),
        (70.04, 70, "the same as the UN's 70.0 for Peru, which lies within its interval."),
    ],
)
def test_the_latest_life_expectancy(e0, annual, said):
    found = [beside(group(e0, 1, when=2020), annual), beside(group(50, when=2010))]
    assert findings.of_benchmarks(found) == [
        f"For the population in 2020, life expectancy at birth is {said}"
    ]


def test_child_and_adult_mortality_as_ratios():
    one = group(71, q5=(0.03, 0), q45=(0.15, 0))
    assert findings.of_benchmarks([beside(one, q5=0.02, q45=0.2)]) == [
        "For the population, life expectancy at birth is 1.0 years above the UN's 70.0 for Peru. "
        "Child mortality is 1.50 times the UN's and adult mortality is 0.75 times the UN's"
        + FIVE_YEARS
    ]


@pytest.mark.parametrize(("annual", "is_told"), [(68.9, True), (69.1, False), (71.1, True)])
def test_a_year_unlike_those_around_it(annual, is_told):
    caution = (
        "By the UN's annual estimates, mortality in 2021 was unlike that of the years around. The "
        "interpolated figures do not show that, so they are a poor guide here."
    )
    said = findings.of_benchmarks([beside(group(70, when=2021), annual)])
    assert said[1:] == ([caution] if is_told else [])


@pytest.mark.parametrize(
    ("q5", "is_told"),
    [((0.049, 0.01), True), ((0.051, 0.01), False), ((0.049, 0.06), False), ((0.3, 0.01), False)],
)
def test_missed_deaths_are_suspected_clearly_below_half(q5, is_told):
    question = "Ask whether deaths were missed: child mortality is under half of the UN's "
    said = findings.of_benchmarks([beside(group(70, q5=q5), q5=0.1)])
    assert said[1:] == ([question + "interpolated figure" + HEALTHIER] if is_told else [])


def test_missed_deaths_in_any_period_are_named():
    found = [
        beside(group(70, when=2010 + i, q45=(q45, 0)), q45=0.4)
        for i, q45 in enumerate([0.1, 0.1, 0.1, 0.4])
    ]
    assert findings.of_benchmarks(found)[1:] == [
        "Ask whether deaths were missed: adult mortality is under half of the UN's interpolated "
        "figure in 3 of 4 life tables (2010; 2011; and 1 more)" + HEALTHIER
    ]


def test_six_areas_have_a_sentence_each_and_more_a_median_for_each_sex():
    women = [
        beside(group(e0, place=f"D{i}", sex="female", q5=(q5, 0)), q5=0.02)
        for i, (e0, q5) in enumerate([(71, 0.02), (72, 0.03), (79, 0.08)])
    ]
    men = [
        beside(group(e0, place=place, sex="male"), annual, place)
        for e0, annual, place in [(60, 70, "Peru"), (67, None, "Chile"), (69, 70, "Cuba")]
    ]
    whole = beside(group(90, place="All", sex="female", is_total=True))
    assert len(findings.of_benchmarks(women + men)) == 6
    assert findings.of_benchmarks([*women, *men, whole]) == [
        "For females in all districts, life expectancy at birth is 20.0 years above the UN's 70.0 "
        "for Peru.",
        "For males in the median district, life expectancy is 3.0 years below the UN's "
        "interpolated figure for its country or region.",
        "For females in the median district, life expectancy is 2.0 years above the UN's figure "
        "for Peru. Child mortality is 1.50 times the UN's" + FIVE_YEARS,
    ]
