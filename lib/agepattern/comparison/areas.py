"""Areas set against their whole: which are behind, which are falling, and their ranks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import scipy
from scipy.special import ndtr

from ..core.ages import Ages
from ..core.dimensions import BOTH_SEXES, SEXES
from ..errors import tails
from ..lifetable import columns
from .breaks import Break, breaks_in
from .differences import Difference, comes_before
from .groups import LEVEL, Group, Interval, gathered, series

_LEAST_LOCAL_BREAK = 1.0  # in years of life expectancy
_ROUNDING = 0.002  # of a total, since published counts are often rounded


def _years(group: Group) -> float:
    return group.estimates[group.expectancy]


def _people(group: Group) -> float:
    return 0.0 if group.person_years is None else float(group.person_years.sum())


def _rise_without(area: Group, whole: Group) -> float:
    """In the whole's life expectancy, if this area were left out of it."""
    if area.person_years is None or whole.person_years is None:
        return 0
    if not area.table["age"].equals(whole.table["age"]):  # by its share of the people, then
        return (_years(whole) - _years(area)) * _people(area) / (_people(whole) - _people(area))
    rates, own = whole.table["mx"].to_numpy(), area.table["mx"].to_numpy()
    rest = whole.person_years - area.person_years
    odds = area.person_years / np.where(rest > 0, rest, np.inf)
    without = np.maximum(rates + odds * (rates - own), rates / 2)
    ex = columns(np.array([rates, without]), Ages.parse(whole.table["age"]), whole.sex)["ex"]
    return float(ex[1, 0] - ex[0, 0])


def breaks_of(line: Sequence[Group], shifts: np.ndarray | float = 0) -> list[Break]:
    """Those in one population's life expectancy, once any `shifts` are taken from it."""
    times, count = [x.middle_year for x in line], min(len(x.draws[x.expectancy]) for x in line)
    draws = [group.draws[group.expectancy][:count] for group in line]
    estimates = np.array([_years(group) for group in line]) - shifts
    return breaks_in(np.array(times), estimates, np.array(draws))


@dataclass(frozen=True)
class Standing:
    """An area's `gap` from the whole in one period, and its `rank`, where 1 is the highest.

    It is clearly ahead if its `side` is 1, and clearly behind if that is -1.
    """

    gap: Difference
    rank: Interval
    side: int

    @property
    def group(self) -> Group:
        return self.gap.second

    @property
    def chance_behind(self) -> float:
        return float((self.gap.draws < 0).mean())


@dataclass(frozen=True)
class Progress:
    """An area's `change`, the `side` of zero that it is clearly on, and that of the whole's."""

    change: Difference
    side: int
    side_of_whole: int


