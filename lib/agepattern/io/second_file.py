"""Files beside the data, such as a standard population, which no reading option reaches."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager

from ..core.notes import Note, held_notes
from ..errors import InputError
from .remedies import Unsettled
from .sources.opening import Source, source_name


@contextmanager
def reaching(way_out: str) -> Iterator[None]:
    """A refusal or a warning that names an option also says how to make it reach this file."""

    def reworded(text: str) -> str:
        return f"{text}. The command's options do not reach this file; {way_out}"

    notes: list[Note] = []
    try:
        with held_notes() as notes:
            yield
    except Unsettled as error:
        raise InputError(reworded(f"{error}; {error.otherwise}")) from None
    except InputError as error:
        raise (error.reworded(reworded(str(error))) if "--" in str(error) else error) from None
    finally:
        for note in notes:
            is_advised = "--" in str(note)
            (Note(note.kind, reworded(str(note)), grave=note.grave) if is_advised else note).warn()


def through_read(source: Source, *flags: str) -> str:
    """The way out for a table by age."""
    words = ["agepattern", "read", source_name(source), *flags, "--out", "clean.csv"]
    return f"add them to `{shlex.join(words)}`, and give clean.csv in its place"
