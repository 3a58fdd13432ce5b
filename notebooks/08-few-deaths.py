# %% [markdown]
# # 8. A life table from few deaths
#
# **A district has a few dozen deaths in all, and none at most ages. What is its life table?**
#
# The book so far has had two halves. In the first we had counts at every age and let them speak. In
# the second we had one or two indicators, and borrowed the rest from the world's tables. Most real
# problems lie between. A health district, a small island or a new surveillance site does count its
# deaths, but has too few of them for the counts to stand alone.
#
# You will learn why the raw rates fail, how a prior and a count combine at one age, how the ages
# help each other, and how neighbouring areas can help too. The method is not in the papers. It
# joins the Poisson likelihood of [chapter 2](02-heligman-pollard.ipynb) to the continuous model of
# [chapter 6](06-continuous-model.ipynb).

# %% tags=["parameters"]
path = None  # a file of deaths and person-years, or a list of two; None for Agincourt's counts
read_options = None  # for `ap.read`, such as {"location": "North"}
sex = "female"
period = "1998-2001"
country = None  # where and when the counts are from; for Agincourt's, South Africa in 2000
year = None
seed = 1

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import agepattern as ap
from agepattern import plots
from agepattern.ages import Ages
from agepattern.chapter import begin, closed_for_midpoints, one_group, read_counts
from agepattern.lifetable import DEFAULT, indicator
from agepattern.notebook import collected_warnings, figure, show
from agepattern.smoothing.mixtures import Mixtures
from agepattern.smoothing.posterior import update
from agepattern.smoothing.prior import prior_on
from agepattern.systems.comparators.topals import topals

chapter = begin("08-few-deaths", globals())

# %% [markdown]
# ## The trouble with raw rates
#
# To judge a method we need to know the answer. So we make a small population out of a large one.
# Agincourt's women lived about 140,000 person-years in 1998-2001. If we keep each of their deaths
# with a probability of one in forty, and a fortieth of the person-years, we have what a village
# with the same mortality might have recorded. This is called *thinning*. The village is
# **simulated**, but its deaths are real ones, and the whole site tells us how well we do. We pool
# the ages from 85, which puts the site's life expectancy half a year above that of chapter 1.

# %%
sex, period, population = one_group(read_counts(path, read_options, sex, period), sex, period)
site = closed_for_midpoints(population, open_age=85)
ages = Ages.parse(site["age"])
place = {"country": country, "year": year}
if not path:
    place = {"country": country or "South Africa", "year": year or 2000}


def thinned(counts, share, seed):
    """The counts of a random part of a population."""
    kept = np.random.default_rng(seed).binomial(counts["deaths"].round().astype(int), share)
    return counts.assign(deaths=kept, person_years=share * counts["person_years"])


village_share = 1 / 40 if not path else min(1, 3_500 / site["person_years"].sum())
village = thinned(site, village_share, seed)
show(village.round(), digits=1)

# %% [markdown]
# Many age groups have no deaths. Their raw rate, deaths over person-years, is zero, which says that
# nobody can die at those ages. Where one death did occur, the rate may be several times too high.
# Neither is a mistake in the data. A count $D$ that is Poisson with mean $\mu$ has a standard
# deviation of $\sqrt{\mu}$, so a rate that rests on four deaths is uncertain by half of itself, and
# most of these rest on fewer.
#
# Yet we are not ignorant of this village. Every population ever measured has high mortality in
# infancy, its lowest near age ten, and a steady rise after forty. The raw rates ignore all that.
# Bayes's rule is the way to use it.
#
# ## A prior meets a count
#
# Begin with one age group. Write $y = \ln m$ for its log death rate, $P$ for its person-years and
# $D$ for its deaths. Before we see $D$, we describe what is usual by a normal distribution, the
# *prior*, with mean $\mu$ and standard deviation $\sigma$. The *likelihood* is the Poisson
# probability of $D$ deaths when $P e^y$ are expected. Their product, the *posterior*, is what we
# should believe afterwards. In logs, and dropping what does not depend on $y$:
#
# $$
# \begin{aligned}
# \ln p(y \mid D) = {} & \underbrace{D y - P e^{y}}_{\text{likelihood}}
# \; \underbrace{- \frac{(y - \mu)^2}{2 \sigma^2}}_{\text{prior}} \\
# &+ \text{constant}.
# \end{aligned}
# $$
#
# With one unknown, we can simply compute this on a grid. Suppose that the prior says "about 2 per
# 1,000, give or take a factor of two", and that we observe a rate of 6 per 1,000 in populations of
# three sizes.

