"""Each term of the area model, on simulated areas that need it.

Each story is fitted twice, by the whole model and by the model without the one term. The errors of
the log rates must be clearly smaller with it.
"""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from smoothing.made_up import family_of

import agepattern as ap
from agepattern.ages import Ages
from agepattern.smoothing.sharing import kernels, variances
from agepattern.smoothing.sharing.fitting import fitted
from agepattern.smoothing.sharing.shared import _model
from agepattern.smoothing.sharing.world import World

TWO_AGES, ABRIDGED, SINGLE = Ages.from_starts([0, 45]), Ages.abridged(100), Ages.single(60)
CLEARLY = 0.95


@cache
def setting(areas, years, sexes, ages):
    family = family_of(areas, years, sexes, ages)
    to_ages = kernels.between_knots(ages)
    return family, [World.of(one.populations, to_ages) for one in family.members], to_ages


def fit(story, ages, deaths, change=lambda model: model):
    """The errors of the log rates, and their standard errors.

    `story` (areas, years, sexes, ages or 1) has the true departures of the log rates, from rates
    at which each cell would have so many `deaths`."""
    model = _model(*setting(*story.shape[:3], ages))
    truth = model.world + story
    exposure = deaths / np.exp(model.world)
    drawn = np.random.default_rng(1).poisson(exposure * np.exp(truth))
    model = change(replace(model, deaths=drawn, exposure=exposure))
    estimate = fitted(model, lambda: None).estimate
    return estimate.log_rates(model) - truth, np.sqrt(estimate.variance)


def error(*arguments):
    return np.sqrt(np.mean(fit(*arguments)[0] ** 2))


def assert_needed(story, ages, deaths, without):
    assert error(story, ages, deaths) < CLEARLY * error(story, ages, deaths, without)


def normal(*shape):
    return np.random.default_rng(0).normal(size=shape)


YEARS = np.arange(30)[:, None, None]
COURSES = {
    "lasting": np.ones_like(YEARS),
    "drift": (YEARS - 14.5) / 10,
    "walk": np.cos(YEARS / 4),  # epidemics that come and go, so that each year's step stays
    "passing": 0.5 * (-1) ** YEARS,
}


def without_course(terms, course):
    return [replace(x, over_years=x.over_years * (x.course != course)) for x in terms]


@pytest.mark.parametrize("course", COURSES)
def test_each_area_has_its_own_course(course):
    story = np.linspace(-0.4, 0.4, 8)[:, None, None, None] * COURSES[course]
    assert_needed(story, TWO_AGES, 30, lambda x: replace(x, own=without_course(x.own, course)))


@pytest.mark.parametrize("course", COURSES)
def test_all_areas_have_a_common_course(course):
    story = np.zeros((8, 1, 1, 1)) + 0.3 * COURSES[course]
    ages = TWO_AGES
    if course == "lasting":  # in a shape that no nation of the world has
        story, ages = np.zeros((8, 1, 1, 1)) + 0.4 * (-1) ** np.arange(22), ABRIDGED
    assert_needed(story, ages, 5, lambda x: replace(x, common=without_course(x.common, course)))


AGE = np.append([0.5, 3], np.arange(7.5, 103, 5))
FADING = np.clip((100 - AGE) / 60, 0, 1)
WAVES = np.sin(AGE / 12 + np.arange(60)[:, None, None, None])
SHAPES = {
    "level": 0.3 * normal(60, 1, 1, 1),
    "taper": 0.4 * normal(60, 1, 1, 1) * FADING,
    "smooth": 0.3 * WAVES,
    "smooth taper": 0.4 * WAVES * FADING,
    "rough": 0.2 * normal(12, 1, 1, 22) + np.zeros((3, 1, 1)),  # and the same for three years
}


@pytest.mark.parametrize("shape", SHAPES)
def test_each_area_has_its_own_shape(shape, monkeypatch):
    whole, every_shape = error(SHAPES[shape], ABRIDGED, 50), kernels.over_ages
    monkeypatch.setattr(
        kernels, "over_ages", lambda x: {k: v for k, v in every_shape(x).items() if k != shape}
    )
    assert whole < CLEARLY * error(SHAPES[shape], ABRIDGED, 50)


def test_a_gap_that_fades_with_age_is_found_better_than_one_that_grows():
    gaps = 0.4 * normal(60, 1, 1, 1)
    assert error(gaps * FADING, ABRIDGED, 20) < 0.75 * error(gaps * (1 - FADING), ABRIDGED, 20)


def without_shapes(model, is_dropped):
    own = [
        replace(x, shapes=np.array([shape * (not is_dropped(shape)) for shape in x.shapes]))
        for x in model.own
    ]
    return replace(model, own=own)


def test_areas_differ_as_nations_do():
    log_rates = np.log(ap.get_system("continuous").rates("female", e0=np.linspace(60, 76, 60)))

    def without(model):
        return without_shapes(
            model, lambda x: np.allclose(x / x.max(), model.nation / model.nation.max())
        )

    assert_needed((log_rates - log_rates.mean(0))[:, None, None], ABRIDGED, 50, without)


def test_with_hardly_any_deaths_the_intervals_allow_for_a_nation_unlike_the_worlds_average():
    far, usual = np.log(ap.get_system("continuous").rates("female", e0=np.array([55, 68])))
    story = np.zeros((8, 1, 1, 1)) + far - usual
    covered = []
    for change in (lambda x: x, lambda x: replace(x, nation=0 * x.nation)):
        misses, errors = fit(story, ABRIDGED, 0.005, change)
        covered.append(np.mean(np.abs(misses) < 1.96 * errors))
    assert covered[0] > 0.9 and covered[1] < 0.7


@pytest.mark.parametrize("are_alike", [True, False])
def test_the_sexes_of_an_area_depart_alike_or_apart(are_alike):
    story = 0.3 * normal(60, 1, 1 if are_alike else 2, 1) + np.zeros((2, 1))

    def without(model):
        return without_shapes(model, lambda shape: shape[:2, 2:].any() == are_alike)

    assert_needed(story, TWO_AGES, 20, without)


@pytest.mark.parametrize(("struck", "deaths"), [(1, 100), (8, 15)])
def test_a_disaster_strikes_one_area_or_all(struck, deaths):
    story = np.zeros((8, 30, 1, 1))
    story[:struck, 9] = 0.6
    assert_needed(story, TWO_AGES, deaths, lambda x: replace(x, shock=0 * x.shock))


def test_one_area_is_odd_among_many_alike(monkeypatch):
    story = np.zeros((60, 1, 1, 1))
    story[0] = 1
    whole = error(story, ABRIDGED, 5)
    monkeypatch.setattr(variances, "_AREA_WEIGHT", np.finfo("f").max)
    assert whole < CLEARLY * error(story, ABRIDGED, 5)


def test_single_ages_have_noise_that_lines_between_knots_cannot_follow(monkeypatch):
    story = 0.15 * normal(8, 1, 1, 61)
    whole = error(story, SINGLE, 100)
    monkeypatch.setattr(variances, "_USUAL_NOISE", 1e-14)
    assert whole < CLEARLY * error(story, SINGLE, 100)
