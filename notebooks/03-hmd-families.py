# %% [markdown]
# # 3. Model life tables: families and levels
#
# **If all you know is child mortality, what does the rest of the life table look like?**
#
# The first two chapters had a death count at every age. Much of the world has none. When [Sharrow
# (2013)](references.md#sharrow-2013) was written, about half of all countries lacked a working
# register of deaths. What such a country usually does have is a survey that asks mothers about
# their children, and so an estimate of ${}_5q_0$. Yet a ministry that plans pensions, or an agency
# that projects the population, needs a rate at every age.
#
# The way out is to borrow. Among populations that *are* well measured, schedules vary in only a few
# ways. If we catalogue those ways, one or two numbers may be enough to pick a whole table from the
# catalogue. Such a table is a *model life table*, and the catalogue is a *system*. The classic
# systems are those of [Coale, Demeny and Vaughan (1983)](references.md#coale-1983) and the [United
# Nations (1982)](references.md#un-1982). Each has a few *families*, which differ in shape, and
# within each family a ladder of *levels* from high mortality to low. The families were sorted
# partly by eye, from tables that are now very old. The [lesson on classical
# models](methods/4-classical-models.ipynb) shows them.
#
# Chapter 3 of [Sharrow (2013)](references.md#sharrow-2013) builds a system of the same kind by a
# fully stated method. It finds five families, which follow the eras of the long fall in mortality,
# and it predicts the tables of well-measured countries better than the classic systems do. You will
# learn how its families are made from a few age patterns, how one number sets the level, and how to
# choose a family. You will rebuild the whole system from its printed tables, in four short
# functions.

# %% tags=["parameters"]
# A table to be found from its life expectancy
sex = "female"
family = 3  # Mid
e0 = 65

# A population whose family is to be chosen
survey_sex = "male"
q5 = 0.025
q45 = [0.17, 0.32]  # one value, or several to compare

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import display
from scipy.optimize import brentq

import agepattern as ap
from agepattern import plots
from agepattern.chapter import begin
from agepattern.lifetable import PAPER, indicator, indicators
from agepattern.notebook import collected_warnings, figure, show, sources
from agepattern.replication import compare
from agepattern.replication.families import printed_levels

chapter = begin("03-hmd-families", globals())
hmd = ap.get_system("hmd")
ages = hmd.ages.labels  # 0, 1-4, 5-9, ... 110+
middle = plots.middles(hmd.ages)

# %% [markdown]
# ## The obvious way fails
#
# Why not take one good schedule, and multiply all its rates by one factor? Let us try. We start
# from a modern table of women, and scale it until its infant rate is that of a nineteenth-century
# one. Both tables come from the system that we are about to build, so take them on trust for a
# moment.

# %%
modern, historical = hmd.rates("female", family="Post"), hmd.rates("female", family="Early")
factor = historical[0] / modern[0]

