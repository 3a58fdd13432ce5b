"""A table with a row for each population and a column for each input of a model."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ..core.dimensions import HIV_INPUTS, PERIODS, PLACES
from ..core.notes import Kind, warn
from ..core.periods import period_of
from ..core.schema import Schema
from ..errors import InputError, option, some
from .meaning.fields import fields_in, find_header
from .meaning.keys import GUARD
from .numbers import is_missing, is_number, read_numbers
from .sources import limits
from .sources.opening import Source, open_sheet
from .sources.sheet import Sheet, as_text
from .vocabulary import column_role, is_note, key, read_phrase, sexes_of
from .vocabulary.input_names import InputHeading, read_input_heading

_WORDS = ("sex", "region", "country", "family")
_PLACE_ROLES = ("place", "iso", *PLACES)
_KEY_ROLES = ("sex", *PERIODS, *_PLACE_ROLES, "variant")
_USUAL_UNIT = 1000  # of an infant, under-five or adult mortality rate that is given in words
_INSTANT = 1e-6  # of a year, so that the date 2005.0 is not taken for the whole year 2005


@dataclass(frozen=True)
class InputTable:
    """The frames have a row for each population, and `rows` has its row in the file.

    `inputs` has NaN for a blank, and `written` has the same cells as text. `labels` are the other
    columns, of which `places` may name countries. `faults` has the populations with a bad cell.
    """

    inputs: pd.DataFrame
    written: pd.DataFrame
    labels: pd.DataFrame
    faults: dict[int, str]
    rows: np.ndarray
    places: tuple[str, ...] = ()
    has_sexes_across: bool = False


def _cells(sheet: Sheet, top: int) -> pd.DataFrame:
    """The text of the rows of data, by row number and column position."""
    chunks = list(sheet.body(top + 1))
    rows = np.concatenate([numbers for numbers, _ in chunks] or [np.zeros(0)])
    if not len(rows):
        raise InputError("it has a header but no rows of data")
    limits.enforce("rows of inputs", len(rows), limits.MAX_GROUPS)
    columns = zip(*(cells for _, cells in chunks), strict=True)
    texts = [pa.concat_arrays([as_text(piece) for piece in pieces]) for pieces in columns]
    cells = pd.DataFrame({j: text.to_pylist() for j, text in enumerate(texts)}, rows)
    filled = (cells != "").sum(axis=1)
    cells = cells[(filled > 1) | ((filled == 1) & ~cells.sum(axis=1).map(is_note))]
    return cells.replace(GUARD, "", regex=True) if sheet.delimiter else cells


def _with_indicators_across(
    header: list[str], cells: pd.DataFrame
) -> tuple[list[str], pd.DataFrame]:
    """A table whose rows each give one indicator's value, with a column for each indicator."""
    roles = pd.Series({j: column_role(header[j]) for j in cells})
    if not {"indicator", "value"} <= set(roles):
        return header, cells
    keys, value = list(roles.index[roles.isin(_KEY_ROLES)]), (roles == "value").idxmax()
    names = cells[(roles == "indicator").idxmax()]
    for j in roles.index[roles == "unit"]:
        names = names + cells[j].map(lambda unit: f" ({unit})" if read_phrase(unit).unit else "")
    long = cells[keys].assign(name=names)
    if (again := long.duplicated()).any():
        raise InputError(
            f"row {again.idxmax()} repeats an indicator for one population; keep some rows with "
            "--where"
        )
    first_rows = (
        cells.index.to_series()
        .groupby([cells[j] for j in keys] or np.zeros(len(cells)))
        .transform("min")
    )
    values = pd.DataFrame({"row": first_rows, "name": names, "value": cells[value]}).pivot(
        index="row", columns="name", values="value"
    )
    wide = pd.concat([cells.loc[values.index, keys], values.fillna("")], axis=1, ignore_index=True)
    return [*(header[j] for j in keys), *values.columns], wide


def _numbers(
    texts: pd.Series, heading: str, decimal: str | None, usual: str | None
) -> tuple[pd.Series, dict[int, str]]:
    """A column's numbers, and what is wrong in each row that has none but is not blank."""
    is_wrong = ~texts.map(lambda text: is_number(text) or is_missing(text))
    values, faults = read_numbers(
        {0: pa.array(texts.mask(is_wrong, "").tolist(), pa.string())}, decimal, usual
    )
    if faults:
        raise InputError(f"column {heading!r}: {faults[0][1]}")
    wrong = texts[is_wrong].map(
        lambda text: f"in column {heading!r}, {text[:40]!r} is not a number"
    )
    return pd.Series(values[0], texts.index), wrong.to_dict()


def _in_own_unit(
    values: pd.Series, texts: pd.Series, meaning: InputHeading, heading: str
) -> pd.Series:
    """Probabilities and rates are per person, and prevalence and coverage are in percent."""
    has_sign = texts.str.endswith("%")  # such a cell has been divided by 100 already
    if meaning.name.removesuffix("_se") in HIV_INPUTS:
        return (values * 100 / (meaning.unit or 100)).mask(has_sign, values * 100)
    unit = meaning.unit if meaning.name[0] in "qmr" else None
    if not unit and meaning.is_worded and meaning.name[0] == "q" and values.max() > 1:
        unit = _USUAL_UNIT
        warn(
            Kind.ASSUMED,
            f"{heading!r} gives no unit, and was taken as per 1,000",
            f"if it is in percent, add {option('relabel', heading, f'{heading} (%)')}",
        )
    return (values / (unit or 1)).mask(has_sign, values)


