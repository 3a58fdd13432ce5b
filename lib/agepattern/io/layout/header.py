"""The lines above a table's first age: which are headings, and which are titles."""

import re
from dataclasses import dataclass

from ..numbers import is_number
from ..vocabulary import AgeKind, column_role, counted_on, is_note, key, read_age, read_phrase
from .grid import Line
from .locate import Spot, first_age_under, heading_rank, holds_age, is_numbering

_MOST_HEADER_ROWS = 8
_SHORT_LABEL = 4  # words
_KINDS_OF_ROLES = {"sex": "sex", "year": "period", "period": "period"}


@dataclass(frozen=True)
class Panel:
    """A column of ages and the columns that go with it, each with its headings, top first."""

    age: int
    headings: tuple[tuple[int, tuple[str, ...]], ...]


@dataclass(frozen=True)
class Header:
    """`before` are the lines above the headings, and `after` those between them and the data."""

    panels: tuple[Panel, ...]
    width: int
    before: list[Line]
    after: list[Line]


def _kind(cell: str) -> str:
    meaning = read_phrase(cell)
    if meaning.sex or meaning.letter or (meaning.total and not meaning.rest):
        return "sex"
    return "period" if meaning.period else "measure" if meaning.measure else "label"


def _is_pair(line: Line) -> bool:
    """A line such as "Country:, Kenya"."""
    name = line[line.filled[0]]
    named = name.endswith(":") or column_role(name) not in (None, "age")
    return len(line.filled) == 2 and named and line.filled[1] <= line.filled[0] + 2


def _is_upper_heading(line: Line, age: int) -> bool:
    """Whether a line above the main headings spans blocks, and is not a title cut at its commas."""
    if len(line.filled) < 2 or _is_pair(line):
        return False
    corner = line[line.filled[0]]
    if any(is_note(line[j]) and line[j][0].isalpha() for j in line.filled):
        return False
    if line.filled[0] > age or column_role(corner) or heading_rank(corner, None) is not None:
        return True
    kinds = [_kind(line[j]) for j in line.filled]
    apart = line.filled[-1] - line.filled[0] >= len(line.filled)
    short = all(len(line[j].split()) <= _SHORT_LABEL for j in line.filled)
    if len(set(kinds)) == 1:
        return apart and (short or kinds[0] != "label")
    later = [line[j] for j in line.filled[1:]]
    alike = len(later) > 1 and len(set(kinds[1:])) == 1
    spans = apart and len(later) > 1 and not any(":" in cell for cell in later)
    return spans or (alike and (kinds[1] != "label" or len(set(later)) < len(later)))


def _is_lower_heading(line: Line, age: int) -> bool:
    """Whether a line under the main headings adds to them, as symbols and units do."""
    beside = [line[j] for j in line.filled if j != age]
    if not beside or is_numbering(line) or read_age(line[age]).kind is not AgeKind.OTHER:
        return False
    if len(line.filled) == 1:
        return line.filled[0] > age and not read_phrase(beside[0]).is_label
    numbers = [cell for cell in beside if is_number(cell) and cell[0] not in "('"]
    return all(read_phrase(cell).period for cell in numbers) and any(
        any(map(str.isalnum, line[j])) or line[j] in "%‰" for j in line.filled if j > age
    )


def _main_row(lines: list[Line], spot: Spot) -> int | None:
    """The line of the age heading, or else the nearest line of headings above the data."""
    if spot.heading is not None:
        return spot.heading
    above = [i for i in range(spot.first - 1, -1, -1) if lines[i].filled][: 2 * _MOST_HEADER_ROWS]
    several = [i for i in above if len(lines[i].filled) > 1]
    for i in above[:1]:
        if i in several and all(len(lines[i][j]) < 3 for j in lines[i].filled if j > spot.column):
            return i  # columns that are only numbered or lettered
    for i in (*several, *above):
        if _is_lower_heading(lines[i], spot.column) or (
            i not in several and lines[i].filled[0] > spot.column
        ):
            return i
    return None


