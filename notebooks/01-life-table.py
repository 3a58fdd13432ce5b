# %% [markdown]
# # 1. The life table
#
# **How does the risk of dying change with age, and how do counts of deaths become a life
# expectancy?**
#
# "Life expectancy fell from 74 years to 59." A sentence like that can move a government. Yet nobody
# followed anyone for 74 years to find it out. It comes from a few years of counting, and from a
# piece of bookkeeping called the *life table*. Everything else in this book either produces a life
# table or starts from one.
#
# Our counts come from Agincourt, a group of villages in the rural north-east of South Africa. It is
# a *demographic surveillance site*: fieldworkers visit every household again and again, and record
# who was born, who died and who moved. About 69,000 people lived there ([Kahn et al.
# 2007](references.md#kahn-2007)). The records that we use run from 1994 to 2007, the years in which
# HIV went from rare to common and before treatment was widely available. Few places in Africa
# counted their dead so carefully through that time.
#
# You will learn to turn deaths into rates, rates into probabilities, and probabilities into a life
# expectancy. You will write the life table yourself in a dozen lines, see which of its conventions
# matter, and put an interval on the result. You need some Python, and no demography. The
# [glossary](glossary.md) lists every symbol.
#
# The first cell holds the chapter's *parameters*. Leave them as they are on a first reading. Later
# you can [change them](index.md#on-your-own-data) to run the whole chapter on a file of your own.

# %% tags=["parameters"]
path = None  # a file of deaths and person-years, or a list of two; None for Agincourt's counts
read_options = None  # for `ap.read`, such as {"location": "North"}
sex = "female"
period = "1994-1997"
seed = 1

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import agepattern as ap
from agepattern import plots
from agepattern.ages import Ages
from agepattern.chapter import begin, closed_for_midpoints, one_group, read_counts
from agepattern.lifetable import Conventions, indicators
from agepattern.notebook import collected_warnings, figure, show, sources
from agepattern.simulate import annual_counts

chapter = begin("01-life-table", globals())

# %% [markdown]
# ## Deaths and person-years
#
# A count of deaths means little until we know how many people could have died, and for how long. So
# demographers count *person-years*. One woman who lives in the area for four years contributes
# four. So do eight women who each stay six months. If she turns 20 halfway through, two of her
# years go to the ages 15-19 and two to the ages 20-24. Person-years are also called *exposure*, and
# [chapter 7](07-surveillance.ipynb) shows how to count them from records.
#
# The counts that [Sharrow (2013)](references.md#sharrow-2013) prints come with the library. Here
# are the women of the first period.

# %%
counts = read_counts(path, read_options, sex, period)
sex, period, population = one_group(counts, sex, period)
population = closed_for_midpoints(population)  # joins the oldest groups, if they have no deaths
show(population)

# %% [markdown]
# Each row is an *age group*. The label 1-4 means completed years, so that group runs from the first
# birthday up to the fifth and is four years wide. The first year of life has a row to itself,
# because the risk changes so fast then. The last row, 100+, is *open*: it has no upper end. A table
# on these groups is called *abridged*.
#
# Compare the first row with the group 65-69. They have nearly the same number of deaths, but
# different exposure. To compare them we divide. Write $x$ for the age at which a group starts,
# $D_x$ for its deaths and $P_x$ for its person-years. Its *death rate* is
#
# $$
# m_x = \frac{D_x}{P_x}.
# $$
#
# A list of rates by age is called a *schedule*. We draw this one twice, at the middle of each age
# group.

# %%
deaths, person_years = population["deaths"].to_numpy(), population["person_years"].to_numpy()
mx = deaths / person_years
x = Ages.parse(population["age"]).start  # where each group starts: 0, 1, 5, 10 and so on
n = np.diff(x)  # the widths of the closed groups
middle = x + np.append(n, 5) / 2

ordinary, logarithmic = plots.panels(2)
for axes in (ordinary, logarithmic):
    axes.plot(middle, mx, "o-")
    axes.set(xlabel="Age", ylabel="Deaths per person-year")
