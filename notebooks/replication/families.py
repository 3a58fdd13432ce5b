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
# # Replication: the HMD families
#
# This notebook rebuilds chapter 3 of Sharrow (2013) from its 844 tables, which come from the
# Human Mortality Database. It needs the third-party collections (`agepattern data`). Family
# numbers are those of the dissertation's tables.

# %%
import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

import agepattern as ap
from agepattern import plots
from agepattern.clustering import ModelBasedClustering, total_deviation_from_median
from agepattern.datasets import collections as datasets
from agepattern.lifetable import PAPER
from agepattern.replication import compare, families
from agepattern.reports.cells import figure, show, sources, start
from agepattern.systems.families.build import build_families, find_clusters
from agepattern.validation import population_folds, random_splits, validate

start()
hmd, printed = datasets.hmd844(), ap.get_system("hmd")
labels = hmd.info["family"]
plots.tables.collection(hmd)
figure("Figures 1.2 and 3.3. The 844 schedules.")

# %%
plots.systems.level_curves(ap.get_system("coale-demeny"), data=hmd)
figure("Figure 3.1. The Coale-Demeny families, in the UN's extension to e0 = 80, over the data.")

# %%
plots.systems.level_curves(ap.get_system("un"), data=hmd)
figure("Figure 3.1, continued. The UN families.")

# %%
sweeps = {f"k = {k}": {"q5": np.geomspace(0.003, 0.4, 30), "k": k} for k in (-2, 0, 2, 4)}
plots.systems.level_curves(ap.get_system("log-quad"), sweeps, hmd)
figure("Figure 3.2. Log-Quad at four values of k.")

# %% [markdown]
# ## Components and patterns
#
# Table 3.4 is the SVD of the uncentred log rates, men stacked on women. Table 3.5 comes from a
# regression on **ten** components, of which four are kept.

# %%
basis = families.aligned_components(hmd)
names = ["v1", "v2", "v3", "v4"]
compare(
    "Table 3.4",
    families.by_sex_and_age(basis.vectors[:, :4], hmd.ages.labels, names),
    ap.published("hmd_components").set_index(["sex", "age"]),
    tolerance=5e-6,
    why="Half a unit in the last printed digit.",
    digits=5,
)

# %%
plots.tables.components(basis.vectors[:, :5], hmd.ages)
figure("Figure 3.4. The first five components.")

# %%
weights = basis.coefficients(hmd.log_rates())
compare(
    "Table 3.5",
    pd.DataFrame(weights[:, :5], columns=["intercept", *names]).groupby(labels).median(),
    ap.published("hmd_coefficients").set_index("family"),
    tolerance=5e-5,
    why="Half a unit in the last printed digit.",
    digits=4,
)

# %% [markdown]
# The deviations are stated to be the 2.5% and 97.5% quantiles. They lie in the span of the
# components, so we project ours too. They do not come back; the 1% and 99% quantiles come closer.

# %%
table = ap.published("hmd_deviations").set_index(["sex", "family", "age"])
rebuilt = {p: build_families(hmd, 4, labels=labels, tail=p).system for p in (0.025, 0.01)}
compare(
    "Tables 3.6 to 3.9",
    families.deviations(rebuilt[0.025]),
    table,
    differs_by=0.37,
    tolerance=0.01,
    why="In log rates, by the stated recipe. The recipe actually used is unknown.",
    digits=3,
)

# %%
gaps = {p: (families.deviations(system) - table).abs().max(axis=1) for p, system in rebuilt.items()}
gaps = pd.DataFrame(gaps).groupby("family").max().add_prefix("largest gap with tail ")
show(gaps, digits=2)

# %%
plots.systems.patterns(rebuilt[0.025])
figure("Figure 3.5. The patterns, recomputed from the printed membership.")

# %%
plots.systems.level_curves(printed, data=hmd)
figure("Figure 3.6. The printed families from alpha = -1 to 1, over the data.")

# %%
steps = [("F5", "F1"), ("F1", "F3"), ("F3", "F4"), ("F3", "F2")]
plots.systems.differences(rebuilt[0.025], steps)
figure("Figure 3.8. Differences between the recomputed patterns, in order of time.")

# %% [markdown]
# ## Do the families come back?
#
# We cluster on 2 to 10 weights, and choose by total deviation from median (TDM), as the
# dissertation does.

# %%
found = find_clusters(weights, hmd.log_rates())
show(found.trials, digits=2)

