"""The book's own parameters are kept where a reader's save does not reach."""

import matplotlib.pyplot as plt
import pytest
from helpers import ROOT

from agepattern import InputError
from agepattern._support.originals import Original
from agepattern.book import notebook_names, stored
from agepattern.book.contents import readers_notebooks
from agepattern.chapter import Chapter, begin
from agepattern.notebook import figure

FIRST = {"path": None, "read_options": None, "sex": "female", "period": "1994-1997", "seed": 1}


@pytest.mark.parametrize("name", notebook_names())
def test_the_record_is_in_step_with_the_notebook(name):
    advice = f"run `make notebooks ONLY={name}`, and commit data/originals/{name}.json"
    assert Original.read(name) == Original.of(stored(name)), advice


def test_no_record_outlives_its_notebook():
    folder = ROOT / "data" / "originals"
    names = {path.relative_to(folder).with_suffix("").as_posix() for path in folder.rglob("*.json")}
    assert names == set(notebook_names())


def test_every_notebook_has_a_record():
    assert not readers_notebooks(), "run `make notebooks` for them, and commit data/originals/"


def test_what_counts_as_changed():
    assert begin("01-life-table", FIRST).is_default
    assert begin("01-life-table", FIRST | {"sex": "male"}).changed == {"sex": "male"}
    assert begin("01-life-table", {"sex": "female"}).is_default  # an edition with fewer parameters
    assert begin("03-hmd-families", {"q45": (0.17, 0.32)}).is_default
    with pytest.raises(InputError, match="no chapter '01-lifetable'"):
        begin("01-lifetable", FIRST)


def test_a_caption_says_whose_data_it_shows(capsys):
    def caption(**changed):
        chapter = begin("01-life-table", FIRST | changed)
        plt.plot([1, 2])
        figure(f"Rates of {chapter.whose('Agincourt', 'M', 2019)}.", redraws="Figure 2.3")
        return capsys.readouterr().out.splitlines()[-1]

    assert caption(path=("data/deaths.csv", "data/people.csv")) == (
        "Figure 1. Rates of the men of deaths.csv, people.csv in 2019. (In this run, path = "
        "deaths.csv, people.csv.)"
    )
    assert caption(seed=2).endswith("Agincourt's men in 2019. (In this run, seed = 2.)")
    assert caption() == "Figure 1. Rates of Agincourt's men in 2019. Redraws Figure 2.3."


def test_a_failed_check_of_the_text_names_its_line():
    with pytest.raises(AssertionError, match="text quotes, at `int.*"), Chapter({}).checking_text():
        int("seventy")
