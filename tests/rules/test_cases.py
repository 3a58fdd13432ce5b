"""Files that once drew a wrong number or a useless refusal, each with its known answer."""

import csv
import io
import re
import shlex

import pandas as pd
import pytest
from click.testing import CliRunner
from helpers import FIXTURES

from agepattern.cli import main

FOLDER = FIXTURES / "answers"
CASES = list(csv.DictReader(io.StringIO((FOLDER / "EXPECTED.csv").read_text("utf-8"))))


def answer_to(case, printed):
    table = pd.read_csv(io.StringIO(printed), dtype=str)
    for rule in filter(None, case["row"].split(";")):
        name, label = rule.split("=")
        table = table[table[name] == label]
    return float(table[case["column"]].item())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["command"])
def test_it_is_right_or_is_refused_with_advice_that_leads_to_the_answer(case, run, monkeypatch):
    monkeypatch.chdir(FOLDER)
    words = shlex.split(case["command"])
    done = CliRunner().invoke(main, words, catch_exceptions=False)
    if done.exit_code or not case["column"]:
        kind, outcome = ("error", "refused") if done.exit_code else ("warning", "warned")
        assert outcome in case["otherwise"], done.stderr
        assert re.search(rf"^{kind}: .*(?:{case['says']})", done.stderr, re.M)
    if not case["column"]:
        return
    if done.exit_code:
        done = run(*words, *shlex.split(done.stderr.rpartition("add ")[2]))
    found = answer_to(case, done.stdout)
    if case["expected"] == "any":
        assert found >= 0
    else:
        assert found == pytest.approx(float(case["expected"]), abs=float(case["tolerance"]))
