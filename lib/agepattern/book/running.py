"""Run the book's notebooks, and keep each result until the notebook or the library changes."""

import hashlib
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import nbformat

from .._support.kernel import STRICT_CHECKS, execute, stop_kernels
from .._support.storage import shipped, write_text
from ..datasets import external
from ..errors import some
from .contents import (
    as_last_edited,
    is_replication,
    needs_collections,
    notebook_names,
    readers_notebooks,
)
from .edits import edits_in, how_to_undo, opening_of

_PACKAGES = ("numpy", "scipy", "pandas", "matplotlib", "scikit-learn")
_KEY = "agepattern_fingerprint"
_NO_BARS = "TQDM_DISABLE"
_GET_DATA = "run `agepattern data`, or set `AGEPATTERN_DATA`"
STORED = "These are the outputs that came with the book. The notebook was not run again here."
_EDITED = "This notebook has been **edited** here, so its text may no longer fit its results."
_LAST_SAVED = "These are the outputs that were last saved with it."


@dataclass(frozen=True)
class Result:
    """A notebook with outputs. If they are not of a run here, `notice` says so, in Markdown."""

    notebook: Any
    notice: str = ""
    failed: bool = False


def _say(message: str) -> None:
    sys.stderr.write(message + "\n")  # one write, so that the workers' lines do not mix


def _library_fingerprint() -> bytes:
    """Of all that a notebook's outputs depend on, apart from its own code."""
    digest = hashlib.sha256(" ".join(map(version, _PACKAGES)).encode())
    code = [p for p in Path(__file__).parents[1].rglob("*") if p.suffix in (".py", ".toml")]
    code = [path for path in code if not {"_shipped", "book"} & set(path.parts[-4:-1])]
    for path in sorted([*code, *shipped("data").rglob("*.*")]):
        digest.update(path.read_bytes())
    return digest.digest()


class _Runs:
    """Finished notebooks, in a folder."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.library = folder, _library_fingerprint()

    def _fingerprint(self, notebook: Any) -> str:
        code = "\0".join(cell.source for cell in _code_cells(notebook))
        return hashlib.sha256(self.library + code.encode()).hexdigest()

    def find(self, name: str) -> Any:
        """The notebook's present text, with the outputs of a run of the same code; or None."""
        notebook = as_last_edited(name)
        try:
            run = nbformat.read(self.folder / f"{name}.ipynb", 4)
        except (OSError, ValueError, AttributeError, nbformat.ValidationError):
            return None
        if run.metadata.get(_KEY) != self._fingerprint(notebook):
            return None
        for cell, done in zip(_code_cells(notebook), _code_cells(run), strict=True):
            cell.outputs = done.outputs
        return notebook

    def keep(self, name: str, notebook: Any) -> None:
        notebook.metadata[_KEY] = self._fingerprint(notebook)
        write_text(self.folder / f"{name}.ipynb", nbformat.writes(notebook))


def _code_cells(notebook: Any) -> list[Any]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def _cause(error: Exception) -> str:
    if hasattr(error, "ename"):  # papermill's, for a cell that raised
        cell = opening_of(error.source)  # type: ignore[attr-defined]
        return f"{cell} raised {error.ename}: {error.evalue}"  # type: ignore[attr-defined]
    return str(error) or type(error).__name__


def _run_original(notebook: Any) -> Any:
    with tempfile.TemporaryDirectory() as scratch:
        return execute(notebook, Path(scratch))


def _run_edited(notebook: Any, name: str) -> Any:
    """As in JupyterLab: paths start from its own folder, and a check of the text gives a note."""
    lenient = nbformat.v4.new_code_cell(f"import os; os.environ[{STRICT_CHECKS!r}] = ''")
    notebook.cells.insert(0, lenient)
    done = execute(notebook, shipped("notebooks", name).parent)
    del done.cells[0]
    return done


def _failure(name: str, error: Exception, edits: str) -> Result:
    advice = f"\nYou have edited it: {edits}. {how_to_undo(name)}" if edits else ""
    _say(f"FAILED {name}: {_cause(error)}{advice}")
    notice = f"This notebook **failed** here. {_LAST_SAVED}"
    return Result(as_last_edited(name), notice, failed=True)


@contextmanager
def _no_progress_bars() -> Iterator[None]:
    """In the kernels, whose every output goes on a page."""
    before = os.environ.get(_NO_BARS)
    os.environ[_NO_BARS] = "1"
    try:
        yield
    finally:
        if before is None:
            del os.environ[_NO_BARS]
        else:
            os.environ[_NO_BARS] = before


def _run_all(names: list[str], runs: _Runs, jobs: int) -> dict[str, Result]:
    """Each is kept as it finishes, so that a failure or Ctrl-C loses only what was running."""
    results: dict[str, Result] = {}
    stopping = False

    def run(name: str) -> None:
        notebook = as_last_edited(name)
        edits = edits_in(name, notebook)
        _say(f"running {name}" + (f", as you have edited it: {edits}" if edits else ""))
        started = time.monotonic()
        try:
            notebook = _run_edited(notebook, name) if edits else _run_original(notebook)
        except Exception as error:
            if not stopping:
                results[name] = _failure(name, error, edits)
            return
        if not edits:  # an edited one may read a file, which may have changed by the next time
            runs.keep(name, notebook)
        results[name] = Result(notebook, _EDITED if edits else "")
        _say(f"ran {name} in {time.monotonic() - started:.0f} s ({len(results)} of {len(names)})")

    with _no_progress_bars(), ThreadPoolExecutor(jobs) as pool:
        try:
            list(pool.map(run, names))
        except KeyboardInterrupt:
            stopping = True
            pool.shutdown(wait=False, cancel_futures=True)
            stop_kernels()
            _say("the finished notebooks are kept; run this again to go on")
            raise
    return results


def _not_run(name: str, lacks_data: bool) -> Result:
    notebook = as_last_edited(name)
    notice = f"{_EDITED} {_LAST_SAVED}" if edits_in(name, notebook) else STORED
    if not is_replication(name):
        return Result(notebook, notice)
    how = f"use `agepattern book --only {name}`"
    if lacks_data and needs_collections(name):
        how = f"get the third-party collections ({_GET_DATA}), and {how}"
    return Result(notebook, f"{notice} To run it, {how}.")


def as_stored() -> dict[str, Result]:
    return {name: _not_run(name, lacks_data=True) for name in notebook_names()}


def run_notebooks(wanted: list[str], folder: Path, jobs: int) -> dict[str, Result]:
    """Every notebook of the book. Those `wanted` are run, unless `folder` holds their result."""
    runs, lacks_data = _Runs(folder), bool(external.missing())
    if others := readers_notebooks():
        _say(f"left out {some(others)}: the book has only what `make notebooks` has recorded")
    results, to_run = {}, []
    for name in notebook_names():
        if kept := runs.find(name):
            results[name] = Result(kept)
        elif name not in wanted:
            results[name] = _not_run(name, lacks_data)
        elif needs_collections(name) and lacks_data:
            _say(f"skipped {name}: it needs the third-party collections; {_GET_DATA}")
            results[name] = _not_run(name, lacks_data)
        else:
            to_run.append(name)
    unchanged = sum(not result.notice for result in results.values())
    _say(
        f"notebooks: {len(to_run)} to run, {unchanged} unchanged since their last run, "
        f"{len(results) - unchanged} with their stored outputs"
    )
    to_run.sort(key=lambda name: not is_replication(name))  # the longest start first
    return results | _run_all(to_run, runs, jobs)
