"""Titles and the names of sheets as groups, where they tell tables apart."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...core.dimensions import PERIODS, Role
from ...core.notes import Kind, warn
from ...errors import InputError, option, some
from ..parts import BASIC, COUNTED_ON, TITLE, Part, keys_in, stacked
from ..request import Findings, Request, Selection
from ..sources.relabel import Replacements
from ..titles import Title, page_stem, with_lettered_sexes
from ..vocabulary import code_and_name, key, read_phrase
from ..vocabulary.words import words_of
from .keys import categorical
from .roles import year_columns

_MOST_PLACES_SOUGHT = 10_000  # in a title
_DEEPEST_LINE = 4  # of a title, counted upward, that is tried as a table's label


def _rivals(parts: list[Part]) -> list[list[Part]]:
    """For each measure, the parts that hold it."""
    holders = {tuple(i for i, part in enumerate(parts) if name in part.origins) for name in BASIC}
    return [[parts[i] for i in positions] for positions in sorted(holders) if positions]


def _numbers(parts: list[Part]) -> list[int]:
    return sorted({int(n) for part in parts for n in part.frame[TITLE].unique()})


def _labelled(part: Part, name: str, labels: list[str]) -> Part:
    """A part with a new group, whose label depends on each row's title."""
    column = categorical(part.frame[TITLE].to_numpy(), labels).remove_unused_categories()
    return replace(part, frame=part.frame.assign(**{name: column}))


def _narrowed(parts: list[Part], keep: Callable[[Part], np.ndarray]) -> list[Part]:
    narrowed = (replace(part, frame=part.frame[keep(part)]) for part in parts)
    return [part for part in narrowed if len(part.frame)]


def _as_fact(
    parts: list[Part],
    facet: str,
    values: set[str],
    is_wanted: bool,
    request: Request,
    findings: Findings,
) -> list[Part]:
    """A sex or period that holds for the whole table, and is held to the selection."""
    findings.offer(facet, sorted(values))
    if len(values) > 1 and facet == "sex":
        raise InputError(
            f"the tables are of different sexes: {some(sorted(values))}; choose with --sheet"
        )
    if values and not is_wanted:
        raise findings.no_match(request.selection)
    if len(values) > 1:
        warn(
            Kind.DISAGREEMENT,
            f"the titles give different periods, {some(sorted(values))}; the tables were joined",
        )
    fact: dict[str, Any] = {facet: next(iter(values))} if len(values) == 1 else {}
    return [replace(part, facts=replace(part.facts, **fact)) for part in parts]


def _sexes_of_titles(labels: list[str], numbers: list[int], findings: Findings) -> list[str]:
    """Beside tables of each sex, one that names none is of both. Beside only one, who knows."""
    if {"male", "female"} <= {labels[n] for n in numbers}:
        return [label or "both" for label in labels]
    titles = [findings.titles[n] for n in numbers if not labels[n]]
    if texts := list(
        dict.fromkeys(title.lines[-1] if title.lines else title.page for title in titles)
    ):
        findings.offer("sex", texts)
        warn(
            Kind.ASSUMED,
            f"{some(map(repr, texts))} names no sex, so the sex of its table is unknown",
            f"if it means one, add {option('relabel', texts[0], 'SEX')}",
        )
    return [label or "unknown" for label in labels]


