"""No command writes over what it reads."""

import os

import pytest

from agepattern import InputError
from agepattern._support.guard import Guard, identity, note_input, note_output
from agepattern._support.storage import write_text


@pytest.mark.parametrize(
    ("first", "second"),
    [(note_input, note_output), (note_output, note_input), (note_output, note_output)],
)
def test_a_clash_is_found_in_either_order_and_only_within_a_guard(first, second, write):
    path, other = write("a"), write("a", "other.csv")
    with Guard():
        first(path)
        second(other)
        with pytest.raises(InputError, match="table.csv is also an input or another output"):
            second(path)
    second(path)


def test_a_file_may_be_read_twice_and_an_outer_guard_still_holds(write):
    path = write("old")
    with Guard() as outer:
        note_input(path)
        note_input(path)
        with Guard(), pytest.raises(InputError, match="also an input"):
            write_text(path, "new")
    assert list(outer.inputs.values()) == [str(path)] and path.read_text("utf-8") == "old"


@pytest.mark.skipif(os.name != "posix", reason="needs links")
def test_every_name_of_a_file_is_one_identity(write, tmp_path):
    path = write("a")
    (tmp_path / "soft").symlink_to(path)
    (tmp_path / "hard").hardlink_to(path)
    with path.open("rb") as stream:
        names = [path, tmp_path / "soft", tmp_path / "hard", stream.fileno()]
        assert len(set(map(identity, names))) == 1
    assert identity(tmp_path / "new") == identity(tmp_path / "a" / ".." / "new") != identity(path)
