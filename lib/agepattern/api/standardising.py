"""Death rates that can be compared between populations of different ages."""

from pathlib import Path

import pandas as pd

from ..by_cause.results import counts_in_full
from ..core import frames
from ..core.ages import Ages
from ..core.dimensions import EXPOSURES, Role
from ..core.notes import Kind, warn
from ..core.schema import Schema
from ..core.wholes import place_columns, warn_of_absent_places, with_wholes
from ..errors import InputError, option, some
from ..io.second_file import reaching, through_read
from ..io.sources.opening import Source, source_name
from ..lifetable.counts import require_counts
from ..lifetable.standardised import STANDARDS, Standard, standardised
from .causes_of_death import causes_in, unknown_among_causes
from .reading import Data, as_table, read_table

TO_STANDARDISE = Schema(gaps=True, by_cause=True, ranges=True, marks_unknown=True)
_PEOPLE_ALONE = Schema(lone_counts=True, whole=True)


def standard_named(standard: str | Source) -> Standard:
    """One of the usual standards, or the people by age in a file."""
    if isinstance(standard, str) and standard.lower() in STANDARDS:
        return STANDARDS[standard.lower()]
    is_path = isinstance(standard, str | Path)
    if is_path and not Path(str(standard)).exists():
        raise InputError(
            f"the standard {str(standard)!r} is no file, and is not one of {some(STANDARDS)}"
        )
    with reaching(through_read(standard, "--measure", "person_years")):
        table = read_table(standard, schema=_PEOPLE_ALONE, quiet=True, measure="person_years")
    if sexes := table.names(Role.SEX):  # one standard serves both, so that they can be compared
        if len(set(table.groups.sexes)) > 1:
            warn(Kind.ASSUMED, "the standard is given by sex, and both together were used for each")
        table = table.summed_over(sexes)
    people = next((name for name in EXPOSURES if name in table), None)
    if len(table.groups) > 1 or not people:
        raise InputError(
            f"{source_name(standard)}: a standard population has one row for each age, with its "
            f"people. Choose one with --where or --column; {through_read(standard)}"
        )
    name = f"the standard in {Path(str(standard)).name}" if is_path else "the given standard"
    return Standard(name, Ages.parse(table.frame["age"]), tuple(table.frame[people]))


def standardise(
    source: Data,
    sex: str | None = None,
    *,
    standard: str | Source = "who",
    level: float = 0.95,
    whole: bool = False,
    group_causes: str | Source | None = None,
    share_unknown: bool = False,
    completeness: float | None = None,
) -> pd.DataFrame:
    """Age-standardised death rates, and standardised mortality ratios (SMRs) against the whole.

    Parameters
    ----------
    source : path, open file or DataFrame
        `deaths` with `person_years` or `at_risk`. Any causes of death get rows of their own,
        after those for all causes.
    sex : {"male", "female", "both"}, optional
        Selects that sex, or declares it.
    standard : {"who", "europe-2013"}, path or DataFrame
        The standard population. One of your own has ages and people, in any unit.
    level : float
        Of the confidence intervals.
    whole : bool
        Add rows for all the places together.
    group_causes, share_unknown
        As for `causes`.
    completeness : float, optional
        The share of deaths that is known to be recorded.

    Returns
    -------
    DataFrame
        Any groups, then deaths, rate, rate_lower, rate_upper, smr, smr_lower and smr_upper. Rates
        are per 100,000. The SMR is deaths over those expected at the rates of all the places
        together, in the same sex and period, so 1 is the whole's level.

    Notes
    -----
    A rate has Dobson's interval, and none below 10 deaths. An SMR has Byar's, or the exact one
    below 10 deaths, and the whole's rates are taken as known.

    References
    ----------
    Dobson, A. J., Kuulasmaa, K., Eberle, E. and Scherer, J. (1991). Confidence intervals for
    weighted sums of Poisson parameters. Statistics in Medicine 10, 457-462.

    Examples
    --------
    The south is older, so it has more deaths, though its rates are lower at every age:

    >>> import pandas as pd
    >>> counts = pd.DataFrame({
    ...     "district": ["North"] * 3 + ["South"] * 3,
    ...     "age": ["0-14", "15-64", "65+"] * 2,
    ...     "deaths": [8, 33, 30, 3, 24, 125],
    ...     "person_years": [4000, 5500, 500, 1500, 6000, 2500],
    ... })
    >>> standardise(counts)[["district", "deaths", "rate", "smr"]].round(2)
      district  deaths    rate   smr
    0    North    71.0  939.97  1.16
    1    South   152.0  726.40  0.94
    """
    reference = standard_named(standard)
    table = as_table(source, sex, TO_STANDARDISE, completeness=completeness)
    require_counts(table, "standardising")
    remarks = []
    if table.by_cause or group_causes is not None or share_unknown:
        if table.by_cause and (said := unknown_among_causes(table)):
            pool = option("pool", table.by_cause.names(Role.CAUSE)[0])
            raise InputError(
                f"{said}, so those causes have no rate. To put a number in their place, add "
                f"--relabel MARK=NUMBER, or --missing-as-zero; for all causes together, add {pool}"
            )
        is_of_one_cause = bool(table.names(Role.CAUSE)) and Kind.SOME_CAUSES in {
            note.kind for note in table.notes
        }
        causes, of_unknown = causes_in(table, group_causes, share_unknown)
        table, remarks = counts_in_full(causes), [of_unknown] if of_unknown else []
        if is_of_one_cause:  # a row for all causes would be that cause's again
            table = table.only(~table.groups.are_totals(table.names(Role.CAUSE)))
    places = place_columns(table)
    if whole:
        table = with_wholes(table, places)
        warn_of_absent_places(table, places)
    result = frames.with_meaning(
        standardised(table, reference, level), table.dimensions, table.facts
    )
    against = "SMRs are against all the places together, in the same sex and period"
    if not places:
        against = "no column holds several places, so each group is its own whole, with an SMR of 1"
    result.attrs["remark"] = "; ".join(
        [f"rates per 100,000 on {reference.name}", against, *remarks]
    )
    return result
