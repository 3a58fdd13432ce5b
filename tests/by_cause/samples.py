"""Deaths by cause: a table small enough to work by hand, and simulated ones."""

import numpy as np
import pandas as pd

from agepattern.ages import Ages
from agepattern.api.causes_of_death import OF_CAUSES
from agepattern.api.reading import as_table
from agepattern.by_cause import Causes
from agepattern.simulate import simulate_counts

OLD = ["60-69", "70-79", "80+"]
# In 1,000 person-years at each age, and with midpoints, 2, 3.6 and 5.4 of every 11 die at these
# ages, and e60 is 199 / 11.
TWO_CAUSES = {"Cancer": [10, 10, 50], "Heart disease": [10, 40, 150]}


def old_people(deaths=TWO_CAUSES, person_years=1000.0, ages=OLD, **labels):
    rows = {**labels, "age": ages, "person_years": person_years}
    each = [pd.DataFrame({**rows, "cause": cause, "deaths": own}) for cause, own in deaths.items()]
    return pd.concat(each, ignore_index=True)


def causes_of(*tables):
    return Causes.of(as_table(pd.concat(tables), schema=OF_CAUSES))


AGES = Ages.abridged(85)


AGE = AGES.start + np.minimum(AGES.n, 5) / 2


RATES = {
    "HIV": 0.008 * np.exp(-(np.log(AGE / 36) ** 2) / 0.2),
    "Injuries": 0.0008 + 0 * AGE,
    "Heart disease": 4e-5 * np.exp(0.088 * AGE),
    "Other infections": 0.05 * np.exp(-AGE) + 4e-5 * np.exp(0.085 * AGE),
}


PEOPLE = simulate_counts(sum(RATES.values()), AGES, 1e6)["person_years"].to_numpy() / 1e6


def wide(person_years=1e5, seed=0, rates=RATES):
    rng, years = np.random.default_rng(seed), (person_years * PEOPLE).round() + 1
    deaths = {cause: rng.poisson(own * years) for cause, own in rates.items()}
    return pd.DataFrame({"age": AGES.labels, "population": years, **deaths})


def long(*arguments, **options):
    return wide(*arguments, **options).melt(["age", "population"], None, "cause", "deaths")


def by_cause(result):
    return result.set_index("cause").sort_index().select_dtypes(float)
