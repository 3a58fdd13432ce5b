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
# # 3. Model life tables from the Human Mortality Database
#
# **If all you know is child mortality, what does the rest of the life table look like?**
#
# You will learn how a system of families and levels answers that, and how to choose a family. The
# chapter uses the system printed in chapter 3 of Sharrow (2013). The [replication
# notebook](replication/families.ipynb) rebuilds it from the 844 tables.

# %%
import numpy as np
import pandas as pd
from IPython.display import display

import agepattern as ap
from agepattern import plots
from agepattern.lifetable import PAPER, indicators
from agepattern.replication import compare
from agepattern.replication.families import printed_levels
from agepattern.reports.cells import figure, show, sources, start
from agepattern.systems.calibration import describe

start()
hmd = ap.get_system("hmd")

# %% [markdown]
# ## Five families
#
# Each table's log rates were reduced to four numbers by an [SVD](methods/2-svd.ipynb), and those
# were [clustered](methods/3-clustering.ipynb). A cluster's median is a family's pattern. The
# families turn out to be eras more than regions.
#
# The dissertation's text and tables number them differently. We use the tables' numbers, with the
# text's names.

# %%
show(describe(hmd))

# %%
plots.systems.patterns(hmd)
figure("Figure 3.5. The five underlying patterns.")

# %%
steps = [("Early", "Early-Mid"), ("Early-Mid", "Mid"), ("Mid", "Post"), ("Mid", "Modified Mid")]
plots.systems.differences(hmd, steps)
figure("Figure 3.8. From one era's pattern to the next. Children gain the most.")

# %% [markdown]
# ## Levels
#
# One number, $\alpha$, moves a pattern $M_f$ up or down. Near zero it follows the family's own
# spread $D_f$. Further out, the spread of all tables $D_h$ takes over:
#
# $$
# \log m = M_f + \alpha \left( w D_f + (1 - w) D_h \right), \qquad w = e^{-0.75 |\alpha|}
# $$

# %%
plots.systems.sweep(hmd, "female", "e0", [40, 50, 60, 70, 80], family="Mid")
figure("Women of the Mid family at five levels.")

# %% [markdown]
# Tables 3.10 and 3.11 list the $\alpha$ for each $e_0$. Do the 250 printed values give their
# targets?

# %%
levels = printed_levels("hmd", PAPER, as_printed=True)
for table, sex in {"Table 3.10": "male", "Table 3.11": "female"}.items():
    why = (
        "These are the e0 that the printed alphas give, from parameters rounded to three decimals."
    )
    limits = {"tolerance": 0.15, "error": 1e-4, "unit": "years"}
    display(compare(table, levels["reached"], levels["target"].loc[[sex]], why=why, **limits))

# %% [markdown]
# That needs one thing that the text does not say. The weight $e^{-0.75|\alpha|}$ was evidently read
# off straight lines between its values at 0, 0.5, 1 and so on, as `as_printed` does. The text's own
# formula, which the library follows, misses by a little more:

# %%
ways = {"as printed": levels, "the text's formula": printed_levels("hmd", PAPER)}
misses = pd.DataFrame({way: (x["reached"] - x["target"]).abs() for way, x in ways.items()})
show(misses.agg(["median", "max"]).add_prefix("miss in years, "), digits=2)

# %% [markdown]
# The library does not look $\alpha$ up. It solves for it, for any of six indicators and for whole
# arrays. A target that no level reaches is refused.

# %%
show(hmd.locate("male", family="Post", q5=[0.004, 0.008, 0.016]))
try:
    hmd.life_table("male", family="Early", q45=0.001)
except ap.InputError as error:
    print(error)

# %% [markdown]
# ## Choosing a family
#
# A discriminant, trained on the 844 tables, gives each family's probability from whatever you
# know. Take men with a child mortality of 2.5%.

# %%
known = {
    "5q0 alone": {"q5": 0.025},
    "with 45q15 = 0.17": {"q5": 0.025, "q45": 0.17},
    "with 45q15 = 0.32": {"q5": 0.025, "q45": 0.32},
    "three rates": {"schedule": {"0": 0.021, "20-24": 0.0027, "40-44": 0.007}},
}
chances = {name: hmd.family_probabilities("male", **given).iloc[0] for name, given in known.items()}
show(pd.DataFrame(chances).T.mul(100).round().add_suffix(" (%)"), digits=1)

# %% [markdown]
# Child mortality alone leaves the choice open, and adult mortality settles it. When it stays
# open, `family="blend"` weights the families by these probabilities.

# %%
options = ["Mid", "Modified Mid", "blend"]
tables = {name: hmd.life_table("male", q5=0.025, family=name) for name in options}
plots.tables.schedules(tables)
figure("Three tables with the same child mortality.")

# %%
show(pd.concat({name: indicators(table) for name, table in tables.items()}).droplevel(1))

# %% [markdown]
# ## Findings
#
# - The printed parameters give the printed levels to within 0.4 years.
# - One indicator fixes the level but not the family, and the family is worth years of life
#   expectancy.
# - A family has one level, so it can match only one input. [Chapter 6](06-continuous-model.ipynb)
#   matches them all.
#
# ## Exercises
#
# **1.** Among women with $e_0 = 65$, which family has the highest child mortality?

# %% tags=["solution"]
each = indicators(hmd.life_table("female", e0=65, family=hmd.family_names))
assert np.allclose(each["e0"], 65)
show(each.assign(table=hmd.family_names).sort_values("q5", ascending=False))

# %% [markdown]
# **2.** For men with `q5=0.025`, above what `q45` does Modified Mid become the likeliest family?

# %% tags=["solution"]
grid = np.arange(0.15, 0.35, 0.01)
likeliest = hmd.family_probabilities("male", q5=0.025, q45=grid).idxmax(axis=1)
assert likeliest.iloc[0] != "Modified Mid" == likeliest.iloc[-1]
print(f"From about {grid[likeliest == 'Modified Mid'][0]:.2f}.")

# %% [markdown]
# **3.** Show that `alpha=0` gives the family's pattern, and that $e_0$ falls as $\alpha$ rises.

# %% tags=["solution"]
assert np.allclose(np.log(hmd.rates("male", family=3, alpha=0)), hmd.patterns[0, 2])
e0 = indicators(hmd.life_table("male", family=3, alpha=np.linspace(-2, 2, 9)))["e0"]
assert e0.is_monotonic_decreasing
print(f"From {e0.iloc[0]:.0f} years at alpha = -2 to {e0.iloc[-1]:.0f} at alpha = 2.")

# %%
sources("hmd_alpha", "hmd_co", "hmd_dev")
