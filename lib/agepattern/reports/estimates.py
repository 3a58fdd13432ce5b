"""A report on censuses and surveys: what each file gives, and the life tables that join them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..api.estimating import KINDS, inquiry_of
from ..comparison import Interval
from ..comparison.benchmark import FIRST_YEAR, LAST_YEAR, un_rates
from ..comparison.groups import LEVEL
from ..core.ages import Ages
from ..core.dimensions import BOTH_SEXES
from ..core.notes import Kind, Note, held_notes, unused
from ..datasets.collections import WPP_AGES
from ..errors import InputError
from ..io.variables import NotThisKind
from ..io.vocabulary import key
from ..lifetable import core
from ..notebook import say
from ..plots import surveys as draw
from ..surveys import Inquiry
from ..surveys.estimate_rows import ESTIMATES, estimates_in, in_joinable_form
from ..surveys.inquiry import COLUMNS, MOTHERS, with_intervals
from ..surveys.joining import INQUIRY, Joined
from .findings.words import SEX_WORDS, name_of
from .parts import Panel, show_gallery

SPANS = {"q5": (0, 5), "q 15-49": (15, 50), "q45": (15, 60)}
WORDS = {"q5": "before 5", "q 15-49": "from 15 to 50", "q45": "from 15 to 60"}
_OTHER_METHODS = ("ggb", "seg", "hybrid")
_YEARS_AROUND = 2
_FINISHED = "estimates"  # the kind of file that holds the rows that `estimate` prints
_OF_ANY_FILE = ("where", "sheet", "range", "encoding", "delimiter", "decimal", "relabel")
# Kinds of file, the same in words, and the options that only they take.
_FOR_SOME_FILES = (
    (["children-born"], "children ever born", ("year", "method", "family")),
    (["completeness"], "two censuses", ("years", "deaths", "ages", "open_expectancy")),
    (KINDS, "anything but finished estimates", ("dates",)),
)


def _finished_estimates(file: str, options: Mapping[str, Any]) -> Inquiry:
    reading = {name: options[name] for name in _OF_ANY_FILE if name in options}
    chosen = options.get("columns", {})  # those of other roles are for other files
    columns = {role: heading for role, heading in chosen.items() if role in ESTIMATES.fields}
    rows, variables = estimates_in(file, columns=columns, **reading)
    for heading in reading.get("where", ()):  # it may be meant for another file
        if key(heading) not in map(key, variables.columns):
            unused("where", f"there is no column {heading!r}, so every row was used")
    rows = rows if {"lower", "upper"} <= set(rows) else with_intervals(rows, LEVEL)
    return Inquiry(rows, f"{file}: estimates")


def _pass_on(note: Note, file: str) -> None:
    """An option unused by this file may serve another, and the model takes prevalence."""
    if note.kind is not Kind.NO_EFFECT:
        note.warn()
    elif note.values.get("flag") != "--prevalence":
        replace(note, group=f"in {Path(file).name}").warn()


def _of_file(file: str, options: Mapping[str, Any]) -> dict[str, Inquiry]:
    """By kind, whatever its columns allow. A survey of women may have births and siblings too."""
    found: dict[str, Inquiry] = {}
    for kind in (_FINISHED, *KINDS):
        # A survey's summary of children says nothing that its histories do not.
        if _FINISHED in found or (kind == "children-born" and "births" in found):
            continue
        # A survey has its own date.
        own = {name: x for name, x in options.items() if name != "year" or kind == "children-born"}
        with suppress(NotThisKind), held_notes() as notes:
            if kind == _FINISHED:
                found[kind] = _finished_estimates(file, own)
            else:
                found[kind] = inquiry_of(kind, file, (), LEVEL, own)
        for note in notes if kind in found else ():
            _pass_on(note, file)
    if not found:
        raise InputError(
            f"{file} has no birth histories, sibling histories, children ever born, censuses or "
            "estimates that can be recognised; `agepattern estimate` says which columns it lacks"
        )
    return found


def _warn_of_unused(options: Mapping[str, Any], kinds: set[str]) -> None:
    """Name each option that is for a kind of file that was not among the `kinds` read."""
    for served, words, names in _FOR_SOME_FILES:
        for name in names if kinds.isdisjoint(served) else ():
            if name in options:
                unused("census_year" if name == "year" else name, f"no file was read for {words}")
    if "children-born" in kinds and "family" in options and options.get("method") != "trussell":
        unused("family", "it chooses Trussell's coefficients; add --method trussell")


@dataclass(frozen=True)
class Evidence:
    """The `inquiries`, and all their `rows` with the number of each one's inquiry."""

    inquiries: list[Inquiry]
    rows: pd.DataFrame

    @classmethod
    def of(cls, files: Sequence[str], options: Mapping[str, Any]) -> "Evidence":
        given = {name: value for name, value in options.items() if value is not None}
        by_file = [_of_file(file, given) for file in files]
        _warn_of_unused(given, {kind for found in by_file for kind in found})
        inquiries = [inquiry for found in by_file for inquiry in found.values()]
        for one in inquiries:
            if others := set(one.estimates) - {*COLUMNS, "sex", MOTHERS}:
                raise InputError(
                    f"{Path(one.understood.partition(': ')[0]).name} has several populations; "
                    f"choose one with --where {others.pop()}=VALUE"
                )
        return cls(inquiries, in_joinable_form([one.estimates for one in inquiries]))

    @property
    def tables(self) -> list[pd.DataFrame]:
        return [one.estimates for one in self.inquiries]

    def shown(self, used: pd.DataFrame) -> pd.DataFrame:
        """The probabilities that are drawn, each marked by whether it `is_used`."""
        keys = [INQUIRY, "sex", MOTHERS, "method", "indicator", "year"]
        rows = self.rows[
            self.rows["indicator"].isin(SPANS) & ~self.rows["method"].isin(_OTHER_METHODS)
        ]
        rows = rows.merge(used[keys].drop_duplicates().assign(is_used=True), how="left")
        return rows.dropna(subset="value").assign(is_used=lambda own: own["is_used"].notna())


