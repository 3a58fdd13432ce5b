"""An observed life table on wider age groups."""

import pandas as pd
import pytest
from helpers import smooth_rates
from lifetable.by_hand import counts_of, in_single_years, old_people
from numpy.testing import assert_allclose

import agepattern as ap
from agepattern.ages import Ages


def test_an_earlier_open_age_by_hand():
    table = ap.life_table(old_people(), conventions="paper", open_age=70, level=0.95)
    assert table["age"].tolist() == ["60-69", "70+"]
    assert_allclose(table[["mx", "ex"]], [[0.02, 199 / 11], [1 / 11, 11]])
    assert table["mx_upper"][1] == pytest.approx(282.99 / 250 / 11, rel=1e-4)  # of 250 deaths


def test_abridging_by_hand():
    """Of 100 at age 60, ten die at 60.5, ten at 63.5, and none at 65 to 69."""
    lx = [100, 90, 90, 90, 80, *[80] * 6]
    frame = pd.DataFrame({"age": range(60, 71), "lx": lx, "ax": [0.5] * 10 + [12]})
    table = ap.life_table(frame, abridged=True, radix=100)
    assert table["age"].tolist() == ["60-64", "65-69", "70+"]
    assert_allclose(table[["dx", "Lx"]], [[20, 440], [0, 400], [80, 960]])
    assert table["ax"][0] == pytest.approx(2)


def test_a_wider_group_with_no_deaths_keeps_all_its_person_years():
    counts = pd.DataFrame({"age": range(60, 66), "deaths": [0] * 5 + [9], "person_years": 100})
    table = ap.life_table(counts, abridged=True, level=0.95)
    assert table["mx_upper"][0] == pytest.approx(3.6889 / 500, rel=1e-4)


def test_where_nobody_is_left_a_group_keeps_the_rate_of_its_first_part():
    frame = pd.DataFrame({"age": [60, 70, 80, 90], "mx": [0.02, 0.3, 0.4, 0.5]})
    assert ap.life_table(frame, conventions="paper", open_age=80)["mx"][2] == 0.4


def test_abridging_starts_where_the_table_does():
    table = ap.life_table(smooth_rates(Ages.from_starts(range(18, 63))), abridged=True)
    assert table["age"].iloc[[0, 1, -1]].tolist() == ["18-19", "20-24", "60+"]


@pytest.mark.parametrize(
    ("options", "ages"),
    [
        ({"abridged": True}, Ages.abridged(100)),
        ({"abridged": True, "open_age": 80}, Ages.abridged(80)),
        ({"open_age": 87}, Ages.single(87)),
    ],
)
def test_wider_groups_keep_survivors_and_life_expectancy(options, ages):
    counts = counts_of(in_single_years(), list(range(101)))
    whole, table = ap.life_table(counts, "f"), ap.life_table(counts, "f", level=0.9, **options)
    assert table["age"].tolist() == ages.labels
    assert_allclose(table[["lx", "ex"]], whole.loc[ages.start.astype(int), ["lx", "ex"]])
    assert_allclose(table["mx"], table["dx"] / table["Lx"])
    direct = ap.life_table(counts_of(whole, ages.start.astype(int).tolist()), "f", level=0.9)
    assert_allclose(table["mx_upper"], direct["mx_upper"], rtol=0.01)


def test_an_open_age_beyond_the_data_extends_it_and_others_are_refused():
    extended = ap.life_table(smooth_rates(), open_age=100)
    pd.testing.assert_frame_equal(extended, ap.life_table(smooth_rates(), extend_to=100))
    for options in ({"open_age": 82}, {"open_age": 0}, {"abridged": True, "single_years": True}):
        with pytest.raises(ap.InputError):
            ap.life_table(smooth_rates(), **options)


@pytest.mark.parametrize(
    ("starts", "options", "words"),
    [
        ([60, 65, 75], {"abridged": True}, "wider than five years"),
        (range(60, 90), {"abridged": True, "open_age": 82}, "multiple of 5"),
        ([60, 70, 80], {"open_age": 60}, "from 70 to 80; got 60"),
    ],
)
def test_groups_that_cannot_be_had(starts, options, words):
    with pytest.raises(ap.InputError, match=words):
        ap.life_table(smooth_rates(Ages.from_starts(starts)), **options)
