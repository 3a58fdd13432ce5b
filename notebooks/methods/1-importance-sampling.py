# %% [markdown]
# # Importance sampling, from SIR to IMIS
#
# **How can you draw from a distribution when all you can do is compute its density?**
#
# In [chapter 2](../02-heligman-pollard.ipynb) we could score any set of eight parameters, by the
# prior times the likelihood. What we wanted was thousands of draws from the posterior, so that we
# could take medians and intervals. A computer can draw from a few standard distributions, such as
# the uniform and the normal. It has no built-in way to draw from ours.
#
# A grid would do in one or two dimensions. In eight, a coarse grid of 30 steps a side has over 600
# billion points. *Importance sampling* is another way: draw from the wrong distribution, and
# correct for it with weights.
#
# You will learn how that works, and watch it fail on a narrow target. Then you will write the
# remedy that the papers use, *incremental mixture importance sampling* (IMIS), in about twenty
# lines. Nothing here is special to mortality.

# %% tags=["parameters"]
width = 0.15  # of the ridge that we sample
seed = 1

# %%
import numpy as np
import pandas as pd
from scipy.stats import multivariate_normal

from agepattern import plots
from agepattern.chapter import begin
from agepattern.imis import imis, sir
from agepattern.notebook import figure, show

chapter = begin("methods/1-importance-sampling", globals())

# %% [markdown]
# ## A target that we can see
#
# We practise in two dimensions, on a distribution whose answers we know. Let $x$ be a standard
# normal, and let $y$ lie within about 0.15 of $x^2$. Write $\theta$ for the point $(x, y)$, and
# $p(\theta)$ for its *density*, which says how likely the neighbourhood of each point is. We
# compute its log, since densities far from the peak are too small for a computer to hold.


# %%
def log_target(points):
    x, y = points.T
    return -(x**2 + ((y - x**2) / width) ** 2) / 2 - np.log(2 * np.pi * width)


view = (-3.2, 3.2, -1.5, 7)  # left, right, bottom, top
plots.methods.target(log_target, view)
figure(
    "The target. Darker is denser.",
    alt="A thin grey band in the shape of a U, darkest at the bottom.",
)

# %% [markdown]
# It is a thin, curved ridge, like those between the Heligman-Pollard parameters. We know two things
# about it. It integrates to 1, as every density does. And the mean of $y$ is 1, because that is the
# mean of $x^2$. From here on we pretend to know neither, and to know only that it lies somewhere
# between $-20$ and $20$ each way.
#
# ## Weights correct for the wrong distribution
#
# Draw $N$ points $\theta_i$ from an easy distribution, called the *proposal*, whose density is $q$.
# Where $q$ is higher than $p$ we get too many points, and where it is lower we get too few. So give
# each point the *weight*
#
# $$
# w_i = \frac{p(\theta_i)}{q(\theta_i)}.
# $$
#
# A point from a place that we visit only half as often as we should then counts twice. The mean of
# any quantity $g$ under the target is estimated by the weighted mean
#
# $$
# \frac{\sum_i w_i \, g(\theta_i)}{\sum_i w_i}.
# $$
#
# If $p$ is known only up to a constant factor, that factor cancels. This is what makes the method
# fit for posteriors, whose constant we never know. The plain average of the weights estimates that
# constant, the integral of $p$.
#
# Our first proposal is uniform over the whole square, like a flat prior. Its density is one over
# the square's area.

# %%
rng = np.random.default_rng(seed)
points = rng.uniform(-20, 20, (20_000, 2))
weights = np.exp(log_target(points)) / (1 / 40**2)

print(f"integral:  {weights.mean():.2f}")
print(f"mean of y: {np.average(points[:, 1], weights=weights):.2f}")

# %% [markdown]
# Both should be 1. They are in the right region, but poor for 20,000 draws. To see why, turn the
# weighted points into ordinary draws, by picking 1,000 of them with chances in proportion to their
# weights. This is *sampling importance resampling*, or SIR ([Rubin
# 1987](../references.md#rubin-1987)).

