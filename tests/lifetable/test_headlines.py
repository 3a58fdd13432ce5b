"""The indicators that are read from a life table."""

import numpy as np
import pandas as pd
import pytest
from helpers import agincourt
from lifetable.by_hand import old_people
from numpy.testing import assert_allclose

import agepattern as ap
from agepattern.ages import Ages
from agepattern.lifetable import indicator, indicators

TABLE = pd.DataFrame(
    {
        "age": ["0", "1-4", "5-14", "15-59", "60+"],
        "lx": [1000, 950, 920, 900, 630],
        "ex": [62, 64, 62, 53, 16],
    }
)


def test_indicators_by_hand():
    found = indicators(TABLE.assign(ex_lower=TABLE["ex"] - 1, ex_upper=TABLE["ex"] + 2))
    expected = {"e0": 62, "e0_lower": 61, "e0_upper": 64, "q1": 0.05, "q5": 0.08, "q45": 0.3}
    assert list(found) == list(expected) and found.iloc[0].to_dict() == pytest.approx(expected)


def test_what_the_ages_cannot_give_is_blank():
    assert_allclose(indicators(TABLE[3:]).iloc[0], [np.nan, np.nan, np.nan, 0.3])
    unsplit = TABLE.drop(index=1).replace({"age": {"0": "0-4"}})
    assert_allclose(indicators(unsplit).iloc[0], [62, np.nan, 0.08, 0.3])


@pytest.mark.parametrize("table", [old_people(), TABLE[["age", "ex"]], "table.csv"])
def test_indicators_need_a_life_table(table):
    with pytest.raises(ap.InputError, match="read from a life table"):
        indicators(table)


def test_many_schedules_at_once_equal_each_alone():
    together = indicators(ap.life_table(agincourt())).set_index(["sex", "period"])
    for key, group in agincourt().groupby(["sex", "period"]):
        alone = ap.life_table(group)
        for name in ("e0", "q1", "q5", "q45"):
            value = indicator(name, alone["mx"], Ages.parse(alone["age"]), key[0])
            assert together.loc[key, name] == pytest.approx(value)
