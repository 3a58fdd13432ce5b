"""What the templates share: checked parameters, notes, tables beside the page, provenance."""

import hashlib
import platform
import warnings
from collections.abc import Callable
from html import escape
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from .. import notebook as cells
from .._support.guard import Guard, note_input
from .._support.messages import pass_messages_on, tell
from .._support.storage import atomic, shipped
from ..core.notes import Kind, Note, note_of, unused
from ..errors import InputError, choose, counted
from ..io.writer import csv_text, write_table
from .findings.words import capital
from .parts import show_list, show_table
from .privacy import with_sites_unnamed
from .suppression import Suppression
from .templates import CONFIDENTIAL, parameter_names

_KERNEL_NAMES = {"In", "Out", "get_ipython", "exit", "quit", "open", "Report"}
_GRAVE_HEADING = "Read this first: the results may be far wrong"
_NUMBERS = ("seed", "jobs", "folds", "min_person_years")


class Report:
    """Made in a template's first cell after its parameters, from that cell's `globals()`."""

    def __init__(self, kind: str, namespace: dict[str, Any]) -> None:
        known = parameter_names(kind)
        # papermill only warns of a parameter that the template does not have.
        for name in sorted(namespace.keys() - _KERNEL_NAMES):
            if not name.startswith(("_", "PAPERMILL_")):
                choose("parameter", name, known)
        # A user's copy of an earlier template lacks the newer parameters.
        self.parameters = {name: namespace[name] for name in known if name in namespace}
        for name in _NUMBERS:
            if not isinstance(value := self.parameters.get(name, 0), int | float):
                raise InputError(f"the parameter {name} must be a number; got {value!r}")
        file = self.parameters.get("file")
        if "file" in known and not file:
            raise InputError("name the file to report on: as an argument, or as the parameter file")
        self.files = [file] if isinstance(file, str) else list(file or [])
        least = self.parameters.get("suppress")
        self.suppression = None if least is None else Suppression(least)
        self.notes: list[Note] = []
        self._left_out: set[Kind] = set()
        self._told: set[Note] = set()
        self.guard = Guard.for_this_process()
        for file in self.files:
            note_input(file)
        cells.start()
        pass_messages_on()
        warnings.showwarning = lambda message, *_, **__: self.notes.append(note_of(message))

    def options(self, *functions: Any) -> dict[str, Any]:
        """The parameter `read_options`, checked against the functions that will take it."""
        given = self.parameters["read_options"] or {}
        if not isinstance(given, dict):
            raise InputError("read_options must be a mapping of names to values")
        known = [name for function in functions for name in function.__kwdefaults__]
        return {choose("read option", name, known): value for name, value in given.items()}

    def _without_folders(self, text: str) -> str:
        """A page is passed on, and a path tells of its owner's machine."""
        for file in sorted(self.guard.inputs.values(), key=len, reverse=True):
            text = text.replace(file, Path(file).name)
        return text

    def understood(self, text: str) -> None:
        cells.say(self._safe(f"Read {self._without_folders(text)}."))
        if self.suppression:
            cells.say(self.suppression.explanation)

    def _safe(self, text: str) -> str:
        return self.suppression.in_text(text) if self.suppression else text

    def publishable(self, counts: pd.DataFrame) -> pd.DataFrame:
        """A table with counts in it, as it may be shown or saved."""
        return self.suppression.in_table(counts) if self.suppression else counts

    @property
    def has_grave_note(self) -> bool:
        return any(note.grave for note in self.notes)

    def leave_out(self, *kinds: Kind) -> None:
        """Keep the warnings of these kinds off the page, because the findings say the same."""
        self._left_out.update(kinds)

    def had_no_effect(self, name: str, reason: object) -> None:
        """Say so of this parameter, if it was given."""
        if self.parameters.get(name):
            unused(name, str(reason))

    def withhold(self, sites: list[str]) -> None:
        """Take the names of these sites out of the warnings, and say why."""
        self.notes = [with_sites_unnamed(note, sites) for note in self.notes]
        if sites:
            said = (
                f"there is one person or none at {counted(len(sites), 'site')}, so columns may be "
                "shifted; such a site is left unnamed here, since its name may be an identifier"
            )
            self.notes.append(Note(Kind.ASSUMED, said))

    def _tell(self, heading: str, sentences: list[str]) -> None:
        if heading and sentences:
            cells.say(heading, "h3")
        if sentences:
            cells.bullets([self._safe(sentence) for sentence in sentences])

    def lead(
        self,
        default_title: str,
        findings: list[str] | dict[str, list[str]],
        figure: Callable[[], object] | None = None,
        after_figure: dict[str, list[str]] | None = None,
    ) -> None:
        """The title, any grave warning, the findings (perhaps by heading) and other warnings."""
        shown = self._new_notes()
        grave = [self._as_sentence(note) for note in shown if note.grave]
        cells.say(str(self.parameters["title"] or default_title), "h1")
        cells.say("Findings", "h2")
        parts = findings if isinstance(findings, dict) else {"": findings}
        if grave and "" in parts:
            parts = {"Results": parts[""]}
        for heading, sentences in ({_GRAVE_HEADING: grave} | parts).items():
            self._tell(heading, sentences)
        if figure:
            figure()
        for heading, sentences in (after_figure or {}).items():
            self._tell(heading, sentences)
        self._caution([note for note in shown if not note.grave], "Cautions")

    def _new_notes(self) -> list[Note]:
        """Those that the page has yet to show. The terminal gets any that its user must act on."""
        notes = [note for note in dict.fromkeys(self.notes) if note not in self._told]
        self._told.update(notes)
        for note in notes:
            if note.grave or note.kind is Kind.NO_EFFECT or self.suppression:
                tell(f"warning: {note}")
        return [note for note in notes if note.kind not in self._left_out]

    def _caution(self, notes: list[Note], heading: str) -> None:
        cautions = [self._as_sentence(note) for note in notes]
        if cautions and self.suppression:
            cautions = [
                f"Whoever made this page was given {counted(len(cautions), 'warning')} about the "
                "data. A warning may quote a count, so none is repeated here."
            ]
        if cautions:
            cells.say(heading, "h3")
            show_list(cautions)

    def _as_sentence(self, note: Note) -> str:
        return f"{capital(self._without_folders(str(note)))}."

    def path(self, name: str) -> str:
        return f"{self.parameters['tables']}-{name}"

    def save(self, name: str, table: pd.DataFrame) -> None:
        """Write a table as CSV beside the page, and say so."""
        write_table(table, path := self.path(f"{name}.csv"))
        cells.show_html(f'<p class="caption">In full: {escape(Path(path).name)}</p>', path)

    def save_confidential(self, name: str, table: pd.DataFrame) -> str:
        """Write rows about individuals, for their owner's eyes alone. Returns the file's name."""
        with atomic(path := self.path(f"{CONFIDENTIAL}-{name}.csv"), private=True) as part:
            part.write_text(csv_text(table), encoding="utf-8", newline="")
        return Path(path).name

    def table(
        self, name: str, table: pd.DataFrame, shown: pd.DataFrame | None = None, digits: int = 3
    ) -> None:
        """Save a table as CSV, and show it or a shorter view of it."""
        show_table(table if shown is None else shown, digits)
        self.save(name, table)

    def provenance(self) -> None:
        self._caution(self._new_notes(), "Further cautions")  # from the sections after the lead
        rows = []
        for file in map(Path, self.guard.inputs.values()):
            if file.is_file() and not file.is_relative_to(shipped("data", "calibrations")):
                with file.open("rb") as stream:
                    checksum = hashlib.file_digest(stream, "sha256").hexdigest()
                rows.append((f"SHA-256 of {file.name}", checksum))
        for name, value in self.parameters.items():
            if name not in ("file", "tables", "title") and value not in (None, {}, []):
                rows.append((name, self._without_folders(str(value))))
        packages = (
            f"{name} {version(name)}" for name in ("agepattern", "numpy", "scipy", "pandas")
        )
        rows.append(("versions", ", ".join([f"Python {platform.python_version()}", *packages])))
        show_table(pd.DataFrame(rows, columns=["item", "value"]))
