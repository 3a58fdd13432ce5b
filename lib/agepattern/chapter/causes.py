"""A reader's deaths by cause, brought to the simple form that the chapter on causes expects."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..api.causes_of_death import OF_CAUSES
from ..by_cause import Causes
from ..by_cause.grouping import is_unknown
from ..by_cause.hump import is_hiv_or_tb
from ..by_cause.results import counts_in_full
from ..core.ages import Ages
from ..core.dimensions import ALL_THE_CAUSES, CAUSE, Role
from ..core.table import first_ages
from ..core.wholes import place_columns, warn_of_absent_places, with_wholes
from ..errors import some
from ..io.reader import listed
from ..io.vocabulary.words import mentions
from ..notebook import notice
from .counts import MOST_PERIODS, NO_PERIOD, of_one_sex, read_file, with_years_as_numbers
from .labels import passing_on_warnings

_YOUNG_ADULTS = (15, 35)  # from 35 on, the diseases of old age begin to lead


def _on_ages_with_deaths(counts: pd.DataFrame) -> pd.DataFrame:
    """In five-year groups at the finest, with an open group that has deaths in every period."""
    starts = first_ages(counts["age"])
    dying = pd.Series(starts).where(counts["deaths"].to_numpy() > 0)
    oldest = dying.groupby(counts["period"].to_numpy()).max().min()
    kept = np.intersect1d(starts[starts <= oldest], [starts.min(), *Ages.abridged(100).start])
    labels = np.array(Ages.from_starts(kept).labels)[np.searchsorted(kept, starts, "right") - 1]
    sums = counts.assign(age=labels).groupby(["period", CAUSE, "age"], sort=False).sum()
    return sums.reset_index()


def _of_all_places(causes: Causes) -> Causes:
    """Added up over everything but time."""
    groups = causes.table.groups
    others = [name for name in groups.names() if name != groups.time]
    if dividing := [name for name in others if groups.labels[name].nunique() > 1]:
        notice(f"The counts were added up over {some(dividing)}. To keep one, set read_options.")
    if places := place_columns(causes.table):
        with passing_on_warnings():
            warn_of_absent_places(with_wholes(causes.table, places), places)
    return causes.summed_over(others) if others else causes


def read_causes(
    source: Any, options: Mapping[str, Any] | None, sex: str
) -> tuple[str, pd.DataFrame]:
    """A sex, and its `period`, `cause`, `age`, `deaths` and `person_years`, for all places."""
    sex, table = of_one_sex(read_file(source, options, sex, OF_CAUSES), sex)
    causes = Causes.of(table.only(~table.groups.are_totals(table.names(Role.TIME))))
    full = counts_in_full(_of_all_places(causes))
    periods = np.array([time or NO_PERIOD for time in full.groups.times])[full.group_numbers]
    counts = full.frame[[CAUSE, "age", "deaths", "person_years"]].assign(period=periods)
    if len(labels := pd.unique(periods)) > MOST_PERIODS:
        labels = labels[np.linspace(0, len(labels) - 1, MOST_PERIODS).round().astype(int)]
        notice(f"Of the file's periods, this chapter uses {', '.join(labels)}.")
    counts = _on_ages_with_deaths(
        counts[counts["period"].isin(labels) & (counts[CAUSE] != ALL_THE_CAUSES)]
    )
    return sex, with_years_as_numbers(counts, "period")


def likeliest_in_hump(counts: pd.DataFrame) -> str | None:
    """None if there is HIV or tuberculosis to set beside the hump; or else young adults' chief
    cause."""
    if any(map(is_hiv_or_tb, counts[CAUSE].unique())):
        return None
    starts = first_ages(counts["age"])
    deaths = counts["deaths"].where((starts >= _YOUNG_ADULTS[0]) & (starts < _YOUNG_ADULTS[1]), 0)
    names = list(counts[CAUSE].unique())
    known = [name for name in names if not is_unknown(name)] or names
    # "All other causes" is often the largest, and says nothing of what makes a hump.
    specific = [name for name in known if not mentions("other", name)] or known
    chief = str(deaths.groupby(counts[CAUSE]).sum()[specific].idxmax())
    notice(
        f"Beside the hump is the leading cause at ages {_YOUNG_ADULTS[0]} to "
        f"{_YOUNG_ADULTS[1] - 1}, which is {chief!r}. To choose others, set cause."
    )
    return chief


def causes_beside_hump(counts: pd.DataFrame, wanted: str | Sequence[str] | None) -> list[str]:
    """Those `wanted`; or else any that are HIV or tuberculosis; or else the likeliest other."""
    if chosen := wanted or likeliest_in_hump(counts):
        return listed(chosen)
    return [name for name in counts[CAUSE].unique() if is_hiv_or_tb(name)]
