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
# # 2. The Heligman-Pollard law in Agincourt
#
# **How did HIV change the age pattern of mortality in one rural population, and how sure can we
# be?**
#
# You will learn to fit an eight-parameter law by Bayesian importance sampling, to check the fit,
# and to compare periods. The chapter reruns chapter 2 of Sharrow (2013), which also appeared as
# Sharrow et al. (2013) and Sharrow and Clark (2010). Figure and table numbers are the
# dissertation's.

# %%
import pandas as pd
from IPython.display import display

import agepattern as ap
from agepattern import plots
from agepattern.errors import collected_warnings
from agepattern.laws import get_law
from agepattern.lifetable import PAPER
from agepattern.replication import agincourt, compare
from agepattern.reports.cells import figure, show, sources, start
from agepattern.simulate import annual_counts

start()
counts = ap.published("agincourt_counts")

# %% [markdown]
# ## The law
#
# The probability of dying is a sum of three terms, for childhood, an adult hump and old age:
#
# $$
# q_x = A^{(x+B)^C} + D e^{-E (\ln x - \ln F)^2} + \frac{G H^x}{1 + G H^x}
# $$
#
# The papers apply it to a whole age group, at the group's first age. That is the law `"hp"`.
# Heligman and Pollard (1980) modelled the odds of dying in single years, which is `"hp-odds"`;
# parameters of the two forms are not comparable. Table 2.1 gives the meanings, here with the
# papers' uniform priors.

# %%
show(pd.DataFrame(get_law("hp").parameters.values(), index=list("ABCDEFGH"))[["meaning", "prior"]])

# %%
plots.fits.decomposition(agincourt.BRASS)
figure("Figure 2.1. The three terms, at the parameters of the Brass standard.")

# %%
ranges = {"A": (0.02, 0.2), "B": (0.05, 0.9), "C": (0.15, 0.5), "D": (0.002, 0.05)}
ranges |= {"E": (1, 15), "F": (18, 45), "G": (0.0001, 0.001), "H": (1.06, 1.11)}
plots.fits.variation(agincourt.BRASS, ranges)
figure("Figure 2.2. One parameter at a time, from its low value (light) to its high one (dark).")

# %% [markdown]
# ## The data
#
# Fourteen years were pooled into four periods, by looking for breaks in the annual schedules. The
# annual counts were never published, so this figure shows the method on **simulated** ones. Only
# the breaks between periods are real.

# %%
with collected_warnings():
    plots.tables.annual_deviations(ap.life_table(annual_counts(counts, seed=1)))
figure("After Figure 2.17, on simulated annual counts. Adult mortality steps up in 2002.")

# %% [markdown]
# The papers use a binomial likelihood, which needs numbers at risk. They take them from a life
# table whose radix makes its total person-years equal the observed total. That also checks our
# copy of Tables 2.7 and 2.8.

# %%
compare(
    "Section 2.3.2",
    agincourt.radices(),
    ap.published("agincourt_radix").set_index(["sex", "period"])["radix"],
    relative=True,
    tolerance=0.015,
    error=1e-6,
    why="The paper does not say how it closed its tables at 100+.",
    digits=0,
)

# %% [markdown]
# We fit each sex and period twice: as the papers do, and with a Poisson likelihood on
# the real deaths and person-years. The [lesson on importance
# sampling](methods/1-importance-sampling.ipynb) explains the sampler.

# %%
with collected_warnings() as notes:
    paper = ap.fit_groups(agincourt.paper_counts(), likelihood="binomial", seed=1)
    poisson = ap.fit_groups(counts, likelihood="poisson", seed=1)
assert all(fit.diagnostics.converged for fit in [*paper.values(), *poisson.values()])
bounds = [str(note.message) for note in notes if "presses" in str(note.message)]
print(*sorted({text.split(": ")[1].split(";")[0] for text in bounds}), sep="\n")

# %% [markdown]
# All sixteen fits converge. The notes are worth reading: in some periods the data would put the
# hump beyond the prior's limit of age 55.
#
# ## Does the law fit?

# %%
plots.fits.split(paper, "sex", "qx")
figure("Figure 2.7. Posterior medians and 95% intervals, with the observed probabilities.")

# %%
plots.fits.each(paper, plots.fits.cloud, "qx")
figure("Figures 2.4, 2.13 and 2.14. Predictive schedules (grey), the median and the data.")

# %% [markdown]
# A predictive interval adds the noise of a new sample of deaths to the uncertainty of the curve.
# About 95% of the points should fall inside the 95% interval, and so on.

# %% tags=["nbval-ignore-output"]
printed = ap.published("agincourt_coverage").set_index(["sex", "period", "ages"])
covered = agincourt.coverage_table(paper)
one_group = printed.index.to_frame()["ages"].map({"15-60": 10, "0-60": 100 / 14, "0-95": 100 / 21})
for table, sex in {"Table 2.2": "male", "Table 2.3": "female"}.items():
    why = "The printed intervals came from 400 draws of a sampler that skipped its last step."
    limits = {"tolerance": one_group + 0.5, "error": 2.01 * one_group}
    display(compare(table, covered, printed.loc[[sex]], why=why, unit="points", digits=0, **limits))

