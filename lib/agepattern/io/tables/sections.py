"""A whole sheet as tables. One header may serve many sections, each under its own title."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from ...errors import InputError, NotByAge, counted, some, warn
from ..sources.sheet import Page, Sheet, as_text, column_letter
from ..vocabulary import AgeKind, is_note, read_age, read_phrase
from .across import with_ages_down
from .grid import Grid, Line, with_keys_unpacked
from .header import Header, Panel, read_header
from .layout import Layout, detect_layout, publisher
from .locate import Spot, find_ages, holds_age, lone_heading
from .numbers import cell_error, is_number
from .request import Findings, Request
from .rows import Body, read_rows
from .titles import Title, following, read_title

_SEARCHED_ROWS = (170, 500)  # the first is enough to tell single years from the rows' numbers
_NEAR_ROWS = 25
_SAMPLE_ROWS = 40
_ADULT = 15  # a table may start here or later; one that starts at 1 or 5 has lost a row


@dataclass
class Table:
    """The rows of every section that has these columns, with the position of each row's title."""

    layout: Layout
    title: Title
    body: Body = field(default_factory=Body)
    title_numbers: list[np.ndarray] = field(default_factory=list)

    @property
    def first_row(self) -> int:
        return int(np.concatenate(self.body.rows)[0])

    def collected(self) -> tuple[np.ndarray, np.ndarray, dict[int, pa.Array]]:
        """Row numbers, title numbers and the needed columns."""
        columns = {}
        for j in self.layout.needed:
            pieces = [piece[j] for piece in self.body.cells]
            mixed = len({piece.type for piece in pieces}) > 1
            columns[j] = pa.concat_arrays([*map(as_text, pieces)] if mixed else pieces)
        return np.concatenate(self.body.rows), np.concatenate(self.title_numbers), columns


def _no_ages(lines: list[Line], named: str | None) -> NotByAge:
    """A refusal that shows where the reader looked."""
    fullest = max(lines[:20], key=lambda line: len(line.filled), default=Line(1, []))
    cells = some((repr(fullest[j][:30]) for j in fullest.filled), 8)
    width = max((len(line.cells) for line in lines), default=1)
    looked = f"A1:{column_letter(max(width, 1) - 1)}{lines[-1].number if lines else 1}"
    advice = "a table needs a column of ages, with a line of headings above it"
    for j in fullest.filled:
        under = [line for line in lines if line.number > fullest.number and line[j]][:20]
        if under and not is_number(fullest[j]) and all(holds_age(line, j) for line in under):
            advice = f"if {fullest[j]!r} holds the ages, add --column age={fullest[j]!r}"
            break
    return NotByAge(
        f"found no {named or 'age'!r} column among {cells} (row {fullest.number}), nor elsewhere "
        f"in {looked}; {advice}"
    )


def _shared_headings(panel: Panel, layout: Layout) -> list[str]:
    """Headings over all of a panel's numbers, which say what sets it apart from the next."""
    columns = [dict(panel.headings)[j][:-1] for j in layout.values]
    return [part for part in columns[0] if all(part in c for c in columns)] if columns else []


