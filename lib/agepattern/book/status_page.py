"""The status page: every published table and figure under its own number, with a link to ours."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from html import escape
from typing import Any

from .._support.storage import shipped
from ..replication.places import Place, numbers_in
from ..replication.status import LEFT_OUT, STATUSES, Finding, Item, items_of

# By their names in data/items.csv.
PAPERS = {
    "Dissertation": "Sharrow (2013), dissertation",
    "Demographic Research": "Sharrow et al. (2013), Demographic Research",
    "PAA": "Sharrow and Clark (2010), PAA",
    "PLoS": "Sharrow, Clark and Raftery (2014), PLoS ONE",
    "INDEPTH 2009": "Clark et al. (2009), INDEPTH",
}
_KINDS = ("Tables", "Figures", "Other results")
# What stands in notebooks/status.md until the totals and the lists are known.
_STAND_IN = re.compile(r"<!-- totals -->.*?<!-- end -->", re.DOTALL)
Address = Callable[[Item, Finding], str]


@dataclass(frozen=True)
class _Printing:
    """An item under the name that one paper gives it."""

    paper: str
    name: str
    item: Item

    @property
    def anchor(self) -> str:
        return _slug(self.paper, self.name)


def _slug(*words: str) -> str:
    return "-".join(re.findall(r"[a-z0-9]+", " ".join(words).lower()))


def _kind(name: str) -> str:
    if name.startswith("Table"):
        return "Tables"
    return "Figures" if name.startswith(("Figure", "Appendix")) else "Other results"


def _in_order(printing: _Printing) -> tuple[Any, ...]:
    """Tables first, and 3.9 before 3.10."""
    padded = re.sub(r"\d+", lambda digits: digits[0].zfill(3), printing.name)
    return _KINDS.index(_kind(printing.name)), printing.name.startswith("Appendix"), padded


def _printings(items: Iterable[Item]) -> dict[str, list[_Printing]]:
    by_paper: dict[str, list[_Printing]] = {paper: [] for paper in PAPERS}
    for item in items:
        by_paper[item.paper].append(_Printing(item.paper, item.name, item))
        for other in filter(None, item.also_printed_as.split("; ")):
            (paper,) = (paper for paper in PAPERS if other.startswith(paper))
            by_paper[paper].append(_Printing(paper, other.removeprefix(paper).strip(), item))
    return {paper: sorted(printings, key=_in_order) for paper, printings in by_paper.items()}


def _totals(items: list[Item]) -> str:
    counts = Counter((item.status, _kind(item.name)) for item in items)
    statuses = list(STATUSES)
    if any(item.status == LEFT_OUT for item in items):
        statuses.append(LEFT_OUT)
    rows = [[status, *(str(counts[status, kind]) for kind in _KINDS)] for status in statuses]
    lines = [["Status", *_KINDS], ["---"] * (1 + len(_KINDS)), *rows]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def _numbers_of_tables(paper: str, printings: list[_Printing]) -> str:
    links = [
        f'<a class="{_slug(one.item.status)}" href="#{one.anchor}" '
        f'title="{escape(one.item.title)}: {one.item.status}">'
        f"{one.name.partition(',')[0].partition(' ')[2]}</a>"
        for one in printings
        if _kind(one.name) == "Tables"
    ]
    return f'<p class="numbers">{PAPERS[paper]}:<br>{" ".join(links)}</p>' if links else ""


def _entry(printing: _Printing, address: Address) -> str:
    item = printing.item

    def linked(text: str, finding: Finding) -> str:
        if not item.notebook:
            return escape(text)
        return f'<a href="{address(item, finding)}">{escape(text)}</a>'

    if printing.paper == item.paper:
        notes = [
            f"<b>{linked(one.part, one)}.</b> {escape(one.words)}"
            if one.part
            else escape(one.words)
            for one in item.findings
        ]
        if item.also_printed_as:
            notes[-1] += f" Also printed as {escape(item.also_printed_as)}."
    else:
        first = f'<a href="#{_slug(item.paper, item.name)}">{item.name}</a>'
        notes = [f"The same as {first} of {PAPERS[item.paper]}."]
    # What status.js searches. A number in the title would be mistaken for the item's own.
    words = [printing.name, *numbers_in(printing.name), PAPERS[printing.paper], item.status]
    words.append(re.sub(r"\d", "", item.title))
    return (
        f'<div class="item" id="{printing.anchor}" data-paper="{PAPERS[printing.paper]}" '
        f'data-words="{escape(" ".join(words))}">\n'
        f"<p><b>{linked(printing.name, item.findings[0])}: {escape(item.title)}.</b> "
        f'<span class="status {_slug(item.status)}">{item.status}</span></p>\n'
        + "".join(f"<p>{note}</p>\n" for note in notes)
        + "</div>"
    )


def _page(items: list[Item], address: Address) -> str:
    by_paper = _printings(items)
    numbers = [_numbers_of_tables(paper, printings) for paper, printings in by_paper.items()]
    key = " ".join(f'<span class="status {status}">{status}</span>' for status in STATUSES[:2])
    opening = [_totals(items), "## Find a table by its number", *filter(None, numbers)]
    opening.append(f"<p>{key} The rest have no numbers, or cannot be checked.</p>")
    text = shipped("notebooks", "status.md").read_text(encoding="utf-8")
    parts = [_STAND_IN.sub(lambda _: "\n\n".join(opening), text)]
    for paper, printings in by_paper.items():
        parts += [f"## {PAPERS[paper]}", *(_entry(one, address) for one in printings)]
    return "\n\n".join(parts) + "\n"


def for_the_site(notebooks: Mapping[str, Any]) -> tuple[str, dict[str, dict[Place, list[str]]]]:
    """The page in Markdown, and the anchors that its links need, by notebook and place."""
    items = items_of(notebooks)

    def anchor(item: Item, finding: Finding) -> str:
        return _slug(item.paper, item.name, finding.part)

    def address(item: Item, finding: Finding) -> str:
        return f"{item.notebook}.html" + (f"#{anchor(item, finding)}" if finding.place else "")

    anchors: dict[str, dict[Place, list[str]]] = {name: {} for name in notebooks}
    for item in items:
        for finding in item.findings:
            if finding.place:
                anchors[item.notebook].setdefault(finding.place, []).append(anchor(item, finding))
    return _page(items, address), anchors


def for_jupyterlab(notebooks: Mapping[str, Any]) -> str:
    """The page in Markdown, with links to the notebooks' cells."""

    def address(item: Item, finding: Finding) -> str:
        if not finding.place:
            return f"{item.notebook}.ipynb"
        cell = notebooks[item.notebook].cells[finding.place.cell]
        return f"{item.notebook}.ipynb#cell-id={cell.id}"

    return _page(items_of(notebooks), address)
