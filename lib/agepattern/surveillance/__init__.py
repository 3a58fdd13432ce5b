"""From a surveillance site's individual records to deaths, person-years and site periods."""

from .periods import plausible, screen, site_periods
from .pipeline import Exposure, NoUsableRecords, exposure
from .trend import out_of_trend

__all__ = [
    "out_of_trend",
    "Exposure",
    "NoUsableRecords",
    "exposure",
    "plausible",
    "screen",
    "site_periods",
]
