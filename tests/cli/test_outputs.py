"""No command writes over an input, starts work that it cannot save, or opens a file to others."""

import os
import shutil
import stat
import subprocess
import sys

import pytest
from helpers import EXAMPLES, FIXTURES, women

import agepattern as ap
from agepattern import api, surveillance
from agepattern.book import building
from agepattern.cli import main
from agepattern.reports import run as running
from agepattern.systems import calibration

posix = pytest.mark.skipif(os.name != "posix", reason="needs links and permissions")
# Every way of naming an output, with the inputs that the command reads.
WRITERS = {
    "read counts.csv --format csv --out": "counts.csv",
    "lifetable Deaths_1x1.txt --format csv --out": "Deaths_1x1.txt Exposures_1x1.txt",
    "lifetable Exposures_1x1.txt --format csv --out": "Deaths_1x1.txt",
    "decompose Deaths_1x1.txt --between sex --format csv --out": "Exposures_1x1.txt",
    "check Deaths_1x1.txt --format csv --out": "Exposures_1x1.txt",
    "smooth counts.csv --reference older.csv --format csv --out": "counts.csv older.csv",
    "standardise counts.csv --standard older.csv --format csv --out": "counts.csv older.csv",
    "fit Deaths_1x1.txt --format csv --out": "Exposures_1x1.txt",
    "fit Deaths_1x1.txt --sex male --save": "Deaths_1x1.txt Exposures_1x1.txt",
    "model --sex male --q5 0.1 --system ours.json --format csv --out": "ours.json",
    "model --sex male --q5 0.1 --reference Deaths_1x1.txt --format csv --out": "Exposures_1x1.txt",
    "model --table districts.csv --format csv --out": "districts.csv",
    "model --sex male --schedule counts.csv --format csv --out": "counts.csv",
    "calibrate Deaths_1x1.txt --out": "Deaths_1x1.txt Exposures_1x1.txt",
    "exposure records.csv --format csv --out": "records.csv",
    "exposure records.csv --problems": "records.csv",
    "exposure records.csv --effect": "records.csv",
    "estimate births counts.csv --format csv --out": "counts.csv",
    "model --sex male --year 2000 --estimates counts.csv --format csv --out": "counts.csv",
    "exposure records.csv --causes": "records.csv",
    "causes counts.csv --group-causes older.csv --format csv --out": "counts.csv older.csv",
    "exposure records.csv --episodes": "records.csv",
}
FOLDER_WRITERS = [
    "fit Deaths_1x1.txt --save",
    "report smooth counts.csv --out",
    "report fit counts.csv --out",
    "report model --sex male --e0 60 --out",
    "report site records.csv --out",
    "report estimate counts.csv --out",
    "report calibrate counts.csv --out",
    "book --out",
    "notebooks",
    "data --list --rebuild",
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, source in {
        "counts.csv": EXAMPLES / "counts.csv",
        "older.csv": EXAMPLES / "counts.csv",
        "districts.csv": EXAMPLES / "districts.csv",
        "records.csv": FIXTURES / "records-slips.csv",
        "ours.json": FIXTURES / "system-v1-log-quad.json",
    }.items():
        shutil.copyfile(source, name)
    for name, title, column in [
        ("Deaths", "Deaths", "deaths"),
        ("Exposures", "Exposure to risk", "person_years"),
    ]:
        rows = [f"2005 {age} {x} {x} {2 * x}" for age, x in women()[["age", column]].to_numpy()]
        head = f"Australia, {title} (period 5x1), \tLast modified: 1 May 2020\n\n"
        text = head + "\n".join(["Year Age Female Male Total", *rows])
        (tmp_path / f"{name}_1x1.txt").write_text(text, "utf-8")
    return tmp_path


@pytest.fixture
def no_work(monkeypatch):
    def work(*_, **__):
        raise AssertionError("the work was started")

    for name in ("life_table", "smooth", "standardise", "check", "calibrate"):
        monkeypatch.setattr(api, name, work)
    for module, name in [
        (surveillance, "exposure"),
        (ap.fitting.estimate, "run_jobs"),
        (ap.systems.System, "life_table"),
        (calibration, "rebuild"),
        (running, "execute"),
        (building, "run_notebooks"),
    ]:
        monkeypatch.setattr(module, name, work)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_every_command_is_tried_here():
    tried = [line.split() for line in [*WRITERS, *FOLDER_WRITERS]]
    assert {words[0] for words in tried} == set(main.commands)
    reports = {words[1] for words in tried if words[0] == "report"}
    assert reports | {"render"} == set(main.commands["report"].commands)


@posix
@pytest.mark.parametrize("command", WRITERS)
def test_no_input_is_written_over_by_any_of_its_names(command, run, folder, no_work):
    for name in WRITERS[command].split():
        (folder / f"soft-{name}").symlink_to(name)
        (folder / f"hard-{name}").hardlink_to(name)
        before = contents(folder)
        for out in (name, f"../{folder.name}/{name}", f"soft-{name}", f"hard-{name}"):
            assert "also an input" in run(*command.split(), out, status=2).stderr
        assert contents(folder) == before


@pytest.mark.parametrize(
    ("command", "source", "name"),
    [
        ("smooth {}", "counts.csv", "r-life-table.csv"),
        ("smooth counts.csv --reference {}", "older.csv", "r-data.csv"),
        ("fit {}", "counts.csv", "r.html"),
        ("model --sex male --q5 0.1 --system {}", "ours.json", "r-systems.csv"),
        ("site {}", "records.csv", "r-CONFIDENTIAL-problems.csv"),
        ("calibrate {}", "counts.csv", "r-system.json"),
        ("model --params {}", None, "r.ipynb"),
    ],
)
def test_a_report_spares_its_inputs(command, source, name, run, folder, no_work):
    (folder / name).write_bytes((folder / source).read_bytes() if source else b"sex: male")
    before = contents(folder)
    said = run("report", *command.format(name).split(), "--out", "r.html", status=2).stderr
    assert "also an input" in said and contents(folder) == before


def test_a_notebook_named_like_its_page_is_spared(run, folder):
    shutil.copyfile(running.template_path("fit"), "r.html")
    assert "also an input" in run("report", "render", "r.html", status=2).stderr


def test_a_file_on_standard_input_is_spared(folder):
    command = [sys.executable, "-m", "agepattern", "lifetable", "-", "--out", "counts.csv"]
    with (folder / "counts.csv").open("rb") as stream:
        done = subprocess.run(command, stdin=stream, capture_output=True, text=True)
    assert done.returncode == 2 and "also an input" in done.stderr


def test_two_outputs_need_two_names(run):
    for command in ("exposure records.csv --problems", "fit counts.csv --save"):
        assert "another output" in run(*command.split(), "a.csv", "-o", "a.csv", status=2).stderr


@pytest.mark.parametrize("command", [*WRITERS, *FOLDER_WRITERS])
def test_an_output_that_cannot_be_written_is_found_first(command, run, folder, no_work):
    (folder / "folder.csv").mkdir()
    before = contents(folder)
    for out in ["older.csv/a.csv", "x" * 300 + ".csv"] + ["folder.csv"] * (command in WRITERS):
        assert "cannot write" in run(*command.split(), out, status=2).stderr
    assert contents(folder) == before


@posix
@pytest.mark.parametrize("mode", [0o600, 0o640, 0o664])
@pytest.mark.parametrize(
    "command",
    [
        "lifetable counts.csv --out out.csv",
        "lifetable counts.csv --out out.xlsx",
        "lifetable counts.csv --out out.json",
        "fit counts.csv --method ml --law gompertz --save out.json",
        "exposure records.csv --problems out.csv",
    ],
)
def test_a_replaced_file_keeps_its_permissions(command, mode, run, folder):
    (out := folder / command.split()[-1]).write_text("old", "utf-8")
    out.chmod(mode)
    run(*command.split())
    assert out.read_bytes() != b"old" and stat.S_IMODE(out.stat().st_mode) == mode
