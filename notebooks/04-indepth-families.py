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
# # 4. Model life tables from surveillance sites
#
# **Can a system built on Europe's history describe a population with HIV or malaria?**
#
# You will learn what the seven INDEPTH families of Sharrow (2013, chapter 4) add, why the last
# age group matters, and how the systems compare on real counts. The 329 site tables behind the
# families are not public, so everything here comes from the printed parameters.

# %%
import numpy as np
import pandas as pd
from IPython.display import display

import agepattern as ap
from agepattern import plots
from agepattern.lifetable import PAPER, PAPER_INDEPTH, indicators
from agepattern.replication import compare
from agepattern.replication.families import printed_levels
from agepattern.reports.cells import figure, show, sources, start
from agepattern.systems.calibration import describe

start()
indepth = ap.get_system("indepth")
show(describe(indepth))

# %%
plots.tables.components(ap.published("indepth_components").iloc[:, 2:].to_numpy(), indepth.ages)
figure("Figure 4.3. The five components of Table 4.3.")

# %%
plots.systems.patterns(indepth)
figure("Figure 4.4. The seven underlying patterns.")

# %% [markdown]
# ## HIV and malaria
#
# Family 1 comes from sites in southern and eastern Africa after 2000, and has the adult hump of
# HIV. Family 2 comes from west Africa, where mortality stays high well past infancy. Malaria is
# the likely cause; the dissertation had no causes of death.
# Compare them with Europe's past at one life expectancy.

# %%
tables = {name: indepth.life_table("female", family=name, e0=55) for name in ["HIV", "Malaria"]}
tables["HMD Early"] = ap.model_life_table("hmd", sex="female", family="Early", e0=55)
plots.tables.schedules(tables)
figure("Three schedules of women with a life expectancy of 55.")

# %%
show(pd.concat({name: indicators(table) for name, table in tables.items()}).droplevel(1))

# %%
plots.systems.level_curves(indepth)
figure("After Figure 4.5, without the site tables. Each family from alpha = -1 to 1.")

# %% [markdown]
# ## The levels, and the last age group
#
# The printed $\alpha$ give their targets only if everyone who reaches 85 lives 2.5 more years.

# %%
levels = printed_levels("indepth", PAPER_INDEPTH, as_printed=True)
for table, sex in {"Table 4.9": "male", "Table 4.10": "female"}.items():
    why = "These are the e0 that the printed alphas give, with 2.5 years lived at 85+."
    limits = {"tolerance": 0.15, "error": 1e-4, "unit": "years"}
    display(compare(table, levels["reached"], levels["target"].loc[[sex]], why=why, **limits))

# %%
ways = {"2.5 years at 85+": levels, "1/m years at 85+": printed_levels("indepth", PAPER)}
misses = pd.DataFrame({way: (x["reached"] - x["target"]).abs() for way, x in ways.items()})
assert 32 < misses["1/m years at 85+"].max() < 34
show(misses.agg(["median", "max"]).add_prefix("miss in years, "), digits=2)

# %% [markdown]
# So the library solves for $\alpha$ under whichever closing it displays. Ask for an $e_0$ of 70
# and the table says 70.
#
# ## Agincourt women
#
# The dissertation fits each system to women in 2007. That year's counts were not published, so we
# use 2005-07. With no tables to train a discriminant on, the family is the one whose curve passes
# nearest the observed child and adult mortality at a usual level.

# %%
counts = ap.published("agincourt_counts").query("sex == 'female' and period == '2005-2007'")
observed = ap.life_table(counts[["age", "person_years", "deaths"]], sex="female")
given = indicators(observed).iloc[0][["e0", "q5", "q45"]].to_dict()
pair = {name: given[name] for name in ["q5", "q45"]}
show(indepth.family_probabilities("female", **pair).round(2), digits=2)

# %%
fitted = {
    f"indepth, level by {name}": indepth.life_table("female", **given, match=name, choose_by=pair)
    for name in given
}
for name in ["log-quad", "modified-logit"]:
    fitted[name] = ap.model_life_table(name, sex="female", **pair)
plots.tables.schedules(fitted, observed=observed)
figure("After Figure 4.7. Systems fitted to Agincourt women, 2005-07.")

# %%
errors = pd.DataFrame(
    {
        name: {
            "error in e0": table["ex"][0] - given["e0"],
            "log RMSE, 0-79": np.sqrt((np.log(table["mx"] / observed["mx"])[:17] ** 2).mean()),
        }
        for name, table in fitted.items()
    }
).T
assert errors["log RMSE, 0-79"].idxmin().startswith("indepth")
show(errors.round(2), digits=2)

# %% [markdown]
# Log-Quad and the modified logit meet both inputs exactly, yet miss the hump: they spread the
# adult deaths over the wrong ages. The choice of family is not beyond doubt, as the probabilities
# show. Agincourt was one of the sites behind the INDEPTH system, so
# this is not a test out of sample. The [ranking](replication/ranking.ipynb) adds the Coale-Demeny
# and UN tables.
#
# ## Findings
#
# - At one life expectancy, the HIV and malaria families differ about twofold in child and in
#   adult mortality.
# - Tables 4.9 and 4.10 rest on an unstated closing rule that is worth up to 33 years.
# - Matching summary indicators does not guarantee the right age pattern.
#
# ## Exercises
#
# **1.** Find $\alpha$ for women of family 7 with $e_0 = 80$ under both closings. Which needs
# lower rates?

# %% tags=["solution"]
alphas = [indepth.locate("female", c, family=7, e0=80)["alpha"][0] for c in (PAPER, PAPER_INDEPTH)]
assert alphas[1] < alphas[0]
print(f"{alphas[0]:.2f} with 1/m and {alphas[1]:.2f} with 2.5 years, which must make up the loss.")

# %% [markdown]
# **2.** Which family suits women with `q5=0.16` and `q45=0.22`?

# %% tags=["solution"]
best = indepth.family_probabilities("female", q5=0.16, q45=0.22).iloc[0].idxmax()
assert best == "Malaria"
print(best)

# %% [markdown]
# **3.** In the HIV family, at what age between 20 and 54 are women's death rates highest?

# %% tags=["solution"]
adults = indepth.life_table("female", family="HIV").set_index("age").loc["20-24":"50-54", "mx"]
assert not adults.is_monotonic_increasing
print(adults.idxmax())

# %%
sources("indepth")