def _header_rows(lines: list[Line], spot: Spot, main: int) -> list[int]:
    rows, blanks = [main], 0
    for i in range(main - 1, -1, -1):
        blanks += not lines[i].filled
        if blanks > 1 or len(rows) == _MOST_HEADER_ROWS:
            break
        # A few long cells, set off by a blank line, explain the symbols and span nothing.
        is_wordy = any(len(cell.split()) > _SHORT_LABEL for cell in lines[i].cells)
        is_sparse = 2 * len(lines[i].filled) < len(lines[main].filled)
        is_legend = is_wordy and is_sparse and not lines[i + 1].filled
        if is_legend or (lines[i].filled and not _is_upper_heading(lines[i], spot.column)):
            break
        if lines[i].filled:
            rows.insert(0, i)
    under = range(main + 1, min(spot.first, len(lines)))
    return rows + [i for i in under if _is_lower_heading(lines[i], spot.column)]


def _age_columns(lines: list[Line], spot: Spot, main: int, named: str | None) -> list[int]:
    """The first column of ages, and each later one that starts a panel of its own."""
    data = lines[spot.first : spot.first + 3]
    columns = [spot.column]
    for j in range(spot.column + 2, max((len(line.cells) for line in data), default=0)):
        if not any(is_number(line[k]) for line in data for k in range(columns[-1] + 1, j)):
            continue
        heading, first = lines[main][j], lines[main][spot.column]
        if spot.heading is None:
            same = all(holds_age(line, j) and line[j] == line[spot.column] for line in data)
            starts = same or (heading == first and _counts_on(data, j))
        else:
            again = key(heading) == key(first) or (
                heading_rank(heading, named) is not None and data[0][j] == data[0][spot.column]
            )
            starts = again and first_age_under(lines, main, j) is not None
        leads = (
            spot.column
            and lines[main].cells[j - spot.column : j] == lines[main].cells[: spot.column]
        )
        if starts and (leads or any(is_number(x[k]) for x in data for k in x.filled if k > j)):
            columns.append(j)
    return columns


def _counts_on(data: list[Line], column: int) -> bool:
    ages = [read_age(line[column]).start for line in data]
    return len(ages) == 3 and ages[2] - ages[1] == ages[1] - ages[0] in (1, 5)


def _blocks(below: list[str], start: int, panels: list[int]) -> list[range]:
    """Runs of columns that repeat the same lower headings, or else the panels."""
    first = next((cell for cell in below[start:] if cell), None)
    repeats = [j for j in range(start, len(below)) if below[j] == first != below[j - 1]]
    edges = [*(panels if len(panels) >= len(repeats) else repeats), len(below)]
    return [range(left, right) for left, right in zip(edges, edges[1:], strict=False)]


def _spread(rows: list[list[str]], ages: list[int], named: str | None) -> list[list[str]]:
    """Each heading repeated over the columns that it spans. A merged cell is stored only once."""
    width, spread = len(rows[0]), []
    edges: set[int] = set()  # where a higher heading begins, a lower one cannot run on
    for depth, row in enumerate(rows):
        labels = [
            ""
            if j <= ages[0] and column_role(cell) or heading_rank(cell, named) is not None
            else cell
            for j, cell in enumerate(row)
        ]
        under = [any(lower[j] for lower in rows[depth + 1 :]) for j in range(width)]
        blocks = _blocks(rows[depth + 1], ages[0] + 1, ages) if any(under) else []
        inside = [[labels[j] for j in block if labels[j]] for block in blocks]
        filled = list(row)
        if len(blocks) > 1 and all(len(found) == 1 for found in inside):
            for block, (label,) in zip(blocks, inside, strict=True):  # it may be centred
                for j in block:
                    filled[j] = row[j] or (label if under[j] else "")
        else:
            carried = ""
            for j in range(ages[0], width):
                if row[j] or j in edges or j in ages:
                    is_corner = j == ages[0] and (
                        depth == len(rows) - 1 or labels[j + 1 :][:1] != [""]
                    )
                    carried = "" if is_corner else labels[j]
                filled[j] = row[j] or (carried if under[j] else "")
        edges |= {j for j in range(1, width) if filled[j] and filled[j] != filled[j - 1]}
        spread.append(filled)
    return spread