# %%
laws = {"hp": "Heligman-Pollard", "siler": "Siler", "gompertz-makeham": "Gompertz-Makeham"}
with collected_warnings():
    best = {law: ap.fit_groups(counts, law, "poisson", method="ml") for law in laws}
for ax, key in zip(plots.panels(8, 4, height=3, sharex=True, sharey=True), poisson, strict=True):
    plots.fits.curves({laws[law]: best[law][key] for law in laws}, "qx", ax, " ".join(key))
    ax.label_outer()
    ax.get_legend().set_visible(key == ("male", "2005-2007"))
figure("Figures 2.5 and 2.6. Three laws by maximum likelihood. Only one can make a hump.")

# %%
rivals = {key: ap.compare_fits({law: best[law][key] for law in laws}) for key in poisson}
show(pd.DataFrame({key: table["delta_bic"] for key, table in rivals.items()}).T.round(0), digits=1)

# %% [markdown]
# The table gives each law's BIC above the best law's. Siler's five parameters compete only before
# the epidemic.
#
# ## The parameters

# %% tags=["nbval-ignore-output"]
printed = ap.published("agincourt_hp_parameters").set_index(["sex", "period", "parameter"])
ours = paper.summary().loc[printed.index]
width = ours["upper"] - ours["lower"]
# Our medians are good to a twentieth of an interval's width, and its ends to an eighth.
monte_carlo = pd.DataFrame({"median": 0.05 * width, "lower": 0.125 * width, "upper": 0.125 * width})
rounding = 5e-5
compare(
    "Table 2.5",
    ours,
    printed,
    relative=True,
    tolerance=(2 * monte_carlo + rounding) / printed.where(printed > 0, ours),
    error=monte_carlo / ours,
    why="The printed draws were never resampled by weight, so their intervals are too narrow.",
    digits=4,
)

# %% tags=["nbval-ignore-output"]
wider = (width / (printed["upper"] - printed["lower"])).groupby("parameter").agg(["median", "max"])
inside = printed["median"].between(ours["lower"] - 0.02 * width, ours["upper"] + 0.02 * width)
assert (wider["median"] > 1).all() and 56 <= inside.sum() <= 60
show(wider.T.rename(index=lambda name: f"our width / printed width, {name}"), digits=2)

# %% [markdown]
# **Why the intervals differ from print.** Importance sampling ends by resampling the draws
# according to their weights. The R package behind the table, HPbayes 0.1, skips that step and
# returns draws from its last Gaussian proposal. Those describe one neighbourhood of the
# posterior, and change from seed to seed. The true intervals are typically twice as wide, and up
# to twelve times for $B$. Most printed medians still lie inside them; the exceptions are mainly
# the women's $G$ and $H$. The tests hold our intervals against an independent sampler.

# %%
trend = paper.summary().reset_index().rename(columns={"parameter": "quantity"})
plots.tables.trends(trend, "period", list("ADEF"))
figure("Figure 2.8. Child level A, and the hump's height D, narrowness E and age F.")

# %%
plots.fits.split(paper, "sex", "hump")
figure("Figure 2.9. The hump alone, by period.")

# %%
plots.fits.split(paper, "period", "hump")
figure("Figure 2.10. The hump alone, by sex.")

# %%
prevalence = ap.published("mpumalanga_prevalence").set_index("period")["prevalence"]
plots.fits.against(paper.summary(), prevalence, "ADEF", "HIV prevalence five years earlier (%)")
figure("Figure 2.11. Posterior medians against antenatal prevalence in Mpumalanga province.")

# %% [markdown]
# The levels $A$ and $D$ follow prevalence, except that $A$ stops rising in the last period. The
# posterior also has ridges, along which one
# parameter makes up for another. The dissertation reports such a correlation only for $G$ and
# $H$.

# %%
plots.fits.pairs(paper["male", "2005-2007"])
figure("Pairs of parameters for men in 2005-07, with their correlations.")

# %% [markdown]
# The [appendices](replication/appendices.ipynb) show this for all eight fits, and set each
# posterior against its prior.

# %% [markdown]
# ## Life expectancy
#
# The papers build a life table from each predictive schedule, with midpoint $a_x$.

# %% tags=["nbval-ignore-output"]
index = ["sex", "period", "indicator"]
expectancy = paper.indicators(conventions=PAPER, predictive=True)
printed = ap.published("agincourt_life_expectancy").set_index(index)
tables = {
    "Table 2.4": printed.xs("e0", level="indicator", drop_level=False),
    "Table 2.6": printed,
    "PAA Table 4": ap.published("paa_life_expectancy").set_index(index),
}
why = "Three printed intervals have long upper tails, which no closing that we tried explains."
for table, values in tables.items():
    limits = {"tolerance": 0.5, "error": 0.25}  # the papers' 400 draws are good to about 0.3
    display(compare(table, expectancy, values, why=why, unit="years", digits=1, **limits))

