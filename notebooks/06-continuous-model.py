# %% [markdown]
# # 6. One model for any inputs, with intervals
#
# **Can one model take whatever you know, reproduce it exactly, and say how uncertain the rest is?**
#
# Each system so far has had a fixed menu. The families match one indicator. The HIV model takes
# three particular sets of inputs. Real knowledge does not come like that. One country has a child
# mortality from a survey, and adult mortality between 15 and 50 from questions about brothers and
# sisters. Another has an infant rate, a prevalence and an old census. And none of those systems
# says how wrong it may be, so a table guessed from one number looks as solid as a table counted
# from a million deaths.
#
# The last chapter of [Sharrow (2013)](references.md#sharrow-2013) asks for a continuous model that
# matches its inputs and takes HIV prevalence. This chapter builds one, and adds intervals. It is
# the library's default system, and it is not in the papers.
#
# You will learn the one piece of statistics that makes it possible, which is conditioning a
# Gaussian. You will see why a single Gaussian is not enough, and how each further input narrows the
# intervals. We will also find a population on which the model fails.

# %% tags=["parameters"]
path = None  # a file of deaths and person-years, or a list of two; None for Agincourt's counts
read_options = None  # for `ap.read`, such as {"location": "North"}
sex = "female"
period = "2005-2007"
prevalence = None  # percent of adults with HIV, where the counts are from
seed = 1

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.special import logit
from scipy.stats import norm

import agepattern as ap
from agepattern import plots
from agepattern.chapter import begin, one_group, read_counts
from agepattern.lifetable import indicators
from agepattern.notebook import figure, show
from agepattern.simulate import simulate_collection

chapter = begin("06-continuous-model", globals())
model = ap.get_system("continuous")

# %% [markdown]
# ## One input and one unknown
#
# Begin small. We know a population's child mortality, and want its death rate at ages 40-44. We
# need a collection of tables to learn from. The real ones cannot ship with this book, so we
# **simulate** about 1,000 from the five families of [chapter 3](03-hmd-families.ipynb), with some
# noise.
#
# Straight lines work best on the right scales. For a rate that is the log. For a probability $q$ it
# is the *logit*, $\ln(q / (1 - q))$, which is close to the log when $q$ is small.

# %%
tables = simulate_collection("hmd", tables=200, noise=0.1, seed=seed)
tables = tables[tables.indicator("q5", "male") < 0.4]  # drop a few that no country has had
ages = tables.ages.labels
log_rates = np.log(tables.rates("male"))  # tables by 24 ages
child, adult = (logit(tables.indicator(name, "male")) for name in ("q5", "q45"))

x, y = child, log_rates[:, ages.index("40-44")]
slope = np.cov(x, y)[0, 1] / np.var(x, ddof=1)
line = y.mean() + slope * (np.sort(x) - x.mean())
spread = np.sqrt(np.var(y, ddof=1) - slope**2 * np.var(x, ddof=1))

