"""Levels, changes, gaps and rankings, each on a story whose answer is known."""

import numpy as np
import pytest
from stories import group, line

from agepattern.comparison import Difference, Interval, between_sexes, over_time
from agepattern.comparison.breaks import Break
from agepattern.comparison.differences import rankings
from agepattern.reports import findings
from agepattern.reports.findings.estimates import of_breaks


def districts(values, within=0.0, **given):
    return [group(e0, within, place=f"D{i}", **given) for i, e0 in enumerate(values)]


def counted(deaths, years=(1000,) * 6, **given):
    return group(70, deaths=np.array([deaths]), person_years=np.array(years), **given)


def test_a_level_is_that_of_the_latest_year():
    dying = {"q5": (0.08, 0.01), "q45": (0.3, 0.05)}
    years = [group(60, 2, when=2020, sex="male", **dying), group(50, when=2010, sex="male")]
    assert findings.of_levels(years) == [
        "For males in 2020, life expectancy at birth is 60.0 years (95% interval 58.0 to 62.0). "
        "Of 1,000 newborns, 80 (70 to 90) die before age 5. "
        "Of 1,000 people aged 15, 300 (250 to 350) die before 60."
    ]


def test_six_areas_have_a_sentence_each_and_seven_a_range():
    values = [71, 69, 80, 70, 60, 72, 73]
    assert len(findings.of_levels(districts(values[:6]))) == 6
    assert findings.of_levels(districts(values, sex="female", when=2020)) == [
        "For females in 7 districts, life expectancy at birth runs from 60.0 years (D4, 2020) to "
        "80.0 years (D2, 2020). The median is 71.0."
    ]


def test_a_total_and_an_area_that_is_like_no_other_stay_out_of_the_range():
    whole, adults = group(90, place="All", is_total=True), group(50, place="X", name="e20")
    assert findings.of_levels([*districts(range(70, 75)), adults, whole]) == [
        "For the population in all districts, life expectancy at birth is 90.0 years.",
        "For the population in 5 districts, life expectancy at birth runs from 70.0 years (D0) to "
        "74.0 years (D4). The median is 72.0.",
        "For the population in X, life expectancy at age 20 is 50.0 years.",
    ]


def test_completeness():
    opening = "You gave the share of deaths that is recorded as {}, at every age. All estimates "
    assert findings.of_completeness(None) == findings.of_completeness(1) == []
    assert findings.of_completeness(0.8) == [
        opening.format(0.8) + "allow for that, and take it as exact."
    ]
    assert findings.of_completeness(1, 0.05) == [
        opening.format(1) + "allow for that, and for its standard error of 0.05."
    ]


def test_only_unbelievable_estimates_are_named():
    quiet = group(140, place="Quiet", deaths=np.array([0, 1]), person_years=np.array([900, 600]))
    assert findings.of_implausible([group(70)]) == []
    rates = group(5, place="Rates", sex="male", person_years=np.array([900]))  # and no deaths
    assert findings.of_implausible([group(70), quiet, rates]) == [
        "There is no believable estimate for the population in Quiet, with 1 death in 1,500 "
        "person-years; males in Rates. The mean age at death comes out under 10 or over 100, so "
        "ask whether deaths were missed or the units are wrong. The tables have the numbers, which "
        "enter no comparison here."
    ]


def test_few_deaths_are_fewer_than_200():
    assert findings.of_evidence([counted(200)]) == []
    said = ["With only 199 deaths, the age pattern leans on the world's tables."]
    assert findings.of_evidence([counted(199)]) == said
    assert findings.of_evidence([counted(199, is_total=True)]) == said


def test_few_deaths_in_some_areas_of_which_a_total_is_none():
    areas = [counted(10), counted(500), counted(510, is_total=True)]
    assert findings.of_evidence(areas, is_shared=True) == [
        "Of the 2 life tables, 1 rests on fewer than 200 deaths, so its age pattern leans on the "
        "others'."
    ]
    assert findings.of_evidence([counted(10), counted(20)], advice="--share ward") == [
        "Of the 2 life tables, 2 rest on fewer than 200 deaths, so their age pattern leans on the "
        "world's tables. With --share ward they would borrow from each other, and be much surer."
    ]


