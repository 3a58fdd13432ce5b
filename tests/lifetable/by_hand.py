"""Small tables, and the life table worked out a row at a time, apart from the library."""

import math

import numpy as np
import pandas as pd

import agepattern as ap
from agepattern.ages import Ages
from agepattern.core.notes import held_notes

NAMES = ["mx", "qx", "ax", "lx", "dx", "Lx", "Tx", "ex"]
OLD = ["60-69", "70-79", "80+"]


def old_people(deaths=(20, 50, 200), person_years=1000.0, **columns):
    """With midpoints, 2/11 die in their sixties and 2/5 in their seventies, and e60 is 199/11."""
    return pd.DataFrame({**columns, "age": OLD, "deaths": deaths, "person_years": person_years})


def textbook_table(widths, mx, ax):
    """With a radix of 1. `mx` has one more value than the others, for the open group."""
    rows, alive = [], 1.0
    for n, m, a in zip(widths, mx[:-1], ax, strict=True):
        q = n * m / (1 + (n - a) * m)
        rows.append((m, q, a, alive, alive * q, n * alive * (1 - q) + a * alive * q))
        alive *= 1 - q
    rows.append((mx[-1], 1, 1 / mx[-1], alive, alive, alive / mx[-1]))
    table = pd.DataFrame(rows, columns=NAMES[:6])
    table["Tx"] = [table["Lx"][i:].sum() for i in table.index]
    return table.assign(ex=table["Tx"] / table["lx"])


def reed_merrell(width, rate, slope=0.095):
    return 1 - math.exp(-width * rate - slope * width**3 * rate**2 / 12)


def with_notes(function, *arguments, **options):
    """A function's result, and all of its warnings as one text."""
    with held_notes() as notes:
        result = function(*arguments, **options)
    return result, "\n".join(map(str, notes))


def in_single_years(q5=0.05):
    return ap.model_life_table(sex="female", q5=q5, single_years=True)


def counts_of(table, starts):
    ages = Ages.from_starts(starts)
    deaths, years = (np.add.reduceat(table[name].to_numpy(), starts) for name in ("dx", "Lx"))
    return pd.DataFrame({"age": ages.labels, "deaths": deaths, "person_years": years})
