"""Copy the notebooks out of the package, for a reader or a class."""

from itertools import groupby
from pathlib import Path
from typing import Any

import nbformat

from .._support.storage import atomic, require_writable
from ..errors import InputError, some
from ..replication.places import comparisons
from .contents import LINK_TO_SOURCE, has_tag, notebook_names, other_files, relinked, stored
from .status_page import for_jupyterlab


def _without_solutions(cells: list[Any]) -> list[Any]:
    """Each solution gives way to an empty cell for the student's own."""
    kept = []
    for is_solution, run in groupby(cells, lambda cell: has_tag(cell, "solution")):
        own = list(run)
        kept += [nbformat.v4.new_code_cell("# Your answer", id=own[0].id)] if is_solution else own
    return kept


def _relinked(markdown: str) -> str:
    """The copies have no library beside them, so a link to its source becomes plain words."""
    return relinked(LINK_TO_SOURCE.sub(r"\1", markdown))


def _unfold_comparisons(notebook: Any) -> None:
    """So that a link from the status page, which can open no fold, ends at the numbers."""
    for place in comparisons(notebook):
        data = notebook.cells[place.cell].outputs[place.output].data
        data["text/html"] = data["text/html"].replace("<details>", "<details open>")


def _contents(solutions: bool) -> dict[str, bytes]:
    notebooks = {name: stored(name) for name in notebook_names()}
    texts = {"status.md": for_jupyterlab(notebooks)}
    for name, notebook in notebooks.items():
        notebook.metadata.pop("jupytext", None)  # there is no script to pair it with
        _unfold_comparisons(notebook)
        notebook.cells = notebook.cells if solutions else _without_solutions(notebook.cells)
        for cell in notebook.cells:
            cell.source = _relinked(cell.source)
        texts[f"{name}.ipynb"] = nbformat.writes(notebook) + "\n"
    pictures = {}
    for place, path in other_files().items():
        if path.suffix == ".png":
            pictures[place] = path.read_bytes()
        else:
            texts.setdefault(place, _relinked(path.read_text(encoding="utf-8")))
    return pictures | {place: text.encode() for place, text in texts.items()}


def copy_notebooks(folder: Path, solutions: bool = True) -> Path:
    """Write the notebooks, and the pages that they link to. No one's work is written over."""
    files = {folder / place: content for place, content in _contents(solutions).items()}
    for path in files:
        require_writable(path)
    changed = [p for p, content in files.items() if p.exists() and p.read_bytes() != content]
    if changed:
        raise InputError(
            f"{folder} already has other versions of {some(p.name for p in changed)}; choose a new "
            "folder, or remove those files"
        )
    for path, content in files.items():
        with atomic(path) as part:
            part.write_bytes(content)
    return folder
