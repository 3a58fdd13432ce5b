"""The one way that a computed table is compared with a published one."""

from dataclasses import dataclass, field
from html import escape
from typing import TypeAlias

import numpy as np
import pandas as pd

from .display import table_html
from .held import ReplicationError, hold

RECORD = "application/vnd.agepattern.comparison+json"
_MOST_COLUMN_PAIRS = 3  # that fit across a page
Table: TypeAlias = pd.DataFrame | pd.Series


@dataclass(frozen=True)
class Comparison:
    """`status` is "reproduced" or "differs". A notebook shows the two tables side by side."""

    check: str
    status: str
    measured: str
    why: str
    table: pd.DataFrame
    held: bool = False
    html: str = field(default="", compare=False)  # the table, with the cells that differ marked

    def __repr__(self) -> str:
        return f"{self.check}: {self.status}. {self.measured} {self.why}"

    def _repr_mimebundle_(self, **_: object) -> dict[str, object]:
        verdict = (
            f'<p class="verdict {self.status}"><b>{escape(self.check)}: {self.status}.</b> '
            f"{escape(self.measured)} {escape(self.why)}</p>"
        )
        record = {
            name: getattr(self, name) for name in ("check", "status", "measured", "why", "held")
        }
        return {"text/plain": repr(self), "text/html": verdict + self.html, RECORD: record}


def _framed(values: Table | float, like: pd.DataFrame) -> pd.DataFrame:
    """A number, a column or a table, with the labels of the published table."""
    if isinstance(values, pd.Series):
        return pd.DataFrame(dict.fromkeys(like.columns, values.reindex(like.index))).astype(float)
    if isinstance(values, pd.DataFrame):
        return values.reindex(index=like.index, columns=like.columns).astype(float)
    return pd.DataFrame(float(values), like.index, like.columns)


def _cells(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """A row for each printed cell, and a column for each of the tables."""
    theirs = tables["published"]
    columns = [()] if list(theirs) == ["value"] else [(name,) for name in theirs]
    rows = [row if isinstance(row, tuple) else (row,) for row in theirs.index]
    labels = [" / ".join(map(str, row + column)) for row in rows for column in columns]
    flat = {name: table.to_numpy(float).ravel() for name, table in tables.items()}
    return pd.DataFrame(flat, pd.Index(labels, name="cell")).dropna(subset="published")


def _amount(value: float, relative: bool, unit: str) -> str:
    number = 100 * value if relative else value
    text = np.format_float_positional(round(number, 9), 2, fractional=False, trim="-")
    return f"{text}%" if relative else f"{text} {unit}".strip()


def _in_words(cells: pd.DataFrame, within: str, relative: bool, unit: str, digits: int) -> str:
    agreeing, total = int(cells["agrees"].sum()), len(cells)
    count = (
        f"All {total} cells agree" if agreeing == total else f"{agreeing} of {total} cells agree"
    )
    if not cells["allowed"].any():
        within = ""
    worst = cells.loc[cells["gap"].round(9).idxmax()]
    return (
        f"{count}{f' to within {within}' * bool(within)}. The typical difference is "
        f"{_amount(cells['gap'].median(), relative, unit)}. The largest is at {worst.name}, where "
        f"we get {worst['computed']:z.{digits}f} and {worst['published']:g} is printed."
    )


def _as_text(ours: pd.DataFrame, theirs: pd.DataFrame, digits: int) -> dict[str, pd.DataFrame]:
    return {
        "published": theirs.map(lambda value: "" if pd.isna(value) else f"{value:g}"),
        "computed": ours.map(f"{{:z.{digits}f}}".format).where(theirs.notna(), ""),
    }


def _differing(cells: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    """Whether each cell disagrees, in the shape of the published table."""
    differs = np.zeros(theirs.shape, bool)
    differs[theirs.notna().to_numpy()] = ~cells["agrees"].to_numpy()
    return pd.DataFrame(differs, theirs.index, theirs.columns)


def _side_by_side(sides: dict[str, pd.DataFrame]) -> pd.DataFrame:
    theirs = sides["published"]
    if theirs.shape[1] > _MOST_COLUMN_PAIRS:  # then each row is given twice
        stacked = pd.concat(sides, names=[""])
        rows = np.arange(len(stacked)).reshape(len(sides), -1).T.ravel()
        return stacked.iloc[rows].reorder_levels([*range(1, stacked.index.nlevels), 0])
    columns = {
        name: pd.DataFrame({s: table[name] for s, table in sides.items()}) for name in theirs
    }
    return columns["value"] if list(theirs) == ["value"] else pd.concat(columns, axis=1)


def compare(
    check: str,
    computed: Table,
    published: Table,
    *,
    tolerance: Table | float,
    why: str,
    error: Table | float | None = None,
    relative: bool = False,
    unit: str = "",
    digits: int = 2,
    differs_by: float | None = None,
) -> Comparison:
    """Compare every published cell with the computed cell of the same labels.

    Parameters
    ----------
    check : str
        The item, such as "Table 3.2", and after a comma the part of it.
    computed, published : DataFrame or Series
        A blank published cell is skipped. A missing computed one raises.
    tolerance : float, Series or DataFrame
        A cell agrees if it is this near to print. The table is reproduced if every cell agrees.
    why : str
        What justifies the tolerance, or what causes the difference.
    error : float, Series or DataFrame, optional
        The Monte Carlo or rounding error of our own values. With it, each must stay this near to
        its value in data/expected/. Without it nothing is recorded, and a disagreement raises.
    relative : bool
        Differences and `tolerance` are shares of the published value, and `error` of ours.
    unit, digits
        For the words and the table that are shown.
    differs_by : float, optional
        The largest difference from print, which is then held. `error` holds every cell.

    Examples
    --------
    >>> import pandas as pd
    >>> ours, printed = pd.Series({"e0": 67.26}), pd.Series({"e0": 67.3})
    >>> compare("Table 1", ours, printed, tolerance=0.05, why="Rounding.").status
    'reproduced'
    """
    theirs = published.to_frame("value") if isinstance(published, pd.Series) else published
    ours = _framed(computed, theirs)
    errors = _framed(np.nan if error is None else error, theirs) * (ours.abs() if relative else 1)
    allowed = _framed(tolerance, theirs)
    cells = _cells({"published": theirs, "computed": ours, "error": errors, "allowed": allowed})
    if cells.empty or cells["computed"].isna().any():
        raise ReplicationError(f"{check}: some published cells have no computed value")
    cells["gap"] = (cells["computed"] - cells["published"]).abs()
    if relative:  # a value that was rounded to zero in print differs by all of ours
        cells["gap"] /= cells["published"].where(cells["published"] != 0, cells["computed"]).abs()
    cells["agrees"] = cells["gap"] <= cells["allowed"] * (1 + 1e-9)
    within = "the precision of the two estimates"
    if isinstance(tolerance, float | int):
        within = _amount(tolerance, relative, unit)
    measured = _in_words(cells, within, relative, unit, digits)
    reproduced = cells["agrees"].all() and differs_by is None
    if error is not None:
        hold(check, cells)
    elif not reproduced and not (
        differs_by is not None and abs(cells["gap"].max() - differs_by) <= cells["allowed"].max()
    ):
        raise ReplicationError(f"{check}: {measured}")
    status = "reproduced" if reproduced else "differs"
    sides = _as_text(ours, theirs, digits)
    html = table_html(sides["published"], sides["computed"], _differing(cells, theirs))
    return Comparison(check, status, measured, why, _side_by_side(sides), error is not None, html)
