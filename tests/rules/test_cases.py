"""Files that once drew a wrong number or a useless refusal, each with its known answer."""

import csv
import io
import re
import shlex
from xml.etree import ElementTree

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


def following(words, refusal, folder):
    """The command, with what its refusal asks for. The user can read the file's own language."""
    if "save it as .xlsx" in refusal:
        rows = ElementTree.parse(words[1]).findall(".//{*}Row")
        cells = [[cell.text for cell in row.findall(".//{*}Data")] for row in rows]
        pd.DataFrame(cells).to_excel(folder / "saved.xlsx", header=False, index=False)
        return [words[0], folder / "saved.xlsx", *words[2:]]
    if "До 1 года=AGE" in refusal:
        known = {"До 1 года": "0", "Всего": "Total", "Женщины": "female", "Мужчины": "male"}
        known["Мужчины и женщины"] = "both"
        return [*words, *(f"--relabel={old}={new}" for old, new in known.items())]
    return [*words, *shlex.split(refusal.rpartition("add ")[2])]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["command"])
def test_it_is_right_or_is_refused_with_advice_that_leads_to_the_answer(
    case, run, monkeypatch, tmp_path
):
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
        done = run(*following(words, done.stderr, tmp_path))
    found = answer_to(case, done.stdout)
    if case["expected"] == "any":
        assert found >= 0
    else:
        assert found == pytest.approx(float(case["expected"]), abs=float(case["tolerance"]))
