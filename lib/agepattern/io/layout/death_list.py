"""A list with one row for each death, counted into a table by age."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...core.ages import MAX_AGE
from ...core.dimensions import CAUSE, PERIODS, PLACES
from ...core.notes import GRAVE_SHARE, Kind, warn
from ...errors import InputError, choose, counted, option, some
from ..dates import ORDERS, DateReader, completed_years, readable
from ..numbers import cell_error, is_entry, is_missing, is_number
from ..parts import UNKNOWN_AGE
from ..publishers.coded_ages import in_years
from ..remedies import EACH_ROW
from ..request import Findings, Request
from ..sources.relabel import Replacements
from ..sources.sheet import as_columns, as_text, distinct, matches, widened
from ..verdicts import names_causes, positions_of, shared_among_causes, verdicts_in
from ..vocabulary import AgeKind, age_heading_rank, column_role, key, read_age, read_phrase
from ..vocabulary.ages import DAYS_IN_A_YEAR
from ..vocabulary.words import lookup, mentions, words_of
from .grid import Grid, Line

LIST_OF_DEATHS = "one row for each death"
_SEARCHED_ROWS, _SAMPLE_ROWS = 20, 40
_FIELDS = ("age", "birth", "death")
_DATE_PARTS = ("year", "month", "day")
_DAY = "datetime64[D]"


@dataclass(frozen=True)
class Listing:
    """The lines down to a list's header, and the position of its age, birth, death and so on."""

    titles: list[Line]
    header: Line
    fields: dict[str, int]


def _fields(header: Line, request: Request) -> dict[str, int]:
    headings = {key(header[j]): j for j in reversed(header.filled)}
    fields = {lookup("records")[x]: j for x, j in headings.items() if x in lookup("records")}
    ranks = {j: age_heading_rank(header[j]) for j in header.filled if j not in fields.values()}
    if ranked := [(rank, j) for j, rank in ranks.items() if rank is not None]:
        fields["age"] = min(ranked)[1]
    chosen = {role: key(name) for role, name in request.columns.items() if role in _FIELDS}
    return fields | {role: headings[name] for role, name in chosen.items() if name in headings}


def _is_time(heading: str) -> bool:
    words = words_of(heading)
    is_of_years = any(column_role(word) == "year" for word in words) and not mentions(
        "cohort", heading
    )
    return column_role(heading) in PERIODS or (is_of_years and age_heading_rank(heading) is None)


def _has_date(fields: dict[str, int], event: str) -> bool:
    """In one column, or in three."""
    return event in fields or all(f"{event}_{part}" in fields for part in _DATE_PARTS)


def _is_place(heading: str) -> bool:
    roles = {column_role(heading), *map(column_role, words_of(heading))}
    return bool(roles & {"place", *PLACES}) and not mentions("attribute", heading)


def _is_group(heading: str) -> bool:
    return _is_place(heading) or _is_time(heading) or column_role(heading) == "sex"


def _names_counts(heading: str) -> bool:
    meaning = read_phrase(heading)
    is_value = column_role(heading) == "value" or heading.lower() in (
        "n",
        "freq",
        "count",
        "number",
    )
    return is_value or bool(meaning.measure or meaning.is_label)


