# %% [markdown]
# # An open question: HIV, treatment and the law
#
# **Is there a typical change in the eight parameters as HIV spreads, and what does treatment do to
# it?**
#
# [Chapter 2](02-heligman-pollard.ipynb) followed the Heligman-Pollard law through one epidemic, at
# Agincourt. Section 5.1.3 of [Sharrow (2013)](references.md#sharrow-2013) asks whether other places
# change in the same way, and hopes for data from other surveillance sites. Those are not public. We
# use the UN's life tables for the 40 countries of [chapter 5](05-hiv-model.ipynb) in their place.
#
# **The UN's tables are modelled.** Few of these countries register most deaths, so the UN builds
# their tables from surveys, censuses and models, and HIV prevalence is one of its inputs. A pattern
# that we find may be one that it put there. So we use more than one revision of its *World
# Population Prospects*, and lay Agincourt's counted deaths over them.

# %% tags=["parameters"]
sex = "female"  # for the figures; the tables have both
country = "South Africa"  # one of the 40, to follow over time
seed = 1

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import agepattern as ap
from agepattern import plots
from agepattern.chapter import begin
from agepattern.errors import choose
from agepattern.fitting.epidemics import FITTED_AGES, un_fits
from agepattern.fitting.hump_age import OLDEST_HUMP
from agepattern.laws.heligman_pollard import PARAMETERS, hump
from agepattern.notebook import collected_warnings, figure, show, sources

chapter = begin("hiv-and-treatment", globals())

# %% [markdown]
# ## One fit for each table
#
# We fitted the law by IMIS to each country, sex and five-year period from 1980, at ages 0 to 79.
# The 1,280 fits take minutes, so their posterior medians ship with the book, and `agepattern data
# --rebuild FOLDER` makes them anew. The law typically misses a rate by about 6%.
#
# Each fit is filed under two bands, in percent. `prevalence` is the share of adults who were
# infected five years earlier, since deaths lag behind infections. `treatment` is the coverage of
# antiretroviral therapy. We fit Agincourt's four periods here, at the same ages.

# %%
fits = un_fits()
fits["peak"] = fits["F"] + 2.5  # F is where a five-year group starts
choose("sex", sex, ["female", "male"])
choose("country", country, list(fits["country"].unique()))
names = list(PARAMETERS)

with collected_warnings():
    counts = ap.published("agincourt_counts")
    agincourt = ap.fit_groups(
        counts, sex=sex, ages=FITTED_AGES, ess=2000, seed=seed, progress=False
    )
site = agincourt.summary().loc[sex]

story = fits.query("country == @country and sex == @sex and revision == 2019").set_index("period")
show(story[["prevalence", "treatment", "A", "D", "E", "peak"]], digits=2)

# %% [markdown]
# These are South Africa's women, in the 2019 revision. The hump's height $D$ rises with the
# epidemic, and falls as treatment arrives. Before we ask whether that is typical, we should see how
# much it depends on who made the tables. Take the ten countries that were hardest hit, at the worst
# of the epidemic, and draw their median hump in each revision.

# %%
worst = fits.query("period == '2000-2005' and sex == @sex")
hardest_hit = worst.query("revision == 2019 and prevalence >= '10-20'")["country"]
x = np.arange(10, 71)
for revision, own in worst[worst["country"].isin(hardest_hit)].groupby("revision"):
    humps = [hump(x, row.D, row.E, row.F) for row in own.itertuples()]
    plt.plot(x + 2.5, np.median(humps, axis=0), label=f"UN, {revision} revision")
D, E, F = site.loc["2002-2004", "median"][["D", "E", "F"]]
plt.plot(x + 2.5, hump(x, D, E, F), "k--", label="Agincourt, 2002-04")
plt.gca().set(xlabel="Age", ylabel="Probability of dying in five years, from the hump")
plt.legend()
figure(
    "Women's hump in 2000-05, in the ten hardest-hit countries, by three revisions of the UN.",
    alt="The 2010 revision has a tall, narrow peak. Each later one is lower and wider.",
)

# %% [markdown]
# The countries and the years are the same, and the 2010 revision's hump is over twice as tall as
# the 2024 revision's. The oldest was built from a model of the epidemic. The newest has more of a
# plateau than a hump. Agincourt's is about as low as that, with the shape of 2019's, and one site
# cannot say who is right. We go on with 2010, and with 2019, which reaches the years of treatment.
# We will believe only what both say.
#
# ## As prevalence rises
#
# Start with the tables in which treatment covered less than 10%.


