"""Figures for the lessons on sampling and clustering."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..imis import Sample
from .style import GREY, axes, colour, outer_labels, panels


def _ellipse(
    ax: Axes, mean: np.ndarray, covariance: np.ndarray, size: float, **style: object
) -> None:
    turn = np.linspace(0, 2 * np.pi, 60)
    ring = mean[:, None] + size * np.linalg.cholesky(covariance) @ [np.cos(turn), np.sin(turn)]
    ax.plot(*ring, **style)  # type: ignore[arg-type]


def target(
    log_density: Callable,
    box: Sequence[float],
    points: np.ndarray | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A density of two variables in shades of grey, with draws on it.

    Parameters
    ----------
    log_density : callable
        Maps points (n, 2) to n values.
    box : sequence of float
        The left, right, bottom and top of the view.
    points : ndarray (n, 2), optional
        The draws.
    ax : Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> axes = target(lambda x: -(x**2).sum(axis=1), [-3, 3, -3, 3])
    """
    ax = axes(ax)
    x, y = np.meshgrid(np.linspace(*box[:2], 300), np.linspace(*box[2:], 300))  # type: ignore[call-overload]
    values = log_density(np.column_stack([x.ravel(), y.ravel()])).reshape(x.shape)
    ax.contourf(
        x, y, values - values.max(), [-7, -3, -1, 0], colors=["#e3e3e3", "#c2c2c2", "#9a9a9a"]
    )
    if points is not None:
        ax.plot(*points.T, ".", color=colour(1), markersize=3)
    ax.set(xlim=box[:2], ylim=box[2:], xlabel="x", ylabel="y")
    return ax


def growth(
    sample: Sample, log_density: Callable, box: Sequence[float], rounds: Sequence[int]
) -> list[Axes]:
    """The mixture of IMIS after some of its rounds. The components that a round added are orange.

    Parameters
    ----------
    sample : Sample
        From `agepattern.imis.imis`.
    log_density : callable
        Maps points (n, 2) to n values.
    box : sequence of float
        The left, right, bottom and top of the view.
    rounds : sequence of int
        The rounds that get a panel, from 0.

    Returns
    -------
    list of Axes

    Examples
    --------
    >>> from agepattern.imis import imis
    >>> def bell(x):
    ...     return -(x**2).sum(axis=1)
    >>> grid = growth(imis(bell, [0, 0], 5, starts=0, seed=0), bell, [-9, 9, -9, 9], [0, 1])
    """
    grid = panels(len(rounds), 3, height=2.8, sharex=True, sharey=True)
    for ax, number in zip(grid, rounds, strict=True):
        mixture = sample.rounds[number].mixture
        old = len(sample.rounds[number - 1].mixture.counts) if number else 0
        for k, (mean, scale) in enumerate(zip(mixture.means, mixture.scales, strict=True)):
            _ellipse(
                ax,
                mean,
                scale,
                1.5,
                color=colour(int(k >= old)),
                linewidth=1,
                alpha=1 if k >= old else 0.35,
            )
        target(log_density, box, ax=ax).set_title(
            f"round {number}: ESS {sample.rounds[number].ess:,.0f}"
        )
    return outer_labels(grid)


def clusters(x: np.ndarray, model: object, ax: Axes | None = None, title: str = "") -> Axes:
    """Points on the first two variables by cluster, with the ellipses of any fitted mixture."""
    ax, labels = axes(ax), model.labels_  # type: ignore[attr-defined]
    for k in range(labels.max() + 1):
        ax.plot(*x[labels == k, :2].T, "osD^v"[k % 5], color=colour(k), markersize=3, alpha=0.7)
    if mixture := getattr(model, "mixture_", None):
        for mean, covariance in zip(mixture.means, mixture.covariances, strict=True):
            _ellipse(ax, mean[:2], covariance[:2, :2], 2, color=GREY, linewidth=1)
    ax.set(title=title, xlabel="weight 1", ylabel="weight 2")
    return ax


def bic(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """BIC by the number of components, a line for each covariance model.

    Parameters
    ----------
    table : DataFrame
        The `bic_table_` of a fitted `ModelBasedClustering`.
    ax : Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import pandas as pd
    >>> axes = bic(pd.DataFrame({"EII": [-900, -700, -710], "VVV": [-820, -715, -740]}, [1, 2, 3]))
    """
    ax = axes(ax)
    for i, (model, values) in enumerate(table.items()):
        ax.plot(
            values,
            marker="osD^v"[i % 5],
            markersize=4,
            linestyle="-" if i < 5 else "--",
            label=model,
        )
    ax.set(xlabel="Components", ylabel="BIC (higher is better)")
    ax.legend(ncols=2)
    return ax
