"""What the smoother hands on: draws, counts, wholes and remarks."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from smoothing.made_up import counts_of, family_of

import agepattern as ap
from agepattern.ages import Ages
from agepattern.api.smoothing import smoother_for
from agepattern.core.notes import held_notes
from agepattern.smoothing.sharing import posterior
from agepattern.smoothing.sharing.shared import Shared


def by_group(smoother, name, with_draws=True):
    batches = smoother.schedules(with_draws).batches()
    found = [pair for x in batches for pair in zip(x.groups, getattr(x, name), strict=True)]
    assert sorted(group for group, _ in found) == list(range(len(smoother.groups)))
    return [value for _, value in sorted(found, key=lambda pair: pair[0])]


def test_groups_that_are_estimated_apart_have_600_independent_draws():
    first, second = by_group(smoother_for(counts_of(area=["a", "b"])), "draws")
    assert first.shape == (600, 5)
    assert_allclose(np.sort(first, 0), np.sort(second, 0))
    assert abs(np.corrcoef(first[:, 2], second[:, 2])[0, 1]) < 0.12


def test_each_group_keeps_its_counts_with_a_range_at_its_middle_and_none_in_an_added_open_group():
    counts = counts_of(area=["a", "b"]).assign(deaths=[11, "<5", 13, 14, 15, 21, 22, 23, 24, 25])
    smoother = smoother_for(counts[:-1])
    assert_allclose(by_group(smoother, "deaths"), [[11, 2, 13, 14, 15], [21, 22, 23, 24, 0]])
    assert_allclose(by_group(smoother, "exposure")[1], [1000] * 4 + [0])
    assert (
        smoother.remark() == "the continuous model as the prior; 1 suppressed count used as ranges"
    )


def test_a_suppressed_count_tells_more_than_a_blank():
    rates = [
        ap.smooth(counts_of().assign(deaths=[30, 9, count, 30, 80]))["mx"][2]
        for count in (0, "<5", 4, np.nan)
    ]
    assert rates == sorted(rates) and len(set(rates)) == 4


@pytest.mark.parametrize("areas_at_once", [1, 9])
def test_shared_estimates_are_the_means_of_their_draws_and_go_to_the_right_groups(
    areas_at_once, monkeypatch
):
    monkeypatch.setattr(posterior, "_NUMBERS_AT_ONCE", areas_at_once * 2000)
    family = family_of(3, years=2, sexes=2)
    observed = np.random.default_rng(0).uniform(0.9, 1.1, (12, 1)) * [
        0.01,
        0.002,
        0.004,
        0.02,
        0.08,
    ]
    for sex, member in enumerate(family.members):
        counts = {"deaths": 1e8 * observed[member.groups], "exposure": np.full((6, 5), 1e8)}
        family.members[sex] = replace(member, populations=replace(member.populations, **counts))
    seen = []
    for member, estimate in Shared.of(family, lambda: None).estimates(200):
        seen += member.groups[estimate.rows].tolist()
        assert_allclose(estimate.mx, observed[member.groups[estimate.rows]], rtol=0.006)
        assert_allclose(estimate.draws.mean(1), estimate.mx, rtol=0.001)
    assert sorted(seen) == list(range(12))


def test_shared_draws_of_single_ages_carry_the_error_of_their_detail():
    family = family_of(4, ages=Ages.single(40))
    family.members[0].populations.deaths[:] = 10
    ((_, estimate),) = Shared.of(family, lambda: None).estimates(400)
    assert_allclose(estimate.draws.mean(1), estimate.mx, rtol=0.03)
    bumps = np.diff(np.log(estimate.draws[..., 29:32]), 2)[..., 0]
    assert np.corrcoef(bumps)[0, 1] > 0.5  # all the areas have the same detail


def test_the_whole_of_shared_areas_is_their_sum_draw_by_draw():
    counts = counts_of(area=range(6), year=[2000, 2001])
    counts[["deaths", "person_years"]] *= counts[["area"]].to_numpy() + 1
    smoother = smoother_for(counts, share=["area", "year"], whole=True)
    draws = np.reshape(by_group(smoother, "draws"), (7, 2, 600, 5))
    assert_allclose(draws[6], np.average(draws[:6], 0, range(1, 7)))
    assert smoother.is_own.tolist() == [True] * 12 + [False] * 2 and smoother.is_shared
    assert "one by one" not in smoother.remark() and "SMRs of the 6 places" in smoother.remark()


def test_a_whole_that_is_a_sum_in_one_year_and_not_in_another_is_given_once():
    finer = counts_of(Ages.from_starts([0, 1, 5, 15, 45, 65]), area=[6], year=[2001])
    counts = pd.concat([counts_of(area=range(6), year=[2000, 2001]), finer])
    draws = by_group(smoother_for(counts, share=["area", "year"], whole=True), "draws")
    assert_allclose(draws[13], np.mean(draws[0:12:2], axis=0))


def test_unrelated_areas_are_estimated_one_by_one_and_so_is_their_whole():
    system = ap.get_system("continuous")
    counts = counts_of(system.ages, area=range(3)).assign(person_years=3000)
    counts["deaths"] = 3000 * system.rates("female", e0=np.array([40, 62, 84])).ravel()
    shared, alone = (smoother_for(counts, "female", share=x, whole=True) for x in ("area", None))
    assert_allclose(by_group(shared, "mx", False), by_group(alone, "mx", False))
    assert (
        not shared.is_shared and "3 of 4 life tables were estimated one by one" in shared.remark()
    )
    assert "SMR" not in alone.remark()


@pytest.mark.parametrize(("share", "is_told"), [("year", True), ("area", False), (None, False)])
def test_sharing_that_can_do_nothing_is_named(share, is_told):
    counts = counts_of(area=["a", "b", "c"]).assign(year=2000)
    with held_notes() as notes:
        by_group(smoother_for(counts, share=share), "mx", False)
    assert any("nothing was shared" in note.text for note in notes) == is_told


def test_the_first_group_with_a_bad_input_is_named_and_a_bad_flag_names_none():
    counts = counts_of(area=list("abcde"))
    counts["q5"] = counts["area"].map({"a": 0.1, "b": 0.1, "c": 0.1, "d": 7, "e": 8})
    with pytest.raises(ap.InputError, match=r"\(d\)$"):
        ap.smooth(counts)
    with pytest.raises(ap.InputError) as refusal:
        ap.smooth(counts.drop(columns="q5"), q5=7)
    assert "(a)" not in str(refusal.value)
