"""The library's source as pages of the site, and the way to them from a name or a notebook.

Every module has a page, on which each name that it imports from the library is a link. So a reader
can follow a function down to its formulas, with no network.
"""

import ast
import inspect
import pkgutil
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, cached_property
from html import escape
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from .._support.storage import shipped

FOLDER = "source"  # in the site
_PACKAGE = Path(__file__).parents[1]
# A name as Pygments marks it, with the dot before it if it is an attribute.
_MARKED_NAME = re.compile(r'(<span class="o">\.</span>)?<span class="n">(\w+)</span>')
_STYLE = """
body { margin: 0; font-family: system-ui, sans-serif; }
header { position: sticky; top: 0; padding: 0.6rem 1rem; background: #eee;
  overflow-wrap: anywhere; }
pre { margin: 0; padding: 0.6rem 0; overflow-x: auto; font-size: 0.85rem; line-height: 1.4; }
pre a { color: #0b62a4; }
pre i { display: inline-block; width: 3em; margin-right: 1em; color: #666; font-style: normal;
  text-align: right; user-select: none; scroll-margin-top: 5rem; }
pre i:target { background: #ffe08a; }
"""
_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>{file}</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="stylesheet" href="{up}source.css"></head><body>
<header><a href="{up}../index.html">The book</a> / <a href="{up}../docs/reference/index.html">API
reference</a> / <b>lib/agepattern/{file}</b></header>
<pre>{code}</pre></body></html>
"""


def _find(name: str) -> Any:
    """What a dotted name of the library stands for, or None."""
    if name.partition(".")[0] == "agepattern":
        with suppress(ImportError, AttributeError, ValueError):
            return pkgutil.resolve_name(name)
    return None


def _find_imported(name: str) -> Any:
    """As `_find`, but as `from module import name` does, where a function may hide a module."""
    owner, _, last = name.rpartition(".")
    thing = getattr(_find(owner), last, None)
    return _find(name) if thing is None else thing


def _address_of(thing: Any) -> str | None:
    """The place in `FOLDER` of a module, a class, a function or a property."""
    if isinstance(thing, property):
        thing = thing.fget
    elif isinstance(thing, cached_property):
        thing = thing.func
    if not (inspect.ismodule(thing) or inspect.isclass(thing) or inspect.isroutine(thing)):
        return None
    file = Path(getattr(inspect.getmodule(thing), "__file__", None) or "")
    if not file.is_relative_to(_PACKAGE):
        return None
    file = file.relative_to(_PACKAGE)
    anchor = getattr(thing, "__qualname__", "")
    page = file.with_suffix(".html").as_posix()
    return f"{page}#{anchor}" if anchor in _definitions(file).values() else page


def address(name: str) -> str | None:
    """Where a name such as "agepattern.fitting.Fit.summary" is defined, from the site's top."""
    found = _address_of(_find_imported(name))
    return found and f"{FOLDER}/{found}"


@cache
def _definitions(file: Path) -> dict[int, str]:
    """The name of each function, class and method of a module, by its line."""
    lines = {}
    for node in ast.parse((_PACKAGE / file).read_text(encoding="utf-8")).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            lines[node.lineno] = node.name
        if isinstance(node, ast.ClassDef):
            methods = [member for member in node.body if isinstance(member, ast.FunctionDef)]
            lines |= {method.lineno: f"{node.name}.{method.name}" for method in methods}
    return lines


def _imports(code: ast.AST, package: str = "") -> dict[str, str]:
    """The full dotted name of each name that the code imports."""
    names: dict[str, str] = {}
    for node in ast.walk(code):
        if isinstance(node, ast.Import):
            names |= {one.asname or one.name: one.name for one in node.names}
        elif isinstance(node, ast.ImportFrom) and (package or not node.level):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names |= {one.asname or one.name: f"{module}.{one.name}" for one in node.names}
    return names


def _page_of(file: Path) -> str:
    text = (_PACKAGE / file).read_text(encoding="utf-8")
    up = "../" * len(file.parent.parts)
    imported = _imports(ast.parse(text), ".".join(["agepattern", *file.parent.parts]))
    addresses = {name: _address_of(_find_imported(full)) for name, full in imported.items()}
    definitions = _definitions(file)

    def linked(name: re.Match[str]) -> str:
        if name[1] or not addresses.get(name[2]):
            return name[0]
        return f'<a href="{up}{addresses[name[2]]}">{name[2]}</a>'

    code = highlight(text, PythonLexer(stripnl=False), HtmlFormatter(nowrap=True))
    lines = []
    for number, line in enumerate(_MARKED_NAME.sub(linked, code).splitlines(), 1):
        anchor = f' id="{definitions[number]}"' if number in definitions else ""
        lines.append(f"<i{anchor}>{number}</i>{line}")
    return _PAGE.format(file=escape(file.as_posix()), up=up, code="\n".join(lines))


def write_source_pages(site: Path) -> None:
    for path in _PACKAGE.rglob("*.py"):
        file = path.relative_to(_PACKAGE)
        if all(part.isidentifier() and part != "_shipped" for part in file.with_suffix("").parts):
            page = site / FOLDER / file.with_suffix(".html")
            page.parent.mkdir(parents=True, exist_ok=True)
            page.write_text(_page_of(file), encoding="utf-8")
    colours = HtmlFormatter(style="sas").get_token_style_defs("pre")
    (site / FOLDER / "source.css").write_text(_STYLE + "\n".join(colours), encoding="utf-8")


@cache
def _in_the_reference() -> dict[str | None, str]:
    """The name under which the reference describes a function or class, by its address."""
    pages = sorted(shipped("docs", "reference").glob("*.rst"))
    text = "\n".join(page.read_text(encoding="utf-8") for page in pages)
    return {address(name): name for name in re.findall(r"\.\. auto\w+:: (\S+)", text)}


def _names_used(notebook: Any) -> Iterator[tuple[str, str]]:
    """As it is written and in full, such as "ap.fit" and "agepattern.fit". Checks do not count."""
    imported: dict[str, str] = {}
    for cell in notebook.cells:
        if cell.cell_type != "code":
            continue
        try:
            code = ast.parse(cell.source)
        except SyntaxError:  # a reader's cell may hold IPython's own commands
            continue
        imported |= _imports(code)
        if "hide-cell" in cell.metadata.get("tags", []):
            continue
        for node in ast.walk(code):
            if isinstance(node, ast.Name | ast.Attribute):
                first, dot, rest = ast.unparse(node).partition(".")
                if first in imported:
                    yield first + dot + rest, imported[first] + dot + rest


def functions_of(notebook: Any, up: str) -> str:
    """A table in MyST of the library's functions and classes that a notebook uses.

    `up` leads from the notebook's page to the top of the site.
    """
    rows = {}
    for written, full in _names_used(notebook):
        thing, where = _find_imported(full), address(full)
        if not where or inspect.ismodule(thing):
            continue
        name = f"`{written}`"
        if where in _in_the_reference():
            name = f"{{py:obj}}`{written} <{_in_the_reference()[where]}>`"
        file = where.removeprefix(f"{FOLDER}/").partition(".html")[0] + ".py"
        # The methods come before what only draws or shows them.
        is_for_show = file.startswith(("plots/", "notebook", "chapter/"))
        rows[where] = (is_for_show, file, f'| {name} | <a href="{up}{where}">{file}</a> |')
    lines = [line for *_, line in sorted(rows.values())]
    return "\n".join(["| Name | Source |", "|---|---|", *lines]) if lines else ""
