"""One table of a sheet, long or wide, as a part for each of its blocks of columns."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from ...core.dimensions import CAUSE, COUNTS
from ...core.notes import Kind, warn
from ...errors import choose, some
from ..layout.panel_columns import Layout
from ..layout.sections import Table
from ..numbers import read_numbers
from ..parts import (
    BASIC,
    COUNTED_ON,
    MEASURES,
    ROW,
    TITLE,
    UNNAMED,
    Part,
    keys_in,
)
from ..remedies import ROWS_ARE_DEATHS, Unsettled, any_columns
from ..request import Findings, Request
from ..sources import limits
from ..sources.sheet import Sheet, column_letter, distinct
from ..vocabulary import Firmness, key, read_phrase
from ..vocabulary.words import mentions
from .cause_columns import blocks_by_cause
from .columns import Block, Column, described, in_blocks
from .input_columns import with_inputs
from .keys import categorical, named_keys, with_other_keys
from .roles import seem_causes
from .values import measured_columns, with_flagged_zeros_hidden

_MOST_INDICATORS = 200
_SAMPLE_ROWS, _FEWEST_TO_JUDGE = 200, 8
_LARGEST_REPEATED_COUNT = 5  # deaths of 0, 1 and 2 do repeat
_MOSTLY = 0.8


class NoMeasure(Unsettled):
    """A table by age holds nothing that a life table can be built from."""


def _describes_measures(layout: Layout, position: int, labels: list[str], request: Request) -> bool:
    """Whether a column of text says what the numbers in each row are, or gives their unit."""
    if len(labels) > _MOST_INDICATORS:
        return False
    role, meanings = layout.role(position), [read_phrase(label) for label in labels]
    if (
        role not in ("indicator", "unit")
        and max(map(len, labels)) <= 1
        and len({*labels} - {""}) < 2
    ):
        return False  # a flag on some rows, such as "d"
    if any(name in labels for role, name in request.columns.items() if role in MEASURES):
        return True
    if role in ("indicator", "unit"):
        return any(meaning.measure or meaning.unit for meaning in meanings)
    named = [
        m for m in meanings if m.per or (m.measure and (m.firmness > Firmness.VAGUE or not m.rest))
    ]
    return 2 * len(named) >= len(labels) or len({m.measure for m in named} & set(BASIC)) > 1


def _by_indicator(
    layout: Layout, cells: dict[int, pa.Array], columns: list[Column], request: Request
) -> tuple[list[Column], np.ndarray, list[int]]:
    """A column for each label of the indicators, a code for each row's, and their positions."""
    size = len(cells[layout.age])
    if any(c.firmness > Firmness.VAGUE and c.measure in BASIC for c in columns):
        return columns, np.zeros(size, dtype=int), []
    coded = {j: distinct(cells[j]) for j in layout.unknown}
    used = [
        j for j, (_, labels) in coded.items() if _describes_measures(layout, j, labels, request)
    ]
    if not used:
        return columns, np.zeros(size, dtype=int), []
    series = (
        pd.DataFrame({j: coded[j][0] for j in used}).groupby(used, sort=False).ngroup().to_numpy()
    )
    chosen = {key(name): role for role, name in request.columns.items() if role in MEASURES}
    ignored, split = set(map(key, request.ignore)), []
    for number in range(series.max() + 1):
        rows = np.flatnonzero(series == number)
        labels = [label for j in used if (label := coded[j][1][coded[j][0][rows[0]]])]
        measure = next((chosen[key(x)] for x in labels if key(x) in chosen), None)
        firmness = Firmness.USER if measure else Firmness.NONE
        parts = tuple(labels) if len(labels) < 2 else (" ".join(labels),)
        if not ignored & set(map(key, labels)):
            split += [
                Column(c.position, (*c.parts, *parts), rows, measure, firmness)
                for c in columns
                if not c.measure or c.firmness is Firmness.VAGUE
            ]
    return described(_values_among(split, layout) or split), series, used


def _values_among(columns: list[Column], layout: Layout) -> list[Column]:
    """Of columns that name no measure, those headed "value", or else by a sex or a period."""
    valued = [c for c in columns if layout.role(c.position) == "value"]
    headed = {
        c.position: described([Column(c.position, layout.headings[c.position])])[0] for c in columns
    }
    labelled = [
        c
        for c in columns
        if headed[c.position].period
        or any(m.sexes or m.letter or m.total for m in headed[c.position].meanings)
    ]
    only_total = all(not (headed[c.position].period or c.sex) for c in labelled)
    return valued or ([] if only_total else labelled)


def _first_numbers(
    column: Column, cells: dict[int, pa.Array], decimal: str | None, usual: str | None
) -> np.ndarray:
    own = cells[column.position]
    first = own[:_SAMPLE_ROWS] if column.rows is None else own.take(column.rows[:_SAMPLE_ROWS])
    numbers = read_numbers({0: first}, decimal, usual, whole=[0])[0][0]
    return numbers[~np.isnan(numbers)]


