"""Differences, rankings and benchmarks, and the sentences that are made of them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import agincourt, needs_collections, women
from numpy.testing import assert_allclose

import agepattern as ap
from agepattern import quality
from agepattern.api.reading import as_table
from agepattern.api.smoothing import smoother_for, un_places
from agepattern.comparison import benchmark, between_sexes, over_time
from agepattern.comparison import groups as compared
from agepattern.comparison.differences import rankings
from agepattern.comparison.groups import indicator_table
from agepattern.datasets import external
from agepattern.datasets.world import wpp2024
from agepattern.reports import findings


def groups_of(counts, **options):
    return compared.groups_of(smoother_for(counts, **options).schedules())


def sample(seed, size=1.0, factor=1.0, **labels):
    """Deaths drawn from an ordinary schedule, in a population shaped like Agincourt's."""
    counts = women().iloc[:19].assign(age=[*women()["age"][:18], "85+"])
    mx = ap.model_life_table(sex="female", q5=0.05, q45=0.2)["mx"][:19]
    years = counts["person_years"] * size
    deaths = np.random.default_rng(seed).poisson(years * mx * factor)
    return counts.assign(person_years=years, deaths=deaths, **{"sex": "female"} | labels)


@pytest.fixture(scope="module")
def site():
    return groups_of(agincourt())


def test_a_report_has_the_numbers_of_smooth(site):
    brief = ap.smooth(agincourt(), level=0.95, indicators=True)
    ours = indicator_table(site).set_index("indicator")
    for name in ("e0", "q5", "q45"):
        assert_allclose(
            ours.loc[name].iloc[:, -3:], brief[[name, f"{name}_lower", f"{name}_upper"]]
        )


def test_the_ages_sum_to_the_difference(site):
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
    (change,) = over_time(groups_of(counts))
    one, (_, lower, upper) = change.first.interval("e0"), change.total
    assert (upper - lower) / (one.upper - one.lower) == pytest.approx(2**0.5, rel=0.15)
    assert "could be chance" in findings.of_differences([change])[0]


@pytest.mark.parametrize(
    ("periods", "changes"),
    [(["2000-2009", "2008"], 0), (["before", "after"], 0), (["2005-2010", "2000-2005"], 1)],
)
def test_a_change_needs_periods_that_follow_each_other(periods, changes):
    found = over_time(groups_of(pd.concat(sample(i, period=p) for i, p in enumerate(periods))))
    assert len(found) == changes and all(one.first.when == "2000-2005" for one in found)


def test_a_ranking_finds_the_odd_area_and_few_others():
    areas = [sample(i, 0.3, factor=2 if i == 7 else 1, district=f"d{i}") for i in range(20)]
    (ranking,) = rankings(groups_of(pd.concat(areas)))
    assert ranking.groups[-1].labels["district"] == "d7"
    assert ranking.count(-1) >= 1 and ranking.count(-1) + ranking.count(1) <= 3


def test_missing_child_deaths_show_once_small_areas_are_added_up():
    counts = pd.concat(sample(i, 0.01, district=f"d{i}") for i in range(30))
    counts.loc[counts["age"].isin(["0", "1-4"]) & (counts["district"] != "d0"), "deaths"] = 0
    table = ap.read(counts, quiet=True)
    checked = ap.check(table)
    assert "look doubtful" not in findings.of_checks(checked)[0]
    said = " ".join(findings.of_checks(checked, quality.checks_of_the_whole(as_table(table))))
    assert "look doubtful" in said and "added up, the child-adult" in said


def test_ages_without_counts_are_not_passed_off_as_observed():
    (group,) = groups_of(sample(0).iloc[:11], sex="female")
    assert "no usable counts at ages 50+" in findings.of_evidence([group])[-1]
    (adults,) = groups_of(sample(0).iloc[9:])
    (said,) = findings.of_levels([adults])
    assert "at age 40" in said and "newborns" not in said


@pytest.mark.parametrize(
    ("labels", "options", "place"),
    [
        ({"country": "GHA"}, {}, "Ghana"),
        ({"location": "Ivory Coast"}, {}, "Cote d'Ivoire"),
        ({"location": "AL"}, {}, None),
        ({"district": "Georgia"}, {}, None),
        ({}, {"region": "West Africa"}, "Western Africa"),
    ],
)
def test_the_place_to_compare_with(labels, options, place):
    assert un_places(smoother_for(sample(0, **labels), **options)) == [place]


