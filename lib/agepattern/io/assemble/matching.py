"""Which columns and labels of two tables stand for the same thing."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import product

import pandas as pd

from ...core.dimensions import Dimension, Role
from ...core.groups import count_distinct
from ...core.table import AgeTable
from ...errors import InputError, option, some
from ..vocabulary import code_and_name, is_total
from ..vocabulary.labels import country_spellings, label_key
from ..vocabulary.words import mentions

_LONGEST_CODE = 5  # characters, as in a NUTS code


def labels_of(table: AgeTable, name: str) -> list[str]:
    return [str(label) for label in table.groups.labels[name].unique()]


def _only_ones(labels: Collection[str], way: Callable[[str], str]) -> dict[str, str]:
    """Each label by one of its spellings, unless another label shares that."""
    spelt = pd.Series(list(labels), [way(label) for label in labels], dtype=object)
    return spelt[~spelt.index.duplicated(keep=False) & (spelt.index != "")].to_dict()


def _same_labels(theirs: list[str], ours: list[str]) -> dict[str, str]:
    """Ours for each of theirs: as it is written, or else by its name, or else by its code."""
    ways: tuple[Callable[[str], str], ...] = (
        str,
        label_key,
        lambda label: label_key(code_and_name(label)[1]),
        lambda label: label_key(code_and_name(label)[0]),
        lambda label: "total" if is_total(label) else "",
        lambda label: "".join(country_spellings(label)[:1]),
    )
    found: dict[str, str] = {}
    for way in ways:
        if len(found) in (len(ours), len(theirs)):
            break
        left = _only_ones(set(theirs) - set(found), way)
        right = _only_ones(set(ours) - set(found.values()), way)
        found |= {label: right[spelling] for spelling, label in left.items() if spelling in right}
    return found


@dataclass(frozen=True)
class _Pair:
    ours: Dimension
    theirs: Dimension
    labels: dict[str, str]
    is_whole: bool  # every label of one of them is matched

    @property
    def strength(self) -> tuple[int, bool]:
        return sum(not is_total(x) for x in self.labels), self.ours.name == self.theirs.name

    @property
    def is_possible(self) -> bool:
        """Under different headings, the roles must agree: cause 03 is not decile 3.

        A plain label may be anything but a cause, so its labels must show what it is. Numbers show
        little, unless they are all the same.
        """
        roles = {self.ours.role, self.theirs.role}
        are_named_alike = self.ours.name == self.theirs.name
        if not self.strength[0]:  # they share a total at most
            return bool(self.labels) and (are_named_alike or roles == {Role.PLACE})
        if are_named_alike:
            return True
        if Role.PLACE in roles and any(map(is_attribute, (self.ours, self.theirs))):
            return False
        if len(roles) == 1:
            return True
        are_numbers = all(label.isdecimal() for label in self.labels)
        return (
            Role.LABEL in roles and Role.CAUSE not in roles and (self.is_whole or not are_numbers)
        )


def is_attribute(dimension: Dimension) -> bool:
    """Whether a column is known to divide one population, as marital status does."""
    return dimension.role is Role.LABEL and mentions("attribute", dimension.name)


def respelt(table: AgeTable, old: str, new: str, labels: dict[str, str]) -> AgeTable:
    """A table with a new name for one of its dimensions, and for some of its labels."""
    column = table.frame[old].map({x: labels.get(x, x) for x in labels_of(table, old)})
    frame = table.frame.assign(**{old: column.astype("category")}).rename(columns={old: new})
    dimensions = tuple(
        replace(one, name=new, totals=frozenset(labels.get(str(x), x) for x in one.totals))
        if one.name == old
        else one
        for one in table.dimensions
    )
    return replace(table, frame=frame, dimensions=dimensions)


def _pairs(ours: AgeTable, theirs: AgeTable, settled: Collection[str]) -> list[_Pair]:
    """The strongest first, with no column in two of them."""
    free = [
        [x for x in table.dimensions if x.name not in settled and x.role is not Role.SEX]
        for table in (ours, theirs)
    ]
    pairs = []
    for one, other in product(*free):
        sides = labels_of(theirs, other.name), labels_of(ours, one.name)
        same = _same_labels(*sides)
        pairs.append(_Pair(one, other, same, len(same) == min(map(len, sides))))
    chosen: list[_Pair] = []
    for pair in sorted(pairs, key=lambda pair: pair.strength, reverse=True):
        if pair.is_possible and not any(
            pair.ours == x.ours or pair.theirs == x.theirs for x in chosen
        ):
            chosen.append(pair)
    return chosen


def relabel_advice(label: str, others: Collection[str]) -> str:
    near = get_close_matches(label, others, 1, cutoff=0.7 if len(others) > 1 else 0)
    return f"if {label!r} is {near[0]!r}, add {option('relabel', label, near[0])}" if near else ""


def no_group_in_common(ours: list[str], theirs: list[str]) -> InputError:
    advice = next(filter(None, (relabel_advice(label, ours) for label in theirs[:50])), "")
    return InputError(
        f"the tables have no group in common: one has {some(map(repr, ours))}, and the other "
        f"{some(map(repr, theirs))}; {advice or 'match their labels with --relabel OLD=NEW'}"
    )


def _is_code(label: str) -> bool:
    return len(label) <= _LONGEST_CODE and label == label.upper()


def _refuse_different_places(ours: AgeTable, theirs: AgeTable) -> None:
    """One place by its code and one by its name may be the same. Two names are not."""
    places = [
        [labels_of(table, name) for name in table.names(Role.PLACE)] for table in (ours, theirs)
    ]
    for one in places[0]:
        for other in places[1]:
            is_open = len(one) == len(other) == 1 and (
                _is_code(one[0]) != _is_code(other[0]) or is_total(one[0]) or is_total(other[0])
            )
            if not is_open:
                raise no_group_in_common(one, other)


def named_alike(
    ours: AgeTable, theirs: AgeTable, settled: list[str], is_one_place: bool
) -> tuple[AgeTable, AgeTable, list[str]]:
    """The tables, with their names and labels for whatever both have, and the names of those.

    `settled` columns already agree, and so do the places if the user chose one for both.
    """
    pairs, shared = _pairs(ours, theirs, settled), list(settled)
    if not is_one_place and not any(
        Role.PLACE in (pair.ours.role, pair.theirs.role) for pair in pairs
    ):
        _refuse_different_places(ours, theirs)
    for name in set(ours.names()) & set(theirs.names()) - set(settled):
        if not any(pair.ours.name == pair.theirs.name == name for pair in pairs):
            if len(labels_of(theirs, name)) == 1:  # it only describes its table
                theirs = theirs.without([name])
            elif len(labels_of(ours, name)) == 1:
                ours = ours.without([name])
            elif not any(pair.theirs.name == name for pair in pairs):
                theirs = respelt(theirs, name, f"{name} of the second table", {})
    for pair in pairs:
        ours_name, theirs_name = pair.ours.name, pair.theirs.name
        if ours_name not in ours or theirs_name not in theirs:
            continue
        # A name beside a code adds nothing, and a name spelt differently must not part them.
        labels = theirs.groups.labels
        adds = count_distinct(labels, *shared, theirs_name) > count_distinct(labels, *shared)
        adds |= count_distinct(ours.groups.labels, *shared, ours_name) > count_distinct(
            ours.groups.labels, *shared
        )
        if adds or shared == settled or len(pair.labels) == len(labels_of(theirs, theirs_name)):
            theirs = respelt(theirs, theirs_name, ours_name, pair.labels)
            shared.append(ours_name)
        else:
            theirs = theirs.without([theirs_name])
    return ours, theirs, shared
