# ---
# jupyter:
#   writes:
#   - system.csv
#   - validation.csv
#   - system.json
# ---

# %% tags=["parameters"]
file = None  # many male and female tables
method = "families"
families = None  # a number, or a list of numbers to try
components = None  # likewise
smooth = False
min_person_years = 50_000
folds = 5
seed = 0
jobs = 1
read_options = {}  # for agepattern.read
title = None
tables = "calibrate"  # the CSV files are written as <tables>-<name>.csv

# %%
from agepattern.reports.report import Report

report = Report("calibrate", globals())

# %%
from functools import partial

import agepattern as ap
from agepattern import plots
from agepattern.api import read_table
from agepattern.notebook import figure, say
from agepattern.reports import findings
from agepattern.systems.calibration import describe
from agepattern.validation import Method, population_folds, validate

data = read_table(*report.files, **report.options(ap.read))
collection = ap.as_collection(data, min_person_years)
options = {name: report.parameters[name] for name in ("families", "components", "smooth")}
options = {name: x for name, x in options.items() if x is not None and x is not False}
build = partial(ap.calibrate, method=method, **options)
system = build(collection, jobs=jobs)
system.save(report.path("system.json"))

inputs = [
    "q5",
    "q45",
    *(n for n in ("prevalence", "region") if n in collection.info and n in system.accepts),
]
methods = {"new system": Method(partial(build, progress=False), inputs)}
methods |= {
    name: Method(ap.get_system(name)) for name in ("continuous", "log-quad", "hmd", "indepth")
}
splits = population_folds(collection, folds, seed)
errors = validate(collection, methods, splits, jobs=jobs).summary()
described = describe(system)
report.lead(
    "A model life table system", findings.of_calibration(len(collection), described, errors)
)

# %% [markdown]
# ## The collection

# %%
report.understood(data.understood)
plots.tables.collection(collection)
figure("Every schedule that went into the system.")

# %% [markdown]
# ## The system

# %%
report.table("system", described)
if "families" in system.provenance.get("trials", {}):
    plots.systems.patterns(system)
    figure("Each family at its central level.")
    plots.systems.level_curves(system, data=collection)
    figure("Child and adult mortality along each family's levels, over the data.")
say(f"To use it: agepattern model --system {report.path('system.json')} --sex female --q5 0.05")

# %% [markdown]
# ## Validation
#
# The system was rebuilt with whole populations held out, and each held-out table was predicted
# from its child and adult mortality. all_ages is the mean absolute error of the rates below age
# 80. It, q5 and q45 are per 1,000, and e0 is in years.

# %%
report.table("validation", errors.reset_index())

# %% [markdown]
# ## How this was made

# %%
report.provenance()
