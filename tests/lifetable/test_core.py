"""Rates, probabilities and the columns of a life table."""

import numpy as np
import pandas as pd
import pytest
from helpers import smooth_rates, women
from lifetable.by_hand import NAMES, counts_of, in_single_years, reed_merrell, textbook_table
from numpy.testing import assert_allclose

import agepattern as ap
from agepattern.ages import Ages
from agepattern.lifetable import PAPER, Conventions, columns, core, indicator

CONSTANT_HAZARD = Conventions("none", "constant")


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


def test_every_column_is_the_textbooks():
    ages, mx = Ages.from_starts([0, 1, 5, 15, 60]), [0.05, 0.01, 0.002, 0.008, 0.07]
    expected = textbook_table([1, 4, 10, 45], mx, [0.1792, 1.5102, 5, 22.5])
    table = pd.DataFrame(columns(mx, ages, "male", PAPER, radix=1))
    assert_allclose(table[NAMES], expected[NAMES])
    assert columns(mx, ages)["lx"][0] == 100_000


def test_prestons_american_women():
    """Preston, Heuveline and Guillot (2001), Box 4.2, give e0 as 78.92 for these lx and ax."""
    printed = ap.published("us_females_1991_neoplasms")[["age", "lx", "ax"]]
    table = ap.life_table(printed, "female")
    assert table["ex"][0] == pytest.approx(78.92, abs=0.005)
    assert_allclose(table["lx"], printed["lx"])


@pytest.mark.parametrize("order", ["C", "F"])
def test_schedules_in_either_layout_of_memory_have_the_same_survivors(order):
    mx = np.array([[0.02, 0.05, 0.1, 0.2], [0.05, 0.02, 0.1, 0.2]], order=order)
    lx = columns(mx, Ages.from_starts([60, 70, 80, 90]), rules=PAPER, radix=165)["lx"]
    assert_allclose(lx, [[165, 135, 81, 27], [165, 99, 81, 27]])


@pytest.mark.parametrize(
    ("edges", "rate", "slope"),
    [((10, 15), 0.05, 0), ((15, 20), 0.05, 0.095), ((70, 80), 0.08, 0.095), ((90, 91), 0.3, 0.095)],
)
def test_reed_and_merrells_correction_starts_at_15(edges, rate, slope):
    qx, _ = core.probabilities(np.array([rate]), Ages(edges))
    assert qx[0] == pytest.approx(reed_merrell(edges[1] - edges[0], rate, slope), rel=1e-10)
    assert core.rates(qx, Ages(edges))[0] == pytest.approx(rate, rel=1e-10)


def test_the_correction_stops_growing_in_a_very_wide_group():
    qx, _ = core.probabilities(np.array([0.01]), Ages((15, 65)))
    assert qx[0] == pytest.approx(1 - np.exp(-0.5 - 0.25 * 0.5**2))


def test_no_deaths_and_enormous_rates():
    qx, ax = core.probabilities(np.array([0, 100.0]), Ages((5, 10, 15)))
    assert qx[0] == 0 and 0.999999 < qx[1] < 1
    assert_allclose(ax, [2.5, 0.01], rtol=1e-6)
    assert np.isfinite(core.rates(np.array([0, 1.0]), Ages((5, 10, 15)))).all()


def test_grevilles_rule_is_close_to_a_gompertz_hazard_of_its_slope():
    x = np.linspace(0, 5, 5001)
    alive = np.exp(-0.08 / 0.095 * np.expm1(0.095 * x))
    mx = (1 - alive[-1]) / np.trapezoid(alive, x)
    qx = core.probabilities(np.array([mx]), Ages((80, 85)))[0]
    assert qx[0] == pytest.approx(1 - alive[-1], abs=2e-4)


@pytest.mark.parametrize(
    ("rule", "sex", "m0", "a0"),
    [
        ("coale-demeny", "male", 0.05, 0.045 + 2.684 * 0.05),
        ("coale-demeny", "female", 0.2, 0.35),
        ("coale-demeny", None, 0.2, 0.34),
        ("andreev-kingkade", "male", 0.01, 0.14929 - 1.99545 * 0.01),
        ("andreev-kingkade", "male", 0.05, 0.02832 + 3.26021 * 0.05),
        ("andreev-kingkade", "male", 0.1, 0.29915),
        ("andreev-kingkade", "female", 0.01, 0.14903 - 2.05527 * 0.01),
        ("andreev-kingkade", "female", 0.04, 0.04667 + 3.88089 * 0.04),
        ("andreev-kingkade", "female", 0.1, 0.31411),
    ],
)
def test_infant_rules(rule, sex, m0, a0):
    frame = smooth_rates()
    frame.loc[0, "mx"] = m0
    assert ap.life_table(frame, sex, conventions=Conventions(rule))["ax"][0] == pytest.approx(a0)


