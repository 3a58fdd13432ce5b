"""Zip archives: which of their files may hold tables."""

import zipfile
from pathlib import PurePosixPath

from ...errors import InputError
from . import limits

_NOT_TABLES = {".pdf", ".doc", ".docx", ".htm", ".html", ".xml", ".json", ".md", ".png", ".jpg"}
_ENCRYPTED = 0x1  # a flag of the zip format


def enforce_size(archive: zipfile.ZipFile, packed: int, max_bytes: int) -> None:
    """A member cannot unpack to more than its stated size, so that can be checked first."""
    unpacked = sum(member.file_size for member in archive.infolist())
    limits.enforce("bytes", unpacked, max_bytes)
    limits.enforce_ratio(unpacked, packed)


def table_members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    members = []
    for member in archive.infolist():
        path = PurePosixPath(member.filename)
        private = any(part.startswith((".", "__MACOSX")) for part in path.parts)
        if not (member.is_dir() or private or path.suffix.lower() in _NOT_TABLES):
            members.append(member)
    limits.enforce("files", len(members), limits.MAX_PAGES)
    if not members:
        raise InputError("the archive holds no file that could be a table")
    if any(member.flag_bits & _ENCRYPTED for member in members):
        raise InputError("the archive is protected by a password; unpack it first")
    return members
