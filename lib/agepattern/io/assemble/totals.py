"""What a table's own total rows say: whether its counts add up, and which blanks are zeros."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...core.dimensions import COUNTS, HIDDEN
from ...core.notes import GRAVE_SHARE, Kind, warn
from ...core.table import first_ages
from ...errors import counted, some
from ..numbers import DASH
from ..parts import MARK, ROW, TOTAL_AGE, UNKNOWN_AGE, Part, group_name, group_numbers, has_basis
from ..request import Findings, Request

# How far a total may be from its rows. Populations are often rounded, or printed in thousands.
_SLACK = {"deaths": 0.001, "person_years": 0.01}
FEW_DEATHS = 5  # beside an age with no more than this, one with none is no surprise
_ENOUGH_TO_TELL, _NEARLY_ALL = 20, 0.9
_HIGHEST_THRESHOLD = 20  # no office suppresses counts larger than this


def _totals_and_sums(frame: pd.DataFrame, name: str) -> tuple[pd.Series, pd.Series]:
    """For each row: its group's stated total, and the sum of the group's other rows."""
    is_total, groups = frame["age"] == TOTAL_AGE, group_numbers(frame)
    stated = frame[name].where(is_total).groupby(groups).transform("min")
    return stated, frame[name].mask(is_total).groupby(groups).transform("sum")


def _with_totals_known(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """The code 999 is an unknown age in one office, and all ages in another."""
    is_unknown = frame["age"] == UNKNOWN_AGE
    if not (frame[name][is_unknown] > _ENOUGH_TO_TELL).any():
        return frame
    known = frame[name].mask(is_unknown | (frame["age"] == TOTAL_AGE))
    summed = known.groupby(group_numbers(frame)).transform("sum")
    is_sum = np.isclose(frame[name], summed, rtol=_SLACK[name])[is_unknown & (summed > 0)]
    if not len(is_sum) or is_sum.mean() < _NEARLY_ALL:
        return frame
    return frame.assign(age=frame["age"].astype(str).mask(is_unknown, TOTAL_AGE))


def _is_beside_few(frame: pd.DataFrame) -> pd.Series:
    """Whether the nearest number at a younger or an older age is small."""
    age = pd.Series(first_ages(frame["age"], otherwise=np.nan), frame.index)
    deaths = frame["deaths"].where(age.notna())[age.sort_values().index]
    by_group = deaths.groupby(pd.Series(group_numbers(frame), frame.index))
    return (np.fmin(by_group.ffill(), by_group.bfill()) <= FEW_DEATHS).reindex(frame.index)


def _with_zeros(frame: pd.DataFrame, request: Request, findings: Findings) -> pd.DataFrame:
    is_blank = frame["deaths"].isna() & (frame["age"] != TOTAL_AGE)
    if not is_blank.any():
        return frame
    marks = frame.get(MARK, pd.Series(np.nan, frame.index))
    stated, summed = _totals_and_sums(frame, "deaths")
    is_proved = is_blank & ((stated - summed).abs() < 0.5) & (stated > 0)
    if is_proved.any():
        findings.remarks.append(
            f"{counted(is_proved.sum(), 'empty cell')} of deaths as 0, by the totals"
        )
    is_likely = is_blank & ~is_proved & (marks == DASH)
    if is_likely.any():  # a table that writes 0 means something else by a dash
        means_none = is_proved.any() or not (frame["deaths"] == 0).any()
        is_likely &= means_none & (_is_beside_few(frame) | (summed == 0) & is_proved.any())
    if is_likely.any():
        warn(
            Kind.ASSUMED,
            "a dash among few deaths was taken as none, first in row "
            f"{frame[ROW][is_likely].iloc[0]}",
        )
    findings.matched.add(("missing_as_zero", ""))
    is_zero = is_proved | is_likely | (is_blank & ~(marks > 0) & request.missing_as_zero)
    return frame.assign(deaths=frame["deaths"].mask(is_zero, 0))


def _with_no_people(frame: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """At the user's word. Where some died there were people, and a group with none is missing."""
    people = frame["person_years"]
    is_blank = people.isna() & ~frame["age"].isin([TOTAL_AGE, UNKNOWN_AGE])
    is_blank &= people.notna().groupby(group_numbers(frame)).transform("any")
    if "deaths" in frame:
        is_blank &= ~(frame["deaths"] > 0)
    if is_blank.any():
        findings.matched.add(("missing_as_zero", ""))
        findings.remarks.append(f"{counted(is_blank.sum(), 'empty cell')} of population as 0")
    return frame.assign(person_years=people.mask(is_blank, 0))


