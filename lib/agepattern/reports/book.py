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
from ..replication.status import status_page, status_table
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
    """Every table and figure of the papers, with the status that it earned."""
    return status_table(notebooks)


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
    pages["status"] = html.markdown(status_page(notebooks, ".html"))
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
