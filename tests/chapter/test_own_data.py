"""Chapters 9 to 11 on a reader's file: every output is true to that file, and says whose it is.

The cells run in this process, so that the words drawn inside the figures can be read.
"""

import io
import re
import warnings
from contextlib import redirect_stdout
from dataclasses import dataclass, field

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from helpers import smooth_rates
from matplotlib.figure import Figure
from matplotlib.text import Text

from agepattern import notebook
from agepattern.ages import Ages
from agepattern.book import stored
from agepattern.book.contents import has_tag
from agepattern.simulate import simulate_counts
from agepattern.simulate.country import Country

AGES = Ages.abridged(90)
NOT_A_NUMBER = re.compile(r"(?i)\b(nan|inf)\b|<NA>|encountered in")
OF_THE_DEFAULT = re.compile(
    r"(?i)Panama|1976|Agincourt|simulated|truth|District \d|HIV/AIDS|and TB"
)


@dataclass
class Outputs:
    """The `words` of each cell that showed any."""

    words: list[str] = field(default_factory=list)

    @property
    def text(self):
        return "\n".join(self.words)


def print_in_full(shown, metadata=None):
    """In place of IPython's `display`."""
    if isinstance(shown, Figure):
        shown.draw_without_rendering()
        print(metadata, *(text.get_text() for text in shown.findobj(Text)), sep="\n")
    else:
        print(repr(shown), shown._repr_html_(), sep="\n")


@pytest.fixture
def run_on(tmp_path, monkeypatch):
    """Run a chapter on a table, and hold its outputs to what is asked of all of them."""
    monkeypatch.setattr(notebook, "display", print_in_full)

    def run_chapter(name, table, **parameters):
        table.to_csv(path := tmp_path / "mine.csv", index=False)
        outputs, names = Outputs(), {}
        with warnings.catch_warnings(), plt.rc_context():
            warnings.simplefilter("default")  # the chapter prints them
            for cell in stored(name).cells:
                if cell.cell_type == "code":
                    with redirect_stdout(io.StringIO()) as said:
                        exec(cell.source, names)
                    outputs.words += filter(None, [said.getvalue()])
                if has_tag(cell, "parameters"):
                    names |= {"path": str(path), **parameters}
        assert not NOT_A_NUMBER.findall(outputs.text)
        assert not OF_THE_DEFAULT.findall(outputs.text)
        assert "<td></td>" not in outputs.text and str(tmp_path) not in outputs.text
        for words in outputs.words:
            is_only_notes = all("Note." in line for line in words.splitlines())
            assert is_only_notes or re.search(r"mine\.csv|not your data", words), words
        return outputs

    return run_chapter


def counts(person_years, level=1.0, seed=0):
    return simulate_counts(level * smooth_rates(AGES)["mx"].to_numpy(), AGES, person_years, seed)


def areas(levels, years, person_years=1e6):
    groups = [(area, year) for area in levels for year in years]
    return pd.concat(
        counts(person_years, levels[area], seed).assign(area=area, year=year, sex="female")
        for seed, (area, year) in enumerate(groups)
    )


def by_cause(table):
    """Injuries lead among young adults, once the remainder is set aside."""
    is_young = table["age"].isin(["15-19", "20-24", "25-29", "30-34"])
    injuries = (table["deaths"] * np.where(is_young, 0.3, 0.02)).round()
    heart = (table["deaths"] * np.where(is_young, 0.05, 0.4)).round()
    parts = {"Injuries": injuries, "Heart disease": heart}
    parts["All other causes"] = table["deaths"] - injuries - heart
    return pd.concat(table.assign(cause=name, deaths=deaths) for name, deaths in parts.items())


def warnings_of(result):
    found = re.findall(r"^warning: (.*)", result.stderr, re.MULTILINE)
    assert found
    return found