def _dying(mx: np.ndarray, ages: Ages, name: str, sex: str) -> np.ndarray:
    return core.dying(mx, ages, ages.between(*SPANS[name]), sex)


def of_table(joined: Joined, name: str) -> Interval:
    (batch,) = joined.schedules.batches()
    assert batch.draws is not None and batch.sex
    value, draws = (_dying(x[0], batch.ages, name, batch.sex) for x in (batch.mx, batch.draws))
    return Interval.around(float(value), draws)


def un_line(place: str, name: str, sex: str, years: Sequence[float]) -> pd.Series:
    dates = np.clip(
        np.arange(min(years) - _YEARS_AROUND, max(years) + _YEARS_AROUND), FIRST_YEAR, LAST_YEAR
    )
    rates = np.array([un_rates(place, sex, date) for date in dates])
    return pd.Series(_dying(rates, WPP_AGES, name, sex), dates)


def over_time(
    evidence: Evidence, tables: Mapping[str, Joined], date: float, place: str | None
) -> None:
    say("The estimates over time", "h2")
    rows, panels = evidence.shown(pd.concat(one.used for one in tables.values())), []
    for (name, sex), own in rows.groupby(["indicator", "sex"], sort=False):
        sex = sex if sex in tables else BOTH_SEXES
        un = un_line(place, str(name), sex, [date, *own["year"]]) if place else None
        figure = partial(
            draw.over_time,
            rows=own,
            label=f"Deaths {WORDS[str(name)]}, per 1,000",
            joined=(date, *of_table(tables[sex], str(name))),
            un=un,
        )
        panels.append(Panel(f"Dying {WORDS[str(name)]}, {SEX_WORDS[sex]}", figure))
    caption = (
        "Each estimate at the middle of the time that it describes, with its 95% interval. Those "
        "of surveys allow for sampling alone. A hollow point was not used."
    )
    if place:
        caption += (
            " The UN's line is interpolated between five-year periods, and may rest on these same "
            "data."
        )
    show_gallery(panels, caption, "Estimates by year, as points with intervals.")


_OF_BIRTHS = {
    "deaths by month": "Age at death, in months",
    "births by year": "Years before the survey",
}


def _panels(name: str, table: pd.DataFrame) -> list[Panel]:
    if name in _OF_BIRTHS:
        return [
            Panel(name.capitalize(), partial(draw.counts, table=table, xlabel=_OF_BIRTHS[name]))
        ]
    if name != "censuses":
        return [Panel("Death rates of siblings", partial(draw.sibling_rates, rows=table))]
    return [
        Panel(f"{heading}, {name_of([sex])}", partial(figure, points=own))
        for sex, own in table.groupby(table.get("sex", np.full(len(table), BOTH_SEXES)))
        for heading, figure in (
            ("Growth balance", draw.growth_balance),
            ("Generations", draw.generations),
        )
    ]


def diagnostics(evidence: Evidence) -> None:
    tables = [pair for one in evidence.inquiries for pair in one.diagnostics.items()]
    if not tables:
        return
    say("Diagnostics", "h2")
    names = {name for name, _ in tables}
    if names & set(_OF_BIRTHS):
        say(
            "Deaths should fall smoothly with age: a spike at 12 months holds infants' deaths. "
            "Births should change smoothly from year to year: a dip beside a peak means that some "
            "were moved."
        )
    if "censuses" in names:
        say(
            "If the methods' assumptions hold, the points of growth balance lie on a straight "
            "line, and completeness by generation is level. Migration bends them at young ages, "
            "and overstated ages at old ones. The filled points and the shaded ages were used."
        )
    panels = [panel for name, table in tables for panel in _panels(name, table)]
    show_gallery(panels, "Checks on the data behind the estimates.", "A diagnostic figure.")
