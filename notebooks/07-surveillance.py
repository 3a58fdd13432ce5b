# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 7. From surveillance records to a site's own system
#
# **You have a row for every stay of every resident. How do you get life tables, and model life
# tables of your own?**
#
# You will learn to check records, count exposure, pool years into periods, and build a system as
# in Clark et al. (2009). The real INDEPTH records are not public. **Everything in this chapter is
# simulated**, from four published families, so we know the right answers.

# %%
import pandas as pd
from sklearn.metrics import adjusted_rand_score

import agepattern as ap
from agepattern import plots
from agepattern.collection import Collection
from agepattern.reports.cells import figure, show, start
from agepattern.simulate import simulate_sites
from agepattern.surveillance import plausible, screen, site_periods
from agepattern.systems.families.pooled import build_pooled, family_rates

start()
families = ["HIV", "Malaria", "Asian 5", "Asian 7"]
simulated = simulate_sites(families * 4, people=40_000, slips=0.1, seed=1)
show(simulated.episodes.head())

# %% [markdown]
# ## Check, then count
#
# Each row is an episode of residence. The checks cover dates and codes, the order of dates within
# and between episodes, and whether a person's episodes agree. One person in ten has a clerical
# slip here. No record vanishes: each is used, perhaps after a repair, or set aside.

# %%
result = ap.exposure(simulated.episodes, quiet=True)
show(result.summary)

# %% [markdown]
# `problems` is the list to send back to the site. It has each old value beside the new.

# %%
show(result.problems[["row", "id", "rule", "field", "old", "new"]].head(6))

# %% [markdown]
# The paper repairs nothing: it sets aside whatever breaks a rule, as `strict=True` does. Slips are
# commoner among the dead, so that removes more deaths than exposure, and the rates come out low.

# %%
effect = result.effect.query("site == 'simulated-01'").set_index("indicator")
assert effect.loc["crude_rate", "strict"] < 0.95 * effect.loc["crude_rate", "repaired"]
show(effect.drop(columns="site"), digits=4)

# %% [markdown]
# Exposure is split to the day at birthdays and new years.

# %%
show(result.counts.head(3), digits=5)

# %% [markdown]
# ## Site periods
#
# A single year has too few deaths. The paper pools years until each sex has 50,000 person-years,
# and then screens each life table. We ask for twice that, for clearer patterns.

# %%
periods = site_periods(result.counts, min_person_years=100_000)
screened = screen(periods)
print(f"{screened['plausible'].sum()} of {len(screened)} tables are plausible")
show(screened.drop(columns=["q1", "reason"]).head(4))

# %%
plots.tables.by_sex(ap.life_table(periods.query("site == 'simulated-01'"), level=0.95))
figure("One simulated site's periods, with 95% intervals.")

# %%
tables = Collection.from_table(plausible(periods, screened))
plots.tables.collection(tables)
figure("After Figure 1. Every simulated site period.")

# %% [markdown]
# ## A system
#
# Each schedule is smoothed by a Heligman-Pollard fit and reduced to a few principal components.
# BIC chooses the number of clusters. The number of components is the one whose clusters are
# tightest, by total deviation from median (TDM).

# %%
built = build_pooled(tables, components=range(2, 7))
system, labels = built.system, built.clusters.labels
show(built.clusters.trials[["model", "families", "tdm"]], digits=2)

# %%
plots.tables.components(built.components.vectors[:, :4], tables.ages)
figure("After Figure 2. The first four components of the simulated schedules.")

# %%
truth = tables.info["site"].map(simulated.truth.groupby("site")["family"].first())
assert adjusted_rand_score(truth, labels) >= 0.9
show(pd.crosstab(truth.rename("simulated from"), pd.Series(labels + 1, name="found")))

# %% [markdown]
# The clusters are the families that we put in. A family's pattern is its pooled deaths over its
# pooled person-years.

# %%
pooled = family_rates(tables, labels)
plots.systems.clusters(tables, labels, pooled, "female")
figure("After Figure 3. Simulated women's schedules (grey) and each cluster's pooled rates.")

# %%
plots.systems.clusters(tables, labels, pooled, "male")
figure("After Figure 4. The same for men.")

# %%
plots.tables.by_sex(pooled)
figure("After Figures 5 and 6. Pooled rates of the simulated families, with 95% intervals.")

# %% [markdown]
# Levels run along the difference $\Delta$ between a cluster's highest and lowest schedules, in
# the components $S$ (equations 7 and 8):
#
# $$
# M = S (B_u + \alpha \Delta) + (C_u + \alpha \delta)
# $$

# %%
plots.systems.sweep(system, "female", "alpha", [-2, -1, 0, 1, 2], family=1)
figure("After Figure 7. Levels of the first simulated family.")

# %% [markdown]
# `system.save("ours.json")` keeps it, and `agepattern model --system ours.json` uses it.
#
# ## Findings
#
# - Setting aside every faulty record lowers the death rates. Repairing them does not.
# - The pipeline recovers the four families.
# - $\Delta$ rests on two schedules, so it carries their noise. Trust levels only near the data.
#
# ## Exercises
#
# **1.** How far is each site's $e_0$, over all ten years, from the truth?

# %% tags=["solution"]
whole = screen(site_periods(result.counts, min_person_years=1e9))
both = whole.merge(simulated.truth, on=["site", "sex"], suffixes=("", " true"))
errors = (both["e0"] - both["e0 true"]).abs()
assert errors.mean() < 0.6
print(f"{errors.mean():.1f} years on average, and {errors.max():.1f} at most.")

# %% [markdown]
# **2.** A girl is born on 1 July 2000 and dies on 1 October 2001. Into which cells does her life
# fall?

# %% tags=["solution"]
life = {"birth": "2000-07-01", "death": "2001-10-01", "start": "2000-07-01", "stop": "2001-10-01"}
cells = ap.exposure(pd.DataFrame([{"id": 1, "sex": "f"} | life]), quiet=True).counts
cells = cells.query("person_years > 0").assign(days=lambda t: 365.25 * t["person_years"])
assert cells["days"].round().tolist() == [184, 181, 92]
show(cells)

# %% [markdown]
# **3.** Screen single years of one site in place of periods. How widely does $e_0$ vary by chance
# alone?

# %% tags=["solution"]
years = screen(site_periods(result.counts.query("site == 'simulated-01'"), min_person_years=0))
spread = years.groupby("sex")["e0"].agg(["min", "max"])
assert ((spread["max"] - spread["min"]) > 2).all()
show(spread)
