"""Age-standardised rates and SMRs."""

import io

import numpy as np
import pandas as pd
import pytest
from helpers import SAMPLES, needs_samples
from lifetable.by_hand import with_notes
from numpy.testing import assert_allclose
from scipy.stats import chi2

import agepattern as ap
from agepattern.ages import Ages
from agepattern.api.reading import as_table
from agepattern.core.dimensions import HIDDEN, UNKNOWN, Dimension, Role
from agepattern.core.table import AgeTable
from agepattern.lifetable.standardised import Standard, count_limits, spread_of_places, standardised
from agepattern.simulate import simulate_districts

FIVE_YEARS = [*(f"{age}-{age + 4}" for age in range(0, 90, 5)), "90+"]


@pytest.fixture(scope="module")
def counts():
    return simulate_districts(4, (2020, 2021)).drop(columns="true_rate")


@needs_samples
def test_the_values_of_the_english_public_health_tools(run):
    done = run("standardise", SAMPLES / "areas/standardisation.csv", "--standard", "europe-2013")
    found = pd.read_csv(io.StringIO(done.stdout))[["rate", "rate_lower", "rate_upper"]]
    expected = [[10430.248, 9717.709, 11178.941], [1103.212, 877.456, 1367.088]]
    assert_allclose(found, expected, atol=0.001)


def test_a_standard_of_the_populations_own_ages_gives_the_crude_rate(counts):
    one = counts.query("district == 'District 1' and sex == 'male' and year == 2020")
    standard = one[["age", "person_years"]].rename(columns={"person_years": "weight"})
    found = ap.standardise(one, standard=standard).iloc[0]
    deaths, years = one["deaths"].sum(), one["person_years"].sum()
    exact = chi2.ppf([0.025, 0.975], [2 * deaths, 2 * deaths + 2]) / 2
    assert_allclose(found["rate"], 1e5 * deaths / years)
    assert_allclose(found[["rate_lower", "rate_upper"]].tolist(), 1e5 * exact / years, rtol=1e-3)
    assert found["smr"] == pytest.approx(1)


def test_an_smr_is_against_the_same_sex_and_year_and_a_total_is_not_counted_twice(counts):
    cells = counts.groupby(["sex", "year", "age"])[["deaths", "person_years"]].transform("sum")
    expected = counts["person_years"] * cells["deaths"] / cells["person_years"]
    sums = counts.assign(expected=expected).groupby(["district", "sex", "year"]).sum()
    found = ap.standardise(counts, whole=True)
    assert_allclose(found["smr"], [*(sums["deaths"] / sums["expected"]), 1, 1, 1, 1])
    total = ap.read(counts, pool="district", quiet=True).assign(district="Total")
    assert_allclose(ap.standardise(pd.concat([counts, total]))["smr"], found["smr"])


@pytest.mark.parametrize("standard", ["who", "europe-2013"])
@pytest.mark.parametrize("starts", [range(0, 101), [0, 1, 5, 18, 65], range(0, 115, 5)])
def test_one_rate_at_every_age_is_the_standardised_rate(standard, starts):
    flat = pd.DataFrame({"age": starts, "person_years": np.arange(1, len(starts) + 1) * 1e3})
    # Bare first ages with so few people look like gaps.
    flat["age"] = Ages.from_starts(starts).labels
    found = ap.standardise(flat.eval("deaths = 0.01 * person_years"), standard=standard)
    assert found["rate"][0] == pytest.approx(1000)


def test_the_who_weights_and_ages_within_one_of_its_groups():
    table = pd.DataFrame({"age": FIVE_YEARS, "deaths": 0, "person_years": 1e4})
    table.loc[0, "deaths"] = 100
    assert ap.standardise(table)["rate"][0] == pytest.approx(1000 * 8.86 / 100.035)
    split = pd.DataFrame({"age": ["0", "1-4"], "deaths": [90, 10], "person_years": [1e3, 9e3]})
    assert_allclose(ap.standardise(pd.concat([split, table[1:]])), ap.standardise(table))


def test_few_deaths_and_an_age_with_no_people_are_told():
    table = pd.DataFrame({"age": FIVE_YEARS, "deaths": 0, "person_years": 100.0})
    table.loc[17, "deaths"], table.loc[18, "person_years"] = 9, 0
    with pytest.warns(ap.AgePatternWarning) as said:
        found = ap.standardise(table, standard="europe-2013").iloc[0]
    assert found["rate"] == pytest.approx(0.09 * (1500 + 1000))
    assert np.isnan(found["rate_lower"])
    assert found["smr_lower"] == pytest.approx(chi2.ppf(0.025, 18) / 18)
    for words in ("fewer than 10 deaths", "rate of its neighbour"):
        assert any(words in str(one.message) for one in said)


@pytest.mark.parametrize(
    ("standard", "words"),
    [("segi", "is no file"), ("age,people\n15-64,5\n65+,1", "the standard has the ages 15-64")],
)
def test_a_standard_that_will_not_do(standard, words, counts, run, write):
    standard = write(standard, "standard.csv") if "," in standard else standard
    done = run("standardise", write(counts.to_csv(index=False)), "--standard", standard, status=2)
    assert words in done.stderr


