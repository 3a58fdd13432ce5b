"""A long run of fits, in a process of its own, that the user stops."""

import signal
import subprocess
import sys
import time

import pandas as pd
import pytest
from helpers import women

import agepattern as ap


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c_keeps_the_finished_fits_and_exits_130(jobs, tmp_path, write):
    many = pd.concat(women().assign(area=i) for i in range(300))
    arguments = [
        "fit",
        write(many.to_csv(index=False)),
        "--save",
        tmp_path / "fits",
        "--jobs",
        jobs,
    ]
    # A test runner's children may have been told to ignore Ctrl-C.
    code = "import signal as s; s.signal(2, s.default_int_handler); import agepattern.cli as c"
    code += "; c.main()"
    process = subprocess.Popen([sys.executable, "-c", code, *arguments], stderr=subprocess.PIPE)
    while process.poll() is None and not list(tmp_path.glob("fits/[0-9]*.json")):
        time.sleep(0.05)
    process.send_signal(signal.SIGINT)
    said = process.communicate()[1].decode()
    assert process.returncode == 130 and "run this again" in said and "Traceback" not in said
    assert [ap.load_fit(path) for path in tmp_path.glob("fits/[0-9]*.json")]
