"""Levels of mortality, and how they differ over time, by sex and by area."""

from collections.abc import Sequence

import numpy as np

from ...comparison import Difference, Group, Interval, latest
from ...comparison.areas import breaks_of
from ...comparison.breaks import Break
from ...comparison.differences import Ranking
from ...comparison.groups import gathered
from ...core.ages import Ages
from ...errors import counted, some
from .chance import clear_sides
from .words import (
    MOST_NAMED,
    SEX_WORDS,
    area_of,
    at_ages,
    expectancy_words,
    heading_of,
    how_many,
    isolated,
    listed,
    noun_for,
    number,
    who,
    with_interval,
)

FEW_DEATHS = 200  # about ten for each age group
_OLDEST_THAT_MATTERS = 90  # above this age, an empty age group hardly moves any indicator
_MOST_BREAKS = 3  # that get a sentence each
_MOST_GAPS = MOST_NAMED // 2  # each is between two groups
INTERVAL = "95% interval "
_DYING = {
    "q5": "Of 1,000 newborns, {} die before age 5.",
    "q45": "Of 1,000 people aged 15, {} die before 60.",
}


def dying(group: Group) -> list[str]:
    return [
        words.format(with_interval(name, group.interval(name)))
        for name, words in _DYING.items()
        if name in group.estimates
    ]


def _level(group: Group) -> str:
    years = with_interval(group.expectancy, group.interval(group.expectancy), " years", INTERVAL)
    opening = f"For {who(group)}, {expectancy_words(group.expectancy)} is {years}."
    return " ".join([opening, *dying(group)])


def _range(groups: Sequence[Group]) -> str:
    name = groups[0].expectancy
    ordered = sorted(groups, key=lambda group: group.estimates[name])
    low, high = (
        f"{number(name, end.estimates[name])} years ({heading_of(end, sex=False)})"
        for end in (ordered[0], ordered[-1])
    )
    median = number(name, float(np.median([group.estimates[name] for group in groups])))
    return (
        f"For {SEX_WORDS[groups[0].sex]} in {len(groups):,} {noun_for(groups).many}, "
        f"{expectancy_words(name)} runs from {low} to {high}. The median is {median}."
    )


def of_levels(groups: Sequence[Group]) -> list[str]:
    """The latest period of each area and sex."""
    newest = latest(groups)
    if len(newest) <= MOST_NAMED:
        return [_level(group) for group in newest]
    totals = [_level(group) for group in newest if group.is_total]
    areas = [group for group in newest if not group.is_total]
    alike = gathered(areas, lambda group: (group.sex, group.expectancy))
    return totals + [_range(own) if len(own) > 1 else _level(own[0]) for own in alike]


def of_completeness(completeness: float | None, error: float | None = None) -> list[str]:
    if completeness in (None, 1) and not error:
        return []
    doubt = f"for its standard error of {error:g}" if error else "take it as exact"
    return [
        f"You gave the share of deaths that is recorded as {completeness:g}, at every age. All "
        f"estimates allow for that, and {doubt}."
    ]


def _evidence_of(group: Group) -> str:
    if group.deaths is None or group.person_years is None:
        return who(group)
    deaths, years = counted(group.deaths.sum(), "death"), group.person_years.sum()
    return f"{who(group)}, with {deaths} in {years:,.0f} person-years"


def of_implausible(groups: Sequence[Group]) -> list[str]:
    """Those that the other findings are not given."""
    odd = [group for group in groups if not group.is_plausible]
    if not odd:
        return []
    return [
        f"There is no believable estimate for {listed(map(_evidence_of, odd))}. The mean age at "
        "death comes out under 10 or over 100, so ask whether deaths were missed or the units are "
        "wrong. The tables have the numbers, which enter no comparison here."
    ]


