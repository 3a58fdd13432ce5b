"""Every sheet of every source, through `layout` and `meaning`, as one table not yet checked."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..._support.parallel import progress_bar
from ...core.dimensions import COUNTS, PERIODS
from ...core.notes import FOR_RECORDS, Kind, held_notes, unused, warn
from ...errors import InputError, NotByAge, PastLimit, choose, option, some
from ..layout.sections import read_tables
from ..meaning.captions import mentions_place, with_captions
from ..meaning.labels import with_one_spelling
from ..meaning.reshape import NoMeasure, to_parts
from ..meaning.unnamed import with_measures_named
from ..parts import COUNTED_ON, UNNAMED, Part, has_basis
from ..publishers import hmd
from ..remedies import Unsettled
from ..request import Findings, Request, flag_of
from ..sources.opening import FileOptions, Source, buffered, open_pages, source_name, voicing_doubts
from ..sources.relabel import warn_of_unused
from ..sources.sheet import Page
from ..sources.text import NotText
from ..titles import page_stem, title_measure
from ..vocabulary import column_role, find_periods, is_a, key, read_phrase, years_of
from ..vocabulary.labels import country_spellings
from ..vocabulary.words import words_of
from .combine import combine

_LONGEST_LETTER = 2  # of a spreadsheet's column, such as AB


class _Read(NamedTuple):
    """A file's parts, and what to say if the selection left one of its pages with none."""

    parts: list[Part]
    no_match: InputError | None


def _describes_others(page: Page) -> bool:
    """Whether a page's name marks it as a list of contents or as metadata."""
    name = page_stem(page.name)
    words = words_of(name)
    return any(is_a("contents", text) for text in (name, *words[-1:], "".join(words[-2:])))


def _page_parts(
    page: Page, request: Request, findings: Findings, progress: Callable[[int], object]
) -> tuple[str, list[Part]]:
    """How a page was opened, and its parts."""
    sheet = page.open()
    with voicing_doubts(sheet):
        tables = read_tables(sheet, page, request, findings, progress)
        parts, failures = [], []
        for table in tables:
            try:
                parts += to_parts(table, sheet, request, findings)
            except NoMeasure as error:
                failures.append((table, error))
        if len(failures) == len(tables):
            raise failures[0][1]
        findings.doubts += sheet.doubts
        sheet.doubts.clear()
    for table, _ in failures:
        names = some(repr(table.layout.name(j)) for j in table.layout.values)
        warn(
            Kind.LEFT_OUT,
            f"left out the table of {names} from row {table.first_row}; it names no measure",
        )
    return ", ".join(filter(None, [tables[0].title.kind, sheet.description])), parts


def _source_parts(
    source: Source, file: str, options: FileOptions, request: Request, findings: Findings
) -> _Read:
    """The parts of each page. One that holds no table is passed over, if another does."""
    parts, read, failures, emptied = [], {}, {}, False
    with (
        open_pages(source, options) as pages,
        progress_bar("reading", True, unit=" rows", unit_scale=True) as bar,
    ):

        def progress(rows: int) -> None:
            findings.rows_read += rows
            bar.update(rows)

        if not request.alone and not pages[0].name:
            pages = [replace(pages[0], name=file, kind="file")]
        for page in [page for page in pages if not _describes_others(page)] or pages:
            start = len(findings.remarks)
            try:
                read[page.name], found = _page_parts(
                    replace(page, file=file), request, findings, progress
                )
                parts += found
                emptied |= not found
            except InputError as error:
                if len(pages) == 1 or isinstance(error, PastLimit):
                    raise
                failures[page.name] = error
                del findings.remarks[start:]
        faults = {n: e for n, e in failures.items() if not isinstance(e, NotByAge | NotText)}
        if not read or (faults and not parts):
            name, fault = next(iter((faults or failures).items()))
            raise fault.reworded(f"{pages[0].kind} {name!r}: {fault}")
        _refuse_other_population(faults, list(read), findings)
    kind = pages[0].kind
    for name, fault in faults.items():
        advice = f"for advice on it, add {option('sheet', name)}"
        warn(
            Kind.LEFT_OUT,
            f"left out the {kind} {name!r}: {fault}",
            advice if isinstance(fault, Unsettled) else "",
        )
    if len(read) > 1:
        findings.remarks.insert(0, f"{kind}s {some(map(repr, read))}")
    else:
        ((name, description),) = read.items()
        member = f"{name!r}, " if kind == "file" and name != file else ""
        findings.remarks.insert(0, member + description)
    if passed := [page.name for page in pages if page.name not in (*read, *faults)]:
        findings.remarks.append(f"no table by age in {some(map(repr, passed))}")
    return _Read(parts, findings.no_match(request.selection, file) if emptied else None)


def _refuse_other_population(
    faults: dict[str, InputError], read: list[str], findings: Findings
) -> None:
    """One kind of population must not stand in for another whose sheet could not be read."""
    titles = {title.page: title for title in findings.titles if title.measure == "person_years"}
    for name, fault in faults.items():
        if name in titles or title_measure(read_phrase(name)) == "person_years":
            date = titles[name].counted_on if name in titles else None
            for rival in (x for x in read if x in titles and titles[x].counted_on != date):
                raise InputError(
                    f"there are two populations, {name!r} and {rival!r}, and the first cannot be "
                    f"read: {fault}. To use the second, add "
                    f"{' '.join(option('sheet', x) for x in read)}"
                )