plt.plot(middle, modern, label="modern")
plt.plot(middle, historical, label="historical")
plt.plot(middle, factor * modern, "--", label=f"modern, times {factor:.0f}")
plots.by_age(plt.gca(), "mx").legend()
figure(
    "A modern schedule, scaled to a historical infant death rate, beside the historical one.",
    alt="The scaled curve is near the historical one until 30, and far above it from 40 on.",
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert round(factor) == 28 and round((historical / modern)[ages.index("80-84")]) == 2
    assert round((historical / modern)[1]) == 85 and factor * modern[ages.index("80-84")] > 1

# %% [markdown]
# The factor is 28. That is too little for ages 1-4, where the historical rate is 85 times the
# modern one. And it is absurd at 80, where the true ratio is about 2, and where our scaled women
# would last less than a year. Mortality does not fall evenly at all ages. A useful system must know
# how the *shape* changes as the level does.
#
# ## A schedule as a sum of patterns
#
# The data are 844 pairs of male and female tables from the Human Mortality Database (HMD). Each
# covers five years in a country with a good register, most of them in Europe. A pair has 48 log
# rates, for 24 age groups in each sex.
#
# A *singular value decomposition* (SVD) finds a few age patterns, called *components*, such that
# every pair is close to a weighted sum of them:
#
# $$
# \ln m_x \approx c + w_1 b_{1x} + w_2 b_{2x} + w_3 b_{3x} + w_4 b_{4x}.
# $$
#
# Here $b_{jx}$ is the value of component $j$ at age $x$, for the sex in question. The components
# are the same for all tables. What is special to a table is its four *weights* $w_j$ and a small
# constant $c$, which its two sexes share. The [lesson on the SVD](methods/2-svd.ipynb) shows how
# they are found. The dissertation prints the components as Table 3.4.

# %%
components = ap.published("hmd_components")
names = ["v1", "v2", "v3", "v4"]
plots.tables.components(components[names].to_numpy(), hmd.ages)
figure(
    "The four components of the HMD, as printed.",
    alt="The first is shaped like a log mortality curve. The others swing above and below zero.",
)

# %% [markdown]
# The first component is the familiar tick mark, and is negative at every age. A larger weight on it
# lowers mortality, and most of all in childhood. That is the main thing that our scaling missed.
# The second is negative for children and positive in middle age, so it tilts the curve. The third
# and fourth make finer changes, such as setting young adults against infants.
#
# ## Five families
#
# With four weights, each pair of tables is a point in four dimensions. The points fall into clumps,
# and [model-based clustering](methods/3-clustering.ipynb) finds them. The dissertation reports
# five. A family's *pattern*, $M_f$, is the sum above at the median weights of its tables, which
# Table 3.5 gives. Its column `intercept` is $c$. The columns `v1` to `v4` hold the weights $w_1$ to
# $w_4$, and are named after the components that they multiply.

# %%
weights = ap.published("hmd_coefficients").set_index("family")
show(weights.assign(name=hmd.family_names), digits=4)


# %%
def pattern(sex, family):
    """A family's central log rates: the constant plus the weighted components."""
    b = components.query("sex == @sex")[names].to_numpy()  # 24 ages by 4 components
    return weights.loc[family, "intercept"] + b @ weights.loc[family, names].to_numpy()


for axes, title in zip(plots.panels(2, height=4, sharey=True), ["female", "male"], strict=True):
    for number, name in enumerate(hmd.family_names, start=1):
        axes.plot(middle, np.exp(pattern(title, number)), label=name)
    plots.by_age(axes, "mx", title).label_outer()
axes.legend()
figure(
    "The patterns of the five families.",
    alt="Five curves for each sex, far apart in childhood and close together in old age.",
    redraws="Figure 3.5 of Sharrow (2013)",
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_library():
    for each_sex in ("male", "female"):
        ours = [pattern(each_sex, number) for number in range(1, 6)]
        assert np.allclose(ours, np.log(hmd.rates(each_sex, family=range(1, 6))))
with chapter.checking_text():
    central = indicators(hmd.life_table("female", family=["Early", "Post"]))["e0"]
    assert central.round().tolist() == [46, 80]

# %% [markdown]
# Coale and Demeny's families were regions. These turn out to be *eras*, and their names are stages
# of the long fall in mortality that [Omran (1971)](references.md#omran-1971) called the
# epidemiological transition. *Early* is nineteenth-century Europe, where women could expect 46
# years. *Early-Mid* and *Mid* follow, and in *Post* they can expect 80. *Modified Mid* branches off
# from this sequence, above all in the former Soviet states: its children do better than those of
# Mid, and its men do worse.
#
# The dissertation's text numbers the families in one order and its tables in another. We use the
# tables' numbers with the text's names. Subtracting one log pattern from the next shows what each
# step of the transition changed.

# %%
steps = [("Early", "Early-Mid"), ("Early-Mid", "Mid"), ("Mid", "Post"), ("Mid", "Modified Mid")]
plots.systems.differences(hmd, steps)
figure(
    "The change in the log rates from one family's pattern to the next.",
    alt="Three lines dip far below zero in childhood. The fourth rises above zero among adults.",
    redraws="Figure 3.8 of Sharrow (2013)",
)

# %% [markdown]
# A change of $-0.7$ halves a rate. From each era to the next the young gain most, and the very old
# almost nothing. The step to Modified Mid is the odd one, where adults lose.
#
# ## Levels within a family
#
# Five patterns are too coarse. We need to move each one up and down, and in a realistic direction.
# So look at how a family's own tables are spread. At each age, take the distance from the median
# log rate up to the high end of the family, and down to the low end. These are the *deviations*,
# $D_f^+$ and $D_f^-$, and both are positive numbers. The ends leave out the most extreme 1.25% of
# tables on each side. The same distances for all 844 tables together are $D_{\text{all}}^+$ and
# $D_{\text{all}}^-$. The published table `hmd_deviations` has them all, in its columns `above` and
# `below`.

# %%
deviations = ap.published("hmd_deviations")  # Tables 3.6 to 3.9


def deviation(sex, family, side):
    """The distance `side` ("above" or "below") the median, for a family or for "all"."""
    rows = (deviations["sex"] == sex) & (deviations["family"] == str(family))
    return deviations.loc[rows, side].to_numpy()


bands = {"all": ("all tables", "grey"), family: (hmd.family_names[family - 1], f"C{family - 1}")}
for tables, (label, colour) in bands.items():
    low, high = -deviation(sex, tables, "below"), deviation(sex, tables, "above")
    plt.fill_between(middle, low, high, color=colour, alpha=0.3, label=label)
plt.gca().set(xlabel="Age", ylabel="Log rate, less its median")
plt.legend()
figure(
    f"How far {chapter.people(sex)}'s log rates spread about their median.",
    alt="Two funnels that narrow with age. That of all tables is several times the wider.",
)

# %% [markdown]
# Tables differ greatly in childhood and little in old age. So a step along a deviation changes the
# young ages most, as history did. One number, the *level* $\alpha$, says how many steps to take:
#
# $$
# \ln m_x = M_{fx} + \alpha \left[ u \, D_{fx} + (1 - u) \, D_{\text{all},x} \right],
# \qquad u = e^{-0.75 \, |\alpha|}.
# $$
#
# For a positive $\alpha$ we use the deviations above, $D^+$, and mortality rises. For a negative
# one we use those below, $D^-$, and it falls. At $\alpha = 0$ we have the pattern itself.
#
# The share $u$ blends the two kinds of deviation. Near the centre it is close to 1, and we move as
# the family's own tables do. Far out, the family has no tables to guide us, and the spread of all
# tables takes over. The constant 0.75 makes the blend about half and half at $\alpha = 1$.


# %%
def family_rates(sex, family, alpha):
    """The death rates of a family at the level alpha."""
    side = "above" if alpha > 0 else "below"
    own_share = np.exp(-0.75 * abs(alpha))
    step = own_share * deviation(sex, family, side) + (1 - own_share) * deviation(sex, "all", side)
    return np.exp(pattern(sex, family) + alpha * step)


for alpha in (1, 0.5, 0, -0.5, -1):
    plt.plot(middle, family_rates(sex, family, alpha), label=f"alpha = {alpha}")
plots.by_age(plt.gca(), "mx").legend()
figure(
    f"The {hmd.family_names[family - 1]} family at five levels, for {chapter.people(sex)}.",
    alt="Five curves fan out at young ages and gather at old ages.",
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_library():
    for case in [(sex, family, 0.5), (sex, family, -1), ("male", 2, 1.7), ("male", 5, -0.3)]:
        assert np.allclose(family_rates(*case), hmd.rates(case[0], family=case[1], alpha=case[2]))

# %% [markdown]
# The curves fan out among the young and gather among the old. That is the whole model. It has two
# inputs, a family and a level, and gives 24 rates.
#
# ## Finding the level
#
# Nobody measures $\alpha$. We measure something like $e_0$ or ${}_5q_0$, and want the $\alpha$ that
# gives it. Mortality rises steadily with $\alpha$, so a search will find it: make the rates, make
# their life table, compare, and try again. The table must use Reed and Merrell's formula from
# chapter 1, as the library's default does. These rates run to age 110, where midpoints would give
# probabilities above 1. SciPy's `brentq` does the searching. It looks between two limits for the
# value that makes a function zero.


# %%
def find_level(sex, family, name, target):
    """The alpha at which a family's life table has this value of an indicator, such as "e0"."""

    def miss(alpha):
        return indicator(name, family_rates(sex, family, alpha), hmd.ages, sex) - target

    return brentq(miss, -4, 4)


print(f"library: alpha = {hmd.locate(sex, family=family, e0=e0)['alpha'][0]:.4f}")
print(f"ours:    alpha = {find_level(sex, family, 'e0', e0):.4f}")

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_library():
    found = indicators(hmd.life_table(sex, family=family, e0=e0)).iloc[0]
    for name in ("e0", "q5", "q45"):
        theirs = hmd.locate(sex, family=family, **{name: found[name]})["alpha"][0]
        assert np.isclose(find_level(sex, family, name, found[name]), theirs, atol=1e-6)

# %% [markdown]
# The library does this for whole arrays at once. `hmd.life_table("female", family=3, e0=65)` goes
# on to the table itself. A target that no level reaches is refused, since a wrong table would be
# worse than none.

# %%
try:
    hmd.life_table("male", family="Early", q45=0.001)
except ap.InputError as error:
    print(error)

# %% [markdown]
# ## Beside the published levels
#
# Tables 3.10 and 3.11 list the $\alpha$ for each family and each $e_0$ from 30 to 90. That is a
# good test of our reading of the method. We put each of the 250 printed values into the model, make
# a life table with the papers' midpoint rule, and see whether it has the $e_0$ that it should.

# %%
if chapter.is_default:
    levels = printed_levels("hmd", PAPER, as_printed=True)
    for table, of_sex in {"Table 3.10": "male", "Table 3.11": "female"}.items():
        why = "These are the e0 that the printed alphas give, from parameters with three decimals."
        limits = {"tolerance": 0.15, "error": 1e-4, "unit": "years"}
        display(
            compare(table, levels["reached"], levels["target"].loc[[of_sex]], why=why, **limits)
        )

# %% [markdown]
# They all do. But that takes one thing that the text does not say. The share $u$ was evidently read
# off straight lines between its values at $\alpha = 0, 0.5, 1$ and so on, which is what
# `as_printed` does. The formula itself, which we and the library follow, misses by a little more.

# %%
if chapter.is_default:
    ways = {"as printed": levels, "the text's formula": printed_levels("hmd", PAPER)}
    misses = pd.DataFrame({way: (x["reached"] - x["target"]).abs() for way, x in ways.items()})
    show(misses.agg(["median", "max"]).add_prefix("miss in years, "), digits=2)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert len(levels) == 250 and misses["the text's formula"].max() < 0.4

# %% [markdown]
# The worst miss is under 0.4 of a year. It matters only if you take an $\alpha$ from the printed
# table. If you solve for it, as we did, the table has exactly the $e_0$ that you asked for. The
# [replication notebook](replication/families.ipynb) goes further back, and recovers the components,
# patterns and deviations from the 844 tables.
#
# ## Choosing a family
#
# Every family can be made to match one number, so that number seems to say nothing about the
# family. Take men with a child mortality of 2.5%.

# %%
tables = {name: hmd.life_table(survey_sex, q5=q5, family=name) for name in ["Mid", "Modified Mid"]}
plots.tables.schedules(tables)
figure(
    f"Two tables of {chapter.people(survey_sex)} with the same child mortality.",
    alt="The curves coincide in childhood. From 20 to 70, Modified Mid is clearly the higher.",
)

# %%
both = pd.concat({name: indicators(table) for name, table in tables.items()}).droplevel(1)
show(both)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert round(both["e0"]["Mid"] - both["e0"]["Modified Mid"]) == 5

# %% [markdown]
# The choice is worth five years of life expectancy, so we should not make it by whim. And one
# number does say something: a child mortality of 2.5% is usual in some families and unheard of in
# others. Bayes's rule turns that into probabilities. If $z$ stands for what we know,
#
# $$
# \Pr(f \mid z) = \frac{\pi_f \, p_f(z)}{\sum_g \pi_g \, p_g(z)}.
# $$
#
# Here $\pi_f$ is family $f$'s share of the 844 tables, and $p_f(z)$ is how common the value $z$ is
# among its tables, described by a few normal curves. The sum runs over all five families. This is
# called *discriminant analysis*.

# %%
known = {"5q0 alone": {"q5": q5}}
for value in np.atleast_1d(q45):
    known[f"with 45q15 = {value}"] = {"q5": q5, "q45": value}
known["three rates"] = {"schedule": {"0": 0.021, "20-24": 0.0027, "40-44": 0.007}}
chances = {name: hmd.family_probabilities(survey_sex, **z).iloc[0] for name, z in known.items()}
chances = pd.DataFrame(chances).T
show(chances.mul(100).round().add_suffix(" (%)"), digits=1)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert chances.loc["5q0 alone", ["Mid", "Modified Mid"]].sum() > 0.9 > chances.iloc[0].max()
    assert chances.iloc[1]["Mid"] > 0.9 and chances.iloc[2]["Modified Mid"] > 0.9

# %% [markdown]
# Child mortality alone narrows the field to two families. Adult mortality settles it, one way or
# the other. The last row shows that death rates will do as well as indicators: it gives those at
# ages 0, 20-24 and 40-44. If you name no family, the library takes the likeliest. When the choice
# stays open, `family="blend"` averages the families' patterns and deviations by these
# probabilities.
#
# ## Findings
#
# - Mortality changes shape as it changes level. Four components capture that for the HMD, where
#   scaling one schedule does not.
# - A table from this system is a family's pattern, plus $\alpha$ steps along a blend of two
#   deviations.
# - The printed parameters give the printed levels to within 0.4 years.
# - One indicator fixes the level but leaves the family in doubt, and the family is worth years of
#   life expectancy.
#
# ## Limits
#
# A family has one level, so it can match only one input exactly. A small change in the inputs can
# flip the family, and the table then jumps. There is no interval. And a system knows only the
# tables that it was built from: the HMD has no population with malaria or an HIV epidemic. [Chapter
# 4](04-indepth-families.ipynb) takes up the last point, and [chapter 6](06-continuous-model.ipynb)
# the others.
#
# ## Further reading
#
# Chapter 9 of [Preston, Heuveline and Guillot (2001)](references.md#preston-2001) surveys models of
# age patterns. [Wilmoth et al. (2012)](references.md#wilmoth-2012) and [Murray et al.
# (2003)](references.md#murray-2003) give two systems without families, known as Log-Quad and the
# modified logit. The [lesson on classical models](methods/4-classical-models.ipynb) writes out
# both.
#
# In the library, [`systems/families/build.py`](../lib/agepattern/systems/families/build.py) finds
# the families, and [`systems/families/system.py`](../lib/agepattern/systems/families/system.py)
# gives their tables.
#
# ## Exercises
#
# **1.** Use `family_rates` and `find_level` to get the death rate at ages 40-44 for men of the Post
# family with $e_0 = 78$.

# %% [markdown] tags=["solution"]
# Find the level first, and then the rates. The level is negative, because 78 years is better than
# the family's centre.

# %% tags=["solution"]
alpha = find_level("male", 4, "e0", 78)
rate = family_rates("male", 4, alpha)[ages.index("40-44")]
print(f"At alpha = {alpha:.2f} it is {1000 * rate:.2f} per 1,000.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert alpha < 0 and np.isclose(rate, hmd.rates("male", family="Post", e0=78)[9])

# %% [markdown]
# **2.** Among women with $e_0 = 65$, which family has the highest child mortality, and which the
# highest adult mortality?

# %% [markdown] tags=["solution"]
# The Early family has the highest child mortality, and Modified Mid the highest adult mortality. At
# a fixed $e_0$, the years that children lose must be made up by adults, so the two columns tend to
# run opposite ways. Several of these levels lie far from their family's own tables, and are
# extrapolations.

# %% tags=["solution"]
each = indicators(hmd.life_table("female", e0=65, family=hmd.family_names))
show(each.assign(table=hmd.family_names).sort_values("q5", ascending=False))

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert np.allclose(each["e0"], 65) and each["q5"].corr(each["q45"]) < 0
    assert [hmd.family_names[each[q].argmax()] for q in ("q5", "q45")] == ["Early", "Modified Mid"]

# %% [markdown]
# **3.** For men with `q5=0.025`, above what `q45` does Modified Mid become the likeliest family? If
# the level is set by `q5`, how far does $e_0$ jump there?

# %% [markdown] tags=["solution"]
# Try a range of values, and find where the winner changes. With the level tied to child mortality,
# the table on each side is one of the two that we drew. So a tiny change in `q45` moves $e_0$ by
# the whole five years.

# %% tags=["solution"]
grid = np.arange(0.15, 0.35, 0.01)
likeliest = hmd.family_probabilities("male", q5=0.025, q45=grid).idxmax(axis=1)
jump = -indicators(hmd.life_table("male", q5=0.025, q45=grid, match="q5"))["e0"].diff().min()
print(f"From about {grid[likeliest == 'Modified Mid'][0]:.2f}. The jump is {jump:.1f}.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert likeliest.iloc[0] != "Modified Mid" == likeliest.iloc[-1] and round(jump) == 5

# %% [markdown]
# **4.** Why blend in the spread of all tables? Push the Post family's women to $e_0 = 50$ with
# their own deviation alone, and compare the child mortality with that of the real model and of the
# Early family. Which would you trust for a population of 1880?

# %% [markdown] tags=["solution"]
# The Post family's tables differ in the ways that rich countries do today, which is a poor guide to
# the nineteenth century. The blend gives children more of the burden, as history did. It is still
# no substitute for the family that has tables at that level. Use a family near its own range.


# %% tags=["solution"]
def unblended(alpha):
    mx = np.exp(pattern("female", 4) + alpha * deviation("female", 4, "above"))
    return indicators(ap.life_table(pd.DataFrame({"age": ages, "mx": mx}), "female"))


with collected_warnings():
    found = {"Post, unblended": unblended(brentq(lambda a: unblended(a)["e0"][0] - 50, 0, 5))}
    for name in ("Post", "Early"):
        found[name] = indicators(hmd.life_table("female", family=name, e0=50))
show(pd.concat(found).droplevel(1))

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    child = {name: row["q5"][0] for name, row in found.items()}
    assert child["Post, unblended"] < child["Post"] < child["Early"]

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
sources("hmd_alpha", "hmd_co", "hmd_dev")
