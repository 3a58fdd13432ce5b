# %% [markdown]
# # 9. Districts over years
#
# **Twenty districts report their deaths each year. Which are behind, and which are getting worse?**
#
# This is the commonest job in a statistics office, and the easiest to get wrong. Each district has
# about a hundred deaths of one sex in a year, so its figures jump about by chance. Smooth too
# little, and the league table ranks luck. Smooth too much, and the one poor district that needs
# help disappears into the average.
#
# You will learn to separate what lasts from what passes, to let the data say how much to smooth,
# and to put an interval on a rank. The method is not in the papers. It extends
# [chapter 8](08-few-deaths.ipynb), whose Laplace approximation we use again.

# %% tags=["parameters"]
path = None  # deaths and person-years by area, year and age; None for simulated districts
read_options = None  # for `ap.read`, such as {"period": "2010-2019"}
sex = "female"
people = 20_000  # in a typical simulated district
seed = 1

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import agepattern as ap
from agepattern import plots
from agepattern.chapter import begin, middle_years, on_lines, passing_on_warnings, read_districts
from agepattern.notebook import figure, notice, say, show
from agepattern.simulate import simulate_districts

chapter = begin("09-districts", globals())

# %% [markdown]
# ## One number for each district and year
#
# Our districts are **simulated**, so that we know their true death rates. They lie in a country
# with an HIV epidemic, they differ in poverty and in prevalence, and all improve from 2014 to 2023.
# In 2021 a second epidemic raises every rate by a fifth.
#
# Districts differ in age, so their crude death rates cannot be compared. The oldest remedy is to
# ask how many deaths a district *would* have at some standard rates $m_x$. With $P_{atx}$
# person-years in area $a$, year $t$ and age group $x$, the expected deaths are
#
# $$
# E_{at} = \sum_x P_{atx} \, m_x .
# $$
#
# The deaths seen over the deaths expected, $D_{at} / E_{at}$, are the *standardised mortality
# ratio*, or SMR. As the standard we take all the districts and years together.

# %%
if path:
    sex, observed = read_districts(path, read_options, sex, as_written=True)
else:
    simulated = simulate_districts(20, (2014, 2023), people, shocks={2021: 1.2}, seed=seed)
    simulated = simulated[simulated["sex"] == sex].drop(columns="sex")
    observed = simulated.drop(columns="true_rate")
    exact = observed.assign(deaths=simulated["true_rate"] * simulated["person_years"])
whose = chapter.whose("the simulated country", sex)
districts, years = np.unique(observed["district"]), observed["year"].unique()


def by_district_and_year(values):
    """Sums over the ages, with a row for each district and a column for each year."""
    sums = values.groupby([observed["district"], observed["year"]]).sum().unstack(fill_value=0)
    return sums.loc[districts, years].to_numpy()


by_age = observed.groupby("age")[["deaths", "person_years"]].transform("sum")
standard_rates = (by_age["deaths"] / by_age["person_years"]).fillna(0)
D = by_district_and_year(observed["deaths"])
E = by_district_and_year(observed["person_years"] * standard_rates)
raw = D / np.where(E > 0, E, np.nan)  # a district may lack a year
if not path:
    truth = by_district_and_year(exact["deaths"]) / E

# %% [markdown]
# `D` and `E` have a row for each district and a column for each year. Here are the smallest
# district, the one with the highest mortality, and the largest.

# %%
population = by_district_and_year(observed["person_years"]).max(axis=1)
chosen = {
    "Smallest": population.argmin(),
    "Highest, all years": (D.sum(axis=1) / E.sum(axis=1)).argmax(),
    "Largest": population.argmax(),
}
kinds = {}  # one district may be two of these
for kind, a in chosen.items():
    kinds[a] = f"{kinds[a]} and {kind.lower()}" if a in kinds else kind
dates = middle_years(years)
unit = "year" if years.dtype.kind == "i" else "period"


def mark_years(ax):
    """Label a few of the years, as the data name them."""
    step = 1 + (len(years) - 1) // 3
    ax.set_xticks(dates[::step], years[::step])
    margin = 0.5 if unit == "year" else 0.5 + np.ptp(dates) / 4  # a period has a long label
    ax.set(xlabel=unit.title(), xlim=(dates[0] - margin, dates[-1] + margin))
    ax.label_outer()


