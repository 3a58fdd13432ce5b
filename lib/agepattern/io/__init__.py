"""Reading users' files and writing tables.

`sources` turns bytes into a grid of cells, `tables` turns a grid into a tidy table, and
`vocabulary` holds the words that both meet. `reader.read` runs them in order.
"""

from types import ModuleType

from .._moved import moved_attribute


def __getattr__(name: str) -> ModuleType:
    return moved_attribute(__name__, name)
