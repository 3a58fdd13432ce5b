# %% [markdown]
# # 7. From individual records to life tables
#
# **You have a row for every stay of every resident. How do you get life tables, and model life
# tables of your own?**
#
# So far the deaths and person-years have arrived ready counted. Someone had to count them. A
# surveillance site keeps a record of each person: when she was born, when she moved in, when she
# left or died. A site that has run for twenty years has hundreds of thousands of such rows, typed
# in by many hands. An error in this first step passes into everything that follows.
#
# [Clark et al. (2009)](references.md#clark-2009) describe the whole route for the INDEPTH network,
# from the records to a system of model life tables. From 17 sites, with some 6.5 million
# person-years and 84,000 deaths, they made 82 pairs of tables and found four patterns:
#
# 1. an African pattern without HIV;
# 2. an African pattern with HIV, unlike any in the older systems;
# 3. an Asian pattern that leaves out Bangladesh;
# 4. a pattern of Bangladesh, Indonesia and Vietnam.
#
# They called the result preliminary, since it used about a third of the network's data. The seven
# families of [chapter 4](04-indepth-families.ipynb) grew out of it.
#
# You will learn to count person-years on a Lexis diagram, first by hand and then with the library.
# You will see why throwing out faulty records is not the safe choice that it seems. Then you will
# pool years into periods, and build a system.
#
# The real records are not public. **Everything in this chapter is simulated**, from four families
# of [chapter 4](04-indepth-families.ipynb). That has one great advantage, which is that we know the
# right answers.

# %% tags=["parameters"]
path = None  # a file of a site's records; None for the simulated ones
read_options = None  # for `ap.exposure`, such as {"dates": "dmy"}
people = 40_000  # at each simulated site
slips = 0.1  # the share of them with a clerical slip
seed = 1

# %%
from collections import Counter

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import agepattern as ap
from agepattern import plots
from agepattern.chapter import begin
from agepattern.notebook import figure, show
from agepattern.simulate import simulate_sites
from agepattern.surveillance import plausible, screen, site_periods
from agepattern.systems.families.pooled import build_pooled, family_rates

chapter = begin("07-surveillance", globals())

# %% [markdown]
# ## Lives as lines
#
# An *episode* is one unbroken stay in the study area. It starts with a birth, an arrival or the
# first census. It stops with a death, a departure or the end of the study. Here are four episodes
# of three girls. The third leaves and comes back.

# %%
episodes = pd.DataFrame(
    [
        ["A", "female", "2000-07-01", "2001-10-01", "2000-07-01", "2001-10-01"],
        ["B", "female", "1998-04-01", None, "2000-01-01", "2004-01-01"],
        ["C", "female", "2000-02-01", None, "2000-02-01", "2000-11-01"],
        ["C", "female", "2000-02-01", None, "2002-06-01", "2004-01-01"],
    ],
    columns=["id", "sex", "birth", "death", "start", "stop"],
)
show(episodes)

# %% [markdown]
# A *Lexis diagram* has calendar time along the bottom and age up the side. Everyone grows one year
# older each year, so each episode is a diagonal line.


# %%
def in_years(date):
    """A date as a number, such as 2000.5 for the middle of the year 2000."""
    return 2000 + (pd.Timestamp(date) - pd.Timestamp("2000-01-01")).days / 365.25


for row in episodes.itertuples():
    time = np.array([in_years(row.start), in_years(row.stop)])
    age = time - in_years(row.birth)
    plt.plot(time, age, color=f"C{'ABC'.index(row.id)}", linewidth=2)
    plt.annotate(row.id, (time.mean(), age.mean()), (-12, 4), textcoords="offset points")
    if row.death == row.stop:
        plt.plot(time[1], age[1], "kx", markersize=9)
plt.grid(color="grey")
plt.gca().set(xticks=range(2000, 2005), yticks=[0, 1, 5], xlim=(2000, 2004), ylim=(0, 6))
plt.gca().set(xlabel="Calendar time", ylabel="Age")
figure(
    "Four episodes on a Lexis diagram. The cross is a death.",
    alt="Diagonal lines cross a grid of years and age groups. One ends in a cross, one has a gap.",
)

