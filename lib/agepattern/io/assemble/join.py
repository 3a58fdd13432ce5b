"""Two tables side by side, such as deaths and people, matched by the roles of their groups."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...core.dimensions import BOTH_SEXES, PERIODS, PLACES, SEXES, Dimension, Role
from ...core.groups import Facts, count_distinct
from ...core.notes import GRAVE_SHARE, Kind, warn
from ...core.table import AgeTable
from ...errors import InputError, counted, some
from ..meaning.roles import dimensions_of, with_totals
from ..parts import COUNTED_ON, ROW, Part, keys_in, measures_in, stacked
from ..request import Findings, Request
from ..vocabulary import column_role, key
from .absent import leaves_out_zeros
from .matching import labels_of, named_alike, no_group_in_common, relabel_advice
from .merge import deaths_beside_people, merged
from .selecting import sum_of_sexes
from .surplus import what_it_holds, without_surplus
from .times import at_same_times, time_of


def _as_table(part: Part, request: Request) -> AgeTable:
    """One side by itself, with its roles and totals. Its labels stay text."""
    names = keys_in(part.frame)
    frame = part.frame[[*names, "age", *measures_in(part.frame), ROW]]
    return with_totals(AgeTable(frame, dimensions_of(frame, request), part.facts).in_order())


def _with_column(table: AgeTable, name: str, label: str, role: Role) -> AgeTable:
    frame = table.frame.assign(**{name: pd.Categorical([label] * len(table.frame))})
    return replace(table, frame=frame, dimensions=(*table.dimensions, Dimension(name, role)))


def _with_facts_of(table: AgeTable, other: AgeTable) -> AgeTable:
    """What its title says, as a column, where the other table has that column."""
    if "sex" in other and "sex" not in table and table.facts.sex:
        table = _with_column(table, "sex", table.facts.sex, Role.SEX)
    if (time := time_of(other)) and not time_of(table) and table.facts.period:
        table = _with_column(table, time, table.facts.period, Role.TIME)
    return table


def _facts_of_both(ours: AgeTable, theirs: AgeTable) -> Facts:
    sexes = {ours.facts.sex, theirs.facts.sex} - {None}
    periods = {x for x in (ours.facts.period, theirs.facts.period) if x}
    if len(sexes) > 1:
        raise InputError(
            f"the tables are of different sexes: {ours.facts.sex} and {theirs.facts.sex}; choose "
            "others with --sheet"
        )
    if len(periods) > 1 and not time_of(ours):
        warn(
            Kind.DISAGREEMENT,
            f"the titles give different periods, {some(sorted(periods))}; the tables were joined",
        )
    has_one = len(periods) == 1 or COUNTED_ON in theirs
    period = ours.facts.period or theirs.facts.period
    return Facts(
        None if "sex" in ours or "sex" in theirs else next(iter(sexes), None),
        period if has_one and not (time_of(ours) or time_of(theirs)) else None,
    )


def _with_both_sexes(table: AgeTable, other: AgeTable) -> AgeTable:
    if "sex" not in table or "sex" not in other or BOTH_SEXES not in labels_of(other, "sex"):
        return table
    summed = sum_of_sexes(table.frame)
    return table if summed.empty else table.with_frame(stacked([table.frame, summed])).in_order()


def _pooled(table: AgeTable, request: Request, shared: list[str]) -> list[str]:
    asked = {*map(key, request.pool), *map(column_role, request.pool)}
    return [
        name
        for name in table.names()
        if name not in shared and (key(name) in asked or name in asked)
    ]


def _without_descriptions(table: AgeTable, shared: list[str], request: Request) -> AgeTable:
    """A column with one label, which only one table has, describes it and divides nothing."""
    meant = ("sex", *PERIODS, *PLACES, *shared, *request.keep, *table.names(Role.CAUSE, Role.INPUT))
    return table.without(
        [x for x in table.names() if x not in meant and len(labels_of(table, x)) == 1]
    )


def _is_in(table: AgeTable, other: AgeTable, shared: list[str]) -> np.ndarray:
    if not shared:
        return np.ones(len(table.groups), dtype=bool)
    ours, theirs = (
        pd.MultiIndex.from_frame(x.groups.labels[shared].astype(str)) for x in (table, other)
    )
    return ours.isin(theirs)


def _names(
    table: AgeTable, shared: list[str], which: np.ndarray | slice = slice(None)
) -> list[str]:
    labels = table.groups.labels[shared][which].drop_duplicates().astype(str)
    return [" ".join(row) for row in labels.to_numpy()]


def _refuse_or_warn_of_unmatched(
    ours: AgeTable, theirs: AgeTable, shared: list[str], request: Request, findings: Findings
) -> None:
    is_lost = ~_is_in(ours, theirs, shared)
    strangers = {x: sorted(set(labels_of(ours, x)) - set(labels_of(theirs, x))) for x in shared}
    spare = {x: sorted(set(labels_of(theirs, x)) - set(labels_of(ours, x))) for x in shared}
    if is_lost.all():
        name = max(shared, key=lambda x: len(strangers[x]) / len(labels_of(ours, x)))
        raise no_group_in_common(labels_of(ours, name), labels_of(theirs, name))
    deaths = ours.sums(["deaths"]).sum(axis=1).to_numpy()
    if is_lost.any():
        findings.remarks.append(
            f"not used: the {what_it_holds(ours)} of {some(_names(ours, shared, is_lost))}"
        )
    is_lost &= (
        ~ours.groups.are_totals(shared) & (ours.groups.labels[shared] != "").all(axis=1).to_numpy()
    )
    if is_lost.any():
        deaths = deaths * ~ours.groups.are_totals(shared)
        places = [x for x in shared if x not in ours.names(Role.SEX, Role.TIME)]
        advice = (relabel_advice(label, spare[x]) for x in places for label in strangers[x][:50])
        warn(
            Kind.LEFT_OUT,
            f"left out {some(_names(ours, shared, is_lost))}, with "
            f"{counted(deaths[is_lost].sum(), 'death')}, "
            f"for lack of their {what_it_holds(theirs)}",
            next(filter(None, advice), ""),
            grave=bool(request.pool and deaths[is_lost].sum() > GRAVE_SHARE * deaths.sum()),
        )


def _with_descriptions(frame: pd.DataFrame, table: AgeTable, known: list[str]) -> pd.DataFrame:
    """The labels that only one table has, and that follow from the `known` ones."""
    if not (own := [name for name in table.names() if name not in frame]):
        return frame
    labels = table.groups.labels[[*known, *own]].astype(str).drop_duplicates(known or None)
    frame = frame.merge(labels, on=known, how="left") if known else frame.merge(labels, how="cross")
    return frame.fillna({x: labels[x].iloc[0] if labels[x].nunique() == 1 else "" for x in own})


def _kept_apart(
    ours: AgeTable, shared: list[str], pooled: list[str], request: Request
) -> list[str]:
    """The deaths' own dimensions whose labels all have the same people.

    Those are causes, if they are not to be added up; and years that will be pooled later.
    """
    years = [name for name in pooled if name == time_of(ours)]
    causes = [name for name in ours.names(Role.CAUSE) if name not in shared]
    schema = request.schema
    are_added = (schema.all_causes and not schema.by_cause) or set(causes) & set(pooled)
    return years if are_added or count_distinct(ours.groups.labels, *causes) < 2 else years + causes


def _on_same_groups(
    ours: AgeTable, theirs: AgeTable, request: Request, findings: Findings
) -> tuple[AgeTable, AgeTable, list[str], list[str]]:
    """The tables, the dimensions that they share, and those that only ours keeps."""
    ours, theirs = _with_both_sexes(ours, theirs), _with_both_sexes(theirs, ours)
    ours, theirs, shared = at_same_times(ours, theirs, request, findings)
    if "sex" in ours and "sex" in theirs:
        shared.append("sex")
    elif request.selection.sex in SEXES and ("sex" in ours or "sex" in theirs):
        unsexed = what_it_holds(theirs if "sex" in ours else ours)
        warn(
            Kind.ASSUMED, f"the {unsexed} have no sex, and were taken to be {request.selection.sex}"
        )
    is_one_place = ("one place", "") in findings.matched
    ours, theirs, shared = named_alike(ours, theirs, shared, is_one_place)
    pooled = [*_pooled(ours, request, shared), *_pooled(theirs, request, shared)]
    kept = _kept_apart(ours, shared, pooled, request)
    findings.matched |= {("pool", key(name)) for name in pooled if name not in kept}
    ours, theirs = (
        without_surplus(ours, theirs, shared, kept, pooled, is_one_place, findings),
        without_surplus(theirs, ours, shared, [], pooled, is_one_place, findings),
    )
    ours, theirs = (_without_descriptions(x, [*shared, *kept], request) for x in (ours, theirs))
    return ours, theirs, shared, kept


def _groups_with_deaths(
    theirs: AgeTable,
    ours: AgeTable,
    shared: list[str],
    may_have_none: bool,
    request: Request,
    findings: Findings,
) -> AgeTable:
    """Where zeros are left out, so may be a whole year of an area that has deaths in others.

    An area that has none in any year may not be covered at all, and only the user can tell.
    """

    def has_each(names: list[str]) -> np.ndarray:
        found = [_is_in(theirs, ours, [name]) for name in names]
        return np.all([np.ones(len(theirs.groups), dtype=bool), *found], axis=0)

    is_used = has_each(shared) if may_have_none else _is_in(theirs, ours, shared)
    if may_have_none:
        places = [x for x in shared if x in theirs.names(Role.PLACE, Role.LABEL)]
        is_empty = has_each([x for x in shared if x not in places]) & ~is_used
        is_empty &= ~theirs.groups.are_totals(places)
        is_used |= is_empty & request.missing_as_zero
        if is_empty.any() and not request.missing_as_zero:
            warn(
                Kind.LEFT_OUT,
                f"left out {some(_names(theirs, places, is_empty))}, with people and no deaths",
                "if none died there, add --missing-as-zero",
            )
    if not is_used.all():
        unused = some(_names(theirs, shared, ~is_used))
        findings.remarks.append(f"not used: the {what_it_holds(theirs)} of {unused}")
    return theirs.only(is_used)


def joined(first: Part, second: Part, request: Request, findings: Findings) -> Part:
    """Each is a table by itself first. Nothing is put beside another's people on a guess."""
    ours, theirs = _as_table(first, request), _as_table(second, request)
    ours, theirs = _with_facts_of(ours, theirs), _with_facts_of(theirs, ours)
    facts = _facts_of_both(ours, theirs)
    ours, theirs, shared, kept = _on_same_groups(ours, theirs, request, findings)
    _refuse_or_warn_of_unmatched(ours, theirs, shared, request, findings)
    ours = ours.only(_is_in(ours, theirs, shared))
    if ours.measures[0] == "deaths" and "person_years" in theirs:
        is_complete = first.origins["deaths"].is_listed or request.missing_as_zero
        is_sparse = is_complete or leaves_out_zeros(ours.frame["deaths"])
        theirs = _groups_with_deaths(theirs, ours, shared, is_sparse, request, findings)
        if not _is_in(theirs, ours, shared).all() or len(ours.frame) != len(theirs.frame):
            findings.matched.add(("missing_as_zero", ""))
        in_full = not (request.schema.by_cause and set(kept) <= set(ours.names(Role.CAUSE)))
        frame = deaths_beside_people(
            ours, theirs, shared, kept, is_complete, findings.remarks, in_full
        )
    else:
        theirs = _groups_with_deaths(theirs, ours, shared, False, request, findings)
        own = ours.frame[[*shared, *kept, "age", *ours.measures]]
        frame = merged(own, theirs.frame[[*shared, "age", *theirs.measures]], [*shared, "age"])
    frame = _with_descriptions(_with_descriptions(frame, ours, [*shared, *kept]), theirs, shared)
    origins = {x: origin for x, origin in (second.origins | first.origins).items() if x in frame}
    return Part(frame, origins, facts=facts)
