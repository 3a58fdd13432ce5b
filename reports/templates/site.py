# ---
# jupyter:
#   writes:
#   - quality.csv
#   - effect.csv
#   - heaping.csv
#   - annual.csv
#   - counts.csv
#   - periods.csv
#   - life-tables.csv
#   - causes.csv
#   - CONFIDENTIAL-problems.csv
# ---

# %% tags=["parameters"]
file = None  # residency episodes or INDEPTH events
min_person_years = 50_000
group_causes = None  # chapters, or a file of causes and their groups
share_unknown = False  # share deaths of unknown cause among the others
read_options = {}  # for agepattern.exposure
title = None
tables = "site"  # the CSV files are written as <tables>-<name>.csv

# %%
from agepattern.reports.report import Report

report = Report("site", globals())

# %%
from functools import partial

import agepattern as ap
from agepattern.comparison.groups import groups_of
from agepattern.core.frames import from_frame
from agepattern.core.notes import Kind, held_notes
from agepattern.lifetable.observed import observed_schedules
from agepattern.notebook import say
from agepattern.plots import groups as draw
from agepattern.quality.dates import check_dates
from agepattern.reports import causes, findings, sections
from agepattern.reports.parts import Panel, show_gallery
from agepattern.reports.privacy import with_lone_sites_unnamed
from agepattern.surveillance import out_of_trend, screen, site_periods
from agepattern.surveillance.annual import annual_rates
from agepattern.surveillance.rules import RULES

# `result.problems` and `result.episodes` are about individuals. Never show them in a cell.
if len(report.files) > 1:
    raise ap.InputError("the site report takes one file of records")
result = ap.exposure(report.files[0], **report.options(ap.exposure) | {"episodes": True})
report.leave_out(Kind.RECORDS)  # the findings account for every record
result, withheld = with_lone_sites_unnamed(result)
report.withhold(withheld)
periods = site_periods(result.counts, min_person_years)
screened = screen(periods)
table = ap.life_table(periods, level=0.95) if periods["deaths"].any() else None
if table is not None:  # periods that are all single years were read as numbers
    table = table.astype({"site": str, "period": str})
heaping, years = check_dates(result.episodes), out_of_trend(result.counts)
sound = periods.merge(screened.loc[screened["plausible"], ["site", "sex", "period"]])
with held_notes():  # the life tables above gave the same warnings
    observed = observed_schedules(from_frame(sound)) if len(sound) else None
    groups = groups_of(observed.with_sampling_draws()) if observed else []
story, of_unknown = causes.story_of(report, causes.of_all_sites(result, min_person_years))
report.lead(
    "Data quality and life tables",
    {
        "What do the records hold?": findings.of_site(result, screened, table, heaping, years),
        "Is mortality rising or falling?": findings.of_site_trends(result.counts, groups),
        "What do people die of?": findings.of_causes(story, of_unknown),
    },
)

# %% [markdown]
# ## The records
#
# A record can break several rules, so the rules need not add up to the totals.

# %%
report.understood(result.understood)
summary = result.summary.reset_index()
report.table("quality", summary.assign(meaning=summary["rule"].map(RULES)))
confidential = report.save_confidential("problems", result.problems)
say(
    f"This page holds no record of any person. Those that break a rule are in {confidential}, "
    "with identifiers and dates. That file is confidential: send it only to the site."
)
say(
    "Small numbers are not suppressed. Where a cell of a CSV file holds one or two people, its "
    "person-years can give away a date, so pass on the page and not those files."
)

# %% [markdown]
# ## What the repairs change
#
# Slips are commoner among the dead and the newborn, so setting aside every record that breaks a
# rule (strict) tends to lower the death rates. These figures are for both sexes and all years. q1,
# q5 and q45 are the chances of dying before age 1, before age 5, and between 15 and 60.

# %%
report.table("effect", result.effect, digits=4)

# %% [markdown]
# ## Heaping
#
# Where ages and dates were guessed, they pile up on round numbers and on days such as 1 January or
# the 15th. Five-year age groups absorb some of that, but the rates of infants do not.

# %%
sections.checks(report, heaping, name="heaping")

# %% [markdown]
# ## Annual rates

# %%
annual = annual_rates(result.counts)
few_sites = annual["site"].nunique() <= 3
panels = []
for (site, band), own in annual.groupby(["site", "ages"], sort=False):
    if few_sites or band == "all":
        per_1000 = own.set_index("year")[["rate", "lower", "upper"]] * 1000
        lines = {
            sex: rows.reset_index().to_numpy()
            for sex, rows in per_1000.groupby(own["sex"].to_numpy())
        }
        label = "Deaths per 1,000 person-years"
        heading = findings.name_of([site, "all ages" if band == "all" else f"ages {band}"])
        panels.append(Panel(heading, partial(draw.over_years, lines=lines, label=label)))
show_gallery(
    panels,
    "Death rates in each year, with 95% intervals. They are not standardised, so a change in the "
    "population's ages moves them too.",
    "Death rates by year and sex.",
)
report.table("annual", annual, annual[annual["ages"] == "all"].drop(columns="ages"))
report.save("counts", result.counts)

# %% [markdown]
# ## Life tables
#
# Years are pooled into periods until each sex has `min_person_years`, or the years run out. e0 is
# life expectancy at birth, with its 95% interval.

# %%
keys = ["site", "sex", "period"]
columns = ["deaths", "person_years", "e0", "lower", "upper", "q5", "q45", "plausible", "reason"]
shown = screened.astype({"deaths": int})
if table is not None:
    at_birth = table[table["age"] == "0"].rename(columns={"ex_lower": "lower", "ex_upper": "upper"})
    shown = shown.merge(at_birth[[*keys, "lower", "upper"]], on=keys, how="left")
report.table("periods", screened, shown.filter(keys + columns))

# %%
if table is None:
    say("With no deaths, there is no life table.")
else:
    show_gallery(
        [
            Panel(findings.name_of(key), partial(draw.estimated, table=own, sex=key[1]))
            for key, own in table.groupby(keys)
        ],
        "Death rates by age, with 95% intervals. A gap is an age group with no deaths.",
        "Death rates by age on a log scale.",
    )
    report.save("life-tables", table)

# %%
causes.section(report, story)

# %% [markdown]
# ## How this was made
#
# The intervals use a fixed seed of 0.

# %%
report.provenance()
