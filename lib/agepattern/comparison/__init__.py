"""Estimates set against each other and against the UN's: over time, by sex and by area."""

from .differences import Difference, between_sexes, over_time
from .groups import Group, Interval, latest, series

__all__ = ["Difference", "Group", "Interval", "between_sexes", "latest", "over_time", "series"]
