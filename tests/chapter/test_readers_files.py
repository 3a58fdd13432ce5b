"""A reader's file, brought to the form that a chapter expects."""

import numpy as np
import pandas as pd
import pytest
from helpers import smooth_rates

import agepattern as ap
from agepattern.ages import Ages
from agepattern.chapter import (
    causes_beside_hump,
    closed_for_midpoints,
    one_group,
    read_causes,
    read_counts,
    read_districts,
    read_mothers,
)
from agepattern.simulate import simulate_counts

MOTHERS = pd.DataFrame(
    {
        "age": [f"{age}-{age + 4}" for age in range(15, 50, 5)],
        "women": 1000,
        "born": [200, 1400, 2700, 4000, 5000, 5600, 6000],
        "dead": [20, 140, 300, 520, 750, 950, 1200],
    }
)


def counts_on(ages, person_years, seed=0):
    return simulate_counts(smooth_rates(ages)["mx"].to_numpy(), ages, person_years, seed)


@pytest.fixture
def saved(tmp_path):
    def save(*tables):
        pd.concat(tables).to_csv(tmp_path / "mine.csv", index=False)
        return tmp_path / "mine.csv"

    return save


def test_a_file_is_brought_to_one_population_and_loses_no_death(tmp_path, capsys):
    ages = Ages.single(110)
    groups = [(area, year) for area in ("Hill", "Lake") for year in range(2010, 2016)]
    table = pd.concat(
        counts_on(ages, 2e4, seed).assign(district=area, year=year, sex="male")
        for seed, (area, year) in enumerate(groups)
    )
    table.to_csv(path := tmp_path / "areas.csv", index=False)
    counts = read_counts(path, None, "female", 2010)
    assert counts["period"].unique().tolist() == [2010, 2013, 2014, 2015]
    sex, period, population = one_group(counts, "female", 2010)
    assert (sex, period) == ("male", 2010)
    closed = closed_for_midpoints(population)
    assert closed["deaths"].sum() == table.query("year == 2010")["deaths"].sum()
    assert closed["deaths"].iloc[-1] > 0 and np.diff(Ages.parse(closed["age"]).start).max() == 5
    said = capsys.readouterr().out
    assert all(words in said for words in ("over district", "6 periods", "no sex female"))
    table.query("age != '0'").to_csv(path, index=False)
    with pytest.raises(ap.InputError, match="every age, from birth"):
        read_counts(path, None, "male", 2010)


def test_periods_keep_their_labels_and_their_order(saved):
    counts = counts_on(Ages.abridged(85), 1e5)
    groups = [("Hill", "2015-2019"), ("Lake", "2010-2014"), ("Lake", "2015-2019")]
    path = saved(*(counts.assign(district=area, period=period) for area, period in groups))
    labelled = read_districts(path, None, "male", as_written=True)[1]
    assert labelled["year"].unique().tolist() == ["2010-2014", "2015-2019"]
    assert read_districts(path, None, "male")[1]["year"].unique().tolist() == [2012, 2017]


def test_both_sexes_are_added_up(saved):
    counts = counts_on(Ages.abridged(85), 1e5)
    groups = [(area, sex) for area in ("Hill", "Lake") for sex in ("male", "female")]
    path = saved(*(counts.assign(district=area, sex=sex) for area, sex in groups))
    sex, found = read_districts(path, None, "both")
    assert sex == "both" and found["deaths"].sum() == 4 * counts["deaths"].sum()


def test_a_sum_over_places_is_named_and_so_is_a_place_that_lacks_a_year(saved, capsys):
    counts = counts_on(Ages.abridged(85), 1e5)
    groups = [("Hill", 2018), ("Hill", 2019), ("Lake", 2019)]
    path = saved(
        *(
            counts.assign(district=area, year=year, cause=cause)
            for area, year in groups
            for cause in ("Cancer", "Injuries")
        )
    )
    read_causes(path, None, "male")
    said = capsys.readouterr().out
    assert "added up over district" in said and "no counts for Lake in some periods" in said


@pytest.mark.parametrize(
    ("deaths", "wanted", "expected"),
    [
        ({"All other causes": 90, "Unknown": 80, "Injuries": 9, "Cancer": 2}, None, ["Injuries"]),
        ({"Injuries": 90, "AIDS": 1, "Tuberculosis": 2}, None, ["AIDS", "Tuberculosis"]),
        ({"Injuries": 90, "AIDS": 1}, "Injuries", ["Injuries"]),
    ],
)
def test_the_causes_beside_the_hump(deaths, wanted, expected):
    counts = pd.DataFrame({"cause": list(deaths), "age": "20-24", "deaths": deaths.values()})
    assert causes_beside_hump(counts, wanted) == expected


@pytest.mark.parametrize(
    ("column", "sizes", "year", "times", "date"),
    [
        ("region", {"Hill": 1, "Lake": 2}, None, 3, None),
        ("region", {"Hill": 1, "Lake": 2, "Total": 3}, 2001, 3, 2001),
        ("sex", {"male": 1, "female": 1, "both": 2}, None, 2, None),
        ("year", {1998: 1, 2008: 2}, None, 2, 2008.5),
        ("year", {1998: 1, 2008: 2}, 1998.7, 1, 1998.7),
    ],
)
def test_no_child_counts_twice_and_two_censuses_are_not_added(
    column, sizes, year, times, date, saved
):
    counts = MOTHERS.set_index("age")
    path = saved(
        *((counts * size).reset_index().assign(**{column: x}) for x, size in sizes.items())
    )
    mothers, found = read_mothers(path, None, year)
    assert mothers["born"].tolist() == (times * MOTHERS["born"]).tolist() and found == date


def test_a_table_without_the_young_mothers_is_refused(saved):
    with pytest.raises(ap.InputError, match="women aged 15-19, 20-24, 25-29"):
        read_mothers(saved(MOTHERS[1:]), None, None)
