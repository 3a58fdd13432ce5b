"""The whole, and then the areas that are behind it or falling."""

from collections.abc import Sequence

from ...comparison import Difference, Group, Interval
from ...comparison.areas import Territory, Whole
from ...core.dimensions import BOTH_SEXES
from ...io.vocabulary import is_total
from .estimates import INTERVAL, dying, moved, of_breaks, size_of
from .words import (
    SEX_WORDS,
    Noun,
    area_of,
    capital,
    expectancy_words,
    how_many,
    isolated,
    listed,
    noun_for,
    number,
    with_interval,
)

MOST_AREAS_NAMED = 5
_LEAST_SHIFT = 0.05  # in years; less does not show in a figure that is rounded to a tenth


def noun_in(whole: Whole) -> Noun:
    return noun_for(own[0] for own in whole.areas)


def title_of(territory: Territory) -> str:
    """The file's own name for the whole, or else "All the districts together"."""
    whole = territory.leading[0]
    own = [str(label) for column, label in whole.latest.area if column in territory.places]
    others = [isolated(x) for column, x in whole.latest.area if column not in territory.places]
    names = [x for x in own if x and not (is_total(x) or x.isdecimal() or x.endswith(" together"))]
    together = f"All the {noun_in(whole).many} together"
    return ", ".join(
        [f"{isolated(max(names, key=len))} as a whole" if names else together, *others]
    )


def _for_sex(whole: Whole) -> str:
    sex = whole.latest.sex
    return "" if sex in (None, BOTH_SEXES) else f" for {SEX_WORDS[sex]}"


def _in_period(group: Group) -> str:
    return f" in {isolated(group.when)}" if group.when else ""


def _level(whole: Whole, of_each_sex: Sequence[Whole]) -> str:
    latest, name = whole.latest, whole.latest.expectancy
    years = with_interval(name, latest.interval(name), " years", INTERVAL)
    sexes = " and ".join(
        f"{number(name, one.latest.estimates[name])}{_for_sex(one)}"
        for one in of_each_sex
        if latest.sex == BOTH_SEXES
        and (one.latest.when, one.latest.expectancy) == (latest.when, name)
    )
    opening = capital(f"{expectancy_words(name)}{_for_sex(whole)}{_in_period(latest)} was {years}")
    return " ".join([f"{opening}: {sexes}." if sexes else f"{opening}.", *dying(latest)])


def _span(change: Difference) -> str:
    return f"From {isolated(change.first.when)} to {isolated(change.second.when)}"


def _shift(whole: Whole) -> float:
    """The part of its change that comes of areas entering or leaving the counts."""
    return whole.shifts[-1] - whole.shifts[0]


def _trend(whole: Whole) -> list[str]:
    if not (change := whole.change):
        return []
    said = f"{_span(change)} it {moved(change, breaks=whole.breaks)}"
    if abs(shift := _shift(whole)) >= _LEAST_SHIFT:
        ends = {change.first, change.second}
        partly = [
            area_of(own[0].second)
            for own in whole.gaps
            if len(ends & {gap.first for gap in own}) == 1
        ]
        said += (
            f" But the counts of {listed(partly)} are in only one of the two. Like for like, the "
            f"change is about {change.total.estimate - shift:+z.1f} years."
        )
    sentences = [said, *of_breaks(whole.line, whole.breaks)]
    if whole.breaks and (last := whole.breaks[-1].positions)[-1] == len(whole.line) - 1:
        before = Difference(whole.line[0], whole.line[last[0] - 1])
        sentences[-1] += f" {_span(before)} it {moved(before, ages=False)}"
    return sentences


def of_whole(territory: Territory) -> list[str]:
    """Its level, its trend, and any year that broke the trend."""
    return [
        sentence
        for whole in territory.leading
        for sentence in (_level(whole, territory.of_each_sex), *_trend(whole))
    ]


