# %% [markdown]
# # 11. Censuses and surveys
#
# **A country registers few of its deaths. Where do its 5q0 and 45q15 come from?**
#
# Model life tables were made for such countries, and since [chapter 3](03-hmd-families.ipynb) we
# have handed them indicators as if those were known. They are not. They are worked out from what
# people tell an interviewer about their children and their siblings, and from how one census
# differs from the last.
#
# You will learn four ways to do that, what each assumes and how each goes wrong, and how to join
# their answers into one life table with an honest interval. The methods are not in the papers. With
# them, the book runs from the raw evidence to the table.

# %% tags=["parameters"]
path = None  # a table of age, women, born and dead; None for Panama's and a simulated country
read_options = None  # for `ap.estimate`, such as {"where": {"region": "North"}}
year = 1976.7  # of the census. With a path, set your own
family = "west"
women = 6000  # in the simulated survey
sex = "female"  # of the life table
seed = 0

# %%
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import agepattern as ap
from agepattern import plots
from agepattern.chapter import begin, passing_on_warnings, read_mothers
from agepattern.notebook import collected_warnings, figure, notice, say, show
from agepattern.simulate import simulate_country

chapter = begin("11-surveys", globals())

# %% [markdown]
# ## Two questions in a census
#
# How many children have you borne, and how many have died? The share $D_i$ who are dead, among the
# children of mothers in age group $i$, is nearly a probability of dying. The children of mothers
# aged 30 to 34 are of many ages, and their share turns out to be close to $q(5)$, the chance of
# dying by five. For mothers of 20 to 24 it is close to $q(2)$. This was William Brass's idea.
#
# How close depends on how early women start to have children. That shows in the *parities* $P_i$,
# the mean numbers of children born, where $P_1$ is for women of 15 to 19, $P_2$ for 20 to 24, and
# so on. [Trussell (1975)](references.md#trussell-1975) fitted a correction to model populations.
# If mortality is changing, each estimate describes some time $t$ years before the census, and
# [Coale and Trussell (1977)](references.md#coale-1977) added an equation of the same form for that:
#
# $$
# \begin{aligned}
# q(x) &= D_i \left( a_i + b_i \frac{P_1}{P_2} + c_i \frac{P_2}{P_3} \right), \\
# t &= e_i + f_i \frac{P_1}{P_2} + g_i \frac{P_2}{P_3} .
# \end{aligned}
# $$
#
# We try it on the example of the UN's [*Manual X*](references.md#un-1983): Panama in 1976.

# %%
if path:
    # The year that came with the book is not that of your census.
    mothers, year = read_mothers(path, read_options, chapter.changed.get("year"))
else:
    mothers = ap.published("panama_1976_children")
whose = chapter.data("Panama")
coefficients = ap.published("trussell_coefficients").query("family == @family.lower()")
coefficients = coefficients.iloc[mothers.index]  # a file may lack the older mothers
P, D = (
    (mothers["born"] / mothers["women"]).to_numpy(),
    (mothers["dead"] / mothers["born"]).to_numpy(),
)
ratios = np.array([1, P[0] / P[1], P[1] / P[2]])
q = D * (coefficients[["a", "b", "c"]].to_numpy() @ ratios)
t = coefficients[["e", "f", "g"]].to_numpy() @ ratios

brass = pd.DataFrame(
    {"mothers": mothers["age"], "x": coefficients["x"].to_numpy(), "D": D, "q(x)": q, "t": t}
)
if chapter.is_default:
    brass["printed q(x)"] = [0.0766, 0.0514, 0.0652, 0.0718, 0.0967, 0.1088, 0.1309]
    brass["printed t"] = [1.05, 2.37, 4.32, 6.64, 9.19, 11.92, 14.86]
say(f"Trussell's {family.title()} estimates for {whose}.")
show(brass)

# %% [markdown]
# We match the manual. Older mothers tell of earlier years, so one census gives a trend. To see it,
# a model life table turns each $q(x)$ into $q(5)$.
#
# The regressions saved arithmetic, and a computer has no need of them. If a share $s_i(z)$ of the
# children were born $z$ years ago, then simply
#
# $$
# D_i = \sum_z s_i(z) \, q(z).
# $$
#
# The library's *direct* method gets $s_i(z)$ from a fertility curve that fits the parities, and
# finds the model life table that satisfies this. It dates the estimate by the mean time since the
# deaths.