def _with_ranges(frame: pd.DataFrame) -> pd.DataFrame:
    """A suppressed count as the least that it can be, and how much more it may be."""
    is_hidden = (frame[MARK] > 0) & frame["deaths"].isna() & (frame["age"] != TOTAL_AGE)
    if not is_hidden.any():
        return frame
    least = float((frame["deaths"] == 0).any())  # where zeros are shown, they are not hidden
    threshold = frame["deaths"][frame["deaths"] > 0].min()
    inferred = threshold - 1 if least + 1 < threshold <= _HIGHEST_THRESHOLD else np.nan
    most = frame[MARK].replace(np.inf, inferred)
    is_range = is_hidden & most.notna()
    hidden = (most - least).where(is_range, 0)
    return frame.assign(deaths=frame["deaths"].mask(is_range, least), **{HIDDEN: hidden})


def _check(frame: pd.DataFrame, name: str) -> None:
    """Warn if a total is the sum neither of its group nor of the file."""
    is_total = frame["age"] == TOTAL_AGE
    stated, summed = _totals_and_sums(frame, name)
    gap = np.minimum(
        (frame[name] - summed).abs(), (frame[name] - frame[name][~is_total].sum()).abs()
    )
    is_unknown = frame[name].isna() & ~frame["age"].isin([TOTAL_AGE, UNKNOWN_AGE])
    if HIDDEN in frame and name == "deaths":
        is_unknown |= frame[HIDDEN] > 0
    may_be_short = is_unknown.groupby(group_numbers(frame)).transform("any") & (
        summed < frame[name]
    )
    is_wrong = is_total & (gap > 0.5 + _SLACK[name] * summed) & ~may_be_short & (summed > 0)
    # Under a group's own total there may be a wider one, such as a pivot table's grand total.
    is_wrong &= frame[name] == stated
    if is_wrong.any():
        i = (gap / summed)[is_wrong].idxmax()
        more = f", and {is_wrong.sum() - 1:,} more totals differ" if is_wrong.sum() > 1 else ""
        warn(
            Kind.DISAGREEMENT,
            f"row {frame[ROW][i]} gives a total of {frame[name][i]:,.10g} "
            f"{name.replace('_', '-')}, "
            f"but its rows sum to {summed[i]:,.10g}{more}",
            grave=bool(gap[i] > GRAVE_SHARE * summed[i]),
        )


def _warn_of_bare_totals(frame: pd.DataFrame) -> None:
    is_total = frame["age"] == TOTAL_AGE
    is_bare = is_total.groupby(group_numbers(frame)).transform("all").to_numpy()
    if is_bare.sum() > 1 and not is_total.all():  # a single one is the total of the whole file
        names = dict.fromkeys(group_name(frame, int(row)) for row in np.flatnonzero(is_bare))
        warn(Kind.LEFT_OUT, f"left out {some(names)}, which give only a total of all ages")


def with_totals_used(part: Part, request: Request, findings: Findings) -> Part:
    """Without its total rows and its marks, once they have told what they can."""
    frame = part.frame
    are_counts = not has_basis(set(part.origins) - set(COUNTS)) or "person_years" in frame
    for name in (name for name in _SLACK if name in frame and are_counts):
        frame = _with_totals_known(frame, name)
    if "deaths" in frame and are_counts:
        frame = _with_zeros(frame, request, findings)
        frame = _with_ranges(frame) if MARK in frame else frame
    if "person_years" in frame and request.missing_as_zero:
        frame = _with_no_people(frame, findings)
    if (is_total := frame["age"] == TOTAL_AGE).any():
        checked = [name for name in _SLACK if name in frame and are_counts]
        for name in checked:
            _check(frame, name)
        _warn_of_bare_totals(frame)
        rows = counted(frame[ROW][is_total].nunique(), "total row")
        findings.remarks.append(f"{'checked' if checked else 'skipped'} {rows}")
    return replace(
        part, frame=frame[~is_total].drop(columns=MARK, errors="ignore").reset_index(drop=True)
    )
