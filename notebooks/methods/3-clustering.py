# %% [markdown]
# # Clustering with mixtures, EM and BIC
#
# **How many families are there, and who decides?**
#
# The older model life tables were sorted into families largely by eye. That takes an expert, and
# another expert might sort them otherwise. The papers hand the job to a statistical model. It says
# which tables belong together, how sure that is, and how many families the data can support.
#
# You will learn why the best-known method of clustering fails on mortality, and what a Gaussian
# mixture is. You will write the EM algorithm that fits one, and use BIC to choose the number of
# clusters. The lesson follows on from [the one on the SVD](2-svd.ipynb), which turned each pair of
# life tables into a few weights.

# %% tags=["parameters"]
noise = 0.15  # in the simulated log rates
seed = 1

# %%
import numpy as np
import pandas as pd
from scipy.stats import multivariate_normal
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

from agepattern import plots
from agepattern.chapter import begin
from agepattern.clustering import MixtureDiscriminant, ModelBasedClustering
from agepattern.notebook import figure, show
from agepattern.simulate import simulate_collection

chapter = begin("methods/3-clustering", globals())

# %% [markdown]
# ## Nearest is not enough
#
# We **simulate** pairs of tables from the middle of three families of [chapter
# 3](../03-hmd-families.ipynb), and keep the first two weights of each, so that we can draw them. We
# know the true families, and will hide them from the methods.
#
# The usual first try is *k-means*. It places $K$ centres, gives each point to the nearest one,
# moves each centre to the mean of its points, and repeats.

# %%
everything = simulate_collection("hmd", tables=100, spread=0.5, noise=noise, seed=seed)
everything = everything[everything.info["family"].isin([2, 3, 4])]
tables = everything[everything.info["alpha"].abs() < 0.6]  # exercise 4 puts the far ones back
truth = tables.info["family"].to_numpy() - 2  # 0, 1 and 2

components = np.linalg.svd(tables.log_rates(), full_matrices=False).Vh[:2]
x = tables.log_rates() @ (components * -np.sign(components[:, :1])).T
nearest = KMeans(3, n_init=10, random_state=0).fit_predict(x)


def draw(labels, axes, title):
    for k, marker in enumerate("os^"):
        axes.plot(*x[labels == k].T, marker, color=f"C{k + 1}", markersize=3, alpha=0.7)
    axes.set(title=title, xlabel="Weight 1", ylabel="Weight 2")


left, right = plots.panels(2, sharey=True)
draw(truth, left, "The true families")
draw(nearest, right, "K-means")
figure(
    "Three simulated families, and the three clusters that k-means finds.",
    alt="The families are long, tilted streaks. K-means cuts them into left, middle and right.",
)

# %% [markdown]
# A family is a long, thin streak, because its tables differ much in level and little in shape. The
# two ends of one streak are further from each other than from the next streak. K-means knows only
# distance, so it cuts straight across them, and sorts the tables by level. We need a method in
# which each cluster has a shape.
#
# ## A mixture of Gaussians
#
# Suppose that the points were made in two steps. First a family $k$ is picked, with probability
# $\pi_k$. Then a point is drawn from that family's own *Gaussian*, or normal, distribution. That
# has a centre $\mu_k$ and a covariance matrix $\Sigma_k$, which describes an ellipse of any length,
# width and tilt. Write $\phi(x; \mu, \Sigma)$ for its density at the point $x$. The density of the
# whole *mixture* is
#
# $$
# p(x) = \sum_{k=1}^{K} \pi_k \, \phi(x; \mu_k, \Sigma_k).
# $$
#
# To fit it, we want the $\pi$, $\mu$ and $\Sigma$ with the highest log likelihood,
# $\ell = \sum_i \ln p(x_i)$, over the $n$ points $x_i$.
#
# This is a chicken-and-egg problem. If we knew each point's family, we could work out each family's
# mean and covariance. If we knew those, we could tell each point's family. The *EM algorithm*
# simply takes turns.
#
# **The E step** (for *expectation*) shares each point among the clusters, by Bayes's rule. The
# share of point $i$ that goes to cluster $k$ is called its *membership*:
#
# $$
# r_{ik} = \frac{\pi_k \, \phi(x_i; \mu_k, \Sigma_k)}{p(x_i)}.
# $$
#
# **The M step** (for *maximisation*) refits each cluster to its shares of the points. With
# $n_k = \sum_i r_{ik}$ as the cluster's size,
#
# $$
# \pi_k = \frac{n_k}{n}, \qquad \mu_k = \frac{1}{n_k} \sum_i r_{ik} \, x_i, \qquad
# \Sigma_k = \frac{1}{n_k} \sum_i r_{ik} \, (x_i - \mu_k)(x_i - \mu_k)^\top .
# $$
#
# These are an ordinary share, mean and covariance, with the memberships as weights.


