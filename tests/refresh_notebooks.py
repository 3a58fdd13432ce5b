"""Rebuild notebooks from their .py files: `python tests/refresh_notebooks.py [NAME ...]`.

Chapters are run and stored with their outputs, and their parameters become the book's defaults, in
data/originals/. Templates are stored without.
"""

import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import jupytext
import nbformat

from agepattern._support.kernel import execute
from agepattern._support.originals import Original

ROOT = Path(__file__).parents[1]
WIDGET = "application/vnd.jupyter.widget-view+json"  # of no use once its kernel has gone
KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}


def run_as_the_original(notebook, script):
    """The record comes first, so that the run counts as the default one and its text is checked."""
    name = script.relative_to(ROOT / "notebooks").with_suffix("").as_posix()
    before = Original.read(name)
    Original.of(notebook).write(name)
    try:
        return execute(notebook, script.parent)
    except BaseException:
        before.write(name)
        raise


def refresh(script):
    started, notebook = time.perf_counter(), jupytext.read(script)
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
    notebook.metadata["kernelspec"] = KERNEL
    if "templates" not in script.parts:
        notebook = run_as_the_original(notebook, script)
    notebook.metadata.pop("widgets", None)
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(WIDGET, None)
    notebook.metadata["language_info"] = {"name": "python"}
    notebook.metadata["jupytext"] = {"formats": "ipynb,py:percent"}
    nbformat.write(notebook, script.with_suffix(".ipynb"))
    print(
        f"wrote {script.with_suffix('.ipynb').relative_to(ROOT)} in "
        f"{time.perf_counter() - started:.0f} s",
        flush=True,
    )


if __name__ == "__main__":
    os.environ["TQDM_DISABLE"] = "1"  # a slow machine would store its progress bars
    scripts = [*ROOT.glob("notebooks/**/*.py"), *ROOT.glob("reports/templates/*.py")]
    places = {s: s.relative_to(ROOT).as_posix() for s in scripts}
    places = {s: place for s, place in places.items() if ".ipynb_checkpoints" not in place}
    wanted = [s for s, place in places.items() if any(x in place for x in sys.argv[1:] or [""])]
    with ThreadPoolExecutor(2) as pool:
        failures = {s: pool.submit(refresh, s) for s in sorted(wanted)}
    failures = {s: job.exception() for s, job in failures.items() if job.exception()}
    sys.exit("\n".join(f"{s.name}: {str(e)[-900:]}" for s, e in failures.items()) or 0)
