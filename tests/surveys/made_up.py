"""Small inquiries whose answers can be worked by hand."""

import numpy as np
import pandas as pd

import agepattern as ap
from agepattern.core.notes import held_notes

JUNE_2020 = 12 * 120 + 6  # as a century month code
NUMBERS = ["year", "value", "se", "lower", "upper"]


def noted(function, *arguments, **options):
    """Its result, and the notes that it gave."""
    with held_notes() as notes:
        return function(*arguments, **options), notes


def said(*arguments, **options):
    """The warnings of `estimate`, as one text."""
    return " | ".join(map(str, noted(ap.estimate, *arguments, **options)[1]))


def children(months_ago, died=np.nan, **columns):
    """A birth history of June 2020, in which each child is a cluster."""
    table = pd.DataFrame({"birth": JUNE_2020 - np.asarray(months_ago), "age_at_death": died})
    return table.assign(**{"interview": JUNE_2020, "weight": 1, "cluster": table.index} | columns)


def ten_children(**columns):
    """Born five years ago. Six die, at 0, 0, 2, 11, 12 and 50 months."""
    return children([60] * 10, [0, 0, 2, 11, 12, 50, *[np.nan] * 4], **columns)


def jackknifed(statistic, table):
    """The statistic, and its standard error by leaving out each cluster in turn."""
    whole, clusters = np.array(statistic(table)), table["cluster"].unique()
    others = np.array([statistic(table[table["cluster"] != cluster]) for cluster in clusters])
    return whole, np.sqrt((len(clusters) - 1) / len(clusters) * ((others - whole) ** 2).sum(0))
