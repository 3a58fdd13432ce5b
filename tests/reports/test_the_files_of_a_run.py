"""What `report` leaves in its folder. A stand-in for the kernel writes the tables."""

import errno
import shutil

import pytest
from helpers import EXAMPLES

COUNTS = EXAMPLES / "counts.csv"


@pytest.fixture
def report(run, tmp_path, monkeypatch):
    """Run a report to r.html that writes these tables, and return what the terminal was told."""

    def make(kind, *tables, source=COUNTS, status=0):
        def execute(notebook, folder, *_, **__):
            for name in tables:
                (folder / f"r-{name}.csv").write_text(f"from {kind}", "utf-8")
            return notebook

        monkeypatch.setattr("agepattern.reports.run.execute", execute)
        monkeypatch.setattr("agepattern.reports.html.body", lambda *_, **__: f"<h1>{kind}</h1>")
        return run("report", kind, source, "--out", tmp_path / "r.html", status=status).stderr

    return make


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_rerun_that_writes_every_table_again_has_nothing_to_add(report, write):
    write("mine", "r-notes.csv"), write("mine", "other-causes.csv")
    report("smooth", "data", "causes")
    assert report("smooth", "data", "causes") == "running the smooth report\n"


def test_tables_that_a_rerun_does_not_write_are_named_and_kept(report, tmp_path):
    report("smooth", "data", "causes", "areas")
    said = report("smooth", "data")
    assert "warning: this run did not write 2 files beside" in said
    assert "its tables: r-areas.csv, r-causes.csv; remove" in said
    assert (tmp_path / "r-causes.csv").read_text("utf-8") == "from smooth"


def test_so_are_those_of_another_kind_of_report(report):
    report("site", "CONFIDENTIAL-problems")
    assert "its tables: r-CONFIDENTIAL-problems.csv; remove" in report("fit", "data")


def test_an_input_that_is_named_like_a_table_is_not_called_a_leftover(report, write):
    source = write(COUNTS.read_bytes(), "r-counts.csv")
    assert "warning" not in report("smooth", "data", source=source)


@pytest.mark.parametrize(
    ("failure", "status"), [(OSError(errno.ENOSPC, "No space"), 2), (KeyboardInterrupt(), 130)]
)
def test_a_failure_among_the_tables_mixes_no_two_runs(
    failure, status, report, tmp_path, monkeypatch
):
    report("smooth", "data", "checks")
    before, copy, copied = contents(tmp_path), shutil.copyfile, []

    def failing_at_the_last(source, target):
        copied.append(copy(source, target))
        if len(copied) == len(before):
            raise failure

    monkeypatch.setattr(shutil, "copyfile", failing_at_the_last)
    report("fit", "data", "checks", status=status)
    assert contents(tmp_path) == before
