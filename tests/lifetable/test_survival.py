"""Survival ratios."""

import numpy as np
import pytest
from helpers import smooth_rates
from lifetable.by_hand import old_people
from numpy.testing import assert_allclose

import agepattern as ap
from agepattern.ages import Ages


def test_by_hand():
    """The years lived are as 100, 72 and 27."""
    table = ap.life_table(old_people(), conventions="paper", survival_ratios=True)
    assert_allclose(table["Sx"], [72 / 100, 27 / 99, np.nan])


@pytest.mark.parametrize(
    ("starts", "are_blank"), [([50, 55, 65, 75], [True, False, False, True]), ([65], [True])]
)
def test_there_is_no_ratio_into_a_group_of_another_width(starts, are_blank):
    table = ap.life_table(smooth_rates(Ages.from_starts(starts)), survival_ratios=True)
    assert table["Sx"].isna().tolist() == are_blank


@pytest.mark.parametrize("single", [False, True])
def test_survival_ratios_carry_a_stationary_population_into_itself(single):
    table = ap.life_table(smooth_rates(), survival_ratios=True, single_years=single)
    lived, ratios = table["Lx"].to_numpy(), table["Sx"].to_numpy()
    assert_allclose(lived[2:-2] * ratios[2:-2], lived[3:-1])
    assert lived[-2:].sum() * ratios[-2] == pytest.approx(lived[-1]) and np.isnan(ratios[-1])
    if not single:
        assert_allclose(5e5 * ratios[:2].cumprod(), [lived[:2].sum(), lived[2]])
