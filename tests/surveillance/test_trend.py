import numpy as np
import pandas as pd
import pytest
from helpers import women

import agepattern as ap
from agepattern.surveillance import out_of_trend


def site(seed, size=0.4, factors=None, children=None):
    """Twelve years in which mortality falls by 4% a year."""
    rng, base, years = np.random.default_rng(seed), women(), []
    for year in range(2000, 2012):
        level = size * 0.96 ** (year - 2000) * (factors or {}).get(year, 1)
        young = np.where(base.index < 2, (children or {}).get(year, 1), 1)
        deaths = rng.poisson(base["deaths"] * level * young)
        years.append(
            base.assign(deaths=deaths, person_years=size * base["person_years"], year=year)
        )
    return pd.concat(years).assign(site=seed)[["site", "year", "age", "person_years", "deaths"]]


@pytest.mark.parametrize("size", [0.02, 0.4, 50])
def test_a_steady_trend_with_chance_passes(size):
    assert out_of_trend(pd.concat(site(i, size) for i in range(15)))["out_of_trend"].mean() < 0.015


def test_incomplete_first_and_last_years_and_missed_children_are_found():
    counts = site(1, factors={2000: 0.4, 2001: 0.55, 2011: 0.5}, children={2006: 0.2})
    found = out_of_trend(counts).query("out_of_trend").set_index("year")["reason"]
    assert found.index.tolist() == [2000, 2001, 2006, 2011]
    assert found[2006].startswith("deaths under 5 are 0.")


def test_a_calibration_can_leave_them_out():
    counts = pd.concat(site(1, factors={2000: 0.3}).assign(sex=sex) for sex in ("male", "female"))
    with pytest.warns(ap.AgePatternWarning, match="out of trend: 1 2000"):
        tables = ap.as_collection(counts, screen_trend=True)
    assert tables.info["period"].iloc[0].startswith("2001")
