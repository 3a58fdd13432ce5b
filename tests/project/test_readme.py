"""The README leads from each publication to its chapter and its source."""

import re

import pytest
from helpers import ROOT

README = (ROOT / "README.md").read_text("utf-8")
FIRST_SCREEN_LINES = 20
# Each publication's anchor in the references, and words that its source files must hold.
PUBLICATIONS = {
    "Sharrow and Clark (2010)": ("sharrow-2010", ["A ** ((x + B) ** C)"]),
    "Sharrow et al. (2013)": ("sharrow-2013b", ["def imis("]),
    "Sharrow (2013)": ("sharrow-2013", ["def build_families(", "def total_deviation_from_median("]),
    "Clark et al. (2009)": ("clark-2009", ["def build_pooled("]),
    "Sharrow, Clark and Raftery (2014)": ("sharrow-2014", ["class HivSystem("]),
}


def table_rows():
    section = README.split("## The five publications")[1].split("\n## ")[0]
    _heading, _rule, *rows = re.findall(r"^\|(.*)\|$", section, re.MULTILINE)
    return [[cell.strip() for cell in row.split("|")] for row in rows]


def links(cell):
    return [(text, ROOT / target) for text, target in re.findall(r"\[(.*?)\]\((.*?)\)", cell)]


def test_the_first_screen_names_the_methods_and_how_to_run_them():
    screen = " ".join(README.splitlines()[:FIRST_SCREEN_LINES])
    for words in ("Heligman-Pollard", "IMIS", "clustering", "HIV", "make test"):
        assert words in screen


def test_the_table_has_five_rows():
    assert len(table_rows()) == len(PUBLICATIONS)


@pytest.mark.parametrize("publication", PUBLICATIONS)
def test_a_row_leads_to_chapters_that_cite_it_and_to_the_code_of_its_method(publication):
    anchor, definitions = PUBLICATIONS[publication]
    ((_, _, chapters, sources),) = [row for row in table_rows() if row[0].startswith(publication)]
    assert links(chapters)
    for number, path in links(chapters):
        assert path.name.startswith(f"{int(number):02d}-")
        assert f"references.md#{anchor})" in path.read_text("utf-8")
    for (name, path), definition in zip(links(sources), definitions, strict=True):
        assert path.name == name and definition in path.read_text("utf-8")
