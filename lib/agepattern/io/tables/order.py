"""Rows in order: totals set aside, unknown ages shared out, groups pooled and sorted."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...ages import parse_age
from ...errors import InputError, choose, counted, some, warn
from ..vocabulary import AgeKind, is_a, key
from .combine import refuse_duplicates
from .measures import ROW, TOTAL_AGE, UNKNOWN_AGE, group_numbers, keys_in, measures_in
from .numbers import cell_error

_GROUP_ORDER = {"sex": 1, "year": 2, "period": 2, "prevalence": 3, "art": 4}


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
            "person-years can absorb; remove it"
        )
    for name in basis:
        extra = frame[name].where(unknown).groupby(group).transform("sum")
        known = frame[name].where(~unknown).groupby(group).transform("sum")
        if (lost := (extra > 0) & (known == 0) & unknown).any():
            raise cell_error(frame[ROW][lost].iloc[0], name, "every one is at an unknown age")
        if total := frame[name][unknown].sum():
            warn(
                f"{total:,.10g} {name.replace('_', '-')} at unknown ages were shared among the "
                "known ages in proportion"
            )
        frame = frame.assign(**{name: frame[name] * (1 + extra / known.where(known > 0, 1))})
    return frame[~unknown]


def _without_totals(frame: pd.DataFrame, basis: Sequence[str], notes: list[str]) -> pd.DataFrame:
    """Drop the total rows, with a warning if one is not the sum of its group or of the file."""
    total = frame["age"] == TOTAL_AGE
    if not total.any():
        return frame
    notes.append(f"skipped {counted(frame[ROW][total].nunique(), 'total row')}")
    if "person_years" in basis:
        deaths = frame["deaths"].where(~total, 0)
        own = deaths.groupby(group_numbers(frame)).transform("sum")
        gap = np.minimum((frame["deaths"] - own).abs(), (frame["deaths"] - deaths.sum()).abs())
        for i in frame.index[total & (gap > 0.5 + 1e-3 * own)][:1]:
            warn(
                f"row {frame[ROW][i]} gives a total of {frame['deaths'][i]:,.10g} deaths, but "
                f"its rows sum to {own[i]:,.10g}"
            )
    return frame[~total]


def _without_parts_of_a_year(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Rows for days or months of age repeat what the row for the first year holds."""
    part = frame["age"] == AgeKind.PART_OF_YEAR.value
    if not part.any():
        return frame
    if not frame["age"].isin(["0", "0-0", "0-4"]).any():
        raise cell_error(
            frame[ROW][part].iloc[0],
            "age",
            "ages in days or months need a row for the whole first year as well",
        )
    notes.append(
        f"skipped {counted(frame[ROW][part].nunique(), 'row')} for parts of the first year"
    )
    return frame[~part]


def void_rows(frame: pd.DataFrame, basis: Sequence[str]) -> pd.Series:
    """The rows of groups in which a needed column has no values at all."""
    empty = frame[list(basis)].isna().any(axis=1)
    return empty.groupby(group_numbers(frame)).transform("all") if empty.any() else empty


def _pooled(frame: pd.DataFrame, groups: list[str], pool: Sequence[str]) -> pd.DataFrame:
    for name in pool:
        labels = frame[choose("grouping column", name, groups)].unique()
        sums = [x for x in labels if x == "both" or is_a("total", str(x))]
        if 0 < len(sums) < len(labels):
            warn(f"left {name} {some(sums)} out of the pool, since it is the sum of the others")
            frame = frame[~frame[name].isin(sums)]
    grouped = frame.groupby(
        [*(g for g in groups if g not in pool), "age"], observed=True, sort=False
    )
    if grouped.size().min() > 1 and (grouped["person_years"].nunique() == 1).all():
        warn(
            f"every {' and '.join(pool)} has the same person-years, and they were added up. If "
            "they are the same people, as with causes of death, the rates are too low"
        )
    counts = grouped[["deaths", "person_years"]]
    is_whole = counts.count().eq(grouped.size(), axis=0)  # a sum with a blank in it is unknown
    return counts.sum().where(is_whole).join(grouped[ROW].min()).reset_index()


def first_ages(labels: pd.Series) -> np.ndarray:
    codes, names = pd.factorize(labels)
    return np.array([(parse_age(name) or (0, 0))[0] for name in names])[codes]


def in_order(
    frame: pd.DataFrame, basis: Sequence[str], pool: Sequence[str], notes: list[str]
) -> pd.DataFrame:
    """Groups in order, and ages in order within each. `basis` names the measures to be used."""
    groups = sorted(keys_in(frame), key=lambda name: (_GROUP_ORDER.get(name, 0), name))
    frame = _without_parts_of_a_year(_without_totals(frame, basis, notes), notes)
    void = void_rows(frame, basis)
    if void.any() and not void.all():
        names = frame[void][groups].drop_duplicates().astype(str).agg(" ".join, axis=1)
        warn(f"left out {some(names)}, where a needed column has no values at all")
        frame = frame[~void]
    refuse_duplicates(frame, [*groups, "age"])
    frame = _spread_unknown(frame, basis)
    if frame.empty:
        raise InputError("no row has a known age")
    frame = frame.assign(**{name: _typed(frame[name]) for name in groups})
    if pool:
        if "person_years" not in basis:
            raise InputError("only deaths with person-years can be pooled")
        spelling = {key(name): name for name in groups}
        pool = [name if name in groups else spelling.get(key(name), name) for name in pool]
        frame = _pooled(frame, groups, pool)
        groups = [name for name in groups if name not in pool]
    ranks = [pd.factorize(frame[name], sort=True)[0] for name in reversed(groups)]
    order = np.lexsort([first_ages(frame["age"]), *ranks])
    return frame[[*groups, "age", *measures_in(frame), ROW]].take(order).reset_index(drop=True)
