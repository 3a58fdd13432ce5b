"""Read individual records into compact arrays, in parts that each hold whole persons."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._support.parallel import progress_bar
from ..core.dimensions import CAUSE
from ..core.schema import Schema
from ..errors import InputError, choose, counted, some
from ..io.dates import MISSING, ORDERS, YEAR, DateReader, readable
from ..io.meaning.fields import fields_in, find_header
from ..io.numbers import MISSING as MISSING_TEXT
from ..io.numbers import parse_numbers
from ..io.sources import limits
from ..io.sources.opening import Source, open_sheet, source_name
from ..io.sources.options import Where
from ..io.sources.sheet import as_text, distinct, matches
from ..io.verdicts import verdicts_in
from ..io.vocabulary import key, sex_of, synonyms
from .autopsies import Autopsies, of_whole_persons

_HEADINGS = {
    "site": "site sitename siteid centreid centre center centerid hdss",
    "id": "id individualid individual personid person pid indid individ",
    "sex": "sex gender",
    "birth": "birth dob birthdate dateofbirth born",
    "death": "death dod deathdate dateofdeath",
    "start": "start startdate datestart entry entrydate datein obsstart observationstart",
    "stop": "stop stopdate end enddate dateend exitdate dateout obsend observationend",
    "died": "died dead event",
    "age_in": "enter agein entryage",
    "age_out": "exit ageout exitage",
    "code": "eventcode eventtype",
    "date": "eventdate",
    "number": "eventnr eventnumber",
}
RECORDS = Schema(fields=_HEADINGS)
DATE_FIELDS = ("birth", "death", "start", "stop", "date")
LABEL_FIELDS = ("site", "sex", "code")
_PARTS = 16
_MAX_LABELS = 30_000
_DIED = synonyms(
    {
        "yes": "1 true yes y dth dead died death",
        "no": "0 false no n omg ext obe obl obs alive censored",
    }
)
Part = dict[str, np.ndarray]


def has_records(head: list[list[str]]) -> bool:
    """Whether some row looks like the header of individual records."""
    return any({"id", "birth"} <= set(fields_in(row, RECORDS).values()) for row in head)


def _header(head: list[list[str]], columns: Mapping[str, str]) -> tuple[int, dict[str, int]]:
    """The header's row, and the position of each role that will be used."""
    row, fields = find_header(head, RECORDS, columns)
    found = {role: j for j, role in reversed(fields.items())}  # the first of two such columns
    if "date" in found:
        found.setdefault("code", found.get("died", -1))
        own, optional = ["code", "date"], ["site", "number"]
    else:
        if "start" in found and "age_out" in found:  # "entry" and "exit" are both dates
            found.setdefault("stop", found["age_out"])
        times = (
            ["age_in", "age_out"]
            if "age_in" in found and "start" not in found
            else ["start", "stop"]
        )
        own, optional = (
            [*times, "died" if "died" in found and "death" not in found else "death"],
            ["site", "died"],
        )
    needed = ["id", "sex", "birth", *own]
    if absent := [role for role in needed if found.get(role, -1) < 0]:
        raise InputError(
            f"found no column for {', '.join(absent)} among "
            f"{some((repr(c[:30]) for c in head[row]), 12)}; "
            f"name it with --column {absent[0]}=NAME"
        )
    return row, {role: found[role] for role in needed + optional if role in found}


def _part_numbers(ids: pa.Array) -> np.ndarray:
    """A part for each id, from the sum of its bytes."""
    _, offsets, data = ids.buffers()
    edges = np.frombuffer(offsets, np.int32)[ids.offset : ids.offset + len(ids) + 1]
    sums = np.concatenate(
        [np.zeros(1, np.uint8), np.cumsum(np.frombuffer(data or b"", np.uint8), dtype=np.uint8)]
    )
    return (sums[edges[1:]] - sums[edges[:-1]]) % _PARTS