def _with_lone_unit_spread(rows: list[list[str]], age: int) -> list[list[str]]:
    """A unit on a line of its own holds for every column that names no measure."""
    *upper, last = rows
    cells = [cell for cell in last if cell]
    meaning = read_phrase(cells[0])
    if not upper or len(cells) > 1 or not meaning.unit or meaning.measure:
        return rows
    names = [" ".join(row[j] for row in upper).strip() for j in range(len(last))]
    unnamed = [j > age and name and not read_phrase(name).measure for j, name in enumerate(names)]
    if not unnamed[last.index(cells[0])]:
        return rows
    return [*upper, [cells[0] if one else "" for one in unnamed]]


def _without_footnote_digits(row: list[str]) -> list[str]:
    """In a run of years, 19621 after 1961 is 1962 with a footnote whose raised type was lost."""
    years = list(row)
    for j, cell in enumerate(row[1:], 1):
        if re.fullmatch(r"\d{5,6}", cell) and years[j - 1] == str(int(cell[:4]) - 1):
            years[j] = cell[:4]
    return years


def _panels(headings: list[tuple[str, ...]], ages: list[int]) -> tuple[Panel, ...]:
    """Columns left of the first ages serve every panel, unless each panel repeats them."""
    names = [parts[-1:] for parts in headings]
    lead = ages[0]
    repeated = any(names[:lead]) and all(names[j - lead : j] == names[:lead] for j in ages)
    starts = [j - lead * repeated for j in ages]
    for start in starts if repeated else ():  # free of any label that ran over them
        headings[start : start + lead] = headings[:lead]
    shared = [] if repeated else list(range(lead))
    return tuple(
        Panel(age, tuple((j, headings[j]) for j in (*shared, *range(start, stop))))
        for age, start, stop in zip(ages, starts, [*starts[1:], len(headings)], strict=True)
    )


def _row_names(header: list[Line], age: int) -> list[tuple[int, int]]:
    """The corner cells that name their row of headings, and not the column under them.

    So does "Sex" left of Male and Female, and any such cell if the last row heads only the keys.
    """
    *upper, main = header
    found = []
    for depth, line in enumerate(upper):
        spanning = [line[j] for j in line.filled if j > age]
        for j in (j for j in line.filled if j < age and spanning):
            kind = _KINDS_OF_ROLES.get(column_role(line[j]) or "")
            if kind == _kind(spanning[0]) or (main[j] and main.filled[-1] == age):
                found.append((depth, j))
    return found


def read_header(lines: list[Line], spot: Spot, named: str | None) -> Header | None:
    """The header over the ages at `spot`, or None if no line above them is one."""
    if (main := _main_row(lines, spot)) is None:
        return None
    rows = _header_rows(lines, spot, main)
    headed = max(lines[i].filled[-1] for i in rows) + 1
    width = max([headed, *(len(line.cells) for line in lines[spot.first : spot.first + 1])])
    ages = _age_columns(lines, spot, main, named)
    cells = [[lines[i][j] if j in lines[i].filled else "" for j in range(width)] for i in rows]
    dates = []  # "Year at 31 December" says what a title would
    for depth, j in _row_names([lines[i] for i in rows if i <= main], spot.column):
        if counted_on(cells[depth][j]):
            dates.append(Line(lines[rows[depth]].number, [cells[depth][j]]))
        cells[depth][j] = ""
    spread = _with_lone_unit_spread(
        _spread([*map(_without_footnote_digits, cells)], ages, named), spot.column
    )
    headings = [
        tuple(dict.fromkeys(" ".join(row[j].split()) for row in spread if row[j]))
        for j in range(width)
    ]
    after = [i for i in range(main + 1, min(spot.first, len(lines))) if i not in rows]
    return Header(
        _panels(headings, ages),
        headed,
        before=[line for line in (*lines[: rows[0]], *dates) if line.filled],
        after=[lines[i] for i in after if lines[i].filled and not is_numbering(lines[i])],
    )