def _is_list(header: Line, fields: dict[str, int], sample: list[Line], request: Request) -> bool:
    """To take a table of counts for a list would be far wrong, so no column may be of counts."""
    labels = {
        *fields.values(),
        *(
            j
            for j in header.filled
            if _is_group(header[j]) or names_causes(header[j]) or mentions("attribute", header[j])
        ),
        *positions_of(verdicts_in(header.cells)),
    }
    others = {j for line in sample for j in line.filled} | set(header.filled)
    numeric = [
        j
        for j in others - labels
        if any(is_number(line[j]) for line in sample) or all(is_entry(line[j]) for line in sample)
    ]
    numeric = [j for j in numeric if key(header[j]) not in map(key, request.ignore)]
    if "exposure" in fields or not sample or any(_names_counts(header[j]) for j in numeric):
        return False
    if any(verdict.likelihood is not None for verdict in verdicts_in(header.cells)):
        return True
    if _has_date(fields, "death"):
        column = fields.get("death", fields.get("death_day", 0))
        return 2 * sum(not is_missing(line[column]) for line in sample) > len(sample)
    rows = [tuple(line[j] for j in header.filled if j != fields.get("id")) for line in sample]
    decoded = in_years([line[fields["age"]] for line in sample], np.ones(len(sample)))
    ages = list(map(read_age, decoded))
    has_ages = 2 * sum(age.kind is not AgeKind.OTHER for age in ages) > len(ages)
    repeats = len(set(rows)) < len(rows) or (len(set(ages)) < len(ages) and len(header.filled) > 2)
    return has_ages and not numeric and (repeats or "id" in fields)


def find_list(grid: Grid, request: Request) -> Listing | None:
    if request.carried:
        return None
    lines = grid.peek(_SEARCHED_ROWS + _SAMPLE_ROWS)
    for i, header in enumerate(lines[:_SEARCHED_ROWS]):
        fields = _fields(header, request)
        sample = [line for line in lines[i + 1 :] if line.filled][:_SAMPLE_ROWS]
        is_title = len(header.filled) == 1 and any(len(line.filled) > 1 for line in sample)
        if (
            "age" in fields or (_has_date(fields, "birth") and _has_date(fields, "death"))
        ) and not is_title:
            is_declared = request.measure == EACH_ROW and not any(
                read_phrase(text).measure in ("population", "person_years")
                for line in lines[: i + 1]
                for text in line.cells
            )
            is_list = is_declared or _is_list(header, fields, sample, request)
            return Listing(lines[:i], header, fields) if is_list else None
    return None


def _age_label(text: str) -> str | None:
    """Whole years, as 45-45; or an age group as it is written."""
    if is_missing(text) or (age := read_age(text.replace(",", "."))).kind is AgeKind.UNKNOWN:
        return UNKNOWN_AGE
    if age.kind is AgeKind.PART_OF_YEAR:
        return f"{age.start // DAYS_IN_A_YEAR:g}-{age.start // DAYS_IN_A_YEAR:g}"
    if not age.is_age or age.guessed:
        return None
    return f"{age.start // 1:g}-{age.start // 1:g}" if np.isnan(age.stop) else age.label


def _written_ages(
    cells: dict[int, pa.Array], listing: Listing, rows: np.ndarray, needed: np.ndarray
) -> np.ndarray:
    if "age" not in listing.fields:
        return np.full(len(rows), UNKNOWN_AGE, dtype=object)
    column, heading = cells[listing.fields["age"]], listing.header[listing.fields["age"]]
    if "age_unit" in listing.fields:
        units = cells[listing.fields["age_unit"]]
        if (is_code := matches(units, r"^\w?$") & matches(units, r"\w") & needed).any():
            name, code = listing.header[listing.fields["age_unit"]], units[int(is_code.argmax())]
            fix = option("relabel", f"{name}:{code}", "UNIT")
            raise cell_error(
                rows[is_code][0],
                name,
                f"{code} is a code; say whether it is years, months, days or hours with {fix}",
            )
        column = pc.if_else(
            pc.equal(column, ""), "", pc.binary_join_element_wise(column, units, " ")
        )
    codes, texts = distinct(column)
    texts = in_years(texts, np.bincount(codes))
    labels = np.array([_age_label(text) for text in texts], dtype=object)[codes]
    if (is_wrong := needed & np.equal(labels, np.array(None))).any():
        text = texts[codes[is_wrong][0]]
        fix = option("relabel", f"{heading}:{text}", "AGE")
        raise cell_error(
            rows[is_wrong][0],
            heading,
            f"{text[:40]!r} is not an age in years; give its age, or Unknown, with {fix}",
        )
    return labels