# %% [markdown]
# The grid cuts the diagram into *cells*, one for each year and age group. A cell's deaths are the
# crosses inside it. Its person-years are the time that all the lines spend inside it, measured
# along the bottom.
#
# Follow girl A. She is an infant for the second half of 2000. She crosses into 2001, still an
# infant. On her birthday she crosses into the group 1-4, and dies there three months later. One
# short life adds to three cells. Girl C adds nothing while she is away. Had she died then, that
# death would not count either. The rule is that *a death counts only where its exposure does*.
#
# For one episode and one cell, the time inside is an overlap of three intervals. Let the episode
# run from $s$ to $t$, for someone born at $b$. Let the cell be the year from $y$ to $y + 1$, and
# the ages from $x$ to $x + n$. Then
#
# $$
# \text{enters} = \max(s,\ y,\ b + x), \qquad
# \text{leaves} = \min(t,\ y + 1,\ b + x + n), \qquad
# \text{exposure} = \max(0,\ \text{leaves} - \text{enters}).
# $$
#
# She enters the cell at the latest of three moments: the episode's start, the new year, and her
# birthday $x$. She leaves it at the earliest of the three ends. If she would leave before she
# enters, she was never there.


# %%
def person_years(episodes, year, x, n):
    """The exposure in one cell of the Lexis diagram."""
    total = 0
    for row in episodes.itertuples():
        s, t, b = in_years(row.start), in_years(row.stop), in_years(row.birth)
        total += max(0, min(t, year + 1, b + x + n) - max(s, year, b + x))
    return total


groups = {"0": (0, 1), "1-4": (1, 4), "5-9": (5, 5)}
by_hand = pd.DataFrame(
    {
        year: {age: float(person_years(episodes, year, *group)) for age, group in groups.items()}
        for year in range(2000, 2004)
    }
)
show(by_hand.rename_axis("age"))

# %% [markdown]
# Check one against the diagram. In 2000, A is an infant for half a year and C for nine months,
# which makes 1.25. The library's `exposure` gives the same cells, with their deaths. It counts
# whole days and cuts at calendar birthdays, so it can differ from our decimal years by a day or
# two.

# %%
cells = ap.exposure(episodes, quiet=True).counts
show(cells.query("person_years > 0").drop(columns="site"))

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_library():
    theirs = cells.pivot(index="age", columns="year", values="person_years")
    assert np.allclose(by_hand, theirs.reindex_like(by_hand).fillna(0), atol=2 / 365)
with chapter.checking_text():
    assert round(by_hand.loc["0", 2000], 2) == 1.25
    assert cells.query("deaths > 0")[["year", "age", "deaths"]].to_numpy().tolist() == [
        [2001, "1-4", 1]
    ]

# %% [markdown]
# ## Records have mistakes
#
# Now to full size. We simulate sixteen sites of 40,000 people for ten years, four from each of four
# families. One person in ten has a clerical slip of the kind that real sites make: two stays that
# overlap, a birth date that differs between rows, a stay that runs on past the death.
#
# The library checks every record against some twenty rules. None vanishes. Each is used, perhaps
# after a repair, or else set aside, and the summary accounts for them all.

# %%
families = ["HIV", "Malaria", "Asian 5", "Asian 7"]
simulated = simulate_sites(families * 4, people=people, slips=slips, seed=seed)
from_simulation = ap.exposure(simulated.episodes, quiet=True)
result = ap.exposure(path, quiet=True, **(read_options or {})) if path else from_simulation
site = result.counts["site"].iloc[0]  # the one that we will look at
show(result.summary)

# %% [markdown]
# The upper rows are the rules that were broken, and the last rows are the totals. Look at the
# deaths in `stop-after-death`: every such record has one. Some slips can happen *only* to the dead.
# That will matter in a moment. An `overlap` shows no person-years here, because each lies within an
# earlier episode, and those days are counted once.
#
# `result.problems` is the list to send back to the site. It has each old value beside the new one.
# [Surveillance records](../docs/records.md) gives every rule, with its repair and the reason for
# it.

# %%
show(result.problems[["row", "id", "rule", "field", "old", "new"]].head(6))

