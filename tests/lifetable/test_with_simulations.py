"""The slower checks: on random rates, simulated samples, model tables and the HMD's."""

import numpy as np
import pandas as pd
import pytest
from helpers import smooth_rates, women
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from lifetable.by_hand import counts_of, in_single_years
from numpy.testing import assert_allclose

import agepattern as ap
from agepattern.ages import Ages
from agepattern.datasets import collections as datasets
from agepattern.lifetable import DEFAULT, Conventions, columns, core, indicator, indicators, oldage
from agepattern.simulate import simulate_counts


@given(
    mx=arrays(float, 19, elements=st.floats(0, 3)),
    rule=st.sampled_from(core.AX_RULES),
    infant=st.sampled_from(core.INFANT_RULES),
)
def test_columns_agree_and_are_never_negative(mx, rule, infant):
    mx[-1] += 0.01
    table = columns(mx, Ages.abridged(), "male", Conventions(infant, rule))
    assert all(np.isfinite(v).all() and (v >= 0).all() for v in table.values())
    assert rule == "midpoint" or (table["qx"][:-1] < 1).all()
    assert (table["ax"] <= Ages.abridged().n).all()
    assert_allclose(table["dx"], table["mx"] * table["Lx"], atol=1e-6)
    assert_allclose(table["Tx"], table["Lx"][::-1].cumsum()[::-1], atol=1e-6)


@given(rates=arrays(float, 5, elements=st.floats(0, 0.5)), law=st.sampled_from(oldage.OLD_AGE_LAWS))
def test_extension_of_erratic_rates_is_continuous(rates, law):
    ex = []
    for nudge in (1e-9, 1e-7):
        mx, ages = oldage.close(rates + nudge, Ages(tuple(range(60, 90, 5))), 0, law, None, DEFAULT)
        ex.append(columns(mx, ages)["ex"][0])
    assert ex[0] == pytest.approx(ex[1], rel=0.01)


@pytest.mark.parametrize("q5", [0.01, 0.08, 0.2, 0.3])
@pytest.mark.parametrize("young", [[0, 5, 10], [0, 10], [0], [0, 1, 10], [0, 1], [0, 2, 5, 10]])
def test_a_wide_child_group_follows_the_pattern_of_child_deaths(q5, young):
    table = in_single_years(q5)
    counts = counts_of(table, [*young, *range(15, 101, 5)])
    ours = ap.life_table(counts, "female")
    assert ours["ex"][0] == pytest.approx(table["ex"][0], abs=0.17)
    assert_allclose(ap.life_table(ours[["age", "qx", "ex"]], "female")["mx"], ours["mx"], rtol=1e-5)


def test_no_deaths_in_a_middle_group_is_valid():
    frame = women()
    frame.loc[3, "deaths"] = 0
    table = ap.life_table(frame, level=0.95)
    assert table.loc[3, "mx"] == table.loc[3, "mx_lower"] == 0
    assert table.loc[3, "mx_upper"] == pytest.approx(-np.log(0.025) / frame.loc[3, "person_years"])
    assert np.isfinite(table.drop(columns=["age", "n"])).all(axis=None)
    assert ap.fit(frame, ess=2000).diagnostics.converged


def test_sampling_intervals_cover():
    mx = smooth_rates()["mx"].to_numpy()
    truth = indicator("e0", mx, Ages.abridged())
    samples = [simulate_counts(mx, Ages.abridged(), 2e5, i).assign(site=i) for i in range(200)]
    first = ap.life_table(pd.concat(samples), level=0.9).query("age == '0'")
    assert 0.84 <= ((first["ex_lower"] < truth) & (truth < first["ex_upper"])).mean() <= 0.96


@pytest.mark.external
def test_default_tables_give_the_hmd_life_expectancy():
    hmd = datasets.hmd719_tables()
    ours = indicators(ap.life_table(hmd[["sex", "country", "period", "age", "mx"]]))
    both = ours.merge(hmd[hmd["age"] == "0"], on=["sex", "country", "period"])
    assert len(both) == 3 * 719
    assert ((both["e0"] - both["ex"]).abs() <= 0.1).mean() >= 0.99