@dataclass(frozen=True)
class Whole:
    """For one sex: the whole's `line` in time, and that of each of its `areas`.

    Areas that were `estimated_together` are already drawn toward the whole as far as their counts
    allow. Among many that were not, some stand out by chance, and `side` allows for that.
    """

    line: list[Group]
    areas: list[list[Group]]
    estimated_together: bool

    @property
    def latest(self) -> Group:
        return self.line[-1]

    @cached_property
    def gaps(self) -> list[list[Difference]]:
        """Each area's life expectancy less the whole's, in each period that both have."""
        by_time = {group.when: group for group in self.line}
        return [
            [Difference(by_time[group.when], group) for group in own if group.when in by_time]
            for own in self.areas
        ]

    def _sides(self, estimates: Sequence[float], draws: Sequence[np.ndarray]) -> list[int]:
        sides = np.array(
            [Interval.around(*one).side_of(0) for one in zip(estimates, draws, strict=True)]
        )
        if not self.estimated_together and len(sides):
            errors = np.maximum(np.std(draws, axis=1), np.finfo(float).eps)
            chances = scipy.stats.false_discovery_control(2 * ndtr(-np.abs(estimates) / errors))
            sides *= chances < 1 - LEVEL
        return sides.tolist()

    def _sides_of(self, differences: Sequence[Difference]) -> list[int]:
        return self._sides([x.total.estimate for x in differences], [x.draws for x in differences])

    @cached_property
    def standings(self) -> list[Standing]:
        """Of the areas that have the latest period, from the highest to the lowest."""
        gaps = [own[-1] for own in self.gaps if own and own[-1].first is self.latest]
        gaps.sort(key=lambda gap: -gap.total.estimate)
        ranks = 1 + np.argsort(np.argsort([-gap.draws for gap in gaps], axis=0), axis=0)
        ends = np.quantile(ranks, tails(LEVEL), axis=1, method="nearest").T.tolist()
        return [
            Standing(gap, Interval(i + 1, min(ends[i][0], i + 1), max(ends[i][1], i + 1)), side)
            for i, (gap, side) in enumerate(zip(gaps, self._sides_of(gaps), strict=True))
        ]

    @property
    def behind(self) -> list[Standing]:
        """The furthest first."""
        return [one for one in reversed(self.standings) if one.side < 0]

    @property
    def unranked(self) -> list[Group]:
        """The last period of each area that lacks the whole's latest."""
        ranked = {one.group.area for one in self.standings}
        return [own[-1] for own in self.areas if own[-1].area not in ranked]

    @cached_property
    def change(self) -> Difference | None:
        if not comes_before(self.line[0], self.latest):
            return None
        return Difference(self.line[0], self.latest, tuple(self.line[1:-1]))

    @cached_property
    def progress(self) -> list[Progress]:
        """Of the areas that have the whole's first and latest periods, from the worst."""
        if not (whole := self.change):
            return []
        changes = [
            Difference(own[0].second, own[-1].second)
            for own in self.gaps
            if own and own[0].first is whole.first and own[-1].first is whole.second
        ]
        changes.sort(key=lambda change: change.total.estimate)
        like_for_like = whole.total.estimate - (self.shifts[-1] - self.shifts[0])
        beside_whole = self._sides(
            [change.total.estimate - like_for_like for change in changes],
            [change.draws - whole.draws + self.shifts[-1] - self.shifts[0] for change in changes],
        )
        return list(map(Progress, changes, self._sides_of(changes), beside_whole))

    @cached_property
    def shifts(self) -> np.ndarray:
        """About how much the whole is raised in each period by the areas that it then lacks.

        Each counts by what leaving it out would do in the periods that have it. Where an area was
        split or merged, the old and the new cancel out. A total that the file gives lacks nothing.
        """
        position = {group: i for i, group in enumerate(self.line)}
        in_areas, shifts = np.zeros((2, len(self.line)))
        for own in filter(None, self.gaps):
            present = [position[gap.first] for gap in own]
            in_areas[present] += [_people(gap.second) for gap in own]
            if len(absent := np.setdiff1d(range(len(shifts)), present)):
                shifts[absent] += np.mean([_rise_without(gap.second, gap.first) for gap in own])
        is_sum = np.isclose(in_areas, [_people(group) for group in self.line], rtol=_ROUNDING)
        return shifts * is_sum

    @cached_property
    def breaks(self) -> list[Break]:
        return breaks_of(self.line, self.shifts) if self.change else []

    @cached_property
    def bad_years(self) -> list[tuple[Group, Interval]]:
        """Periods in which one area fell far below its usual place, with how far; worst first."""
        shift, found = dict(zip(self.line, self.shifts, strict=True)), []
        for own in filter(None, self.gaps if self.change else []):
            times = np.array([gap.first.middle_year for gap in own])
            estimates = [_years(x.second) - _years(x.first) + shift[x.first] for x in own]
            draws = np.array([gap.draws for gap in own])
            for one in breaks_in(times, np.array(estimates), draws, _LEAST_LOCAL_BREAK):
                if one.distance.estimate < 0:
                    found.append((own[one.furthest].second, one.distance))
        return sorted(found, key=lambda one: one[1].estimate)


def _whole_of(own: list[Group], estimated_together: bool) -> Whole | None:
    totals = series(group for group in own if group.is_total)
    areas = series(group for group in own if not group.is_total)
    if not totals or len(areas) < 2:
        return None
    # Where a few areas run on for longer than the rest, their sum is no whole.
    present = pd.Series([group.when for line in areas for group in line]).value_counts()
    full = present.index[(2 * present >= present.max()) & (present >= 2)]
    largest = max(totals, key=lambda line: sum(map(_people, line)))
    line = [group for group in largest if group.when in full]
    if not line or 2 * present.max() < len(areas):
        return None
    return Whole(line, areas, estimated_together)


@dataclass(frozen=True)
class Territory:
    """A whole and its areas, `by_sex`. `places` are the columns that name the areas."""

    by_sex: dict[str | None, Whole]
    places: Sequence[str]

    @property
    def leading(self) -> list[Whole]:
        """Both sexes together, or else each that there is."""
        both = self.by_sex.get(BOTH_SEXES)
        return [both] if both else list(self.by_sex.values())

    @property
    def of_each_sex(self) -> list[Whole]:
        return [self.by_sex[sex] for sex in reversed(SEXES) if sex in self.by_sex]


def territories(
    groups: Sequence[Group], places: Sequence[str], estimated_together: bool
) -> list[Territory]:
    """One for each value of any labels other than place, such as an ethnic group. Sites that have
    periods of their own make none."""
    found = []
    for stratum in gathered(groups, lambda x: tuple(y for y in x.area if y[0] not in places)):
        by_sex = {
            own[0].sex: whole
            for own in gathered(stratum, lambda group: (group.sex, group.expectancy))
            if (whole := _whole_of(own, estimated_together))
        }
        if by_sex:
            found.append(Territory(by_sex, places))
    return found


def standing_table(found: Sequence[Territory]) -> pd.DataFrame:
    """A row for each area and sex in the latest period."""
    rows = []
    for whole in (whole for territory in found for whole in territory.by_sex.values()):
        changes = {one.change.second: one.change.total for one in whole.progress}
        for one in whole.standings:
            intervals = {
                one.group.expectancy: one.group.interval(one.group.expectancy),
                "gap": one.gap.total,
                "rank": one.rank,
                "change": changes.get(one.group, Interval(np.nan, np.nan, np.nan)),
            }
            row = dict(one.group.labels)
            for name, interval in intervals.items():
                row |= dict(zip([name, f"{name}_lower", f"{name}_upper"], interval, strict=True))
            rows.append(row | {"probability_behind": one.chance_behind})
    return pd.DataFrame(rows)