# %%
resampled = rng.choice(points, 1000, p=weights / weights.sum())
plots.methods.target(log_target, view, resampled)
figure(
    "A thousand SIR draws.",
    alt="Only a few dozen dots lie along the ridge, with gaps between them.",
)

# %% [markdown]
# There are a thousand dots here, but they are copies of a few dozen. Nearly every point missed the
# ridge and has a weight of almost zero. The *effective sample size* measures the damage:
#
# $$
# \text{ESS} = \frac{\left(\sum_i w_i\right)^2}{\sum_i w_i^2}.
# $$
#
# If all the weights are equal it is $N$. If one point has all the weight it is 1. It says roughly
# how many draws from the target itself our sample is worth.


# %%
def effective_size(weights):
    return weights.sum() ** 2 / (weights**2).sum()


print(f"{len(points):,} points are worth {effective_size(weights):.0f}.")

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_library():
    theirs = sir(log_target, lambda r, n: r.uniform(-20, 20, (n, 2)), evaluations=20_000, seed=seed)
    assert np.allclose(theirs.weights, weights / weights.sum())
    assert np.isclose(theirs.diagnostics.ess, effective_size(weights))
with chapter.checking_text():
    assert 24 <= len(np.unique(resampled, axis=0)) <= 72 and 15 < effective_size(weights) < 35

# %% [markdown]
# About one draw in a thousand was of use, and that is in two dimensions. If the posterior fills a
# tenth of the prior's range for each of eight parameters, one draw in a hundred million lands in
# it. Drawing more will not save us. We need a better proposal.
#
# ## Let the proposal learn
#
# The weights themselves say where the proposal is at fault. A heavy weight marks a place where $p$
# is high and $q$ is too thin. So [Raftery and Bao (2010)](../references.md#raftery-2010) put a
# normal distribution on the heaviest point, draw more points from that, and repeat.
#
# After $K$ such rounds we have $N_0$ points from the first proposal $q_0$, and $B$ from each of the
# normals $q_1, \dots, q_K$. Taken together, they are a sample from a *mixture*:
#
# $$
# q(\theta) = \frac{N_0 \, q_0(\theta) + B \sum_{k=1}^{K} q_k(\theta)}{N_0 + K B}.
# $$
#
# Every point, old or new, is weighted against this whole mixture. So no draw is wasted. And once a
# heavy point has been covered by a normal of its own, its weight falls, and attention moves on to
# the next.
#
# Each new normal needs a shape. We take the $B$ points nearest to its centre, and use their
# covariance about that centre. If those neighbours lie along a ridge, the normal will too. They
# count partly by their weights and partly equally, so that one heavy point cannot shrink it to
# nothing.


# %%
def plain_imis(log_target, rounds, rng, first=2000, batch=200):
    """Points, their weights, and the effective sample size before each round."""
    points = rng.uniform(-20, 20, (first, 2))
    normals, history = [], []
    while True:
        mixture = first / 40**2 + batch * sum(normal.pdf(points) for normal in normals)
        weights = np.exp(log_target(points)) / (mixture / len(points))
        history.append(effective_size(weights))
        if len(normals) == rounds:
            return points, weights, history

        centre = points[weights.argmax()]
        near = np.linalg.norm(points - centre, axis=1).argsort()[:batch]
        shares = weights[near] / weights.sum() + 1 / len(points)
        offsets = points[near] - centre
        covariance = (offsets.T * shares) @ offsets / shares.sum()

        normals.append(multivariate_normal(centre, covariance))
        new = centre + rng.standard_normal((batch, 2)) @ np.linalg.cholesky(covariance).T
        points = np.vstack([points, new])