plots.log_axis(logarithmic)
whose = chapter.whose("Agincourt", sex, period)  # for the captions
figure(
    f"Death rates of {whose}, on an ordinary scale and on a log scale.",
    alt="On the left the rates look flat until 60. On the right they fall to age 12, then climb.",
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert middle[mx.argmin()] == 12.5 and 28 < mx[0] / mx.min() < 32
    assert round(np.log(2) / np.polyfit(middle[11:19], np.log(mx[11:19]), 1)[0]) == 7

# %% [markdown]
# The left panel hides nearly everything, because the rates of the very old dwarf the rest. On the
# log scale at the right, equal steps mean equal *ratios*, and the shape appears. An infant's rate
# is about thirty times that of a 12-year-old. After that the points climb, and from 50 to 90 they
# lie near a straight line. A straight line on a log scale is exponential growth: here the rate
# doubles about every seven years.
#
# Nearly every human population has this shape, like a tick mark. The bumps along it are mostly
# chance, since some points rest on fewer than ten deaths. From now on rates will always be on a log
# scale.
#
# ## From a rate to a probability
#
# A rate is not a probability. It has units, deaths *per year*, and it can exceed 1. To follow
# people through life we need $q_x$, the probability that someone who reaches age $x$ dies before
# leaving the group.
#
# Imagine that $l_x$ people enter a group that is $n$ years wide, and that $d_x$ of them die in it.
# Each survivor lives $n$ years there. Those who die live some part of it, and we call their average
# $a_x$. So the years lived in the group are
#
# $$
# L_x = n \, (l_x - d_x) + a_x \, d_x .
# $$
#
# For these imagined people the rate is $m_x = d_x / L_x$ and the probability is $q_x = d_x / l_x$.
# In the rate, write out $L_x$ as above and put $d_x = q_x l_x$. Then cancel $l_x$, and solve for
# $q_x$:
#
# $$
# q_x = \frac{n \, m_x}{1 + (n - a_x) \, m_x}.
# $$
#
# When the rate is small, this is close to $n m_x$, the rate times the time. The denominator
# corrects for the fact that the dead are no longer at risk.
#
# Our counts do not tell us $a_x$, so we have to assume it. The simplest choice is the *midpoint*,
# $a_x = n/2$. That is poor for small children, since most infants who die do so in their first
# weeks. For the first two groups we take the rule of [Coale, Demeny and Vaughan
# (1983)](references.md#coale-1983), in the form given by [Preston, Heuveline and Guillot
# (2001)](references.md#preston-2001). It depends on the infant death rate $m_0$, because where
# infant mortality is low, the deaths that remain are the earliest ones.
#
# | | Girls | Boys |
# |---|---|---|
# | $a_0$, for age 0 | $\min(0.053 + 2.800\,m_0,\ 0.350)$ | $\min(0.045 + 2.684\,m_0,\ 0.330)$ |
# | $a_1$, for ages 1-4 | $\max(1.522 - 1.518\,m_0,\ 1.361)$ | $\max(1.651 - 2.816\,m_0,\ 1.352)$ |
#
# The open group needs a rule of its own. Everyone who enters it dies in it, so $q_x = 1$ and
# $d_x = l_x$. Then $m_x = d_x / L_x$ gives $L_x = l_x / m_x$. In words, they live $1/m_x$ more
# years on average. If nobody died in the open group, that would be infinite. Then we join it to the
# group below, by adding their deaths and their person-years.
#
# ## Following a cohort
#
# Now take 100,000 imaginary newborns, a number called the *radix*, and let them pass through these
# probabilities. Four steps give the rest of the table:
#
# $$
# l_{x+n} = l_x \, (1 - q_x), \qquad d_x = l_x \, q_x, \qquad
# T_x = \sum_{y \ge x} L_y, \qquad e_x = \frac{T_x}{l_x}.
# $$
#
# Here $l_x$ is the number still alive at exact age $x$. $T_x$ adds up all the years that they have
# yet to live, in this group and every later one. Shared out among them, that is $e_x$, the *life
# expectancy* at age $x$. Each formula is one line of NumPy.


# %%
def childhood_ax(m0, sex):
    """The rule for children, from the table above. For both sexes together, it is the mean."""
    girls = min(0.053 + 2.800 * m0, 0.350), max(1.522 - 1.518 * m0, 1.361)
    boys = min(0.045 + 2.684 * m0, 0.330), max(1.651 - 2.816 * m0, 1.352)
    return {"female": girls, "male": boys, "both": np.mean([girls, boys], axis=0)}[sex]


def plain_life_table(mx, n):
    """A life table from the rates, and the widths of the closed groups."""
    closed = mx[:-1]
    ax = n / 2
    if list(n[:2]) == [1, 4]:  # the groups 0 and 1-4
        ax[:2] = childhood_ax(mx[0], sex)

    qx = np.append(n * closed / (1 + (n - ax) * closed), 1)
    lx = 100_000 * np.append(1, np.cumprod(1 - qx[:-1]))
    dx = lx * qx
    Lx = np.append(n * lx[1:] + ax * dx[:-1], lx[-1] / mx[-1])
    Tx = Lx[::-1].cumsum()[::-1]  # sums from the oldest age down
    return pd.DataFrame({"mx": mx, "qx": qx, "lx": lx, "dx": dx, "Lx": Lx, "Tx": Tx, "ex": Tx / lx})


ours = plain_life_table(mx, n).set_index(population["age"])
show(ours)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_library():
    infant_rule = "coale-demeny" if list(n[:2]) == [1, 4] else "none"
    library = ap.life_table(population, sex, conventions=Conventions(infant_rule, "midpoint"))
    assert np.allclose(ours, library[ours.columns])
with chapter.checking_text():
    assert round(ours["ex"].iloc[0], 1) == 73.7 and round(ours["lx"]["5-9"], -3) == 97_000
    assert round(ours["lx"]["60-64"], -3) == 83_000 and round(ours["ex"]["60-64"]) == 22
    assert ours["ex"].iloc[1] > ours["ex"].iloc[0] and ours["dx"].idxmax() == "80-84"

# %% [markdown]
# Read across the first row: a newborn girl can expect 73.7 years. Read down `lx`: 97,000 reach
# their fifth birthday, and 83,000 their sixtieth. A woman of 60 can expect 22 more years, which
# takes her well past 73.7, because she has already escaped every earlier risk. For the same reason
# a one-year-old has more years ahead of her than a newborn has.
#
# Be clear about whom this describes. No real girl will meet the rates of 1994-97 at every age. This
# is a *period* table: it says what would happen if those rates stood still for a century. It sums
# up the present, and it is no forecast. Its virtue is that it does not depend on how many people
# there are at each age, so a young population can be compared fairly with an old one.
#
# The library does the same sums. With `conventions="paper"` it uses our midpoints, as the papers
# do, and the folded cell above checks that every number agrees. Such checks run through the whole
# book. You can skip them, or open them to see where a number in the text comes from.

# %%
table = ap.life_table(population, sex, conventions="paper")
for axes, column in zip(plots.panels(3, columns=3), ["lx", "dx", "ex"], strict=True):
    plots.tables.schedule(table, column, axes)
figure(
    f"Survivors, deaths and remaining life expectancy, from the life table of {whose}.",
    alt="Survivors fall slowly until 60 and then fast. Deaths peak in the early 80s. "
    "Life expectancy falls almost in a straight line.",
)

# %% [markdown]
# The survivors dwindle slowly until 60, and then fast. The middle panel shows the ages at which the
# cohort dies. The commonest is in the early 80s, later than the life expectancy, which is a mean
# and is dragged down by the early deaths. The notch at 90-94 is too deep for chance. That group has
# 6 deaths, where the rates on either side lead us to expect 17, and so few would occur about once
# in 500 times. Very old people here seldom have a birth certificate, so wrongly stated ages are the
# likeliest cause.

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
from scipy.stats import poisson

with chapter.checking_text():
    expected = np.sqrt(mx[18] * mx[20]) * person_years[19]
    assert (deaths[19], round(expected)) == (6, 17) and 400 < 1 / poisson.cdf(6, expected) < 600

# %% [markdown]
# ## The force of mortality
#
# Age groups are a convenience of counting. The risk itself changes from day to day. Make a group
# narrower and narrower, and its death rate tends to a value at one exact age. This is the *force of
# mortality*, $\mu(x)$, which statisticians call the *hazard*. It is the speed at which the
# survivors $l(x)$ fall, as a share of those who are left:
#
# $$
# \mu(x) = -\frac{d \ln l(x)}{dx}, \qquad l(x) = l(0) \, \exp\left(-\int_0^x \mu(a) \, da\right).
# $$
#
# The second formula is the first one integrated. It says that risks met at successive ages *add* in
# the exponent. Across one group, then, the mean force is $-\ln(1 - q_x) / n$. The rate $m_x$ is
# also a mean of the force, but weighted by the people who are alive at each age. Compare the two.

# %%
mean_force = -np.log(1 - ours["qx"].to_numpy()[:-1]) / n
compared = pd.DataFrame({"mx": mx[:-1], "mean force": mean_force}, ours.index[:-1])
show(compared.iloc[::4])

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert (
        np.allclose(mean_force[x[:-1] < 80], mx[x < 80], rtol=0.01)
        and mean_force[20] > 1.1 * mx[20]
    )

# %% [markdown]
# Below age 80 they agree to 1%. They part only where many people die within one group. So a
# schedule of rates is a close picture of the force of mortality, and the *laws* of [the lesson on
# classical models](methods/4-classical-models.ipynb) are formulas for it.
#
# ## The stationary population
#
# The same table can be read in a second way. Suppose that $l_0$ children are born every year, that
# the rates never change, and that nobody moves in or out. After a century the population stops
# changing, and is called *stationary*. At any moment it has $L_x$ people in each age group and
# $T_0$ in all. Each year $l_0$ are born and $l_0$ die, so
#
# $$
# \text{birth rate} = \text{death rate} = \frac{l_0}{T_0} = \frac{1}{e_0}.
# $$
#
# Here is that population beside the real one. We divide by each group's width, so that narrow and
# wide groups can be compared.

# %%
edges = np.append(x, x[-1] + 5)
for name, people in {"counted": person_years, "stationary": ours["Lx"].to_numpy()}.items():
    plt.stairs(100 * people / people.sum() / np.diff(edges), edges, linewidth=1.5, label=name)
plt.gca().set(xlabel="Age", ylabel="Percent of the population, per year of age")
plt.legend()
figure(
    f"The ages of {whose}, and of the stationary population with the same death rates.",
    alt="The counted population falls steeply from childhood. The stationary one is flat to 60.",
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    shares = [
        people[x >= 65].sum() / people.sum() for people in (person_years, ours["Lx"].to_numpy())
    ]
    assert np.round(shares, 2).tolist() == [0.05, 0.19]

# %% [markdown]
# They are very different. Of the real women 5% are 65 or over, and of the stationary ones 19%.
# Agincourt is young because each generation has been larger than the last, and that has nothing to
# do with its death rates. Keep the two populations apart. [Chapter 2](02-heligman-pollard.ipynb)
# meets a method that mistakes one for the other, and so do exercises 3 and 5.
#
# ## An epidemic in four tables
#
# Given a table with columns for sex and period, the library makes a life table for each group. From
# here on we use its default rule for $a_x$, which a later section explains. It moves the women's
# 73.7 years to 73.8.

# %%
tables = ap.life_table(counts)
plots.tables.by_sex(tables, "qx")
figure(
    f"The probability of dying in {chapter.data('Agincourt')}, by sex and period.",
    alt="In later periods the curve is generally higher in childhood, and bulges at 20 to 55.",
    redraws="Figure 2.3 of Sharrow (2013)",
)

# %% [markdown]
# Look at ages 20 to 55. Period by period a *hump* grows there. The start of the curve rises too,
# while the old ages hardly move. This is the mark of HIV. Adults who are infected in their twenties
# and go untreated die about ten years later, and children infected at birth die young. We will come
# back to the note about the open group.
#
# Twenty-two numbers are too many to quote, so a schedule is usually summed up by a few
# *indicators*. Besides $e_0$, two come from the survivors:
#
# $$
# {}_5q_0 = 1 - \frac{l_5}{l_0}, \qquad {}_{45}q_{15} = 1 - \frac{l_{60}}{l_{15}}.
# $$
#
# The number on the right of the $q$ is the starting age, and the one on the left is the span of
# years. So ${}_5q_0$, *child mortality*, is the chance that a newborn dies before 5. And
# ${}_{45}q_{15}$, *adult mortality*, is the chance that a 15-year-old dies before 60. In code they
# are `q5` and `q45`, and `q1` is the chance of dying in the first year.

# %%
summary = indicators(tables).set_index(["sex", "period"])
show(summary)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    first, last = (summary.xs(period, level="period") for period in ("1994-1997", "2005-2007"))
    assert (first["e0"] - last["e0"]).round().tolist() == [15, 15]
    assert round(first["e0"]["female"], 1) == 73.8
    assert [round(first["e0"]["female"]), round(last["e0"]["female"])] == [74, 59]
    assert [round(t["q45"]["female"], 2) for t in (first, last)] == [0.14, 0.47]
    assert round(last["q45"]["male"], 1) == 0.6 and (last["q5"] / first["q5"]).round().eq(2).all()

# %% [markdown]
# Both sexes lost 15 years of life expectancy in about a decade. Child mortality doubled. A girl of
# 15 had a 14% chance of dying before 60 at the first period's rates, and 47% at the last period's.
# For a boy it reached 60%.
#
# ## Do the conventions matter?
#
# We assumed $a_x$, and we assumed a rule for the open group. A careful reader should ask how much
# rests on that. The midpoint rule has one real flaw: at very high rates it gives an impossible
# answer.

# %%
rate, width = 0.6, 5
print(f"midpoint: q = {width * rate / (1 + width / 2 * rate):.2f}")
steep = pd.DataFrame({"age": ["75-79", "80-84", "85+"], "mx": [0.3, rate, 0.8]})
with collected_warnings():  # it rightly doubts rates as high as these
    print(f"library:  q = {ap.life_table(steep)['qx'][1]:.2f}")

# %% [markdown]
# A probability cannot be 1.2. At such a rate most people die early in the group, so $a_x$ must be
# well under half its width. The library's default takes a different route to $q_x$. If the force of
# mortality were constant within the group, the share who survive would be $e^{-n m_x}$. [Reed and
# Merrell (1939)](references.md#reed-1939) added a small term, which they fitted to American life
# tables:
#
# $$
# q_x = 1 - \exp\left(-n \, m_x - \frac{k \, n^3 \, m_x^2}{12}\right).
# $$
#
# [Greville (1943)](references.md#greville-1943) then showed why it works: $k$ is the yearly growth
# of the force of mortality. The library names the rule after him. It takes $k = 0.095$ from age 15,
# and $k = 0$ at ages 5 to 14. The first two groups keep the rule for children. This $q_x$ is always
# below 1, and the years lived follow from $L_x = d_x / m_x$. So here $a_x$ is a result:
# $a_x = (L_x - n \, l_{x+n}) / d_x$.
#
# The open group can go wrong too. Men in 2005-07 had no deaths at 100+, where $1/m_x$ would be
# infinite. That was the note above: the library joined that group to the one below it. Another way
# is to ignore the open group's few deaths, and extend the rates of younger ages by a curve such as
# Kannisto's ([Thatcher, Kannisto and Vaupel 1998](references.md#thatcher-1998)). Here is what each
# choice does to the women's life expectancy.

# %%
choices = {
    "default": {},
    "midpoints, as in the papers": {"conventions": "paper"},
    "another rule for infants": {"conventions": Conventions(infant="andreev-kingkade")},
    "closed by Kannisto's curve": {"closing": "kannisto"},
}
e0 = {name: ap.life_table(population, sex, **options)["ex"][0] for name, options in choices.items()}
show(pd.Series(e0, name="e0"), digits=4)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_library():
    k = np.where(x[:-1] >= 15, 0.095, 0)
    by_formula = 1 - np.exp(-n * mx[:-1] - k * n**3 * mx[:-1] ** 2 / 12)
    default = ap.life_table(population, sex)
    past_childhood = (x[:-1] >= 5) & (n <= 30)
    assert np.allclose(default["qx"][:-1][past_childhood], by_formula[past_childhood])
    assert np.allclose(default["Lx"] * mx, default["dx"])
with chapter.checking_text():
    assert np.ptp(list(e0.values())) < 0.1

# %% [markdown]
# The four answers lie within a tenth of a year. That is enough to explain why two programs disagree
# in the last digit, and too little to change any conclusion. It would be different if the open
# group began at 65, with a large share of all the years lived inside it. Exercise 3 tries that.
#
# ## How sure are we?
#
# Chance matters far more. Even when every death is recorded, the number of deaths in a small place
# varies from year to year for no reason at all. The usual model for that is the *Poisson
# distribution*, whose variance equals its mean. So a count of $D$ deaths is uncertain by about
# $\sqrt{D}$, and the rate by the share $1/\sqrt{D}$ of itself. With 9 deaths that is a third, and
# with 100 a tenth.
#
# How does that carry through to $e_0$? We need no new formula. We can draw new counts of deaths,
# make a table from each set, and look at the spread.

# %%
rng = np.random.default_rng(seed)
might_have_been = rng.poisson(deaths, size=(1000, len(deaths)))
might_have_been[:, -1] = np.maximum(might_have_been[:, -1], 1)  # the open group needs a death
e0_draws = [plain_life_table(d / person_years, n)["ex"][0] for d in might_have_been]

low, high = np.quantile(e0_draws, [0.025, 0.975])
sampled = ap.life_table(population, sex, level=0.95)
print(f"ours:    {low:.1f} to {high:.1f}")
print(f"library: {sampled['ex_lower'][0]:.1f} to {sampled['ex_upper'][0]:.1f}")

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert np.allclose(
        [low, high], sampled.loc[0, ["ex_lower", "ex_upper"]].astype(float), atol=0.25
    )
    assert 1 < (high - low) / 2 < 1.5 and deaths.sum() == 620

# %% [markdown]
# Ninety-five percent of the draws lie in that range, which is our *95% interval*. The library's
# `level=0.95` does nearly the same, but draws the rates from a gamma distribution, a smooth
# counterpart of the Poisson. With 620 deaths, life expectancy is known to a little over a year
# either way. That is over ten times the effect of the conventions, and still small beside a fall of
# 15 years.
#
# ## Beside the published values
#
# [Sharrow (2013)](references.md#sharrow-2013) prints a life expectancy for each group, in Table
# 2.6. His come from a curve fitted to the counts, so they need not equal ours exactly.

# %%
if chapter.is_default:
    printed = ap.published("agincourt_life_expectancy").query("indicator == 'e0'")
    printed = printed.set_index(["sex", "period"])["median"]
    both = pd.DataFrame({"from the raw counts": summary["e0"], "published": printed})
    show(both)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert (summary["e0"] - printed).abs().max() < 1

# %% [markdown]
# They agree to within a year, which is smaller than either estimate's sampling error. Fitting a
# curve changes $e_0$ very little, because a sum over all ages has already averaged away most of the
# noise. A curve is of more use for single age groups, and for single years. The annual counts were
# never published, so we **simulate** some, by dealing each period's deaths at random among its
# years.

# %%
if chapter.is_default:
    with collected_warnings():  # holds back the notes on empty age groups
        annual = ap.life_table(annual_counts(counts, seed=seed).query("year % 3 == 2"), open_age=85)
    plots.tables.by_sex(annual, "qx")
    figure(
        "Schedules of single years, from simulated counts. A gap is an age group with no deaths.",
        alt="Five jagged lines for each sex, which cross each other often.",
        redraws="Figure 1.1 of Sharrow (2013), on simulated counts",
    )

# %% [markdown]
# The hump can still be made out. But you could not say at what age it peaks, or whether it moved.
# For questions like those we need to describe the whole curve by a few numbers, and that is the
# work of [chapter 2](02-heligman-pollard.ipynb).
#
# ## Findings
#
# - A life table turns rates into probabilities, probabilities into survivors, and survivors into
#   years lived. Its only assumptions are $a_x$ and the rule for the open group.
# - The table describes both an imagined cohort and a stationary population. Neither is the real
#   population.
# - Life expectancy at Agincourt fell by 15 years in about a decade, as child mortality doubled and
#   a hump grew among adults.
# - Here the conventions move $e_0$ by under a tenth of a year. Chance moves it by more than a year.
#
# ## Limits
#
# The interval allows for chance and for nothing else. If deaths were missed, or if old people
# overstate their ages, the table is wrong and the interval does not show it. [Chapter
# 8](08-few-deaths.ipynb) has checks for such faults, and a better method for populations with only
# a few dozen deaths.
#
# ## Further reading
#
# Chapter 3 of [Preston, Heuveline and Guillot (2001)](references.md#preston-2001) is the standard
# account of the life table. [Kahn et al. (2007)](references.md#kahn-2007) describe how Agincourt's
# data are collected.
#
# ## Exercises
#
# **1.** From the column `lx` of `ours`, find the women's ${}_5q_0$ and ${}_{45}q_{15}$, and the
# chance that a woman of 20 lives to 80.

# %% [markdown] tags=["solution"]
# Each is a ratio of survivors. The value of `lx` in the row 60-64 is the number alive at exact age
# 60.

# %% tags=["solution"]
alive = pd.Series(ours["lx"].to_numpy(), index=x)
alive = alive.reindex([0, 5, 15, 20, 60, 80])  # nan at any age where no group starts
q5, q45 = 1 - alive[5] / alive[0], 1 - alive[60] / alive[15]
print(f"5q0 = {q5:.3f}, 45q15 = {q45:.3f}, and {alive[80] / alive[20]:.0%} live from 20 to 80.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert np.allclose([q5, q45], indicators(table).loc[0, ["q5", "q45"]])

# %% [markdown]
# **2.** Which adds more to the women's $e_0$: halving the death rates under 5, or halving them from
# 65 on? Guess first.

# %% [markdown] tags=["solution"]
# A child who is saved gains some seventy years, but only 3% of these girls die before 5. An old
# woman gains only a few years, but most women reach 65. Here the second effect wins. In a
# population where a fifth of children die, the first would.

# %% tags=["solution"]
gain = {}
for name, halved in {"under 5": x < 5, "from 65": x >= 65}.items():
    gain[name] = plain_life_table(np.where(halved, mx / 2, mx), n)["ex"][0] - ours["ex"].iloc[0]
show(pd.Series(gain, name="years gained"), digits=2)

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert gain["from 65"] > gain["under 5"] > 0

# %% [markdown]
# **3.** Many published tables stop at 65+. Pool the women's deaths and person-years from 65 on, and
# make the table again. Why is the answer so far off, and in that direction?

# %% [markdown] tags=["solution"]
# The rule $e_x = 1/m_x$ holds for the stationary population, in which the old ages have their full
# share of people. Agincourt's population has been growing, so its over-65s are mostly in their
# sixties and seventies. Their pooled rate is lower than the stationary population's, and the life
# expectancy comes out too high. Close a table as late as the data allow.

# %% tags=["solution"]
old = x >= min(65, x[-1])
pooled = np.append(mx[~old], deaths[old].sum() / person_years[old].sum())
short = plain_life_table(pooled, n[: len(pooled) - 1])["ex"][0]
print(f"e0 is {short:.1f}, against {ours['ex'].iloc[0]:.1f} with all the ages.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert short > ours["ex"].iloc[0] + 4

# %% [markdown]
# **4.** How much narrower would the interval for $e_0$ be in a site 100 times as large?

# %% [markdown] tags=["solution"]
# Every count is 100 times as large, and its relative error $1/\sqrt{D}$ is a tenth of what it was.
# So is the width of the interval.

# %% tags=["solution"]
large = population.assign(deaths=100 * deaths, person_years=100 * person_years)
intervals = [sampled, ap.life_table(large, sex, level=0.95)]
widths = [one["ex_upper"][0] - one["ex_lower"][0] for one in intervals]
print(f"About {widths[0] / widths[1]:.0f} times narrower.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert 8 < widths[0] / widths[1] < 12

# %% [markdown]
# **5.** The *crude death rate* is all deaths over all person-years. Work it out for these women,
# and for their stationary population, where it is $l_0 / T_0$. The rates at each age are the same,
# so why do the two differ? What would you tell a journalist who ranks districts by their crude
# rates?

# %% [markdown] tags=["solution"]
# The crude rate is an average of the $m_x$, weighted by the people at each age. Agincourt is full
# of children and young adults, whose rates are low, while the stationary population has many old
# people. A ranking by crude rates mostly ranks districts by how old their people are. Compare
# $e_0$, or weight every district's rates by one common age distribution, which is called
# *standardising*.

# %% tags=["solution"]
crude = 1000 * deaths.sum() / person_years.sum()
stationary = 1000 * ours["lx"].iloc[0] / ours["Tx"].iloc[0]
print(f"{crude:.1f} per 1,000 among {whose}, and {stationary:.1f} in the life table.")

# %% jupyter={"source_hidden": true} tags=["solution", "hide-cell"]
with chapter.checking_text():
    assert stationary > 2.5 * crude

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
sources("agincourt_counts", "agincourt_life")