class _SheetReader:
    def __init__(self, sheet: Sheet, page: Page, request: Request, findings: Findings) -> None:
        self.page, self.request, self.findings = page, request, findings
        self.named = request.columns.get("age")
        upright = with_keys_unpacked(Grid(sheet.chunks()))
        self.grid = with_ages_down(upright, self.named)
        if self.grid is not upright:
            findings.notes.append("ages across the columns")
            self.named = None
        self.checks_width = bool(sheet.delimiter.strip()) and self.grid is upright
        self.tables: dict[tuple, Table] = {}
        self.layouts: dict[Panel, Layout] = {}
        self.titles: list[Title] = []
        self.header: Header | None = None
        self.last_age = ""
        self.skipped: Counter = Counter()

    def next_start(self) -> tuple[list[Line], Spot, Header | None] | None:
        """The lines ahead, the next ages in them, and their header if they have a new one."""
        if self.header:
            lines, column = self.grid.peek(_NEAR_ROWS), self.header.panels[0].age
            resumes = next((i for i, line in enumerate(lines) if holds_age(line, column)), None)
            if resumes and all(len(line.filled) < 2 for line in lines[:resumes]):
                return lines, Spot(column, resumes), None
        for count in _SEARCHED_ROWS:
            lines = self.grid.peek(count)
            if (spot := find_ages(lines, self.named)) or len(lines) < count:
                break
        if self.header:
            resumes = next((i for i, line in enumerate(lines) if holds_age(line, column)), None)
            header = read_header(lines, spot, self.named) if spot else None
            if resumes is not None and (
                not (spot and header) or resumes < spot.first or not self.is_header(header, spot)
            ):
                return lines, Spot(column, resumes), None
            return (lines, spot, header) if spot and header else None
        spot = spot or lone_heading(lines, self.named)
        if not spot or not (header := read_header(lines, spot, self.named)):
            raise _no_ages(lines, self.named)
        return lines, spot, header

    def is_header(self, header: Header, spot: Spot) -> bool:
        """Whether lines between two runs of ages head the second, and are not a note or a label."""
        assert self.header
        if spot.heading is not None or header.panels == self.header.panels:
            return True
        values = self.layouts[self.header.panels[0]].values
        headings = dict(header.panels[0].headings)
        named = [read_phrase(" ".join(headings.get(j, ()))) for j in values]
        return any(one.measure or one.is_label for one in named) and all(map(headings.get, values))

    def title_lines(self, lines: list[Line], next_age: str, adjoins: bool) -> list[str]:
        """The text of lines that are not data. Numbers among them are refused or reported.

        `adjoins` says that the lines directly follow rows of data.
        """
        layouts = [self.layouts[panel] for panel in self.header.panels] if self.header else []
        last, upcoming = read_age(self.last_age), read_age(next_age)
        restarts = upcoming.start == 0 or _ADULT <= upcoming.start <= last.start
        texts, unused = [], []
        for position, line in enumerate(lines):
            owner = next((x for x in layouts if any(is_number(line[j]) for j in x.values)), None)
            if owner is None or is_note(line.text) or read_phrase(line.text).is_label:
                self.skipped["note"] += bool(self.titles)
                texts += [line.text] * (len(line.filled) <= 8 or not self.titles)
            elif read_age(line[owner.age]).kind is not AgeKind.OTHER:
                continue  # a total above the first age, which `read` goes back for
            elif line[owner.age] and restarts and position == len(lines) - 1:
                self.skipped["total"] += 1
                texts.append(line[owner.age])  # a group's name, on the line of its totals
            elif (adjoins and not position and last.stop != np.inf) or (
                upcoming.is_age and not restarts
            ):
                raise cell_error(
                    line.number,
                    owner.name(owner.age),
                    f"{line[owner.age][:40]!r} is not an age; write it like 0, 1-4, 85+, Total or "
                    "Unknown",
                )
            else:
                unused.append(line.number)
        if unused:
            span = f"rows {unused[0]} to {unused[-1]}" if unused[1:] else f"row {unused[0]}"
            where = f" of {self.page.name!r}" if self.page.name else ""
            warn(f"the numbers in {span}{where} have no age beside them, and were not used")
        return texts

    def title(self, texts: list[str], first_age: str) -> Title:
        if not self.titles:
            return read_title(texts, self.page.name, self.page.kind)
        goes_on = read_age(first_age).start > read_age(self.last_age).start
        return following(self.titles, texts, goes_on)

    def table(self, panel: Panel, title: Title) -> Table:
        mark = (panel, title.measure, title.unit, title.per)
        return self.tables.setdefault(mark, Table(self.layouts[panel], title))

    def read_section(self, title: Title, progress: Callable[[int], object]) -> None:
        assert self.header
        panels = self.header.panels
        tables = [self.table(panel, title) for panel in panels]
        done = [len(table.body.rows) for table in tables]
        width = self.header.width if self.checks_width else None
        layouts, bodies = [t.layout for t in tables], [t.body for t in tables]
        selection = self.request.selection
        if selection.has_location(self.page.name):
            selection = replace(selection, locations=())
        read_rows(self.grid, layouts, bodies, width, selection, self.findings, progress)
        for panel, table, start in zip(panels, tables, done, strict=True):
            shared = _shared_headings(panel, table.layout) if len(panels) > 1 else []
            own = replace(title, lines=(*title.lines, *shared))
            if not self.findings.titles or self.findings.titles[-1] != own:
                self.findings.titles.append(own)
            number = len(self.findings.titles) - 1
            table.title_numbers += [np.full(len(r), number) for r in table.body.rows[start:]]
        self.titles += [title] * (title not in self.titles[-1:])
        self.last_age = max((body.last_age for body in bodies), key=lambda x: read_age(x).start)

    def sections(self) -> Iterator[Title]:
        """Move the grid to the start of each section in turn, and yield its title."""
        while self.grid.peek(1) or not self.header:
            if not (start := self.next_start()):
                lines = self.grid.peek(_SEARCHED_ROWS[-1])
                self.title_lines([line for line in lines if line.filled], "", adjoins=True)
                self.grid.skip(max(len(lines) - _NEAR_ROWS, 1) if len(lines) > 400 else len(lines))
                self.last_age = "0+"
                continue
            lines, spot, header = start
            first_age = lines[spot.first][spot.column] if spot.first < len(lines) else ""
            first = spot.first
            while first and _is_total_or_unknown(lines[first - 1], spot.column):
                first -= 1
            texts = []
            if header:
                texts = self.title_lines(header.before, "", adjoins=bool(self.header))
                self.header = header
                sample = [x for x in lines[spot.first :] if holds_age(x, spot.column)]
                for panel in header.panels:
                    if panel not in self.layouts:
                        sample = sample[:_SAMPLE_ROWS]
                        self.layouts[panel] = detect_layout(panel, sample, self.request)
            between = header.after if header else [line for line in lines[:first] if line.filled]
            between = [
                line for line in between if first >= len(lines) or line.number < lines[first].number
            ]
            texts += self.title_lines(between, first_age, adjoins=not header)
            assert self.header
            title = self.title(texts, first_age)
            if not self.titles:
                everything = " ".join(texts)
                title = replace(
                    title, kind=publisher(self.layouts[self.header.panels[0]], everything)
                )
            self.grid.skip(first)
            here = self.grid.peek(1)
            yield title
            if here and self.grid.peek(1) == here and (first == 0 or not header):
                self.title_lines(here, "0.5", adjoins=True)
                self.grid.skip(1)


def _is_total_or_unknown(line: Line, column: int) -> bool:
    known = read_age(line[column]).kind not in (AgeKind.OTHER, AgeKind.AGE)
    return known and any(is_number(line[j]) for j in line.filled if j != column)


def read_tables(
    sheet: Sheet,
    page: Page,
    request: Request,
    findings: Findings,
    progress: Callable[[int], object],
) -> list[Table]:
    """Every table on a sheet, with the rows that the selection keeps."""
    reader = _SheetReader(sheet, page, request, findings)
    for title in reader.sections():
        reader.read_section(title, progress)
    tables = [table for table in reader.tables.values() if table.body.rows]
    if not tables:
        raise InputError("it has a header but no rows of data")
    skipped = sum((table.body.skipped for table in tables), reader.skipped)
    findings.notes += [f"skipped {counted(n, f'{kind} row')}" for kind, n in skipped.items() if n]
    return tables
