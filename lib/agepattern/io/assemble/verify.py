"""Choose how to read a table's numbers, and let its other columns check the choice."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core.dimensions import COUNTS, HIDDEN, UNKNOWN, Dimension
from ...core.notes import Kind, Note, held_notes, unused, warn
from ...core.table import AgeTable, first_ages
from ...errors import InputError, some
from .. import remedies
from ..meaning.roles import dimension_named, dimensions_of
from ..numbers import cell_error
from ..parts import BASES, MEASURES, ROW, Part, group_starts, has_basis
from ..request import Findings, Request
from ..vocabulary import column_role, key
from .agreement import UNITLESS, WITNESSES, Gap, gap_to
from .causes import causes_to_add
from .checks import check_values, label_ages, plain_labels, refuse_fragments
from .gaps import with_gaps_filled, with_short_groups_closed
from .last_age import closed_by_ex, last_rows, with_last_age_settled, without_unexposed_tail
from .order import each_cause, in_order, void_rows
from .picking import Picking
from .suppressed import with_ranges_settled

# Gaps in life expectancy, in years. Conventions and rounding explain the first.
_AGREES, TOLERANCE, _FAR = 0.1, 0.3, 3.0
_TRIAL_GROUPS = 5


@dataclass(frozen=True)
class Reading:
    """One way to read the numbers.

    `unit` replaces the stated unit of the basis's last measure. `ax` is "years", "fraction" or
    "unused". `rate_is_qx` takes a column that is worded as a rate for a probability.
    """

    basis: tuple[str, ...]
    unit: float | None = None
    ax: str = "years"
    rate_is_qx: bool = False


@dataclass
class Attempt:
    reading: Reading
    table: pd.DataFrame | None = None
    used: list[str] = field(default_factory=list)
    error: InputError | None = None
    gap: Gap | None = None
    witness: str = ""
    remarks: list[str] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)

    @property
    def years(self) -> float:
        return np.inf if self.error else self.gap.years if self.gap else 0.0


def available_bases(
    part: Part, request: Request, unnamed: Sequence[str] = ()
) -> list[tuple[str, ...]]:
    """What a life table could be built from, best first."""
    present = [name for name in MEASURES if name in part.origins]
    measure = request.measure if request.measure in MEASURES else None
    if measure and measure not in present:
        raise InputError(
            f"there is no column of {measure}; found {some(present, 8)}. Name it with --column "
            f"{measure}=NAME"
        )
    if measure == "ex" or set(present) - {"ax"} == {"ex"}:
        return [("ex",)]
    bases = [basis for basis in BASES if set(basis) <= set(present)]
    wanted = {measure} if measure else set(request.columns)
    bases = [basis for basis in bases if wanted & set(basis)] or ([] if measure else bases)
    if not bases and request.schema.lone_counts and present[0] in COUNTS:
        return [(present[0],)]
    if not bases:
        need = "person_years" if "deaths" in present else "deaths"
        raise remedies.Unsettled(f"it holds {some(present)} but no {need}").offering(
            remedies.naming_columns(unnamed, need),
            f"name the column with --column {need}=NAME, or give the file that holds it as well",
        )
    if len(bases) > 1:  # a measure that only some of the tables have would lose the others
        bases.sort(key=lambda basis: void_rows(part.frame, basis).sum())
    return bases


def _some_groups(frame: pd.DataFrame) -> pd.DataFrame:
    edges = np.append(group_starts(frame), len(frame))
    chosen = np.unique(np.linspace(0, len(edges) - 2, _TRIAL_GROUPS).astype(int))
    rows = np.concatenate([np.arange(edges[i], edges[i + 1]) for i in chosen])
    return frame.take(rows).reset_index(drop=True)


def _deaths_are_dx(frame: pd.DataFrame) -> bool:
    """Whether the "deaths" are only the differences of the life table's survivors."""
    if "lx" not in frame or "deaths" not in frame:
        return False
    fall = frame["lx"].diff(-1)
    close = (frame["deaths"] - fall).abs() <= 2e-5 * frame["lx"].max()
    return bool(close.mean() > 0.8)


class _Ordered(NamedTuple):
    """The rows in order, with the warnings and remarks that putting them so gave."""

    table: AgeTable
    notes: list[Note]
    remarks: list[str]


