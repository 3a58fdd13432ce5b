"""The one reader: a file as its owner saved it, in; a checked `AgeTable`, out."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._support.messages import tell
from ..core import frames
from ..core.dimensions import UNKNOWN, Dimension, Role, usual_role
from ..core.groups import Facts
from ..core.notes import Kind, held_notes, warn
from ..core.schema import AS_WRITTEN, Schema
from ..core.table import AgeTable, first_ages
from ..errors import InputError, choose, counted, some
from .assemble.gather import gather, naming
from .assemble.last_age import LAST_AGES
from .assemble.unread_sexes import doubt_unread_sexes
from .assemble.verify import verified
from .parts import BASIC
from .publishers import hmd
from .remedies import EACH_ROW, Remedy
from .request import Findings, Request, Selection
from .sources.opening import Source, buffered, source_name
from .sources.options import Aimed, FileOptions, Where, listed
from .sources.relabel import as_pairs
from .trials import Outcome, as_in_the_whole, refusal_of
from .vocabulary import require_sex

Labels = str | int | Sequence[str | int] | None
_ROLE_WORDS = {Role.PLACE: "places", Role.TIME: "times", Role.CAUSE: "causes of death"}


@dataclass(frozen=True)
class Options:
    """What a user can tell the reader. `read` describes each."""

    sex: str | None = None
    location: Labels = None
    period: Labels = None
    columns: Mapping[str, str] | None = None
    measure: str | None = None
    by: Labels = None
    pool: Labels = None
    ignore: Labels = None
    keep: Labels = None
    per: float | None = None
    where: Where = None
    relabel: Mapping[Any, Any] | None = None
    missing_as_zero: bool = False
    dates: str | None = None
    sheet: Aimed = None
    range: Aimed = None
    last_age: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    quiet: bool = False

    def __post_init__(self) -> None:
        choices = (
            ("measure", self.measure, (*BASIC, "ex", EACH_ROW)),
            ("decimal mark", self.decimal, (".", ",")),
            ("kind of last age", self.last_age, LAST_AGES),
        )
        for what, value, allowed in choices:
            if value is not None:
                choose(what, value, allowed)
        if self.per is not None and not 0 < self.per < float("inf"):
            raise InputError(f"per is the unit of the rates, such as 1000; got {self.per}")

    def request(self, schema: Schema, alone: bool, carried: Sequence[Dimension]) -> Request:
        sex = require_sex(self.sex) if self.sex else None
        where = {str(name): listed(labels) for name, labels in (self.where or {}).items()}
        new = as_pairs(self.relabel)  # a heading may be named as it was before it was relabelled
        return Request(
            Selection(listed(self.location), listed(self.period), sex, where),
            schema,
            columns={role: new.get(x, x) for role, x in (self.columns or {}).items()},
            measure=self.measure,
            by=None if self.by is None else listed(self.by),
            keep=listed(self.keep),
            ignore=listed(self.ignore),
            pool=listed(self.pool),
            per=self.per,
            decimal=self.decimal,
            last_age=self.last_age,
            alone=alone,
            carried=carried,
            relabel={old: label for old, label in new.items() if old.isdecimal()},
            dates=self.dates,
            missing_as_zero=self.missing_as_zero,
        )

    def with_remedy(self, remedy: Remedy) -> "Options":
        added: dict[str, Any] = {
            name: {**(getattr(self, name) or {}), **value} if isinstance(value, dict) else value
            for name, value in remedy.options.items()
        }
        return replace(self, **added)

    def file_options(self, findings: Findings) -> FileOptions:
        """A whole number may be a count as well as a label, so the request relabels those."""
        texts = {old: new for old, new in as_pairs(self.relabel).items() if not old.isdecimal()}
        form = (self.sheet, self.encoding, self.delimiter, self.range)
        return FileOptions(*form, relabel=texts, matched=findings.matched)


def _shape(table: AgeTable, titled: Sequence[str]) -> str:
    ages = pd.Series(table.frame["age"].unique())
    starts = pd.Series(first_ages(ages, otherwise=np.nan)).dropna()
    shape = ", ".join(name for name in table.measures if name != UNKNOWN)
    if len(starts):
        shape += f" at ages {ages[starts.idxmin()]} to {ages[starts.idxmax()]}"
    if table.dimensions:
        shape += f" in {counted(len(table.starts), 'group')} by {', '.join(table.names())}"
    return shape + (f", titled {' '.join(titled)}" if titled else "")


def _choices(table: AgeTable) -> list[str]:
    """The roles that a column's name does not tell, and the totals."""
    said = []
    for one in table.dimensions:
        labels = table.groups.labels[one.name]
        if one.role in _ROLE_WORDS and one.role is not usual_role(one.name, labels.unique()):
            said.append(f"{one.name} holds {_ROLE_WORDS[one.role]}")
        if one.role is not Role.SEX and (is_total := table.groups.are_totals([one.name])).any():
            totals = labels[is_total].unique().tolist()
            said.append(f"{some(map(repr, totals))} is a total of {one.name}")
    return said


def _facts(titled: Facts, findings: Findings, carried: Facts) -> Facts:
    """What the titles say, or else what a frame already carried."""
    return Facts(
        titled.sex or carried.sex,
        titled.period or carried.period,
        hmd.country_of(findings.titles) or carried.place,
        sex_is_declared=carried.sex_is_declared and not titled.sex,
    )


