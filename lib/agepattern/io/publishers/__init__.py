"""Fixed formats, which are known well enough to need no guess. formats.toml describes them."""

from collections.abc import Collection, Iterator

from ..sources.sheet import Chunk, Sheet
from ..vocabulary import code_and_name, key
from . import genesis, hmd, sdmx, who
from .described import described

_MOST_TITLE_ROWS = 10


def publisher(headings: Collection[str], title: str) -> str:
    """The name of a format whose other columns are known not to be groups, or nothing."""
    if (kind := hmd.kind_of(title)) and "year" in headings:
        return kind
    for known in described()["format"]:
        if set(known["headings"]) <= set(headings) and set(known.get("without", ())).isdisjoint(
            headings
        ):
            return known["name"]
    return ""


def as_plain_table(sheet: Sheet, decimal: str | None) -> tuple[str, Iterator[Chunk]]:
    """A sheet's rows; rewritten, and with the format's name, if only its publisher can read it."""
    for number, row in enumerate(sheet.head[:_MOST_TITLE_ROWS], 1):
        headings = [key(code_and_name(cell)[0]) for cell in row]
        if who.is_who(headings):
            return described()["who"]["name"], who.with_ages_down(sheet.chunks(), headings, number)
        if sdmx.is_sdmx(headings):
            return described()["sdmx"]["name"], sdmx.plain_rows(sheet, headings, number, decimal)
    if genesis.is_genesis(sheet.head):
        plain = genesis.with_plain_headings(sheet.chunks(), sheet.head)
        return described()["genesis"]["name"], plain
    return "", sheet.chunks()
