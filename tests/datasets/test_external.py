import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pandas as pd
import pytest

from agepattern.datasets import external
from agepattern.errors import DataUnavailable, InputError


@pytest.fixture
def served(tmp_path, monkeypatch):
    """A manifest of one file, served on loopback from the path that this yields."""
    (tmp_path / "site").mkdir()
    (original := tmp_path / "site" / "a.txt").write_bytes(b"rates")
    server = HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=original.parent)
    )
    threading.Thread(target=partial(server.serve_forever, 0.01), daemon=True).start()
    entry = {
        "contents": "test",
        "sha256": hashlib.sha256(b"rates").hexdigest(),
        "url": f"http://127.0.0.1:{server.server_port}/a.txt",
    }
    monkeypatch.setattr(
        external, "manifest", lambda: pd.DataFrame(entry, pd.Index(["a.txt"], name="file"))
    )
    monkeypatch.setenv("AGEPATTERN_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    for name in ("AGEPATTERN_DATA", "AGEPATTERN_OFFLINE"):
        monkeypatch.delenv(name, raising=False)
    yield original
    server.shutdown()
    server.server_close()


def test_one_download_then_the_cache(served, run):
    assert "missing" in run("data", "--list").stdout
    assert "missing" not in run("data").stdout
    served.unlink()
    assert external.fetch("a.txt").read_bytes() == b"rates"


def test_a_damaged_cache_is_replaced(served):
    external.fetch("a.txt").write_bytes(b"cut")
    assert external.fetch("a.txt").read_bytes() == b"rates"


def test_a_wrong_download_is_discarded(served):
    served.write_bytes(b"other")
    with pytest.raises(DataUnavailable, match="checksum"):
        external.fetch("a.txt")
    assert external.missing() == ["a.txt"]


def test_a_failed_or_forbidden_download_says_how_to_get_the_file(served, monkeypatch):
    served.unlink()
    with pytest.raises(DataUnavailable, match="could not be downloaded.*AGEPATTERN_DATA"):
        external.fetch("a.txt")
    monkeypatch.setenv("AGEPATTERN_OFFLINE", "1")
    with pytest.raises(DataUnavailable, match="not on this machine"):
        external.fetch("a.txt")


def test_a_named_folder_is_used_and_checked(served, monkeypatch):
    monkeypatch.setenv("AGEPATTERN_DATA", str(served.parent))
    assert external.fetch("a.txt") == served
    served.write_bytes(b"edited")
    with pytest.raises(InputError, match="fails its checksum"):
        external.fetch("a.txt")


def test_a_cache_that_cannot_be_written_is_not_called_offline(served, monkeypatch):
    monkeypatch.setenv("AGEPATTERN_CACHE", str(served / "under a file"))
    with pytest.raises(DataUnavailable, match="cannot be written.*AGEPATTERN_CACHE"):
        external.fetch("a.txt")


def test_one_failure_does_not_stop_the_other_downloads(served, monkeypatch, run):
    good = external.manifest()
    bad = good.assign(url=good["url"] + ".gone").rename({"a.txt": "first.txt"})
    monkeypatch.setattr(external, "manifest", lambda: pd.concat([bad, good]))
    assert "first.txt could not be downloaded" in run("data", status=2).stderr
    assert external.missing() == ["first.txt"]
