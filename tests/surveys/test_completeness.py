"""Two censuses and the deaths between, against a stable population and the published formulas."""

import numpy as np
import pandas as pd
import pytest
from helpers import SAMPLES, needs_samples
from numpy.testing import assert_allclose
from surveys.made_up import NUMBERS, noted, said

import agepattern as ap
from agepattern.surveys.completeness import from_two_censuses
from agepattern.surveys.death_distribution import Censuses

YEARS = (2000.25, 2008.25)
OPTIONS = {"years": YEARS, "deaths": "annual"}
STEP = 0.05
AGE = np.arange(STEP / 2, 115, STEP)
HAZARD = 0.003 + 6e-5 * np.exp(0.09 * AGE)
ALIVE = np.exp(-STEP * (np.cumsum(HAZARD) - HAZARD / 2))
ADULT_HAZARD = 45 * 0.003 + 6e-5 / 0.09 * (np.exp(0.09 * 60) - np.exp(0.09 * 15))


def stable(completeness=0.6, coverage=1, oldest=85, level=1):
    """Growing by 2% a year, with the deaths of the middle year."""
    people = 1000 * ALIVE**level * np.exp(-0.02 * AGE)
    counts = {
        "pop1": coverage * people * np.exp(-0.08),
        "pop2": people * np.exp(0.08),
        "deaths": completeness * people * level * HAZARD,
    }
    table = pd.DataFrame(counts).groupby(np.minimum(AGE // 5 * 5, oldest)).sum()
    labels = [f"{x}-{x + 4}" for x in range(0, oldest, 5)] + [f"{oldest}+"]
    return table.set_axis(labels).reset_index(names="age")


def rough():
    """With a poorer first census, errors at each age, and migrants."""
    table, rng = stable(coverage=0.95), np.random.default_rng(3)
    table[["pop1", "pop2", "deaths"]] *= rng.lognormal(0, 0.04, (18, 3))
    return table.assign(migrants=table["pop1"] * rng.normal(0.002, 0.002, 18))


def estimated(table, **options):
    return ap.estimate("completeness", table, **OPTIONS | options)


def shares(table, **options):
    return estimated(table, **options).query("indicator == 'completeness'").set_index("method")


def test_every_method_finds_the_share_in_a_stable_population():
    left = ALIVE[AGE > 85].sum() * STEP / np.interp(85, AGE, ALIVE)
    found = estimated(stable(), open_expectancy=left)
    assert found["method"].tolist() == np.repeat(["ggb", "seg", "hybrid", "mean"], 2).tolist()
    assert_allclose(found["value"], [0.6, 1 - np.exp(-ADULT_HAZARD)] * 4, rtol=0.015)
    assert (found["year"] == 2004.25).all()
    # Methods that agree still leave a doubt of some 10 to 15%.
    assert (found["upper"] / found["value"])[::2].between(1.1, 1.18).all()


def test_only_extinct_generations_are_misled_by_a_change_of_coverage():
    found = shares(stable(coverage=0.9))["value"] * np.sqrt(0.9)  # beside the true population
    assert_allclose(found[["ggb", "hybrid"]], 0.6, rtol=0.015)
    assert found["seg"] > 0.75


def growth_balance(table, years, first, last, is_logarithmic=False):
    """Hill (1987): the points above each age, and the line through those of the trim."""
    points = {}
    for i in range(1, len(table)):
        above = table[i:].sum(numeric_only=True)
        people = np.sqrt(above["pop1"] * above["pop2"])
        birthdays = np.sqrt(table["pop1"].iloc[i - 1] * table["pop2"].iloc[i]) / 5
        growth = (above["pop2"] - above["pop1"]) / people
        if is_logarithmic:
            growth = np.log(above["pop2"] / above["pop1"])
        implied = (birthdays + above.get("migrants", 0)) / people - growth / years
        points[5 * i] = above["deaths"] / people, implied
    x, y = np.transpose([points[age] for age in list(points)[:-1] if first <= age <= last])
    return y.mean() - y.std() / x.std() * x.mean(), y.std() / x.std(), list(points.values())


def generations(table, years, left):
    """Bennett and Horiuchi (1981): each group's people by the deaths above, over those counted."""
    people = np.sqrt(table["pop1"] * table["pop2"]).to_numpy()
    r = (np.log(table["pop2"] / table["pop1"]) / years - table["migrants"] / people).to_numpy()
    deaths = table["deaths"].to_numpy()
    at_open_age = deaths[-1] * (np.exp(r[-1] * left) - (r[-1] * left) ** 2 / 6)
    reaching = [
        at_open_age * np.exp(5 * r[i:-1].sum())
        + sum(deaths[j] * np.exp(5 * r[i:j].sum() + 2.5 * r[j]) for j in range(i, len(r) - 1))
        for i in range(len(r))
    ]
    ratios = 2.5 * np.add(reaching[:-1], reaching[1:]) / people[:-1]
    return pd.Series(ratios, range(0, 5 * len(ratios), 5))


def by_formulas(table, first, last):
    intercept, slope, _ = growth_balance(table, 8, first, last)
    coverage = np.exp(8 * intercept)
    evened = generations(table.assign(pop1=table["pop1"] / coverage), 8, 5) / np.sqrt(coverage)
    seg = generations(table, 8, 5).loc[first:last].mean()
    return [1 / slope, seg, evened.loc[first:last].mean(), (1 / slope + seg) / 2]


@pytest.mark.parametrize(
    ("ages", "trim"), [(None, (30, 65)), ("0-95", (0, 80)), ("20-35", (20, 35))]
)
def test_the_shares_are_those_of_the_published_formulas(ages, trim):
    found = shares(rough(), ages=ages, open_expectancy=5)
    assert_allclose(found["value"], by_formulas(rough(), *trim))


def test_intervals_grow_with_the_disagreement_among_methods_and_ages():
    table = rough()
    trims = (5, 65), (15, 55), (30, 65), (40, 70), (15, 75)
    apart = 0.04 + np.log([by_formulas(table, *trim)[:3] for trim in trims]).std()
    found, narrow = (estimated(table, open_expectancy=5, level=x) for x in (0.95, 0.6827))
    share, adults = found[::2], found[1::2]
    reach = np.log(share["upper"] / share["value"]).to_numpy()
    assert_allclose(reach / apart, [3.4, 2.66, 2.87, 2.93])  # as the benchmark fits them
    assert_allclose(np.log(share["value"] / share["lower"]), reach)
    assert_allclose(np.log(narrow["upper"] / narrow["value"])[::2], reach / 1.96, rtol=1e-3)
    assert_allclose(share["se"] / share["value"], reach / 1.96, rtol=1e-3)
    # The more deaths are registered, the lower is the true mortality.
    registered = 5 * (table["deaths"] / np.sqrt(table["pop1"] * table["pop2"]))[3:12].sum()
    for end, other in (("value", "value"), ("lower", "upper"), ("upper", "lower")):
        assert_allclose(adults[end], 1 - np.exp(-registered / share[other]))
    assert_allclose(adults["se"], (narrow["upper"] - narrow["lower"])[1::2] / 2, rtol=0.01)


def test_the_diagnostic_points_are_those_of_the_formulas():
    table = rough()
    inquiry = from_two_censuses(table, (), 0.95, YEARS, "annual", (30, 65), 5)
    found, (intercept, slope, points) = (
        inquiry.diagnostics["censuses"],
        growth_balance(table, 8, 30, 65),
    )
    assert found["age"][found["used"]].tolist() == table["age"][6:14].tolist()
    assert_allclose(found[["registered rate", "implied rate"]][1:], points)
    assert_allclose(found["line"][1:], [intercept + slope * x for x, _ in points])
    assert_allclose(found["seg"][:-1], generations(table, 8, 5))
    assert found["hybrid"][6:14].mean() == pytest.approx(by_formulas(table, 30, 65)[2])


@pytest.mark.parametrize(
    ("sex", "oldest", "level"), [("female", 85, 0.25), ("male", 65, 3), ("both", 60, 1)]
)
def test_the_open_groups_expectancy_is_the_models_at_the_corrected_mortality(sex, oldest, level):
    table = stable(oldest=oldest, level=level).assign(sex=sex)
    found = estimated(table)
    model = ap.model_life_table(sex=sex, q45=found["value"][1])
    left = model["ex"][oldest // 5 + 1]
    assert_allclose(found["value"], estimated(table, open_expectancy=left)["value"], rtol=1e-3)


def test_a_table_that_starts_above_15_gives_no_adult_mortality_and_takes_a_usual_one():
    assert set(estimated(stable()[3:])["indicator"]) == {"completeness", "q45"}
    left = ap.model_life_table(sex="both", q45=0.2)["ex"][18]
    late, expected = (estimated(stable()[4:], open_expectancy=x) for x in (None, left))
    assert set(late["indicator"]) == {"completeness"}
    assert_allclose(late["value"], expected["value"], rtol=1e-4)
    # No usual range of ages fits here, so all that there are give the interval.
    oldest = shares(stable()[13:], ages="65-80")
    assert (oldest["upper"] / oldest["value"]).between(1.1, 1.5).all()


def test_totals_between_the_censuses_are_divided_by_the_years():
    total = rough().eval("deaths = 8 * deaths\nmigrants = 8 * migrants")
    assert_allclose(estimated(total, deaths="total")[NUMBERS], estimated(rough())[NUMBERS])
    blank = stable().assign(migrants=[0, *[np.nan] * 17])
    assert_allclose(estimated(blank)[NUMBERS], estimated(stable())[NUMBERS])


@pytest.mark.parametrize(
    "registered", [{"deaths1": 1}, {"deaths2": 1}, {"deaths1": 0.8, "deaths2": 1.2}]
)
def test_deaths_in_the_year_before_a_census_are_carried_to_the_middle(registered):
    table, years_from_middle = stable(), {"deaths1": -4.5, "deaths2": 3.5}
    for name, factor in registered.items():
        table[name] = factor * table["deaths"] * np.exp(0.02 * years_from_middle[name])
    found = estimated(table.drop(columns="deaths"), deaths=None)
    assert_allclose(found[NUMBERS], estimated(stable())[NUMBERS])
    with pytest.raises(ap.InputError, match="taken as those of the year before a census"):
        estimated(table.drop(columns="deaths"), deaths="total")


@pytest.mark.parametrize(
    ("years", "dates"),
    [
        ((2000, 2008), (2000.5, 2008.5)),
        (("2000,25", "2025.25"), (2000.25, 2025.25)),
        (("1992-01-01", "2004-01-01"), (1992.000001, 2004.000001)),
    ],
)
def test_dates_as_years_or_days_and_as_options_or_columns(years, dates):
    expected = estimated(stable(), years=dates)
    assert expected["year"][0] == round(np.mean(dates), 2)
    assert_allclose(estimated(stable(), years=years)[NUMBERS], expected[NUMBERS])
    in_columns = stable().assign(date1=years[0], date2=years[1])
    assert_allclose(estimated(in_columns, years=None)[NUMBERS], expected[NUMBERS])
    assert estimated(in_columns, years=(1980.111, 1990.111))["year"][0] == 1985.11


def test_finer_ages_are_added_up_and_empty_old_ones_join_the_open_group():
    table, counts = stable(), ["pop1", "pop2", "deaths"]
    parts = pd.concat([table[:1]] * 2).assign(age=["0", "1-4"])
    parts[counts] /= 2
    expected = estimated(table, ages="0-80")[NUMBERS]
    assert_allclose(estimated(pd.concat([parts, table[1:]])[::-1], ages="0-80")[NUMBERS], expected)
    longer = pd.concat([table, table[-1:]], ignore_index=True)
    longer.loc[17:, "age"] = ["85-89", "90+"]
    longer.loc[17:, counts] *= np.array([[1, 0.5, 0.5], [0, 0.5, 0.5]])
    assert_allclose(estimated(longer, ages="0-80")[NUMBERS], expected)
    to_a_hundred = table.replace({"85+": "85-99"})
    assert_allclose(estimated(to_a_hundred, ages="0-80")[NUMBERS], expected)


@pytest.mark.parametrize(
    ("table", "options", "refusal"),
    [
        (stable(), {"years": None}, "give the dates"),
        (stable().assign(date1=2000), {"years": None}, "give the dates"),
        (stable(), {"years": (2000, 2005, 2010)}, "give the dates"),
        (stable(), {"years": (2000, "soon")}, "got 'soon'"),
        (stable(), {"years": (2000, 2000)}, "must follow the first"),
        (stable(), {"years": (2000.25, 2025.3)}, "by up to 25 years"),
        (stable(), {"deaths": None}, "--deaths annual"),
        (stable(), {"open_expectancy": 40}, "in years; got 40"),
        (stable(), {"open_expectancy": 0}, "in years; got 0"),
        (stable(), {"ages": "20-30"}, "fewer than four"),
        (stable(oldest=55), {}, "open one from 60"),
        (stable()[:-1], {}, "open one from 60"),
        (stable().assign(deaths=[9] * 17 + [0]), {}, "that has deaths"),
        (stable().drop(8), {}, "starts at 40"),
        (stable().drop(9).replace({"40-44": "40-49"}), {}, "row 10.*five-year groups"),
        (stable().assign(pop2=[-1] + [9] * 17), {}, "row 2.*missing or negative"),
        (pd.concat([stable().assign(sex="m"), stable()[:-1].assign(sex="f")]), {}, ", female: "),
    ],
)
def test_refusals(table, options, refusal):
    with pytest.raises(ap.InputError, match=refusal):
        estimated(table, **options)


@pytest.mark.parametrize(("share", "is_told"), [(0.48, 1), (0.52, 0), (1.27, 0), (1.33, 1)])
def test_a_share_under_a_half_or_over_130_percent_is_doubted(share, is_told):
    table = pd.concat([stable(0.9).assign(area="a"), stable(share).assign(area="b")])
    found, notes = noted(shares, table)
    assert len(notes) == is_told
    assert not is_told or f"comes out at {found['value'].iloc[-1]:.2f}" in notes[0].text


def test_the_doubt_is_of_the_mean_and_not_of_one_method():
    table = stable(1.05, coverage=0.92)
    assert shares(table)["value"]["seg"] > 1.3 and said("completeness", table, **OPTIONS) == ""


@needs_samples
def test_south_africa_gives_the_reference_values():
    table, years = pd.read_csv(SAMPLES / "surveys" / "south-africa-censuses.csv"), 5.3507
    counts = (
        table["age"],
        table["pop1"],
        table["pop2"],
        table["deaths"] / years,
        table["mig"] / years,
    )
    censuses = Censuses(*(x.to_numpy(float) for x in counts), years)
    line = censuses.line((5, 80))
    assert_allclose(line, [-0.004688, 1.09001], atol=1e-5)
    both = censuses, censuses.with_equal_coverage(line)
    assert_allclose(
        [x.extinct_generations((25, 60), 5) for x in both], [1.04515, 0.92726], atol=1e-5
    )
    found = estimated(table, years=(2001.7, 2001.7 + years), deaths="total", ages="5-80")
    assert found["value"][0] == pytest.approx(1 / 1.09001, abs=1e-5)


@needs_samples
@pytest.mark.parametrize(("sex", "reference"), [("f", 0.65759), ("m", 0.70224)])
def test_mozambique_gives_the_reference_values(sex, reference):
    """Its workbook takes growth as logarithmic, which the library does not."""
    table, years = pd.read_csv(SAMPLES / "surveys" / "mozambique-censuses.csv"), 3652 / 365.25
    table = table[table["sex"].str[0] == sex].rename(columns={"deaths_per_year": "deaths"})
    table = table[["age", "pop1", "pop2", "deaths"]]
    assert 1 / growth_balance(table, years, 25, 55, True)[1] == pytest.approx(reference, abs=1e-5)
    found = estimated(table, years=(1997.6, 1997.6 + years), ages="25-55")
    assert found["value"][0] == pytest.approx(1 / growth_balance(table, years, 25, 55)[1])
