"""Incremental mixture importance sampling (Raftery and Bao 2010, Biometrics 66).

The proposal is a mixture that only ever grows. With n_k draws from component k, every draw x has
the weight p(x) / sum_k n_k q_k(x), and the sum of the weights estimates the integral of p.

1. Draw from a broad first component and climb from the best draws to the modes.
2. Put a component on each mode.
3. In each round, put components on the heaviest draws, where the proposal is too thin, and add a
   copy of the working components fitted to the weighted draws by EM (Cappé et al. 2008).
4. Stop at the target effective sample size, and resample by weight.

Three things are added to the published algorithm. The EM step follows curved ridges with few
components. The components are Student-t. And step 3 aims partly at the square root of p, which
sends draws into thin arms of the target that the effective sample size would never reveal.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .._support.parallel import one_thread
from ..core.notes import Kind, warn
from ..errors import InputError, choose
from .mixture import Mixture, refit, shares
from .optimise import LogDensity, maximise
from .weights import effective_size, expected_unique, normalise, pareto_k, resample

MAX_PARETO_K = 0.7  # with a heavier tail of weights, estimates settle too slowly to be trusted
STOPPING_RULES = ("ess", "unique-points")
# Raftery and Bao's rule: the share of a resample that is distinct when all weights are equal.
_UNIQUE_SHARE = 1 - 1 / np.e

# The numbers below are this sampler's own settings. Any others would give valid weights too: they
# decide how soon the proposal covers the target. `make bench ONLY="sampler accuracy"` judges a
# change to them, and any change gives each seed other draws.

# How many points are drawn.
_FIRST_DRAWS = 1000  # from the broad first component
_ROUND_DRAWS = (1000, 1000, 1500, 1500, 2000, 4000, 8000)  # few while the proposal is still poor
_MOST_DOUBLINGS = 2  # of the last of those, in further rounds
_SPARE_DRAWS = 4000  # a trimmed last round is a multiple of this, with one to spare
_POINTS_AT_ONCE = 2048  # given to the target, so that its arrays stay in the processor's cache

# Step 2, the components on the modes.
_NEGLIGIBLE_LOG_MASS = 20  # a mode this far below the best holds two billionths as much
_SAME_MODE = 1  # two climbs that end within this squared distance, in standard deviations
_GRAIN_BITS = 2  # a mode is rounded to at most 1 / 2^2 of a standard deviation
_MODE_SHARE_DECIMALS = 1  # and its share of the mass to a tenth
_EXTRA_MODE_SHARE = 0.1  # added to each, since the curvature at a peak can understate its mass

# Step 3, the patches on the heaviest draws.
_PATCHES = 3  # in each round
_PATCH_DRAWS_ONE_IN = 8  # of a round's draws; the working components make the rest
_NEIGHBOURS_A_DIMENSION = 25  # draws that shape a patch: enough to estimate a covariance
_NEIGHBOURS_ONE_IN = 4  # but no more of all the draws than this, so that a patch stays local
# A patch's scale matrix is a blend. The parts add up to less than 1 because a Student-t spreads
# further than its scale, and the second keeps a patch from being flat in any direction.
_PART_FROM_NEIGHBOURS, _PART_FROM_NEAREST = 0.6, 0.2

# Step 3, the working components that EM moves.
_WORKING = 14  # at most, with the new patches: each one slows every later round
_EM_STEPS = 3  # the next round goes on from here, so EM need not converge
_EM_POINTS = 4000  # at most about this many draws stand for all of them
_LEAST_EM_POINTS_A_DIMENSION = 50  # twice the neighbours of a patch
_PATCH_FIRST_SHARE = 0.1  # of the mixture, as a patch enters EM
_HEAVIEST_IN_EM = 0.01  # so that one giant weight cannot collapse a component
_ROOT_SHARE_EARLY, _ROOT_SHARE_LATE = 0.5, 0.15  # of the aim that is the square root of p

# Multiples of the golden ratio, less their whole parts, cover 0 to 1 evenly with no random draw.
_GOLDEN_FRACTION = 0.6180339887498949
_TINY_WEIGHT = 1e-300  # stands in for a weight that has underflowed to zero


@dataclass(frozen=True)
class Diagnostics:
    """Whether a weighted sample can be trusted.

    Attributes
    ----------
    ess : float
        The effective sample size, one over the sum of the squared weights.
    pareto_k : float
        The shape of the tail of the weights. Above 0.7, a few points may rule the sample.
    expected_unique : float
        The expected number of distinct points in the resample.
    log_evidence : float
        The logarithm of the integral of the target.
    evaluations : int
        Points at which the target was evaluated.
    converged : bool
        Whether the stopping rule was met. The default rule also needs a Pareto k below 0.7.

    Examples
    --------
    The integral of exp(-x^2) is the square root of pi, whose logarithm is 0.57:

    >>> from agepattern.imis import imis
    >>> found = imis(lambda x: -x[:, 0] ** 2, centre=[0], seed=0).diagnostics
    >>> found.converged, round(found.log_evidence, 1)
    (True, 0.6)
    """

    ess: float
    pareto_k: float
    expected_unique: float
    log_evidence: float
    evaluations: int
    converged: bool


@dataclass(frozen=True)
class Round:
    """The mixture after a round (see `Mixture`), and the effective sample size that it gave."""

    mixture: Mixture
    ess: float


@dataclass(frozen=True)
class Sample:
    """What `imis` and `sir` return.

    Attributes
    ----------
    draws : ndarray (draws, d)
        Equally weighted, resampled from `points`.
    points, weights : ndarray
        Every point that was evaluated, and its share of the weight.
    diagnostics : Diagnostics
        Whether to trust the sample.
    rounds : list
        The `mixture` and the `ess` after each round of IMIS.

    Examples
    --------
    >>> from agepattern.imis import imis
    >>> sample = imis(lambda x: -(x**2).sum(axis=1), centre=[0, 0], ess=1000, seed=0)
    >>> sample.draws.shape
    (1000, 2)
    """

    draws: np.ndarray
    points: np.ndarray
    weights: np.ndarray
    diagnostics: Diagnostics
    rounds: list[Round] = field(default_factory=list)


def _guarded(log_density: LogDensity) -> LogDensity:
    """The density in cache-sized pieces, with NaN taken as outside the support."""

    def evaluate(x: np.ndarray) -> np.ndarray:
        size = _POINTS_AT_ONCE
        with np.errstate(all="ignore"):
            pieces = [np.asarray(log_density(x[i : i + size])) for i in range(0, len(x), size)]
        if pieces[0].shape != (min(len(x), size),):
            raise InputError(f"the log density must give one value a row; got {pieces[0].shape}")
        values = np.concatenate(pieces)
        return np.where(values < np.inf, values, -np.inf)

    return evaluate


def _require_support(values: np.ndarray) -> None:
    if not np.isfinite(values).any():
        raise InputError("the target density is zero at every first draw; check the starting range")


def _mostly_unique(weights: np.ndarray, draws: int) -> bool:
    return expected_unique(weights, draws) >= draws * _UNIQUE_SHARE


def _finish(
    points: np.ndarray,
    log_weights: np.ndarray,
    target: float | None,
    draws: int,
    rng: np.random.Generator,
    rounds: list[Round],
) -> Sample:
    """`target` is the effective sample size wanted, or None under the published rule."""
    weights = normalise(log_weights)
    ess, k = effective_size(weights), pareto_k(weights)
    if target is None:
        converged, target = _mostly_unique(weights, draws), draws
    else:
        converged = bool(ess >= target and k < MAX_PARETO_K)
    if not converged:
        warn(
            Kind.NOT_CONVERGED,
            f"THE SAMPLER HAS NOT CONVERGED: effective sample size {ess:,.0f} (target "
            f"{target:,.0f}), Pareto k {k:.1f} (limit {MAX_PARETO_K}) after {len(points):,} "
            "evaluations. Do not trust the intervals.",
            grave=True,
        )
    evidence = float(log_weights.max() - np.log(weights.max()))
    report = Diagnostics(ess, k, expected_unique(weights, draws), evidence, len(points), converged)
    return Sample(points[resample(weights, draws, rng)], points, weights, report, rounds)


def sir(
    log_likelihood: LogDensity,
    draw_prior: Callable[[np.random.Generator, int], np.ndarray],
    *,
    evaluations: int = 100_000,
    draws: int = 1000,
    seed: int | None = None,
) -> Sample:
    """Sampling importance resampling: draw from the prior and weight by the likelihood.

    Parameters
    ----------
    log_likelihood : callable
        Maps points (n, d) to n values.
    draw_prior : callable
        Takes a NumPy generator and n, and returns points (n, d).
    evaluations, draws : int
        The sizes of the sample from the prior, and of the resample.
    seed : int, optional
        The same seed gives the same sample.

    Returns
    -------
    Sample

    Examples
    --------
    The chance of dying, if 3 of 10 people died:

    >>> import numpy as np
    >>> sample = sir(
    ...     lambda q: 3 * np.log(q[:, 0]) + 7 * np.log(1 - q[:, 0]),
    ...     lambda rng, n: rng.uniform(size=(n, 1)),
    ...     seed=0,
    ... )
    >>> print(f"{sample.draws.mean():.1f}")
    0.3
    """
    rng = np.random.default_rng(seed)
    points = draw_prior(rng, evaluations)
    values = _guarded(log_likelihood)(points)
    _require_support(values)
    return _finish(points, values - np.log(evaluations), draws, draws, rng, [])


def _spread_starts(points: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """From the better half of the draws: the best, then the best that is not near it, and so on."""
    left = np.argsort(-values, kind="stable")[: min(len(values) // 2, np.isfinite(values).sum())]
    near = max(len(left) // count, 1)
    chosen: list[np.ndarray] = []
    while len(left) and len(chosen) < count:
        chosen.append(points[left[0]])
        left = np.delete(left, np.argsort(((points[left] - chosen[-1]) ** 2).sum(1))[:near])
    return np.array(chosen)


def _on_modes(f: LogDensity, starts: np.ndarray, total: int) -> Mixture:
    """A component on each distinct mode that holds a share of the mass."""
    x, value, curvature = maximise(f, starts)
    size, axes = np.linalg.eigh(curvature)
    size = np.maximum(size, 1)  # never wider than the first component
    mass = value - np.log(size).sum(1) / 2  # its log, by Laplace's approximation
    kept: list[int] = []
    for i in np.flatnonzero(mass > mass.max() - _NEGLIGIBLE_LOG_MASS):
        if all((x[i] - x[j]) @ curvature[j] @ (x[i] - x[j]) > _SAME_MODE for j in kept):
            kept.append(int(i))
    # Differences magnify rounding error, which varies by processor, and later rounds would magnify
    # it again. Rounding it away here lets one seed give the same draws on other machines.
    factors = np.linalg.cholesky(((axes / size[:, None]) @ axes.mT)[kept])
    grain = 2.0 ** np.floor(np.log2(np.diagonal(factors, axis1=1, axis2=2)) - _GRAIN_BITS)
    factors = np.rint(factors / grain[..., None]) * grain[..., None]
    weights = np.round(normalise(mass[kept]), _MODE_SHARE_DECIMALS) + _EXTRA_MODE_SHARE
    return Mixture(np.rint(x[kept] / grain) * grain, factors @ factors.mT, shares(weights, total))


def _patches(x: np.ndarray, weights: np.ndarray, working: Mixture, total: int) -> Mixture:
    """Components on the heaviest draws, shaped by their neighbours and the nearest component."""
    d = len(x)
    means, scales, left = [], [], weights.copy()
    for _ in range(_PATCHES):
        centre = x[:, left.argmax()]
        nearest = working.log_terms(centre[:, None]).argmax()
        offsets = x - centre[:, None]
        distance = ((np.linalg.inv(working.factors[nearest]) @ offsets) ** 2).sum(0)
        count = min(_NEIGHBOURS_A_DIMENSION * d, len(distance) // _NEIGHBOURS_ONE_IN)
        near = np.argpartition(distance, count)[:count]
        # As in Raftery and Bao, a neighbour counts by the mean of its weight and an equal share.
        share = (weights[near] / weights[near].sum() + 1 / count) / 2
        local = (offsets[:, near] * share) @ offsets[:, near].T
        means.append(centre)
        scales.append(_PART_FROM_NEIGHBOURS * local + _PART_FROM_NEAREST * working.scales[nearest])
        left[near] = 0
        if not left.any():
            break
    return Mixture(np.array(means), np.array(scales), shares(np.ones(len(means)), total))


def _next_components(
    x: np.ndarray, weights: np.ndarray, working: Mixture, total: int
) -> tuple[Mixture, Mixture]:
    """The refitted working components, and patches where weights are still heavy."""
    # Keep the heavy draws and an even sample of the light ones, reweighted to stand for the rest.
    chance = np.minimum(weights * _EM_POINTS, 1)
    kept = np.flatnonzero((np.arange(len(weights)) * _GOLDEN_FRACTION) % 1 < chance)
    least = _LEAST_EM_POINTS_A_DIMENSION * len(x)
    if len(kept) < least:
        kept = np.argsort(-weights, kind="stable")[:least]
        chance = np.ones(len(weights))
    x, weights = x[:, kept], np.maximum(weights[kept], _TINY_WEIGHT) / chance[kept]
    weights /= weights.sum()
    patch_draws = total // _PATCH_DRAWS_ONE_IN
    patches = _patches(x, weights, working, patch_draws)
    order = np.argsort(-working.counts, kind="stable")[: _WORKING - _PATCHES]
    share = working.counts[order] / working.counts.sum()
    start = Mixture(working.means[order], working.scales[order], share) + Mixture(
        patches.means, patches.scales, np.full(len(patches.counts), _PATCH_FIRST_SHARE)
    )
    flattened = np.minimum(weights, _HEAVIEST_IN_EM)
    return refit(start, x, flattened / flattened.sum(), total - patch_draws, _EM_STEPS), patches


def _usual_draws(rounds_done: int) -> int:
    """The size of the next round."""
    if rounds_done <= len(_ROUND_DRAWS):
        return _ROUND_DRAWS[rounds_done - 1]
    return _ROUND_DRAWS[-1] * 2 ** min(rounds_done - len(_ROUND_DRAWS), _MOST_DOUBLINGS)


def _enough(usual: int, target: float, rounds: list[Round]) -> int:
    """The draws that should reach the target, if they are worth as much as the last round's."""
    before, now = rounds[-2:]
    worth = (now.ess - before.ess) / (now.mixture.counts.sum() - before.mixture.counts.sum())
    needed = (target - now.ess) / worth if worth > 0 else usual
    return int(min(usual, _SPARE_DRAWS * (1 + np.ceil(max(needed, 0) / _SPARE_DRAWS))))