class _Verifier:
    def __init__(
        self,
        part: Part,
        dimensions: Sequence[Dimension],
        request: Request,
        sex: str | None,
        findings: Findings,
    ) -> None:
        self.part, self.dimensions, self.request, self.sex = part, dimensions, request, sex
        self.findings = findings
        self._ordered: dict[tuple[str, ...], _Ordered] = {}

    def ordered(self, basis: tuple[str, ...]) -> _Ordered:
        if basis not in self._ordered:
            for name in basis:
                if fault := self.part.origins[name].fault:
                    raise fault
            remarks: list[str] = []
            with held_notes() as notes:
                table = in_order(
                    self.part.frame,
                    self.dimensions,
                    basis,
                    self.request,
                    remarks,
                    self.findings.matched,
                )
                if has_basis(basis):
                    refuse_fragments(table, self.request, self.findings.offered)
            self._ordered[basis] = _Ordered(table, notes, remarks)
        return self._ordered[basis]

    def witness(self, reading: Reading, frame: pd.DataFrame) -> str:
        usable = (name for name in WITNESSES if name in frame and name not in reading.basis)
        return next((name for name in usable if (frame[name] > 0).any()), "")

    def converted(self, frame: pd.DataFrame, reading: Reading) -> pd.DataFrame:
        name = reading.basis[-1]
        if reading.unit:
            frame = frame.assign(
                **{name: frame[name] * self.part.origins[name].unit / reading.unit}
            )
        if reading.rate_is_qx:
            frame = frame.assign(qx=frame["mx"]).drop(columns="mx")
        elif name != "qx" and "qx" in frame and frame["qx"].max() > 1:  # only a witness, in a unit
            frame = frame.assign(qx=frame["qx"] / 10 ** np.ceil(np.log10(frame["qx"].max())))
        return frame.drop(columns="ax", errors="ignore") if reading.ax == "unused" else frame

    def attempt(self, reading: Reading, in_full: bool = False) -> Attempt:
        """Read some of the groups, or all, in one way."""
        result = Attempt(reading)
        basis = ("qx",) if reading.rate_is_qx else reading.basis
        try:
            ordered = self.ordered(reading.basis)
            frame = ordered.table.frame
            frame = self.converted(frame if in_full else _some_groups(frame), reading)
            result.remarks = list(ordered.remarks)
            with held_notes() as more:
                frame = without_unexposed_tail(frame, basis)
                if self.request.schema.gaps and basis[0] in COUNTS and not self.request.last_age:
                    frame = with_short_groups_closed(frame)
                frame = with_last_age_settled(frame, basis, self.request.last_age, result.remarks)
                frame = closed_by_ex(frame, basis, result.remarks).copy(deep=False)
                if self.request.schema.gaps and basis[0] in COUNTS:
                    frame = with_gaps_filled(frame, list(basis), self.request.schema.marks_unknown)
            result.notes = [*ordered.notes, *more]
            widths = label_ages(frame)
            if reading.ax == "fraction":
                frame["ax"] = frame["ax"] * np.where(np.isinf(widths), np.nan, widths)
            extras = ("ax", "ex") if basis[0] in ("qx", "lx") else ("ax",)
            result.used = [*basis, *(name for name in extras if name in frame)]
            for name in set(result.used) & set(self.part.origins) - set(basis):
                if fault := self.part.origins[name].fault:
                    raise fault
            check_values(frame, result.used, widths, self.part.origins)
        except InputError as error:
            result.error = error
            return result
        result.table, result.witness = frame, self.witness(replace(reading, basis=basis), frame)
        if result.witness:
            result.gap = gap_to(result.witness, frame, result.used, self.sex, TOLERANCE)
        return result

    def stated(self, basis: tuple[str, ...]) -> Reading:
        """The reading that the headings give, unless the numbers alone show another unit."""
        name, frame = basis[0], self.part.frame
        if name not in ("mx", "qx") or self.request.per:
            return Reading(basis)
        unit = self.part.origins[name].unit
        largest = frame[name].max() * unit
        if unit > 1 and largest <= 1 and first_ages(frame["age"]).max() >= 75:
            return Reading(basis, unit=1)  # a title's unit was that of another column
        if name == "qx" and unit == 1 and largest in remedies.UNITS:
            return Reading(basis, unit=largest)  # everyone dies in the open group
        return Reading(basis)

    def variants(self, basis: tuple[str, ...]) -> Iterator[Reading]:
        """Every reading of one basis, likeliest first."""
        first, origins = self.stated(basis), self.part.origins
        units: list[float | None] = [first.unit]
        if basis[0] in ("mx", "qx") and not self.request.per:
            units += (1, *remedies.UNITS)
        elif "person_years" in basis:
            units.append(1 / 1000)
        for unit in units:
            for ax in ("years", "fraction", "unused") if "ax" in origins else ("years",):
                yield Reading(basis, unit, ax)
                if basis == ("mx",) and not origins["mx"].sure and "qx" not in origins:
                    yield Reading(basis, unit, ax, rate_is_qx=True)

    def best(self, bases: list[tuple[str, ...]]) -> Attempt:
        """The first reading, unless the table's own ex or lx shows another to be right."""
        first = self.attempt(self.stated(bases[0]))
        origin = self.part.origins[bases[0][0]]
        enough = TOLERANCE if origin.sure or bases[0][0] in COUNTS else _AGREES
        if first.years <= enough or origin.fault:
            return first
        # A column that is plainly named, or real counts, are not passed over for a small gap.
        stays = origin.sure if bases[0][0] not in COUNTS else first.years < _FAR
        agreeing = []
        for basis in bases[:1] if stays else bases:
            for reading in self.variants(basis):
                other = self.attempt(reading)
                if other.gap and other.witness in UNITLESS and other.years <= TOLERANCE:
                    agreeing.append(other)
                    if other.years <= _AGREES:
                        return other
        return min(agreeing, key=lambda attempt: attempt.years, default=first)


