"""Rates from a table's own measures, and the repairs that real data need."""

import numpy as np
import pandas as pd
import pytest
from helpers import smooth_rates, women
from lifetable.by_hand import OLD, old_people, with_notes
from numpy.testing import assert_allclose

import agepattern as ap
from agepattern.ages import Ages
from agepattern.core.table import AgeTable
from agepattern.lifetable import PAPER
from agepattern.lifetable.observed import observed_schedules

NAN = np.nan


def observed(starts, *arguments, is_open=True, **measures):
    """The one batch of a table that no reader has mended, and what was said of it."""
    ages = Ages.from_starts(starts) if is_open else Ages(tuple(starts))
    table = AgeTable(pd.DataFrame({"age": ages.labels, **measures}))
    schedules, said = with_notes(observed_schedules, table, PAPER, *arguments)
    (batch,) = schedules.batches()
    return batch, said


@pytest.mark.parametrize(
    "measures",
    [
        {"deaths": [2, 5, 20], "person_years": 100},
        {"mx": [0.02, 0.05, 0.2]},
        {"qx": [2 / 11, 0.4, 1], "ex": [18, 11, 5]},
        {"qx": [2 / 11, 0.4, 1], "ax": [5, 5, 5]},
        {"lx": [110, 90, 54], "ex": [18, 11, 5]},
    ],
)
def test_sound_data_of_any_measure_give_the_same_rates_and_no_warning(measures):
    batch, said = observed([60, 70, 80], **measures)
    assert_allclose(batch.mx, [[0.02, 0.05, 0.2]])
    assert not said


def test_numbers_at_risk_give_rates_and_the_years_lived():
    batch, _ = observed([50, 60, 70, 80], is_open=False, deaths=[0, 20, 36], at_risk=[120, 110, 90])
    assert_allclose(batch.mx[0, :3], [0, 0.02, 0.05])
    assert_allclose(batch.exposure[0, :3], [1200, 1000, 720])


def test_a_probability_of_one_ends_the_table_whatever_its_label_says():
    batch, said = observed([60, 70, 80, 90], is_open=False, qx=[2 / 11, 0.4, 1])
    assert batch.ages.labels == OLD and "no rate for ages 80+" in said


def test_empty_old_groups_join_the_open_group_with_their_person_years():
    batch, said = observed([60, 70, 80, 90], deaths=[2, 6, 0, 0], person_years=[100, 40, 15, 5])
    assert batch.ages.labels == ["60-69", "70+"] and "merged downward" in said
    assert_allclose([batch.mx[0], batch.exposure[0]], [[0.02, 0.1], [100, 60]])
    batch, said = observed([60, 70, 80], mx=[0.02, 0.1, 0])
    assert batch.ages.labels == ["60-69", "70+"] and batch.mx[0, -1] == 0.1


def test_empty_old_groups_of_a_closed_table_are_extrapolated_and_not_merged():
    counts = {"deaths": [2, 6, 0], "person_years": [100, 100, 5]}
    batch, said = observed([60, 70, 80, 90], is_open=False, **counts)
    assert batch.ages.labels == OLD and batch.mx[0, 1] == 0.06
    assert "extrapolated" in said and "merged" not in said


def test_a_group_that_no_one_reached_is_bridged_below_95_and_ends_the_table_from_there():
    counts = {"deaths": [10, 30, 0, 2], "person_years": [100, 100, 0, 4]}
    batch, said = observed([80, 85, 90, 95], **counts)
    assert_allclose(batch.mx[0], [0.1, 0.3, 0.4, 0.5])
    assert "interpolated" in said and "merged" not in said
    batch, said = observed([85, 90, 95, 100], **counts)
    assert batch.ages.labels == ["85-89", "90+"] and "interpolated" not in said
    assert batch.mx[0, -1] == pytest.approx(32 / 104)


def test_a_table_starts_at_the_first_age_with_data():
    batch, said = observed([50, 60, 70, 80], deaths=[0, 2, 5, 20], person_years=[0, 100, 100, 100])
    assert batch.ages.labels == OLD and "starts later" in said
    assert_allclose(batch.mx[0], [0.02, 0.05, 0.2])


def test_each_repair_names_the_groups_that_needed_it():
    counts = pd.concat(
        [
            old_people(site="sound"),
            old_people([20, 50, 0], site="short"),
            old_people([20, 0, 200], [1000, 0, 1000], site="holed"),
            old_people([0, 0, 0], site="empty"),
        ]
    )
    table, said = with_notes(ap.life_table, counts)
    rates = table.groupby("site", observed=True)["mx"].agg(list).to_dict()
    assert rates == {"sound": [0.02, 0.05, 0.2], "short": [0.02, 0.025]} | {
        "holed": pytest.approx([0.02, 0.11, 0.2])
    }
    for words in ("open group (short)", "interpolated (holed)", "no life table (empty)"):
        assert words in said


