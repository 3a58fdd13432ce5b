"""The rows of data under a header, down to the first line that is something else."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..numbers import STARTS_AS_NUMBER, is_entry
from ..request import Findings, Request, Selection
from ..sources import limits
from ..sources.relabel import Replacements
from ..sources.sheet import are_blank, as_text, distinct, matches, refuse_overflow, widened
from ..vocabulary import AgeKind, code_and_name, is_a, read_age, sexes_of
from .grid import Grid, sliced
from .panel_columns import Layout

_FIRST_STEP, _LARGEST_STEP = 256, 2**20  # rows; a short table must not cost a long look ahead
_PROSE = 25  # characters; a longer cell among the numbers is a footnote
_NOTHING = r"^[-=_.:…–—|+\s]*$"
# What a row is to a panel: data, nothing, text, or numbers with no age.
_DATA, _SKIP, _TEXT, _STRAY = range(4)


@dataclass
class Body:
    """The selected rows of one panel, in pieces."""

    rows: list[np.ndarray] = field(default_factory=list)
    cells: list[dict[int, pa.Array]] = field(default_factory=list)
    above: dict[int, str] = field(default_factory=dict)  # the last label in each column
    last_rows: dict[int, pa.Array] = field(default_factory=dict)  # the last two, as written
    last_age: str = ""
    skipped: Counter = field(default_factory=Counter)
    size: int = 0


def _per_label(column: pa.Array, test: Callable[[str], object]) -> np.ndarray:
    codes, labels = distinct(column)
    return np.array([test(label) for label in labels])[codes]


def _any_match(columns: list[pa.Array], rows: np.ndarray, pattern: str) -> np.ndarray:
    found = [matches(as_text(column.take(rows)), pattern) for column in columns]
    return np.any(found, axis=0) if found else np.zeros(len(rows), dtype=bool)


def _filled_down(column: pa.Array, above: str, meant: np.ndarray | None) -> pa.Array:
    """A label that is written once over its rows, as in merged cells, repeated on each."""
    column, blank = as_text(column), are_blank(column)
    if not blank.any():
        return column
    blank = blank if meant is None else blank & ~meant
    source = np.maximum.accumulate(np.where(blank, 0, np.arange(1, len(blank) + 1)))
    return pa.concat_arrays([pa.array([above]), column]).take(source)


def _is_plain(label: str) -> bool:
    age = read_age(label)
    return age.is_age and not age.guessed


def _meant_blanks(
    position: int, labels: dict[int, pa.Array], last_rows: dict[int, pa.Array]
) -> np.ndarray | None:
    """Where a new group starts with a blank in a column whose labels are written on every row.

    Such a group has no label there. Only a label that is written once runs on below.
    """
    blank = are_blank(labels[position])
    if not blank.any() or len(labels) < 2:
        return None
    texts = {
        j: np.array(
            ["", "", *last_rows.get(j, pa.array([])).to_pylist()][-2:] + as_text(column).to_pylist()
        )
        for j, column in labels.items()
    }
    own = texts.pop(position)
    was_repeated = (own[:-2] == own[1:-1]) & (own[1:-1] != "")
    new_group = np.any([(x[2:] != x[1:-1]) & (x[2:] != "") for x in texts.values()], axis=0)
    return blank & was_repeated & new_group


def _marked_totals(layout: Layout, cells: list[pa.Array]) -> np.ndarray:
    """Rows that a column of notes on the left calls totals."""
    marked = np.zeros(len(cells[0]), dtype=bool)
    for j in (j for j in layout.asides if j < layout.age and layout.name(j).lower() == "notes"):
        marked |= _per_label(cells[j], lambda label: is_a("total", label))
    return marked


def _among_its_group(layout: Layout, cells: list[pa.Array], rows: np.ndarray) -> np.ndarray:
    """Whether each row repeats every label of a row beside it, as a title or a note never does."""
    labels = [cells[j] for j in (*layout.groups, *layout.unknown)]
    repeats = np.zeros(len(rows), dtype=bool)
    for beside in (rows - 1, rows + 1):
        beside = beside.clip(0, len(cells[0]) - 1)
        same = [pc.equal(as_text(x.take(rows)), as_text(x.take(beside))) for x in labels]
        repeats |= np.all(same, axis=0) & (beside != rows)
    return repeats & _any_match(labels, rows, r"\S")


def _fates(layout: Layout, cells: list[pa.Array]) -> tuple[np.ndarray, np.ndarray]:
    """What each row is to a panel, and which rows are skipped as totals."""
    plain = _per_label(cells[layout.age], _is_plain)
    for j in layout.values[:1]:
        if pa.types.is_string(cells[j].type):
            plain &= pc.binary_length(cells[j]).fill_null(0).to_numpy() <= _PROSE
    fates, totals = np.full(len(plain), _DATA), _marked_totals(layout, cells)
    odd = np.flatnonzero(~plain)
    if len(odd):
        labels = cells[layout.age].take(odd)
        known = _per_label(labels, lambda label: read_age(label).kind is not AgeKind.OTHER)
        blank = are_blank(labels)
        own = [cells[j] for j in layout.headings if j >= layout.age]
        keys = [cells[j] for j in (*layout.groups, *layout.unknown) if j > layout.age]
        numbers = _any_match([cells[j] for j in layout.values], odd, STARTS_AS_NUMBER)
        empty = ~np.any([~matches(as_text(c.take(odd)), _NOTHING) for c in own], axis=0)
        left = [cells[j].take(odd) for j in layout.headings if j < layout.age]
        summed = np.any([_per_label(c, lambda text: is_a("total", text)) for c in left], axis=0)
        totals[odd] |= blank & numbers & summed
        totals[odd] |= _per_label(labels, lambda label: is_a("summary", label))
        labelled = blank & numbers & _any_match(keys, odd, r"\S")  # the age is written once
        unknown = _per_label(labels, lambda label: read_age(label).kind is AgeKind.UNKNOWN)
        # Beside an age, marks in place of the numbers still make a row of data, and no header.
        entries = [_per_label(cells[j].take(odd), is_entry) for j in layout.values]
        written = _any_match([cells[j] for j in layout.values], odd, r"\S")
        if (is_bare := known & ~written & ~unknown).any():
            written |= is_bare & _among_its_group(layout, cells, odd)
        marked = known & written & np.all(entries, axis=0)
        fates[odd] = np.where(numbers, np.where(known | labelled, _DATA, _STRAY), _TEXT)
        fates[odd[empty | (unknown & ~numbers)]] = _SKIP
        fates[odd[marked]] = _DATA
    fates[totals] = _SKIP
    return fates, totals


def _ends(layouts: list[Layout], fates: list[np.ndarray], cells: list[pa.Array]) -> np.ndarray:
    """Rows that end the table: titles, notes, headers, and numbers with no age."""
    has = {
        kind: np.any([fate == kind for fate in fates], axis=0) for kind in (_DATA, _TEXT, _STRAY)
    }
    ends = has[_STRAY] | (has[_TEXT] & ~has[_DATA])
    idle = np.flatnonzero(np.all([fate == _SKIP for fate in fates], axis=0))
    if len(idle) and layouts[0].age:  # text left of the ages, and nothing else
        values = [cells[j] for layout in layouts for j in layout.values]
        alone = ~_any_match(values, idle, r"\S")
        if (is_aged := ~are_blank(cells[layouts[0].age].take(idle))).any():
            alone &= ~(is_aged & _among_its_group(layouts[0], cells, idle))
        ends[idle] |= alone & _any_match(cells[: layouts[0].age], idle, r"[^-=_.\s]")
    return ends


def _selected(
    layout: Layout, cells: dict[int, pa.Array], selection: Selection, findings: Findings
) -> np.ndarray:
    keep = np.ones(len(cells[layout.age]), dtype=bool)
    tests: dict[str, tuple[list[int], Callable[[str], bool]]] = {}
    if selection.locations and layout.places:
        codes = [layout.roles["iso"]] if "iso" in layout.roles else []
        codes += [j for j in layout.asides if "code" in layout.name(j).lower()]
        columns = layout.places + codes
        if not any(map(str.isdecimal, selection.locations)):  # a name may stand under any heading
            columns += [j for j in layout.unknown if j < layout.age and j not in columns]
        if any(map(str.isdecimal, selection.aliases)):  # province 6 is not municipality 6
            columns = columns[:1]
        tests["location"] = (columns, selection.has_location)
    if selection.periods and layout.times:
        tests["period"] = (layout.times, selection.needs_period)
    for heading, positions in layout.where.items():
        tests[heading] = (positions, partial(selection.has_label, heading))
    for facet, (positions, test) in tests.items():
        for numbers, labels in (distinct(cells[j]) for j in positions):
            findings.offer(facet, dict(zip(labels, np.bincount(numbers).tolist(), strict=True)))
        keep &= np.any([_per_label(cells[j], test) for j in positions], axis=0)
    for j in layout.among(["sex"]) if selection.sex else ():
        # What a letter means can depend on labels further down, so "M" waits for `keys`.
        codes_of_sex, labels = distinct(cells[j])
        findings.offer("sex", labels)
        sexes = sexes_of(labels)
        wanted = [
            selection.has_sex(sexes[x], sexes.values()) or x.upper() in ("M", "H", "0", "1", "2")
            for x in labels
        ]
        keep &= np.array(wanted)[codes_of_sex]
    return keep


def _add(
    body: Body,
    layout: Layout,
    rows: np.ndarray,
    cells: dict[int, pa.Array],
    selection: Selection,
    findings: Findings,
) -> None:
    on_the_left = [j for j in layout.unknown if j < layout.age]
    labels = {j: cells[j] for j in (*layout.groups, *on_the_left)}
    for j in (*labels, layout.age):
        may_be_blank = pa.types.is_string(cells[j].type) or cells[j].null_count
        if may_be_blank and layout.fills_down:
            meant = _meant_blanks(j, labels, body.last_rows) if j in labels else None
            cells[j] = _filled_down(cells[j], body.above.get(j, ""), meant)
        body.above[j] = as_text(cells[j][-1:])[0].as_py()
    body.last_rows = {j: as_text(column[-2:]) for j, column in labels.items()}
    ages = [
        label for label in as_text(cells[layout.age][-5:]).to_pylist() if read_age(label).is_age
    ]
    body.last_age = ages[-1] if ages else body.last_age
    keep = _selected(layout, cells, selection, findings)
    if len(selection.locations) == 1 and layout.places and keep.any():
        for j in layout.namers:
            own, everywhere = distinct(cells[j].filter(keep))[1], distinct(cells[j])[1]
            if len(own) == 1 and (len(everywhere) > 1 or keep.all()):
                findings.aliases |= dict.fromkeys(code_and_name(own[0]))
    body.size += int(keep.sum())
    limits.enforce("rows", body.size, limits.MAX_ROWS)
    body.rows.append(rows[keep])
    body.cells.append(cells if keep.all() else {j: c.filter(keep) for j, c in cells.items()})


def _with_numbers(cells: list[pa.Array], positions: set[int]) -> set[int]:
    return {j for j in positions if matches(as_text(cells[j]), STARTS_AS_NUMBER).any()}


def read_rows(
    grid: Grid,
    layouts: list[Layout],
    bodies: list[Body],
    headed_width: int | None,
    request: Request,
    findings: Findings,
    progress: Callable[[int], object],
) -> set[int]:
    """Add rows to each panel's body, and leave the grid at the first line that is not data.

    Returns the columns that hold numbers and have no part in any panel.
    Only selected rows are held in memory. `headed_width` is given for delimited text, in which a
    number past the last heading means that cells have shifted.
    """
    width = max(j for layout in layouts for j in layout.headings) + 1
    values = {j for layout in layouts for j in layout.values}
    known = {j for layout in layouts for j in (*layout.needed, *layout.passed_over)}
    relabel = Replacements(request.relabel, {}, findings.matched)
    step, strays = _FIRST_STEP, set[int]()
    while chunk := grid.columns(step):
        step = min(8 * step, _LARGEST_STEP)
        cells = widened(chunk[1], width)
        cells = [x if j in values else relabel.in_column(x) for j, x in enumerate(cells)]
        fates, totals = zip(*(_fates(layout, cells) for layout in layouts), strict=True)
        ends = _ends(layouts, list(fates), cells)
        stop = int(ends.argmax()) if ends.any() else len(ends)
        grid.skip(stop)
        rows, cells = sliced((chunk[0], cells), 0, stop)
        progress(stop)
        if headed_width:
            refuse_overflow(rows, cells, headed_width)
        strays |= _with_numbers(cells, set(range(len(cells))) - known - strays)
        for layout, body, fate, total in zip(layouts, bodies, fates, totals, strict=True):
            body.skipped["total"] += int(total[:stop].sum())
            keep = fate[:stop] == _DATA
            if keep.any():
                kept = {j: cells[j] if keep.all() else cells[j].filter(keep) for j in layout.needed}
                _add(body, layout, rows[keep], kept, request.selection, findings)
        if ends.any():
            break
    return strays
