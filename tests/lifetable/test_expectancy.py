"""A life table from life expectancies alone."""

import pandas as pd
import pytest
from helpers import smooth_rates
from lifetable.by_hand import OLD, in_single_years, with_notes
from numpy.testing import assert_allclose

import agepattern as ap
from agepattern.ages import Ages
from agepattern.core.table import AgeTable
from agepattern.lifetable import PAPER
from agepattern.lifetable.expectancy import with_qx_from_ex


def qx_of(ex, ages=OLD, **more):
    table = AgeTable(pd.DataFrame({"age": ages, "ex": ex, **more}))
    found, said = with_notes(with_qx_from_ex, table, PAPER)
    return found.frame["qx"], said


def test_by_hand_with_midpoints_and_with_the_tables_own_ax():
    qx, said = qx_of([199 / 11, 11, 5])
    assert_allclose(qx, [2 / 11, 0.4, 1])
    assert not said
    assert_allclose(qx_of([18, 11, 5], ax=[6, 7, 5])[0], [3 / 15, 4 / 8, 1])


def test_rounding_may_make_a_year_of_age_cost_a_little_more_than_a_year():
    qx, said = qx_of([69.9, 69, 67.9], ["5", "6", "7+"])
    assert_allclose(qx, [0.1 / 69.5, 0, 1])
    assert "too few digits" in said
    with pytest.raises(ap.InputError, match="ex of 69 at age 6 and 67.8 at the next cannot both"):
        qx_of([69.9, 69, 67.8], ["5", "6", "7+"])


def test_those_who_enter_a_group_live_a_tenth_of_it_at_least():
    assert qx_of([8, 1.1, 0.5], ax=[5, 1, 0.5])[0][1] == pytest.approx(9.4 / 9.5)
    with pytest.raises(ap.InputError, match="ex of 0.9 at age 70-79"):
        qx_of([8, 0.9, 0.5])


@pytest.mark.parametrize(
    ("ex", "ages"),
    [([20, 15, 8], ["60-64", "65-75", "76+"]), ([18, 11, 0], OLD), ([20], ["60+"])],
)
def test_ex_that_is_too_sparse_or_not_positive(ex, ages):
    with pytest.raises(ap.InputError, match="positive ex at ages at most 10 apart"):
        qx_of(ex, ages)


@pytest.mark.parametrize("single", [False, True])
@pytest.mark.parametrize("conventions", ["default", "paper"])
def test_a_table_from_ex_alone(single, conventions):
    rates = smooth_rates(Ages.single() if single else None)
    table = ap.life_table(rates, "male", conventions=conventions)
    again = ap.life_table(table[["age", "ex"]], "male", conventions=conventions)
    pd.testing.assert_frame_equal(again, table, rtol=1e-6)


def test_rounded_or_impossible_ex():
    table = in_single_years(0.004)[["age", "ex"]]
    with pytest.warns(ap.AgePatternWarning, match="too few digits"):
        assert ap.life_table(table.round(1))["ex"][0] == pytest.approx(table["ex"][0], abs=0.1)
    with pytest.raises(ap.InputError, match="at age 29 .* cannot both hold"):
        ap.life_table(table.assign(ex=table["ex"].mask(table["age"] == "30", 20)))
    with pytest.raises(ap.InputError, match="at most 10 apart"):
        ap.life_table(pd.DataFrame({"age": [0, 65], "ex": [80, 20]}))
