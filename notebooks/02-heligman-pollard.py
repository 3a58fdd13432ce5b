# %% [markdown]
# # 2. A law of mortality
#
# **How did HIV change the age pattern of mortality in one rural population, and how sure can we
# be?**
#
# [Chapter 1](01-life-table.ipynb) showed a hump growing in Agincourt's death rates. A health
# service would want to know more. How tall is the hump? At what age does it peak, and is that age
# the same for men and women? Has it stopped growing? Twenty-two noisy rates do not answer such
# questions. A smooth curve can, if each of its few parameters means something. Demographers call
# such a curve a *law of mortality*, though it is only a description.
#
# You will learn the eight-parameter law of Heligman and Pollard, write two likelihoods for it, and
# see why a single best fit is not enough. Then you will fit it the Bayesian way, check the fit, and
# read what changed. The chapter reruns chapter 2 of [Sharrow (2013)](references.md#sharrow-2013),
# which also appeared as [Sharrow et al. (2013)](references.md#sharrow-2013b) and [Sharrow and Clark
# (2010)](references.md#sharrow-2010). We call these "the papers", and table numbers are the
# dissertation's. They found that child mortality rose, that a hump of adult deaths grew, and that
# life expectancy fell by about 15 years. We will find the same. The sampler has [a lesson of its
# own](methods/1-importance-sampling.ipynb), which you can read before this chapter or after it. A
# [replication notebook](replication/agincourt.ipynb) checks the papers' other tables and claims.

# %% tags=["parameters"]
path = None  # a file of deaths and person-years, or a list of two; None for Agincourt's counts
read_options = None  # for `ap.read`, such as {"location": "North"}
sex = "female"
period = "2005-2007"
seed = 1

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import display
from scipy.special import gammaln

import agepattern as ap
from agepattern import plots
from agepattern.ages import Ages
from agepattern.chapter import begin, one_group, read_counts
from agepattern.core.notes import Kind, held_notes
from agepattern.laws import get_law
from agepattern.lifetable import Conventions
from agepattern.lifetable.core import rates
from agepattern.notebook import collected_warnings, figure, show, sources
from agepattern.replication import agincourt, compare

chapter = begin("02-heligman-pollard", globals())
counts = read_counts(path, read_options, sex, period)
sex, period, population = one_group(counts, sex, period)

# %% [markdown]
# ## Three terms for three stages of life
#
# The oldest law is that of [Gompertz (1825)](references.md#gompertz-1825): among adults, the risk
# of dying grows by a constant factor each year. That is the straight line that we saw on the log
# scale. It says nothing of children, or of a hump. [Heligman and Pollard
# (1980)](references.md#heligman-1980) added a term for each. In the form that the papers use, the
# probability of dying in the age group that starts at $x$ is
#
# $$
# q_x = \underbrace{A^{(x+B)^C}}_{\text{childhood}}
# + \underbrace{D \, e^{-E (\ln x - \ln F)^2}}_{\text{hump}}
# + \underbrace{\frac{G H^x}{1 + G H^x}}_{\text{old age}}.
# $$
#
# The capital letters are the eight parameters. Take the terms one at a time.
#
# - **Childhood.** $A$ is less than 1, so raising it to a growing power makes it shrink. The power
#   is 1 at the age $1 - B$, so $A$ is the risk there. With a small $B$ that is about age 1. With
#   $B$ near 1, as at Agincourt, it is the first year of life. So $B$ sets how far the first year
#   stands above the rest of childhood, and $C$ how fast the risk falls.
# - **The hump** is a bell curve in the log of age. It peaks at age $F$, where its height is $D$. A
#   larger $E$ makes it narrower. Heligman and Pollard meant it for accidents and deaths in
#   childbirth. The papers give it to AIDS.
# - **Old age** is Gompertz's growth, from a level $G$ by a factor $H$ each year. Dividing by
#   $1 + G H^x$ keeps it below 1.
#
# The log of zero does not exist, so for the first group we put $x = 0.00001$. Here is the law, with
# the parameters that the papers give for a classic schedule, the standard of [Brass
# (1971)](references.md#brass-1971). These describe *single years* of age, so each result is the
# chance of dying within a year.


