"""Model life table systems behind one protocol."""

from types import ModuleType

from .._moved import moved_attribute
from .base import System
from .hiv.projection import project
from .registry import SYSTEMS, get_system

__all__ = ["SYSTEMS", "System", "get_system", "project"]


def __getattr__(name: str) -> ModuleType:
    return moved_attribute(__name__, name)
