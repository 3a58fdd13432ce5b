"""Selecting changes nothing else: a group's counts are those that it has in the full result."""

import io

import numpy as np
import pandas as pd
import pytest
from commands import AGES, OF_COUNTS, PEOPLE, RATES, attempt, counts
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import agepattern as ap
from agepattern.api import read_table
from agepattern.core.schema import Schema

LABELS = {
    "sex": ["female", "male"],
    "year": [2019, 2020],
    "cause": ["01 Cancer", "02 Heart disease", "03 Stroke"],
}
# The heading of the areas in the deaths' file and in the people's, and their labels.
AREAS = [
    ("district", "district", ["Lake", "Hill", "Coast"]),
    ("region", "County", ["Lake", "Hill", "Coast"]),
    ("Deprivation decile", "IMD", [1, 2, 3]),
]


def simulated(heading, areas, size, random):
    """The last area has no deaths in the last year."""
    cells = pd.MultiIndex.from_product(
        [areas, *LABELS.values(), range(len(AGES))], names=[heading, *LABELS, "age"]
    ).to_frame(index=False)
    scale = cells[heading].map(areas.index) + cells["year"] - 2017 + (cells["sex"] == "male")
    people = np.ceil(size * scale * PEOPLE[cells["age"]])
    deaths = random.poisson(people * RATES[cells["age"]] / 3)
    deaths[(cells[heading] == areas[-1]) & (cells["year"] == 2020)] = 0
    ages = np.array(AGES.labels)[cells["age"]]
    return cells.assign(age=ages, deaths=deaths, population=people)


def as_files(table, form, heading, other_heading):
    people = table.drop(columns=["cause", "deaths"]).drop_duplicates()
    people, deaths = (
        people.rename(columns={heading: other_heading}),
        table.drop(columns="population"),
    )
    return {
        "one file": [table],
        "pair": [deaths, people],
        "zeros left out": [deaths[deaths["deaths"] > 0], people],
        "suppressed": [deaths.astype(str).replace({"deaths": {"1": "*", "2": "*"}}), people],
        "list": [deaths.loc[deaths.index.repeat(deaths["deaths"])].drop(columns="deaths"), people],
    }[form]


@settings(max_examples=25, phases=[Phase.generate])
@given(
    areas=st.sampled_from(AREAS),
    form=st.sampled_from(["one file", "pair", "zeros left out", "suppressed", "list"]),
    facets=st.sets(st.sampled_from(["area", *LABELS]), min_size=1, max_size=2),
    pool=st.sampled_from([None, "year", "cause"]),
    seed=st.integers(0, 1000),
)
def test_a_selection_is_the_same_rows_of_the_full_result(areas, form, facets, pool, seed):
    heading, other_heading, labels = areas
    random = np.random.default_rng(seed)
    files = as_files(simulated(heading, labels, 0.01, random), form, heading, other_heading)
    choices = {
        heading if name == "area" else name: LABELS.get(name, labels) for name in sorted(facets)
    }
    chosen = {name: own[random.integers(len(own))] for name, own in choices.items() if name != pool}
    options = {"sex": chosen.get("sex"), "period": chosen.get("year")}
    options["where"] = {x: label for x, label in chosen.items() if x in (heading, "cause")}
    if heading == "district" and heading in chosen:
        options["location"] = options["where"].pop(heading)

    def read(**selection):
        sources = [io.StringIO(file.to_csv(index=False)) for file in files]
        keep = [heading] if form == "list" and heading == "Deprivation decile" else None
        table = ap.read(*sources, pool=pool, keep=keep, gaps=True, quiet=True, **selection)
        return table[table["deaths"] > 0] if "cause" in table else table  # zeros may have no row

    full, found = read(), read(**options)
    for name, label in chosen.items():
        full = full[full[name] == label]
    measures = ["age", "deaths", "person_years"]
    assert found[measures].to_numpy().tolist() == full[measures].to_numpy().tolist()