def of_evidence(groups: Sequence[Group], is_shared: bool = False, advice: str = "") -> list[str]:
    """Where the estimates rest more on the model than on the counts. `advice` has the options that
    would let them share."""
    leaning = "the others'" if is_shared else "the world's tables"
    groups = [group for group in groups if not group.is_total] or groups
    sentences, few = [], [group for group in groups if group.total_deaths < FEW_DEATHS]
    if len(groups) == len(few) == 1:
        deaths = counted(few[0].total_deaths, "death")
        sentences.append(f"With only {deaths}, the age pattern leans on the world's tables.")
    elif few:
        rest, their = ("rests", "its") if len(few) == 1 else ("rest", "their")
        sentences.append(
            f"Of the {len(groups):,} life tables, {len(few):,} {rest} on fewer than {FEW_DEATHS} "
            f"deaths, so {their} age pattern leans on {leaning}."
        )
        if advice:
            sentences[-1] += f" With {advice} they would borrow from each other, and be much surer."
    unseen = {}
    for group in groups:
        ages = Ages.parse(group.table["age"])
        if (empty := (group.person_years == 0) & (ages.start < _OLDEST_THAT_MATTERS)).any():
            unseen[group] = some(np.array(ages.labels)[empty])
    if unseen:
        group, labels = next(iter(unseen.items()))
        others = ""
        if len(unseen) > 1:
            others = f", and at some ages in {counted(len(unseen) - 1, 'other life table')}"
        sentences.append(
            f"There are no usable counts {at_ages(labels)} for {who(group)}{others}. The rates "
            "there come from the model, and so in part does life expectancy."
        )
    return sentences


def size_of(found: Interval, kind: str = INTERVAL) -> str:
    """A difference in years without its sign. The interval of a clear one loses its sign too."""
    sign = 1 if found.estimate > 0 else -1
    ends = sorted([sign * found.lower, sign * found.upper])
    return with_interval("e", Interval(abs(found.estimate), *ends), " years", kind)


def _why(one: Difference, ages: bool) -> str:
    if not one.total.side_of(0):
        return ", which could be chance."
    total = round(abs(one.total.estimate), 1)
    if not (ages and total) or len(one.by_band) < 2:
        return "."
    part = round(abs(one.by_band[one.chief_band]), 1)
    offset = "; other ages went the other way" if part > total else ""
    return f". The largest part, {part:.1f} years, is {at_ages(one.chief_band)}{offset}."


def _turns(one: Difference, breaks: Sequence[Break]) -> str:
    """A turn within a break is left to that."""
    broken = {one.line[i] for found in breaks for i in found.positions}
    name = one.first.expectancy
    turns = [
        f"{word} than at either end in {isolated(group.when)}, at "
        f"{number(name, group.estimates[name])} years"
        for side, word in ((-1, "lower"), (1, "higher"))
        if (group := one.turn(side)) and group not in broken
    ]
    return f" On the way it was clearly {', and '.join(turns)}." if turns else ""


def _when_broken(line: Sequence[Group], one: Break) -> str:
    first, last = (isolated(line[i].when) for i in (one.positions[0], one.positions[-1]))
    if len(one.positions) == 1:
        return first
    return f"{first} {'and' if len(one.positions) == 2 else 'to'} {last}"


def of_breaks(line: Sequence[Group], breaks: Sequence[Break]) -> list[str]:
    """A sentence for each of the latest few, after one that names any earlier ones."""
    are_years = all(group.period and group.period.length == 1 for group in line)
    sentences, unit = [], "years" if are_years else "periods"
    if earlier := [_when_broken(line, one) for one in breaks[:-_MOST_BREAKS]]:
        sentences.append(f"Early breaks in the trend: {listed(earlier, MOST_NAMED)}.")
    for one in breaks[-_MOST_BREAKS:]:
        furthest = line[one.furthest]
        worst = f"in {isolated(furthest.when)} " if len(one.positions) > 1 else ""
        years = number(furthest.expectancy, furthest.estimates[furthest.expectancy])
        side = "above" if one.distance.estimate > 0 else "below"
        sentences.append(
            f"{_when_broken(line, one)} broke the trend: {worst}life expectancy was {years}, "
            f"which is {size_of(one.distance)} {side} the line of the other {unit}."
        )
    return sentences