def _read_once(
    sources: list[Source], schema: Schema, options: Options, picked: Sequence[str] = ()
) -> Outcome:
    """Run every step of the reader. A frame that this library made keeps its roles and facts.

    The `picked` facets of the selection are applied last, and the others as the rows are read.
    """
    findings = Findings()
    made_here = [x for x in sources if isinstance(x, pd.DataFrame) and frames.carries_meaning(x)]
    dimensions = [one for frame in made_here for one in frames.carried_dimensions(frame)]
    facts = frames.carried_facts(made_here[0]) if made_here else Facts()
    request = options.request(schema, len(sources) == 1, dimensions)
    selection, sources = request.selection, list(sources)
    if picked:
        early = {facet: x for facet, x in selection.facets.items() if facet not in picked}
        late = selection.with_facets({facet: selection.facets[facet] for facet in picked})
        request = replace(request, selection=selection.with_facets(early), picking=late)
    with held_notes() as notes:
        try:
            part = gather(sources, options.file_options(findings), request, findings)
            facts = _facts(part.facts, findings, facts)
            with naming(sources, findings):
                table = verified(part, request, findings, selection.sex or facts.sex)
            doubt_unread_sexes(table, request, facts.sex)
        except InputError as error:
            return Outcome(findings, notes, error=error)
        for doubt in findings.doubts:
            warn(Kind.ASSUMED, doubt)
    remarks = "; ".join(dict.fromkeys([*findings.remarks, *_choices(table)]))
    shape = _shape(table, [fact for fact in (part.facts.sex, part.facts.period) if fact])
    understood = f"{' and '.join(map(source_name, sources))}: {shape} ({remarks})"
    table = replace(table, facts=facts, notes=tuple(notes), understood=understood)
    return Outcome(findings, notes, table)


def read_table(sources: Sequence[Source], schema: Schema, options: Options) -> AgeTable:
    """Read the sources, or refuse them with advice that has been tried."""
    files = [buffered(source) for source in sources]
    selection = options.request(schema, len(files) == 1, ()).selection
    outcome = as_in_the_whole(
        _read_once(files, schema, options), selection, partial(_read_once, files, schema, options)
    )
    refusal = refusal_of(
        outcome,
        lambda remedy: _read_once(files, schema, options.with_remedy(remedy)),
        " and ".join(map(source_name, files)),
    )
    for note in outcome.notes:
        note.warn()
    if refusal:
        raise refusal
    assert outcome.table
    if not options.quiet:
        tell(f"read {outcome.table.understood}")
    return outcome.table.of_sex(selection.sex)


def _fingerprint(frame: pd.DataFrame) -> str:
    rows = pd.util.hash_pandas_object(frame).to_numpy()
    return hashlib.sha256(rows.tobytes() + repr(list(frame.columns)).encode()).hexdigest()


def as_read(table: AgeTable) -> pd.DataFrame:
    """The frame that `read` returns, marked so that it need not be checked again."""
    frame = frames.to_frame(table)
    frame.attrs |= {"understood": table.understood, "checked": _fingerprint(table.frame)}
    return frame


def if_unchanged(frame: pd.DataFrame) -> AgeTable | None:
    """The table that `read` made, if the frame is still exactly that."""
    is_marked = frames.carries_meaning(frame) and "checked" in frame.attrs
    if not is_marked or frame.attrs["checked"] != _fingerprint(frame):
        return None
    return replace(frames.from_frame(frame), understood=frame.attrs["understood"])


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
    where: Mapping[str, Any] | None = None,
    relabel: Mapping[Any, Any] | None = None,
    missing_as_zero: bool = False,
    dates: str | None = None,
    per: float | None = None,
    sheet: Aimed = None,
    range: Aimed = None,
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
        The heading of a role, where the guess is wrong, as in ``{"deaths": "D"}``. The roles
        "place", "time", "cause" and "label" say what a grouping column stands for.
    measure : {"mx", "qx", "lx", "ex", "deaths", "person_years", "at_risk", "rows"}
        Which measure to use, or what unnamed columns hold. With "rows", each row is one death.
    by, keep : str or list
        Group by exactly these columns (and sex), or by these as well.
    pool : str or list
        Sum the counts over these groups.
    ignore : str or list
        Leave these columns out.
    where : dict
        Keep the rows that have these labels, as in ``{"district": "Lake"}``. A list keeps several.
    relabel : dict
        Replace the text of cells before they are understood, as in ``{"Lakke": "Lake"}``. A whole
        number is replaced only where it is a label. ``"age:999"`` aims at one column.
    missing_as_zero : bool
        Take deaths that are blank, or have no row, as none.
    dates : {"dmy", "mdy", "excel"}
        How a list of deaths writes its dates, where it leaves that open.
    per : float
        The unit of rates or probabilities, such as 1000. By default a heading or title gives it.
    sheet : str, int, list or dict
        Read only these sheets of a workbook, or files of an archive. Numbers start at 1.
        ``{"deaths.xlsx": "Table 2"}`` aims at one file.
    range : str or dict
        Read only these cells, as in "B6:H107". Separate several ranges by commas. A dict aims
        at one file.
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
        `at_risk`, or else `mx`, `qx` or `lx`, per person. Deaths or people may also come alone.
        Where counts are suppressed, the deaths may be more by `suppressed_at_most`.
        ``attrs["understood"]`` says what was
        read, and ``attrs["sex"]`` and ``attrs["period"]`` hold what only a title gives. The other
        functions still know all that after the frame is filtered, sorted or edited.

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
    options = Options(
        sex=sex,
        location=location,
        period=period,
        columns=columns,
        measure=measure,
        by=by,
        pool=pool,
        ignore=ignore,
        keep=keep,
        where=where,
        relabel=relabel,
        missing_as_zero=missing_as_zero,
        dates=dates,
        per=per,
        sheet=sheet,
        range=range,
        last_age=last_age,
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        quiet=quiet,
    )
    schema = replace(AS_WRITTEN, inputs=tuple(inputs), gaps=gaps)
    return as_read(read_table([source, *more], schema, options))
