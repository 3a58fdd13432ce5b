"""Where in a notebook a published table or figure is compared, redrawn or named."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from .compare import RECORD

_NUMBER = r"(?:[A-Z]-?)?\d+(?:\.\d+)?|[A-Z]\b"  # 3, 2.5, S1, B-2, or the D of an appendix
_LIST = rf"(?:{_NUMBER})(?:(?:, | and | to )(?:{_NUMBER}))*"


@dataclass(frozen=True)
class Place:
    """The position of a cell in its notebook, and perhaps of an output in that cell."""

    cell: int
    output: int | None = None


def numbers_in(listed: str) -> list[str]:
    """Every number of a list such as "2.4, 2.13 and 2.14", or of a range such as "4.5 to 4.8"."""
    numbers = re.findall(_NUMBER, listed)
    for stem, first, last in re.findall(r"([A-Z]|\d+\.|)(\d+) to \1(\d+)", listed):
        numbers += [f"{stem}{between}" for between in range(int(first) + 1, int(last))]
    return numbers


def _items_in(text: str) -> set[tuple[str, str]]:
    """The kind and number of each, such as ("Figure", "2.5")."""
    lists = re.findall(rf"(Table|Figure|Appendix)s? ({_LIST})", " ".join(text.split()))
    return {(kind, number) for kind, listed in lists for number in numbers_in(listed)}


def _outputs(notebook: Any) -> Iterator[tuple[Place, Any]]:
    for i, cell in enumerate(notebook.cells):
        for j, output in enumerate(cell.get("outputs", [])):
            yield Place(i, j), output


def comparisons(notebook: Any) -> dict[Place, dict[str, Any]]:
    """The record of each comparison that a notebook shows."""
    return {
        place: output["data"][RECORD]
        for place, output in _outputs(notebook)
        if RECORD in output.get("data", {})
    }


def where_redrawn(item: str, notebook: Any) -> Place | None:
    """The first figure that says that it redraws the item."""
    for place, output in _outputs(notebook):
        redraws = output.get("metadata", {}).get("agepattern", {}).get("redraws") or ""
        if _items_in(item) & _items_in(redraws):
            return place
    return None


def where_named(item: str, notebook: Any) -> Place | None:
    """The first text that names the item, or that leads up to code that does.

    The opening does not count, since it only announces what is to come.
    """
    last_text = 0
    for i, cell in enumerate(notebook.cells):
        if cell.cell_type == "markdown":
            last_text = i
        if last_text > 0 and _items_in(item) & _items_in(cell.source):
            return Place(last_text)
    return None