def _with_facet(parts: list[Part], facet: str, request: Request, findings: Findings) -> list[Part]:
    """The titles' sex or period as a column, if it varies or other tables have that column."""
    selection = replace(
        request.selection, is_at_year_ends=any(COUNTED_ON in p.frame for p in parts)
    )
    names = [*PERIODS] if facet == "period" else ["sex"]
    if facet == "period":
        names += [name for part in parts for name in year_columns(part.frame)]
    labels = [getattr(title, facet) or "" for title in findings.titles]
    labels = [Replacements(request.relabel, {}, findings.matched).in_cell(x) for x in labels]
    own = [name for part in parts for name in names if name in part.frame]
    lacking = [part for part in parts if not any(name in part.frame for name in names)]
    values = {labels[n] for n in _numbers(lacking)} - {""}
    varies = any(len({labels[n] for n in _numbers(same)}) > 1 for same in _rivals(lacking))
    published = facet == "sex" and any(findings.titles[n].kind for n in _numbers(lacking))
    if own or values:
        findings.matched.add((facet, ""))
    if not values or not (own or varies or published):
        is_wanted = any(
            map(selection.has_sex if facet == "sex" else selection.needs_period, values)
        )
        shared = [same for same in _rivals(parts) if not all(_among(p, lacking) for p in same)]
        is_asked = selection.sex if facet == "sex" else selection.periods
        unlabelled = [p for same in shared for p in same if _among(p, lacking)] if is_asked else []
        labelled = [part for part in parts if not _among(part, unlabelled)]
        return _as_fact(labelled, facet, values, is_wanted, request, findings)
    if facet == "sex":
        labels = _sexes_of_titles(labels, _numbers(lacking), findings)
    present = [labels[n] for n in _numbers(lacking)]
    findings.offer(facet, present)
    selected = np.array(
        [
            selection.has_sex(x, present) if facet == "sex" else selection.needs_period(x)
            for x in labels
        ]
    )
    kept = _narrowed(lacking, lambda part: selected[part.frame[TITLE]])
    name = own[0] if own else facet
    return [p for p in parts if not _among(p, lacking)] + [_labelled(p, name, labels) for p in kept]


def _among(part: Part, parts: list[Part]) -> bool:
    return any(part is other for other in parts)


def _without_facets(text: str) -> str:
    """ "North" from "North, males 2020"."""
    meaning = read_phrase(text)
    said_more = meaning.sexes or meaning.periods or meaning.measure
    return meaning.rest if said_more and meaning.rest else text


def _schemes(titles: list[Title]) -> Iterator[tuple[str, list[str]]]:
    """Ways to label tables, plainest first, each with the name of its column."""
    kind = titles[0].page_kind
    texts = [(kind, [page_stem(title.page) for title in titles]), (kind, [t.page for t in titles])]
    for depth in range(1, _DEEPEST_LINE + 1):
        texts.append(("table", [" ".join(title.lines[-depth:][:1]) for title in titles]))
    for depth in range(1, _DEEPEST_LINE + 1):
        texts.append(("table", [" ".join((t.page, *t.lines[-depth:])).strip() for t in titles]))
    texts.append(("file", [page_stem(title.file) for title in titles]))
    for name, labels in texts:
        yield name, [_without_facets(label) for label in labels]
        yield name, labels


def _clashes(frames: list[pd.DataFrame], labels: list[str]) -> int:
    """How many rows repeat the groups and age of a row under another title with the same label."""
    codes = pd.factorize(pd.Series(labels))[0]
    return sum(int(f.assign(**{TITLE: codes[f[TITLE]]}).duplicated().sum()) for f in frames)


def _told_apart(parts: list[Part], titles: list[Title]) -> list[Part]:
    frames = [
        stacked([p.frame[[*keys_in(p.frame), "age", TITLE]] for p in same]).drop_duplicates()
        for same in _rivals(parts)
        if len(_numbers(same)) > 1
    ]
    if not _clashes(frames, [""] * len(titles)):
        return parts
    for name, labels in _schemes(titles):
        if not _clashes(frames, labels) and not any(name in part.frame for part in parts):
            return [_labelled(part, name, labels) for part in parts]
    return parts  # they are refused as duplicates


def mentions_place(text: str, place: str) -> bool:
    spaced = [f" {' '.join(map(key, words_of(one)))} " for one in (text, place)]
    return spaced[1] in spaced[0]


