"""What censuses and surveys say, and how well they agree."""

import numpy as np
import pandas as pd

from ...comparison import Interval
from ...core.ages import parse_age
from ...errors import counted
from ...lifetable.core import INDICATORS
from ...plots.surveys import METHOD_NAMES
from ...surveys.joining import METHOD_ERRORS
from .words import SEX_WORDS, listed, number, with_interval

_DYING = {
    "q5": "deaths before age 5 per 1,000 births",
    "q 15-49": "deaths before 50 per 1,000 people aged 15",
    "q45": "deaths before 60 per 1,000 people aged 15",
}
_AGREEING = 2  # standard errors
_ADULT_AGE = 15


def _for(sex: str) -> str:
    return "" if sex == "both" else f" for {SEX_WORDS[sex]}"


def _figure(row: pd.Series) -> str:
    found = Interval(*row[["value", "lower", "upper"]])
    return with_interval("q", found) if np.isfinite(found).all() else number("q", found.estimate)


def of_sources(shown: pd.DataFrame) -> list[str]:
    """The latest estimate that was used from each inquiry, and of one sex the earliest too."""
    sentences = []
    used, keys = shown[shown["is_used"]], ["inquiry", "method", "indicator"]
    last_years = used.groupby([*keys, "sex"])["year"].transform("max")
    for (_, method, name, last_year), own in used.groupby([*keys, last_years]):
        latest = own[own["year"] == last_year]
        figures = " and ".join(_figure(row) + _for(row["sex"]) for _, row in latest.iterrows())
        said = (
            f"By {METHOD_NAMES.get(str(method), 'the estimates given')}, {_DYING[str(name)]} "
            f"around {int(latest['year'].iloc[0])} were {figures}."
        )
        first = own.loc[own["year"].idxmin()]
        if own["sex"].nunique() == 1 and first["year"] < last_year:
            said += f" Around {int(first['year'])} they were {_figure(first)}."
        sentences.append(said)
    if used["method"].isin(METHOD_ERRORS).any():
        sentences.append(
            "The intervals from histories and from children ever born allow for sampling alone. "
            "The life tables also allow for each method's own errors."
        )
    return sentences


def _share(row: pd.Series) -> str:
    said = f"{row['value']:.0%}{_for(row['sex'])}"
    if row[["lower", "upper"]].isna().any():
        return said
    return f"{said} (95% interval {row['lower']:.0%} to {row['upper']:.0%})"


def of_registration(rows: pd.DataFrame) -> list[str]:
    """A sentence for each pair of censuses."""
    means = rows[(rows["method"] == "mean") & (rows["indicator"] == "completeness")]
    sentences = [
        f"Around {int(own['year'].iloc[0])}, the share of adults' deaths that was registered or "
        f"reported is about {' and '.join(_share(row) for _, row in own.iterrows())}."
        for _, own in means.groupby(["year", "inquiry"])
    ]
    if means["upper"].notna().any():
        sentences[-1] += " Real censuses allow no narrower interval."
    if (means[["value", "upper"]] > 1).any(axis=None):
        sentences[-1] += (
            " A share over 100% means that the censuses count people less fully than deaths are "
            "counted."
        )
    return sentences


def _ages_of(indicator: str) -> tuple[float, float] | None:
    """Where a probability such as q5 or q 5-14 starts and ends."""
    return INDICATORS.get(indicator) or parse_age(indicator.removeprefix("q "))


def of_agreement(used: pd.DataFrame) -> list[str]:
    """`used` has the estimates of all the life tables, with each one's surprise."""
    distinct = used.loc[
        used["surprise"]
        .abs()
        .groupby([used[x] for x in ("inquiry", "sex", "indicator", "year")])
        .idxmin()
    ]
    odd = distinct[distinct["surprise"].abs() > _AGREEING]
    said = f"The life tables join {counted(len(distinct), 'estimate')}"
    sentences = [f"{said}, which agree within the errors of their samples and methods."]
    if distinct["inquiry"].nunique() == 1:
        sentences = [f"{said} from one source, so there is nothing to check it against."]
    if len(odd):
        names = (
            f"{row.indicator}{_for(row.sex)} in {int(row.year)} by "
            f"{METHOD_NAMES.get(row.method, 'another method')}, which is "
            f"{'high' if row.surprise > 0 else 'low'}"
            for row in odd.itertuples()
        )
        these = "This stands" if len(odd) == 1 else "These stand"
        sentences = [f"{said}. {these} out from the rest: {listed(names)}."]
    starts, ends = np.array([_ages_of(name) for name in used["indicator"]]).T
    has_children, has_adults = starts.min() < _ADULT_AGE, ends.max() > _ADULT_AGE
    for whom, is_known in (("children", has_children), ("adults", has_adults)):
        if not is_known:
            sentences.append(
                f"No estimate is of {whom}, so their mortality comes from the model alone."
            )
    return sentences
