"""Run the chapters and write them as a site, with contents, references and the replication page."""

import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from html import escape
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd

from ..datasets import external
from ..replication.compare import RECORD
from ..storage import shipped, write_text
from . import html
from .run import execute

PARTS = {
    "": "Chapters",
    "methods": "Lessons",
    "explorers": "Explorers",
    "replication": "Replication",
}
SKIPPED = "needs the third-party collections; run `agepattern data` or set AGEPATTERN_DATA"


def notebook_names() -> list[str]:
    """Every notebook in reading order, as a path under notebooks/ without its suffix."""
    root = shipped("notebooks")
    paths = (path for part in PARTS for path in sorted((root / part).glob("*.ipynb")))
    return [path.relative_to(root).with_suffix("").as_posix() for path in paths]


def stored(name: str) -> Any:
    return nbformat.read(shipped("notebooks", f"{name}.ipynb"), 4)


def replication_table(notebooks: dict[str, Any]) -> pd.DataFrame:
    """Every table and figure of the papers, with the status that its comparisons gave."""
    records = {
        output["data"][RECORD]["check"]: output["data"][RECORD]
        for notebook in notebooks.values()
        for cell in notebook.cells
        for output in cell.get("outputs", [])
        if RECORD in output.get("data", {})
    }
    items = pd.read_csv(shipped("data", "items.csv"), encoding="utf-8", keep_default_na=False)
    for i, checks in items["checks"][items["checks"] != ""].items():
        found = [records[check] for check in checks.split(";")]
        items.loc[i, "status"] = (
            "differs" if any(r["status"] == "differs" for r in found) else "reproduced"
        )
        measured = [f"{r['check']}: {r['measured']}." for r in found]
        if items.loc[i, "item"].startswith("Table"):
            measured = [f"{text} {r['why']}" for text, r in zip(measured, found, strict=True)]
        items.loc[i, "note"] = " ".join([items.loc[i, "note"], *measured]).strip()
    return items


def _replication_page(notebooks: dict[str, Any]) -> str:
    items = replication_table(notebooks)
    counts = "; ".join(
        f"{status}, {count}" for status, count in items["status"].value_counts().items()
    )
    parts = [
        html.markdown(shipped("notebooks", "status.md").read_text(encoding="utf-8")),
        f"<p>The {len(items)} items by status: {counts}.</p>",
    ]
    for paper, rows in items.groupby("paper", sort=False):
        parts.append(
            f"<h2>{escape(paper)}</h2><table><tr><th>Item</th><th>Status</th><th>Measured "
            "difference, or reason</th><th>Shown in</th></tr>"
        )
        for row in rows.itertuples():
            link = f'<a href="{row.notebook}.html">{row.notebook}</a>' if row.notebook else ""
            parts.append(
                f"<tr><td><b>{row.item}</b><br>{escape(row.title)}</td><td>{row.status}</td><td>{escape(row.note)}</td><td>{link}</td></tr>"
            )
        parts.append("</table>")
    return "\n".join(parts)


def _contents(titles: dict[str, str]) -> str:
    text = shipped("notebooks", "index.md").read_text(encoding="utf-8")
    for part, heading in PARTS.items():
        text += f"\n\n## {heading}\n\n"
        text += "".join(
            f"- [{t}]({n}.html)\n" for n, t in titles.items() if n.rpartition("/")[0] == part
        )
    return html.markdown(
        text + "- [Status of every published table and figure](status.html)\n- "
        "[References](references.html)\n"
    )


def build_book(out: Path, jobs: int = 2, run: bool = True) -> Path:
    """Write the site into `out` and return its first page. Nothing is written until all has run."""
    names = notebook_names()
    skipped = (
        [name for name in names if name.startswith("replication/")]
        if run and external.missing()
        else []
    )
    for name in skipped:
        print(f"skipped {name}, showing its stored results: it {SKIPPED}", file=sys.stderr)

    def obtain(name: str) -> Any:
        if not run or name in skipped:
            return stored(name)
        with tempfile.TemporaryDirectory() as scratch:
            done = execute(stored(name), Path(scratch))
        print(f"ran {name} ({names.index(name) + 1} of {len(names)})", file=sys.stderr)
        return done

    with ThreadPoolExecutor(jobs) as pool:
        notebooks = dict(zip(names, pool.map(obtain, names), strict=True))
    titles = {
        name: nb.cells[0].source.split("\n")[0].lstrip("# ") for name, nb in notebooks.items()
    }
    notice = (
        '<p class="notice">These are stored results. Running this notebook '
        f"{escape(SKIPPED.replace('`', ''))}.</p>"
    )
    pages = {"index": _contents(titles)}
    pages |= {
        name: notice * (name in skipped) + html.body(nb, show_code=True)
        for name, nb in notebooks.items()
    }
    pages["status"] = _replication_page(notebooks)
    pages["references"] = html.markdown(
        shipped("notebooks", "references.md").read_text(encoding="utf-8")
    )
    titles |= {"index": "Contents", "status": "Replication status", "references": "References"}
    order = list(pages)
    for i, name in reversed(list(enumerate(order))):
        links = [(order[i - 1], "← {}")] * (i > 1) + [("index", "{}")] * (i > 0)
        links += [(following, "{} →") for following in order[i + 1 : i + 2]]
        up = "../" * name.count("/")
        anchors = "".join(
            f'<a href="{up}{to}.html">{form.format(escape(titles[to]))}</a>' for to, form in links
        )
        write_text(
            out / f"{name}.html",
            html.page(
                pages[name].replace('references.md"', 'references.html"'), f"<nav>{anchors}</nav>"
            ),
        )
    return out / "index.html"
