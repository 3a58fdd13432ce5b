"""Death rates by group and age, however they were estimated, and all that follows from them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._support.parallel import one_thread, progress_bar
from ..core.ages import Ages
from ..core.groups import Groups
from ..core.notes import Kind, warn
from ..core.table import AgeTable
from ..errors import InputError, some, tails
from . import core
from .counts import bounds, sampling_draws, sampling_intervals
from .headlines import HEADLINES, headlines
from .single import single_years

Columns = dict[str, np.ndarray]
IMPLAUSIBLE = (
    "life expectancy is implausible: the mean age at death is under 10 or over 100, or over 130 in "
    "the open group. Check the units; or there are too few deaths at old ages, so pool more data"
)
_DEATHS_IF_NONE = 0.5  # so that the single years of an empty group are uncertain too
_LEAST_RATE = 1e-3  # taken for an interpolated rate, so that it has a finite exposure


def implausible_at(age: float, expectancy: np.ndarray) -> np.ndarray:
    """Judge a life expectancy at a table's first age."""
    return (age + expectancy < 10) | ((age + expectancy > 100) & (age < 80))


def implausible(ex: np.ndarray, ages: Ages) -> np.ndarray:
    first, last = ages.start[[0, -1]]
    return implausible_at(first, ex[..., 0]) | (last + ex[..., -1] > max(130, last + 5))


def as_frame(ages: Ages, table: Columns) -> pd.DataFrame:
    """Columns shaped (schedules, ages) or (ages,) as rows: age, n, then the columns."""
    count = table["mx"].size // len(ages)
    age = pd.Series(ages.labels).take(np.tile(np.arange(len(ages)), count)).array
    n = np.tile(np.where(np.isinf(ages.n), np.nan, ages.n), count)
    return pd.DataFrame({"age": age, "n": n} | {k: v.ravel() for k, v in table.items()})


