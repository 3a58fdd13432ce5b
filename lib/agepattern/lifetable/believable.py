"""Whether a population could have a table's death rates, by the range of the world's at each age.

A wrong unit, a mislabelled column or a closed age taken for an open one moves rates by far more
than populations differ. The range is that of the HMD's and the UN's tables for both sexes, outside
wars and famines. Counts are doubted only where chance could not have taken them out of it.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.special import gammainc, gammaincc, gammaincinv

from .._support.storage import PathLike, open_document, save_document, shipped
from ..core.ages import Ages
from ..core.dimensions import HIDDEN
from ..core.notes import Kind, Note
from ..core.table import AgeTable, Block
from ..errors import InputError
from . import core
from .observed import own_rates

FILE = "range.json"
_LEFT_OUT = 0.001  # of the world's tables, at each end of the range
_MARGIN = 1.5  # a district, or a single year of age, may lie this factor beyond any nation
_CHANCE = 1e-5  # a table has some thirty spans of ages, and a file may have thousands of tables
_BAND_STARTS = (0, 5, 15, 30, 45, 60, 75, 85)
# Rates alone do not show how few deaths they rest on: below this age, and in the oldest band.
_OLD, _FURTHER_MARGINS = 60, (3, 1.5)
_YEARS_INTO_OPEN_GROUP, _LEAST_TYPICAL_AGE = 5, 80  # the age whose rate an open group's is like
_OPEN_AGES = np.arange(10, 80, 5)  # later, an open group's rate is too like a closed one's to tell
_CLOSED_GROUP_RISE = 2.2  # the most that a rate grows from one five-year group to the next
_YEARS_BEFORE_OPEN = 5
_CHANCE_IN_OPEN_GROUP = 1e-3
_DIGITS = 4


@dataclass(frozen=True)
class WorldRange:
    """The `lowest` and `highest` rates at some `ages`.

    `open_lines` has an intercept and a slope for each of the _OPEN_AGES. They give the least log
    rate of an open group that starts there, from the log rate of the five years before it.
    """

    ages: Ages
    lowest: np.ndarray
    highest: np.ndarray
    open_lines: np.ndarray

    @classmethod
    def of(cls, mx: np.ndarray, ages: Ages) -> "WorldRange":
        """From many schedules (tables, ages), in five-year groups."""
        lowest, highest = np.quantile(mx, [_LEFT_OUT, 1 - _LEFT_OUT], axis=0)
        ex, lines = core.columns(mx, ages, None)["ex"], []
        for position in np.searchsorted(ages.start, _OPEN_AGES):
            before, open_rate = np.log(mx[:, position - 1]), -np.log(ex[:, position])
            slope, _ = np.polyfit(before, open_rate, 1)
            lines.append([np.quantile(open_rate - slope * before, _LEFT_OUT), slope])
        return cls(ages, lowest, highest, np.array(lines))

    def save(self, path: PathLike, source: str) -> None:
        body = {"kind": "range", "provenance": {"source": source}, "ages": self.ages.start}
        for name in ("lowest", "highest", "open_lines"):
            body[name] = np.vectorize(lambda x: float(f"{x:.{_DIGITS}g}"))(getattr(self, name))
        save_document(path, "agepattern-system", body)

    def on(self, ages: Ages) -> tuple[np.ndarray, np.ndarray]:
        """The limits for other age groups. A wide group's people may be at any age within it."""
        lowest, highest = [], []
        for start, stop in zip(ages.edges, ages.edges[1:], strict=False):
            if np.isinf(stop):
                start += _YEARS_INTO_OPEN_GROUP
                stop = max(start, _LEAST_TYPICAL_AGE) + 1
            within = (self.ages.start < stop) & (self.ages.start + self.ages.n > start)
            lowest.append(self.lowest[within].min())
            highest.append(self.highest[within].max())
        return np.array(lowest) / _MARGIN, np.array(highest) * _MARGIN

    def least_open_rate(self, age: float, before: np.ndarray) -> np.ndarray:
        intercept, slope = (np.interp(age, _OPEN_AGES, x) for x in self.open_lines.T)
        return np.exp(intercept) * before**slope


