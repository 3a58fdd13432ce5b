import json

import numpy as np
import pandas as pd
import pytest
from helpers import FIXTURES, agincourt, posterior_cases, smooth_rates, women
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

import agepattern as ap
from agepattern.ages import Ages
from agepattern.errors import collected_warnings
from agepattern.laws import LAWS
from agepattern.replication.agincourt import paper_counts
from agepattern.simulate import simulate_counts


@pytest.fixture(scope="module")
def fit():
    return ap.fit(women(), sex="female", seed=1)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("likelihood", ["poisson", "binomial", "negative-binomial"])
def test_every_law_fits_both_ways(law, likelihood):
    sampled = ap.fit(women(), law, likelihood, ess=2000)
    best = ap.fit(women(), law, likelihood, method="ml")
    assert sampled.diagnostics.converged
    assert best.log_likelihood >= sampled.model.log_likelihood(sampled.theta, sampled.spread).max()
    assert best.bic == pytest.approx(sampled.bic, abs=0.05)
    assert best.summary()["lower"].isna().all()


def test_likelihoods_against_scipy(fit):
    model, theta = fit.model.by_chance_alone(), fit.theta[:3]
    expected = stats.poisson.logpmf(model.deaths, model.expected(theta) * model.exposure).sum(1)
    assert_allclose(model.log_likelihood(theta), expected)
    model = ap.fit(
        women()[["age", "deaths"]].assign(at_risk=900), "hp", "binomial", method="ml"
    ).model
    expected = stats.binom.logpmf(model.deaths, 900, model.expected(theta)).sum(1)
    assert_allclose(model.log_likelihood(theta), expected)


def test_no_other_optimiser_improves_on_the_maximum():
    best = ap.fit(women(), likelihood="poisson", method="ml")
    other = optimize.minimize(
        lambda t: -best.model.log_likelihood(t[None])[0],
        best.theta[0],
        method="Nelder-Mead",
        bounds=best.model.bounds,
    )
    assert -other.fun < best.log_likelihood + 0.01


def test_bic_and_evidence_pick_the_true_law():
    ages = Ages.abridged()
    counts = simulate_counts(LAWS["siler"].mx([0.1, 1.5, 0.002, 5e-5, 0.09], ages), ages, 2e6)
    fits = {law: ap.fit(counts, law, ess=2000) for law in ("gompertz-makeham", "hp-odds", "siler")}
    table = ap.compare_fits(fits)
    assert table.index[0] == table["log_evidence"].idxmax() == "siler"
    with pytest.raises(ap.InputError, match="same counts"):
        ap.compare_fits(fits | {"other": ap.fit(women(), method="ml")})


def test_the_rescaled_counts_are_the_reference_ones():
    for (sex, period), ours in paper_counts().groupby(["sex", "period"]):
        case = posterior_cases()[f"{sex} {period}"]
        assert_allclose(ours["at_risk"], case["at_risk"], atol=0.011)
        assert_allclose(ours["deaths"], case["deaths"], atol=0.011)


def test_a_pressed_bound_is_named_and_can_be_widened():
    with pytest.warns(ap.AgePatternWarning, match="F presses on its prior bound of 30"):
        assert ap.fit(women(), priors={"F": (15, 30)}, ess=2000).draws["F"].max() <= 30
    with collected_warnings() as caught:
        ap.fit(women(), ess=2000)  # B piles up at 1, which is the end of its domain
    assert not [w for w in caught if "presses" in str(w.message)]


def test_life_table_and_predictions(fit):
    table, observed = fit.life_table(), ap.life_table(women(), "female")
    for name in ("mx", "qx", "ax", "lx", "dx", "Lx", "Tx", "ex"):
        assert (
            table[name].between(table[f"{name}_lower"] - 1e-9, table[f"{name}_upper"] + 1e-9).all()
        )
    assert table["ex_lower"][0] < observed["ex"][0] < table["ex_upper"][0]
    assert fit.life_table(predictive=True)["ex_upper"][0] > table["ex_upper"][0]
    assert_allclose(fit.predictive().mean(0)[:15], table["mx"][:15], rtol=0.05)
    assert_allclose(fit.curve()["median"], table["qx"][:-1], rtol=0.01)
    assert fit.coverage().is_monotonic_increasing and fit.coverage()[0.95] > 80


