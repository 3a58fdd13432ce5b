import numpy as np
import pandas as pd
import pytest
from helpers import agincourt, smooth_rates, women
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose

import agepattern as ap
from agepattern.ages import Ages
from agepattern.datasets import collections as datasets
from agepattern.lifetable import PAPER, Conventions, columns, core, indicator, indicators, rescale
from agepattern.simulate import simulate_counts

NAMES = list(core.COLUMNS)


def test_midpoint_table_by_hand():
    frame = pd.DataFrame({"age": [60, 70, 80], "mx": [0.02, 0.05, 0.2]})
    table = ap.life_table(frame, conventions="paper", radix=1)
    assert list(table.columns) == ["age", "n", *NAMES]
    assert table["age"].tolist() == ["60-69", "70-79", "80+"]
    assert_allclose(table["qx"], [2 / 11, 0.4, 1])
    assert_allclose(table["Lx"], [100 / 11, 72 / 11, 27 / 11])
    assert table["ex"][0] == pytest.approx(199 / 11)


def test_a_constant_hazard_gives_its_reciprocal():
    table = columns(np.full(19, 0.04), Ages.abridged(), rules=Conventions("none", "constant"))
    assert_allclose(table["ex"], 25)
    assert_allclose(table["lx"], 1e5 * np.exp(-0.04 * Ages.abridged().start))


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


def test_high_rates_with_midpoints_are_capped_aloud():
    frame = pd.DataFrame({"age": ["75-79", "80-84", "85+"], "mx": [0.3, 0.6, 0.8]})
    assert ap.life_table(frame)["qx"][1] < 0.98
    with pytest.warns(ap.AgePatternWarning, match="exceed 1"):
        assert ap.life_table(frame, conventions="paper")["qx"][1] == pytest.approx(1)


@pytest.mark.parametrize("conventions", ["default", "paper", Conventions("andreev-kingkade")])
@pytest.mark.parametrize("kept", [["mx"], ["qx", "ex"], ["lx", "ex"], ["qx", "ax"]])
def test_one_table_from_any_column(kept, conventions):
    table = ap.life_table(women(), "female", conventions=conventions)
    again = ap.life_table(table[["age", *kept]], "female", conventions=conventions)
    assert_allclose(again[NAMES], table[NAMES], rtol=1e-7)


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


@pytest.mark.parametrize("starts", [[0, 2, 5, 10, 60], [0, 5, 10, 60], [20, 25, 30, 60]])
def test_other_grids_are_used_as_given_without_the_infant_rule(starts):
    table = ap.life_table(smooth_rates(Ages.from_starts(starts)), "male")
    assert table["age"].tolist() == Ages.from_starts(starts).labels
    share = table["ax"][0] / table["n"][0]  # children die early in their group
    assert share == pytest.approx(0.5 if starts[0] else 0.12, abs=0.05)


def test_single_years_take_the_infant_rule_at_age_0_only():
    table = ap.life_table(smooth_rates(Ages.single()), "male")
    assert table["ax"][0] < 0.2
    assert table["ax"][1] == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    ("rule", "sex", "m0", "a0"),
    [
        ("coale-demeny", "male", 0.05, 0.045 + 2.684 * 0.05),
        ("coale-demeny", "female", 0.2, 0.35),
        ("coale-demeny", None, 0.2, 0.34),
        ("andreev-kingkade", "male", 0.01, 0.14929 - 0.0199545),
        ("andreev-kingkade", "female", 0.04, 0.04667 + 3.88089 * 0.04),
        ("andreev-kingkade", "male", 0.1, 0.29915),
    ],
)
def test_infant_rules(rule, sex, m0, a0):
    frame = smooth_rates()
    frame.loc[0, "mx"] = m0
    assert ap.life_table(frame, sex, conventions=Conventions(rule))["ax"][0] == pytest.approx(a0)


def test_own_ax_replaces_the_rule_where_given():
    own = np.r_[0.25, np.full(18, np.nan)]
    table, usual = ap.life_table(smooth_rates(), ax=own), ap.life_table(smooth_rates())
    assert table["ax"][0] == 0.25
    assert_allclose(table["ax"][1:], usual["ax"][1:])
    with pytest.raises(ap.InputError, match="width"):
        ap.life_table(smooth_rates(), ax=np.full(19, 2.5))


@pytest.mark.parametrize("last", [80, 85, 100, 110])
def test_the_last_group_is_open(last):
    frame = smooth_rates(Ages.abridged(last))
    row = ap.life_table(frame).iloc[-1]
    assert (row["age"], row["qx"], row["mx"]) == (f"{last}+", 1, frame["mx"].iloc[-1])
    assert row["ax"] == row["ex"] == pytest.approx(1 / row["mx"])