# %%
def draw_bands(axes, tables, column, middles, name):
    """The median and the middle half of a parameter in each band, for each revision."""
    for revision, own in tables.query("sex == @sex").groupby("revision"):
        quartiles = own.groupby(column, observed=False)[name].quantile([0.25, 0.5, 0.75]).unstack()
        colour = {2010: "C0", 2019: "C1"}[revision]
        axes.fill_between(middles, quartiles[0.25], quartiles[0.75], color=colour, alpha=0.2, lw=0)
        axes.plot(middles, quartiles[0.5], color=colour, label=f"UN, {revision} revision")
    axes.set_title(f"{name}: {PARAMETERS[name].meaning}", fontsize="small")
    if name in ("A", "G"):
        plots.log_axis(axes)


def draw_agincourt(axes, positions, name):
    median, lower, upper = site.xs(name, level="parameter").to_numpy().T
    axes.vlines(positions, lower, upper, color="grey", lw=1)
    for position, value, period, marker in zip(positions, median, periods, "vs^o", strict=True):
        axes.plot(position, value, f"k{marker}", ms=5, label=f"Agincourt, {period}")


province = ap.published("mpumalanga_prevalence")
periods = province["period"]
untreated = fits.query("treatment == '0-10' and revision != 2024")
grid = plots.panels(8, columns=4, height=2.8, sharex=True)
for axes, name in zip(grid, names, strict=True):
    draw_agincourt(axes, province["prevalence"], name)
    draw_bands(axes, untreated, "prevalence", [0.5, 1.5, 3.5, 7.5, 15, 25], name)
plt.gcf().supxlabel("HIV prevalence five years earlier (%)", fontsize="medium")
plt.gcf().legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=3)
figure(
    "Women's parameters before treatment. The UN's lines are medians, shaded over the middle half "
    "of the tables. Agincourt's points have 95% intervals.",
    alt="D rises with prevalence in both revisions and at Agincourt. E rises in the UN's tables.",
)

# %% [markdown]
# $D$ climbs in both revisions, and at Agincourt. Agincourt lies below the lines, but its prevalence
# is that of pregnant women in the province, which overstates that of all adults. The UN's hump also
# grows narrower, as $E$ rises. Agincourt has too few deaths to tell.
#
# The figure can mislead in two ways. Different countries fill different bands, and the last has
# only three or four. And prevalence rose in the very decades when child mortality was falling for
# other reasons. So we compare each country $c$ with itself in 1980-85, before the epidemic, and
# allow each period $t$ a change that is common to all. For each parameter $\theta$,
#
# $$
# \ln \theta_{ct} - \ln \theta_{c,1980} = a_t + b_{\text{band}} + \text{error}.
# $$
#
# The lowest band has $b = 0$, so $e^b$ is the factor that goes with a higher prevalence. A change
# is *typical* only if it foretells a country that we have not seen. So we fit this regression 40
# times, leaving out one country each time, and keep our errors on that country. The spread of the
# 40 answers also gives a standard error, by the jackknife.


# %%
def changes(tables):
    """The tables after 1980-85, with each parameter as the log of its ratio to that period's."""
    logs = np.log(tables[names])
    first = logs.groupby(tables["country"]).transform("first")
    return tables.assign(**(logs - first)).query("period != '1980-1985'")


def regress(tables, *predictors):
    """Coefficients, their standard errors, and each table's errors with its country left out."""
    design = pd.concat([pd.get_dummies(tables["period"]), *predictors], axis=1)
    X, y = design.to_numpy(float), tables[names].to_numpy()
    answers, errors = [], np.empty_like(y)
    for left_out in tables["country"].unique():
        out = (tables["country"] == left_out).to_numpy()
        answers.append(np.linalg.lstsq(X[~out], y[~out])[0])
        errors[out] = y[out] - X[out] @ answers[-1]
    b = pd.DataFrame(np.linalg.lstsq(X, y)[0], design.columns, names)
    standard_error = np.std(answers, axis=0) * np.sqrt(len(answers) - 1)
    return b, pd.DataFrame(standard_error, b.index, names), pd.DataFrame(errors, columns=names)


# %% [markdown]
# We do that for each sex and revision: once with the bands, and once with the periods alone.


# %%
def factors(b, standard_error):
    """Each factor with its 95% interval."""
    ends = np.exp([b, b - 1.96 * standard_error, b + 1.96 * standard_error])
    return pd.DataFrame(ends.T, names, ["factor", "lower", "upper"])


def in_words(results):
    words = "{factor:.2f} ({lower:.2f} to {upper:.2f})".format_map
    return pd.DataFrame({key: table.apply(words, axis=1) for key, table in results.items()})


def percent_removed(errors, errors_without):
    return 100 * (1 - (errors**2).sum() / (errors_without**2).sum())


