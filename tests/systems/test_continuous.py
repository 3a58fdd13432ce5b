import json
from copy import copy
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from helpers import FIXTURES
from numpy.testing import assert_allclose

import agepattern as ap
from agepattern.ages import Ages
from agepattern.lifetable import core, indicator

MODEL = ap.get_system("continuous")
KNOWN = {"q1": [0.003, 0.045], "q5": [0.004, 0.07], "q45": [0.07, 0.45], "e0": [82, 54]}
SUBSETS = [names for size in range(1, 5) for names in combinations(KNOWN, size)]


@pytest.mark.parametrize("names", SUBSETS, ids=" ".join)
@pytest.mark.parametrize("extra", [{}, {"prevalence": [0, 20]}, {"prevalence": [0, 20], "art": 40}])
def test_any_inputs_are_met_exactly(names, extra):
    mx = MODEL.rates("female", **{n: KNOWN[n] for n in names}, **extra)
    for n in names:
        assert_allclose(indicator(n, mx, MODEL.ages, "female"), KNOWN[n], rtol=1e-8)


def test_a_partial_schedule_is_kept_and_informs_the_rest():
    low, high = (
        MODEL.rates("male", q5=0.03, schedule={"1-4": 0.001, "40-44": m}) for m in (0.003, 0.01)
    )
    assert (low[1], low[9]) == (0.001, 0.003)
    assert indicator("q5", low, MODEL.ages, "male") == pytest.approx(0.03)
    assert high[11] > 1.5 * low[11]


def test_broad_age_groups_alone_give_back_a_smooth_schedule():
    truth, broad = MODEL.rates("male", q5=0.04, q45=0.25), Ages.from_starts([0, 5, 15, 60])
    rates = core.regroup(truth, MODEL.ages, broad, "male")
    mx = MODEL.rates("male", schedule=dict(zip(broad.labels, rates, strict=True)))
    assert_allclose(core.regroup(mx, MODEL.ages, broad, "male"), rates, rtol=1e-8)
    assert_allclose(mx, truth, rtol=0.2)


@pytest.mark.parametrize("sex", ["male", "female"])
@pytest.mark.parametrize("with_prevalence", [True, False])
def test_no_jump_from_low_mortality_to_an_epidemic(sex, with_prevalence):
    t = np.linspace(0, 1, 1001)
    inputs = {
        "q5": 0.004 * 25**t,
        "q45": 0.07 * 9**t,
        "prevalence": 25 * t**2 if with_prevalence else None,
    }
    assert np.abs(np.diff(np.log(MODEL.rates(sex, **inputs)), axis=0)).max() < 0.02


def test_intervals_keep_the_inputs_and_widen_with_their_errors():
    exact = MODEL.life_table("male", q5=0.06, q45=0.3, level=0.95)
    loose = MODEL.life_table("male", q5=0.06, q45=0.3, q5_se=0.005)
    assert_allclose(exact.loc[2, ["lx", "lx_lower", "lx_upper"]].astype(float), 94_000)
    assert_allclose(loose["mx"], exact["mx"])
    assert loose.loc[2, "lx_upper"] - loose.loc[2, "lx_lower"] == pytest.approx(
        3.92 * 500, rel=0.07
    )
    for name in ("mx", "qx", "lx", "dx", "Lx", "Tx", "ex"):
        assert (
            exact[name]
            .between(exact[f"{name}_lower"] * (1 - 1e-9), exact[f"{name}_upper"] * (1 + 1e-9))
            .all()
        )


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"q1": 0.06, "q5": 0.05}, "q1 = 0.06 and q5 = 0.05 contradict"),
        ({"q5": 0.3, "q45": 0.5, "e0": 70}, "e0 = 70 .* q5 = 0.3 and q45 = 0.5.* contradicts"),
        ({"q1": 0.05, "schedule": {0: 0.01}}, "q1 = 0.05 contradicts the rates at ages 0"),
        ({"q45": 0.1, "schedule": {"30-34": 0.05}}, "q45 = 0.1 .* 30-34"),
        ({"q5": 0.05, "art": 50}, "prevalence too"),
        ({"q5": 0.05, "e0_se": 1}, "come with e0"),
        ({"prevalence": 5}, "at least one"),
        ({"schedule": {"3-7": 0.01}}, "line up"),
    ],
)
def test_contradictions_are_named(inputs, message):
    with pytest.raises(ap.InputError, match=message):
        MODEL.rates("male", **inputs)