def _meanings(header: list[str], names: dict[int, str], schema: Schema) -> dict[int, InputHeading]:
    meanings = {}
    for j, name in names.items():
        own = read_input_heading(header[j], schema.inputs)
        meanings[j] = (
            own
            if own and own.name == name
            else InputHeading(name, unit=read_phrase(header[j]).unit)
        )
    # Beside a column that has the input's own name, one in words is a label, as it always was.
    plain = {(one.name, one.sex) for one in meanings.values() if not one.is_worded}
    meanings = {
        j: one
        for j, one in meanings.items()
        if not (one.is_worded and (one.name, one.sex) in plain)
    }
    if not {one.name for one in meanings.values()} - {"year", *_WORDS}:
        raise InputError(
            "no column is named like an input, such as q5, q45 or e0; found "
            f"{some(map(repr, header), 8)}. Name one with --column q5=NAME"
        )
    if len({one[:2] for one in meanings.values()}) < len(meanings):
        raise InputError(
            f"two columns give one input, among {some(header[j] for j in meanings)}; choose with "
            "--column INPUT=NAME"
        )
    return meanings


def _warn_of_unused(labels: pd.DataFrame, schema: Schema) -> None:
    """A number that was meant as an input would change the result if it were one."""
    for heading, texts in labels.items():
        is_key = column_role(str(heading)) in (*_KEY_ROLES, "aside") or key(str(heading)) == "row"
        if (
            not is_key
            and texts.map(is_number).any()
            and texts.map(lambda x: is_number(x) or is_missing(x)).all()
        ):
            near = get_close_matches(key(str(heading)), schema.inputs, n=1, cutoff=0.75)
            warn(
                Kind.ASSUMED,
                f"the column {heading!r} was taken as a label",
                f"if it is {near[0] if near else 'an input'}, add "
                f"{option('column', near[0] if near else 'INPUT', heading)}",
            )


def _dates(labels: pd.DataFrame) -> pd.Series | None:
    """The middle of each row's period, from a column such as Time."""
    for heading, texts in labels.items():
        periods = texts.map(period_of)
        if column_role(str(heading)) in PERIODS and periods.notna().all():
            middles = periods.map(lambda period: period.middle).astype(float)
            return middles.mask(middles % 1 == 0, middles + _INSTANT)
    return None


def _table(
    header: list[str],
    cells: pd.DataFrame,
    meanings: dict[int, InputHeading],
    schema: Schema,
    decimal: str | None,
    usual: str | None,
) -> InputTable:
    values: dict[int, pd.Series] = {}
    wrong: dict[int, dict[int, str]] = {}
    for j, meaning in meanings.items():
        if meaning.name in _WORDS:
            values[j], wrong[j] = cells[j].replace("", None), {}
        else:
            numbers, wrong[j] = _numbers(cells[j], header[j], decimal, usual)
            values[j] = _in_own_unit(numbers, cells[j], meaning, header[j])
    labels = cells[[j for j in cells if j not in meanings and header[j]]].rename(
        columns=lambda j: header[j]
    )
    _warn_of_unused(labels, schema)
    sexes = list(dict.fromkeys(one.sex for one in meanings.values() if one.sex))
    inputs, written = [], []
    faults: dict[int, str] = {}
    for number, sex in enumerate(sexes or [None]):
        # A column for this sex outranks one for any sex.
        own = {
            one.name: j
            for wanted in (None, sex)
            for j, one in meanings.items()
            if one.sex == wanted
        }
        named = {"sex": sex} if sex else {}
        index = np.arange(len(cells)) * max(len(sexes), 1) + number
        inputs.append(
            pd.DataFrame({name: values[j] for name, j in own.items()})
            .assign(**named)
            .set_axis(index)
        )
        written.append(
            pd.DataFrame({name: cells[j] for name, j in own.items()})
            .assign(**named)
            .set_axis(index)
        )
        places = dict(zip(cells.index, index.tolist(), strict=True))
        faults |= {places[row]: said for j in own.values() for row, said in wrong[j].items()}
    each = np.repeat(np.arange(len(cells)), max(len(sexes), 1))
    labels, found = labels.iloc[each].reset_index(drop=True), pd.concat(inputs).sort_index()
    if "sex" in found:
        known = sexes_of(found["sex"].dropna())
        found["sex"] = found["sex"].map(lambda label: known[label] or label, na_action="ignore")
    if "year" in schema.inputs and "year" not in found and (dates := _dates(labels)) is not None:
        found["year"] = dates
    return InputTable(
        found,
        pd.concat(written).sort_index(),
        labels,
        faults,
        cells.index.to_numpy()[each],
        tuple(heading for heading in labels if column_role(heading) in _PLACE_ROLES),
        bool(sexes),
    )


def read_inputs(
    source: Source,
    known: Collection[str],
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    **options: Any,
) -> InputTable:
    """`known` names the inputs. `options` are those of `open_sheet`."""
    schema, columns = Schema(inputs=(*known, "sex")), columns or {}
    chosen = set(map(key, columns.values()))

    def has_inputs(head: list[list[str]]) -> bool:
        return any(fields_in(row, schema) or chosen & set(map(key, row)) for row in head)

    with open_sheet(source, has_inputs, records=False, **options) as sheet:
        head = sheet.head or [[]]
        top, _ = find_header(
            head,
            schema,
            {
                x: name
                for x, name in columns.items()
                if any(key(name) in map(key, row) for row in head)
            },
        )
        if not any(head[top]):
            _meanings(head[top], {}, schema)
        header, cells = _with_indicators_across(head[top], _cells(sheet, top))
        meanings = _meanings(header, find_header([header], schema, columns)[1], schema)
        return _table(header, cells, meanings, schema, decimal, sheet.decimal)
