"""Refuse what cannot be a mortality schedule."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

import numpy as np
import pandas as pd

from ...core.ages import MAX_AGE, Ages
from ...core.dimensions import Role
from ...core.table import AgeTable, first_ages
from ...errors import InputError, option
from ...lifetable.observed import SPARSE_AGE
from ..numbers import cell_error
from ..parts import ROW, Origin, group_name, group_numbers, group_starts, keys_in
from ..remedies import Remedy, Unsettled, other_units, other_units_of_people, swapped
from ..request import Request
from ..sources import limits
from .gaps import stands_out
from .overlaps import spans_of

_MOST_SLIPS_SOUGHT = 20
_FEWEST_AGES = 5  # of a schedule
_ALIKE = 0.8  # as difflib measures it: one slip in a word of four letters
_NO_UNIT = (
    "none of the usual units was found to make a believable table of it. Give its unit with --per, "
    "or name the right column with --column"
)


def _grid(labels: list[str]) -> Ages:
    limits.enforce("age groups in one schedule", len(labels), limits.MAX_AGES)
    ages = Ages.parse(labels)
    n = ages.closed().n
    if all(label.isdecimal() for label in labels[:-1]):
        if len(n) > 3 and (ages.start[-4:] % 5 == 4).all():
            raise InputError(
                "these look like the last ages of the groups; give first ages, or ranges"
            )
        if len(n) > 1 and labels[-1] in ("98", "99") and n[-1] > max(n[-2], 5):
            raise InputError(
                f"age {labels[-1]} may be a code; say what it is with --relabel "
                f"{labels[-1]}=Unknown or --relabel {labels[-1]}={labels[-1]}+"
            )
        for i in range(len(n)):
            is_childhood = i == 1 and n[i] >= 4  # as in 0, 1, 5, 6
            if stands_out(n, i) and n[i] % n[i + 1] == 0 and not is_childhood:
                raise InputError(
                    f"there is a gap between ages {labels[i]} and {labels[i + 1]}; add the "
                    "missing row, or if the group is meant, add --relabel "
                    f"{labels[i]}={ages.labels[i]}"
                )
    return ages


def label_ages(frame: pd.DataFrame) -> np.ndarray:
    """Check each distinct age grid, write its labels one way, and return each row's width."""
    starts = group_starts(frame)
    limits.enforce("groups", len(starts), limits.MAX_GROUPS)
    codes, labels = pd.factorize(frame["age"])
    stops = np.append(starts[1:], len(frame))
    grids: dict[bytes, tuple[list[int], np.ndarray]] = {}
    spelled: dict[str, int] = {}
    new, widths = np.empty(len(frame), int), np.empty(len(frame))
    for start, stop in zip(starts, stops, strict=True):
        mark = codes[start:stop].tobytes()
        if mark not in grids:
            try:
                ages = _grid(list(labels[codes[start:stop]]))
            except InputError as error:
                rows = frame[ROW].iloc[start:stop]
                where = f" ({group_name(frame, start)})" if keys_in(frame) else ""
                raise InputError(
                    f"rows {rows.min()} to {rows.max()}{where}, column 'age': {error}"
                ) from None
            # A closed single year at the end is written as a range, or it would read as open.
            texts = list(ages.labels)
            if not ages.open and texts[-1].isdecimal():
                texts[-1] = f"{texts[-1]}-{texts[-1]}"
            grids[mark] = [spelled.setdefault(t, len(spelled)) for t in texts], ages.n
        new[start:stop], widths[start:stop] = grids[mark]
    frame["age"] = pd.Series(list(spelled)).take(new).array
    return widths


def plain_labels(frame: pd.DataFrame) -> pd.Series:
    """Ages as a file would have them: 5 for the single year 5-5, unless it is the last."""
    ages = frame["age"].astype(str)
    starts = pd.Series(first_ages(ages, otherwise=np.nan), frame.index)
    is_last = starts == starts.groupby(group_numbers(frame)).transform("max")
    singles = {f"{age}-{age}": str(age) for age in range(MAX_AGE + 1)}
    return ages.mask(~is_last & ages.isin(singles), ages.map(singles))


def _near(label: str, others: Iterable[str]) -> str | None:
    """A label that could be a slip for this one. Those that differ in their digits are not."""
    digits = re.sub(r"\D", "", label)
    alike = [x for x in others if x != label and re.sub(r"\D", "", x) == digits]
    return next(iter(get_close_matches(label, alike, 1, _ALIKE)), None)


def refuse_fragments(table: AgeTable, request: Request, offered: dict[str, Counter]) -> None:
    """A slip in one row's label makes a group of that row, and takes an age from another."""
    sizes = np.diff(table.starts, append=len(table.frame))
    few = sizes.max() / 2 if sizes.max() >= _FEWEST_AGES else 0
    for name in table.names(Role.PLACE, Role.LABEL):
        rows = pd.Series(sizes).groupby(table.groups.labels[name].astype(str).to_numpy()).sum()
        whole = rows.index[rows >= few].tolist()
        rare = rows.index[rows < few].tolist()
        rare += [x for labels in offered.values() for x, n in labels.items() if 0 < n < few]
        for slip in rare[:_MOST_SLIPS_SOUGHT]:
            if (meant := _near(slip, whole)) and _lacks_an_age(table, name, meant):
                raise InputError(
                    f"{slip!r} has only a few rows, and {meant!r} lacks an age; if they are one, "
                    f"add {option('relabel', slip, meant)}"
                )
    last = table.frame["age"].take(table.starts).astype(str)
    is_lone = (sizes == 1) & last.str.isdecimal().to_numpy()
    if is_lone.any() and not (request.schema.gaps or request.last_age):
        raise cell_error(
            table.frame[ROW].take(table.starts)[is_lone].iloc[0],
            "age",
            f"one row{table.groups.in_brackets(np.flatnonzero(is_lone))} is no schedule; correct "
            "its label with "
            "--relabel, or leave it out with --where. If it covers all older ages, add --last-age "
            "open",
        )


