"""The errors and warnings that the package raises."""

import shlex
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any


class InputError(ValueError):
    """The input cannot be used. The message names the cause.

    Examples
    --------
    >>> import agepattern as ap
    >>> try:
    ...     ap.model_life_table(sex="female", q5=40)
    ... except ap.InputError as error:
    ...     print(str(error).split(";")[0])
    q5 is 40, but it must be a probability between 0 and 1
    """

    note: Any = None  # a refusal of one cell has a `core.notes.Note`, with its row and column

    def reworded(self, text: str) -> "InputError":
        """The same refusal, of the same kind and with the same details, in other words."""
        error = type(self)(text)
        vars(error).update(vars(self))
        return error

    def _render_traceback_(self) -> list[str]:  # a notebook shows this in place of a traceback
        return [f"InputError: {self}"]


class DataUnavailable(InputError):
    """A third-party collection is not on this machine and could not be downloaded."""


class NotByAge(InputError):
    """The file has no column of ages; it may hold individual records."""


class PastLimit(InputError):
    """The input is larger than a stated limit."""


class OutOfReach(InputError):
    """No level of a model gives the target."""


class BookError(RuntimeError):
    """A notebook failed, or the site could not be built."""


class AgePatternWarning(UserWarning):
    """The result stands, but the user should know how it was reached.

    Examples
    --------
    A program that must not go on after a doubt can make these errors:

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", AgePatternWarning)
    ...     warnings.warn("the last age group has no deaths", AgePatternWarning)
    Traceback (most recent call last):
    agepattern.errors.AgePatternWarning: the last age group has no deaths
    """

    note: Any = None  # the `core.notes.Note` that it words


class ConvergenceWarning(AgePatternWarning):
    """A sampler stopped short of its target, so the result may be wrong.

    Examples
    --------
    >>> from agepattern.notebook import collected_warnings
    >>> from agepattern.imis import imis
    >>> with collected_warnings() as caught:
    ...     sample = imis(lambda x: -x[:, 0] ** 2, [0], ess=50_000, max_evaluations=9000, seed=0)
    >>> caught[-1].category.__name__, sample.diagnostics.converged
    ('ConvergenceWarning', False)
    """


@contextmanager
def collected_warnings() -> Iterator[list[warnings.WarningMessage]]:
    """Hold warnings back, so that the caller can pass them on with their context.

    Yields
    ------
    list of warnings.WarningMessage
        It grows as warnings are given in the block.

    Examples
    --------
    >>> import warnings
    >>> with collected_warnings() as caught:
    ...     warnings.warn("no deaths at age 0")
    >>> [str(warning.message) for warning in caught]
    ['no deaths at age 0']
    """
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AgePatternWarning)
        yield caught


def choose(what: str, value: str, choices: Collection[str]) -> str:
    """Return `value` if it is one of `choices`; otherwise raise with the nearest one."""
    if value in choices:
        return value
    near = get_close_matches(str(value), list(choices), n=1)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    raise InputError(f"unknown {what} {value!r}; choose from {', '.join(choices)}.{hint}")


def some(items: Iterable[object], most: int = 4) -> str:
    """A short list for a message: the first few items and a count of the rest."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def option(name: str, *value: object) -> str:
    """An option as it can be pasted into a shell. Two values are joined by an equals sign."""
    return f"--{name} {shlex.quote('='.join(map(str, value)))}"


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def tails(level: float) -> tuple[float, float]:
    """The two tail probabilities of a central interval."""
    if not 0 < level < 1:
        raise InputError(f"an interval's level lies between 0 and 1, such as 0.95; got {level:g}")
    return (1 - level) / 2, (1 + level) / 2
