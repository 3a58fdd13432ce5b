"""A saved fit or system that was edited or damaged is refused, by the name of the field."""

import base64
import json
from copy import deepcopy

import numpy as np
import pytest
from helpers import FIXTURES

import agepattern as ap
from agepattern.systems.registry import CLASSIC, SYSTEMS

SAVED = [
    path.name
    for path in sorted([*FIXTURES.glob("fit-v*.json"), *FIXTURES.glob("system-v*.json")])
    if "expected" not in path.name
]
DESCRIPTIVE = ("written_by", "formula", "provenance")  # nothing is computed from these
# These may be null, or absent as in an earlier version.
OPTIONAL = ("seed", "sex", "target_ess", "stopping", "fade_step", "discriminants", "countries")


def document(name):
    return json.loads((FIXTURES / name).read_text("utf-8"))


def refusal(saved, tmp_path):
    (path := tmp_path / "edited.json").write_text(json.dumps(saved), "utf-8")
    try:
        (ap.load_fit if "law" in saved or "draws" in saved else ap.get_system)(path)
    except ap.InputError as error:
        return str(error)
    return "it was opened"


def places(values, above=()):
    """The path of keys to every field, at any depth."""
    for name, value in values.items():
        if name not in DESCRIPTIVE:
            yield (*above, name)
            yield from places(value, (*above, name)) if isinstance(value, dict) else ()


def edited(saved, place, value):
    part = saved = deepcopy(saved)
    for name in place[:-1]:
        part = part[name]
    part[place[-1]] = value(part[place[-1]]) if callable(value) else value
    return saved


def with_first(value, number):
    return [with_first(value[0], number), *value[1:]] if isinstance(value, list) else number


def spoilt(name, value):
    yield [[1], "one"]
    if name not in OPTIONAL and value is not None:
        yield None
    if isinstance(value, list) and np.size(value):
        yield value[:-1]
        yield with_first(value, np.nan)
    elif isinstance(value, str) and name != "name":
        yield value[:-3]
    elif isinstance(value, int | float) and name != "pareto_k":
        yield np.inf


@pytest.mark.parametrize("name", SAVED)
def test_every_field_is_checked(name, tmp_path):
    saved, passed = document(name), []
    assert refusal(saved, tmp_path) == "it was opened"
    for place in places(saved):
        value = saved
        for key in place:
            value = value[key]
        for wrong in spoilt(place[-1], value):
            said = refusal(edited(saved, place, wrong), tmp_path)
            # Where two fields disagree in length, either may be the one that was cut.
            is_cut = isinstance(value, list) and wrong == value[:-1]
            if "the field '" not in said or not (is_cut or ".".join(place) in said):
                passed.append((place, str(wrong)[:30], said[-80:]))
    assert not passed


def first_draw(number):
    def edit(text):
        return base64.b64encode(np.float64(number).tobytes() + base64.b64decode(text)[8:]).decode()

    return edit


@pytest.mark.parametrize(
    ("name", "field", "value"),
    [
        ("fit-v1", "deaths", lambda old: with_first(old, -1)),
        ("fit-v1", "bounds", lambda old: [old[0][::-1], *old[1:]]),
        ("fit-v1", "edges", lambda old: old[::-1]),
        ("fit-v1", "draws", first_draw(7)),
        ("fit-v1", "draws", first_draw(np.nan)),
        ("fit-v1", "diagnostics.ess", -5),
        ("fit-v2-counts", "dispersion", first_draw(-0.1)),
        ("system-v1-families", "patterns", lambda old: with_first(old, 50)),
        ("system-v1-families", "patterns", lambda old: np.swapaxes(old, 0, 2).tolist()),
        ("system-v1-families", "fade", -1),
        ("system-v1-families", "discriminants.male.owners", lambda old: with_first(old, 40)),
        ("system-v1-hiv", "regressions.weight", lambda old: with_first(old, 0)),
        ("system-v1-hiv", "regressions.term", lambda old: with_first(old, "rainfall")),
        ("system-v1-log-quad", "ages", lambda old: old[::-1]),
        ("system-v1-modified-logit", "coefficients", lambda old: with_first(old, 1.2)),
        ("system-v1-continuous", "local.male.upper", lambda old: with_first(old, -1)),
        ("system-v1-continuous", "ranges.male.q5", [0.2, 0.1]),
        ("system-v1-continuous-2", "local.both.weights", lambda old: with_first(old, 0)),
        ("system-v1-continuous-2", "widening", -1.6),
    ],
)
def test_impossible_values(name, field, value, tmp_path):
    saved = edited(document(f"{name}.json"), field.split("."), value)
    assert f"the field {field!r}" in refusal(saved, tmp_path)


def test_more_deaths_than_people(tmp_path):
    saved = document("fit-v1.json") | {"likelihood": "binomial"}
    assert "at risk" in refusal(edited(saved, ["deaths"], lambda d: with_first(d, 1e9)), tmp_path)


@pytest.mark.parametrize("name", [name for name in SYSTEMS if name not in CLASSIC])
def test_every_shipped_system_passes_the_checks(name, tmp_path):
    ap.get_system(name).save(tmp_path / "copy.json")
    assert ap.get_system(tmp_path / "copy.json").accepts == ap.get_system(name).accepts