def chosen_districts():
    """A panel for each, with its raw SMRs and any truth."""
    grid = plots.panels(len(kinds), columns=3, sharey=True)
    for ax, (a, kind) in zip(grid, kinds.items(), strict=True):
        ax.plot(dates, raw[a], "ko", markersize=4, label="raw")
        if not path:
            ax.plot(dates, truth[a], "k--", linewidth=1, label="truth")
        deaths = D[a, E[a] > 0].mean()
        title = f"{kind}\n{on_lines(districts[a])}\n{deaths:,.0f} deaths a {unit}"
        ax.set(title=title, ylabel="SMR")
        mark_years(ax)
    return grid


chosen_districts()[-1].legend()
figure(
    f"Raw SMRs in {len(kinds)} of the {len(districts)} districts, for {whose}.",
    alt="Points scatter widely about a falling line in the smallest district, and closely in the "
    "largest.",
)

# %% [markdown]
# In the largest district the points follow the truth, and 2021 stands above the years on either
# side. In the smallest, other years jump as far by chance alone. An SMR that rests on $D$ deaths is
# uncertain by about $1/\sqrt{D}$ of itself, which is 20% for 25 deaths.
#
# ## What lasts, what is shared and what passes
#
# Two things are plain in the figure. A district that is high in one year is high in the others. And
# a year that is bad in one district is bad in the others. So write the true log SMR as a sum:
#
# $$
# y_{at} = c_t + u_a + v_{at}, \qquad D_{at} \sim \text{Poisson}(E_{at} \, e^{y_{at}}).
# $$
#
# The year's effect $c_t$ is *common* to all districts. The district's effect $u_a$ is *lasting*.
# What is left, $v_{at}$, is *passing*: it belongs to one district in one year. Each is normal with
# a mean of zero, and their standard deviations are $\sigma_c$, $\sigma_u$ and $\sigma_v$.
#
# We never need the three parts themselves. Two cells covary by whatever they have in common, and
# that gives a covariance matrix $K$ for all the $y_{at}$ at once:
#
# $$
# \operatorname{cov}(y_{at}, y_{bt'}) =
# \sigma_c^2 [t = t'] + \sigma_u^2 [a = b] + \sigma_v^2 [a = b][t = t'].
# $$
#
# A bracket is 1 if it is true, and 0 if not. All the districts together measure each year well, so
# we simply fix $\sigma_c$ at a wide 0.5.

# %%
area, year = (index.ravel() for index in np.indices(D.shape))
same_area, same_year = area[:, None] == area, year[:, None] == year


def covariance(lasting, passing, common=0.5):
    """Of all the log SMRs. A wide `common` leaves each year free to be as good or bad as it was."""
    return common**2 * same_year + lasting**2 * same_area + passing**2 * (same_area & same_year)


# %% [markdown]
# This is the problem of chapter 8 again: Poisson counts, and a normal prior on their log rates.
# There the cells were ages, and here they are districts and years. Newton's method finds the peak
# of the posterior, and the curvature $H = \operatorname{diag}(E e^y) + K^{-1}$ gives its spread.
#
# This time we also keep the *evidence*, the probability of the counts under the prior. By Laplace's
# approximation, with $y$ at the peak and apart from a constant, its log is
#
# $$
# \sum \left( D y - E e^{y} \right) - \tfrac12 y^\top K^{-1} y - \tfrac12 \ln \det (K H).
# $$
#
# The first two terms reward a close fit. The last is the price of a prior that allows too much.


# %%
def fit(K, deaths=None):
    """The posterior mean and covariance of the log SMRs, and the log evidence."""
    deaths = (D if deaths is None else deaths).ravel()
    precision, y = np.linalg.inv(K), np.zeros(len(K))
    for _ in range(8):
        expected = E.ravel() * np.exp(y)
        curvature = np.diag(expected) + precision
        y = y + np.linalg.solve(curvature, deaths - expected - precision @ y).clip(-1, 1)
    closeness = deaths @ y - E.ravel() @ np.exp(y) - y @ precision @ y / 2
    evidence = closeness - np.linalg.slogdet(K @ curvature).logabsdet / 2
    return y.reshape(D.shape), np.linalg.inv(curvature), evidence


