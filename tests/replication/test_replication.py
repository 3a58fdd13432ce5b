import re

import nbformat
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

from agepattern.book import notebook_names, stored
from agepattern.replication import ReplicationError, compare, held, places, status

PRINTED = pd.DataFrame({"a": [1.0, 2.0], "b": [10.0, None]}, ["x", "y"])
OURS = pd.DataFrame({"b": [99.0, 10.5], "a": [2.0, 1.1]}, ["y", "x"])
NOTEBOOKS = {name: stored(name) for name in notebook_names()}
RECORDS = [record for one in NOTEBOOKS.values() for record in status.comparisons_in(one)]


def test_a_comparison_speaks_plainly():
    result = compare("T", OURS, PRINTED, tolerance=0.5, unit="years", why="<rounding>")
    assert (result.status, result.measured) == (
        "reproduced",
        "All 3 cells agree to within 0.5 years. The typical difference is 0.1 years. The largest "
        "is at x / b, where we get 10.50 and 10 is printed.",
    )
    assert result.table.loc["x", "b"].tolist() == ["10", "10.50"]
    assert "&lt;rounding&gt;" in result._repr_mimebundle_()["text/html"]
    assert "is 5%" in compare("T", OURS, PRINTED, tolerance=0.11, relative=True, why="").measured


def test_just_the_cells_that_differ_are_marked_beside_their_published_values():
    printed = pd.DataFrame({"a": [None, 2.0, 3.0], "b": [10.0, 20.0, 30.0]}, ["x", "y", "<z>"])
    ours = printed + pd.DataFrame({"a": [0, 0.1, 1], "b": [1, 0.1, 0]}, printed.index)
    html = compare("T", ours, printed, tolerance=0.5, differs_by=1, why="", digits=1).html
    assert re.findall(r"<td>(\d+)<br><mark><b>≠&nbsp;([\d.]+)", html) == [
        ("10", "11.0"),
        ("3", "4.0"),
    ]
    assert "<td>20<br><b>20.1</b></td>" in html and "&lt;z&gt;" in html
    assert "<mark>" not in compare("T", ours, printed, tolerance=1, why="").html


def test_every_stored_comparison_marks_as_many_cells_as_it_says():
    for notebook in NOTEBOOKS.values():
        for place, record in places.comparisons(notebook).items():
            html = notebook.cells[place.cell].outputs[place.output].data["text/html"]
            some = re.match(r"(\d+) of (\d+)", record["measured"])
            assert html.count("<mark><b>") == (int(some[2]) - int(some[1]) if some else 0)
            assert '<div class="comparison">' in html


def test_without_a_record_a_disagreement_raises():
    with pytest.raises(ReplicationError, match="2 of 3 cells.*at x / b"):
        compare("T", OURS, PRINTED, tolerance=0.4, why="")
    with pytest.raises(ReplicationError, match="no computed value"):
        compare("T", OURS.loc[["x"]], PRINTED, tolerance=9, why="")
    assert compare("T", OURS, PRINTED, differs_by=0.5, tolerance=0.1, why="").status == "differs"


def test_only_the_explicit_command_records_values(tmp_path, monkeypatch):
    monkeypatch.setattr(held, "shipped", lambda *parts: tmp_path / parts[-1])
    options = {"tolerance": 0.2, "error": 0.01, "why": ""}
    with pytest.raises(ReplicationError, match="make expected"):
        compare("T", OURS, PRINTED, **options)
    with monkeypatch.context() as command:
        command.setenv(held.REWRITE, "1")
        compare("T", OURS, PRINTED, **options)
    assert compare("T", OURS + 0.009, PRINTED, **options).status == "differs"
    with pytest.raises(ReplicationError, match="2 of 3 cells have moved"):
        compare("T", PRINTED, PRINTED, **options | {"error": 99})
    with pytest.raises(ReplicationError, match="not those that were recorded"):
        compare("T", OURS, PRINTED + 1, **options)


def test_every_comparison_is_held_and_every_file_is_used():
    assert all(record["held"] for record in RECORDS)
    paths = [held.path_of(record["check"]) for record in RECORDS]
    assert sorted(paths) == sorted((ROOT / "data" / "expected").iterdir())


@pytest.mark.parametrize("check", [record["check"] for record in RECORDS])
def test_moving_any_one_cell_fails(check, monkeypatch):
    cells = held.read_held(check)
    monkeypatch.setattr(held, "read_held", lambda _: cells)
    options = {"tolerance": np.inf, "error": cells["error"], "why": ""}
    compare(check, cells["computed"], cells["published"], **options)
    # No cell may be held so loosely that anything would pass.
    assert (
        cells["error"] <= 0.55 * cells[["computed", "published"]].abs().max(axis=1) + 1e-4
    ).all()
    for i in range(len(cells)):
        moved = cells["computed"] + (-1) ** i * 1.05 * cells["error"] * (np.arange(len(cells)) == i)
        with pytest.raises(ReplicationError, match=re.escape(f"At {cells.index[i]} we")):
            held.hold(check, cells.assign(computed=moved))
    with pytest.raises(ReplicationError, match="1 of"):
        compare(check, moved, cells["published"], **options)


def test_every_status_is_earned_and_every_comparison_counts():
    items = status.status_table(NOTEBOOKS)
    assert "status" not in pd.read_csv(ROOT / "data" / "items.csv")
    assert not items.duplicated(["paper", "item"]).any()
    compared = items[items["status"].isin(["reproduced", "differs"])]
    assert not compared["item"].str.startswith(("Figure", "Appendix")).any()
    assert all(compared["note"].str.contains(r["measured"], regex=False).any() for r in RECORDS)


@pytest.mark.parametrize("name", ["03-hmd-families", "01-life-table"])
def test_an_item_that_no_notebook_shows_has_no_status(name):
    with pytest.raises(ReplicationError, match="neither compared, shown nor excused"):
        status.status_table(NOTEBOOKS | {name: nbformat.v4.new_notebook()})
