"""The status of each published table and figure, as the notebooks earn it.

data/items.csv only lists the items. A status comes from the comparisons that ran on an item's own
numbers, or from a notebook that shows it, or else from the reason that it cannot be checked.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from .._support.storage import shipped
from .held import ReplicationError
from .places import Place, comparisons, where_named, where_redrawn

STATUSES = ("reproduced", "differs", "redrawn", "not checkable")
LEFT_OUT = "left out"  # by a notebook that a reader has changed


@dataclass(frozen=True)
class Finding:
    """What was found about an item, or about one `part` of it, and where in its notebook."""

    words: str
    place: Place | None
    part: str = ""


@dataclass(frozen=True)
class Item:
    """A row of data/items.csv, with what it earned."""

    paper: str
    name: str
    title: str
    also_printed_as: str
    notebook: str
    status: str
    findings: list[Finding]


def comparisons_in(notebook: Any) -> list[dict[str, Any]]:
    return list(comparisons(notebook).values())


def _compared(row: Any, notebook: Any) -> tuple[str, list[Finding]]:
    """A check is named for its item, with the paper first unless that is the dissertation."""
    wanted = row.item if row.paper == "Dissertation" else f"{row.paper} {row.item}"
    status, findings = "reproduced", []
    for place, record in comparisons(notebook).items():
        name, _, part = record["check"].partition(", ")
        if name == wanted:
            words = f"{record['measured']} {record['why']}"
            findings.append(Finding(words, place, part[:1].upper() + part[1:]))
            if record["status"] == "differs":
                status = "differs"
    return status, findings


def _earned(row: Any, notebooks: Mapping[str, Any]) -> tuple[str, list[Finding]]:
    place = None
    if row.notebook:
        notebook = notebooks[row.notebook]
        status, findings = _compared(row, notebook)
        if findings:
            return status, findings
        place = where_redrawn(row.item, notebook)
        # A table counts as shown by being named only if it has no numbers, as its note then says.
        if not place and (row.lacking or (row.item.startswith("Table") and row.note)):
            place = where_named(row.item, notebook)
    if row.lacking:
        return "not checkable", [Finding(row.lacking, place)]
    if place:
        return "redrawn", [Finding(row.note or "Redrawn from our own results.", place)]
    words = "Its notebook has been changed here, or saved without outputs, and does not show it."
    return LEFT_OUT, [Finding(words, None)]


def _listed() -> pd.DataFrame:
    return pd.read_csv(shipped("data", "items.csv"), encoding="utf-8", keep_default_na=False)


def items_of(notebooks: Mapping[str, Any]) -> list[Item]:
    """Every distinct item, in the order of data/items.csv."""
    return [
        Item(
            row.paper,
            row.item,
            row.title,
            row.also_printed_as,
            row.notebook,
            *_earned(row, notebooks),
        )
        for row in _listed().itertuples()
    ]


def status_table(notebooks: Mapping[str, Any]) -> pd.DataFrame:
    """Every distinct item, with its `status` and a `note` in Markdown. None may be left out."""
    items, notes = items_of(notebooks), []
    for item in items:
        if item.status == LEFT_OUT:
            raise ReplicationError(
                f"{item.paper} {item.name} is neither compared, shown nor excused"
            )
        said = [f"**{one.part}.** {one.words}" if one.part else one.words for one in item.findings]
        notes.append(" ".join(said))
    return _listed().assign(status=[item.status for item in items], note=notes)
