"""Shipped files, atomic writes and versioned JSON documents."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from .errors import InputError

PathLike = str | os.PathLike[str]
FORMATS = {"agepattern-fit": 2, "agepattern-system": 1}


def shipped(*parts: str) -> Path:
    """A file of data/, notebooks/ or reports/templates/, in a wheel or in a checkout."""
    here = Path(__file__).resolve().parent
    root = here / "_shipped" if (here / "_shipped").is_dir() else here.parents[1]
    return root.joinpath(*parts)


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` only if the block succeeds."""
    target = Path(path).resolve()
    scratch = target.with_name(f".{target.stem}.{os.getpid()}.part{target.suffix}")
    if target.exists() and not target.is_file():
        raise InputError(f"cannot write {path}: it is a folder or a device, not a file")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def write_text(path: PathLike, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def _plain(value: object) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(f"cannot store a {type(value).__name__}")


def save_document(path: PathLike, form: str, body: dict[str, Any]) -> None:
    head = {"format": form, "version": FORMATS[form], "written_by": version("agepattern")}
    lines = [
        f"{json.dumps(key)}: {json.dumps(value, default=_plain, separators=(',', ':'))}"
        for key, value in (head | body).items()
    ]
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


@contextmanager
def open_document(path: PathLike, form: str) -> Iterator[dict[str, Any]]:
    """Yield a saved document; a missing or misshapen field in the block becomes an InputError."""
    try:
        document = json.loads(Path(path).read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not an {form} file: it is not valid JSON") from error
    if not isinstance(document, dict) or document.get("format") != form:
        raise InputError(f"{path} is not an {form} file")
    if document.get("version") not in range(1, FORMATS[form] + 1):
        raise InputError(
            f"{path} has format version {document.get('version')}, and this release reads up to "
            f"{FORMATS[form]}; upgrade agepattern"
        )
    try:
        yield document
    except (KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{path} is damaged: {type(error).__name__}: {error}") from error
