"""A survey's dates, calendars, weights, clusters and groups."""

import datetime
import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from surveys.made_up import JUNE_2020, NUMBERS, children, noted, said, ten_children

import agepattern as ap
from agepattern.surveys.births import from_birth_histories

BY_HAND = [0.2, 0.4, 0.7]  # of the ten children, for 2017.92


def moved(table, months):
    return table.assign(birth=table["birth"] + months, interview=table["interview"] + months)


def latest(table, **options):
    return ap.estimate("births", table, **options)["year"][0]


@pytest.mark.parametrize(
    ("survey", "interview", "year"),
    [
        ("ET7", 1302, 2016 + 1 / 12),  # the sixth month of 2008 in Ethiopia is February 2016
        ("AF7", 1134, 2015 + 8 / 12),  # the sixth of 1394 in Afghanistan is September 2015
        ("NP7", 2082, 2016 + 8 / 12),  # the sixth of 2073 in Nepal is September 2016
        ("NP3", 631, 1995 + 9 / 12),  # the seventh of 2052, written 52, is October 1995
        ("KE3", 1182, 1998 + 5 / 12),
    ],
)
def test_calendars(survey, interview, year):
    births = moved(ten_children(v000=survey), interview - JUNE_2020)
    assert latest(births) == round(year - 2.5, 2)
    assert ("that country's calendar" in said("births", births)) == (survey != "KE3")


def test_a_year_that_is_given_is_the_middle_of_the_month_of_interview():
    births = moved(ten_children(), 3000)
    assert latest(births, year=2014.3) == 2011.76  # less half a month, and 2.5 years
    assert latest(births, year=2014) == 2011.96


def test_interviews_lie_between_1950_and_next_year():
    next_january = 12 * (datetime.date.today().year + 1 - 1900) + 1
    for believed, beyond in ((601, 600), (next_january, next_january + 1)):
        assert len(ap.estimate("births", moved(ten_children(), believed - JUNE_2020)))
        with pytest.raises(ap.InputError, match="the interviews would be in"):
            ap.estimate("births", moved(ten_children(), beyond - JUNE_2020))


@pytest.mark.parametrize(
    ("months", "fault"),
    [(-479, None), (-481, "far from the others"), (-JUNE_2020, "with no date of interview")],
)
def test_one_odd_date_of_interview(months, fault):
    words = said("births", pd.concat([ten_children(), moved(children([9]), months)]))
    assert fault in words if fault else "left out" not in words


@pytest.mark.parametrize(
    ("birth", "interview", "dates"),
    [
        ("2015-06-30", "2020-06-01", None),
        ("2015-06", "2020-06", None),
        ("20150601", "20200630", None),
        ("01/06/2015", "02/06/2020", "dmy"),
        ("6.30.2015", "6.30.2020", None),
        ("42156", "43983", "excel"),
    ],
)
def test_whole_dates_are_read_as_their_months(birth, interview, dates):
    found = ap.estimate("births", ten_children(birth=birth, interview=interview), dates=dates)
    assert_allclose(found["value"][:3], BY_HAND)
    assert found["year"][0] == 2017.92


def test_a_date_with_two_readings_is_refused_and_not_quoted():
    with pytest.raises(ap.InputError, match="--dates dmy") as refusal:
        ap.estimate("births", ten_children(birth="01/06/2015", interview="02/06/2020"))
    assert "2015" not in str(refusal.value)


def test_one_surveys_groups_all_have_its_weighted_mean_date():
    births = pd.concat([ten_children(area="a"), moved(ten_children(area="b", weight=3), -24)])
    found, notes = noted(ap.estimate, "births", births, by="area")
    assert found["year"][[0, 9]].tolist() == [2016.42] * 2  # 18 months before 2017.92
    assert not any(note.grave for note in notes)


@pytest.mark.parametrize(("months", "are_two"), [(29, False), (31, True)])
def test_interviews_over_two_and_a_half_years_apart_are_of_two_surveys(months, are_two):
    births = pd.concat([ten_children(v000="ZZ1"), moved(ten_children(v000="ZZ2"), months)])
    assert ("part them with --by v000" in said("births", births)) == are_two
    assert (latest(births, by="v000") == 2017.92) == are_two
    assert "--by" not in said("births", births, by="v000")


def test_each_of_several_surveys_has_its_own_weighted_date_and_is_checked():
    first = pd.concat([ten_children(), moved(ten_children(weight=3), -12)]).assign(v000="ZZ1")
    second = moved(ten_children(v000="ZZ2"), 60)
    years = ap.estimate("births", pd.concat([first, second]), by="v000")["year"]
    assert years[[0, 9]].tolist() == [2017.17, 2022.92]
    mixed = pd.concat([first, second, moved(second, -120)])
    assert "10 years apart" in said("births", mixed, by="v000")


@pytest.mark.parametrize(("strays", "is_told"), [(1, False), (4, True)])
@pytest.mark.parametrize("months", [-120, 120])
def test_under_one_in_a_hundred_stray_interviews_make_no_second_survey(strays, is_told, months):
    births = pd.concat([*[ten_children()] * 20, moved(children([9] * strays), months)])
    assert ("years apart" in said("births", births)) == is_told


@pytest.mark.parametrize("weight", [-1, np.nan, np.inf])
def test_a_bad_weight_is_left_out(weight):
    births = pd.concat([ten_children(), children([60], weight=weight)])
    assert "1 birth whose weight is missing or negative (rows 12)" in said("births", births)
    assert_allclose(ap.estimate("births", births)["value"][:3], BY_HAND)


