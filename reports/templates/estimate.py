# ---
# jupyter:
#   writes:
#   - estimates.csv
#   - indicators.csv
#   - life-table.csv
# ---

# %% tags=["parameters"]
file = None  # a list of surveys, census tables, or rows from `estimate`
year = None  # of the life tables; by default, that of the latest estimate
sex = None  # by default, females and males
country = None
region = None
benchmark = None  # a country or region to compare with, which the model is not told
prevalence = None  # percent
art = None  # percent
census_year = None  # the date of a table of children ever born
method = None  # for those: direct or trussell
family = None
years = None  # the dates of two censuses
deaths = None  # between those: annual or total
ages = None  # that their completeness is judged on, such as "30-65"
open_expectancy = None
read_options = {}  # where, sheet, encoding, decimal and the like
title = None
tables = "estimate"  # the CSV files are written as <tables>-<name>.csv

# %%
from agepattern.reports.report import Report

report = Report("estimate", globals())

# %%
from dataclasses import replace

import pandas as pd

import agepattern as ap
from agepattern.api.models import joined_estimates
from agepattern.comparison.benchmark import benchmarks
from agepattern.comparison.groups import groups_of, indicator_table, life_table_of
from agepattern.comparison.places import un_name
from agepattern.core.periods import dates_of
from agepattern.io.vocabulary import require_sex
from agepattern.reports import estimates, findings, sections

# The files may be about individuals. Only sums and estimates may be shown.
settings = {"year": census_year, "method": method, "family": family, "prevalence": prevalence}
settings |= {"years": years, "deaths": deaths, "ages": ages, "open_expectancy": open_expectancy}
evidence = estimates.Evidence.of(report.files, settings | report.options(ap.read))
year = year or int(evidence.rows["year"].max())
given = {"year": year, "country": country, "region": region, "prevalence": prevalence, "art": art}
inputs = {name: value for name, value in given.items() if value is not None}
system = ap.get_system("continuous")
joined = {
    x: joined_estimates(system, evidence.tables, x, inputs) for x in ("female", "male", "both")
}
sexes = [require_sex(sex)] if sex else ["female", "male"]
groups = [
    replace(groups_of(joined[x].schedules)[0], when=str(int(year)), labels={"sex": x})
    for x in sexes
]
used = pd.concat([joined[x].used for x in sexes], ignore_index=True)

place = benchmark or country or region
place = un_name(str(place), system.places) if place else None
try:
    compared = benchmarks(groups, [place] * len(groups))
    beside_the_un = findings.of_benchmarks(compared)
except ap.InputError as lack:
    place, compared = None, []
    beside_the_un = [f"There is no comparison with the UN's estimates: {lack}."]
    report.had_no_effect("benchmark", lack)

report.lead(
    "Mortality estimated from censuses and surveys",
    {
        "How high is mortality?": findings.of_levels(groups) + findings.of_agreement(used),
        "What does each source say?": findings.of_sources(evidence.shown(used))
        + findings.of_registration(evidence.rows),
        "How does it compare with the UN's estimates?": beside_the_un,
    },
)

# %%
estimates.over_time(evidence, joined, float(dates_of(year)), place)
rows = evidence.rows.drop(columns="inquiry")
report.table("estimates", rows, rows.assign(year=rows["year"].map("{:.1f}".format)))
estimates.diagnostics(evidence)

# %% [markdown]
# ## The life table
#
# mx is the death rate per person-year, qx the chance of dying in the age group, lx the survivors of
# 100,000 births, and ex the years left to live, with its 95% interval. The estimates say nothing of
# old age, which comes from the model.

# %%
sections.rates_by_age(report, groups, compared, of=len(groups))
report.table("indicators", indicator_table(groups), sections.indicators(groups))
table = life_table_of(groups)
report.table(
    "life-table", table, table[["sex", "age", "mx", "qx", "lx", "ex", "ex_lower", "ex_upper"]]
)

# %% [markdown]
# ## How this was made
#
# Each estimate is weighed by its sampling error, by the usual error of its method, and by its
# distance in time, against what the world's life tables lead one to expect. No record of any person
# is in this page or in the files beside it.

# %%
for inquiry in evidence.inquiries:
    report.understood(inquiry.understood)
report.provenance()
