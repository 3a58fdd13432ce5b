"""The one reader: a file as its owner saved it, in; a checked, tidy table, out."""

import hashlib
import sys
from collections.abc import Mapping, Sequence

import pandas as pd

from ..errors import InputError, choose, warn
from ..lifetable.tidy import group_columns, group_starts
from .gather import gather, naming
from .sources.opening import FileOptions, Source, source_name
from .tables.last_age import LAST_AGES
from .tables.measures import BASIC
from .tables.request import Findings, Request, Selection
from .tables.verify import verified
from .vocabulary import require_sex

Labels = str | int | Sequence[str | int] | None


def _listed(values: Labels) -> list[str]:
    if values is None:
        return []
    return [str(v) for v in (values if isinstance(values, list | tuple | range) else [values])]


def _fingerprint(table: pd.DataFrame) -> str:
    rows = pd.util.hash_pandas_object(table).to_numpy()
    return hashlib.sha256(rows.tobytes() + repr(list(table.columns)).encode()).hexdigest()


def is_checked(table: pd.DataFrame, sex: str | None) -> bool:
    """Whether `read` made exactly this table. Reading it again would forget the user's options."""
    if "checked" not in table.attrs or (sex and "sex" in table and (table["sex"] != sex).any()):
        return False
    if sex and table.attrs.get("sex", sex) != sex:
        raise InputError(f"the table's title says that its sex is {table.attrs['sex']}, not {sex}")
    return table.attrs["checked"] == _fingerprint(table)


def _shape(table: pd.DataFrame, declared: dict[str, str]) -> str:
    groups, starts = group_columns(table), group_starts(table)
    last = starts[1] - 1 if len(starts) > 1 else -1
    shape = (
        f"{', '.join(table.columns[len(groups) + 1 :])} at ages {table['age'].iloc[0]} to "
        f"{table['age'].iloc[last]}"
    )
    if groups:
        shape += f" in {len(starts):,} group{'s' * (len(starts) > 1)} by {', '.join(groups)}"
    return shape + (f", titled {' '.join(declared.values())}" if declared else "")


def read(
    source: Source,
    *more: Source,
    sex: str | None = None,
    location: Labels = None,
    period: Labels = None,
    columns: Mapping[str, str] | None = None,
    measure: str | None = None,
    by: Labels = None,
    pool: Labels = None,
    ignore: Labels = None,
    keep: Labels = None,
    per: float | None = None,
    sheet: str | int | None = None,
    range: str | None = None,
    last_age: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    gaps: bool = False,
    inputs: Sequence[str] = (),
    quiet: bool = False,
) -> pd.DataFrame:
    """Read mortality by age, as its owner saved it, into a checked and tidy table.

    Parameters
    ----------
    source, *more : path, open file, DataFrame, or "-" for standard input
        Further sources add their measures or groups, as a file of population does to one of deaths.
    sex, location, period : str, or a list for the last two
        Keep only these. A period may be a year or a range such as "2010-2019".
    columns : dict
        The heading of a role, where the guess is wrong, as in ``{"deaths": "D"}``.
    measure : {"mx", "qx", "lx", "ex", "deaths", "person_years", "at_risk"}
        Which measure to use, or what unnamed columns hold.
    by, keep : str or list
        Group by exactly these columns (and sex), or by these as well.
    pool : str or list
        Sum the counts over these groups.
    ignore : str or list
        Leave these columns out.
    per : float
        The unit of rates or probabilities, such as 1000. By default a heading or title gives it.
    sheet : str or int
        Read only this sheet of a workbook, or file of an archive. Numbers start at 1.
    range : str
        Read only these cells, as in "B6:H107". Separate several ranges by commas.
    last_age : {"open", "closed"}
        Whether the last row covers all older ages. By default the file shows it.
    encoding, delimiter, decimal : str
        How text is encoded, its cells are separated, and its decimals are marked.
    gaps : bool
        Take ages that have no row, or a blank count, as having no exposure. Otherwise they are
        refused.
    inputs : list of str
        Inputs of a model, such as "q5", to keep as grouping columns if the file has them.
    quiet : bool
        Do not print the line that says what was understood.

    Returns
    -------
    DataFrame
        Any grouping columns, then `age`, then the measures: `deaths` with `person_years` or
        `at_risk`, or else `mx`, `qx` or `lx`, per person. ``attrs["understood"]`` says what was
        read, and ``attrs["sex"]`` and ``attrs["period"]`` hold what only a title gives.

    Raises
    ------
    InputError
        If the file cannot be read without a guess. The message names the cause.

    Examples
    --------
    >>> import io
    >>> text = "Women, deaths per 1,000\\nAge;2020\\nUnder 1;4,5\\n1-4;0,2\\n5 and over;13"
    >>> read(io.StringIO(text), quiet=True)
       period  age      mx
    0    2020    0  0.0045
    1    2020  1-4  0.0002
    2    2020   5+  0.0130
    """
    choices = (
        ("measure", measure, (*BASIC, "ex")),
        ("decimal mark", decimal, (".", ",")),
        ("kind of last age", last_age, LAST_AGES),
    )
    for what, value, allowed in choices:
        if value is not None:
            choose(what, value, allowed)
    if per is not None and not 0 < per < float("inf"):
        raise InputError(f"per is the unit of the rates, such as 1000; got {per}")
    request = Request(
        Selection(_listed(location), _listed(period), require_sex(sex) if sex else None),
        columns=columns or {},
        measure=measure,
        by=None if by is None else _listed(by),
        keep=_listed(keep),
        ignore=_listed(ignore),
        pool=_listed(pool),
        per=per,
        decimal=decimal,
        last_age=last_age,
        alone=not more,
        gaps=gaps,
        inputs=inputs,
    )
    sources, findings = [source, *more], Findings()
    part = gather(sources, FileOptions(sheet, encoding, delimiter, range), request, findings)
    with naming(sources, findings):
        table = verified(part, request, findings)
    for doubt in findings.doubts:
        warn(doubt)
    name, notes = " and ".join(map(source_name, sources)), "; ".join(dict.fromkeys(findings.notes))
    table.attrs.update(findings.declared)
    hmd_titles = [
        one.lines[0] for one in findings.titles if one.kind.startswith("HMD") and one.lines
    ]
    if len(places := {title.split(",")[0] for title in hmd_titles}) == 1:
        table.attrs["place"] = places.pop()  # for a report's benchmark
    table.attrs["understood"] = f"{name}: {_shape(table, findings.declared)} ({notes})"
    table.attrs["checked"] = _fingerprint(table)
    if not quiet:
        print(f"read {table.attrs['understood']}", file=sys.stderr)
    return table
