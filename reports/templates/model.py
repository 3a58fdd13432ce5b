# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% tags=["parameters"]
sex = None
system = "continuous"  # the one to lead with: a name, or a saved SYSTEM.json
e0 = None
q1 = None
q5 = None
q45 = None
m1 = None
m5 = None
prevalence = None  # percent
art = None  # percent
q = None  # probabilities of dying, such as {"15-49": 0.21}
year = None
region = None
country = None
reference = None  # an older table of this population
e0_se = None
q1_se = None
q5_se = None
q45_se = None
prevalence_se = None
art_se = None
schedule = None  # known rates, such as {"5-9": 0.002}
title = None
tables = "model"  # the CSV files are written as <tables>-<name>.csv

# %%
from agepattern.reports.report import Report

report = Report("model", globals())

# %%
import pandas as pd

import agepattern as ap
from agepattern import plots
from agepattern.lifetable import indicators
from agepattern.notebook import figure, show
from agepattern.reports import findings
from agepattern.systems.survey import side_by_side

settings = ("sex", "system", "title", "tables")
inputs = {k: v for k, v in report.parameters.items() if k not in settings and v is not None}
lead = ap.get_system(system)
own = {k: v for k, v in inputs.items() if k != "region" or k in lead.accepts}
inputs.pop("reference", None)
table = ap.model_life_table(lead, sex=sex, level=0.95 if lead.has_intervals else None, **own)
others, notes = side_by_side(sex, **inputs)
every = {lead.name: table} | {name: t for name, t in others.items() if name != lead.name}
summary = pd.concat({name: indicators(t.loc[:, :"ex"]) for name, t in every.items()}).droplevel(1)
report.lead(f"A model life table ({sex})", findings.of_models(lead.name, table, summary))

# %% [markdown]
# ## The life table

# %%
plots.tables.schedule(table)
figure(f"Death rates of the {lead.name} system" + lead.has_intervals * ", with 95% intervals" + ".")
shown = ["age", "mx", "mx_lower", "mx_upper", "qx", "lx", "ex", "ex_lower", "ex_upper"]
report.table("life-table", table, table.filter(shown))

# %% [markdown]
# ## The systems side by side
#
# Each system gets those inputs that it can take. q1, q5 and q45 are the chances of dying before
# age 1, before age 5, and between 15 and 60.

# %%
plots.tables.schedules({name: t[["age", "mx"]] for name, t in every.items()})
figure("Death rates from each system.")
report.table("systems", summary.rename_axis("system").reset_index())
show(notes)

# %% [markdown]
# ## How this was made
#
# The intervals use a fixed seed of 0.

# %%
report.provenance()
