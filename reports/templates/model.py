# ---
# jupyter:
#   writes:
#   - life-table.csv
#   - systems.csv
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
from dataclasses import replace
from functools import partial

import pandas as pd

import agepattern as ap
from agepattern.api.models import modelled_schedules, with_files_read
from agepattern.comparison.groups import groups_of
from agepattern.notebook import say
from agepattern.plots import groups as draw
from agepattern.reports import findings, sections
from agepattern.reports.findings.words import SEX_WORDS
from agepattern.reports.parts import Panel, show_gallery, show_table
from agepattern.systems.survey import misses, side_by_side

if sex is None:
    raise ap.InputError("give the sex: male, female or both")
settings = ("sex", "system", "title", "tables")
inputs = {k: v for k, v in report.parameters.items() if k not in settings and v is not None}
lead = ap.get_system(system)
inputs = with_files_read(lead, sex, inputs)
own = {k: v for k, v in inputs.items() if k != "region" or k in lead.accepts}
if "region" not in own:
    report.had_no_effect("region", f"the {lead.name} system takes none, though others may")
table = ap.model_life_table(lead, sex=sex, level=0.95 if lead.has_intervals else None, **own)
(chosen,) = groups_of(modelled_schedules(lead, sex, own))
chosen = replace(chosen, table=table)

inputs.pop("reference", None)
others, notes = side_by_side(sex, **inputs)
others.pop(lead.name, None)
every = {lead.name: table} | others
systems = {lead.name: lead} | {name: ap.get_system(name) for name in others}
missed = {name: misses(systems[name], t["mx"].to_numpy(), sex, inputs) for name, t in every.items()}
summary = pd.concat({name: ap.indicators(t) for name, t in every.items()}).droplevel(1)
summary = summary[["e0", "q1", "q5", "q45"]]
report.lead(
    f"A model life table for {SEX_WORDS[chosen.sex]}",
    findings.of_models(lead.name, table, summary, missed, chosen),
)

# %% [markdown]
# ## The life table
#
# A model life table is what such inputs have gone with elsewhere. Nobody's deaths were counted for
# it. mx is the death rate per person-year, qx the chance of dying in the age group, lx the
# survivors of 100,000 births, and ex the years left to live.

# %%
show_table(sections.indicators([chosen]))
intervals = ", with 95% prediction intervals" if lead.has_intervals else ""
show_gallery(
    [Panel(table.attrs["remark"], partial(draw.estimated, table=table, sex=chosen.sex))],
    f"Death rates of the chosen system{intervals}.",
    "Death rates by age on a log scale.",
)
shown = ["age", "mx", "mx_lower", "mx_upper", "qx", "lx", "ex", "ex_lower", "ex_upper"]
report.table("life-table", table, table.filter(shown))

# %% [markdown]
# ## Systems that meet the inputs
#
# Each system gets those inputs that it can take, and the note says which. q1, q5 and q45 are the
# chances of dying before age 1, before age 5, and between 15 and 60.

# %%
notes[lead.name] = "the chosen system"
listed = summary.assign(misses=["; ".join(missed[name]) for name in every], note=notes)
listed = listed.rename_axis("system").reset_index()
meeting, apart = listed[listed["misses"] == ""], listed[listed["misses"] != ""]
show_table(meeting.drop(columns="misses")) if len(meeting) else say("None does.")
if panels := [
    Panel(name, partial(draw.beside, table=others[name], chosen=table, sex=chosen.sex))
    for name in meeting["system"]
    if name in others
]:
    caption = "Each other system that meets the inputs (black), on the chosen one."
    show_gallery(panels, caption, "Two curves of death rates by age.")

# %%
if len(apart):
    say("Systems that miss an input", "h2")
    say("These do not describe quite the population that was given, and are in no range above.")
    show_table(apart.drop(columns=["q1", "note"]))
report.save("systems", listed)
if len(unusable := notes.drop(list(every))):
    say("Systems that give no table", "h2")
    show_table(unusable.str.removeprefix("not shown: ").rename_axis("system").to_frame("reason"))

# %% [markdown]
# ## How this was made
#
# The intervals use a fixed seed of 0.

# %%
report.provenance()
