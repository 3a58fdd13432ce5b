import hashlib
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from helpers import EXAMPLES, women

from agepattern import InputError, extras, reports
from agepattern.reports.run import template_path

HOSTILE = "<script>alert(1)</script> $\\x$ {a} **b**"


def self_contained(path):
    page = Path(path).read_text("utf-8")
    assert "<script" not in page and 'class="highlight"' not in page
    assert not re.search(r'(src|href)="(?!data:)', page)
    assert page.index("Findings") < page.index("<img") < page.index("How this was made")
    return page


def test_fit_report_keeps_text_as_text_and_survives_a_failed_rerun(run, write, tmp_path):
    source = write(
        pd.concat([women().assign(site=HOSTILE), women().assign(site="=1+1")]).to_csv(index=False),
        "a{b}.csv",
    )
    settings = write(f"file: '{source}'\nseed: 7\nlaw: hp-odds\n", "settings.yaml")
    out = tmp_path / "out{x}" / "r.html"
    assert run(
        "report", "fit", "--params", settings, "--law", "hp", "--title", HOSTILE, "--out", out
    ).stdout.strip() == str(out)
    page = self_contained(out)
    assert "&lt;script&gt;" in page and "nqx = " in page and str(tmp_path) not in page
    assert hashlib.sha256(source.read_bytes()).hexdigest() in page
    assert set(pd.read_csv(out.with_name("r-life-table.csv"))["site"]) == {HOSTILE, "'=1+1"}
    before = {path.name: path.read_bytes() for path in out.parent.iterdir()}
    assert "r.ipynb" in before
    assert (
        "row 2" in run("report", "fit", write("age,mx\n0,-1\n1,1"), "--out", out, status=2).stderr
    )
    assert before == {path.name: path.read_bytes() for path in out.parent.iterdir()}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (
            ["model", "--sex", "female", "--q5", 0.08, "--q45", 0.4, "--prevalence", 15],
            "80 die before age 5",
        ),
        (["site", EXAMPLES / "simulated-records.csv"], "set aside"),
        (
            ["calibrate", EXAMPLES / "simulated-sites.csv", "--components", 3, "--folds", 3],
            "held out",
        ),
    ],
)
def test_other_reports(arguments, words, run, tmp_path):
    assert words in self_contained(run("report", *arguments, "--out", tmp_path).stdout.strip())


def test_a_misspelt_parameter_is_an_error(run, write):
    assert (
        "Did you mean 'seed'" in run("report", "fit", "--params", write("sead: 1"), status=2).stderr
    )


def test_plain_papermill(run, tmp_path):
    def papermill(name):
        command = [
            sys.executable,
            "-m",
            "papermill",
            template_path("model"),
            "out.ipynb",
            "-p",
            "sex",
            "male",
            "-p",
            name,
            "60",
        ]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    assert "unknown parameter 'eo'" in papermill("eo").stderr
    assert papermill("e0").returncode == 0
    assert "60.0 years" in self_contained(
        run("report", "render", tmp_path / "out.ipynb").stdout.strip()
    )


def test_without_the_extra_a_command_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda _: None)
    with pytest.raises(InputError, match=r"pip install .*\[notebooks\]"):
        reports.require_notebooks()