def test_ages_with_no_people_matter_below_90():
    def lacking(*years, place="A"):
        return counted(500, years, place=place, ages=["0", "1-84", "85-89", "90+"])

    ending = ". The rates there come from the model, and so in part does life expectancy."
    assert findings.of_evidence([lacking(9, 9, 9, 0)]) == []
    assert findings.of_evidence([lacking(0, 9, 9, 9)]) == [
        "There are no usable counts at age 0 for the population in A" + ending
    ]
    assert findings.of_evidence([lacking(9, 0, 0, 0), lacking(0, 9, 9, 9, place="B")]) == [
        "There are no usable counts at ages 1-84, 85-89 for the population in A, and at some ages "
        "in 1 other life table" + ending
    ]


@pytest.mark.parametrize(
    ("e0", "within", "gained", "said"),
    [
        (
            *(73, 1, {"0": 2}),
            "rose by 3.0 years (95% interval 2.0 to 4.0). The largest part, 2.0 years, is at "
            "age 0.",
        ),
        (
            *(65, 2, {"30-59": -4}),
            "fell by 5.0 years (95% interval 3.0 to 7.0). The largest part, 4.0 years, is at ages "
            "30-59.",
        ),
        (
            *(69, 0.5, {"0": 4, "15-29": -3}),
            "fell by 1.0 years (95% interval 0.5 to 1.5). The largest part, 3.0 years, is at ages "
            "15-29; other ages went the other way.",
        ),
        (
            *(71, 0.9, {}),
            "rose by 1.0 years (95% interval 0.1 to 1.9). The largest part, 1.0 years, is at ages "
            "60+.",
        ),
        (71, 1.1, {}, "changed by 1.0 years (95% interval -0.1 to 2.1), which could be chance."),
        (69, 1.1, {}, "changed by -1.0 years (95% interval -2.1 to 0.1), which could be chance."),
        (70.03, 0.01, {}, "changed by 0.0 years."),
    ],
)
def test_a_change(e0, within, gained, said):
    years = [
        group(70, when=2010, sex="male"),
        group(e0, within, when=2020, sex="male", gained=gained),
    ]
    assert findings.of_differences(over_time(years)) == [
        f"From 2010 to 2020, life expectancy at birth for males {said}"
    ]


def test_the_ages_are_left_out_if_not_wanted_or_if_there_is_one_band():
    def said(ages, wanted=True):
        (one,) = findings.of_differences(over_time(line([70, 72], ages=ages)), ages=wanted)
        return one.partition("the population ")[2]

    assert said(["0-59", "60+"]).endswith("is at ages 60+.")
    assert said(["0-59", "60+"], wanted=False) == said(["0-49", "50+"]) == "rose by 2.0 years."


def change_over(values):
    (said,) = findings.of_differences(over_time(line(values)), ages=False)
    return said.partition("the population ")[2]


def test_a_turn_on_the_way():
    assert change_over([70, 69, 68, 67, 66, 67, 68, 69, 70, 71]).startswith("rose by 1.0 years. ")
    assert change_over([70, 69.8, 70.2, 70.1]) == (
        "rose by 0.1 years. On the way it was clearly lower than at either end in 2011, at 69.8 "
        "years, and higher than at either end in 2012, at 70.2 years."
    )


def test_a_bad_year_is_told_once_as_a_break():
    assert change_over([70, 70.5, 71, 68.5, 72, 72.5, 73]) == (
        "rose by 3.0 years. 2013 broke the trend: life expectancy was 68.5, which is 3.0 years "
        "below the line of the other years."
    )


@pytest.mark.parametrize(
    ("positions", "when"), [((1, 2), "2011 and 2012"), ((1, 2, 3), "2011 to 2013")]
)
def test_a_break_of_several_years(positions, when):
    found = Break(positions, 2, Interval(2, 1.5, 2.7))
    assert of_breaks(line([70, 71, 72, 71, 70]), [found]) == [
        f"{when} broke the trend: in 2012 life expectancy was 72.0, which is 2.0 years "
        "(95% interval 1.5 to 2.7) above the line of the other years."
    ]


def test_of_many_breaks_the_latest_three_are_told_and_the_others_named():
    periods = [group(70, when=f"{year}-{year + 1}") for year in range(2000, 2010, 2)]
    periods.append(group(70, when=2010))  # one single year does not make them years
    breaks = [Break((i,), i, Interval(-2, -2.7, -1.5)) for i in range(5)]
    assert len(of_breaks(periods, breaks[:3])) == 3
    early, *told = of_breaks(periods, breaks)
    assert early == "Early breaks in the trend: 2000-2001; 2002-2003."
    assert told == [
        f"{when} broke the trend: life expectancy was 70.0, which is 2.0 years (95% interval 1.5 "
        "to 2.7) below the line of the other periods."
        for when in ("2004-2005", "2006-2007", "2008-2009")
    ]