# %% [markdown]
# The paper repairs nothing. It sets aside whatever breaks a rule, as `strict=True` does. That
# sounds cautious. But a rate is deaths over person-years. If we lose a share $u$ of the deaths and
# a share $v$ of the person-years, the rate is multiplied by
#
# $$
# \frac{1 - u}{1 - v},
# $$
#
# which is 1 only if the two shares are equal. Here is one site, both ways.

# %%
effect = result.effect.query("site == @site").set_index("indicator")
show(effect.drop(columns="site"), digits=4)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    kept = effect["strict"] / effect["repaired"]
    assert np.isclose(kept["crude_rate"], kept["deaths"] / kept["person_years"])
    assert (
        kept["crude_rate"] < 0.95 and round(effect["strict"]["e0"] - effect["repaired"]["e0"]) == 3
    )
    slip = result.summary.loc["stop-after-death"]
    assert slip["deaths"] == slip["records"]

# %% [markdown]
# The strict rule loses a larger share of the deaths than of the exposure. So the rates come out too
# low, and life expectancy too high by three years. Cleaning the data has biased them. Exercise 3
# confirms that the repaired figures are the ones near the truth.
#
# ## From years to periods
#
# One year at one site has too few deaths for a life table, as [chapter 1](01-life-table.ipynb)
# showed. The paper joins neighbouring years until each sex has 50,000 person-years. We ask for
# twice that, for clearer patterns. Then each table is *screened* for gross faults: too few deaths,
# an impossible $e_0$, or a curve that is not shaped like a tick mark.

# %%
periods = site_periods(result.counts, min_person_years=100_000)
screened = screen(periods)
print(f"{screened['plausible'].sum()} of {len(screened)} tables are plausible.")
plots.tables.by_sex(ap.life_table(periods.query("site == @site"), level=0.95))
figure(
    f"One site's periods, from {chapter.data('the simulated records')}, with 95% intervals.",
    alt="For each sex, two curves with an adult hump lie almost on top of each other.",
)

# %% [markdown]
# We simulated no change over time, so the periods differ by chance alone, and their bands overlap.
# Keep this picture in mind when two real periods seem to differ. Now put the male and female tables
# of every site and period side by side. That is a *collection*, the raw material of a system. It
# takes many sites, so from here on the chapter uses the simulated ones even if you gave it a file.

# %%
every_period = site_periods(from_simulation.counts, min_person_years=100_000)
tables = ap.as_collection(plausible(every_period, screen(every_period)))
plots.tables.collection(tables)
figure(
    "Every simulated site period.",
    alt="Thirty or so jagged curves for each sex, which fall into bundles at adult ages.",
    redraws="Figure 1 of Clark et al. (2009), on simulated records",
)

# %% [markdown]
# You can make out bundles among the curves, above all the one with the hump. The method has to find
# them without being told how many there are.
#
# ## Finding the families
#
# The steps are those of [chapter 3](03-hmd-families.ipynb). Each schedule is smoothed by the law of
# [chapter 2](02-heligman-pollard.ipynb), and reduced to a few weights by the
# [SVD](methods/2-svd.ipynb). The weights are [clustered](methods/3-clustering.ipynb), and BIC
# chooses the number of clusters. One question is left: how many weights should we cluster on? The
# paper tries each number, and keeps the one whose clusters are tightest, by their *total deviation
# from the median*:
#
# $$
# \text{TDM} = \sum_i \sum_x \left| \ln m_{ix} - \tilde M_{f(i),x} \right|.
# $$
#
# Here $i$ runs over the tables and $x$ over the ages of both sexes. $f(i)$ is the cluster of table
# $i$, and $\tilde M$ is that cluster's median log rate.

# %%
built = build_pooled(tables, components=range(2, 7))
system, labels = built.system, built.clusters.labels
show(built.clusters.trials[["model", "families", "tdm"]], digits=2)

# %% [markdown]
# Each row is one number of weights, with the kind of cluster and the number of families that BIC
# chose. The [lesson](methods/3-clustering.ipynb) explains the three letters. The row with the least
# TDM wins. Notice that it has five families and the others four. More clusters are always tighter,
# so this rule leans toward too many.

# %%
plots.tables.components(built.components.vectors[:, :4], tables.ages)
figure(
    "The first four components of the simulated schedules.",
    alt="The first is a log mortality curve upside down, and the second has an adult hump.",
    redraws="Figure 2 of Clark et al. (2009), on simulated records",
)

