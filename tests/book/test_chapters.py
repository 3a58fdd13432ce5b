"""What every chapter must hold, the copies for a class, and the explorers."""

import base64
import io
import itertools
import re

import nbformat
import pandas as pd
import pytest

from agepattern import published
from agepattern.ages import Ages
from agepattern.book import notebook_names, stored
from agepattern.book.contents import has_tag
from agepattern.explorers import GROUP_SLIDERS, SLIDERS, law_explorer, table_explorer
from agepattern.laws import get_law
from agepattern.lifetable import indicator
from agepattern.notebook import CAPTION
from agepattern.replication.agincourt import printed_law

TAUGHT = [name for name in notebook_names() if name[0].isdigit() or name.startswith("methods")]


@pytest.mark.parametrize("name", TAUGHT)
def test_a_chapter_has_every_part(name):
    cells = stored(name).cells
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert re.search(r"\?\*\*", cells[0].source) and "$$" in prose and "references.md#" in prose
    for heading in ("Findings", "Limits", "Further reading", "Exercises"):
        assert f"## {heading}" in prose
    runs = itertools.groupby(cells, lambda cell: has_tag(cell, "solution"))
    solutions = [" ".join(cell.source for cell in run) for is_solution, run in runs if is_solution]
    assert len(solutions) >= 4 and sum("assert" in text for text in solutions) >= 3


@pytest.mark.parametrize("name", notebook_names())
def test_checks_are_hidden_and_figures_are_numbered_and_described(name):
    code = [cell for cell in stored(name).cells if cell.cell_type == "code"]
    checks = [cell for cell in code if re.search(r"^\s*assert ", cell.source, re.M)]
    assert all(has_tag(c, "hide-cell") and c.metadata.jupyter.source_hidden for c in checks)
    pictures = [o.metadata for c in code for o in c.outputs if "image/png" in o.get("data", {})]
    assert [one[CAPTION]["number"] for one in pictures] == list(range(1, len(pictures) + 1))
    assert all(one["image/png"]["alt"] not in one[CAPTION]["caption"] for one in pictures)


def test_the_students_set_has_no_solution_and_no_broken_link(run, tmp_path):
    run("notebooks", tmp_path, "--without-solutions")
    for name in notebook_names():
        cells = nbformat.read(tmp_path / f"{name}.ipynb", 4).cells
        kept = [cell for cell in stored(name).cells if not has_tag(cell, "solution")]
        assert len([cell for cell in cells if cell.source != "# Your answer"]) == len(kept)
        for link in re.findall(r"\]\((?!http)([^)#]+)", " ".join(cell.source for cell in cells)):
            assert ((tmp_path / name).parent / link).is_file(), (name, link)
    status = (tmp_path / "status.md").read_text("utf-8")
    (cell,) = set(re.findall(r'02-heligman-pollard.ipynb#cell-id=([\w-]+)">Table 2.5<', status))
    cells = nbformat.read(tmp_path / "02-heligman-pollard.ipynb", 4).cells
    (shown,) = [one.outputs[0].data["text/html"] for one in cells if one.id == cell]
    assert "Table 2.5: differs" in shown and "<details open>" in shown


def test_a_second_copy_never_writes_over_a_students_work(run, tmp_path):
    run("notebooks", tmp_path)
    chapter = tmp_path / "01-life-table.ipynb"
    assert '"solution"' in chapter.read_text("utf-8")
    run("notebooks", tmp_path)
    chapter.write_text("my answers", "utf-8")
    assert chapter.name in run("notebooks", tmp_path, status=2).stderr
    assert chapter.read_text("utf-8") == "my answers"


@pytest.mark.parametrize("name", [name for name in notebook_names() if "explorers/" in name])
def test_an_explorer_that_has_not_been_run_says_so(name):
    outputs = [o.data for cell in stored(name).cells for o in cell.get("outputs", [])]
    assert list(outputs[0]) == ["text/plain"] and "run the cells" in outputs[0]["text/plain"]


def test_the_sliders_keep_to_possible_life_expectancies():
    corners, ages = list(itertools.product(*SLIDERS.values())), Ages.single(110)
    e0 = indicator("e0", get_law("hp").mx(corners, ages), ages)
    assert e0.min() > 10 and e0.max() < 90


def test_the_sliders_redraw():
    sliders, (words, image) = (box.children for box in law_explorer().children)
    before = words.value, bytes(image.value)
    sliders[3].value = 0.02
    assert len(sliders) == 8 and words.value != before[0] and bytes(image.value) != before[1]


def test_the_explorer_of_age_groups_reaches_every_printed_estimate():
    sliders, (words, _) = (box.children for box in law_explorer(age_groups=True).children)
    assert {x.description: x.value for x in sliders} == printed_law("female", "2005-2007")
    assert float(re.search(r"<b>(.*)</b>", words.value)[1]) == pytest.approx(59, abs=3)
    for row in published("agincourt_hp_parameters").itertuples():
        assert GROUP_SLIDERS[row.parameter][0] <= row.median <= GROUP_SLIDERS[row.parameter][1]


def test_the_picker_exports_what_it_shows():
    (system, _, family, e0, _), (words, _) = (box.children for box in table_explorer().children)
    for name in (*system.options, "indepth"):
        system.value = name
        assert f"{name} system" in words.value
    family.value, e0.value = "Malaria", 52
    table = pd.read_csv(io.BytesIO(base64.b64decode(re.search(r'base64,([^"]+)', words.value)[1])))
    assert "Malaria" in words.value and table["ex"][0] == 52
