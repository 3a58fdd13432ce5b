"""The chapters under papermill, on other parameters and other people's files."""

import re

import pandas as pd
import pytest
from helpers import EXAMPLES, smooth_rates

from agepattern._support.kernel import STRICT_CHECKS, execute
from agepattern.ages import Ages
from agepattern.book import notebook_names, stored
from agepattern.replication.status import comparisons_in
from agepattern.simulate import simulate_counts

RERUNNABLE = [name for name in notebook_names() if not re.match("explorers|replication", name)]
OF_COUNTS = ["01-life-table", "02-heligman-pollard", "08-few-deaths", "your-own-data"]


def counts_on(ages, person_years, seed=0):
    return simulate_counts(smooth_rates(ages)["mx"].to_numpy(), ages, person_years, seed)


def files(folder):
    """Between them: other ages, no period column, one sex, no sex, and few deaths."""
    village = counts_on(Ages.from_starts([0, 5, 15, 25, 35, 45, 55, 65, 75]), 2_500)
    assert village["deaths"].sum() < 40 and (village["deaths"] == 0).any()
    years = [counts_on(Ages.single(90), 1e5, year).assign(year=year) for year in (2018, 2019)]
    tables = {"village": village.assign(sex="male"), "single years": pd.concat(years)}
    hiv = years[0]["deaths"].where(years[0].index.isin(range(25, 50)), 0) // 2
    tables["causes"] = years[0].drop(columns="year").assign(HIV=hiv)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return folder


VILLAGE, SINGLE_YEARS = {"path": "village.csv"}, {"path": "single years.csv", "sex": "both"}
RUNS = [
    *((name, VILLAGE) for name in OF_COUNTS),
    *((name, SINGLE_YEARS) for name in OF_COUNTS[:3]),
    ("your-own-data", {"path": ["single years.csv"], "country": "Peru"}),
    ("03-hmd-families", {"sex": "male", "family": 5, "e0": 38, "q5": 0.2, "q45": 0.4}),
    ("04-indepth-families", {"path": "single years.csv", "sex": "male"}),
    ("05-hiv-model", {"sex": "male", "e0": 58, "q5": 0.06, "prevalence": 5, "seed": 2}),
    ("06-continuous-model", {"sex": "male", "period": "2002-2004", "seed": 2}),
    ("07-surveillance", {"path": str(EXAMPLES / "simulated-records.csv"), "people": 15_000}),
    ("09-districts", SINGLE_YEARS),
    ("10-causes", {"path": "causes.csv", "sex": "male"}),
    ("11-surveys", {"women": 2000, "sex": "male", "family": "north"}),
    ("hiv-and-treatment", {"sex": "male", "country": "Kenya"}),
    ("methods/1-importance-sampling", {"width": 0.5, "seed": 2}),
    ("methods/2-svd", {"noise": 0.2, "seed": 2}),
    ("methods/3-clustering", {"noise": 0.3, "seed": 2}),
    ("methods/4-classical-models", {"path": "single years.csv", "sex": "male"}),
]


def printed(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return [output.get("text") or output.data["text/plain"] for output in outputs]


def test_every_chapter_is_rerun():
    assert {name for name, _ in RUNS} == set(RERUNNABLE)


@pytest.mark.parametrize(("name", "parameters"), RUNS, ids=str)
def test_a_chapter_runs_on_other_parameters(name, parameters, tmp_path):
    done = execute(stored(name), files(tmp_path), parameters)
    said = printed(done)
    assert "describe the default data" in said[0] and str(EXAMPLES) not in said[0]
    assert not comparisons_in(done)
    assert not [text for text in said if re.search(r"encountered in|no longer", text)]
    pictures = [
        {
            o.data["image/png"]
            for c in one.cells
            for o in c.get("outputs", [])
            if "image/png" in o.get("data", {})
        }
        for one in (done, stored(name))
    ]
    assert pictures[0] - pictures[1]


def edited_first_chapter(old, new):
    """As far as its first life table and that table's checks."""
    notebook = stored("01-life-table")
    last = next(i for i, cell in enumerate(notebook.cells) if "checking_library" in cell.source)
    notebook.cells = notebook.cells[: last + 1]
    (cell,) = [cell for cell in notebook.cells if old in cell.source]
    cell.source = cell.source.replace(old, new)
    return notebook


def test_a_student_who_changes_a_number_gets_a_note(tmp_path, monkeypatch):
    monkeypatch.setenv(STRICT_CHECKS, "")
    notebook = edited_first_chapter("show(population)", 'population["deaths"] += 1')
    assert "no longer those that the text quotes" in printed(execute(notebook, tmp_path))[-1]


def test_a_changed_formula_is_caught_on_any_data_and_explained(tmp_path):
    with pytest.raises(Exception, match="no longer gives the same numbers as the library"):
        execute(edited_first_chapter("ax = n / 2", "ax = n / 3"), files(tmp_path), VILLAGE)
