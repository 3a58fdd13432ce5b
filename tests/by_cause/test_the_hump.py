"""The deaths in a fitted law's hump, beside those of named causes."""

import numpy as np
import pytest
from by_cause.samples import AGES, PEOPLE, causes_of, old_people
from numpy.testing import assert_allclose
from scipy.stats import chi2

import agepattern as ap
from agepattern.ages import Ages
from agepattern.by_cause.hump import chosen_causes, is_hiv_or_tb
from agepattern.lifetable import core
from agepattern.simulate import simulate_counts
from agepattern.simulate.autopsies import HIV, true_rates


@pytest.mark.parametrize(
    "label", ["HIV/AIDS", "Pulmonary tuberculosis", "SIDA", "A16.2", "B20-B24"]
)
def test_hiv_and_tuberculosis(label):
    assert is_hiv_or_tb(label)


@pytest.mark.parametrize("label", ["Shivers", "Non-HIV infections", "A00-B99", "A20", "B25"])
def test_other_causes(label):
    assert not is_hiv_or_tb(label)


def test_causes_are_chosen_by_name_or_code_and_one_that_is_absent_is_refused():
    codes = {"Consumption": "A16", "Falls": "W19", "Stroke": "I64"}
    table = old_people({"Consumption": [9, 9, 9], "Falls": [5, 5, 5], "Stroke": [1, 1, 1]})
    causes = causes_of(table.assign(icd10=table["cause"].map(codes)))
    assert chosen_causes(causes, []).tolist() == [True, False, False]
    assert chosen_causes(causes, ["falls", "I64"]).tolist() == [False, True, True]
    with pytest.raises(ap.InputError, match="no cause is 'Gout'"):
        chosen_causes(causes, ["Falls", "Gout"])
    with pytest.raises(ap.InputError, match="no cause is HIV or tuberculosis"):
        chosen_causes(causes_of(old_people()), [])


def test_a_hump_that_is_all_of_one_cause_has_that_causes_deaths():
    """Deaths are exactly as the law expects, and a third of them have no known cause."""
    ages, years = Ages.abridged(130), 1e6 * PEOPLE
    x = ages.closed().start
    hump = 0.06 * np.exp(-6 * np.log(np.maximum(x, 1e-9) / 32) ** 2)
    qx = 0.04 ** ((x + 0.9) ** 0.25) + hump + 1 / (1 + 1 / (5e-4 * 1.09**x))
    deaths = years * core.regroup(np.append(core.rates(qx, ages.closed()), 1), ages, AGES, None)
    of_hiv = deaths * np.append((hump / qx)[: len(AGES) - 1], 0)
    causes = {"HIV": of_hiv / 1.5, "Others": (deaths - of_hiv) / 1.5, "Unknown": deaths / 3}
    found = ap.causes(old_people(causes, years, AGES.labels), hump=True, share_unknown=True)
    assert found["age"].tolist() == [*AGES.labels[:-1], "all"]
    assert_allclose(found["person_years"], [*years[:-1], years[:-1].sum()])
    assert_allclose(found["named"], [*of_hiv[:-1], of_hiv.sum()], atol=1e-6)
    assert_allclose(found["hump"], found["named"], rtol=0.05, atol=5)
    whole, known = found.iloc[-1], of_hiv.sum() / 1.5
    assert 0.8 * of_hiv.sum() < whole["hump_lower"] < of_hiv.sum() < whole["hump_upper"]
    exact = 1.5 * chi2.ppf([0.025, 0.975], [2 * known, 2 * known + 2]) / 2
    assert_allclose(whole[["named_lower", "named_upper"]].tolist(), exact)


@pytest.mark.parametrize("sex", ["female", "male"])
def test_without_chance_the_hump_grows_by_most_of_what_hiv_does(sex):
    """The deaths are those expected at a simulated site of 16,000, in two periods of six years."""
    system = ap.get_system("indepth")
    mx = system.rates(sex, family="Malaria", alpha=0)
    people = simulate_counts(mx, system.ages, 8000)[["age", "person_years"]]
    yearly = true_rates(mx, system.ages, (1998, 2009), sex).merge(people)
    yearly["period"] = np.where(yearly["year"] < 2004, "1998-2003", "2004-2009")
    cells = yearly.eval("deaths = mx * person_years").groupby(["period", "cause", "age"])
    counts = cells[["deaths", "person_years"]].sum().reset_index()
    hump = ap.causes(counts, sex=sex, hump=True).query("age == 'all'")["hump"]
    of_hiv = counts[counts["cause"] == HIV].groupby("period")["deaths"].sum()
    assert 0.75 < np.diff(hump)[0] / np.diff(of_hiv)[0] < 1
