"""The measure of numbers that no heading or title names."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...core.dimensions import COUNTS, PERIODS
from ...core.notes import Kind, warn
from ...errors import InputError, some
from ..parts import (
    MEASURES,
    TITLE,
    UNNAMED,
    Origin,
    Part,
    group_numbers,
    has_basis,
    keys_in,
    stacked,
)
from ..remedies import ROWS_ARE_DEATHS, Unsettled, any_columns, any_measure
from ..request import Findings, Request
from ..titles import page_stem, title_measure
from ..vocabulary import read_age, read_phrase
from .recognise import RADIXES, life_table_columns

_TABLE = "_table"
_POPULATION_TO_DEATHS = 10  # at least; no population loses a tenth of itself in a year


def _named(part: Part, measure: str, request: Request) -> Part:
    origin, values = part.origins[UNNAMED], part.frame[UNNAMED]
    unit = request.per or origin.unit if measure in ("mx", "qx") else 1
    if measure in COUNTS and origin.unit > 100:
        unit = 1 / origin.unit
    frame = part.frame.drop(columns=UNNAMED).assign(**{measure: values / unit})
    origin = replace(origin, unit=unit, is_population=measure == "person_years")
    others = {name: one for name, one in part.origins.items() if name != UNNAMED}
    return replace(part, frame=frame, origins=others | {measure: origin})


def _from_numbers(parts: list[Part]) -> str | None:
    """qx or lx, when the numbers can be nothing else."""
    frame = pd.concat([part.frame[["age", UNNAMED]] for part in parts]).dropna()
    starts = {label: read_age(label).start for label in frame["age"].unique()}
    age, values = frame["age"].map(starts).to_numpy(float), frame[UNNAMED].to_numpy()
    if np.isnan(age).all():
        return None
    if (values[age == np.nanmax(age)] == 1).all() and (values <= 1).all():
        return "qx"
    at_birth = values[age == 0]
    if len(at_birth) and np.isin(at_birth, RADIXES).all() and values.max() == at_birth.max():
        return "lx"
    return None


def _recognised(parts: list[Part], findings: Findings) -> list[Part]:
    """The parts by measure, if the labels of one group prove to be a life table's columns."""
    frame = stacked([part.frame for part in parts])
    for name in (name for name in keys_in(frame) if name not in ("sex", *PERIODS)):
        others = frame.drop(columns=name).assign(**{_TABLE: frame[TITLE]})
        one = frame[group_numbers(others) == 0]
        one = one.assign(age=[read_age(label).start for label in one["age"]]).dropna(subset="age")
        if one.duplicated(["age", name]).any():
            continue
        if not (found := life_table_columns(one.pivot(index="age", columns=name, values=UNNAMED))):
            continue
        findings.remarks += [f"{label!r} is {found[label][0]}, by its numbers" for label in found]
        result = []
        for label, (measure, unit) in found.items():
            rows = frame[frame[name] == label]
            holders = [
                part for part in parts if name in part.frame and (part.frame[name] == label).any()
            ]
            fault = next(filter(None, (part.origins[UNNAMED].fault for part in holders)), None)
            values = rows.drop(columns=[name, UNNAMED]).assign(**{measure: rows[UNNAMED] / unit})
            origin = Origin(label, unit=unit, fault=fault)
            result.append(Part(values, {measure: origin}, parts[0].located))
        return result
    return []


def _typical(parts: list[Part], measure: str) -> float:
    values = pd.concat([part.frame[measure] for part in parts])
    return float(values[values > 0].median())


def _from_file_name(parts: list[Part], findings: Findings) -> str | None:
    """Deaths or population, where the file's name says so and the numbers could be counts."""
    name = page_stem(findings.titles[parts[0].frame[TITLE].iloc[0]].file)
    measure = title_measure(read_phrase(name))
    if measure in ("deaths", "person_years") and _typical(parts, UNNAMED) >= 1:
        findings.remarks.append(f"taken as {measure} from the file's name")
        return measure
    return None


def _as_counts(pages: dict[str, list[Part]], named: list[Part]) -> dict[str, str]:
    """Deaths and population, where there are two tables and one is far the larger."""
    sizes = {page: _typical(parts, UNNAMED) for page, parts in pages.items()}
    known = {name for part in named for name in part.origins} - {"mx"}
    for name in known:
        sizes[name] = _typical([part for part in named if name in part.origins], name)
    if len(sizes) != 2 or not known <= {"deaths", "person_years"}:
        return {}
    small, large = sorted(sizes, key=lambda name: sizes[name])
    apart = sizes[large] > _POPULATION_TO_DEATHS * sizes[small] and sizes[small] >= 1
    if not apart or small == "person_years" or large == "deaths":
        return {}
    guess = {
        page: name for page, name in ((small, "deaths"), (large, "person_years")) if page in pages
    }
    warn(
        Kind.ASSUMED,
        "nothing says what the numbers are, so by their size "
        + " and ".join(f"{page!r} was taken as {name}" for page, name in guess.items()),
    )
    return guess


def _refusal(parts: list[Part]) -> InputError:
    headings = list(dict.fromkeys(part.origins[UNNAMED].heading for part in parts))
    each = any_columns(headings) if any("group" in part.frame for part in parts) else []
    return Unsettled(f"the columns {some(map(repr, headings))} do not say what they hold").offering(
        [*each, *any_measure(), ROWS_ARE_DEATHS],
        "say so with --measure, or for each of them with --column, such as --column deaths=NAME. "
        "Deaths need a population too",
    )


def with_measures_named(parts: list[Part], request: Request, findings: Findings) -> list[Part]:
    unnamed = [part for part in parts if UNNAMED in part.origins]
    named = [part for part in parts if UNNAMED not in part.origins]
    if not unnamed:
        return parts
    pages: dict[str, list[Part]] = {}
    for part in unnamed:
        title = findings.titles[part.frame[TITLE].iloc[0]]
        pages.setdefault(title.page if request.alone else title.file, []).append(part)
    measures = {name for part in named for name in part.origins}
    if has_basis(measures):
        # Counts are better than the rounded rates beside them, and a second file is there for that.
        if "deaths" in measures and not request.alone and _as_counts(pages, named):
            return named + [_named(part, "person_years", request) for part in unnamed]
        headings = dict.fromkeys(repr(part.origins[UNNAMED].heading) for part in unnamed)
        where = f" in {some(map(repr, pages))}" if any(pages) else ""
        warn(
            Kind.LEFT_OUT,
            f"left out the numbers under {some(headings)}{where}, since nothing says what they are",
        )
        return named
    if recognised := _recognised(unnamed, findings):
        return named + recognised
    if measure := request.measure if request.measure in MEASURES else _from_numbers(unnamed):
        return named + [_named(part, measure, request) for part in unnamed]
    by_name = {page: _from_file_name(own, findings) or "" for page, own in pages.items()}
    is_one_each = len(pages) == 1 or not request.alone
    if guess := by_name if is_one_each and all(by_name.values()) else _as_counts(pages, named):
        return named + [_named(p, guess[page], request) for page, own in pages.items() for p in own]
    raise next(filter(None, (p.origins[UNNAMED].fault for p in unnamed)), _refusal(unnamed))
