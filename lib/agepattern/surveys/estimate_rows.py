"""Read files of estimates: the rows that `estimate` prints, or rows that a user wrote."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._support.messages import tell
from ..core.ages import parse_age
from ..core.dimensions import BOTH_SEXES, SEXES
from ..core.notes import Kind, warn
from ..core.schema import Schema
from ..errors import InputError, counted, option, some
from ..io.numbers import cell_error
from ..io.sources.opening import Source, naming, source_name
from ..io.sources.options import listed
from ..io.variables import Variables, fields_among, heading_named, read_variables
from ..io.vocabulary import key, sex_of
from ..io.vocabulary.input_names import InputHeading, read_input_heading
from ..io.vocabulary.labels import same_label
from ..lifetable.core import INDICATORS
from .inquiry import COLUMNS, INQUIRY, MOTHERS
from .records import require
from .usable import METHODS, are_by_products

ESTIMATES = Schema(fields={name: name for name in (*COLUMNS, "sex", MOTHERS)})
_AMOUNTS = ["value", "se", "lower", "upper"]
_YEARS = (1850, 2100)
_PROBABILITIES: dict[tuple, str] = {INDICATORS[name]: name for name in ("q1", "q5", "q45")}


def _meaning(label: str) -> InputHeading:
    """A probability under the name that `estimate` gives it, with any sex and unit that its label
    has. Any other label stays as it is."""
    meaning = read_input_heading(label.replace(" to ", "-"), _PROBABILITIES.values())
    if meaning is None or not meaning.name.startswith("q"):
        return InputHeading(label)
    span = parse_age(meaning.name.removeprefix("q "))
    if span is None:
        return meaning
    start, stop = span
    if stop % 5 == 1 and stop > start + 1:  # as in 15-60, which ends at a birthday
        stop -= 1
    return meaning._replace(name=_PROBABILITIES.get((start, stop), f"q {start:g}-{stop - 1:g}"))


def _as_written(variables: Variables, fields: Mapping[str, list[str]]) -> pd.DataFrame:
    """Each field's labels or numbers, by the file's row."""
    table = pd.DataFrame({"method": "", "sex": "", MOTHERS: ""}, variables.rows)
    for name, (heading, *_) in fields.items():
        if name not in ("year", *_AMOUNTS):
            table[name] = np.asarray(variables.labels(heading), object)
            continue
        table[name], is_wrong = variables.numbers(heading)
        if name == "year":
            is_wrong = ~table[name].between(*_YEARS).to_numpy()
        _refuse(table, is_wrong, heading, f"it is not a {'year' if name == 'year' else 'number'}")
    return table


def _refuse(table: pd.DataFrame, is_wrong: Any, heading: str, problem: str) -> None:
    if is_wrong.any():
        raise cell_error(table.index[is_wrong][0], heading, problem)


def _in_plain_terms(table: pd.DataFrame) -> pd.DataFrame:
    """With one spelling for each indicator, method and sex, and probabilities per person."""
    meanings = pd.DataFrame(map(_meaning, table["indicator"]), table.index)
    sexes = table["sex"].map(lambda label: label and sex_of(label))
    _refuse(table, sexes.isna(), "sex", "write male, female or both")
    is_twice_given = sexes.isin(SEXES) & meanings["sex"].notna()
    _refuse(table, is_twice_given & (sexes != meanings["sex"]), "sex", "the indicator has another")
    table = table.assign(
        indicator=meanings["name"],
        method=[key(label) if key(label) in METHODS else label for label in table["method"]],
        sex=meanings["sex"].where(meanings["sex"].notna(), sexes),
    )
    for name in table.columns.intersection(_AMOUNTS):
        table[name] /= meanings["unit"].astype(float).fillna(1)
    is_over = (table["value"] > 1) & table["indicator"].str.startswith("q")
    problem = "a probability is between 0 and 1, so divide one that is per 1,000"
    _refuse(table, is_over, "value", problem)
    return table


def _require_one_population(table: pd.DataFrame, labels: pd.Categorical, heading: str) -> None:
    """`labels` are those of a column that is no part of an estimate."""
    if len(labels.unique()) == 1:
        return
    advice = f"choose one, as with {option('where', heading, labels[0])}"
    if table.duplicated(["method", "sex", MOTHERS, "indicator", "year"]).any():
        raise InputError(f"it has estimates for several populations, by {heading}; {advice}")
    warn(
        Kind.ASSUMED,
        f"the column {heading!r} was not used, and all its rows were taken as of one population",
        f"if they are of several, {advice}",
    )


def estimates_in(
    source: Source,
    where: Mapping[str, Any] | None = None,
    columns: Mapping[str, str] | None = None,
    **options: Any,
) -> tuple[pd.DataFrame, Variables]:
    """One file's estimates, and all the columns of their rows. A selection is passed over if the
    file lacks its column, which another file may have."""
    fields: dict[str, list[str]] = {}
    own_where = dict(where or {})

    def pick(headings: list[str]) -> list[str]:
        fields.clear()
        fields.update(fields_among(headings, ESTIMATES, columns or {}))
        require(fields, ("indicator", "year", "value", "se"), ESTIMATES, "estimates")
        for name in [name for name in own_where if key(name) not in map(key, headings)]:
            del own_where[name]
        return [heading for heading in headings if heading]

    variables = read_variables(source, pick, own_where, **options)
    known = {own[0] for own in fields.values()}
    with naming(source):
        table = _in_plain_terms(_as_written(variables, fields))
        for heading in variables.columns:
            if heading not in known:
                _require_one_population(table, variables.labels(heading), heading)
    if not isinstance(source, pd.DataFrame):
        _tell_of(table, source_name(source))
    return table.reset_index(drop=True), variables


def _tell_of(table: pd.DataFrame, name: str) -> None:
    said = f"read {name}: {counted(len(table), 'estimate')}"
    if len(others := table[are_by_products(table.assign(**{INQUIRY: 0}))]):
        kinds = [
            " ".join(filter(None, [row.method, row.indicator, row.mothers and f"at {row.mothers}"]))
            for row in others.itertuples()
        ]
        said += (
            f"; not needed beside the rest, and so not joined: {', '.join(dict.fromkeys(kinds))}"
        )
    tell(said)


def _require_used(where: Mapping[str, Any], files: Sequence[Variables]) -> None:
    """Each selection's column, and each of its labels, must be in one of the files."""
    for name, wanted in where.items():
        heading_named(name, list(dict.fromkeys(x for file in files for x in file.columns)))
        found = [
            label
            for file in files
            for heading in file.columns
            if key(heading) == key(name)
            for own in (file, replace(file, value_labels={}))
            for label in own.labels(heading).unique()
        ]
        if absent := [x for x in listed(wanted) if not any(same_label(y, x) for y in found)]:
            raise InputError(f"no row of the estimates has {name} = {some(absent)}")


