"""What the book holds."""

import re
from pathlib import Path
from typing import Any

import jupytext
import nbformat
import pandas as pd
from jupytext.combine import combine_inputs_with_outputs

from .._support.originals import Original
from .._support.storage import shipped
from ..errors import InputError, choose
from ..replication.status import status_table

CONTENTS = Path(__file__).with_name("site") / "contents.md"
LINK_TO_SOURCE = re.compile(r"\[([^\]]+)\]\((?:\.\./)+lib/agepattern/([\w/]+)\.py\)")
_FOLDERS = ("", "methods", "explorers", "replication")
_OFFLINE_REPLICATIONS = ("replication/agincourt", "replication/appendices")
_CLASSICAL_MODELS = "methods/4-classical-models"  # it runs offline, but without two of its outputs


def _all_notebooks() -> list[str]:
    root = shipped("notebooks")
    paths = (path for folder in _FOLDERS for path in sorted((root / folder).glob("*.ipynb")))
    return [path.relative_to(root).with_suffix("").as_posix() for path in paths]


def notebook_names() -> list[str]:
    """Every notebook of the book, as a path under notebooks/ without its suffix."""
    return [name for name in _all_notebooks() if Original.read(name).cells]


def readers_notebooks() -> list[str]:
    """Those that a reader has saved beside the book's."""
    return [name for name in _all_notebooks() if not Original.read(name).cells]


def named(text: str) -> list[str]:
    """The notebooks that a user means: by name, by chapter number, or by a part of their names."""
    names = notebook_names()
    wanted = re.sub(r"^notebooks/|\.(ipynb|py|html)$", "", text)
    if wanted.isdecimal():
        found = [name for name in names if name.startswith(f"{int(wanted):02d}-")]
    else:
        found = [name for name in names if wanted in (name, Path(name).name)]
        found = found or [name for name in names if wanted and wanted in name]
    return found or [choose("notebook", text, names)]


def is_replication(name: str) -> bool:
    """These take long, and run only when asked for."""
    return name.startswith("replication/")


def needs_collections(name: str) -> bool:
    """Without them, the book shows these with the outputs that they came with."""
    return (is_replication(name) and name not in _OFFLINE_REPLICATIONS) or name == _CLASSICAL_MODELS


def stored(name: str) -> Any:
    """A notebook as it was last saved, with its outputs."""
    try:
        return nbformat.read(shipped("notebooks", f"{name}.ipynb"), 4)
    except ValueError as error:
        raise InputError(f"{name}.ipynb is not a valid notebook: {error}") from error


def as_last_edited(name: str) -> Any:
    """A stored notebook, with the cells of its paired script if that has been edited since."""
    notebook, script = stored(name), shipped("notebooks", f"{name}.py")
    saved = script.with_suffix(".ipynb").stat().st_mtime
    if not script.is_file() or script.stat().st_mtime <= saved:
        return notebook
    return combine_inputs_with_outputs(jupytext.read(script), notebook)


def replication_table(notebooks: dict[str, Any]) -> pd.DataFrame:
    """Every table and figure of the papers, with the status that it earned."""
    return status_table(notebooks)


def has_tag(cell: Any, tag: str) -> bool:
    return tag in cell.metadata.get("tags", [])


def other_files() -> dict[str, Path]:
    """The pages that are not notebooks, and their pictures, by their place in the book."""
    listed = ["index", *CONTENTS.read_text(encoding="utf-8").split()]  # and not a reader's notes
    files = {path.name: path for path in shipped("notebooks").glob("*.md") if path.stem in listed}
    docs = shipped("docs")
    for path in docs.rglob("*"):
        if path.suffix in (".md", ".rst", ".png") and path.parent.name != ".ipynb_checkpoints":
            files[f"docs/{path.relative_to(docs).as_posix()}"] = path
    return files


def relinked(markdown: str) -> str:
    """In the repository docs/ lies beside notebooks/. In the book it lies inside."""
    markdown = re.sub(r"\]\(\.\./((?:\.\./)?docs/)", r"](\1", markdown)
    return markdown.replace("](../notebooks/", "](../")
