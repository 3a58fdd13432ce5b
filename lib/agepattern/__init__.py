"""The age pattern of human mortality: life tables, Bayesian laws and model life tables."""

from importlib.metadata import version

from ._moved import keep_old_paths
from .api import (
    as_collection,
    calibrate,
    check,
    decompose,
    fit,
    fit_groups,
    life_table,
    model_life_table,
    smooth,
)
from .datasets.published import published
from .errors import AgePatternWarning, ConvergenceWarning, InputError
from .fitting import compare_fits, load_fit
from .io.reader import read
from .surveillance import exposure
from .systems import get_system

keep_old_paths()

__version__ = version("agepattern")
__all__ = [
    "AgePatternWarning",
    "ConvergenceWarning",
    "InputError",
    "as_collection",
    "calibrate",
    "check",
    "compare_fits",
    "decompose",
    "exposure",
    "fit",
    "fit_groups",
    "get_system",
    "life_table",
    "load_fit",
    "model_life_table",
    "published",
    "read",
    "smooth",
]
