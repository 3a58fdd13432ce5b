"""Systems of families: the HMD's, INDEPTH's and a site's own.

`system` predicts from them. `build` and `pooled` calibrate them, as in 2013 and in 2009.
"""

from .system import (
    DISCRIMINANT_ORDER,
    Families,
    FamilySystem,
    discriminants_from_dict,
    discriminants_to_dict,
)

__all__ = [
    "DISCRIMINANT_ORDER",
    "Families",
    "FamilySystem",
    "discriminants_from_dict",
    "discriminants_to_dict",
]
