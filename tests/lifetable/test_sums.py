"""The rates of several populations together."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from agepattern.ages import Ages
from agepattern.core.groups import Groups
from agepattern.core.wholes import NO_WHOLE
from agepattern.lifetable.schedules import Batch, Schedules
from agepattern.lifetable.sums import RunningSums, with_both_sexes

AGES = Ages.from_starts([0, 60])


def part(number, mx, exposure, sex="male"):
    """Its two draws are half and twice its rates, and it saw one death at each age."""
    mx = np.array([mx])
    return Batch(
        groups=np.array([number]),
        ages=AGES,
        sex=sex,
        mx=mx,
        exposure=np.array([exposure], float),
        deaths=np.ones((1, 2)),
        draws=np.array([[mx[0] / 2, mx[0] * 2]]),
    )


def test_a_sum_comes_with_its_last_part_and_is_weighted_by_exposure_draw_by_draw():
    sums = RunningSums(np.array([3, NO_WHOLE, 3, NO_WHOLE]), [None] * 4)
    assert not list(sums.add(part(0, [0.01, 0.1], [300, 10])))
    assert not list(sums.add(part(1, [0.5, 0.5], [900, 900])))
    (whole,) = sums.add(part(2, [0.05, 0.2], [100, 40]))
    assert (whole.groups.tolist(), whole.sex, sums.finished) == ([3], "male", {3})
    assert_allclose([whole.mx[0], whole.exposure[0]], [[0.02, 0.18], [400, 50]])
    assert_allclose(whole.draws[0], [[0.01, 0.09], [0.04, 0.36]])
    assert whole.deaths.tolist() == [[2, 2]]


def test_where_no_part_has_people_each_counts_by_its_size():
    sums = RunningSums(np.array([2, 2, NO_WHOLE]), [None] * 3)
    parts = [part(0, [0.01, 0.1], [299, 0]), part(1, [0.01, 0.5], [99, 0])]
    (whole,) = [one for own in parts for one in sums.add(replace(own, draws=None))]
    assert_allclose(whole.mx, [[0.01, 0.2]])
    assert whole.draws is None


def test_parts_on_different_ages_make_no_sum():
    sums, first = RunningSums(np.array([2, 2, NO_WHOLE]), [None] * 3), part(0, [0.1, 0.2], [9, 9])
    second = replace(first, groups=np.array([1]), ages=Ages.from_starts([0, 65]))
    assert not [*sums.add(first), *sums.add(second)] and not sums.finished


def test_both_sexes_are_added_only_where_there_is_a_pair_and_no_sum():
    sexes = {"a": ["male"], "b": ["male", "female", "both"], "c": ["female", "male"]}
    rows = [(site, sex) for site, own in sexes.items() for sex in own]
    groups = Groups.from_labels(pd.DataFrame(rows, columns=["site", "sex"]))
    parts = [part(i, [i / 100, i / 10], [100, 10], sex) for i, (_, sex) in enumerate(rows)]
    found = with_both_sexes(Schedules(groups, lambda: parts))
    assert found.groups.keys == [*rows, ("c", "both")]
    *same, both = found.batches()
    assert len(same) == 6 and (both.groups.tolist(), both.sex) == ([6], "both")
    assert_allclose(both.mx, [[0.045, 0.45]])
    no_sexes = Schedules(groups.without(["sex"]), lambda: parts)
    assert with_both_sexes(no_sexes) is no_sexes
