"""Measures by group and age, in a table that knows what its columns mean."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..errors import InputError
from .ages import Ages, parse_age
from .dimensions import ADDITIVE, COUNTS, EXPOSURES, HIDDEN, SEXES, Dimension, Role
from .groups import Facts, Groups
from .notes import Note
from .periods import period_of
from .totals import with_totals_found

_SAME_PEOPLE = 0.01  # the exposure written beside each cause may differ by this share


def first_rows(frame: pd.DataFrame, names: Sequence[str]) -> np.ndarray:
    """The rows at which any of these columns changes."""
    is_first = np.zeros(len(frame), dtype=bool)
    is_first[:1] = True
    for name in names:
        is_first[1:] |= np.diff(pd.factorize(frame[name])[0]) != 0
    return np.flatnonzero(is_first)


def first_ages(labels: pd.Series, otherwise: float = 0) -> np.ndarray:
    """The exact age at which each row's age group starts, or `otherwise` if it is no age."""
    codes, names = pd.factorize(labels)
    return np.array([(parse_age(str(name)) or (otherwise, 0))[0] for name in names])[codes]


def _ranks(labels: pd.Series, role: Role) -> np.ndarray:
    """Each label's place in order: times by the calendar, and anything else by the alphabet."""
    codes, names = pd.factorize(labels, sort=True)
    if role is not Role.TIME:
        return codes
    middles = [period.middle if (period := period_of(name)) else np.inf for name in names]
    return np.argsort(np.argsort(middles, kind="stable"))[codes]


@dataclass(frozen=True)
class Block:
    """Groups that share a sex and an age grid. `rows` (groups, ages) are positions in the frame."""

    groups: np.ndarray
    ages: Ages
    sex: str | None
    rows: np.ndarray


