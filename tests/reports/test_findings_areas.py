"""A whole and its areas, each on a story whose answer is known."""

import numpy as np
import pytest
from stories import group, line

from agepattern.comparison.areas import territories
from agepattern.reports import findings


def country(whole, areas, within=0.5, name="All", **given):
    """Each is a list of life expectancies by year, from 2010. The whole's are exact."""
    groups = line(whole, place=name, is_total=True, **given)
    for i, values in enumerate(areas):
        groups += line(values, within=within, place=f"D{i}", **given)
    return groups


def told(groups, places=("district",)):
    return findings.of_territories(territories(groups, places, estimated_together=False))


def of_whole(groups):
    return list(told(groups).values())[0]


def of_areas(groups):
    return list(told(groups).values())[1]


def test_one_year_with_one_area_behind():
    assert told(country([70], [[73], [67], [69.8]], q5=(0.02, 0.002))) == {
        "All the districts together": [
            "Life expectancy at birth in 2010 was 70.0 years. Of 1,000 newborns, 20 (18 to 22) die "
            "before age 5."
        ],
        "Which districts are behind?": [
            "Life expectancy in 2010 was clearly below the whole's in 1 of the 3 districts: D1 "
            "(3.0 years). The estimates run from 67.0 years in D1 to 73.0 years in D0."
        ],
    }


@pytest.mark.parametrize(
    ("name", "title"),
    [
        ("Wales", "Wales as a whole"),
        ("Total", "All the districts together"),
        ("00", "All the districts together"),
        ("", "All the districts together"),
        ("2 districts together", "All the districts together"),
    ],
)
def test_the_whole_has_its_own_name_if_the_file_gives_one(name, title):
    assert next(iter(told(country([70], [[71], [69]], name=name)))) == title


def test_each_stratum_has_its_own_headings_with_a_name_and_no_code():
    groups = [
        group(e0, area=(("code", code), ("ward", ward), ("people", people)), is_total=code == "W9")
        for people in ("Urban", "Rural")
        for e0, code, ward in ((70, "W9", "Wales"), (71, "W1", "A"), (69, "W2", "B"))
    ]
    assert list(told(groups, ["code", "ward"])) == [
        "Wales as a whole, Urban",
        "Wales as a whole, Urban: which wards are behind?",
        "Wales as a whole, Rural",
        "Wales as a whole, Rural: which wards are behind?",
    ]


def of_sex(sex, e0):
    return country([e0], [[e0 + 1], [e0 - 1]], sex=sex)


def test_both_sexes_lead_and_each_is_given_beside_them():
    assert of_whole(of_sex("male", 68) + of_sex("female", 72) + of_sex("both", 70)) == [
        "Life expectancy at birth in 2010 was 70.0 years: 72.0 for females and 68.0 for males."
    ]


def test_without_both_each_sex_has_its_own_sentences():
    assert of_whole(of_sex("male", 68) + of_sex("female", 72)) == [
        "Life expectancy at birth for males in 2010 was 68.0 years.",
        "Life expectancy at birth for females in 2010 was 72.0 years.",
    ]


def test_a_sex_that_lacks_the_latest_year_is_not_given_beside_it():
    both = country([69, 70], [[70, 71], [68, 69]], sex="both")
    assert of_whole(both + of_sex("male", 68))[0].endswith("in 2011 was 70.0 years.")


@pytest.mark.parametrize(
    ("count", "said"),
    [
        (0, "none of the 7 districts"),
        (5, "5 of the 7 districts: D4 (6.0 years); D3 (5.0); D2 (4.0); D1 (3.0); D0 (2.0)"),
        (
            6,
            "6 of the 7 districts. Furthest behind: D5 (7.0 years); D4 (6.0); D3 (5.0); D2 (4.0); "
            "D1 (3.0); and 1 more",
        ),
    ],
)
def test_up_to_five_areas_are_named_from_the_furthest_behind(count, said):
    areas = [[68 - i] for i in range(count)] + [[70]] * (7 - count)
    (sentence,) = of_areas(country([70], areas))
    assert sentence.startswith(
        f"Life expectancy in 2010 was clearly below the whole's in {said}. T"
    )


def test_chance_alone_puts_no_area_behind_and_makes_none_rise_or_fall():
    luck = [-0.55, *np.linspace(-0.4, 0.4, 18), 0.55]  # two of twenty are just past their limits
    assert of_areas(country([70, 70], [[70, 70 + x] for x in luck]))[1:] == [
        "From 2010 to 2011 no district's own change is beyond chance."
    ]
    assert "in none of the 20" in of_areas(country([70, 70], [[70, 70 + x] for x in luck]))[0]


