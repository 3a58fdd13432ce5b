"""Whatever the user hands in, as an `AgeTable`."""

from dataclasses import replace
from typing import Any

import pandas as pd

from ..core.dimensions import HIDDEN, Role
from ..core.notes import FOR_RECORDS, held_notes, recorded_notes, unused
from ..core.schema import ALL_CAUSES, AS_WRITTEN, Schema
from ..core.table import AgeTable
from ..errors import InputError, choose
from ..io import reader
from ..io.meaning.roles import dimension_named
from ..io.parts import BASIC, has_basis
from ..io.sources.opening import Source, buffered, open_sheet
from ..io.vocabulary import require_sex
from ..lifetable import core
from ..lifetable.believable import questioned
from ..lifetable.completeness import allowing_for_missed_deaths
from ..lifetable.expectancy import with_qx_from_ex
from ..surveillance import exposure
from ..surveillance.periods import in_site_periods
from ..surveillance.records import has_records

Data = Source | AgeTable
_RECORD_OPTIONS = ("censor", "strict", "death_window")
_FILE_OPTIONS = ("sheet", "range", "encoding", "delimiter", "relabel", "where")


def _holds_records(source: Source, options: dict[str, Any]) -> bool:
    try:
        with held_notes(), open_sheet(source, has_records, **options) as opened:
            return has_records(opened.head)
    except InputError:
        return False


def _counted_records(source: Source, schema: Schema, options: dict[str, Any]) -> AgeTable:
    """Records checked and counted, in site periods unless `by` asks for years or for none."""
    own = (*_RECORD_OPTIONS, *_FILE_OPTIONS, "columns", "dates")
    for_exposure = {name: options.pop(name) for name in own if name in options}
    by = reader.listed(options.pop("by", None))
    by = [dimension_named(name, ["site", "sex", "year", "period"]) for name in by]
    if by and not {"year", "period"} & set(by):
        options["pool"] = list(dict.fromkeys([*reader.listed(options.get("pool")), "year"]))
    for_exposure["quiet"], options["quiet"] = options.get("quiet", False), True
    with recorded_notes() as notes:
        result = exposure(source, **for_exposure)
        counts = result.causes if schema.by_cause and result.causes is not None else result.counts
        table = reader.read_table([counts], schema, reader.Options(**options))
    if "year" not in by and {"year", "sex"} <= set(table.names()):
        table = in_site_periods(table)
    return replace(table, notes=tuple(notes), understood=result.understood)


def read_table(
    source: Source, *more: Source, schema: Schema = ALL_CAUSES, **options: Any
) -> AgeTable:
    """Read tables by age, or else a file of individual records. `options` are those of `read`."""
    source = buffered(source)
    gaps, inputs = options.pop("gaps", False), options.pop("inputs", ())
    schema = replace(schema, gaps=schema.gaps or gaps, inputs=schema.inputs or tuple(inputs))
    for_tables = {name: value for name, value in options.items() if name not in _RECORD_OPTIONS}
    try:
        table = reader.read_table([source, *more], schema, reader.Options(**for_tables))
    except InputError:
        file_options = {name: options.get(name) for name in _FILE_OPTIONS}
        if more or not _holds_records(source, file_options):
            raise
        return _counted_records(source, schema, options)
    for name in filter(options.get, _RECORD_OPTIONS):
        unused(name, FOR_RECORDS)
    return table


def read_counts(source: Source, *more: Source, **options: Any) -> pd.DataFrame:
    """`read`, except that individual records are first checked, counted and pooled into periods."""
    return reader.as_read(read_table(source, *more, schema=AS_WRITTEN, **options))


def _already_read(source: Data, schema: Schema) -> AgeTable | None:
    if not isinstance(source, pd.DataFrame):
        return source if isinstance(source, AgeTable) else None
    table = reader.if_unchanged(source)
    # `read` leaves causes apart, and the labels of an input as they were written.
    if table and (table.names(Role.CAUSE) or (schema.inputs and table.names(Role.INPUT))):
        return None
    is_lone = table and not has_basis(table.measures) and "ex" not in table
    return None if is_lone or (table and HIDDEN in table and not schema.ranges) else table


def checked_table(
    source: Data,
    sex: str | None = None,
    schema: Schema = ALL_CAUSES,
    rules: core.Conventions = core.DEFAULT,
) -> AgeTable:
    """The source as a table with rates or counts, read unless it has been already."""
    sex = require_sex(sex) if sex else None
    if table := _already_read(source, schema):
        table = table.of_sex(sex)
    else:
        assert not isinstance(source, AgeTable)
        table = read_table(source, schema=schema, sex=sex, quiet=isinstance(source, pd.DataFrame))
    return table if set(BASIC) & set(table.measures) else with_qx_from_ex(table, rules)


def as_table(
    source: Data,
    sex: str | None = None,
    schema: Schema = ALL_CAUSES,
    rules: core.Conventions = core.DEFAULT,
    completeness: float | None = None,
) -> AgeTable:
    """The one door by which every public function takes its data, and doubts it if need be."""
    table = checked_table(source, sex, schema, rules)
    return questioned(allowing_for_missed_deaths(table, completeness))


def conventions_named(conventions: core.Conventions | str) -> core.Conventions:
    if isinstance(conventions, str):
        return core.CONVENTIONS[choose("conventions", conventions, core.CONVENTIONS)]
    return conventions
