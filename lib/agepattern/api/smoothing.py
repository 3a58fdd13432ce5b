"""Life tables from few deaths."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from ..comparison.places import places_of
from ..core import frames
from ..core.dimensions import HIV_INPUTS
from ..core.schema import Schema
from ..core.table import AgeTable
from ..core.wholes import warn_of_absent_places
from ..io.reader import listed
from ..io.sources.opening import Source
from ..lifetable import core
from ..lifetable.completeness import with_uncertain_share
from ..lifetable.counts import observed_rates
from ..smoothing import Smoother
from ..smoothing.group_inputs import numeric_inputs
from ..systems import get_system
from ..systems.continuous import ContinuousSystem
from .checks import pass_on_doubts
from .models import named_inputs, with_files_read
from .reading import Data, as_table, conventions_named


def _prior() -> ContinuousSystem:
    system = get_system("continuous")
    assert isinstance(system, ContinuousSystem)
    return system


def smoothing_schema() -> Schema:
    """Ages may be missing from a file that will be smoothed, and its columns may give inputs."""
    return Schema(
        inputs=tuple(numeric_inputs(_prior())), gaps=True, ranges=True, marks_unknown=True
    )


def smoother_for(
    source: Data,
    sex: str | None = None,
    share: str | Sequence[str] | None = None,
    completeness: float | None = None,
    conventions: core.Conventions | str = "default",
    whole: bool = False,
    **inputs: Any,
) -> Smoother:
    """The data read and ready to be smoothed, for `smooth` and its report alike."""
    table, system = as_table(source, sex, smoothing_schema(), completeness=completeness), _prior()
    read_files, rules = partial(with_files_read, system), conventions_named(conventions)
    return Smoother(system, table, inputs, read_files, listed(share), rules, whole)


def own_counts(smoother: Smoother) -> AgeTable:
    """The file's counts without any whole that was added, for the checks."""
    return smoother.counts.only(smoother.is_own)


def hiv_given(smoother: Smoother) -> pd.DataFrame:
    """What the model was told of the epidemic in each of the file's groups, for the checks."""
    given = pd.DataFrame({name: smoother.given(name) for name in HIV_INPUTS}, dtype=float)
    return given[smoother.is_own]


def un_places(smoother: Smoother, named: str | None = None) -> list[str | None]:
    """The country or region to compare each group with: the one `named`, or else its own."""
    countries, regions = smoother.given("country"), smoother.given("region")
    return places_of(smoother.groups, smoother.system.places, countries, regions, named)


def smooth(
    source: Data,
    sex: str | None = None,
    *,
    level: float | None = None,
    share: str | Sequence[str] | None = None,
    whole: bool = False,
    indicators: bool = False,
    completeness: float | None = None,
    completeness_se: float | None = None,
    conventions: core.Conventions | str = "default",
    e0: float | None = None,
    q1: float | None = None,
    q5: float | None = None,
    q45: float | None = None,
    prevalence: float | None = None,
    art: float | None = None,
    year: float | None = None,
    region: str | None = None,
    country: str | int | None = None,
    q: Mapping[str, float] | None = None,
    schedule: Mapping[str, float] | Source | None = None,
    reference: Source | None = None,
    e0_se: float | None = None,
    q1_se: float | None = None,
    q5_se: float | None = None,
    q45_se: float | None = None,
    prevalence_se: float | None = None,
    art_se: float | None = None,
    **inputs: Any,
) -> pd.DataFrame:
    """The life table that best combines counts with what is known of the world's mortality.

    The continuous model is the prior and the counts are the evidence. With no exposure the result
    is the model's table, and with many deaths it is the observed one.

    Parameters
    ----------
    source : path, open file or DataFrame
        `deaths` with `person_years` or `at_risk`, on any ages. Ages may be missing.
    sex : {"male", "female", "both"}, optional
        Selects that sex, or declares it. With no sex at all, the counts are of both.
    level : float, optional
        Add posterior intervals at this level, such as 0.95.
    share : str or list of str, optional
        Estimate the groups that differ only in these columns in one model, with their sexes. It has
        a common pattern that moves from year to year, and a lasting effect for each area.
    whole : bool
        Add rows for all the places together, labelled "All", unless the file has such a total.
    indicators : bool
        Return only e0, q1 (1q0), q5 (5q0) and q45 (45q15), a row for each group.
    completeness : float, optional
        The share of deaths that is known to be recorded.
    completeness_se : float, optional
        Its standard error, as `estimate` gives it. It widens the intervals.
    conventions : str or Conventions
        How rates become a life table.
    e0, q1, q5, q45, prevalence, art, year, region, country, q, schedule, reference
        What else is known, as for `model_life_table`. A column of the same name gives each group
        its own value.
    e0_se, q1_se, q5_se, q45_se, prevalence_se, art_se : float, optional
        Standard errors. An indicator that has none is met exactly.
    **inputs
        Any other input of the continuous system.

    Returns
    -------
    DataFrame
        As `life_table`, on the source's ages. If these stop short, an open group is added.

    References
    ----------
    The prior does the work of a standard schedule in de Beer, J. (2012). Smoothing and projecting
    age-specific probabilities of death by TOPALS. Demographic Research 27, 543-592. The posterior
    is approximated as in Tierney, L. and Kadane, J. (1986). Accurate approximations for posterior
    moments and marginal densities. Journal of the American Statistical Association 81, 82-86.

    Examples
    --------
    A village with no deaths below age 45 still gets a rate at every age:

    >>> import pandas as pd
    >>> village = pd.DataFrame({
    ...     "age": ["0", "1-4", "5-14", "15-44", "45-64", "65+"],
    ...     "deaths": [0, 0, 0, 0, 2, 6],
    ...     "person_years": [25, 95, 210, 480, 190, 90],
    ... })
    >>> table = smooth(village, "female", country="Peru", year=2015)
    >>> bool((table["mx"] > 0).all()), round(table["ex"][0])
    (True, 78)
    """
    inputs = named_inputs(locals()) | inputs
    smoother = smoother_for(source, sex, share, completeness, conventions, whole, **inputs)
    if whole:
        warn_of_absent_places(smoother.counts, smoother.places)
    schedules = smoother.schedules(with_draws=level is not None)
    schedules = with_uncertain_share(schedules, completeness, completeness_se)
    result = schedules.indicators(level) if indicators else schedules.life_table(level).frame
    pass_on_doubts(own_counts(smoother), hiv_given(smoother))
    result = frames.with_meaning(result, smoother.groups.dimensions, smoother.groups.facts)
    result.attrs["remark"] = smoother.remark()
    if not indicators:
        frames.carry_rates(result, smoother.counts, observed_rates(smoother.counts))
    return result
