"""A whole sheet as tables. One header may serve many sections, each under its own title."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow as pa

from ...core.notes import Kind, warn
from ...errors import InputError, NotByAge, counted, some
from ..numbers import is_entry, is_number
from ..publishers import as_plain_table, hmd, publisher
from ..request import Findings, Request
from ..sources.relabel import Replacements
from ..sources.sheet import Page, Sheet, as_text, column_letter, distinct, matches
from ..titles import Title, following, read_title
from ..vocabulary import Age, AgeKind, counted_on, key, read_age, read_phrase
from ..vocabulary.stocks import START, is_year_end
from .across import with_ages_down
from .death_list import LIST_OF_DEATHS, counted_deaths, find_list
from .grid import (
    Grid,
    Line,
    with_headings_unpacked,
    with_keys_unpacked,
    with_labels_lowered,
    with_leading_totals_as_titles,
)
from .header import Header, Panel, read_header
from .interludes import Surroundings, is_footnote, not_an_age, texts_of, with_numbers
from .locate import Spot, find_ages, holds_age, lone_heading
from .panel_columns import Layout, detect_layout
from .rows import Body, read_rows

_SEARCHED_ROWS = (170, 500)  # the first is enough to tell single years from the rows' numbers
_NEAR_ROWS = 25
_SAMPLE_ROWS = 40
_MOST_TITLE_CELLS = 8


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


def _is_total_or_unknown(line: Line, column: int) -> bool:
    known = read_age(line[column]).kind not in (AgeKind.OTHER, AgeKind.AGE)
    return known and any(is_entry(line[j]) for j in line.filled if j != column)


@dataclass(frozen=True)
class _Start:
    """The lines ahead, the next ages in them, and their header if they have a new one."""

    lines: list[Line]
    spot: Spot
    header: Header | None = None

    @property
    def age(self) -> Age:
        ahead = self.lines[self.spot.first :]
        return read_age(ahead[0][self.spot.column] if ahead else "")

    @property
    def first(self) -> int:
        """The first line of data, which may be a total above the first age."""
        first = self.spot.first
        while first and _is_total_or_unknown(self.lines[first - 1], self.spot.column):
            first -= 1
        return first

    @cached_property
    def sample(self) -> list[Line]:
        """The first rows of data. A label may stand beside a total above them."""
        aged = [x for x in self.lines[self.spot.first :] if holds_age(x, self.spot.column)]
        return aged[:_SAMPLE_ROWS] + self.lines[self.first : self.spot.first]


class _SheetReader:
    def __init__(self, sheet: Sheet, page: Page, request: Request, findings: Findings) -> None:
        self.page, self.request, self.findings = page, request, findings
        self.named = request.columns.get("age")
        self.format, chunks = as_plain_table(sheet, request.decimal)
        upright = with_labels_lowered(with_headings_unpacked(with_keys_unpacked(Grid(chunks))))
        upright = with_leading_totals_as_titles(upright)
        if listing := find_list(upright, request):
            self.format, self.named = LIST_OF_DEATHS, None
            upright, self.request = counted_deaths(upright, listing, request, findings)
        self.grid = with_ages_down(upright, self.named)
        if self.grid is not upright:
            findings.remarks.append("ages across the columns")
            self.named = None
        self.is_delimited = bool(sheet.delimiter.strip()) and self.grid is upright
        self.strays: set[int] = set()
        self.tables: dict[tuple, Table] = {}
        self.layouts: dict[Panel, Layout] = {}
        self.titles: list[Title] = []
        self.panels: tuple[Panel, ...] = ()
        self.headed_width = 0
        self.last_age = read_age("")
        self.notes = 0

    def search(self) -> tuple[list[Line], Spot | None]:
        for count in _SEARCHED_ROWS:
            lines = self.grid.peek(count)
            if (spot := find_ages(lines, self.named)) or len(lines) < count:
                break
        return lines, spot

    def first_start(self) -> _Start:
        lines, spot = self.search()
        spot = spot or lone_heading(lines, self.named)
        if not spot or not (header := read_header(lines, spot, self.named)):
            raise _no_ages(lines, self.named)
        return _Start(lines, spot, header)

    def resumed(self, lines: list[Line]) -> _Start | None:
        """Where ages go on in the column that has held them so far."""
        column = self.panels[0].age
        for i, line in enumerate(lines):
            if holds_age(line, column) and not is_footnote(line, column, self.last_age):
                return _Start(lines, Spot(column, i))
        return None

    def next_start(self) -> _Start | None:
        near = self.resumed(self.grid.peek(_NEAR_ROWS))
        if near and all(len(line.filled) < 2 for line in near.lines[: near.spot.first]):
            return near
        lines, spot = self.search()
        header = read_header(lines, spot, self.named) if spot else None
        resumed = self.resumed(lines)
        if not spot or not header or is_footnote(lines[spot.first], spot.column, self.last_age):
            return resumed
        if resumed and (resumed.spot.first < spot.first or not self.is_header(header, spot)):
            return resumed
        return _Start(lines, spot, header)

    def is_header(self, header: Header, spot: Spot) -> bool:
        """Whether lines between two runs of ages head the second, and are not a note or a label."""
        if spot.heading is not None or header.panels == self.panels:
            return True
        if any(
            read_age(text).kind is not AgeKind.OTHER
            for text in dict(header.panels[0].headings)[spot.column]
        ):
            return False  # a row of data that has no numbers
        values, headings = self.layouts[self.panels[0]].values, dict(header.panels[0].headings)
        named = [read_phrase(" ".join(headings.get(j, ()))) for j in values]
        return any(one.measure or one.is_label for one in named) and all(map(headings.get, values))

    def texts(self, lines: list[Line], above: Age, below: Age) -> list[str]:
        layouts = [self.layouts[panel] for panel in self.panels]
        lines = [line for line in lines if line.filled]
        if self.titles:  # lines above the first table are its title
            self.notes += len(lines)
        # A long line under a header is a row with no values, and not a title.
        worded = [x for x in lines if len(x.filled) <= _MOST_TITLE_CELLS or not self.titles]
        kept = [line for line in lines if line in worded or with_numbers(line, layouts)]
        return texts_of(kept, Surroundings(layouts, above, below, self.page.name))

    def adopt(self, header: Header, start: _Start) -> None:
        relabel = Replacements(self.request.relabel, {}, self.findings.matched).in_cell
        self.panels = tuple(
            Panel(panel.age, tuple((j, tuple(map(relabel, parts))) for j, parts in panel.headings))
            for panel in header.panels
        )
        self.headed_width = header.width
        for panel in (panel for panel in self.panels if panel not in self.layouts):
            layout = self.layouts[panel] = detect_layout(panel, start.sample, self.request)
            self.findings.matched |= {("where", heading) for heading in layout.where}
            for _, parts in panel.headings:
                self.findings.headings |= dict.fromkeys([" ".join(parts), *parts])

    def title(self, start: _Start) -> Title:
        """Read the lines down to a section's first row, and take on any header among them."""
        no_age = read_age("")
        if header := start.header:
            texts = self.texts(header.before, self.last_age, no_age)
            self.adopt(header, start)
            between = [line for line in header.after if line in start.lines[: start.first]]
            texts += self.texts(between, no_age, start.age)
        else:
            texts = self.texts(start.lines[: start.first], self.last_age, start.age)
        if self.titles:
            return following(self.titles, texts, start.age.start > self.last_age.start)
        headings = {key(" ".join(parts)) for _, parts in self.panels[0].headings}
        kind = publisher(headings, " ".join(texts))
        title = read_title(texts, self.page.name, self.page.kind)
        date = START if kind == hmd.POPULATION else title.counted_on or counted_on(self.page.file)
        if self.format and not date:  # an SDMX dataflow's name is all the title that it has
            date = counted_on(start.lines[start.spot.first][0])
        is_list = self.format == LIST_OF_DEATHS
        return replace(
            title, kind=self.format if is_list else kind, file=self.page.file, counted_on=date
        )

    def table(self, panel: Panel, title: Title) -> Table:
        mark = (panel, title.measure, title.unit, title.per, title.counted_on)
        return self.tables.setdefault(mark, Table(self.layouts[panel], title))

    def title_number(self, title: Title) -> int:
        if title not in self.findings.titles[-1:]:
            self.findings.titles.append(title)
        return len(self.findings.titles) - 1

    def read_section(self, title: Title, progress: Callable[[int], object]) -> None:
        tables = [self.table(panel, title) for panel in self.panels]
        done = [len(table.body.rows) for table in tables]
        width = self.headed_width if self.is_delimited else None
        layouts, bodies = [t.layout for t in tables], [t.body for t in tables]
        selection = self.request.selection
        texts = [text for panel in self.panels for _, parts in panel.headings for text in parts]
        if any(map(is_year_end, [title.counted_on, *map(counted_on, texts)])):
            selection = replace(selection, is_at_year_ends=True)
        if selection.has_location(self.page.name):
            selection = replace(selection, locations=())
        first = self.grid.peek(1)
        request = replace(self.request, selection=selection)
        self.strays |= read_rows(
            self.grid, layouts, bodies, width, request, self.findings, progress
        )
        if first and self.grid.peek(1) == first:  # it only looked like data
            if layout := with_numbers(first[0], layouts):
                raise not_an_age(first[0].number, layout.name(layout.age), first[0][layout.age])
            self.grid.skip(1)
        for panel, table, start in zip(self.panels, tables, done, strict=True):
            shared = _shared_headings(panel, table.layout) if len(self.panels) > 1 else []
            number = self.title_number(replace(title, lines=(*title.lines, *shared)))
            table.title_numbers += [np.full(len(rows), number) for rows in table.body.rows[start:]]
        if title not in self.titles[-1:]:
            self.titles.append(title)
        self.last_age = max((read_age(body.last_age) for body in bodies), key=lambda x: x.start)

    def read_footer(self) -> None:
        lines = self.grid.peek(_SEARCHED_ROWS[-1])
        self.texts(lines, self.last_age, read_age(""))
        self.grid.skip(len(lines))
        for _, columns in self.grid.remaining():
            if any(matches(as_text(column), r"\d").any() for column in columns):
                warn(
                    Kind.LEFT_OUT,
                    f"found no further table by row {lines[-1].number}, and read no more",
                )
                return

    def read(self, progress: Callable[[int], object]) -> None:
        start: _Start | None = self.first_start()
        while start:
            title = self.title(start)
            self.grid.skip(start.first)
            self.read_section(title, progress)
            start = self.next_start() if self.grid.peek(1) else None
        self.read_footer()