def _is_key(numbers: np.ndarray) -> bool:
    """A year or a code stays the same from one age to the next, as no measure does."""
    if len(numbers) < _FEWEST_TO_JUDGE or (numbers % 1).any():
        return False
    repeats = (np.diff(numbers) == 0) & (numbers[1:] > _LARGEST_REPEATED_COUNT)
    return bool(repeats.mean() > _MOSTLY)


def _are_shares(numbers: np.ndarray) -> bool:
    is_fraction = (numbers > 0) & (numbers < 1)
    return len(numbers) >= _FEWEST_TO_JUDGE and bool(is_fraction.mean() > 1 / 2)


def _with_title_measure(
    columns: list[Column], table: Table, numbers: Callable[[Column], np.ndarray], request: Request
) -> list[Column]:
    """Columns that name no measure take the title's, unless others in the table name theirs."""
    if any(column.measure in BASIC for column in columns):
        return columns
    if request.measure in MEASURES and len(columns) == 1:  # the user wins over any heading
        columns = [replace(columns[0], measure=None)]
    layout, title = table.layout, table.title
    unnamed = [
        c
        for c in columns
        if not c.measure
        and not (c.rows is None and layout.role(c.position) != "value" and _is_key(numbers(c)))
    ]
    unnamed = _values_among(unnamed, layout) or [c for c in unnamed if c.position > layout.age]
    overruled = request.measure in MEASURES and request.alone and not (title.firm or title.kind)
    measure = (request.measure if overruled else title.measure) or UNNAMED
    if measure in COUNTS or not all(column.unit == 100 for column in unnamed):
        unnamed = [column for column in unnamed if column.unit != 100]  # shares of the total
    if measure in COUNTS and len(unnamed) > 1:
        unnamed = [column for column in unnamed if not _are_shares(numbers(column))] or unnamed
    firmness = Firmness.SYMBOL if overruled or title.firm or title.kind else Firmness.WORDS
    is_population = measure == "person_years" and any(
        "population" in read_phrase(text).measures for text in (*title.lines, title.page)
    )
    return [
        replace(
            column,
            measure=measure,
            firmness=firmness,
            is_population=is_population,
            guessed=not overruled,
        )
        if column in unnamed
        else column
        for column in columns
    ]


def _refuse_unmatched(columns: list[Column], layout: Layout, request: Request) -> None:
    used = {column.measure for column in columns if column.firmness is Firmness.USER}
    for role, name in request.columns.items() if request.alone else ():
        if role in MEASURES and role not in used:
            names = [*filter(None, map(" ".join, layout.headings.values()))]
            names += [column.parts[-1] for column in columns if column.rows is not None]
            choose("column", name, dict.fromkeys(n for n in names if n != name))


def _wanted(blocks: list[Block], request: Request, findings: Findings) -> list[Block]:
    sexes = [block.sex for block in blocks]
    if request.selection.sex:
        findings.offer("sex", filter(None, sexes))
    if request.selection.periods:
        findings.offer("period", [block.period or "" for block in blocks])

    def is_wanted(block: Block) -> bool:
        selection = replace(request.selection, is_at_year_ends=bool(block.counted_on))
        in_time = not block.period or selection.needs_period(block.period)
        return in_time and selection.has_sex(block.sex, sexes)

    return list(filter(is_wanted, blocks))


def _name_unused(
    columns: list[Column], used: list[Column], table: Table, findings: Findings
) -> None:
    taken = {(column.position, column.parts) for column in used}
    left = [c for c in columns if c.measure and (c.position, c.parts) not in taken]
    named = {c.measure for c in used if c.firmness is Firmness.USER}
    blocks = {c.block[:2] for c in used}
    lost = [c for c in left if c.measure in BASIC and c.block[:2] not in blocks and not named]
    if lost and any(column.sex != "both" for column in lost):
        warn(
            Kind.LEFT_OUT,
            f"left out {some(repr(c.name) for c in lost)}, for lack of the columns to go with them",
        )
    names = dict.fromkeys(
        c.short_name if c.measure not in BASIC else c.name for c in left if c.parts
    )
    if names:
        findings.remarks.append(f"not used: {some(repr(name[:40]) for name in names)}")


def _selected(frame: pd.DataFrame, request: Request, findings: Findings) -> pd.DataFrame:
    """The selected rows, where their sex or period has only now been worked out."""
    selection = replace(request.selection, is_at_year_ends=COUNTED_ON in frame)
    if selection.sex and "sex" in frame:
        findings.offer("sex", list(frame["sex"].unique()))
        sexes = frame["sex"].unique()
        frame = frame[frame["sex"].isin([x for x in sexes if selection.has_sex(x, sexes)])]
    if selection.periods and "period" in frame and "year" not in frame:
        labels = list(frame["period"].unique())
        findings.offer("period", labels)
        frame = frame[frame["period"].isin([x for x in labels if selection.needs_period(x)])]
    return frame