points, weights, history = plain_imis(log_target, rounds=90, rng=np.random.default_rng(seed))
left, right = plots.panels(2)
left.plot(history)
left.set(xlabel="Round", ylabel="Effective sample size")
plots.methods.target(log_target, view, rng.choice(points, 1000, p=weights / weights.sum()), right)
figure(
    "Our IMIS: the effective sample size by round, and a thousand draws at the end.",
    alt="The sample size climbs steadily into the thousands. The draws cover the whole ridge.",
)

# %%
print(f"{len(points):,} points are worth about {round(effective_size(weights), -3):,.0f}.")
print(f"integral:  {weights.mean():.1f}")
print(f"mean of y: {np.average(points[:, 1], weights=weights):.1f}")

# %% [markdown]
# We computed the target 20,000 times, just as before. Now the sample is worth thousands, the draws
# fill the ridge, and both answers are right.
#
# When should it stop? Raftery and Bao's rule is to go on until a resample would hold as many
# distinct points as if the weights were equal, which is about 63% of its size. That shows that no
# few points dominate. It cannot show that the whole ridge has been found, because an unvisited
# region yields no weights, so no diagnostic detects it.
#
# ## The library's sampler
#
# `imis` is the same idea, with three additions for harder targets. It first climbs to the peaks
# with an optimiser. Its components have heavier tails than the normal, so that they reach further.
# And in each round it refits a group of components to all the weighted points, by the EM method of
# the [lesson on clustering](3-clustering.ipynb). Here we switch the optimiser off, to watch it
# grow.

# %%
grown = imis(log_target, centre=[0, 0], scale=5, starts=0, ess=5000, seed=seed)
plots.methods.growth(grown, log_target, view, rounds=[0, 1, 2, 3, 5, 7])
figure(
    "The library's mixture after some of its rounds. Each round's new components are orange.",
    alt="Ellipses start large and scattered, then become small and line up along the ridge.",
)

# %% [markdown]
# The first component is too wide to be seen. Then the ellipses shrink, line up with the ridge, and
# climb its arms. The result carries its own diagnostics.

# %%
checks = grown.diagnostics
print(f"converged: {checks.converged}")
print(f"integral:  {np.exp(checks.log_evidence):.1f}")
print(f"mean of y: {grown.draws[:, 1].mean():.1f}")

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert len(points) == 20_000 and effective_size(weights) > 2000 and checks.converged
    assert (
        abs(weights.mean() - np.exp(checks.log_evidence)) < 0.04 and abs(checks.log_evidence) < 0.03
    )
    assert (
        abs(np.average(points[:, 1], weights=weights) - grown.weights @ grown.points[:, 1]) < 0.08
    )

# %% [markdown]
# It agrees with ours. "Converged" means two things here. The effective sample size reached its
# target. And the largest weights tail off quickly enough to be trusted, which is measured by a
# number called Pareto $k$ being below 0.7.
#
# ## What this meant for the published tables
#
# The last step, resampling by weight, is easy to overlook, since the proposal ends up looking so
# much like the target. The program behind the papers' Table 2.5 left it out, and returned draws
# from its last normal. Let us do the same.

# %%
last_batch = points[-200:]
spreads = {
    "the truth": 1.0,
    "weighted": np.sqrt(np.cov(points[:, 0], aweights=weights)).item(),
    "the last batch alone": last_batch[:, 0].std(),
}
show(pd.Series(spreads, name="standard deviation of x").round(1), digits=2)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert spreads["the last batch alone"] < 0.5 and abs(spreads["weighted"] - 1) < 0.05

