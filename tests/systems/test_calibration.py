import json

import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLES, FIXTURES
from numpy.testing import assert_allclose
from sklearn.metrics import adjusted_rand_score

import agepattern as ap
from agepattern.api import as_collection
from agepattern.datasets import collections as datasets
from agepattern.lifetable import indicator
from agepattern.simulate import simulate_collection
from agepattern.systems.calibration import METHODS, rebuild
from agepattern.systems.families.build import build_families, smoothed
from agepattern.systems.registry import CALIBRATED


@pytest.fixture(scope="module")
def sites():
    tables = as_collection(EXAMPLES / "simulated-sites.csv")
    tables.info["prevalence"] = 20 * tables.indicator("q45", "female")
    return tables


@pytest.fixture(scope="module")
def simulated():
    return simulate_collection("indepth", tables=25, spread=0.15, noise=0.03)


def test_families_are_recovered(simulated):
    built, source = build_families(simulated, range(3, 6)), ap.get_system("indepth")
    assert adjusted_rand_score(simulated.info["family"], built.clusters.labels) > 0.9
    hiv = built.clusters.labels[0] + 1
    assert_allclose(
        built.system.rates("female", family=hiv), source.rates("female", family=1), rtol=0.3
    )


def test_patterns_stay_near_their_tables_when_two_weights_find_the_clusters(sites):
    built = build_families(sites, 2)
    for k in range(built.clusters.labels.max() + 1):
        own = np.median(sites.indicator("q5", "female")[built.clusters.labels == k])
        mx = built.system.rates("female", family=k + 1)
        assert indicator("q5", mx, sites.ages, "female") == pytest.approx(own, rel=0.15)


def test_smoothing_keeps_the_first_two_ages_and_removes_noise(sites):
    some = sites[:3]
    raw, smooth = (x.reshape(3, 2, -1) for x in (some.log_rates(), smoothed(some, keep=2)))
    assert_allclose(smooth[..., :2], raw[..., :2])
    assert (
        np.abs(np.diff(smooth[..., 4:], 2)).mean() < 0.6 * np.abs(np.diff(raw[..., 4:], 2)).mean()
    )
    assert np.abs(smooth - raw).mean() < 0.15


@pytest.mark.parametrize(
    ("method", "options"), [*((m, {}) for m in METHODS), ("families", {"smooth": True})]
)
def test_every_method_saves_loads_and_stores_no_tables(method, options, sites, simulated, tmp_path):
    tables = simulated if method.startswith("continuous") else sites
    few = {"components": 3} if method in ("families", "pooled") else {}
    system = ap.calibrate(tables, method, **options, **few)
    system.save(tmp_path / "own.json")
    inputs = {"q5": 0.1, "q45": 0.4} | ({"prevalence": 8} if method == "hiv" else {})
    mx = ap.get_system(tmp_path / "own.json").rates("female", **inputs)
    assert_allclose(mx, system.rates("female", **inputs), rtol=1e-9)
    assert indicator("q45", mx, system.ages, "female") == pytest.approx(0.4)
    assert "simulated-" not in (tmp_path / "own.json").read_text("utf-8")


@pytest.mark.parametrize("kind", ["families", "continuous", "hiv", "log-quad", "modified-logit"])
def test_version_1_systems_open(kind):
    case = json.loads((FIXTURES / "system-v1-expected.json").read_text("utf-8"))[kind]
    system = ap.get_system(FIXTURES / f"system-v1-{kind}.json")
    assert_allclose(system.rates("male", **case["inputs"]), case["mx"], rtol=1e-6)


def test_a_collection_from_rates_names_what_it_leaves_out(simulated):
    frame = (
        datasets.tidy(simulated[:10])
        .drop(columns=["family", "alpha"])
        .rename(columns={"population": "site"})
    )
    with pytest.warns(ap.AgePatternWarning, match="left out simulated-01"):
        tables = as_collection(frame[19:])
    assert_allclose(tables.mx, simulated.mx[1:10])


def test_an_open_group_without_deaths_is_merged():
    tables = as_collection(ap.published("agincourt_counts"))
    assert tables.ages.labels[-1] == "95+"
    assert np.isfinite(tables.indicator("e0", "male")).all()


def test_unusable_collections(simulated):
    with pytest.raises(ap.InputError, match="at least 8"):
        ap.calibrate(simulated[:4])
    with pytest.raises(ap.InputError, match="male and a female"):
        ap.calibrate(pd.read_csv(EXAMPLES / "counts.csv"))
    with pytest.raises(ap.InputError, match="no option smooth"):
        ap.calibrate(simulated, "log-quad", smooth=True)
    with pytest.raises(ap.InputError, match="not rates"):
        ap.calibrate(simulated, "pooled")


@pytest.mark.external
def test_the_shipped_calibrations_are_what_the_code_computes(tmp_path):
    assert len(list(rebuild(tmp_path))) == len(CALIBRATED) + 2
    for name in CALIBRATED:
        shipped, fresh = ap.get_system(name), ap.get_system(tmp_path / f"{name}.json")
        inputs = {"q5": [0.05, 0.2], "q45": [0.5, 0.4], "prevalence": [20, 1], "art": 20}
        inputs = {k: v for k, v in inputs.items() if k in shipped.accepts}
        assert_allclose(fresh.rates("male", **inputs), shipped.rates("male", **inputs), rtol=1e-4)
    saved = json.loads((tmp_path / "hmd-discriminant.json").read_text("utf-8"))["discriminants"]
    assert_allclose(
        saved["male"]["means"], ap.get_system("hmd").discriminants["male"].mixture.means, rtol=1e-6
    )