def test_differences(fit):
    assert fit.difference(fit).loc["e0", "probability"] == pytest.approx(0.5, abs=0.02)
    doubled = ap.fit(women().assign(deaths=2 * women()["deaths"]), "siler", sex="female", ess=2000)
    change = doubled.difference(fit)
    assert "A" not in change.index and change.loc["e0", "upper"] < -10


def test_saving_keeps_everything(fit, tmp_path):
    fit.save(tmp_path / "fit.json")
    again = ap.load_fit(tmp_path / "fit.json")
    assert_array_equal(again.theta, fit.theta)
    assert (again.diagnostics, again.seed) == (fit.diagnostics, 1)
    pd.testing.assert_frame_equal(again.life_table(), fit.life_table())


def test_a_version_1_fit_opens():
    old = ap.load_fit(FIXTURES / "fit-v1.json")
    expected = pd.read_csv(FIXTURES / "fit-v1-summary.csv", index_col="parameter")
    pd.testing.assert_frame_equal(old.summary(), expected)
    assert old.indicators().loc["e0", "median"] == pytest.approx(58.5, abs=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"version": 99}, "upgrade"), ({"deaths": [1]}, "damaged"), ({"format": "x"}, "not an")],
)
def test_other_files_are_refused(change, message, write):
    saved = json.loads((FIXTURES / "fit-v1.json").read_text("utf-8"))
    with pytest.raises(ap.InputError, match=message):
        ap.load_fit(write(json.dumps(saved | change)))


def test_arviz_export(fit):
    data = fit.to_arviz()
    assert float(data.posterior["F"].median()) == pytest.approx(fit.summary().loc["F", "median"])
    assert data.posterior_predictive["mx"].shape == (1, 20_000, 22)


def test_groups_do_not_depend_on_workers_order_or_a_failure():
    counts = agincourt().query("period >= '2002'")
    broken = women().assign(sex="male", period="none", deaths=0)
    one = ap.fit_groups(counts, ess=1000, seed=3)
    with pytest.warns(ap.AgePatternWarning, match="not fitted: male none"):
        two = ap.fit_groups(pd.concat([broken, counts[::-1]]), ess=1000, seed=3, jobs=2)
    assert list(two.failures) == [("male", "none")]
    pd.testing.assert_frame_equal(one.summary(), two.summary(), check_exact=True)


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (women().assign(deaths=0), "no deaths"),
        (agincourt(), "8 groups"),
        (women()[:4], "only 4 age groups"),
    ],
)
def test_what_cannot_be_fitted(frame, message):
    with pytest.raises(ap.InputError, match=message):
        ap.fit(frame)


def test_a_likelihood_for_counts_needs_counts():
    with pytest.raises(ap.InputError, match="needs counts"):
        ap.fit(smooth_rates(), likelihood="poisson")


def test_a_seed_fixes_the_result(fit):
    assert_array_equal(ap.fit(women(), sex="female", seed=1).theta, fit.theta)
    assert not np.array_equal(ap.fit(women(), sex="female", seed=2).theta, fit.theta)


def test_an_implausible_life_expectancy_is_announced():
    with pytest.warns(ap.AgePatternWarning, match="implausible"):
        ap.fit(women().assign(deaths=[3, 1] + [0] * 20), ess=500)


def test_the_binomial_leaves_out_a_young_open_group():
    counts = (
        women().groupby(np.minimum(np.arange(22), 16)).agg({"person_years": "sum", "deaths": "sum"})
    )
    counts["age"] = Ages.abridged(75).labels
    with pytest.warns(ap.AgePatternWarning, match="left out"):
        fit = ap.fit(counts, likelihood="binomial", method="ml")
    assert fit.life_table()["ex"][0] == pytest.approx(ap.life_table(women())["ex"][0], abs=2)
