"""Deaths by cause beside their total: remainders, unknown ages and causes, and sums."""

import numpy as np
import pandas as pd
import pytest
from by_cause.samples import OLD, TWO_CAUSES, causes_of, old_people

import agepattern as ap
from agepattern.ages import Ages

WOMEN_IN_A = {"sex": "female", "site": "a"}


def deaths_of(causes, group=0, ages=OLD, which=0):
    """Each cause's deaths by age, or with `which` as 1, their variances."""
    by_age = causes.by_age(group, Ages.parse(ages))[which]
    return dict(zip(causes.names, by_age.round(9).tolist(), strict=True))


def test_the_largest_cause_is_first_and_one_with_no_deaths_goes():
    causes = causes_of(old_people(TWO_CAUSES | {"Ague": [0, 0, 0], "": [1, 0, 2]}))
    assert causes.names == ["Heart disease", "Cancer", "Indeterminate"]
    assert causes.totals.tolist() == [200, 70, 3]
    assert causes.is_unknown.tolist() == [False, False, True]
    assert deaths_of(causes, ages=["60-79", "80+"])["Cancer"] == [20, 50]


def test_a_table_with_no_causes():
    with pytest.raises(ap.InputError, match="no causes of death"):
        ap.causes(old_people({"Cancer": [1, 2, 3]}).drop(columns="cause"))


def test_a_cause_goes_by_its_name_and_keeps_its_code_until_it_is_renamed():
    codes = {"Cancer": "C34", "Heart disease": "I21"}
    causes = causes_of(old_people().assign(icd10=lambda x: x["cause"].map(codes)))
    assert causes.spellings == [("Heart disease", "I21"), ("Cancer", "C34")]
    assert causes.renamed(["Other", "Cancer"]).spellings == [("Other",), ("Cancer", "C34")]
    assert deaths_of(causes.renamed(["Any", "Any"])) == {"Any": [20, 50, 200]}


def beside_total(listed):
    parts = {"Cancer": [100, 100, 100], "Stroke": [100, 200, listed - 600]}
    return causes_of(old_people(parts | {"All causes": [200, 300, 500]}, 10_000))


@pytest.mark.parametrize(("listed", "rest"), [(900, 100), (997, 3), (999, None), (1019, None)])
def test_what_the_causes_lack_of_their_total_is_one_more_cause_unless_it_is_rounding(listed, rest):
    for which in (0, 1):
        found = deaths_of(beside_total(listed), which=which)
        assert found.get("All other causes") == (rest and [0, 0, rest])


def test_causes_that_exceed_their_total_by_over_two_percent_are_refused():
    with pytest.raises(ap.InputError, match="come to 103% of their total"):
        beside_total(1030)


def test_one_group_whose_causes_exceed_their_total_is_enough_and_is_named():
    sound = old_people(TWO_CAUSES | {"All causes": [20, 50, 200]}, site="a")
    over = old_people(TWO_CAUSES | {"All causes": [20, 50, 180]}, 900, site="b")
    with pytest.raises(ap.InputError, match=r"108% of their total \(b\)"):
        causes_of(sound, over)


def test_with_two_levels_of_causes_the_remainder_is_of_the_grand_total():
    table = pd.concat(
        [
            old_people(
                {"Lung": [1, 2, 3], "Breast": [2, 2, 2], "Total": [4, 5, 6]}, chapter="Cancer"
            ),
            old_people({"Stroke": [5, 5, 5], "Total": [6, 6, 6]}, chapter="Circulatory"),
            old_people({"Total": [20, 30, 40]}, chapter="Total"),
        ]
    )
    found = ap.causes(table)
    assert found.set_index("cause")["deaths"].to_dict() == {
        "All other causes": 63,
        "Stroke": 15,
        "Breast": 6,
        "Lung": 6,
    }


def test_a_remainder_is_found_in_each_group_and_is_never_negative():
    short = old_people(TWO_CAUSES | {"All causes": [19, 60, 230]}, site="a")
    whole = old_people(TWO_CAUSES | {"All causes": [20, 50, 200]}, 900, site="b")
    found = [deaths_of(causes_of(short, whole), group)["All other causes"] for group in (0, 1)]
    assert found == [[0, 10, 30], [0, 0, 0]]


