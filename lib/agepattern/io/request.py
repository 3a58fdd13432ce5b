"""What the user asked of the reader."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

from ..core.dimensions import BOTH_SEXES, Dimension, Role
from ..core.schema import AS_WRITTEN, Schema
from ..errors import InputError, option, some
from .remedies import Remedy
from .titles import Title
from .vocabulary import counted_on, key, same_label, sex_of, sexes_of, years_of
from .vocabulary.stocks import is_year_end

# The roles that `--column` can give to a column, which then keeps its own heading.
CHOSEN_ROLES = (Role.PLACE, Role.TIME, Role.CAUSE, Role.LABEL)
# The facets of a selection. Those of `where` are its headings, each after an equals sign.
LOCATION, PERIOD, SEX = "location", "period", "sex"
_LABELS_SHOWN = 6


def _is_within(label: str, wanted: str, reach: int) -> bool:
    own, span = years_of(label), years_of(wanted)
    if label == wanted or not (own and span):
        return label == wanted
    if counted_on(wanted) and counted_on(label):
        return own == span and counted_on(wanted) == counted_on(label)
    is_inside = span[0] - reach <= own[0] and own[1] <= span[1] + reach
    return is_inside or own[0] <= span[0] == span[1] <= own[1]


@dataclass(frozen=True)
class Selection:
    """The locations, periods and sex to keep, and the labels `where` under other headings.

    Empty means all. A table that `is_at_year_ends` counts its people on 1 January or 31 December.
    `aliases` are other names and codes of the locations.
    """

    locations: Sequence[str] = ()
    periods: Sequence[str] = ()
    sex: str | None = None
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    is_at_year_ends: bool = False
    aliases: Sequence[str] = ()

    def has_location(self, label: str) -> bool:
        return bool(label) and any(
            same_label(label, wanted) for wanted in (*self.locations, *self.aliases)
        )

    def has_period(self, label: str) -> bool:
        """A label is kept if it is named, lies within a named range, or holds a named year."""
        return not self.periods or any(_is_within(label, wanted, 0) for wanted in self.periods)

    def needs_period(self, label: str) -> bool:
        """As `has_period`; but the people at one end of a year may be listed under the next."""
        reach = int(self.is_at_year_ends or is_year_end(counted_on(label)))
        return not self.periods or any(_is_within(label, wanted, reach) for wanted in self.periods)

    def has_sex(self, sex: str | None, among: Collection[str | None] = (BOTH_SEXES,)) -> bool:
        """An unreadable sex is kept, to be reported. So is each sex, if they must be summed."""
        is_summed = self.sex == BOTH_SEXES and BOTH_SEXES not in among
        return self.sex is None or sex in (self.sex, None) or is_summed

    def has_label(self, heading: str, label: str) -> bool:
        """Whether `where` keeps a label under one of its headings."""
        sex = sex_of(label, codes=False)
        return any(
            same_label(label, wanted) or (sex is not None and sex == sex_of(wanted, codes=False))
            for wanted in self.where[heading]
        )

    @property
    def facets(self) -> dict[str, Sequence[str]]:
        """The labels that are asked for, by facet. Both sexes are a sum, and no selection."""
        sexes = [self.sex] if self.sex and self.sex != BOTH_SEXES else []
        facets = {LOCATION: self.locations, PERIOD: self.periods, SEX: sexes}
        facets |= {f"={heading}": labels for heading, labels in self.where.items()}
        return {facet: labels for facet, labels in facets.items() if labels}

    def with_facets(self, facets: Mapping[str, Sequence[str]]) -> "Selection":
        return replace(
            self,
            locations=facets.get(LOCATION, ()),
            periods=facets.get(PERIOD, ()),
            sex=self.sex if SEX in facets or self.sex == BOTH_SEXES else None,
            where={x[1:]: labels for x, labels in facets.items() if x.startswith("=")},
        )

    def keeps(self, facet: str, label: str) -> bool:
        if facet == SEX:
            return self.sex in (label, sex_of(label))
        if facet.startswith("="):
            return self.has_label(facet[1:], label)
        return self.has_location(label) if facet == LOCATION else self.has_period(label)

    def unmatched(self, facet: str, labels: Collection[str]) -> list[str]:
        """Those that are asked for in a facet, and keep none of these labels."""
        alone = {x: self.with_facets({facet: [x]}) for x in self.facets[facet]}
        return [x for x, one in alone.items() if not any(one.keeps(facet, y) for y in labels)]

    def facets_narrowing(self, offered: Mapping[str, Collection[str]]) -> list[str]:
        """Those that left out any of the labels on offer."""
        return [
            facet
            for facet in self.facets
            if not all(self.keeps(facet, x) for x in offered.get(facet.removeprefix("="), ()))
        ]


def flag_of(facet: str, label: str) -> str:
    return option("where", facet[1:], label) if facet.startswith("=") else option(facet, label)


@dataclass(frozen=True)
class Request:
    """The options of `read` that bear on a table's meaning.

    `alone` is true of a single source. `carried` are the dimensions of a DataFrame that this
    library made, which are not guessed again. `relabel` has only the changes to whole numbers,
    which apply to labels and headings and never to counts. `picking` is a selection that is made
    only once the whole table is understood.
    """

    selection: Selection = Selection()
    schema: Schema = AS_WRITTEN
    columns: Mapping[str, str] = field(default_factory=dict)
    measure: str | None = None
    by: Sequence[str] | None = None
    keep: Sequence[str] = ()
    ignore: Sequence[str] = ()
    pool: Sequence[str] = ()
    per: float | None = None
    decimal: str | None = None
    last_age: str | None = None
    alone: bool = True
    relabel: Mapping[str, str] = field(default_factory=dict)
    dates: str | None = None
    missing_as_zero: bool = False
    carried: Sequence[Dimension] = ()
    picking: Selection = Selection()

    def role_of(self, name: str) -> Role | None:
        """The role that the user gave a grouping column, or that it already had."""
        for role in CHOSEN_ROLES:
            if role in self.columns and key(self.columns[role]) == key(name):
                return role
        return next((one.role for one in self.carried if one.name == name), None)


@dataclass
class Findings:
    """What the reader has to say, gathered as it goes.

    `remarks` go in the line that says what was understood. `doubts` are about how the bytes were
    read, and may explain an error. `offered` counts the rows of each label that a selection could
    have named. `headings` are all that an option could have named, and `matched` has each (option,
    value) that took effect. `aliases` stand beside a selected location, as its code does.
    `guesses` would undo what the reader took for granted, and `unnamed` are the headings of numbers
    that have no measure.
    """

    remarks: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    offered: dict[str, Counter] = field(default_factory=dict)
    titles: list[Title] = field(default_factory=list)
    headings: dict[str, None] = field(default_factory=dict)
    matched: set[tuple[str, str]] = field(default_factory=set)
    aliases: dict[str, None] = field(default_factory=dict)
    guesses: list[Remedy] = field(default_factory=list)
    unnamed: dict[str, None] = field(default_factory=dict)
    rows_read: int = 0

    def offer(self, facet: str, labels: Iterable[str] | Mapping[str, int]) -> None:
        rows = labels if isinstance(labels, Mapping) else dict.fromkeys(labels, 0)
        self.offered.setdefault(facet, Counter()).update({x: n for x, n in rows.items() if x})

    def no_match(self, selection: Selection, holder: str = "The file") -> InputError:
        held = "; ".join(
            f"{facet}: {some(sorted(labels, key=str.isdecimal), _LABELS_SHOWN)}"
            for facet, labels in self.offered.items()
            if labels
        )
        return InputError(
            f"no row matches the selection. {holder} has {held}{self._fix(selection)}"
        )

    def _fix(self, selection: Selection) -> str:
        """A label that is spelt nearly like the one that was asked for."""
        asked = {"location": selection.locations, "sex": [selection.sex or ""], **selection.where}
        for facet, wanted in asked.items():
            labels = [x for x in self.offered.get(facet, ()) if not sex_of(x, codes=False)]
            if not wanted or any(same_label(x, one) for x in labels for one in wanted):
                continue
            if facet == "sex" and selection.sex in sexes_of(self.offered.get(facet, ())).values():
                continue
            if near := get_close_matches(wanted[0], labels, 1, cutoff=0 if facet == "sex" else 0.6):
                return f". If {near[0]!r} is meant, add {option('relabel', near[0], wanted[0])}"
            if facet == "sex" and self.offered.get(facet) and selection.sex:
                return f". If a heading or a label means it, add --relabel LABEL={selection.sex}"
        return ""