def changes(amounts, within=1, **given):
    return [
        one
        for i, amount in enumerate(amounts)
        for one in over_time(line([70, 70 + amount], within=within, place=f"D{i}", **given))
    ]


AMONG = "Among the districts, from each one's first period to its last, life expectancy for "


def test_six_changes_have_a_sentence_each_and_seven_are_tallied():
    amounts = [3, 3, 4, 5, -3, 0.5, -0.5]
    assert len(findings.of_differences(changes(amounts[:6]))) == 6
    assert findings.of_differences(changes(amounts, sex="male")) == [
        AMONG + "males clearly rose in 4 of the 7, and clearly fell in 1 of the 7, and differs by "
        "no more than chance in 2 of the 7. The median difference is +3.0 years."
    ]


def test_one_area_in_twenty_that_passes_its_limit_is_chance():
    assert findings.of_differences(changes([1.1, *np.linspace(-0.9, 0.8, 19)])) == [
        AMONG + "the population differs by no more than chance in all 20. The median difference "
        "is +0.0 years."
    ]


def test_each_sex_is_tallied_without_the_total():
    whole = over_time(line([70, 72], place="All", is_total=True, sex="female"))
    found = whole + changes([-3] * 5, sex="female") + changes([3], sex="male")
    assert findings.of_differences(found, ages=False) == [
        "From 2010 to 2011, life expectancy at birth for females in all districts rose by 2.0 "
        "years.",
        AMONG + "males clearly rose in the only one. The median difference is +3.0 years.",
        AMONG + "females clearly fell in all 5. The median difference is -3.0 years.",
    ]


def test_dips_among_many_areas_are_named_and_peaks_are_not():
    dip, peak = line([70, 65, 73], place="Dip"), line([70, 79, 73], place="Peak")
    _, said = findings.of_differences(changes([3] * 5) + over_time(dip + peak))
    assert said == "In 1 of 7 it was clearly lower on the way than at either end (Dip, 2011)."


def gap(years, within=1, **given):
    return between_sexes(
        [group(70, sex="male", **given), group(70 + years, within, sex="female", **given)]
    )


@pytest.mark.parametrize(
    ("years", "said"),
    [
        (4, "is above males' by 4.0 years (95% interval 3.0 to 5.0)."),
        (-4, "is below males' by 4.0 years (95% interval 3.0 to 5.0)."),
        (-0.4, "is below males' by 0.4 years (95% interval -0.6 to 1.4), which could be chance."),
        (0, "differs from males' by 0.0 years (95% interval -1.0 to 1.0), which could be chance."),
    ],
)
def test_a_gap_between_the_sexes(years, said):
    assert findings.of_differences([], gap(years), ages=False) == [
        f"Females' life expectancy at birth {said}"
    ]


def test_a_gap_has_its_place_time_and_ages():
    assert findings.of_differences([], gap(4, 0, place="North", when=2020)) == [
        "In North in 2020, females' life expectancy at birth is above males' by 4.0 years. The "
        "largest part, 4.0 years, is at ages 60+."
    ]


def test_three_gaps_have_a_sentence_each_and_four_are_tallied():
    gaps = [one for i, years in enumerate([4, 6, -3]) for one in gap(years, place=f"D{i}")]
    assert len(findings.of_differences([], gaps)) == 3
    assert findings.of_differences([], gaps + gap(2, 0, place="All", is_total=True), False) == [
        "In all districts, females' life expectancy at birth is above males' by 2.0 years.",
        "Among the districts, females' life expectancy is clearly above males' in 2 of the 3, and "
        "is clearly below males' in 1 of the 3. The median difference is +4.0 years.",
    ]


def test_changes_come_before_gaps():
    change = Difference(group(70, when=2010), group(72, when=2020))
    assert [x[:4] for x in findings.of_differences([change], gap(4))] == ["From", "Fema"]


def test_a_ranking_of_seven_counts_the_intervals_that_leave_out_the_median():
    areas = districts([60, 65, 69.5, 70, 70.2, 70.5, 75], within=1, sex="male")
    assert findings.of_rankings(rankings(areas[:6])) == []
    assert findings.of_rankings(rankings(areas)) == [
        "For males, the interval lies wholly above the median life expectancy in 1 of 7 districts, "
        "and wholly below it in 2. Chance alone can put one in twenty there."
    ]
