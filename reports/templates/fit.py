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
file = None  # counts by age; a list of two for HMD deaths and exposures
sex = None
law = "hp"
likelihood = None
priors = {}  # such as {"F": [15, 70]}
ages = None  # such as "40-89"
completeness = None
seed = 0
jobs = 1
read_options = {}  # for agepattern.read
title = None
tables = "fit"  # the CSV files are written as <tables>-<name>.csv

# %%
from agepattern.reports.report import Report

report = Report("fit", globals())

# %%
import agepattern as ap
from agepattern import plots
from agepattern.api import read_counts
from agepattern.notebook import figure, say
from agepattern.reports import findings

counts = read_counts(*report.files, **{"sex": sex} | report.options(ap.read))
settings = {"priors": priors, "ages": ages, "completeness": completeness, "seed": seed}
fits = ap.fit_groups(counts, law, likelihood, sex=sex, jobs=jobs, **settings)
first = next(iter(fits.values()))
drawn = dict(list(fits.items())[:12])
report.lead("A law of mortality fitted to your counts", findings.of_fits(fits))

# %% [markdown]
# ## The data

# %%
report.understood(counts.attrs["understood"])
measures = [name for name in ("deaths", "person_years", "at_risk") if name in counts]
totals = counts.groupby(fits.columns or (lambda _: "all"))[measures].sum()
report.table("data", counts, totals)

# %% [markdown]
# ## The fit

# %%
say(f"{first.model.law.formula}, with a {first.model.likelihood} likelihood and uniform priors.")
plots.fits.each(drawn, plots.fits.cloud, first.model.measure)
figure(
    "Observed points (black), the fitted curve (orange) and what new samples of this size would "
    f"look like (grey). {len(drawn)} of {len(fits)} groups are drawn."
)
summary = fits.summary().reset_index()
meanings = {name: parameter.meaning for name, parameter in first.model.law.parameters.items()}
report.table("parameters", summary, summary.assign(meaning=summary["parameter"].map(meanings)))

# %% [markdown]
# ## Diagnostics
#
# The sampler has converged when the effective sample size (ess) is 20,000 or more and the Pareto
# k is below 0.7.

# %%
report.table("diagnostics", fits.diagnostics())
plots.fits.prior_posterior({findings.name_of(key): fit for key, fit in list(drawn.items())[:4]})
figure("Posteriors over each prior's range. One that piles up at an end is held back by the prior.")

# %% [markdown]
# ## The life table
#
# Lower and upper are the ends of 95% intervals. q1, q5 and q45 are the chances of dying before
# age 1, before age 5, and between 15 and 60. The first table has posterior medians. The second is
# the life table of the median rates, so with few deaths its life expectancy can differ a little.

# %%
estimates = fits.indicators().reset_index()
report.table("indicators", estimates)
table = fits.life_table()
shown = [*fits.columns, "age", "mx", "qx", "lx", "ex", "ex_lower", "ex_upper"]
report.table("life-table", table, table[shown])

# %%
others = [name for name in fits.columns if name != "sex"]
quantities = [name for name in ("e0", "q5", "q45") if name in set(estimates["indicator"])]
if len(fits) > 1 and quantities:
    say("Trends across groups", "h2")
    labels = estimates[others or ["sex"]].astype(str).agg(" ".join, axis=1)
    trend = estimates.assign(group=labels, quantity=estimates["indicator"])
    plots.tables.trends(trend, "group", quantities, "sex" if others and "sex" in trend else None)
    figure("Estimates with 95% intervals.")

# %% [markdown]
# ## How this was made

# %%
report.provenance()
