"""The leading causes of death at each age, and those behind a change, for everyone together."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..by_cause import Causes
from ..by_cause.competing import Competing, each_population
from ..by_cause.decomposition import by_cause_and_age
from ..by_cause.grouping import BY_CHAPTER, OTHER_CAUSES, grouped
from ..core.ages import Ages
from ..core.dimensions import Role
from ..core.groups import Groups, numbered
from ..core.notes import held_notes
from ..errors import tails
from ..io.vocabulary.icd import span_of
from .groups import LEVEL, Interval

_BANDS = (5, 15, 50, 65)  # where the usual age groups of verbal autopsy start, infants apart
_MOST_CODES = 30  # more are joined into chapters


def joined_if_small(deaths: pd.DataFrame, least: float) -> pd.Series:
    """A name for each cause (rows), so that none has under `least` deaths in any column.

    The smallest join the other causes until those are enough too, so that no subtraction finds one.
    """
    names = pd.Series(deaths.index, deaths.index)
    names[(deaths < least).any(axis=1)] = OTHER_CAUSES
    for cause in deaths.sum(axis=1).sort_values(kind="stable").index:
        is_other = names == OTHER_CAUSES
        if not is_other.any() or (deaths[is_other].sum() >= least).all():
            break
        names[cause] = OTHER_CAUSES
    return names


def _in_every_period(groups: Groups) -> np.ndarray:
    by_place = pd.Series(groups.times).groupby(numbered(groups.labels, groups.area_columns))
    return (by_place.transform("nunique") == len(set(groups.times))).to_numpy()


@dataclass(frozen=True)
class CauseStory:
    """`causes` has one group for each period. No count that it gives is below the `least`.

    If `places_differ` from period to period, the change is told only of any `steady` ones, which
    have every period.
    """

    causes: Causes
    least: float = 0
    steady: "CauseStory | None" = None
    places_differ: bool = False

    @classmethod
    def of(cls, causes: Causes, least: float = 0) -> "CauseStory | None":
        table, codes = causes.table, [any(map(span_of, own)) for own in causes.spellings]
        if sum(codes) > _MOST_CODES:
            causes = causes.renamed(grouped(causes.spellings, BY_CHAPTER))
        others = [name for name in table.names() if name not in table.names(Role.TIME)]
        story = cls(causes.summed_over(others) if others else causes, least)
        if not story.periods:
            return None
        by_period = {
            x: story.causes.by_age(x, Ages.from_starts([0]))[0, :, 0] for x in story.periods
        }
        deaths = pd.DataFrame(by_period, story.causes.names)
        is_steady = _in_every_period(table.groups)
        places_differ, steady = not is_steady.all(), None
        if places_differ and is_steady.any():
            steady = cls.of(causes.only(is_steady), least)
        shown = story.causes.renamed(joined_if_small(deaths, least).tolist())
        return cls(shown, least, steady, places_differ) if len(shown.names) > 1 else None

    @cached_property
    def _populations(self) -> dict[int, Competing]:
        with held_notes():  # the life tables of all causes have had their warnings
            return each_population(self.causes)

    @cached_property
    def periods(self) -> list[int]:
        """The numbers of the groups, in order of time."""
        groups = self.causes.table.groups
        is_period = ~groups.are_totals(groups.names(Role.TIME))
        numbers = [number for number in self._populations if is_period[number]]
        return sorted(numbers, key=lambda number: np.nan_to_num(groups.dates[number]))

    def when(self, position: int) -> str:
        return self.causes.table.groups.times[self.periods[position]]

    @property
    def latest(self) -> Competing:
        return self._populations[self.periods[-1]]

    @cached_property
    def by_band(self) -> pd.DataFrame:
        """The latest period's deaths, with a row for each cause and a column for each broad age."""
        starts = self.latest.ages.start
        bands = Ages.from_starts(starts[np.isin(starts, [starts[0], *_BANDS])])
        amounts = self.causes.by_age(self.periods[-1], bands)[0]
        deaths = pd.DataFrame(amounts, self.causes.names, bands.labels)
        joined = {
            band: own.groupby(joined_if_small(own.to_frame(), self.least)).sum()
            for band, own in deaths.items()
            if own.sum() > 0 and own.sum() >= self.least
        }
        return pd.DataFrame(joined).fillna(0)

    @cached_property
    def change(self) -> dict[str, Interval]:
        """Each cause's part in the change of life expectancy, from the greatest loss."""
        if self.places_differ:
            return self.steady.change if self.steady else {}
        groups, ends = self.causes.table.groups, (self.periods[0], self.periods[-1])
        first, last = (self._populations[number] for number in ends)
        if not groups.dates[ends[0]] < groups.dates[ends[1]] or first.exposure is None:
            return {}
        if first.ages.start[0] != last.ages.start[0]:
            return {}
        years = by_cause_and_age(first, last, self.causes.names).groupby(level=0).sum()
        errors = np.sqrt(first.variances_of_parts + last.variances_of_parts)
        reach = pd.Series(ndtri(tails(LEVEL)[1]) * errors, self.causes.names)
        return {
            str(cause): Interval(value, value - reach[cause], value + reach[cause])
            for cause, value in years.sort_values().items()
        }
