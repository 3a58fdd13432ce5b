"""Keep an identifier that has strayed into the column of sites out of a report."""

from dataclasses import replace

import pandas as pd

from ..surveillance import Exposure


def with_lone_sites_unnamed(result: Exposure) -> tuple[Exposure, list[str]]:
    """The result with a number for each site of one person or none, and the names withheld.

    Such a site, among others, usually comes of a row whose columns are shifted.
    """
    assert result.episodes is not None
    tables = (result.counts, result.effect, result.problems)
    sites = pd.concat(table["site"].dropna().astype(str) for table in tables).unique()
    people = result.episodes["id"].groupby(result.episodes["site"].astype(str)).nunique()
    lone = [site for site in sites if site and people.get(site, 0) <= 1 and len(sites) > 1]
    numbered = {site: f"unnamed site {i}" for i, site in enumerate(lone, 1)}

    def renamed(table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(site=table["site"].astype(str).replace(numbered)) if lone else table

    counts, effect, episodes = map(renamed, (result.counts, result.effect, result.episodes))
    return replace(result, counts=counts, effect=effect, episodes=episodes), lone
