"""Shared by the tests and by nbval: what needs the third-party collections is skipped without."""

import os
import re
import sys

import pytest

# As in cli/reports.py: this checker of web addresses would add two seconds to every run of tests.
sys.modules.setdefault("rfc3987_syntax", None)

# ruff: noqa: E402
from agepattern._support.kernel import STRICT_CHECKS
from agepattern.book.contents import needs_collections
from agepattern.datasets import external

# nbval compares standard error, and whether a progress bar appears depends on the machine.
os.environ["TQDM_DISABLE"] = "1"
os.environ[STRICT_CHECKS] = "1"
os.environ["MPLBACKEND"] = "Agg"
# The tests already use every core, and further threads in the kernels only wait for each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_configure(config):
    config.addinivalue_line("markers", "external: needs the third-party collections")
    if os.environ.get("AGEPATTERN_DATA") and (absent := external.missing()):
        raise pytest.UsageError(f"AGEPATTERN_DATA is set but lacks {', '.join(absent)}")


def pytest_collection_modifyitems(items):
    skip = pytest.mark.skip("needs the third-party collections; run `make data`")
    for item in items if external.missing() else ():
        notebook = re.match(r"notebooks/(replication/[\w-]+)", item.nodeid)
        if item.get_closest_marker("external") or (notebook and needs_collections(notebook[1])):
            item.add_marker(skip)