plt.plot(x, y, ".", markersize=3, alpha=0.5)
plt.plot(np.sort(x), line, "k")
plt.fill_between(np.sort(x), line - 1.96 * spread, line + 1.96 * spread, color="grey", alpha=0.2)
plt.gca().set(xlabel="Logit of child mortality", ylabel="Log death rate at ages 40-44")
figure(
    "Simulated tables of men, with the regression line and a 95% band.",
    alt="A long rising cloud of points. A straight band holds nearly all of them.",
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert 0.93 < np.mean(np.abs(y - y.mean() - slope * (x - x.mean())) < 1.96 * spread) < 0.98
    assert 0.35 < spread / y.std() < 0.5

# %% [markdown]
# Knowing nothing, we would have to allow the whole height of the cloud. Knowing child mortality, we
# can take a thin vertical slice of it, and the spread is less than half as large. Taking that slice
# is called *conditioning*.
#
# Notice how little we needed: two means, two variances, and the *covariance*, which measures how
# far the two vary together. If the cloud is a *Gaussian*, or normal, distribution, those numbers
# describe it fully. Every slice is then a normal curve too, with
#
# $$
# \text{mean} = \mu_y + \frac{\sigma_{xy}}{\sigma_x^2} (x - \mu_x), \qquad
# \text{variance} = \sigma_y^2 - \frac{\sigma_{xy}^2}{\sigma_x^2}.
# $$
#
# The $\mu$ are the means, the $\sigma^2$ the variances, and $\sigma_{xy}$ the covariance. The first
# formula is the black line. The second gives the band, which reaches 1.96 standard deviations each
# way.
#
# ## Any inputs and all the unknowns
#
# Now write a table as one long vector: its indicators, and then all its log rates. The collection
# has a vector of means $\mu$, and a matrix $\Sigma$ that holds the covariance of every pair of
# entries. Call the entries that we know $x$, and those that we want $y$. The same two formulas
# hold, with matrices in place of numbers:
#
# $$
# \mu_{y \mid x} = \mu_y + \Sigma_{yx} \, \Sigma_{xx}^{-1} (x - \mu_x), \qquad
# \Sigma_{y \mid x} = \Sigma_{yy} - \Sigma_{yx} \, \Sigma_{xx}^{-1} \, \Sigma_{xy}.
# $$
#
# $\Sigma_{yx}$ is the block of $\Sigma$ with the rows of $y$ and the columns of $x$, and likewise
# for the others. The bar is read "given". Nothing here depends on *which* entries we know. One mean
# and one matrix hold the regression for every possible set of inputs.


# %%
def condition(mean, covariance, known, values, wanted):
    """The mean and covariance at the positions `wanted`, given `values` at those `known`."""
    xx = covariance[np.ix_(known, known)]  # np.ix_ picks out a block
    yx = covariance[np.ix_(wanted, known)]
    yy = covariance[np.ix_(wanted, wanted)]
    slopes = yx @ np.linalg.inv(xx)
    return mean[wanted] + slopes @ (values - mean[known]), yy - slopes @ yx.T


vectors = np.column_stack([child, adult, log_rates])
mean, covariance = vectors.mean(axis=0), np.cov(vectors.T)
CHILD, ADULT, RATES = 0, 1, list(range(2, 26))  # positions in the vector

cases = {
    "5q0 = 0.025": ([CHILD], logit([0.025])),
    "and 45q15 = 0.3": ([CHILD, ADULT], logit([0.025, 0.3])),
}
middle = plots.middles(tables.ages)
for axes, (title, given) in zip(plots.panels(2, sharey=True), cases.items(), strict=True):
    centre, remaining = condition(mean, covariance, *given, RATES)
    margin = 1.96 * np.sqrt(np.diag(remaining))
    axes.plot(middle, np.exp(centre))
    axes.fill_between(middle, np.exp(centre - margin), np.exp(centre + margin), alpha=0.2)
    plots.by_age(axes, "mx", title).label_outer()
figure(
    "A whole schedule with 95% intervals, from one input and from two.",
    alt="On the left the band is wide at adult ages. On the right it is higher and narrower.",
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
from agepattern.clustering.gaussians import Gaussians
from agepattern.systems.continuous.conditioning import conditional

with chapter.checking_library():
    one = Gaussians(np.ones(1), mean[None], covariance[None])
    (coefficients,), (left_over,) = conditional(one, [CHILD, ADULT], RATES)
    centre, remaining = condition(mean, covariance, [CHILD, ADULT], logit([0.025, 0.3]), RATES)
    assert np.allclose(np.append(1, logit([0.025, 0.3])) @ coefficients, centre)
    assert np.allclose(left_over, remaining)
with chapter.checking_text():
    assert np.isclose(condition(mean, covariance, [CHILD], [0], [11])[1][0, 0], spread**2)

# %% [markdown]
# With child mortality alone, the band is narrow in infancy and widest among adults. The second
# input lifts the adult rates, since 0.3 is high for this child mortality, and pinches the band
# there. We fitted no new model to get the right-hand panel. We only picked other rows and columns.
#
# ## Why one Gaussian is not enough
#
# A Gaussian allows only straight lines, with the same spread all along them. Across the whole of
# human experience that is too simple. Look at the rate at ages 20-24.

# %%
y = log_rates[:, ages.index("20-24")]
family = tables.info["family"].to_numpy()
grid = np.linspace(child.min(), child.max(), 100)
POSITION = 2 + ages.index("20-24")


def local_prediction(value):
    """Condition within each family, and average by how usual the input is there."""
    weights, means = [], []
    for number in range(1, 6):
        own = vectors[family == number]
        mu, sigma = own.mean(axis=0), np.cov(own.T)
        weights.append(norm.pdf(value, mu[CHILD], np.sqrt(sigma[CHILD, CHILD])))
        means.append(condition(mu, sigma, [CHILD], [value], [POSITION])[0][0])
    return np.average(means, weights=weights)


plt.plot(child, y, ".", color="grey", markersize=3, alpha=0.4)
straight = [condition(mean, covariance, [CHILD], [value], [POSITION])[0][0] for value in grid]
plt.plot(grid, straight, label="one Gaussian")
plt.plot(grid, [local_prediction(value) for value in grid], label="five, averaged")
plt.gca().set(xlabel="Logit of child mortality", ylabel="Log death rate at ages 20-24")
plt.legend()
figure(
    "One straight line through the simulated tables, and a smooth blend of five.",
    alt="The cloud has a kink in the middle. The blend follows it, and the line cuts across.",
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    by_one = y - np.polyval(np.polyfit(child, y, 1), child)
    by_five = y - np.interp(child, grid, [local_prediction(value) for value in grid])
    assert by_five.std() < 0.9 * by_one.std()

# %% [markdown]
# The cloud has a kink in the middle, where it is also much wider, and the straight line cuts
# across. But each part of it is nearly straight. So we use several Gaussians, each for a
# *neighbourhood* of similar tables, and average their answers:
#
# $$
# \hat y = \sum_k w_k \, \mu^{(k)}_{y \mid x}, \qquad w_k \propto \pi_k \, p_k(x).
# $$
#
# Here $\mu^{(k)}_{y \mid x}$ is the answer of neighbourhood $k$, and $\pi_k$ is its share of the
# tables, which is about a fifth for each of ours. $p_k(x)$ is its density at our inputs: how usual
# they are there. The weights are scaled to add up to 1. They change gradually as the inputs do, so
# the table never jumps, as it did when chapter 3 switched families.
#
# ## The library's model
#
# The real model is this one, made larger.
#
# 1. It has 28 overlapping neighbourhoods. Half are made of tables from the Human Mortality
#    Database, and half of the UN's estimates for every country.
# 2. The vector also holds $e_0$, infant mortality, HIV prevalence, treatment, the year and the
#    region. Any of them can be an input.
# 3. A regression does not return its inputs exactly. So, as in [chapter 5](05-hiv-model.ipynb), the
#    rates under each input are then scaled until it is met.
# 4. For intervals, it draws hundreds of schedules from the conditional distribution, scales each to
#    the inputs, and makes a life table of each. The spread is tuned to the errors that the model
#    makes on countries that were held out.

# %%
left, right = plots.panels(2, sharey=True)
plots.systems.sweep(model, "female", "e0", [35, 50, 65, 75, 85], left, "From e0 alone")
plots.systems.sweep(model, "female", "prevalence", [0, 1, 5, 12, 25], right, "5q0 = 0.08", q5=0.08)
right.label_outer()
figure(
    "One model, from the lowest mortality to a severe epidemic.",
    alt="On the left five curves fall as e0 rises. On the right a hump grows with prevalence.",
)

# %% [markdown]
# The left panel covers the ground of chapter 3, and the right that of chapter 5. Place and time
# matter as well. At one child mortality, men in some countries die far younger than in others. A
# `country` adds its own pattern in the UN's estimates.

# %%
places = {"anywhere": {}, "Russia": {"country": "Russia"}, "Tunisia": {"country": "Tunisia"}}
by_place = {
    name: ap.model_life_table(sex="male", q5=0.015, year=2010, **place)
    for name, place in places.items()
}
plots.tables.schedules(by_place)
figure(
    "Men in 2010 with the same child mortality, in two countries and in none.",
    alt="The curves agree in childhood. Among adults Russia's is the highest and Tunisia's lowest.",
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert round(by_place["Tunisia"]["ex"][0] - by_place["Russia"]["ex"][0]) == 11

# %% [markdown]
# The two countries' life expectancies are 11 years apart, from the same input. If you know where
# you are, say so.
#
# ## More inputs, narrower intervals
#
# Now a test on real counts. Agincourt is in none of the model's tables. Take its women in 2005-07,
# and reveal one fact at a time. The prevalence, 29%, is that of pregnant women in the province,
# which overstates that of all adults.

# %%
sex, period, population = one_group(read_counts(path, read_options, sex, period), sex, period)
observed = ap.life_table(population, sex)
facts = indicators(observed).iloc[0]
if prevalence is None:
    prevalence = 0 if path else 29

steps = {"5q0": {"q5": facts["q5"]}}
steps["and 45q15"] = steps["5q0"] | {"q45": facts["q45"]}
steps["and prevalence"] = steps["and 45q15"] | {"prevalence": prevalence}
predicted = {name: model.life_table(sex, level=0.95, **given) for name, given in steps.items()}
for axes, (name, table) in zip(plots.panels(3, 3, sharey=True), predicted.items(), strict=True):
    plots.tables.schedules({"predicted": table}, observed=observed, ax=axes, title=name)
    axes.label_outer()
figure(
    f"Predictions with 95% intervals for {chapter.whose('Agincourt', sex, period)}.",
    alt="The first band passes under the hump. The second reaches it. The third is narrow.",
)

# %%
ends = ["ex", "ex_lower", "ex_upper"]
e0 = pd.DataFrame({name: table.loc[0, ends] for name, table in predicted.items()}).T.astype(float)
show(e0.assign(observed=facts["e0"]))

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    widths = e0["ex_upper"] - e0["ex_lower"]
    assert widths.round().tolist() == [14, 8, 3]
    assert round(facts["e0"] - e0["ex"].iloc[-1]) == 4 and facts["e0"] > e0["ex_upper"].iloc[-1]
    assert (observed["mx"][12:21] < predicted["and prevalence"]["mx"][12:21]).all()

# %% [markdown]
# Child mortality alone gives no hint of the epidemic, and the band passes under the hump. Adult
# mortality brings the curve to the right height. Prevalence tells the model which kind of
# population this is, so the dip at age 10 deepens and the band tightens. The interval for $e_0$
# goes from 14 years wide to 8, and then to 3.
#
# Yet the last prediction is four years too low, and the observed $e_0$ lies outside its interval.
# The figure shows why: from age 55 the points lie under the curve. Either Agincourt's old women are
# unusually long-lived for a place with such adult mortality, or some are not as old as they say. We
# cannot tell from here. An interval describes populations like those that the model learnt from,
# and this one is not quite like them.
#
# How often does that happen? The [ranking](replication/ranking.ipynb) predicts each country from a
# model that has never seen it. For the HMD's countries, the 95% intervals hold between 92% and 98%
# of the true values. There is no published table to set beside this model, so that test takes the
# place of one.
#
# ## Where the hump comes from
#
# Two populations can have the same chance of dying between 15 and 60, and spread it very
# differently over those ages. So give the model Agincourt's child and adult mortality, and change
# only the prevalence: first 1%, and then 18%, about South Africa's at the time.

# %%
adults = slice(4, 13)  # the age groups from 15-19 to 55-59
errors = {}
for axes, sex in zip(plots.panels(2, sharey=True), ["female", "male"], strict=True):
    own = ap.published("agincourt_counts").query("sex == @sex and period == '2005-2007'")
    seen = ap.life_table(own)
    levels = indicators(seen).loc[0, ["q5", "q45"]].to_dict()
    axes.plot(middle[adults], 1000 * seen["mx"][adults], "ko", label="Agincourt")
    for prevalence in (1, 18):
        mx = model.rates(sex, **levels, prevalence=prevalence, year=2006, region="Southern Africa")
        axes.plot(middle[adults], 1000 * mx[adults], label=f"prevalence {prevalence}%")
        errors[sex, prevalence] = np.sqrt(np.mean(np.log(mx[adults] / seen["mx"][adults]) ** 2))
    axes.set(title=f"{sex.capitalize()}s, 2005-07", xlabel="Age", ylabel="Deaths per 1,000 a year")
    axes.label_outer()
axes.legend()
figure(
    "Adult death rates at Agincourt, and the model's with the same 45q15 at two prevalences.",
    alt="At 1% the curves rise steadily. At 18% they bulge in the thirties, as the points do.",
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert all(errors[sex, 18] < 0.8 * errors[sex, 1] for sex in ("female", "male"))

# %% [markdown]
# With little HIV, the model puts the adult deaths late. With much, it moves them into the thirties,
# earlier for women than for men, and comes closer to the points.
#
# The model can only have learnt this from its tables, and there is a catch. The UN's 2024 tables
# for countries with an epidemic have almost no hump. Its 2010 tables, which came from a model of
# the epidemic, have a strong one. Ours learns from a blend of the two. So the hump rests on the
# UN's modelling, and Agincourt is a test of it.
#
# ## Inputs with errors, and inputs that clash
#
# A survey's estimate is itself uncertain, by an amount called its *standard error*. Give that too,
# and each of the draws starts from slightly different inputs.

# %%
exact = model.life_table("male", q5=0.06, q45=0.3, level=0.95)
survey = model.life_table("male", q5=0.06, q5_se=0.008, q45=0.3, q45_se=0.04)
both = pd.DataFrame({"exact inputs": exact.loc[0, ends], "with errors": survey.loc[0, ends]}).T
show(both)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    widths = both["ex_upper"] - both["ex_lower"]
    assert np.isclose(*both["ex"]) and widths.iloc[1] > 1.5 * widths.iloc[0]

# %% [markdown]
# The estimate stays where it was, and the interval grows by more than half. In practice the
# survey's error often matters more than the model's. And when no life table could meet all the
# inputs, the model says so.

# %%
try:
    model.life_table("male", q5=0.3, q45=0.5, e0=70)
except ap.InputError as error:
    print(error)

# %% [markdown]
# ## Single years of age
#
# Projections often need single years. The library spreads each group's deaths over its years along
# a smooth curve, and keeps the survivors at every age that the two tables share.

# %%
given = {"q5": 0.02, "schedule": {"20-24": 0.002, "60+": 0.05}}
abridged = model.life_table("male", **given)
single = model.life_table("male", single_years=True, **given)
axes = plots.tables.schedules({"single years": single}, observed=abridged)
axes.legend(["abridged", "single years"])
figure(
    "Men, from 5q0, the rate at ages 20-24 and the rate at 60 and over.",
    alt="A smooth line passes through the points of the abridged table.",
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert np.isclose(single["ex"][0], abridged["ex"][0])
    assert np.allclose(single["lx"][model.ages.start], abridged["lx"])

# %% [markdown]
# The line runs through the points, and the two tables have the same $e_0$. The inputs here were a
# probability and two rates, a mixture that no earlier system would take.
#
# ## Findings
#
# - A mean and a covariance matrix hold the regression for every set of inputs, and the uncertainty
#   that remains.
# - Averaging over neighbourhoods lets the relations bend, without the jumps of a choice between
#   families.
# - An input narrows the intervals by what it adds to the others. After child mortality, adult
#   mortality adds much and infant mortality little.
#
# ## Limits
#
# The intervals assume that your population is like some in the calibration, which has no war,
# famine or pandemic. Outside the HMD the model learns from the UN's estimates, many of which are
# modelled themselves. So do not use it to check the UN. [Choosing a system](../docs/systems.md) has
# more on how far to trust it.
#
# ## Further reading
#
# [Wilmoth et al. (2012)](references.md#wilmoth-2012) predict the schedule from child mortality by a
# quadratic, which is another way to let the line bend. [Chapter 8](08-few-deaths.ipynb) conditions
# this same model on counts of deaths.
#
# ## Exercises
#
# **1.** Use `condition` the other way round: estimate child mortality, with an interval, for men
# whose rate at ages 40-44 is 0.005.

# %% [markdown] tags=["solution"]
# Only the positions change. The answer is on the logit scale, and `expit` turns it back into a
# probability. The interval is very wide, since adult rates say only so much about children.

# %% tags=["solution"]
from scipy.special import expit

at_40 = 2 + ages.index("40-44")
(centre,), ((variance,),) = condition(mean, covariance, [at_40], np.log([0.005]), [CHILD])
low, best, high = expit(centre + np.array([-1.96, 0, 1.96]) * np.sqrt(variance))
print(f"{best:.3f}, from {low:.3f} to {high:.3f}")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    near = np.abs(vectors[:, at_40] - np.log(0.005)) < 0.1
    assert low < expit(np.median(child[near])) < high and high > 5 * low

# %% [markdown]
# **2.** With `q5=0.05` known, which narrows the interval for women's $e_0$ more: `q1=0.037` or
# `q45=0.2`? Explain it by the formula for the variance.

# %% [markdown] tags=["solution"]
# The variance falls by what the new input shares with the unknown, beyond what we knew already.
# Infant mortality is nearly fixed by child mortality, so it brings little news. Adult mortality
# brings a great deal.

# %% tags=["solution"]
widths = {}
for name, more in {"q5 alone": {}, "q1": {"q1": 0.037}, "q45": {"q45": 0.2}}.items():
    row = model.life_table("female", level=0.95, q5=0.05, **more).iloc[0]
    widths[name] = row["ex_upper"] - row["ex_lower"]
show(pd.Series(widths, name="width in years"), digits=2)

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert widths["q45"] < widths["q1"] / 2

# %% [markdown]
# **3.** Check that the model is continuous. With `q5=0.08`, raise prevalence from 1 to 25% in steps
# of 0.1, and find the largest change of any rate in one step.

# %% [markdown] tags=["solution"]
# `rates` takes an array and gives a row for each value. Differences of logs are relative changes.

# %% tags=["solution"]
rates = model.rates("female", q5=0.08, prevalence=np.arange(1, 25, 0.1))
largest = np.abs(np.diff(np.log(rates), axis=0)).max()
print(f"{largest:.0%}: there is no jump.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert largest < 0.05

# %% [markdown]
# **4.** Our toy model learnt from the HMD families. Simulate tables from `"indepth"`, and see how
# often its 95% interval for the rate at 30-34, given child mortality, holds the truth. What does
# that say about any model's intervals?

# %% [markdown] tags=["solution"]
# It holds far less often than it claims. An interval measures the variety in the collection, and
# cannot allow for kinds of population that the collection lacks. That is why the library's model
# learns from every country, and why it is tested on countries that were held out.

# %% tags=["solution"]
others = simulate_collection("indepth", tables=100, noise=0.1, seed=seed + 1)
position, inside = 2 + ages.index("30-34"), []
for q5, mx in zip(others.indicator("q5", "male"), others.rates("male"), strict=True):
    (centre,), ((variance,),) = condition(mean, covariance, [CHILD], logit([q5]), [position])
    inside.append(abs(np.log(mx[ages.index("30-34")]) - centre) < 1.96 * np.sqrt(variance))
print(f"{np.mean(inside):.0%} of the time.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert np.mean(inside) < 0.7