# %%
y = np.linspace(np.log(0.0002), np.log(0.03), 600)
log_prior = -((y - np.log(0.002)) ** 2) / (2 * np.log(2) ** 2)


def posterior_on_grid(deaths, person_years):
    """The posterior density of the log rate, scaled to a peak of 1."""
    log_density = deaths * y - person_years * np.exp(y) + log_prior
    return np.exp(log_density - log_density.max())


plt.plot(np.exp(y), posterior_on_grid(0, 0), "k--", label="prior")
for deaths in (1, 6, 60):
    plt.plot(np.exp(y), posterior_on_grid(deaths, deaths / 0.006), label=f"D = {deaths}")
plots.log_axis(plt.gca(), "x")
plt.gca().set(xlabel="Death rate per person-year", ylabel="Density, relative to its peak")
plt.legend()
figure(
    "The same observed rate, 0.006, moves the prior further as it rests on more deaths.",
    alt="Four bell curves. With more deaths, they narrow and move from 0.002 toward 0.006.",
)

# %% [markdown]
# One death moves the estimate a little. Sixty move it nearly all the way, and the prior hardly
# matters. There is a handy rule in this. The likelihood of $D$ deaths has a variance near $1/D$ on
# the log scale, so the prior is worth about $1/\sigma^2$ deaths: here, two.
#
# Notice also that each posterior looks like a normal curve. We will lean on that.
#
# ## The ages help each other
#
# Treating each age alone would waste our best knowledge, which is that rates move *together*. If
# the village's old people die at high rates, its young adults probably do too. So let $y$ be the
# vector of all the log rates, with a multivariate normal prior of mean $\mu$ and covariance
# $\Sigma$:
#
# $$
# \begin{aligned}
# \ln p(y \mid D) = {} & \sum_x \left( D_x y_x - P_x e^{y_x} \right) \\
# &- \tfrac12 (y - \mu)^\top \Sigma^{-1} (y - \mu) \\
# &+ \text{constant},
# \end{aligned}
# $$
#
# where $x$ runs over the age groups. A grid in nineteen dimensions is out of the question. Instead
# we find the peak, and replace the posterior by the normal distribution that has the same peak and
# the same curvature there. This is *Laplace's approximation*. The slope $g$ and the curvature $H$
# are
#
# $$
# g = D - P e^{y} - \Sigma^{-1}(y - \mu), \qquad H = \operatorname{diag}(P e^{y}) + \Sigma^{-1}.
# $$
#
# Newton's method repeats the step $y \leftarrow y + H^{-1} g$ until it stops moving, and $H^{-1}$
# is then the posterior covariance. Read $H$ as a sum of information: the expected deaths at each
# age, plus what the prior knows.


# %%
def laplace(deaths, person_years, mean, covariance):
    """The peak and the covariance of the posterior of the log rates."""
    precision, y = np.linalg.inv(covariance), mean.copy()
    for _ in range(20):
        expected = person_years * np.exp(y)
        slope = deaths - expected - precision @ (y - mean)
        curvature = np.diag(expected) + precision
        y = y + np.linalg.solve(curvature, slope)
    return y, np.linalg.inv(curvature)


# %% [markdown]
# We need a prior. The continuous model describes the world's tables by 28 normal distributions, one
# for each neighbourhood of similar tables. For a first try, we merge them into a single mean and
# covariance.

