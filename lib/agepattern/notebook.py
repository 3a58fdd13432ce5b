"""What a notebook's cells call to show figures and tables.

Text is always escaped, no path is printed, and numbers get only the digits that another machine
will reproduce.
"""

import hashlib
import warnings
from html import escape
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython import get_ipython
from IPython.display import display

from ._support.storage import shipped
from .errors import AgePatternWarning, collected_warnings
from .plots import use_style

__all__ = ["collected_warnings", "figure", "show", "sources", "start"]

CAPTION = "agepattern"  # the key of a figure's number and caption in its output's metadata
# Numbers go by caption, so that a cell that is run again keeps its number.
_figure_numbers: dict[str, int] = {}
_other_parameters = ""  # in words, if this run's are not the book's


def start() -> None:
    """Set the figure style, number figures from 1, and print warnings as plain notes.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     start()
    ...     warnings.warn("the last age group has no deaths")
    Note: the last age group has no deaths
    """
    if shell := get_ipython():
        shell.run_line_magic("matplotlib", "inline")
    use_style()
    _figure_numbers.clear()
    stamp_figures("")
    warnings.simplefilter("always", AgePatternWarning)
    warnings.showwarning = lambda message, *_, **__: print(f"Note: {message}")


def stamp_figures(parameters: str) -> None:
    """From now on every caption names these parameters, since a figure is often seen alone."""
    global _other_parameters
    _other_parameters = parameters


class _Shown:
    """HTML for a notebook, and plain text for anywhere else."""

    def __init__(self, html: str, text: str) -> None:
        self.html, self.text = html, text

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        return f'<div class="tex2jax_ignore mathjax_ignore">{self.html}</div>'


def show_html(html: str, text: str) -> None:
    display(_Shown(html, text))


def say(text: str, tag: str = "p") -> None:
    show_html(f"<{tag}>{escape(text)}</{tag}>", text)


def notice(text: str) -> None:
    """A sentence that the reader must not miss."""
    style = "padding: 0.6em 0.9em; border-left: 4px solid #e69f00; background: #e69f001a"
    show_html(f'<p style="{style}"><b>Note.</b> {escape(text)}</p>', f"Note. {text}")


def bullets(items: list[str]) -> None:
    show_html(
        "<ul>" + "".join(f"<li>{escape(item)}</li>" for item in items) + "</ul>", "\n".join(items)
    )


def figure_number(caption: str) -> int:
    return _figure_numbers.setdefault(caption, len(_figure_numbers) + 1)


def figure(caption: str, alt: str | None = None, redraws: str | None = None) -> None:
    """Show the current matplotlib figure, with a number and a caption.

    In a chapter whose parameters were changed, the caption names them. Then `alt` and `redraws`
    are left out, since they describe the book's own figure.

    Parameters
    ----------
    caption : str
        What is drawn.
    alt : str, optional
        What the figure looks like, for those who cannot see it. By default, the caption.
    redraws : str, optional
        The published figure that this one redraws, such as "Figure 2.1 of Sharrow (2013)".

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> lines = plt.plot([0, 40, 80], [0.05, 0.004, 0.1])
    >>> figure("Death rates by age.", "A line that falls and then rises.")  # doctest: +ELLIPSIS
    Figure(...)
    Figure 1. Death rates by age.
    """
    number = figure_number(caption)
    if _other_parameters:
        caption, alt, redraws = f"{caption} (In this run, {_other_parameters}.)", None, None
    text = caption + (f" Redraws {redraws}." if redraws else "")
    described = {"number": number, "caption": text, "redraws": redraws}
    display(plt.gcf(), metadata={"image/png": {"alt": alt or caption}, CAPTION: described})
    plt.close()
    html = f'<p class="caption"><b>Figure {number}.</b> {escape(text)}</p>'
    show_html(html, f"Figure {number}. {text}")


def cell_text(value: Any, digits: int) -> str:
    if not isinstance(value, float) or pd.isna(value):
        return "" if value is None or value != value else str(value)
    if abs(value) < 1e-9 or abs(value) >= 10 ** (digits - 1):
        return f"{value:z,.0f}"
    places = digits - 1 - int(f"{value:.{digits - 1}e}".split("e")[1])
    return f"{value:.{max(places, 0)}f}"


def show(table: pd.DataFrame | pd.Series, digits: int = 3, most: int = 130) -> None:
    """Show a table, rounded for reading.

    Parameters
    ----------
    table : DataFrame or Series
        Plain row numbers are left out.
    digits : int
        Significant digits. Whole numbers are never rounded further.
    most : int
        Rows beyond this are left out, with a line that says so.

    Examples
    --------
    >>> import pandas as pd
    >>> show(pd.DataFrame({"age": ["0", "1-4"], "mx": [0.015644, 0.003727]}))
    <table of 2 rows>
    """
    frame = table.to_frame(table.name or "") if isinstance(table, pd.Series) else table
    cells = frame.head(most).astype(object).map(cell_text, digits=digits)
    index = not (frame.index.dtype.kind == "i" and frame.index.name is None)
    with pd.option_context("display.max_colwidth", None):
        html = cells.to_html(border=0, index=index)
    more = f"<p>The first {most} of {len(frame):,} rows.</p>" if len(frame) > most else ""
    show_html(html + more, f"<table of {len(frame)} rows>")


def sources(*prefixes: str) -> None:
    """List the published tables that a chapter rests on, with checksums, so that any edit shows.

    Parameters
    ----------
    *prefixes : str
        The beginnings of the tables' names.

    Examples
    --------
    >>> sources("mpumalanga")  # doctest: +ELLIPSIS
    Published tables used: mpumalanga_prevalence.csv (...)
    """
    paths = sorted(
        p for p in shipped("data", "published").glob("*.csv") if p.name.startswith(prefixes)
    )
    sums = [
        hashlib.sha256(path.read_text(encoding="utf-8").encode()).hexdigest()[:8] for path in paths
    ]
    say(
        ("The book's own run uses: " if _other_parameters else "Published tables used: ")
        + ", ".join(f"{p.name} ({s})" for p, s in zip(paths, sums, strict=True)),
        "small",
    )
