"""What the user said about a file's form and cells, and which file an option is aimed at."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

from ...core.notes import unused
from ...errors import choose

Aimed: TypeAlias = str | int | Sequence[str | int] | Mapping[str, Any] | None
Where: TypeAlias = Mapping[str, Any] | None


def listed(values: Any) -> list[str]:
    if values is None:
        return []
    return [str(v) for v in (values if isinstance(values, list | tuple | range) else [values])]


def _target(text: str, files: Sequence[str]) -> tuple[str | None, str]:
    """The file that "deaths.xlsx:Table 2" is aimed at, and the rest."""
    for file in files:
        for name in (file, Path(file).name):
            if found := re.fullmatch(rf"{re.escape(name)}[:=](.+)", text):
                return file, found[1]
    return None, text


def _targets(values: Aimed, files: Sequence[str]) -> list[tuple[str | None, str]]:
    if isinstance(values, Mapping):
        values = [f"{name}:{one}" for name, own in values.items() for one in listed(own)]
    return [_target(text, files) for text in listed(values)]


def _for_file(values: Aimed, file: str, files: Sequence[str]) -> tuple[list[str], bool]:
    """The values that apply to a file, and whether they were aimed at it."""
    targets = _targets(values, files)
    aimed = [value for target, value in targets if target == file]
    return aimed or [value for target, value in targets if target is None], bool(aimed)


@dataclass(frozen=True)
class FileOptions:
    """`records` selects the limits for records.

    `matched` gathers the (option, value) pairs that took effect, in any file, so that the others
    can be reported. With `may_lack_sheet`, a file that has no such sheet is read whole.
    """

    sheet: Aimed = None
    encoding: str | None = None
    delimiter: str | None = None
    range: Aimed = None
    records: bool = False
    relabel: Mapping[str, str] = field(default_factory=dict)
    may_lack_sheet: bool = False
    matched: set[tuple[str, str]] = field(default_factory=set)

    def for_file(self, file: str, files: Sequence[str]) -> "FileOptions":
        sheets, is_aimed = _for_file(self.sheet, file, files)
        ranges, _ = _for_file(self.range, file, files)
        may_lack = len(files) > 1 and not is_aimed
        return replace(self, sheet=sheets, range=ranges, may_lack_sheet=may_lack)

    def name_unused(self, files: Sequence[str]) -> None:
        """Once the files are read, name each option that bore on none of them."""
        names = " or ".join(Path(file).name for file in files)
        sheets = sorted(name for option, name in self.matched if option == "has sheet")
        for file, sheet in _targets(self.sheet, files):
            if ("sheet", sheet) in self.matched:
                continue
            if sheets and not file:
                choose("sheet", sheet, sheets)
            unused("sheet", f"there are no sheets in {Path(file).name if file else names}")
        if self.encoding and ("encoding", "") not in self.matched:
            unused("encoding", f"it is for text files, and not for {names}")
        if self.delimiter and ("delimiter", "") not in self.matched:
            unused("delimiter", f"it is for delimited text, and not for {names}")