# %%
def law(theta, x):
    """The probability of dying in the age groups that start at x."""
    A, B, C, D, E, F, G, H = theta
    x = np.maximum(x, 0.00001)
    childhood = A ** ((x + B) ** C)
    hump = D * np.exp(-E * (np.log(x) - np.log(F)) ** 2)
    old_age = G * H**x / (1 + G * H**x)
    return childhood + hump + old_age


brass = [0.06008, 0.31087, 0.34431, 0.00698, 1.98569, 26.7107, 0.00022, 1.088]
years = np.array([0, 1, 10, 25, 80])
show(pd.DataFrame({"age": years, "chance of dying within a year": law(brass, years)}))

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_library():
    assert np.allclose(
        law(brass, np.arange(100)), get_law("hp").qx(brass, Ages.single(100).closed())
    )
with chapter.checking_text():
    assert brass == list(agincourt.BRASS.values()) and round(law(brass, 80), 2) == 0.16
    assert round(1 - np.prod(1 - law(brass, np.arange(80, 85))), 2) == 0.64

# %%
plots.fits.decomposition(agincourt.BRASS)
figure(
    "The three terms and their sum, for the Brass standard in single years of age.",
    alt="A falling line, an arch that peaks near 27, and a rising line. Their sum is a tick mark.",
    redraws="Figure 2.1 of Sharrow (2013)",
)

# %% [markdown]
# On a log scale a sum looks like its largest part, so each term governs its own stretch of life.
# That is why the parameters can be read one by one. To get a feel for them, move each in turn while
# the others stay put. In the panels of $E$ and $F$ we also raise $D$ to 0.04, so that the hump is
# tall enough to see.

# %%
ranges = {"A": (0.02, 0.2), "B": (0.05, 0.9), "C": (0.15, 0.5), "D": (0.002, 0.05)}
ranges |= {"E": (1, 15), "F": (18, 45), "G": (0.0001, 0.001), "H": (1.06, 1.11)}
plots.fits.variation(agincourt.BRASS, ranges)
figure(
    "One parameter at a time, from a low value (light) to a high one (dark).",
    alt="Eight panels. A to C move the curve in childhood, D to F in mid life, G and H in old age.",
    redraws="Figure 2.2 of Sharrow (2013)",
)

# %% [markdown]
# Two things here will matter later. $B$ moves only the very start of the curve, so a single age
# group has to determine it. And $G$ and $H$ do nearly the same job, so a rise in one can make up
# for a fall in the other. The [explorer](explorers/heligman-pollard.ipynb) gives you a slider for
# each.
#
# **Parameters belong to a width of age group.** In the Brass standard, the chance of dying within a
# year at 80 is 0.16, but within five years it is 0.64. When the papers fit Agincourt, they apply
# the formula to the whole groups 0, 1-4, 5-9 and so on, and from here on so do we. That makes $D$
# and $G$ about five times what they would be for single years. The library calls this form `"hp"`.
# Heligman and Pollard's own form, for the odds of dying in single years, is `"hp-odds"`.
#
# ## How well does a curve fit? Two likelihoods
#
# The papers pool Agincourt's fourteen years into four periods, so that each has enough deaths. We
# start with the women of the last, 2005-07. To fit the law we need a score for any set of
# parameters $\theta = (A, \dots, H)$. Squared error is a poor one, since it would trust an age with
# 5 deaths as much as one with 140. The *likelihood* is the probability of the deaths that we saw,
# if $\theta$ were true. We work with its log, $\ell(\theta)$, which is a sum over the age groups.
# Higher is better.
#
# **The binomial likelihood** is the papers' choice. Suppose that $N_x$ people enter an age group,
# and that each dies in it with probability $q_x$, like the toss of a bent coin. If $y_x$ of them
# die,
#
# $$
# \begin{aligned}
# \ell(\theta) = \sum_x \Big[ & \ln \binom{N_x}{y_x} + y_x \ln q_x \\
# &+ (N_x - y_x) \ln (1 - q_x) \Big].
# \end{aligned}
# $$
#
# The first term counts the ways of choosing who dies. It does not depend on $\theta$. We keep $q_x$
# between 0.000001 and 0.999999, and get factorials from `gammaln(k + 1)`, which is $\ln k!$ and
# also takes fractions.
#
# There is a snag. Agincourt counted person-years, and not people who entered each group. So the
# papers make a life table with midpoints, as in chapter 1. They choose its radix so that its
# stationary population $T_0$ equals the observed person-years, and take its $l_x$ as $N_x$ and its
# $d_x$ as $y_x$. The open group, 100+, is treated as one more row. If it has no deaths we keep the
# row, and give it the pooled rate of itself and the group below.
#
# The library does all that when you ask for a binomial fit to person-years. The papers print their
# radices, which differ from ours by about 1% at most. To stay with their numbers, we use
# `agincourt.paper_counts()`, which has $N_x$ and $y_x$ at the *printed* radices.