# %% [markdown]
# ## Let the data say how much to smooth
#
# Everything turns on $\sigma_u$ and $\sigma_v$. If they are small, every district is pulled to the
# average; if they are large, we get the raw SMRs back. We need not guess. Try several values, and
# keep those under which the counts are most probable. This is called *empirical Bayes*.

# %%
sizes = [0.01, 0.02, 0.04, 0.08, 0.16, 0.32]
evidence = pd.DataFrame(
    [[fit(covariance(lasting, passing))[2] for passing in sizes] for lasting in sizes],
    pd.Index(sizes, name="lasting"),
    pd.Index(sizes, name="passing"),
)
lasting, passing = evidence.stack().idxmax()
say(f"Log evidence less the best, for {whose}.")
show((evidence - evidence.max(axis=None)).round().astype(int))
if len(years) == 1:
    notice("With one period, what lasts cannot be told from what passes. Only their sum counts.")

# %% [markdown]
# The table gives each log evidence less the best, so 0 marks the winner, and anything below about
# −3 is a poor second. The districts differ lastingly by some 8%, and in passing by 4% or less. Most
# of the jumping in the first figure was chance.


# %%
def draw_estimates(ax, dates, middle, lower, upper):
    """A line in a band, or a point on a bar if there is one year."""
    if len(dates) > 1:
        ax.plot(dates, middle, label="estimate")
        ax.fill_between(dates, lower, upper, alpha=0.2)
    else:
        ax.plot(dates, middle, "_", markersize=16, label="estimate")
        ax.vlines(dates, lower, upper, linewidth=16, alpha=0.2)


y, spread, _ = fit(covariance(lasting, passing))
errors = np.sqrt(np.diag(spread)).reshape(D.shape)
grid = chosen_districts()
for ax, a in zip(grid, kinds, strict=True):
    interval = np.exp(y[a] + np.outer([-1.96, 1.96], errors[a]))
    draw_estimates(ax, dates, np.exp(y[a]), *interval)
grid[-1].legend()
figure(
    f"The model's SMRs with 95% intervals, for {whose}.",
    alt="In each panel a smooth line with a band follows the truth, and has a peak in 2021.",
)

# %% [markdown]
# Even the smallest district now shows 2021, since it borrows that year's effect from the rest. And
# the district with the highest mortality stays high, since it has ten years of its own deaths to
# prove it.
#
# That second point is easy to lose. A usual shortcut smooths each year by itself, as if next year's
# districts were other places. In our terms it calls all the variation passing. Let us see what that
# costs, in the error of the log SMR and in the bias for the district with the highest mortality.

# %%
if path:
    notice(f"No errors are shown, since the true rates are not known for {whose}.")
else:
    estimates = {
        "raw": np.log(np.maximum(D, 0.5) / E),
        "each year by itself": fit(covariance(0, np.hypot(lasting, passing)))[0],
        "with a lasting effect": y,
    }
    scores = pd.DataFrame(index=list(estimates))
    misses = [own - np.log(truth) for own in estimates.values()]
    scores["error"] = [np.sqrt((miss**2).mean()) for miss in misses]
    scores["bias for the highest"] = [miss[chosen["Highest, all years"]].mean() for miss in misses]
    show(scores, digits=2)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# With the years as one, the library's SMRs are ours.
with chapter.checking_library():
    pooled = observed.groupby(["district", "age"], sort=False)[["deaths", "person_years"]].sum()
    theirs = ap.standardise(pooled.reset_index())
    assert np.allclose(np.sort(theirs["smr"]), np.sort(D.sum(axis=1) / E.sum(axis=1)))
with chapter.checking_text():
    assert 80 < D.mean() < 140 and lasting == 0.08 and passing <= 0.04
    assert scores["error"].is_monotonic_decreasing
    assert scores["error"].iloc[2] < 0.5 * scores["error"].iloc[0]
    assert scores["bias for the highest"].iloc[1] < -0.05
    assert abs(scores["bias for the highest"].iloc[2]) < 0.04

# %% [markdown]
# Smoothing each year by itself does reduce the error, but it flatters the worst district, and its
# ten years do not average that out. With a lasting effect the error is under half that of the raw
# SMRs, and most of the bias has gone.
#
# ## A rank has an interval too
#
# Someone will ask for a league table. To say how sure a rank is, draw many sets of SMRs from the
# posterior, and rank the districts within each. The draws must be *joint*. All the districts share
# the uncertainty in $c_t$, which moves them together and changes no rank. Separate draws for each
# district would miss that.

