"""Whether a chapter is run on the book's own parameters, and the checks that depend on that."""

import os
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
from ..notebook import notice, start

_TEXT_DIFFERS = (
    "The numbers here are no longer those that the text quotes. If you changed a cell above, that "
    "is as it should be, and you can read on."
)
_LIBRARY_DIFFERS = (
    "The code above no longer gives the same numbers as the library. If you changed one of its "
    "formulas or numbers, that is why: skip this check, and go on from the next cell."
)


class CheckFailed(Exception):
    """A chapter's own code no longer agrees with the library."""

    def _render_traceback_(self) -> list[str]:  # IPython shows this in place of a traceback
        return [str(self)]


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

    @contextmanager
    def checking_text(self) -> Iterator[None]:
        """Assertions about the numbers in the prose. They stand aside for other parameters."""
        try:
            with held_notes():
                yield
        except Exception:
            if self.is_default and os.environ.get(STRICT_CHECKS):
                raise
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
    if changed:
        # A notebook is passed on, and a path tells of its owner's machine.
        shown = dict(changed)
        if files := changed.get("path"):
            paths = files if isinstance(files, list) else [files]
            shown["path"] = some(Path(path).name for path in paths)
        notice(
            f"This run has {', '.join(f'{x} = {value}' for x, value in shown.items())}. The text "
            "and the captions describe the default data, so their numbers will not match the "
            "results here. The comparisons with published tables are left out."
        )
    return Chapter(changed)