typical, explained = {}, {}
for key, tables in untreated.groupby(["sex", "revision"]):
    tables = changes(tables)
    bands = pd.get_dummies(tables["prevalence"], drop_first=True)
    b, standard_error, errors = regress(tables, bands)
    typical[key] = factors(b.loc["10-20"], standard_error.loc["10-20"])
    *_, errors_from_period_alone = regress(tables)
    explained[key] = percent_removed(errors, errors_from_period_alone)
show(in_words(typical))

# %% [markdown]
# These are the factors for a prevalence of 10 to 20%, against one below 1%, with 95% intervals.
# Only $D$ and $E$ move clearly the same way in all four columns. The hump's age $F$ falls for women
# and rises for men. On old age, $G$ and $H$, the revisions disagree.
#
# Does knowing the prevalence help in a country that was left out? Here is the percentage of the
# squared error that it removes, over knowing the period alone.

# %%
show(pd.DataFrame(explained).round().astype(int))

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert len(fits) == 1280 and round(fits["dispersion"].median(), 2) == 0.06
    height = worst[worst["country"].isin(hardest_hit)].groupby("revision")["D"].median()
    assert len(hardest_hit) == 10 and height[2010] > 2 * height[2024]
    assert abs(D / height[2024] - 1) < 0.2
    highest = untreated.query("prevalence == '20+'").groupby("revision")["country"].nunique()
    assert highest.tolist() == [3, 4]
    found = pd.concat(typical).unstack()
    rises, falls = found["lower"] > 1, found["upper"] < 1
    assert [name for name in names if rises[name].all() or falls[name].all()] == ["D", "E"]
    assert falls["F"]["female"].all() and rises["F"]["male"].all()
    assert rises["G"]["female"].tolist() == [False, True] and falls["G"]["male"].tolist()[0]
    assert found["factor"]["D"].agg(["min", "max"]).round().tolist() == [3, 6]
    assert found["factor"]["E"].agg(["min", "max"]).round().tolist() == [2, 3]
    assert found["lower"]["D"]["female", 2010] > found["upper"]["D"]["female", 2019]
    assert found["factor"]["A"].between(1.1, 1.4).all() and not rises["A"].any()
    removed = pd.DataFrame(explained).T
    assert removed["D"].between(55, 70).all() and removed["E"].between(20, 35).all()
    assert (removed[["A", "B", "C", "F"]] < 25).all(axis=None)
    growth = site.loc["2005-2007", "median"] / site.loc["1994-1997", "median"]
    assert 8 < growth["D"] < 11 and 2 < growth["A"] < 2.8

# %% [markdown]
# For $D$ it removes about two thirds, and for $E$ about a quarter. It says little of childhood or
# of the hump's age. It often foretells $G$ and $H$ too. But the revisions disagree on that change,
# so it tells us only how each made its tables.
#
# ## Under treatment
#
# Only the 2019 revision goes far enough. We keep its tables with a prevalence of 5% or more, where
# there are enough deaths from AIDS for treatment to prevent. Treatment reached Agincourt in 2007
# ([Sharrow et al. 2013](references.md#sharrow-2013b)), so all four of its periods belong at the
# left.

# %%
latest = fits.query("revision == 2019")
epidemics = latest.query("prevalence >= '5-10'")
grid = plots.panels(4, columns=4, sharex=True)
for axes, name in zip(grid, "ADEF", strict=True):
    draw_agincourt(axes, [-9, -6, -3, 0], name)  # set apart, so that each can be seen
    draw_bands(axes, epidemics, "treatment", [5, 20, 45, 75], name)
grid[-1].axhline(OLDEST_HUMP - 2.5, color="grey", ls=":")
plt.gcf().supxlabel("Coverage of treatment (%)", fontsize="medium")
plt.gcf().legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=5)
figure(
    "Women's parameters where prevalence is 5% or more. Agincourt's points are all at no coverage. "
    "Above the dotted line the hump peaks after age 50: F is the start of a five-year age group, "
    "so the peak is 2.5 years later.",
    alt="As coverage rises, A, D and E fall, and F climbs past the dotted line.",
)

# %% [markdown]
# Treatment seems to run the epidemic backward. To measure that, we add its bands to the regression,
# for these tables. But coverage rose everywhere in the same ten years, and anything else that eased
# the large epidemics then would get counted as treatment. A stricter test gives those epidemics a
# change of their own in each of the last three periods. It then asks whether the countries that
# treated more did better than the others *at the same time*.