def test_a_nation_with_deaths_of_unknown_residence_and_a_column_of_several_levels(counts):
    nation = ap.read(counts, pool="district", quiet=True).assign(district="Ruritania")
    more = nation.assign(deaths=(1.04 * nation["deaths"]).round())
    found = ap.standardise(pd.concat([counts, more]), whole=True)
    assert_allclose(found.query("district == 'Ruritania'")["smr"], 1)
    assert "All" not in set(found["district"])
    provinces = counts.assign(district=np.where(counts["district"] < "District 3", "East", "West"))
    provinces = (
        provinces.groupby(["district", "year", "sex", "age"], sort=False).sum().reset_index()
    )
    with pytest.warns(ap.AgePatternWarning, match="several levels"):
        ap.standardise(pd.concat([counts, provinces, nation]))


# In percent, from Ahmad et al. (2001); and per 100,000, from Eurostat (2013).
PUBLISHED_WEIGHTS = {
    "who": "8.86 8.69 8.60 8.47 8.22 7.93 7.61 7.15 6.59 6.04 5.37 4.55 3.72 2.96 2.21 1.52 0.91 "
    "0.44 0.15 0.04 0.005",
    "europe-2013": "5000 5500 5500 5500 6000 6000 6500 7000 7000 7000 7000 6500 6000 5500 5000 "
    "4000 2500 1500 1000",
}


@pytest.mark.parametrize("standard", PUBLISHED_WEIGHTS)
def test_every_weight_of_the_usual_standards(standard):
    weights = np.array(PUBLISHED_WEIGHTS[standard].split(), float)
    ages = Ages.from_starts(5 * np.arange(len(weights)))
    rates = 0.001 * 1.3 ** np.arange(len(weights))
    table = pd.DataFrame({"age": ages.labels, "deaths": 1e4 * rates, "person_years": 1e4})
    found = ap.standardise(table, standard=standard)["rate"][0]
    assert found == pytest.approx(1e5 * np.average(rates, weights=weights), rel=1e-12)


YOUNG_AND_OLD = pd.DataFrame({"age": ["0-49", "50+"], "population": [3, 1]})


def young_and_old(deaths, person_years, **labels):
    counts = {"deaths": deaths, "person_years": person_years}
    return pd.DataFrame({**labels, "age": YOUNG_AND_OLD["age"], **counts})


def test_dobsons_interval_and_the_smr_by_hand():
    """Together the rates are 0.01 and 0.06. Byar's limits for 100 deaths are 81.362 and 121.628."""
    north = young_and_old([20, 80], [1000, 2000], district="North")
    south = young_and_old([20, 100], [3000, 1000], district="South")
    found, said = with_notes(ap.standardise, pd.concat([north, south]), standard=YOUNG_AND_OLD)
    variance = 0.75**2 * 20 / 1000**2 + 0.25**2 * 80 / 2000**2
    limits = np.array([100, 81.362, 121.628])
    rates = 2500 + 1e5 * (variance / 100) ** 0.5 * (limits - 100)
    assert_allclose(found.iloc[0, 1:].tolist(), [100, *rates, *limits / 130], rtol=1e-5)
    assert found["smr"][1] == pytest.approx(120 / 90) and not said


def test_limits_are_exact_below_ten_deaths_and_byars_from_there():
    found = count_limits(np.array([0, 9, 10]), 0.95)
    assert_allclose(found, [[0, 4.1154, 4.7874], [3.6889, 17.0848, 18.3915]], atol=2e-4)


def test_only_the_rates_on_fewer_than_ten_deaths_lack_an_interval():
    counts = pd.concat(young_and_old([2, n - 2], 100 + n, site=f"has {n}") for n in (9, 10))
    found, said = with_notes(ap.standardise, counts, standard=YOUNG_AND_OLD)
    assert found.loc[found["rate_upper"].isna(), "site"].tolist() == ["has 9"]
    assert said.endswith("that is so for 1 rate (has 9)")


def test_a_rates_lower_limit_is_never_negative():
    table = young_and_old([1, 9], [2, 1e5])
    assert ap.standardise(table, standard=YOUNG_AND_OLD)["rate_lower"][0] == 0


@pytest.mark.parametrize(
    ("edges", "firsts", "weights"),
    [
        ((0, 5, 10, 20, 30, np.inf), [0, 2, 3], [40, 30, 20]),
        ((0, 15, np.inf), [0, 1], [55, 35]),
        ((0, 3, 12, 15, 20, np.inf), [0, 2, 4], [46, 24, 20]),
        ((5, 10, 15), [0, 1], [20, 15]),
        ((10, 20, 30), [0, 1], [30, 20]),
        ((0, 10, 25, 30, np.inf), [0, 1], [40, 50]),
        ((25, 30, np.inf), [0], [1]),
    ],
)
def test_a_standards_people_are_shared_out_by_years(edges, firsts, weights):
    found = Standard("", Ages.from_starts([0, 10, 20]), (40, 30, 20)).weights_on(Ages(edges))
    assert found[0].tolist() == firsts
    assert_allclose(found[1], np.array(weights) / sum(weights))