@needs_collections
def test_the_benchmark_is_the_uns_table_for_that_place_sex_and_time():
    tables = wpp2024()
    ghana = tables[(tables.info["population"] == "Ghana") & (tables.info["first"] == 2010)]
    groups = groups_of(sample(0, factor=0.3, period="2010-2014"))
    (found,) = benchmark.benchmarks(groups, ["Ghana"])
    assert found.indicators["q45"] == pytest.approx(ghana.indicator("q45", "female")[0], rel=0.02)
    said = findings.of_benchmarks([found])
    assert "above the UN's" in said[0] and "child mortality is under half" in said[1]
    places = ap.get_system("continuous").places
    names = {*places.areas, *places.areas.values(), *(x for x, _ in places.countries.values())}
    assert all(benchmark.un_rates(name, "both", 2000).shape == (22,) for name in names)


@needs_collections
def test_life_expectancy_is_the_uns_own_for_the_year_and_the_rest_is_called_interpolated():
    (peru,) = benchmark.benchmarks(groups_of(sample(0, sex="male", year="2021")), ["Peru"])
    said = " ".join(findings.of_benchmarks([peru]))
    assert "the UN's 68.8 for Peru" in said and "times the UN's, as interpolated" in said
    assert "mortality in 2021 was unlike that of the years around" in said
    bases = benchmark.benchmark_table([peru]).set_index("indicator")["un_basis"]
    assert (bases["e0"], bases["q5"]) == (benchmark.ANNUAL, benchmark.INTERPOLATED)
    (later,) = benchmark.benchmarks(groups_of(sample(0, sex="male", year="2025")), ["Peru"])
    assert "the UN's interpolated 7" in findings.of_benchmarks([later])[0]


@needs_collections
def test_the_uns_periods_run_from_july_to_july():
    tables = wpp2024()
    ghana = tables[(tables.info["population"] == "Ghana") & (tables.info["first"] == 2000)]
    assert ghana.info["year"].tolist() == [2003.0]
    assert_allclose(benchmark.un_rates("Ghana", "male", 2003.0), ghana.rates("male")[0])


def test_a_place_in_the_file_is_recognised_or_named():
    def titled(country):
        counts = ap.read(sample(0), quiet=True)
        counts.attrs["place"] = country
        return un_places(smoother_for(counts))

    assert titled("The United States of America") == ["United States of America"]
    with pytest.warns(ap.AgePatternWarning, match="'Scotland' is not a country.*--benchmark"):
        assert titled("Scotland") == [None]
    several = pd.concat(sample(0, location=name) for name in ("Chile", "Peru", "Scotland"))
    with pytest.warns(ap.AgePatternWarning, match="'Scotland' is not a country"):
        assert un_places(smoother_for(several)) == ["Chile", "Peru", None]


def test_without_a_place_a_year_or_the_files_the_reason_is_given(monkeypatch):
    dated, undated = groups_of(sample(0, period="2010")), groups_of(sample(0))
    benchmark._table.cache_clear()
    monkeypatch.setattr(external, "local_path", lambda _: None)
    for groups, place, words in [
        (dated, None, "--country"),
        (undated, "Ghana", "--year"),
        (groups_of(sample(0, period="1900")), "Ghana", "from 1950"),
        (dated, "Ghana", "agepattern data"),
    ]:
        with pytest.raises(ap.InputError, match=words):
            benchmark.benchmarks(groups, [place])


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
    groups = groups_of(with_total(areas), share="area")
    assert [group.labels["area"] for group in groups if group.is_total] == ["Kenya"]
    (ranking,), (alone,) = rankings(groups), rankings(groups_of(areas, share="area"))
    assert_allclose(ranking.intervals, alone.intervals)
    whole, parts = findings.of_levels(groups)
    assert "Kenya" in whole and "in 7 areas" in parts
    summed = (quality.checks_of_the_whole(as_table(x)) for x in (areas, with_total(areas)))
    pd.testing.assert_frame_equal(*summed)


def test_equal_areas_are_no_total():
    twins = [sample(0, area="a"), sample(0, area="b")]
    for areas in (twins, [*twins, sample(0, 1e-4, area="c")]):
        assert not any(group.is_total for group in groups_of(pd.concat(areas)))


@pytest.mark.parametrize(("factor", "words"), [(2, "below"), (0.5, "above"), (1, None)])
def test_a_break_between_the_first_period_and_the_last_is_told(factor, words):
    years = [sample(0, year=2000), sample(1, factor=factor, year=2005), sample(0, year=2010)]
    (said,) = findings.of_differences(over_time(groups_of(pd.concat(years))))
    assert "2005 broke" in said and f"{words} the line" in said if words else "2005" not in said


def test_a_slow_fall_and_recovery_is_told():
    factors = 1 + np.sin(np.linspace(0, np.pi, 13))
    years = [sample(0, factor=x, year=2000 + i) for i, x in enumerate(factors)]
    (said,) = findings.of_differences(over_time(groups_of(pd.concat(years))))
    assert "clearly lower than at either end in 2006" in said
