# %% [markdown]
# # The classical models
#
# **What did demographers use before these papers, and what can each model not do?**
#
# The papers measure themselves against the older models, and take for granted that you know them.
# They are also what you will meet in most published work. There are three kinds. A *law* is a
# formula in age. A *tabulated* system is a book of life tables. A *relational* model bends one
# standard table into another.
#
# You will write the laws of Gompertz, Makeham and Siler, see the tables of Coale and Demeny and of
# the United Nations, and build Brass's logit and the Log-Quad model in a few lines each. You need
# [chapter 1](../01-life-table.ipynb), and two things from
# [chapter 2](../02-heligman-pollard.ipynb): how a law is fitted by maximum likelihood, and the
# Heligman-Pollard law, which gives us Brass's standard table. We try each model on Agincourt's
# women, before the HIV epidemic and during it.

# %% tags=["parameters"]
path = None  # a file of deaths and person-years, or a list of two; None for Agincourt's counts
read_options = None  # for `ap.read`, such as {"location": "North"}
sex = "female"
period = "1994-1997"

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.integrate import quad

import agepattern as ap
from agepattern import plots
from agepattern.ages import Ages
from agepattern.chapter import begin, one_group, passing_on_warnings, read_counts
from agepattern.datasets import external
from agepattern.laws import get_law
from agepattern.lifetable import indicators
from agepattern.notebook import (
    collected_warnings,
    figure,
    figure_number,
    notice,
    say,
    show,
    sources,
)
from agepattern.replication.agincourt import BRASS

chapter = begin("methods/4-classical-models", globals())
counts = read_counts(path, read_options, sex, period)
sex, period, population = one_group(counts, sex, period)
observed = ap.life_table(population, sex)

_, last_period, _ = one_group(counts, sex, counts["period"].iloc[-1])
with passing_on_warnings():
    latest = ap.life_table(counts.query("period == @last_period"), sex)
whose, whose_latest = (chapter.whose("Agincourt", sex, when) for when in (period, last_period))

# %% [markdown]
# ## Three laws
#
# A law gives the force of mortality $\mu(x)$ at every age $x$. [Gompertz
# (1825)](../references.md#gompertz-1825) saw that among adults it grows by the same factor each
# year. [Makeham (1860)](../references.md#makeham-1860) added a constant $c$, for causes that strike
# at any age. [Siler (1979)](../references.md#siler-1979) added a term that is high at birth and
# dies away:
#
# $$
# \underbrace{\mu(x) = a e^{bx}}_{\text{Gompertz}} \qquad
# \underbrace{\mu(x) = c + a e^{bx}}_{\text{Makeham}} \qquad
# \underbrace{\mu(x) = a_1 e^{-b_1 x} + c + a e^{bx}}_{\text{Siler}}
# $$
#
# Here $a$ is the level of old-age mortality and $b$ its yearly growth, so that it doubles every
# $\ln 2 / b$ years. In the same way $a_1$ and $b_1$ are the level and the decline of infancy. Each
# law holds the one before, so one function serves for all three. We fit each on the ages that it
# was meant for, by the method of [chapter 2](../02-heligman-pollard.ipynb).


# %%
def force(x, a, b, c=0, a1=0, b1=0):
    """Siler's law. Without a1 it is Makeham's, and without c too it is Gompertz's."""
    return a1 * np.exp(-b1 * x) + c + a * np.exp(b * x)


first_ages = {"gompertz": 50, "gompertz-makeham": 15, "siler": 0}
fitted = {}
for name, first in first_ages.items():
    with collected_warnings():
        fit = ap.fit(population, name, "poisson", sex=sex, method="ml", ages=f"{first}+")
    fitted[name] = fit.draws.iloc[0].to_dict()
    x = np.arange(first, 100) + 0.5
    plt.plot(x, force(x, **fitted[name]), label=f"{name.title()}, from age {first}")
