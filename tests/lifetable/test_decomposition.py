"""The ages behind a difference in life expectancy."""

import io

import numpy as np
import pandas as pd
import pytest
from helpers import agincourt, smooth_rates, women
from lifetable.by_hand import old_people, with_notes
from numpy.testing import assert_allclose

import agepattern as ap


def test_arriaga_by_hand():
    """No one dies in their sixties any more, and the oldest live 10 years in place of 5."""
    first, second = (
        ap.life_table(old_people(deaths), conventions="paper")
        for deaths in ([20, 50, 200], [0, 50, 100])
    )
    expected = {"60-69": 2 / 11 * (5 + 14), "70-79": 0, "80+": 5.4 / 11 * 5}
    assert ap.decompose(first, second).to_dict() == pytest.approx(expected)


def test_arriaga_against_its_two_terms():
    first, second = ap.life_table(smooth_rates()), ap.life_table(women(), open_age=85)
    (l, L, _), (m, M, T) = (x[["lx", "Lx", "Tx"]].to_numpy().T for x in (first, second))
    later = np.append(T[1:] * (l[:-1] / m[:-1] - l[1:] / m[1:]), 0)
    parts = ap.decompose(first, second)
    assert_allclose(parts, (l * (M / m - L / l) + later) / l[0], atol=1e-10)
    assert parts.sum() == pytest.approx(second["ex"][0] - first["ex"][0])
    assert_allclose(ap.decompose(smooth_rates(), women()), parts)


def test_a_change_at_one_age_is_charged_to_that_age():
    rates = smooth_rates()
    parts = ap.decompose(rates, rates.assign(mx=rates["mx"].mask(rates["age"] == "30-34", 0.02)))
    assert parts["30-34"] < -2 and parts.drop("30-34").abs().max() < 1e-9


def test_tables_that_start_at_different_ages_are_not_compared():
    with pytest.raises(ap.InputError, match="starts at age 60 and the other at 70"):
        ap.decompose(old_people(), old_people()[1:])


def pairs(table):
    return table.drop(columns=["age", "years"]).drop_duplicates().astype(str).to_numpy().tolist()


def test_each_year_is_set_against_the_one_before_within_its_place_and_a_lone_one_is_named():
    years = {"North": {2010: 100, 1990: 250, 2000: 200}, "South": {2000: 200}}
    counts = pd.concat(
        old_people([0, 0, deaths], district=district, year=year)
        for district, own in years.items()
        for year, deaths in own.items()
    )
    found, said = with_notes(ap.decompose, counts, between="year")
    assert pairs(found) == [["North", "1990", "2000"], ["North", "2000", "2010"]]
    assert_allclose(found["years"], [0, 0, 5 - 4, 0, 0, 10 - 5], atol=1e-9)
    assert "left out South, with only one value of year" in said


def test_a_label_that_changes_with_time_does_not_split_a_place():
    counts = pd.concat(
        old_people([20, 50, deaths], district=district, year=year, status=status)
        for district, deaths in [("North", 200), ("South", 150)]
        for year, status in [(2018, "final"), (2019, "final"), (2020, "provisional")]
    )
    assert len(pairs(ap.decompose(counts, between="year"))) == 4


def test_a_total_is_set_against_a_part_only_if_there_is_just_one():
    north, south = old_people(district="North"), old_people([30, 60, 250], district="South")
    total = old_people([50, 110, 450], 2000, district="Total")
    assert pairs(ap.decompose(pd.concat([north, south, total]), between="district")) == [
        ["North", "South"]
    ]
    assert pairs(ap.decompose(pd.concat([north, total]), between="district")) == [
        ["North", "Total"]
    ]


def test_the_decompose_command(run, write):
    path = write(agincourt().to_csv(index=False))
    table = pd.read_csv(io.StringIO(run("decompose", path, "--between", "Sex").stdout))
    assert list(table) == ["period", "from", "to", "age", "years"]
    e0 = ap.life_table(path).query("age == '0'").pivot(index="period", columns="sex", values="ex")
    assert_allclose(table.groupby("period")["years"].sum(), e0["male"] - e0["female"])
    assert "no two" in run("decompose", path, "--between", "sex", "--sex", "f", status=2).stderr
