"""Every command ends cleanly when standard output fails, and when it is told to stop."""

import errno
import io
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import click
import pytest
from helpers import EXAMPLES

from agepattern.cli import main
from agepattern.io import writer

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and pipes")
COUNTS = str(EXAMPLES / "counts.csv")
COMMAND = [sys.executable, "-m", "agepattern"]


def every_command(group=main, words=()):
    for name, command in group.commands.items():
        if isinstance(command, click.Group):
            yield from every_command(command, (*words, name))
        else:
            yield pytest.param([*words, name], command, id=" ".join([*words, name]))


def doing(work, words, command, monkeypatch):
    """Run a command with `work` in place of its own, and return its exit status."""
    monkeypatch.setattr(command, "params", [])
    monkeypatch.setattr(command, "callback", work)
    with pytest.raises(SystemExit) as ended:
        main(words)
    return ended.value.code


class FullDisk(io.StringIO):
    def flush(self):
        if self.getvalue():
            self.truncate(0)
            raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize(("words", "command"), list(every_command()))
def test_every_command_names_a_full_disk(words, command, monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdout", FullDisk())
    assert doing(lambda: print("a result"), words, command, monkeypatch) == 2
    assert "error: cannot write to standard output: No space left" in capsys.readouterr().err


@pytest.mark.parametrize(("words", "command"), list(every_command()))
def test_every_command_takes_sigterm_as_ctrl_c(words, command, monkeypatch, capsys):
    def work():
        assert signal.getsignal(signal.SIGTERM) != signal.SIG_DFL  # which would end the tests
        signal.raise_signal(signal.SIGTERM)

    assert doing(work, words, command, monkeypatch) == 143
    assert capsys.readouterr().err == "stopped by SIGTERM\n"
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize(
    ("redirection", "words", "cause"),
    [
        (">/dev/full", ["lifetable", COUNTS], "No space left on device"),
        (">/dev/full", ["--help"], "No space left on device"),
        (">&-", ["read", COUNTS, "--format", "json"], "it is closed"),
    ],
)
def test_standard_output_that_takes_nothing(redirection, words, cause):
    shell = ["sh", "-c", f'exec "$@" {redirection}', "sh"]
    done = subprocess.run([*shell, *COMMAND, *words], capture_output=True, text=True)
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert done.stderr.endswith(f"to standard output: {cause}; the result is cut short\n")


def test_a_pipe_that_nobody_reads():
    reading, writing = os.pipe()
    os.close(reading)
    words = ["lifetable", EXAMPLES / "simulated-sites.csv"]  # more than a buffer holds
    done = subprocess.run([*COMMAND, *words], stdout=writing, stderr=subprocess.PIPE, text=True)
    os.close(writing)
    assert done.returncode == 1 and not re.search("Traceback|error", done.stderr, re.I)


def test_a_full_temporary_folder_is_an_error_and_other_failures_are_not_hidden(monkeypatch, capsys):
    def failing(number):
        def work():
            raise OSError(number, "No room", "scratch.csv")

        return doing(work, ["read"], main.commands["read"], monkeypatch)

    assert failing(errno.ENOSPC) == 2
    assert capsys.readouterr().err == "error: cannot write scratch.csv: No room\n"
    with pytest.raises(OSError, match="No room"):
        failing(errno.EINVAL)


@pytest.fixture
def hangup():
    """Set what SIGHUP does, since the tests themselves may run under nohup."""
    before = signal.getsignal(signal.SIGHUP)
    yield lambda handler: signal.signal(signal.SIGHUP, handler)
    signal.signal(signal.SIGHUP, before)


def signalled_while_writing(number, monkeypatch):
    def pieces(_):
        yield "half of a table"
        assert signal.getsignal(number) != signal.SIG_DFL
        try:
            signal.raise_signal(number)
        finally:
            signal.raise_signal(number)  # a second one must not cut the clearing up short
            print("cleared up", file=sys.stderr)

    monkeypatch.setattr(writer, "_csv_pieces", pieces)


@pytest.mark.parametrize(("name", "status"), [("SIGTERM", 143), ("SIGHUP", 129)])
def test_a_signal_leaves_the_old_file_and_no_other(name, status, run, write, hangup, monkeypatch):
    hangup(signal.SIG_DFL)
    signalled_while_writing(getattr(signal, name), monkeypatch)
    out = write("old", "out.csv")
    said = run("lifetable", COUNTS, "--out", out, status=status).stderr
    assert said.endswith(f"cleared up\nstopped by {name}\n")
    assert list(out.parent.iterdir()) == [out] and out.read_text("utf-8") == "old"


def test_under_nohup_a_hangup_is_ignored(run, tmp_path, hangup, monkeypatch):
    hangup(signal.SIG_IGN)
    signalled_while_writing(signal.SIGHUP, monkeypatch)
    run("lifetable", COUNTS, "--out", tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text("utf-8") == "half of a table"
