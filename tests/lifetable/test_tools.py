import io

import numpy as np
import pandas as pd
import pytest
from helpers import agincourt, smooth_rates, women
from numpy.testing import assert_allclose

import agepattern as ap
from agepattern.ages import Ages
from agepattern.errors import collected_warnings
from agepattern.lifetable import Conventions, core


def in_single_years(q5=0.05):
    return ap.model_life_table(sex="female", q5=q5, single_years=True)


def counts_of(table, starts):
    ages = Ages.from_starts(starts)
    deaths, years = (np.add.reduceat(table[name].to_numpy(), starts) for name in ("dx", "Lx"))
    return pd.DataFrame({"age": ages.labels, "deaths": deaths, "person_years": years})


@pytest.mark.parametrize("q5", [0.01, 0.08, 0.2, 0.3])
@pytest.mark.parametrize("young", [[0, 5, 10], [0, 10], [0], [0, 1, 10], [0, 1], [0, 2, 5, 10]])
def test_a_wide_child_group_follows_the_pattern_of_child_deaths(q5, young):
    table = in_single_years(q5)
    counts = counts_of(table, [*young, *range(15, 101, 5)])
    ours = ap.life_table(counts, "female")
    assert ours["ex"][0] == pytest.approx(table["ex"][0], abs=0.17)
    assert_allclose(ap.life_table(ours[["age", "qx", "ex"]], "female")["mx"], ours["mx"], rtol=1e-5)


def test_the_constant_hazard_of_version_0_1_is_still_there():
    counts = counts_of(in_single_years(0.2), list(range(0, 101, 5)))
    new, old = (ap.life_table(counts, conventions=Conventions(x)) for x in ("coale-demeny", "none"))
    assert old["qx"][0] == pytest.approx(-np.expm1(-5 * old["mx"][0]))
    assert new["ex"][0] - old["ex"][0] > 0.3


@pytest.mark.parametrize("closing", ["rate", "gompertz"])
@pytest.mark.parametrize("age", [125, 130, 150])
def test_a_long_extension_is_not_implausible(age, closing):
    with collected_warnings() as caught:
        assert (
            ap.life_table(smooth_rates(), extend_to=age, closing=closing)["age"].iloc[-1]
            == f"{age}+"
        )
    assert not [w for w in caught if "implausible" in str(w.message)]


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


@pytest.mark.parametrize("first", [0, 5])
def test_single_years_and_back(first):
    counts = women()[first:].assign(deaths=lambda x: x["deaths"].mask(x["age"] == "10-14", 0))
    abridged = ap.life_table(counts, "f")
    single = ap.life_table(counts, "f", single_years=True, level=0.95)
    assert (single["n"][:-1] == 1).all() and single["ex"][0] == pytest.approx(abridged["ex"][0])
    assert (single["mx_upper"] > single["mx_lower"]).all() and single["mx"][
        single["mx"] > 0
    ].min() > 1e-4
    back = ap.life_table(single[["age", "mx", "ax"]], "f", abridged=True)
    assert_allclose(back["lx"], abridged["lx"])


def test_an_open_age_beyond_the_data_extends_it_and_others_are_refused():
    extended = ap.life_table(smooth_rates(), open_age=100)
    pd.testing.assert_frame_equal(extended, ap.life_table(smooth_rates(), extend_to=100))
    for options in ({"open_age": 82}, {"open_age": 0}, {"abridged": True, "single_years": True}):
        with pytest.raises(ap.InputError):
            ap.life_table(smooth_rates(), **options)


@pytest.mark.parametrize("single", [False, True])
def test_survival_ratios_carry_a_stationary_population_into_itself(single):
    table = ap.life_table(smooth_rates(), survival_ratios=True, single_years=single)
    lived, ratios = table["Lx"].to_numpy(), table["Sx"].to_numpy()
    assert_allclose(lived[2:-2] * ratios[2:-2], lived[3:-1])
    assert lived[-2:].sum() * ratios[-2] == pytest.approx(lived[-1]) and np.isnan(ratios[-1])
    if not single:
        assert_allclose(5e5 * ratios[:2].cumprod(), [lived[:2].sum(), lived[2]])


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


def test_arriaga_against_its_two_terms():
    first, second = ap.life_table(smooth_rates()), ap.life_table(women(), open_age=85)
    (l, L, _), (m, M, T) = (x[["lx", "Lx", "Tx"]].to_numpy().T for x in (first, second))
    later = np.append(T[1:] * (l[:-1] / m[:-1] - l[1:] / m[1:]), 0)
    parts = ap.decompose(first, second)
    assert_allclose(parts, (l * (M / m - L / l) + later) / l[0], atol=1e-10)
    assert parts.sum() == pytest.approx(second["ex"][0] - first["ex"][0])
    assert_allclose(ap.decompose(smooth_rates(), women()), parts)


def test_a_change_at_one_age_is_charged_to_that_age():
    rates = smooth_rates()
    parts = ap.decompose(rates, rates.assign(mx=rates["mx"].mask(rates["age"] == "30-34", 0.02)))
    assert parts["30-34"] < -2 and parts.drop("30-34").abs().max() < 1e-9


def test_the_decompose_command(run, write):
    path = write(agincourt().to_csv(index=False))
    table = pd.read_csv(io.StringIO(run("decompose", path, "--between", "Sex").stdout))
    assert list(table) == ["period", "from", "to", "age", "years"]
    e0 = ap.life_table(path).query("age == '0'").pivot(index="period", columns="sex", values="ex")
    assert_allclose(table.groupby("period")["years"].sum(), e0["male"] - e0["female"])
    assert "no two" in run("decompose", path, "--between", "sex", "--sex", "f", status=2).stderr


def test_the_young_ax_of_each_sex_are_coale_and_demenys():
    """Preston, Heuveline and Guillot (2001), Table 3.3."""
    ages, low, high = Ages.abridged(5), [0.05, 0.01, 0.02], [0.15, 0.01, 0.02]
    printed = {
        "male": ([0.045 + 2.684 * 0.05, 1.651 - 2.816 * 0.05], [0.330, 1.352]),
        "female": ([0.053 + 2.800 * 0.05, 1.522 - 1.518 * 0.05], [0.350, 1.361]),
    }
    for sex, expected in printed.items():
        assert_allclose(core.columns(np.array([low, high]), ages, sex)["ax"][:, :2], expected)
