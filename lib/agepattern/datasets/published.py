"""Tables printed in the papers. They ship with the package; docs/data.md cites each."""

import pandas as pd

from ..errors import choose
from ..storage import shipped


def published(name: str) -> pd.DataFrame:
    """A published table by name, such as "agincourt_counts"."""
    folder = shipped("data", "published")
    choose("published table", name, sorted(path.stem for path in folder.glob("*.csv")))
    return pd.read_csv(folder / f"{name}.csv", dtype={"age": str}, encoding="utf-8")