@cache
def world_range() -> WorldRange:
    with open_document(shipped("data", "calibrations", FILE), "agepattern-system") as saved:
        arrays = (np.array(saved[name]) for name in ("lowest", "highest", "open_lines"))
        return WorldRange(Ages.from_starts(saved["ages"]), *arrays)


@dataclass(frozen=True)
class Doubt:
    """What is out of range in some `groups`, in words that describe the first of them."""

    groups: np.ndarray
    text: str
    is_too_high: bool = False


@dataclass(frozen=True)
class _Evidence:
    """The `deaths` in so many `years` (groups, ages). For rates alone, those of a life table."""

    block: Block
    deaths: np.ndarray
    years: np.ndarray
    are_counts: bool

    @classmethod
    def of(cls, table: AgeTable, block: Block) -> "_Evidence":
        mx, years = own_rates(table, block)
        is_known = np.isfinite(mx)
        mx = np.where(is_known, mx, 0)
        are_counts = years is not None
        if years is None:
            widths = np.where(np.isinf(block.ages.n), _YEARS_INTO_OPEN_GROUP, block.ages.n)
            years = widths * np.exp(mx * widths - np.cumsum(mx * widths, axis=1))
        years = np.where(is_known & np.isfinite(years), years, 0)
        hidden = np.nan_to_num(table.values(HIDDEN, block))
        return cls(block, mx * years + hidden / 2, years, are_counts)


def _spans(ages: Ages, are_counts: bool) -> np.ndarray:
    """Which age groups (spans, ages) are judged together: broad bands, and then each by itself.

    One rate alone may be mostly chance, and so may any in the oldest band.
    """
    band = np.searchsorted(_BAND_STARTS, ages.start, side="right")
    bands = np.unique(band)[:, None] == band
    singles = np.eye(len(ages), dtype=bool)[ages.start < _BAND_STARTS[-1]]
    return np.vstack([bands, singles]) if are_counts else bands


def _per_thousand(rate: float, digits: int) -> str:
    return f"{float(f'{1000 * rate:.{digits}g}'):,.10g}"


def _out_of_range(evidence: _Evidence) -> Iterator[Doubt]:
    ages = evidence.block.ages
    spans, (lowest, highest) = _spans(ages, evidence.are_counts), world_range().on(ages)
    deaths, years = evidence.deaths @ spans.T, evidence.years @ spans.T
    fewest, most = (evidence.years * lowest) @ spans.T, (evidence.years * highest) @ spans.T
    too_high, too_low = deaths > most, deaths < fewest
    if evidence.are_counts:  # the tails of Poisson's distribution
        too_high[too_high] = gammainc(deaths[too_high], most[too_high]) < _CHANCE
        too_low[too_low] = gammaincc(deaths[too_low] + 1, fewest[too_low]) < _CHANCE
    else:
        starts = ages.start[spans.argmax(1)]
        margins = np.select([starts < _OLD, starts >= _BAND_STARTS[-1]], _FURTHER_MARGINS, 1)
        has_no_zero = (evidence.deaths == 0) @ spans.T == 0
        too_low = (margins * deaths < fewest) & (has_no_zero | (starts >= _OLD))
    for is_out, limit, side in ((too_high, most, "above"), (too_low, fewest, "below")):
        if not len(rows := np.flatnonzero(is_out.any(1))):
            continue
        with np.errstate(divide="ignore", invalid="ignore"):
            distance = np.abs(np.log(deaths[rows[0]] / limit[rows[0]]))
        worst = rows[0], np.where(is_out[rows[0]], distance, -1).argmax()
        first, last = np.flatnonzero(spans[worst[1]])[[0, -1]]
        label = Ages((ages.edges[first], ages.edges[last + 1])).labels[0]
        yield Doubt(
            evidence.block.groups[rows],
            f"the death rate at ages {label} is {_per_thousand(deaths[worst] / years[worst], 3)} "
            f"per 1,000, and no population is known to go {side} about "
            f"{_per_thousand(limit[worst] / years[worst], 2)}",
            is_out is too_high,
        )


