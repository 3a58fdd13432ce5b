"""Groups whose life expectancy and its uncertainty are set by hand, and simulated counts."""

import json
from functools import cache

import numpy as np
import pandas as pd
from helpers import women
from scipy.special import ndtri

import agepattern as ap
from agepattern.api.smoothing import smoother_for
from agepattern.comparison import Group
from agepattern.comparison import groups as compared
from agepattern.simulate import simulate_districts

NORMAL = ndtri((np.arange(1000) + 0.5) / 1000)
REACH = 1.952  # of the middle 95% of these


@cache
def _one_open_group(years):
    return pd.DataFrame({"age": ["0+"], "mx": 1 / years, "lx": 1.0, "ex": float(years)})


def group(years, when="", area=None, sex=None, error=0.1, people=None, seed=None, **fields):
    """It has one death rate at all ages, and its e0 is `years`, with this standard `error`.

    Groups with one `seed` have draws that move together. By default, each has its own.
    """
    labels = {"district": area, "sex": sex, "year": when}
    labels = {name: label for name, label in labels.items() if label}
    rng = np.random.default_rng(list(str(labels).encode()) if seed is None else seed)
    usual = {
        "table": _one_open_group(years),
        "estimates": {"e0": years},
        "draws": {"e0": years + error * rng.permutation(NORMAL)},
        "labels": labels,
        "area": (("district", area),) if area else (),
        "when": str(when),
        "sex": sex,
        "is_total": area == "All",
        "person_years": None if people is None else np.array([people], float),
    }
    return Group(**usual | fields)


def names(groups):
    return [one.labels["district"] for one in groups]


def smoothed(counts, **options):
    return compared.groups_of(smoother_for(counts, **options).schedules())


def sample(seed, size=1.0, factor=1.0, **labels):
    """Deaths drawn from an ordinary schedule, in a population shaped like Agincourt's."""
    counts = women().iloc[:19].assign(age=[*women()["age"][:18], "85+"])
    mx = ap.model_life_table(sex="female", q5=0.05, q45=0.2)["mx"][:19]
    years = counts["person_years"] * size
    deaths = np.random.default_rng(seed).poisson(years * mx * factor)
    return counts.assign(person_years=years, deaths=deaths, **{"sex": "female"} | labels)


def alike(areas=8, years=(2017, 2023), factor=lambda table: 1, people=60_000):
    """States with one true schedule, which falls by 1% a year, times a `factor`."""
    one = simulate_districts(1, (2020, 2020), people).drop(columns=["district", "year"])
    each = [(f"S{area}", year) for area in range(areas) for year in range(years[0], years[1] + 1)]
    table = pd.concat(one.assign(state=area, year=year) for area, year in each)
    rates = table.pop("true_rate") * 0.99 ** (table["year"] - 2020) * factor(table)
    return table.assign(deaths=np.random.default_rng(0).poisson(rates * table["person_years"]))


def squares(names):
    corners = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
    features = [
        {
            "properties": {"code": i + 1, "NAME_1": name},
            "geometry": {"type": "Polygon", "coordinates": [[[x + i, y] for x, y in corners]]},
        }
        for i, name in enumerate(names)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})
