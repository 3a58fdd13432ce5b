"""Published tables against computed ones."""

from .compare import compare
from .held import ReplicationError

__all__ = ["ReplicationError", "compare"]
