"""Text whose columns are lined up with spaces.

A line with the usual number of cells is simply split. Any other line, such as a heading that spans
columns or a row with a blank, has each of its pieces put in the column that it stands over.
"""

import re
from collections import Counter

ONE_SPACE, TWO_SPACES = " ", "  "
_CELL = {
    ONE_SPACE: re.compile(r'"[^"]*"|\S+'),
    TWO_SPACES: re.compile(r"\S+(?: \S+)*"),
}
_NUMBER = re.compile(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?\+?")


def split_line(line: str, delimiter: str) -> list[str]:
    return _CELL[delimiter].findall(line)


def _is_numeric(cells: list[str]) -> bool:
    return 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) >= max(len(cells), 2)


def _placed(line: str, model: str, delimiter: str) -> list[str]:
    """The pieces of a line, each in the column of the model line that is nearest to it."""
    extents = [cell.span() for cell in _CELL[delimiter].finditer(model)]
    cells = [""] * len(extents)
    for piece in _CELL[TWO_SPACES].finditer(line):
        start, stop = piece.span()
        # The distance between two extents is negative where they overlap.
        distances = [max(start, left) - min(stop, right) for left, right in extents]
        nearest = 0 if start <= extents[0][0] else distances.index(min(distances))
        cells[nearest] = f"{cells[nearest]} {piece[0]}".strip()
    return cells


def split_padded(lines: list[str], delimiter: str) -> list[list[str]]:
    rows = [split_line(line, delimiter) for line in lines]
    numeric = [i for i, cells in enumerate(rows[:300]) if _is_numeric(cells)]
    if numeric:
        width = Counter(len(rows[i]) for i in numeric).most_common(1)[0][0]
        model = next(lines[i] for i in numeric if len(rows[i]) == width).expandtabs()
        lined_up = TWO_SPACES in model
        for i, cells in enumerate(rows):
            if len(cells) == width or not cells:
                continue
            pieces = split_line(lines[i], TWO_SPACES)
            if len(pieces) == width:
                rows[i] = pieces
            elif lined_up and len(pieces) < width:
                rows[i] = _placed(lines[i].expandtabs(), model, delimiter)
    return [[cell.strip('"') for cell in cells] for cells in rows]
