"""What a chapter's outputs take from the data: labels for its figures, and the warnings."""

import textwrap
from collections.abc import Iterator
from contextlib import contextmanager

from ..core.notes import Note, held_notes
from ..notebook import notice


def on_lines(label: object, width: int = 28) -> str:
    """A label from a file, broken into two lines at most so that it fits in a figure."""
    return textwrap.fill(str(label), width, max_lines=2, placeholder=" ...")


@contextmanager
def passing_on_warnings() -> Iterator[None]:
    """Show the warnings of a block as notes. One that several calls give is shown once."""
    notes: list[Note] = []
    try:
        with held_notes() as notes:
            yield
    finally:
        for text in dict.fromkeys(map(str, notes)):
            notice(f"The library warns: {text}")