@one_thread()
def imis(
    log_density: LogDensity,
    centre: ArrayLike,
    scale: ArrayLike = 1.0,
    *,
    ess: int = 20_000,
    draws: int | None = None,
    starts: int = 12,
    max_evaluations: int = 600_000,
    seed: int | None = None,
    trim_last_round: bool = False,
    stopping: str = "ess",
) -> Sample:
    """Sample from a density known up to a constant, by incremental mixture importance sampling.

    Parameters
    ----------
    log_density : callable
        Maps points (n, d) to n values.
    centre, scale : array (d,)
        The broad first component, which should cover all plausible points, as a prior does.
    ess : int
        The effective sample size at which to stop.
    draws : int, optional
        The size of the resample. By default, `ess`.
    starts : int
        Optimisers that look for the modes first. With 0 the mixture has to find them alone.
    max_evaluations : int
        Stop here at the latest, with a `ConvergenceWarning`.
    seed : int, optional
        The same seed gives the same sample.
    trim_last_round : bool
        Draw only what is expected to be needed, and so stop nearer to `ess`.
    stopping : {"ess", "unique-points"}
        The second is Raftery and Bao's rule: stop once a resample of `draws` is expected to hold 1
        - 1/e distinct points a draw, as it would if all weights were equal. That comes much sooner,
        and can come before a long ridge has been found.

    Returns
    -------
    Sample

    Examples
    --------
    A normal density with mean 3 and standard deviation 2:

    >>> sample = imis(lambda x: -((x[:, 0] - 3) ** 2) / 8, centre=[0], scale=10, seed=0)
    >>> print(f"{sample.draws.mean():.1f} {sample.draws.std():.1f}")
    3.0 2.0
    """
    origin = np.atleast_1d(np.asarray(centre, dtype=float))
    unit = np.broadcast_to(np.asarray(scale, dtype=float), origin.shape)
    if ess < 1 or (unit <= 0).any() or (draws is not None and draws < 1):
        raise InputError(f"ess, draws and scale must be positive; got {ess}, {draws} and {unit}")
    as_published = choose("stopping rule", stopping, STOPPING_RULES) == "unique-points"
    rng = np.random.default_rng(seed)
    log_volume = np.log(unit).sum()
    f = _guarded(lambda z: log_density(origin + unit * z))

    d = len(origin)
    # x has the points as columns, in units of `scale`. `target` and `proposal` are log densities.
    mixture = working = Mixture(np.zeros((1, d)), np.eye(d)[None], np.array([_FIRST_DRAWS]))
    x = mixture.draw(rng)
    target, proposal = f(x.T), mixture.log_sum(x)
    _require_support(target)
    rounds: list[Round] = []
    while True:
        weights = normalise(target - proposal)
        reached = effective_size(weights)
        scales = mixture.scales * np.outer(unit, unit)
        rounds.append(
            Round(Mixture(origin + unit * mixture.means, scales, mixture.counts), reached)
        )
        grown = len(rounds) > len(_ROUND_DRAWS)  # an early ESS can be blind to a long ridge
        if as_published:
            if _mostly_unique(weights, draws or ess):
                break
        elif grown and reached >= ess and pareto_k(weights) < MAX_PARETO_K:
            break
        if len(target) >= max_evaluations:
            break
        total = _usual_draws(len(rounds))
        if trim_last_round and grown:
            total = _enough(total, ess, rounds)
        if len(rounds) == 1 and starts:
            added = working = _on_modes(f, _spread_starts(x.T, target, starts), total)
        else:
            share = _ROOT_SHARE_LATE if grown else _ROOT_SHARE_EARLY
            root_weights = normalise(target / 2 - proposal)  # half a log is a square root
            aim = (1 - share) * weights + share * root_weights
            working, patches = _next_components(x, aim, working, total)
            added = working + patches
        new = added.draw(rng)
        mixture += added
        proposal = np.concatenate([np.logaddexp(proposal, added.log_sum(x)), mixture.log_sum(new)])
        x, target = np.concatenate([x, new], axis=1), np.concatenate([target, f(new.T)])
    points = origin + unit * x.T
    least = None if as_published else ess
    return _finish(points, target - proposal + log_volume, least, draws or ess, rng, rounds)
