import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.special import ndtr

from agepattern import InputError
from agepattern.ages import Ages
from agepattern.laws import LAWS, get_law
from agepattern.lifetable import indicator
from agepattern.lifetable.core import regroup

HP = dict(A=0.02, B=0.3, C=0.2, D=0.01, E=4, F=30, G=0.0002, H=1.09)


def terms(x, A, B, C, D, E, F, G, H):
    x = np.maximum(x, 1e-5)
    return A ** ((x + B) ** C), D * np.exp(-E * np.log(x / F) ** 2), G * H**x


def test_the_papers_form_is_the_printed_formula_at_each_first_age():
    ages = Ages.abridged()
    child, hump, old = terms(ages.start, **HP)
    assert_allclose(get_law("hp").qx(HP, ages), child + hump + old / (1 + old))
    parts = get_law("hp").components(HP, ages)
    assert_allclose(list(parts.values()), [child, hump, old / (1 + old)], atol=1e-15)


def test_the_odds_form_multiplies_single_years():
    single = get_law("hp-odds").qx(HP, Ages.single(85).closed())
    assert_allclose(single / (1 - single), sum(terms(np.arange(85), **HP)))
    assert get_law("hp-odds").qx(HP, Ages.abridged())[1] == pytest.approx(
        1 - (1 - single[1:5]).prod()
    )


@pytest.mark.parametrize("name", ["hp", "hp-odds", "kostaki"])
def test_the_fast_form_is_the_plain_one_all_over_the_prior(name):
    law, ages = get_law(name), Ages.abridged(110)
    low, high = law.bounds().T
    # The probit scale of the sampler reaches into the corners of the prior.
    shares = ndtr(np.random.default_rng(0).normal(0, 2, (2000, len(low))))
    theta = low + (high - low) * shares
    x = ages.start[:, None]
    plain, fast = law.terms(theta.T, x), law.fast_terms(theta.T, x)
    assert list(plain) == list(fast) == ["child", "hump", "old age"]
    assert_allclose(list(fast.values()), list(plain.values()), rtol=1e-10, atol=1e-80)
    assert_allclose(law.qx(theta, ages), replace(law, fast_terms=None).qx(theta, ages), rtol=1e-10)


def test_the_priors_are_those_of_section_2_3_3():
    printed = [[0, 0.25], [0, 1], [0, 1], [0, 0.25], [0, 20], [15, 55], [0, 0.01], [1, 1.5]]
    assert get_law("hp").bounds().tolist() == printed


@pytest.mark.parametrize(("old_name", "law"), [("_paper_terms", "hp"), ("_odds_terms", "hp-odds")])
def test_the_names_in_earlier_pickles_give_the_same_terms(old_name, law):
    old = pickle.loads(f"cagepattern.laws.catalogue\n{old_name}\n.".encode())
    theta, x = np.array([*HP.values()])[:, None], np.array([[0.0], [30.0], [80.0]])
    assert_allclose([*old(theta, x).values()], [*LAWS[law].terms(theta, x).values()], atol=1e-80)


def test_kostaki_has_one_spread_on_each_side():
    ages, rest = Ages.single(80), {k: v for k, v in HP.items() if k != "E"}
    both = get_law("kostaki").qx(rest | {"E1": 4, "E2": 1}, ages)
    assert_allclose(both[:31], get_law("hp-odds").qx(HP, ages)[:31])
    assert_allclose(both[31:], get_law("hp-odds").qx(HP | {"E": 1}, ages)[31:])


@pytest.mark.parametrize("name", ["siler", "gompertz-makeham"])
def test_hazards_are_integrated_over_the_group(name):
    infancy = {"a1": 0.1, "b1": 1.5} if name == "siler" else {}
    ages = Ages.abridged().closed()

    def hazard(x):
        return infancy.get("a1", 0) * np.exp(-1.5 * x) + 0.002 + 5e-5 * np.exp(0.09 * x)

    expected = [
        1 - np.exp(-quad(hazard, a, a + n)[0]) for a, n in zip(ages.start, ages.n, strict=True)
    ]
    assert_allclose(get_law(name).qx(infancy | {"c": 0.002, "a": 5e-5, "b": 0.09}, ages), expected)


@pytest.mark.parametrize("name", ["hp", "hp-odds"])
def test_life_expectancy_does_not_depend_on_where_the_table_closes(name):
    grids = [Ages.abridged(last) for last in (65, 85, 110)]
    e0 = [indicator("e0", get_law(name).mx(HP, ages), ages) for ages in grids]
    assert_allclose(e0, e0[0], atol=1e-6)


def test_wrong_names_and_priors_are_explained():
    with pytest.raises(InputError, match="Did you mean 'siler'"):
        get_law("siller")
    with pytest.raises(InputError, match="prior of B"):
        get_law("hp").bounds({"B": (0, 2)})


GRIDS = {
    "single": list(range(86)),
    "abridged": [0, 1, *range(5, 86, 5)],
    "unsplit": list(range(0, 86, 5)),
    "ten-year": [0, 1, *range(5, 86, 10)],
    "twenty-year": [0, 1, 5, 15, 25, 35, 45, 65, 85],
}


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("law", [name for name in LAWS if name != "hp"])
def test_a_laws_rates_do_not_depend_on_the_grid(law, grid):
    values = {"A": 0.01, "B": 0.1, "C": 0.15, "D": 0.002, "E": 8, "E1": 8, "E2": 3, "F": 25}
    values |= {"G": 5e-5, "H": 1.1, "a": 5e-5, "b": 0.095, "c": 0.001, "a1": 0.1, "b1": 2}
    theta = {name: values[name] for name in LAWS[law].parameters}
    fine, ages = Ages.single(115), Ages.from_starts(GRIDS[grid])
    expected = regroup(LAWS[law].mx(theta, fine), fine, ages, None)
    assert_allclose(LAWS[law].mx(theta, ages), expected, rtol=0.02)


@pytest.mark.parametrize("width", [1, 5, 10])
def test_the_papers_law_goes_on_into_the_open_group_at_the_datas_width(width):
    theta = [0.01, 0.1, 0.15, 0.002, 8, 25, 5e-5 * width, 1.1]
    short, long = (Ages.from_starts([0, 1, *range(5, last + 1, width)]) for last in (85, 115))
    expected = regroup(LAWS["hp"].mx(theta, long), long, short, None)
    assert_allclose(LAWS["hp"].mx(theta, short), expected, rtol=1e-3)