def unpaired(draws: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Draws (groups, draws, ages) in another order for each group. Groups that were estimated
    apart, but from the same random numbers, would otherwise seem to move together."""
    return np.array(
        [
            np.random.default_rng(number).permutation(own)
            for number, own in zip(groups, draws, strict=True)
        ]
    )


@dataclass(frozen=True)
class Batch:
    """The rates `mx` (groups, ages) of some `groups` that have one sex and one age grid.

    `ax` is the data's own, where it is not NaN. Their uncertainty is that of the `draws` (groups,
    draws, ages), which are joint: the draws that have one number, in any batches, belong together.
    Without draws, it is that of Poisson deaths in so much `exposure`. `deaths` are those
    that were seen, where the rates are not simply deaths over exposure.
    """

    groups: np.ndarray
    ages: Ages
    sex: str | None
    mx: np.ndarray
    ax: np.ndarray | None = None
    exposure: np.ndarray | None = None
    deaths: np.ndarray | None = None
    draws: np.ndarray | None = None

    @property
    def sampling_exposure(self) -> np.ndarray:
        """An interpolated rate is as uncertain as one that rests on a single death."""
        if self.exposure is None:
            raise InputError("sampling intervals need counts: deaths with person_years or at_risk")
        return np.where(self.exposure > 0, self.exposure, 1 / np.maximum(self.mx, _LEAST_RATE))

    def with_sampling_draws(self) -> "Batch":
        pairs = zip(self.mx, self.sampling_exposure, strict=True)
        draws = np.array([sampling_draws(mx * years, years, self.ages) for mx, years in pairs])
        return replace(self, draws=unpaired(draws, self.groups))

    def only(self, is_kept: np.ndarray) -> "Batch":
        arrays = {name: x for name, x in vars(self).items() if isinstance(x, np.ndarray)}
        return replace(self, **{name: x[is_kept] for name, x in arrays.items()})  # type: ignore[arg-type]


@dataclass(frozen=True)
class Schedules:
    """An estimate for each of the `groups`.

    `batches` gives the rates a few groups at a time. It is a function, because the draws of many
    groups need not all fit in memory at once. `rules`, `radix` and `in_single_years` say how rates
    become life tables.
    """

    groups: Groups
    batches: Callable[[], Iterable[Batch]]
    rules: core.Conventions = core.DEFAULT
    radix: float = core.RADIX
    in_single_years: bool = False

    def with_sampling_draws(self) -> "Schedules":
        """Observed rates with draws, so that they can be compared as estimated ones are."""
        return replace(self, batches=lambda: map(Batch.with_sampling_draws, self.batches()))

    def _is_split(self, batch: Batch) -> bool:
        return self.in_single_years and bool((batch.ages.closed().n != 1).any())

    def columns(
        self, batch: Batch, mx: np.ndarray, ax: np.ndarray | None = None
    ) -> tuple[Columns, Ages]:
        """The life tables of a batch's own rates, or of draws of them."""
        table = core.columns(mx, batch.ages, batch.sex, self.rules, ax, self.radix)
        if not self._is_split(batch):
            return table, batch.ages
        if len(batch.ages) < 4 or (batch.ages.start % 1).any():
            raise InputError("single years need three closed age groups or more, in whole years")
        return single_years(table, batch.ages, batch.sex, self.rules)

    def _single_year_intervals(
        self, batch: Batch, mx: np.ndarray, exposure: np.ndarray, level: float
    ) -> Columns:
        draws = sampling_draws(
            np.where(mx > 0, mx * exposure, _DEATHS_IF_NONE), exposure, batch.ages
        )
        limits = bounds(self.columns(batch, draws)[0], level)
        if mx.all():
            return limits
        # An empty group's tiny draws bend the spline far around it, so they serve its years alone.
        around = bounds(self.columns(batch, np.where(mx > 0, draws, 0))[0], level)
        is_empty = around["mx_upper"] == 0
        return {name: np.where(is_empty, limits[name], around[name]) for name in limits}

    def _intervals(self, batch: Batch, level: float) -> Iterator[Columns]:
        """Of each group in turn."""
        if batch.draws is not None:
            for draws in batch.draws:
                yield bounds(self.columns(batch, draws)[0], level)
            return
        exposure = batch.sampling_exposure
        for i in progress_bar("intervals", True, iterable=range(len(exposure))):
            mx, years = batch.mx[i], exposure[i]
            if self._is_split(batch):
                yield self._single_year_intervals(batch, mx, years, level)
            else:
                ax = None if batch.ax is None else batch.ax[i]
                yield sampling_intervals(
                    mx * years, years, batch.ages, batch.sex, level, self.rules, ax, self.radix
                )

    def each_batch(self, level: float | None = None) -> Iterator[tuple[Batch, Columns, Ages]]:
        """Each batch with the columns of its life tables, and any intervals, and their ages."""
        doubted: list[int] = []
        for batch in self.batches():
            table, ages = self.columns(batch, batch.mx, batch.ax)
            doubted += batch.groups[implausible(table["ex"], ages)].tolist()
            if level is not None:
                each = list(self._intervals(batch, level))
                table |= {name: np.array([one[name] for one in each]) for name in each[0]}
            if level is not None and self._is_split(batch):  # draws have no empty age groups
                for name in core.COLUMNS:
                    table[f"{name}_lower"] = np.minimum(table[f"{name}_lower"], table[name])
                    table[f"{name}_upper"] = np.maximum(table[f"{name}_upper"], table[name])
            yield batch, table, ages
        if doubted:
            warn(Kind.IMPLAUSIBLE, IMPLAUSIBLE + self.groups.in_brackets(doubted), grave=True)

    def _labelled(self, pieces: list[pd.DataFrame]) -> pd.DataFrame:
        """Rows that are indexed by their groups' numbers, in order and after their labels."""
        rows = pd.concat(pieces).sort_index(kind="stable")
        labels = self.groups.labels.take(rows.index)
        return pd.concat([labels.reset_index(drop=True), rows.reset_index(drop=True)], axis=1)

    @one_thread()
    def life_table(self, level: float | None = None) -> AgeTable:
        """Every group's life table, with intervals at any `level`."""
        pieces = [
            as_frame(ages, table).set_axis(np.repeat(batch.groups, len(ages)))
            for batch, table, ages in self.each_batch(level)
        ]
        return AgeTable(self._labelled(pieces), self.groups.dimensions, self.groups.facts)

    def headline_draws(self, batch: Batch) -> Columns:
        """Each indicator of each draw (draws, groups)."""
        assert batch.draws is not None
        return headlines(*self.columns(batch, batch.draws.swapaxes(0, 1)))

    @one_thread()
    def indicators(self, level: float | None = None) -> pd.DataFrame:
        """A row for each group: e0, q1, q5 and q45, each with any interval from the draws."""
        sides = [""]
        if level is not None:
            tails(level)
            sides += ["_lower", "_upper"]
        pieces = []
        for batch, table, ages in self.each_batch():
            found = headlines(table, ages)
            if level is not None:
                found |= bounds(self.headline_draws(batch), level)
            pieces.append(pd.DataFrame(found, batch.groups))
        names = [name + side for name in HEADLINES for side in sides]
        figures = pd.concat(pieces).reindex(columns=names)
        if (blank := figures[list(HEADLINES)].isna()).any(axis=None):
            warn(
                Kind.NO_EFFECT,
                f"the age groups do not line up with {some(blank.columns[blank.any()])}, which "
                f"are left blank{self.groups.in_brackets(figures.index[blank.any(axis=1)])}",
            )
        return self._labelled([figures])
