"""Any supported file as pages of cells. The format comes from the content, not the name."""

import gzip
import io
import os
import re
import sys
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Any, TypeAlias

import pandas as pd
import pyarrow as pa

from ..._support.guard import note_input
from ..._support.storage import PathLike
from ...core.notes import Kind, warn
from ...errors import InputError, choose, some
from . import archives, area, cubes, frames, limits, text, workbooks
from .options import Aimed, FileOptions, Where, listed
from .relabel import Replacements, as_pairs, relabelled, warn_of_unused
from .sheet import Page, Sheet

_SIGNATURES = {
    rb"PK\x03\x04": "xlsx or zip",
    rb"\xd0\xcf\x11\xe0": "xls",
    rb"%PDF": "PDF",
    rb"PAR1": "Parquet",
    rb"<stata_dta>|[\x69-\x73][\x01\x02]\x01": "Stata",
    rb"RD[XA][23]\n|X\n\x00\x00\x00[\x02\x03]|BZh\d1AY|\xfd7zXZ": "R",
    rb"\$FL[23]": "SPSS",
    cubes.PC_AXIS: "PC-Axis",
    cubes.JSON: "JSON-stat",
}
_GZIP = b"\x1f\x8b"
_FRAME_READERS = {"SPSS": frames.spss_frame, "Stata": frames.stata_frame, "R": frames.r_frame}

Source: TypeAlias = PathLike | pd.DataFrame | IO[bytes] | IO[str]


def source_name(source: Source) -> str:
    if isinstance(source, pd.DataFrame):
        return "the DataFrame"
    if hasattr(source, "read"):
        return str(getattr(source, "name", "the stream"))
    return "standard input" if str(source) == "-" else str(source)


@contextmanager
def naming(source: Source) -> Iterator[None]:
    """Any InputError raised inside the block gains the source's name."""
    try:
        yield
    except InputError as error:
        raise error.reworded(f"{source_name(source)}: {error}") from error.__cause__


def buffered(source: Source) -> Source:
    """A source that can be opened more than once: a pipe or a stream is read into memory."""
    if isinstance(source, pd.DataFrame | io.BytesIO):
        return source
    if not hasattr(source, "read") and str(source) != "-":
        if not isinstance(source, str | os.PathLike):
            raise InputError(f"expected a path or a DataFrame; got a {type(source).__name__}")
        if not Path(source).is_fifo():
            return source
    with ExitStack() as stack:
        stream: Any = source if hasattr(source, "read") else sys.stdin.buffer
        if not hasattr(source, "read") and str(source) != "-":
            stream = stack.enter_context(Path(str(source)).open("rb"))
        with suppress(OSError, AttributeError):  # standard input may be a file, by `<`
            note_input(stream.fileno())
        copy = io.BytesIO()
        copy.name = source_name(source)
        while data := stream.read(2**24):
            copy.write(data.encode() if isinstance(data, str) else data)
            limits.enforce("bytes", copy.tell(), limits.MAX_BYTES)
    return copy