# %%
def binomial_log_likelihood(theta, x, at_risk, deaths):
    q = np.clip(law(theta, x), 0.000001, 0.999999)  # the terms can sum to more than 1
    ways = gammaln(at_risk + 1) - gammaln(deaths + 1) - gammaln(at_risk - deaths + 1)
    return np.sum(ways + deaths * np.log(q) + (at_risk - deaths) * np.log(1 - q))


all_rescaled = agincourt.rescaled_counts(counts) if path else agincourt.paper_counts()
rescaled = all_rescaled.query("sex == @sex and period == @period")
x = Ages.parse(rescaled["age"]).start
at_risk, dying = rescaled["at_risk"].to_numpy(), rescaled["deaths"].to_numpy()

guess = [0.04, 0.9, 0.25, 0.08, 2, 40, 0.0001, 1.1]
guesses = {"a tall hump": guess, "a low hump": [0.04, 0.9, 0.25, 0.02, 2, 40, 0.0001, 1.1]}
for name, theta in guesses.items():
    print(f"{name}: {binomial_log_likelihood(theta, x, at_risk, dying):.1f}")

# %% [markdown]
# These two rough guesses differ only in $D$, and the one with the tall hump wins by about 500. On
# this scale a gap of 3 already means that the data are twenty times as probable.
#
# **The Poisson likelihood** needs no rescaling, because it works on what was counted. With $P_x$
# person-years at a rate $m_x$, we expect $\mu_x = P_x m_x$ deaths. If $y_x$ are now the real
# deaths,
#
# $$
# \ell(\theta) = \sum_x \left[ y_x \ln \mu_x - \mu_x - \ln y_x! \right].
# $$
#
# The law gives probabilities, so we must turn them into rates. That is chapter 1 run backwards.
# From age 5 on, Reed and Merrell's formula says that $h = -\ln(1 - q_x)$ equals
# $n m_x + k n^3 m_x^2 / 12$, which is a quadratic in $m_x$. For the first two groups we invert the
# formula with $a_x$. The results are
#
# $$
# m_x = \frac{2h}{n \left(1 + \sqrt{1 + k n h / 3}\right)} \quad \text{from age 5}, \qquad
# m_x = \frac{q_x}{n - (n - a_x) q_x} \quad \text{below it}.
# $$
#
# As before, $n$ is the group's width, and $k$ is 0.095 from age 15 and 0 below. The rule for $a_0$
# itself needs $m_0$, so we start from the first formula's value and repeat a few times. Our
# function leaves out the open group, whose rate depends on the law at every older age. The library
# keeps that group, unless we name the `ages` to fit.


# %%
def childhood_ax(m0, sex):
    """The rule for children, as in chapter 1."""
    girls = min(0.053 + 2.800 * m0, 0.350), max(1.522 - 1.518 * m0, 1.361)
    boys = min(0.045 + 2.684 * m0, 0.330), max(1.651 - 2.816 * m0, 1.352)
    return {"female": girls, "male": boys, "both": np.mean([girls, boys], axis=0)}[sex]


def rates_from(qx, x, n):
    """The rates of closed age groups, from their probabilities."""
    h, k = -np.log(1 - qx), np.where(x >= 15, 0.095, 0)
    mx = 2 * h / (n * (1 + np.sqrt(1 + k * n * h / 3)))
    if list(n[:2]) == [1, 4]:  # the groups 0 and 1-4
        for _ in range(5):
            ax = np.array(childhood_ax(mx[0], sex))
            mx[:2] = qx[:2] / (n[:2] - (n[:2] - ax) * qx[:2])
    return mx


