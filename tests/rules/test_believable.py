"""No result that a population could not have leaves quietly, and advice has been tried."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from commands import AGES, OF_COUNTS, PEOPLE, RATES, attempt, counts_for

import agepattern as ap
from agepattern.core.notes import Kind, held_notes
from agepattern.datasets.world import world
from agepattern.lifetable.believable import WorldRange, world_range

SOUND = pd.DataFrame({"age": AGES.labels, "deaths": np.round(RATES * PEOPLE), "population": PEOPLE})
E0 = ap.life_table(SOUND)["ex"][0]
MAKING_RESULTS = [name for name in OF_COUNTS if name != "read"]


def doubts(table, make=ap.life_table, **options):
    with held_notes() as notes:
        make(table, **options)
    return [note for note in notes if note.kind is Kind.OUT_OF_RANGE]


@pytest.mark.parametrize("command", MAKING_RESULTS)
def test_every_command_questions_ten_times_the_people(command, tmp_path):
    table = counts_for(command)
    table.assign(population=10 * table["population"]).to_csv(tmp_path / "counts.csv", index=False)
    assert "warning: the data are implausible" in attempt(command, tmp_path).said


@pytest.mark.parametrize("command", OF_COUNTS)
def test_every_command_refuses_people_in_thousands_with_advice_that_works(command, tmp_path):
    table = counts_for(command)
    table.to_csv(tmp_path / "plain.csv", index=False)
    table.assign(population=table["population"] / 1000).to_csv(tmp_path / "counts.csv", index=False)
    refused = attempt(command, tmp_path)
    assert refused.status == 2
    fix = shlex.split(refused.said.rpartition("in thousands, add ")[2])
    mended = attempt(command, tmp_path, *fix)
    assert mended.status == 0 and "implausible" not in mended.said


def test_the_warning_gives_the_ages_the_rate_and_the_limit():
    table = SOUND.assign(population=PEOPLE.astype(float))
    table.loc[table["age"] == "10-14", ["deaths", "population"]] = 15, 15.0
    (note,) = doubts(table)
    assert note.grave and "ages 10-14 is 1,000 per 1,000" in note.text
    assert note.text.endswith("above about 14")  # the world's highest is 9.4, and half again


@pytest.mark.parametrize("measure", ["mx", "qx", "lx"])
@pytest.mark.parametrize("factor", [0.1, 1, 10])
def test_rates_probabilities_and_survivors_are_judged_alike(measure, factor):
    with held_notes():
        table = ap.life_table(pd.DataFrame({"age": AGES.labels, "mx": factor * RATES}))
    assert len(doubts(table[["age", measure]])) == (factor != 1)


def test_chance_in_a_village_is_no_fault():
    random = np.random.default_rng(0)
    people = PEOPLE * 500 / PEOPLE.sum()
    villages = pd.concat(
        SOUND.assign(village=f"V{n}", deaths=random.poisson(RATES * people), population=people)
        for n in range(300)
    )
    assert not doubts(villages) and not doubts(ap.published("agincourt_counts"))


def test_known_incompleteness_is_allowed_for_first():
    recorded = SOUND.assign(population=8 * PEOPLE)
    assert doubts(recorded) and not doubts(recorded, completeness=1 / 8)


def test_a_war_gets_a_warning_and_no_refusal():
    rates = np.where((AGES.start >= 15) & (AGES.start < 45), 0.1, RATES)
    (note,) = doubts(pd.DataFrame({"age": AGES.start.astype(int), "mx": rates}))
    assert "war or a famine" in note.advice


@pytest.mark.parametrize("last", [50, 60, 70])
def test_a_closed_age_is_not_taken_as_open_unless_the_user_says_so(last, run, write):
    table = pd.DataFrame({"age": AGES.start.astype(int), "mx": RATES}).query("age <= @last")
    file = write(table.to_csv(index=False))
    assert run("lifetable", file, status=2).stderr.endswith("add --last-age closed\n")
    assert "implausible" in run("lifetable", file, "--last-age", "open").stderr
    truly_open = ap.life_table(SOUND, open_age=last)[["age", "mx"]]
    assert not doubts(truly_open.assign(age=table["age"]))


def test_causes_questions_a_life_of_centuries():
    table = pd.DataFrame(
        {"age": ["0-84", "85+"], "cancer": [2, 1], "injury": [1, 0], "population": [900, 400]}
    )
    with pytest.warns(ap.AgePatternWarning, match="life expectancy is implausible"):
        ap.causes(table)


def suggestions(run, file, *options):
    refusal = run("lifetable", file, *options, status=2).stderr
    return [shlex.split(flags) for flags in re.findall(r", add (--[^;\n]*)", refusal)]


def e0(run, *arguments):
    return float(run("lifetable", *arguments, "--indicators").stdout.split()[1].split(",")[0])


@pytest.mark.parametrize("unit", [100, 1000, 10_000, 100_000, 1_000_000])
def test_only_the_unit_that_works_is_suggested(unit, run, write):
    file = write(
        SOUND.eval(f"mx = {unit} * deaths / population")[["age", "mx"]].to_csv(index=False)
    )
    assert suggestions(run, file) == [["--per", str(unit)]]
    assert e0(run, file, "--per", unit) == pytest.approx(E0)


def test_no_unit_is_suggested_for_numbers_that_are_no_rates(run, write):
    file = write(pd.DataFrame({"age": AGES.labels, "mx": PEOPLE}).to_csv(index=False))
    assert suggestions(run, file) == []


def test_a_unit_that_the_user_gives_is_kept(run, write):
    file = write(pd.DataFrame({"age": AGES.labels, "mx": 1000 * RATES}).to_csv(index=False))
    assert "implausible" in run("lifetable", file, "--per", 10_000).stderr


def test_columns_are_suggested_only_the_right_way_round(run, write):
    file = write(SOUND.set_axis(["age", "Vifo", "Wakazi"], axis=1).to_csv(index=False))
    fix = ["--column", "deaths=Vifo", "--column", "person_years=Wakazi"]
    assert suggestions(run, file) == [fix]
    assert e0(run, file, *fix) == pytest.approx(E0)


def test_a_meaning_and_its_unit_are_suggested_together(run, write):
    table = SOUND.eval("value = 1e5 * deaths / population")[["age", "value"]]
    found = suggestions(run, write(table.to_csv(index=False)))
    assert ["--measure", "mx", "--per", "100000"] in found
    assert not [fix for fix in found if {"lx", "deaths", "rows"} & set(fix)]


def test_advice_about_a_standard_reaches_it(run, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(SOUND.to_csv(index=False), "counts.csv")
    write(SOUND[["age", "population"]].to_csv(index=False).replace("1-4", "small"), "people.csv")
    refusal = run("standardise", "counts.csv", "--standard", "people.csv", status=2).stderr
    option, reading = re.search(r"(--relabel \S+),.*`agepattern (.*)`", refusal).groups()
    run(*shlex.split(reading), *option.replace("AGE", "1-4").split())
    rate = (
        run("standardise", "counts.csv", "--standard", "clean.csv").stdout.split()[1].split(",")[1]
    )
    bands = SOUND["deaths"].sum() / SOUND["population"].sum()  # its own people give the crude rate
    assert float(rate) == pytest.approx(1e5 * bands)


@pytest.mark.external
def test_the_shipped_range_is_what_the_collection_gives():
    tables = world()
    ours = WorldRange.of(tables.mx[~tables.info["crisis"]].reshape(-1, 22), tables.ages)
    for name in ("lowest", "highest", "open_lines"):
        assert getattr(ours, name) == pytest.approx(getattr(world_range(), name), rel=1e-3)


def test_a_pool_does_not_hide_an_area_whose_people_are_in_thousands():
    areas = [SOUND.assign(area=name) for name in "ABCDE"]
    areas[1] = areas[1].assign(population=PEOPLE / 1000)
    (note,) = doubts(pd.concat(areas), ap.read, pool="area")
    assert note.text.endswith("(B)")


def test_a_small_sites_own_rates_are_believed():
    assert not doubts(
        ap.life_table(ap.published("agincourt_counts"))[["sex", "period", "age", "mx"]]
    )


@pytest.mark.parametrize("unit", [1000, 10_000, 100_000, 1_000_000])
def test_the_unit_of_the_people_is_found_under_a_heading_that_the_user_named(unit, run, write):
    file = write(
        SOUND.assign(population=PEOPLE / unit).to_csv(index=False).replace("population", "Wakazi")
    )
    named = ["--column", "person_years=Wakazi"]
    (fix,) = suggestions(run, file, *named)
    assert e0(run, file, *named, *fix) == pytest.approx(E0)


def test_three_years_of_deaths_get_three_times_the_middle_years_people():
    deaths = SOUND[["age", "deaths"]].assign(period="2020-2022")
    with pytest.warns(ap.AgePatternWarning, match="2021 stood for each of its 3 years"):
        found = ap.read(deaths, SOUND[["age", "population"]].assign(year=2021))
    assert found["person_years"].tolist() == (3 * PEOPLE).tolist()