@pytest.mark.parametrize(
    ("whole", "areas", "said"),
    [
        (2, [2, 2, 2.2], "clearly rose in all 3 districts, and clearly fell in none."),
        (
            *(2, [3, 3, 0.2]),
            "clearly rose in 2 of the 3 districts, and clearly fell in none. Losing ground to the "
            "whole: D2 (a change of +0.2).",
        ),
        (
            *(2, [5, 5, -0.2, -3]),
            "clearly fell in 1 of the 4 districts: D3 (3.0 years). It clearly rose in 2. Also "
            "losing ground to the whole: D2 (a change of -0.2).",
        ),
        (-2, [-2, -2.2], "clearly fell in both districts: D1 (2.2 years); D0 (2.0)."),
        (
            *(-2, [-2, -5, 0]),
            "clearly fell in 2 of the 3 districts: D1 (5.0 years); D0 (2.0). In 1 it clearly fell "
            "by more than the whole's did.",
        ),
        (
            *(-2, [-2, -2.1, -2.2, -2.3, -1.9, -1.8]),
            "clearly fell in all 6 districts. It fell most in D3 (2.3 years); D2 (2.2); D1 (2.1); "
            "D0 (2.0); D4 (1.9); and 1 more.",
        ),
    ],
)
def test_the_areas_that_fell_or_lost_ground(whole, areas, said):
    parts = told(country([70, 70 + whole], [[70, 70 + x] for x in areas]))
    _, changes = parts["Which districts are behind or falling?"]
    assert changes == f"From 2010 to 2011 it {said}"


def test_a_whole_that_may_not_have_fallen_is_not_said_to_have():
    whole = line([70, 69.9], within=0.5, place="All", is_total=True)
    areas = line([70, 65], within=1, place="A") + line([70, 70], within=1, place="B")
    assert of_areas(whole + areas)[1] == (
        "From 2010 to 2011 it clearly fell in 1 of the 2 districts: A (5.0 years)."
    )


def alike(values):
    return country(values, [values, values])


def test_the_trend_of_the_whole():
    assert of_whole(alike([70, 71, 72]))[1:] == [
        "From 2010 to 2012 it rose by 2.0 years. The largest part, 2.0 years, is at ages 60+."
    ]


def test_a_break_on_the_way():
    assert of_whole(alike([70, 70.5, 71, 68.5, 72, 72.5, 73]))[2:] == [
        "2013 broke the trend: life expectancy was 68.5, which is 3.0 years below the line of the "
        "other years."
    ]


def test_a_break_at_the_end_is_followed_by_the_trend_before_it():
    _, change, broken = of_whole(alike([70, 70.5, 71, 71.5, 72, 72.5, 70, 69]))
    assert change.startswith("From 2010 to 2017 it fell by 1.0 years.")
    assert broken == (
        "2016 and 2017 broke the trend: in 2017 life expectancy was 69.0, which is 4.5 years below "
        "the line of the other years. From 2010 to 2015 it rose by 2.5 years."
    )


def test_a_bad_year_in_one_area():
    usual = [70] * 7
    said = of_areas(country(usual, [usual, [70, 70, 70, 66, 70, 70, 70]], within=0))
    assert said[-1] == "Far below its own usual place beside the whole: D1 in 2013, by 4.0 years."


def without_the_third(its_e0, change):
    """Three equal areas in 2010. The third has no counts in 2011, when the others have changed."""

    def one(e0, when, place, people=100, **given):
        return group(e0, when=when, place=place, person_years=np.array([people]), **given)

    total = {"is_total": True, "ages": ["0+"]}
    before = [one((140 + its_e0) / 3, 2010, "All", 300, **total), one(its_e0, 2010, "C")]
    after = [one(70 + change, 2011, "All", 200, **total)]
    after += [one(70 + change, 2011, place) for place in "AB"]
    return [*before, one(70, 2010, "A"), one(70, 2010, "B"), *after]


def test_a_rise_that_comes_of_a_poor_area_leaving_the_counts():
    groups = without_the_third(61, change=-1)
    assert of_whole(groups)[1] == (
        "From 2010 to 2011 it rose by 2.0 years. But the counts of C are in only one of the two. "
        "Like for like, the change is about -1.0 years."
    )
    assert of_areas(groups)[-1] == "Not compared, for lack of an estimate in 2011: C."


@pytest.mark.parametrize(("its_e0", "is_told"), [(69.88, False), (69.82, True), (70.18, True)])
def test_a_shift_is_told_if_it_would_show_in_a_tenth_of_a_year(its_e0, is_told):
    assert ("Like for like" in of_whole(without_the_third(its_e0, change=1))[1]) == is_told
