import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLES
from numpy.testing import assert_allclose

import agepattern as ap
from agepattern.datasets import collections as datasets
from agepattern.lifetable import indicator
from agepattern.systems.comparators.logit import ModifiedLogit
from agepattern.systems.comparators.logquad import LogQuad

INPUTS = {"q5": [0.004, 0.05, 0.25], "q45": [0.07, 0.45, 0.4], "e0": [82, 62, 44]}


@pytest.mark.parametrize(
    ("name", "given"),
    [
        *(("log-quad", g) for g in ("q5", "e0", "q45", "q5 q45", "q5 e0")),
        ("modified-logit", "q5 q45"),
    ],
)
def test_inputs_are_met(name, given):
    system = ap.get_system(name)
    mx = system.rates("female", **{n: INPUTS[n] for n in given.split()})
    assert (mx > 0).all()
    for n in given.split():
        assert_allclose(indicator(n, mx, system.ages, "female"), INPUTS[n], rtol=1e-8)


@pytest.mark.external
def test_our_log_quad_coefficients_are_the_published_ones():
    published = LogQuad.from_table(datasets.log_quad_coefficients()).coefficients
    ours = LogQuad.calibrate(datasets.hmd719()).coefficients
    assert np.abs(np.delete(ours - published, 1, axis=1)).max() < 0.005  # ages 1-4 have none


def test_a_users_logit_table_without_corrections_is_the_brass_model(write):
    ages = [0, 1, *range(5, 90, 5)]
    lx = ap.model_life_table("hmd", sex="male", family=1)["lx"][:19].to_numpy()
    table = pd.concat(
        pd.DataFrame({"sex": s, "age": ages, "lx": lx, "gamma": 0, "theta": 0}) for s in "MF"
    )
    system = ModifiedLogit.from_file(write(table.to_csv(index=False, sep=";", decimal=",")))
    fitted = system.life_table("male", q5=0.03, q45=0.2)["lx"][1:].to_numpy()
    x, y = (np.log(1e5 / v - 1) for v in (lx[1:], fitted))
    assert np.corrcoef(x, y)[0, 1] == pytest.approx(1, abs=1e-10)
    with pytest.raises(ap.InputError, match="zero at ages 5 and 60"):
        ModifiedLogit.from_file(table.assign(gamma=0.1))


def test_the_shipped_logit_says_that_it_is_re_estimated():
    assert (
        "re-estimated"
        in ap.model_life_table("modified-logit", sex="male", q5=0.1, q45=0.3).attrs["remark"]
    )


def test_log_quad_from_a_narrow_collection_reaches_its_own_tables():
    own = ap.calibrate(EXAMPLES / "simulated-sites.csv", "log-quad")
    assert own.life_table("female", e0=70)["ex"][0] == pytest.approx(70)


@pytest.mark.parametrize(
    ("name", "inputs", "message"),
    [
        ("log-quad", {"q5": 0.001, "q45": 0.9}, "k = .* outside"),
        ("modified-logit", {"q5": 0.7, "q45": 0.05}, "too far apart"),
        ("hmd", {"e0": 98}, "extrapolation"),
    ],
)
def test_extrapolation_is_announced(name, inputs, message):
    with pytest.warns(ap.AgePatternWarning, match=message):
        ap.model_life_table(name, sex="female", **inputs)
