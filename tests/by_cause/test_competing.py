"""The probability of dying of each cause, life without it, and their intervals."""

import numpy as np
import pytest
from by_cause.samples import by_cause, old_people
from lifetable.by_hand import with_notes
from numpy.testing import assert_allclose
from scipy.stats import beta, gamma

import agepattern as ap
from agepattern.ages import Ages
from agepattern.by_cause.competing import Competing, share_limits
from agepattern.lifetable import PAPER, Conventions

CONSTANT_HAZARD = Conventions("none", "constant")
TAILS = [0.025, 0.975]


def population(starts, deaths, years, rules=CONSTANT_HAZARD, ax=None, inflation=1):
    deaths, years = np.array(deaths, float), np.array(years, float)
    mx, ages = deaths.sum(0) / years, Ages.from_starts(starts)
    return Competing(ages, None, rules, mx, ax, deaths, inflation * deaths, years)


def test_two_causes_by_hand():
    found, said = with_notes(ap.causes, old_people(), conventions="paper")
    # At a rate of 0.01, those who start a decade live 200/21 years of it, and 19/21 survive.
    without_heart = 200 / 21 + 19 / 21 * (200 / 21 + 19 / 21 / 0.05)
    without_cancer = 200 / 21 + 19 / 21 * (25 / 3 + 2 / 3 / 0.15)
    assert found["cause"].tolist() == ["Heart disease", "Cancer"]
    assert_allclose(found[["deaths", "share"]], [[200, 20 / 27], [70, 7 / 27]])
    assert_allclose(found["probability"], [7.93 / 11, 3.07 / 11])
    assert_allclose(found["e0_without"], [without_heart, without_cancer])
    assert_allclose(found["e0_without"] - found["gain"], 199 / 11)
    assert said == "the probabilities and e0_without are from age 60, where the table starts"


def test_prestons_boxes():
    found = by_cause(ap.causes(ap.published("us_females_1991_neoplasms"), sex="female"))
    assert found.loc["neoplasms", "probability"] == pytest.approx(0.21205, abs=5e-6)
    assert found.loc["neoplasms", "e0_without"] == pytest.approx(82.46, abs=0.015)


def test_an_age_with_no_deaths_has_the_shares_of_the_next_younger_or_else_the_next_older():
    own = population([50, 60, 70, 80], [[0, 1, 0, 3], [0, 3, 0, 1]], [100] * 4)
    assert_allclose(own.shares[0], [0.25, 0.25, 0.25, 0.75])


@pytest.mark.parametrize(
    ("open_age", "deaths", "years_left", "is_capped"),
    [
        (80, [74, 26], 1000 / 26, False),
        (80, [76, 24], 40, True),
        (118, [400, 100], 5, True),
        (80, [15, 5], 50, True),  # they already outlive 120, and gain nothing
        (80, [0, 20], 50, False),
    ],
)
def test_life_without_a_cause_ends_at_120_on_average(open_age, deaths, years_left, is_capped):
    own = population([open_age], np.array(deaths)[:, None], [1000])
    assert own.without["ex"][0, 0] == pytest.approx(years_left)
    assert own.is_capped[0] == is_capped


def test_a_tables_own_ax_moves_as_the_rule_would_move_it():
    def usual_ax(rate):
        return 1 / rate - 10 / np.expm1(10 * rate)

    own = population([60, 70], [[60, 50], [20, 50]], [1000] * 2, ax=np.array([6, np.nan]))
    expected = [6 + usual_ax(rate) - usual_ax(0.08) for rate in (0.02, 0.06)]
    assert_allclose(own.without["ax"][:, 0], expected)


def test_a_shares_interval_is_jeffreyss_on_the_deaths_that_its_variance_implies():
    shares, variances = np.array([0.2, 0.2, 0, 1]), np.array([0.16 / 50, 0.16 / 10, 0, 0])
    expected = [
        beta.ppf(TAILS, 10.5, 40.5),
        beta.ppf(TAILS, 2.5, 8.5),
        [0, beta.ppf(0.975, 0.5, 50.5)],
        [beta.ppf(0.025, 50.5, 0.5), 1],
    ]
    assert_allclose(share_limits(shares, variances, 50, 0.95).T, expected)


def test_limits_by_hand_in_one_open_group():
    """Life expectancy is 1,000 over the deaths: 10 years, and 12.5 without the first cause."""
    limits = population([60], [[20], [80], [0]], [1000]).limits(0.95)
    assert_allclose(limits["probability"][:, 0], beta.ppf(TAILS, 20.5, 80.5))
    assert_allclose(
        limits["e0_without"][:, 0], 12.5 + np.array([-1, 1]) * 1.95996 * 12.5 / 80**0.5, 1e-5
    )
    one_death = 1000 / 100**2
    variance = 20 * one_death**2 + 80 * (1000 / 80**2 - one_death) ** 2
    moments = [(2.5, variance), (2.5 + one_death, variance + one_death**2)]
    expected = [
        gamma.ppf(p, m**2 / v, scale=v / m) for p, (m, v) in zip(TAILS, moments, strict=True)
    ]
    assert_allclose(limits["gain"][:, 0], expected)
    assert_allclose(limits["gain"][:, 2], [0, 3.6889 * one_death], rtol=1e-4)


def test_a_cause_with_no_deaths_has_limits_that_rest_on_all_the_others():
    own = population([60, 70, 80], [[20, 0, 200], [0, 0, 0]], [1000] * 3, PAPER)
    effective_deaths = 1 / ((2 / 11) ** 2 / 20 + (9 / 11) ** 2 / 200)
    expected = [0, beta.ppf(0.975, 0.5, effective_deaths + 0.5)]
    assert_allclose(own.limits(0.95)["probability"][:, 1], expected)


STARTS = np.arange(40, 76, 2)
YEARS = 1e6 * np.exp(-STARTS / 30)
DEATHS = YEARS * np.array([0.03 * np.exp(-(STARTS - 40) / 20), 0.004 * np.exp((STARTS - 40) / 12)])


def naive_results(deaths):
    """Of the first cause, at hazards that are constant within each group."""

    def lived(mx):
        alive = np.exp(-2 * np.append(0, mx[:-1]).cumsum())
        return -np.diff(alive, append=0) / mx

    rates = deaths / YEARS
    actual, without = lived(rates.sum(0)), lived(rates[1]).sum()
    return np.array([actual @ rates[0], without, without - actual.sum(), actual.sum()])


@pytest.mark.parametrize("inflation", [1, 4])
def test_with_many_deaths_the_limits_are_those_of_the_delta_method(inflation):
    one_more = np.eye(DEATHS.size).reshape(-1, *DEATHS.shape)
    estimates = naive_results(DEATHS)
    slopes = np.array([naive_results(DEATHS + one) - estimates for one in one_more])
    variances = inflation * DEATHS.reshape(-1, 1) * slopes**2
    own = population(STARTS, DEATHS, YEARS, inflation=inflation)
    for i, name in enumerate(["probability", "e0_without", "gain"]):
        reach = 1.96 * variances[:, i].sum() ** 0.5
        assert_allclose(own.limits(0.95)[name][:, 0] - estimates[i], [-reach, reach], rtol=0.03)
    assert_allclose(own.variances_of_parts, variances[:, 3].reshape(2, -1).sum(1), rtol=0.02)
