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
# # 6. One continuous model, with intervals
#
# **Can one model take whatever you know, reproduce it exactly, and say how uncertain the rest
# is?**
#
# Section 5.2.3 of Sharrow (2013) asks for a continuous model that matches its inputs and takes
# HIV prevalence; the intervals are our addition. You will learn how the library's default
# system works, and how each further input narrows its intervals. The
# [ranking](replication/ranking.ipynb) scores it against every other system.

# %%
import numpy as np
import pandas as pd

import agepattern as ap
from agepattern import plots
from agepattern.lifetable import indicators
from agepattern.reports.cells import figure, show, start

start()
model = ap.get_system("continuous")

# %% [markdown]
# ## The idea
#
# Write a life table as one long vector: its log rates $y$, and its indicators and HIV prevalence.
# If such vectors were Gaussian, their mean and covariance would hold the regression of $y$ on
# *any* part $x$ that you happen to know:
#
# $$
# \hat{y} = \mu_y + \Sigma_{yx} \Sigma_{xx}^{-1} (x - \mu_x)
# $$
#
# Across all of human mortality they are not Gaussian, but among similar tables they nearly are.
# So:
#
# 1. Store a mean and a covariance for each of 28 overlapping neighbourhoods of tables, from the
#    Human Mortality Database and from the UN's estimates for every country.
# 2. Regress in each, and average with weights that say how usual your inputs are there.
# 3. Scale the rates under each input until it is met exactly.
#
# The weights change smoothly, so the schedule does too.

# %%
left, right = plots.panels(2, sharey=True)
plots.systems.sweep(model, "female", "e0", [35, 50, 65, 75, 85], left, "From e0 alone")
plots.systems.sweep(model, "female", "prevalence", [0, 1, 5, 12, 25], right, "5q0 = 0.08", q5=0.08)
right.label_outer()
figure("One model, from the lowest mortality to a severe epidemic.")

# %% [markdown]
# The year and the place are variables too. A `country` adds its own pattern in the UN's estimates,
# and a `reference` table adds that of your population's past.

# %%
places = {"anywhere": {}, "Russia": {"country": "Russia"}, "Tunisia": {"country": "Tunisia"}}
by_place = {k: model.life_table("male", q5=0.015, year=2010, **v) for k, v in places.items()}
plots.tables.schedules(by_place)
figure("Men in 2010 with the same child mortality, in two countries and in none.")

# %% [markdown]
# ## More inputs, narrower intervals
#
# Agincourt is in none of the calibration tables. Take its women in 2005-07, and reveal one fact
# at a time. The prevalence is that of antenatal clinics in the province, which overstates that of
# all adults.

# %%
counts = ap.published("agincourt_counts").query("sex == 'female' and period == '2005-2007'")
observed = ap.life_table(counts[["age", "person_years", "deaths"]], sex="female")
facts = indicators(observed).iloc[0]
steps = {"5q0": {"q5": facts["q5"]}}
steps["and 45q15"] = steps["5q0"] | {"q45": facts["q45"]}
steps["and prevalence"] = steps["and 45q15"] | {"prevalence": 29}
tables = {name: model.life_table("female", level=0.95, **given) for name, given in steps.items()}
for ax, (name, table) in zip(plots.panels(3, 3, sharey=True), tables.items(), strict=True):
    plots.tables.schedules({"predicted": table}, observed=observed, ax=ax, title=name).label_outer()
figure("Predictions with 95% intervals for Agincourt women, 2005-07.")

# %%
first_rows = {name: table.loc[0, ["ex", "ex_lower", "ex_upper"]] for name, table in tables.items()}
show(pd.DataFrame(first_rows).T.astype(float).assign(observed=facts["e0"]))

# %% [markdown]
# Child mortality alone gives no hint of the epidemic, and the band misses the hump: it describes
# tables like those in the calibration. With all three facts the hump is in the right place.
# But recorded old-age mortality at Agincourt is well below that of the calibration's HIV
# countries, so the
# observed $e_0$ lies four years above the prediction, outside its interval.
#
# ## Inputs with errors, and inputs that clash
#
# A survey's estimate has a standard error. The table still reproduces the estimate, and the
# intervals widen.

# %%
survey = model.life_table("male", q5=0.06, q5_se=0.008, q45=0.3, q45_se=0.04)
exact = model.life_table("male", q5=0.06, q45=0.3, level=0.95)
ends = ["ex", "ex_lower", "ex_upper"]
show(pd.DataFrame({"exact inputs": exact.loc[0, ends], "with errors": survey.loc[0, ends]}).T)

# %%
try:
    model.life_table("male", q5=0.3, q45=0.5, e0=70)
except ap.InputError as error:
    print(error)

# %% [markdown]
# ## Single years
#
# The expansion keeps the survivors at every age that the two tables share, and the life expectancy
# at birth.

# %%
given = {"q5": 0.02, "schedule": {"20-24": 0.002, "60+": 0.05}}
abridged = model.life_table("male", **given)
single = model.life_table("male", single_years=True, **given)
plots.tables.schedules({"single years": single}, observed=abridged).legend(
    ["abridged", "single years"]
)
figure("Men from 5q0, one five-year rate and the rate at 60 and over.")

# %% [markdown]
# ## Findings
#
# - One covariance matrix for each neighbourhood replaces a regression for every set of inputs.
# - Adult mortality is the input that narrows $e_0$ most, and prevalence is the one that places
#   the hump.
# - The intervals assume that your population is like some in the calibration.
#
# ## Exercises
#
# **1.** Check that the single-year table has the abridged table's $e_0$ and $l_{60}$.

# %% tags=["solution"]
assert np.isclose(single["ex"][0], abridged["ex"][0])
assert np.isclose(single["lx"][60], abridged.set_index("age").loc["60-64", "lx"])
print("Both agree.")

# %% [markdown]
# **2.** Raise prevalence from 1 to 25% in steps of 0.1. What is the largest change of any rate in
# one step?

# %% tags=["solution"]
rates = model.rates("female", q5=0.08, prevalence=np.arange(1, 25, 0.1))
largest = np.abs(np.diff(np.log(rates), axis=0)).max()
assert largest < 0.05
print(f"{largest:.0%}: there is no jump.")

# %% [markdown]
# **3.** With `q5=0.05` known, which narrows the interval for $e_0$ more: `q1=0.037` or `q45=0.2`?

# %% tags=["solution"]
widths = {}
for name, value in {"q1": 0.037, "q45": 0.2}.items():
    row = model.life_table("female", level=0.95, q5=0.05, **{name: value}).iloc[0]
    widths[name] = row["ex_upper"] - row["ex_lower"]
assert widths["q45"] < widths["q1"]
show(pd.Series(widths, name="width in years"), digits=2)
