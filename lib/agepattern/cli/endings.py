"""How any command ends when it is told to stop, or has nowhere to write."""

import errno
import os
import signal
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

import click

BAD_INPUT = 2
_AFTER_SIGNAL = 128  # a shell reports this plus the signal's number: 130 for Ctrl-C
_STOPPING = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
_SECONDS_TO_CLEAR_UP = 10  # a closing terminal sends its signal twice, and so does `timeout`
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class _Stopped(KeyboardInterrupt):
    """A signal to stop. As a kind of Ctrl-C, it is cleared up after in the same way."""

    def __init__(self, number: int) -> None:
        self.signal = signal.Signals(number)


class _OutputFailed(Exception):
    """Standard output did not take what was written. The message is the cause."""


class _CheckedOutput:
    """Standard output, with failures that cannot be mistaken for those of another file."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @contextmanager
    def _checked(self) -> Iterator[None]:
        if self._stream is None:
            raise _OutputFailed("it is closed")
        try:
            yield
        except OSError as error:
            raise _OutputFailed(error.strerror or error) from error

    def write(self, text: str) -> int:
        with self._checked():
            return self._stream.write(text)

    def writelines(self, texts: Iterable[str]) -> None:
        for text in texts:
            self.write(text)

    def flush(self) -> None:
        if self._stream is not None:
            with self._checked():
                self._stream.flush()


def _discard_the_rest(stream: Any) -> None:
    """Python would try a failed stream again as it exits, and complain."""
    with suppress(OSError, ValueError, AttributeError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), stream.fileno())


def end(message: str, status: int) -> NoReturn:
    try:
        click.echo(message, err=True)
    except OSError:  # the terminal has gone, or is the same full disk
        _discard_the_rest(sys.stderr)
    sys.exit(status)


def end_after(interruption: KeyboardInterrupt) -> NoReturn:
    if isinstance(interruption, _Stopped):
        end(f"stopped by {interruption.signal.name}", _AFTER_SIGNAL + interruption.signal)
    end("interrupted", _AFTER_SIGNAL + signal.SIGINT)


@contextmanager
def signals_as_interruptions() -> Iterator[None]:
    """Left alone, SIGTERM and SIGHUP end Python at once, and no scratch file is removed."""
    deaf_until = -float("inf")

    def stop(number: int, _: object) -> None:
        nonlocal deaf_until
        if time.monotonic() > deaf_until:
            deaf_until = time.monotonic() + _SECONDS_TO_CLEAR_UP
            raise _Stopped(number)

    # One that is ignored, as under nohup, stays so. Only the main thread may handle any.
    is_main = threading.current_thread() is threading.main_thread()
    taken = [one for one in _STOPPING if is_main and signal.getsignal(one) == signal.SIG_DFL]
    for number in taken:
        signal.signal(number, stop)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)


@contextmanager
def failed_writes_as_errors() -> Iterator[None]:
    """End with one message if standard output fails, or any disk is full."""
    stream = sys.stdout
    if hasattr(stream, "reconfigure"):  # labels can be in any script
        stream.reconfigure(encoding="utf-8")
    sys.stdout = checked = _CheckedOutput(stream)
    try:
        try:
            yield
        finally:
            checked.flush()  # a short result has not been written until now
    except _OutputFailed as cause:
        _discard_the_rest(stream)
        if isinstance(cause.__cause__, BrokenPipeError):  # `head` has all that it wanted
            sys.exit(1)
        end(f"error: cannot write to standard output: {cause}; the result is cut short", BAD_INPUT)
    except OSError as error:
        if error.errno not in _NO_ROOM:
            raise
        where = error.filename or "a temporary file"
        end(f"error: cannot write {where}: {error.strerror}", BAD_INPUT)
    finally:
        sys.stdout = stream