def moved(one: Difference, ages: bool = True, breaks: Sequence[Break] = ()) -> str:
    """Such as "rose by 2.1 years (95% interval 1.0 to 3.2).", with any remarks after it."""
    said = f"{'rose' if one.total.estimate > 0 else 'fell'} by {size_of(one.total)}"
    if not (round(one.total.estimate, 1) and one.total.side_of(0)):
        said = f"changed by {with_interval('e', one.total, ' years', INTERVAL)}"
    return said + _why(one, ages) + _turns(one, breaks)


def _change(one: Difference, ages: bool) -> str:
    breaks = breaks_of(one.line)
    change = (
        f"From {isolated(one.first.when)} to {isolated(one.second.when)}, "
        f"{expectancy_words(one.first.expectancy)} for {who(one.first, when=False)} "
        f"{moved(one, ages, breaks)}"
    )
    return " ".join([change, *of_breaks(one.line, breaks)])


def _gap(one: Difference, ages: bool) -> str:
    where = " in ".join(filter(None, [area_of(one.first), isolated(one.first.when)]))
    females = f"In {where}, females'" if where else "Females'"
    side = "above" if one.total.estimate > 0 else "below"
    said = f"is {side} males' by {size_of(one.total)}"
    if not round(one.total.estimate, 1):
        said = f"differs from males' by {with_interval('e', one.total, ' years', INTERVAL)}"
    return f"{females} {expectancy_words(one.first.expectancy)} {said}{_why(one, ages)}"


def _tally(differences: Sequence[Difference], up: str, down: str) -> str:
    sides = clear_sides(one.total for one in differences)
    median = np.median([one.total.estimate for one in differences])
    outcomes = {1: up, -1: down, 0: "differs by no more than chance"}
    said = ", and ".join(
        f"{words} in {how_many(sides.count(side), len(sides))}"
        for side, words in outcomes.items()
        if side in sides
    )
    return f"{said}. The median difference is {median:+z.1f} years."


def _of_changes(changes: Sequence[Difference], ages: bool) -> list[str]:
    """Many areas are tallied. Their total is no area, and has a sentence of its own."""
    if len(changes) <= MOST_NAMED:
        return [_change(one, ages) for one in changes]
    sentences = [_change(one, ages) for one in changes if one.first.is_total]
    areas = [one for one in changes if not one.first.is_total]
    for sex, words in SEX_WORDS.items():
        if own := [one for one in areas if one.first.sex == sex]:
            sentences.append(
                f"Among the {noun_for(x.first for x in own).many}, from each one's first period to "
                f"its last, life expectancy for {words} "
                f"{_tally(own, 'clearly rose', 'clearly fell')}"
            )
    if dips := [group for one in areas if (group := one.turn(-1))]:
        sentences.append(
            f"In {len(dips):,} of {len(areas):,} it was clearly lower on the way than at either "
            f"end ({listed(map(heading_of, dips))})."
        )
    return sentences


def _of_gaps(gaps: Sequence[Difference], ages: bool) -> list[str]:
    if len(gaps) <= _MOST_GAPS:
        return [_gap(one, ages) for one in gaps]
    sentences = [_gap(one, ages) for one in gaps if one.first.is_total]
    if areas := [one for one in gaps if not one.first.is_total]:
        tally = _tally(areas, "is clearly above males'", "is clearly below males'")
        many = noun_for(one.first for one in areas).many
        sentences.append(f"Among the {many}, females' life expectancy {tally}")
    return sentences


def of_differences(
    changes: Sequence[Difference], gaps: Sequence[Difference] = (), ages: bool = True
) -> list[str]:
    """`changes` over time and `gaps` between the sexes, and the `ages` that account for them."""
    return _of_changes(changes, ages) + _of_gaps(gaps, ages)


def of_rankings(rankings: Sequence[Ranking]) -> list[str]:
    """A few areas have had a sentence each, and need no more."""
    return [
        f"For {SEX_WORDS[one.groups[0].sex]}, the interval lies wholly above the median life "
        f"expectancy in {one.count(1):,} of {len(one.groups):,} {noun_for(one.groups).many}, and "
        f"wholly below it in {one.count(-1):,}. Chance alone can put one in twenty there."
        for one in rankings
        if len(one.groups) > MOST_NAMED
    ]
