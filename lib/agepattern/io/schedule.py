"""A file of rates at some ages, which may leave gaps, as the `schedule` input of a system."""

import numpy as np
import pandas as pd

from ..core.ages import Ages, abridged_span, age_label
from ..core.notes import Kind, warn
from ..errors import InputError
from ..lifetable.core import rates
from .assemble.gather import gather, naming
from .assemble.verify import available_bases
from .request import Findings, Request, Selection
from .second_file import reaching, through_read
from .sources.opening import FileOptions, Source
from .vocabulary import require_sex

_FEW_DEATHS = 25  # a standard error of 20%


def _from_counts(table: pd.DataFrame, ages: Ages) -> pd.Series:
    """Rates, with the groups that lie inside one of the system's added together."""
    inside = np.searchsorted(ages.start, table["start"], side="right") - 1
    sums = table.groupby(inside).agg(
        {"start": "min", "stop": "max", "deaths": "sum", "person_years": "sum"}
    )
    sums.index = [age_label(a, b) for a, b in zip(sums["start"], sums["stop"], strict=True)]
    fewest = sums["deaths"].idxmin()
    advice = "use wider age groups, or give the counts to `agepattern smooth`"
    if not (sums[["deaths", "person_years"]] > 0).all(axis=None):
        raise InputError(
            f"ages {fewest} have no deaths or no exposure, so no usable rate; {advice}"
        )
    if sums["deaths"][fewest] < _FEW_DEATHS:
        warn(
            Kind.ASSUMED,
            f"a schedule's rates are taken as exact, but that at ages {fewest} rests on only "
            f"{sums['deaths'][fewest]:g} deaths, so intervals will be too narrow; {advice}",
        )
    return sums["deaths"] / sums["person_years"]


def read_schedule(source: Source, sex: str, ages: Ages) -> dict[str, float]:
    """Death rates by age label, from mx, qx, or deaths with person-years."""
    selection = Selection(sex=require_sex(sex))
    request, findings = Request(selection), Findings()
    with reaching(through_read(source)):
        part = gather([source], FileOptions(), request, findings)
        for doubt in findings.doubts:
            warn(Kind.ASSUMED, doubt)
        with naming([source], Findings()):
            basis = available_bases(part, request)[0]
            for fault in filter(None, (part.origins[name].fault for name in basis)):
                raise fault
    with naming([source], Findings()):
        table = part.frame[["age", *basis]]
        if "qx" in table and (table["qx"] > 1).any():
            raise InputError(f"a probability of {table['qx'].max():g} is above 1")
        table = table.astype({"age": str})
        if table["age"].duplicated().any():
            raise InputError("a schedule is of one population, and this file repeats its ages")
        single = {"2", "3"} <= set(table["age"])
        spans = [abridged_span(label, single) for label in table["age"]]
        table = table.join(pd.DataFrame(spans, table.index, ["start", "stop"])).sort_values("start")
        if {"deaths", "person_years"} <= set(table.columns):
            return _from_counts(table, ages).to_dict()
        if "qx" in table:
            table = table[np.isfinite(table["stop"]) & (table["qx"] < 1)]
            starts_at_birth = table["stop"].tolist()[:2] == [1, 5]  # 4a1 depends on 1m0
            parts = (
                [table[:2], *(table[i : i + 1] for i in range(2, len(table)))]
                if starts_at_birth
                else [table[i : i + 1] for i in range(len(table))]
            )
            table["mx"] = [
                m
                for p in parts
                for m in rates(
                    p["qx"].to_numpy(), Ages((*p["start"], p["stop"].iloc[-1])), selection.sex
                )
            ]
        if "mx" not in table:
            raise InputError("a schedule needs mx, qx, or deaths and person_years")
    known = table.dropna(subset="mx")  # a blank is a rate that the user does not have
    return {age_label(row.start, row.stop): row.mx for row in known.itertuples()}
