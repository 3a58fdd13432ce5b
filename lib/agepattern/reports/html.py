"""An executed notebook as one HTML page, by nbconvert, with no script and no outside request."""

import re
from html import unescape
from pathlib import Path
from typing import Any

from nbconvert import HTMLExporter
from nbformat.v4 import new_markdown_cell, new_notebook

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_HERE = Path(__file__).parent


def body(notebook: Any, show_code: bool) -> str:
    exporter = HTMLExporter(
        template_name="basic",
        template_file=str(_HERE / "cells.html.j2"),
        exclude_input=not show_code,
        exclude_anchor_links=True,
    )
    return exporter.from_notebook_node(notebook)[0]


def markdown(text: str) -> str:
    return body(new_notebook(cells=[new_markdown_cell(text)]), show_code=False)


def _with_contents(content: str) -> str:
    """Give each section an anchor, and list them under the title."""
    links: list[str] = []

    def anchored(heading: re.Match) -> str:
        anchor = re.sub(r"\W+", "-", unescape(heading[1]).lower()).strip("-")
        links.append(f'<li><a href="#{anchor}">{heading[1]}</a></li>')
        return f'<h2 id="{anchor}">{heading[1]}</h2>'

    content = re.sub(r"<h2[^>]*>(.*?)</h2>", anchored, content, flags=re.DOTALL)
    contents = f'<nav aria-label="Contents"><b>Contents</b><ul>{"".join(links)}</ul></nav>'
    return content.replace("</h1>", "</h1>" + contents, 1)


def page(content: str, navigation: str = "") -> str:
    """A whole document, titled after the first heading of `content`."""
    heading = re.search(r"<h1[^>]*>(.*?)</h1>", content, re.DOTALL)
    style = (_HERE / "page.css").read_text(encoding="utf-8")
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<link rel="icon" href="data:,"><title>{heading[1] if heading else "agepattern"}</title>\n'
        f"<style>{style}</style></head>\n"
        f"<body>{navigation}<main>\n{_with_contents(content)}\n</main></body></html>\n"
    )
