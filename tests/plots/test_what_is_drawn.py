"""A figure's lines, bands and bars hold the numbers that it was given."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import agepattern as ap
from agepattern.plots import groups, results, surveys, tables

MIDDLES = [0.5, 3, 7.5, 12.5]
TABLE = pd.DataFrame({"age": ["0", "1-4", "5-9", "10+"], "mx": [0.05, 0.004, 0.001, 0.02]})
TABLE = TABLE.assign(mx_lower=TABLE["mx"] / 2, mx_upper=TABLE["mx"] * 3)
TABLE = TABLE.assign(qx=[0.048, 0.016, 0.005, 1], ex=[55, 57, 54, 50])


@pytest.fixture(autouse=True)
def ax():
    yield plt.subplots()[1]
    plt.close("all")


def band(collection):
    """Rows of x, lower and upper, for a filled band or for upright lines."""
    points = pd.DataFrame(np.vstack([path.vertices for path in collection.get_paths()]))
    return points.groupby(0)[1].agg(["min", "max"]).reset_index().to_numpy()


def rows(*columns):
    return np.column_stack(columns)


@pytest.mark.parametrize("draw", [groups.estimated, lambda ax, x: tables.schedule(x, ax=ax)])
def test_rates_lie_at_the_middles_of_their_ages_within_their_band(draw, ax):
    draw(ax, TABLE)
    assert_allclose(ax.lines[0].get_xydata(), rows(MIDDLES, TABLE["mx"]))
    assert_allclose(band(ax.collections[0]), rows(MIDDLES, TABLE["mx_lower"], TABLE["mx_upper"]))
    assert (ax.get_yscale(), ax.get_ylabel()) == ("log", "Death rate per person-year")


def test_expectancies_lie_at_exact_ages_and_the_open_group_has_no_probability():
    years, dying = tables.schedule(TABLE, "ex"), tables.schedule(TABLE, "qx")
    assert_allclose(years.lines[0].get_xydata(), rows([0, 1, 5, 10], TABLE["ex"]))
    assert_allclose(dying.lines[0].get_xydata(), rows(MIDDLES, TABLE["qx"])[:3])
    assert years.get_yscale() == "linear" and not years.collections


def test_an_age_with_no_deaths_is_marked_and_the_un_s_rates_stop_with_the_table(ax):
    groups.estimated(ax, TABLE, "male", np.array([0.06, 0, 0.002, np.nan]), np.arange(1.0, 23))
    _, points, marks, un = ax.lines
    assert_allclose(points.get_ydata(), [0.06, np.nan, 0.002, np.nan])
    assert list(marks.get_xdata()) == [3]
    assert_allclose(un.get_xydata(), rows(MIDDLES, [1, 2, 3, 4]))


def test_each_sex_has_its_own_numbers_in_its_own_panel():
    both = pd.concat([TABLE.assign(sex="male", mx=2 * TABLE["mx"]), TABLE.assign(sex="female")])
    drawn = {ax.get_title(): ax.lines[0].get_ydata() for ax in tables.by_sex(both)}
    assert list(drawn) == ["female", "male"]
    assert_allclose(list(drawn.values()), [TABLE["mx"], 2 * TABLE["mx"]])


@pytest.mark.parametrize("count", [3, 13])
def test_a_series_short_or_long_has_its_limits_and_its_benchmark(count, ax):
    years, values = 2000.5 + np.arange(count), 60.0 + np.arange(count)
    series = rows(years, values, values - 1, values + 2)
    groups.over_years(ax, {"female": series}, "e0", {"female": rows(years, values + 5)})
    ours, theirs = ax.lines
    assert_allclose(ours.get_xydata(), rows(years, values))
    assert_allclose(theirs.get_xydata(), rows(years, values + 5))
    assert_allclose(band(ax.collections[0]), rows(years, values - 1, values + 2))


def test_years_of_life_are_bars_with_their_signs_and_widths(ax):
    years = pd.Series([1.5, -2.5, 0.4], ["0", "1-14", "15+"])
    groups.by_band(ax, years)
    assert [bar.get_height() for bar in ax.patches] == [1.5, -2.5, 0.4]
    (panel,) = results.decompositions({"A to B": years})
    bars = [(bar.get_x(), bar.get_width(), bar.get_height()) for bar in panel.patches]
    assert bars == [(0, 1, 1.5), (1, 14, -2.5), (15, 5, 0.4)]
    assert panel.get_title() == "A to B\n-0.6 years"


def test_life_expectancy_is_drawn_in_order_of_time_at_the_middle_of_each_year():
    figures = pd.DataFrame({"year": [2010, 2000], "e0": [70, 60]})
    ax = ap.plot(figures.assign(e0_lower=[69, 57], e0_upper=[72, 61]))
    assert_allclose(ax.lines[0].get_xydata(), [[2000.5, 60], [2010.5, 70]])
    assert_allclose(band(ax.collections[0]), [[2000.5, 57, 61], [2010.5, 69, 72]])


def test_a_survey_s_estimates_are_per_1000_and_hollow_if_unused(ax):
    found = pd.DataFrame({"year": [2010, 2015], "value": [0.08, 0.05], "is_used": [False, True]})
    found = found.assign(method="births", lower=[0.07, 0.04], upper=[0.1, 0.06])
    surveys.over_time(ax, found, "", (2018, 0.045, 0.03, 0.055), pd.Series({2012: 0.07}))
    limits, points, joined_limits = ax.collections
    assert_allclose(band(limits), [[2010, 70, 100], [2015, 40, 60]])
    assert_allclose(points.get_offsets(), [[2010, 80], [2015, 50]])
    assert (points.get_facecolors() == 1).all(axis=1).tolist() == [True, False]
    assert_allclose([line.get_xydata()[0] for line in ax.lines], [[2012, 70], [2018, 45]])
    assert_allclose(band(joined_limits), [[2018, 30, 55]])


def test_siblings_rates_lie_at_the_middles_of_their_ages(ax):
    found = pd.DataFrame({"indicator": ["m 15-19", "m 20-24"], "value": [0.002, 0.003]})
    surveys.sibling_rates(ax, found.assign(sex="male", lower=0.001, upper=[0.004, 0.005]))
    assert_allclose(ax.lines[0].get_xydata(), [[17.5, 0.002], [22.5, 0.003]])
    assert_allclose(band(ax.collections[0]), [[17.5, 0.001, 0.004], [22.5, 0.001, 0.005]])
