# %% [markdown]
# # 5. Mortality from HIV prevalence
#
# **Given a country's HIV prevalence and life expectancy, at what ages do its people die?**
#
# The countries that HIV struck hardest are among those with the fewest death records. But they do
# measure the epidemic. Clinics test pregnant women, and surveys test households, so there are
# estimates of *prevalence*: the percentage of adults aged 15 to 49 who are infected. An epidemic is
# called *generalised* when that is over 1%. In a few countries it passed 20%.
#
# Prevalence ought to tell us about the hump of [chapter 2](02-heligman-pollard.ipynb). The families
# of [chapter 4](04-indepth-families.ipynb) cannot use it, since a population is either in the HIV
# family or out of it. [Sharrow, Clark and Raftery (2014)](references.md#sharrow-2014) drop the
# families. They predict the weights of the components directly, by regression, so that the hump
# grows smoothly as prevalence does. Their purpose was the UN's population projections, which need a
# schedule for every future that an epidemic might have. They found that this small model matches
# the UN's tables for such countries more closely than any older system.
#
# You will learn where the model's components come from, how the regressions work, and how the
# result is made to match its inputs. You will write the model in a few lines, project deaths with
# it, and see what treatment changes.

# %% tags=["parameters"]
sex = "female"
e0 = 50
q5 = 0.1
prevalence = 20  # percent of adults
seed = 1

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.optimize import brentq

import agepattern as ap
from agepattern import plots
from agepattern.chapter import begin
from agepattern.lifetable import indicator, indicators
from agepattern.notebook import figure, show, sources
from agepattern.replication.held import read_held
from agepattern.systems import project

chapter = begin("05-hiv-model", globals())
hiv = ap.get_system("hiv")
middle = plots.middles(hiv.ages)

# %% [markdown]
# ## Where the components come from
#
# The model was built from the UN's *World Population Prospects* of 2010. It took the 40 countries
# with generalised epidemics, 35 in Africa and 5 in and around the Caribbean, in eight five-year
# periods from 1970 to 2010. That makes 320 pairs of male and female tables, from before the
# epidemic to its peak. Building a model from such a collection is called *calibrating* it.
#
# Write each pair as one row of 44 log rates, with the men's 22 age groups first and then the
# women's. The [SVD](methods/2-svd.ipynb) of those 320 rows gives components $b_1, b_2, \dots$, in
# order of importance. The model keeps three:
#
# $$
# \ln m_x = c + w_1 b_{1x} + w_2 b_{2x} + w_3 b_{3x}.
# $$
#
# As before, $m_x$ is the death rate at age $x$, the $w$ are one table's weights, and $c$ is a
# constant that raises all ages alike. The UN's tables do not ship with this book, but the
# components that the library computed from them do. The [replication
# notebook](replication/hiv-model.ipynb) repeats that step.

