"""Write the book's notebooks and pages as sources for Sphinx.

The notebooks use only Markdown that JupyterLab can show. What needs MyST is added here: numbered
figures, folded solutions, citations and notices.
"""

import base64
import re
import shutil
from collections.abc import Mapping
from copy import deepcopy
from itertools import groupby
from pathlib import Path
from typing import Any

import nbformat
from nbformat.v4 import new_markdown_cell, new_output

from ..notebook import CAPTION
from ..replication.compare import RECORD
from ..replication.status import status_page
from .contents import has_tag, other_files, relinked
from .running import Result

_WIDGET = "application/vnd.jupyter.widget-view+json"
_NEEDS_KERNEL = (
    "The controls need a running kernel. Copy the notebooks with `agepattern notebooks FOLDER`, "
    "and open this one in JupyterLab."
)
_CHECK_PROMPTS = {"code_prompt_show": "Show the check", "code_prompt_hide": "Hide the check"}
_CONTENTS = Path(__file__).with_name("site") / "contents.md"


def _as_myst(markdown: str) -> str:
    """The references' anchors become targets, so that a citation of a missing one is an error."""
    markdown = re.sub(r'^<a id="([\w-]+)"></a>\n', r"(\1)=\n", markdown, flags=re.MULTILINE)
    markdown = re.sub(r"\]\([./]*(?:notebooks/)?references\.md#", "](#", markdown)
    return relinked(markdown)


def _note(text: str) -> str:
    return f"```{{note}}\n{text}\n```"


def _markdown_output(text: str) -> Any:
    return new_output("display_data", {"text/markdown": text})


def _figure(output: Any, page: Path) -> Any:
    """Save a figure's picture beside the page, and return the directive that shows it."""
    about = output.metadata[CAPTION]
    picture = page.with_name(f"{page.stem}-figure-{about['number']}.png")
    picture.write_bytes(base64.b64decode(output.data["image/png"]))
    caption = re.sub(r"([*_$<\[\\])", r"\\\1", about["caption"])
    alt = output.metadata["image/png"]["alt"]
    return _markdown_output(
        f"````{{figure}} {picture.name}\n:name: {picture.stem}\n:alt: {alt}\n"
        f"\n**Figure {about['number']}.** {caption}\n````"
    )


def _outputs(cell: Any, page: Path) -> list[Any]:
    shown, outputs = [], iter(cell.outputs)
    for output in outputs:
        if CAPTION in output.get("metadata", {}):
            shown.append(_figure(output, page))
            next(outputs)  # the caption as JupyterLab shows it
        elif _WIDGET in output.get("data", {}):
            shown.append(_markdown_output(_note(_NEEDS_KERNEL)))
        else:
            output.get("data", {}).pop(RECORD, None)
            shown.append(output)
    return shown


def _with_solutions_folded(cells: list[Any]) -> list[Any]:
    folded = []
    for is_solution, run in groupby(cells, lambda cell: has_tag(cell, "solution")):
        if is_solution:
            opening = '<details class="solution"><summary>Solution</summary>'
            folded += [new_markdown_cell(opening), *run, new_markdown_cell("</details>")]
        else:
            folded += run
    return folded


def _write_notebook(result: Result, page: Path) -> None:
    notebook = deepcopy(result.notebook)
    page.parent.mkdir(exist_ok=True)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _as_myst(cell.source)
        elif cell.cell_type == "code":
            cell.outputs = _outputs(cell, page)
            if has_tag(cell, "hide-cell"):
                cell.metadata["mystnb"] = _CHECK_PROMPTS
    if result.notice:
        title, _, rest = notebook.cells[0].source.partition("\n")
        notebook.cells[0].source = f"{title}\n\n{_note(result.notice)}\n{rest}"
    notebook.cells = _with_solutions_folded(notebook.cells)
    notebook.metadata.pop("widgets", None)  # their scripts would come from the web
    notebook.metadata["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    nbformat.write(notebook, page)


def write_sources(results: Mapping[str, Result], folder: Path) -> None:
    for name, result in results.items():
        _write_notebook(result, folder / f"{name}.ipynb")
    for place, path in other_files().items():
        (target := folder / place).parent.mkdir(exist_ok=True, parents=True)
        if path.suffix != ".md":
            shutil.copyfile(path, target)
            continue
        text = path.read_text(encoding="utf-8")
        if place == "status.md":
            text = status_page({name: one.notebook for name, one in results.items()}, ".ipynb")
        elif place == "index.md":
            text += "\n" + _CONTENTS.read_text(encoding="utf-8")
        target.write_text(_as_myst(text), encoding="utf-8")