def poisson_log_likelihood(theta, x, n, person_years, deaths):
    q = np.clip(law(theta, x), 0.000001, 0.999999)
    expected = person_years * rates_from(q, x, n)
    return np.sum(deaths * np.log(expected) - expected - gammaln(deaths + 1))


closed = Ages.parse(population["age"]).closed()
person_years, deaths = (population[name].to_numpy()[:-1] for name in ("person_years", "deaths"))
for name, theta in guesses.items():
    score = poisson_log_likelihood(theta, closed.start, closed.n, person_years, deaths)
    print(f"{name}: {score:.1f}")

# %% [markdown]
# The verdict is the same. The two scores cannot be compared with each other, since they are
# probabilities of different data.
#
# ## One best fit is not enough
#
# The parameters with the highest likelihood are the *maximum likelihood* estimate. The library
# finds them with `method="ml"`, and our functions give its scores.

# %%
with collected_warnings():
    best = ap.fit(rescaled, likelihood="binomial", method="ml")
    other = ap.fit(
        population, "hp", "poisson", sex=sex, method="ml", ages=f"0-{closed.edges[-1] - 1:g}"
    )
top = best.draws.iloc[0].to_numpy()
by_binomial = binomial_log_likelihood(top, x, at_risk, dying)
by_poisson = poisson_log_likelihood(other.theta[0], closed.start, closed.n, person_years, deaths)
print(f"binomial: library {best.log_likelihood:.1f}, ours {by_binomial:.1f}")
print(f"Poisson:  library {other.log_likelihood:.1f}, ours {by_poisson:.1f}")

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_library():
    assert np.isclose(best.log_likelihood, by_binomial)
    if list(closed.n[:2]) == [1, 4]:
        assert np.isclose(other.log_likelihood, by_poisson)
    else:  # the library has a rule of its own for a wider group of children
        q = law(guess, closed.start)
        theirs = rates(q, closed, sex, Conventions(infant="none"))
        assert np.allclose(rates_from(q, closed.start, closed.n), theirs)
with chapter.checking_text():
    tall, low = (binomial_log_likelihood(theta, x, at_risk, dying) for theta in guesses.values())
    assert 450 < tall - low < 550

# %% [markdown]
# `collected_warnings` holds back the library's warnings. Without it you would be told that old
# people's deaths look too few at Agincourt, and for some tables that the law misses the counts by
# more than chance. You have made no mistake. Both are true of these data.
#
# How much worse are other values? Hold six parameters at their best, and map the score over $G$ and
# $H$.

# %%
G, H = np.meshgrid(top[6] * np.geomspace(0.1, 10, 120), top[7] + np.linspace(-0.03, 0.03, 120))
score = np.vectorize(lambda g, h: binomial_log_likelihood([*top[:6], g, h], x, at_risk, dying))
plt.contourf(G, H, score(G, H) - best.log_likelihood, [-100, -30, -10, -3, 0], cmap="Blues")
plt.colorbar(label="Log likelihood, less its maximum")
plots.log_axis(plt.gca(), "x")
plt.gca().set(xlabel="G, the level of old-age mortality", ylabel="H, its yearly factor")
figure(
    f"The binomial likelihood over G and H, for {chapter.whose('Agincourt', sex, period)}.",
    alt="A long, thin ridge runs from low G and high H to high G and low H.",
)

# %% [markdown]
# The high ground is a long, thin *ridge*. Anywhere along its darkest part fits nearly as well as
# the top. With all eight parameters free there are more ridges, and they curve. That is why this
# law has a name for being hard to fit, and why one set of best values would mislead. We want *all*
# the values that fit, each in proportion to how well it does.
#
# That is what Bayes's rule gives. We state a *prior*, $p(\theta)$, for what is plausible before
# seeing the data. Multiplied by the likelihood, it gives the *posterior*:
#
# $$
# p(\theta \mid \text{data}) \;\propto\; p(\theta) \, e^{\ell(\theta)}.
# $$
#
# The papers' prior is flat between wide limits. Here they are, with the meanings of Table 2.1.

# %%
show(pd.DataFrame(get_law("hp").parameters.values(), index=list("ABCDEFGH"))[["meaning", "prior"]])

# %% [markdown]
# The posterior has no formula that we could use. Instead a *sampler* gives us thousands of *draws*
# from it, each a full set of eight parameters. Then everything is easy. The middle value of the
# draws of $F$, their *median*, is our estimate of $F$. The range that holds the middle 95% is its
# interval. And for an interval on $e_0$, we make a life table from every draw.
#
# ## Fitting all eight schedules
#
# Now we fit each sex and period twice, once under each likelihood.

