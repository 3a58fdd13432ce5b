"""Each sentence of the fit report's findings, on counts whose law is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import agepattern as ap
from agepattern.ages import Ages
from agepattern.laws import get_law
from agepattern.reports.findings import of_curves, of_fits

pytestmark = pytest.mark.filterwarnings("ignore::agepattern.AgePatternWarning")

ADULTS = Ages(tuple(map(float, range(40, 95, 5))))  # ten groups, 40-44 to 85-89
PASSED = pd.DataFrame({"check": ["heaping"], "status": ["ok"]})
DOUBTED = pd.DataFrame({"check": ["heaping"], "status": ["doubtful"]})
SOUND = (
    "The curve describes the data: the sampler converged, and the residuals are no larger than "
    "chance would give."
)
UNCHECKED = (
    "The residuals show no fault. That is no assurance, since the data themselves have not passed "
    "the checks."
)
ZIGZAG = np.array([1, -1, -1, 1, 1, -1, -1, 1, 1, -1])  # no straight line can follow it


def gompertz(misses=0, deaths=1000, a=3e-5, ages=ADULTS):
    """So many deaths expected in each group, missed by so many standard deviations of chance."""
    mx = get_law("gompertz").mx([a, 0.1], ages)
    seen = deaths + misses * np.sqrt(deaths) * np.ones(len(ages))
    return pd.DataFrame({"age": ages.labels, "person_years": deaths / mx, "deaths": seen})


def with_hump(F, law="hp", ages=None):
    """Exactly the deaths that the law expects."""
    ages = ages or Ages.abridged(85)
    D, G = (0.05, 3e-4) if law == "hp" else (0.012, 8e-5)
    mx = get_law(law).mx([0.015, 0.3, 0.2, D, 6, F, G, 1.09], ages)
    return pd.DataFrame({"age": ages.labels, "person_years": 2e5, "deaths": 2e5 * mx})


def districts(**counts):
    return pd.concat(own.assign(district=name) for name, own in counts.items())


def fitted(counts, law="gompertz", **options):
    return ap.fit_groups(counts, law, **{"ess": 300, "progress": False} | options)


def said(counts, law="gompertz", **options):
    return of_curves(fitted(counts, law, **options), PASSED)


@pytest.fixture(scope="module")
def sound():
    return fitted(gompertz(ZIGZAG))


def test_a_true_law_on_sound_data_gets_its_one_sentence(sound):
    assert of_curves(sound, PASSED) == of_curves(sound, PASSED, PASSED) == [SOUND]


@pytest.mark.parametrize("checks", [(), (PASSED[:0],), (DOUBTED,), (PASSED, DOUBTED)])
def test_a_close_fit_to_data_that_have_not_passed_is_no_assurance(sound, checks):
    assert of_curves(sound, *checks) == [UNCHECKED]


def test_a_maximum_is_not_said_to_come_from_a_sampler():
    assert said(gompertz(), method="ml") == [SOUND.replace("the sampler converged, and ", "")]


def test_a_sampler_that_stopped_short(sound):
    fit = sound[()]
    stopped = replace(fit, diagnostics=replace(fit.diagnostics, converged=False))
    assert of_curves(replace(sound, fits={(): stopped}), PASSED) == [
        "The sampler did not converge. Do not trust the intervals."
    ]


def test_people_who_would_live_to_150():
    assert said(gompertz(a=3e-8)) == ["The curve gives an implausible life expectancy."]


@pytest.mark.parametrize(
    ("misses", "verdict"),
    [
        # Ten misses of this size make chi-square 10 times its square, less 2% that the line takes.
        (1.15, SOUND),  # 13, and 5% lies beyond 15.5 on 8 degrees of freedom
        (1.4, "The curve may miss the data: the residuals are rather large for chance alone."),
        # 19 was short of 23.2, beyond which lies 1% on 10 degrees. This is 29, or 3.6 times 8.
        (1.7, "The curve misses the data: the residuals have 3.6 times the variance of chance"),
    ],
)
def test_scatter_is_judged_against_chance(misses, verdict):
    (sentence,) = said(gompertz(misses * ZIGZAG, deaths=1e5))
    assert sentence.startswith(verdict)


def test_the_age_that_misses_most_is_named_though_it_lies_below():
    misses = np.zeros(10)
    misses[[2, 5]] = 3, -6
    (sentence,) = said(gompertz(misses))
    assert sentence.endswith("the largest is at ages 65-69.")


def test_a_likelihood_that_cannot_allow_for_the_scatter():
    (sentence,) = said(gompertz(3 * ZIGZAG), likelihood="poisson")
    assert sentence.startswith("The curve misses the data: the law does not fit these counts")
    assert "the intervals are too narrow" in sentence


def test_a_missed_indicator_is_what_is_said_of_a_law_that_misses_in_two_ways():
    sentences = said(with_hump(30), "siler", likelihood="poisson", method="ml")
    assert "the law misses by more than chance" in sentences[0] and "45q15 is" in sentences[0]


def test_the_groups_that_miss_are_counted_and_named():
    counts = districts(East=gompertz(), North=gompertz(3 * ZIGZAG), West=gompertz(1.4 * ZIGZAG))
    misses, may_miss = said(counts)
    assert misses.startswith("The curve misses the data in 1 of 3 groups (North): the residuals")
    assert may_miss.startswith("The curve may miss the data in 1 of 3 groups (West): ")


def test_one_of_several_groups_that_miss_is_the_example():
    (sentence,) = said(districts(East=gompertz(3 * ZIGZAG), West=gompertz(4 * ZIGZAG)))
    assert sentence.startswith("The curve misses the data in every group. One is East: ")


def test_the_law_for_single_years_is_offered_when_it_is_the_true_one():
    sentences = said(with_hump(35, "hp-odds"), "hp", method="ml")
    (advice,) = [one for one in sentences if one.startswith("The law `hp` describes whole age")]
    assert advice.endswith("try --law hp-odds.")


def test_a_prior_that_ends_below_the_truth():
    sentences = said(districts(East=gompertz(), West=gompertz()), priors={"b": (0.05, 0.099)})
    assert sentences == ["The prior holds back the parameter b in every group."]


def test_rates_alone_are_judged_in_percent():
    rates = get_law("gompertz").mx([3e-5, 0.1], ADULTS) * (1 + 0.05 * ZIGZAG)
    (sentence,) = said(pd.DataFrame({"age": ADULTS.labels, "mx": rates}))
    opening, percent = sentence.split("%")[0].rsplit(" ", 1)
    assert opening == "At a typical age the curve is"
    assert float(percent) == pytest.approx(5, abs=0.5)
    assert sentence.endswith("Without counts, there is no telling whether that is chance.")


def test_two_groups_cannot_judge_two_parameters():
    assert said(gompertz(), ages="80-89") == ["There are too few age groups to judge the curve by."]


def test_few_deaths_are_counted_by_group():
    (sentence,) = said(districts(East=gompertz(deaths=21), West=gompertz(deaths=19)))
    assert sentence.startswith("There are fewer than 200 deaths in 1 of 2 groups (West). ")


def test_data_that_stop_before_80():
    assert said(gompertz(), ages="40-79") == [SOUND]
    assert said(gompertz(), ages="40-74") == [
        "The fitted ages end before 80, so life expectancy rests on the law where there are no "
        "data."
    ]


def test_a_group_that_failed_is_counted_with_its_reason():
    counts = districts(East=gompertz(), North=gompertz(), West=gompertz().assign(deaths=0))
    (sentence,) = said(counts)
    assert sentence.startswith("1 of 3 groups were not fitted (West: there are no deaths to fit")


def test_an_old_hump_is_doubted_though_the_curve_fits():
    verdict, doubt = said(with_hump(51.5), "hp", method="ml")
    assert verdict.startswith("The curve describes the data")
    assert doubt.startswith("The hump peaks at about age 54, too old")
    assert "does not measure HIV" in doubt


def test_only_the_groups_with_old_humps_are_named():
    counts = districts(East=with_hump(35), North=with_hump(49.5), West=with_hump(53))
    fits = fitted(counts, "hp", method="ml")
    north = "For North, the hump peaks at about age 52, too old"
    assert of_curves(fits)[-1].startswith(
        f"The hump peaks at age 50 or later in 2 of 3 groups (North; West). {north}"
    )
    without_west = {key: fit for key, fit in fits.items() if key != ("West",)}
    assert of_curves(replace(fits, fits=without_west))[-1].startswith(north)


def test_all_that_is_said_of_unchecked_fits():
    # By integrating the two survival curves, e40 is 36.09 and then 29.70.
    years = [gompertz(a=3e-5).assign(year=2000), gompertz(a=6e-5).assign(year=2010)]
    verdict, level, change = of_fits(fitted(pd.concat(years)))
    assert verdict == UNCHECKED
    assert "in 2010, life expectancy at age 40 is 29.7 years" in level
    assert "From 2000 to 2010" in change and "fell by 6.4 years" in change