# %%
def m_step(x, memberships):
    """Each cluster's share, mean and covariance."""
    return [
        (r.mean(), np.average(x, axis=0, weights=r), np.cov(x.T, aweights=r, bias=True))
        for r in memberships.T
    ]


def e_step(x, clusters):
    """The memberships (points by clusters), and the log likelihood."""
    parts = np.column_stack(
        [share * multivariate_normal(mean, cov).pdf(x) for share, mean, cov in clusters]
    )
    density = parts.sum(axis=1)
    return parts / density[:, None], np.log(density).sum()


# %% [markdown]
# We need somewhere to start. Let us begin from the bad clusters of k-means, with each point wholly
# in one of them, and see whether EM can climb out.


# %%
def em(x, labels, steps=80):
    memberships, history = np.eye(labels.max() + 1)[labels], []
    for _ in range(steps):
        memberships, log_likelihood = e_step(x, m_step(x, memberships))
        history.append(log_likelihood)
    return memberships, history


memberships, history = em(x, nearest)
left, right = plots.panels(2)
left.plot(history)
left.set(xlabel="Step", ylabel="Log likelihood")
draw(memberships.argmax(axis=1), right, "After EM")
figure(
    "EM from the k-means clusters: the log likelihood at each step, and where it ends.",
    alt="The log likelihood rises and then levels off. The final clusters are the three streaks.",
)

# %% [markdown]
# The log likelihood never falls, which is guaranteed for EM. It can stall for a while, so do not
# stop too soon. When it stops rising we give each point to the cluster with its largest membership.
# The ellipses have turned to lie along the streaks.
#
# What is *not* guaranteed is that we reach the highest peak. EM climbs whichever hill it starts on.
# So the library starts from several places, and also tries splitting and merging clusters. To score
# a clustering against the truth we use the *adjusted Rand index*, which is 1 for a perfect match
# and about 0 for a random one.

# %%
library = ModelBasedClustering(3, models=["VVV"]).fit(x)
found = {"k-means": nearest, "our EM": memberships.argmax(axis=1), "library": library.labels_}
agreement = {name: adjusted_rand_score(truth, labels) for name, labels in found.items()}
show(pd.Series(agreement, name="adjusted Rand index").round(2), digits=2)
print(f"log likelihood: ours {history[-1]:.1f}, library {library.log_likelihood_:.1f}")

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert np.diff(history).min() > -1e-9 and np.isclose(
        history[-1], library.log_likelihood_, atol=0.01
    )
    assert agreement["our EM"] == 1 and agreement["k-means"] < 0.3
with chapter.checking_library():
    theirs = list(zip(library.weights_, library.means_, library.covariances_, strict=True))
    assert np.allclose(e_step(x, theirs)[0], library.predict_proba(x))

# %% [markdown]
# Our dozen lines reach the same peak as the library, and recover every table's family.
#
# ## How many clusters?
#
# We told it that there were three. More clusters always raise the likelihood, up to one for each
# point, so the likelihood cannot choose. The *Bayesian information criterion* charges for each of
# the $p$ free parameters:
#
# $$
# \text{BIC} = 2 \ell - p \ln n .
# $$
#
# Here higher is better, as is the custom in clustering. (Chapter 2 follows the other custom, with
# the sign reversed.) In $d$ dimensions, each cluster has $d$ numbers in its mean and $d(d+1)/2$ in
# its covariance. The $K$ shares add $K - 1$ more, since they sum to 1. For us, that is $6K - 1$.

# %%
bic = {}
for K in range(1, 6):
    peak = ModelBasedClustering(K, models=["VVV"]).fit(x).log_likelihood_
    bic[K] = {"log likelihood": peak, "BIC": 2 * peak - (6 * K - 1) * np.log(len(x))}
bic = pd.DataFrame(bic).T.rename_axis("K")
show(bic)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert (
        np.isclose(bic.loc[3, "BIC"], library.bic_)
        and bic["log likelihood"].is_monotonic_increasing
    )
    assert bic["BIC"].idxmax() == 3

# %% [markdown]
# The likelihood rises all the way. BIC peaks at three, which is the truth.
#
# ## Ten kinds of ellipse
#
# With ten weights in place of two, a free covariance has 55 numbers for each cluster, which is more
# than a small family can support. So [Banfield and Raftery (1993)](../references.md#banfield-1993)
# let the clusters share some features. An ellipse has a *volume*, a *shape* and an *orientation*.
# Each can be **E**qual across the clusters, **V**ariable, or the **I**dentity, which means round,
# or lined up with the axes.
#
# Three letters name the choice, in that order. Our model was VVV, with everything free. EII has
# round clusters of one size, and is much like k-means. VEV, which wins on the real HMD tables,
# shares only the shape. BIC compares all ten kinds, and every number of clusters, on one scale.

