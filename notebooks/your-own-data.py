# %% [markdown]
# # Your own data
#
# **You have a file. What do you do with it?**
#
# This page takes one file from start to finish: read it, check it, estimate, and make a report.
# Each step is one Python function, or one command for those who prefer a terminal.
#
# ## Which to use when
#
# | You have | You want | In Python | Command |
# |---|---|---|---|
# | Deaths and population by age | The best life table, with intervals | `ap.smooth` | `smooth` |
# | The same, with many deaths | A table with no model in it | `ap.life_table` | `lifetable` |
# | Rates, or a published table | All its columns, or other ages | `ap.life_table` | `lifetable` |
# | Counts or rates | The parameters of a curve | `ap.fit` | `fit` |
# | Only indicators, such as 5q0 | A whole table | `ap.model_life_table` | `model` |
# | A row for each person's stay | Deaths and person-years | `ap.exposure` | `exposure` |
# | Counts by district and year | Estimates that share | `ap.smooth` | `smooth --share` |
# | The same | Age-standardised rates | `ap.standardise` | `standardise` |
# | Deaths with causes | Each cause's share, and life without it | `ap.causes` | `causes` |
# | A survey, or censuses | Child and adult mortality | `ap.estimate` | `estimate` |
# | Two tables | Which ages make the gap | `ap.decompose` | `decompose` |
#
# If you have counts and are unsure, use `smooth`. With many deaths it gives the plain life table,
# and with few it gives a sensible one.
#
# ## A file
#
# The file needs ages, deaths and the population at risk. That last is person-years, which for one
# year is the mid-year population. If the deaths are of three years, it is three times the average
# population. The file may be CSV, Excel or one of [many other kinds](../docs/input-files.md), and
# it need not be tidy.
#
# To use your own file, set `path` to its name in the next cell, and run the whole notebook. If the
# deaths and the population are in two files, give a list of both.

# %% tags=["parameters"]
path = None  # such as "deaths.xlsx" or ["deaths.csv", "population.csv"]; None for our example
read_options = None  # for `ap.read`, such as {"location": "North"}
country = None  # where and when the counts are from; for our example, Ghana in 2019
year = None
seed = 1

# %%
from pathlib import Path

import agepattern as ap
from agepattern.chapter import begin, example_file
from agepattern.notebook import figure, show

chapter = begin("your-own-data", globals())

# %% [markdown]
# Our example is written as an office might, with a title, semicolons and a column for each sex. Its
# numbers are **simulated**, for a district of 40,000 people. It begins like this.

# %%
if not path:
    path, country, year = example_file("district.csv"), country or "Ghana", year or 2019
    print(*path.read_text("utf-8").splitlines()[:5], sep="\n")

# %% [markdown]
# ## 1. Read it
#
# Always look at how the file was understood. In a terminal, that is `agepattern read district.csv`.

# %%
files = path if isinstance(path, list) else [path]
counts = ap.read(*files, quiet=True, **(read_options or {}))
understood = counts.attrs["understood"]
for file in files:
    understood = understood.replace(str(file), Path(file).name)
print(understood)
show(counts.head(4))

# %% [markdown]
# The result is *tidy*: one row for each group and age, with standard names. Here the groups are the
# two sexes. Any other column, such as a district or a year, would make groups too, and every later
# step gives one result for each.
#
# If a guess is wrong, say what you mean, as in
# `read_options = {"columns": {"deaths": "D"}, "sheet": "2019"}`. If the reader cannot be sure, it
# stops and names the row and the cause. [Input files](../docs/input-files.md) lists the options.
#
# ## 2. Check it
#
# No method can mend missing deaths, so look for them first. `check` asks whether each part of the
# age range is in proportion to the others, as in the world's tables.

# %%
checked = ap.check(counts)
show(checked.drop(columns="message"), digits=2)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert (checked["status"] == "ok").all()

# %% [markdown]
# Take `infant-child`. From the deaths at ages 1 to 14, the world's tables lead us to expect some
# number of infant deaths, and the value is the number observed over that. In the same way
# `child-adult` judges deaths under 5 by those of adults, and `old-age` those from 70 by those in
# middle age. The two `sexes` checks judge male deaths by female ones. Some values are far from 1,
# yet every status is `ok`. A check allows for chance, and for the real variety among populations,
# which is wide: children can die at well under half the expected rate without raising a doubt. A
# `doubtful` one comes with a message, and is a reason to ask how the data were collected. Deaths
# that are missed evenly at all ages cannot be seen. If you know that share, give it as
# `completeness` in the next step.
#
# ## 3. Estimate
#
# `smooth` combines your counts with what is known of human mortality. Tell it the country and the
# year if you can, since they improve the shape.

# %%
table = ap.smooth(counts, level=0.95, country=country, year=year)
ap.plot(table)
figure(
    f"The raw rates of {chapter.data('the simulated district')}, and the smoothed ones with 95% "
    "intervals.",
    alt="Scattered points lie around a smooth curve with a narrow band, for each sex.",
)

# %% [markdown]
# The points scatter, because most rest on a handful of deaths. The curve follows them where they
# are reliable, and takes the usual shape where they are not. `table` has every column of the life
# table, each with its `_lower` and `_upper` end. For the headline numbers alone:

# %%
brief = ap.smooth(counts, level=0.95, country=country, year=year, indicators=True)
show(brief.drop(columns=brief.filter(regex="^(q1|q45|m1|m5)(_|$)").columns))

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
with chapter.checking_text():
    assert ((brief["e0_upper"] - brief["e0_lower"]) > 4).all()
    assert 39_500 < counts["person_years"].sum() < 40_500

# %% [markdown]
# Quote the interval with the estimate. One year of a district this size leaves life expectancy
# uncertain by several years. [Chapter 8](08-few-deaths.ipynb) explains the method, and how many
# districts can help each other.
#
# ### Or fit a law
#
# Use `fit` when the question is about a parameter, or `fit_groups` to fit each group of a file. For
# instance, how fast does mortality rise with age after 40? In Gompertz's law, `b` is its yearly
# rate of growth.

# %% tags=["nbval-ignore-output"]
fits = ap.fit_groups(counts, "gompertz", ages="40+", seed=seed)
show(fits.summary().query("parameter == 'b'"), digits=2)

# %% [markdown]
# [Chapter 2](02-heligman-pollard.ipynb) explains fits, and [Methods](../docs/methods.md#fits) lists
# the laws.
#
# ### Or use a model
#
# With no counts at all, give whatever you know. Probabilities are shares, so 45 per 1,000 is 0.045.

# %%
model = ap.model_life_table(sex="female", q5=0.045, country=country, year=year, level=0.95)
show(model.loc[[0, 4, 13], ["age", "mx", "lx", "ex", "ex_lower", "ex_upper"]])

# %% [markdown]
# The interval is wide, since one number says only so much. [Choosing a system](../docs/systems.md)
# lists the inputs that narrow it.
#
# ## 4. Hand it on
#
# Every result is a pandas DataFrame, so `table.to_csv("table.csv")` saves it. In a terminal, the
# first line below writes a workbook. The second writes a [report](../docs/reports.md): one page
# with the findings in sentences, the checks, and the figures. Once you have run `agepattern data`,
# it compares with the UN's estimates too.
#
# ```console
# agepattern smooth district.csv --country Ghana --year 2019 --level 0.95 --out table.xlsx
# agepattern report smooth district.csv --country Ghana --year 2019 --out district.html
# ```
#
# Your data never leave your computer.
