"""Made-up estimates whose findings can be worked out by hand."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from agepattern.comparison import Group

AGES = ["0", "1-4", "5-14", "15-29", "30-59", "60+"]
# Draws with no luck in them: evenly spaced quantiles of a normal, scaled to limits of exactly 1.
_SPREAD = ndtri((np.arange(201) + 0.5) / 201)
_SPREAD /= np.quantile(_SPREAD, 0.975)


def group(e0, within=0.0, *, place=None, when="", sex=None, column="district", **given):
    """A life expectancy of `e0`, with limits `within` so many years of it.

    All groups' draws move together, so a difference has limits within the difference of theirs.
    `q5` and `q45` are each a value and its reach. Any difference from a life expectancy of 70 lies
    at ages 60+, but for the years `gained` at other ages.
    """
    ages, gained = given.pop("ages", AGES), given.pop("gained", {})
    figures = {given.pop("name", "e0"): (e0, within)}
    figures |= {name: given.pop(name) for name in ("q5", "q45") if name in given}
    earlier = np.cumsum([0, *(gained.get(age, 0) for age in ages[:-1])])
    area = given.pop("area", () if place is None else ((column, place),))
    return Group(
        table=pd.DataFrame({"age": ages, "lx": 1.0, "ex": e0 - earlier}),
        estimates={name: value for name, (value, _) in figures.items()},
        draws={name: value + reach * _SPREAD for name, (value, reach) in figures.items()},
        labels=dict(area),
        area=area,
        when=str(when),
        sex=sex,
        **given,
    )


def line(values, first=2010, within=0.0, **given):
    """A group for each year. Only the last is uncertain, so a change has its limits."""
    last = len(values) - 1
    return [
        group(value, within if i == last else 0, when=first + i, **given)
        for i, value in enumerate(values)
    ]
