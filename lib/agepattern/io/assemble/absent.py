"""Ages with no row of deaths: none died there, if that could be chance or the user says so."""

from itertools import pairwise
from operator import itemgetter

import numpy as np
import pandas as pd

from ...core.ages import age_label
from ...core.groups import numbered
from ...core.notes import Kind, warn
from ...core.table import first_ages
from ...errors import some
from ...lifetable.observed import SPARSE_AGE
from ..parts import ROW, group_numbers, keys_in, stacked
from .overlaps import overlap, spans_of
from .totals import FEW_DEATHS

# Where this many deaths are expected, there are none about once in 3,000 times.
_TOO_MANY_EXPECTED = 8
# A rough shape of mortality in a rich country. Only its shape matters: the deaths give the level.
_INFANT, _BACKGROUND, _GOMPERTZ_LEVEL, _GOMPERTZ_SLOPE, _HIGHEST = 3e-3, 1.5e-4, 1e-5, 0.105, 0.4
_YEARS_IN_OPEN_GROUP = 5


def leaves_out_zeros(deaths: pd.Series) -> bool:
    """A table with no small counts has lost its absent rows, or has had them suppressed."""
    return bool(deaths[deaths > 0].min() <= FEW_DEATHS)


def _expected(frame: pd.DataFrame, groups: np.ndarray, age: np.ndarray) -> pd.Series:
    shape = np.minimum(_BACKGROUND + _GOMPERTZ_LEVEL * np.exp(_GOMPERTZ_SLOPE * age), _HIGHEST)
    usual = frame["person_years"].fillna(0) * np.where(
        frame["age"].isin(["0", "0-0"]), _INFANT, shape
    )
    deaths = frame["deaths"].fillna(0)
    level = deaths.groupby(groups).transform("sum") / usual.groupby(groups).transform("sum")
    has_deaths = level > 0
    return usual * level.where(has_deaths, deaths.sum() / usual[has_deaths].sum())


def could_be_chance(frame: pd.DataFrame, is_absent: pd.Series, keys: list[str]) -> pd.Series:
    """For each absent row, whether so few deaths are expected there that there may be none.

    A file that starts late or stops early lacks a run of ages, or one age in all its groups, and
    so those are judged together.
    """
    groups, age = numbered(frame, keys), pd.Series(first_ages(frame["age"]), frame.index)
    expected = _expected(frame, groups, age.to_numpy()).where(is_absent & (age < SPARSE_AGE), 0)
    present = age.mask(is_absent).groupby(groups)
    is_early, is_late = ~(age >= present.transform("min")), age > present.transform("max")
    in_run = (
        expected.groupby([groups, is_early, is_late])
        .transform("sum")
        .where(is_early | is_late, expected)
    )
    in_all = (
        expected.groupby(age).transform("sum").where(is_absent.groupby(age).transform("all"), 0)
    )
    is_small = leaves_out_zeros(frame["deaths"]) | (age >= SPARSE_AGE)
    return is_absent & is_small & (np.maximum(in_run, in_all) < _TOO_MANY_EXPECTED)


def with_no_deaths_where_no_row(frame: pd.DataFrame) -> pd.DataFrame:
    """Each group at all of the file's ages, for a user who says that absent rows had no deaths.

    Such a row takes its people with it. Its rate is 0 however many they are, but sums need them,
    so the people in each year of age are interpolated geometrically.
    """
    spans = dict(sorted(spans_of(frame["age"].unique()).items(), key=itemgetter(1)))
    gaps = [(one[1], other[0]) for one, other in pairwise(spans.values()) if one[1] < other[0]]
    spans = dict(sorted((spans | {age_label(*x): x for x in gaps}).items(), key=itemgetter(1)))
    groups = group_numbers(frame)
    if overlap(spans.values()) or len(frame) == (groups.max() + 1) * len(spans):
        return frame
    starts, stops = np.array(list(spans.values())).T
    widths = np.where(np.isinf(stops), _YEARS_IN_OPEN_GROUP, stops - starts)
    ages = pd.Index(list(spans)).get_indexer(frame["age"].astype(str))
    has_row = np.zeros((groups.max() + 1, len(spans)), dtype=bool)
    has_row[groups, ages] = True
    people = np.full(has_row.shape, np.nan)
    people[groups, ages] = frame["person_years"].where(frame["person_years"] > 0)
    each_year = pd.DataFrame(np.log(people / widths).T, starts + widths / 2)
    people = np.exp(each_year.interpolate("index", limit_direction="both").to_numpy().T) * widths
    group, age = np.nonzero(~has_row)
    added = frame.iloc[np.unique(groups, return_index=True)[1][group]][[*keys_in(frame), ROW]]
    added = added.assign(
        age=np.array(list(spans))[age], deaths=0.0, person_years=people[group, age]
    )
    warn(
        Kind.ASSUMED,
        f"ages {some(np.array(list(spans))[np.unique(age)])} have no row in some groups, and were "
        "taken to have no deaths there. The file lacks their people, which were interpolated",
    )
    return stacked([frame, added])


def warn_of_zeros(ages: pd.Series) -> None:
    ages = ages.iloc[np.argsort(first_ages(ages), kind="stable")]
    labels = [
        x.partition("-")[0] if x.split("-")[0] == x.split("-")[-1] else x for x in ages.unique()
    ]
    warn(
        Kind.ASSUMED,
        f"ages {some(labels)} have people and no row of deaths, and were taken to have none",
    )
