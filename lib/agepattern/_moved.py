"""Import paths of earlier releases, each of which gives the module that now does its job."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "cli.pages": "cli.reports",
    "io.cells": "io.tables.numbers",
    "io.checks": "io.tables.checks",
    "io.datasets": "datasets.collections",
    "io.external": "datasets.external",
    "io.formats": "io.sources.frames",
    "io.layout": "io.tables.layout",
    "io.limits": "io.sources.limits",
    "io.names": "io.vocabulary",
    "io.published": "datasets.published",
    "io.reshape": "io.tables.reshape",
    "io.rfiles": "io.sources.rfiles",
    "io.rows": "io.tables.rows",
    "io.sheet": "io.sources.sheet",
    "io.source": "io.sources.opening",
    "io.text": "io.sources.text",
    "reports.book": "book",
    "reports.cells": "notebook",
    "reports.explorers": "explorers",
    "systems.build": "systems.families.build",
    "systems.classic": "systems.comparators.classic",
    "systems.logit": "systems.comparators.logit",
    "systems.logquad": "systems.comparators.logquad",
    "systems.neighbourhoods": "systems.continuous.first_calibration",
    "systems.pooled": "systems.families.pooled",
    "systems.projection": "systems.hiv.projection",
}
_PREFIX = "agepattern."


class _MovedModules(MetaPathFinder, Loader):
    """Both paths give one module object, so its classes, caches and settings are shared."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name.startswith(_PREFIX) and name.removeprefix(_PREFIX) in MOVED:
            return ModuleSpec(name, self)
        return None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__
        sys.modules[old] = import_module(_PREFIX + MOVED[old.removeprefix(_PREFIX)])


def keep_old_paths() -> None:
    sys.meta_path.append(_MovedModules())


def moved_attribute(package: str, name: str) -> ModuleType:
    """A moved module as an attribute of its old package, as in `agepattern.io.datasets`."""
    if f"{package}.{name}".removeprefix(_PREFIX) not in MOVED:
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    return import_module(f"{package}.{name}")
