"""What the four templates share: checked parameters, notes, tables beside the page, provenance."""

import hashlib
import platform
import warnings
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from .. import notebook as cells
from ..errors import InputError, choose
from ..io.writer import write_table
from .run import parameter_names

_KERNEL_NAMES = {"In", "Out", "get_ipython", "exit", "quit", "open", "Report"}
_NUMBERS = ("seed", "jobs", "folds", "min_person_years")


class Report:
    """Made in a template's first cell after its parameters, from that cell's `globals()`."""

    def __init__(self, kind: str, namespace: dict[str, Any]) -> None:
        known = parameter_names(kind)
        # papermill only warns of a parameter that the template does not have.
        for name in sorted(namespace.keys() - _KERNEL_NAMES):
            if not name.startswith(("_", "PAPERMILL_")):
                choose("parameter", name, known)
        self.parameters = {name: namespace[name] for name in known}
        for name in _NUMBERS:
            if not isinstance(value := self.parameters.get(name, 0), int | float):
                raise InputError(f"the parameter {name} must be a number; got {value!r}")
        file = self.parameters.get("file")
        if "file" in known and not file:
            raise InputError("name the file to report on: as an argument, or as the parameter file")
        self.files = [file] if isinstance(file, str) else list(file or [])
        self.notes: list[str] = []
        cells.start()
        warnings.showwarning = lambda message, *_, **__: self.notes.append(str(message))

    def options(self, function: Any) -> dict[str, Any]:
        """The parameter `read_options`, checked against the function that will take it."""
        given = self.parameters["read_options"] or {}
        if not isinstance(given, dict):
            raise InputError("read_options must be a mapping of names to values")
        return {
            choose("read option", name, function.__kwdefaults__): v for name, v in given.items()
        }

    def understood(self, text: str) -> None:
        for file in self.files:
            text = text.replace(str(Path(file).parent / "_")[:-1] or "\0", "")
        cells.say(f"Read {text}.")

    def lead(self, default_title: str, findings: list[str]) -> None:
        """The title and the findings, then whatever the computation warned of."""
        cells.say(str(self.parameters["title"] or default_title), "h1")
        cells.say("Findings", "h2")
        cells.bullets(findings)
        if notes := list(dict.fromkeys(self.notes)):
            cells.say("Cautions", "h3")
            cells.bullets(notes[:25] + [f"and {len(notes) - 25} more"] * (len(notes) > 25))

    def path(self, name: str) -> str:
        return f"{self.parameters['tables']}-{name}"

    def table(
        self, name: str, table: pd.DataFrame, shown: pd.DataFrame | None = None, digits: int = 3
    ) -> None:
        """Save a table as CSV, and show it or a shorter view of it."""
        write_table(table, path := self.path(f"{name}.csv"))
        cells.show(table if shown is None else shown, digits)
        cells.say(f"In full: {Path(path).name}", "small")

    def provenance(self) -> None:
        rows = {}
        for file in self.files:
            with Path(file).open("rb") as stream:
                rows[f"SHA-256 of {Path(file).name}"] = hashlib.file_digest(
                    stream, "sha256"
                ).hexdigest()
        hidden = ("file", "tables", "title", "reference")
        rows |= {
            k: str(v) for k, v in self.parameters.items() if k not in hidden and v not in (None, {})
        }
        rows["versions"] = ", ".join(
            [
                f"Python {platform.python_version()}",
                *(f"{p} {version(p)}" for p in ("agepattern", "numpy", "scipy", "pandas")),
            ]
        )
        cells.show(pd.Series(rows))