def test_the_young_ax_of_each_sex_are_coale_and_demenys():
    """Preston, Heuveline and Guillot (2001), Table 3.3."""
    ages, low, high = Ages.abridged(5), [0.05, 0.01, 0.02], [0.15, 0.01, 0.02]
    printed = {
        "male": ([0.045 + 2.684 * 0.05, 1.651 - 2.816 * 0.05], [0.330, 1.352]),
        "female": ([0.053 + 2.800 * 0.05, 1.522 - 1.518 * 0.05], [0.350, 1.361]),
    }
    for sex, expected in printed.items():
        assert_allclose(core.columns(np.array([low, high]), ages, sex)["ax"][:, :2], expected)


def test_single_years_take_the_infant_rule_at_age_0_only():
    table = ap.life_table(smooth_rates(Ages.single()), "male")
    assert table["ax"][0] < 0.2
    assert table["ax"][1] == pytest.approx(0.5, abs=0.01)


def test_the_infant_rule_is_for_the_first_two_groups_only():
    ax = columns([0.05, 0.01, 0.01, 0.01, 0.1], Ages.abridged(15), "male", PAPER)["ax"]
    assert_allclose(ax, [0.1792, 1.5102, 2.5, 2.5, 10])


@pytest.mark.parametrize("edges", [(0, 1, 5), (0, 5, 10), (0, 1, 10)])
def test_children_never_die_later_in_their_group_than_at_a_constant_hazard(edges):
    mx, ages = np.array([4.0, 2.0]), Ages(edges)
    qx, _ = core.probabilities(mx, ages, "female")
    assert_allclose(qx, 1 - np.exp(-ages.n * mx))
    assert_allclose(core.rates(qx, ages, "female"), mx)


@pytest.mark.parametrize("starts", [[0, 2, 5, 10, 60], [0, 5, 10, 60], [20, 25, 30, 60]])
def test_other_grids_are_used_as_given_without_the_infant_rule(starts):
    table = ap.life_table(smooth_rates(Ages.from_starts(starts)), "male")
    assert table["age"].tolist() == Ages.from_starts(starts).labels
    share = table["ax"][0] / table["n"][0]  # children die early in their group
    assert share == pytest.approx(0.5 if starts[0] else 0.12, abs=0.05)


@pytest.fixture(scope="module")
def model_children():
    """Deaths (levels, single years) in the continuous model, and the years that the dying live."""
    system, levels = ap.get_system("continuous"), np.geomspace(0.002, 0.5, 12)
    tables = [system.life_table("both", q5=q5, single_years=True) for q5 in levels]
    return {name: np.array([table[name] for table in tables]) for name in ("dx", "ax", "Lx")}


@pytest.mark.parametrize("ages", [(0, 2), (0, 5), (0, 10), (0, 15), (0, 20), (1, 10), (1, 15)])
def test_a_wide_child_group_has_the_ax_of_the_continuous_model(ages, model_children):
    width = ages[1] - ages[0]
    dx, ax, lived = (values[:, ages[0] : ages[1]] for values in model_children.values())
    model_levels = width * dx.sum(1) / lived.sum(1)
    model_ax = (dx * (np.arange(width) + ax)).sum(1) / dx.sum(1)
    levels = np.array([0.003, 0.01, 0.03, 0.1, 0.2, 0.4])
    grid = Ages(ages if ages[0] == 0 else (0, *ages))
    mx = np.repeat(levels[:, None] / width, len(grid), axis=1)
    qx, found = core.probabilities(mx, grid)
    expected = np.interp(np.log(levels), np.log(model_levels), model_ax)
    assert_allclose(found[1:, -1], expected[1:], rtol=0.1)
    assert found[0, -1] == pytest.approx(expected[0], rel=0.2)  # a year here is 0.003 of e0
    assert_allclose(core.rates(qx, grid), mx, rtol=1e-6)


def test_the_constant_hazard_of_version_0_1_is_still_there():
    counts = counts_of(in_single_years(0.2), list(range(0, 101, 5)))
    new, old = (ap.life_table(counts, conventions=Conventions(x)) for x in ("coale-demeny", "none"))
    assert old["qx"][0] == pytest.approx(-np.expm1(-5 * old["mx"][0]))
    assert new["ex"][0] - old["ex"][0] > 0.3


def test_high_rates_with_midpoints_are_capped_aloud():
    frame = pd.DataFrame({"age": ["75-79", "80-84", "85+"], "mx": [0.3, 0.6, 0.8]})
    assert ap.life_table(frame)["qx"][1] < 0.98
    with pytest.warns(ap.AgePatternWarning, match="exceed 1"):
        assert ap.life_table(frame, conventions="paper")["qx"][1] == pytest.approx(1)


def test_a_midpoint_is_lowered_just_as_far_as_it_must_be():
    qx, ax = core.probabilities(np.array([0.39, 0.5]), Ages((75, 80, 85)), rules=PAPER)
    assert_allclose([qx, ax], [[1.95 / 1.975, 1], [2.5, 2]])


def test_own_ax_replaces_the_rule_where_given():
    own = np.r_[0.25, np.full(18, np.nan)]
    table, usual = ap.life_table(smooth_rates(), ax=own), ap.life_table(smooth_rates())
    assert table["ax"][0] == 0.25
    assert_allclose(table["ax"][1:], usual["ax"][1:])
    with pytest.raises(ap.InputError, match="width"):
        ap.life_table(smooth_rates(), ax=np.full(19, 2.5))