# %% [markdown]
# As in chapter 4, we get the average shape and then the hump. The first is upside down, which does
# not matter, since its weights change sign to match. It crosses zero because each schedule's own
# mean was taken off first, as in the paper. Now for the test that real data never allow. Are the
# clusters the families that we put in?

# %%
truth = tables.info["site"].map(simulated.truth.groupby("site")["family"].first())
show(pd.crosstab(truth.rename("simulated from"), pd.Series(labels + 1, name="found")))

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert labels.max() + 1 == 5 and (truth.groupby(labels).nunique() == 1).all()
    assert pd.Series(labels).groupby(truth).nunique()["Asian 7"] == 2

# %% [markdown]
# Nearly. No cluster mixes two families, but Asian 7 has been split in two. It has the lowest
# mortality, and so the fewest deaths and the noisiest tables. The method took some of that noise
# for a difference. With real sites the families would be less distinct, and there would be no true
# answer to recover.
#
# ## Patterns and levels
#
# The 2009 paper makes a family's pattern more simply than the dissertation does. It adds up the
# deaths of all the family's tables, and divides by all their person-years. Large sites then count
# for more, and the noise of the small ones averages away.

# %%
pooled = family_rates(tables, labels)
plots.systems.clusters(tables, labels, pooled, "female")
figure(
    "Simulated women's schedules (grey), and each family's pooled rates (orange).",
    alt="In each panel, a smooth line runs through a bundle of jagged ones.",
    redraws="Figure 3 of Clark et al. (2009), on simulated records",
)

# %%
plots.systems.clusters(tables, labels, pooled, "male")
figure(
    "The same for men.",
    alt="In each panel, a smooth line runs through a bundle of jagged ones.",
    redraws="Figure 4 of Clark et al. (2009), on simulated records",
)

# %% [markdown]
# The grey lines scatter most around age 10, where deaths are fewest. Pooling steadies the line,
# though less in the two small clusters.

# %%
plots.tables.by_sex(pooled)
figure(
    "The pooled rates of the five clusters, with 95% intervals.",
    alt="Three distinct curves for each sex, and two more whose bands overlap.",
    redraws="Figures 5 and 6 of Clark et al. (2009), on simulated records",
)

# %% [markdown]
# The first three are clearly distinct. The bands of the last two overlap at most ages, and that is
# how you could spot the false split without knowing the truth. You might then ask for `families=4`.
#
# Levels are simpler too. Let $\Delta_f$ be the family's highest-mortality schedule less its lowest,
# in log rates and after smoothing by the components. With the pattern $M_f$, the table at level
# $\alpha$ is
#
# $$
# \ln m_x = M_{fx} + \alpha \, \Delta_{fx}.
# $$
#
# This is equations 7 and 8 of the paper, which writes it in terms of the weights.