@pytest.mark.parametrize("years", [0.0, 12.0])
def test_empty_last_groups_are_merged_downward(years):
    frame = women()
    frame.loc[20:, ["person_years", "deaths"]] = [years, 0]
    with pytest.warns(ap.AgePatternWarning, match="merged"):
        row = ap.life_table(frame).iloc[-1]
    assert row["age"] == "90+"
    assert row["mx"] == pytest.approx(7 / (110.9 + 2 * years))


def test_no_deaths_in_a_middle_group_is_valid():
    frame = women()
    frame.loc[3, "deaths"] = 0
    table = ap.life_table(frame, level=0.95)
    assert table.loc[3, "mx"] == table.loc[3, "mx_lower"] == 0
    assert table.loc[3, "mx_upper"] == pytest.approx(-np.log(0.025) / frame.loc[3, "person_years"])
    assert np.isfinite(table.drop(columns=["age", "n"])).all(axis=None)
    assert ap.fit(frame, ess=2000).diagnostics.converged


def test_a_group_without_deaths_does_not_cost_the_others():
    frame = pd.concat([women().assign(site="a"), women().assign(site="b", deaths=0)])
    with pytest.warns(ap.AgePatternWarning, match=r"no life table \(b\)"):
        assert set(ap.life_table(frame)["site"]) == {"a"}


def test_extension_recovers_a_kannisto_schedule():
    ages = Ages.single(120)
    odds = 2e-5 * np.exp(0.1 * (ages.start + 0.5))
    frame = pd.DataFrame({"age": ages.labels, "mx": odds / (1 + odds)})
    short = ap.life_table(frame[:81], extend_to=110)
    assert_allclose(short["mx"][:110], frame["mx"][:110], rtol=0.002)
    assert short["ex"][80] == pytest.approx(ap.life_table(frame)["ex"][80], abs=0.01)


@given(
    rates=arrays(float, 5, elements=st.floats(0, 0.5)),
    law=st.sampled_from(["kannisto", "gompertz"]),
)
def test_extension_of_erratic_rates_is_continuous(rates, law):
    frame, ex = smooth_rates(), []
    for nudge in (1e-9, 1e-7):
        frame.loc[13:17, "mx"] = rates + nudge
        ex.append(ap.life_table(frame, closing=law)["ex"][13])
    assert ex[0] == pytest.approx(ex[1], rel=0.01)


def test_fixed_years_in_the_open_group():
    row = ap.life_table(women(), closing=2.5).iloc[-1]
    assert (row["ex"], row["mx"]) == (2.5, 0.4)


def test_many_schedules_at_once_equal_each_alone():
    together = indicators(ap.life_table(agincourt())).set_index(["sex", "period"])
    for key, group in agincourt().groupby(["sex", "period"]):
        alone = ap.life_table(group)
        for name in ("e0", "q1", "q5", "q45"):
            value = indicator(name, alone["mx"], Ages.parse(alone["age"]), key[0])
            assert together.loc[key, name] == pytest.approx(value)


def test_sampling_intervals_cover():
    mx = smooth_rates()["mx"].to_numpy()
    truth = indicator("e0", mx, Ages.abridged())
    samples = [simulate_counts(mx, Ages.abridged(), 2e5, i).assign(site=i) for i in range(200)]
    first = ap.life_table(pd.concat(samples), level=0.9).query("age == '0'")
    assert 0.84 <= ((first["ex_lower"] < truth) & (truth < first["ex_upper"])).mean() <= 0.96


def test_rescaling_keeps_the_person_years():
    frame = women()
    at_risk, deaths = rescale(
        frame["deaths"].to_numpy(), frame["person_years"].to_numpy(), Ages.abridged(100), "female"
    )
    table = ap.life_table(frame, "female", conventions=PAPER, radix=at_risk[0])
    assert table["Tx"][0] == pytest.approx(frame["person_years"].sum())
    assert_allclose(deaths, table["dx"])


@pytest.mark.external
def test_default_tables_give_the_hmd_life_expectancy():
    hmd = datasets.hmd719_tables()
    ours = indicators(ap.life_table(hmd[["sex", "country", "period", "age", "mx"]]))
    both = ours.merge(hmd[hmd["age"] == "0"], on=["sex", "country", "period"])
    assert len(both) == 3 * 719
    assert ((both["e0"] - both["ex"]).abs() <= 0.1).mean() >= 0.99


def test_intervals_hold_the_estimate_where_a_group_is_empty():
    frame = women()
    frame.loc[7, ["person_years", "deaths"]] = 0
    frame.loc[0, "deaths"] = 0
    table = ap.life_table(frame, level=0.95)
    assert table["ex_lower"][0] < table["ex"][0] < table["ex_upper"][0]
    assert table["dx_upper"][0] == pytest.approx(1e5 * table["qx_upper"][0])
    assert table["lx_lower"][1] < 1e5