def _dates(
    cells: dict[int, pa.Array], listing: Listing, rows: np.ndarray, request: Request
) -> dict[str, np.ndarray]:
    reader = DateReader(request.dates and choose("order of dates", request.dates, ORDERS))
    codes = {}
    for event in ("birth", "death"):
        if (j := listing.fields.get(event)) is not None:
            codes[event] = reader.read(cells[j], listing.header[j], rows)
        elif _has_date(listing.fields, event):
            parts = [cells[listing.fields[f"{event}_{part}"]] for part in _DATE_PARTS]
            codes[event] = reader.read(pc.binary_join_element_wise(*parts, "-"), event, rows)
    reader.settle()
    reader.name_unused_order()
    return {name: reader.resolve(days) for name, days in codes.items()}


def _ages(
    cells: dict[int, pa.Array], listing: Listing, rows: np.ndarray, dates: dict[str, np.ndarray]
) -> pa.Array:
    """From the two dates where they give an age, and otherwise as it is written."""
    is_dated, years = np.zeros(len(rows), dtype=bool), np.zeros(len(rows), dtype=int)
    if len(dates) == 2:
        years = completed_years(dates["birth"], dates["death"])
        is_dated = (
            readable(dates["birth"]) & (dates["birth"] <= dates["death"]) & (years <= MAX_AGE)
        )
    labels = _written_ages(cells, listing, rows, ~is_dated)
    labels[is_dated] = np.array([f"{x}-{x}" for x in range(MAX_AGE + 1)], dtype=object)[
        years[is_dated]
    ]
    if (is_unknown := labels == UNKNOWN_AGE).any():
        said = f"{counted(is_unknown.sum(), 'death')}, first in row {rows[is_unknown][0]}"
        if is_unknown.all():
            raise InputError(
                f"no age or pair of dates can be read for {said}; if the dates are Excel's day "
                "numbers, add --dates excel"
            )
        warn(Kind.BAD_CELL, f"no age or pair of dates can be read for {said}")
    return pa.array(labels, pa.string())


def _years(days: np.ndarray, rows: np.ndarray) -> pa.Array:
    if (is_undated := ~readable(days)).any():
        warn(
            Kind.LEFT_OUT,
            f"no date can be read for {counted(is_undated.sum(), 'death')}, first in row "
            f"{rows[is_undated][0]}, so they belong to no year",
            grave=bool(is_undated.mean() > GRAVE_SHARE),
        )
    years = days.astype(_DAY).astype("datetime64[Y]").astype(int) + 1970
    return pc.cast(pa.array(years, mask=is_undated), pa.string()).fill_null("unknown")


def _groups(listing: Listing, request: Request) -> list[int]:
    """The columns to count by: sex, year, place, perhaps cause, and any that the user names."""
    named = [*(request.by or ()), *request.keep, *request.pool]
    named += [*request.selection.where, *request.picking.where]
    named += [name for role, name in request.columns.items() if role not in _FIELDS]
    header, ignored = listing.header, set(map(key, request.ignore))

    def is_kept(heading: str) -> bool:
        is_usual = _is_group(heading) or (names_causes(heading) and not request.schema.all_causes)
        return key(heading) in map(key, named) or (is_usual and key(heading) not in ignored)

    taken = [j for name, j in listing.fields.items() if name != "death_year"]
    kept = [j for j in header.filled if j not in taken and is_kept(header[j])]
    places = [j for j in kept if _is_place(header[j]) and key(header[j]) not in map(key, named)]
    homes = [j for j in places if mentions("residence", header[j])]
    return [j for j in kept if j in homes or j not in places or not homes]


