"""One set of inputs through many systems."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from ..datasets import external
from ..errors import InputError, collected_warnings
from .registry import CLASSIC, SYSTEMS, get_system


def side_by_side(
    sex: str, systems: Iterable[str] = SYSTEMS, **inputs: Any
) -> tuple[dict[str, pd.DataFrame], pd.Series]:
    """Each system's life table from those inputs that it takes, and a note on what it did.

    A system that cannot use them has a note and no table. Nothing is downloaded.
    """
    tables, notes = {}, {}
    for name in systems:
        if name in CLASSIC and not external.local_path("MLTlookup.rda"):
            notes[name] = "not shown: run `agepattern data` to get its tables"
            continue
        system = get_system(name)
        own = {
            k: v
            for k, v in inputs.items()
            if v is not None and k in system.accepts and not k.endswith("_se")
        }
        try:
            with collected_warnings() as caught:
                tables[name] = system.life_table(sex, **own)
            said = [f"from {', '.join(own)}", tables[name].attrs["remark"].partition(", ")[2]]
            notes[name] = "; ".join(
                filter(None, said + [str(w.message).split(";")[0] for w in caught])
            )
        except InputError as error:
            notes[name] = f"not shown: {error}"
    return tables, pd.Series(notes, name="note")
