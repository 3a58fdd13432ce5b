"""Smoothed schedules for every group of a table of counts."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import starmap, zip_longest
from typing import Any

import numpy as np
import pandas as pd

from .._support.parallel import progress_bar
from ..core.ages import Ages
from ..core.dimensions import BOTH_SEXES, HIDDEN, Role
from ..core.groups import count_distinct
from ..core.notes import Kind, warn
from ..core.table import AgeTable, Block
from ..core.wholes import place_columns, sum_of, with_wholes
from ..errors import InputError, counted
from ..lifetable import core
from ..lifetable.counts import poisson_counts, require_counts
from ..lifetable.schedules import Batch, Schedules, unpaired
from ..lifetable.standardised import spread_of_places
from ..lifetable.sums import RunningSums
from ..systems.continuous import ContinuousSystem
from . import group_inputs
from .families import Family, Kinship, on_all_ages, varying_columns
from .populations import Estimate, Populations
from .ranges import with_ranges_used
from .sharing import related_parts

DRAWS = 600  # for each group; an interval's ends are then good to about 3% of its width
FileReader = Callable[[str, dict[str, Any]], dict[str, Any]]


def _at_middle_of_ranges(table: AgeTable) -> AgeTable:
    """For the checks and the figures, which need a number for a suppressed count."""
    if HIDDEN not in table:
        return table
    return table.assign(deaths=table.frame["deaths"] + table.frame[HIDDEN] / 2).without([HIDDEN])


def _padded(values: np.ndarray, ages: Ages) -> np.ndarray:
    """With nothing in an open group that the counts stop short of."""
    return np.pad(values, ((0, 0), (0, len(ages) - values.shape[1])))


def _each_alone(
    groups: np.ndarray, populations: Populations, draws: int
) -> Iterator[tuple[np.ndarray, Populations, Estimate]]:
    for estimate in populations.estimates(draws):
        if estimate.draws is not None:
            estimate = replace(estimate, draws=unpaired(estimate.draws, groups[estimate.rows]))
        yield groups, populations, estimate


def _alone(
    blocks: Iterable[tuple[np.ndarray, Populations]], draws: int
) -> Iterator[tuple[np.ndarray, Populations, Estimate]]:
    """The blocks take turns, so that an area's two sexes come out together."""
    for turn in zip_longest(*(_each_alone(*block, draws) for block in blocks)):
        yield from filter(None, turn)


class _GroupCounts:
    """Looks up the deaths and person-years (groups, ages) of groups that have the same ages."""

    def __init__(self, table: AgeTable) -> None:
        self.starts, self.lengths = table.starts, np.diff(table.starts, append=len(table.frame))
        self.counts = np.empty((2, len(table.frame)))
        for block in table.blocks():
            self.counts[:, block.rows] = poisson_counts(table, block)

    def of(self, groups: np.ndarray) -> np.ndarray:
        within = np.arange(self.lengths[groups].max())
        found = self.counts[
            :, np.minimum(self.starts[groups, None] + within, self.counts.shape[1] - 1)
        ]
        return found * (within < self.lengths[groups, None])


