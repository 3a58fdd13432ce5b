"""The repository's own rules."""

import importlib
import re
import subprocess
import sys
import tomllib

import jupytext
import nbformat
import pytest
import yaml
from helpers import FIXTURES, ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
REQUIRED = [*PROJECT["dependencies"], *sum(PROJECT["optional-dependencies"].values(), [])]
PAIRED = sorted(
    {
        p.with_suffix("")
        for d in ("notebooks", "reports/templates")
        for p in (ROOT / d).rglob("*")
        if p.suffix in (".py", ".ipynb") and ".ipynb_checkpoints" not in p.parts
    }
)


@pytest.mark.parametrize("stem", PAIRED, ids=lambda p: f"{p.parent.name}/{p.name}")
def test_pairs_agree_and_every_cell_was_run(stem):
    script, notebook = jupytext.read(f"{stem}.py"), nbformat.read(f"{stem}.ipynb", 4)
    sides = [
        [(c.cell_type, c.source, *map(c.metadata.get, ("tags", "jupyter"))) for c in n.cells]
        for n in (script, notebook)
    ]
    assert sides[0] == sides[1], "run `make notebooks`"
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == (
        [None] * len(counts) if "templates" in stem.parts else list(range(1, len(counts) + 1))
    )
    outputs = [o for cell in notebook.cells for o in cell.get("outputs", [])]
    texts = [str(v) for o in outputs for k, v in (o.get("data") or o).items() if k != "image/png"]
    assert not re.search(r"site-packages|/(home|root|tmp|work|Users)/", " ".join(texts))


def test_conda_and_the_pins_follow_pyproject():
    from packaging.requirements import Requirement
    from packaging.utils import canonicalize_name

    *conda, _, pip = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))["dependencies"]
    assert sorted(conda + pip["pip"]) == sorted(
        [*REQUIRED, "-e .", "python" + PROJECT["requires-python"]]
    )
    lines = (ROOT / "constraints.txt").read_text("utf-8").splitlines()[1:]
    pins = {canonicalize_name(name): pin for name, pin in (line.split("==") for line in lines)}
    assert all(pins[r.name] in r.specifier for r in map(Requirement, REQUIRED))


@pytest.mark.parametrize("name", (FIXTURES / "released-modules.txt").read_text("utf-8").split())
def test_every_released_module_can_be_imported(name):
    module = importlib.import_module(name)
    parent, _, last = name.rpartition(".")
    assert not parent or getattr(importlib.import_module(parent), last) is not None
    assert module.__name__.startswith("agepattern")


@pytest.mark.parametrize(
    ("module", "unneeded"),
    [
        ("cli", "sklearn matplotlib IPython scipy.linalg scipy.optimize scipy.stats"),
        ("reports.report", "sklearn scipy.stats"),
    ],
)
def test_importing_is_light(module, unneeded):
    code = f"import sys, agepattern.{module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not set(unneeded.split()) & set(loaded)


def test_an_old_path_gives_the_very_module_that_does_its_job():
    import agepattern as ap
    from agepattern.core import ages
    from agepattern.systems.continuous.counts import posterior

    assert ap.ages is ages and ap.io.datasets is ap.datasets.collections
    assert posterior is ap.smoothing.posterior