# %%
model = ap.get_system("continuous")
world = prior_on(model, model.query(sex, DEFAULT, {}), ages)
mean, covariance = world.mean()[0], world.covariance()[0]
D, P = village["deaths"].to_numpy(), village["person_years"].to_numpy()
peak, spread = laplace(D, P, mean, covariance)

middle, error = plots.middles(ages), 1.96 * np.sqrt(np.diag(spread))
site_rates = (site["deaths"] / site["person_years"]).to_numpy()
plt.fill_between(middle, np.exp(peak - error), np.exp(peak + error), alpha=0.2)
plt.plot(middle, np.exp(peak), label="posterior, with its 95% interval")
plt.plot(middle, np.exp(mean), "--", color="grey", label="prior mean")
plt.plot(middle[site_rates > 0], site_rates[site_rates > 0], label="the whole site")
plt.plot(middle[D > 0], (D / P)[D > 0], "ko", label="the village's raw rates, where not zero")
plots.by_age(plt.gca(), "mx").legend()
figure(
    "A whole schedule from a village's few deaths, with one normal prior. The village is a random "
    f"part of {chapter.whose('Agincourt', sex, period)}.",
    alt="A smooth curve with a wide band lies near the whole site's rates, under scattered points.",
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The library's update, given the same single normal prior, finds the same posterior. Its mean lies
# a little below the peak, because a Poisson likelihood leans that way.
with chapter.checking_library():
    single = Mixtures(np.ones((1, 1)), mean[None, None], covariance[None, None])
    theirs, _ = update(single, D[None], P[None])
    lean = spread @ (P * np.exp(peak) * np.diag(spread)) / 2
    assert np.allclose(theirs.covariances[0, 0], spread, atol=1e-3)
    assert np.allclose(theirs.mean()[0], peak - lean, atol=0.01)
with chapter.checking_text():
    assert 130_000 < site["person_years"].sum() < 150_000 and (D == 0).sum() >= 6

# %% [markdown]
# The posterior has a sensible rate at every age, including those with no deaths. It runs below most
# of the black points, and it should: the zeros, which a log scale cannot show, pull it down. The
# band is widest in youth, where deaths are rarest. Compare it with the whole site's rates, which
# the method never saw.
#
# ## Many priors at once
#
# One normal distribution is a poor summary of the world. It allows blends that never occur, such as
# an HIV hump on top of Japanese child mortality. So the library keeps the neighbourhoods apart. It
# does what we just did within each neighbourhood $k$, and then reweights them:
#
# $$
# w_k^{\text{after}} \;\propto\; w_k^{\text{before}} \times p(D \mid k).
# $$
#
# Here $p(D \mid k)$, the *evidence*, is how probable the observed deaths are under that
# neighbourhood. Laplace's approximation gives it as a by-product. Three very wide components stand
# by for populations unlike any in the world, and take over if the counts insist.
#
# All of this is `ap.smooth`. It also takes whatever else you know, in the same words as the model.

# %%
plain = ap.smooth(village, sex, level=0.95)
informed = ap.smooth(village, sex, level=0.95, **place)
observed = ap.life_table(site, sex)
left, right = plots.panels(2, sharey=True)
plots.tables.schedules({"smooth": plain}, observed=observed, ax=left, title="The counts alone")
plots.tables.schedules(
    {"smooth": informed}, observed=observed, ax=right, title="With the place and the year"
)
right.label_outer()
figure(
    "The village by smooth, with 95% intervals. The points are the whole site's rates.",
    alt="Two curves with bands. The second has a slight adult hump, like the points.",
)

# %%
ends = ["ex", "ex_lower", "ex_upper"]
e0 = pd.DataFrame(
    {"counts alone": plain.loc[0, ends], "with place and year": informed.loc[0, ends]}
)
show(e0.T.astype(float).assign(site=observed["ex"][0]))

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert informed["ex_upper"][0] < observed["ex"][0] < plain["ex_upper"][0]
    assert (informed["mx"] / site_rates)[[0, 17, 18]].min() > 1.5
    assert round(observed["ex"][0] - ap.life_table(population, sex)["ex"][0], 1) == 0.5

# %% [markdown]
# Knowing the country and the year changes the *shape*: the curve gains the hump of the epidemic's
# early years, which so few deaths could never have shown. The interval for life expectancy stays
# wide, because the level rests on so few deaths. Even so, both estimates are too low, and the
# second interval just misses the site's value. The site recorded far fewer deaths of infants and of
# the very old than the prior expects, and the village has too few deaths to overrule it. Either the
# site is unusual or its records are at fault; we check them below.
#
# ## Does it work?
#
# One village proves nothing, since we may have been lucky. Let us thin the site a hundred times at
# each of three sizes, and measure the error in the log rates below age 80 against the whole site.
#
# For a rival we take TOPALS ([Gonzaga and Schmertmann 2016](references.md#gonzaga-2016)), the usual
# choice for small areas. It adds a few straight line segments to the log rates of one standard
# schedule, and penalises sharp bends. We give it the world's mean as its standard.

# %%
is_scored = (ages.start < 80) & (site_rates > 0)


def log_error(mx):
    """The median, over the rows, of the root mean square error in the log rates."""
    misses = np.log(mx[:, is_scored] / site_rates[is_scored])
    return np.median(np.sqrt((misses**2).mean(axis=1)))


errors = {}
for share in np.minimum(1, village_share * np.array([40 / 140, 40 / 14, 40 / 2])):
    many = pd.concat(thinned(site, share, area).assign(area=area) for area in range(100))
    counts = [many[name].to_numpy().reshape(100, -1) for name in ("deaths", "person_years")]
    with collected_warnings():
        alone = ap.smooth(many, sex)
        placed = ap.smooth(many, sex, **place)
    estimates = {
        "TOPALS": topals(*counts, np.exp(mean), ages),
        "smooth": alone["mx"].to_numpy().reshape(100, -1),
        "smooth, with place and year": placed["mx"].to_numpy().reshape(100, -1),
    }
    size = f"{counts[1][0].sum():,.0f} person-years"
    errors[size] = {name: log_error(mx) for name, mx in estimates.items()}
errors = pd.DataFrame(errors).T
show(errors, digits=2)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    gain = 1 - errors.div(errors["TOPALS"], axis=0)
    assert abs(gain["smooth"].iloc[0]) < 0.05 and gain["smooth"].iloc[-1] > 0.2
    assert (gain["smooth, with place and year"] > 0.1).all()

# %% [markdown]
# An error of 0.3 means that a typical rate is off by about 30%. At the smallest size `smooth` alone
# only draws level with TOPALS. Agincourt is an unusual population, and half a dozen deaths cannot
# show that. Given the place and the year, it is ahead at every size. Part of each error is the
# site's own noise, which no method should copy. This is still one population; the
# [benchmarks](../docs/benchmarks.md#counts-of-any-size) repeat the trial on every country, each
# held out of the prior in its turn, and there `smooth` has a fifth to a third less error without
# any such help.
#
# ## Neighbours help too
#
# A district is seldom alone. Twenty districts of one province resemble each other more than they
# resemble the world, and together they have twenty times the deaths. With `share`, the log rates
# $y_i$ of district $i$ are a common pattern $c$ plus a departure $u_i$ of its own:
#
# $$
# y_i = c + u_i .
# $$
#
# How large the departures are is estimated from the data. If the districts turn out to have nothing
# in common, each falls back on the world's prior. To try it, we simulate twenty districts whose
# mortality is the site's, times a factor between 0.7 and 1.4.

# %%
factors, rng = np.geomspace(0.7, 1.4, 20), np.random.default_rng(abs(seed - 1))
years = site["person_years"] * village_share
districts = pd.concat(
    site.assign(district=i, person_years=years, deaths=rng.poisson(years * site_rates * factor))
    for i, factor in enumerate(factors)
)
true_e0 = indicator("e0", site_rates * factors[:, None], ages, sex)
found = {}
for ax, share in zip(plots.panels(2, sharey=True), (None, "district"), strict=True):
    with collected_warnings():
        e0 = found[share] = ap.smooth(districts, sex, share=share, indicators=True, level=0.95)
    ax.vlines(true_e0, e0["e0_lower"], e0["e0_upper"], alpha=0.5)
    ax.plot(true_e0, e0["e0"], "o")
    ax.plot(true_e0, true_e0, "k--")
    ax.set(title="Sharing" if share else "Each alone", xlabel="True e0", ylabel="Estimated e0")
    ax.label_outer()
figure(
    "Twenty simulated districts, with 95% intervals. The dashed line is the truth.",
    alt="Alone, the estimates scatter, mostly below the line. With sharing, they are flatter.",
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    widths = {
        share: (table["e0_upper"] - table["e0_lower"]).mean() for share, table in found.items()
    }
    assert widths["district"] < widths[None]
    assert 380 < districts["deaths"].sum() < 500 and 5 < site["deaths"].sum() / 140 < 8
    assert found["district"]["e0"].std() < found[None]["e0"].std()
    pooled = districts.groupby("age", sort=False)[["deaths", "person_years"]].sum().reset_index()
    assert round(ap.life_table(pooled, sex)["ex"][0] - true_e0.mean()) == -3
    for table in found.values():
        assert (table["e0_upper"] < true_e0).sum() >= 4 and (table["e0_lower"] < true_e0).all()
        assert round((table["e0"] - true_e0).mean()) in (-4, -3)

# %% [markdown]
# Alone, the estimates scatter widely, and a league table of them would mostly rank luck. Sharing
# pulls them toward the middle. That is *shrinkage*. It makes the intervals shorter, at a price: the
# best and the worst districts look less extreme than they are. With some twenty deaths each, these
# districts barely show that they differ at all. The surer gain is in the shape of each schedule,
# which now rests on over four hundred deaths.
#
# In both panels the estimates are three to four years too low on average, and several intervals
# fall short of the truth, where we would expect one. Most of that is bad luck: added up and with no
# model at all, these districts give a life expectancy three years too low. Districts that share
# their deaths share their luck, so their intervals tend to miss together.
#
# ## What smoothing cannot mend
#
# The likelihood takes the counts at their word. If deaths are missing, the posterior is confidently
# wrong. So look first. `ap.check` asks whether one part of the age range is in proportion to
# another, as the world's tables would have it, after allowing for chance and for the variety among
# those tables. Here is the whole site as recorded, and then with nine tenths of its infant deaths
# removed.

# %%
spoilt = site.assign(deaths=site["deaths"] * np.where(ages.start == 0, 0.1, 1))
versions = {"recorded": site, "spoilt": spoilt}
checked = pd.concat({k: ap.check(v, sex).set_index("check") for k, v in versions.items()})
show(checked[["status", "value"]], digits=2)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert list(checked["status"]) == ["doubtful", "ok"] + ["doubtful"] * 4
    assert 0.4 < checked["value"]["recorded", "infant-child"] < 0.55
    assert checked["value"]["spoilt", "infant-child"] < 0.1
    assert round(checked["value"]["recorded", "old-age"], 1) == 0.5

# %% [markdown]
# The value is the deaths observed over the deaths expected. As recorded, the site has about half
# the infant deaths that its older children's suggest, and half the deaths in old age that its
# middle-aged deaths suggest. That is what misled our prior. Removing the infants' deaths takes the
# first ratio below a tenth, and raises a new doubt about children against adults.
#
# A doubt is a reason to ask questions, and no proof. An epidemic can raise one in perfect data, so
# give `check` the `prevalence` if you know it. The reverse holds too. If a fifth of the deaths are
# missed at *every* age, the table simply looks like that of a healthier place, and no check of its
# shape can tell. When another source gives you that share, pass it as `completeness`.
#
# ## Findings
#
# - A prior is worth a few deaths at each age. It decides the estimate where deaths are few, and
#   fades where they are many.
# - Because rates move together, a death at one age informs the rate at every other.
# - The country, the year and the neighbouring areas mostly improve the shape. The level must come
#   from the population's own deaths, or from a survey.
#
# ## Limits
#
# The prior is made of national tables, so a prison or a nursing home may lie outside it. Deaths are
# taken as independent, which a bus crash is not. And `share` knows nothing of which districts
# adjoin. [Chapter 9](09-districts.ipynb) follows them over the years.
#
# ## Further reading
#
# [Gonzaga and Schmertmann (2016)](references.md#gonzaga-2016) introduce TOPALS for small areas.
# [Alexander, Zagheni and Barbieri (2017)](references.md#alexander-2017) build a prior from singular
# vectors, and share over space and time.
#
# ## Exercises
#
# **1.** Set all the village's deaths and person-years to zero, and give `q5=0.05`. Which table do
# you expect? Check it.

# %% [markdown] tags=["solution"]
# With no evidence the posterior is the prior, so this is the model life table for that 5q0.

# %% tags=["solution"]
nothing = ap.smooth(village.assign(deaths=0, person_years=0), sex, q5=0.05)
prior = ap.model_life_table(sex=sex, q5=0.05)
print(f"e0 is {nothing['ex'][0]:.0f} from smooth, and {prior['ex'][0]:.0f} from the model.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert np.allclose(nothing["mx"][:18], prior["mx"][:18], rtol=0.01)

# %% [markdown]
# **2.** Multiply the site's deaths and person-years by 1,000. How far is the smoothed rate from the
# raw one, at the age where they differ most?

# %% [markdown] tags=["solution"]
# Every age now has thousands of deaths, against a prior that is worth a few dozen at most. The
# bumps are kept, since so many deaths cannot be chance.

# %% tags=["solution"]
huge = site.assign(deaths=site["deaths"] * 1000, person_years=site["person_years"] * 1000)
with collected_warnings():
    gap = np.abs(ap.smooth(huge, sex)["mx"] / site_rates - 1)[site_rates > 0].max()
print(f"At most {np.ceil(100 * gap):.0f}%.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert gap < 0.01

# %% [markdown]
# **3.** A survey puts the village's 5q0 at 0.06, with a standard error of 0.008. How much does it
# narrow the interval for 5q0, and the one for 45q15?

# %% [markdown] tags=["solution"]
# The survey is worth far more child deaths than the village has. It says little about adults,
# whose interval barely changes. The table has the widths of the intervals.

# %% tags=["solution"]
surveys = {"without": {}, "with": {"q5": 0.06, "q5_se": 0.008}}
both = pd.concat(
    ap.smooth(village, sex, indicators=True, level=0.95, **s) for s in surveys.values()
)
width = pd.DataFrame({q: both[f"{q}_upper"] - both[f"{q}_lower"] for q in ("q5", "q45")})
narrowed = width.iloc[1] / width.iloc[0]
show(width.set_axis(list(surveys)).add_prefix("width for "), digits=2)

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert narrowed["q5"] < 0.7 and 0.85 < narrowed["q45"] < 1.15

# %% [markdown]
# **4.** Run `laplace` with the covariances between ages set to zero. What happens to the ages that
# have no deaths, and why? Then think of a population for which you would *want* weaker correlations
# than the world's.

# %% [markdown] tags=["solution"]
# Each age now learns only from its own few person-years, so its uncertainty stays near the prior's.
# Weaker correlations suit a population with a hazard that strikes only some ages, such as a war.

# %% tags=["solution"]
_, apart = laplace(D, P, mean, np.diag(np.diag(covariance)))
wider = np.sqrt(np.diag(apart) / np.diag(spread))[D.min() == D].mean()
print(f"Their intervals are {wider:.1f} times as wide.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert wider > 1.3