# %%
rng = np.random.default_rng(seed)
draws = y.ravel() + rng.standard_normal((4000, y.size)) @ np.linalg.cholesky(spread).T
draws = draws.reshape(-1, *D.shape)
ranks = 1 + draws[:, :, -1].argsort(axis=1).argsort(axis=1)
low, middle, high = np.percentile(ranks, [2.5, 50, 97.5], axis=0)
order, position = np.argsort(y[:, -1]), 1 + np.arange(len(districts))

plt.figure(figsize=(7, 1.6 + 0.2 * len(districts)))
plt.hlines(position, low[order], high[order], linewidth=4, alpha=0.4, label="95% interval")
plt.plot(position, position, "o", markersize=4, label="estimated rank")
if not path:
    true_rank = 1 + truth[:, -1].argsort().argsort()
    plt.plot(true_rank[order], position, "kx", label="true rank")
plt.yticks(position, [on_lines(name, 45) for name in districts[order]], fontsize="small")
plt.xlabel("Rank (1 is the lowest mortality)")
plt.locator_params("x", integer=True)
plt.ylim(0.3, len(districts) + 0.7)
plt.gcf().legend(loc="outside upper right", ncols=3)
figure(
    f"Where each district could rank in {years[-1]}, for {whose}.",
    alt="A bar for each district. They are long, and shortest for the highest mortality.",
)
if absent := ", ".join(districts[E[:, -1] == 0]):
    notice(f"With no counts in {years[-1]}, these are judged on their other years: {absent}.")

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    widths = (high - low)[order]
    assert widths[5:15].mean() > 10 and low[order[-1]] == 16 and high[order[0]] == 9
    assert ((low <= true_rank) & (true_rank <= high)).sum() >= 18

# %% [markdown]
# The apparent worst is surely among the last five. But the apparent best could be ninth, and a
# district in the middle could be five places higher or lower, so a move from ninth to twelfth is no
# news.
#
# ## Ages, sexes and trends
#
# One SMR assumes that a district's rates are all high by the same factor. They seldom are: poverty
# tells most in childhood, and HIV among young adults. So the library keeps every age $x$ and sex
# $s$, and starts from the prediction $w$ of [chapter 6's](06-continuous-model.ipynb) continuous
# model:
#
# $$
# \ln m_{atsx} = w_{atsx} + c_{tsx} + u_{atsx} .
# $$
#
# The common part $c$ and the district's own part $u$ are built as $K$ was, but of more terms. Each
# term has a course over the years, a tie between the sexes and a shape over the ages.
#
# | Over | A term may be |
# |---|---|
# | years | lasting; a steady drift; a random walk, in which each year's step stays; passing |
# | sexes | shared; separate |
# | ages | the same at all; fading in old age; a wave; separate at each; as nations differ |
#
# A *wave* is a smooth curve over age, of no set shape. Ages five years apart move almost as one,
# and ages forty years apart move almost independently, so it can raise young adults and leave the
# old alone. *As nations differ* borrows the covariance of chapter 6's model, which was learned from
# national life tables. If nations with high infant mortality also lose more young children, this
# term expects the same of districts.
#
# That is too many sizes for a grid, so they are found by an iteration that climbs the same
# evidence. One district may also have a larger lasting effect than the rest, or a disaster in one
# year. `share` names the columns to join, and `whole` adds all the districts together.

# %%
with passing_on_warnings():
    share = ["district", "year"] if len(years) > 1 else "district"
    found = ap.smooth(observed, sex, share=share, whole=True, indicators=True, level=0.95)
if not path:
    everyone = exact.groupby(["year", "age"], sort=False)[["deaths", "person_years"]].sum()
    with_whole = pd.concat([exact, everyone.reset_index().assign(district="All")])
    true_e0 = ap.indicators(ap.life_table(with_whole, sex)).rename(columns={"e0": "truth"})
    found = found.merge(true_e0[["district", "year", "truth"]])

shown = {f"All {len(districts)} districts": "All"}
for a in (chosen["Smallest"], chosen["Highest, all years"]):
    shown[f"{kinds[a]}\n{on_lines(districts[a])}"] = districts[a]
