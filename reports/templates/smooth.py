# ---
# jupyter:
#   writes:
#   - data.csv
#   - checks.csv
#   - indicators.csv
#   - benchmark.csv
#   - changes.csv
#   - sex-gaps.csv
#   - life-table.csv
#   - areas.csv
#   - whole.csv
#   - whole-life-table.csv
#   - standardised.csv
#   - causes.csv
# ---

# %% tags=["parameters"]
file = None  # counts by age; a list of two for HMD deaths and exposures
sex = None
share = None  # the columns over which groups borrow from each other, such as ["district"]
completeness = None
completeness_se = None
country = None
region = None
year = None
benchmark = None  # a country or region to compare with, which the prior is not told
standard = "who"  # for standardised rates: who, europe-2013 or a file
map = None  # a GeoJSON file with the outlines of the areas
suppress = None  # the least count to show, such as 5
group_causes = None  # chapters, or a file of causes and their groups
share_unknown = False  # share deaths of unknown cause among the others
prevalence = None  # percent
art = None  # percent
e0 = None
q1 = None
q5 = None
q45 = None
m1 = None
m5 = None
q = None  # probabilities of dying, such as {"15-49": 0.21}
reference = None  # an older table of this population
e0_se = None
q1_se = None
q5_se = None
q45_se = None
prevalence_se = None
art_se = None
read_options = {}  # for agepattern.read
title = None
tables = "smooth"  # the CSV files are written as <tables>-<name>.csv

# %%
from agepattern.reports.report import Report

report = Report("smooth", globals())

# %%
from dataclasses import replace
from functools import partial

import agepattern as ap
from agepattern import quality
from agepattern.api import read_table
from agepattern.api.reading import as_table
from agepattern.api.smoothing import (
    hiv_given,
    own_counts,
    smoother_for,
    smoothing_schema,
    un_places,
)
from agepattern.api.standardising import standard_named
from agepattern.comparison import between_sexes, over_time
from agepattern.comparison.areas import territories
from agepattern.comparison.benchmark import benchmarks
from agepattern.comparison.differences import rankings
from agepattern.comparison.groups import LEVEL, groups_of, indicator_table, life_table_of
from agepattern.core.notes import Kind
from agepattern.core.wholes import place_columns
from agepattern.lifetable.completeness import with_uncertain_share
from agepattern.lifetable.standardised import standardised
from agepattern.lifetable.sums import with_both_sexes
from agepattern.notebook import say
from agepattern.reports import areas, causes, findings, sections

options = {"sex": sex} | report.options(ap.read, ap.exposure)
counts = read_table(*report.files, schema=replace(smoothing_schema(), by_cause=True), **options)
has_places, reference_people = bool(place_columns(counts)), standard_named(standard)
chart = areas.map_of(map, counts) if map else None
settings = {"file", "sex", "share", "completeness", "benchmark", "standard", "map", "suppress"}
settings |= {"completeness_se", "group_causes", "share_unknown", "read_options", "title", "tables"}
inputs = {name: value for name, value in report.parameters.items() if name not in settings}
smoother = smoother_for(counts, sex, share, completeness, whole=has_places, **inputs)
places = un_places(smoother, benchmark)

# The file's own groups come first, then any whole that was added, and then both sexes together.
schedules = with_uncertain_share(smoother.schedules(), completeness, completeness_se)
estimated = groups_of(with_both_sexes(schedules) if has_places else schedules)
groups, with_whole = estimated[: smoother.own_groups], estimated[: len(smoother.groups)]
believed = [group for group in groups if group.is_plausible]
plausible = [group for group in estimated if group.is_plausible]
wholes = territories(plausible, smoother.places, smoother.is_shared) if has_places else []
drawn = areas.featured(wholes, with_whole) if wholes else groups
drawn_believed = [group for group in drawn if group.is_plausible]
changes, gaps = over_time(believed), between_sexes(believed)
ranked = [] if wholes else rankings(believed)
story, of_unknown = causes.story_of(report, as_table(counts, sex, completeness=completeness))
published = report.suppression.as_shown(smoother.counts) if report.suppression else smoother.counts
rates = standardised(published, reference_people, LEVEL, quiet=True)

checked = quality.possible_checks(own_counts(smoother), hiv_given(smoother))
together = quality.checks_of_the_whole(own_counts(smoother), hiv_given(smoother))
if report.suppression:
    checked = report.suppression.in_checks(checked, sections.CHECKS)
    together = None if together is None else report.suppression.in_checks(together, sections.CHECKS)
