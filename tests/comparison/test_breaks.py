"""Years that break a trend."""

import numpy as np
import pytest
from comparison.made_up import NORMAL, REACH
from numpy.testing import assert_allclose

from agepattern.comparison.breaks import breaks_in


def breaks(years, dips, error=0.001, least=0.3):
    """In a series that rises by a quarter a year but for its `dips`, which alone have an error."""
    years = np.array(years, float)
    estimates = 70 + 0.25 * years
    estimates[list(dips)] += list(dips.values())
    draws = np.zeros((len(years), len(NORMAL))) + 40  # only their spread should count
    draws[list(dips)] += error * NORMAL
    return breaks_in(2000 + years, estimates, draws, least)


def runs(*arguments, **options):
    return [one.positions for one in breaks(*arguments, **options)]


def test_a_break_has_its_furthest_period_and_that_ones_distance_from_the_line():
    (found,) = breaks([0, 1, 2, 4, 5, 6, 9, 10, 11], {3: -2, 4: -3}, error=0.2)
    assert (found.positions, found.furthest) == ((3, 4), 4)
    assert_allclose(found.distance, [-3, -3 - 0.2 * REACH, -3 + 0.2 * REACH], atol=1e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_break_is_three_and_a_half_times_the_usual_scatter_from_the_line(sign):
    """The line through eight neighbours adds an eighth to the variance."""
    limit = sign * 3.5 * 0.12 * (1 + 1 / 8) ** 0.5
    assert runs(range(15), {7: 1.002 * limit}) == [(7,)]
    assert runs(range(15), {7: 0.998 * limit}) == []


def test_and_as_many_times_its_own_error():
    assert runs(range(9), {4: -3.6}, error=1) == [(4,)]
    assert runs(range(9), {4: -3.4}, error=1) == []


def test_and_as_many_times_the_scatter_of_its_neighbours():
    """Eight neighbours that are 0.5 off their line have a variance of 8 * 0.25 / 6."""
    zigzag = dict(enumerate([0.5, -0.5, 0.5, -0.5, 0, -0.5, 0.5, -0.5, 0.5]))
    limit = 3.5 * (8 * 0.25 / 6 * (1 + 1 / 8)) ** 0.5
    assert runs(range(9), zigzag | {4: 1.01 * limit}) == [(4,)]
    assert runs(range(9), zigzag | {4: 0.99 * limit}) == []


@pytest.mark.parametrize("sign", [1, -1])
def test_and_at_least_so_many_years(sign):
    assert runs(range(9), {4: sign * 1.1}, least=1) == [(4,)]
    assert runs(range(9), {4: sign * 0.9}, least=1) == []


def test_a_bend_beyond_the_eight_nearest_periods_does_not_move_the_line():
    bend = {i: 0.05 * (i - 12) ** 2 for i in range(13, 20)}
    (found,) = breaks(range(20), bend | {5: -1})
    assert found.positions == (5,) and found.distance.estimate == pytest.approx(-1)


@pytest.mark.parametrize(
    ("periods", "dips", "expected"),
    [
        (2, {1: -3}, []),
        (3, {1: -3}, [(1,)]),
        (4, {3: -3}, [(3,)]),
        (4, {0: -3}, [(0,)]),
        (5, {2: -3, 3: -3}, []),
        (6, {2: -3, 3: -3}, [(2, 3)]),
        (7, dict.fromkeys([2, 3, 4], -3), []),
        (8, dict.fromkeys([2, 3, 4], -3), [(2, 3, 4)]),
        (12, dict.fromkeys([4, 5, 6, 7], -3), []),
        (12, {10: -3, 11: -3}, [(10, 11)]),
    ],
)
def test_a_run_is_of_three_periods_at_most_and_a_longer_one_needs_more_others(
    periods, dips, expected
):
    assert runs(range(periods), dips) == expected


def test_of_three_periods_only_the_middle_one_can_break_the_trend():
    (found,) = breaks([0, 1, 10], {2: 30})
    assert found.positions == (1,) and found.distance.estimate == pytest.approx(-3)


def test_every_period_of_a_run_is_far_from_the_line_and_on_one_side():
    assert runs(range(12), {5: -3, 6: -0.35}) == [(5,)]
    assert runs(range(12), {5: -9, 6: 1}) == [(5,), (6,)]


def test_the_plainest_goes_first_and_the_search_ends_with_a_third_of_the_periods():
    dips = {7: -300, 1: -30, 4: -3}
    assert runs(range(9), dips) == [(1,), (4,), (7,)]
    assert runs(range(9), {7: -3000, 1: -300, 4: -30, 2: 3}) == [(1,), (4,), (7,)]


@pytest.mark.parametrize(
    ("years", "dips", "runs"),
    [
        (range(10), {}, []),
        (range(10), {9: -1.5}, [(9,)]),
        (range(12), {5: -1.2, 6: -2}, [(5, 6)]),
        ([0, 2, 4], {1: -2}, [(1,)]),
        (range(20), {3: -2, 15: 1.5}, [(3,), (15,)]),
    ],
)
def test_breaks_in_a_trend(years, dips, runs):
    rng, years = np.random.default_rng(0), np.array(years, float)
    estimates = 70 + 0.25 * years + rng.normal(0, 0.1, len(years))
    estimates[list(dips)] += list(dips.values())
    draws = estimates[:, None] + rng.normal(0, 0.1, (len(years), 600))
    assert [one.positions for one in breaks_in(years, estimates, draws, 0.3)] == runs
    assert breaks_in(years, estimates, 20 * draws, 0.3) == []
