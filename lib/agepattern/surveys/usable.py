"""Which estimates go into a life table. Each one that does not is named, with the reason."""

import pandas as pd

from ..core.ages import Ages, parse_age
from ..core.notes import Kind, warn
from ..errors import InputError, counted, some
from ..lifetable.core import INDICATORS
from .inquiry import INQUIRY, MOTHERS

_OF_COMPLETENESS = ("mean", "ggb", "seg", "hybrid")  # the first that an inquiry has is used
METHODS = ("births", "siblings", "direct", "trussell", *_OF_COMPLETENESS)
_MOST_NAMED = 12


def span_of(indicator: str, ages: Ages) -> slice | None:
    """The model's age groups that a probability covers, if it is one that lines up with them."""
    if not indicator.startswith("q"):
        return None
    span = parse_age(indicator[2:]) if indicator.startswith("q ") else INDICATORS.get(indicator)
    if span and span[0] < span[1] and set(span) <= set(ages.edges[:-1]):
        return ages.between(*span)
    return None


def _are_known(rows: pd.DataFrame) -> pd.Series:
    return (rows["value"] > 0) & (rows["value"] < 1) & (rows["se"] >= 0)


def are_by_products(rows: pd.DataFrame) -> pd.Series:
    """Whether `estimate` prints each row only beside another that is joined in its place: a part
    of a probability, a step toward one, a second method, or the youngest mothers' figure."""
    method, indicator, mothers = rows["method"], rows["indicator"], rows[MOTHERS]
    is_extra = (method == "births") & (indicator == "neonatal")
    is_extra |= (method == "siblings") & indicator.str.startswith("m ")
    is_extra |= method.isin(_OF_COMPLETENESS) & (indicator == "completeness")
    is_extra |= (mothers != "") & ((indicator != "q5") | (mothers == "15-19"))
    is_main = ~is_extra & _are_known(rows)
    rank = method.map({name: i for i, name in enumerate(_OF_COMPLETENESS)})
    alike = [rows[name] for name in (INQUIRY, "sex", "indicator", "year")]
    is_extra |= rank > rank.where(is_main).groupby(alike).transform("min")
    return is_extra & is_main.groupby(rows[INQUIRY]).transform("any")


def _names(rows: pd.DataFrame) -> str:
    names = (f"{row.indicator or 'no indicator'} for {int(row.year)}" for row in rows.itertuples())
    return some(dict.fromkeys(names), _MOST_NAMED)


def usable(rows: pd.DataFrame, ages: Ages) -> pd.DataFrame:
    """The probabilities of dying that say something new. The rest get a warning, apart from
    by-products, which are named when their file is read."""
    rows = rows[~are_by_products(rows)]
    faults = {
        "only a probability of dying over whole age groups of 0, 1-4, 5-9 and so on can be "
        "joined, such as q5, 45q15 or q 15-49": rows["indicator"].map(
            lambda name: span_of(name, ages) is None
        ),
        "mothers of 15-19 are unreliable": rows[MOTHERS] == "15-19",
        "an estimate needs a value between 0 and 1, and a standard error": ~_are_known(rows),
        "an estimate that is given twice counts once": rows.drop(columns=INQUIRY).duplicated(),
    }
    is_used = pd.Series(True, rows.index)
    for reason, is_faulty in faults.items():
        if len(lost := rows[is_used & is_faulty]):
            count = counted(len(lost), "estimate")
            warn(Kind.LEFT_OUT, f"left out {count} ({_names(lost)}): {reason}")
        is_used &= ~is_faulty
    if not is_used.any():
        raise InputError("no estimate is a probability of dying, such as q5 or q45, with its se")
    return rows[is_used].reset_index(drop=True)