# %%
if year is None:
    notice(f"The date of {whose} is not known, so its years count from the census. Set year.")
census = year or 0.5  # the middle of a year 0
with passing_on_warnings():
    by_trussell = ap.estimate(
        "children-born", mothers, year=census, method="trussell", family=family
    )
    by_direct = ap.estimate("children-born", mothers, year=census)
for name, found in {"Trussell": by_trussell, "direct": by_direct}.items():
    own = found[found["indicator"] == "q5"]
    x = own["year"] if year else own["year"] - census
    plt.errorbar(x, 1000 * own["value"], 1960 * own["se"], marker="o", label=name)
plt.xlabel("Year" if year else "Years from the census")
plt.gca().set(ylabel="Deaths before 5, per 1,000 births", ylim=(0, None))
plt.locator_params("x", integer=True)
plt.legend(loc="lower left")
figure(
    f"Child mortality in {whose}, with a point and a 95% interval for each age group of mothers. "
    "The youngest is on the right.",
    alt="Two lines fall from about 100 to 60, and then jump back up at their last point.",
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_library():
    theirs = by_trussell.drop_duplicates("mothers")
    assert np.allclose(theirs["value"], brass["q(x)"])
    assert np.allclose(np.diff(theirs["year"]), -np.diff(brass["t"]), atol=0.002)
with chapter.checking_text():
    assert np.allclose(q, brass["printed q(x)"], atol=1e-4)
    assert np.allclose(t, brass["printed t"], atol=0.01)
    assert by_direct["value"][0] > 1.5 * by_direct["value"][1]

# %% [markdown]
# Do not believe the jump at the end. The children of teenage mothers die more than others, and they
# are few. That point is always dropped, and the next is distrusted. Older mothers may leave out
# children who died long ago. And under HIV all the points are too low, since the mothers whose
# children were likeliest to die are no longer there to be asked.
#
# ## A country whose truth we know
#
# For the rest we use a **simulated** country. It had censuses in 2008 and 2018, it registers 70% of
# its deaths, and in 2020 it held a survey of women aged 15 to 49.
#
# ### Birth histories
#
# The Demographic and Health Surveys (DHS) and the Multiple Indicator Cluster Surveys (MICS) ask for
# the month of every birth, and the age at every death. Dates are *century month codes*, which count
# the months since the start of 1900.

# %%
evidence = simulate_country(women, seed=seed)
country, births = evidence.country, evidence.births
if path:
    notice(
        f"Only the children ever born are taken from {whose}. So the cells on histories and pairs "
        "of censuses show nothing, and nor do the exercises. To see them, set path = None. Your "
        'own data return under "One life table".'
    )
else:
    show(births.dropna().head(3))

# %% [markdown]
# A child born last year has not had five years in which to die. So we cut childhood into segments,
# find the probability $q$ of dying in each during the last five years, and chain them:
#
# $$
# {}_5q_0 = 1 - \prod (1 - q).
# $$
#
# The children who reached a segment are of three kinds. The oldest, A, were in it when the five
# years began. Those of B passed through it within the five years. The youngest, C, were still in it
# at the interview. With $N$ children of each kind, of whom $N^\dagger$ died in the segment,
#
# $$
# q = \frac{N^\dagger_A / 2 + N^\dagger_B + N^\dagger_C}{N_A / 2 + N_B + N_C / 2}.
# $$
#
# About half of the deaths in A came before the five years, but all those that we know of in C came
# within them. Every child is weighted by the mother's sample weight.


# %%
def under_five(births):
    """5q0 in the 60 months before the interview, by the DHS Program's synthetic cohorts."""
    ago = (births["interview"] - births["birth"]).to_numpy()
    died = births["age_at_death"].to_numpy(float, na_value=np.inf)
    edges, surviving = [0, 1, 3, 6, 12, 24, 36, 48, 60], 1.0
    for first, last in zip(edges[:-1], edges[1:], strict=True):
        is_youngest = (first < ago) & (ago <= last)
        is_oldest = (60 + first < ago) & (ago <= 60 + last)
        counted = ((last < ago) & (ago <= 60 + first)) + (is_youngest | is_oldest) / 2
        at_risk = births["weight"].to_numpy() * counted * (died >= first)
        surviving *= 1 - (at_risk * (1 + is_youngest))[died < last].sum() / at_risk.sum()
    return 1 - surviving


# %% [markdown]
# The women were chosen in *clusters*, such as villages, whose children share their risks. So the
# usual formula for a standard error would be too small. The *jackknife* leaves out each of the $n$
# clusters in turn, and sees how far the estimate moves:
#
# $$
# \text{variance} = \frac{n - 1}{n} \sum_j \left( \hat q_{-j} - \hat q \right)^2 .
# $$

# %%
q5 = under_five(births)
without_each = np.array(
    [under_five(births[births["cluster"] != j]) for j in births["cluster"].unique()]
)
error = np.sqrt((len(without_each) - 1) * ((without_each - q5) ** 2).mean())
if not path:
    print(
        f"5q0 is {q5:.3f}, with a standard error of {error:.3f}. The truth is "
        f"{country.dying(0, 5, 2018):.3f}."
    )

# %% [markdown]
# ### Sibling histories
#
# Adults cannot report their own deaths, but their sisters can. Each woman lists her brothers and
# sisters with their dates. Their deaths and years lived in the last seven years give rates at ages
# 15 to 49, as the records did in [chapter 7](07-surveillance.ipynb).
#
# Two biases pull against each other. A family with many survivors has many chances to be reported,
# and one with none has no chance, which lowers the rates. Leaving out the respondent, who is alive
# for certain, raises them. The two cancel if mortality does not depend on a family's size. A third
# is not cancelled: in real surveys, deaths of more than a few years ago are often forgotten.

# %%
with collected_warnings():
    of_births = ap.estimate("births", births)
    of_siblings = ap.estimate("siblings", evidence.siblings)
adults = of_siblings[of_siblings["indicator"] == "q 15-49"]
truth = [country.dying(15, 50, row.year, row.sex) for row in adults.itertuples()]
if not path:
    show(adults[["sex", "value", "lower", "upper"]].assign(truth=truth))

# %% [markdown]
# ### Two censuses and a register
#
# A register that misses deaths is still useful if we can find the share $c$ that it holds. Think of
# everyone above age $x$ as one population. People enter it by having a birthday, and leave it by
# dying. So its rate of entry $b$ less its rate of growth $r$ is its true death rate, which is the
# registered one, $d$, divided by $c$:
#
# $$
# b(x+) - r(x+) = k + \frac{1}{c} \, d(x+).
# $$
#
# The constant $k$ takes up any change in how fully the censuses count. Each $x$ gives a point, and
# the points should lie on a line. This is the *generalised growth balance* method
# ([Hill 1987](references.md#hill-1987)), or `ggb`. Both axes have errors, so the slope is taken as
# the ratio of their standard deviations, and not by least squares. We use the ages from 30 to 65:
# the young migrate, and the old misstate their ages.

# %%
sexes = ["female", "male"] if sex == "both" else [sex]
by_age = evidence.censuses.query("sex in @sexes").groupby("age", sort=False)
censuses = by_age[["pop1", "pop2", "deaths"]].sum().reset_index().assign(sex=sex)
first, second, deaths = (censuses[name].to_numpy(float) for name in ("pop1", "pop2", "deaths"))


def above(counts):
    """The sum from each age upward, starting with age 5."""
    return counts[::-1].cumsum()[::-1][1:]


people = np.sqrt(above(first) * above(second))
birthdays = np.sqrt(first[:-1] * second[1:]) / 5
implied = (birthdays - (above(second) - above(first)) / 10) / people
registered = above(deaths) / people
used = slice(5, 13)  # from ages 30 to 65
slope = implied[used].std() / registered[used].std()
intercept = implied[used].mean() - slope * registered[used].mean()

with collected_warnings():
    of_censuses = ap.estimate("completeness", censuses, years=(2008.5, 2018.5), deaths="annual")
shares = of_censuses[of_censuses["indicator"] == "completeness"]

if not path:
    x = registered[:-2]
    plt.plot(x, intercept + slope * x, label=f"slope {slope:.2f}")
    plt.plot(x, x, "k--", linewidth=1, label="if every death were registered")
    plt.plot(x, implied[:-2], "ko", markerfacecolor="none")
    plt.plot(registered[used], implied[used], "ko", label="ages 30 to 65")
    plt.xlabel("Registered death rate above each age")
    plt.ylabel("Rate that the censuses imply")
    plt.legend()
    figure(
        f"Growth balance for {chapter.whose('the simulated country', sex)}. Completeness is one "
        "over the slope.",
        alt="Points lie on a straight line that is steeper than the dashed diagonal.",
    )
    show(shares[["method", "value", "lower", "upper"]], digits=2)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_library():
    assert np.allclose(of_births.loc[2, ["value", "se"]].tolist(), [q5, error])
    assert np.isclose(shares["value"].iloc[0], 1 / slope)
with chapter.checking_text():
    assert abs(q5 - country.dying(0, 5, 2018)) < 2.5 * error
    assert round(1 / slope, 1) == 0.7 and shares["value"].iloc[1] > shares["value"].iloc[2]
    assert round(0.7 / np.sqrt(0.98), 2) == 0.71 and abs(1 / slope - 0.71) < 0.01
    fewer = censuses.assign(pop1=0.9 * first, pop2=0.9 * second, deaths=0.9 * deaths)
    fewer = ap.estimate("completeness", fewer, years=(2008.5, 2018.5), deaths="annual")
    assert np.allclose(fewer["value"][shares.index], shares["value"], atol=0.001)
    alike = country.censuses(completeness=0.7, coverage=1).query("sex == @sex")
    alike = ap.estimate("completeness", alike, years=(2008.5, 2018.5), deaths="annual")
    assert abs(alike["value"][shares.index[1]] - 0.7) < 0.01

# %% [markdown]
# One over the slope is about 0.7, as it should be. The table has two other methods. *Extinct
# generations* (`seg`) counts the people of each age from the deaths still to come at older ages. It
# runs high here, because the first census missed 2% more people than the second. The *hybrid*
# corrects for that first.
#
# All three measure completeness **relative to the censuses**. If the register and both censuses
# missed one in ten, they would find the register complete. So their target is the share of deaths
# registered, over the geometric mean of the shares that the censuses counted: here
# $0.70 / \sqrt{0.98 \times 1} = 0.71$. That is the figure we need, since a death rate divides the
# register's deaths by the censuses' people.
#
# Why are the intervals so wide, when the points lie so neatly on the line? Because real censuses
# are not like these. People migrate and misstate their ages, and a neat line can have the wrong
# slope. The library's intervals were made wide enough to hold the truth in 95% of several hundred
# trials on real pairs of censuses. The deaths in those trials were made up, from the UN's rates
# and a known share, so they test the faults of censuses and not those of a real register. The
# [benchmarks](../docs/benchmarks.md#censuses-and-surveys) give the intervals' usual width. On those
# data, the mean of the first two methods is a steady choice.
#
# ## One life table
#
# We now have many estimates, of different ages, sexes and years. To join them, treat each as a
# noisy measurement of the table that we want. On the log scale, one estimate $y$ with variance $v$
# moves a prior mean $\mu$ with variance $\sigma^2$ to
#
# $$
# \mu + \frac{\sigma^2}{\sigma^2 + v} \, (y - \mu).
# $$
#
# The prior is the continuous model of [chapter 6](06-continuous-model.ipynb), so a measurement of
# children also moves the adults. The variance $v$ has three parts: sampling, the usual error of the
# method, and how far mortality may have wandered between the estimate's date and ours.

# %%
if path:
    inquiries, date = [by_direct], year
    of_children = {"children ever born": by_direct[by_direct["mothers"] != "15-19"]}
else:
    with collected_warnings():  # the warning about young mothers again
        of_mothers = ap.estimate("children-born", evidence.children_born, year=2018.5)
    inquiries, date = [of_births, of_mothers, of_siblings, of_censuses], 2018
    trusted = of_mothers[of_mothers["mothers"] != "15-19"]
    of_children = {"birth histories": of_births, "children ever born": trusted}
    whose, true_table = "the simulated country", country.life_table(2018.5, sex)

if date is None:
    notice(f"A life table for {whose} needs the date of its census. Set year.")
else:
    with passing_on_warnings():
        table = ap.model_life_table(sex=sex, year=date, estimates=inquiries, level=0.95)
    left, right = plots.panels(2)
    for name, found in of_children.items():
        own = found[found["indicator"] == "q5"]
        left.errorbar(own["year"], 1000 * own["value"], 1960 * own["se"], fmt="o", label=name)
    plots.tables.schedules({"joined": table}, ax=right)
    if not path:
        dates = np.arange(2001, 2021)
        left.plot(dates, [1000 * country.dying(0, 5, x) for x in dates], "k--", label="truth")
        style = {"color": "k", "marker": "o", "markersize": 4, "linestyle": ""}
        plots.tables.schedule(true_table[:19], ax=right, label="truth", **style)
    left.set(xlabel="Year", ylabel="Deaths before 5, per 1,000 births", ylim=(0, None))
    left.locator_params("x", integer=True, nbins=5)
    left.legend()
    right.legend()
    figure(
        f"Left: the estimates of child mortality in {whose}. Right: its joined life table for "
        f"{chapter.people(sex)} in {int(date)}. Both have 95% intervals.",
        alt="Estimates follow a falling line. A curve with a band runs through the true death "
        "rates.",
    )
    e0, lower, upper = table.loc[0, ["ex", "ex_lower", "ex_upper"]]
    print(f"For {chapter.people(sex)} in {whose}, e0 is {e0:.1f} ({lower:.1f} to {upper:.1f}).")
    if path:
        notice(
            "Only children were measured, so the adults' rates are the model's. If you know more, "
            "such as the country or its epidemic, give it to `ap.model_life_table` above."
        )
    else:
        print(f"The truth is {true_table['ex'][0]:.1f}.")

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert lower < true_table["ex"][0] < upper and 4 < upper - lower < 8

    def percent_too_high(**changes):
        other = replace(country, **changes)
        oldest = ap.estimate("children-born", other.children_born(2018.5), year=2018.5).iloc[-1]
        return round(100 * (oldest["value"] / other.dying(0, 5, oldest["year"]) - 1))

    assert percent_too_high() == 11 and percent_too_high(fewer_births=0) == 7
    assert percent_too_high(fewer_births=0, progress=0) == 8

# %% [markdown]
# On the left, the older mothers' points run high, the oldest by 11%. Fertility has fallen, so their
# children were born longer ago than the parities suggest. But that is the smaller part: with
# constant fertility the error is still 7%, and with constant child mortality as well it is 8%. The
# rest comes from the method's two models, of the ages at which women bear children and of the ages
# at which children die. Neither is quite this country's, and that tells most for the oldest
# mothers, many of whose children are long past five.
#
# The interval on the right holds the truth, and is about six years wide. That is the honest state
# of knowledge in such a country. Child mortality is known fairly well, adult mortality roughly, and
# old age only through the model.
#
# ## Findings
#
# - Two questions in a census give a trend in child mortality, if the youngest mothers are left out.
# - Histories give direct estimates, whose errors must allow for the survey's clusters.
# - Two censuses can correct an incomplete register, but only roughly.
# - Estimates should be weighed and not taken as exact, since each method has errors that no sample
#   size removes.
#
# ## Limits
#
# Our simulated people forget nothing and never migrate, so every method does better here than in
# life. The sizes given to the methods' errors are judgements. Joining cannot find a bias that all
# the sources share, as they may under HIV.
#
# ## Further reading
#
# [Moultrie et al. (2013)](references.md#moultrie-2013) is the working manual, and
# [Croft et al. (2018)](references.md#croft-2018) gives the DHS Program's conventions.
# [Hill, You and Choi (2009)](references.md#hill-2009) test the methods for completeness.
#
# ## Exercises
#
# **1.** Suppose that mothers left out one in five of their dead children. How far does 5q0 from the
# birth histories fall? Does the standard error give any warning?

# %% [markdown] tags=["solution"]
# It falls by nearly a fifth, and the standard error falls with it. Sampling error says nothing of
# bias.

# %% tags=["solution"]
is_forgotten = births["age_at_death"].notna() & (np.arange(len(births)) % 5 == 0)
with collected_warnings():
    forgetful = ap.estimate("births", births[~is_forgotten]).loc[2]
if not path:
    print(f"5q0 is {forgetful['value']:.3f}, with a standard error of {forgetful['se']:.3f}.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert 0.76 < forgetful["value"] / q5 < 0.87 and forgetful["se"] < error

# %% [markdown]
# **2.** Let 5% of those aged 20 to 39 at the second census have left the country unrecorded. Which
# way does each method's completeness move, if it is judged on ages 15 to 55?

# %% [markdown] tags=["solution"]
# An emigrant looks like a death that was not registered, so extinct generations finds the register
# less complete. Growth balance sees extra losses at young ages only. That flattens its line, and it
# finds the register *more* complete. In their mean the two errors partly cancel. On ages 30 to 65
# neither moves by much, which is a reason to use those.

# %% tags=["solution"]
stayed = np.where(censuses["age"].isin(["20-24", "25-29", "30-34", "35-39"]), 0.95, 1)
with collected_warnings():
    emptied = censuses.assign(pop2=second * stayed)
    moved = ap.estimate(
        "completeness", emptied, years=(2008.5, 2018.5), deaths="annual", ages="15-55"
    )
    before = ap.estimate(
        "completeness", censuses, years=(2008.5, 2018.5), deaths="annual", ages="15-55"
    )
moved = moved.assign(change=moved["value"] - before["value"]).query("indicator == 'completeness'")
if not path:
    show(moved[["method", "value", "change"]].round(2), digits=2)

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    change = moved.set_index("method")["change"]
    assert change["seg"] < 0 < change["mean"] < change["ggb"]
    with collected_warnings():
        usual = ap.estimate("completeness", emptied, years=(2008.5, 2018.5), deaths="annual")
    assert (usual["value"] - of_censuses["value"])[shares.index].abs().max() < 0.02

# %% [markdown]
# **3.** Join the estimates for children alone, and then for adults alone. Which leaves life
# expectancy less certain?

# %% [markdown] tags=["solution"]
# Children alone, but not by much. Either alone leaves an interval over twice as wide as both
# together, since the other half of the table must come from the model. Children's mortality says
# less about adults' than one might hope.

# %% tags=["solution"]
if not path:
    widths = {}
    sources = {"children": inquiries[:2], "adults": inquiries[2:], "both": inquiries}
    for name, own in sources.items():
        with collected_warnings():
            found = ap.model_life_table(sex=sex, year=2018, estimates=own, level=0.95)
        widths[name] = found["ex_upper"][0] - found["ex_lower"][0]
    show(pd.Series(widths, name="width of the interval, in years"), digits=2)

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert 2 * widths["both"] < widths["adults"] < widths["children"] < 1.3 * widths["adults"]

# %% [markdown]
# **4.** Let the second census miss a further 5% of people at every age. Which of the methods for
# completeness are misled?

# %% [markdown] tags=["solution"]
# It depends on the target. Against the 70% of deaths that are truly registered, growth balance is
# as far off as extinct generations, each by 0.03 and in opposite directions. But completeness is
# relative to the censuses, and that target has moved to $0.70 / \sqrt{0.98 \times 0.95} = 0.725$.
# Growth balance stays within 0.01 of it, since the missing people go into its constant $k$. So does
# the hybrid, which uses that constant to correct the census first. Extinct generations takes them
# for deaths that were not registered, and falls 0.05 short.

# %% tags=["solution"]
with collected_warnings():
    undercounted = censuses.assign(pop2=0.95 * second)
    moved = ap.estimate("completeness", undercounted, years=(2008.5, 2018.5), deaths="annual")
found = moved.query("indicator == 'completeness'").set_index("method")["value"]
relative = 0.7 / np.sqrt(0.98 * 0.95)
misses = pd.DataFrame({"value": found, "less 0.70": found - 0.7, "less 0.725": found - relative})
if not path:
    show(misses.map("{:z.2f}".format))

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert round(relative, 3) == 0.725
    assert misses.loc[["ggb", "seg"], "less 0.70"].round(2).tolist() == [0.03, -0.03]
    assert misses.loc[["ggb", "hybrid"], "less 0.725"].abs().max() < 0.01
    assert round(misses.loc["seg", "less 0.725"], 2) == -0.05
