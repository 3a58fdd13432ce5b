"""The rates that a table's own measures give, with the repairs that real data needs."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ..core.ages import MAX_AGE, Ages
from ..core.notes import Kind, warn
from ..core.table import AgeTable, Block
from ..errors import InputError, choose
from . import core, oldage
from .regrouping import Regrouping, regrouped
from .schedules import Batch, Schedules

SPARSE_AGE = 95  # from here on, a group that no one reached ends the table
CLOSINGS = ("rate", *oldage.OLD_AGE_LAWS)
AS_GIVEN = Regrouping()
_YOUNGEST_OPEN_AGE = 60  # one rate cannot stand for all the ages from an earlier one
_GROUPS_UNDER_THE_LAW = 4  # the last closed ones, to which an old-age law is fitted


@dataclass
class _Builder:
    """`repairs` lists the groups that each thing was done to, so that it is said once."""

    table: AgeTable
    rules: core.Conventions
    repairs: dict[tuple[Kind, str], list[int]] = field(default_factory=lambda: defaultdict(list))

    def note(self, kind: Kind, text: str, groups: np.ndarray) -> None:
        if len(groups):
            self.repairs[kind, text] += groups.tolist()

    def warn_of_repairs(self) -> None:
        for (kind, text), groups in self.repairs.items():
            warn(kind, text + self.table.groups.in_brackets(groups))

    def _probabilities(self, block: Block) -> np.ndarray:
        table = self.table
        if "at_risk" in table:
            return table.values("deaths", block) / table.values("at_risk", block)
        if "qx" in table:
            return table.values("qx", block)
        lx = table.values("lx", block)
        return 1 - np.column_stack([lx[:, 1:], np.full(len(lx), np.nan)]) / lx

    def _rates_from_probabilities(self, block: Block) -> np.ndarray:
        qx, ax = self._probabilities(block), self.table.values("ax", block)
        closed = block.ages.closed()
        mx = np.full(qx.shape, np.nan)
        # A probability of 1 marks the open group, whatever its label says.
        below_one = np.where(qx < 1, qx, np.nan)[:, : len(closed)]
        mx[:, : len(closed)] = core.rates(
            below_one, closed, block.sex, self.rules, ax[:, : len(closed)]
        )
        if block.ages.open:
            ex, last_ax = self.table.values("ex", block)[:, -1], ax[:, -1]
            mx[:, -1] = 1 / np.where(ex > 0, ex, np.where(last_ax > 0, last_ax, np.nan))
        return mx

    @np.errstate(divide="ignore", invalid="ignore")
    def observed(self, block: Block) -> tuple[np.ndarray, np.ndarray | None]:
        """Rates, NaN where unknown, and person-years if there are counts."""
        table, deaths = self.table, self.table.values("deaths", block)
        if "person_years" in table:
            exposure = table.values("person_years", block)
            return np.where(exposure > 0, deaths / exposure, np.nan), exposure
        if "mx" in table:
            return table.values("mx", block), None
        mx = self._rates_from_probabilities(block)
        if "at_risk" not in table:
            return mx, None
        return mx, np.where(deaths > 0, deaths / mx, block.ages.n * table.values("at_risk", block))

    def usable(self, block: Block) -> Iterator[Batch]:
        """The block's schedules, split by the range of ages at which each has data."""
        mx, exposure = self.observed(block)
        deaths = np.nan_to_num(self.table.values("deaths", block))
        ax, ages = self.table.values("ax", block), block.ages
        has_rates = "person_years" in self.table or "mx" in self.table
        is_known = ~np.isnan(mx)
        is_beyond = np.cumsum(~is_known & (ages.start >= SPARSE_AGE), axis=1) > 0
        has_deaths = (mx > 0) & ~is_beyond
        firsts, stops = is_known.argmax(1), len(ages) - has_deaths[:, ::-1].argmax(1)
        is_empty = ~has_deaths.any(1)
        self.note(
            Kind.LEFT_OUT, "there are no deaths, so there is no life table", block.groups[is_empty]
        )
        for first, stop in np.unique(np.column_stack([firsts, stops])[~is_empty], axis=0):
            own = (firsts == first) & (stops == stop) & ~is_empty
            groups, rates = block.groups[own], mx[own, first:stop]
            years = None if exposure is None else exposure[own, first:stop]
            grid = Ages(ages.edges[first : stop + 1])
            if first:
                self.note(
                    Kind.REPAIRED, "the youngest ages have no data; the table starts later", groups
                )
            if stop < len(ages) and has_rates and ages.open:
                grid = Ages.from_starts(grid.start)
                if exposure is not None and years is not None:
                    years[:, -1] = exposure[own, stop - 1 :].sum(1)
                    rates[:, -1] = deaths[own, stop - 1 :].sum(1) / years[:, -1]
                self.note(
                    Kind.REPAIRED,
                    "the oldest age groups have no deaths or no exposure and were merged "
                    "downward into the open group",
                    groups,
                )
            rates = self._bridged(rates, groups)
            yield Batch(groups, grid, block.sex, rates, ax[own, first:stop], years)

    def _bridged(self, mx: np.ndarray, groups: np.ndarray) -> np.ndarray:
        has_holes = np.isnan(mx).any(1)
        self.note(
            Kind.REPAIRED,
            "a middle age group has no exposure; its rate was interpolated",
            groups[has_holes],
        )
        for row in np.flatnonzero(has_holes):
            known = np.flatnonzero(~np.isnan(mx[row]))
            mx[row] = np.interp(np.arange(mx.shape[1]), known, mx[row, known])
        return mx

    def _extended(self, batch: Batch, closing: str, last: float) -> tuple[np.ndarray, Ages]:
        """The closed groups' rates, followed by those of an old-age law."""
        closed = batch.ages.closed()
        mx = batch.mx[:, : len(closed)]
        if self.rules.open_years is not None and last <= closed.edges[-1]:
            return np.pad(mx, ((0, 0), (0, 1))), closed.extended(0)
        if closing != "rate":
            return oldage.close(mx, closed, last, closing, batch.sex, self.rules)
        if batch.ages.open:
            said = (
                f"the rate at ages {batch.ages.labels[-1]} was replaced by Kannisto's law, to "
                "extend the table"
            )
        else:
            said = (
                f"there is no rate for ages {closed.edges[-1]:g}+, so it was extrapolated by "
                "Kannisto's law"
            )
        self.note(Kind.EXTRAPOLATION, said, batch.groups)
        return oldage.close(mx, closed, last, "kannisto", batch.sex, self.rules)

    def closed(self, batch: Batch, closing: str, last: float) -> Batch:
        """The schedules with an open group: the observed one, or one from an old-age law."""
        size, end = len(batch.ages.closed()), batch.ages.closed().edges[-1]
        if batch.ages.open and closing == "rate" and last <= end:
            if end < _YOUNGEST_OPEN_AGE:
                self.note(
                    Kind.ASSUMED,
                    f"the open age group starts below {_YOUNGEST_OPEN_AGE}, so ex assumes its "
                    "rate for all later life",
                    batch.groups,
                )
            return batch
        assert batch.ax is not None
        mx, ages = self._extended(batch, closing, last)
        added = len(ages) - size
        ax = np.pad(batch.ax[:, :size], ((0, 0), (0, added)), constant_values=np.nan)
        if batch.exposure is None:
            return replace(batch, ages=ages, mx=mx, ax=ax)
        # Extrapolated rates are as uncertain as the deaths that the line went through.
        deaths = (batch.mx * batch.exposure)[:, :size][:, -_GROUPS_UNDER_THE_LAW:]
        years = np.nansum(deaths, axis=1, keepdims=True) / added / np.maximum(mx[:, size:], 1e-9)
        exposure = np.hstack([batch.exposure[:, :size], years])
        return replace(batch, ages=ages, mx=mx, ax=ax, exposure=exposure)

    def note_capped_ax(self, batch: Batch) -> None:
        if self.rules.ax == "midpoint" or "ax" in self.table:
            qx, _ = core.probabilities(batch.mx, batch.ages, batch.sex, self.rules, batch.ax)
            is_capped = (qx[:, :-1] > 1 - 1e-12).any(1)
            self.note(
                Kind.REPAIRED,
                "ax was lowered where it would make qx exceed 1",
                batch.groups[is_capped],
            )


