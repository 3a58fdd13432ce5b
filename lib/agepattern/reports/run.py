"""Run notebooks under papermill, and turn a report template into a page."""

import re
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import nbformat
import yaml

from ..errors import InputError, choose
from ..io.sources.opening import buffered
from ..kernel import execute
from ..storage import atomic, shipped, write_text
from . import html

KINDS = ("fit", "model", "site", "calibrate")


def template_path(kind: str) -> Path:
    return shipped("reports", "templates", f"{choose('report', kind, KINDS)}.ipynb")


def parameter_names(kind: str) -> list[str]:
    cells = nbformat.read(template_path(kind), 4).cells
    source = next(c.source for c in cells if "parameters" in c.metadata.get("tags", []))
    return re.findall(r"^(\w+) =", source, re.MULTILINE)


def read_parameters(path: Path) -> dict[str, Any]:
    try:
        parameters = yaml.safe_load(path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from error
    if not isinstance(parameters or {}, dict):
        raise InputError(f"{path} must hold lines of the form name: value")
    return parameters or {}


def render_report(notebook: Path) -> Path:
    try:
        executed = nbformat.read(notebook, 4)
    except (ValueError, AttributeError, nbformat.ValidationError) as error:
        raise InputError(f"{notebook} is not a notebook") from error
    write_text(
        target := notebook.with_suffix(".html"), html.page(html.body(executed, show_code=False))
    )
    return target


def _located(file: object, folder: Path) -> str:
    """A path that the kernel can open from its own folder."""
    source = buffered(str(file))
    if isinstance(source, str):
        return str(Path(source).absolute())
    (copy := folder / "standard-input").write_bytes(source.getvalue())  # type: ignore[union-attr]
    return str(copy)


def make_report(kind: str, parameters: dict[str, Any], out: Path | None = None) -> Path:
    """Run a template and put its page, notebook and tables in place. A failure changes nothing."""
    for name in parameters:
        choose("parameter", name, [n for n in parameter_names(kind) if n != "tables"])
    files = parameters.get("file") or []
    files = [files] if isinstance(files, str) else list(files)
    stem = "-".join([kind, *(Path(f).name.split(".")[0] for f in files[:1] if f != "-")])
    target = out if out and out.suffix == ".html" else (out or Path("reports")) / f"{stem}.html"
    with tempfile.TemporaryDirectory() as scratch:
        (folder := Path(scratch) / "report").mkdir()
        if files:
            parameters = parameters | {"file": [_located(file, Path(scratch)) for file in files]}
        if parameters.get("reference"):
            parameters = parameters | {
                "reference": _located(parameters["reference"], Path(scratch))
            }
        print(f"running the {kind} report", file=sys.stderr)
        done = execute(
            nbformat.read(template_path(kind), 4),
            folder,
            parameters | {"tables": target.stem},
            sys.stderr.isatty(),
        )
        done.metadata.pop("jupytext", None)
        nbformat.write(done, notebook := folder / f"{target.stem}.ipynb")
        render_report(notebook)
        made = sorted(folder.iterdir(), key=lambda path: path.suffix == ".html")  # the page last
        for path in made:
            if any((target.parent / path.name).resolve() == Path(f).resolve() for f in files):
                raise InputError(
                    f"the report would replace its input {path.name}; choose another --out"
                )
        for path in made:
            with atomic(target.parent / path.name) as part:
                shutil.copyfile(path, part)
    return target
