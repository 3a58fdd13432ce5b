"""Which notebooks `book` runs, and what it keeps. A book of three small notebooks stands in."""

import os
import subprocess
import sys

import pytest
from helpers import ROOT
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from agepattern.book import building, contents, running
from agepattern.errors import BookError


def use_book(codes, log, patch=setattr):
    """Each notebook adds its name to `log` when it is run."""

    def stored(name):
        code = f"with open({str(log)!r}, 'a') as log: log.write('{name} ')\n{codes[name]}"
        return new_notebook(cells=[new_markdown_cell(f"# {name}"), new_code_cell(code)])

    for module in (building, contents, running):
        patch(module, "notebook_names", lambda: list(codes))
    patch(running, "as_last_edited", stored)
    patch(running.external, "missing", list)


@pytest.fixture
def book(tmp_path, monkeypatch):
    """Build the small book with no Sphinx, and return the notebooks that were run for it."""
    codes = {"01-one": "6 * 7", "02-two": "2", "replication/long": "3"}
    use_book(codes, log := tmp_path / "log", monkeypatch.setattr)
    monkeypatch.setattr(building, "_run_sphinx", lambda *_: None)
    monkeypatch.setattr(building, "write_source_pages", lambda _: None)

    def build(**options):
        log.write_text("", "utf-8")
        monkeypatch.setattr(building, "write_sources", lambda got, _: build.results.update(got))
        building.build_book(tmp_path / "site", **options)
        return sorted(log.read_text("utf-8").split())

    build.codes, build.results = codes, {}
    return build


def test_only_what_is_asked_for_and_has_changed_is_run(book, monkeypatch, capsys):
    assert book(run=False) == []
    assert book(only=["1"]) == ["01-one"]
    assert book() == ["02-two"]
    assert "ran 02-two" in capsys.readouterr().err
    kept = book.results["01-one"]
    assert kept.notebook.cells[1].outputs[0].data["text/plain"] == "42" and not kept.notice
    assert "not run again" in book.results["replication/long"].notice
    book.codes["02-two"] = "22"
    assert book(replication=True) == ["02-two", "replication/long"]
    monkeypatch.setattr(running, "_library_fingerprint", lambda: b"another library")
    assert book(only=["two"]) == ["02-two"]


def test_a_failure_keeps_the_other_notebooks(book, capsys):
    book.codes["01-one"] = "1 / 0"
    with pytest.raises(BookError, match="01-one failed"):
        book()
    assert "ZeroDivisionError" in capsys.readouterr().err
    assert "failed" in book.results["01-one"].notice
    book.codes["01-one"] = "1"
    assert book() == ["01-one"]


def test_no_progress_bar_reaches_a_page(book, monkeypatch):
    monkeypatch.delenv("TQDM_DISABLE")
    book.codes["01-one"] = """
import time
from agepattern._support.parallel import progress_bar
with progress_bar("working", True, total=2) as bar:
    bar.mininterval = bar.delay = 0  # as if the work were slow
    time.sleep(0.01)
    bar.update()
print("done")"""
    book(only=["1"])
    assert [output.text for output in book.results["01-one"].notebook.cells[1].outputs] == [
        "done\n"
    ]
    assert "TQDM_DISABLE" not in os.environ


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_ctrl_c_keeps_what_has_finished_and_stops_the_rest(tmp_path):
    code = f"""
import os, pathlib, signal, sys
sys.path[:0] = [{str(ROOT / "tests")!r}, {str(ROOT / "tests" / "end_to_end")!r}]
from test_running import use_book
from agepattern.cli import main
signal.signal(signal.SIGINT, signal.default_int_handler)
press = f"import os, time; os.kill({{os.getpid()}}, {{int(signal.SIGINT)}}); time.sleep(600)"
use_book({{"01-one": "1", "02-two": press, "03-three": "3"}}, pathlib.Path("log").resolve())
main(["book", "--jobs", "1"])
"""
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, timeout=120)
    assert done.returncode == 130
    assert [path.name for path in (tmp_path / "reports" / ".runs").iterdir()] == ["01-one.ipynb"]
    assert (tmp_path / "log").read_text("utf-8").split() == ["01-one", "02-two"]


def test_a_warning_from_sphinx_fails_the_build(tmp_path):
    (tmp_path / "index.md").write_text("# A page\n\nSee [Nobody](#nobody-1999).\n", "utf-8")
    with pytest.raises(BookError, match="nobody-1999"):
        building._run_sphinx(tmp_path, tmp_path / "site", tmp_path)
