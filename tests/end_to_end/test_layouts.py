"""Whole files in the layouts of statistics offices, each with a known life expectancy."""

import csv
import io
import shlex
from collections import Counter

import pandas as pd
import pytest
from helpers import FIXTURES
from layouts import outcome
from pairs import pair_outcome

import agepattern as ap

FOLDER = FIXTURES / "layouts"
CASES = list(csv.DictReader(io.StringIO((FOLDER / "EXPECTED.csv").read_text("utf-8"))))


def e0(run, *arguments):
    return pd.read_csv(io.StringIO(run("lifetable", *arguments, "--indicators").stdout))["e0"]


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['file']} {case['options']}")
def test_a_look_alike_gives_its_life_expectancy(case, run, monkeypatch, tmp_path):
    monkeypatch.chdir(FOLDER)
    arguments = [case["file"], *shlex.split(case["options"])]
    found = e0(run, *arguments)
    assert found.tolist() == pytest.approx([float(case["e0"])], abs=0.1)
    run("read", *arguments, "--out", tmp_path / "clean.csv")
    sex = arguments[arguments.index("--sex") :][:2] if "--sex" in arguments else []
    assert e0(run, tmp_path / "clean.csv", *sex).tolist() == pytest.approx(found.tolist(), abs=1e-5)


def test_ages_at_the_end_of_the_year_are_reported_with_both_figures():
    """The first row of such a table is half a year wide, which only its own ex reveals."""
    with pytest.warns(ap.AgePatternWarning, match=r"81\.96 from 'Sterftekans.*but 81\.46"):
        ap.read(FOLDER / "Levensverwachting__geslacht__leeftijd.csv", sex="both", period=2019)


@pytest.mark.filterwarnings("ignore::agepattern.AgePatternWarning")
def test_random_layouts_read_back_right_or_are_refused():
    outcomes = {seed: outcome(seed) for seed in range(50)}  # the benchmark tries 2,000
    assert [seed for seed, result in outcomes.items() if result == "misread"] == []
    assert Counter(outcomes.values())["right"] > 0.95 * len(outcomes)


def test_random_pairs_of_files_read_back_right():
    assert {seed: pair_outcome(seed) for seed in range(15)} == dict.fromkeys(range(15), "right")
