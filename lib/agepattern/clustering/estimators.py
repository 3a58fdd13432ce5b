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

    Parameters
    ----------
    n_components : int or sequence of int
        The number of components, or the numbers to try.
    models : sequence of str, optional
        Covariance models, such as "VII" or "EEE". By default all ten, or "E" and "V" for one
        variable.
    restarts : int
        Random starts of EM for each number of components.
    min_size : float
        A fit with a cluster of fewer points is passed over.
    tol : float
        EM stops when the log likelihood gains less than this for each point.
    random_state : int, optional
        The seed of the starts.

    Attributes
    ----------
    labels_ : ndarray
        Each point's likeliest component, from 0.
    model_, n_components_
        What BIC chose.
    weights_, means_, covariances_ : ndarray
        The mixture.
    log_likelihood_, bic_ : float
        Higher is better for both.
    bic_table_ : DataFrame
        BIC by number of components and model; NaN where a fit was singular.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> points = np.vstack([rng.normal(0, 1, (60, 2)), rng.normal(6, 1, (40, 2))])
    >>> model = ModelBasedClustering(range(1, 4), ["EII", "VVV"]).fit(points)
    >>> model.model_, model.n_components_
    ('EII', 2)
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
        """Fit every mixture, and keep that with the highest BIC.

        Parameters
        ----------
        X : array (points, variables)
            The points.
        y : None
            Not used; scikit-learn expects it.

        Returns
        -------
        self

        Examples
        --------
        >>> import numpy as np
        >>> rng = np.random.default_rng(0)
        >>> points = np.vstack([rng.normal(0, 1, (60, 2)), rng.normal(6, 1, (40, 2))])
        >>> model = ModelBasedClustering(2, ["VII"]).fit(points)
        >>> sorted(model.weights_.round(2).tolist())
        [0.4, 0.6]
        """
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
        """The probability that each point belongs to each component.

        Parameters
        ----------
        X : array (points, variables)
            The points.

        Returns
        -------
        ndarray (points, components)

        Examples
        --------
        >>> import numpy as np
        >>> rng = np.random.default_rng(0)
        >>> points = np.vstack([rng.normal(0, 1, (60, 2)), rng.normal(6, 1, (40, 2))])
        >>> model = ModelBasedClustering(2, ["VII"]).fit(points)
        >>> model.predict_proba([[0, 0]]).round(2).tolist()
        [[1.0, 0.0]]
        """
        x = self._checked(X)
        return self.mixture_.memberships(x)

    def predict(self, X: ArrayLike) -> np.ndarray:
        """The likeliest component of each point.

        Parameters
        ----------
        X : array (points, variables)
            The points.

        Returns
        -------
        ndarray of int
            Components, from 0.

        Examples
        --------
        >>> import numpy as np
        >>> rng = np.random.default_rng(0)
        >>> points = np.vstack([rng.normal(0, 1, (60, 2)), rng.normal(6, 1, (40, 2))])
        >>> model = ModelBasedClustering(2, ["VII"]).fit(points)
        >>> model.predict([[0, 0], [6, 6]]).tolist()
        [0, 1]
        """
        return self.predict_proba(X).argmax(1)

    def score(self, X: ArrayLike, y: object = None) -> float:
        """How well the mixture describes some points.

        Parameters
        ----------
        X : array (points, variables)
            The points.
        y : None
            Not used; scikit-learn expects it.

        Returns
        -------
        float
            Their mean log density.

        Examples
        --------
        >>> import numpy as np
        >>> rng = np.random.default_rng(0)
        >>> points = np.vstack([rng.normal(0, 1, (60, 2)), rng.normal(6, 1, (40, 2))])
        >>> model = ModelBasedClustering(2, ["VII"]).fit(points)
        >>> round(model.score(points), 1)
        -3.4
        """
        x = self._checked(X)
        return float(logsumexp(self.mixture_.log_terms(x), axis=1).mean())


class MixtureDiscriminant(ClassifierMixin, BaseEstimator):
    """Discriminant analysis with a Gaussian mixture for each class, chosen by BIC.

    Parameters
    ----------
    n_components, models
        What to try for each class, as in `ModelBasedClustering`.
    equal_priors : bool
        Make every class as likely beforehand. Otherwise large ones are more likely.

    Attributes
    ----------
    classes_ : ndarray
        The labels, in order.

    Examples
    --------
    >>> lengths = [[1.0], [1.4], [0.7], [1.1], [5.0], [5.6], [4.5], [5.2]]
    >>> model = MixtureDiscriminant(1).fit(lengths, ["short"] * 4 + ["long"] * 4)
    >>> model.classes_.tolist()
    ['long', 'short']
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
        """Fit a mixture to the points of each class.

        Parameters
        ----------
        X : array (points, variables)
            The points.
        y : array (points,)
            Their classes.

        Returns
        -------
        self

        Examples
        --------
        >>> lengths = [[1.0], [1.4], [0.7], [1.1], [5.0], [5.6], [4.5], [5.2]]
        >>> model = MixtureDiscriminant(1).fit(lengths, ["short"] * 4 + ["long"] * 4)
        >>> model.n_features_in_
        1
        """
        x, labels = validate_data(self, X, y, dtype=float)
        check_classification_targets(labels)
        self.classes_, codes = np.unique(labels, return_inverse=True)
        self.discriminant_ = fit_discriminant(x, codes, _counts(self.n_components), self.models)
        if self.equal_priors:
            self.discriminant_ = self.discriminant_.with_equal_priors()
        return self

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """The probability that each point belongs to each class.

        Parameters
        ----------
        X : array (points, variables)
            A NaN marks a variable as unknown, and the others alone are used.

        Returns
        -------
        ndarray (points, classes)

        Examples
        --------
        >>> lengths = [[1.0], [1.4], [0.7], [1.1], [5.0], [5.6], [4.5], [5.2]]
        >>> model = MixtureDiscriminant(1).fit(lengths, ["short"] * 4 + ["long"] * 4)
        >>> model.predict_proba([[1.2], [float("nan")]]).round(2).tolist()
        [[0.0, 1.0], [0.5, 0.5]]
        """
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
        """The likeliest class of each point.

        Parameters
        ----------
        X : array (points, variables)
            A NaN marks a variable as unknown, and the others alone are used.

        Returns
        -------
        ndarray
            Members of `classes_`.

        Examples
        --------
        >>> lengths = [[1.0], [1.4], [0.7], [1.1], [5.0], [5.6], [4.5], [5.2]]
        >>> model = MixtureDiscriminant(1).fit(lengths, ["short"] * 4 + ["long"] * 4)
        >>> model.predict([[1.2], [6.0]]).tolist()
        ['short', 'long']
        """
        best = self.predict_proba(X).argmax(1)
        return self.classes_[best]
