"""Figures. Each function takes a result and returns its matplotlib axes."""

from . import fits, methods, systems, tables
from .style import by_age, log_axis, middles, panels, use_style

__all__ = [
    "by_age",
    "fits",
    "log_axis",
    "methods",
    "middles",
    "panels",
    "systems",
    "tables",
    "use_style",
]