def test_a_group_that_runs_into_the_standards_open_one_does_not_lose_its_people_to_the_oldest():
    """On its own people, a population has its crude rate."""
    counts = pd.DataFrame(
        {"age": ["0-59", "60-69", "70+"], "deaths": [16, 24, 60], "person_years": [8000, 1200, 800]}
    )
    standard = pd.DataFrame({"age": ["0-59", "60-64", "65+"], "population": [8000, 700, 1300]})
    assert ap.standardise(counts, standard=standard)["rate"][0] == pytest.approx(1000)


@pytest.mark.parametrize(
    ("edges", "people", "words"),
    [
        ((0, 20, 40), (1, 1), "the standard has the ages 0-19 to 20-39"),
        ((20, 40, np.inf), (1, 1), "the standard has the ages 20-39 to 40"),
        ((0, 10, np.inf), (1, 0), "no people at the ages"),
    ],
)
def test_a_standard_that_does_not_cover_the_counts(edges, people, words):
    with pytest.raises(ap.InputError, match=words):
        Standard("", Ages(edges), people).weights_on(Ages((10, 20, 50)))


def test_an_age_with_no_people_takes_the_next_younger_rate_or_else_the_next_older():
    ages = Ages.from_starts([0, 20, 40, 60])
    people = {"gaps": [0, 1000, 0, 100], "full": [100] * 4, "none": [0] * 4}
    frame = pd.concat(
        pd.DataFrame({"site": site, "age": ages.labels, "person_years": years})
        for site, years in people.items()
    ).assign(deaths=[0, 10, 0, 10, 5, 5, 5, 5, 0, 0, 0, 0])
    table = AgeTable(frame.reset_index(drop=True), (Dimension("site", Role.PLACE),))
    found, said = with_notes(standardised, table, Standard("", ages, (4, 3, 2, 1)), 0.95, True)
    assert_allclose(found["rate"], [0.9 * 1000 + 0.1 * 10_000, 5000, np.nan])
    assert said.endswith("the rate of its neighbour (gaps, none)") and np.isnan(found["smr"][2])


@pytest.mark.parametrize(("rows", "ages"), [(slice(3, None), "15-19 to 90+"), (slice(15), "70-74")])
def test_a_rate_for_some_ages_is_called_so(rows, ages):
    table = pd.DataFrame({"age": FIVE_YEARS, "deaths": 10, "person_years": 1e3})[rows]
    found, said = with_notes(ap.standardise, table)
    assert found["rate"][0] == pytest.approx(1000) and f"{ages} alone" in said


def test_the_spread_of_smrs_by_hand():
    """Each place would have 8 deaths at the whole's rates."""
    deaths = {"a": [0, 0], "b": [2, 6], "c": [4, 12]}
    places = [young_and_old(own, 100, district=name) for name, own in deaths.items()]
    total = young_and_old([6, 18], 300, district="Total")
    found = spread_of_places(as_table(pd.concat([*places, total])))
    assert found == pytest.approx((3, np.log([0.5 / 8, 1, 2]).std(ddof=1), 8**-0.5))
    assert spread_of_places(as_table(pd.concat(places[1:]))).areas == 2
    assert spread_of_places(as_table(places[1])) is None
    assert spread_of_places(as_table(pd.concat([places[1], total]))) is None


def of_marked(**sites):
    """Standardised on three young people for each old one, with no reader in between."""
    frame = pd.concat(own.assign(site=site) for site, own in sites.items()).fillna(0)
    table = AgeTable(frame.reset_index(drop=True), (Dimension("site", Role.PLACE),))
    return with_notes(standardised, table, Standard("", Ages.from_starts([0, 50]), (3, 1)), 0.95)


def test_a_suppressed_count_is_at_its_middle_and_each_limit_takes_its_own_end():
    other = young_and_old([7, 40], 1000)
    found, said = of_marked(a=young_and_old([1, 20], 1000).assign(**{HIDDEN: [4, 0]}), b=other)
    least, most = (of_marked(a=young_and_old([n, 20], 1000), b=other)[0] for n in (1, 5))
    assert_allclose(found.loc[0, ["deaths", "rate", "smr"]].tolist(), [23, 725, 23 / 35])
    limits = [least["rate_lower"][0], most["rate_upper"][0]]
    assert_allclose(found.loc[0, ["rate_lower", "rate_upper"]].tolist(), limits)
    assert "middle of their range (a)" in said


def test_a_group_with_unknown_counts_or_fewer_ages_than_the_rest_has_no_rate():
    full = young_and_old([10, 40], 1000)
    found, said = of_marked(
        full=full, marked=full.assign(**{UNKNOWN: [1, 0]}), young=full[:1], old=full[1:]
    )
    assert_allclose(found["rate"], [1750, np.nan, np.nan, np.nan])
    assert "unknown (marked, young, old)" in said and "alone" not in said
