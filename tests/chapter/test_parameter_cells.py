"""Each chapter's cell of parameters, and the checks that depend on it."""

import re

import pytest

from agepattern.book import notebook_names, stored
from agepattern.book.contents import has_tag
from agepattern.chapter import Chapter, CheckFailed

RERUNNABLE = [name for name in notebook_names() if not re.match("explorers|replication", name)]


def test_every_chapter_has_parameters_and_has_no_bare_assertion():
    for name in RERUNNABLE:
        code = [cell for cell in stored(name).cells if cell.cell_type == "code"]
        assert has_tag(code[0], "parameters"), name
        assert not any(re.search("^assert ", cell.source, re.M) for cell in code), name


def test_the_books_own_runs_stop_where_the_text_is_wrong():
    with pytest.raises(AssertionError), Chapter({}).checking_text():
        raise AssertionError
    with pytest.raises(CheckFailed), Chapter({"seed": 2}).checking_library():
        raise AssertionError