if found["e0"].isna().all():
    notice(f"Life expectancy at birth needs the children too, who are missing for {whose}.")
else:
    grid = plots.panels(len(shown), columns=3, sharey=True)
    for ax, (title, name) in zip(grid, shown.items(), strict=True):
        own = found[found["district"] == name]
        draw_estimates(ax, middle_years(own["year"]), own["e0"], own["e0_lower"], own["e0_upper"])
        if not path:
            ax.plot(own["year"], own["truth"], "k--", linewidth=1, label="truth")
        ax.set(title=title, ylabel="Life expectancy at birth")
        mark_years(ax)
    ax.legend()
    figure(
        f"Life expectancy from the library's model, with 95% intervals, for {whose}.",
        alt="Three rising lines, each with a dip in 2021. The band is narrowest for the whole.",
    )

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    parts, whole = found[found["district"] != "All"], found[found["district"] == "All"]
    covered = parts["truth"].between(parts["e0_lower"], parts["e0_upper"]).mean()
    assert covered > 0.85 and np.sqrt(((parts["e0"] - parts["truth"]) ** 2).mean()) < 1.2
    dip = whole.set_index("year")[["e0", "truth"]].diff().loc[2021]
    assert dip["truth"] < -1.5 and dip["e0"] < 0.75 * dip["truth"]

    from agepattern.smoothing.sharing.kernels import over_ages

    _, five_apart, forty_apart = over_ages(np.array([20, 25, 60]))["smooth"][0]
    assert five_apart > 0.9 and forty_apart < 0.05

# %% [markdown]
# The library checks the counts as it goes. Here its warning is a false alarm, since our simulation
# misses no deaths. On real counts, follow it up.
#
# The whole keeps its fall in 2021, and a district's life expectancy is typically wrong by about a
# year, so its interval reaches about two either way. On real counts, the
# [benchmarks](../docs/benchmarks.md#districts-over-years) give the errors beside those of other
# methods. `agepattern report smooth` turns the same estimates into a page that names the districts
# that are behind or falling.
#
# Offices also publish rates that use no model. `ap.standardise` gives the SMR against the whole of
# the same year, and the *directly standardised* rate: the deaths per 100,000 that the district
# would have if its ages were those of a standard population.

# %%
with passing_on_warnings():
    rates = ap.standardise(observed[observed["year"] == years[-1]], sex)
highest = rates.nlargest(3, "smr").drop(columns="year")
say(f"The highest SMRs in {years[-1]}, for {whose}.")
show(highest.dropna(axis=1, how="all").round({"deaths": 0}).astype({"deaths": int}))
if highest["rate"].isna().any():
    notice("A directly standardised rate is not given where there are too few deaths.")

# %% [markdown]
# ## Findings
#
# - With a hundred deaths a year, most of a district's movement from year to year is chance.
# - A district's lasting effect is measured by all its years, so smoothing need not hide a poor one.
#   A year's effect is measured by all the districts, so it need not hide a bad year.
# - The counts themselves can say how much to smooth.
# - Changes, gaps and ranks need joint draws. Most places in a league table mean little.
#
# ## Limits
#
# The sizes of the terms are taken as known once they are estimated, which makes intervals a little
# short when there are very few districts. The model does not know which districts adjoin. A bad
# year in one small district is partly smoothed away, as the second exercise shows. And a district
# that registers fewer of its deaths will look healthy.
#
# ## Further reading
#
# [Clayton and Kaldor (1987)](references.md#clayton-1987) brought empirical Bayes to SMRs.
# [Goldstein and Spiegelhalter (1996)](references.md#goldstein-1996) show how little a league table
# says. [Alexander, Zagheni and Barbieri (2017)](references.md#alexander-2017) model every age over
# space and time.
#
# ## Exercises
#
# **1.** Is the largest district's change from the first year to the last surer than its level in
# the last year? Find the standard error of each from `draws`. Then find that of its change less the
# average district's.

# %% [markdown] tags=["solution"]
# The change has the errors of two years in it, so it is less sure than one level. But it is much
# surer than two separate raw SMRs would make it, since the lasting effect cancels. Taking away the
# average change cancels the common effect too.