# %%
with held_notes() as notes:
    paper = ap.fit_groups(all_rescaled, likelihood="binomial", seed=seed)
    poisson = ap.fit_groups(counts, likelihood="poisson", seed=seed)
bounds = {f"{note.group}: {note.text}" for note in notes if note.kind is Kind.PRIOR_BOUND}
periods = counts["period"].unique()
print(*sorted(text for text in bounds if str(periods[0]) in text), sep="\n")

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert all(fit.diagnostics.converged for fit in [*paper.values(), *poisson.values()])
    assert any("F presses on its prior bound of 55" in text for text in bounds)
    A, qx = paper[sex, period].summary()["median"]["A"], paper[sex, period].curve("qx")["median"]
    assert np.allclose([A, *qx.iloc[:2]], [0.036, 0.044, 0.022], atol=0.001)

# %% [markdown]
# The sampler converges in all sixteen. But it warns where draws pile up at a limit of the prior,
# since there the prior is shaping the answer. We have printed its warnings for the first period.
# Before the epidemic there was hardly a hump to find, and some fits would put it beyond the limit
# of age 55. Exercise 3 looks at what that costs. $B$ also piles up, at 1, and gets no warning
# because that is the edge of the law itself. It says that infants died little more often than the
# slope at older ages suggests, which can be a sign of missed infant deaths. It also brings $A$
# toward the infant probability. For women in 2005-07, $A$ is 0.036, while the fitted probabilities
# are 0.044 at age 0 and 0.022 at ages 1-4.

# %%
plots.fits.split(paper, "sex", "qx")
figure(
    "The fitted curves with 95% intervals, and the observed probabilities.",
    alt="Four smooth curves for each sex follow their points. The later ones have a tall hump.",
    redraws="Figure 2.7 of Sharrow (2013)",
)

# %% [markdown]
# These are the jagged lines of chapter 1, made smooth. The bands of the first and last periods are
# far apart from age 20 to 55, so that change is no accident.
#
# ## Does the law fit?
#
# Many points lie outside the bands, and they should. A band shows where the *true* curve may be,
# and an observed point has its own noise on top. The fair test is to simulate new data: take a draw
# of the parameters, and then draw deaths from the binomial. These are *predictive* schedules. If
# the law is right, the real one should look like one of them.

# %%
plots.fits.each(paper, plots.fits.cloud, "qx")
figure(
    "Predictive schedules (grey), the median curve (orange) and the data (black).",
    alt="In all eight panels the black points lie in the grey cloud, but for a few above 80.",
    redraws="Figures 2.4, 2.13 and 2.14 of Sharrow (2013)",
)

# %% [markdown]
# Below age 80 nearly every point lies in its cloud, which is widest in late childhood, where deaths
# are few. Above 80 the clouds are thin and several points miss them. That is a flaw of the
# rescaling. A stationary population holds far more old people than Agincourt does, so the binomial
# likelihood counts several times the deaths that were seen there. With person-years in hand, prefer
# the Poisson.
#
# Would a simpler law do? Gompertz-Makeham has three parameters, for old age and a constant risk,
# and Siler's law adds two for childhood. The [lesson on classical
# models](methods/4-classical-models.ipynb) writes them out. More parameters always fit better, so a
# fair contest charges for them. The *Bayesian information criterion* is
# $\text{BIC} = -2\ell + p \ln r$, where $\ell$ is the highest log likelihood (here the Poisson),
# $p$ the number of parameters and $r$ the number of age groups. Lower is better, and a gap of 10 is
# decisive. The table gives each law's BIC above the winner's.

# %%
laws = ["hp", "siler", "gompertz-makeham"]
with collected_warnings():
    rivals = {name: ap.fit_groups(counts, name, "poisson", method="ml") for name in laws}
ranked = {key: ap.compare_fits({name: rivals[name][key] for name in laws}) for key in poisson}
behind = pd.DataFrame({key: table["delta_bic"] for key, table in ranked.items()}).T
show(behind.round(0), digits=1)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    close = behind.index[behind["siler"] < 10]
    assert (
        set(close.get_level_values(1)) == {"1994-1997"} and (behind["gompertz-makeham"] > 100).all()
    )

