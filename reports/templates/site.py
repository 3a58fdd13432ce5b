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
file = None  # residency episodes or INDEPTH events
min_person_years = 50_000
read_options = {}  # for agepattern.exposure
title = None
tables = "site"  # the CSV files are written as <tables>-<name>.csv

# %%
from agepattern.reports.report import Report

report = Report("site", globals())

# %%
import agepattern as ap
from agepattern import plots
from agepattern.notebook import figure, say
from agepattern.reports import findings
from agepattern.surveillance import screen, site_periods
from agepattern.surveillance.rules import RULES

if len(report.files) > 1:
    raise ap.InputError("the site report takes one file of records")
result = ap.exposure(report.files[0], **report.options(ap.exposure))
report.notes = [note for note in report.notes if note != repr(result)]  # it is a finding
periods = site_periods(result.counts, min_person_years)
screened = screen(periods)
table = ap.life_table(periods, level=0.95)
report.lead("Data quality and life tables", findings.of_site(result, screened))

# %% [markdown]
# ## Data quality
#
# A record can break several rules, so the rules need not add up to the total set aside.

# %%
report.understood(result.understood)
summary = result.summary.reset_index()
report.table("quality", summary.assign(meaning=summary["rule"].map(RULES)))
say("What the repairs change", "h3")
report.table("effect", result.effect)
say("Records to send back to the site", "h3")
report.table("problems", result.problems, result.problems.drop(columns="problem").head(15))

# %% [markdown]
# ## Deaths and person-years

# %%
by_year = result.counts.pivot_table(["deaths", "person_years"], ["site", "year"], "sex", "sum")
report.table("counts", result.counts, by_year)

# %% [markdown]
# ## Life tables
#
# q5 and q45 are the chances of dying before age 5 and between 15 and 60.

# %%
report.table("periods", screened, screened.drop(columns="q1"))
for site, own in list(table.groupby("site"))[:8]:
    plots.tables.by_sex(own.drop(columns="site"))
    figure(f"Death rates at {site}, with 95% intervals. A gap is an age group with no deaths.")
at_first_age = table.groupby(["site", "sex", "period"]).head(1)
shown = ["site", "sex", "period", "age", "ex", "ex_lower", "ex_upper"]
report.table("life-tables", table, at_first_age[shown])

# %% [markdown]
# ## How this was made
#
# The intervals use a fixed seed of 0.

# %%
report.provenance()
