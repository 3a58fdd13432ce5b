"""A comparison's table in HTML, with each computed value next to its published one."""

from html import escape

import pandas as pd

_ROWS_IN_VIEW = 16
_ONE_OVER_ANOTHER = "Each cell has the published value, and under it <b>the computed one</b>."
_MARKS = "A marked value, <mark>≠</mark>, does not agree with print."


def _words(label: object) -> str:
    return escape(", ".join(map(str, label)) if isinstance(label, tuple) else str(label))


def _computed(text: str, differs: bool) -> str:
    return f"<mark><b>≠&nbsp;{text}</b></mark>" if differs else f"<b>{text}</b>"


def _group_heading(labels: tuple[object, ...], names: list[object], width: int) -> str:
    """A label that is no word, such as the 3 of a family, needs its name."""
    words = [
        f"{name} {label}" if name and (not isinstance(label, str) or label.isdecimal()) else label
        for name, label in zip(names, labels, strict=True)
    ]
    heading = f'<th colspan="{width}"><span>{_words(tuple(words))}</span></th>'
    return f'<tr class="group">{heading}</tr>'


def table_html(published: pd.DataFrame, computed: pd.DataFrame, differs: pd.DataFrame) -> str:
    """The first two tables hold text, which is empty where nothing was printed.

    To fit a phone, a pair of values shares one cell, and only the last of a row's labels has a
    column. Its other labels head a group of rows.
    """
    is_one_column = list(published) == ["value"]
    columns = ["published", "computed"] if is_one_column else list(published)
    *group_names, row_name = published.index.names
    header = "".join(f"<th>{_words(name)}</th>" for name in [row_name or "", *columns])
    separator = "</td><td>" if is_one_column else "<br>"

    groups: dict[tuple[object, ...], list[str]] = {}
    for row, labels in enumerate(published.index):
        group, label = (labels[:-1], labels[-1]) if group_names else ((), labels)
        values = zip(published.iloc[row], computed.iloc[row], differs.iloc[row], strict=True)
        cells = "".join(
            f"<td>{theirs}{separator}{_computed(ours, is_marked)}</td>"
            for theirs, ours, is_marked in values
        )
        groups.setdefault(group, []).append(f"<tr><th>{_words(label)}</th>{cells}</tr>")
    lines = []
    for group, rows in groups.items():
        if group:
            lines.append(_group_heading(group, group_names, 1 + len(columns)))
        lines += rows

    key = [] if is_one_column else [_ONE_OVER_ANOTHER]
    if differs.any(axis=None):
        key.append(_MARKS)
    html = f'<p class="key">{" ".join(key)}</p>\n' if key else ""
    body = "\n".join(lines)
    html += (
        f'<div class="comparison"><table class="dataframe">\n<thead><tr>{header}</tr></thead>\n'
        f"<tbody>\n{body}\n</tbody></table></div>"
    )
    if len(published) > _ROWS_IN_VIEW:
        return f"<details><summary>All {len(published)} rows</summary>{html}</details>"
    return html
