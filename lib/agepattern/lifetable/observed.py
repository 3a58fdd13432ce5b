"""From the measures of a tidy table to rates, with the repairs that real data needs."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..ages import Ages
from ..errors import some, warn
from . import core, oldage
from .tidy import Block, group_columns, group_name

SPARSE_AGE = 95  # from here on, a group that no one reached ends the table


@dataclass
class Schedules:
    """Rates (groups, ages) on their way to life tables. `first` is each group's row."""

    first: np.ndarray
    ages: Ages
    mx: np.ndarray
    ax: np.ndarray
    exposure: np.ndarray | None = None


@dataclass
class Builder:
    frame: pd.DataFrame
    rules: core.Conventions
    notes: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))

    def note(self, text: str, first: np.ndarray) -> None:
        if len(first):
            self.notes[text] += first.tolist()

    def values(self, name: str, block: Block) -> np.ndarray:
        if name not in self.frame:
            return np.full(block.rows.shape, np.nan)
        return self.frame[name].to_numpy(float)[block.rows]

    def observed(self, block: Block) -> tuple[np.ndarray, np.ndarray | None]:
        """Rates, NaN where unknown, and person-years if there are counts."""
        deaths = self.values("deaths", block)
        with np.errstate(divide="ignore", invalid="ignore"):
            if "person_years" in self.frame:
                exposure = self.values("person_years", block)
                return np.where(exposure > 0, deaths / exposure, np.nan), exposure
            if "mx" in self.frame:
                return self.values("mx", block), None
            if "at_risk" in self.frame:
                qx = deaths / self.values("at_risk", block)
            elif "qx" in self.frame:
                qx = self.values("qx", block)
            else:
                lx = self.values("lx", block)
                qx = 1 - np.column_stack([lx[:, 1:], np.full(len(lx), np.nan)]) / lx
            closed, ax = block.ages.closed(), self.values("ax", block)
            k = len(closed)
            mx = np.full(qx.shape, np.nan)
            # A probability of 1 marks the open group, whatever its label says.
            q = np.where(qx < 1, qx, np.nan)[:, :k]
            mx[:, :k] = core.rates(q, closed, block.sex, self.rules, ax[:, :k])
            if block.ages.open:
                ex = self.values("ex", block)[:, -1]
                mx[:, -1] = 1 / np.where(ex > 0, ex, np.where(ax[:, -1] > 0, ax[:, -1], np.nan))
            if "at_risk" not in self.frame:
                return mx, None
            lived = np.where(deaths > 0, deaths / mx, block.ages.n * self.values("at_risk", block))
        return mx, lived

    def usable(self, block: Block) -> Iterator[Schedules]:
        """The block's schedules, split by the range of ages at which each has data."""
        mx, exposure = self.observed(block)
        deaths, ax = np.nan_to_num(self.values("deaths", block)), self.values("ax", block)
        ages, first, size = block.ages, block.rows[:, 0], len(block.ages)
        known = ~np.isnan(mx)
        has_rates = "person_years" in self.frame or "mx" in self.frame
        low = known.argmax(1)
        beyond = np.cumsum(~known & (ages.start >= SPARSE_AGE), axis=1) > 0
        good = (mx > 0) & ~beyond
        high = size - good[:, ::-1].argmax(1)
        empty = ~good.any(1)
        self.note("there are no deaths, so there is no life table", first[empty])
        for a, b in np.unique(np.column_stack([low, high])[~empty], axis=0):
            pick = (low == a) & (high == b) & ~empty
            m, years = mx[pick, a:b], None if exposure is None else exposure[pick, a:b]
            grid = Ages(ages.edges[a : b + 1])
            if a:
                self.note("the youngest ages have no data; the table starts later", first[pick])
            if b < size and has_rates and ages.open:
                grid = Ages.from_starts(grid.start)
                if exposure is not None and years is not None:
                    years[:, -1] = exposure[pick, b - 1 :].sum(1)
                    m[:, -1] = deaths[pick, b - 1 :].sum(1) / years[:, -1]
                self.note(
                    "the oldest age groups have no deaths or no exposure and were merged "
                    "downward into the open group",
                    first[pick],
                )
            yield Schedules(first[pick], grid, self.bridged(m, first[pick]), ax[pick, a:b], years)

    def bridged(self, mx: np.ndarray, first: np.ndarray) -> np.ndarray:
        holes = np.isnan(mx).any(1)
        self.note("a middle age group has no exposure; its rate was interpolated", first[holes])
        for row in np.flatnonzero(holes):
            known = np.flatnonzero(~np.isnan(mx[row]))
            mx[row] = np.interp(np.arange(mx.shape[1]), known, mx[row, known])
        return mx

    def closed(self, part: Schedules, sex: str | None, closing: str, last: float) -> Schedules:
        """The schedules with an open group: the observed one, or one from an old-age law."""
        closed = part.ages.closed()
        if part.ages.open and closing == "rate" and last <= closed.edges[-1]:
            if closed.edges[-1] < 60:
                self.note(
                    "the open age group starts below 60, so ex assumes its rate for all later life",
                    part.first,
                )
            return part
        k, law = len(closed), "kannisto" if closing == "rate" else closing
        if self.rules.open_years is not None and last <= closed.edges[-1]:
            mx, ages = np.pad(part.mx[:, :k], ((0, 0), (0, 1))), closed.extended(0)
        else:
            if closing == "rate" and not part.ages.open:
                self.note(
                    f"there is no rate for ages {closed.edges[-1]:g}+, so it was extrapolated "
                    "by Kannisto's law",
                    part.first,
                )
            elif closing == "rate":
                self.note(
                    f"the rate at ages {part.ages.labels[-1]} was replaced by Kannisto's law, "
                    "to extend the table",
                    part.first,
                )
            mx, ages = oldage.close(part.mx[:, :k], closed, last, law, sex, self.rules)
        pad = ((0, 0), (0, len(ages) - k))
        ax = np.pad(part.ax[:, :k], pad, constant_values=np.nan)
        if part.exposure is None:
            return Schedules(part.first, ages, mx, ax)
        # Extrapolated rates are as uncertain as the deaths that the line went through.
        basis = np.nansum((part.mx * part.exposure)[:, :k][:, -4:], axis=1, keepdims=True)
        years = basis / (len(ages) - k) / np.maximum(mx[:, k:], 1e-9)
        return Schedules(part.first, ages, mx, ax, np.hstack([part.exposure[:, :k], years]))

    def report(self) -> None:
        for text, rows in self.notes.items():
            names = [group_name(self.frame, row) for row in sorted(rows)[:3]]
            more = f" and {len(rows) - 3:,} more" if len(rows) > 3 else ""
            warn(f"{text} ({some(names)}{more})" if group_columns(self.frame) else text)
