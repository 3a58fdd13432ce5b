"""Results cross to worker processes and into caches, so each must pickle and deep-copy."""

import copy
import pickle

import pandas as pd
import pytest
from helpers import EXAMPLES, agincourt, smooth_rates, women

import agepattern as ap
from agepattern.datasets import external
from agepattern.fitting.likelihoods import LIKELIHOODS
from agepattern.imis import imis
from agepattern.laws import LAWS
from agepattern.simulate import simulate_collection
from agepattern.systems import SYSTEMS
from agepattern.validation import Method, validate


def copies(result):
    return pickle.loads(pickle.dumps(result)), copy.deepcopy(result)


def survives(result, use):
    """Use comes first, since it fills the caches that may not pickle."""
    expected = pd.DataFrame(use(result))
    for twin in copies(result):
        pd.testing.assert_frame_equal(pd.DataFrame(use(twin)), expected)


@pytest.mark.parametrize("likelihood", LIKELIHOODS)
def test_a_fit(likelihood):
    source = smooth_rates() if likelihood == "log-normal" else women()
    fit = ap.fit(source, "gompertz", likelihood, sex="female", ages="50-84", ess=500)
    survives(fit, lambda one: one.life_table().assign(bic=one.bic))


def test_fits():
    fits = ap.fit_groups(agincourt(), "gompertz", sex="male", ages="60-99", ess=500)
    survives(fits, lambda one: one.summary())


@pytest.mark.parametrize("name", LAWS)
def test_a_law(name):
    survives(LAWS[name], lambda law: law.bounds(None))


@pytest.mark.parametrize("name", SYSTEMS)
def test_a_system(name):
    if name in ("coale-demeny", "un") and external.missing():
        pytest.skip("needs the collections: make data")
    inputs = {"q5": 0.05} | ({"q45": 0.3} if "logit" in name else {})
    inputs |= {"prevalence": 5} if name.startswith("hiv") else {}
    inputs |= {"art": 10} if name == "hiv-art" else {}
    survives(ap.get_system(name), lambda system: system.rates("male", **inputs))


def test_the_other_results():
    tables = simulate_collection(tables=8)
    survives(tables, lambda one: one.rates("male"))
    survives(ap.calibrate(tables, families=2, components=3), lambda one: one.rates("male", e0=65))
    survives(validate(tables, {"ours": Method(ap.get_system("hmd"))}), lambda one: one.summary())
    survives(ap.exposure(EXAMPLES / "simulated-records.csv"), lambda one: one.counts)
    survives(imis(lambda x: -(x[:, 0] ** 2), [0], ess=500, seed=0), lambda one: one.draws)
    for table in (ap.read(women()), ap.smooth(women(), "female"), ap.check(women(), "female")):
        survives(table, lambda one: one)