# %%
plots.tables.by_sex(paper.life_table(conventions=PAPER, predictive=True), "ex")
figure("Figure 2.12. Remaining life expectancy, with 95% predictive intervals.")

# %%
plots.fits.each(paper, plots.fits.cloud, "ex")
figure("Figures 2.15 and 2.16. Predictive life expectancies (grey) and the observed ones.")

# %% [markdown]
# ## Which ages cost the years?
#
# Arriaga's (1984) method splits a change in life expectancy among the age groups.

# %%
ends = counts[counts["period"].isin(["1994-1997", "2005-2007"])]
with collected_warnings():
    lost = ap.decompose(ap.life_table(ends, open_age=85), between="period")
for ax, (sex, own) in zip(plots.panels(2, sharey=True), lost.groupby("sex"), strict=True):
    plots.tables.contributions(own.set_index("age")["years"], ax, sex).label_outer()
figure("The change in life expectancy from 1994-97 to 2005-07, by age group.")

# %%
first_age = lost["age"].str.extract(r"(\d+)")[0].astype(int)
band = pd.cut(first_age, [0, 5, 20, 60, 999], right=False, labels=["0-4", "5-19", "20-59", "60+"])
by_band = lost.groupby(["sex", band.rename("ages")], observed=True)["years"].sum().unstack()
assert (by_band["20-59"] / by_band.sum(axis=1) > 0.6).all() and (by_band["0-4"] < -1).all()
show(by_band, digits=2)

# %% [markdown]
# Ages 20 to 59 account for most of the loss in both sexes. Young children add two years.
#
# ## Which conclusions hold?
#
# The rescaled binomial has a second flaw. A life table holds far more old people than this young
# population does, so the likelihood counts deaths that nobody saw.

# %%
old = "age in ('80-84', '85-89', '90-94', '95-99', '100+')"
sides = {"observed": counts, "in the papers' likelihood": agincourt.paper_counts()}
deaths = {k: v.query(old).groupby(["sex", "period"])["deaths"].sum() for k, v in sides.items()}
show(pd.DataFrame(deaths).add_prefix("deaths at 80+, "), digits=2)

# %% [markdown]
# Here is the posterior probability of the main claims in sections 2.4.2 to 2.4.5, under both
# likelihoods. A claim *holds* at 0.975 or more and *leans* at 0.8.

# %% tags=["nbval-ignore-output"]
chances = {"binomial": agincourt.conclusions(paper), "Poisson": agincourt.conclusions(poisson)}
chances = pd.DataFrame(chances)
assert (chances.loc["e0 falls, first period to last"] > 0.999).all(axis=None)
assert (chances.loc["Hump height D rises into 2002-2004"] > 0.99).all(axis=None)
assert (chances.loc["The hump widens, first period to last"] < 0.975).all(axis=None)
show(agincourt.verdicts(chances))

# %% [markdown]
# ## Findings
#
# - The main results hold under both likelihoods. Child mortality rose, the adult hump grew
#   several times over, and life expectancy fell by about 15 years.
# - The finer claims about the hump's shape do not. The data do not show that it widened, and
#   under the Poisson likelihood they do not show that the women's hump aged or kept rising after
#   2004.
# - The printed parameter intervals are typically half as wide as they should be.
#
# ## Exercises
#
# **1.** By how much did women's $e_0$ change between the second and third periods?

# %% tags=["solution", "nbval-ignore-output"]
change = poisson["female", "2002-2004"].difference(poisson["female", "1998-2001"]).loc[["e0"]]
assert change["upper"].item() < -5
show(change, digits=2)

# %% [markdown]
# **2.** For men in 1994-97, $F$ presses on its bound. Widen its prior to 70. What happens to $F$,
# and to $e_0$?

# %% tags=["solution"]
early = counts.query("sex == 'male' and period == '1994-1997'")
with collected_warnings():
    fits = {
        top: ap.fit(early, "hp", "poisson", priors={"F": (15, top)}, seed=1) for top in (55, 70)
    }
ends = {top: fit.summary().loc["F", "upper"] for top, fit in fits.items()}
e0 = {top: fit.indicators().loc["e0", "median"] for top, fit in fits.items()}
assert ends[70] > 60 and abs(e0[70] - e0[55]) < 0.3
print("F follows the prior upward. Life expectancy hardly moves: the curve is well determined.")

# %% [markdown]
# **3.** Kostaki's law gives the hump two spreads. Does BIC prefer it to the odds form for women
# in 2005-07?

# %% tags=["solution"]
late = counts.query("sex == 'female' and period == '2005-2007'")
with collected_warnings():
    ranking = ap.compare_fits(
        {law: ap.fit(late, law, "poisson", method="ml") for law in ["hp-odds", "kostaki"]}
    )
assert ranking.loc["kostaki", "log_likelihood"] >= ranking.loc["hp-odds", "log_likelihood"]
show(ranking[["parameters", "bic"]])

# %%
sources("agincourt", "paa", "mpumalanga")
