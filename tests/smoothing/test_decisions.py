"""When the rounds stop, and which areas are estimated together, on scripted fits."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from smoothing.made_up import family_of

from agepattern.smoothing.sharing import fitting, shared
from agepattern.smoothing.sharing.posterior import Estimate
from agepattern.smoothing.sharing.shared import Shared, related_parts


@pytest.fixture(scope="module")
def model():
    """With 200 cells."""
    return Shared.of(family_of(40), lambda: None).posterior.model


@pytest.fixture
def rounds(model, monkeypatch):
    """Fit with each round's moves, in standard errors, given. Gives each round's variances."""

    def run(moves_in, model=model):
        seen = []

        def scripted(model, before, variances):
            seen.append((model.areas, variances))
            moves = np.broadcast_to(moves_in(len(seen)), before.departure.size)
            departure = before.departure + 0.2 * moves.reshape(before.departure.shape)
            after = Estimate(departure, before.noise, 0 * before.noise + 0.04, before.tails)
            following = replace(variances, noise=variances.noise + 1)
            return SimpleNamespace(
                estimate=after, variances=variances, next_variances=lambda: following
            )

        monkeypatch.setattr(fitting, "Posterior", scripted)
        fitting.fitted(model, lambda: None)
        return seen

    return run


@pytest.mark.parametrize(
    ("moves", "count"),
    [(0.039, 10), (0.041, 30), (0.49 * np.eye(200)[0], 10), (-0.51 * np.eye(200)[0], 30)],
)
def test_rounds_stop_when_the_usual_move_and_the_largest_are_both_small(moves, count, rounds):
    assert len(rounds(lambda _: moves)) == count


def test_the_variances_wait_for_the_rates_and_the_rounds_go_on_until_they_settle(rounds):
    seen = rounds(lambda done: 1 if done < 14 else 0)
    assert [int(variances.noise) for _, variances in seen] == [0, *range(13)]


@pytest.mark.parametrize(("undone", "pace"), [(0.69, 1.5), (0.71, 1), (-1, 1.5)])
def test_a_round_that_mostly_undoes_the_last_slows_the_rest(undone, pace, rounds):
    seen = rounds(lambda done: {3: 2, 4: -2 * undone}.get(done, 0))
    assert [seen[3][1].pace, seen[-1][1].pace] == pytest.approx([1.5, pace])


@pytest.mark.parametrize(
    ("areas", "periods", "sampled"),
    [(1000, 1, None), (1001, 1, 500), (64, 80, 31), (24, 200, None), (25, 200, 12)],
)
def test_variances_are_learnt_on_a_sample_that_is_smaller_where_areas_are_large(
    areas, periods, sampled, model, rounds
):
    cells = np.ones((areas, periods, 1, 5))
    seen = rounds(lambda _: 0, replace(model, deaths=cells, exposure=cells, world=cells))
    assert [count for count, _ in seen] == (
        [sampled] * 10 + [areas] * 5 if sampled else [areas] * 10
    )
    assert not sampled or seen[10][1] == seen[9][1]


def test_a_sample_is_evenly_spaced():
    assert fitting.evenly_spaced(9, 3).tolist() == [0, 4, 8]
    assert fitting.evenly_spaced(3, 9).tolist() == [0, 1, 2]


# Leaving 2 areas of 10 out costs 2 ln 10 = 4.61, and 2 of 120, of which half are compared, 4.79.
@pytest.mark.parametrize(
    ("areas", "odd", "of_all", "of_rest", "together"),
    [
        (10, 0, 2.1, 99, 10),
        (10, 0, 1.9, 99, 0),
        (10, 2, -50, 6.7, 8),
        (10, 2, -50, 6.5, 0),
        (10, 2, 20, 26.7, 8),
        (10, 2, 20, 26.5, 10),
        (4, 1, 0, 99, 3),
        (3, 1, 0, 99, 0),
        (60, 2, 20, 99, 58),
        (61, 2, 20, 99, 61),
        (120, 2, 0, 6.9, 118),
        (120, 2, 0, 6.7, 0),
    ],
)
def test_areas_share_on_clear_evidence_and_odd_ones_leave_at_a_price(
    areas, odd, of_all, of_rest, together, monkeypatch
):
    def scripted(family, on_round):
        scales = np.where(np.arange(family.areas) < odd, 2.1, 1.9)
        estimate = SimpleNamespace(tails=SimpleNamespace(scales=scales))
        found = Shared(family, [], SimpleNamespace(estimate=estimate))
        vars(found)["log_odds"] = of_all if family.areas == areas else of_rest
        return found

    monkeypatch.setattr(Shared, "of", scripted)
    joint, apart = related_parts(family_of(areas), lambda: None)
    assert (len(joint.family) if joint else 0, len(apart or ())) == (together, areas - together)


@pytest.mark.parametrize(
    ("most_groups", "compared"), [(60, range(6)), (12, [0, 2, 5]), (1, [0, 5])]
)
def test_the_odds_are_the_joint_evidence_less_what_was_learnt_and_the_separate_evidence(
    most_groups, compared, monkeypatch
):
    monkeypatch.setattr(shared, "_GROUPS_COMPARED", most_groups)
    family = family_of(6, years=2, sexes=2)
    deaths = family.members[0].populations.deaths
    deaths[:] = np.random.default_rng(0).poisson(deaths)
    found, is_compared = Shared.of(family, lambda: None), np.isin(range(6), compared)
    model, variances = found.posterior.model, found.posterior.variances
    joint = fitting.settled(model.take(np.array(compared)), variances).log_evidence()
    learnt = [
        variances.own.surprise(),
        variances.common.surprise(),
        *(x.learnt for x in found.worlds),
    ]
    alone = sum(one.populations.log_evidence() for one in family.only(is_compared).members)
    assert found.log_odds == pytest.approx(
        joint - sum(learnt) * is_compared.mean() - alone, abs=0.02
    )
