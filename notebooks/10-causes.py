# %% [markdown]
# # 10. Causes of death
#
# **We have put the hump down to HIV for nine chapters. How would we know?**
#
# The papers fit curves to deaths from all causes. A hump appeared at Agincourt just as the epidemic
# spread, and at the right ages. But Sharrow (2013) ends by saying what is missing: with no causes
# of death, nothing ties the one to the other directly. Surveillance sites now record causes, so we
# can make the link.
#
# You will learn how causes compete, how to find the chance of dying of one and the years that its
# removal would give, how to split a change in life expectancy among them, and how to set a fitted
# hump beside the deaths that are said to make it. You need [chapter 1](01-life-table.ipynb), and
# for the last part [chapter 2](02-heligman-pollard.ipynb).

# %% tags=["parameters"]
path = None  # deaths by age and cause with their population, or records; None for a simulated site
read_options = None  # for `ap.read`, such as {"location": "North"}
sex = "female"
cause = None  # the causes to set beside the hump; by default HIV and tuberculosis
people = 30_000  # at the simulated site
seed = 0

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import agepattern as ap
from agepattern import plots
from agepattern.ages import Ages
from agepattern.chapter import (
    begin,
    causes_beside_hump,
    on_lines,
    passing_on_warnings,
    read_causes,
)
from agepattern.notebook import collected_warnings, figure, notice, say, show
from agepattern.simulate import simulate_sites

chapter = begin("10-causes", globals())

# %% [markdown]
# ## Causes compete
#
# Everyone dies once, so whoever dies of one cause is safe from the rest. Rates are not troubled by
# this. The deaths from each cause $i$ at age $x$ are divided by the same person-years, so the rates
# add up, and each cause has a share $r^i_x$ of the rate:
#
# $$
# m_x = \sum_i m^i_x, \qquad r^i_x = \frac{m^i_x}{m_x} = \frac{D^i_x}{D_x}.
# $$
#
# The life table says that $d_x$ of the newborn die in each age group. A share $r^i_x$ of those die
# of cause $i$. So a newborn's probability of dying of it is
#
# $$
# P^i = \frac{1}{l_0} \sum_x r^i_x \, d_x .
# $$
#
# We try this on the example in [Preston, Heuveline and Guillot (2001)](references.md#preston-2001):
# neoplasms, or cancers, among women in the United States in 1991.

# %%
us = ap.published("us_females_1991_neoplasms")
ages = Ages.parse(us["age"])
lx, ax = us["lx"].to_numpy() / 100_000, us["ax"].to_numpy()
dx = -np.diff(lx, append=0)
r = (us["neoplasms"] / us["deaths"]).to_numpy()
probability = r @ dx
share = us["neoplasms"].sum() / us["deaths"].sum()
in_textbook = "In the textbook's example" + (", which is not your data" if path else "")
say(
    f"{in_textbook}, neoplasms are {share:.1%} of the deaths, and {probability:.1%} of newborns "
    "die of one."
)

# %% [markdown]
# The two figures differ because the real population is younger than the life table's, and neoplasms
# have their largest share in middle age. The probability does not depend on a population's ages,
# so it is the one to compare between places.
#
# ## Life without a cause
#
# Suppose that neoplasms were cured. We cannot just strike out their deaths, since those who were
# saved would go on to die of something else. We strike out their *rate*. The hazard that is left is
# $1 - r_x$ times what it was, so the chance $p_x$ of surviving an age group becomes
#
# $$
# p^*_x = p_x^{\,1 - r_x}.
# $$
#
# This is [Chiang's (1968)](references.md#chiang-1968) method. In the open age group the rate falls
# by the same factor, so life expectancy there is divided by it. With fewer dying, those who do die
# live a little longer within their age group. Preston and colleagues scale the old $a_x$ in the
# youngest groups and the oldest closed one. In between they find it from the new deaths in the
# groups on either side. With $x$ the first age of a group that is $n$ years wide:
#
# $$
# \begin{aligned}
# a^*_x &= n + (1 - r_x) \, \frac{1 - p_x}{1 - p^*_x} \, (a_x - n)
# && \text{for } x = 0, 1, 5, 80, \\
# a^*_x &= \frac{5}{2} + \frac{5}{24} \, \frac{d^*_{x+5} - d^*_{x-5}}{d^*_x}
# && \text{for } x = 10, 15, \dots, 75.
# \end{aligned}
# $$


