"""Which columns of a panel label its rows, and which hold its numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ...core.dimensions import HIV_INPUTS, PERIODS, PLACES
from ...errors import InputError, choose
from ...lifetable.core import SEXES
from ..numbers import is_entry, is_number
from ..parts import MEASURES
from ..request import CHOSEN_ROLES, Request
from ..sources.sheet import column_letter
from ..vocabulary import age_heading_rank, column_role, key, read_phrase, sex_of, sexes_of, years_of
from ..vocabulary.headings import LOOSE_AGE_HEADING
from ..vocabulary.input_names import input_name
from ..vocabulary.words import mentions, words_of
from .grid import Line
from .header import Panel

GROUPS = ("sex", *PERIODS, *PLACES, "variant", *HIV_INPUTS)
_LONGEST_FLAG = 3  # characters


@dataclass
class Layout:
    """Column positions by role.

    `unknown` columns become groups if they split the rows into schedules, and `asides` only if
    nothing else does. `chosen` gives the measure that the user named for a column, and `inputs`
    the input of a model that a column holds. With `fills_down`, a blank repeats the label above.
    `where` has the columns that the user selects by. Those `passed_over` repeat the age, or are not
    wanted by the user.
    """

    age: int
    headings: dict[int, tuple[str, ...]]
    values: list[int] = field(default_factory=list)
    chosen: dict[int, str] = field(default_factory=dict)
    groups: dict[int, str] = field(default_factory=dict)
    roles: dict[str, int] = field(default_factory=dict)
    unknown: list[int] = field(default_factory=list)
    asides: list[int] = field(default_factory=list)
    inputs: dict[int, str] = field(default_factory=dict)
    fills_down: bool = True
    chosen_roles: dict[int, str] = field(default_factory=dict)
    where: dict[str, list[int]] = field(default_factory=dict)
    passed_over: list[int] = field(default_factory=list)

    def name(self, position: int) -> str:
        return " ".join(self.headings[position]) or f"column {column_letter(position)}"

    def role(self, position: int) -> str | None:
        if position in self.chosen_roles:
            return self.chosen_roles[position]
        parts = self.headings[position]
        roles = (column_role(text) for text in (" ".join(parts), *reversed(parts)))
        return next(filter(None, roles), None)

    def among(self, names: Sequence[str]) -> list[int]:
        return [j for j, name in self.groups.items() if name in names]

    @property
    def places(self) -> list[int]:
        others = [j for j in (*self.groups, *self.unknown) if self.role(j) == "place"]
        return self.among(PLACES) + others

    @property
    def namers(self) -> list[int]:
        """The columns that may name a place in another way, as by its code."""

        def is_of_places(heading: str) -> bool:
            return any(column_role(word) in ("place", "iso", *PLACES) for word in words_of(heading))

        return [j for j in self.needed if j in self.places or is_of_places(self.name(j))]

    @property
    def times(self) -> list[int]:
        return self.among(PERIODS) + [j for j in self.groups if self.role(j) == "time"]

    @property
    def needed(self) -> set[int]:
        listed = (self.values, self.groups, self.unknown, self.asides, self.roles.values())
        return {self.age}.union(*listed, self.inputs, *self.where.values())


def _matching(layout: Layout, wanted: str) -> list[int]:
    """Every column that a name fits: by its whole heading, one row of it, or its letter."""
    spellings = {j: {layout.name(j), *parts} for j, parts in layout.headings.items()}
    exact = [j for j, texts in spellings.items() if wanted in texts]
    loose = [j for j, texts in spellings.items() if key(wanted) in map(key, texts)]
    return exact or loose or [j for j in spellings if column_letter(j) == wanted]


def _named(layout: Layout, names: Sequence[str], strict: bool) -> list[int]:
    found = []
    for name in names:
        found += (matching := _matching(layout, name))
        if strict and not matching:
            choose(
                "column", name, dict.fromkeys(filter(None, map(" ".join, layout.headings.values())))
            )
    return found


def _role_by_content(cells: list[str]) -> str | None:
    """Sex or period, for a column with no heading."""
    labels = {cell for cell in cells if cell}
    if labels and all(years_of(label) and read_phrase(label).is_label for label in labels):
        return "year" if all(map(str.isdecimal, labels)) else "period"
    sexes = set(sexes_of(label for label in labels if not is_number(label)).values())
    if None not in sexes and sexes & {"male", "female"} and not any(map(is_number, labels)):
        return "sex"
    return None


def _explains_sex_codes(heading: str, cells: list[str]) -> bool:
    """A heading such as "Sex (1 = men, 2 = women)" over sexes, or "female" over 0 and 1."""
    if sex_of(heading, codes=False) in SEXES and len(heading) > 1:
        return bool(cells) and set(cells) <= {"0", "1"}
    mentions_sex = any(column_role(word) == "sex" for word in words_of(heading))
    return mentions_sex and all(sexes_of(filter(None, cells)).values())


def _is_flag(layout: Layout, position: int, cells: list[str]) -> bool:
    """A column of marks such as "e" or "p" beside a column of numbers."""
    parts, left = layout.headings[position], layout.headings.get(position - 1, ())
    unheaded = parts == left[: len(parts)] or parts[-1:] == left[-1:]
    marks = all(len(cell) <= _LONGEST_FLAG and not is_number(cell) for cell in cells)
    return position - 1 in layout.values and unheaded and marks


def _add_group(layout: Layout, position: int, role: str) -> None:
    for j in layout.among([role]) if role in PERIODS else ():
        if mentions("registration", layout.name(j)):  # the year of death comes first
            layout.groups[j] = layout.name(j)
    name = layout.name(position) if role in layout.groups.values() else role
    if name not in layout.groups.values():
        layout.groups[position] = name


def _classify(layout: Layout, position: int, cells: list[str], request: Request) -> None:
    parts = layout.headings[position]
    present = [cell for cell in cells if is_number(cell) or not is_entry(cell)]
    # Among the labels, "01 HIV" is a code with its name, and no number with a flag.
    numbers = [x for x in present if position > layout.age or not x[-1:].isalpha()]
    numeric = any(map(is_number, numbers)) or (bool(parts) and not present)
    role, meaning = layout.role(position), read_phrase(" ".join(parts))
    if role in ("year", "period") and meaning.measure and len(parts) > 1:
        role = None  # "Years" under "Life expectancy" is a unit
    if role and len(parts) > 1 and numeric and position > layout.age and meaning.measure:
        role = None
    # Numbers before the ages, such as an area's code, do not end the labels.
    is_among_labels = position < layout.age or max(layout.values, default=0) <= layout.age
    if not parts and is_among_labels:
        role = _role_by_content(cells)
    headed = {sex_of(layout.name(j), codes=False) for j in layout.headings}
    is_one_of_two = sex_of(layout.name(position), codes=False) in SEXES and set(SEXES) <= headed
    if parts and not (role or is_one_of_two) and _explains_sex_codes(layout.name(position), cells):
        role = "sex"
    rank = age_heading_rank(" ".join(parts)) if parts else None
    if role == "age" or (rank is not None and (rank < LOOSE_AGE_HEADING or not meaning.measure)):
        layout.passed_over.append(position)
        return
    if role in GROUPS:
        if role not in request.columns and (request.by is None or role == "sex"):
            _add_group(layout, position, role)
        else:
            layout.passed_over.append(position)
    elif role in ("span", "first_year", "last_year", "iso") and role not in layout.roles:
        layout.roles[role] = position
    elif role in ("aside", "iso"):
        layout.asides.append(position)
    elif _is_flag(layout, position, cells) or not (parts or present):
        return
    elif numeric and role in (None, "value") and (parts or position > layout.age):
        layout.values.append(position)
    elif parts or is_among_labels:
        layout.unknown.append(position)


def _input_in(heading: str, chosen_role: str | None, request: Request) -> str | None:
    if chosen_role or not request.schema.inputs:
        return chosen_role if chosen_role in request.schema.inputs else None
    return input_name(heading, request.schema.inputs)


def detect_layout(panel: Panel, sample: list[Line], request: Request) -> Layout:
    """The roles of a panel's columns, from their headings, first rows and the user's options."""
    layout = Layout(panel.age, dict(panel.headings), fills_down=not request.carried)
    skipped = {panel.age, *_named(layout, request.ignore, strict=False)}
    layout.passed_over += skipped
    for heading in request.selection.where:
        by_role = [j for j in layout.headings if layout.role(j) == heading]
        if positions := _matching(layout, heading) or by_role:
            layout.where[heading] = positions
    grouping = _named(layout, [*(request.by or ()), *request.keep], request.alone)
    if request.by is None:
        grouping += _named(layout, [one.name for one in request.carried], strict=False)
    else:
        grouping += _named(layout, request.pool, strict=False)
    mapped: dict[int, str] = {}
    for role, name in request.columns.items():
        if role in ("birth", "death") and not request.alone:
            continue  # they belong to a list of deaths in another file
        choose(
            "column role", role, ("age", *MEASURES, *GROUPS, *CHOSEN_ROLES, *request.schema.inputs)
        )
        found = _named(layout, [name], request.alone and role in GROUPS) if role != "age" else []
        if role in GROUPS and len(found) > 1:
            raise InputError(f"{len(found)} columns are headed {name!r}; name one by its letter")
        mapped |= dict.fromkeys(found, role)
    for j in layout.headings:
        if j in skipped:
            continue
        if mapped.get(j, "") in MEASURES:
            layout.values.append(j)
            layout.chosen[j] = mapped[j]
        elif named := _input_in(layout.name(j), mapped.get(j), request):
            layout.inputs[j] = named
        elif mapped.get(j) in CHOSEN_ROLES:
            layout.groups[j], layout.chosen_roles[j] = layout.name(j), mapped[j]
        elif j in mapped or j in grouping:
            by_content = None if layout.headings[j] else _role_by_content([x[j] for x in sample])
            role = mapped.get(j) or layout.role(j) or by_content or ""
            layout.groups[j] = role if role in GROUPS else layout.name(j)
        else:
            _classify(layout, j, [line[j] for line in sample], request)
    if not any(j > layout.age for j in layout.values):  # R's count() calls its counts "n"
        layout.values += [
            j
            for j in layout.asides
            if layout.name(j).lower() in ("n", "freq")
            and any(is_number(line[j]) for line in sample)
        ]
        layout.asides = [j for j in layout.asides if j not in layout.values]
    return layout
