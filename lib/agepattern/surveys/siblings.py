"""Adult mortality from what women report of their brothers and sisters.

Deaths and months lived are counted in the seven years before the interview, by the respondent's
weight. She herself is left out, which offsets the families that have no one left to report them.

References
----------
Trussell, J. and Rodríguez, G. (1990). A note on the sisterhood estimator of maternal mortality.
Studies in Family Planning 21, 344-346.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core.schema import Schema
from ..io.sources.opening import Source
from ..io.variables import NotThisKind
from .inquiry import Inquiry, probability_of, with_intervals
from .jackknife import Jackknife
from .records import OF_RESPONDENT, TOO_LOW, Records

METHOD = "siblings"
ADULTS = "q 15-49"
SIBLINGS = Schema(
    fields={
        "sex": "mm1 mm15 siblingsex sex",
        "alive": "mm2 mm16 siblingalive alive",
        "birth": "mm4 mm17c siblingbirth birth dob birthdate dateofbirth",
        "death": "mm8 mm18c siblingdeath death dod deathdate dateofdeath",
    }
    | OF_RESPONDENT
)
_NEEDED = ("sex", "birth", "death", "interview")
_WINDOW = 84  # months
_STARTS, _WIDTH = range(15, 50, 5), 5
_OLDEST = 110 * 12


def _checked(records: Records, year: float | None) -> pd.DataFrame:
    birth, death = records.months("birth"), records.months("death")
    alive, is_female = records.answers("alive"), records.is_female()
    records.keep_those_with(birth, death, is_female, alive)
    if "alive" not in records:
        alive = 1.0 * ~records.is_written("death")
    interview, dates = records.interviews("sibling", year)
    records.set_aside(
        np.isnan(is_female) | np.isnan(alive), "sibling", "of unknown sex or survival"
    )
    age = interview - birth
    if (
        not records.fields["birth"][0].lower().startswith("mm")
        and records.are_of_adults(age) is False
    ):
        raise NotThisKind(
            f"{records.name}: nearly all were born in the last 40 years, as children are"
        )
    records.set_aside(~((age >= 0) & (age < _OLDEST)), "sibling", "with no usable date of birth")
    is_dated = (birth <= death) & (death <= interview)
    records.set_aside(
        (alive == 0) & ~is_dated, "dead sibling", "with no usable date of death", TOO_LOW
    )
    records.set_aside((alive == 1) & is_dated, "sibling", "said both to be alive and to have died")
    records.require_deaths(alive == 0, "death")
    return records.used(
        "sibling",
        birth=np.floor(birth),
        death=np.where(alive == 0, np.floor(death), np.inf),
        interview=np.floor(interview),
        date=dates,
    )


def _with_probability(rates: np.ndarray) -> np.ndarray:
    return np.column_stack([probability_of(_WIDTH * rates.sum(1)), rates])


def from_sibling_histories(
    source: Source, by: Sequence[str], level: float, year: float | None, **reading: Any
) -> Inquiry:
    by = [*(name for name in by if name != "sex"), "sex"]
    records = Records.read(source, SIBLINGS, _NEEDED, "sibling histories", by, **reading)
    siblings = _checked(records, year)
    groups, labels = records.groups()
    jackknife = Jackknife(groups, siblings["cluster"].to_numpy())
    birth, death, interview, weight = (
        siblings[name].to_numpy() for name in ("birth", "death", "interview", "weight")
    )
    deaths, years = [], []
    for start in _STARTS:
        first = np.maximum(birth + 12 * start, interview - _WINDOW)
        end = np.minimum(birth + 12 * (start + _WIDTH), interview)
        months = np.minimum(end, death + 1) - first  # the month of death counts as lived
        deaths.append(jackknife.sums(weight * ((first <= death) & (death < end))))
        years.append(jackknife.sums(weight * months.clip(0) / 12))
    values, errors = jackknife.estimates(
        np.transpose(deaths), np.transpose(years), _with_probability
    )
    middle = (records.dates_by_group(siblings["date"].to_numpy(), groups) - _WINDOW / 24).round(2)
    names = [ADULTS, *(f"m {start}-{start + _WIDTH - 1}" for start in _STARTS)]
    rows = pd.concat(
        labels.assign(
            method=METHOD, indicator=name, year=middle, value=values[:, i], se=errors[:, i]
        )
        for i, name in enumerate(names)
    )
    rows = with_intervals(rows.sort_index(kind="stable", ignore_index=True), level)
    rates = rows[rows["indicator"] != ADULTS]
    return Inquiry(rows, records.understood("sibling"), {"rates of siblings": rates})
