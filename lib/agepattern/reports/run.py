"""Run notebooks under papermill, and turn a report template into a page."""

import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import nbformat
import yaml
from papermill.translators import translate_parameters

from .._support.guard import Guard, identity, note_input, note_output
from .._support.kernel import execute
from .._support.storage import atomic, require_writable, write_text
from ..core.notes import Kind, warn
from ..errors import InputError, choose, counted
from ..io.publishers.hmd import possible_partners
from ..io.sources.opening import buffered
from ..lifetable.standardised import STANDARDS
from ..systems import SYSTEMS
from . import html
from .templates import CONFIDENTIAL, KINDS, outputs, parameter_names, template_path

__all__ = [
    "KINDS",
    "execute",
    "make_report",
    "parameter_names",
    "read_parameters",
    "render_report",
    "template_path",
]


def read_parameters(path: Path) -> dict[str, Any]:
    note_input(path)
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
    note_input(notebook)
    require_writable(target := notebook.with_suffix(".html"))
    try:
        executed = nbformat.read(notebook, 4)
    except (ValueError, AttributeError, nbformat.ValidationError) as error:
        raise InputError(f"{notebook} is not a notebook") from error
    write_text(target, html.page(html.body(executed, show_code=False)))
    return target


def _files_in(parameters: dict[str, Any]) -> dict[str, Any]:
    """The parameters that name files. That called `file` becomes a list."""
    named = {
        name: value
        for name in ("reference", "schedule", "system", "map", "standard", "group_causes")
        if isinstance(value := parameters.get(name), str | Path) and value
    }
    for name, built_in in (
        ("system", SYSTEMS),
        ("standard", STANDARDS),
        ("group_causes", ["chapters"]),
    ):
        if name in named and (
            str(named[name]).lower() in built_in or not Path(named[name]).is_file()
        ):
            del named[name]
    files = parameters.get("file") or []
    return named | (
        {"file": files if isinstance(files, list | tuple) else [files]} if files else {}
    )


def _with_each_file(parameters: dict[str, Any], change: Callable[[str], str]) -> dict[str, Any]:
    return parameters | {
        name: [change(str(file)) for file in value] if name == "file" else change(str(value))
        for name, value in _files_in(parameters).items()
    }


def _located(file: str, folder: Path) -> str:
    """A path that the kernel can open from its own folder."""
    source = buffered(file)
    if not isinstance(source, str):
        (copy := folder / "standard-input").write_bytes(source.getvalue())  # type: ignore[union-attr]
        return str(copy)
    path = Path(source).absolute()
    for read in filter(Path.is_file, [path, *possible_partners(path)] if path.name else []):
        note_input(read)
    return str(path)


def _show_relative_paths(notebook: Any, parameters: dict[str, Any], folder: Path) -> None:
    """So that the notebook runs again where it lies, and does not tell whose machine made it."""

    def relative(file: str) -> str:
        with suppress(ValueError):  # on another drive
            return os.path.relpath(file, folder)
        return Path(file).name

    for cell in notebook.cells:
        if "injected-parameters" in cell.metadata.get("tags", []):
            shown = _with_each_file(parameters, relative)
            cell.source = translate_parameters("python3", "python", shown)


def _with_lists(value: Any) -> Any:
    """papermill would pass a tuple, such as a repeated option, as its text."""
    if isinstance(value, dict):
        return {name: _with_lists(item) for name, item in value.items()}
    return [_with_lists(item) for item in value] if isinstance(value, list | tuple) else value


def _is_confidential(path: Path) -> bool:
    return f"-{CONFIDENTIAL}-" in path.name


def _put_in_place(made: Path, folder: Path) -> None:
    """All are copied before any replaces an old file, so that a full disk mixes no two runs."""
    files = sorted(made.iterdir(), key=lambda path: path.suffix != ".html")
    with ExitStack() as copies:  # it ends with the first, which is the page
        for path in files:
            part = copies.enter_context(atomic(folder / path.name, private=_is_confidential(path)))
            shutil.copyfile(path, part)
    for path in filter(_is_confidential, files):
        print(f"{folder / path.name} lists individuals; do not pass it on", file=sys.stderr)


def _warn_of_earlier_tables(page: Path, made: Path, guard: Guard) -> None:
    """Name what any report of this name may have left. Its owner may want it, so it stays."""
    earlier = sorted(
        {
            path.name
            for kind in KINDS
            for path in outputs(kind, page)
            if os.path.isfile(path)  # noqa: PTH113 (a name that is too long is no error here)
            and not (made / path.name).exists()
            and identity(path) not in guard.inputs
        }
    )
    if earlier:
        warn(
            Kind.DISAGREEMENT,
            f"this run did not write {counted(len(earlier), 'file')} beside {page}, named like "
            f"its tables: {', '.join(earlier)}",
            "remove what an earlier run left before you pass the folder on",
        )


def make_report(kind: str, parameters: dict[str, Any], out: Path | None = None) -> Path:
    """Run a template and put its page, notebook and tables in place. A failure changes nothing."""
    for name in parameters:
        choose("parameter", name, [n for n in parameter_names(kind) if n != "tables"])
    first = [str(file) for file in _files_in(parameters).get("file", [])[:1] if file != "-"]
    stem = "-".join([kind, *(Path(file).name.split(".")[0] for file in first)])
    target = out if out and out.suffix == ".html" else (out or Path("reports")) / f"{stem}.html"
    with tempfile.TemporaryDirectory() as scratch, Guard() as guard:
        parameters = _with_lists(parameters)
        parameters = _with_each_file(parameters, lambda file: _located(file, Path(scratch)))
        parameters["tables"] = target.stem
        for path in outputs(kind, target):
            note_output(path)
            require_writable(path)
        print(f"running the {kind} report", file=sys.stderr)
        (folder := Path(scratch) / "report").mkdir()
        done = execute(nbformat.read(template_path(kind), 4), folder, parameters, progress=True)
        done.metadata.pop("jupytext", None)
        _show_relative_paths(done, parameters, target.parent)
        nbformat.write(done, folder / f"{target.stem}.ipynb")
        write_text(folder / target.name, html.page(html.body(done, show_code=False)))
        _put_in_place(folder, target.parent)
        _warn_of_earlier_tables(target, folder, guard)
    return target
