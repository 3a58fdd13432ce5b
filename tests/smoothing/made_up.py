"""Small populations and families of areas, for the tests of this folder."""

from dataclasses import replace

import numpy as np
import pandas as pd

import agepattern as ap
from agepattern.ages import Ages
from agepattern.api.smoothing import smoother_for
from agepattern.core.periods import Period
from agepattern.simulate import simulate_districts
from agepattern.smoothing.families import Family, Member
from agepattern.smoothing.populations import Populations

SHARE = ["district", "year"]
KEYS = ["district", "sex", "year"]
WIDE_AGES = Ages.from_starts([0, 5, 15, 45, 65])


def populations(deaths, exposure, ages=WIDE_AGES, inputs=None, **flags):
    """Of women, with a row for each."""
    deaths, exposure = (
        np.array(x, float) for x in np.broadcast_arrays(np.atleast_2d(deaths), exposure)
    )
    inputs = pd.DataFrame(inputs, index=range(len(deaths)))
    return Populations(ap.get_system("continuous"), "female", ages, deaths, exposure, inputs, flags)


def counts_of(ages=WIDE_AGES, **labels):
    """A table with every combination of the labels, and the same few deaths in each."""
    index = pd.MultiIndex.from_product([*labels.values(), ages.labels], names=[*labels, "age"])
    table = index.to_frame(index=False).assign(person_years=1000.0)
    rates = 0.002 + 0.0002 * np.exp(0.09 * ages.start)
    return table.assign(deaths=np.tile(np.rint(1000 * rates), len(table) // len(ages)))


def family_of(areas, years=1, sexes=1, ages=WIDE_AGES):
    """With the counts of `counts_of` in each of its groups."""
    area, period = np.divmod(np.arange(areas * years), years)
    women = populations([counts_of(ages)["deaths"].to_numpy()] * len(area), 1000, ages)
    members = [
        Member(number * len(area) + np.arange(len(area)), replace(women, sex=sex), area, period)
        for number, sex in enumerate(["female", "male"][:sexes])
    ]
    return Family(members, areas, [Period(2000 + x, 2001 + x) for x in range(years)])


def families_of(counts, share):
    return smoother_for(counts, share=share)._families()


def women_of(*arguments, **options):
    return simulate_districts(*arguments, **options).query("sex == 'female'")


def estimated(counts, **options):
    """With each group's true life expectancy."""
    observed = counts.drop(columns="true_rate")
    exact = observed.assign(deaths=counts["true_rate"] * counts["person_years"])
    truth = ap.indicators(ap.life_table(exact)).set_index(KEYS)["e0"]
    found = ap.smooth(observed, indicators=True, level=0.95, **{"share": SHARE} | options)
    return found.set_index(KEYS).assign(truth=truth)


def error(found):
    return np.sqrt(((found["e0"] - found["truth"]) ** 2).mean())
