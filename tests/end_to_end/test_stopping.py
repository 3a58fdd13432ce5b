"""A command that is told to stop leaves no file, folder, kernel or worker behind."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest
from helpers import EXAMPLES

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends signals")
SITES = EXAMPLES / "simulated-sites.csv"
PATIENCE = 300  # seconds, on a busy machine


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def wait_until(is_so):
    deadline = time.monotonic() + PATIENCE
    while not is_so():
        assert time.monotonic() < deadline
        time.sleep(0.1)


@pytest.mark.parametrize(
    ("words", "name", "processes"),
    [
        pytest.param(["report", "fit", SITES], "SIGHUP", 1, id="as its kernel starts"),
        pytest.param(["report", "fit", SITES, "--jobs", 2], "SIGTERM", 4, id="a kernel's workers"),
        pytest.param(["fit", SITES, "--jobs", 2, "--out", "a.csv"], "SIGTERM", 3, id="workers"),
        pytest.param(["book", "--only", 2], "SIGTERM", 1, id="the book"),
    ],
)
def test_nothing_is_left(words, name, processes, tmp_path):
    (temporary := tmp_path / "temporary").mkdir()
    command = psutil.Popen(
        [sys.executable, "-m", "agepattern", *map(str, words)],
        cwd=tmp_path,
        env=os.environ | {"TMPDIR": str(temporary)},
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),  # even under nohup
    )
    with command:
        wait_until(lambda: len(command.children(True)) >= processes or not is_alive(command))
        started = command.children(recursive=True)
        command.send_signal(number := getattr(signal, name))
        said = command.communicate(timeout=PATIENCE)[1]
    assert command.returncode == 128 + number, said
    assert f"stopped by {name}\n" in said and "Traceback" not in said
    wait_until(lambda: not any(map(is_alive, started)))
    assert list(tmp_path.rglob("*")) == [temporary]