def _explain(attempt: Attempt, preferred: tuple[str, ...], part: Part, findings: Findings) -> None:
    """Say how the reading differs from what the headings suggest."""
    reading = attempt.reading
    origin = part.origins[reading.basis[-1]]
    unit = reading.unit or origin.unit
    if unit != 1:
        size = f"per {unit:,.0f}" if unit > 1 else f"in units of {1 / unit:,.0f}"
        findings.remarks.append(f"{reading.basis[-1]} {size}")
    if reading.ax != "years":
        what = "a share of the interval" if reading.ax == "fraction" else "not ax, and was not used"
        findings.remarks.append(f"{part.origins['ax'].heading!r} is {what}")
    if reading.rate_is_qx:
        findings.remarks.append(f"{origin.heading!r} is qx, by the table's own {attempt.witness}")
    if reading.basis != preferred:
        passed = some(repr(part.origins[name].heading) for name in preferred)
        said = f"used {origin.heading!r} and not {passed}, to agree with its {attempt.witness}"
        if preferred[0] in COUNTS:
            warn(Kind.DISAGREEMENT, said)
        else:
            findings.remarks.append(said)


def _report_gap(attempt: Attempt, gap: Gap, better: Attempt | None, part: Part) -> None:
    """Give both figures, or refuse if the column was only a guess and they are far apart."""
    origins = part.origins
    used = " and ".join(repr(origins[name].heading) for name in attempt.reading.basis)
    more = f" and {gap.groups_apart - 1:,} more" if gap.groups_apart > 1 else ""
    said = (
        f"life expectancy at age {gap.age} is {gap.ours:.2f} from {used}, but {gap.theirs:.2f} by "
        f"the file's own {origins[attempt.witness].heading!r}"
        + (f" ({gap.group}{more})" if gap.group else "")
    )
    is_guess = not any(origins[name].sure or name in COUNTS for name in attempt.reading.basis)
    if gap.years > _FAR and attempt.witness in UNITLESS and is_guess:
        raise InputError(
            f"{said}; if {used} is the column to trust, add --column "
            f"{attempt.reading.basis[0]}={used}"
        )
    advice = ""
    if better and better.witness == attempt.witness:
        advice = f"--measure {better.reading.basis[0]} agrees with it"
    warn(Kind.DISAGREEMENT, said, advice, grave=gap.years > _FAR)


def _lone_counts(verifier: _Verifier, basis: tuple[str, ...], findings: Findings) -> AgeTable:
    """Deaths with no people, or people with no deaths: in order, but with their gaps and blanks."""
    table, notes, remarks = verifier.ordered(basis)
    for note in notes:
        note.warn()
    is_blank = table.frame[basis[0]].isna()
    if verifier.request.schema.whole and is_blank.any():
        heading = verifier.part.origins[basis[0]].heading
        raise cell_error(table.frame[ROW][is_blank].iloc[0], heading, "the value is missing")
    lacking = "a population" if basis == ("deaths",) else "deaths"
    findings.remarks += [*remarks, f"a life table needs {lacking} as well"]
    frame = table.frame[[*table.names(), "age", *basis, *([HIDDEN] if HIDDEN in table else [])]]
    return table.with_frame(frame.assign(age=plain_labels(frame)))


