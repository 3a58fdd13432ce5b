"""Comparisons of smoothed counts, and with the UN's real estimates."""

import pandas as pd
import pytest
from comparison.made_up import sample, smoothed
from helpers import agincourt, needs_collections
from numpy.testing import assert_allclose

import agepattern as ap
from agepattern.api.smoothing import smoother_for, un_places
from agepattern.comparison import benchmark
from agepattern.comparison.differences import rankings
from agepattern.comparison.groups import indicator_table
from agepattern.datasets.world import wpp2024


def test_a_report_has_the_numbers_of_smooth():
    brief = ap.smooth(agincourt(), level=0.95, indicators=True)
    ours = indicator_table(smoothed(agincourt())).set_index("indicator")
    for name in ("e0", "q5", "q45"):
        assert_allclose(
            ours.loc[name].iloc[:, -3:], brief[[name, f"{name}_lower", f"{name}_upper"]]
        )


def test_a_ranking_finds_the_odd_area_and_few_others():
    areas = [sample(i, 0.3, factor=2 if i == 7 else 1, district=f"d{i}") for i in range(20)]
    (ranking,) = rankings(smoothed(pd.concat(areas)))
    assert ranking.groups[-1].labels["district"] == "d7"
    assert ranking.count(-1) >= 1 and ranking.count(-1) + ranking.count(1) <= 3


def test_equal_areas_are_no_total():
    twins = [sample(0, area="a"), sample(0, area="b")]
    for areas in (twins, [*twins, sample(0, 1e-4, area="c")]):
        assert not any(group.is_total for group in smoothed(pd.concat(areas)))


@pytest.mark.parametrize(
    ("labels", "options", "place"),
    [
        ({"country": "GHA"}, {}, "Ghana"),
        ({"location": "Ivory Coast"}, {}, "Cote d'Ivoire"),
        ({"location": "AL"}, {}, None),
        ({"district": "Georgia"}, {}, None),
        ({}, {"region": "West Africa"}, "Western Africa"),
    ],
)
def test_the_place_to_compare_with(labels, options, place):
    assert un_places(smoother_for(sample(0, **labels), **options)) == [place]


def test_a_place_in_the_file_is_recognised_or_named():
    def titled(country):
        counts = ap.read(sample(0), quiet=True)
        counts.attrs["place"] = country
        return un_places(smoother_for(counts))

    assert titled("The United States of America") == ["United States of America"]
    with pytest.warns(ap.AgePatternWarning, match="'Scotland' is not a country.*--benchmark"):
        assert titled("Scotland") == [None]
    several = pd.concat(sample(0, location=name) for name in ("Chile", "Peru", "Scotland"))
    with pytest.warns(ap.AgePatternWarning, match="'Scotland' is not a country"):
        assert un_places(smoother_for(several)) == ["Chile", "Peru", None]


@needs_collections
def test_the_uns_periods_run_from_july_to_july():
    tables = wpp2024()
    ghana = tables[(tables.info["population"] == "Ghana") & (tables.info["first"] == 2000)]
    assert ghana.info["year"].tolist() == [2003.0]
    assert_allclose(benchmark.un_rates("Ghana", "male", 2003.0), ghana.rates("male")[0])
