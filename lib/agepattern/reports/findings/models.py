"""What a model life table says, and how far other systems agree."""

from collections.abc import Mapping

import pandas as pd

from ...comparison import Group
from ...errors import counted
from .estimates import dying
from .words import isolated, number, with_interval

_RANGES = {
    "e0": ("life expectancy", "years"),
    "q5": ("child mortality", "per 1,000"),
    "q45": ("adult mortality", "per 1,000"),
}


def _from_table(table: pd.DataFrame, own: pd.Series) -> Group:
    """A table alone has an interval for e0 and no other."""
    draws = {name: own[[name]].to_numpy(float) for name in _RANGES}
    return Group(table=table, estimates=own[list(_RANGES)].to_dict(), draws=draws, labels={})


def _agreement(meeting: pd.DataFrame) -> str:
    ranges = []
    for name, (words, unit) in _RANGES.items():
        least, most = (number(name, value) for value in meeting[name].agg(["min", "max"]))
        if least != most:
            ranges.append(f"{words} runs from {least} to {most} {unit}")
    return f"Across the {len(meeting)} systems that meet the inputs, " + (
        "; ".join(ranges) + "." if ranges else "these three figures are the same."
    )


def of_models(
    lead: str,
    table: pd.DataFrame,
    others: pd.DataFrame,
    missed: Mapping[str, list[str]] | None = None,
    group: Group | None = None,
) -> list[str]:
    """`others` has each system's e0, q5 and q45, and `missed` the inputs that it does not meet."""
    group, missed = group or _from_table(table, others.loc[lead]), missed or {}
    years = with_interval("e0", group.interval("e0"), " years", "95% prediction interval ")
    sentences = [
        f"The {isolated(lead)} system gives a life expectancy at birth of {years}.",
        " ".join(dying(group)),
    ]
    if "ex_lower" not in table:
        sentences.append("This system gives no intervals. The continuous one does.")
    if missed.get(lead):
        sentences.append(f"It does not meet all the inputs: {'; '.join(missed[lead])}.")
    meeting = others[[not missed.get(name) for name in others.index]]
    if len(meeting) > 1:
        sentences.append(_agreement(meeting))
    elif len(meeting):
        sentences.append(f"Only the {isolated(meeting.index[0])} system meets every input.")
    if apart := [name for name in others.index if missed.get(name) and name != lead]:
        systems = counted(len(apart), "other system")
        sentences.append(f"Listed apart, for missing or ignoring an input: {systems}.")
    return sentences