# %% [markdown]
# Siler's law competes only in the first period, before the epidemic. After that the hump is worth
# its three parameters many times over.
#
# ## The parameters, beside the published ones
#
# Table 2.5 is the papers' main result. A box like the next one compares every printed number with
# ours, and says *reproduced* only if all agree within the stated tolerance.

# %% tags=["nbval-ignore-output"]
if chapter.is_default:
    printed = ap.published("agincourt_hp_parameters").set_index(["sex", "period", "parameter"])
    ours = paper.summary().loc[printed.index]
    width = ours["upper"] - ours["lower"]
    # Our medians are good to a twentieth of an interval's width, and its ends to an eighth.
    monte_carlo = pd.DataFrame(
        {"median": 0.05 * width, "lower": 0.125 * width, "upper": 0.125 * width}
    )
    rounding = 5e-5
    comparison = compare(
        "Table 2.5",
        ours,
        printed,
        relative=True,
        tolerance=(2 * monte_carlo + rounding) / printed.where(printed > 0, ours),
        error=monte_carlo / ours,
        why="The printed draws were never resampled by weight, so their intervals are too narrow.",
        digits=4,
    )
    display(comparison)

# %% [markdown]
# The medians are close, but the intervals are not. Here is ours over the printed one, for each
# parameter, across the eight fits.

# %% tags=["nbval-ignore-output"]
if chapter.is_default:
    ratio = width / (printed["upper"] - printed["lower"])
    wider = ratio.groupby("parameter").agg(["median", "max"])
    show(wider.T, digits=2)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    inside = printed["median"].between(ours["lower"] - 0.02 * width, ours["upper"] + 0.02 * width)
    assert (wider["median"] > 1).all() and 56 <= inside.sum() <= 60 and 1.6 < ratio.median() < 2.5
    assert wider["max"].idxmax() == "B" and wider["max"]["B"] > 10

# %% [markdown]
# Our intervals are typically twice as wide, and one for $B$ over ten times. The sampler works by
# proposing draws and then keeping each in proportion to a weight. The R package behind the table,
# HPbayes 0.1, skips that last step and returns its last batch of proposals. Those describe one
# patch of the ridge. About nine in ten of the printed medians lie inside our intervals, so the
# estimates are reasonable. Their intervals are too narrow. The library's tests hold our intervals
# against a quite different sampler.

# %%
plots.fits.pairs(paper[sex, period])
figure(
    f"The draws for {chapter.whose('Agincourt', sex, period)}, two parameters at a time, with "
    "their correlations.",
    alt="Many pairs form tilted clouds, and G against H forms a thin curved line.",
)

# %% [markdown]
# Each dot is one draw. A round cloud means that the data settle the two parameters separately. The
# thin arc of $G$ against $H$ is the ridge that we mapped. The hump's parameters are tied to those
# two as well, since its far side blends into old age. The
# [appendices](replication/appendices.ipynb) show this for all eight fits.
#
# ## What changed?

# %%
trend = paper.summary().reset_index().rename(columns={"parameter": "quantity"})
plots.tables.trends(trend, "period", list("ADEF"))
figure(
    "Child mortality A, and the hump's height D, narrowness E and age F, with 95% intervals.",
    alt="A and D rise over the periods. E and F have wide intervals and no clear trend.",
    redraws="Figure 2.8 of Sharrow (2013)",
)

# %% [markdown]
# $A$ rises until 2002-04. $D$ climbs steeply. The interval of $E$ is very wide at first, because a
# hump that is barely there has no clear width. $F$ is never known to better than several years. And
# since $x$ is where a five-year group *starts*, the risk is highest about two and a half years
# after $F$. That later age is the one to report, and is where the figures draw it. We can also draw
# the hump alone, without the other two terms.

# %%
plots.fits.split(paper, "sex", "hump")
figure(
    "The hump alone, by period.",
    alt="For both sexes the humps of the last two periods tower over those of the first two.",
    redraws="Figure 2.9 of Sharrow (2013)",
)