@pytest.mark.parametrize("system", ["continuous", "indepth", "log-quad"])
@pytest.mark.parametrize("e0", [30, 60, 84])
def test_single_years_agree_with_the_abridged_table(system, e0):
    abridged, single = (
        ap.model_life_table(system, sex="female", e0=e0, single_years=s) for s in (False, True)
    )
    shared = single.iloc[Ages.parse(abridged["age"]).start.astype(int)]
    assert_allclose(shared["lx"], abridged["lx"], rtol=1e-6)
    assert single["ex"][0] == pytest.approx(e0, rel=1e-7)
    assert_allclose(shared["ex"], abridged["ex"], atol=0.06)
    assert single["ax"][1:85].between(0.37, 0.63).all()
    assert single["mx"][:3].is_monotonic_decreasing and single["mx"][55:85].is_monotonic_increasing


WORLD = {"q5": 0.04, "q45": 0.18}


@pytest.mark.parametrize("sex", ["male", "female", "both"])
@pytest.mark.parametrize(
    "context",
    [
        {"year": 1990},
        {"region": "Asia"},
        {"region": "west africa", "year": 2030},
        {"country": "PE"},
    ],
    ids=str,
)
def test_context_changes_the_pattern_and_the_inputs_still_hold(sex, context):
    mx = MODEL.rates(sex, **WORLD, **context)
    assert [indicator(name, mx, MODEL.ages, sex) for name in WORLD] == pytest.approx([0.04, 0.18])
    assert 0.02 < np.abs(np.log(mx / MODEL.rates(sex, **WORLD))).max() < 1


@pytest.mark.parametrize("place", [{}, {"region": "Eastern Europe"}, {"country": "Zimbabwe"}])
def test_no_jump_from_year_to_year(place):
    rates = MODEL.rates("male", q5=0.05, year=np.arange(1900, 2040, 0.1), **place)
    assert np.abs(np.diff(np.log(rates), axis=0)).max() < 0.02


def test_rows_do_not_depend_on_their_neighbours():
    countries, years = ["Kenya", "JPN", 76], [2000, 1960, 2019]
    together = MODEL.life_table("female", level=0.9, country=countries, year=years, **WORLD)
    alone = MODEL.life_table("female", level=0.9, country=76, year=2019, **WORLD)
    assert_allclose(together[-22:].iloc[:, 3:], alone.iloc[:, 2:], rtol=1e-7)


def test_a_country_by_any_of_its_names():
    names = ["Côte d'Ivoire", "cote divoire", "Ivory Coast", "CIV", "ci", "384"]
    assert np.ptp(MODEL.rates("male", q5=0.1, country=names), axis=0).max() == 0


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"country": "Kenia"}, "Did you mean 'Kenya'"),
        ({"country": "Korea"}, "Republic of Korea"),
        ({"region": "Estern Africa"}, "Did you mean .*'Eastern Africa'"),
        ({"country": "Peru", "region": "Asia"}, "Peru is in South America"),
        ({"q": {"15-49": 21}}, "a probability between"),
        ({"q": {"60+": 0.5}}, "completed years"),
        ({"q": {"0-4": 0.02}}, "given twice"),
        ({"q": {"15-49": 0.4}, "q45": 0.3}, "contradicts"),
        ({"year": 20}, "calendar year"),
    ],
)
def test_bad_context_is_named(inputs, message):
    with pytest.raises(ap.InputError, match=message):
        MODEL.rates("male", q5=0.05, **inputs)


