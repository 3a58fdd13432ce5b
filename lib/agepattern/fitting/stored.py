"""Fits as versioned JSON, and a folder of them that lets a long batch go on where it stopped."""

import base64
import re
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from ..ages import Ages
from ..errors import InputError
from ..imis import Diagnostics
from ..laws import get_law
from .model import Model

_LONGEST_NAME = 80  # characters


def _packed(values: np.ndarray) -> str:
    return base64.b64encode(values.astype("<f8").tobytes()).decode()


def _unpacked(text: str) -> np.ndarray:
    return np.frombuffer(base64.b64decode(text), "<f8").copy()


def model_fields(model: Model) -> dict[str, Any]:
    return {
        "law": model.law.name,
        "formula": model.law.formula,
        "likelihood": model.likelihood,
        "fitted_to": model.fitted_to,
        "sex": model.sex,
        "ages": model.ages.labels,
        "open": model.ages.open,
        "edges": model.ages.closed().edges,
        "deaths": model.deaths,
        "exposure": model.exposure,
        "bounds": model.bounds,
    }


def sample_fields(
    theta: np.ndarray, diagnostics: Diagnostics | None, dispersion: np.ndarray | None
) -> dict[str, Any]:
    """The misfit is left out, since it follows from the rest."""
    names = [field.name for field in fields(Diagnostics)]
    return {
        "diagnostics": diagnostics and {name: getattr(diagnostics, name) for name in names},
        "draws": _packed(theta),
        "dispersion": None if dispersion is None else _packed(dispersion),
    }


def model_from(saved: dict[str, Any]) -> Model:
    """Version 1 has no `fitted_to`."""
    law = get_law(saved["law"])
    ages = Ages((*saved["edges"], *[np.inf] * saved["open"]))
    deaths, exposure = np.array([saved["deaths"], saved["exposure"]], float).reshape(2, len(ages))
    limits = np.array(saved["bounds"], dtype=float).reshape(len(law.parameters), 2)
    likelihood, sex = saved["likelihood"], saved["sex"]
    return Model(law, likelihood, ages, deaths, exposure, sex, limits, saved.get("fitted_to"))


def sample_from(
    saved: dict[str, Any], model: Model
) -> tuple[np.ndarray, Diagnostics | None, np.ndarray | None]:
    """The draws, the sampler's diagnostics, and the dispersion, which version 1 never has."""
    theta = _unpacked(saved["draws"]).reshape(-1, len(model.bounds))
    report = Diagnostics(**saved["diagnostics"]) if saved["diagnostics"] else None
    dispersion = _unpacked(saved["dispersion"]).reshape(len(theta)) if model.is_dispersed else None
    return theta, report, dispersion


@dataclass(frozen=True)
class Place:
    """Where a group's fit is saved, and `earlier` files that may hold it under another number."""

    path: Path
    earlier: tuple[Path, ...] = ()


def places(save: Path, labels: Sequence[str]) -> list[Place]:
    """One file for one group; for several, numbered files in a folder."""
    if len(labels) == 1:
        return [Place(save)]
    if save.is_file():
        raise InputError(f"{save} is a file, and several groups are saved in a folder")
    present: dict[str, list[Path]] = {}
    for path in save.glob("[0-9]*.json"):
        present.setdefault(path.stem.partition("-")[2], []).append(path)
    names = [re.sub(r"\W+", "-", f"{i} {x}")[:_LONGEST_NAME] for i, x in enumerate(labels, 1)]
    return [
        Place(save / f"{name}.json", tuple(present.get(name.partition("-")[2], ())))
        for name in names
    ]
