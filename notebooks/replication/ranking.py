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
# # Replication: every system on the same folds
#
# **Which system should you use?** This notebook scores them all on ten folds of whole
# populations, and on Agincourt. It needs the third-party collections (`agepattern data`).
#
# Every system that can be recalibrated is, in every fold, without the populations that it is
# tested on. The continuous model also chooses its settings inside each training fold. `all_ages`
# is the mean absolute error of the rates at ages 0 to 79, per 1,000; `e0` is in years.

# %%
import pandas as pd

from agepattern import plots
from agepattern.datasets import collections as datasets
from agepattern.replication import families, ranking
from agepattern.reports.cells import figure, show, start
from agepattern.validation import population_folds, validate, within

start()
tables = datasets.hmd_and_wpp()
folds = population_folds(tables, 10)
columns = ["all_ages", "log_rmse", "e0"]

# %% [markdown]
# ## Low mortality and Europe's past
#
# The inputs are `q5` and `q45`. A system of families can match only one of them, here `q5`.

# %%
on_hmd = validate(
    tables,
    ranking.methods("hmd"),
    within(folds, tables.info["source"] == "hmd"),
    levels=[0.8, 0.95],
    jobs=2,
)
errors = on_hmd.summary()
assert (errors.loc["continuous", "all_ages"] <= pd.Series({"male": 2.10, "female": 1.65})).all()
assert (errors.loc["continuous", "log_rmse"] <= pd.Series({"male": 0.170, "female": 0.165})).all()
show(ranking.ranked(errors[columns]))

# %% [markdown]
# ## Countries with HIV epidemics
#
# The same inputs, and prevalence for the systems that take it.

# %%
on_wpp = validate(
    tables,
    ranking.methods("wpp2010"),
    within(folds, tables.info["source"] == "wpp2010"),
    levels=[0.8, 0.95],
    jobs=2,
)
errors = on_wpp.summary()
assert (errors.loc["continuous", "all_ages"] <= pd.Series({"male": 2.80, "female": 2.65})).all()
show(ranking.ranked(errors[columns]))

# %% [markdown]
# Log-Quad, the modified logit and `hmd` learn from HMD tables here, except in the rows marked as
# refitted. Refitted, Log-Quad is the nearest rival, and needs no prevalence. The UN built many of
# these tables from the Coale-Demeny families, which flatters those families
# here.
#
# ## Do the intervals hold?

# %%
coverage = {"HMD": on_hmd.coverage().loc["continuous"], "WPP": on_wpp.coverage().loc["continuous"]}
coverage = pd.concat(coverage, names=["tables"])
overall = coverage.mean(axis=1).unstack("level")
assert ((overall - [80, 95]).abs() <= 4).all(axis=None)
show(overall, digits=2)

# %%
by_age = coverage.set_axis(pd.MultiIndex.from_tuples((s, f"{t} {n}") for t, s, n in coverage.index))
plots.systems.lines(by_age, "Held-out rates inside the interval (%)", marks=[80, 95])
figure("Coverage by age.")

# %% [markdown]
# ## Agincourt
#
# Eight tables of real counts. The prevalence is the province's antenatal figure from five years
# earlier, the only one published with them. Only the INDEPTH system has seen this site. The
# observed rates are noisy, so no system can reach zero.

# %%
agincourt = ranking.agincourt()
shipped = ranking.shipped_methods()
show(ranking.ranked(validate(agincourt, shipped).summary()[columns]))

# %%
some = {
    name: shipped[name]
    for name in ["continuous", "hiv", "indepth", "coale-demeny", "un", "log-quad"]
}
plots.tables.schedules(*families.fitted_tables(agincourt[3], "female", some))
figure("After Figure 4.7. Agincourt women, 2005-07, with the Coale-Demeny and UN tables.")