# %% [markdown]
# The great jump comes between the second period and the third. By the last, the men's hump is the
# taller. The papers note that $A$ and $D$ rose in step with the share of people infected about five
# years earlier. With four periods, that proves no cause. The case for HIV rests on the ages that
# were struck.
#
# ## Which ages cost the years?
#
# Life expectancy fell by 15 years. The method of [Arriaga (1984)](references.md#arriaga-1984)
# shares that change among the age groups. Mark the later table with a prime. The gap $e'_x - e_x$,
# times the share $l_x / l_0$ who reach $x$, is the part of the change that arises at $x$ or later.
# Take away the part that arises later, and what is left belongs to the group itself:
#
# $$
# \Delta_x = \frac{l_x}{l_0} (e'_x - e_x) - \frac{l_{x+n}}{l_0} (e'_{x+n} - e_{x+n}).
# $$

# %%
ends = counts[counts["period"].isin(periods[[0, -1]])]
if len(periods) > 1:
    with collected_warnings():
        lost = ap.decompose(ap.life_table(ends, open_age=85), between="period")
    by_sex = lost.groupby("sex")
    for axes, (title, own) in zip(plots.panels(len(by_sex), sharey=True), by_sex, strict=True):
        plots.tables.contributions(own.set_index("age")["years"], axes, title).label_outer()
    figure(
        f"The change in life expectancy from {periods[0]} to {periods[-1]}, by age group.",
        alt="Bars point down at nearly every age, furthest from 25 to 54. Women over 75 gain.",
    )

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    first_age = lost["age"].str.extract(r"(\d+)")[0].astype(int)
    band = pd.cut(
        first_age, [0, 5, 20, 60, 999], right=False, labels=["0-4", "5-19", "20-59", "60+"]
    )
    by_band = lost.groupby(["sex", band], observed=True)["years"].sum().unstack()
    assert (
        by_band["20-59"].round().tolist() == [-14, -10] and by_band["0-4"].between(-2.5, -1.4).all()
    )
    assert by_band.sum(axis=1).round().eq(-15).all() and by_band["60+"]["female"] > 0
    at_75 = ap.life_table(ends, "female", open_age=85, level=0.95).query("age == '75-79'")
    assert at_75["ex"].round().tolist() == [12, 17]
    assert at_75["ex_lower"].max() > at_75["ex_upper"].min()
    assert ap.check(population, sex).set_index("check")["status"]["old-age"] == "doubtful"

# %% [markdown]
# The bars add up to the 15 years that were lost. Ages 20 to 59 cost the women 14 and the men 10,
# and children under 5 about two. The oldest women gain, and by more than chance: their life
# expectancy at 75 goes from 12 years to 17. So high a figure is hard to believe, and `ap.check`
# doubts it. Old people's ages may be overstated, or some of their deaths missed.
#
# ## Findings
#
# - Eight parameters describe each schedule, and the hump is needed in every period but the first.
# - Child mortality rose, the adult hump grew, and life expectancy fell by about 15 years, most of
#   it at ages 20 to 59. The [replication](replication/agincourt.ipynb) finds that these claims of
#   the papers hold under both likelihoods. Those about the hump's width and age are weaker.
# - The printed intervals for the parameters are typically half as wide as they should be. The
#   curves are far better determined than the parameters.
#
# ## Limits
#
# Both likelihoods take the law as exactly true, so that all scatter is chance. With a nation's
# millions of deaths, no law is that good, and the intervals become absurdly narrow. If you name no
# likelihood, `ap.fit` lets each age depart from the law by an amount that it estimates; see
# [Methods](../docs/methods.md#fits). And the hump is not a count of AIDS deaths. These data have no
# causes of death.
#
# ## Further reading
#
# [Heligman and Pollard (1980)](references.md#heligman-1980) introduce the law. [Poole and Raftery
# (2000)](references.md#poole-2000) set out the Bayesian approach that the papers follow. [Porter
# and Zaba (2004)](references.md#porter-2004) review the direct evidence on HIV and adult mortality.
#
# In the library, the law is in
# [`laws/heligman_pollard.py`](../lib/agepattern/laws/heligman_pollard.py), and IMIS is in
# [`imis/sampler.py`](../lib/agepattern/imis/sampler.py).
#
# ## Exercises
#
# **1.** Use `law` and the best fit `top` to find the share of the risk at ages 30-34 that comes
# from the hump.

