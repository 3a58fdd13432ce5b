"""A student in a copy of the repository: `make lab`, with edits and saves, and then `make`."""

import difflib
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest
from helpers import ROOT

from agepattern._support.kernel import STRICT_CHECKS
from agepattern.book.contents import has_tag

pytestmark = pytest.mark.skipif(not shutil.which("make"), reason="needs make")

NAME = "01-life-table"
PATIENCE = 240  # seconds
OPEN = "window.jupyterapp?.shell.currentWidget"
COPIED = ("lib", "data", "docs", "notebooks", ".jupyter")
# The command of `make`, with each page left as its source. Sphinx is slow, and has its own tests.
WITHOUT_SPHINX = """
import shutil
from agepattern.book import building
from agepattern.cli import main
building._run_sphinx = lambda sources, site, _: shutil.copytree(sources, site)
building.write_source_pages = lambda site: None
main()
"""


class Copy:
    """The repository elsewhere. Its commands use its own library, and this test's Python."""

    def __init__(self, folder):
        self.root = folder / "agepattern"
        unwanted = shutil.ignore_patterns(".ipynb_checkpoints")
        for name in COPIED:
            shutil.copytree(ROOT / name, self.root / name, ignore=unwanted)
        for name in ("Makefile", "pyproject.toml", "constraints.txt"):
            shutil.copy(ROOT / name, self.root)
        of_the_tests = (STRICT_CHECKS, "TQDM_DISABLE", "MPLBACKEND")
        self.environment = {x: y for x, y in os.environ.items() if x not in of_the_tests}
        self.environment["PYTHONPATH"] = str(self.root / "lib")
        for name in ("CONFIG", "DATA", "RUNTIME"):
            self.environment[f"JUPYTER_{name}_DIR"] = str(folder / name)

    @staticmethod
    def make(target):
        """With the installation taken as done."""
        return ["make", "--old-file=.venv/.reader", f"BIN={Path(sys.executable).parent}", target]

    def text(self, name):
        return (self.root / "notebooks" / name).read_text("utf-8")

    def changed_lines(self, name):
        before = (ROOT / "notebooks" / name).read_text("utf-8").splitlines()
        lines = difflib.unified_diff(before, self.text(name).splitlines(), n=0)
        return [line for line in list(lines)[2:] if not line.startswith("@@")]


@pytest.fixture
def copy(tmp_path):
    return Copy(tmp_path)


