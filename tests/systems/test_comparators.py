from itertools import product

import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLES
from numpy.testing import assert_allclose

import agepattern as ap
from agepattern.ages import Ages
from agepattern.datasets import collections as datasets
from agepattern.lifetable import indicator
from agepattern.systems.comparators.classic import ClassicSystem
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


def test_murrays_coefficients_give_the_worked_example():
    """G. Rodríguez's course notes: women with 5q0 = 0.1 and 45q15 = 0.3."""
    table = ap.model_life_table(
        "modified-logit-who", sex="female", q5=0.1, q45=0.3, conventions="paper"
    )
    lx = table.set_index("age")["lx"][["30-34", "60-64", "80-84"]] / 1e5
    assert_allclose(lx, [0.8293, 0.6164, 0.2169], atol=1e-4)


@pytest.mark.parametrize(("sign", "way"), [(1, "subtracted"), (-1, "added")])
def test_coefficients_of_either_sign_give_one_table(sign, way, run, write):
    table = ap.published("who_modified_logit")
    table[["gamma", "theta"]] *= sign
    inputs = ("--sex", "f", "--q5", 0.1, "--q45", 0.3)
    own = (
        "model",
        "--system",
        "modified-logit",
        "--coefficients",
        write(table.to_csv(index=False)),
    )
    done, who = run(*own, *inputs), run("model", "--system", "modified-logit-who", *inputs)
    assert done.stdout == who.stdout and f"corrections {way}" in done.stderr
    other = "added" if way == "subtracted" else "subtracted"
    assert run(*own, *inputs, "--corrections", other).stdout != who.stdout


@pytest.fixture
def classic(monkeypatch):
    """Made-up lookup tables in the collection's layout, where sex 1 is male and has more deaths."""
    ages, rows = Ages.abridged(130), []
    x = ages.start + np.minimum(ages.n, 5) / 2
    shapes = {"CD_North": 0.5, "CD_West": 1, "UN_General": 1, "UN_Chilean": 2}
    for (kind, child), sex, e0 in product(shapes.items(), (1, 2), np.arange(20, 101, 2.5)):
        base = (
            child * 0.08 * np.exp(-1.2 * x)
            + 0.002 * (3 - sex)
            + 6e-5 * np.exp(0.085 * np.minimum(x, 100))
        )
        rows.append(
            pd.DataFrame({"age": ages.start, "mx": base * np.exp((60 - e0) / 20)}).assign(
                type=kind, sex=sex, e0=e0
            )
        )
    monkeypatch.setattr(datasets, "r_file", lambda _: {"MLTlookup": pd.concat(rows)})
    return ClassicSystem


def test_a_classic_table_is_of_the_sex_that_was_asked_for(classic):
    men, women = (classic("coale-demeny").rates(sex, family="West") for sex in ("male", "female"))
    assert_allclose(men[3:8] - women[3:8], 0.002)


def test_the_papers_procedures_find_a_systems_own_table_again(classic):
    system = classic("coale-demeny")
    mx = system.rates("male", family="North", e0=55.5)
    schedule = dict(zip(system.ages.labels, mx, strict=True))
    assert_allclose(system.rates("male", procedure="paper", e0=55.4, schedule=schedule), mx)
    system = classic("un")
    mx = system.rates("male", family="General", e0=50)
    schedule = dict(zip(system.ages.labels[:12], mx, strict=False))
    assert_allclose(
        system.rates("male", procedure="paper", schedule=schedule)[:14], mx[:14], rtol=0.05
    )
    with pytest.raises(ap.InputError, match="needs a schedule"):
        system.rates("male", procedure="paper", e0=50)


@pytest.mark.external
def test_the_uns_tables_are_a_pattern_plus_one_component():
    system = ap.get_system("un")
    for sex, e0 in product(("male", "female"), (40, 70)):
        mx = system.rates(sex, family="Chilean", e0=e0)
        given = {
            "family": "Chilean",
            "procedure": "paper",
            "schedule": {"1-4": mx[1], "40-44": mx[9]},
        }
        assert_allclose(system.rates(sex, **given)[:18], mx[:18], rtol=0.03)
