"""What a reader has changed in a notebook, and how to undo it."""

from typing import Any

from .._support.originals import Original, checksum
from ..errors import counted, some
from .contents import has_tag

_LONGEST_QUOTE = 50  # characters


def opening_of(code: str) -> str:
    """Words by which a reader can find a cell."""
    line = code.strip().partition("\n")[0]
    return f"the cell that begins `{line[:_LONGEST_QUOTE]}`"


def _changed_parameters(notebook: Any, original: Original) -> list[str]:
    try:
        values = Original.of(notebook).parameters
    except (SyntaxError, ValueError):  # one of them is no plain value
        return []
    return [
        f"{name} = {values[name]!r} in place of {default!r}"
        for name, default in original.parameters.items()
        if values.get(name, default) != default
    ]


def edits_in(name: str, notebook: Any) -> str:
    """How a notebook's code differs from the book's, in words. They are none if it does not."""
    original = Original.read(name)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source.strip()]
    checksums = [checksum(cell.source) for cell in cells]
    if not original.cells or checksums == original.cells:
        return ""
    edits = []
    for cell in cells:
        if checksum(cell.source) not in original.cells:
            values = _changed_parameters(notebook, original) if has_tag(cell, "parameters") else []
            edits += values or [opening_of(cell.source)]
    if len(cells) < len(original.cells):
        edits.append(f"{counted(len(original.cells) - len(cells), 'cell')} removed")
    return some(edits) or "cells moved or repeated"


def how_to_undo(name: str) -> str:
    files = f"notebooks/{name}.py notebooks/{name}.ipynb"
    return f"To discard your changes to it, run `git restore {files}`"