def verified(part: Part, request: Request, findings: Findings, sex: str | None) -> AgeTable:
    """The checked table: groups, age, and the measures that a life table is built from."""
    unpooled = [
        x
        for x in request.pool
        if {("pool", key(x)), ("pool", column_role(x))}.isdisjoint(findings.matched)
    ]
    request = replace(request, pool=unpooled)  # the rest were summed before the join
    dimensions = dimensions_of(part.frame, request)
    picking = Picking(request.picking, part.frame, dimensions)
    if picking.wanted:
        pool = [dimension_named(x, [one.name for one in dimensions]) for x in request.pool]
        part = replace(part, frame=picking.before_pooling(part.frame, pool))
    table = _best_reading(_Verifier(part, dimensions, request, sex, findings), findings)
    if request.per and not {"mx", "qx"} & set(table.measures):
        unused("per", f"it is the unit of rates, and the table is of {some(table.measures)}")
    if request.missing_as_zero and ("missing_as_zero", "") not in findings.matched:
        unused("missing_as_zero", "no count of deaths is missing")

    def picked(whole: AgeTable) -> AgeTable:
        return whole.only(picking.is_kept(whole.groups.labels, whole.names()))

    by_cause = each_cause(part.frame, dimensions, request)
    if (table := picked(table)).frame.empty:
        raise InputError("no group has all the selected labels")
    return replace(table, by_cause=by_cause and picked(by_cause))


def _guesses(attempt: Attempt, verifier: _Verifier) -> list[remedies.Remedy]:
    """Other readings of what neither the file nor the user has said."""
    request, name = verifier.request, attempt.reading.basis[-1]
    origin, found = verifier.part.origins[name], []
    if (attempt.reading.unit or origin.unit) == 1:
        if name in ("mx", "qx") and not request.per:
            found += remedies.other_units()
        elif name == "person_years":
            found += remedies.other_units_of_people(origin.heading)
    ordered = verifier.ordered(attempt.reading.basis).table.frame
    last_ages = ordered["age"].take(last_rows(ordered)).unique()
    if not request.last_age and any(str(label).isdecimal() for label in last_ages):
        found.append(remedies.LAST_AGE_CLOSED)
    return found


def _best_reading(verifier: _Verifier, findings: Findings) -> AgeTable:
    part, request = verifier.part, verifier.request
    bases = available_bases(part, request, list(findings.unnamed))
    if not has_basis(bases[0]) and bases[0][0] in COUNTS:
        return _lone_counts(verifier, bases[0], findings)
    # A file's other columns describe its own groups, and so cannot check their sums.
    is_summed = bool(request.pool or causes_to_add(part.frame, verifier.dimensions, request))
    counted = bases[0] == BASES[0] and len(bases) > 1 and not is_summed
    if counted and "lx" in part.origins and _deaths_are_dx(verifier.ordered(bases[0]).table.frame):
        findings.remarks.append(f"{part.origins['deaths'].heading!r} is the life table's dx")
        bases = bases[1:]
    has_choice = len(part.origins) > len(bases[0]) and not is_summed
    reading = verifier.best(bases).reading if has_choice else verifier.stated(bases[0])
    attempt = verifier.attempt(reading, in_full=True)
    if attempt.table is None:
        raise attempt.error or InputError("it cannot be read")
    for note in attempt.notes:
        note.warn()
    findings.remarks += attempt.remarks
    findings.guesses = _guesses(attempt, verifier)
    _explain(attempt, bases[0], part, findings)
    if attempt.gap and attempt.years > TOLERANCE:
        others = (verifier.attempt(verifier.stated(b)) for b in bases if b != reading.basis)
        better = next((x for x in others if x.gap and x.years <= TOLERANCE), None)
        _report_gap(attempt, attempt.gap, better, part)
    ordered = verifier.ordered(reading.basis).table
    marks = [UNKNOWN] if UNKNOWN in attempt.table else []
    frame = attempt.table[[*ordered.names(), "age", *attempt.used, *marks]]
    if HIDDEN in attempt.table and "deaths" in frame:
        frame = with_ranges_settled(frame, attempt.table, part.origins["deaths"], request.schema)
    return ordered.with_frame(frame)
