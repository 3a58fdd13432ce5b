"""A chapter in JupyterLab, on a server of the test's own."""

import shutil
import socket
import subprocess
import sys
import time

import nbformat
import pytest
from helpers import ROOT

from agepattern.book.contents import has_tag

NAME = "01-life-table"
PATIENCE = 120  # seconds


@pytest.fixture
def lab(tmp_path):
    """The address of a server with the chapter, its script and the pairing's settings."""
    for name in (f"notebooks/{NAME}.py", f"notebooks/{NAME}.ipynb", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    options = [f"--port={port}", "--ip=127.0.0.1", "--no-browser", "--allow-root"]
    options += ["--IdentityProvider.token=test", "--LabApp.news_url=", "--expose-app-in-browser"]
    options += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    options += ["--LabApp.extension_manager=readonly"]
    options += [f"--LabApp.{x}_dir={tmp_path / x}" for x in ("workspaces", "user_settings")]
    server = subprocess.Popen([sys.executable, "-m", "jupyterlab", *options], cwd=tmp_path)
    try:
        for _ in range(10 * PATIENCE):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.terminate()
        server.wait(PATIENCE)


def test_the_checks_open_folded_and_a_save_changes_nothing(lab, browser, tmp_path):
    browser.context.set_offline(False)
    page = browser.context.new_page()
    page.set_default_timeout(1000 * PATIENCE)
    page.goto(f"{lab}/lab/tree/{NAME}.ipynb?token=test")
    notebook = "window.jupyterapp?.shell.currentWidget"
    page.wait_for_function(f"{notebook}?.sessionContext?.session?.kernel?.status == 'idle'")
    folded = page.evaluate(f"{notebook}.content.widgets.map(cell => cell.inputHidden)")
    before = nbformat.read(ROOT / "notebooks" / f"{NAME}.ipynb", 4).cells
    assert folded == [has_tag(cell, "hide-cell") for cell in before]

    script = tmp_path / f"{NAME}.py"
    written = script.stat().st_mtime_ns
    page.evaluate(f"{notebook}.context.save()")
    assert script.stat().st_mtime_ns != written
    assert script.read_text("utf-8") == (ROOT / "notebooks" / script.name).read_text("utf-8")
    after = nbformat.read(tmp_path / f"{NAME}.ipynb", 4).cells
    for old, new in zip(before, after, strict=True):
        assert all(old.metadata.get(x) == new.metadata.get(x) for x in ("tags", "jupyter"))
        assert old.get("outputs") == new.get("outputs")
