"""Which groups are estimated together, and with which inputs."""

import numpy as np
import pandas as pd
import pytest
from smoothing.made_up import counts_of, families_of

import agepattern as ap
from agepattern.api.smoothing import smoother_for
from agepattern.core.notes import held_notes
from agepattern.core.periods import Period
from agepattern.smoothing.families import varying_columns
from agepattern.smoothing.group_inputs import with_flags

YEARS, SEXES = [2000, 2001, 2002], ["female", "male"]


def shapes(counts, share):
    """Each family's areas, periods and sexes."""
    return [(x.areas, len(x.periods), len(x.members)) for x in families_of(counts, share)]


@pytest.mark.parametrize(
    ("share", "expected"),
    [(["area", "year"], [(2, 3, 2)]), (["area"], [(2, 1, 2)] * 3), (["year"], [(1, 3, 2)] * 2)],
)
def test_groups_share_over_the_named_columns_and_the_sexes(share, expected):
    assert shapes(counts_of(area=["a", "b"], year=YEARS, sex=SEXES), share) == expected


def test_a_total_is_no_sibling_of_its_parts_and_comes_after_them():
    parts = counts_of(area=["a", "b"], year=YEARS, sex=SEXES)
    for column, label, expected in (
        ("area", "Total", (1, 3, 2)),
        ("year", "Total", (2, 1, 2)),
        ("sex", "both", (2, 3, 1)),
    ):
        keys = [x for x in ("area", "year", "sex", "age") if x != column]
        total = parts.drop(columns=column).groupby(keys, sort=False, as_index=False).sum()
        found = shapes(pd.concat([total.assign(**{column: label}), parts]), ["area", "year"])
        assert sorted(found) == sorted([(2, 3, 2), expected])
        assert column != "area" or found[-1] == expected


@pytest.mark.parametrize(("years", "lengths"), [(30, [30]), (31, [16, 15]), (61, [21, 20, 20])])
def test_a_series_of_over_30_periods_is_cut_into_equal_stretches(years, lengths):
    families = families_of(counts_of(year=range(1950, 1950 + years)), ["year"])
    assert [len(family.periods) for family in families] == lengths
    assert families[0].periods[-1] == Period(1949 + lengths[0], 1950 + lengths[0])


def test_areas_stand_in_order_of_size_and_a_gap_has_no_counts():
    counts = counts_of(area=["large", "small", "middling"], year=[2001, 2000])
    counts["person_years"] *= counts["area"].map({"large": 3, "small": 1, "middling": 2})
    (family,) = families_of(counts.query("area != 'small' or year == 2000"), ["area", "year"])

    def people(family):
        return family.arranged([family.members[0].populations.exposure])[..., 0, 0].tolist()

    assert people(family) == [[1000, 0], [2000, 2000], [3000, 3000]]
    assert people(family.only(np.array([True, False, True]))) == [[1000, 0], [3000, 3000]]


@pytest.mark.parametrize(
    ("names", "share", "varying"),
    [
        ("AABCDE", "district_code", {"district", "district_code"}),
        ("AABCDE", "district", {"district", "district_code"}),
        ("AABBCD", "district_code", {"district", "district_code"}),
        ("AABBCC", "district_code", {"district_code"}),  # these are provinces
        ("AABCDE", "year", {"year"}),
    ],
)
def test_a_name_goes_with_its_code_though_a_few_areas_have_the_same(names, share, varying):
    counts = counts_of(district_code=range(6), year=YEARS)
    counts["district"] = counts["district_code"].map(dict(enumerate(names)))
    assert set(varying_columns(smoother_for(counts).groups, [share])) == varying


def test_an_area_that_lacks_an_age_shares_and_one_with_other_ages_does_not():
    counts = counts_of(area=["a", "b", "c"])
    assert shapes(counts.drop([0, 14]), ["area"]) == [(3, 1, 1)]
    counts.loc[:1, "age"] = ["0", "1-14"]
    with pytest.warns(ap.AgePatternWarning, match="only those with the same ones can share"):
        assert sorted(shapes(counts, ["area"])) == [(1, 1, 1), (2, 1, 1)]


def test_flags_fill_the_blanks_of_columns_and_an_error_goes_only_with_a_value():
    columns = pd.DataFrame({"q5": [0.1, np.nan], "q45": [0.3, np.nan], "year": [np.nan, 2001.25]})
    flags = {"q5": 0.2, "q45_se": 0.01, "year": 2005, "art": 40, "e0": None, "schedule": [1]}
    filled, left = with_flags(columns, flags)
    assert filled.fillna(-1).to_dict("list") == {
        "q5": [0.1, 0.2],
        "q45": [0.3, -1],
        "year": [2005.5, 2001.25],
        "q45_se": [0.01, -1],
    }
    assert left == {"art": 40, "schedule": [1]}
    filled, left = with_flags(columns[["q5"]].assign(q5_se=np.nan), {"q5_se": 0.01, "year": 2005})
    assert filled["q5_se"].fillna(-1).tolist() == [0.01, -1] and left == {"year": 2005}


@pytest.mark.parametrize(
    ("column", "labels", "is_used", "is_told"),
    [
        ("country", ["Kenya", "Peru"], True, False),
        ("country", ["Erewhon", "Utopia"], False, True),
        ("region", ["Western Africa", "Coast"], False, True),
        ("region", ["Hills", "Coast"], False, False),
    ],
)
def test_a_column_of_places_is_an_input_only_if_all_are_known(column, labels, is_used, is_told):
    with held_notes() as notes:
        smoother = smoother_for(counts_of(**{column: labels}))
    assert smoother.given(column).dropna().tolist() == (labels if is_used else [])
    assert any("only as a label" in note.text for note in notes) == is_told
