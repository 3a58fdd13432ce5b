# %% [markdown]
# # 4. Model life tables for Africa and Asia
#
# **Can a system built on Europe's history describe a population with HIV or malaria?**
#
# There is an irony in model life tables. They are needed where deaths are not registered, and they
# are built where deaths are. The UN's system of 1982 was meant for developing countries, yet only
# one country in Africa, Tunisia, had tables good enough to go into it. To use such a system in
# Malawi is to assume that Malawi today is like some other place long ago.
#
# Surveillance sites offer a way out. Each follows every resident of a small area, as Agincourt
# does, and so has real deaths and person-years at every age. Many belong to a network called
# INDEPTH. Chapter 4 of [Sharrow (2013)](references.md#sharrow-2013) applies the method of our
# [chapter 3](03-hmd-families.ipynb) to 329 pairs of annual tables from 32 of these sites, in Africa
# and Asia, between 1983 and 2011. It finds seven families, among them one for HIV and one for
# malaria that no older system has.
#
# You will learn how to see where a system cannot reach, and what the seven INDEPTH families add.
# You will find out why the last age group can be worth decades, and how to score systems on real
# counts. The sites' tables are not public, so everything here is rebuilt from the printed
# parameters.

# %% tags=["parameters"]
path = None  # a file of deaths and person-years, or a list of two; None for Agincourt's counts
read_options = None  # for `ap.read`, such as {"location": "North"}
sex = "female"
period = "2005-2007"

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import display

import agepattern as ap
from agepattern import plots
from agepattern.ages import Ages
from agepattern.chapter import as_counted_in, begin, one_group, read_counts
from agepattern.lifetable import PAPER, PAPER_INDEPTH, indicators
from agepattern.notebook import collected_warnings, figure, show, sources
from agepattern.replication import compare
from agepattern.replication.families import printed_levels

chapter = begin("04-indepth-families", globals())
hmd, indepth = ap.get_system("hmd"), ap.get_system("indepth")
counts = read_counts(path, read_options, sex, period)
sex, period, population = one_group(counts, sex, period)

# %% [markdown]
# ## Off the map
#
# A handy map of mortality has child mortality, ${}_5q_0$, on one axis and adult mortality,
# ${}_{45}q_{15}$, on the other. A population is a point on it. A family is a curve, traced out as
# its level $\alpha$ changes. If a point lies far from every curve, no choice of family and level
# can describe it. Let us put Agincourt's women on the map of the HMD families.

# %%
by_period = indicators(ap.life_table(counts, sex)).set_index("period")

for family in hmd.family_names:
    along = indicators(hmd.life_table(sex, family=family, alpha=np.linspace(-1, 1, 21)))
    plt.plot(along["q5"], along["q45"], label=family)
plt.plot(by_period["q5"], by_period["q45"], "ko:", label="observed")
for name, row in by_period.iloc[[0, -1]].iterrows():
    offset = (-66, 2) if name == by_period.index[-1] else (6, -12)
    plt.annotate(name, (row["q5"], row["q45"]), offset, textcoords="offset points")