# %%
plots.tables.components(hiv.vectors, hiv.ages)
figure(
    "The three components. The sign of a component is arbitrary, and our third has the opposite "
    "sign to the paper's.",
    alt="The first is shaped like a log mortality curve. The second peaks sharply near age 30.",
    redraws="Figure 3 of Sharrow, Clark and Raftery (2014)",
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert (
        hiv.vectors.shape == (2, 22, 3)
        and hiv.ages.labels[hiv.vectors[1, :, 1].argmax()] == "30-34"
    )
    assert hiv.vectors[0, :, 1].argmax() > hiv.vectors[1, :, 1].argmax()

# %% [markdown]
# The first is the general level: it is negative everywhere, so a larger $w_1$ means lower
# mortality. The second is the epidemic. It lowers the children's rates and raises those of young
# adults, with a peak at 30-34 for women and later for men. The third raises the old against the
# young.
#
# ## Predicting the weights
#
# Each of the 320 pairs now has three weights. Each also has a known life expectancy $e_0$ and
# prevalence $p$. So we can fit a *linear regression* for each weight $j$:
#
# $$
# w_j = \beta_{j0} + \beta_{j1} \, e_0 + \beta_{j2} \, p + \text{error}.
# $$
#
# The $\beta$ are the *coefficients*, chosen to make the squared errors as small as possible. There
# is one set for each sex and each of the two regions. Here are those for African women.

# %%
used = hiv.regressions.query("region == 'africa' and sex == @sex and inputs == 'e0'")
beta = used.pivot(index="weight", columns="term", values="coefficient").fillna(0)
show(beta)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert round(10 * beta.loc[2, "prevalence"], 1) == 1.9 and beta.loc[1, "prevalence"] == 0
    at_30 = np.exp(10 * hiv.vectors[1, 7] @ beta["prevalence"])
    assert round(at_30) == 2

# %% [markdown]
# Read it by rows. The first weight, the level, depends on life expectancy alone, for the authors
# kept only the predictors that earned their place. Prevalence acts on the other two, which are the
# shape. Ten more points of prevalence add 1.9 to $w_2$. Together with the change in $w_3$, that
# about doubles the rate at ages 30-34.
#
# To predict, we run the two formulas in turn: from the inputs to the weights, and from the weights
# to the rates. For now $c = 0$.

# %%
b = hiv.vectors[["male", "female"].index(sex)]  # 22 ages by 3 components


def from_regressions(e0, prevalence):
    weights = beta["constant"] + beta["e0"] * e0 + beta["prevalence"] * prevalence
    return np.exp(b @ weights.to_numpy())


def life_expectancy(mx):
    return indicator("e0", mx, hiv.ages, sex)


first_try = from_regressions(e0, prevalence)
print(f"We asked for {e0} years, and got {life_expectancy(first_try):.1f}.")

# %% [markdown]
# ## Meeting the inputs
#
# It is close, but a regression is right only on average, and a user who puts in 50 expects 50 back.
# This is what $c$ is for. We search for the value that gives exactly the $e_0$ that was asked for.
# Adding $c$ to the log rates multiplies every rate by $e^c$, so the shape is kept.


# %%
def hiv_rates(e0, prevalence):
    mx = from_regressions(e0, prevalence)
    c = brentq(lambda c: life_expectancy(mx * np.exp(c)) - e0, -3, 3)
    return mx * np.exp(c)


for percent in (0, 5, 15, 25):
    plt.plot(middle, hiv_rates(e0, percent), label=f"{percent}%")
plots.by_age(plt.gca(), "mx").legend(title="Prevalence")
figure(
    f"African {chapter.people(sex)} with a life expectancy of {e0}, from our own function.",
    alt="As prevalence rises, a hump grows at ages 20 to 45 and the childhood rates fall.",
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_library():
    for case in [(e0, prevalence), (40, 0), (60, 5)]:
        assert np.allclose(hiv_rates(*case), hiv.rates(sex, e0=case[0], prevalence=case[1]))
with chapter.checking_text():
    assert 0 < abs(life_expectancy(first_try) - 50) < 2.5
    raised = np.array(hiv.ages.labels)[hiv_rates(50, 25) > hiv_rates(50, 0)]
    assert (raised[0], raised[-1]) == ("20-24", "45-49")

# %% [markdown]
# That is the whole model, and `hiv.rates("female", e0=50, prevalence=20)` gives the same numbers.
# The hump rises with prevalence, between the ages of 20 and 49.
#
# But look at the children. Their rates *fall* as prevalence rises, and so do those of the old. Does
# HIV protect them? Of course not. We are holding $e_0$ at 50. A country that reaches only 50
# without HIV must be losing many lives to other causes. One that reaches 50 in spite of a severe
# epidemic must be healthy otherwise. The figure compares different countries, and does not show
# what happens to one country as HIV spreads. Exercise 4 asks for that.
#
# Here is the model across its range, for both sexes.


# %%
def three_levels(sex):
    for axes, e0 in zip(plots.panels(3, 3, sharey=True), [40, 50, 60], strict=True):
        plots.systems.sweep(hiv, sex, "prevalence", [0, 5, 15, 25], axes, f"e0 = {e0}", e0=e0)
        axes.label_outer()


three_levels("female")
figure(
    "African women at three life expectancies and four prevalences (%).",
    alt="In each panel the hump near age 30 grows with prevalence.",
    redraws="Figure 4 of Sharrow, Clark and Raftery (2014)",
)

# %%
three_levels("male")
figure(
    "The same for African men.",
    alt="The men's hump is broader and peaks nearer age 40.",
    redraws="Figure 5 of Sharrow, Clark and Raftery (2014)",
)

# %% [markdown]
# At high prevalence the rates fall again after the hump. The women's hump is the sharper, and the
# men's is later and broader.
#
# ## Starting from child mortality
#
# Often we have a survey's ${}_5q_0$ and no $e_0$. The model has a second set of regressions for
# that, and a third for ${}_5q_0$ with ${}_{45}q_{15}$. Adult mortality is then met by moving $c$.
# Child mortality needs a gentler touch, since it should not drag the adult ages with it. The chance
# of surviving to 5 is the product of the chances of surviving the first two groups,
# $(1 - q_0)(1 - q_1)$. Raise both to one power $d$, and choose $d$ to hit the target:
#
# $$
# d = \frac{\ln (1 - {}_5q_0)}{\ln (1 - q_0) + \ln (1 - q_1)}.
# $$
#
# Here $q_0$ and $q_1$ are the regression's probabilities for the groups 0 and 1-4, and ${}_5q_0$ is
# the input.

# %%
rows = hiv.regressions.query("region == 'africa' and sex == @sex and inputs == 'q5'")
slopes = rows.pivot(index="weight", columns="term", values="coefficient")
weights = slopes["constant"] + slopes["q5"] * q5 + slopes["prevalence"] * prevalence
rates = pd.DataFrame({"age": hiv.ages.labels, "mx": np.exp(b @ weights.to_numpy())})

surviving = 1 - ap.life_table(rates, sex)["qx"][:2]
d = np.log(1 - q5) / np.log(surviving).sum()
print(f"5q0 is {1 - surviving.prod():.4f} before, and {1 - (surviving**d).prod():.4f} after.")

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_library():
    theirs = hiv.life_table(sex, q5=q5, prevalence=prevalence)
    assert np.allclose(1 - surviving**d, theirs["qx"][:2])
    assert np.allclose(rates["mx"][2:], theirs["mx"][2:])

# %% [markdown]
# A regression is a straight line, and knows nothing of what lies beyond its data. So the library
# warns when you leave the range of the 320 tables.

# %%
table = ap.model_life_table("hiv", sex="female", e0=72, prevalence=21)

# %% [markdown]
# ## Beside the published results
#
# The paper tests the model by *cross-validation*. It calibrates on a random three quarters of the
# tables, predicts the other quarter, and repeats that many times. Its Table 2 gives the mean
# absolute error of the rates below age 80, per 1,000. Rerunning that takes the UN's tables and a
# minute or two, so here we read the values that the [replication
# notebook](replication/hiv-model.ipynb) records.

# %%
if chapter.is_default:
    parts = ["HIV MLT", "Log-Quad", "Coale-Demeny"]
    recorded = pd.concat(read_held(f"PLoS Table 2, {part}") for part in parts)
    all_ages = recorded.filter(like="female / all_ages", axis=0)[["published", "computed"]]
    show(all_ages.rename(index=lambda cell: cell.split(" / ")[0]).rename_axis("women"))

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert np.allclose(all_ages["computed"], all_ages["published"], rtol=0.05)
    assert all_ages["computed"][:3].max() < all_ages["computed"][3:].min()

# %% [markdown]
# Ours agree to within 5%, and the ranking holds: with any of its three sets of inputs, the HIV
# model beats the older systems. Two cautions. A random split tests each country on periods next to
# ones that the model has seen, and the errors are larger when whole countries are held out. And the
# "truth" here is the UN's tables, which for these countries were themselves made with models. The
# test shows that three components can mimic the UN's much larger machinery. It cannot show that
# either is right.
#
# ## A projection
#
# Nobody knows next decade's prevalence. An epidemic model gives many possible paths, and a model of
# life expectancy does too. Because our model is a quick, smooth function, we can push every path
# through it. If $P_x$ is the person-years at age $x$, the deaths in a year are $\sum_x P_x m_x$,
# and their spread over the paths is our uncertainty.
#
# The paths and the population here are **simulated**. Prevalence drifts down from 20%, life
# expectancy drifts up from 48, and there are a million women in a young population.

# %%
rng = np.random.default_rng(seed)
periods = ["2010-15", "2015-20", "2020-25", "2025-30"]
paths = {  # each has a row for a path and a column for a period
    "prevalence": prevalence * np.exp(rng.normal(-0.15, 0.07, (1000, 4)).cumsum(axis=1)),
    "e0": e0 - 2 + rng.normal(2, 1, (1000, 4)).cumsum(axis=1),
}

lived = hiv.life_table(sex, e0=e0, prevalence=prevalence)["Lx"].to_numpy()
people = lived * np.exp(-0.015 * hiv.ages.start)  # as if births had grown by 1.5% a year
people = 1_000_000 * people / people.sum()

result = project(hiv, sex, periods, people, **paths)
plots.systems.projection(result)
figure(
    f"Projected rates, and deaths among a million {chapter.people(sex)}, with 95% intervals. "
    "Simulated inputs.",
    alt="The hump shrinks from the first period to the last, and deaths fall in a widening band.",
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_library():
    deaths = hiv.rates(sex, **paths) @ people
    assert np.allclose(np.median(deaths, axis=0), result.totals["deaths"])

# %% [markdown]
# The hump subsides and the deaths fall, while the band widens with time. It carries the uncertainty
# of the inputs only. It leaves out the model's own error, which [chapter
# 6](06-continuous-model.ipynb) adds.
#
# ## The treatment era
#
# %% [markdown]
# Antiretroviral treatment (ART) keeps infected people alive. Then prevalence and life expectancy
# rise *together*, since fewer of the infected die, and the hump moves to older ages until it merges
# with old age. A model for the future must be able to show that.
#
# The authors tried ART as a predictor, and it added nothing in their data, which end in 2010. They
# argue that the model allows for treatment all the same, through $e_0$. A high prevalence with a
# *high* life expectancy can only be a treated epidemic, and for such inputs their figures show
# almost no hump. We can measure that. Here are the deaths that a prevalence of 25% adds at ages
# 30-34, at each life expectancy.

# %%
rates_at_30 = {
    f"prevalence {percent}%": {level: 1000 * hiv_rates(level, percent)[7] for level in (40, 55, 70)}
    for percent in (0, 25)
}
rates_at_30 = pd.DataFrame(rates_at_30).rename_axis("e0")
added = rates_at_30["prevalence 25%"] - rates_at_30["prevalence 0%"]
show(rates_at_30.assign(added=added).add_suffix(", per 1,000"), digits=2)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert round(added[40] / added[70]) == 4
    assert (rates_at_30["prevalence 25%"] / rates_at_30["prevalence 0%"]).between(5, 6).all()

# %% [markdown]
# From an $e_0$ of 40 to one of 70 the added deaths fall to a quarter, so the argument has force.
# But the rate stays about five times that without HIV, because the regressions give prevalence the
# same effect on the log rates at every level. The hump shrinks, and does not move to older ages.
# The authors themselves warn that $e_0$ alone may not be enough once treatment is widespread, and
# an $e_0$ of 70 with such a prevalence lies far outside their tables. The library's `hiv-art`
# repeats the calibration on the UN's 2019 estimates, which reach into the treatment era, and lets
# [BIC](02-heligman-pollard.ipynb) choose the predictors.

# %%
art = ap.get_system("hiv-art")
plots.systems.sweep(art, sex, "art", [0, 40, 80], q5=0.06, prevalence=20)
figure(
    f"African {chapter.people(sex)} with 5q0 = 0.06 and a prevalence of 20%, by the share on "
    "treatment (%).",
    alt="The adult rates fall as treatment rises.",
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert set(art.regressions.query("term == 'art'")["region"]) == {"africa"}
    treated = indicators(art.life_table("female", q5=0.06, prevalence=20, art=[0, 80]))
    assert treated["q45"][1] < treated["q45"][0]

# %% [markdown]
# At the same prevalence, more treatment means lower adult rates. Treatment is kept as a predictor
# only in Africa. It matters most when child mortality is the only other input. If you know $e_0$ or
# adult mortality, that number has already told the model how many adults survive.
#
# ## Findings
#
# - Three components and a few straight lines give a schedule from prevalence and one measure of
#   mortality.
# - At a fixed life expectancy, higher prevalence means higher rates at ages 20 to 49, and lower
#   rates in childhood.
# - The published errors come back to within 5%. They measure agreement with the UN's models, and
#   not with counted deaths.
#
# ## Limits
#
# Deaths follow infection by about ten years, so a young epidemic and an old one can have the same
# prevalence and very different humps. The model cannot tell them apart. It gives no interval, and
# each set of inputs needs its own regressions.
#
# ## Further reading
#
# [Sharrow, Clark and Raftery (2014)](references.md#sharrow-2014) is short and open to all. [Lee and
# Carter (1992)](references.md#lee-1992) use the SVD in much the same way to forecast one country's
# mortality.
#
# In the library, the model is in
# [`systems/hiv/system.py`](../lib/agepattern/systems/hiv/system.py).
#
# ## Exercises
#
# **1.** At $e_0 = 50$, how do women's child and adult mortality change as prevalence goes from 0 to
# 25%?

# %% [markdown] tags=["solution"]
# An input may be a list, which gives one table for each value. Adult mortality rises and child
# mortality falls, so that $e_0$ stays put.

# %% tags=["solution"]
both = indicators(hiv.life_table("female", e0=50, prevalence=[0, 25]))
show(both.assign(table=["0%", "25%"]))

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert both["q5"][1] < both["q5"][0] and both["q45"][1] > both["q45"][0]

# %% [markdown]
# **2.** Without making a schedule, find the factor by which ten more points of prevalence multiply
# the rate at each age, before $c$ is adjusted. At which age is it largest?

# %% [markdown] tags=["solution"]
# The log rates are linear in the weights, and the weights are linear in prevalence. So the change
# in $\ln m_x$ is $10 \sum_j \beta_{j2} b_{jx}$, wherever we start from.

# %% tags=["solution"]
factors = pd.Series(np.exp(10 * b @ beta["prevalence"]), hiv.ages.labels)
print(f"{factors.max():.2f}, at ages {factors.idxmax()}.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert np.allclose(factors, from_regressions(45, 12) / from_regressions(45, 2))

# %% [markdown]
# **3.** Fit the regressions yourself. The next lines **simulate** 200 noisy schedules from the
# model. Find each one's weights, regress the second weight on the inputs, and compare with `beta`.
#
# ```python
# inputs = np.column_stack([rng.uniform(40, 60, 200), rng.uniform(0, 25, 200)])
# log_rates = np.log([from_regressions(*pair) for pair in inputs])
# log_rates += rng.normal(0, 0.1, log_rates.shape)
# ```

# %% [markdown] tags=["solution"]
# Both steps are least squares, which `np.linalg.lstsq` does. The first regresses each schedule on
# the components. The second regresses the weights on a column of ones and the two inputs. This is
# just how the model was calibrated.

# %% tags=["solution"]
inputs = np.column_stack([rng.uniform(40, 60, 200), rng.uniform(0, 25, 200)])
log_rates = np.log([from_regressions(*pair) for pair in inputs])
log_rates += rng.normal(0, 0.1, log_rates.shape)

weights = np.linalg.lstsq(b, log_rates.T)[0].T
predictors = np.column_stack([np.ones(200), inputs])
found = np.linalg.lstsq(predictors, weights[:, 1])[0]
show(pd.DataFrame({"ours": found, "the model's": beta.loc[2]}), digits=2)

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert np.allclose(found, beta.loc[2], rtol=0.1)

# %% [markdown]
# **4.** A minister asks how many years of life expectancy a prevalence of 20% costs. Why can the
# model with $e_0$ as an input not say? Try holding ${}_5q_0$ at 0.1 instead. Is that answer too
# high or too low?

# %% [markdown] tags=["solution"]
# With $e_0$ as an input the answer is zero by construction. Holding child mortality fixed gives a
# large loss. It is probably too low, because HIV raises child mortality as well, and we have held
# that still. It is also only a comparison between countries, which differ in more than HIV.

# %% tags=["solution"]
without, with_hiv = indicators(hiv.life_table("female", q5=0.1, prevalence=[0, 20]))["e0"]
print(f"From {without:.0f} years to {with_hiv:.0f}.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert without - with_hiv > 8

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
sources("plos_errors")
