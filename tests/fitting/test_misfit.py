import numpy as np
import pandas as pd
import pytest
from helpers import FIXTURES, agincourt, women
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import agepattern as ap
from agepattern import plots
from agepattern.ages import Ages
from agepattern.core.frames import from_frame
from agepattern.errors import collected_warnings
from agepattern.fitting import estimate
from agepattern.fitting.model import Model
from agepattern.laws import LAWS
from agepattern.reports import findings
from agepattern.simulate import simulate_counts

AGES = Ages(tuple(range(40, 91)))
LABELS = [*AGES.labels[:-1], "89-89"]
GOMPERTZ = LAWS["gompertz"].mx([3e-5, 0.1], AGES)


def scattered(dispersion, size=1e5, measure="person_years"):
    rng = np.random.default_rng(0)
    mx = GOMPERTZ * np.exp(rng.normal(0, dispersion, len(AGES)))
    deaths = (
        rng.poisson(mx * size) if measure == "person_years" else rng.binomial(size, -np.expm1(-mx))
    )
    return pd.DataFrame({"age": LABELS, "deaths": deaths, measure: size})


@pytest.mark.parametrize("dispersion", [0.002, 0.05, 0.4, 3])
def test_likelihoods_against_scipy(dispersion):
    theta, shape = np.array([[2e-5, 0.1], [5e-5, 0.09]]), dispersion**-2
    model = Model.from_table(from_frame(scattered(0.1, 500)), "gompertz")
    means = model.expected(theta) * model.exposure
    expected = stats.nbinom.logpmf(model.deaths, shape, shape / (shape + means)).sum(1)
    assert_allclose(model.log_likelihood(theta, dispersion), expected, atol=1e-4)
    model = Model.from_table(from_frame(scattered(0.1, 500, "at_risk")), "gompertz")
    q = model.expected(theta)
    expected = stats.betabinom.logpmf(model.deaths, 500, shape / (1 - q), shape / q).sum(1)
    assert_allclose(model.log_likelihood(theta, dispersion), expected, atol=1e-3)
    model = Model.from_table(from_frame(pd.DataFrame({"age": LABELS, "mx": GOMPERTZ})), "gompertz")
    expected = stats.lognorm.logpdf(GOMPERTZ, dispersion, scale=model.expected(theta)).sum(1)
    assert_allclose(model.log_likelihood(theta, dispersion), expected)


@pytest.mark.parametrize(
    ("measure", "plain"), [("person_years", "poisson"), ("at_risk", "binomial")]
)
def test_the_default_finds_extra_variation_and_the_plain_likelihood_warns(measure, plain):
    counts = scattered(0.15, 100_000, measure)
    fit = ap.fit(counts, "gompertz", ess=2000)
    assert fit.diagnostics.dispersion_lower < 0.15 < fit.diagnostics.dispersion_upper < 0.2
    assert fit.coverage([0.95]).iloc[0] >= 90 and fit.diagnostics.predictive_p > 0.1
    assert list(fit.summary().index) == ["a", "b"]
    with pytest.warns(ap.AgePatternWarning, match="does not fit these counts"):
        sure = ap.fit(counts, "gompertz", plain, ess=2000)
    assert sure.coverage([0.95]).iloc[0] < 60 and sure.diagnostics.variance_ratio > 10
    assert ap.fit(counts, "gompertz", method="ml").misfit.dispersion == pytest.approx(
        0.13, abs=0.02
    )


def test_it_shrinks_to_poisson_when_the_law_is_true():
    with collected_warnings() as caught:
        ours, plain = (ap.fit(scattered(0), "gompertz", x).summary() for x in (None, "poisson"))
    assert not caught
    width = plain["upper"] - plain["lower"]
    assert ((ours - plain).abs().div(width, axis=0) < 0.12).all(axis=None)


def test_a_missed_indicator_is_named_and_points_to_smooth():
    many = women().assign(deaths=women()["deaths"] * 50, person_years=women()["person_years"] * 50)
    with pytest.warns(ap.AgePatternWarning, match="misses by more than chance.*45q15.*smooth"):
        ap.fit(many, "siler", ess=1000)


