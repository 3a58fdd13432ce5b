"""Mend the records of people who break a rule, wherever they leave one sensible reading.

`table` lists the repairs with their reasons. `identity` settles each person's sex and date of
birth. `episodes` and `events` turn either layout into stays, and `stays` fits those between the
birth and the death. `ledger` keeps account of every change.
"""

from .episodes import repair_episodes
from .events import repair_events
from .ledger import Ledger, Study
from .table import DEATH_WINDOW, REPAIRS

__all__ = ["DEATH_WINDOW", "REPAIRS", "Ledger", "Study", "repair_episodes", "repair_events"]
