"""Whether a chapter is run on the book's own parameters, and the checks that depend on that."""

import os
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._support.kernel import STRICT_CHECKS
from .._support.originals import Original, as_recorded
from .._support.storage import shipped
from ..core.notes import held_notes
from ..errors import InputError, some
from ..io.vocabulary import require_sex
from ..notebook import notice, stamp_figures, start
from .counts import NO_PERIOD

_TEXT_DIFFERS = (
    "The numbers here are no longer those that the text quotes. If you changed a cell above, that "
    "is as it should be, and you can read on."
)
_LIBRARY_DIFFERS = (
    "The code above no longer gives the same numbers as the library. If you changed one of its "
    "formulas or numbers, that is why: skip this check, and go on from the next cell."
)
_PEOPLE = {"female": "women", "male": "men"}


class CheckFailed(Exception):
    """A chapter's own code no longer agrees with the library."""

    def _render_traceback_(self) -> list[str]:  # IPython shows this in place of a traceback
        return [str(self)]


def _failing_line(error: Exception) -> str:
    """The line of the notebook that raised. The frame before it is that of the context manager."""
    return (traceback.extract_tb(error.__traceback__)[1].line or "").strip()


def _names_of_files(path: Any) -> str:
    """A notebook is passed on, and a whole path tells of its owner's machine."""
    paths = path if isinstance(path, list | tuple) else [path]
    return some(Path(str(one)).name for one in paths)


def defaults_of(name: str) -> dict[str, Any]:
    """The values in a chapter's cell of parameters, as the book has them."""
    original = Original.read(name)
    if not original.cells and not shipped("notebooks", f"{name}.py").is_file():
        raise InputError(
            f"the book has no chapter {name!r}; give `begin` the name that it came with"
        )
    return original.parameters


@dataclass(frozen=True)
class Chapter:
    """`changed` has the parameters whose values are not the book's."""

    changed: Mapping[str, Any]

    @property
    def is_default(self) -> bool:
        return not self.changed

    def data(self, default: str) -> str:
        """For a caption: the name of the reader's file, or else `default`."""
        return _names_of_files(self.changed["path"]) if self.changed.get("path") else default

    @staticmethod
    def people(sex: str) -> str:
        """For a caption: "women", "men", or "people" for both."""
        return _PEOPLE.get(require_sex(sex), "people")

    def whose(self, default: str, sex: str, period: object = NO_PERIOD) -> str:
        """For a caption: "Agincourt's women in 1994-1997", or "the men of mine.csv"."""
        when = "" if period == NO_PERIOD else f" in {period}"
        if self.changed.get("path"):
            return f"the {self.people(sex)} of {self.data(default)}{when}"
        return f"{default}'s {self.people(sex)}{when}"

    @contextmanager
    def checking_text(self) -> Iterator[None]:
        """Assertions about the numbers in the prose. They stand aside for other parameters."""
        try:
            with held_notes():
                yield
        except Exception as error:
            if self.is_default and os.environ.get(STRICT_CHECKS):
                raise AssertionError(
                    "the numbers are no longer those that the text quotes, at "
                    f"`{_failing_line(error)}`"
                ) from error
            if self.is_default:
                print(_TEXT_DIFFERS)

    @contextmanager
    def checking_library(self) -> Iterator[None]:
        """Assertions that the chapter's own code gives what the library does, on any data."""
        try:
            with held_notes():
                yield
        except AssertionError:
            raise CheckFailed(_LIBRARY_DIFFERS) from None


def begin(name: str, namespace: Mapping[str, Any]) -> Chapter:
    """Set the book's style, and say so if a chapter's parameters are not the book's own.

    Parameters
    ----------
    name : str
        The chapter, such as "01-life-table".
    namespace : dict
        The notebook's ``globals()``, after its cell of parameters.

    Examples
    --------
    >>> from agepattern.chapter.checks import defaults_of
    >>> parameters = defaults_of("methods/2-svd")
    >>> begin("methods/2-svd", parameters).is_default
    True
    """
    start()
    changed = {
        parameter: namespace[parameter]
        for parameter, default in defaults_of(name).items()
        # A copy of an earlier edition may lack a parameter.
        if parameter in namespace and as_recorded(namespace[parameter]) != default
    }
    chapter = Chapter(changed)
    if changed:
        shown = changed | {"path": chapter.data("none")} if "path" in changed else changed
        words = ", ".join(f"{parameter} = {value}" for parameter, value in shown.items())
        notice(
            f"This run has {words}. The text and its numbers describe the default data, so they "
            "will not match the results here. The comparisons with published tables are left out."
        )
        stamp_figures(words)
    return chapter