def test_a_weight_of_zero_counts_for_nothing_and_a_lack_of_design_is_told():
    births = pd.concat([ten_children(), children([60], weight=0)])
    assert_allclose(ap.estimate("births", births)["value"][:3], BY_HAND)
    assert "left out" not in said("births", births) and "found no" not in said("births", births)
    bare = ten_children().drop(columns=["weight", "cluster"])
    assert "no sample weights" in said("births", bare) and "no clusters" in said("births", bare)
    assert_allclose(*(ap.estimate("births", x)[NUMBERS] for x in (bare, ten_children())))


@pytest.mark.parametrize(("lost", "is_grave"), [(9, False), (11, True)])
def test_leaving_out_over_a_tenth_is_grave(lost, is_grave):
    births = pd.concat([ten_children()] * 10, ignore_index=True)
    births["cluster"] = births["cluster"].mask(births.index < lost)
    inquiry, notes = noted(from_birth_histories, births, (), 0.95, None)
    assert notes[0].text.endswith(f"with no cluster (rows 2, 3, 4, 5 and {lost - 4} more)")
    assert notes[0].grave == is_grave
    assert f"100 births, of which {lost} were left out" in inquiry.understood


def test_a_file_with_no_usable_record_is_refused():
    with pytest.raises(ap.InputError, match="no record can be used; the last were whose weight"):
        ap.estimate("births", ten_children(weight=-1))


@pytest.mark.parametrize(("no", "yes"), [(0, 1), (2, 1), ("No", "Yes"), ("dead", "alive")])
def test_answers_in_codes_or_words(no, yes):
    births = ten_children(alive=[no] * 6 + [yes] * 4)
    births = pd.concat([births, children([60], alive=no)])
    assert "1 death with no usable age" in said("births", births)
    assert_allclose(ap.estimate("births", births)["value"][:3], BY_HAND)


WOMEN = """v008,v005,v021,b3_01,b3_02,b7_01,b7_02,b4_01,b4_02
1446,1,1,1386,1386,0,,1,2
1446,1,2,1386,,,,2,
1446,1,3,1386,1386,,,1,1
"""


def test_a_womans_row_has_several_children_and_empty_places():
    inquiry, notes = noted(from_birth_histories, io.StringIO(WOMEN), (), 0.95, None)
    assert inquiry.estimates["value"][0] == pytest.approx(1 / 5)
    assert ": 5 births (" in inquiry.understood and "birth from 'b3'" in inquiry.understood
    assert not any("left out" in note.text for note in notes)
    with pytest.raises(ap.InputError, match="like 'b7_01' are fewer than the others, 3"):
        ap.estimate("births", pd.read_csv(io.StringIO(WOMEN)).assign(b3_03=1386))


def test_groups_by_a_childs_column_or_by_the_mothers():
    women = pd.concat([pd.read_csv(io.StringIO(WOMEN))] * 5)
    women = women.assign(twin_01=[1, 0, 1] * 5, twin_02=1, area=["x", "x", "y"] * 5)
    for by, name, expected in (
        ("b4", "sex", {"female": 0, "male": 1 / 3}),
        ("twin", "twin", {"0": 0, "1": 1 / 4}),
        ("Area", "area", {"x": 1 / 3, "y": 0}),
    ):
        found = ap.estimate("births", women, by=by).drop_duplicates(name)
        assert found.set_index(name)["value"].to_dict() == pytest.approx(expected)


def test_what_was_read_names_only_the_columns_that_were_renamed():
    births = ten_children().rename(columns={"birth": "DOB"})
    understood = from_birth_histories(births, (), 0.95, None).understood
    assert understood.count(" from ") == 1 and "birth from 'DOB'" in understood


def test_groups_come_in_natural_order_and_an_unknown_sex_is_one():
    births = pd.concat(ten_children(area=x) for x in ("Zone 10", "Zone 9", "Zone 100"))
    births = births.assign(weight=[1] * 10 + [3, *[1] * 9] + [6, *[1] * 9])
    found = ap.estimate("births", births, by="area").drop_duplicates("area")
    assert found["area"].tolist() == ["Zone 9", "Zone 10", "Zone 100"]
    assert_allclose(found["value"], [4 / 12, 2 / 10, 7 / 15])
    found = ap.estimate("births", ten_children(sex=["?"] * 5 + ["f"] * 5), by="sex")
    assert found.drop_duplicates("sex")[["sex", "value"]].to_numpy().tolist() == [
        ["female", 0],
        ["unknown", pytest.approx(0.4)],
    ]


@pytest.mark.parametrize(("records", "most"), [(4, 1), (10, 2), (10_100, 2000)])
def test_groups_need_five_records_each_and_are_at_most_2000(records, most):
    births = children([60] * records, 0)
    assert len(ap.estimate("births", births.assign(id=births.index % most), by="id")) == 9 * most
    with pytest.raises(ap.InputError, match=f"id would make {most + 1:,} groups"):
        ap.estimate("births", births.assign(id=births.index % (most + 1)), by="id")


def test_a_missing_column_is_named_with_its_usual_names():
    wanted = r"for age_at_death or death \(such as b7, bh9c, ageatdeath and 3 more\)"
    with pytest.raises(ap.InputError, match=wanted):
        ap.estimate("births", ten_children().drop(columns="age_at_death"))