class Smoother:
    """A table of counts, with the model's inputs and the columns to `share` over.

    `flags` are the inputs of every group, and `read_files` turns those that are files into a sex's
    inputs. `counts` is the table without its columns of inputs, which `inputs` has for each group.
    With `whole`, the file's `own_groups` are followed by the sum of its `places`.
    """

    def __init__(
        self,
        system: ContinuousSystem,
        table: AgeTable,
        flags: dict[str, Any],
        read_files: FileReader,
        share: Sequence[str] = (),
        rules: core.Conventions = core.DEFAULT,
        whole: bool = False,
    ) -> None:
        require_counts(table, "smoothing")
        self.system, self.read_files, self.share, self.rules = system, read_files, share, rules
        table = on_all_ages(table) if share else table
        self.places = place_columns(table, varying_columns(table.groups, share))
        self.own_groups = len(table.groups)
        table = with_wholes(table, self.places) if whole else table
        columns = group_inputs.from_columns(table.groups, system)
        self.inputs, self.flags = group_inputs.with_flags(columns, flags)
        self._least = table.without(table.names(Role.INPUT))
        self.counts = _at_middle_of_ranges(self._least)
        self.groups = table.groups.without(table.names(Role.INPUT))
        if "year" in self.flags:  # the file has no date, so the year that was given is its own
            facts = replace(self.groups.facts, period=f"{self.flags['year'] // 1:g}")
            self.groups = replace(self.groups, facts=facts)
        if count_distinct(self.groups.labels, *self.groups.names()) < len(self.groups):
            raise InputError("groups that were pooled have different inputs; give them the same")
        self._sharing = self._unrelated = 0  # groups in families that were and were not related
        self._conflicts: dict[int, str] = {}

    @property
    def is_own(self) -> np.ndarray:
        """Whether each group is one of the file's."""
        return np.arange(len(self.groups)) < self.own_groups

    @property
    def is_shared(self) -> bool:
        """Whether any groups borrowed from each other, once the estimates have been computed."""
        return self._sharing > 0

    def given(self, name: str) -> pd.Series:
        """What the model is told of each group, with NaN where it is told nothing."""
        if name in self.inputs:
            return self.inputs[name]
        return pd.Series(self.flags.get(name, np.nan), range(len(self.groups)))

    def _populations(self, table: AgeTable, block: Block) -> Populations:
        sex = block.sex or BOTH_SEXES
        ages = block.ages if block.ages.open else Ages((*block.ages.edges, np.inf))
        deaths, years = (_padded(x, ages) for x in poisson_counts(table, block))
        inputs, flags = self.inputs.iloc[block.groups], self.read_files(sex, self.flags)
        return Populations(self.system, sex, ages, deaths, years, inputs, flags, self.rules)

    @cached_property
    def _blocks(self) -> list[tuple[np.ndarray, Populations]]:
        """The groups of each sex and set of ages, checked, with any ranges of counts used."""
        found = []
        for block in self._least.blocks():
            populations = self._populations(self._least, block)
            self._check(block.groups, populations)
            hidden = _padded(np.nan_to_num(self._least.values(HIDDEN, block)), populations.ages)
            hidden *= populations.exposure > 0
            found.append((block.groups, with_ranges_used(populations, hidden)))
        return found

    def _families(self) -> list[Family]:
        """Those of totals come last, since they may turn out to be sums of the others."""
        kinship = Kinship.of(self.groups, self.share)
        by_family: dict[tuple, list[tuple[np.ndarray, Populations]]] = {}
        for groups, populations in self._blocks:
            for number, own in pd.Series(groups).groupby(kinship.family[groups]).indices.items():
                by_sex = by_family.setdefault((number, populations.ages), [])
                by_sex.append((groups[own], populations.take(own)))
        families = map(kinship.gathered, by_family.values())
        is_total = self.groups.are_totals(self.places)
        return sorted(families, key=lambda family: bool(is_total[family.groups].any()))

    def _check(self, groups: np.ndarray, populations: Populations) -> None:
        """Refuse bad inputs, with the name of the first group that has them."""
        try:
            populations.check_inputs()
        except InputError as error:
            if populations.inputs.columns.empty:
                raise
            if len(groups) == 1:
                raise InputError(f"{error}{self.groups.in_brackets(groups)}") from None
            for half in np.array_split(np.arange(len(groups)), 2):
                self._check(groups[half], populations.take(half))
            raise

    @cached_property
    def _group_counts(self) -> _GroupCounts:
        return _GroupCounts(self.counts)

    def _batch(self, groups: np.ndarray, populations: Populations, estimate: Estimate) -> Batch:
        self._conflicts |= {groups[row]: said for row, said in estimate.conflicts.items()}
        own, ages = groups[estimate.rows], populations.ages
        deaths, exposure = (_padded(x, ages) for x in self._group_counts.of(own))
        return Batch(
            own, ages, populations.sex, estimate.mx, None, exposure, deaths, estimate.draws
        )

    def _of_family(self, family: Family, draws: int, sums: RunningSums) -> Iterator[Batch]:
        """Where places are estimated together, their whole is their sum, draw by draw. Places that
        are estimated apart all lean toward one prior, so their whole is estimated by itself."""
        shared = None
        apart: Family | None = family
        if len(family) > 1:
            with progress_bar("fitting the areas together", True, unit=" rounds") as bar:
                shared, apart = related_parts(family, bar.update)
            self._sharing += len(shared.family) if shared else 0
            self._unrelated += len(apart) if apart else 0
        for member, estimate in shared.estimates(draws) if shared else ():
            yield (batch := self._batch(member.groups, member.populations, estimate))
            yield from sums.add(batch) if family.areas > 1 else ()
        members = apart.members if apart else []
        yield from starmap(self._batch, _alone(((x.groups, x.populations) for x in members), draws))

    def _shared_batches(self, draws: int) -> Iterator[Batch]:
        self._sharing = self._unrelated = 0
        sums = RunningSums(sum_of(self.counts, self.places), self.groups.sexes)
        for family in self._families():
            summed = list(sums.finished)
            if np.isin(family.groups, summed).all():
                continue
            for batch in self._of_family(family, draws, sums):
                if (is_new := ~np.isin(batch.groups, summed)).any():
                    yield batch if is_new.all() else batch.only(is_new)

    def _batches(self, draws: int) -> Iterator[Batch]:
        self._conflicts = {}
        alone = starmap(self._batch, _alone(self._blocks, draws))
        with progress_bar("smoothing", True, total=len(self.groups), unit=" groups") as bar:
            for batch in self._shared_batches(draws) if self.share else alone:
                yield batch
                bar.update(len(batch.groups))
        self._warn_of(self._conflicts)

    def _warn_of(self, conflicts: dict[int, str]) -> None:
        if self.share and not (self._sharing or self._unrelated):
            warn(
                Kind.NO_EFFECT,
                "nothing was shared: no two groups with the same ages differ only in "
                + " and ".join(self.share),
            )
        if conflicts:
            warn(
                Kind.DISAGREEMENT,
                f"the counts speak against {next(iter(conflicts.values()))}"
                f"{self.groups.in_brackets(conflicts)}, which was taken as exact",
                "give its standard error to let them be weighed together",
            )

    def schedules(self, with_draws: bool = True) -> Schedules:
        """The posterior mean of each group's log rates, and draws from the posterior."""
        return Schedules(
            self.groups, partial(self._batches, DRAWS if with_draws else 0), self.rules
        )

    def remark(self) -> str:
        """What the estimates rest on, in words, once they have been computed."""
        said = "the continuous model as the prior"
        if used := [*self.inputs, *self.flags]:
            said += f", given {', '.join(used)}"
        if HIDDEN in self._least:
            said += (
                f"; {counted((self._least.frame[HIDDEN] > 0).sum(), 'suppressed count')} used as "
                "ranges"
            )
        if self._unrelated:
            said += (
                f"; {self._unrelated:,} of {len(self.groups):,} life tables were estimated one by "
                "one, since their counts show no common pattern"
            )
        shares_places = set(varying_columns(self.groups, self.share)) & set(self.places)
        if shares_places and (spread := spread_of_places(self.counts)):
            said += (
                f"; the SMRs of the {spread.areas:,} places vary by {spread.seen:.0%} (the "
                f"standard deviation of their logs), and by chance would vary by "
                f"{spread.chance:.0%}"
            )
        return said