@dataclass
class Records:
    """Episodes or events. Sites, sexes and event codes are indices into `labels`."""

    events: bool
    count: int = 0
    understood: str = ""
    dates: DateReader = field(default_factory=DateReader)
    autopsies: Autopsies | None = None
    labels: dict[str, dict[str, int]] = field(default_factory=lambda: {n: {} for n in LABEL_FIELDS})
    _pieces: list[list[tuple[pa.Array, Part]]] = field(
        default_factory=lambda: [[] for _ in range(_PARTS)]
    )

    def _coded(self, role: str, column: pa.Array) -> np.ndarray:
        codes, labels = distinct(column)
        known = self.labels[role]
        numbers = [known.setdefault(label, len(known)) for label in labels]
        limits.enforce(f"different values of {role}", len(known), _MAX_LABELS)
        return np.array(numbers, np.int16)[codes]

    def add(
        self, rows: np.ndarray, cells: list[pa.Array], roles: dict[str, int], names: list[str]
    ) -> None:
        ids = as_text(cells[roles["id"]])
        blank = np.flatnonzero(pc.equal(ids, ""))
        if len(blank):  # an empty line is not a record
            keep = np.ones(len(rows), bool)
            keep[blank] = np.any([matches(as_text(c.take(blank)), ".") for c in cells], axis=0)
            rows, ids, cells = rows[keep], ids.filter(keep), [c.filter(keep) for c in cells]
        if not len(rows):
            return
        given = {role: cells[j] for role, j in roles.items()}
        given.setdefault("site", pa.repeat("all", len(rows)))
        part = {"row": rows.astype(np.int32)}
        part |= {role: self._coded(role, given[role]) for role in LABEL_FIELDS if role in given}
        part |= {
            r: self.dates.read(given[r], names[roles[r]], rows) for r in DATE_FIELDS if r in given
        }
        for role in given.keys() & {"age_in", "age_out", "number"}:
            (values,) = parse_numbers({roles[role]: given[role]}, names, rows, None, ".").values()
            days = np.clip(np.rint(values * (1 if role == "number" else YEAR)), -100_000, 100_000)
            part[role] = np.where(np.isnan(values), MISSING, days).astype(np.int32)
        if "died" in given:
            codes, labels = distinct(given["died"])
            part["died"] = np.array(
                [{"yes": 1, "no": 0}.get(_DIED.get(x.lower() or "0", ""), -1) for x in labels],
                np.int8,
            )[codes]
        if self.autopsies:
            part["autopsy"] = self.autopsies.add(rows, cells)
        self.count += len(rows)
        numbers = _part_numbers(ids)
        for number, pieces in enumerate(self._pieces):
            if len(own := np.flatnonzero(numbers == number)):
                pieces.append((ids.take(own), {name: values[own] for name, values in part.items()}))

    def sexes(self) -> np.ndarray:
        """0 for male, 1 for female and -1 for anything else, by the index of the label."""
        return np.array(
            [{"male": 0, "female": 1}.get(sex_of(x) or "", -1) for x in self.labels["sex"]], np.int8
        )

    def parts(self) -> Iterator[tuple[pa.Array, Part]]:
        """Each part's ids and fields, with `person` numbered within it. Each is given once."""
        while self._pieces:
            if not (pieces := self._pieces.pop()):
                continue
            ids = pa.concat_arrays([piece[0] for piece in pieces])
            part = {
                name: np.concatenate([piece[1][name] for piece in pieces]) for name in pieces[0][1]
            }
            del pieces
            part |= {name: self.dates.resolve(part[name]) for name in DATE_FIELDS if name in part}
            for age, date in (("age_in", "start"), ("age_out", "stop")):
                if age in part:
                    known = readable(part["birth"]) & readable(part[age])
                    part[date] = np.where(known, part["birth"] + part.pop(age), MISSING)
            if "died" in part:
                dated = part.get("death", np.int32(MISSING))
                part["death"] = np.where(
                    (part["died"] == 1) & (dated == MISSING), part["stop"], dated
                )
            coded = pc.dictionary_encode(ids)
            number = coded.indices.to_numpy().astype(np.int64)
            part["unnamed"] = matches(coded.dictionary, MISSING_TEXT)[number]
            # Records with no id are not one person.
            number = np.where(part["unnamed"], len(ids) + np.arange(len(ids)), number)
            part["person"] = number * len(self.labels["site"]) + part["site"]
            if self.autopsies:
                part["autopsy"] = of_whole_persons(part["autopsy"], part["person"])
            yield ids, part


def read_records(
    source: Source,
    columns: Mapping[str, str] | None = None,
    dates: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    range: str | None = None,
    relabel: Mapping[str, str] | None = None,
    where: Where = None,
) -> Records:
    if dates is not None:
        choose("order of dates", dates, ORDERS)
    with open_sheet(
        source,
        has_records,
        sheet,
        encoding,
        delimiter,
        records=True,
        range=range,
        relabel=relabel,
        where=where,
    ) as opened:
        chosen = dict(columns or {})
        cause = chosen.pop(CAUSE, None)
        row, roles = _header(opened.head, chosen)
        records = Records(events="code" in roles, dates=DateReader(dates))
        headings = opened.head[row]
        if verdicts := verdicts_in(headings, cause):
            records.autopsies = Autopsies(verdicts, headings)
        elif cause:
            choose("column", cause, [heading for heading in headings if heading])
        with progress_bar("reading", True, unit=" records", unit_scale=True) as bar:
            for rows, cells in opened.body(row + 1):
                records.add(rows, cells, roles, opened.head[row])
                bar.update(len(rows))
        if not records.count:
            raise InputError("it has a header but no records")
        order = records.dates.settle()
        records.dates.name_unused_order()
    renamed = [
        f"{r} from {opened.head[row][j]!r}"
        for r, j in roles.items()
        if key(opened.head[row][j]) != r
    ]
    details = [opened.description]
    if order:
        details.append(f"dates as {order}")
    if renamed:
        details.append(", ".join(renamed))
    if verdicts:
        details.append(f"causes from {some(repr(headings[x.cause]) for x in verdicts)}")
    kind = "event" if records.events else "episode"
    records.understood = (
        f"{source_name(source)}: {counted(records.count, kind)} ({'; '.join(details)})"
    )
    return records
