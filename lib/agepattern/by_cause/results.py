"""The tables that users get, with a row for each group and cause."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..core.ages import Ages
from ..core.dimensions import ALL_THE_CAUSES, CAUSE, Dimension, Role
from ..core.notes import Kind, warn
from ..core.table import AgeTable
from ..errors import InputError, some
from ..io.parts import has_basis
from ..lifetable import core
from ..lifetable.counts import rate_interval
from ..lifetable.oldage import OLDEST
from .competing import Competing, each_population, inflation_of, share_limits
from .table import Causes

COLUMNS = ("deaths", "share", "probability", "e0_without", "gain")
INDEPENDENCE = "removing a cause assumes that the causes are independent"
_MOST_LISTED = 100  # with more causes, a group has rows only for those that it has
_MOST_ROWS = 20_000_000
_ANY_AGE = Ages.from_starts([0])
Pieces = Iterator[tuple[int, dict[str, np.ndarray]]]


def _results(
    causes: Causes, group: int, own: Competing | None, level: float | None
) -> dict[str, np.ndarray]:
    deaths, variances = causes.by_age(group, _ANY_AGE)[..., 0]
    found = dict.fromkeys(COLUMNS, np.full(len(deaths), np.nan))
    if causes.are_counts:
        found |= {"deaths": deaths, "share": deaths / (deaths.sum() or np.nan)}
    if own:
        is_only = (deaths > 0) & ((deaths > 0).sum() == 1)  # without it, no one would die
        found["probability"] = own.probabilities
        found["share"] = found["share"] if causes.are_counts else own.probabilities
        found["e0_without"] = np.where(is_only, np.nan, own.without["ex"][:, 0])
        found["gain"] = np.where(is_only, np.nan, own.gains)
    if level is None:
        return found
    limits = dict.fromkeys(COLUMNS[1:], np.full((2, len(deaths)), np.nan))
    if total := deaths.sum():
        of_share = found["share"] * (1 - found["share"]) * inflation_of(deaths, variances) / total
        limits["share"] = share_limits(found["share"], of_share, total, level)
    if own and own.exposure is not None:
        limits |= own.limits(level)
    for name, ends in limits.items():
        lower, upper = np.where(np.isnan(found[name]), np.nan, ends)
        found |= {f"{name}_lower": lower, f"{name}_upper": upper}
    return found


def _listed(causes: Causes, amounts: np.ndarray) -> np.ndarray:
    return np.flatnonzero((amounts > 0) | (len(causes.names) <= _MOST_LISTED))


def _labelled(causes: Causes, pieces: Pieces) -> pd.DataFrame:
    groups, columns = zip(*pieces, strict=True)
    rows = pd.DataFrame({name: np.concatenate([x[name] for x in columns]) for name in columns[0]})
    rows[CAUSE] = np.array(causes.names, object)[rows[CAUSE]]
    labels = causes.table.groups.labels.take(np.repeat(groups, [len(x[CAUSE]) for x in columns]))
    labels = labels.drop(columns=causes.table.names(Role.CAUSE))  # where there is just one
    return pd.concat([labels.reset_index(drop=True), rows], axis=1)


def _populations(
    causes: Causes, rules: core.Conventions, level: float | None
) -> dict[int, Competing]:
    if level is not None and not causes.are_counts:
        raise InputError("intervals need counts of deaths, and these are rates; leave --level out")
    return each_population(causes, rules) if has_basis(causes.table.measures) else {}


def summary(causes: Causes, rules: core.Conventions, level: float | None) -> pd.DataFrame:
    """The COLUMNS, and any intervals. Deaths with no population give only their shares."""
    populations, groups = _populations(causes, rules, level), causes.table.groups
    if capped := [group for group, own in populations.items() if own.is_capped.any()]:
        is_capped = np.any([populations[group].is_capped for group in capped], axis=0)
        warn(
            Kind.ASSUMED,
            f"without {some(np.array(causes.names)[is_capped])}, hardly anyone in the open age "
            f"group would die, so their lives were taken to end at {OLDEST:g} on average"
            f"{groups.in_brackets(capped)}. That gain and its interval rest on this, and not on "
            "the data",
        )
    if late := [group for group, own in populations.items() if own.ages.start[0] > 0]:
        warn(
            Kind.ASSUMED,
            f"the probabilities and e0_without are from age "
            f"{populations[late[0]].ages.start[0]:g}, where the table "
            f"starts{groups.in_brackets(late)}",
        )

    def pieces() -> Pieces:
        for group in range(len(groups)):
            found = _results(causes, group, populations.get(group), level)
            kept = _listed(causes, found["share"])
            yield group, {CAUSE: kept} | {name: values[kept] for name, values in found.items()}

    return _labelled(causes, pieces())


def rates_by_age(causes: Causes, rules: core.Conventions, level: float | None) -> pd.DataFrame:
    """Each cause's deaths and death rate at each age."""
    if not (populations := _populations(causes, rules, level)):
        raise InputError("rates by age need a population; give its file as well")

    def pieces() -> Pieces:
        for group, own in populations.items():
            kept = _listed(causes, own.amounts.sum(1))
            rates = (own.mx * own.shares)[kept]
            found = {
                CAUSE: np.repeat(kept, len(own.ages)),
                "age": np.tile(own.ages.labels, len(kept)),
                "deaths": own.amounts[kept].ravel() * (1 if causes.are_counts else np.nan),
                "mx": rates.ravel(),
            }
            if level is not None:
                years = np.full(len(own.ages), np.nan) if own.exposure is None else own.exposure
                years = years / inflation_of(own.amounts, own.variances)[kept]
                ends = rate_interval(rates * years, years, level)
                found |= {"mx_lower": ends[0].ravel(), "mx_upper": ends[1].ravel()}
            yield group, found

    return _labelled(causes, pieces())


def counts_in_full(causes: Causes) -> AgeTable:
    """All causes and then each cause, as groups that have the same people at every age."""
    table, names = causes.table.without(causes.table.names(Role.CAUSE)), causes.names
    if len(table.frame) * len(names) > _MOST_ROWS:
        raise InputError(
            f"{len(names):,} causes in {len(table.groups):,} groups are too many; join them with "
            "--group-causes"
        )
    deaths = np.zeros((1 + len(names), len(table.frame)))
    deaths[0] = table.frame["deaths"]
    deaths[1 + causes.entries["cause"], causes.entries["row"]] = causes.entries["amount"]
    cause, row = (index.ravel() for index in np.indices(deaths.shape))
    order = np.lexsort([row, cause, table.group_numbers[row]])
    frame = table.frame.take(row[order]).assign(deaths=deaths.ravel()[order])
    frame.insert(
        len(table.names()), CAUSE, np.array([ALL_THE_CAUSES, *names], object)[cause[order]]
    )
    dimensions = (*table.dimensions, Dimension(CAUSE, Role.CAUSE, frozenset([ALL_THE_CAUSES])))
    return AgeTable(frame.reset_index(drop=True), dimensions, table.facts)
