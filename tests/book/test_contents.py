"""Which notebooks and pages are the book's, and what a reader has changed in them."""

import os
import shutil

import nbformat
import pytest
from helpers import ROOT
from nbformat.v4 import new_code_cell

from agepattern import InputError
from agepattern.book import contents, stored
from agepattern.book.edits import edits_in

NAME = "01-life-table"


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("3", ["03-hmd-families"]),
        ("svd", ["methods/2-svd"]),
        ("notebooks/01-life-table.ipynb", ["01-life-table"]),
        ("ranking", ["replication/ranking"]),
    ],
)
def test_names(text, names):
    assert contents.named(text) == names


def test_an_unknown_name_lists_the_notebooks():
    with pytest.raises(InputError, match="01-life-table"):
        contents.named("lifetables")


@pytest.fixture
def repository(tmp_path, monkeypatch):
    """With one chapter, whose two files are in step."""
    (tmp_path / "notebooks").mkdir()
    for name in (f"{NAME}.py", f"{NAME}.ipynb", "index.md"):
        shutil.copyfile(ROOT / "notebooks" / name, tmp_path / "notebooks" / name)
    monkeypatch.setattr(contents, "shipped", tmp_path.joinpath)
    return tmp_path


def test_what_jupyterlab_leaves_behind_is_no_part_of_the_book(repository):
    (repository / "docs" / ".ipynb_checkpoints").mkdir(parents=True)
    for name in ("docs/data.md", "docs/.ipynb_checkpoints/data-checkpoint.md"):
        (repository / name).touch()
    for name in ("Untitled.ipynb", f"{NAME}-Copy1.ipynb", "untitled.md"):
        (repository / "notebooks" / name).touch()
    assert contents.notebook_names() == [NAME]
    assert contents.readers_notebooks() == [f"{NAME}-Copy1", "Untitled"]
    assert set(contents.other_files()) == {"index.md", "docs/data.md"}


def test_the_later_edit_of_a_pair_is_the_one_that_counts(repository):
    script = repository / "notebooks" / f"{NAME}.py"
    script.write_text(script.read_text("utf-8").replace("seed = 1", "seed = 2"), "utf-8")
    saved = script.with_suffix(".ipynb").stat().st_mtime
    os.utime(script, (saved + 5, saved + 5))
    notebook = contents.as_last_edited(NAME)
    assert edits_in(NAME, notebook) == "seed = 2 in place of 1"
    assert notebook.cells[-1].outputs == stored(NAME).cells[-1].outputs
    nbformat.validate(notebook)
    os.utime(script, (saved - 5, saved - 5))
    assert edits_in(NAME, contents.as_last_edited(NAME)) == ""


def test_edits_are_named():
    notebook = stored(NAME)
    notebook.cells[0].source += " A reader's own words."
    notebook.cells.append(new_code_cell(""))
    assert edits_in(NAME, notebook) == ""
    del notebook.cells[-2]
    assert edits_in(NAME, notebook) == "1 cell removed"
    notebook.cells[-1].source = "print(e0)\nprint(mx)"
    notebook.cells[1].source = "path = Path.home() / 'mine.csv'"
    assert edits_in(NAME, notebook) == (
        "the cell that begins `path = Path.home() / 'mine.csv'`, the cell that begins `print(e0)`"
    )