@dataclass(frozen=True, eq=False)
class AgeTable:
    """A `frame` with a column for each of the `dimensions`, then `age`, then measures.

    Each group's rows are together and in order of age. `notes` are the warnings that reading it
    gave, and `understood` says in a line how it was read. `by_cause` has the deaths or rates of
    each cause, if there are any and they were asked for. It may leave out the rows that would be
    zero.
    """

    frame: pd.DataFrame
    dimensions: tuple[Dimension, ...] = ()
    facts: Facts = Facts()
    notes: tuple[Note, ...] = ()
    understood: str = ""
    by_cause: "AgeTable | None" = None

    def __contains__(self, column: str) -> bool:
        return column in self.frame

    def names(self, *roles: Role) -> list[str]:
        """The dimensions that have one of these roles, or all of them."""
        return [one.name for one in self.dimensions if one.role in roles or not roles]

    @property
    def measures(self) -> list[str]:
        return [name for name in self.frame if name not in (*self.names(), "age")]

    @cached_property
    def starts(self) -> np.ndarray:
        """The first row of each group."""
        return first_rows(self.frame, self.names())

    @cached_property
    def group_numbers(self) -> np.ndarray:
        """The group of each row."""
        return np.repeat(np.arange(len(self.starts)), np.diff(self.starts, append=len(self.frame)))

    @cached_property
    def groups(self) -> Groups:
        labels = self.frame[self.names()].iloc[self.starts].reset_index(drop=True)
        return Groups(labels, self.dimensions, self.facts)

    def blocks(self) -> Iterator[Block]:
        """The groups in blocks, so that each block is computed in one vectorised call."""
        return iter(self._blocks)

    @cached_property
    def _blocks(self) -> list[Block]:
        return list(self._find_blocks())

    def _find_blocks(self) -> Iterator[Block]:
        codes, labels = pd.factorize(self.frame["age"])
        stops = [*self.starts[1:], len(self.frame)]
        alike: dict[tuple, list[int]] = {}
        for number, sex in enumerate(self.groups.sexes):
            grid = codes[self.starts[number] : stops[number]]
            alike.setdefault((sex, grid.tobytes()), []).append(number)
        for (sex, _), numbers in alike.items():
            ages = Ages.parse(labels[codes[self.starts[numbers[0]] : stops[numbers[0]]]])
            rows = np.add.outer(self.starts[numbers], np.arange(len(ages)))
            yield Block(np.array(numbers), ages, sex if sex in SEXES else None, rows)

    def values(self, measure: str, block: Block) -> np.ndarray:
        """A measure as (groups, ages). It is NaN if the table lacks it."""
        if measure not in self.frame:
            return np.full(block.rows.shape, np.nan)
        return self.frame[measure].to_numpy(float)[block.rows]

    def sums(self, measures: Sequence[str]) -> pd.DataFrame:
        """Each group's sum over its ages, of those of these measures that the table has."""
        present = [name for name in measures if name in self.frame]
        values = np.nan_to_num(self.frame[present].to_numpy(float))
        return pd.DataFrame(np.add.reduceat(values, self.starts), columns=present)

    def with_frame(self, frame: pd.DataFrame) -> "AgeTable":
        """Other rows or measures, with the same meaning. A dimension that they lack is dropped."""
        kept = tuple(one for one in self.dimensions if one.name in frame)
        by_cause = self.by_cause if kept == self.dimensions else None
        return replace(self, frame=frame.reset_index(drop=True), dimensions=kept, by_cause=by_cause)

    def assign(self, **measures: object) -> "AgeTable":
        return replace(self, frame=self.frame.assign(**measures))

    def without(self, names: Sequence[str]) -> "AgeTable":
        return self.with_frame(self.frame.drop(columns=list(names)))

    def only(self, is_kept: np.ndarray) -> "AgeTable":
        """The groups for which `is_kept` is true."""
        return self if is_kept.all() else self.with_frame(self.frame[is_kept[self.group_numbers]])

    def each_group(self) -> Iterator["AgeTable"]:
        for start, stop in zip(self.starts, [*self.starts[1:], len(self.frame)], strict=True):
            yield self.with_frame(self.frame.iloc[start:stop])

    def in_order(self) -> "AgeTable":
        """Groups in the order of their labels, and ages in order within each."""
        ranks = [_ranks(self.frame[one.name], one.role) for one in reversed(self.dimensions)]
        ages = first_ages(self.frame["age"], otherwise=np.inf)
        return self.with_frame(self.frame.take(np.lexsort([ages, *ranks])))

    def of_sex(self, sex: str | None) -> "AgeTable":
        """The groups of this sex; or the whole table, declared to be of it."""
        if sex is None:
            return self
        if self.names(Role.SEX):
            is_wanted = np.array(self.groups.sexes) == sex
            if not is_wanted.any():
                raise InputError(f"the table has no rows whose sex is {sex}")
            return self.only(is_wanted)
        if self.facts.sex is None or self.facts.sex_is_declared:
            return replace(self, facts=replace(self.facts, sex=sex, sex_is_declared=True))
        if self.facts.sex != sex:
            raise InputError(f"the table's title says that its sex is {self.facts.sex}, not {sex}")
        return self

    def with_totals_found(self) -> "AgeTable":
        """The table, knowing which labels its numbers show to be the sum of the others."""
        sums = self.sums([name for name in COUNTS if name in self] or ["mx"])
        return replace(self, dimensions=with_totals_found(self.groups, sums))

    def summed_over(self, names: Sequence[str], firsts: Sequence[str] = ()) -> "AgeTable":
        """The counts added up over these dimensions, and over any that only repeat them.

        A total is not added to its parts. Causes share their people, so over causes the exposure
        is counted once, and rates add up too. Any columns in `firsts` keep their least value.
        """
        names = self.groups.with_aliases(names)
        causes = [name for name in names if name in self.names(Role.CAUSE)]
        table = self._of_all_causes(causes, firsts) if causes else self
        if not (others := [name for name in names if name not in causes]):
            return table
        return table.only(~table.groups.are_totals(others)).added_over(others, firsts)

    def added_over(self, names: Sequence[str], firsts: Sequence[str] = ()) -> "AgeTable":
        """The counts of all the groups that differ in just these columns, added up."""
        return self._added(names, [name for name in ADDITIVE if name in self], firsts)

    def on_common_ages(self) -> "AgeTable":
        """The counts in age groups that are cut only where no group's run across the cut."""
        blocks = list(self.blocks())
        grids = {block.ages for block in blocks}
        if len(grids) == 1:
            return self
        edges = [
            edge
            for edge in sorted({edge for ages in grids for edge in ages.edges})
            if all(
                edge in ages.edges or not ages.edges[0] < edge < ages.edges[-1] for ages in grids
            )
        ]
        common, labels = np.array(Ages(tuple(edges)).labels), np.empty(len(self.frame), object)
        for block in blocks:
            labels[block.rows] = common[np.searchsorted(edges, block.ages.start, "right") - 1]
        ways = {name: "first" if name == "at_risk" else "sum" for name in ADDITIVE if name in self}
        return self.with_frame(self.assign(age=labels)._cells([]).agg(ways).reset_index())

    def _cells(self, over: Sequence[str]) -> pd.api.typing.DataFrameGroupBy:
        kept = [name for name in self.names() if name not in over]
        return self.frame.groupby([*kept, "age"], observed=True, sort=False, dropna=False)

    def _added(
        self,
        over: Sequence[str],
        added: Sequence[str],
        firsts: Sequence[str],
        once: Sequence[str] = (),
    ) -> "AgeTable":
        cells = self._cells(over)
        is_whole = cells[list(added)].count().eq(cells.size(), axis=0)
        sums = cells[list(added)].sum().where(is_whole)  # a sum with a blank in it is unknown
        frame = pd.concat([sums, cells[list(once)].max(), cells[list(firsts)].min()], axis=1)
        return self.with_frame(frame.reset_index()).in_order()

    def _of_all_causes(self, causes: Sequence[str], firsts: Sequence[str]) -> "AgeTable":
        added = [name for name in ("deaths", "mx") if name in self][:1]
        exposures = [name for name in EXPOSURES if name in self]
        if not added:
            raise InputError(
                f"{causes[0]!r} holds causes of death, which can be added up only as deaths or as "
                f"rates; if they are separate populations, add --column label={causes[0]!r}"
            )
        for name in exposures:
            written = self.assign(**{name: self.frame[name].where(self.frame[name] > 0)})
            cells = written._cells(causes)[name]
            if (cells.max() > (1 + _SAME_PEOPLE) * cells.min()).any():
                raise InputError(
                    f"{causes[0]!r} holds causes of death, but they have different {name}; if "
                    f"they are separate populations, add --column label={causes[0]!r}"
                )
        # A file may list only some causes, or causes within others, so a total is trusted first.
        depth = np.sum([self.groups.are_totals([name]) for name in causes], axis=0)
        others = [name for name in self.names() if name not in causes]
        by_population = [self.groups.labels[name] for name in others] or np.zeros(len(depth))
        widest = pd.Series(depth).groupby(by_population, dropna=False).transform("max").to_numpy()
        counted = (depth == widest)[self.group_numbers]
        added += [HIDDEN] if HIDDEN in self else []
        frame = self.frame.assign(**{name: self.frame[name].where(counted, 0) for name in added})
        return replace(self, frame=frame)._added(causes, added, firsts, exposures)