# %%
five = ModelBasedClustering(5, models=["VEV"]).fit(weights[:, 1:5]).labels_
versions = {"printed": labels, "ours, by BIC": found.labels + 1, "ours, held to five": five + 1}
rows = {
    name: [len(set(own)), total_deviation_from_median(hmd.log_rates(), np.asarray(own))]
    + [adjusted_rand_score(labels, own)]
    for name, own in versions.items()
}
summary = pd.DataFrame(rows, index=["families", "TDM", "adjusted Rand index"]).T
compare(
    "Number of families",
    pd.Series({"components": found.dimensions, "families": found.labels.max() + 1}),
    pd.Series({"components": 4, "families": 5}),
    differs_by=3,
    tolerance=1,
    why="TDM picks four components, as in print, but BIC prefers more than five clusters.",
    digits=0,
)

# %%
show(summary, digits=2)

# %%
shown = {"printed": labels, "ours, held to five": pd.Series(five + 1)}
plots.tables.membership(hmd.info, "location", shown)
figure("Figure 3.7. Family by place and period. The numbers of the two panels are unrelated.")

# %% [markdown]
# How stable is a five-family solution? We refit it on 100 bootstrap samples, and measure each
# printed family's overlap with the most similar refitted cluster (1 is identical).

# %%
overlap = families.bootstrap_stability(weights[:, 1:5], labels.to_numpy(), repeats=100)
overlap.columns = printed.family_names
show(overlap.quantile([0.1, 0.5, 0.9]).rename_axis("quantile").round(1), digits=1)

# %% [markdown]
# ## Validation

# %%
compare(
    "Table 3.1",
    families.misclassification(hmd),
    ap.published("hmd_misclassification").set_index(["indicator", "with_q45", "sex"])["percent"],
    differs_by=5,
    tolerance=1,
    why="In percentage points. Our discriminant errs less on one indicator, and alike on two.",
    digits=1,
)

# %%
index = ["method", "sex"]
table = ap.published("hmd_errors_in_sample").set_index(index)
errors = validate(
    hmd, families.family_methods(printed) | families.comparators(), None, PAPER
).summary()
own = list(families.family_methods(printed))
compare(
    "Table 3.2, families",
    errors,
    table.loc[own],
    relative=True,
    tolerance=0.05,
    why="Our discriminant is not the dissertation's, so some tables get another family.",
)

# %%
compare(
    "Table 3.2, Log-Quad",
    errors,
    table.loc[["log-quad"]],
    tolerance=0.01,
    why="One unit in the last digit, with coefficients that we estimated ourselves.",
)

# %%
others = ["un", "coale-demeny", "modified-logit"]
cause = (
    "These are not the same systems: the tables are the UN's later extensions, the UN's loading "
    "factor is replaced by the nearest level, and the modified logit is re-estimated on HMD."
)
compare(
    "Table 3.2, other systems",
    errors,
    table.loc[others],
    relative=True,
    differs_by=0.75,
    tolerance=0.02,
    why=cause,
)

# %% [markdown]
# Table 3.3 repeats this on random 75/25 splits. In each we refit the SVD, a VEV mixture of five
# families on four weights, the patterns, the deviations and the discriminants. The other systems
# are not refitted. The notebook uses 40 splits; the benchmark runs all 1,000.

# %%
methods = families.family_methods(families.recalibrate) | families.comparators()
splits = validate(hmd, methods, random_splits(hmd, 40), PAPER)
table = ap.published("hmd_errors_splits").set_index(index)
compare(
    "Table 3.3, families and Log-Quad",
    splits.summary(),
    table.loc[[*own, "log-quad"]],
    relative=True,
    differs_by=0.09,
    tolerance=0.03,
    why="Our refitted families err less for women than the printed ones.",
    digits=1,
)

# %%
show(splits.standard_error().loc[[*own, "log-quad"]].add_prefix("Monte Carlo error, "), digits=1)

# %%
compare(
    "Table 3.3, other systems",
    splits.summary(),
    table.loc[others],
    relative=True,
    differs_by=0.75,
    tolerance=0.03,
    why=cause,
    digits=1,
)

# %% [markdown]
# Random splits test a country on its own neighbouring periods. With whole countries held out:

# %%
folds = validate(hmd, families.family_methods(families.recalibrate), population_folds(hmd), PAPER)
show(folds.summary(), digits=2)

# %%
usa = hmd[(hmd.info["location"] == "USA") & (hmd.info["period"] == "2000-2004")]
plots.tables.schedules(
    *families.fitted_tables(usa, "male", families.family_methods(printed) | families.comparators())
)
figure("Figure 3.9. Every system fitted to men in the United States, 2000-04.")

# %%
sources("hmd")
