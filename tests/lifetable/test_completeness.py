"""Allowing for deaths that went unrecorded."""

import numpy as np
import pandas as pd
import pytest
from lifetable.by_hand import OLD, old_people
from numpy.testing import assert_allclose

import agepattern as ap
from agepattern.ages import Ages
from agepattern.core.groups import Groups
from agepattern.lifetable.completeness import with_uncertain_share
from agepattern.lifetable.schedules import Batch, Schedules


@pytest.mark.parametrize(
    "frame", [old_people(), pd.DataFrame({"age": OLD, "mx": [0.02, 0.05, 0.2]})]
)
def test_rates_are_divided_by_the_share_recorded(frame):
    assert_allclose(ap.life_table(frame, completeness=0.8)["mx"], [0.025, 0.0625, 0.25])


@pytest.mark.parametrize(
    "measures",
    [
        {"qx": [0.1, 0.5, 1], "ex": [20, 12, 8]},
        {"qx": [0.1, 0.5, 1], "ax": [5, 5, 8]},
        {"lx": [1000, 900, 450], "ex": [20, 12, 8]},
    ],
)
def test_with_half_recorded_the_chance_of_surviving_is_squared(measures):
    table = ap.life_table(pd.DataFrame({"age": OLD, **measures}), completeness=0.5)
    assert_allclose(table["qx"], [0.19, 0.75, 1])
    assert table["ex"][2] == pytest.approx(4)
    assert "ax" not in measures or table["ax"].tolist() == [5, 5, 4]


def test_numbers_at_risk_shrink_and_the_deaths_stay_as_they_were_seen():
    ages = ["50-59", "60-69", "70-79"]
    frame = pd.DataFrame({"age": ages, "deaths": [0, 19, 75], "at_risk": [200, 190, 150]})
    found = ap.life_table(frame, completeness=0.5, level=0.9)
    expected = ap.life_table(frame.assign(at_risk=100), level=0.9)
    assert_allclose(found["qx"], [0, 0.19, 0.75, 1])
    assert_allclose(found["qx_upper"], expected["qx_upper"])


def test_the_share_is_above_zero_and_at_most_one_and_a_half():
    assert ap.life_table(old_people(), completeness=1.5)["mx"][2] == pytest.approx(0.2 / 1.5)
    for share in (0, 1.51, 80):
        with pytest.raises(ap.InputError, match="share of deaths recorded"):
            ap.life_table(old_people(), completeness=share)


def sure_rates(draws):
    batch = Batch(np.arange(2), Ages.parse(OLD), None, np.full((2, 3), 0.1), draws=draws)
    return Schedules(Groups.from_labels(pd.DataFrame({"site": ["a", "b"]})), lambda: [batch])


def test_an_uncertain_share_moves_every_group_and_age_of_a_draw_together():
    (batch,) = with_uncertain_share(sure_rates(np.full((2, 1000, 3), 0.1)), 0.5, 0.05).batches()
    factors = np.log(batch.draws / 0.1)
    assert_allclose(factors, np.broadcast_to(factors[0, :, :1], factors.shape))
    assert_allclose([factors.mean(), factors.std()], [0, 0.05 / 0.5], atol=2e-4)
    assert (batch.mx == 0.1).all()
    assert next(iter(with_uncertain_share(sure_rates(None), 0.5, 0.05).batches())).draws is None


@pytest.mark.parametrize(("share", "error"), [(None, 0.1), (0.5, 0.5), (0.5, -0.1)])
def test_an_error_needs_a_share_that_is_larger(share, error):
    with pytest.raises(ap.InputError, match="goes with --completeness"):
        with_uncertain_share(sure_rates(None), share, error)
