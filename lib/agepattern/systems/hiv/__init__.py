"""The HIV-calibrated model of Sharrow, Clark and Raftery (2014), and projection with it."""

from .system import INPUT_SETS, HivSystem, select_by_bic

__all__ = ["INPUT_SETS", "HivSystem", "select_by_bic"]