@pytest.mark.parametrize(
    "command", [x for x in OF_COUNTS if x.split()[0] not in ("report", "calibrate", "fit")]
)
def test_every_command_prints_the_same_rows_for_a_selection(command, tmp_path):
    table = counts(districts=(1, 2, 3, 4)).replace(
        {"B20": "01 HIV", "I21": "02 Heart", "I64": "03 Stroke"}
    )
    table.drop(columns="population").rename(columns={"district": "decile"}).to_csv(
        tmp_path / "deaths.csv", index=False
    )
    people = table.drop(columns=["cause", "deaths"]).drop_duplicates()
    people.rename(columns={"district": "IMD"}).to_csv(tmp_path / "people.csv", index=False)
    full, found = (
        attempt(command, tmp_path, *options, file="deaths.csv people.csv").table
        for options in ([], ["--where", "decile=2", "--period", "2015-2020"])
    )
    full = full.query("decile == 2")
    own = [name for name in found if not name.startswith("smr")]  # an SMR is against the others
    full, found = (x[own].sort_values(own[:5], ignore_index=True) for x in (full, found))
    pd.testing.assert_frame_equal(found, full, rtol=1e-4)


def test_a_cause_is_never_matched_to_a_numbered_group_of_people():
    table = simulated("decile", [1, 2, 3], 1, np.random.default_rng(0))
    deaths, people = as_files(table, "pair", "decile", "IMD")
    with pytest.raises(ap.InputError, match="people is divided by IMD"):
        ap.read(deaths.query("decile == 1").drop(columns="decile"), people)


def test_one_cause_keeps_the_areas_where_no_one_died_of_it():
    table = simulated("district", ["Lake", "Hill", "Coast"], 0.01, np.random.default_rng(0))
    table.loc[(table["district"] == "Hill") & (table["cause"] == "03 Stroke"), "deaths"] = 0
    files = as_files(table, "list", "district", "district")
    found = read_table(*files, schema=Schema(by_cause=True), where={"cause": "03 Stroke"}).frame
    stroke = table[table["cause"] == "03 Stroke"]
    assert found["deaths"].sum() == stroke["deaths"].sum()
    assert found["person_years"].sum() == stroke["population"].sum()


def test_an_area_with_no_death_in_any_year_is_named_or_else_counted():
    table = simulated("district", ["Lake", "Hill", "Coast"], 0.01, np.random.default_rng(0))
    files = as_files(table.query("year == 2020"), "list", "district", "district")
    with pytest.warns(ap.AgePatternWarning, match="left out Coast.*--missing-as-zero"):
        ap.read(*files, pool="cause")
    found = ap.read(*files, pool="cause", missing_as_zero=True)
    assert found["person_years"].sum() == files[1]["population"].sum()


def test_a_fault_in_another_group_neither_stops_a_selection_nor_is_mentioned(run, write):
    table = counts().astype({"deaths": object})
    table.loc[table.index[-1], "deaths"] = "many"
    done = run("read", write(table.to_csv(index=False)), "--location", "Lake")
    assert "warning" not in done.stderr and "Hill" not in done.stdout


def test_every_cause_has_all_the_people_of_a_pool():
    table = simulated("district", ["Lake", "Hill", "Coast"], 0.002, np.random.default_rng(0))
    files = as_files(table, "list", "district", "district")
    found = ap.read(*files, pool=["year", "district"])
    assert set(found.groupby("cause")["person_years"].sum()) == {files[1]["population"].sum()}


def test_a_lists_cause_is_selected_by_its_own_heading_and_is_not_called_all_causes(run, write):
    table = simulated("district", ["Lake", "Hill"], 0.05, np.random.default_rng(0))
    deaths, people = as_files(table, "list", "district", "district")
    deaths = deaths.rename(columns={"cause": "CAUSA"})
    files = [write(x.to_csv(index=False), f"{n}.csv") for n, x in enumerate([deaths, people])]
    done = run("standardise", *files, "--where", "CAUSA=03 Stroke")
    found = pd.read_csv(io.StringIO(done.stdout))
    assert set(found["cause"]) == {"03 Stroke"} and "implausible" not in done.stderr
    assert found["deaths"].sum() == (deaths["CAUSA"] == "03 Stroke").sum()