def _columns(
    grid: Grid, listing: Listing, needed: list[int]
) -> tuple[np.ndarray, dict[int, pa.Array]]:
    """The numbers of the rows that are not blank or a note, and their cells in these columns."""
    grid.skip(len(listing.titles) + 1)
    numbers, pieces = [], []
    for rows, columns in grid.remaining():
        columns = [as_text(column) for column in widened(columns, max(needed) + 1)]
        filled = np.sum([pc.not_equal(column, "") for column in columns], axis=0)
        is_prose = (filled == 1) & matches(columns[0], r"\pL.*\s\pL")
        is_total = matches(columns[0], r"(?i)^totals?$")
        is_death = (filled > 0) & ~is_prose & ~is_total
        numbers.append(rows[is_death])
        pieces.append([columns[j].filter(is_death) for j in needed])
    cells = [pa.concat_arrays(list(own)) for own in zip(*pieces, strict=True)]
    if not cells:
        raise InputError("it has a header but no rows of data")
    return np.concatenate(numbers), dict(zip(needed, cells, strict=True))


def counted_deaths(
    grid: Grid, listing: Listing, request: Request, findings: Findings
) -> tuple[Grid, Request]:
    """The list as a plain table, and the request with which to read that."""
    header, groups = listing.header, _groups(listing, request)
    used = [j for name, j in listing.fields.items() if name != "id"]
    ignored = set(map(key, request.ignore))
    offered = ["" if key(heading) in ignored else heading for heading in header.cells]
    verdicts = verdicts_in(offered, request.columns.get(CAUSE)) if request.schema.by_cause else []
    groups = [j for j in groups if j not in positions_of(verdicts)]
    used += positions_of(verdicts)
    rows, cells = _columns(grid, listing, sorted({*groups, *used}))
    relabel = Replacements(request.relabel, {}, findings.matched)
    cells = {j: relabel.in_column(column) for j, column in cells.items()}
    dates = _dates(cells, listing, rows, request)
    keys = {header[j]: pc.if_else(pc.equal(cells[j], ""), "unknown", cells[j]) for j in groups}
    # The year of death is called so, and comes before any other, such as that of registration.
    years = [name for name in keys if _is_time(name) and not mentions("registration", name)]
    if years and column_role(years[0]) not in PERIODS:
        keys = {"year": keys.pop(years[0])} | keys
    elif "death" in dates and not years:
        keys = {"year": _years(dates["death"], rows)} | keys
    table = pa.table(keys | {"age": _ages(cells, listing, rows, dates), "_row": rows})
    table = table.append_column("_share", pa.array(np.ones(len(rows))))
    # The column of causes keeps its own heading if the user has called it by that.
    named = set(map(key, [*request.selection.where, *request.picking.where, *request.pool]))
    cause = next((header[x.cause] for x in verdicts if key(header[x.cause]) in named), CAUSE)
    if verdicts:
        shares = shared_among_causes(verdicts, cells, list(header.cells), rows)
        table = table.take(shares["death"].to_numpy()).drop_columns("_share")
        table = table.append_column("_share", pa.array(shares["share"]))
        keys[cause] = pc.cast(pa.array(shares["cause"]), pa.string())
        table = table.append_column(cause, keys[cause])
        findings.remarks.append(f"causes from {some(repr(header[x.cause]) for x in verdicts)}")
    sums = table.group_by([*keys, "age"], use_threads=False).aggregate(
        [("_share", "sum"), ("_row", "min")]
    )
    findings.headings |= dict.fromkeys(header.cells)
    findings.matched.add(("dates", ""))
    if unused := [repr(header[j]) for j in header.filled if j not in cells]:
        findings.remarks.append(f"ignored {some(unused)}")
    top = [*([line.text] for line in listing.titles), [*keys, "age", "deaths"]]
    body = [sums[name].combine_chunks() for name in (*keys, "age", "_share_sum")]
    chunks = [(np.arange(len(top)) + 1, as_columns(top)), (sums["_row_min"].to_numpy(), body)]
    columns = {role: name for role, name in request.columns.items() if role not in _FIELDS}
    columns |= {CAUSE: cause} if verdicts else {}
    keep = [name for name in keys if column_role(name) not in ("sex", *PERIODS)]
    return Grid(iter(chunks)), replace(
        request, columns=columns, keep=keep if request.by is None else request.keep, relabel={}
    )
