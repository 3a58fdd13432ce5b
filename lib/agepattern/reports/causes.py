"""The section of a report on causes of death."""

from html import escape

import pandas as pd

from ..api import read_table
from ..api.causes_of_death import causes_in
from ..by_cause import results
from ..by_cause.grouping import OTHER_CAUSES, is_unknown
from ..comparison.causes import CauseStory
from ..comparison.groups import LEVEL
from ..core.frames import from_frame
from ..core.notes import Kind, held_notes, warn
from ..core.schema import Schema
from ..core.table import AgeTable
from ..errors import InputError
from ..lifetable import core
from ..notebook import say, show_html
from ..plots.style import COLOURS
from ..surveillance import Exposure
from ..surveillance.periods import in_site_periods
from .findings.causes import sides_of_causes
from .findings.words import isolated
from .parts import Ranked, caption_html, show_ranking
from .report import Report

_CAUSE_COLOURS = [colour for colour in COLOURS if colour != "#000000"]
_OF_THE_REST, _OF_UNKNOWN = "#d9d9d9", "#8a8a8a"
_MOST_DRIVERS = 12


def of_all_sites(records: Exposure, min_person_years: float) -> AgeTable:
    """The sites' deaths by cause, added up and pooled into periods."""
    if records.causes is None or not records.causes["deaths"].any():
        return from_frame(records.counts)
    with held_notes():
        annual = read_table(records.causes, schema=Schema(by_cause=True), pool="site", quiet=True)
    return in_site_periods(annual, min_person_years)


def story_of(report: Report, table: AgeTable) -> tuple[CauseStory | None, str]:
    """What can be told of any causes, and a remark on those that are unknown."""
    options = [report.parameters.get(name) for name in ("group_causes", "share_unknown")]
    if not table.by_cause and not any(options):
        return None, ""
    try:
        causes, of_unknown = causes_in(table, options[0], bool(options[1]))
    except InputError as error:
        if any(options):
            raise
        warn(Kind.LEFT_OUT, f"the causes of death were not used: {error}")
        return None, ""
    least = report.suppression.least if report.suppression else 0
    if not (story := CauseStory.of(causes, least)):
        warn(Kind.LEFT_OUT, "the deaths are too few, or of too few causes, to be shown by cause")
    is_small = causes.totals[causes.is_unknown].sum() < least
    return story, "" if is_small else of_unknown


def _stacked_bars(deaths: pd.DataFrame) -> str:
    """A bar for each column. The causes that lead at any age get colours, and the rest are grey."""
    shares = deaths / deaths.sum()
    named = shares.loc[[x != OTHER_CAUSES and not is_unknown(x) for x in shares.index]]
    leading = named.max(axis=1).nlargest(len(_CAUSE_COLOURS)).index
    colours = dict(zip(leading, _CAUSE_COLOURS, strict=False)) | {OTHER_CAUSES: _OF_THE_REST}
    colours |= {cause: _OF_UNKNOWN for cause in shares.index if is_unknown(cause)}
    shares = shares.groupby([x if x in colours else OTHER_CAUSES for x in shares.index]).sum()
    colours = {cause: colour for cause, colour in colours.items() if cause in shares.index}
    rows = []
    for band, own in shares.items():
        pieces = (
            f'<span style="flex:{own[cause]:.2f};background:{colour}" '
            f'title="{escape(cause)}: {own[cause]:.0%}"></span>'
            for cause, colour in colours.items()
            if own[cause]
        )
        rows.append(f'<b>{escape(str(band))}</b><div class="bar">{"".join(pieces)}</div>')
    keys = (
        f'<span dir="auto"><i style="background:{x}"></i>{escape(y)}</span>'
        for y, x in colours.items()
    )
    return f'<p class="legend wraps">{" ".join(keys)}</p><div class="bars">{"".join(rows)}</div>'


def section(report: Report, story: CauseStory | None) -> None:
    if not story:
        return
    say("Causes of death", "h2")
    say(
        "These are for all the places and both sexes together, from the counts alone. The gain is "
        "the rise in life expectancy if a cause were removed and the others stayed as they are, so "
        "it assumes that the causes are independent. Gains do not add up."
    )
    when = f" in {isolated(story.when(-1))}" if story.when(-1) else ""
    if not story.by_band.empty:
        caption = f"Each cause's share of the deaths{when}, by age."
        if report.suppression:
            caption += " At an age where a cause has few deaths, it is hidden among the others."
        show_html(caption_html(caption) + _stacked_bars(story.by_band), caption)
    if story.change:
        largest = sorted(story.change.items(), key=lambda one: -abs(one[1].estimate))[
            :_MOST_DRIVERS
        ]
        sides = sides_of_causes(story)
        rows = [Ranked(i, x, own, sides[x]) for i, (x, own) in enumerate(largest, 1)]
        span = f"from {isolated(story.when(0))} to {isolated(story.when(-1))}"
        caption = f"What each cause added to life expectancy {span}, with 95% intervals."
        total = sum(own.estimate for own in story.change.values())
        meaning = (
            f"A cause whose rates rose is below zero. All the causes sum to {total:+z.1f} years, "
            "the change before any smoothing."
        )
        show_ranking(rows, 0, f"{caption} {meaning}", "Cause")
    with held_notes():
        table = report.publishable(results.summary(story.causes, core.DEFAULT, LEVEL))
    if report.suppression:  # exact shares would give the exact counts
        table = table.round(2)
    shown = table.loc[:, :"gain"].drop(columns="e0_without").sort_values("share", ascending=False)
    time = story.causes.table.groups.time
    report.table(
        "causes", table, shown[shown[time].astype(str) == story.when(-1)] if time else shown
    )
