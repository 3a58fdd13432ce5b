import numpy as np
import pandas as pd
import pytest
from helpers import women
from numpy.testing import assert_allclose
from sklearn.metrics import adjusted_rand_score

import agepattern as ap
from agepattern.api import as_collection
from agepattern.simulate import simulate_sites
from agepattern.surveillance import plausible, screen, site_periods
from agepattern.systems.families.pooled import build_pooled, family_rates


def test_periods_wait_for_the_smaller_sex_and_absorb_the_rest():
    sizes = {
        ("big", "male"): 20,
        ("big", "female"): 60,
        ("small", "male"): 1,
        ("small", "female"): 1,
    }
    rows = [
        (*key, year, "0+", size, 1) for key, size in sizes.items() for year in range(2000, 2008)
    ]
    counts = pd.DataFrame(rows, columns=["site", "sex", "year", "age", "person_years", "deaths"])
    periods = site_periods(counts, 50)
    assert periods.groupby("site")["period"].unique().map(list).to_dict() == {
        "big": ["2000-2002", "2003-2007"],
        "small": ["2000-2007"],
    }
    assert periods["deaths"].sum() == len(counts)


def test_screens_give_their_reason():
    good = women()
    tables = {
        "a": good,
        "b": good.assign(deaths=good["deaths"] * 12),
        "c": good.assign(deaths=good["deaths"].mask(good.index == 0, 0)),
        "d": good.assign(deaths=good["deaths"] / 100, person_years=good["person_years"] / 100),
    }
    periods = ap.read(pd.concat(t.assign(site=site) for site, t in tables.items()))
    screened = screen(periods)
    assert screened["plausible"].tolist() == [True, False, False, False]
    for reason, words in zip(
        screened["reason"][1:], ["e0 of", "infant", "fewer than 30"], strict=True
    ):
        assert words in reason
    assert set(plausible(periods, screened)["site"]) == {"a"}


@pytest.mark.parametrize("seed", [0, 1])
def test_the_pipeline_recovers_four_families_and_their_e0(seed):
    simulated = simulate_sites(["HIV", "Malaria", "Asian 5", "Asian 7"] * 4, 40_000, seed=seed)
    tables = as_collection(ap.exposure(simulated.episodes).counts, 100_000)
    built = build_pooled(tables)
    truth = tables.info.merge(simulated.truth.query("sex == 'female'"), on="site")
    labels = built.clusters.labels
    assert adjusted_rand_score(truth["family"], labels) >= 0.9
    for family, e0 in truth.groupby(labels + 1)["e0"].mean().items():
        assert built.system.life_table("female", family=family)["ex"][0] == pytest.approx(
            e0, abs=0.7
        )
    pooled = family_rates(tables, labels)
    assert pooled["deaths"].sum() == pytest.approx((tables.mx * tables.person_years).sum())
    assert pooled["mx"].between(pooled["mx_lower"], pooled["mx_upper"]).all()
    logs = np.log(built.system.rates("male", family=1, alpha=[-1, 0, 1, 2]))
    assert_allclose(np.diff(logs, 2, axis=0), 0, atol=1e-12)  # equation 8 is linear in alpha