def test_own_ax_by_hand_and_where_it_is_too_high_for_the_rate():
    ages, own = Ages((60, 70, 80)), np.array([6.0, 8.0])
    qx, ax = core.probabilities(np.array([0.05, 0.25]), ages, own_ax=own)
    assert_allclose([qx, ax], [[5 / 12, 1], [6, 4]])
    assert core.rates(qx, ages, own_ax=own)[0] == pytest.approx(0.05)


@pytest.mark.parametrize("conventions", ["default", "paper", Conventions("andreev-kingkade")])
@pytest.mark.parametrize("kept", [["mx"], ["qx", "ex"], ["lx", "ex"], ["qx", "ax"]])
def test_one_table_from_any_column(kept, conventions):
    table = ap.life_table(women(), "female", conventions=conventions)
    again = ap.life_table(table[["age", *kept]], "female", conventions=conventions)
    assert_allclose(again[NAMES], table[NAMES], rtol=1e-7)


@pytest.mark.parametrize("last", [80, 85, 100, 110])
def test_the_last_group_is_open(last):
    frame = smooth_rates(Ages.abridged(last))
    row = ap.life_table(frame).iloc[-1]
    assert (row["age"], row["qx"], row["mx"]) == (f"{last}+", 1, frame["mx"].iloc[-1])
    assert row["ax"] == row["ex"] == pytest.approx(1 / row["mx"])


def test_fixed_years_in_the_open_group():
    row = ap.life_table(women(), closing=2.5).iloc[-1]
    assert (row["ex"], row["mx"]) == (2.5, 0.4)


def test_the_papers_indepth_tables_give_the_open_group_two_and_a_half_years():
    table = ap.life_table(smooth_rates(), conventions="paper-indepth")
    assert table["ex"].iloc[-1] == 2.5


@pytest.mark.parametrize("years", [0, -1, np.inf])
def test_years_in_the_open_group_that_cannot_be(years):
    with pytest.raises(ap.InputError, match="must be positive"):
        Conventions(open_years=years)


@pytest.mark.parametrize(
    ("mx", "edges", "words"),
    [
        ([0.1, 0.2], (60, 70, 80), "end in an open group"),
        ([0.1, 0.2, 0.3], (60, 70, np.inf), "expected 2 rates"),
        ([np.inf, 0.2], (60, 70, np.inf), "finite"),
        ([-0.1, 0.2], (60, 70, np.inf), "never negative"),
        ([[0.1, 0.2], [0.1, 0]], (60, 70, np.inf), "positive in the open group"),
    ],
)
def test_rates_that_make_no_table(mx, edges, words):
    with pytest.raises(ap.InputError, match=words):
        columns(mx, Ages(edges))


def test_indicators_span_their_ages():
    ages, mx = Ages.abridged(), np.full(19, 0.01)
    rules = core.Conventions("none", "constant")
    for name, years in {"q1": 1, "q5": 5, "q45": 45}.items():
        assert core.indicator(name, mx, ages, None, rules) == pytest.approx(
            -np.expm1(-0.01 * years)
        )


@pytest.mark.parametrize("rules", [core.DEFAULT, PAPER])
def test_each_indicator_is_read_from_the_right_rows(rules):
    ages, mx = Ages.abridged(), 3 * smooth_rates()["mx"].to_numpy()
    table = pd.DataFrame(columns(mx, ages, "male", rules, radix=1), ages.start)
    lx, lived = table["lx"], table["Lx"]
    expected = {
        "e0": lived.sum(),
        "q1": 1 - lx[1],
        "q5": 1 - lx[5],
        "q45": 1 - lx[60] / lx[15],
        "m1": mx[0],
        "m5": (1 - lx[5]) / (lived[0] + lived[1]),
    }
    found = {name: indicator(name, mx, ages, "male", rules) for name in expected}
    assert found == pytest.approx(expected, rel=1e-10)
    for first, last in [(1, 5), (5, 15), (1, 60), (60, np.inf)]:
        dying = core.dying(mx, ages, ages.between(first, last), "male", rules)
        assert dying == pytest.approx(1 - lx.get(last, 0) / lx[first], rel=1e-10)


def test_a_rate_for_wider_groups_is_deaths_over_years_lived():
    ages, mx = Ages.from_starts([60, 70, 80]), np.array([0.02, 0.05, 0.2])
    wider = [core.regroup(mx, ages, Ages.from_starts(x), None, PAPER) for x in ([60, 80], [60, 70])]
    assert_allclose(wider, [[5.6 / 172, 0.2], [0.02, 9 / 99]])


def test_both_sexes_start_from_105_boys_for_100_girls():
    ages = Ages.from_starts([0])
    both = core.both_sexes(np.array([1 / 50]), np.array([1 / 60]), ages)
    assert 1 / both[0] == pytest.approx((105 * 50 + 100 * 60) / 205)
