"""A census's table by age, with named columns of counts and any other columns as groups."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core.dimensions import BOTH_SEXES, SEXES
from ..core.groups import numbered
from ..core.notes import Kind, warn
from ..core.schema import Schema
from ..errors import InputError, some
from ..io.numbers import cell_error
from ..io.sources.opening import Source, naming, source_name
from ..io.sources.sheet import heading_named
from ..io.variables import Variables, read_variables
from ..io.vocabulary import AgeKind, column_role, read_age, sex_of, sexes_of
from ..io.vocabulary.labels import is_total
from .table_headings import Fields, fields_by_sex

ROW, START, STOP = "_row", "_start", "_stop"


def _with_subheadings(table: pd.DataFrame) -> pd.DataFrame:
    """Lines such as "Urban" or "Males" that stand over runs of ages become a column."""
    is_age = table["age"].map(lambda label: read_age(label).is_age).astype(bool)
    is_sex = table["age"].map(lambda label: sex_of(label, codes=False) in SEXES).astype(bool)
    is_bare = table.select_dtypes(float).isna().all(axis=1) & table["age"].ne("")
    is_over = ~is_age & (is_bare | is_sex) & is_age.shift(-1, fill_value=False)
    if table["age"][is_over].nunique() < 2:
        return table
    labels = table["age"].where(is_over).ffill().fillna("Total")
    name = "sex" if "sex" not in table and all(map(sex_of, labels.unique())) else "group"
    return table.assign(**{name: labels})[~is_over]


def _with_ages(table: pd.DataFrame, heading: str) -> pd.DataFrame:
    """Without totals and notes. A line of unknown age has no first age."""
    ages = {label: read_age(label) for label in table["age"].unique()}
    is_age = table["age"].map(lambda label: ages[label].is_age).astype(bool)
    is_sum = table["age"].map(lambda label: ages[label].kind is AgeKind.TOTAL).astype(bool)
    is_sum |= table["age"].eq("") & table.select_dtypes(exclude="number").map(is_total).any(axis=1)
    is_unknown = table["age"].map(lambda label: ages[label].kind is AgeKind.UNKNOWN).astype(bool)
    has_counts = table.select_dtypes(float).notna().any(axis=1)  # a note under the table has none
    if (is_wrong := ~(is_age | is_sum | is_unknown) & has_counts).any():
        first = table[is_wrong].iloc[0]
        raise cell_error(first[ROW], heading, f"{first['age'][:40]!r} is not an age group")
    if not is_age.any():
        raise InputError("no row has an age")
    known = table["age"][is_age]
    spans = {START: [ages[x].start for x in known], STOP: [ages[x].stop for x in known]}
    table = table[is_age | (is_unknown & ~is_sum & has_counts)]
    return table.join(pd.DataFrame(spans, known.index, dtype=float))


def _without_unknown_ages(
    table: pd.DataFrame, groups: Sequence[str], shared: Sequence[str]
) -> pd.DataFrame:
    """The counts in `shared` go to the known ages of their population, in proportion."""
    if not (is_unknown := table[START].isna()).any():
        return table
    rows, shared = some(table[ROW][is_unknown].unique()), [x for x in shared if x in table]
    if not shared:
        warn(Kind.LEFT_OUT, f"left out the unknown ages (rows {rows})")
        return table[~is_unknown]
    counts, numbers = table[shared], numbered(table, groups)
    in_all, known = (
        x.groupby(numbers).transform("sum") for x in (counts, counts.mask(is_unknown, 0, axis=0))
    )
    factors = (in_all / known).where(known > 0, 1)
    warn(
        Kind.ASSUMED,
        f"unknown ages (rows {rows}) are up to {1 - 1 / factors.max(axis=None):.1%} of a count, "
        "and were shared among the known ages in proportion",
    )
    return table.assign(**(counts * factors))[~is_unknown]


def _dividing(table: pd.DataFrame, others: Sequence[str]) -> list[str]:
    """Those columns that stay the same over a run of ages, and so tell populations apart."""
    rows_for_each = {name: len(table) / table[name].nunique() for name in others}
    return [
        name
        for name in others
        if rows_for_each[name] >= table[START].nunique() / 2 and table[name].ne("").any()
    ]


def _one_spelling(labels: pd.Series) -> pd.Series:
    """Labels that differ only in capitals, as the first of them is spelt."""
    return labels.groupby(labels.map(str.casefold)).transform("first")


def _lines(
    variables: Variables, fields: Fields, others: Sequence[str], counts: Sequence[str]
) -> pd.DataFrame:
    table = pd.DataFrame({ROW: variables.rows})
    of_counts = [heading for name, heading in fields.items() if name in counts]
    for name, heading in fields.items():
        if name not in counts:
            table[name] = np.asarray(variables.labels(heading), object)
            continue
        table[name], is_text = variables.numbers(heading, of_counts)
        if is_text.any():
            raise cell_error(variables.rows[is_text][0], heading, "it is not a number")
    for heading in others:
        table[heading] = _one_spelling(pd.Series(variables.labels(heading), dtype=object))
    return _with_ages(_with_subheadings(table), fields["age"])


def _with_groups(
    table: pd.DataFrame, others: Sequence[str], by: Sequence[str]
) -> tuple[pd.DataFrame, list[str]]:
    of_sex = [name for name in others if column_role(name) == "sex"][:1]
    for name in of_sex:
        sexes = sexes_of(table[name].unique())
        table[name] = table[name].replace({x: sex for x, sex in sexes.items() if sex})
    groups = [heading_named(name, list(others)) for name in by] or _dividing(table, others)
    aged = table.dropna(subset=START)
    is_repeat = pd.Series(numbered(aged, [*groups, START])).duplicated().to_numpy()
    if not by and is_repeat.any():
        raise InputError(
            f"row {aged[ROW][is_repeat].iloc[0]} repeats an age of its population; name the "
            "columns that tell populations apart with --by, or keep one table with --range"
        )
    for name in set(of_sex) & set(groups):
        table["sex"] = table.pop(name)
        groups[groups.index(name)] = "sex"
    return table, [x for x in groups if by or x == "sex" or table[x].nunique() > 1]


def read_by_age(
    source: Source,
    schema: Schema,
    needed: Sequence[str],
    counts: Sequence[str],
    what: str,
    by: Sequence[str] = (),
    shared: Sequence[str] = (),
    columns: Mapping[str, str] | None = None,
    **options: Any,
) -> tuple[pd.DataFrame, list[str], str]:
    """The table, the names of its groups, and what was read.

    The table has those of the schema's fields that the file has, its `counts` as numbers, and the
    row, first age and last age of each line. With `by`, other groups are left for the caller to
    sum. The `shared` counts of unknown age are spread over the known ages.
    """
    by_sex: dict[str | None, Fields] = {}

    def pick(headings: list[str]) -> list[str]:
        by_sex.clear()
        by_sex.update(fields_by_sex(headings, schema, needed, columns or {}, what))
        return [heading for heading in headings if heading]

    variables = read_variables(source, pick, **options)
    used = {heading: name for fields in by_sex.values() for name, heading in fields.items()}
    unused = [heading for heading in variables.columns if heading not in used]
    with naming(source):
        blocks = [
            _lines(variables, fields, unused, counts).assign(**({"sex": sex} if sex else {}))
            for sex, fields in by_sex.items()
        ]
        table = pd.concat(blocks, ignore_index=True)
        others = [name for name in table if name not in (ROW, START, STOP, *used.values())]
        table, groups = _with_groups(table, others, by)
    renamed = ", ".join(f"{name} from {x!r}" for x, name in used.items() if x != name)
    details = "; ".join(filter(None, [variables.description, renamed]))
    divided = f" by {', '.join(groups)}" if groups else ""
    understood = f"{source_name(source)}: {what}{divided} ({details})"
    return _without_unknown_ages(table, groups, shared), groups, understood


def refuse_rows(table: pd.DataFrame, is_wrong: pd.Series, column: str, problem: str) -> None:
    if is_wrong.any():
        raise cell_error(table[ROW][is_wrong].iloc[0], column, problem)


def refuse_bad_counts(table: pd.DataFrame, names: Iterable[str]) -> None:
    for name in names:
        refuse_rows(table, ~(table[name] >= 0), name, "a count is missing or negative")


def each_group(table: pd.DataFrame, groups: Sequence[str]) -> list[tuple[dict, pd.DataFrame]]:
    found = table.groupby(numbered(table, groups), sort=False)
    return [({name: own[name].iloc[0] for name in groups}, own) for _, own in found]


def sex_of_group(labels: dict) -> str:
    return labels["sex"] if labels.get("sex") in SEXES else BOTH_SEXES


def labelled(labels: dict, rows: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([pd.DataFrame(labels, rows.index), rows], axis=1)
