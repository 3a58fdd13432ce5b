"""The functions of `import agepattern as ap`. Each takes a path or a DataFrame, through `read`."""

from .checks import check
from .fits import fit, fit_groups
from .models import as_collection, calibrate, model_life_table
from .reading import read_counts
from .smoothing import smooth
from .tables import decompose, life_table

__all__ = [
    "as_collection",
    "calibrate",
    "check",
    "decompose",
    "fit",
    "fit_groups",
    "life_table",
    "model_life_table",
    "read_counts",
    "smooth",
]