# %%
chosen = ModelBasedClustering(range(1, 7)).fit(x)
print(f"BIC chooses {chosen.model_} with {chosen.n_components_} clusters.")
plots.methods.bic(chosen.bic_table_)
figure(
    "BIC for each kind of ellipse and each number of clusters.",
    alt="The lines for tilted ellipses peak at three. The round ones lie far below.",
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert (chosen.model_, chosen.n_components_) == ("EEV", 3)

# %% [markdown]
# The kinds that allow a tilt lie far above the rest, and they peak at three clusters. The winner
# gives the three streaks one size and shape, and lets them tilt differently. Round clusters go on
# gaining, because it takes a row of circles to cover a streak.
#
# ## Beside the published result
#
# The dissertation reports five families among the 844 HMD tables. When the
# [replication](../replication/families.ipynb) repeats the search, BIC asks for more than five. Held
# to five, it finds a solution in which one printed family, Modified Mid, is merged with another.
# That does not make the printed families wrong. Real tables form one continuous range from high
# mortality to low, and there are many reasonable places to divide it. A family is a convenient
# summary, and not a natural kind.
#
# ## Findings
#
# - K-means sorts life tables by level. A Gaussian mixture can sort them by shape.
# - EM alternates between sharing out the points and refitting the clusters. It always climbs, but
#   only to the nearest peak.
# - BIC chooses the number of clusters and their kind, by charging for parameters.
#
# ## Limits
#
# BIC counts Gaussians, which need not be families: a bent streak takes two. It also takes the
# points as independent. A country's successive periods are not, so the evidence for more clusters
# is overstated.
#
# ## Further reading
#
# [Fraley and Raftery (2002)](../references.md#fraley-2002) review model-based clustering. [Fraley
# and Raftery (2006)](../references.md#fraley-2006) describe mclust, the R package that the papers
# used.
#
# In the library, [`clustering/em.py`](../../lib/agepattern/clustering/em.py) fits one mixture, and
# [`clustering/search.py`](../../lib/agepattern/clustering/search.py) searches among them.
#
# ## Exercises
#
# **1.** How many tables have a membership below 95% in their own cluster? Where would you look for
# them in the figure?

# %% [markdown] tags=["solution"]
# They lie where two streaks touch. K-means would give no sign of the doubt.

# %% tags=["solution"]
doubtful = memberships.max(axis=1) < 0.95
print(f"{doubtful.sum()} of {len(x)}")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert 0 < doubtful.sum() < 30

# %% [markdown]
# **2.** How many clusters does BIC choose if only EII is allowed?

# %% [markdown] tags=["solution"]
# It needs several circles for each streak. So the number of clusters depends on what we allow a
# cluster to be.

# %% tags=["solution"]
circles = ModelBasedClustering(models=["EII"]).fit(x)
print(f"{circles.n_components_}, out of at most 9.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert circles.n_components_ > chosen.n_components_ + 2

# %% [markdown]
# **3.** Run `em` from ten random labellings. Do they all end at the same log likelihood?

# %% [markdown] tags=["solution"]
# Not always. A start can end on a lower peak, as when one ellipse covers two streaks. That is why
# one run of EM is never enough.

# %% tags=["solution"]
rng = np.random.default_rng(seed)
peaks = np.array([em(x, rng.integers(0, 3, len(x)), steps=150)[1][-1] for _ in range(10)])
print(f"{(peaks > history[-1] - 0.5).sum()} of 10 reach the best.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert peaks.max() < history[-1] + 0.01 and peaks.min() < history[-1] - 5

# %% [markdown]
# **4.** We kept only the middle of each family. Cluster `everything` instead. How many clusters
# does BIC want now, and is it wrong?

# %% [markdown] tags=["solution"]
# The far tables make each streak longer in the tails than a Gaussian, and slightly bent. BIC spends
# extra clusters on describing that. It is right about the density, and wrong about the families.
# Real tables are no more Gaussian than these.

# %% tags=["solution"]
wide = everything.log_rates() @ components.T
more = ModelBasedClustering(range(1, 7)).fit(wide).n_components_
print(f"{more} clusters for 3 families.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert more > 3

# %% [markdown]
# **5.** Once the families are known, the E step can classify a *new* table. `MixtureDiscriminant`
# does that, and takes `nan` for what is unknown. How accurate is it with both weights, and with the
# first alone? What does that mean for a country that knows only its level of mortality?

# %% [markdown] tags=["solution"]
# The first weight is the level, and the streaks overlap along it. So the level alone leaves the
# family in much doubt, as chapter 3 found with child mortality. A second measurement helps most if
# it is unlike the first. Both scores are a little flattering, since we test on the points that we
# trained on.

# %% tags=["solution"]
discriminant = MixtureDiscriminant().fit(x, truth)
scores = [discriminant.score(x * known, truth) for known in ([1, 1], [1, np.nan])]
print(f"{scores[0]:.0%} with both weights, and {scores[1]:.0%} with the first alone.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert scores[0] > scores[1] + 0.2