# %% tags=["solution"]
change = draws[:, :, -1] - draws[:, :, 0]
a = chosen["Largest"]
standard_errors = {
    "level": draws[:, a, -1].std(),
    "change": change[:, a].std(),
    "change from raw SMRs": np.sqrt((1 / np.maximum(D[a, [0, -1]], 1)).sum()),
    "change less the average": (change[:, a] - change.mean(axis=1)).std(),
}
if len(years) > 1:
    say(f"Log SMRs of {districts[a]} in {years[0]} and {years[-1]}, for {whose}.")
    show(pd.Series(standard_errors, name="standard error"), digits=2)
else:
    notice(f"A change needs two periods, and there is one for {whose}.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    level, own_change, raw_change, relative = standard_errors.values()
    assert level < own_change < 0.7 * raw_change and relative < own_change

# %% [markdown]
# **2.** Double the deaths of the district with the highest mortality in its last year, and fit
# again with the same sizes. How much of the rise in its log SMR does the estimate keep?

# %% [markdown] tags=["solution"]
# Less than a third. A normal distribution with so small a $\sigma_v$ makes such a year all but
# impossible, so the model puts it down to chance. That is why the library gives each district a
# small probability of a large shock in each year.

# %% tags=["solution"]
a, struck = chosen["Highest, all years"], D.copy()
struck[a, -1] *= 2
kept = (fit(covariance(lasting, passing), struck)[0] - y)[a, -1] / np.log(2)
if D[a, -1] > 0:
    print(f"With twice the deaths in {districts[a]} in {years[-1]}, for {whose},")
    print(f"the estimate keeps {kept:.0%} of the rise.")
else:
    notice(f"{districts[a]} has no deaths to double in {years[-1]}, for {whose}.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert kept < 1 / 3

# %% [markdown]
# **3.** Give each district a trend of its own, by adding
# $\sigma_d^2 [a = b] (t - \bar t)(t' - \bar t)$ to the covariance. Does the evidence favour one of
# half a percent a year, or of five percent?

# %% [markdown] tags=["solution"]
# The small drift makes little difference to the evidence, and the large one is ruled out. The
# simulated districts do have paces of their own, but ten years of such counts can barely see them.

# %% tags=["solution"]
since = (dates - dates.mean())[year]
own_trend = same_area * np.outer(since, since)
gains = {
    drift: fit(covariance(lasting, passing) + drift**2 * own_trend)[2] - evidence.max(axis=None)
    for drift in (0.005, 0.05)
}
if len(years) > 1:
    say(f"What a trend for each district adds, for {whose}.")
    show(pd.Series(gains, name="gain in log evidence").rename_axis("drift").round().astype(int))
else:
    notice(f"A trend needs two periods, and there is one for {whose}.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert abs(gains[0.005]) < 2 and gains[0.05] < -5

# %% [markdown]
# **4.** A director asks which districts were worse than the average in the last year. Find each
# one's probability of that from `draws`. How many pass 97.5%? How many would pass a test of that
# year's deaths alone?

# %% [markdown] tags=["solution"]
# The model names three and the test one, since the model also knows their nine earlier years. But
# one of the three was in truth a little better than the average by then. It had been improving at
# its own pace, which our lasting effect cannot follow. The library's drift is there for that.

# %% tags=["solution"]
shares = E[:, -1] / E[:, -1].sum()
smrs = np.exp(draws[:, :, -1])
is_named = (smrs > (smrs @ shares)[:, None]).mean(axis=0) > 0.975
at_the_average = shares * D[:, -1].sum()
fails_test = D[:, -1] > at_the_average + 1.96 * np.sqrt(at_the_average)
say(f"Worse than the average in {years[-1]}, for {whose}.")
for judge, is_worse in {"model": is_named, "test": fails_test}.items():
    names = f"{is_worse.sum()}: {', '.join(districts[is_worse])}" if is_worse.any() else "none"
    say(f"The {judge} names {names}.")
if not path and is_named.any():
    relative = truth[is_named] / (shares @ truth)
    show(pd.Series(relative[:, -1], districts[is_named], name="true SMR over the average"))

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert (is_named.sum(), fails_test.sum()) == (3, 1)
    (wronged,) = relative[relative[:, -1] < 1]
    assert wronged[0] > 1 > wronged[-1] > 0.95