def own_rates(table: AgeTable, block: Block) -> tuple[np.ndarray, np.ndarray | None]:
    """A block's rates with no repairs, NaN where unknown, and person-years if there are counts."""
    return _Builder(table, core.DEFAULT).observed(block)


def observed_schedules(
    table: AgeTable,
    rules: core.Conventions = core.DEFAULT,
    closing: str | float = "rate",
    extend_to: float | None = None,
    radix: float = core.RADIX,
    regrouping: Regrouping = AS_GIVEN,
) -> Schedules:
    """From counts, mx, qx or lx, with no model but for the oldest ages."""
    if not isinstance(closing, str):
        rules, closing = replace(rules, open_years=closing), "rate"
    choose("closing rule", closing, CLOSINGS)
    if not 0 < radix < np.inf:
        raise InputError(f"the radix must be positive; got {radix:g}")
    if not 0 <= (extend_to or 0) <= MAX_AGE:
        raise InputError(f"a table extends to age {MAX_AGE} at most; got {extend_to:g}")
    if regrouping.open_age is not None and not 0 < regrouping.open_age <= MAX_AGE:
        raise InputError(f"the open group starts above 0 and by age {MAX_AGE}")
    builder, last = _Builder(table, rules), max(extend_to or 0, regrouping.open_age or 0)
    batches = []
    for block in table.blocks():
        for usable in builder.usable(block):
            batch = regrouped(builder.closed(usable, closing, last), regrouping, rules)
            builder.note_capped_ax(batch)
            batches.append(batch)
    if not batches:
        raise InputError("there are no deaths at any age, so there is no life table")
    builder.warn_of_repairs()
    return Schedules(table.groups, lambda: batches, rules, radix, regrouping.single_years)
