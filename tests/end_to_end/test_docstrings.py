"""Every public name has a full docstring, whose example runs and prints what it says."""

import doctest
import importlib
import inspect
import pkgutil
import re
from functools import cached_property

import matplotlib.pyplot as plt
import pytest
from helpers import ROOT

import agepattern as ap
from agepattern.datasets import external

LIBRARY = ROOT / "lib"
WITH_EXAMPLES = [
    ".".join(path.relative_to(LIBRARY).with_suffix("").parts)
    for path in sorted(LIBRARY.rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]
NEED_DOWNLOADS = ("agepattern.datasets.collections", "agepattern.datasets.world")


def public_names():
    for page in sorted((ROOT / "docs" / "reference").glob("*.rst")):
        entries = re.findall(r"auto\w+:: (\S+)(?:\n +:members: (.*))?", page.read_text("utf-8"))
        for name, members in entries:
            yield name
            yield from (f"{name}.{member}" for member in members.split(", ") if member)


def examples_of(module):
    found = {example.name: example for example in doctest.DocTestFinder().find(module)}
    # Older Pythons' finder passes over cached properties.
    for _, owner in inspect.getmembers(module, inspect.isclass):
        for label, member in vars(owner).items():
            if isinstance(member, cached_property) and owner.__module__ == module.__name__:
                name = f"{module.__name__}.{owner.__name__}.{label}"
                found[name] = doctest.DocTestParser().get_doctest(
                    member.__doc__ or "", {}, name, module.__file__, None
                )
    return found.values()


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_examples(name, tmp_path, monkeypatch):
    if name in NEED_DOWNLOADS and external.missing():
        pytest.skip("needs the third-party collections: make data")
    monkeypatch.chdir(tmp_path)
    module, runner = importlib.import_module(name), doctest.DocTestRunner()
    for example in examples_of(module):
        # A reader has the name that is described, and nothing else of its module.
        own = example.name.removeprefix(name + ".").split(".")[0]
        example.globs = {own: getattr(module, own, None)}
        with plt.rc_context({"backend": "agg"}):
            runner.run(example)
        plt.close("all")
    assert not runner.failures
    assert runner.tries == inspect.getsource(module).count(">>> ")


@pytest.mark.parametrize("name", list(public_names()))
def test_a_public_name_describes_its_parameters_and_result(name):
    thing = pkgutil.resolve_name(name)
    text = inspect.getdoc(thing)
    assert "Examples\n--------" in text
    if not (inspect.isfunction(thing) or inspect.ismethod(thing)):
        return
    signature = inspect.signature(thing)
    headings = " ".join(line.split(" : ")[0] for line in text.splitlines() if line[:1].strip())
    described = re.findall(r"\w+", headings.partition("Parameters -")[2].partition("Examples -")[0])
    assert not set(signature.parameters) - {"self", *described}
    assert signature.return_annotation is None or re.search(r"(Returns|Yields)\n-", text)


def test_the_reference_lists_every_name_of_the_package():
    assert not {f"agepattern.{name}" for name in ap.__all__} - set(public_names())


def test_the_notebooks_draw_only_with_documented_functions():
    code = " ".join(path.read_text("utf-8") for path in (ROOT / "notebooks").rglob("*.py"))
    used = {f"agepattern.{name}" for name in re.findall(r"\b(plots\.[\w.]+)\(", code)}
    assert used and not used - set(public_names())
    assert "agepattern.reports" not in code