def test_a_death_at_an_unknown_age_follows_its_cause_or_else_all_the_deaths():
    unknown = old_people({"Cancer": [7], "Drowning": [2.7]}, np.nan, ["Unknown"], site="a")
    causes = causes_of(old_people(site="a"), unknown, old_people({"Cancer": [9, 1, 1]}, site="b"))
    assert deaths_of(causes) == {
        "Heart disease": [10, 40, 150],
        "Cancer": [11, 11, 55],
        "Drowning": [0.2, 0.5, 2],
    }
    assert deaths_of(causes, 1)["Cancer"] == [9, 1, 1]


def test_unknown_causes_are_shared_within_age_with_the_variance_of_the_known():
    shared = causes_of(old_people(TWO_CAUSES | {"Unknown": [10, 0, 400]})).with_unknown_shared()
    assert deaths_of(shared) == {"Heart disease": [15, 40, 450], "Cancer": [15, 10, 150]}
    assert deaths_of(shared, which=1)["Cancer"] == [10 * 1.5**2, 10, 50 * 3**2]


def test_where_an_age_has_no_known_cause_its_like_elsewhere_decide_and_then_the_groups_others():
    shared = causes_of(
        old_people(
            {"Cancer": [0, 0, 10], "Stroke": [0, 0, 40], "Unknown": [8, 5, 0]}, **WOMEN_IN_A
        ),
        old_people({"Cancer": [3, 0, 5], "Stroke": [1, 0, 5]}, 900, sex="female", site="b"),
        old_people({"Cancer": [0, 9, 5], "Stroke": [9, 0, 5]}, 800, sex="male", site="a"),
    ).with_unknown_shared()
    labels = shared.table.groups.labels
    (group,) = labels.query("sex == 'female' and site == 'a'").index
    assert deaths_of(shared, group) == {"Stroke": [2, 4, 40], "Cancer": [6, 1, 10]}


def test_unknown_causes_with_nothing_to_follow_are_kept():
    women = old_people({"Unknown": [1, 2, 3]}, sex="female")
    men = old_people({"Cancer": [4, 4, 4], "Unknown": [1, 1, 1]}, sex="male")
    shared = causes_of(women, men).with_unknown_shared()
    assert deaths_of(shared, 0) == {"Cancer": [0, 0, 0], "Unknown": [1, 2, 3]}
    assert deaths_of(shared, 1) == {"Cancer": [5, 5, 5], "Unknown": [0, 0, 0]}


def districts():
    north = old_people({"Cancer": [1, 2, 3], "Unknown": [0, 1, 1]}, 100, district="North")
    south = old_people({"Cancer": [4, 8, 16], "Unknown": [1, 1, 2]}, 300, district="South")
    total = old_people({"Cancer": [5, 10, 19], "Unknown": [1, 2, 3]}, 400, district="Total")
    return causes_of(north, south, total)


def test_a_total_of_places_is_not_counted_twice():
    assert districts().totals.tolist() == [34, 6]
    summed = districts().summed_over(["district"])
    assert deaths_of(summed) == {"Cancer": [5, 10, 19], "Unknown": [1, 2, 3]}
    assert summed.table.frame["person_years"].tolist() == [400] * 3


def test_one_group_alone_keeps_its_own_deaths():
    south = districts().only(np.array([False, True, False]))
    assert deaths_of(south) == {"Cancer": [4, 8, 16], "Unknown": [1, 1, 2]}


def test_places_on_different_ages_are_summed_on_those_they_share_and_years_stay_apart():
    wider = {"Cancer": [5, 7], "Heart disease": [1, 2]}
    causes = causes_of(
        old_people(district="North", year=2000),
        old_people(wider, 300, ["60-79", "80+"], district="South", year=2000),
        old_people(wider, 200, ["60-79", "80+"], district="South", year=2010),
    ).summed_over(["district"])
    found = [deaths_of(causes, group, ["60-79", "80+"]) for group in (0, 1)]
    assert found == [{"Cancer": [25, 57], "Heart disease": [51, 152]}, wider]


def test_what_is_said_of_unknown_causes():
    assert [districts().of_unknown(are_shared) for are_shared in (False, True)] == [
        "6 deaths (15.0%) of unknown cause were kept as a cause of their own",
        "6 deaths (15.0%) of unknown cause were shared out within age and sex",
    ]
    assert causes_of(old_people()).of_unknown(False) == ""
