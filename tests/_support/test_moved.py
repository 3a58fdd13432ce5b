"""Old import paths. tests/project asks that every released one still imports."""

from importlib import import_module

import pytest

from agepattern._support.moved import MOVED_NAMES, old_attribute


def test_an_old_path_shares_the_state_of_the_new_one():
    from agepattern import guard
    from agepattern._support.guard import note_input

    with guard.Guard() as watching:
        note_input("counts.csv")
    assert list(watching.inputs.values()) == ["counts.csv"]


def test_a_module_is_reached_through_a_package_that_has_moved():
    old = import_module("agepattern.io.tables")
    assert old.numbers is import_module("agepattern.io.numbers")


@pytest.mark.parametrize("module", MOVED_NAMES)
def test_a_name_that_has_moved_is_found_where_it_was(module):
    home, names = MOVED_NAMES[module]
    old, new = (import_module(f"agepattern.{path}") for path in (module, home))
    assert all(getattr(old, name) is getattr(new, name) for name in names.split())


def test_what_never_existed_fails_as_usual():
    with pytest.raises(ModuleNotFoundError):
        import_module("agepattern.io.tables.nothing")
    with pytest.raises(AttributeError, match="'agepattern.api.smoothing' has no attribute 'smoo'"):
        old_attribute("agepattern.api.smoothing", "smoo")
