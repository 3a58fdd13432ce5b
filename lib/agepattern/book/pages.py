"""Write the book's notebooks and pages as sources for Sphinx.

The notebooks use only Markdown that JupyterLab can show. What needs MyST is added here: numbered
figures, folded solutions, citations, notices, and links to the library.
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
from PIL import Image

from ..explorers import RUN_THE_CELLS
from ..notebook import CAPTION
from ..replication.compare import RECORD
from ..replication.places import Place
from .contents import CONTENTS, LINK_TO_SOURCE, has_tag, other_files, relinked
from .running import Result
from .source import FOLDER, functions_of
from .status_page import for_the_site

_WIDGET = "application/vnd.jupyter.widget-view+json"
_NEEDS_KERNEL = (
    "The controls need a running kernel. Copy the notebooks with `agepattern notebooks FOLDER`, "
    "and open this one in JupyterLab."
)
_CHECK_PROMPTS = {"code_prompt_show": "Show the check", "code_prompt_hide": "Hide the check"}
_DISPLAYED = re.compile(r"^\$\$\n(.*?)\n\$\$$", re.MULTILINE | re.DOTALL)
_WIDEST_PICTURE = 780  # pixels; a wider one has several panels, which a phone must not shrink
_FUNCTIONS = "Functions and their source"
Anchors = Mapping[Place, list[str]]


def _wrapping_formulas(found: re.Match[str]) -> str:
    """Formulas side by side become blocks, which a narrow page sets one under another."""
    formulas = found[1].split(r"\qquad")
    if len(formulas) == 1:
        return found[0]
    blocks = "\n\n".join(f"$$\n{formula.strip()}\n$$" for formula in formulas)
    return f"```{{container}} formulas\n\n{blocks}\n```"


def _up_from(place: str) -> str:
    """The way from a page to the top of the site."""
    return "../" * place.count("/")


def _as_myst(markdown: str, place: str) -> str:
    """The references' anchors become targets, so that a citation of a missing one is an error."""
    markdown = LINK_TO_SOURCE.sub(rf'<a href="{_up_from(place)}{FOLDER}/\2.html">\1</a>', markdown)
    markdown = re.sub(r'^<a id="([\w-]+)"></a>\n', r"(\1)=\n", markdown, flags=re.MULTILINE)
    markdown = re.sub(r"\]\([./]*(?:notebooks/)?references\.md#", "](#", markdown)
    return relinked(_DISPLAYED.sub(_wrapping_formulas, markdown))


def _note(text: str) -> str:
    return f"```{{note}}\n{text}\n```"


def _markdown_output(text: str) -> Any:
    return new_output("display_data", {"text/markdown": text})


def _figure(output: Any, page: Path) -> str:
    """Save a figure's picture beside the page, and return the directive that shows it."""
    about = output.metadata[CAPTION]
    picture = page.with_name(f"{page.stem}-figure-{about['number']}.png")
    while picture.exists():  # a reader has copied a cell, caption and all
        picture = picture.with_stem(f"{picture.stem}-again")
    picture.write_bytes(base64.b64decode(output.data["image/png"]))
    caption = re.sub(r"([*_$<\[\\])", r"\\\1", about["caption"])
    alt = output.metadata["image/png"]["alt"]
    with Image.open(picture) as image:
        kind = "panels" if image.width > _WIDEST_PICTURE else "single"
    return (
        f"````{{figure}} {picture.name}\n:name: {picture.stem}\n:alt: {alt}\n:figclass: {kind}\n"
        f"\n**Figure {about['number']}.** {caption}\n````"
    )


def _landings(anchors: list[str]) -> str:
    """Where links from the status page end."""
    return "".join(f'<span class="landing" id="{anchor}"></span>' for anchor in anchors)


def _outputs(cell: Any, position: int, page: Path, anchors: Anchors) -> list[Any]:
    shown, outputs = [], enumerate(cell.outputs)
    for number, output in outputs:
        data, landings = output.get("data", {}), _landings(anchors.get(Place(position, number), []))
        if CAPTION in output.get("metadata", {}):
            shown.append(_markdown_output(f"{landings}\n\n{_figure(output, page)}"))
            next(outputs, None)  # the caption as JupyterLab shows it
        elif _WIDGET in data or data.get("text/plain") == RUN_THE_CELLS:
            shown.append(_markdown_output(_note(_NEEDS_KERNEL)))
        else:
            if data.pop(RECORD, None):
                data["text/html"] = landings + data["text/html"]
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


def _download_link(notebook: Any, name: str, folder: Path) -> str:
    """Save a copy of the notebook to be run, which needs no outputs and no paired script."""
    copy = deepcopy(notebook)
    copy.metadata.pop("jupytext", None)
    for cell in copy.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    (path := folder / "downloads" / f"{name}.ipynb").parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(copy, path)
    return f"{{download}}`Download this notebook </downloads/{name}.ipynb>`"


def _put_under_the_title(notebook: Any, text: str) -> None:
    texts = [cell for cell in notebook.cells if cell.cell_type == "markdown"]
    for cell in texts:
        if title := re.search(r"^# .*", cell.source, re.MULTILINE):
            before, after = cell.source[: title.end()], cell.source[title.end() :]
            cell.source = f"{before}\n\n{text}\n{after}"
            return


def _write_notebook(result: Result, name: str, folder: Path, anchors: Anchors) -> None:
    notebook, page = deepcopy(result.notebook), folder / f"{name}.ipynb"
    page.parent.mkdir(exist_ok=True)
    for position, cell in enumerate(notebook.cells):
        if cell.cell_type == "markdown":
            cell.source = _as_myst(cell.source, name)
            if landings := _landings(anchors.get(Place(position), [])):
                cell.source = f"{landings}\n\n{cell.source}"
        elif cell.cell_type == "code":
            cell.outputs = _outputs(cell, position, page, anchors)
            if has_tag(cell, "hide-cell"):
                cell.metadata["mystnb"] = _CHECK_PROMPTS
    notebook.cells = _with_solutions_folded(notebook.cells)

    links = _download_link(result.notebook, name, folder)
    if functions := functions_of(notebook, _up_from(name)):
        links += ' · <a href="#functions">Its functions and their source</a>'
        section = f"{_landings(['functions'])}\n\n## {_FUNCTIONS}\n\n{functions}"
        notebook.cells.append(new_markdown_cell(section))
    _put_under_the_title(notebook, f"{links}\n\n{_note(result.notice) if result.notice else ''}")
    notebook.metadata.pop("widgets", None)  # their scripts would come from the web
    notebook.metadata["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    nbformat.write(notebook, page)


def write_sources(results: Mapping[str, Result], folder: Path) -> None:
    status, anchors = for_the_site({name: result.notebook for name, result in results.items()})
    for name, result in results.items():
        _write_notebook(result, name, folder, anchors[name])
    for place, path in other_files().items():
        (target := folder / place).parent.mkdir(exist_ok=True, parents=True)
        if path.suffix != ".md":
            shutil.copyfile(path, target)
            continue
        text = path.read_text(encoding="utf-8")
        if place == "status.md":
            text = status
        elif place == "index.md":
            text += "\n" + CONTENTS.read_text(encoding="utf-8")
        target.write_text(_as_myst(text, place), encoding="utf-8")
