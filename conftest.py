"""Shared by the tests and by nbval: what needs the third-party collections is skipped without."""

import os

import pytest

from agepattern.datasets import external

# nbval compares standard error, and whether a progress bar appears depends on the machine.
os.environ["TQDM_DISABLE"] = "1"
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
        if item.get_closest_marker("external") or item.nodeid.startswith("notebooks/replication"):
            item.add_marker(skip)