def _named(found: Sequence[tuple[Group, Interval]]) -> str:
    """Such as "North (3.1 years); East (2.0); and 4 more"."""
    return listed(
        (
            f"{area_of(group)} ({abs(size.estimate):.1f}{'' if i else ' years'})"
            for i, (group, size) in enumerate(found)
        ),
        MOST_AREAS_NAMED,
    )


def _behind(whole: Whole) -> str:
    noun, lowest, highest = noun_in(whole), whole.standings[-1], whole.standings[0]
    name, count = whole.latest.expectancy, len(whole.behind)
    opening = (
        f"life expectancy{_for_sex(whole)}{_in_period(whole.latest)} was clearly below the whole's"
    )
    said = f"{capital(opening)} in {how_many(count, len(whole.standings), noun.many)}"
    if count:
        gaps = _named([(one.group, one.gap.total) for one in whole.behind])
        said += f". Furthest behind: {gaps}" if count > MOST_AREAS_NAMED else f": {gaps}"
    ends = (
        f"{number(name, one.group.estimates[name])} years in {area_of(one.group)}"
        for one in (lowest, highest)
    )
    return f"{said}. The estimates run from {' to '.join(ends)}."


def _falling(whole: Whole) -> list[str]:
    if not (whole.change and whole.progress):
        return []
    many, count = noun_in(whole).many, len(whole.progress)
    fell = [one for one in whole.progress if one.side < 0]
    rose = sum(one.side > 0 for one in whole.progress)
    opening = f"{_span(whole.change)} it clearly"
    if fell:
        falls = _named([(one.change.second, one.change.total) for one in fell])
        said = f"{opening} fell in {how_many(len(fell), count, many)}"
        said += f". It fell most in {falls}." if len(fell) > MOST_AREAS_NAMED else f": {falls}."
        said += f" It clearly rose in {rose:,}." if rose else ""
    elif rose:
        said = f"{opening} rose in {how_many(rose, count, many)}, and clearly fell in none."
    else:
        said = f"{_span(whole.change)} no {noun_in(whole).one}'s own change is beyond chance."
    lagging = [one for one in whole.progress if one.side_of_whole < 0]
    has_fallen = whole.change.total.side_of(_shift(whole)) < 0  # like for like
    if has_fallen and lagging:
        said += f" In {len(lagging):,} it clearly fell by more than the whole's did."
    elif others := [one.change for one in lagging if one not in fell]:
        names = (f"{area_of(x.second)} (a change of {x.total.estimate:+z.1f})" for x in others)
        said += f" {'Also losing' if fell else 'Losing'} ground to the whole: {listed(names)}."
    return [said]


def _bad_years(whole: Whole) -> list[str]:
    years = [
        f"{area_of(group)} in {isolated(group.when)}, by {size_of(distance, '')}"
        for group, distance in whole.bad_years
    ]
    if not years:
        return []
    return [f"Far below its own usual place beside the whole: {listed(years)}."]


def _unranked(whole: Whole) -> list[str]:
    if not whole.unranked:
        return []
    names = listed(map(area_of, whole.unranked), MOST_AREAS_NAMED)
    return [f"Not compared, for lack of an estimate{_in_period(whole.latest)}: {names}."]


def of_areas(territory: Territory) -> list[str]:
    return [
        sentence
        for whole in territory.leading
        for sentence in (_behind(whole), *_falling(whole), *_bad_years(whole), *_unranked(whole))
    ]


def of_territories(found: Sequence[Territory]) -> dict[str, list[str]]:
    """Sentences by heading."""
    parts = {}
    for territory in found:
        title, many = title_of(territory), noun_in(territory.leading[0]).many
        question = f"Which {many} are behind{' or falling' if territory.leading[0].change else ''}?"
        parts[title] = of_whole(territory)
        parts[question if len(found) == 1 else f"{title}: {question.lower()}"] = of_areas(territory)
    return parts