# %%
plots.systems.sweep(system, "female", "alpha", [-2, -1, 0, 1, 2], family=1)
figure(
    "Five levels of the first simulated family.",
    alt="Five curves that coincide near age 10 and fan out in old age.",
    redraws="Figure 7 of Clark et al. (2009), on simulated records",
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    steps = np.diff(np.log(system.rates("female", family=1, alpha=[-2, -1, 0, 1, 2])), axis=0)
    assert np.allclose(steps, steps[0])

# %% [markdown]
# The steps are even on the log scale. But they hardly move the rates around age 10, which no real
# change of level would do. $\Delta_f$ rests on just two schedules, so it carries their noise, and
# $\alpha = 2$ doubles it. That is why the dissertation changed to deviations that use all of a
# family's tables.
#
# The result is a system like any other. `system.save("ours.json")` keeps it, and
# `agepattern model --system ours.json` uses it. For your own sites,
# `ap.calibrate(counts, "pooled")` takes all these steps at once.
#
# ## Beside the published results
#
# There is no number to compare. The paper's results are figures of tables that are not public, and
# we have redrawn each on simulated ones. What we have shown is that its method keeps real families
# apart, though it may split one, and that its rule for faulty records can bias the rates. How much
# it did so in the real data, we cannot say.
#
# ## Findings
#
# - Person-years are the lengths of life lines inside the cells of a Lexis diagram. A death counts
#   only where its exposure does.
# - Setting aside every faulty record lowers the death rates, because the dead have more faults.
#   Repairing the records avoids that.
# - From records alone, the method separates the four families that we simulated, and splits the
#   noisiest in two.
#
# ## Limits
#
# No check can find a death that was never written down. A baby who is born and dies between two
# visits is the usual case, and makes infant mortality look too low. Nor can a site see the deaths
# of those who have left, or tell that an arrival came home because she was dying. Our simulation
# has none of these troubles.
#
# ## Further reading
#
# Chapter 2 of [Preston, Heuveline and Guillot (2001)](references.md#preston-2001) introduces the
# Lexis diagram. [Kahn et al. (2007)](references.md#kahn-2007) describe the work of a real site.
#
# In the library, [`systems/families/pooled.py`](../lib/agepattern/systems/families/pooled.py)
# pools the rates of each cluster.
#
# ## Exercises
#
# **1.** A woman is born on 1 April 1951. She moves in on 1 January 2000, and dies on 1
# October 2001. Which cells does she add to, and how much? Draw it, and then check with
# `person_years`.

# %% [markdown] tags=["solution"]
# She turns 50 on 1 April 2001. So she gives all of 2000 and a quarter of 2001 to the ages 45-49.
# She gives the next half year, and her death, to the ages 50-54.

# %% tags=["solution"]
woman = pd.DataFrame([{"birth": "1951-04-01", "start": "2000-01-01", "stop": "2001-10-01"}])
found = {(year, x): person_years(woman, year, x, 5) for year in (2000, 2001) for x in (45, 50)}
for (year, x), years in found.items():
    print(f"{year}, ages {x}-{x + 4}: {years:.2f}")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert np.allclose(list(found.values()), [1, 0, 0.25, 0.5], atol=0.01)

# %% [markdown]
# **2.** Count the three girls' exposure a second way, with no formula: walk through every day of
# every episode, and add it to that day's cell.

# %% [markdown] tags=["solution"]
# It is far too slow for a real site, and too simple to be wrong, which makes it a good test of a
# faster method. An episode includes its first day and not its last.

# %% tags=["solution"]
days = Counter()
for row in episodes.itertuples():
    birth = pd.Timestamp(row.birth)
    for day in pd.date_range(row.start, row.stop, inclusive="left"):
        age = day.year - birth.year - ((day.month, day.day) < (birth.month, birth.day))
        days[day.year, "0" if age < 1 else "1-4" if age < 5 else "5-9"] += 1
show(pd.Series(days).unstack(0).fillna(0).rename_axis("days at age"))

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    library = cells.set_index(["year", "age"])["person_years"]
    assert all(np.isclose(count, 365.25 * library[cell]) for cell, count in days.items())

# %% [markdown]
# **3.** `simulated.truth` has each site's true $e_0$. How far off are the repaired counts, over all
# ten years? Are they off in one direction?

# %% [markdown] tags=["solution"]
# A very large minimum puts all the years into one period. The errors are of the size that chance
# gives, and they average to nearly nothing.

# %% tags=["solution"]
whole = screen(site_periods(from_simulation.counts, min_person_years=1e9))
both = whole.merge(simulated.truth, on=["site", "sex"], suffixes=("", " true"))
errors = both["e0"] - both["e0 true"]
print(f"{errors.abs().mean():.1f} years off on average, with a bias of {errors.mean():z.1f}.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert errors.abs().mean() < 0.6 and abs(errors.mean()) < 0.25

# %% [markdown]
# **4.** Make a table for each single year of the first site. How widely does $e_0$ vary by chance
# alone? A report says that life expectancy at a site of this size rose by two years since last
# year. What would you want to see before believing it?

# %% [markdown] tags=["solution"]
# Nothing changed in this simulation, and yet the best and worst years are several years apart. You
# would want an interval on the change, and more years, to see whether the rise lasts. You would
# also ask whether that year's fieldwork was complete, since the latest deaths are the likeliest to
# be missing still.

# %% tags=["solution"]
years = screen(site_periods(result.counts.query("site == @site"), min_person_years=0))
spread = years.groupby("sex")["e0"].agg(["min", "max"])
show(spread)

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert ((spread["max"] - spread["min"]) > 2).all()
