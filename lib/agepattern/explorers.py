"""Two ipywidgets explorers. Each draws into an image, so it needs no other front-end package."""

import base64
import io
from collections.abc import Callable
from html import escape
from typing import Any

import ipywidgets as widgets
import numpy as np
from matplotlib.figure import Figure

from .core.ages import Ages
from .errors import InputError, collected_warnings
from .io.writer import csv_text
from .laws import get_law
from .lifetable import indicator, indicators
from .plots import fits, tables
from .replication.agincourt import BRASS, printed_law
from .systems import get_system

RUN_THE_CELLS = "To use this explorer, run the cells: choose Run > Run All Cells."

# For single years of age. At the corners of these ranges life expectancy runs from 11 years, as in
# the worst famines, to 82.
SLIDERS = {
    "A": (0.0005, 0.07),
    "B": (0.05, 1),
    "C": (0.25, 0.6),
    "D": (0.0001, 0.025),
    "E": (1.9, 20),
    "F": (22, 50),
    "G": (0.00006, 0.0005),
    "H": (1.085, 1.12),
}
# For age groups. These hold every estimate for Agincourt in Table 2.5 of Sharrow (2013).
GROUP_SLIDERS = {
    "A": (0.001, 0.15),
    "B": (0.05, 1),
    "C": (0.05, 0.6),
    "D": (0.001, 0.15),
    "E": (1, 20),
    "F": (20, 55),
    "G": (0.00002, 0.003),
    "H": (1.06, 1.13),
}


def _png(draw: Callable[[Any], object]) -> bytes:
    picture, data = Figure(figsize=(5.6, 3.9)), io.BytesIO()
    draw(picture.subplots())
    picture.savefig(data, format="png")
    return data.getvalue()


class _Explorer(widgets.HBox):
    def __repr__(self) -> str:  # what a notebook shows until its controls have a kernel
        return RUN_THE_CELLS


def _live(controls: list[Any], update: Callable[[], None], *shown: Any) -> Any:
    for control in controls:
        control.observe(lambda _: update(), "value")
    update()
    return _Explorer(
        [widgets.VBox(controls), widgets.VBox(shown)], layout={"flex_flow": "row wrap"}
    )


def law_explorer(age_groups: bool = False) -> Any:
    """Sliders for the eight Heligman-Pollard parameters, with the curve and its e0.

    Parameters
    ----------
    age_groups : bool
        Whether the law gives the probabilities of the groups 0, 1-4, 5-9 and so on, as in the
        papers, and starts at Agincourt's women in 2005-07. By default it gives those of single
        years, and starts at the Brass standard.

    Returns
    -------
    ipywidgets.HBox
        As the last line of a notebook's cell, it is shown.

    Examples
    --------
    >>> sliders, result = law_explorer().children
    >>> [slider.description for slider in sliders.children]
    ['A', 'B', 'C', 'D', 'E', 'F', 'G', 'H']
    """
    law, ages, ranges, first = get_law("hp"), Ages.single(110), SLIDERS, BRASS
    if age_groups:
        ages, ranges, first = Ages.abridged(100), GROUP_SLIDERS, printed_law("female", "2005-2007")
    sliders = {}
    for name, (low, high) in ranges.items():
        common = {
            "description": name,
            "tooltip": law.parameters[name].meaning,
            "continuous_update": False,
            "readout_format": ".4g",
        }
        if high / low > 100:
            sliders[name] = widgets.FloatLogSlider(
                first[name], min=np.log10(low), max=np.log10(high), step=0.02, **common
            )
        else:
            sliders[name] = widgets.FloatSlider(
                first[name], min=low, max=high, step=(high - low) / 120, **common
            )
    image, words = widgets.Image(format="png"), widgets.HTML()

    def update() -> None:
        theta = {name: slider.value for name, slider in sliders.items()}
        image.value = _png(lambda ax: fits.decomposition(theta, ax=ax, ages=ages.closed()))
        words.value = (
            "Life expectancy at birth: "
            f"<b>{indicator('e0', law.mx(theta, ages), ages):.1f}</b> years"
        )

    return _live(list(sliders.values()), update, words, image)


def table_explorer() -> Any:
    """Pick a system, sex, family and e0; see the table and download it as CSV.

    Returns
    -------
    ipywidgets.HBox
        As the last line of a notebook's cell, it is shown.

    Examples
    --------
    >>> controls, result = table_explorer().children
    >>> [control.description for control in controls.children]
    ['System', 'Sex', 'Family', 'e0', 'HIV (%)']
    """
    system = widgets.Dropdown(
        options=["hmd", "indepth", "continuous", "hiv", "log-quad"], description="System"
    )
    sex = widgets.Dropdown(options=["female", "male"], description="Sex")
    family = widgets.Dropdown(description="Family")
    e0 = widgets.FloatSlider(
        60, min=30, max=85, step=0.5, description="e0", continuous_update=False
    )
    prevalence = widgets.FloatSlider(
        0, max=26, step=0.5, description="HIV (%)", continuous_update=False
    )
    image, words = widgets.Image(format="png"), widgets.HTML()

    def update() -> None:
        chosen = get_system(system.value)
        names = tuple(getattr(chosen, "family_names", ()))
        if family.options != names:
            family.options = names
            family.index = 0 if names else None
        inputs = {"e0": e0.value}
        for name, control in (("family", family), ("prevalence", prevalence)):
            control.disabled = name not in chosen.accepts
            inputs |= {} if control.disabled else {name: control.value}
        try:
            with collected_warnings() as caught:
                table = chosen.life_table(sex.value, **inputs)
        except InputError as error:
            words.value, image.layout.visibility = escape(str(error)), "hidden"
            return
        found, data = indicators(table).iloc[0], base64.b64encode(csv_text(table).encode()).decode()
        image.value, image.layout.visibility = (
            _png(lambda ax: tables.schedule(table, ax=ax)),
            "visible",
        )
        words.value = (
            f"{escape(table.attrs['remark'])}: e0 <b>{found.e0:.1f}</b>, 5q0 {found.q5:.4f}, "
            f"45q15 {found.q45:.4f}. "
            f'<a download="life-table.csv" href="data:text/csv;base64,{data}"><u>Download '
            "CSV</u></a>" + "".join(f"<br>{escape(str(warning.message))}" for warning in caught)
        )

    return _live([system, sex, family, e0, prevalence], update, words, image)