def _block_keys(keys: pd.DataFrame, block: Block, alone: bool) -> pd.DataFrame:
    sex, period, label, counted, cause = block
    labels = {
        "sex": None if alone and sex == "both" else sex,
        "period": period,
        COUNTED_ON: counted,
        CAUSE: cause,
    }
    labels["group" if "group" not in keys else "column"] = label
    zeros = np.zeros(len(keys), dtype=np.int8)
    own = {name: text for name, text in labels.items() if text and name not in keys_in(keys)}
    if period and "period" in keys:
        own["period of column"] = period
    return keys.assign(**{name: categorical(zeros, [text]) for name, text in own.items()})


def to_parts(table: Table, sheet: Sheet, request: Request, findings: Findings) -> list[Part]:
    """Groups, age, measures and the row that each came from."""
    layout, title = table.layout, table.title
    rows, title_numbers, cells = table.collected()
    if not len(rows):
        return []
    columns = [
        Column(j, layout.headings[j], None, layout.chosen[j], Firmness.USER)
        if j in layout.chosen
        else Column(j, layout.headings[j])
        for j in layout.values
    ]
    columns, series, indicators = _by_indicator(layout, cells, described(columns), request)
    for j in indicators:
        findings.headings |= dict.fromkeys(distinct(cells[j])[1])
    _refuse_unmatched(columns, layout, request)
    numbers = partial(_first_numbers, cells=cells, decimal=request.decimal, usual=sheet.decimal)
    measurable = [c for c in columns if c.measure or not _is_key(numbers(c))]
    if blocks := blocks_by_cause(measurable, table, numbers, request):
        taken_up = {c.position: c for own in blocks.values() for c in own.values()}
        columns = [taken_up.get(column.position, column) for column in columns]
    else:
        columns = _with_title_measure(columns, table, numbers, request)
        blocks = in_blocks(columns, title.counted_on)
    used = [column for own in blocks.values() for column in own.values()]
    unnamed = [
        c.parts[-1] if c.rows is not None else c.name or column_letter(c.position)
        for c in measurable
        if c.position not in {x.position for x in used if x.rows is None}
    ]
    findings.unnamed |= dict.fromkeys(unnamed)
    if not used:
        names = [c.name for c in columns if indicators] or map(layout.name, layout.headings)
        raise NoMeasure(
            f"found no deaths, mx, qx or lx among the columns {some(map(repr, names), 10)}"
        ).offering(
            [*any_columns(unnamed), ROWS_ARE_DEATHS],
            "name the columns with --column, such as --column deaths=NAME",
        )
    _name_unused(columns, used, table, findings)
    valued = {column.position for column in columns if column.measure}
    others = sorted({*layout.unknown, *layout.values} - valued - set(indicators))
    guarded = bool(sheet.delimiter)
    keys = named_keys(layout, rows, cells, guarded)
    if request.by is None:
        series = series * (title_numbers.max() + 1) + title_numbers
        candidates = others
        if title.kind:  # its other columns are known not to be groups
            candidates = [
                j
                for j in others
                if layout.role(j) == "place"
                or not layout.headings[j]
                or mentions("cohort", layout.name(j))
            ]
        of_deaths = {column.measure for column in used} <= {"deaths", UNNAMED}
        last_label = min(column.position for column in used) if of_deaths else 0
        sparse = [
            j
            for j in candidates
            if j < last_label or seem_causes(layout.name(j), distinct(cells[j])[1])
        ]
        keys, taken = with_other_keys(
            keys, series, candidates, sparse, layout, cells, guarded, request
        )
        others = [j for j in others if j not in taken]
    if others:
        findings.remarks.append(f"ignored {some(repr(layout.name(j)) for j in others)}")
    keys = keys.assign(**{ROW: rows, TITLE: title_numbers})
    if layout.inputs:
        keys = with_inputs(keys, layout, cells, request.decimal, sheet.decimal)
    alone = len(blocks) == 1
    blocks = {block: blocks[block] for block in _wanted(list(blocks), request, findings)}
    limits.enforce("rows", len(rows) * len(blocks) // (series.max() + 1), limits.MAX_ROWS)
    used = list({column: None for own in blocks.values() for column in own.values()})
    flags = [j for j in (*layout.asides, *others) if j not in layout.values]
    cells = with_flagged_zeros_hidden(cells, used, flags)
    measured = measured_columns(used, keys, cells, table, sheet.decimal, request)
    parts = []
    for block, own in blocks.items():
        frame = _block_keys(keys, block, alone)
        for together in [[c] for c in own.values()] if indicators else [list(own.values())]:
            subset = frame if together[0].rows is None else frame.iloc[together[0].rows]
            values = {name: x for c in together for name, x in measured[c][0].items()}
            origins = {str(c.measure): measured[c][1] for c in together}
            selected = _selected(subset.assign(**values), request, findings)
            parts.append(Part(selected, origins, located=bool(layout.places)))
    return [part for part in parts if len(part.frame)]