@contextmanager
def naming_failures(kind: str) -> Iterator[None]:
    """The parsers of binary formats fail in many ways, and not only on a damaged file."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="rdata|pandas")
            yield
    except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        raise InputError(
            f"it is not a readable {kind} file. If the program that made it still opens it, save "
            "it as .xlsx or CSV; if not, it was cut short or spoilt, so fetch it again"
        ) from error


def _guarded_blocks(kind: str, blocks: Iterator[list[pa.Array]]) -> Iterator[list[pa.Array]]:
    while True:
        with naming_failures(kind):
            block = next(blocks, None)
            for column in block or ():
                column.validate(full=kind == "Parquet")
        if block is None:
            return
        yield block


def _guarded(kind: str, page: Page) -> Page:
    def open_guarded() -> Sheet:
        with naming_failures(kind):
            sheet = page.open()
        return replace(sheet, blocks=_guarded_blocks(kind, sheet.blocks))

    return replace(page, open=open_guarded)


def kind_of(stream: Any) -> str:
    start = stream.read(32)
    stream.seek(0)
    if start.startswith(_GZIP):
        return "gzip"
    return next((kind for mark, kind in _SIGNATURES.items() if re.match(mark, start)), "text")


def _single_sheet(kind: str, stream: Any, size: int, options: FileOptions) -> Sheet:
    if kind == "Parquet":
        return frames.parquet_sheet(stream, options.records)
    if kind == "JSON-stat":
        return cubes.json_stat_sheet(stream.read())
    if kind in _FRAME_READERS:
        frame = _FRAME_READERS[kind](stream, options.records)
        return frames.frame_sheet(frame, f"{kind} data", options.records)
    options.matched.add(("encoding", ""))
    if kind == "PC-Axis":
        return cubes.pcaxis_sheet(stream.read(), options.encoding)
    options.matched.add(("delimiter", ""))
    return text.text_sheet(stream, size, options.encoding, options.delimiter, options.records)


def _member_pages(archive: zipfile.ZipFile, size: int, options: FileOptions) -> list[Page]:
    """A page for each file in an archive, and for each sheet of a workbook in it."""
    pages = []
    for member in archives.table_members(archive):
        stream: Any = archive.open(member)
        if kind_of(stream) != "text":  # the other formats are read by jumping about
            stream = io.BytesIO(limits.unpack(stream, size))
        for page in _pages(stream, size, options, in_archive=True):
            name = f"{member.filename}/{page.name}" if page.name else member.filename
            pages.append(replace(page, name=name, kind="file"))
    return pages


def _zip_pages(stream: Any, size: int, options: FileOptions, in_archive: bool) -> list[Page]:
    archive = zipfile.ZipFile(stream)
    if workbooks.is_workbook(archive):
        archives.enforce_size(archive, size, limits.MAX_BYTES)
        return workbooks.workbook_pages(stream, workbooks.inspect_xml(archive))
    if in_archive:
        raise InputError("it holds another archive; unpack it first")
    archives.enforce_size(archive, size, limits.max_bytes(options.records))
    return _member_pages(archive, size, options)


def _pages(stream: Any, size: int, options: FileOptions, in_archive: bool = False) -> list[Page]:
    kind = kind_of(stream)
    if kind == "gzip":
        with naming_failures(kind):
            stream = gzip.GzipFile(fileobj=stream, mode="rb")
            if kind_of(stream) != "text":
                stream = io.BytesIO(limits.unpack(stream, size))
                kind = kind_of(stream)
    if kind == "PDF":
        raise InputError("it is a PDF; copy the table into a spreadsheet")
    with naming_failures(kind):
        if kind == "xlsx or zip":
            pages = _zip_pages(stream, size, options, in_archive)
        elif kind == "xls":
            pages = workbooks.workbook_pages(stream, workbooks.Unseen())
        else:
            pages = [Page(partial(_single_sheet, kind, stream, size, options))]
    if not pages:
        raise InputError("it has no sheet of cells")
    return [_guarded(kind, page) for page in pages]


def _page_named(sheet: str, pages: list[Page]) -> Page | None:
    """By its name, or else by its number or its name in any case and without its folder."""
    aliases = {page.name.rpartition("/")[2].strip().casefold(): page for page in reversed(pages)}
    aliases |= {str(number): page for number, page in enumerate(pages, 1)}
    return next((page for page in pages if page.name == sheet), aliases.get(sheet.casefold()))


def _wanted(pages: list[Page], options: FileOptions) -> list[Page]:
    """The pages that the user named or numbered, or else every visible one."""
    options.matched.update(("has sheet", page.name) for page in pages if page.name)
    chosen = []
    for sheet in listed(options.sheet):
        if pages[0].name and (page := _page_named(sheet, pages)):
            chosen.append(page)
            options.matched.add(("sheet", sheet))
        elif pages[0].name and not options.may_lack_sheet:
            choose("sheet", sheet, [page.name for page in pages])
    return list(dict.fromkeys(chosen)) or [page for page in pages if not page.hidden] or pages


def _edited(page: Page, options: FileOptions) -> Page:
    """A page cut down to the user's range, with the user's labels."""

    def open_edited() -> Sheet:
        sheet = page.open()
        if cells := ",".join(listed(options.range)):
            sheet = area.cropped(sheet, cells)
        return relabelled(sheet, options.relabel, options.matched)

    name = Replacements(options.relabel, {}, options.matched).in_cell(page.name)
    return replace(page, open=open_edited, name=name)


def open_bytes(source: Source, stack: ExitStack) -> IO[bytes]:
    if isinstance(source, io.BytesIO):
        return io.BytesIO(source.getvalue())
    note_input(str(source))
    try:
        return stack.enter_context(Path(str(source)).open("rb"))
    except OSError as error:
        raise InputError(f"cannot open it: {error.strerror}") from error


@contextmanager
def open_pages(source: Source, options: FileOptions) -> Iterator[list[Page]]:
    """Open a source. Any InputError raised inside the block gains the source's name."""
    with naming(source), ExitStack() as stack:
        source = buffered(source)
        if options.range:
            area.parse_areas(",".join(listed(options.range)))
        if isinstance(source, pd.DataFrame):
            opener = partial(frames.frame_sheet, source, "a table in memory", options.records)
            pages = [Page(opener)]
        else:
            stream = open_bytes(source, stack)
            size = stream.seek(0, io.SEEK_END)
            limits.enforce("bytes", size, limits.max_bytes(options.records))
            stream.seek(0)
            pages = _pages(stream, size, options)
        yield [_edited(page, options) for page in _wanted(pages, options)]


@contextmanager
def voicing_doubts(sheet: Sheet) -> Iterator[None]:
    """Add a sheet's doubts to an error, whose cause they may be, or else give them as warnings."""
    try:
        yield
    except InputError as error:
        raise error.reworded(". Also, ".join([str(error), *sheet.doubts])) from error.__cause__
    while sheet.doubts:
        warn(Kind.ASSUMED, sheet.doubts.pop(0))


def _fitting_sheets(
    pages: list[Page], has_table: Callable[[list[list[str]]], bool]
) -> Iterator[tuple[Page, Sheet]]:
    for page in pages:
        try:
            sheet = page.open()
        except InputError:
            continue  # an empty or binary file beside the table
        if has_table(sheet.head):
            yield page, sheet


@contextmanager
def open_sheet(
    source: Source,
    has_table: Callable[[list[list[str]]], bool],
    sheet: Aimed = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    records: bool = False,
    range: Aimed = None,
    relabel: Mapping[Any, Any] | None = None,
    where: Where = None,
) -> Iterator[Sheet]:
    """The first sheet whose head passes `has_table`, for readers that take a single table."""
    options = FileOptions(sheet, encoding, delimiter, range, records, as_pairs(relabel))
    name = source_name(source)
    with open_pages(source, options.for_file(name, [name])) as pages:
        fitting = _fitting_sheets(pages if len(pages) > 1 else [], has_table)
        page, opened = next(fitting, None) or (pages[0], pages[0].open())
        if others := [other.name for other, _ in fitting]:
            warn(
                Kind.ASSUMED,
                f"read the {page.kind} {page.name!r} and not {some(others)}; choose with --sheet",
            )
        with voicing_doubts(opened):
            yield replace(opened, where={name: listed(x) for name, x in (where or {}).items()})
        warn_of_unused(options.relabel, options.matched)
        options.name_unused([name])
