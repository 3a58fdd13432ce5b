"""A user's own table of which causes of death go together."""

import re

from ..core.notes import Kind, warn
from ..errors import InputError, some
from .second_file import reaching
from .sources.opening import Source, open_sheet, source_name
from .sources.sheet import as_text, widened


def read_pairs(source: Source) -> list[tuple[str, str]]:
    """The first two cells of each row that has both. A heading is just one more pair."""
    with (
        reaching("save its table by itself, as a CSV file in UTF-8"),
        open_sheet(source, lambda head: any(len(row) > 1 for row in head)) as opened,
    ):
        if others := [cell for cell in max(opened.head, key=len, default=[])[2:] if cell]:
            warn(
                Kind.LEFT_OUT,
                f"only the first two columns of {source_name(source)} were used, as a cause and "
                f"its group, and not {some(map(repr, others))}",
                "keep just the two that you mean",
                grave=True,
            )
        pairs = [
            (first, second)
            for _, columns in opened.chunks()
            for first, second in zip(
                *(as_text(x).to_pylist() for x in widened(columns, 2)[:2]), strict=True
            )
            if first and second
        ]
    if not pairs:
        raise InputError(
            f"{source_name(source)}: a table of groups has two columns: a cause or a range of "
            "codes, and its group"
        )
    return pairs


def listed_in(cell: str) -> list[str]:
    """The cell itself, and its parts if it is a list such as "A15-A19, B90"."""
    return list(dict.fromkeys([cell, *(part.strip() for part in re.split("[,;|]", cell))]))
