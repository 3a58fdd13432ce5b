"""The errors and warnings that the package raises."""

import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """The input cannot be used. The message names the cause."""


class DataUnavailable(InputError):
    """A third-party collection is not on this machine and could not be downloaded."""


class NotByAge(InputError):
    """The file has no column of ages; it may hold individual records."""


class OutOfReach(InputError):
    """No level of a model gives the target."""


class BookError(RuntimeError):
    """A notebook failed, or the site could not be built."""


class AgePatternWarning(UserWarning):
    """The result stands, but the user should know how it was reached."""


class ConvergenceWarning(AgePatternWarning):
    """A sampler stopped short of its target, so the result may be wrong."""


def warn(message: str, category: type[Warning] = AgePatternWarning) -> None:
    warnings.warn(message, category, stacklevel=3)


@contextmanager
def collected_warnings() -> Iterator[list[warnings.WarningMessage]]:
    """Hold warnings back, so that the caller can pass them on with their context."""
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


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def tails(level: float) -> tuple[float, float]:
    """The two tail probabilities of a central interval."""
    if not 0 < level < 1:
        raise InputError(f"an interval's level lies between 0 and 1, such as 0.95; got {level:g}")
    return (1 - level) / 2, (1 + level) / 2