def _lacks_an_age(table: AgeTable, name: str, label: str) -> bool:
    for group in table.only(
        (table.groups.labels[name].astype(str) == label).to_numpy()
    ).each_group():
        spans = sorted(spans_of(group.frame["age"]).values())
        edges = np.array([0, *(edge for span in spans for edge in span), np.inf])
        if (edges[::2] != edges[1::2]).any():
            return True
    return False


def check_values(
    frame: pd.DataFrame, used: Sequence[str], widths: np.ndarray, origins: dict[str, Origin]
) -> None:
    """Check the measures in `used`. Counts that are blank at the oldest ages become zeros."""

    def refuse(
        wrong: np.ndarray,
        column: str,
        problem: str,
        remedies: Sequence[Remedy] = (),
        otherwise: str = "",
    ) -> None:
        if wrong.any():
            i = wrong.argmax()
            heading = origins[column].heading if column in origins else column
            said = problem.format(frame[column].iloc[i])
            error = cell_error(
                frame[ROW].iloc[i], heading, said, Unsettled if remedies else InputError
            )
            raise error.offering(remedies, otherwise) if isinstance(error, Unsettled) else error

    age = first_ages(frame["age"])
    starts = group_starts(frame)
    group = np.repeat(np.arange(len(starts)), np.diff([*starts, len(frame)]))
    value = {name: frame[name].to_numpy() for name in used}

    def before_last(present: np.ndarray) -> np.ndarray:
        position = np.arange(len(frame))
        return position < np.maximum.reduceat(np.where(present, position, -1), starts)[group]

    young = age < SPARSE_AGE
    for name in (name for name in used if name not in ("ax", "ex")):
        blank = np.isnan(value[name])
        if name in ("mx", "qx", "lx"):
            refuse(blank & young & (before_last(~blank) | (age < 80)), name, "the value is missing")
        else:
            others = np.nansum(
                [value[k] for k in ("deaths", "person_years", "at_risk") if k in value], axis=0
            )
            refuse(
                blank & (young | (others > 0)),
                name,
                "the value is missing; write 0 if there were none, or add --missing-as-zero. "
                "`agepattern smooth` can take it as unknown"
                if name == "deaths"
                else "the value is missing; if there was no one, add --missing-as-zero. "
                "`agepattern smooth` can take it as unknown",
            )
            frame[name] = value[name] = np.nan_to_num(value[name])
    if "person_years" in value:
        exposed = value["person_years"] > 0
        inside = (before_last(exposed) & young) | (age < 80)
        refuse(
            ~exposed & (value["deaths"] > 0) & inside,
            "deaths",
            "{:g} deaths have no exposure; correct the person-years, or merge the age group "
            "with its neighbour",
        )
        is_same = np.append(True, (np.diff(value["person_years"]) == 0) | (np.diff(group) != 0))
        is_flat = (np.bincount(group, ~is_same) == 0) & (np.bincount(group) >= _FEWEST_AGES)
        refuse(
            is_flat[group] & exposed & origins["person_years"].guessed,
            "person_years",
            "{:g} is the same at every age, as no population is; name the column of people with "
            "--column person_years=NAME",
        )
        high = exposed & (value["deaths"] > value["person_years"]) & (age < 80)
        mostly = np.bincount(group, high) > np.maximum(0.5 * np.bincount(group, age < 80), 2)
        name = group_name(frame, starts[mostly.argmax()]).replace("{", "{{").replace("}", "}}")
        where = f" ({name})" if name else ""
        refuse(
            high & mostly[group],
            "deaths",
            "{:g} deaths exceed the person-years at most ages" + where,
            [
                *other_units_of_people(origins["person_years"].heading),
                swapped(origins["deaths"].heading, origins["person_years"].heading),
            ],
            "correct the unit of the people in those rows, or leave them out with --where",
        )
    if "at_risk" in value:
        refuse(
            value["deaths"] > value["at_risk"], "deaths", "{:g} deaths exceed the number at risk"
        )
    if "mx" in value:
        high = (value["mx"] > 1) & (age < 80)
        mostly = np.bincount(group, high) > 0.1 * np.bincount(group, age < 80)
        refuse(
            (high & mostly[group]) | (value["mx"] > np.where(age < 80, 20, 1e4)),
            "mx",
            "a death rate of {:g} a year is too high",
            other_units(),
            _NO_UNIT,
        )
    if "qx" in value:
        refuse(
            value["qx"] > 1 + 1e-9,
            "qx",
            "a probability of {:g} is above 1",
            other_units(),
            _NO_UNIT,
        )
        refuse(
            (value["qx"] >= 1) & before_last(value["qx"] < 1) & young,
            "qx",
            "everyone dies in this age group, yet older groups follow",
        )
    if "lx" in value:
        rises = np.append(False, (np.diff(value["lx"]) > 0) & (np.diff(group) == 0))
        refuse(rises, "lx", "the survivors rise to {:g}; lx can only fall with age")
    if used[0] == "ex":
        refuse(np.isnan(value["ex"]), "ex", "the value is missing")
    if "ax" in value:
        refuse(value["ax"] > widths, "ax", "{:g} years is more than the age group's width")