# %% [markdown] tags=["solution"]
# Setting $D = 0$ removes the hump and leaves the other two terms. It is nearly everything. But
# women of that age also died before HIV came, so the hump must hold more than AIDS.

# %% tags=["solution"]
without_hump = top * [1, 1, 1, 0, 1, 1, 1, 1]
share = 1 - law(without_hump, 30) / law(top, 30)
print(f"{share:.0%} of it.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert share > 0.9

# %% [markdown]
# **2.** By how much did women's $e_0$ change between the second and third periods? Give an
# interval.

# %% [markdown] tags=["solution"]
# The two periods have separate data, so we can subtract a draw of one from a draw of the other,
# many times over. `difference` does that.

# %% tags=["solution", "nbval-ignore-output"]
in_order = [fit for (own, _), fit in poisson.items() if own == sex]
if len(in_order) >= 3:
    change = in_order[2].difference(in_order[1]).loc[["e0"]]
    show(change, digits=2)

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert change["upper"].item() < -5

# %% [markdown]
# **3.** For men in 1994-97, $F$ presses on its bound. Widen its prior to 70 with
# `priors={"F": (15, 70)}`. What happens to $F$, and to $e_0$?

# %% [markdown] tags=["solution"]
# $F$ follows the prior upward, so the data alone do not fix it. Life expectancy hardly moves. When
# a parameter depends on the prior, report the curve and not the parameter.

# %% tags=["solution", "nbval-ignore-output"]
early = (
    population.assign(sex=sex) if path else counts.query("sex == 'male' and period == '1994-1997'")
)
found = {}
for limit in (55, 70):
    with collected_warnings():
        fit = ap.fit(early, "hp", "poisson", priors={"F": (15, limit)}, seed=seed)
    found[f"F up to {limit}"] = {
        "upper end of F": fit.summary().loc["F", "upper"],
        "e0": fit.indicators().loc["e0", "median"],
    }
show(pd.DataFrame(found))

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    narrow, wide = found.values()
    assert wide["upper end of F"] > 60 and abs(wide["e0"] - narrow["e0"]) < 0.3

# %% [markdown]
# **4.** Suppose that someone fits the binomial to a life table with the usual radix of 100,000.
# Without running a sampler, work out what that does to the intervals.

# %% [markdown] tags=["solution"]
# Apart from its constant, the log likelihood is multiplied by the ratio of the radices, here
# about 53. Every drop from the top becomes 53 times as deep. Near the top the drop grows with the
# square of the distance, so the intervals shrink by $\sqrt{53}$, about seven times. They would
# describe a population that does not exist.


# %% tags=["solution"]
def drop(scale):
    """How far the guess lies below the best fit, in a population so many times as large."""
    scores = [binomial_log_likelihood(t, x, scale * at_risk, scale * dying) for t in (top, guess)]
    return scores[0] - scores[1]


print(f"The drop is {drop(100_000 / at_risk[0]) / drop(1):.0f} times as deep.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert round(drop(100_000 / at_risk[0]) / drop(1)) == 53

# %% [markdown]
# **5.** The hump is symmetric in the log of age. Is there a reason why deaths from AIDS should be?
# The law of [Kostaki (1992)](references.md#kostaki-1992) gives the two sides their own widths. Ask
# BIC whether it beats `"hp-odds"` for women in 2005-07, and say what further data would settle the
# matter.

# %% [markdown] tags=["solution"]
# There is none. The rise reflects the ages of infection, and the fall reflects how infection thins
# out among older people. Kostaki's law contains the other, so its likelihood cannot be lower. The
# gain pays for the extra parameter, but a gap in BIC of about 4 is only modest evidence. The far
# side of the hump is hard to tell from the start of old age. Causes of death would separate the
# two.

# %% tags=["solution"]
with collected_warnings():
    fits = {
        name: ap.fit(population, name, "poisson", sex=sex, method="ml")
        for name in ["hp-odds", "kostaki"]
    }
ranking = ap.compare_fits(fits)
show(ranking[["parameters", "log_likelihood", "bic"]])

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert ranking.loc["kostaki", "log_likelihood"] >= ranking.loc["hp-odds", "log_likelihood"]
    assert round(ranking.loc["hp-odds", "delta_bic"]) == 4

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
sources("agincourt_counts", "agincourt_hp", "agincourt_radix")
