"""What repairing and setting aside do to a site's rates."""

import numpy as np
import pandas as pd

from ..errors import InputError, collected_warnings, counted, some, warn
from ..lifetable import indicators
from ..lifetable.tables import tabulate

INDICATORS = ("deaths", "person_years", "crude_rate", "q1", "q5", "q45", "e0")
IMBALANCE = 0.02  # between the shares of deaths and of exposure that were set aside
_COUNTS = ["deaths", "person_years"]


def _indicators(counts: pd.DataFrame) -> pd.DataFrame:
    """By site, for both sexes and all years."""
    totals = counts.groupby("site")[_COUNTS].sum()
    totals["crude_rate"] = totals["deaths"] / totals["person_years"]
    try:
        with collected_warnings():  # these tables are only a summary
            totals = totals.join(indicators(tabulate(counts)).set_index("site"))
    except InputError:
        pass  # there are no deaths
    return totals.reindex(columns=list(INDICATORS))


def effect(strict: pd.DataFrame, repaired: pd.DataFrame) -> pd.DataFrame:
    """Each site's indicators, strict beside repaired, from counts by site and age."""
    sides = {"strict": _indicators(strict), "repaired": _indicators(repaired)}
    table = pd.concat({name: side.stack(future_stack=True) for name, side in sides.items()}, axis=1)
    return table.rename_axis(["site", "indicator"]).reset_index()


def _kept(counts: pd.DataFrame) -> pd.DataFrame:
    infants = counts[counts["age"] == "0"].groupby("site")[_COUNTS].sum().add_prefix("infant_")
    return counts.groupby("site")[_COUNTS].sum().join(infants)


def warn_of_imbalance(used: pd.DataFrame, repaired: pd.DataFrame, losses: pd.DataFrame) -> None:
    """Compare the shares of deaths and of exposure that are missing from the counts `used`.

    The whole is what the repaired counts hold, and the `losses` that even they lack.
    """
    whole = _kept(repaired).add(losses, fill_value=0)
    lost = 1 - _kept(used).reindex(whole.index).fillna(0) / whole
    for prefix, where in (("", ""), ("infant_", " in infancy")):
        deaths, years = (np.maximum(lost[prefix + name], 0) for name in _COUNTS)
        apart = lost.index[(deaths - years).abs() > IMBALANCE]
        if len(apart):
            shares = (f"{site}, {deaths[site]:.1%} against {years[site]:.1%}" for site in apart)
            warn(
                f"deaths and exposure{where} were set aside in different shares, so the rates may "
                f"be biased ({some(shares, 3).replace('%, ', '%; ')})"
            )


def warn_of_losses(losses: pd.DataFrame, deaths_used: float) -> None:
    """Say what the shares cannot show."""
    total = losses.sum()
    if total["years_kept"]:
        warn(
            f"{counted(total['deaths'], 'death')} had to be set aside, while "
            f"{total['years_kept']:,.1f} person-years that the same people lived earlier were "
            f"kept; counting them would add up to {total['deaths'] / max(deaths_used, 1):.1%} to "
            "the death rate"
        )
    if total["unknown_stays"]:
        warn(
            f"{counted(total['unknown_stays'], 'stay')} of unknown length had to be set aside, "
            "and no total includes their person-years; if they lasted to the end of the study, "
            "give that date with --censor"
        )
