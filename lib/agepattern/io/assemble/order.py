"""Rows in order: unknown ages shared out, groups pooled and sorted."""

from collections.abc import Sequence
from contextlib import nullcontext

import numpy as np
import pandas as pd

from ...core.dimensions import COUNTS, HIDDEN, Dimension, Role
from ...core.groups import count_distinct, numbered
from ...core.notes import Kind, held_notes, warn
from ...core.table import AgeTable, first_ages
from ...core.totals import warn_of_levels, warn_of_parts_beyond_totals
from ...errors import InputError, counted, some
from ...lifetable.believable import question_parts
from ...lifetable.observed import SPARSE_AGE
from ..meaning.roles import dimension_named, with_totals
from ..numbers import cell_error
from ..parts import BASES, ROW, UNKNOWN_AGE, group_numbers, measures_in
from ..request import Request
from .absent import with_no_deaths_where_no_row
from .causes import (
    causes_to_add,
    counted_once,
    of_all_causes,
    warn_of_some_causes,
    with_absent_ages,
)
from .gaps import with_unknowns_emptied
from .stacking import refuse_duplicates


def _typed(labels: pd.Series) -> pd.Series:
    """Whole numbers as integers, so that years sort and compare as years."""
    codes, names = pd.factorize(labels)
    values = pd.Series(np.asarray(names, dtype=object)).astype(str)
    if values.str.fullmatch("0|[1-9][0-9]{0,8}").all():
        values = values.astype(int)
    return values.take(codes).set_axis(labels.index)


def _spread_unknown(frame: pd.DataFrame, basis: Sequence[str]) -> pd.DataFrame:
    """Share counts at unknown ages among a group's ages, in proportion, as the HMD does."""
    unknown = frame["age"] == UNKNOWN_AGE
    if not unknown.any():
        return frame
    if not (frame.loc[unknown, list(basis)] > 0).any(axis=None):
        return frame[~unknown]
    group = group_numbers(frame)
    if "person_years" not in basis:
        raise InputError(
            f"row {frame[ROW][unknown].iloc[0]} has an unknown age, which only deaths with "
            "person-years can absorb; leave it out with --range, or with --relabel LABEL=Total"
        )
    for name in basis:
        extra = frame[name].where(unknown).groupby(group).transform("sum")
        known = frame[name].where(~unknown).groupby(group).transform("sum")
        if (lost := (extra > 0) & (known == 0) & unknown).any():  # by the ages of the other groups
            pattern = (
                frame[name].groupby(frame["age"], observed=True).transform("sum").mask(unknown, 0)
            )
            is_bare = (extra > 0) & (known == 0) & ~unknown
            if not (pattern[is_bare] > 0).any():
                raise cell_error(
                    frame[ROW][lost].iloc[0],
                    name,
                    "every one is at an unknown age; leave its group out with --where",
                )
            shares = pattern / pattern.groupby(group).transform("sum")
            frame = frame.assign(**{name: frame[name].mask(is_bare, extra * shares)})
            extra = extra.mask(is_bare, 0)
        if total := frame[name][unknown].sum():
            warn(
                Kind.REPAIRED,
                f"{total:,.10g} {name.replace('_', '-')} at unknown ages were shared among the "
                "known ages in proportion",
            )
        frame = frame.assign(**{name: frame[name] * (1 + extra / known.where(known > 0, 1))})
    return frame[~unknown]


def void_rows(frame: pd.DataFrame, basis: Sequence[str]) -> pd.Series:
    """The rows of groups in which a needed column has no values at all."""
    empty = frame[list(basis)].isna().any(axis=1)
    if not empty.any():
        return empty
    groups, is_age = group_numbers(frame), frame["age"] != UNKNOWN_AGE
    has_values = (is_age & ~empty).groupby(groups).transform("any")
    return ~has_values & is_age.groupby(groups).transform("any")


def _as_table(frame: pd.DataFrame, dimensions: Sequence[Dimension]) -> AgeTable:
    kept = tuple(one for one in dimensions if one.name in frame)
    labels = {one.name: _typed(frame[one.name]) for one in kept}
    frame = frame.assign(**labels)[[*labels, "age", *measures_in(frame), ROW]]
    return AgeTable(frame, kept).in_order()


def _warn_of_absent_rows(parts: AgeTable, kept: list[str]) -> None:
    """Where rows of no deaths are left out with their people, a pool's rates are too high."""
    pools, age = numbered(parts.frame, kept), first_ages(parts.frame["age"])
    sizes = pd.Series(parts.group_numbers).groupby(pools).transform("nunique")
    is_short = (pd.Series(age).groupby([pools, age]).transform("size") < sizes) & (age < SPARSE_AGE)
    if is_short.any():
        warn(
            Kind.LEFT_OUT,
            f"some of the pooled groups have no row at ages "
            f"{some(parts.frame['age'][is_short].unique())}, so their people are not counted there",
            "if those rows were left out for having no deaths, the rates are too high; add "
            "--missing-as-zero",
            grave=True,
        )


