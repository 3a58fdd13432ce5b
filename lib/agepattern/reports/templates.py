"""The report templates: their parameters, and the files that each may write beside its page."""

import json
import re
from pathlib import Path

from ..errors import choose
from ..storage import shipped

CONFIDENTIAL = "CONFIDENTIAL"  # in the name of any file that has rows about individuals
_TABLES = {
    "smooth": "data checks indicators benchmark changes sex-gaps life-table",
    "fit": "data checks residuals parameters diagnostics indicators life-table",
    "model": "life-table systems",
    "site": f"quality effect heaping annual counts periods life-tables {CONFIDENTIAL}-problems",
    "calibrate": "system validation",
}
KINDS = tuple(_TABLES)


def template_path(kind: str) -> Path:
    return shipped("reports", "templates", f"{choose('report', kind, KINDS)}.ipynb")


def parameter_names(kind: str) -> list[str]:
    # As plain JSON: a report's kernel calls this, and nbformat takes seconds to import.
    cells = json.loads(template_path(kind).read_text(encoding="utf-8"))["cells"]
    source = next(
        "".join(c["source"]) for c in cells if "parameters" in c["metadata"].get("tags", [])
    )
    return re.findall(r"^(\w+) =", source, re.MULTILINE)


def outputs(kind: str, page: Path) -> list[Path]:
    """Every file that a report may write."""
    names = [f"{name}.csv" for name in _TABLES[kind].split()] + ["system.json"] * (
        kind == "calibrate"
    )
    return [page, page.with_suffix(".ipynb"), *(page.with_name(f"{page.stem}-{n}") for n in names)]