def test_a_country_brings_its_level_of_adult_mortality_and_its_epidemic():
    def q45(**context):
        return indicator("q45", MODEL.rates("male", **context), MODEL.ages, "male")

    assert q45(q5=0.012, year=2012, country="Russia") > 1.5 * q45(
        q5=0.012, year=2012, country="Tunisia"
    )
    assert q45(q5=0.09, year=2003, country="ZW") > 1.5 * q45(q5=0.09, year=1980, country="ZW")


@pytest.mark.parametrize("ages", ["15-49", "25-44", "0-1", "0-9", "23-57", "60-79"])
@pytest.mark.parametrize("others", [{}, {"q1": 0.03}])
def test_a_probability_over_any_ages_is_met(ages, others):
    start, last = map(int, ages.split("-"))
    truth = MODEL.life_table("male", single_years=True, q1=0.03, q45=0.3)["lx"]
    value = 1 - truth[last + 1] / truth[start]
    table = MODEL.life_table("male", single_years=True, q={ages: value}, **others)
    assert 1 - table["lx"][last + 1] / table["lx"][start] == pytest.approx(value, rel=1e-7)


def test_intervals_are_widened_where_the_model_leans_on_estimates():
    def width(model, **inputs):
        first = model.life_table("female", level=0.95, **inputs).iloc[0]
        return first["ex_upper"] - first["ex_lower"]

    plain = copy(MODEL)
    plain.widening = 1
    india = {"q5": 0.06, "q45": 0.18, "year": 2010, "region": "Southern Asia"}
    sweden = {"q5": 0.1, "q45": 0.3, "year": 1910, "region": "Northern Europe"}
    assert width(MODEL, **india) / width(plain, **india) == pytest.approx(1.6, abs=0.15)
    assert width(MODEL, **sweden) / width(plain, **sweden) < 1.1


@pytest.mark.parametrize("grid", [Ages.abridged(100), Ages.from_starts([0, 5, 15, 30, 45, 60, 70])])
def test_a_reference_tables_pattern_is_carried_over_in_part(grid):
    old = MODEL.rates("male", q5=0.07) * np.where(MODEL.ages.start >= 70, 0.6, 1)
    reference = pd.DataFrame(
        {"age": grid.labels, "mx": core.regroup(old, MODEL.ages, grid, "male")}
    )
    plain, informed = (
        ap.model_life_table(sex="male", reference=r, **WORLD) for r in (None, reference)
    )
    assert 0.62 < informed["mx"][17] / plain["mx"][17] < 0.85
    assert informed["lx"][2] == pytest.approx(96_000)


def test_a_reference_with_few_deaths_counts_for_less():
    expected = MODEL.rates("male", q5=0.04)
    rates = expected * np.where(MODEL.ages.start == 70, 2, 1)
    effects = []
    for deaths in (3, 3000):
        counts = pd.DataFrame(
            {"age": MODEL.ages.labels, "deaths": deaths, "person_years": deaths / rates}
        )
        effects.append(
            ap.model_life_table(sex="male", q5=0.04, reference=counts)["mx"][15] / expected[15]
        )
    assert 1 < effects[0] < 1.15 and effects[1] > 1.4


def test_the_first_calibration_gives_the_numbers_that_it_gave():
    saved = json.loads((FIXTURES / "continuous-1-expected.json").read_text("utf-8"))
    for case in saved:
        table = ap.model_life_table("continuous-1", **case["inputs"])
        for name, values in case["columns"].items():
            assert_allclose(table[name], values, rtol=1e-7)


def test_a_saved_calibration_of_this_kind_opens():
    case = json.loads((FIXTURES / "system-v1-continuous-2-expected.json").read_text("utf-8"))
    system = ap.get_system(FIXTURES / "system-v1-continuous-2.json")
    assert_allclose(system.rates("male", **case["inputs"]), case["mx"], rtol=1e-6)