def _refuse_misread_infants(table: Table) -> None:
    """In words that we lack, "1 year or less" reads as age 1. It shows beside another age 1."""
    column = table.layout.age
    labels = {x for piece in table.body.cells for x in distinct(piece[column])[1]}
    ages = {label: age for label in sorted(labels) if (age := read_age(label)).is_age}
    start = min((age.start for age in ages.values()), default=0)
    youngest = {label: age for label, age in ages.items() if age.start == start}
    doubtful = [x for x, age in youngest.items() if age.guessed and np.isnan(age.stop)]
    if start > 0 and doubtful and len(set(youngest.values()) | {*doubtful[1:]}) > 1:
        label = max(doubtful, key=len)
        rows, _, cells = table.collected()
        row = rows[as_text(cells[column]).to_pylist().index(label)]
        raise not_an_age(row, table.layout.name(column), label)


def read_tables(
    sheet: Sheet,
    page: Page,
    request: Request,
    findings: Findings,
    progress: Callable[[int], object],
) -> list[Table]:
    """Every table on a sheet, with the rows that the selection keeps."""
    reader = _SheetReader(sheet, page, request, findings)
    reader.read(progress)
    tables = [table for table in reader.tables.values() if table.body.rows]
    if not tables:
        raise InputError("it has a header but no rows of data")
    for table in tables:
        _refuse_misread_infants(table)
    if reader.strays:
        letters = some(map(column_letter, sorted(reader.strays)))
        findings.remarks.append(f"ignored the numbers in column {letters}")
    findings.remarks += [reader.format] if reader.format not in ("", LIST_OF_DEATHS) else []
    skipped = sum((table.body.skipped for table in tables), Counter(note=reader.notes))
    findings.remarks += [f"skipped {counted(n, f'{kind} row')}" for kind, n in skipped.items() if n]
    return tables
