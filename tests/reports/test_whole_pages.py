"""What a report says of areas, changes, benchmarks and curves; its map; and its small counts."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from comparison.made_up import alike, sample, smoothed, squares
from helpers import agincourt, needs_collections
from numpy.testing import assert_allclose

import agepattern as ap
from agepattern import quality
from agepattern.api.reading import as_table
from agepattern.api.smoothing import smoother_for
from agepattern.comparison import benchmark, between_sexes, over_time
from agepattern.comparison.areas import standing_table, territories
from agepattern.comparison.differences import rankings
from agepattern.comparison.groups import groups_of
from agepattern.datasets.world import wpp2024
from agepattern.io.geojson import read_outlines
from agepattern.lifetable.sums import with_both_sexes
from agepattern.reports import findings
from agepattern.reports.findings.words import noun_of
from agepattern.reports.maps import matched
from agepattern.reports.suppression import Suppression


def compared(counts, share=None):
    smoother = smoother_for(counts, share=share, whole=True)
    estimated = groups_of(with_both_sexes(smoother.schedules()))
    return territories(estimated, smoother.places, smoother.is_shared)


def said(counts, share=None):
    return {k: " ".join(v) for k, v in findings.of_territories(compared(counts, share)).items()}


def test_a_bad_year_for_all_is_the_wholes_and_no_areas():
    counts = alike(factor=lambda table: np.where(table["year"] == 2021, 1.15, 1))
    whole, areas = said(counts).values()
    assert list(said(counts.query("year > 2021"))) == [
        "All the states together",
        "Which states are behind or falling?",
    ]
    pooled = ap.life_table(
        counts.query("year == 2023")
        .groupby("age", sort=False)
        .sum()
        .reset_index()[["age", "deaths", "person_years"]]
    )
    level = float(re.search(r"in 2023 was (\S+) years", whole)[1])
    assert level == pytest.approx(pooled["ex"][0], abs=0.25)
    assert "2021 broke the trend" in whole and whole.count("broke") == 1
    assert "below the whole's in none of the 8 states" in areas and "Far below" not in areas


@pytest.mark.parametrize("share", [None, ["state", "year"]])
def test_the_area_behind_the_one_falling_and_the_one_struck_are_named(share):
    def factor(table):
        state, since = table["state"], table["year"] - 2017
        struck = (state == "S3") & (since == 3)
        return np.select([state == "S1", state == "S2", struck], [1.5, 1.06**since / 1.3, 1.7], 1)

    found = compared(alike(factor=factor).query("sex == 'male'"), share)
    (_, areas) = (" ".join(x) for x in findings.of_territories(found).values())
    assert "in 1 of the 8 states: S1 (" in areas and "fell in 1 of the 8 states: S2 (" in areas
    assert "usual place beside the whole: S3 in 2020" in areas
    table = standing_table(found).set_index("state")
    assert table.loc["S1", ["rank", "rank_lower", "probability_behind"]].tolist() == [8, 8, 1]
    assert (table["rank_upper"] - table["rank_lower"]).drop("S1").min() >= 3


def test_an_area_that_lacks_the_last_year_is_not_ranked_and_gives_the_whole_no_false_rise():
    counts = alike(6, (2022, 2023), lambda table: np.where(table["state"] == "S0", 2, 1), 4e5)
    whole, areas = said(counts.query("state != 'S0' or year == 2022")).values()
    assert "for lack of an estimate in 2023: S0" in areas and "5 states" in areas
    rise, like_for_like = re.search(r"rose by (\S+).*about (\S+) years", whole).groups()
    assert float(rise) > 1.5 and abs(float(like_for_like)) < 0.7


def test_sites_with_periods_of_their_own_have_no_whole():
    counts = alike(3, (2018, 2020))
    assert compared(counts[counts["state"].str[1].astype(int) == counts["year"] - 2018]) == []


@pytest.mark.parametrize(
    ("column", "many"),
    [
        ("County_Name", "counties"),
        ("Local Authority", "local authorities"),
        ("PARISH", "parishes"),
        ("NUTS3", "areas"),
    ],
)
def test_places_are_called_as_the_file_calls_them(column, many):
    assert noun_of([column]).many == many


def test_a_map_is_matched_by_any_property_in_any_spelling(write):
    outlines = read_outlines(write(squares(["SAO TOME District", "York", "York City", "Zomba"])))
    names = pd.DataFrame({"district": ["São Tomé", "York City", "York", "Mzimba"]})
    assert matched(outlines, names).labels == ["São Tomé", "York", "York City", None]
    assert matched(outlines, pd.DataFrame({"id": ["002", "04"]})).labels == [
        None,
        "002",
        None,
        "04",
    ]
    with pytest.raises(ap.InputError, match="its first has code = '1', NAME_1"):
        matched(outlines, pd.DataFrame({"district": ["Balaka"]}))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("<kml>", "not GeoJSON"),
        ('{"type": "Topology"}', "collection of features"),
        ('{"features": [{"geometry": {"type": "Polygon", "coordinates": [[1]]}}]}', "feature 1"),
        ('{"features": [{"geometry": {"type": "Point", "coordinates": [1, 2]}}]}', "no polygons"),
    ],
)
def test_a_file_that_is_no_map(content, words, write):
    with pytest.raises(ap.InputError, match=words):
        read_outlines(write(content))


def test_small_counts_in_sentences():
    text = "With only 3 deaths in 1,234 person-years, and 1,203 deaths; fewer than 200 deaths"
    assert Suppression(5).in_text(text) == (
        "With only fewer than 5 deaths in 1,234 person-years, and about 1,205 deaths; fewer than "
        "200 deaths"
    )
    with pytest.raises(ap.InputError, match="whole number"):
        Suppression(0)


def test_the_ages_sum_to_the_difference():
    site = smoothed(agincourt())
    changes, (gap,) = over_time(site), between_sexes(site)
    assert [(x.first.when, x.second.when) for x in changes] == [("1994-1997", "2005-2007")] * 2
    assert (gap.first.sex, gap.first.when, gap.second.sex) == ("male", "2005-2007", "female")
    for one in [*changes, gap]:
        assert one.by_band.sum() == pytest.approx(one.total.estimate)
    said = findings.of_differences(changes, [gap])
    assert f"fell by {-changes[0].total.estimate:.1f} years" in said[0] and "30-44" in said[0]
    assert "above males'" in said[2]


def test_equal_counts_differ_by_chance_with_the_variance_of_two():
    counts = pd.concat([sample(0, period="2001"), sample(0, period="2002")])
    (change,) = over_time(smoothed(counts))
    one, (_, lower, upper) = change.first.interval("e0"), change.total
    assert (upper - lower) / (one.upper - one.lower) == pytest.approx(2**0.5, rel=0.15)
    assert "could be chance" in findings.of_differences([change])[0]


def test_missing_child_deaths_show_once_small_areas_are_added_up():
    counts = pd.concat(sample(i, 0.01, district=f"d{i}") for i in range(30))
    counts.loc[counts["age"].isin(["0", "1-4"]) & (counts["district"] != "d0"), "deaths"] = 0
    table = ap.read(counts, quiet=True)
    checked = ap.check(table)
    assert "look doubtful" not in findings.of_checks(checked)[0]
    said = " ".join(findings.of_checks(checked, quality.checks_of_the_whole(as_table(table))))
    assert "look doubtful" in said and "added up, the child-adult" in said


def test_ages_without_counts_are_not_passed_off_as_observed():
    (group,) = smoothed(sample(0).iloc[:11], sex="female")
    assert "no usable counts at ages 50+" in findings.of_evidence([group])[-1]
    (adults,) = smoothed(sample(0).iloc[9:])
    (said,) = findings.of_levels([adults])
    assert "at age 40" in said and "newborns" not in said


@needs_collections
def test_the_benchmark_is_the_uns_table_for_that_place_sex_and_time():
    tables = wpp2024()
    ghana = tables[(tables.info["population"] == "Ghana") & (tables.info["first"] == 2010)]
    groups = smoothed(sample(0, factor=0.3, period="2010-2014"))
    (found,) = benchmark.benchmarks(groups, ["Ghana"])
    assert found.indicators["q45"] == pytest.approx(ghana.indicator("q45", "female")[0], rel=0.02)
    said = findings.of_benchmarks([found])
    assert "above the UN's" in said[0] and "child mortality is under half" in said[1]
    places = ap.get_system("continuous").places
    names = {*places.areas, *places.areas.values(), *(x for x, _ in places.countries.values())}
    assert all(benchmark.un_rates(name, "both", 2000).shape == (22,) for name in names)


@needs_collections
def test_life_expectancy_is_the_uns_own_for_the_year_and_the_rest_is_called_interpolated():
    (peru,) = benchmark.benchmarks(smoothed(sample(0, sex="male", year="2021")), ["Peru"])
    said = " ".join(findings.of_benchmarks([peru]))
    assert "the UN's 68.8 for Peru" in said and "times the UN's, as interpolated" in said
    assert "mortality in 2021 was unlike that of the years around" in said
    bases = benchmark.benchmark_table([peru]).set_index("indicator")["un_basis"]
    assert (bases["e0"], bases["q5"]) == (benchmark.ANNUAL, benchmark.INTERPOLATED)
    (later,) = benchmark.benchmarks(smoothed(sample(0, sex="male", year="2025")), ["Peru"])
    assert "the UN's interpolated 7" in findings.of_benchmarks([later])[0]


def gompertz(seed, bump=1.0):
    ages = np.arange(40, 90, 5)
    mx = 5e-5 * np.exp(0.09 * (ages + 2.5)) * np.where(ages == 60, bump, 1)
    deaths = np.random.default_rng(seed).poisson(20_000 * mx)
    labels = [f"{age}-{age + 4}" for age in ages]
    return pd.DataFrame({"sex": "male", "age": labels, "deaths": deaths, "person_years": 20_000})


def test_a_curve_describes_the_data_only_if_nothing_disagrees():
    def said(fits, checked):
        return " ".join(findings.of_curves(fits, checked))

    fits, checked = ap.fit_groups(gompertz(0), "gompertz"), ap.check(gompertz(0))
    assert "describes the data" in said(fits, checked)
    ((key, fit),) = fits.items()
    stuck = replace(fit, diagnostics=replace(fit.diagnostics, converged=False))
    bumpy = ap.fit_groups(gompertz(0, bump=1.6), "gompertz")
    assert bumpy[key].coverage([0.95]).iloc[0] >= 90  # a dispersion hides the bump from this test
    for others, their_checks, words in [
        (fits, checked.assign(status="doubtful"), "not passed the checks"),
        (fits, checked.iloc[:0], "not passed the checks"),
        (replace(fits, fits={key: stuck}), checked, "did not converge"),
        (replace(fits, failures={("female",): "no deaths"}), checked, "not fitted"),
        (bumpy, checked, "misses the data"),
        (
            ap.fit_groups(gompertz(0), "gompertz", priors={"b": (0.05, 0.089)}),
            checked,
            "holds back",
        ),
    ]:
        assert words in said(others, their_checks) and "describes" not in said(others, their_checks)


def with_total(areas, label="Kenya"):
    whole = areas.groupby(["sex", "age"], sort=False)[["deaths", "person_years"]].sum().round()
    return pd.concat([areas, whole.reset_index().assign(area=label)])


def test_a_total_of_the_areas_neither_shares_nor_is_ranked_nor_counted_twice():
    areas = pd.concat(sample(i, 0.1, area=f"area {i}") for i in range(7))
    groups = smoothed(with_total(areas), share="area")
    assert [group.labels["area"] for group in groups if group.is_total] == ["Kenya"]
    (ranking,), (alone,) = rankings(groups), rankings(smoothed(areas, share="area"))
    assert_allclose(ranking.intervals, alone.intervals)
    whole, parts = findings.of_levels(groups)
    assert "Kenya" in whole and "in 7 areas" in parts
    summed = (quality.checks_of_the_whole(as_table(x)) for x in (areas, with_total(areas)))
    pd.testing.assert_frame_equal(*summed)


@pytest.mark.parametrize(("factor", "words"), [(2, "below"), (0.5, "above"), (1, None)])
def test_a_break_between_the_first_period_and_the_last_is_told(factor, words):
    years = [sample(0, year=2000), sample(1, factor=factor, year=2005), sample(0, year=2010)]
    (said,) = findings.of_differences(over_time(smoothed(pd.concat(years))))
    assert "2005 broke" in said and f"{words} the line" in said if words else "2005" not in said


def test_a_slow_fall_and_recovery_is_told():
    factors = 1 + np.sin(np.linspace(0, np.pi, 13))
    years = [sample(0, factor=x, year=2000 + i) for i, x in enumerate(factors)]
    (said,) = findings.of_differences(over_time(smoothed(pd.concat(years))))
    assert "clearly lower than at either end in 2006" in said
