"""What people die of, and which causes drove a change."""

import numpy as np
import pandas as pd

from ...by_cause.grouping import OTHER_CAUSES, is_unknown
from ...comparison.causes import CauseStory
from .chance import clear_sides
from .estimates import size_of
from .words import at_ages, capital, isolated, listed

_MOST_CAUSES = 3
_NEARLY_TIED = 2  # standard errors, between the deaths of two causes


def _is_named(cause: str) -> bool:
    return cause != OTHER_CAUSES and not is_unknown(cause)


def _named(deaths: pd.Series) -> pd.Series:
    """The causes that have a name and some deaths, from the commonest."""
    named = deaths[[_is_named(str(cause)) for cause in deaths.index]]
    return named[named > 0].sort_values(ascending=False, kind="stable")


def _leading(deaths: pd.Series, most: int) -> list[str]:
    shares = _named(deaths).head(most) / deaths.sum()
    return [f"{isolated(cause)} ({share:.0%})" for cause, share in shares.items()]


def _in_band(band: str, deaths: pd.Series) -> str:
    """The leading cause, and the next if chance could have swapped them."""
    named, most = _named(deaths), 1
    if len(named) > 1:
        first, second = named.head(2)
        if first - second < _NEARLY_TIED * np.sqrt(first + second):
            most = 2
    names = " or ".join(_leading(deaths, most))
    return f"{at_ages(band)}, {names}" if names else ""


def _levels(story: CauseStory) -> list[str]:
    names, latest = story.causes.names, story.latest
    deaths = pd.Series(latest.amounts.sum(1), names)
    if not (leading := _leading(deaths, _MOST_CAUSES)):
        return []
    when = f" in {isolated(story.when(-1))}" if story.when(-1) else ""
    causes, were = ("cause", "was") if len(leading) == 1 else ("causes", "were")
    said = f"The leading {causes} of death{when}, for everyone together, {were} {listed(leading)}."
    gains = pd.Series(latest.gains, names)[~latest.is_capped].filter(_named(deaths).index)
    if len(gains):
        said += (
            f" Without {isolated(gains.idxmax())}, life expectancy would be {gains.max():.1f} "
            f"years higher, if the causes are independent."
        )
    bands = list(filter(None, (_in_band(str(x), own) for x, own in story.by_band.items())))
    return [said, f"The leading cause was: {'; '.join(bands)}."] if len(bands) > 1 else [said]


def sides_of_causes(story: CauseStory) -> dict[str, int]:
    """1 for a cause that clearly added to life expectancy, and -1 if it clearly took from it."""
    return dict(zip(story.change, clear_sides(story.change.values()), strict=True))


def _drivers(story: CauseStory) -> list[str]:
    if not story.change:
        return []
    span = f"From {isolated(story.when(0))} to {isolated(story.when(-1))}"
    span += ", in the places that have every period" if story.steady else ""
    sides = sides_of_causes(story)
    largest_first = sorted(story.change, key=lambda cause: -abs(story.change[cause].estimate))
    clauses: list[str] = []
    for side, trend, verb in ((-1, "rising", "took from"), (1, "falling", "added to")):
        clear = [cause for cause in largest_first if sides[cause] == side]
        if parts := [f"{isolated(x)}, {size_of(story.change[x], '')}" for x in clear]:
            these = "this cause" if len(clear) == 1 else "these causes"
            what = "it" if clauses else "life expectancy"
            clauses.append(f"{trend} death rates from {these} {verb} {what}: {listed(parts)}.")
    if not clauses:
        return [f"{span}, no cause's part in the change of life expectancy is beyond chance."]
    said = " ".join([f"{span}, {clauses[0]}", *map(capital, clauses[1:])])
    if any(side for cause, side in sides.items() if is_unknown(cause)):
        said += " Deaths of unknown cause changed too, and may hide part of any cause's change."
    return [said]


def of_causes(story: CauseStory | None, of_unknown: str) -> list[str]:
    if not story:
        return []
    unknown = [f"In all, {of_unknown}."] if of_unknown else []
    return [*_levels(story), *_drivers(story), *unknown]
