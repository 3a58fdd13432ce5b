import numpy as np
import pandas as pd
import pytest
from helpers import FIXTURES
from numpy.testing import assert_allclose
from sklearn.metrics import adjusted_rand_score
from sklearn.utils.estimator_checks import check_estimator

from agepattern import InputError
from agepattern.clustering import (
    MixtureDiscriminant,
    ModelBasedClustering,
    total_deviation_from_median,
)
from agepattern.clustering.covariance import MODELS, parameter_count
from agepattern.clustering.em import run_em
from agepattern.datasets import collections as datasets
from agepattern.systems.components import Components

POINTS = pd.read_csv(FIXTURES / "mclust-points.csv")
X, START = POINTS.iloc[:, :3].to_numpy(), POINTS["start"].to_numpy() - 1
MCLUST = pd.read_csv(FIXTURES / "mclust-results.csv", index_col="model")


@pytest.mark.parametrize("model", MCLUST.index)
def test_each_model_reaches_the_log_likelihood_of_mclust(model):
    x = X[:, :1] if len(model) == 1 else X
    (run,) = run_em(x, model, [START], tolerance=1e-10, rounds=20_000)
    assert run.log_likelihood == pytest.approx(MCLUST.loc[model, "log_likelihood"], rel=1e-5)
    assert parameter_count(model, 3, x.shape[1]) == MCLUST.loc[model, "parameters"]
    density = np.exp(run.mixture.log_terms(x)).sum(1)
    assert np.log(density).sum() == pytest.approx(run.log_likelihood)


@pytest.mark.parametrize("model", MODELS)
def test_runs_advanced_together_equal_runs_alone(model):
    starts = [START % 2, START, np.where(np.arange(len(X)) < 60, 3, START)]
    alone = [run_em(X, model, [start])[0].bic for start in starts]
    assert_allclose([run.bic for run in run_em(X, model, starts)], alone)


def blobs(size=100):
    truth = np.repeat([0, 1, 2], size)
    return np.random.default_rng(0).normal(size=(3 * size, 2)) + 8 * truth[:, None], truth


@pytest.mark.parametrize("size", [100, 800])
def test_bic_finds_round_clusters_in_order(size):
    x, truth = blobs(size)
    model = ModelBasedClustering(range(1, 6)).fit(x)
    assert (model.model_, model.n_components_) == ("EII", 3)
    assert (model.labels_ == truth).all()
    assert model.bic_table_.max(axis=None) == model.bic_


def test_one_variable():
    x, truth = blobs()
    model = ModelBasedClustering().fit(x[:, :1])
    assert model.model_ == "E" and adjusted_rand_score(truth, model.labels_) > 0.95


def test_singular_fits_are_passed_over():
    x = np.vstack([blobs()[0], np.full((20, 2), 40.0)])
    model = ModelBasedClustering(4).fit(x)
    assert np.linalg.eigvalsh(model.covariances_).min() > 0.01
    with pytest.raises(InputError, match="singular"):
        ModelBasedClustering(2).fit(np.ones((30, 2)))


@pytest.mark.parametrize(
    "estimator",
    [ModelBasedClustering([1, 2, 3], ["EII"], restarts=1), MixtureDiscriminant([1, 2], ["VVV"])],
)
def test_scikit_learn_conventions(estimator):
    nan = {"check_estimators_nan_inf": "NaN marks an unknown variable in prediction"}
    results = check_estimator(estimator, expected_failed_checks=nan, on_fail=None, on_skip=None)
    assert not [(r["check_name"], r["exception"]) for r in results if r["status"] == "failed"]


def test_discriminant_handles_split_classes_and_unknown_variables():
    x, truth = blobs()
    labels = np.where(truth == 1, "middle", "ends")
    model = MixtureDiscriminant().fit(x, labels)
    assert model.score(x, labels) == 1
    assert model.predict([[8, np.nan], [np.nan, 16]]).tolist() == ["middle", "ends"]
    assert_allclose(model.predict_proba([[np.nan, np.nan]]), [[2 / 3, 1 / 3]])


def test_total_deviation_from_median():
    values = np.array([[0, 1], [1, 1], [5, 4], [9, 9]])
    assert total_deviation_from_median(values, np.array([0, 0, 0, 1])) == 8


def test_components_rebuild_a_low_rank_matrix_with_fixed_signs():
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(40, 3)) @ rng.normal(size=(3, 12))
    basis = Components.fit(rows, 3)
    assert_allclose(basis.project(rows + 2, 3), rows + 2)
    assert_allclose(Components.fit(-rows[::-1], 3).vectors, basis.vectors)


@pytest.mark.external
def test_bic_on_the_hmd_weights_is_at_least_that_of_mclust():
    log_rates = datasets.hmd844().log_rates()
    x = Components.fit(log_rates).coefficients(log_rates)[:, 1:5]
    assert ModelBasedClustering().fit(x).bic_ >= -9832.0  # mclust 6.0.0; the benchmark reruns it


def test_equal_priors_move_the_boundary_toward_the_large_class():
    rng = np.random.default_rng(0)
    x, y = (
        np.append(rng.normal(0, 1, 900), rng.normal(2, 1, 100))[:, None],
        np.repeat([0, 1], [900, 100]),
    )
    chances = [
        MixtureDiscriminant(1, equal_priors=e).fit(x, y).predict_proba([[1.0]])[0, 1]
        for e in (False, True)
    ]
    assert chances == pytest.approx([0.1, 0.5], abs=0.07)
