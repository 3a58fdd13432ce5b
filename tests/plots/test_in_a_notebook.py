"""What a user sees of the library in Jupyter."""

import inspect
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLES, agincourt, women
from matplotlib.axes import Axes
from numpy.testing import assert_allclose

import agepattern as ap

HOSTILE = "<b>$\\x$"


@pytest.fixture(autouse=True)
def no_figure_is_left_open():
    yield
    plt.close("all")


def areas(count, **labels):
    return pd.concat(women().assign(area=f"{HOSTILE}{i}", **labels) for i in range(count))


def points(ax):
    return next(line.get_ydata() for line in ax.lines if line.get_marker() == "o")


def test_a_smoothed_table_is_drawn_with_its_band_over_its_own_data():
    smoothed = ap.smooth(agincourt(), level=0.95)
    assert len(ap.plot(smoothed)) == 8
    ax = ap.plot(smoothed.query("sex == 'female' and period == '2005-2007'").iloc[::-1])
    assert isinstance(ax, Axes) and len(ax.collections) == 1 and ax.get_yscale() == "log"
    assert_allclose(points(ax), women().eval("deaths / person_years"))
    assert_allclose(ax.lines[0].get_ydata(), smoothed["mx"][66:88])


def test_counts_and_fits_are_drawn_as_points_and_a_curve():
    rates = women().eval("deaths / person_years")
    assert_allclose(points(ap.plot(women())), rates)
    assert_allclose(points(ap.plot(EXAMPLES / "counts.csv")), rates)
    fit = ap.fit(women(), "gompertz", ages="50-89", ess=500)
    assert_allclose(points(fit.plot())[:-1], rates[11:19])
    assert_allclose(ap.plot(fit, "ex").lines[0].get_ydata(), fit.life_table()["ex"])
    fits = ap.fit_groups(agincourt(), "gompertz", sex="male", ages="50-89", method="ml")
    assert [ax.get_title() for ax in fits.plot()][0] == "male, 1994-1997"


@pytest.mark.parametrize("make", [lambda x: x, ap.life_table, ap.smooth])
def test_many_groups_are_lines_in_a_panel_for_each_sex(make):
    counts = pd.concat([areas(15, sex="male"), areas(15, sex="female")])
    grid = ap.plot(make(counts))
    assert [(ax.get_title(), len(ax.lines)) for ax in grid] == [("female", 15), ("male", 15)]


def test_a_label_is_text():
    ax = ap.plot(ap.life_table(areas(2)))
    ax.figure.canvas.draw()
    assert ax.get_legend().get_texts()[0].get_text() == f"{HOSTILE}0"


def test_decompositions_indicators_and_records():
    parts = ap.decompose(agincourt(), between="period", sex="female")
    first = ap.plot(parts)[0]
    assert_allclose([bar.get_height() for bar in first.patches], parts["years"][:22])
    one = ap.decompose(women(), women().assign(deaths=2 * women()["deaths"]))
    assert ap.plot(one).get_title() == f"{one.sum():+.1f} years"
    figures = ap.indicators(ap.life_table(agincourt()))
    assert_allclose(ap.plot(figures)[1].lines[0].get_ydata(), figures["e0"][4:])
    assert len(ap.plot(ap.smooth(areas(3), indicators=True, level=0.9)).get_xticks()) == 3
    assert np.size(ap.plot(ap.exposure(EXAMPLES / "simulated-records.csv"))) > 1
    with pytest.raises(ap.InputError, match="by age"):
        ap.plot(pd.Series([1, 2]))


def test_results_show_a_short_table():
    fits = ap.fit_groups(areas(30), "gompertz", ages="50-89", method="ml")
    shown = fits._repr_html_()
    assert "&lt;b&gt;" in shown and "<b>" not in shown and 10 < shown.count("<tr") < 25
    assert "yearly growth of the hazard" in next(iter(fits.values()))._repr_html_()
    assert "set aside" in ap.exposure(EXAMPLES / "simulated-records.csv")._repr_html_()


@pytest.mark.parametrize("function", [ap.smooth, ap.model_life_table])
def test_every_input_of_the_default_model_is_a_named_parameter(function):
    assert set(ap.get_system("continuous").accepts) <= set(inspect.signature(function).parameters)


def test_the_figures_load_on_first_use():
    code = (
        "import sys, agepattern as ap; print('matplotlib' in sys.modules, ap.plots.fits.__name__)"
    )
    said = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert said.split() == ["False", "agepattern.plots.fits"]
