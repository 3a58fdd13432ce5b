"""Causes of death, added up to all causes."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from ...core.dimensions import EXPOSURES, HIDDEN, Dimension, Role
from ...core.groups import count_distinct
from ...core.notes import Kind, warn
from ...core.table import AgeTable, first_ages
from ...errors import some
from ..parts import ROW
from ..request import Request
from ..sources import limits
from ..vocabulary import key
from ..vocabulary.icd import EXTERNAL_CAUSES, INJURIES, span_of
from ..vocabulary.words import mentions


def causes_to_add(
    frame: pd.DataFrame, dimensions: Sequence[Dimension], request: Request
) -> list[str]:
    """The columns of causes of death, if there are several and the reader is to add them up."""
    causes = [one.name for one in dimensions if one.role is Role.CAUSE]
    is_asked = request.schema.all_causes or set(map(key, request.pool)) & set(map(key, causes))
    return causes if is_asked and count_distinct(frame, *causes) > 1 else []


def _inner_labels(labels: list[str]) -> list[str]:
    """Those that another label already counts: by their codes, or by words such as "of which"."""
    spans = {label: span for label in labels if (span := span_of(label))}
    ranges = {span for span in spans.values() if span.first[:3] != span.last[:3]}
    # A table of chapters may list injuries twice: by their nature, and by their external cause.
    has_external = any(EXTERNAL_CAUSES.holds(span) for span in ranges)

    def is_inner(label: str) -> bool:
        if not (own := spans.get(label)):
            return mentions("of_which", label)
        is_repeat = has_external and own in ranges and INJURIES.holds(own)
        return is_repeat or any(other != own and other.holds(own) for other in ranges)

    return list(filter(is_inner, labels))


def counted_once(table: AgeTable, causes: list[str]) -> AgeTable:
    """With no deaths for a cause that lies within another. Its rows stay, for their people."""
    labels = table.groups.labels[causes].astype(str)
    is_inner = np.zeros(len(labels), bool)
    for name in causes:
        parts = labels[name][~table.groups.are_totals([name])].unique().tolist()
        if inner := _inner_labels(parts):
            warn(Kind.LEFT_OUT, f"left out {some(map(repr, inner))}, which a wider cause counts")
            is_inner |= labels[name].isin(inner).to_numpy()
    rows = is_inner[table.group_numbers]
    return table.assign(
        **{x: table.frame[x].mask(rows, 0) for x in ("deaths", "mx", HIDDEN) if x in table}
    )


def of_all_causes(table: AgeTable, causes: list[str], remarks: list[str]) -> AgeTable:
    """Survivors and probabilities do not add up, so beside them only a total will do."""
    if (is_total := table.groups.are_totals(causes)).any():
        total = table.groups.labels[causes[0]][is_total].iloc[0]
        remarks.append(f"of the causes of death, only their total, {total!r}, was used")
        if not {"deaths", "mx"} & set(table.measures):
            return table.only(is_total).without(causes)
    else:
        table, count = counted_once(table, causes), count_distinct(table.groups.labels, *causes)
        remarks.append(f"the {count:,} causes of death in {causes[0]!r} were added up")
    return table.summed_over(causes, firsts=[ROW])


def with_absent_ages(
    frame: pd.DataFrame, dimensions: Sequence[Dimension], remarks: list[str], every_cause: bool
) -> pd.DataFrame:
    """A row of no deaths for each age at which a cause has none, and other causes have theirs.

    A pool needs `every_cause` in every group, or a cause lacks the people where none died of it.
    """
    names = [one.name for one in dimensions]
    causes = [one.name for one in dimensions if one.role is Role.CAUSE]
    cell = [*(name for name in names if name not in causes), "age"]
    if not causes or "deaths" not in frame:
        return frame
    ages = frame.drop_duplicates(cell)[[*cell, *(x for x in (*EXPOSURES, ROW) if x in frame)]]
    firsts = ages.assign(age=first_ages(ages["age"]))
    if count_distinct(firsts, *cell) < len(ages):  # the causes have age groups of their own
        return frame
    schedules = frame[names].drop_duplicates()
    if every_cause and cell[:-1]:
        groups = frame[cell[:-1]].drop_duplicates()
        schedules = groups.merge(frame[causes].drop_duplicates(), "cross")
    limits.enforce("rows", len(schedules) * ages["age"].nunique(), limits.MAX_ROWS)
    every = schedules.merge(ages, "inner" if cell[:-1] else "cross", cell[:-1] or None)
    rows = pd.concat([frame, every.assign(deaths=0.0)], ignore_index=True)
    is_kept = ~rows.duplicated([*names, "age"]) | (rows.index < len(frame))
    if is_kept.sum() == len(frame):
        return frame
    remarks.append("a cause with no row at an age was taken to have no deaths there")
    return rows[is_kept].reset_index(drop=True)


def warn_of_some_causes(table: AgeTable, selected: Collection[str]) -> None:
    """`selected` are the headings by which the user chose rows."""
    for one in (one for one in table.dimensions if one.role is Role.CAUSE):
        labels = table.groups.labels[one.name].unique()
        if any(label in one.totals or mentions("total", str(label)) for label in labels):
            continue
        if count_distinct(table.groups.labels, *table.names(Role.CAUSE)) == 1:
            said = f"the only cause of death is {labels[0]!r}"
        elif key(one.name) in map(key, selected):
            said = "only some causes of death were selected"
        else:
            continue
        warn(
            Kind.SOME_CAUSES,
            f"{said}, so the results are those of a population that dies of nothing else",
            grave=True,
        )
        return
