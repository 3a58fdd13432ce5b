"""Checks of a user's data: age heaping, and the age pattern against the world's tables."""

from .findings import EVEN_LOSS, check_table, doubts_in

__all__ = ["EVEN_LOSS", "check_table", "doubts_in"]