def test_districts_are_named_and_the_commands_warning_is_passed_on(run_on, run, tmp_path):
    table = areas({"Hill": 0.8, "Lake": 0.8, "Marsh": 1.5, "Shore": 0.8}, [2019, 2020])
    table.loc[(table["area"] == "Hill") & table["age"].isin(["0", "1-4"]), "deaths"] = 1
    outputs = run_on("09-districts", table)
    assert "The model names 1: Marsh." in outputs.text
    assert "highest, all years\nmarsh" in outputs.text.lower()
    for warning in warnings_of(run("smooth", tmp_path / "mine.csv", "--share", "area")):
        assert warning.replace(" female", "") in outputs.text


def test_two_small_areas_with_no_year_are_given_none(run_on):
    table = areas({"1": 1, "2": 1}, [0], person_years=600).drop(columns=["year", "sex"])
    outputs = run_on("09-districts", table)
    assert not re.search(r"\b20\d\d\b", outputs.text)
    assert "names no sex" in outputs.text and "A trend needs two periods" in outputs.text
    assert "area 1" in outputs.text


def test_adults_alone_get_no_empty_figure_of_life_expectancy_at_birth(run_on):
    table = areas({"Hill": 1, "Lake": 1.2}, ["2010-2014", "2015-2019"])
    outputs = run_on("09-districts", table[~table["age"].isin(AGES.labels[:5])])
    assert "needs the children too" in outputs.text and "rank in 2015-2019" in outputs.text
    assert "Life expectancy from" not in outputs.text


def test_causes_of_one_year_are_labelled_from_the_file(run_on, run, tmp_path):
    table = by_cause(areas({"Hill": 1, "Lake": 1.2}, [2017]))
    of_unknown_age = table[:1].assign(age="unknown", deaths=900, person_years=0)
    outputs = run_on("10-causes", pd.concat([table, of_unknown_age]))
    assert "the fitted hump\nInjuries" in outputs.text and "from Injuries" in outputs.text
    assert "added up over area" in outputs.text and "A change needs two periods" in outputs.text
    for warning in warnings_of(run("causes", tmp_path / "mine.csv")):
        assert warning in outputs.text


def test_a_change_by_cause_names_its_years_and_the_fit_s_warnings_are_passed_on(
    run_on, run, tmp_path
):
    table = by_cause(areas({"Hill": 1}, [2005, 2015], person_years=2e7))
    table.loc[table["age"].isin(["10-14", "55-59"]), "deaths"] *= 3  # no law has such peaks
    outputs = run_on("10-causes", table, cause="Heart disease")
    assert "from 2005 to 2015" in outputs.text and "the fitted hump\nHeart disease" in outputs.text
    result = run("causes", tmp_path / "mine.csv", "--hump", "--cause", "Heart disease")
    for warning in warnings_of(result):
        # A fit's draws depend on its group's labels, so the last digits differ.
        words = re.escape(warning.replace("Hill female ", ""))
        assert re.search(re.sub(r"\d+\\\.\d+", "[0-9.]+", words), outputs.text)


def test_a_census_of_unknown_date_gets_no_date_and_no_life_table(run_on, run, tmp_path):
    table = Country().children_born(2008.5)[:5]
    outputs = run_on("11-surveys", table)
    assert "Years from the census" in outputs.text and "e0 is" not in outputs.text
    assert "no children of mothers aged 40-44, 45-49" in outputs.text
    result = run("estimate", "children-born", tmp_path / "mine.csv", "--year", 2008.5)
    assert all(warning in outputs.text for warning in warnings_of(result))


def test_a_dated_census_ends_with_its_own_life_table(run_on, run, tmp_path):
    outputs = run_on("11-surveys", Country(level=2).children_born(2008.5), year=2008.5, sex="both")
    estimates = tmp_path / "estimates.csv"
    run("estimate", "children-born", tmp_path / "mine.csv", "--year", 2008.5, "--out", estimates)
    result = run("model", "--estimates", estimates, "--year", 2008.5, "--sex", "both")
    e0 = pd.read_csv(io.StringIO(result.stdout))["ex"][0]
    assert f"For people in mine.csv, e0 is {e0:.1f} " in outputs.words[-1]