def _doubt_long_periods(part: Part, findings: Findings) -> None:
    if "deaths" not in part.origins or not any(o.is_population for o in part.origins.values()):
        return
    labels = [
        label for name in PERIODS if name in part.frame for label in part.frame[name].unique()
    ]
    labels = labels or [*filter(None, [part.facts.period])]
    labels = labels or [x for t in findings.titles for line in t.lines for x in find_periods(line)]
    labels = [x for x in labels if ("years summed", x) not in findings.matched]
    if long := [x for x in labels if (span := years_of(x)) and span[1] > span[0]]:
        warn(
            Kind.ASSUMED,
            f"the population was taken as person-years, but {long[0]} is more than one year; "
            "if the deaths are not annual, multiply the population by the period's length",
            grave=True,
        )


def _check_named_columns(request: Request, findings: Findings) -> None:
    """An option that names a column of none of the files would be ignored without a word."""
    headings = [heading for heading in findings.headings if heading]
    known = {*map(key, headings), *map(column_role, headings)}

    def is_known(name: str) -> bool:
        is_letter = name.isascii() and name.isupper() and len(name) <= _LONGEST_LETTER
        return key(name) in known or is_letter

    chosen = [name for role, name in request.columns.items() if role != "age"]
    for name in (*(request.by or ()), *request.keep, *chosen):
        if not is_known(name):
            choose("column", name, headings)
    for name in request.ignore:
        if not is_known(name):
            unused(option("ignore", name), "there is no such column")


def _check_options_were_used(
    options: FileOptions, files: list[str], request: Request, findings: Findings
) -> None:
    for heading in request.selection.where:
        if ("where", heading) not in findings.matched:
            choose("column", heading, list(filter(None, findings.headings)))
            raise InputError(f"{heading!r} is no label of the rows here, so --where cannot use it")
    options.name_unused(files)
    warn_of_unused({**options.relabel, **request.relabel}, findings.matched)
    if request.dates and ("dates", "") not in findings.matched:
        unused("dates", FOR_RECORDS)
    titled = [text for title in findings.titles for text in (title.page, *title.lines)]
    for facet, asked in request.selection.facets.items():
        offered = list(findings.offered.get(facet.removeprefix("="), ()))
        for label in request.selection.unmatched(facet, offered) if len(asked) > 1 else ():
            if not any(mentions_place(text, label) for text in titled):
                near = get_close_matches(label, offered, 1)
                hint = f". Did you mean {near[0]!r}?" if near else ""
                unused(flag_of(facet, label), f"no row has that label{hint}")


def _sides(parts: list[Part]) -> list[list[Part]]:
    """The people apart from everything else, since they may be grouped and titled otherwise."""
    people = [part for part in parts if part.is_people]
    others = [
        replace(p, frame=p.frame.drop(columns=COUNTED_ON, errors="ignore"))
        for p in parts
        if not p.is_people
    ]
    return [with_one_spelling(side) for side in (others, people) if side]


def _read_file(
    source: Source, file: str, options: FileOptions, request: Request, findings: Findings
) -> _Read:
    offered, findings.offered = findings.offered, {}  # so that a refusal speaks of this file
    read = _source_parts(source, file, options, request, findings)
    for facet, labels in offered.items():
        findings.offer(facet, labels)
    if findings.titles[-1].kind != hmd.POPULATION:
        return read
    return read._replace(parts=[hmd.without_old_borders(part, findings) for part in read.parts])


def _read_files(
    sources: list[Source], options: FileOptions, request: Request, findings: Findings
) -> tuple[list[_Read], Request]:
    """Each file by itself. One that lacks the selected place may know it by its code or name."""
    reads, readers = [], []
    for number, source in enumerate(sources, 1):
        name, file = source_name(source), Path(source_name(source)).name
        if any(title.file == file for title in findings.titles):
            file += f" ({number})"
        own = options.for_file(name, list(map(source_name, sources)))
        readers.append(
            partial(_read_file, source if request.alone else buffered(source), file, own)
        )
        reads.append(readers[-1](request, findings))
        if len(sources) == 1 and (partner := hmd.partner_of(source, findings.titles[0].kind)):
            sources.append(partner)
    places = request.selection.locations
    if places and not request.alone and not all(read.parts for read in reads):
        aliases = [*findings.aliases, *(x for place in places for x in country_spellings(place))]
        request = replace(request, selection=replace(request.selection, aliases=aliases))
        with held_notes():  # they were given the first time
            for number in (number for number, read in enumerate(reads) if not read.parts):
                reads[number] = readers[number](request, findings)
    return reads, request


def gather(
    sources: list[Source], options: FileOptions, request: Request, findings: Findings
) -> Part:
    """One table from all the sources. An HMD file's partner is added to `sources`."""
    reads, request = _read_files(sources, options, request, findings)
    with naming(sources, findings):
        _check_named_columns(request, findings)
        parts = [part for read in reads for part in read.parts]
        if not parts:
            raise findings.no_match(request.selection)
        measures = {name for part in parts for name in part.origins}
        for read in reads if measures & {*COUNTS, UNNAMED} and not has_basis(measures) else ():
            if read.no_match and not (
                read.parts and (request.schema.lone_counts or UNNAMED in measures)
            ):
                raise read.no_match
        for read in (read for read in reads if read.no_match and not read.parts):
            warn(Kind.LEFT_OUT, f"a file was not used: {read.no_match}")
        sides = _sides(with_measures_named(parts, request, findings))
        part = combine(with_captions(sides, request, findings), request, findings)
        _check_options_were_used(options, list(map(source_name, sources)), request, findings)
    _doubt_long_periods(part, findings)
    return part


@contextmanager
def naming(sources: list[Source], findings: Findings) -> Iterator[None]:
    """Put the sources' names before any InputError, and any doubts after it."""
    try:
        yield
    except InputError as error:
        cause = ". Also, ".join([str(error), *findings.doubts])
        raise error.reworded(f"{' and '.join(map(source_name, sources))}: {cause}") from None
