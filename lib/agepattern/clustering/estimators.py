"""Model-based clustering and discriminant analysis as scikit-learn estimators."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import logsumexp
from sklearn.base import BaseEstimator, ClassifierMixin, ClusterMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from .search import fit_discriminant, in_order, search


def _counts(n_components: int | Sequence[int]) -> list[int]:
    return np.atleast_1d(n_components).tolist()


class ModelBasedClustering(ClusterMixin, BaseEstimator):
    """Gaussian mixtures over covariance models and numbers of components, chosen by BIC.

    `n_components` is a number, or the numbers to try. `models` defaults to all ten, or to "E" and
    "V" for one variable. A fit with a cluster of fewer than `min_size` points is passed over.

    After `fit`: `labels_`, `model_`, `n_components_`, `weights_`, `means_`, `covariances_`,
    `log_likelihood_`, `bic_` (higher is better) and `bic_table_` (NaN where a fit was singular).
    """

    def __init__(
        self,
        n_components: int | Sequence[int] = tuple(range(1, 10)),
        models: Sequence[str] | None = None,
        restarts: int = 8,
        min_size: float = 1,
        tol: float = 1e-6,
        random_state: int | None = 0,
    ) -> None:
        self.n_components = n_components
        self.models = models
        self.restarts = restarts
        self.min_size = min_size
        self.tol = tol
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: object = None) -> "ModelBasedClustering":
        x = validate_data(self, X, dtype=float, ensure_min_samples=2)
        counts = _counts(self.n_components)
        runs = search(
            x, counts, self.models, self.restarts, self.min_size, self.tol, self.random_state
        )
        best = in_order(next(iter(runs.values())))
        self.mixture_, self.model_, self.bic_ = best.mixture, best.model, best.bic
        self.log_likelihood_, self.n_components_ = best.log_likelihood, len(best.mixture.weights)
        self.weights_, self.means_ = best.mixture.weights, best.mixture.means
        self.covariances_ = best.mixture.covariances
        table = pd.Series({place: run.bic for place, run in runs.items()}).unstack(0)
        self.bic_table_ = table.reindex(counts).rename_axis("components")
        self.labels_ = self.mixture_.log_terms(x).argmax(1)
        return self

    def _checked(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        return validate_data(self, X, dtype=float, reset=False)

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        x = self._checked(X)
        return self.mixture_.memberships(x)

    def predict(self, X: ArrayLike) -> np.ndarray:
        return self.predict_proba(X).argmax(1)

    def score(self, X: ArrayLike, y: object = None) -> float:
        """The mean log density of the rows of X."""
        x = self._checked(X)
        return float(logsumexp(self.mixture_.log_terms(x), axis=1).mean())


class MixtureDiscriminant(ClassifierMixin, BaseEstimator):
    """Discriminant analysis with a Gaussian mixture for each class, chosen by BIC.

    In prediction a NaN marks a variable as unknown, and the others alone are used. With
    `equal_priors` every class is as likely beforehand; otherwise large ones are more.
    """

    def __init__(
        self,
        n_components: int | Sequence[int] = (1, 2, 3, 4, 5),
        models: Sequence[str] | None = None,
        equal_priors: bool = False,
    ) -> None:
        self.n_components = n_components
        self.models = models
        self.equal_priors = equal_priors

    def fit(self, X: ArrayLike, y: ArrayLike) -> "MixtureDiscriminant":
        x, labels = validate_data(self, X, y, dtype=float)
        check_classification_targets(labels)
        self.classes_, codes = np.unique(labels, return_inverse=True)
        self.discriminant_ = fit_discriminant(x, codes, _counts(self.n_components), self.models)
        if self.equal_priors:
            self.discriminant_ = self.discriminant_.with_equal_priors()
        return self

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        x = validate_data(self, X, dtype=float, reset=False, ensure_all_finite="allow-nan")
        result = np.empty((len(x), len(self.classes_)))
        patterns, which = np.unique(~np.isnan(x), axis=0, return_inverse=True)
        for i, known in enumerate(patterns):
            rows = which.ravel() == i
            result[rows] = self.discriminant_.probabilities(
                x[rows][:, known], np.flatnonzero(known)
            )
        return result

    def predict(self, X: ArrayLike) -> Any:
        best = self.predict_proba(X).argmax(1)
        return self.classes_[best]
