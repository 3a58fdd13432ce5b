"""Causes of death."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from ..by_cause import Causes, results
from ..by_cause.grouping import grouped
from ..by_cause.hump import beside_hump, chosen_causes
from ..core import frames
from ..core.dimensions import HIDDEN
from ..core.notes import Kind, unused, warn
from ..core.schema import Schema
from ..core.table import AgeTable
from ..errors import InputError, counted, some
from ..io.reader import listed
from ..io.sources.opening import Source
from ..lifetable import core
from .fits import Priors, fit_groups
from .reading import Data, as_table, conventions_named, read_table

OF_CAUSES = Schema(lone_counts=True, by_cause=True, needs_causes=True)


def unknown_among_causes(table: AgeTable) -> str:
    """How many counts of single causes are suppressed or blank, in words; or nothing."""
    detail = table.by_cause
    if not detail or HIDDEN not in detail or not (is_hidden := detail.frame[HIDDEN] > 0).any():
        return ""
    groups = detail.groups.in_brackets(detail.group_numbers[is_hidden.to_numpy()])
    return f"the deaths are suppressed or missing in {counted(is_hidden.sum(), 'row')}{groups}"


def causes_in(
    table: AgeTable, group_causes: str | Source | None = None, share_unknown: bool = False
) -> tuple[Causes, str]:
    """A table's causes as the user wants them, and a remark on those that are unknown."""
    found = Causes.of(table)
    if said := unknown_among_causes(table):
        warn(
            Kind.ASSUMED,
            f"{said}, and were taken at the least that they can be, so those causes are "
            "understated",
            grave=True,
        )
    remark = found.of_unknown(share_unknown)
    found = found.with_unknown_shared() if share_unknown else found
    if group_causes is not None:
        found = found.renamed(grouped(found.spellings, group_causes))
    return found, remark


def _beside_humps(
    found: Causes, wanted: Sequence[str], level: float, seed: int, priors: Priors | None
) -> tuple[pd.DataFrame, str]:
    table, is_named = found.table, chosen_causes(found, wanted)
    if "person_years" not in table:
        raise InputError("the hump is fitted to deaths and person-years; give a population as well")
    fits = fit_groups(table, seed=seed, priors=priors)
    pieces = {
        group: beside_hump(found, group, fits[labels], is_named, level)
        for group, labels in enumerate(table.groups.keys)
        if labels in fits
    }
    rows = pd.concat(pieces)
    labels = table.groups.labels.take(rows.index.get_level_values(0)).reset_index(drop=True)
    names = some((name for name, own in zip(found.names, is_named, strict=True) if own), 8)
    said = f"deaths in the Heligman-Pollard hump, beside those of {names}"
    return pd.concat([labels, rows.reset_index(drop=True)], axis=1), said


def causes(
    source: Data,
    *more: Source,
    sex: str | None = None,
    level: float | None = None,
    group_causes: str | Source | None = None,
    share_unknown: bool = False,
    by_age: bool = False,
    hump: bool = False,
    cause: str | Sequence[str] | None = None,
    seed: int = 0,
    priors: Priors | None = None,
    completeness: float | None = None,
    conventions: core.Conventions | str = "default",
    **reading: Any,
) -> pd.DataFrame:
    """For each cause of death: its share, the probability of dying of it, and life without it.

    Parameters
    ----------
    source, *more : path, open file or DataFrame
        Deaths or rates with a column of causes, or with a column for each cause; a row for each
        death; or surveillance records. The population may be in another file.
    sex : {"male", "female", "both"}, optional
        Selects that sex, or declares it.
    level : float, optional
        Add intervals at this level, such as 0.95. It needs counts.
    group_causes : "chapters", path or DataFrame, optional
        Join ICD-10 codes into their chapters, or join causes by a table of two columns: a cause or
        a range of codes, and its group.
    share_unknown : bool
        Share the deaths of unknown cause among the others, within age and sex.
    by_age : bool
        Give each cause's deaths and death rate at each age instead.
    hump : bool
        Give instead the deaths in the hump of a Heligman-Pollard fit to all causes, by age, beside
        those of HIV and tuberculosis.
    cause : str or list of str, optional
        Other causes to set beside the hump.
    seed, priors
        For that fit, as in `fit`.
    completeness : float, optional
        The share of deaths that is known to be recorded.
    conventions : str or Conventions
        How rates become a life table.
    **reading
        Options of `read`, such as ``pool="district"``.

    Returns
    -------
    DataFrame
        Any groups, then cause, deaths, share, probability, e0_without and gain, and then any
        intervals. The gain is e0_without less the actual life expectancy, in years. With no
        population there are only deaths and shares.

    Notes
    -----
    Removing a cause assumes that the causes are independent: that those who would be saved have the
    same other risks as everyone else. Gains do not add up over causes.

    References
    ----------
    Preston, S., Heuveline, P. and Guillot, M. (2001). Demography: Measuring and Modeling Population
    Processes, chapter 4.

    Examples
    --------
    >>> import agepattern as ap
    >>> found = causes(ap.published("us_females_1991_neoplasms"), sex="female")
    >>> found[["cause", "probability", "gain"]].round(2)[1:]
           cause  probability  gain
    1  neoplasms         0.21  3.53
    """
    if by_age and hump:
        raise InputError("--hump is by age already; leave --by-age out")
    if cause and not hump:
        raise InputError("--cause names the causes to set beside the hump; add --hump")
    for name, value in {"seed": seed, "prior": priors}.items():
        if value and not hump:
            unused(name, "it is for the fit of --hump")
    if more or reading:
        assert not isinstance(source, AgeTable)
        reading.setdefault("quiet", isinstance(source, pd.DataFrame))
        source = read_table(source, *more, schema=OF_CAUSES, sex=sex, **reading)
    rules = conventions_named(conventions)
    table = as_table(source, sex, OF_CAUSES, rules, completeness)
    found, remark = causes_in(table, group_causes, share_unknown)
    if hump:
        result, said = _beside_humps(found, listed(cause), level or 0.95, seed, priors)
    elif by_age:
        result, said = results.rates_by_age(found, rules, level), "rates per person-year"
    else:
        result, said = results.summary(found, rules, level), results.INDEPENDENCE
        if result["probability"].isna().all():
            said = "with no population there are only deaths and shares"
    result = frames.with_meaning(result, table.dimensions, table.facts)
    result.attrs["remark"] = f"{remark or 'no death is marked as of unknown cause'}; {said}"
    return result
