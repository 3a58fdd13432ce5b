"""Simulated people live and die by the rates that they are said to."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import agepattern as ap
from agepattern.core.ages import Ages
from agepattern.simulate import ERRORS, simulate_country, simulate_sites
from agepattern.simulate.autopsies import HIV, hiv_rates, true_rates
from agepattern.simulate.country import Country

JULY_2020 = 120 * 12 + 7  # in months since 1900


def test_the_hazard_at_seventy_and_its_fall():
    country, age = Country(), np.array(70.0)
    assert country.hazard(age, 2015, 0.5) == pytest.approx(0.0022 + 0.045)
    assert country.hazard(age, 2025, 0.5) == pytest.approx(0.0472 * np.exp(-0.12))
    assert country.hazard(age, 2015, 1) / country.hazard(age, 2015, 0) == pytest.approx(1.35)


def test_child_mortality_is_the_integral_of_siler_s_hazard():
    young = 0.5 / 14 + 0.04 / 0.6 * (1 - np.exp(-3))
    others = 5 * 0.0022 + 0.045 / 0.085 * (np.exp(-0.085 * 65) - np.exp(-0.085 * 70))
    boys = 1 - np.exp(-young * 1.15**0.5 - others * 1.35**0.5)
    assert Country().dying(0, 5, 2015, "male") == pytest.approx(boys, rel=1e-3)
    table = Country().life_table(2015, "male")
    assert 1 - table["lx"][2] / table["lx"][0] == pytest.approx(boys, rel=1e-3)


def test_women_bear_nearly_the_total_fertility_by_48():
    assert Country().fertility(np.arange(0.5, 60), 2015).sum() == pytest.approx(4.8, rel=0.02)


def test_the_faults_of_the_censuses_fall_on_their_own_columns():
    sound, faulty = Country().censuses(1, 1), Country().censuses(0.7, 0.9)
    names = ["pop1", "pop2", "deaths"]
    assert_allclose(faulty[names].sum() / sound[names].sum(), [0.9, 1, 0.7], rtol=1e-3)


def test_a_survey_s_children_die_at_the_rates_of_their_time():
    found = simulate_country(3000)
    births, siblings = found.births, found.siblings
    assert set(births["interview"]) == {JULY_2020} and births["birth"].max() <= JULY_2020
    assert (siblings["death"] - siblings["birth"]).min() >= 0 and siblings[
        "death"
    ].max() <= JULY_2020
    cohort = births[(JULY_2020 - births["birth"]).between(60, 180)]  # born around mid-2010
    dead = (cohort["age_at_death"] < 60).sum() / len(cohort)
    assert dead == pytest.approx(
        found.country.dying(0, 5, 2011), abs=3 * np.sqrt(0.11 / len(cohort))
    )


def test_the_epidemic_is_at_half_its_height_midway():
    assert hiv_rates(np.array(40.0), np.array(0.5), "male") == pytest.approx(0.009)
    assert hiv_rates(np.array(33.0), np.array(1.0), "female") == pytest.approx(0.018, rel=0.01)


def test_the_other_causes_share_out_a_site_s_own_rates():
    rates = true_rates(np.array([0.05, 0.01]), Ages.from_starts([0, 1]), (2000, 2001), "male")
    others = rates[rates["cause"] != HIV].groupby(["year", "age"])["mx"].sum()
    assert_allclose(others, [0.05, 0.01] * 2)


def test_a_site_s_deaths_are_those_of_its_family_and_level():
    site = simulate_sites(["HIV"], people=10_000)
    women = site.episodes[site.episodes["sex"] == "female"]
    birth, start, stop = (pd.to_datetime(women[name]) for name in ("birth", "start", "stop"))
    assert (birth <= start).all() and (start <= stop).all()
    assert (start.min(), stop.max()) == (pd.Timestamp("2000-01-01"), pd.Timestamp("2010-01-01"))
    system = ap.get_system("indepth")
    rates = system.rates("female", family="HIV", alpha=site.truth["alpha"][0])
    edges = np.append(system.ages.start, 115)
    cumulated = np.append(0, np.cumsum(rates * np.diff(edges)))
    entering, leaving = (
        np.interp((x - birth).dt.days / 365.25, edges, cumulated) for x in (start, stop)
    )
    expected, deaths = (leaving - entering).sum(), (women["death"] == women["stop"]).sum()
    assert deaths == pytest.approx(expected, abs=3 * np.sqrt(expected))


def test_each_error_is_on_the_line_that_is_named():
    site = simulate_sites(["HIV"], people=300, errors=1)
    assert sorted(site.errors["rule"]) == sorted(ERRORS)
    spoilt = site.episodes.iloc[site.errors["row"] - 2].set_axis(site.errors["rule"])
    assert spoilt["sex"]["invalid-sex"] == "?" and spoilt["birth"]["missing-date"] == ""
    assert spoilt["start"]["invalid-date"] == "2000-02-30"
    assert spoilt["stop"]["stop-before-start"] < spoilt["start"]["stop-before-start"]


def test_a_seed_fixes_the_people():
    first, again, other = (simulate_sites(["HIV"], people=50, seed=x).episodes for x in (1, 1, 2))
    assert first.equals(again) and not first.equals(other)