# %% [markdown]
# The last batch covers one patch of the ridge, wherever the heaviest weight happened to be. It
# gives far too small a spread. That is why the printed intervals in chapter 2 are narrower than
# ours.
#
# ## Findings
#
# - Draws from a proposal become draws from the target only through their weights.
# - A proposal as wide as the prior wastes nearly every draw, and the waste grows quickly with the
#   number of parameters.
# - IMIS adds components where the weights are heavy, and reweights everything against the whole
#   mixture.
#
# ## Limits
#
# No diagnostic can see a peak that no draw has come near. Importance sampling also gets harder as
# the dimension grows. It suits a law with ten parameters, and not a model with a thousand.
#
# ## Further reading
#
# [Raftery and Bao (2010)](../references.md#raftery-2010) introduce IMIS, and apply it to HIV
# epidemics. [Poole and Raftery (2000)](../references.md#poole-2000) use SIR in the approach that it
# replaced.
#
# In the library, IMIS is in [`imis/sampler.py`](../../lib/agepattern/imis/sampler.py).
#
# ## Exercises
#
# **1.** Use our weighted points to find the probability that $y > 4$. What do you get without the
# weights?

# %% [markdown] tags=["solution"]
# A probability is the mean of a quantity that is 1 when the event happens and 0 when it does not.
# The event is nearly $|x| > 2$, which has a probability of 0.046. Without weights we would be
# describing the proposal.

# %% tags=["solution"]
event = points[:, 1] > 4
print(f"weighted {np.average(event, weights=weights):.2f}, unweighted {event.mean():.1f}")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert abs(np.average(event, weights=weights) - 0.046) < 0.008 and event.mean() > 0.08

# %% [markdown]
# **2.** How many evaluations would SIR need here for an effective sample size of 1,000?

# %% [markdown] tags=["solution"]
# The effective sample size grows in proportion to the number of draws, and its share of them is
# $1 / \int p^2 / q$. For this target that is exactly $4 \pi \times 0.15 / 40^2$, so SIR needs
# 849,000 evaluations. IMIS gave us over twice that sample from 20,000. A large run gives nearly the
# same answer as the formula.

# %% tags=["solution"]
many = rng.uniform(-20, 20, (2_000_000, 2))
measured = effective_size(np.exp(log_target(many))) / len(many)
exact = 4 * np.pi * width / 40**2
print(f"exact: {round(1000 / exact, -3):,.0f}; measured: {round(1000 / measured, -4):,.0f}")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert np.isclose(measured, exact, rtol=0.1) and round(1000 / exact, -3) == 849_000

# %% [markdown]
# **3.** Use `imis` to sample from two narrow, distant peaks that hold 30% and 70% of the
# probability. Does it get the shares right?

# %% [markdown] tags=["solution"]
# The target is a sum of two normal densities. `np.logaddexp` adds them without leaving the log
# scale. The weights set the shares, however many points each peak was given.


# %% tags=["solution"]
def two_peaks(points):
    left, right = (-(((points - centre) / 0.2) ** 2).sum(axis=1) / 2 for centre in (-4, 4))
    return np.logaddexp(np.log(0.3) + left, np.log(0.7) + right)


share = (imis(two_peaks, [0, 0], 5, seed=seed).draws[:, 0] > 0).mean()
print(f"{share:.1f} of the draws are at the larger peak.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert abs(share - 0.7) < 0.02

# %% [markdown]
# **4.** Fool the effective sample size. Find a proposal for the two peaks that has a perfect one,
# and gives a badly wrong answer. How would you guard against that in real work?

# %% [markdown] tags=["solution"]
# Propose from one peak alone. There $p / q$ is the same for every draw, so the weights are equal
# and the sample looks perfect. The other peak is simply missing. The guards are to start wide, to
# search from many places, and to see whether runs with different seeds agree.

# %% tags=["solution"]
one_peak = multivariate_normal([-4, -4], 0.2**2)
drawn = -4 + 0.2 * rng.standard_normal((5000, 2))
equal = np.exp(two_peaks(drawn)) / one_peak.pdf(drawn)
print(
    f"ESS {effective_size(equal):,.0f} of 5,000, and {(drawn[:, 0] > 0).sum()} at the larger peak."
)

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert effective_size(equal) > 4999