def _with_sex(table: pd.DataFrame, sex: str) -> pd.DataFrame:
    """`estimate` leaves the sex out when it means both. A user who does so may mean either."""
    is_unstated = (table["sex"] == "") & ~table["method"].isin(METHODS)
    if is_unstated.any():
        warn(
            Kind.ASSUMED,
            f"took {counted(is_unstated.sum(), 'estimate')} with no sex as {sex}",
            "if they are of both sexes, add a column sex that says both",
        )
    return table.assign(sex=table["sex"].mask(is_unstated, sex))


def read_estimates(
    sources: Sequence[Source],
    where: Mapping[str, Any] | None = None,
    columns: Mapping[str, str] | None = None,
    sex: str | None = None,
    **options: Any,
) -> list[pd.DataFrame]:
    """A table for each file. A selection applies to the files that have its column. A user's own
    rows that give no sex are of this `sex`, or else of both."""
    files = [estimates_in(source, where, columns, **options) for source in sources]
    _require_used(where or {}, [variables for _, variables in files])
    sex = sex_of(sex or "")
    return [_with_sex(table, sex) if sex and sex in SEXES else table for table, _ in files]


def in_joinable_form(estimates: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Each table is one inquiry. Rows with no sex are of both."""
    tables = [own.assign(**{INQUIRY: number}) for number, own in enumerate(estimates)]
    rows = pd.concat(tables, ignore_index=True).reindex(columns=[INQUIRY, "sex", MOTHERS, *COLUMNS])
    rows = rows.astype({"sex": object, MOTHERS: object}).fillna({"sex": "", MOTHERS: ""})
    return rows.assign(sex=[sex_of(label) or BOTH_SEXES for label in rows["sex"]])
