"""Whatever the user hands in, as a tidy table."""

from typing import Any

import pandas as pd

from ..errors import InputError, choose, collected_warnings
from ..io.reader import is_checked, read
from ..io.sources.opening import Source, buffered, open_sheet
from ..io.tables.measures import BASIC
from ..io.vocabulary import require_sex
from ..lifetable import core
from ..lifetable.expectancy import with_qx_from_ex
from ..surveillance import exposure
from ..surveillance.periods import site_periods
from ..surveillance.records import has_records

_RECORD_OPTIONS = ("dates", "censor", "strict", "death_window")
_FILE_OPTIONS = ("sheet", "range", "encoding", "delimiter")


def _holds_records(source: Source, options: dict[str, Any]) -> bool:
    try:
        with collected_warnings(), open_sheet(source, has_records, **options) as opened:
            return has_records(opened.head)
    except InputError:
        return False


def read_counts(source: Source, *more: Source, **options: Any) -> pd.DataFrame:
    """`read`, except that individual records are first checked, counted and pooled into periods."""
    source = buffered(source)
    dated = {name: options.pop(name) for name in _RECORD_OPTIONS if name in options}
    try:
        return read(source, *more, **options)
    except InputError:
        cells = {name: options.pop(name, None) for name in _FILE_OPTIONS}
        if more or not _holds_records(source, cells):
            raise
    counts = exposure(source, columns=options.pop("columns", None), **cells, **dated).counts
    options["quiet"], by = True, options.pop("by", None)
    counts = read(counts, **options)
    return counts if by or "year" not in counts or "sex" not in counts else site_periods(counts)


def tidy(
    source: Source, sex: str | None, rules: core.Conventions = core.DEFAULT, **options: Any
) -> tuple[pd.DataFrame, str | None]:
    """The source as a checked table, and its sex if the user or a title gives one."""
    sex = require_sex(sex) if sex else None
    if not (isinstance(source, pd.DataFrame) and is_checked(source, sex)):
        source = read_counts(source, sex=sex, quiet=isinstance(source, pd.DataFrame), **options)
    sex = sex or source.attrs.get("sex")
    only_ex = not set(BASIC) & set(source.columns)
    return with_qx_from_ex(source, sex, rules) if only_ex else source, sex


def conventions_named(conventions: core.Conventions | str) -> core.Conventions:
    if isinstance(conventions, str):
        return core.CONVENTIONS[choose("conventions", conventions, core.CONVENTIONS)]
    return conventions