@pytest.fixture
def lab(copy, browser):
    """The first page of `make lab`. Only what a test needs is set, as a user's own settings."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    settings = {
        "ServerApp": {"ip": "127.0.0.1", "port": port, "port_retries": 0, "allow_root": True},
        "IdentityProvider": {"token": "test"},
        "LabApp": {
            "open_browser": False,
            "expose_app_in_browser": True,
            "news_url": "",
            "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
            "extension_manager": "readonly",
        },
    }
    (folder := Path(copy.environment["JUPYTER_CONFIG_DIR"])).mkdir()
    (folder / "jupyter_server_config.json").write_text(json.dumps(settings), "utf-8")
    server = subprocess.Popen(
        copy.make("lab"), cwd=copy.root, env=copy.environment, start_new_session=True
    )
    try:
        for _ in range(10 * PATIENCE):
            with socket.socket() as probe:
                if server.poll() is not None or probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        browser.context.set_offline(False)
        page = browser.context.new_page()
        page.set_default_timeout(1000 * PATIENCE)
        page.goto(f"http://127.0.0.1:{port}/?token=test")
        yield page
    finally:
        os.killpg(server.pid, signal.SIGTERM)
        server.wait(PATIENCE)


def follow(page, words, path):
    """Click a link in the open document, and wait for the one that it leads to."""
    page.locator(".jp-RenderedMarkdown a:visible", has_text=words).first.click()
    page.wait_for_function(f"{OPEN}?.context?.path == '{path}' && {OPEN}.context.isReady")
    if path.endswith(".ipynb"):
        page.wait_for_function(f"{OPEN}.sessionContext.session?.kernel?.status == 'idle'")


def go_back_to(page, file):
    page.locator(".lm-DockPanel .lm-TabBar-tab", has_text=file).click()


def type_over(page, line, text):
    """In the cell of parameters."""
    page.evaluate(f"{OPEN}.content.scrollToItem(1)")
    page.locator(".cm-line:visible", has_text=line).first.click()
    page.keyboard.press("End")
    page.keyboard.press("Shift+Home")
    page.keyboard.insert_text(text)


def run_all(page):
    """Return the cells of code, with their outputs."""
    page.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells').then(() => null)")
    cells = nbformat.reads(page.evaluate(f"{OPEN}.context.model.toString()"), 4).cells
    return [cell for cell in cells if cell.cell_type == "code"]


def value_of(page, expression):
    reply = page.evaluate(
        f"""value => {OPEN}.sessionContext.session.kernel
            .requestExecute({{code: "", user_expressions: {{value}}}}).done""",
        expression,
    )
    return reply["content"]["user_expressions"]["value"]["data"]["text/plain"]


def save(page):
    page.evaluate(f"{OPEN}.context.save()")


def said_in(cells):
    outputs = [output for cell in cells for output in cell.outputs]
    assert not [output for output in outputs if output.output_type == "error"]
    return [output.get("text") or output.data["text/plain"] for output in outputs]


def test_a_student_edits_runs_saves_and_reads_on(lab, copy):
    follow(lab, "Chapter 1", f"notebooks/{NAME}.ipynb")
    folded = lab.evaluate(f"{OPEN}.content.widgets.map(cell => cell.inputHidden)")
    assert folded == [
        has_tag(c, "hide-cell") for c in nbformat.reads(copy.text(f"{NAME}.ipynb"), 4).cells
    ]

    # A save alters the edited line of each file, and no other.
    type_over(lab, 'sex = "female"', 'sex = "male"')
    save(lab)
    assert copy.changed_lines(f"{NAME}.py") == ['-sex = "female"', '+sex = "male"']
    assert copy.changed_lines(f"{NAME}.ipynb") == [
        r'-    "sex = \"female\"\n",',
        r'+    "sex = \"male\"\n",',
    ]
    said = said_in(run_all(lab))
    assert said[0].startswith("Note. This run has sex = male.")
    captions = [text for text in said if text.startswith("Figure ")]
    assert "Agincourt's men in 1994-1997" in captions[0]
    assert all("sex = male" in text and "women" not in text for text in captions)

    assert value_of(lab, "ap.__file__") == repr(str(copy.root / "lib/agepattern/__init__.py"))

    type_over(lab, "path = None", 'path = "../data/examples/count.csv"')
    (error,) = [x for cell in run_all(lab) for x in cell.outputs if x.output_type == "error"]
    assert error.traceback == [f"InputError: {error.evalue}"] and "count.csv" in error.evalue

    # A save does not make the student's file the book's own.
    type_over(lab, "path = ", 'path = "../data/examples/counts.csv"')
    for _ in range(2):
        cells = run_all(lab)
        said = said_in(cells)
        assert all(cell.execution_count for cell in cells)
        assert said[0].startswith("Note. This run has path = counts.csv, sex = male.")
        assert not [text for text in said if "Agincourt" in text]
        save(lab)
    assert [line[:7] for line in copy.changed_lines(f"{NAME}.py")] == [
        *("-path =", "+path =", "-sex = ", "+sex = ")
    ]
    before, after = (
        nbformat.read(root / "notebooks" / f"{NAME}.ipynb", 4) for root in (ROOT, copy.root)
    )
    assert after.metadata == before.metadata
    assert [(c.id, c.metadata) for c in after.cells] == [(c.id, c.metadata) for c in before.cells]
    lab.evaluate(f"{OPEN}.sessionContext.shutdown()")

    go_back_to(lab, "index.md")
    follow(lab, "For teachers", "docs/teaching.md")
    lab.get_by_role("heading", name="A course of twelve weeks").wait_for()

    # An explorer says what to do, both as it comes and when it is opened again after a save.
    explorer = "notebooks/explorers/heligman-pollard.ipynb"
    follow(lab, "explorer", explorer)
    advice = lab.locator(".jp-OutputArea-output:visible", has_text="run the cells").first
    advice.wait_for()
    run_all(lab)
    lab.locator(".widget-slider:visible").first.wait_for()
    save(lab)
    lab.evaluate(f"{OPEN}.sessionContext.shutdown()")
    lab.evaluate(f"{OPEN}.close()")
    go_back_to(lab, "teaching.md")
    follow(lab, "explorer", explorer)
    advice.wait_for()


def edit(copy, name, old, new):
    script = copy.root / "notebooks" / f"{name}.py"
    assert script.read_text("utf-8").count(old) == 1
    script.write_text(script.read_text("utf-8").replace(old, new), "utf-8")


def test_make_builds_an_edited_chapter_or_says_how_to_undo_the_edit(copy):
    edit(copy, NAME, "path = None", 'path = "../data/examples/counts.csv"')
    edit(copy, "methods/2-svd", "import numpy as np", "import numpy as pn")
    check = "with chapter.checking_text():\n    assert 73.7 == 74\n"
    edit(copy, "your-own-data", "ap.plot(table)\n", f"{check}ap.plot(table)\n")
    shutil.copy(ROOT / "notebooks" / f"{NAME}.ipynb", copy.root / "notebooks" / "mine.ipynb")
    command = [sys.executable, "-c", WITHOUT_SPHINX, "book", "--out", "reports"]
    command += ["--only", "1", "--only", "svd", "--only", "your-own-data"]
    done = subprocess.run(
        command, cwd=copy.root, env=copy.environment, capture_output=True, text=True
    )
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert "Error: methods/2-svd failed" in done.stderr and "left out mine" in done.stderr
    assert "path = '../data/examples/counts.csv' in place of None" in done.stderr
    assert (
        "You have edited it: the cell that begins `import matplotlib.pyplot as plt`. To discard "
        "your changes to it, run `git restore notebooks/methods/2-svd.py "
        "notebooks/methods/2-svd.ipynb`"
    ) in done.stderr

    def page(name):
        (path,) = (copy.root / "reports").glob(f"{name}.*")
        return path.read_text("utf-8")

    assert "This run has path = counts.csv" in page(NAME) and "**edited**" in page(NAME)
    assert "no longer those that the text quotes" in page("your-own-data")
    assert ">left out<" in page("status")