plots.tables.schedule(observed, ax=plt.gca(), color="k", marker="o", markersize=4, linestyle="")
plt.legend()
figure(
    f"Three laws, and the death rates of {whose}.",
    alt="A straight line fits the old. Makeham bends into young adulthood, and Siler into infancy.",
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_library():
    for name, theta in fitted.items():
        summed = quad(lambda x, theta=theta: force(x, **theta), 60, 65)[0]
        assert np.isclose(1 - np.exp(-summed), get_law(name).qx(theta, Ages((60, 65)))[0])
with chapter.checking_text():
    assert force(12.5, **fitted["siler"]) > 1.5 * observed["mx"][3]
    assert (force(np.array([32.5, 37.5]), **fitted["siler"]) < 0.8 * observed["mx"][7:9]).all()

# %% [markdown]
# Each added term reaches further down the ages. But even Siler's law is too high at ages 10-14 and
# too low in the thirties, because it has only one bend. That missing *hump* among young adults is
# what Heligman and Pollard added. At the other end, recorded rates tend to level off after 95.
# Kannisto's law, $\mu(x) = a e^{bx} / (1 + a e^{bx})$, allows for that, and is the usual way to
# extend a table to the oldest ages ([Thatcher, Kannisto and Vaupel
# 1998](../references.md#thatcher-1998)).
#
# ## Books of tables
#
# A law needs counts to fit it to. Where there are none, one looks up a table. [Coale, Demeny and
# Vaughan (1983)](../references.md#coale-1983) sorted mostly European tables into four *families*,
# named for the regions from which they came. Within each family they regressed every $q_x$ on the
# life expectancy at age 10, and printed the results as a ladder of levels.
#
# | Family | Compared with West, it has |
# |---|---|
# | West | (the average pattern, used when nothing more is known) |
# | North | fewer deaths of infants and of the old, and more at ages 1 to 19 |
# | East | more deaths of infants and of the old, and fewer in between |
# | South | more deaths under 5, and fewer in middle age |
#
# The [United Nations (1982)](../references.md#un-1982) did likewise for developing countries, with
# five families. Both sets are among the third-party collections, so the next two cells need
# `agepattern data`. Here is every family at a life expectancy of 60.

# %% tags=["nbval-ignore-output"]
books = {}
caption = "Women with a life expectancy of 60, in each of the classical families."
if external.missing():
    number = figure_number(caption)  # so that the later figures keep theirs
    notice(f"Figure {number} needs a download. Run `agepattern data`, and then this cell again.")
else:
    titles = {"coale-demeny": "Coale-Demeny", "un": "United Nations"}
    for axes, (name, title) in zip(plots.panels(2, sharey=True), titles.items(), strict=True):
        system = ap.get_system(name)
        own = {x: system.life_table("female", family=x, e0=60) for x in system.family_names}
        plots.tables.schedules(own, ax=axes, title=title).label_outer()
        books |= own
    figure(
        caption,
        alt="Nine curves of one shape. They differ most in childhood, and more so on the right.",
    )

# %% tags=["nbval-ignore-output"]
if books:
    exact_ages = {"1-4": 1, "5-9": 5, "15-19": 15, "40-44": 40, "60-64": 60, "80-84": 80}
    lx = pd.DataFrame({name: table.set_index("age")["lx"] for name, table in books.items()})
    survivors = lx.loc[list(exact_ages)].rename(exact_ages) / 1000
    show(survivors.T.rename_axis(columns="percent alive at age"), digits=2)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    if books:
        dead_by_5 = 100 - survivors.loc[5]
        assert (dead_by_5.idxmin(), dead_by_5.idxmax()) == ("Far Eastern", "South Asian")
        assert dead_by_5[["Far Eastern", "South Asian"]].round().tolist() == [8, 14]
        north, east, south = (
            books[x]["mx"] / books["West"]["mx"] for x in ("North", "East", "South")
        )
        assert (
            max(north[0], north[15]) < 1 < north[1:5].min()
            and min(south[:2]) > 1 > south[8:13].max()
        )
        assert min(east[0], east[16]) > 1 > east[2:12].max()

# %% [markdown]
# These nine populations have the same life expectancy, yet 14% of children die before 5 in the
# South Asian family, and 8% in the Far Eastern. So the choice of family matters, and it was usually
# made by judgement. [Chapter 3](../03-hmd-families.ipynb) builds families of the same kind by a
# stated method.
#
# ## Brass's logit
#
# [Brass (1971)](../references.md#brass-1971) found a way to do without the book. Write $l(x)$ for
# the share who survive to age $x$, and take its *logit*. The logits of any two life tables then lie
# close to a straight line:
#
# $$
# Y(x) = \tfrac12 \ln \frac{1 - l(x)}{l(x)}, \qquad Y(x) = \alpha + \beta \, Y_s(x).
# $$
#
# The $s$ marks a *standard* table, which we choose. A higher $\alpha$ raises mortality at all ages.
# A higher $\beta$ moves deaths from the young to the old. For the standard we take Brass's own, as
# chapter 2's law describes it, and find $\alpha$ and $\beta$ by fitting a line.


# %%
def logit(lx):
    return 0.5 * np.log((1 - lx) / lx)


standard = np.append(1, np.cumprod(1 - get_law("hp").qx(BRASS, Ages.single(100).closed())))

misses = {}
tables = {period: observed, last_period: latest}
for axes, (title, table) in zip(plots.panels(len(tables)), tables.items(), strict=True):
    x = Ages.parse(table["age"]).start.astype(int)
    lx = table["lx"].to_numpy() / table["lx"].iloc[0]
    is_used = (lx < 1) & (x <= 75)
    of_standard, of_table = logit(standard[x[is_used]]), logit(lx[is_used])
    beta, alpha = np.polyfit(of_standard, of_table, 1)
    misses[title] = of_table - alpha - beta * of_standard
    axes.plot(of_standard, of_table, "ko", markersize=4)
    axes.plot(of_standard, alpha + beta * of_standard)
    axes.set(xlabel="Logit of the standard", ylabel="Logit of the observed table")
    axes.set_title(f"{title}: alpha = {alpha:.2f}, beta = {beta:.2f}")
figure(
    f"Survivors up to age 75 against the Brass standard, for {chapter.whose('Agincourt', sex)}.",
    alt="On the left the points lie near a line. On the right they form an S around it.",
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    before, during = (miss.std() for miss in misses.values())
    assert during > 2 * before

# %% [markdown]
# Before the epidemic the points keep near their line, so two numbers describe the table. During it
# they bend away. Two parameters can shift and tilt the standard, but cannot add a shape that it
# lacks.
#
# The line also bends when the level is far from the standard's. The *modified logit* of [Murray et
# al. (2003)](../references.md#murray-2003) adds two corrections, whose coefficients $\gamma_x$ and
# $\theta_x$ were fitted to many tables:
#
# $$
# \begin{aligned}
# Y(x) = \alpha + \beta \, Y_s(x) &+ \gamma_x \left(1 - \frac{Y(5)}{Y_s(5)}\right) \\
# &+ \theta_x \left(1 - \frac{Y(60)}{Y_s(60)}\right).
# \end{aligned}
# $$
#
# Both coefficients are zero at ages 5 and 60, so the survivors at those two ages fix $\alpha$ and
# $\beta$, and with them the whole table. The World Health Organization has used this system for
# countries without registration. Murray's own table gives the coefficients with the opposite signs,
# to be subtracted.
#
# ## Log-Quad
#
# [Wilmoth et al. (2012)](../references.md#wilmoth-2012) start from the one thing that nearly every
# country measures. With $h = \ln {}_5q_0$, each age has its own quadratic:
#
# $$
# \ln m_x = a_x + b_x h + c_x h^2 + v_x k.
# $$
#
# The coefficients $a_x$, $b_x$ and $c_x$ come from a regression on the tables of the Human
# Mortality Database. The last term is the commonest way in which real tables depart from that
# curve, which is in the rates of young adults. Its size $k$ is zero unless we know adult mortality
# too. Then we search for the $k$ that gives the known ${}_{45}q_{15}$.

# %%
log_quad = ap.get_system("log-quad")


def log_quad_rates(sex, q5, k=0):
    a, b, c, v = log_quad.coefficients[["male", "female"].index(sex)].T
    h = np.log(q5)
    return np.exp(a + b * h + c * h**2 + v * k)


known = indicators(latest).iloc[0]
for k in (0, 2, 4):
    plt.plot(plots.middles(log_quad.ages), log_quad_rates(sex, known["q5"], k), label=f"k = {k}")
plots.tables.schedule(latest, ax=plt.gca(), color="k", marker="o", markersize=4, linestyle="")
plt.legend()
figure(
    f"Log-Quad at the child mortality of {whose_latest}, and their observed rates.",
    alt="A higher k lifts every age from 5 to 60. The points form a narrower hump.",
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_library():
    theirs = log_quad.rates(sex, q5=known["q5"], k=2)
    assert np.allclose(np.delete(log_quad_rates(sex, known["q5"], 2) / theirs, 1), 1)
with chapter.checking_text():
    at_4 = log_quad_rates(sex, known["q5"], 4)[:22] / latest["mx"]
    assert at_4[2:5].min() > 2 and at_4[7:9].max() < 1

# %% [markdown]
# Wilmoth and colleagues regard $k$ from $-4$ to $4$ as plausible. Even at 4 the model is too low in
# the thirties, while it is far too high for schoolchildren. It is too high for the old as well, but
# there $k$ makes almost no difference. (The library gives the same rates, except that it sets the
# one at ages 1-4 so that ${}_5q_0$ is met exactly.)
#
# ## Findings
#
# - The laws of Gompertz, Makeham and Siler each add a term, and so reach younger ages. None has a
#   hump.
# - The tabulated systems need a family to be chosen, and the choice can nearly double child
#   mortality at one life expectancy.
# - Brass's logit and Log-Quad each have two parameters, and can match child and adult mortality at
#   once.
# - No classical model has the shape of an HIV epidemic. That is the gap which the papers set out to
#   fill.
#
# ## Limits
#
# One site is a hard test, and an unusual one. For populations like those that they were built from,
# these models do well, and the [ranking](../replication/ranking.ipynb) measures how well. Our
# Log-Quad coefficients are estimated anew from the Human Mortality Database, so they differ a
# little from the published ones.
#
# ## Further reading
#
# Chapter 9 of [Preston, Heuveline and Guillot (2001)](../references.md#preston-2001) covers the
# laws, the Coale-Demeny and UN tables, and Brass's logit. Chapter 1 of [Sharrow
# (2013)](../references.md#sharrow-2013) explains why he wanted new ones.
#
# ## Exercises
#
# **1.** Fit Gompertz's law from age 15, as we did Makeham's. By each, how many years does old-age
# mortality take to double? Why do the two differ?

# %% [markdown] tags=["solution"]
# It is $\ln 2 / b$. Gompertz's single term has to carry the deaths that do not depend on age as
# well, which flattens it. Makeham's constant takes those over, and leaves a steeper rise.

# %% tags=["solution"]
with collected_warnings():
    adults = ap.fit(population, "gompertz", "poisson", sex=sex, method="ml", ages="15+")
growth = {"gompertz": adults.draws["b"][0], "gompertz-makeham": fitted["gompertz-makeham"]["b"]}
doubling = np.log(2) / pd.Series(growth, name="years to double")
say(f"For {whose}.")
show(doubling, digits=2)

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert doubling["gompertz-makeham"] < doubling["gompertz"]

# %% [markdown]
# **2.** Turn the logit round, to get $l(x)$ from $\alpha$ and $\beta$. Which values leave the
# standard as it is? At which age does changing $\beta$ leave the survivors unchanged?

# %% [markdown] tags=["solution"]
# The inverse is $l = 1 / (1 + e^{2Y})$, and $\alpha = 0$ with $\beta = 1$ gives the standard.
# Multiplying by $\beta$ changes nothing where $Y_s = 0$, which is the age that half of the
# standard's cohort reaches.


# %% tags=["solution"]
def brass_survivors(alpha, beta):
    """From age 1 on."""
    return 1 / (1 + np.exp(2 * (alpha + beta * logit(standard[1:]))))


pivot = 1 + np.abs(brass_survivors(0, 1.3) - brass_survivors(0, 0.7))[:80].argmin()
print(f"At age {pivot}, which {standard[pivot]:.0%} of the standard's cohort reach.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert np.allclose(brass_survivors(0, 1), standard[1:]) and abs(standard[pivot] - 0.5) < 0.01

# %% [markdown]
# **3.** Give Log-Quad and the modified logit both the ${}_5q_0$ and the ${}_{45}q_{15}$ of the last
# period. How near do they come to its life expectancy?

# %% [markdown] tags=["solution"]
# Both are several years too low, but not for the same reason. The modified logit carries high adult
# mortality on into old age: raise ${}_{45}q_{15}$ from 0.2 to Agincourt's, and its rate at 75-79
# doubles. Log-Quad's rises by only 5%, because $v_x$ fades to nothing in old age. Its rates from 75
# on are set by child mortality, and are over twice Agincourt's at any plausible $k$. What a high
# $k$ does is to raise ages 5 to 24, far above what the epidemic did. Those ages cost it over four
# years, about as much as all the ages from 60 on. [Chapter 4](../04-indepth-families.ipynb) draws
# these tables.

# %% tags=["solution"]
e0 = {"observed": known["e0"]}
for name in ("log-quad", "modified-logit"):
    with collected_warnings():  # they warn that these inputs are beyond their range
        e0[name] = ap.model_life_table(name, sex=sex, q5=known["q5"], q45=known["q45"])["ex"][0]
say(f"For {whose_latest}.")
show(pd.Series(e0, name="e0"))

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert max(e0["log-quad"], e0["modified-logit"]) < e0["observed"] - 3
    rise = {}
    for name in ("modified-logit", "log-quad"):
        usual, high = (
            ap.model_life_table(name, sex=sex, q5=known["q5"], q45=q45)
            for q45 in (0.2, known["q45"])
        )
        rise[name] = (high["mx"] / usual["mx"])[high["age"] == "75-79"].item()
    assert round(rise["modified-logit"], 1) == 2 and round(rise["log-quad"], 2) == 1.05
    assert (log_quad_rates(sex, known["q5"], -4)[16:22] > 2 * latest["mx"][16:]).all()
    years_lost = -ap.decompose(latest, high, sex=sex)
    young, old = years_lost["5-9":"20-24"].sum(), years_lost["60-64":].sum()
    assert 4 < young < 5 and abs(young - old) < 0.5

# %% [markdown]
# **4.** Brass's model takes any standard. Which would you choose for a population with an HIV
# epidemic, and what would you then be assuming?

# %% [markdown] tags=["solution"]
# A table from a similar population with an epidemic, such as another surveillance site. The line
# then needs to add no hump. But you assume that your hump has the same height and age as the
# standard's, relative to its other ages, and neither parameter can test that. [Chapter
# 5](../05-hiv-model.ipynb) lets the hump vary with prevalence.

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
sources("agincourt_counts")
