"""The book's own parameters are kept where a reader's save does not reach."""

import pytest
from helpers import ROOT

from agepattern import InputError
from agepattern._support.originals import Original
from agepattern.book import notebook_names, stored
from agepattern.chapter import begin

FIRST = {"path": None, "read_options": None, "sex": "female", "period": "1994-1997", "seed": 1}


@pytest.mark.parametrize("name", notebook_names())
def test_the_record_is_in_step_with_the_notebook(name):
    advice = f"run `make notebooks ONLY={name}`, and commit data/originals/{name}.json"
    assert Original.read(name) == Original.of(stored(name)), advice


def test_no_record_outlives_its_notebook():
    folder = ROOT / "data" / "originals"
    names = {path.relative_to(folder).with_suffix("").as_posix() for path in folder.rglob("*.json")}
    assert names == set(notebook_names())


def test_what_counts_as_changed():
    assert begin("01-life-table", FIRST).is_default
    assert begin("01-life-table", FIRST | {"sex": "male"}).changed == {"sex": "male"}
    assert begin("01-life-table", {"sex": "female"}).is_default  # an edition with fewer parameters
    assert begin("03-hmd-families", {"q45": (0.17, 0.32)}).is_default
    with pytest.raises(InputError, match="no chapter '01-lifetable'"):
        begin("01-lifetable", FIRST)