def _closed_taken_as_open(evidence: _Evidence) -> Iterator[Doubt]:
    """An open group holds the oldest people, so its rate stands well above the one before it."""
    ages = evidence.block.ages
    start = ages.start[-1]
    if not (ages.open and len(ages) > 1 and _OPEN_AGES[0] <= start < _OPEN_AGES[-1]):
        return
    is_before = (ages.start + ages.n > start - _YEARS_BEFORE_OPEN) & (ages.start < start)
    deaths_before, deaths = evidence.deaths[:, is_before].sum(1), evidence.deaths[:, -1]
    years_before, years = evidence.years[:, is_before].sum(1), evidence.years[:, -1]
    with np.errstate(divide="ignore", invalid="ignore"):
        # The open group of a growing population is young, but it still does not look closed.
        looks_closed = deaths / years < _CLOSED_GROUP_RISE * deaths_before / years_before
        if evidence.are_counts:  # each is given the benefit of chance
            deaths_before = gammaincinv(deaths_before, _CHANCE_IN_OPEN_GROUP)
            deaths = gammaincinv(deaths + 1, 1 - _CHANCE_IN_OPEN_GROUP)
        least = world_range().least_open_rate(start, deaths_before / years_before)
        is_low = looks_closed & (deaths / years < least)
    if is_low.any():
        yield Doubt(
            evidence.block.groups[is_low],
            f"the death rate at ages {ages.labels[-1]} is too close to the one before it to be "
            "that of all the older people",
        )


def doubts_of(table: AgeTable) -> list[Doubt]:
    """None for a table that has no rates, such as deaths alone."""
    has_counts = "deaths" in table and ("person_years" in table or "at_risk" in table)
    if not (has_counts or "mx" in table or "qx" in table or "lx" in table):
        return []
    found: list[Doubt] = []
    for block in table.blocks():
        evidence = _Evidence.of(table, block)
        found += [*_closed_taken_as_open(evidence), *_out_of_range(evidence)]
    return found


def doubted_groups(doubts: list[Doubt]) -> np.ndarray:
    return np.unique(np.concatenate([np.zeros(0, int), *(doubt.groups for doubt in doubts)]))


def in_words(doubts: list[Doubt], table: AgeTable) -> str:
    """The doubt about the first group, and the names of all that are doubted."""
    first = min(doubts, key=lambda doubt: doubt.groups[0])
    return first.text + table.groups.in_brackets(doubted_groups(doubts).tolist())


def _doubting(doubts: list[Doubt], table: AgeTable) -> Note:
    return Note(
        Kind.OUT_OF_RANGE,
        f"the data are implausible: {in_words(doubts, table)}",
        "unless there was a war or a famine, check the units, and that the deaths are of all "
        "causes and of the same people and years as the population",
        grave=True,
    )


def question_parts(parts: AgeTable) -> None:
    """A pool can hide an impossible part. A low rate is no fault here: a part may be one month."""
    with suppress(InputError):  # their ages need only make sense once they are pooled
        if doubts := [doubt for doubt in doubts_of(parts) if doubt.is_too_high]:
            _doubting(doubts, parts).warn()


def questioned(table: AgeTable) -> AgeTable:
    """Give a grave warning if rates are out of range. The table keeps it, so it is given once."""
    said = {note.kind for note in table.notes}
    doubts = [] if Kind.OUT_OF_RANGE in said else doubts_of(table)
    if Kind.SOME_CAUSES in said:
        doubts = [doubt for doubt in doubts if doubt.is_too_high]
    if not doubts:
        return table
    (note := _doubting(doubts, table)).warn()
    return replace(table, notes=(*table.notes, note))