plots.log_axis(plt.gca(), "x")
plots.log_axis(plt.gca(), "y")
plt.gca().set(xlabel="Child mortality, 5q0", ylabel="Adult mortality, 45q15")
plt.legend()
figure(
    f"The five HMD families from alpha = -1 to 1, and {chapter.whose('Agincourt', sex)} by period.",
    alt="The families form one diagonal band. Agincourt starts in it and climbs far above it.",
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    last = by_period.iloc[-1]
    european = indicators(hmd.life_table("female", family=hmd.family_names, q5=last["q5"]))["q45"]
    assert last["q45"] > 1.5 * european.max() and last["q45"] > 2 * european.median()

# %% [markdown]
# The five curves make one narrow band: in Europe's history, children and adults gained together.
# Agincourt starts inside the band and then leaves it. By 2005-07 its adult mortality is more than
# twice what most families would expect from its child mortality, and half as much again as the
# highest. No better search for $\alpha$ can fix that. We need new families.
#
# ## The same recipe, with new tables
#
# The recipe is that of chapter 3. Take an SVD of the log rates, cluster the weights, and let each
# cluster's median weights give a pattern. Two things differ. The tables stop at 85+, so there are
# 19 age groups. And a single year at a single site is noisy, so each schedule was first smoothed by
# the law of [chapter 2](02-heligman-pollard.ipynb). Otherwise the SVD would spend its components on
# chance.

# %%
components = ap.published("indepth_components")  # Table 4.3
names = ["v1", "v2", "v3", "v4", "v5"]
plots.tables.components(components[names].to_numpy(), indepth.ages)
figure(
    "The five components of the INDEPTH tables.",
    alt="The first is shaped like a log mortality curve. The second has a hump at 25 to 45.",
    redraws="Figure 4.3 of Sharrow (2013)",
)

# %% [markdown]
# The first component is the average shape again. Look at the second. It is negative for children
# and has a sharp peak among young adults. Nobody told the SVD about HIV. It found the hump because,
# after the general level, that is the chief way in which these sites differ.
#
# The formula for a table is also unchanged. With the pattern $M_f$, the deviations $D$ and the
# level $\alpha$,
#
# $$
# \ln m_x = M_{fx} + \alpha \left[ u \, D_{fx} + (1 - u) \, D_{\text{all},x} \right],
# \qquad M_{fx} = c_f + \sum_{j=1}^{5} w_{fj} \, b_{jx},
# $$
#
# where $u = e^{-0.75 |\alpha|}$, the $b_j$ are the components, and $c_f$ and $w_{fj}$ are the
# family's constant and weights. Here it is as one function.

# %%
weights = ap.published("indepth_coefficients").set_index("family")  # Table 4.4
deviations = ap.published("indepth_deviations")  # Tables 4.5 to 4.8


def indepth_rates(sex, family, alpha):
    b = components.query("sex == @sex")[names].to_numpy()
    pattern = weights.loc[family, "intercept"] + b @ weights.loc[family, names].to_numpy()

    by_family = deviations.query("sex == @sex").set_index("family")
    side = by_family["above" if alpha > 0 else "below"]
    own, everyone = side[str(family)].to_numpy(), side["all"].to_numpy()
    u = np.exp(-0.75 * abs(alpha))
    return np.exp(pattern + alpha * (u * own + (1 - u) * everyone))


middle = plots.middles(indepth.ages)
for axes, title in zip(plots.panels(2, height=4, sharey=True), ["female", "male"], strict=True):
    for family, name in enumerate(indepth.family_names, start=1):
        axes.plot(middle, indepth_rates(title, family, alpha=0), label=name)
    plots.by_age(axes, "mx", title).label_outer()
axes.legend(ncols=2)
figure(
    "The patterns of the seven INDEPTH families.",
    alt="Seven curves for each sex. That of HIV stands far above the rest from age 20 to 60.",
    redraws="Figure 4.4 of Sharrow (2013)",
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_library():
    for case in [("female", 1, 0), ("female", 2, -0.8), ("male", 7, 1.2)]:
        assert np.allclose(
            indepth_rates(*case), indepth.rates(case[0], family=case[1], alpha=case[2])
        )

# %% [markdown]
# Unlike the HMD's eras, these families are places and diseases.
#
# - **HIV** comes mostly from South Africa, Kenya and Mozambique, and has no table from before 2000.
#   Its hump towers over the others.
# - **Malaria** comes from west Africa. Its rates stay high well past infancy. The sites' causes of
#   death were not available, so the name is an inference from where they lie.
# - **HIV-Malaria**, mostly from Tanzania, lies between the two.
# - The four **Asian** families come mainly from India, Bangladesh and Vietnam. The last has by far
#   the lowest child mortality.
#
# Here is the same map as before, with the new families.

# %%
plots.systems.level_curves(indepth)
figure(
    "The seven INDEPTH families from alpha = -1 to 1.",
    alt="The curves spread over a wide area, with HIV at the top and the Asian families below.",
    redraws="Figure 4.5 of Sharrow (2013), without the sites' own tables",
)

# %% [markdown]
# They spread out over the map, where the HMD's made one band. (Each bends at $\alpha = 0$, where
# the deviations above take over from those below.) That is good for coverage, and it carries a
# warning: in these populations, child mortality says little about adult mortality. To see how
# little a single number can say, compare three tables with the same life expectancy.

# %%
tables = {name: indepth.life_table("female", family=name, e0=55) for name in ["HIV", "Malaria"]}
tables["Early"] = hmd.life_table("female", family="Early", e0=55)
plots.tables.schedules(tables)
figure(
    "Women with a life expectancy of 55, in two INDEPTH families and in the HMD's Early.",
    alt="HIV is lowest in childhood and highest from 20 to 55. Malaria is highest at ages 1 to 4.",
)

# %%
same = pd.concat({name: indicators(table) for name, table in tables.items()}).droplevel(1)
show(same)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert 1.8 < same["q5"]["Malaria"] / same["q5"]["HIV"] < 2.2
    assert 1.7 < same["q45"]["HIV"] / same["q45"]["Malaria"] < 2.2
    toddlers = same["q5"] - same["q1"]
    assert toddlers["Malaria"] > same["q1"]["Malaria"] and toddlers["Early"] < same["q1"]["Early"]

# %% [markdown]
# The malaria table has about twice the child mortality of the HIV table, and about half its adult
# mortality. The two would need very different health services. Notice `q1` too. In Europe's past,
# most child deaths came in the first year. Under malaria, more than half come after it.
#
# ## The levels, and the last age group
#
# As in chapter 3, the dissertation prints the $\alpha$ for each family and each $e_0$, in Tables
# 4.9 and 4.10. We put them into the model to see whether they give their targets. At first, they do
# not.

# %%
usual = printed_levels("indepth", PAPER)
plt.plot(usual["target"], usual["reached"], "o", markersize=3, alpha=0.5)
plt.axline((30, 30), slope=1, color="black", linestyle="--", linewidth=1)
plt.gca().set(xlabel="The e0 that is printed", ylabel="The e0 that its alpha gives")
figure(
    "Each printed level, put into a life table with the usual rule for the open group.",
    alt="The points follow the diagonal at first, and rise far above it beyond a target of 70.",
)

# %% [markdown]
# The points ought to lie on the dashed line. They do at high mortality, and stray as it falls, up
# to impossible lives of well over a century. That pattern is a clue. Whatever is wrong matters only
# when many people reach old age, so suspect the open group.
#
# The last group adds $L_{85} = l_{85} \, e_{85}$ years to the table. So if we change our assumption
# about $e_{85}$, the years left to someone aged 85, then
#
# $$
# \text{change in } e_0 = \frac{l_{85}}{l_0} \times \text{change in } e_{85}.
# $$
#
# The usual rule is $e_{85} = 1/m_{85}$. We can turn the formula round, and ask what $e_{85}$ each
# printed level would need in order to hit its target.


# %%
def years_needed(sex, family, alpha, target):
    """The life expectancy at 85 that would give this table the target e0."""
    table = indepth.as_printed().life_table(sex, PAPER, family=family, alpha=alpha)
    reach_85 = table["lx"].iloc[-1] / table["lx"].iloc[0]
    return table["ex"].iloc[-1] + (target - table["ex"].iloc[0]) / reach_85


printed = ap.published("indepth_alpha").query("e0 in (70, 80)")
needed = [years_needed(*row) for row in printed[["sex", "family", "alpha", "e0"]].to_numpy()]
print(f"From {min(needed):.1f} to {max(needed):.1f} years, over {len(needed)} levels.")

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert abs(np.median(needed) - 2.5) < 0.05 and np.ptp(needed) < 0.5

# %% [markdown]
# It is always about 2.5. The open group was evidently treated like the others, as five years wide
# with deaths at its midpoint. With that rule, which the library calls `PAPER_INDEPTH`, every
# printed level comes right.

# %%
if chapter.is_default:
    levels = printed_levels("indepth", PAPER_INDEPTH, as_printed=True)
    for table, of_sex in {"Table 4.9": "male", "Table 4.10": "female"}.items():
        why = "These are the e0 that the printed alphas give, with 2.5 years lived at 85+."
        limits = {"tolerance": 0.15, "error": 1e-4, "unit": "years"}
        display(
            compare(table, levels["reached"], levels["target"].loc[[of_sex]], why=why, **limits)
        )

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    over = usual["reached"] - usual["target"]
    typical = over.groupby(usual["target"]).median()
    assert typical[[60, 70, 80, 85]].round(1).tolist() == [0.3, 1.4, 5.3, 19.9]
    assert round(over.max()) == 33

# %% [markdown]
# What does the difference mean for a user? Real people of 85 live well over 2.5 more years. To
# reach a high $e_0$ under that rule, the rates at other ages had to be pushed very low. Take such
# an $\alpha$ from the printed table, close the table in the usual way, and you overshoot. The
# typical miss is 0.3 of a year at a target of 60, 1.4 years at 70 and 5 years at 80. At the highest
# target, 85, it is 20 years, and 33 at worst. So the library never looks $\alpha$ up. It solves for
# it under the same rule that it shows you, and if you ask for 70 the table says 70.
#
# ## A test on Agincourt
#
# Now let us use the system as it is meant to be used. We pretend that we know only a few indicators
# for Agincourt's women, and see how near we get to the whole schedule. The dissertation does this
# for 2007. That year's counts were not published, so we take 2005-07.
#
# First the family. A discriminant like that of chapter 3 would need the sites' tables. Without
# them, the library asks how near each family's curve passes to our point on the map, and whether it
# does so at a usual level.

# %%
observed = ap.life_table(population, sex)[["age", "mx"]]
given = by_period.loc[period, ["e0", "q5", "q45"]].to_dict()
pair = {name: given[name] for name in ["q5", "q45"]}
chances = indepth.family_probabilities(sex, **pair)
show(chances.mul(100).round().add_suffix(" (%)"), digits=1)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert chances.iloc[0].idxmax() == "HIV"

# %% [markdown]
# HIV is the likeliest. A family has one level, so we must choose which indicator it is to match,
# and we try each. For rivals we take Log-Quad ([Wilmoth et al. 2012](references.md#wilmoth-2012))
# and the modified logit ([Murray et al. 2003](references.md#murray-2003)). The [lesson on classical
# models](methods/4-classical-models.ipynb) explains them. Both have two parameters, so they can
# match child and adult mortality at once. Both were fitted to the HMD.

# %%
fitted = {
    f"indepth, level by {name}": indepth.life_table(sex, **given, match=name, choose_by=pair)
    for name in given
}
with collected_warnings():  # they warn that these inputs are beyond their range
    for name in ["log-quad", "modified-logit"]:
        fitted[name] = ap.model_life_table(name, sex=sex, **pair)
plots.tables.schedules(fitted, observed=observed)
figure(
    f"Five model tables for {chapter.whose('Agincourt', sex, period)}, and the observed rates.",
    alt="The INDEPTH curves follow the hump. The other two are too high in youth and old age.",
    redraws="Figure 4.7 of Sharrow (2013), for a longer period",
)

# %% [markdown]
# Only the INDEPTH tables bend where the points do. All five run above the points in old age. To put
# a number on it, take the difference between the model's log rate and the observed one at each of
# the $k$ ages below 80, and form the *root mean square error*:
#
# $$
# \text{RMSE} = \sqrt{\frac{1}{k} \sum_x \left( \ln \hat m_x - \ln m_x \right)^2}.
# $$
#
# The hat marks the model's rate. Logs make an error of 20% count the same at every age, and an RMSE
# of 0.2 means that a typical rate is about that far out.

# %%
is_scored = (Ages.parse(observed["age"]).start < 80) & (observed["mx"] > 0).to_numpy()


def log_rmse(table, observed):
    ratios = as_counted_in(table, observed)[is_scored] / observed["mx"][is_scored]
    return np.sqrt(np.mean(np.log(ratios) ** 2))


errors = pd.DataFrame(
    {
        "RMSE of log rates": {name: log_rmse(table, observed) for name, table in fitted.items()},
        "error in e0": {name: table["ex"][0] - given["e0"] for name, table in fitted.items()},
    }
)
show(errors.round(2), digits=2)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    rmse = errors["RMSE of log rates"]
    assert rmse.iloc[:3].max() < rmse.iloc[3:].min()

# %% [markdown]
# All three INDEPTH tables beat both rivals on the rates. The rivals match both of their inputs
# exactly, and still miss, because they spread the right number of adult deaths over the wrong ages.
# Matching the indicators is no proof that the shape is right.
#
# This was not a fair contest, though. Agincourt is one of the 32 sites, so the system has seen
# these very deaths. An honest test holds out whole populations, and the
# [ranking](replication/ranking.ipynb) does that wherever the data allow.
#
# ## Findings
#
# - An HIV epidemic takes a population outside the range of every HMD family.
# - At one life expectancy, the HIV and malaria families differ about twofold in child mortality and
#   in adult mortality.
# - Tables 4.9 and 4.10 rest on an unstated rule for the open group, which matters little below an
#   $e_0$ of 65 and greatly above 75.
# - A table can match its inputs and have the wrong age pattern.
#
# ## Limits
#
# A site is a few villages, and no random sample of its country. Its old people often do not know
# their ages, so the rates above 70 are the weakest part of these families. And the HIV family has
# one hump, whether 5% of adults are infected or 25%. [Chapter 5](05-hiv-model.ipynb) makes
# prevalence an input.
#
# ## Further reading
#
# [Clark et al. (2009)](references.md#clark-2009) is the earlier version of this system, and
# [chapter 7](07-surveillance.ipynb) follows its steps from the raw records. The [United Nations
# (1982)](references.md#un-1982) explain how few tables were usable for their own.
#
# In the library, [`systems/families/system.py`](../lib/agepattern/systems/families/system.py)
# gives a family's tables.
#
# ## Exercises
#
# **1.** Which family suits women with `q5=0.16` and `q45=0.22`? Find the point on the map first.

# %% [markdown] tags=["solution"]
# That is high child mortality with moderate adult mortality, at the right-hand side of the map.

# %% tags=["solution"]
best = indepth.family_probabilities("female", q5=0.16, q45=0.22).iloc[0].idxmax()
print(best)

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert best == "Malaria"

# %% [markdown]
# **2.** Use `indepth_rates` to find the age group between 20 and 54 in which the HIV family's women
# die at the highest rate. What is unusual about the answer?

# %% [markdown] tags=["solution"]
# In an ordinary schedule it would be the oldest group, 50-54. Here the rate peaks earlier and then
# *falls* with age, which none of the HMD patterns does at those ages.

# %% tags=["solution"]
adults = pd.Series(indepth_rates("female", 1, 0), indepth.ages.labels)["20-24":"50-54"]
print(adults.idxmax())

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert adults.idxmax() != "50-54"
    assert (hmd.rates("female", family=range(1, 6))[:, 5:12].argmax(axis=1) == 6).all()

# %% [markdown]
# **3.** Find $\alpha$ for women of family 7 with $e_0 = 80$, under both rules for the open group.
# Which needs the lower rates, and why?

# %% [markdown] tags=["solution"]
# With only 2.5 years at 85+, the table loses years at its end. It must make them up with lower
# rates at other ages, so its $\alpha$ is lower.

# %% tags=["solution"]
rules = {"1/m years": PAPER, "2.5 years": PAPER_INDEPTH}
alphas = {
    name: indepth.locate("female", r, family=7, e0=80)["alpha"][0] for name, r in rules.items()
}
show(pd.Series(alphas, name="alpha"), digits=2)

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert alphas["2.5 years"] < alphas["1/m years"]

# %% [markdown]
# **4.** The observed rates are noisy, so even the true schedule would have an RMSE above zero.
# Estimate that floor from the deaths. Is there room for a better model than these?

# %% [markdown] tags=["solution"]
# A log rate that rests on $D$ deaths has a variance of about $1/D$, so the floor is the square root
# of the mean of $1/D$. The best model is well above it. Most of its error is a real difference
# between this population and its family, and a better model could remove some of it.

# %% tags=["solution"]
deaths = population["deaths"].to_numpy()[: len(observed)][is_scored]
floor = np.sqrt(np.mean(1 / deaths))
print(f"The floor is {floor:.2f}, and the best model has {errors.iloc[:, 0].min():.2f}.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert errors.iloc[:, 0].min() > 1.5 * floor

# %% [markdown]
# **5.** Suppose that in 2006 you had only Agincourt's ${}_5q_0$, and used the HMD system. How wrong
# would your $e_0$ have been? What one further fact would you have asked for?

# %% [markdown] tags=["solution"]
# The HMD system reads moderate child mortality as a sign of moderate adult mortality, and is far
# too hopeful. Any measure of adult mortality would have shown that. Failing one, the HIV prevalence
# would, and it is much easier to come by. That is the idea of the next chapter.

# %% tags=["solution"]
guess = hmd.life_table(sex, q5=given["q5"])["ex"][0]
print(f"It gives {guess:.0f} years, against an observed {given['e0']:.0f}.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert guess > given["e0"] + 5

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
sources("indepth")
