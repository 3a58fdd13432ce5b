"""The intervals of `smooth --share`, in many simulated countries."""

import numpy as np
import pandas as pd

from agepattern.ages import Ages
from agepattern.api.smoothing import smoother_for
from agepattern.lifetable import core
from agepattern.simulate import simulate_districts

# A country's changes are covered or missed together. So it takes this many to know their share to
# about a point, and wide age groups keep that quick.
COUNTRIES, DISTRICTS, YEARS = 200, 10, 4
AGES = Ages.from_starts([0, 5, 15, 45, 65])
FIRST_GROUPS = [0, 2, 4, 10, 14]  # the same ages, among 0, 1-4, 5-9 and so on


def women_of(seed):
    """Deaths, person-years and expected deaths, each as (districts, years, ages)."""
    counts = simulate_districts(DISTRICTS, (2018, 2017 + YEARS), seed=seed)
    counts = counts[counts["sex"] == "female"]
    deaths, people, rates = (
        counts[name].to_numpy().reshape(DISTRICTS, YEARS, -1)
        for name in ("deaths", "person_years", "true_rate")
    )
    return np.add.reduceat([deaths, people, people * rates], FIRST_GROUPS, axis=-1)


def errors_of_draws():
    """Draws of e0 less the truth (countries, districts and then their whole, years, draws)."""
    deaths, people, expected = np.stack([women_of(seed) for seed in range(COUNTRIES)], axis=1)
    labels = {
        "trial": [f"T{x:03}" for x in range(COUNTRIES)],
        "district": [f"D{x}" for x in range(DISTRICTS)],
        "year": range(2018, 2018 + YEARS),
        "age": AGES.labels,
    }
    table = pd.MultiIndex.from_product(labels.values(), names=labels).to_frame(index=False)
    table = table.assign(deaths=deaths.ravel(), person_years=people.ravel())
    smoother = smoother_for(table, "female", share=["district", "year"], whole=True)
    e0 = {}
    for batch in smoother.schedules().batches():
        e0 |= zip(batch.groups, core.indicator("e0", batch.draws, AGES, "female"), strict=True)
    groups = smoother.groups.labels.astype(str).replace("All", "Whole")
    draws = [e0[group] for group in groups.sort_values(["trial", "district", "year"]).index]
    expected, people = (np.hstack([x, x.sum(1, keepdims=True)]) for x in (expected, people))
    truth = core.indicator("e0", expected / people, AGES, "female")
    return np.reshape(draws, (*truth.shape, -1)) - truth[..., None]


def test_intervals_for_levels_changes_and_gaps_cover():
    errors = errors_of_draws()
    first, last, whole = errors[:, :-1, 0], errors[:, :-1, -1], errors[:, -1:, -1]
    for name, own in {"levels": last, "changes": last - first, "gaps": last - whole}.items():
        lower, upper = np.quantile(own, [0.025, 0.975], axis=-1)
        shares = ((lower < 0) & (upper > 0)).mean(1)
        assert shares.std() / np.sqrt(COUNTRIES) < 0.01, name
        assert 0.92 < shares.mean() < 0.98, name