# %%
def without(r):
    """Life expectancy with a share r of each rate removed."""
    lx = np.cumprod(np.append(1, px ** (1 - r[:-1])))
    dx = -np.diff(lx, append=0)
    n, dying = ages.n[:-1], (1 - px) / (1 - px ** (1 - r[:-1]))
    new_ax = np.append(n + (1 - r[:-1]) * dying * (ax[:-1] - n), ax[-1] / (1 - r[-1]))
    new_ax[3:-2] = 2.5 + 5 / 24 * (dx[4:-1] - dx[2:-3]) / dx[3:-2]
    return n @ lx[1:] + new_ax @ dx


px = lx[1:] / lx[:-1]
e0, e0_without = without(0 * r), without(r)
with collected_warnings():
    library = ap.causes(us, sex="female").set_index("cause").loc["neoplasms"]
textbook = pd.DataFrame(
    {
        "here": [probability, e0, e0_without],
        "library": [
            library["probability"],
            library["e0_without"] - library["gain"],
            library["e0_without"],
        ],
    },
    ["probability (box 4.1)", "e0", "e0 without neoplasms (box 4.2)"],
)
if chapter.is_default:
    textbook.insert(0, "printed", [0.21205, 78.92, 82.46])
say(f"{in_textbook}:")
show(
    textbook.apply(
        lambda row: row.map("{:.5f}".format if row.max() < 1 else "{:.2f}".format), axis=1
    )
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_library():
    assert np.allclose(textbook["here"], textbook["library"], rtol=3e-4)
with chapter.checking_text():
    assert np.allclose(textbook["here"], textbook["printed"], atol=[5e-6, 0.005, 0.005])
    assert np.allclose(textbook["library"], textbook["printed"], atol=[5e-6, 0.005, 0.015])
    assert round(library["gain"], 1) == 3.5 and 35 <= ages.start[r.argmax()] <= 60
    assert ages.start[3:-2].tolist() == list(range(10, 80, 5)) and ages.labels[-1] == "85+"

# %% [markdown]
# We match their figures. The library removes the cause from $m_x$ and not from $p_x$, and so
# differs by a hundredth of a year. Curing a cause of a fifth of all deaths would add only three and
# a half years. Most of those who were saved would be old, and the other causes are waiting.
#
# One assumption is hidden here: that the causes are *independent*. We gave those who were saved the
# same other risks as everyone else. But a smoker who escapes lung cancer still has a smoker's
# heart. No table of deaths can test this ([Tsiatis 1975](references.md#tsiatis-1975)), so read each
# gain as a measure of a cause's weight, and not as a forecast.
#
# ## Causes at a surveillance site
#
# Where no doctor certifies a death, an interviewer asks the family about the last illness. This is
# a *verbal autopsy*. A program such as InterVA then gives up to three causes, each with a
# likelihood. Assigning causes is not this library's job; the [openVA](https://openva.net) packages
# do it. We start from their results.
#
# Our site is **simulated**, so that we know the truth. It has a steady background of mortality, and
# an HIV epidemic that grows from almost nothing between 1994 and 2007.

# %%
if path:
    sex, counts = read_causes(path, read_options, sex)
else:
    site = simulate_sites(["Malaria"], people, (1994, 2007), seed=seed, causes=True)
    records = site.episodes
    show(records.dropna(subset="cause2").drop(columns=["site", "start", "stop"]).head(3), digits=2)
    sex, counts = read_causes(records, read_options, sex)
whose = chapter.whose("the simulated site", sex)

# %% [markdown]
# A death whose first cause has a likelihood of 80% counts as 0.8 of a death from that cause, and
# likewise for the second. What is left is *indeterminate*, as is a death with no interview. The
# records become person-years as in [chapter 7](07-surveillance.ipynb), and the years are pooled
# into periods. `counts` now has deaths by period, cause and age. Here is the last period.

# %%
periods = counts["period"].unique()
last = counts[counts["period"] == periods[-1]]
with passing_on_warnings():
    kept = ap.causes(last, sex=sex, level=0.95)
leading = kept.nlargest(8, "deaths")
say(f"Leading causes ({len(leading)} of {len(kept)}) in {periods[-1]}, for {whose}.")
show(
    leading[["cause", "deaths", "share", "probability", "gain", "gain_lower", "gain_upper"]],
    digits=2,
)
say(f"Remark: {kept.attrs['remark']}.", "small")

# %% [markdown]
# About a fifth of the deaths are indeterminate, and left as a cause of their own they make every
# real cause look smaller than it is. With `share_unknown`, they go to the known causes of the same
# age and sex, in proportion. That is right if a death's cause does not affect whether it is found.
# It is so in our simulation; at a real site, AIDS may be just what families do not report.
#
# ## Which cause moved life expectancy?
#
# Let $s_x$ be the *sensitivity* of life expectancy to the rate at age $x$: the years by which it
# moves for each unit of that rate. The rates of the causes add up, so the change between two
# periods is a sum over causes and ages:
#
# $$
# \Delta e_0 \approx \sum_i \sum_x s_x \, \Delta m^i_x .
# $$
#
# We can find each $s_x$ by nudging one rate, in the schedule that lies halfway between the two.

# %%
with passing_on_warnings():
    rates = ap.causes(counts, sex=sex, by_age=True, share_unknown=True)
by_period = rates.pivot_table("mx", ["period", "cause"], "age", fill_value=0, sort=False)
before, after = by_period.loc[periods[0]].align(by_period.loc[periods[-1]], fill_value=0)
site_ages = Ages.parse(before.columns)


def e0_of(mx):
    """Life expectancy at the first age, which is birth unless a file starts later."""
    return ap.lifetable.columns(mx, site_ages, sex)["ex"][..., 0]


halfway = (before + after).sum().to_numpy() / 2
sensitivity = (e0_of(halfway + 1e-7 * np.eye(len(halfway))) - e0_of(halfway)) / 1e-7
parts = (after - before) * sensitivity
change = e0_of(after.sum().to_numpy()) - e0_of(before.sum().to_numpy())

largest = parts.abs().sum(axis=1).nlargest(5).index
if len(periods) > 1:
    for name in largest:
        x = plots.middles(site_ages)
        plt.plot(x, parts.loc[name], "o-", markersize=3, label=on_lines(name))
    plt.gca().set(xlabel="Age", ylabel=f"Years of life expectancy at age {site_ages.start[0]:g}")
    plt.gcf().legend(loc="outside right upper")
    figure(
        f"What each age group added to life expectancy from {periods[0]} to {periods[-1]}, in the "
        f"{len(largest)} causes that moved it most, for {whose}.",
        alt="The line for HIV and TB dips far below zero from age 25 to 45. The others stay near "
        "zero.",
    )
    say(f"All the parts sum to {parts.sum(axis=None):z.1f} years, and the change is {change:z.1f}.")
else:
    notice(
        f"A change needs two periods, and there is one for {whose}. To split the gap between "
        "places or sexes, use `agepattern decompose --between`."
    )

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_library():
    frames = [x.T.reset_index() for x in (before, after)]
    theirs = ap.decompose(*(x.melt("age", value_name="mx") for x in frames), sex=sex)
    theirs = theirs.groupby("cause").sum().reindex(parts.index, fill_value=0)
    assert np.allclose(theirs, parts.sum(axis=1), atol=0.3 + 0.1 * parts.abs().sum(axis=None))
with chapter.checking_text():
    assert 0.15 < kept.set_index("cause").loc["Indeterminate", "share"] < 0.25
    assert largest[0] == "HIV/AIDS and TB" and 0.8 < parts.loc[largest[0]].sum() / change < 1.25
    assert abs(parts.sum(axis=None) - change) < 0.2

# %% [markdown]
# HIV and tuberculosis account for about the whole fall. The other causes did not change in truth,
# and their wiggles are chance. `ap.decompose` does the same, but averages the sensitivity along the
# whole way from one schedule to the other, so that its parts sum exactly.
#
# Textbooks often take each age's part from Arriaga's method, and share it out by
# $\Delta m^i_x / \Delta m_x$. That divides by zero wherever one cause rose as much as another
# fell. Multiplying by a sensitivity has no such trouble.
#
# ## Is the hump made of HIV?
#
# Now the papers' question. We fit the Heligman-Pollard law to the deaths from *all* causes, as they
# did. The law is a sum of three terms, so at each age it puts some share of the deaths down to its
# hump. Then we count the deaths that the autopsies gave to HIV or tuberculosis. The fit never saw
# those.

# %%
named = causes_beside_hump(counts, cause)
with passing_on_warnings():
    link = ap.causes(counts, sex=sex, hump=True, cause=named, share_unknown=True, seed=seed)
named_causes = " and ".join(named)
per_1000 = link.loc[:, "hump":].div(link["person_years"].replace(0, np.nan), axis=0) * 1000
per_1000 = per_1000.assign(period=link["period"], age=link["age"])

by_age = per_1000[per_1000["age"].str.match(r"[1-6]?\d\b")].groupby("period", sort=False)
for panel, (period, own) in zip(plots.panels(len(by_age), sharey=True), by_age, strict=True):
    x = plots.middles(Ages.parse(own["age"]))
    panel.fill_between(x, own["hump_lower"], own["hump_upper"], alpha=0.2)
    panel.plot(x, own["hump"], label="the fitted hump")
    panel.vlines(x, own["named_lower"], own["named_upper"], color="k", linewidth=0.8)
    panel.plot(x, own["named"], "ko", markersize=3, label=on_lines(named_causes))
    panel.set(title=str(period), xlabel="Age", ylabel="Deaths per 1,000")
    panel.label_outer()
panel.legend()
figure(
    f"The hump of a fit to all causes, and the death rates from {named_causes}, with 95% "
    f"intervals, for {whose}.",
    alt="Over four periods the hump grows from nearly nothing, and the points rise with it.",
)

# %% [markdown]
# The table counts the deaths in each period, at all ages below the open group. `hump` has those of
# the fitted hump, and `named` those of the causes that we named.


# %%
def true_deaths(site, periods):
    """The deaths from the named causes that a simulated site's true rates lead one to expect."""
    annual = ap.exposure(site.episodes, quiet=True).counts.merge(site.causes)
    annual = annual[annual["cause"].isin(named) & ((annual["sex"] == sex) | (sex == "both"))]
    by_year = (annual["mx"] * annual["person_years"]).groupby(annual["year"]).sum()
    return [by_year.loc[int(x[:4]) : int(x[-4:])].sum() for x in map(str, periods)]


totals = link[link["age"] == "all"].set_index("period").loc[:, "hump":]
if not path:
    totals["truth"] = true_deaths(site, totals.index)
say(f"Deaths among {whose}.")
show(totals.round().astype(int))
say(f"Remark: {link.attrs['remark']}.", "small")

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert len(totals) == 4 and totals["hump"].iloc[-1] > 4 * totals["hump"].iloc[0]
    assert totals["truth"].between(0.9 * totals["named_lower"], 1.1 * totals["named_upper"]).all()
    assert totals["hump"].iloc[0] > totals["truth"].iloc[0]
    rise = totals.iloc[-1] - totals.iloc[0]
    assert 0.58 < rise["hump"] / rise["truth"] < 0.75
    assert 0.75 < totals["hump"].iloc[-1] / totals["truth"].iloc[-1] < 1.25
    assert (totals.eval("hump_upper - hump_lower") > totals.eval("named_upper - named_lower")).all()

    shortfalls = [1 - rise["hump"] / rise["truth"]]
    for other_seed in range(1, 5) if chapter.is_default else ():
        other = simulate_sites(["Malaria"], people, (1994, 2007), seed=other_seed, causes=True)
        own = read_causes(other.episodes, None, sex)[1]
        ends = own["period"].unique()[[0, -1]]
        own = ap.causes(own[own["period"].isin(ends)], sex=sex, hump=True, seed=other_seed)
        growth = np.diff(own.loc[own["age"] == "all", "hump"]) / np.diff(true_deaths(other, ends))
        shortfalls.append(1 - growth[0])
    assert max(shortfalls) == shortfalls[0] and 0.02 < min(shortfalls) < 0.08
    assert 0.1 < np.median(shortfalls) < 0.2

# %% [markdown]
# The two rise together, and by the last period they are about the same size at the same ages. That
# is the link that the papers wanted. But they are not the same thing.
#
# Before the epidemic the hump is larger than HIV, since it also holds the injuries and other deaths
# of young adults. And HIV kills infants, which the law gives to its childhood term. So the hump's
# *growth* points to HIV, but is no exact measure of it. Here it falls short by a third, which is
# the worst of the seeds from 0 to 4: the best is about 5% short, and the middle one about 15%. Its
# interval is also wider than that of the count, because the curve cannot be sure where its hump
# ends and its old-age term begins.
#
# ## Findings
#
# - Rates by cause add up, and so do the probabilities of dying of each. Gains from removing them do
#   not, as the first exercise shows.
# - Removing a cause assumes that the causes are independent, which the data cannot show.
# - A change in life expectancy splits by cause and age through the sensitivity of each age.
# - At a simulated site, the fitted hump grows with the deaths from HIV, but it holds other deaths
#   too.
#
# ## Limits
#
# The intervals allow for chance in the number of deaths. They do not allow for wrong causes, and
# verbal autopsy often confuses AIDS with tuberculosis or with other infections, which is why we
# take the first two together. Our simulated autopsies are kinder than real ones. The INDEPTH
# records are not public, so this chapter shows the method and proves nothing about Agincourt.
#
# ## Further reading
#
# Chapter 4 of [Preston, Heuveline and Guillot (2001)](references.md#preston-2001) covers competing
# risks. [Horiuchi, Wilmoth and Pletcher (2008)](references.md#horiuchi-2008) give the
# decomposition, and [Byass et al. (2012)](references.md#byass-2012) describe InterVA.
#
# ## Exercises
#
# **1.** Remove half of the neoplasms at every age. Is the gain half as large?

# %% [markdown] tags=["solution"]
# It is a little under half, so the gains from two halves do not add up to the whole. The more of a
# cause is removed, the more people reach the ages at which the rest of it would have struck, and
# the longer they have to live.

# %% tags=["solution"]
half = (without(r / 2) - e0) / (e0_without - e0)
say(f"{in_textbook}, it is {half:.0%} of the whole gain.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert 0.42 < half < 0.5

# %% [markdown]
# **2.** The gain from curing neoplasms is shared by everyone who is born. How many years does it
# give to each woman who would have died of one?

# %% [markdown] tags=["solution"]
# Divide the gain by the probability. Each gains about as long as women of her age had left to live.

# %% tags=["solution"]
say(f"{in_textbook}, each gains {(e0_without - e0) / probability:.0f} years.")

# %% [markdown]
# **3.** How much does sharing out the indeterminate deaths change the gain for the site's leading
# cause, and the width of its interval?

# %% [markdown] tags=["solution"]
# The gain grows by about a quarter, since the cause now has its part of those deaths. The interval
# grows too: a death whose cause is guessed from the others adds no information about causes.

# %% tags=["solution"]
with passing_on_warnings():
    shared = ap.causes(last, sex=sex, level=0.95, share_unknown=True)
were_any_unknown = len(shared) < len(kept)
shared = shared.head(1)
both = pd.concat({"kept apart": kept[kept["cause"] == shared["cause"][0]], "shared out": shared})
both = both.droplevel(1).eval("width = gain_upper - gain_lower")
if were_any_unknown:
    say(f"The leading cause in {periods[-1]}, for {whose}.")
    show(both[["cause", "gain", "width"]], digits=2)
else:
    notice(f"There are no deaths of unknown cause to share out in {periods[-1]}, for {whose}.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    growth = both[["gain", "width"]].iloc[1] / both[["gain", "width"]].iloc[0]
    assert growth.between(1.15, 1.35).all()

# %% [markdown]
# **4.** An American woman has reached 75. Is she likelier to die of a neoplasm than a newborn girl
# is?

# %% [markdown] tags=["solution"]
# She is less likely to, although her death rate from neoplasms is far above that of the young. The
# other causes rise faster still, and the probability depends on the share and not on the rate.

# %% tags=["solution"]
is_old = ages.start >= 75
from_75 = r[is_old] @ dx[is_old] / dx[is_old].sum()
say(f"{in_textbook}, her probability is {from_75:.1%}, against {probability:.1%} at birth.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    rate = r * dx / (np.append(ages.n[:-1] * lx[1:], 0) + ax * dx)
    assert from_75 < probability and rate[is_old].min() > rate[~is_old].max()
