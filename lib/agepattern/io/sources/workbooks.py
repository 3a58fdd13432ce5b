"""Workbooks (.xlsx, Strict Open XML, .xls, .xlsb and .ods) as pages, through python-calamine."""

import html
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, islice
from typing import IO, Any

from ...errors import InputError, some
from . import limits
from .frames import cell_text
from .sheet import HEAD_ROWS, Page, Sheet, as_columns, column_position

_ROWS_AT_ONCE = 50_000
_XML_PIECE = 2**24
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c (?:[^>]*? )?r="([A-Z]+)(\d+)"[^>/]*>')
_OPEN_DOCUMENT_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)[\s/>][^<]*")
_FORMULA_ALONE = re.compile(
    rb'<c (?![^>]*t="str")[^>]*?r="(\w+)"[^>/]*><f(?: [^>]*)?(?:/>|>[^<]*</f>)'
    rb"(?:<v ?/>|<v></v>)?</c>"
)
_ERROR_CELL = re.compile(
    rb'<(?:\w+:)?c (?=[^>]*t="e")[^>]*?r="([A-Z]+)(\d+)"[^>/]*>(?:<[^>]*>[^<#]*){0,3}(#[^<]*)'
)
Errors = dict[int, dict[int, str]]  # such as #REF!, by row number and column position


@dataclass
class Unseen:
    """What calamine reads as blank: each sheet's errors, and formulas with no stored value."""

    errors: dict[str, Errors] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return any(name.startswith("xl/") or name == "content.xml" for name in archive.namelist())


def _xml_pieces(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """A sheet's XML in pieces that end between rows."""
    rest = b""
    with archive.open(name) as stream:
        while piece := stream.read(_XML_PIECE):
            whole, mark, rest = (rest + piece).rpartition(b"row>")
            yield whole + mark
    yield rest


def _repeats(tag: bytes, what: bytes) -> int:
    found = re.search(rb"number-%b-repeated=[\"'](\d+)" % what, tag)
    return int(found[1]) if found else 1


def _inspect_open_document(archive: zipfile.ZipFile) -> None:
    """An .ods file can repeat a row or a cell any number of times in a few bytes."""
    row = column = width = 0
    for piece in _xml_pieces(archive, "content.xml"):
        for tag in _OPEN_DOCUMENT_TAG.finditer(piece):
            if tag[1] == b"table":
                row = width = 0
            elif tag[1] == b"table-row":
                row, column = row + _repeats(tag[0], b"rows"), 0
            else:
                column += _repeats(tag[0], b"columns")
                if b"value-type" in tag[0]:
                    width = max(width, column)
                    limits.enforce("cells in one sheet", row * width, limits.MAX_SHEET_CELLS)


def _sheet_names(archive: zipfile.ZipFile) -> dict[str, str]:
    """The name of each sheet, by the name of its file."""

    def tags(file: str, tag: str) -> list[dict[str, str]]:
        found = re.findall(rf"<(?:\w+:)?{tag} [^>]*", archive.read(file).decode())
        return [dict(re.findall(r'(\w+)="([^"]*)"', one)) for one in found]

    files = {x["Id"]: x["Target"] for x in tags("xl/_rels/workbook.xml.rels", "Relationship")}
    sheets = tags("xl/workbook.xml", "sheet")
    return {files[x["id"]].rpartition("/")[2]: html.unescape(x["name"]) for x in sheets}


def inspect_xml(archive: zipfile.ZipFile) -> Unseen:
    """Refuse a sheet too large to hold: calamine reserves every cell up to the last filled one."""
    if "content.xml" in archive.namelist():
        _inspect_open_document(archive)
    formulas: list[str] = []
    unseen = Unseen()
    for name in archive.namelist():
        if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            continue
        height = width = 0
        for piece in _xml_pieces(archive, name):
            if cells := _FILLED_CELL.findall(piece):
                letters, rows = (set(part) for part in zip(*cells, strict=True))
                width = max(width, *(column_position(x.decode()) + 1 for x in letters))
                height = max(height, *map(int, rows))
                limits.enforce("cells in one sheet", height * width, limits.MAX_SHEET_CELLS)
            if b"<f" in piece:
                formulas += [cell.decode() for cell in _FORMULA_ALONE.findall(piece)]
            if b't="e"' in piece:
                errors = unseen.errors.setdefault(
                    _sheet_names(archive)[name.rpartition("/")[2]], {}
                )
                for letters, row, text in _ERROR_CELL.findall(piece):
                    errors.setdefault(int(row), {})[column_position(letters.decode())] = (
                        text.decode()
                    )
    if formulas:
        unseen.doubts.append(
            f"a formula has no stored value (in {some(formulas, 3)}), so it reads as blank; open "
            "the workbook in a spreadsheet and save it again"
        )
    return unseen


def _rows(page: Any, errors: Errors) -> Iterator[list[str]]:
    """Rows of text from A1. calamine leaves out the empty columns on the left."""
    if page.start is None:
        return
    margin = [""] * page.start[1]
    for number, row in enumerate(page.iter_rows(), 1):
        cells = margin + [cell_text(value) if value != "" else "" for value in row]
        for position, text in errors.get(number, {}).items():
            cells[position] = text
        while len(cells) > 1 and not cells[-1]:
            cells.pop()
        yield cells or [""]


def _sheet(book: Any, name: str, unseen: Unseen) -> Sheet:
    rows = _rows(book.get_sheet_by_name(name), unseen.errors.get(name, {}))
    head = list(islice(rows, HEAD_ROWS))
    every = chain(head, rows)
    blocks = map(as_columns, iter(lambda: list(islice(every, _ROWS_AT_ONCE)), []))
    return Sheet(f"workbook sheet {name!r}", head, blocks, limits.MAX_ROWS, doubts=unseen.doubts)


def workbook_pages(stream: IO[bytes], unseen: Unseen) -> list[Page]:
    import python_calamine as calamine

    stream.seek(0)
    try:
        book = calamine.CalamineWorkbook.from_filelike(stream)
    except calamine.PasswordError as error:
        raise InputError("it is protected by a password; save a copy without one") from error
    limits.enforce("sheets", len(book.sheet_names), limits.MAX_PAGES)
    return [
        Page(
            partial(_sheet, book, sheet.name, unseen),
            sheet.name,
            hidden=sheet.visible != calamine.SheetVisibleEnum.Visible,
        )
        for sheet in book.sheets_metadata
        if sheet.typ == calamine.SheetTypeEnum.WorkSheet
    ]
