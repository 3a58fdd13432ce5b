"""Atomic writes and versioned documents."""

import json
import os
import stat

import numpy as np
import pytest

from agepattern import InputError
from agepattern._support.storage import (
    FORMATS,
    atomic,
    open_document,
    require_writable,
    save_document,
    write_text,
)

FIT = "agepattern-fit"
posix = pytest.mark.skipif(os.name != "posix", reason="needs links and permissions")


def test_the_old_file_stands_until_the_new_one_is_whole(write):
    path = write("old")
    with atomic(path) as scratch:
        scratch.write_text("new", "utf-8")
        assert path.read_text("utf-8") == "old"
        assert scratch.parent == path.parent and scratch.suffix == ".csv"
    assert path.read_text("utf-8") == "new" and list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "No space"), InputError)],
)
def test_a_failure_leaves_only_the_old_file(failure, raised, write):
    path = write("old")
    with pytest.raises(raised), atomic(path) as scratch:
        scratch.write_text("half", "utf-8")
        raise failure
    assert path.read_text("utf-8") == "old" and list(path.parent.iterdir()) == [path]


def test_folders_are_made_by_writing_and_not_by_asking(tmp_path):
    require_writable(path := tmp_path / "a" / "b" / ("x" * 251 + ".csv"))
    assert list(tmp_path.iterdir()) == []
    write_text(path, "Åland")
    assert path.read_bytes() == "Åland".encode()


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        (".", "it is a folder"),
        ("table.csv/a.csv", "table.csv is a file"),
        ("new/" + "é" * 128, "too long"),
    ],
)
def test_what_cannot_be_written(name, cause, write):
    with pytest.raises(InputError, match=cause):
        require_writable(write("").parent / name)


@posix
def test_a_link_is_written_through_and_a_private_file_is_never_open(write):
    (path := write("old")).chmod(0o644)
    (link := path.with_name("link.csv")).symlink_to(path)
    with atomic(link, private=True) as scratch:
        assert stat.S_IMODE(scratch.stat().st_mode) == 0o600
        scratch.write_text("new", "utf-8")
    assert link.is_symlink() and path.read_text("utf-8") == "new"
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


def test_a_document_keeps_every_digit(tmp_path):
    save_document(path := tmp_path / "a.json", FIT, {"x": np.array([1 / 3]), "n": np.int64(2)})
    with open_document(path, FIT) as document:
        assert (document["x"], document["n"], document["version"]) == ([1 / 3], 2, FORMATS[FIT])


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ([], "is not an agepattern-fit file"),
        ({"format": "agepattern-system", "version": 1}, "is not an agepattern-fit file"),
        ({"format": FIT, "version": 0}, "a whole number from 1"),
        ({"format": FIT, "version": True}, "a whole number from 1"),
        ({"format": FIT, "version": FORMATS[FIT] + 1}, "upgrade agepattern"),
        ({"format": FIT, "version": 1}, "is damaged: KeyError: 'law'"),
    ],
)
def test_a_document_that_cannot_be_used(document, cause, write):
    path = write(json.dumps(document), "a.json")
    with pytest.raises(InputError, match=cause), open_document(path, FIT) as opened:
        print(opened["law"])
