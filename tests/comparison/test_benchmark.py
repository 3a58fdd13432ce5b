"""A group beside the UN's estimates, which are made up here so that the answers are known."""

import numpy as np
import pandas as pd
import pytest
from comparison.made_up import group
from numpy.testing import assert_allclose

import agepattern as ap
from agepattern.comparison import benchmark
from agepattern.core.periods import Period
from agepattern.datasets import external, wpp

AGE_GROUPS = 22
SEX_FACTORS = {"M": 2, "B": 1, "F": 0.5}


def made_up_file(name):
    """Rates are the same at all ages. In 2000-2005 they are the location's code over 1,000, and
    they fall by a tenth in each period. The annual e0 is the year less 1940."""
    if name == wpp.LOCATIONS:
        rows = {20: ("Peru", 4), 30: ("Europe", 13), 40: ("Europe", 2), 50: ("Polynesia", 13)}
        rows |= {60: ("Polynesia", 3)}
        return pd.DataFrame(rows.values(), list(rows), ["name", "location_type"])
    if "e0" in name:
        return pd.DataFrame({str(year): year - 1940 for year in range(1950, 2024)}, [20])
    codes = np.repeat([20, 30, 40, 50, 60], AGE_GROUPS)
    rates = codes / 1000 * SEX_FACTORS[name.removesuffix("5.txt")[-1]]
    return pd.DataFrame(
        {f"{x}-{x + 5}": rates * 0.9 ** ((x - 2000) / 5) for x in range(1950, 2100, 5)}, codes
    )


@pytest.fixture(autouse=True)
def made_up_estimates(monkeypatch):
    monkeypatch.setattr(external, "local_path", lambda name: name)
    monkeypatch.setattr(wpp, "table", made_up_file)
    caches = (benchmark._table, benchmark._code)
    for cached in caches:
        cached.cache_clear()
    yield
    for cached in caches:
        cached.cache_clear()


@pytest.mark.parametrize(
    ("place", "sex", "date", "rate"),
    [
        ("Peru", "both", 2003, 0.02),  # the UN's periods run from July to July
        ("Peru", "male", 2005.5, 0.04 * 0.9**0.5),
        ("Peru", "female", 2035, 0.01 * 0.9**6.4),
        ("Europe", "both", 2003, 0.04),
        ("Polynesia", "both", 2003, 0.06),
    ],
)
def test_rates_are_those_of_the_place_and_sex_on_a_line_in_the_logs(place, sex, date, rate):
    assert_allclose(benchmark.un_rates(place, sex, date), np.full(AGE_GROUPS, rate))


@pytest.mark.parametrize(
    ("years", "e0"),
    [((1950,), 10), ((2010, 2014), 72), ((2023,), 83), ((1949, 1952), None), ((2022, 2024), None)],
)
def test_annual_life_expectancy_is_the_mean_of_the_very_years(years, e0):
    assert benchmark.annual_e0("Peru", "both", Period.of_years(*years)) == e0


def from_age(first_age, when="2002-2003", sex=None, **estimates):
    draws = {name: np.array([value / 2, value * 2]).repeat(50) for name, value in estimates.items()}
    table = pd.DataFrame({"age": [first_age, 100]})
    return group(70, when, "A", sex, table=table, estimates=estimates, draws=draws)


def test_e0_is_the_uns_annual_figure_where_there_is_one_and_the_rest_is_interpolated():
    (found,) = benchmark.benchmarks([from_age(0, e0=70, q45=0.3)], ["Peru"])
    assert found.interpolated == pytest.approx({"e0": 50, "q45": 1 - np.exp(-0.9)}, rel=0.01)
    table = benchmark.benchmark_table([found]).drop(columns=["district", "year"])
    assert table.to_numpy().tolist() == [
        ["e0", 70, 35, 140, "Peru", 62.5, benchmark.ANNUAL],
        ["q45", 0.3, 0.15, 0.6, "Peru", found.interpolated["q45"], benchmark.INTERPOLATED],
    ]
    (later,) = benchmark.benchmarks([from_age(0, "2027-2028", "male", e0=70)], ["Peru"])
    assert later.indicators == pytest.approx({"e0": 25 / 0.9**5}, rel=0.01)
    assert later.basis("e0") == benchmark.INTERPOLATED


def test_a_table_of_adults_is_compared_from_its_own_first_age():
    (found,) = benchmark.benchmarks([from_age(40, e40=30)], ["Peru"])
    assert found.indicators == pytest.approx({"e40": 50}, rel=0.01)


def test_groups_that_cannot_be_compared_do_not_cost_the_others():
    groups = [from_age(0, when, e0=70) for when in ("1949", "1950", "2034", "2035", "", "2000")]
    found = benchmark.benchmarks([*groups, from_age(18, e18=50)], [*["Peru"] * 5, None, "Peru"])
    assert [one.group.when for one in found] == ["1950", "2034"]


@pytest.mark.parametrize(
    ("when", "place", "words"),
    [("2010", None, "--country"), ("", "Peru", "--year"), ("1900", "Peru", "from 1950 to 2034")],
)
def test_without_a_place_or_a_year_the_reason_is_given(when, place, words):
    with pytest.raises(ap.InputError, match=words):
        benchmark.benchmarks([from_age(0, when, e0=70)], [place])


def test_without_the_files_no_download_starts(monkeypatch):
    monkeypatch.setattr(external, "local_path", lambda _: None)
    with pytest.raises(ap.InputError, match="agepattern data"):
        benchmark.benchmarks([from_age(0, e0=70)], ["Peru"])