def _location_tests(
    selection: Selection, titles: list[Title]
) -> list[Callable[[Part], np.ndarray]]:
    """Ways to find a place, surest first: in a column, as a whole title, or among its words."""
    texts = [(page_stem(title.page), *title.lines) for title in titles]
    named = np.array(
        [
            any(selection.has_location(x) for t in own for x in (t, _without_facets(t)))
            for own in texts
        ]
    )
    mentioned = np.array(
        [
            any(mentions_place(t, place) for t in own for place in selection.locations)
            for own in texts
        ]
    )

    def in_a_column(part: Part) -> np.ndarray:
        found = np.full(len(part.frame), part.located) | named[part.frame[TITLE]]
        for name in keys_in(part.frame):
            labels = [x for x in part.frame[name].unique() if selection.has_location(x)]
            found |= part.frame[name].isin(labels).to_numpy()
        return found

    return [in_a_column, lambda part: mentioned[part.frame[TITLE]]]


def _at_location(parts: list[Part], selection: Selection, findings: Findings) -> list[Part]:
    for part in parts:
        for name in set(keys_in(part.frame)) - {"sex", COUNTED_ON, *PERIODS}:
            findings.offer("location", list(part.frame[name].unique()))
    kept: list[Part] = []
    tests = _location_tests(selection, findings.titles)
    for measures in dict.fromkeys(frozenset(part.origins) for part in parts):
        same = [part for part in parts if frozenset(part.origins) == measures]
        kept += next(filter(None, (_narrowed(same, test) for test in tests)), [])
    return kept


def _refuse_other_place(parts: list[Part], selection: Selection, findings: Findings) -> None:
    """A table with no column of places is not the selected one's if its title names another."""
    titles = [findings.titles[n] for n in _numbers(parts)]
    texts = dict.fromkeys(
        text for title in titles for text in (*title.lines, page_stem(title.file))
    )
    for place in list(findings.offered.get("location", ()))[:_MOST_PLACES_SOUGHT]:
        name = code_and_name(place)[1]
        is_name = len(name) > 2 and read_phrase(name).rest == name and not name.isdecimal()
        if is_name and (text := next((x for x in texts if mentions_place(x, name)), None)):
            raise InputError(
                f"{text!r} names {place!r}, and not {selection.locations[0]!r}; if that is the "
                f"place that you want, use {option('location', place)}"
            )


def _at_places(
    sides: list[list[Part]], selection: Selection, findings: Findings
) -> list[list[Part]]:
    """A selection of places applies to the sides that have places."""
    narrowed = [_at_location(parts, selection, findings) for parts in sides]
    if len(selection.locations) == 1:
        findings.matched.add(("one place", ""))
    if not any(narrowed):
        findings.offer(
            "location", [findings.titles[n].page for own in sides for n in _numbers(own)]
        )
        if not findings.offered["location"]:
            raise InputError("there is no location column to narrow by; leave --location out")
        raise findings.no_match(selection)
    for parts, kept in zip(sides, narrowed, strict=True):
        if not kept:
            _refuse_other_place(parts, selection, findings)
            warn(
                Kind.ASSUMED,
                f"the table of {next(iter(parts[0].origins)).replace('person_years', 'people')} "
                "names no place, so it was taken to be "
                f"of {some(selection.locations)}",
            )
    return [kept or parts for parts, kept in zip(sides, narrowed, strict=True)]


def with_captions(
    sides: list[list[Part]], request: Request, findings: Findings
) -> list[list[Part]]:
    """The selected parts, with any groups that their titles give.

    Each side, such as the deaths or the people, is labelled and selected by itself.
    """
    selection = request.selection
    findings.titles = with_lettered_sexes(findings.titles)
    for facet in ("sex",) if Role.TIME in request.columns else ("sex", "period"):
        sides = [_with_facet(parts, facet, request, findings) for parts in sides]
    if not all(sides):
        raise findings.no_match(selection)
    if (
        selection.periods
        and Role.TIME not in request.columns
        and ("period", "") not in findings.matched
    ):
        raise InputError("there is no year or period column to narrow by; leave --period out")
    if selection.locations:
        sides = _at_places(sides, selection, findings)
    sides = [_told_apart(parts, findings.titles) for parts in sides]
    return [[replace(p, frame=p.frame.drop(columns=TITLE)) for p in parts] for parts in sides]