try:
    benchmarked = with_whole if wholes else groups
    compared = benchmarks(benchmarked, places[: len(benchmarked)])
    compared = [one for one in compared if one.group.is_plausible]
    of_wholes = [one for one in compared if wholes and one.group.is_total]
    beside_the_un = findings.of_benchmarks(of_wholes or compared)
except ap.InputError as lack:
    compared, beside_the_un = [], [f"There is no comparison with the UN's estimates: {lack}."]
    report.had_no_effect("benchmark", lack)
if not wholes:
    report.had_no_effect("map", "the areas have no period in common")

unbelievable = findings.of_implausible(groups)
doubts = findings.of_checks(checked, together, report.has_grave_note)
evidence = findings.of_evidence(believed, smoother.is_shared, areas.advice_to_share(smoother))
last = {"How does it compare with the UN's estimates?": beside_the_un}
by_cause = {"What do people die of?": findings.of_causes(story, of_unknown)}
report.leave_out(Kind.IMPLAUSIBLE)  # the findings name each such group
default_title = "Mortality estimated from counts of deaths"
if wholes:
    trust = findings.of_completeness(completeness, completeness_se) + doubts + evidence
    last = by_cause | {"Are the data plausible?": trust + areas.doubts_of_map(chart, wholes)} | last
    unbelievable += ["Those counts are part of the whole."] if unbelievable else []
    first = {"Some counts cannot be right": unbelievable} | findings.of_territories(wholes)
    report.lead(default_title, first, partial(areas.lowest, wholes), last)
else:
    levels = findings.of_completeness(completeness, completeness_se) + findings.of_levels(believed)
    first = {
        "Are the data plausible?": unbelievable + doubts + areas.doubts_of_map(chart, wholes),
        "How high is mortality?": levels + evidence,
        "What differs, and at which ages?": findings.of_differences(changes, gaps)
        + findings.of_rankings(ranked),
    }
    report.lead(default_title, first | by_cause | last)

# %%
sections.trends(drawn_believed, compared)
if wholes:
    areas.ranks(report, wholes)
    areas.save_wholes(report, wholes)
    if chart:
        areas.mapped(chart, wholes)
    areas.by_year(wholes)
sections.ranked(ranked, groups)
causes.section(report, story)
areas.standardised_rates(report, rates, smoother.groups, reference_people.name, has_places)
sections.differences(
    report, changes, gaps, (over_time(drawn_believed), between_sexes(drawn_believed))
)

# %% [markdown]
# ## The data and their checks
#
# A check is doubtful if chance, with the variety among the world's tables, would seldom go so far.
# A doubt is a reason to ask how the data were collected, and no proof of a fault.

# %%
report.understood(counts.understood)
totals = sections.totals(counts.frame, smoother.groups.names())
report.table("data", report.publishable(counts.frame), report.publishable(totals))
sections.checks(report, checked, together)

# %% [markdown]
# ## Observed and estimated rates

# %%
sections.rates_by_age(report, drawn, compared, of=len(groups))

# %% [markdown]
# ## Indicators
#
# Each has its 95% interval. They describe people who would meet that period's death rates at every
# age, so they are no forecast.

# %%
report.table("indicators", indicator_table(groups), sections.indicators(groups))

# %%
if compared:
    say("Beside the UN's estimates", "h2")
    informed = bool({"country", "region"} & {*smoother.inputs, *smoother.flags})
    sections.benchmark(report, compared, informed)

# %% [markdown]
# ## The life table
#
# mx is the death rate per person-year, qx the chance of dying in the age group, lx the survivors of
# 100,000 at the first age, and ex the years left to live, with its 95% interval.

# %%
table = life_table_of(groups)
shown = [*smoother.groups.names(), "age", "mx", "qx", "lx", "ex", "ex_lower", "ex_upper"]
report.table("life-table", table, table[shown])

# %% [markdown]
# ## How this was made
#
# The deaths at each age are taken as Poisson, and combined with a prior that was learnt from the
# world's life tables. Many deaths outweigh the prior. With few, the estimate is drawn toward it,
# and toward the other areas and years if they share. The intervals allow for chance and for the
# prior, and not for missed deaths or wrong ages.

# %%
say(f"The estimates use {smoother.remark()}.")
report.provenance()