# %%
treated, gained = {}, {}
for own_sex, tables in latest.groupby("sex"):
    tables = changes(tables)
    is_large = tables["prevalence"] >= "5-10"
    bands = pd.get_dummies(tables["prevalence"], drop_first=True)
    coverage = pd.get_dummies(tables["treatment"], drop_first=True).mul(is_large, axis=0)
    late = pd.get_dummies(tables["period"], prefix="large").iloc[:, -3:].mul(is_large, axis=0)
    for test, others in (("over time", [bands]), ("at the same time", [bands, late])):
        b, standard_error, errors = regress(tables, *others, coverage)
        treated[own_sex, test] = factors(b.loc["60+"], standard_error.loc["60+"])
        *_, errors_without = regress(tables, *others)
        gained[own_sex, test] = percent_removed(errors, errors_without)["D"]
show(in_words(treated).loc[list("ADEF")])
print("Percentage of the error in D that coverage removes, in countries left out:")
show(pd.Series(gained).unstack(sort=False).round().astype(int))

# %% [markdown]
# These are the factors for a coverage of 60% or more, against one below 10%. Over time, $D$ falls
# by about half and child mortality $A$ by about a third. The stricter test points the same way for
# those two, but its intervals are so wide that only the men's $D$ excludes 1, and barely. Nor does
# coverage tell us much about a country that was left out. These tables agree with a large effect of
# treatment, and cannot prove one.
#
# There is a second difficulty, which the last panel of the figure shows. As the hump shrinks, the
# fit finds another use for it: the ordinary deaths of middle age. Here is the percentage of humps
# that peak at 50 or later.

# %%
is_old = epidemics["peak"] >= OLDEST_HUMP
too_old = 100 * is_old.groupby([epidemics["sex"], epidemics["treatment"]], observed=True).mean()
show(too_old.unstack().round().astype(int))

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    found = pd.concat(treated).unstack().swaplevel()
    over_time, strict = found.loc["over time"], found.loc["at the same time"]
    assert over_time["factor"]["D"].round(1).tolist() == [0.6, 0.4]
    assert over_time["factor"]["A"].between(0.6, 0.7).all()
    assert (over_time["upper"][["A", "D"]] < 1).all(axis=None)
    assert (strict["factor"][["A", "D"]] < 0.6).all(axis=None)
    assert (strict["upper"]["A"] > 1).all() and strict["upper"]["D"]["female"] > 1
    assert 0.9 < strict["upper"]["D"]["male"] < 1 and max(gained.values()) < 16
    assert round(too_old["female", "60+"]) == 75 and 60 < too_old["male", "0-10"] < 72
    assert story["peak"][["1980-1985", "2005-2010", "2015-2020"]].round().tolist() == [50, 40, 54]
    newest = fits.query("revision == 2024 and country in @hardest_hit")
    growth = newest.groupby(["sex", "period"])["D"].median().unstack()
    assert (growth["2000-2005"] / growth["1980-1985"]).round().eq(3).all()

# %% [markdown]
# At the highest coverage, three in four of the women's humps are that old. It is tempting to read
# this as people with HIV living longer. But look back at South Africa: the women's peak moves from
# 40 to 54 under treatment, and it was at 50 in 1980-85, before there was an epidemic. Such a hump
# no longer measures HIV, and `ap.fit` warns of it. For men, this revision has the same trouble
# before treatment, so part of their $D$ there is not AIDS either.
#
# ## Findings
#
# - **There is a typical change, in two of the eight parameters.** At a prevalence of 10 to 20% the
#   hump is three to six times as tall as without HIV, and its $E$ two to three times as large. That
#   holds for both sexes and in both revisions. In a country that was left out, prevalence helps to
#   predict $D$ much more than $E$. The size of the change is less sure than any one interval says:
#   for the women's $D$, those of the two revisions do not overlap.
# - At Agincourt the women's $D$ rose about ninefold, and their $A$ more than doubled. In the UN's
#   tables $A$ is only 1.1 to 1.4 times what it would have been, and every interval includes 1.
# - **With wide treatment the hump is about half as tall.** That rests on one revision, and cannot
#   be told apart from whatever else changed in those years.
# - As the hump shrinks it can drift past 50, and then its parameters say little of HIV.
#
# ## Limits
#
# Leaving a country out does not leave out the UN's model, which made the other 39 as well. So we
# have shown what is typical of the UN's tables, and the intervals do not allow for that model being
# wrong. We also chose the two revisions with the clearest humps, though even in the 2024 revision
# $D$ triples in the hardest-hit countries. The figures for prevalence and coverage are modelled
# too, and the latest are projections. The dissertation's own proposal, to fit other sites' counted
# deaths, is still the test that would settle the question.

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
sources("agincourt_counts", "mpumalanga")
