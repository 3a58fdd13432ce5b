"""Women, and their children born and dead, from a census's table or a survey's records."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core.notes import FOR_RECORDS, Kind, unused, warn
from ..core.schema import Schema
from ..errors import InputError, some
from ..io.sources.opening import Source, buffered, naming
from ..io.variables import NotThisKind
from . import brass
from .records import HALF_A_MONTH, OF_RESPONDENT, Records
from .tables import ROW, START, STOP, read_by_age, refuse_bad_counts, refuse_rows

_OF_CHILDREN = {
    "born": "born ceb childrenborn childreneverborn childborn everborn v201 cm11 meanceb parity "
    "meanparity averageparity enfantsnesvivants hijosnacidosvivos filhosnascidosvivos",
    "dead": "dead cd childrendead childdead died deadchildren cdead meandead enfantsdecedes "
    "hijosfallecidos filhosmortos",
    "surviving": "surviving cs childrensurviving childsurviving alive living childrenalive v218 "
    "csurv meansurviving enfantssurvivants hijossobrevivientes filhossobreviventes",
}
TABLE = Schema(
    fields={
        "age": "age agegrp mothers ageofmother mothersage ageofwoman ageofwomen",
        "women": "women numberofwomen nwomen females femmes mujeres mulheres",
        "share_dead": "sharedead proportiondead propdead percentdead percentagedead",
    }
    | _OF_CHILDREN
)
WOMEN = Schema(
    fields={
        "age": "v012 wb4 age",
        "dead_sons": "v206 cm9",
        "dead_daughters": "v207 cm10",
        "all_women": "awfactt",
        "ever_married": "v020",
    }
    | _OF_CHILDREN
    | OF_RESPONDENT
)
COUNTS, DATE = ["women", "born", "dead"], "_date"
_MOST_CHILDREN = 30
_FEWEST_DEAD, _MOST_DEAD = 0.001, 0.55  # of all the children, in any population
_WHAT = "children ever born"
_IF_SHARES = "if it holds a proportion or a percentage, add --column share_dead=NAME"
Tables = tuple[pd.DataFrame, list[str], str]


def _are_whole(values: pd.Series) -> bool:
    return not (values.dropna() % 1).any()


def _as_counts(table: pd.DataFrame) -> pd.DataFrame:
    """Tables also give the mean number of children for a woman, and the share who are dead."""
    are_means = table["born"].max() < _MOST_CHILDREN and not _are_whole(table["born"])
    if "dead" in table:
        dead = table["dead"]
    elif "surviving" in table:
        dead = table["born"] - table["surviving"]
    else:
        dead = table["born"] * table["share_dead"] / (100 if table["share_dead"].max() > 1 else 1)
    if not are_means:
        if "dead" in table and _are_whole(table["born"]) and not _are_whole(dead):
            raise InputError(f"the children born are counts, but the dead are not; {_IF_SHARES}")
        return table.assign(dead=dead)
    # Older mothers have more dead children each. A share grows far more slowly.
    shares = (dead / table["born"]).groupby(table[START] >= 30).mean()
    if "dead" in table and shares.iloc[-1] < shares.iloc[0] / 2:
        raise InputError(f"the children born are means, but the dead seem not to be; {_IF_SHARES}")
    warn(Kind.ASSUMED, "the numbers of children were taken as means for each woman")
    return table.assign(born=table["born"] * table["women"], dead=dead * table["women"])


def _of_childbearing_age(table: pd.DataFrame) -> pd.DataFrame:
    is_used = (table[START] >= brass.STARTS[0]) & (table[START] < brass.STARTS[-1] + 5)
    if not is_used.any():
        raise InputError("no row is of women aged 15 to 49")
    if not is_used.all():
        rows = some(table[ROW][~is_used].unique())
        warn(Kind.LEFT_OUT, f"left out the women who are not aged 15 to 49 (rows {rows})")
    return table[is_used]


def _from_table(source: Source, by: Sequence[str], **reading: Any) -> Tables:
    needed = ("age", "women", "born", "dead surviving share_dead")
    if reading.pop("dates", None):
        unused("dates", FOR_RECORDS)
    table, groups, understood = read_by_age(
        source, TABLE, needed, [*COUNTS, "surviving", "share_dead"], _WHAT, by, **reading
    )
    with naming(source):
        table = _as_counts(_of_childbearing_age(table))
        refuse_bad_counts(table, COUNTS)
        refuse_rows(
            table, table["dead"] > table["born"], "dead", "more children are dead than were born"
        )
        is_wide = table[STOP] > table[START] // 5 * 5 + 5
        refuse_rows(
            table, is_wide, "age", "the mothers must be in five-year groups, or single years"
        )
    return table.assign(sampled=table["born"]), groups, understood


def _women_for_each(records: Records) -> np.ndarray | float:
    """In a sample of the ever-married, each stands for some childless women who never married."""
    if "all_women" in records and ((factors := records.numbers("all_women") / 100) > 1).any():
        warn(Kind.ASSUMED, "the women who never married were added by the survey's own factors")
        return np.nan_to_num(factors, nan=1)
    if (records.numbers("ever_married") == 1).any():
        warn(
            Kind.DOUBTFUL_DATA,
            "only women who have married were interviewed, so the estimates and their dates are "
            "biased",
            "name the survey's all-women factor with --column all_women=NAME",
            grave=True,
        )
    return 1.0


def _from_women(source: Source, by: Sequence[str], **reading: Any) -> Tables:
    needed = ("age", "born", "dead surviving dead_sons")
    records = Records.read(source, WOMEN, needed, _WHAT, by, **reading)
    age, born, dead = (records.numbers(name) for name in ("age", "born", "dead"))
    if "dead" not in records and "dead_sons" in records:
        dead = np.nan_to_num(records.numbers("dead_sons")) + np.nan_to_num(
            records.numbers("dead_daughters")
        )
    elif "dead" not in records:
        dead = born - records.numbers("surviving")
    dead = np.where(born == 0, np.nan_to_num(dead), dead)  # the childless are not asked
    records.set_aside(~((age >= 15) & (age < 50)), "record", "of a woman who is not aged 15 to 49")
    is_possible = (dead >= 0) & (dead <= born) & (born <= _MOST_CHILDREN)
    records.set_aside(~is_possible, "record", "whose numbers of children are missing or impossible")
    weights = records.weights("record")
    dates = records.interviews("record", None)[1] if "interview" in records else None
    women = weights * _women_for_each(records)
    counts = {"women": women, "born": weights * born, "dead": weights * dead, "sampled": born}
    numbers, labels = records.groups()
    table = pd.DataFrame({START: age, **counts})[records.is_used].reset_index(drop=True)
    table = table.join(labels.take(numbers).reset_index(drop=True))
    if dates is not None:
        table[DATE] = records.dates_by_group(dates[records.is_used], numbers)[numbers]
        table[DATE] += HALF_A_MONTH
    return table, list(labels), records.understood("record")


def _refuse_impossible(table: pd.DataFrame) -> None:
    born, dead = table["born"].sum(), table["dead"].sum()
    if dead < _FEWEST_DEAD * born:
        raise InputError(f"hardly any children are dead by that column; {_IF_SHARES}")
    if dead > _MOST_DEAD * born:
        raise InputError(
            f"{dead / born:.0%} of the children would be dead; if that column holds the survivors, "
            "add --column surviving=NAME"
        )


def counts_of_children(source: Source, by: Sequence[str], **reading: Any) -> Tables:
    """The counts by first age, with any date of their own; the names of their groups; and what
    was read."""
    source = buffered(source)
    roles = set(reading.get("columns") or ())
    readers = [_from_table, _from_women] if roles <= set(TABLE.fields) else [_from_women]
    lacks = []
    for reader in readers if roles <= set(WOMEN.fields) else [_from_table]:
        try:
            table, groups, understood = reader(source, by, **reading)
            break
        except NotThisKind as lack:
            lacks.append(lack)
    else:
        raise lacks[0]
    with naming(source):
        _refuse_impossible(table)
    return table, groups, understood


def by_age_of_mothers(table: pd.DataFrame) -> pd.DataFrame:
    """The counts added up in five-year groups, under the labels 15-19 to 45-49."""
    sums = table.groupby(table[START] // 5 * 5)[[*COUNTS, "sampled"]].sum().reindex(brass.STARTS)
    return sums.set_axis([f"{start}-{start + 4}" for start in brass.STARTS])