@pytest.mark.parametrize("law", ["gompertz", "kannisto"])
@pytest.mark.parametrize("measure", ["mx", "qx", "lx"])
def test_rates_alone_give_back_the_printed_formula(law, measure):
    x = np.linspace(40, 100, 6001)
    hazard = 2e-5 * np.exp(0.105 * (x[1:] + x[:-1]) / 2)
    hazard = (hazard / (1 + hazard) if law == "kannisto" else hazard).reshape(60, 100).mean(1)
    values = {"mx": hazard, "qx": -np.expm1(-hazard), "lx": 1e5 * np.exp(hazard - hazard.cumsum())}
    table = pd.DataFrame({"age": range(40, 100), measure: values[measure]})
    fit = ap.fit(table, law, ages="40-89", ess=2000)
    assert fit.model.likelihood == "log-normal" and fit.diagnostics.converged
    assert_allclose(fit.summary()["median"], [2e-5, 0.105], rtol=0.01)
    assert fit.life_table()["age"].tolist()[::50] == ["40", "90+"]


def test_a_zero_rate_is_left_out_with_a_warning():
    rates = pd.DataFrame({"age": LABELS, "mx": np.append(0, GOMPERTZ[1:])})
    with pytest.warns(ap.AgePatternWarning, match="zero at ages 40"):
        assert ap.fit(rates, "gompertz", method="ml").theta[0, 1] == pytest.approx(0.1, rel=1e-3)


@pytest.mark.parametrize(
    ("ages", "first", "last"),
    [("40-89", "40-44", "85-89"), ((60, 79), "60-64", "75-79"), ("80+", "80-84", "100+")],
)
def test_ages_are_a_selection_of_rows(ages, first, last):
    rows = women().set_index("age").loc[first:last].reset_index()
    chosen, cut = ap.fit(women(), "kannisto", ages=ages, ess=500), ap.fit(rows, "kannisto", ess=500)
    assert_array_equal(chosen.theta, cut.theta)


def test_bad_ages():
    with pytest.warns(ap.AgePatternWarning, match="40-44, 85-89 lie only partly"):
        ap.fit(women(), "gompertz", ages="42-87", method="ml")
    for ages, message in (("89-40", "write the ages"), ("old", "write the"), ("41-43", "no age")):
        with pytest.raises(ap.InputError, match=message):
            ap.fit_groups(women(), ages=ages)


@pytest.mark.parametrize("name", ["counts", "rates"])
def test_version_2_fits_open(name):
    old = ap.load_fit(FIXTURES / f"fit-v2-{name}.json")
    expected = pd.read_csv(FIXTURES / f"fit-v2-{name}-summary.csv", index_col="parameter")
    pd.testing.assert_frame_equal(old.summary(), expected)
    assert old.diagnostics.dispersion > 0.01 and old.coverage([0.95]).iloc[0] > 80


def test_a_rerun_redoes_only_what_changed(tmp_path, monkeypatch):
    counts, options = (
        agincourt().query("period >= '2002'"),
        {"ess": 200, "save": tmp_path, "ages": "40-89"},
    )
    first = ap.fit_groups(counts, "gompertz", **options)
    assert len(list(tmp_path.iterdir())) == 4 and not first.reused
    with monkeypatch.context() as patch:
        patch.setattr(estimate, "imis", None)
        again = ap.fit_groups(counts, "gompertz", **options)
    pd.testing.assert_frame_equal(again.diagnostics(), first.diagnostics())
    changed = agincourt().query("period >= '1998'").copy()
    changed.loc[changed.index[-10], "deaths"] += 1
    (tmp_path / "3-male-2002-2004.json").write_text("{", encoding="utf-8")
    assert len(ap.fit_groups(changed, "gompertz", **options).reused) == 2
    for other in ({"seed": 1}, {"ess": 300}, {"likelihood": "poisson"}, {"priors": {"b": (0, 1)}}):
        ap.fit_groups(counts[:44], "gompertz", **options)
        assert not ap.fit_groups(counts[:44], "gompertz", **options | other).reused


def test_hp_on_grouped_ages_points_to_the_single_year_law_that_fits():
    ages = Ages.abridged()
    theta = np.array([0.015, 0.3, 0.2, 0.012, 6, 35, 8e-5, 1.09])
    mx = ap.laws.get_law("hp-odds").mx(theta, ages, "female")
    fits = ap.fit_groups(simulate_counts(mx, ages, 2e6, 0), sex="female", ess=2000)
    said = " ".join(findings.of_curves(fits))
    assert "`hp` describes whole age groups" in said and "try --law hp-odds" in said


def test_the_curves_of_many_groups_are_named_in_the_legend():
    fits = ap.fit_groups(agincourt(), "gompertz", sex="male", ages="60-99", ess=500)
    assert plots.fits.curves(fits).get_legend_handles_labels()[1][0] == "male 1994-1997"
    assert plots.fits.prior_posterior(fits)[0].get_legend_handles_labels()[1][0] == "male 1994-1997"
