"""Read a file again with other options: to try advice, and to check a selection.

Advice is given only if it leads to a believable table. And although rows are selected as they are
read, so that a large file costs little and a fault elsewhere does not matter, a selected group must
have the counts that it has in the whole file. Which columns match, what a dash means and which
areas had no deaths are all judged from the other rows too.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..core.dimensions import COUNTS, HIDDEN, UNKNOWN
from ..core.notes import Note
from ..core.table import AgeTable
from ..errors import InputError
from ..lifetable import believable
from .parts import has_basis
from .remedies import Remedy, Unsettled
from .request import Findings, Selection

MOST_ROWS_CHECKED = 500_000  # a larger file's selection is judged by its own rows alone
_MOST_ROWS_TRIED = 5_000_000  # in all the trials of advice for one refusal
_GROUPS_JUDGED = 500  # so many, evenly spaced, show what is true of most
_MOST_TRIALS, _MOST_STEPS, _MOST_SUGGESTED = 60, 2, 3


@dataclass
class Outcome:
    """Of one reading: its `table` or else its `error`, and all that it had to say."""

    findings: Findings
    notes: list[Note] = field(default_factory=list)
    table: AgeTable | None = None
    error: InputError | None = None


def _doubt_of_most(table: AgeTable) -> str:
    """A wrong unit or meaning spoils most groups. A war spoils a few."""
    every = math.ceil(len(table.groups) / _GROUPS_JUDGED)
    table = table.only(np.arange(len(table.groups)) % every == 0)
    doubts = believable.doubts_of(table)
    is_general = 2 * len(believable.doubted_groups(doubts)) > len(table.groups)
    return believable.in_words(doubts, table) if is_general else ""


def _is_believable(table: AgeTable) -> bool:
    """Counts that come alone have no rates to judge, but they are not fractions, or all alike."""
    deaths = table.frame.get("deaths")
    if deaths is not None and deaths[deaths > 0].median() < 1:  # chance would excuse any such table
        return False
    if has_basis(table.measures) or table.measures[0] not in COUNTS:
        return not _doubt_of_most(table)
    counts = table.frame[table.measures[0]]
    return bool(counts.max() > 1 and counts.nunique() > 1)


def _working(
    remedies: Sequence[Remedy], read_with: Callable[[Remedy], Outcome], rows: int
) -> list[Remedy]:
    """Those that give a believable table, alone or else with the remedy for the next refusal."""
    trials = min(_MOST_TRIALS, _MOST_ROWS_TRIED // max(rows, 1))
    for _ in range(_MOST_STEPS):
        working, further = [], []
        for remedy in remedies[:trials]:
            outcome = read_with(remedy)
            if outcome.table and _is_believable(outcome.table):
                working.append(remedy)
            error = outcome.error
            offered = error.remedies if isinstance(error, Unsettled) else outcome.findings.guesses
            further += [
                remedy.and_then(x) for x in offered if x.options.keys().isdisjoint(remedy.options)
            ]
        if working:
            return working
        remedies, trials = further, max(trials - len(remedies), 0)
    return []


def refusal_of(
    outcome: Outcome, read_with: Callable[[Remedy], Outcome], name: str
) -> InputError | None:
    """A reading's error, with advice that has been tried.

    A table that no population could have is refused too, if a guess made it so.
    """
    error, findings = outcome.error, outcome.findings

    def advice(remedies: Sequence[Remedy]) -> str:
        working = _working(remedies, read_with, findings.rows_read)
        return "; ".join(map(str, working[:_MOST_SUGGESTED]))

    if isinstance(error, Unsettled):
        advised = InputError(f"{error}; {advice(error.remedies) or error.otherwise}")
        advised.note = error.note
        return advised
    if outcome.table and findings.guesses and (doubt := _doubt_of_most(outcome.table)):
        fix = advice(findings.guesses)
        return InputError(f"{name}: {doubt}; {fix}") if fix else None
    return error


def _have_the_same_counts(one: AgeTable, other: AgeTable) -> bool:
    if one.measures != other.measures or not np.array_equal(one.frame["age"], other.frame["age"]):
        return False
    ours, theirs = (table.frame[table.measures].to_numpy(float) for table in (one, other))
    return np.allclose(ours, theirs, rtol=1e-9, equal_nan=True)


def as_in_the_whole(
    narrowed: Outcome, selection: Selection, read_picking: Callable[[Sequence[str]], Outcome]
) -> Outcome:
    """The selected groups as the whole file gives them, if that differs from their own rows.

    `read_picking` reads every label of some facets, and picks the selected ones afterwards. One
    facet may have to stay, as a location does that says which place a second file is of.
    """
    facets = selection.facets_narrowing(narrowed.findings.offered)
    if not facets or narrowed.findings.rows_read > MOST_ROWS_CHECKED:
        return narrowed
    all_but_one = [[x for x in facets if x != staying] for staying in facets]
    outcomes = map(read_picking, filter(None, [facets, *all_but_one]))
    whole = next((outcome for outcome in outcomes if outcome.table), None)
    if not whole or not whole.table:
        return narrowed
    if not narrowed.table:
        return whole
    # The whole file may lack a measure, or leave out a group, for the sake of other groups.
    is_poorer = len(whole.table.groups) < len(narrowed.table.groups) or (
        {*narrowed.table.measures} - {*whole.table.measures, HIDDEN, UNKNOWN}
    )
    return narrowed if is_poorer or _have_the_same_counts(narrowed.table, whole.table) else whole