def test_no_deaths_at_all():
    with pytest.raises(ap.InputError, match="no deaths at any age"):
        observed([60, 70], deaths=[0, 0], person_years=9)


@pytest.mark.parametrize("years", [0.0, 12.0])
def test_empty_last_groups_are_merged_downward(years):
    frame = women()
    frame.loc[20:, ["person_years", "deaths"]] = [years, 0]
    with pytest.warns(ap.AgePatternWarning, match="merged"):
        row = ap.life_table(frame).iloc[-1]
    assert row["age"] == "90+"
    assert row["mx"] == pytest.approx(7 / (110.9 + 2 * years))


def test_a_group_without_deaths_does_not_cost_the_others():
    frame = pd.concat([women().assign(site="a"), women().assign(site="b", deaths=0)])
    with pytest.warns(ap.AgePatternWarning, match=r"no life table \(b\)"):
        assert set(ap.life_table(frame)["site"]) == {"a"}


@pytest.mark.parametrize(("open_age", "is_told"), [(55, True), (60, False)])
def test_an_open_group_below_60_is_told(open_age, is_told):
    _, said = observed([40, open_age], mx=[0.01, 0.05])
    assert ("assumes its rate for all later life" in said) is is_told


def test_lowering_ax_is_told_only_where_it_was_done():
    assert "ax was lowered" in observed([60, 70, 80], mx=[0.02, 0.21, 0.3])[1]
    assert not observed([60, 70, 80], mx=[0.02, 0.19, 0.3])[1]
    own = pd.DataFrame({"age": OLD, "mx": [0.02, 0.19, 0.3], "ax": [5, 6, NAN]})
    table, said = with_notes(ap.life_table, own)
    assert "ax was lowered" in said and table["ax"][1] == pytest.approx(1 / 0.19)


def test_fixed_years_close_a_table_that_has_no_open_group_without_any_law():
    batch, said = observed([20, 30, 40], 4.0, is_open=False, mx=[0.02, 0.05])
    assert batch.ages.labels == ["20-29", "30-39", "40+"] and not said
    table = ap.life_table(old_people(), closing=4, extend_to=90)
    assert table["age"].iloc[-1] == "90+" and table["ex"].iloc[-1] == 4


def test_the_open_groups_own_rate_is_replaced_only_to_extend_it_and_then_aloud():
    assert observed([60, 70, 80], "rate", 80, mx=[0.02, 0.05, 0.2])[0].mx[0, -1] == 0.2
    batch, said = observed([60, 70, 80], "rate", 85, mx=[0.02, 0.05, 0.2])
    assert batch.ages.labels[2:] == ["80-84", "85+"] and "ages 80+ was replaced" in said
    assert not observed([60, 70, 80], "gompertz", 85, mx=[0.02, 0.05, 0.2])[1]


def test_extrapolated_rates_share_the_deaths_of_the_last_four_closed_groups():
    counts = {"deaths": [10, 20, 30, 50, 80, 999], "person_years": 1000}
    batch, _ = observed([55, 60, 65, 70, 75, 80], "kannisto", 90, **counts)
    assert_allclose((batch.mx * batch.exposure)[0], [10, 20, 30, 50, 80, 60, 60, 60])


def test_numbers_at_risk_and_bare_probabilities_are_closed_by_extrapolation():
    table = ap.life_table(smooth_rates(Ages.abridged(100)))
    for frame in (
        table[["age", "qx"]],
        table[["age"]].assign(at_risk=table["lx"], deaths=table["dx"]),
    ):
        with pytest.warns(ap.AgePatternWarning, match="extrapolated"):
            again = ap.life_table(frame, level=0.9 if "deaths" in frame else None)
        assert_allclose(again["lx"], table["lx"])
        assert again["ex"][0] == pytest.approx(table["ex"][0], abs=0.3)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"radix": 0}, "radix must be positive"),
        ({"radix": np.inf}, "radix must be positive"),
        ({"extend_to": 151}, "150 at most"),
        ({"extend_to": -5}, "150 at most"),
        ({"open_age": 155}, "by age 150"),
        ({"open_age": 0}, "starts above 0"),
        ({"closing": "makeham"}, "unknown closing rule"),
    ],
)
def test_options_that_cannot_be(options, words):
    with pytest.raises(ap.InputError, match=words):
        ap.life_table(old_people(), **options)