def _pooled(table: AgeTable, pool: Sequence[str]) -> AgeTable:
    for name in pool:
        if (is_total := table.groups.are_totals([name])).any():
            totals = some(table.groups.labels[name][is_total].unique())
            warn(
                Kind.LEFT_OUT,
                f"left {name} {totals} out of the pool, since it is the sum of the others",
            )
    parts = table.only(~table.groups.are_totals(pool))
    kept = [name for name in table.names() if name not in pool]
    cells = parts.frame.groupby([*kept, "age"], observed=True)["person_years"]
    _warn_of_absent_rows(parts, kept)
    question_parts(parts)
    if cells.size().min() > 1 and (cells.nunique() == 1).all():
        warn(
            Kind.ASSUMED,
            f"every {' and '.join(pool)} has the same person-years, and they were added up. If "
            "they are the same people, as with causes of death, the rates are too low",
            f"in that case add --column cause={pool[0]!r}",
            grave=pool[0] in table.names(Role.LABEL),
        )
    return table.summed_over(pool, firsts=[ROW])


def _without_void_groups(
    frame: pd.DataFrame, basis: Sequence[str], names: list[str]
) -> pd.DataFrame:
    void = void_rows(frame, basis)
    if void.all() or not void.any():
        return frame
    labels = map(" ".join, frame[void][names].drop_duplicates().to_numpy(str))
    warn(Kind.LEFT_OUT, f"left out {some(labels)}, where a needed column has no values at all")
    return frame[~void]


def each_cause(
    frame: pd.DataFrame, dimensions: Sequence[Dimension], request: Request
) -> AgeTable | None:
    """The deaths, or else the rates, of each cause as they are written, after any pooling."""
    names = [one.name for one in dimensions]
    measures = [name for name in ("deaths", "mx") if name in frame][:1]
    causes = [one.name for one in dimensions if one.role is Role.CAUSE]
    pool = [dimension_named(name, names) for name in request.pool]
    if not (request.schema.by_cause and causes and measures) or set(causes) <= set(pool):
        return None
    if measures == ["deaths"]:  # a blank may hide any number, except where all causes are blank
        is_blank = frame["deaths"].isna()
        cells = numbered(frame, [*(name for name in names if name not in causes), "age"])
        is_blank &= ~is_blank.groupby(cells).transform("all")
        if HIDDEN in frame or is_blank.any():
            hidden = frame.get(HIDDEN, pd.Series(0.0, frame.index)).fillna(0)
            frame, measures = (
                frame.assign(**{HIDDEN: hidden.mask(is_blank, np.inf)}),
                [*measures, HIDDEN],
            )
    with held_notes():  # adding them up has said the same
        table = with_totals(_as_table(frame[[*names, "age", *measures, ROW]], dimensions))
    # With a total, the sum had no need to look for causes within others, and so said nothing.
    with nullcontext() if table.groups.are_totals(causes).any() else held_notes():
        table = counted_once(table, causes)
    table = table.assign(**{measures[0]: table.frame[measures[0]].fillna(0)}).without([ROW])
    return table.summed_over(pool) if pool else table


def in_order(
    frame: pd.DataFrame,
    dimensions: Sequence[Dimension],
    basis: Sequence[str],
    request: Request,
    remarks: list[str],
    matched: set[tuple[str, str]],
) -> AgeTable:
    """Groups in order, and ages in order within each. `basis` names the measures to be used."""
    names = [one.name for one in dimensions]
    pool = [dimension_named(name, names) for name in request.pool]
    if causes := causes_to_add(frame, dimensions, request):
        refuse_duplicates(frame, [*names, "age"])
        beside = (HIDDEN,) if basis[0] in ("deaths", "mx") else ("ax", "ex")
        needed = frame[[*names, "age", *basis, *(name for name in beside if name in frame), ROW]]
        each, is_kept = with_totals(_as_table(needed, dimensions)), request.schema.by_cause
        warn_of_some_causes(each, [*request.selection.where, *request.picking.where])
        frame = of_all_causes(each, causes, [] if is_kept else remarks).frame
        if is_kept:
            parts = each.groups.labels[~each.groups.are_totals(causes)]
            remarks.append(
                f"{counted(count_distinct(parts, *causes), 'cause')} of death in {causes[0]!r}"
            )
        names, pool = ([name for name in listed if name in frame] for listed in (names, pool))
    elif basis[0] == "deaths" and len(basis) > 1:
        frame = with_absent_ages(frame, dimensions, remarks, every_cause=bool(pool))
    if request.schema.gaps and pool and basis[0] in COUNTS:
        frame = with_unknowns_emptied(frame, list(basis))
    frame = _without_void_groups(frame, basis, names)
    refuse_duplicates(frame, [*names, "age"])
    is_lone = len(basis) == 1 and basis[0] in COUNTS
    frame = frame if is_lone else _spread_unknown(frame, basis)
    if frame.empty:
        raise InputError("no row has a known age")
    if request.missing_as_zero and tuple(basis) == BASES[0]:
        rows, frame = len(frame), with_no_deaths_where_no_row(frame)
        matched |= {("missing_as_zero", "")} if len(frame) > rows else set()
    table = with_totals(_as_table(frame, dimensions))
    if request.schema.all_causes:
        warn_of_some_causes(table, ())
    if "deaths" in basis:
        sums = table.sums(basis)
        warn_of_levels(table.groups, sums)
        warn_of_parts_beyond_totals(table.groups, sums["deaths"].to_numpy())
    if pool and is_lone:
        return table.summed_over(pool, firsts=[ROW])
    if pool and "person_years" not in basis:
        raise InputError("only deaths with person-years can be pooled; leave --pool out")
    return _pooled(table, pool) if pool else table
