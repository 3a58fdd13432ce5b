"""What a report says of areas and their whole, its map, and its small counts."""

import json
import re
from html import unescape

import numpy as np
import pandas as pd
import pytest
from helpers import PHONE

import agepattern as ap
from agepattern.api.smoothing import smoother_for
from agepattern.comparison.areas import standing_table, territories
from agepattern.comparison.breaks import breaks_in
from agepattern.comparison.groups import groups_of
from agepattern.io.geojson import read_outlines
from agepattern.lifetable.standardised import count_limits
from agepattern.lifetable.sums import with_both_sexes
from agepattern.reports import findings
from agepattern.reports.findings.words import noun_of
from agepattern.reports.maps import matched
from agepattern.reports.suppression import Suppression
from agepattern.simulate import simulate_districts
from agepattern.surveillance.trend import yearly_change


def alike(areas=8, years=(2017, 2023), factor=lambda table: 1, people=60_000):
    """States with one true schedule, which falls by 1% a year, times a `factor`."""
    one = simulate_districts(1, (2020, 2020), people).drop(columns=["district", "year"])
    each = [(f"S{area}", year) for area in range(areas) for year in range(years[0], years[1] + 1)]
    table = pd.concat(one.assign(state=area, year=year) for area, year in each)
    rates = table.pop("true_rate") * 0.99 ** (table["year"] - 2020) * factor(table)
    return table.assign(deaths=np.random.default_rng(0).poisson(rates * table["person_years"]))


def compared(counts, share=None):
    smoother = smoother_for(counts, share=share, whole=True)
    groups = groups_of(with_both_sexes(smoother.schedules()))
    return territories(groups, smoother.places, smoother.is_shared)


def said(counts, share=None):
    return {k: " ".join(v) for k, v in findings.of_territories(compared(counts, share)).items()}


def test_a_bad_year_for_all_is_the_wholes_and_no_areas():
    counts = alike(factor=lambda table: np.where(table["year"] == 2021, 1.15, 1))
    whole, areas = said(counts).values()
    assert list(said(counts.query("year > 2021"))) == [
        "All the states together",
        "Which states are behind or falling?",
    ]
    pooled = ap.life_table(
        counts.query("year == 2023")
        .groupby("age", sort=False)
        .sum()
        .reset_index()[["age", "deaths", "person_years"]]
    )
    level = float(re.search(r"in 2023 was (\S+) years", whole)[1])
    assert level == pytest.approx(pooled["ex"][0], abs=0.25)
    assert "2021 broke the trend" in whole and whole.count("broke") == 1
    assert "below the whole's in none of the 8 states" in areas and "Far below" not in areas


@pytest.mark.parametrize("share", [None, ["state", "year"]])
def test_the_area_behind_the_one_falling_and_the_one_struck_are_named(share):
    def factor(table):
        state, since = table["state"], table["year"] - 2017
        struck = (state == "S3") & (since == 3)
        return np.select([state == "S1", state == "S2", struck], [1.5, 1.06**since / 1.3, 1.7], 1)

    found = compared(alike(factor=factor).query("sex == 'male'"), share)
    (_, areas) = (" ".join(x) for x in findings.of_territories(found).values())
    assert "in 1 of the 8 states: S1 (" in areas and "fell in 1 of the 8 states: S2 (" in areas
    assert "usual place beside the whole: S3 in 2020" in areas
    table = standing_table(found).set_index("state")
    assert table.loc["S1", ["rank", "rank_lower", "probability_behind"]].tolist() == [8, 8, 1]
    assert (table["rank_upper"] - table["rank_lower"]).drop("S1").min() >= 3


def test_an_area_that_lacks_the_last_year_is_not_ranked_and_gives_the_whole_no_false_rise():
    counts = alike(6, (2022, 2023), lambda table: np.where(table["state"] == "S0", 2, 1), 4e5)
    whole, areas = said(counts.query("state != 'S0' or year == 2022")).values()
    assert "for lack of an estimate in 2023: S0" in areas and "5 states" in areas
    rise, like_for_like = re.search(r"rose by (\S+).*about (\S+) years", whole).groups()
    assert float(rise) > 1.5 and abs(float(like_for_like)) < 0.7


def test_sites_with_periods_of_their_own_have_no_whole():
    counts = alike(3, (2018, 2020))
    assert compared(counts[counts["state"].str[1].astype(int) == counts["year"] - 2018]) == []


@pytest.mark.parametrize(
    ("years", "dips", "runs"),
    [
        (range(10), {}, []),
        (range(10), {9: -1.5}, [(9,)]),
        (range(12), {5: -1.2, 6: -2}, [(5, 6)]),
        ([0, 2, 4], {1: -2}, [(1,)]),
        (range(20), {3: -2, 15: 1.5}, [(3,), (15,)]),
    ],
)
def test_breaks_in_a_trend(years, dips, runs):
    rng, years = np.random.default_rng(0), np.array(years, float)
    estimates = 70 + 0.25 * years + rng.normal(0, 0.1, len(years))
    estimates[list(dips)] += list(dips.values())
    draws = estimates[:, None] + rng.normal(0, 0.1, (len(years), 600))
    assert [one.positions for one in breaks_in(years, estimates, draws, 0.3)] == runs
    assert breaks_in(years, estimates, 20 * draws, 0.3) == []


@pytest.mark.parametrize(
    ("column", "many"),
    [
        ("County_Name", "counties"),
        ("Local Authority", "local authorities"),
        ("PARISH", "parishes"),
        ("NUTS3", "areas"),
    ],
)
def test_places_are_called_as_the_file_calls_them(column, many):
    assert noun_of([column]).many == many


def squares(names):
    corners = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
    features = [
        {
            "properties": {"code": i + 1, "NAME_1": name},
            "geometry": {"type": "Polygon", "coordinates": [[[x + i, y] for x, y in corners]]},
        }
        for i, name in enumerate(names)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def test_a_map_is_matched_by_any_property_in_any_spelling(write):
    outlines = read_outlines(write(squares(["SAO TOME District", "York", "York City", "Zomba"])))
    names = pd.DataFrame({"district": ["São Tomé", "York City", "York", "Mzimba"]})
    assert matched(outlines, names).labels == ["São Tomé", "York", "York City", None]
    assert matched(outlines, pd.DataFrame({"id": ["002", "04"]})).labels == [
        None,
        "002",
        None,
        "04",
    ]
    with pytest.raises(ap.InputError, match="its first has code = '1', NAME_1"):
        matched(outlines, pd.DataFrame({"district": ["Balaka"]}))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("<kml>", "not GeoJSON"),
        ('{"type": "Topology"}', "collection of features"),
        ('{"features": [{"geometry": {"type": "Polygon", "coordinates": [[1]]}}]}', "feature 1"),
        ('{"features": [{"geometry": {"type": "Point", "coordinates": [1, 2]}}]}', "no polygons"),
    ],
)
def test_a_file_that_is_no_map(content, words, write):
    with pytest.raises(ap.InputError, match=words):
        read_outlines(write(content))


def test_a_page_with_a_map_and_no_small_count(run, write, tmp_path, browser):
    counts = alike(8, (2022, 2023), people=3000).replace({"state": {"S7": "<b>S7</b>"}})
    counts.loc[counts["state"] == "S6", ["deaths", "person_years"]] //= 8
    outlines = write(squares([f"S{i}" for i in range(7)] + ["Atlantis"]), "map.geojson")
    options = ("--suppress", 5, "--map", outlines, "--out", out := tmp_path / "r" / "p.html")
    run("report", "smooth", write(counts.to_csv(index=False)), *options)
    page = out.read_text("utf-8")
    text = unescape(page)
    assert page.count("<path ") == 8 and "<b>S7</b>" not in page
    assert "no outline for <b>S7</b>" in text and "not in the counts: Atlantis" in text
    assert text.index("states together") < text.index("are behind") < text.index("plausible?")
    assert "--share state --share year" in text and " groups" not in text.split("<h2")[1]
    for file in out.parent.glob("*.csv"):
        shown = pd.read_csv(file, dtype=str).get("deaths", pd.Series(dtype=str))
        assert all(x == "<5" or (int(x) >= 5 and int(x) % 5 == 0) for x in shown)
    saved = pd.read_csv(out.with_name("p-data.csv"))
    assert (saved["deaths"] == "<5").sum() == (counts["deaths"] < 5).sum()
    rates = pd.read_csv(out.with_name("p-standardised.csv"))
    assert (is_hidden := rates["deaths"] == "<5").any() and rates["smr"][is_hidden].isna().all()
    shown = rates[~is_hidden]
    limits = count_limits(shown["deaths"].to_numpy(float), 0.95)[0] / shown["deaths"].astype(int)
    assert np.allclose(shown["smr_lower"] / shown["smr"], limits, rtol=0.01)
    assert not re.search(r"\b[0-4] deaths?\b", text + out.with_suffix(".ipynb").read_text("utf-8"))
    assert len(pd.read_csv(out.with_name("p-life-table.csv"))) == len(counts)
    opened = browser.open(out, PHONE)
    assert opened.evaluate("document.documentElement.scrollWidth") <= PHONE


def test_small_counts_in_sentences():
    text = "With only 3 deaths in 1,234 person-years, and 1,203 deaths; fewer than 200 deaths"
    assert Suppression(5).in_text(text) == (
        "With only fewer than 5 deaths in 1,234 person-years, and about 1,205 deaths; fewer than "
        "200 deaths"
    )
    with pytest.raises(ap.InputError, match="whole number"):
        Suppression(0)


def test_a_sites_trend_allows_for_its_ageing():
    counts = alike(1, (2005, 2020), lambda table: 0.98 ** (table["year"] - 2020))
    ageing = np.where(counts["age"] == "85+", 1.2 ** (counts["year"] - 2005), 1).round()
    counts[["deaths", "person_years"]] = counts[["deaths", "person_years"]].mul(ageing, axis=0)
    found = yearly_change(counts)
    assert found.slope == pytest.approx(np.log(0.99 * 0.98), abs=3 * found.error)
    assert found.error < 0.004 and yearly_change(counts.query("year > 2018")) is None


@pytest.mark.filterwarnings("ignore:the data look doubtful")
def test_large_areas_settle_so_that_the_last_round_does_not_matter(monkeypatch):
    counts = simulate_districts(100, (2023, 2023), 200_000).drop(columns="true_rate")
    women, found = counts[counts["sex"] == "female"], []
    for most in (29, 30):
        monkeypatch.setattr("agepattern.smoothing.sharing.fitting._MOST_ROUNDS", most)
        found.append(ap.smooth(women, share="district", indicators=True)["e0"])
    assert (found[0] - found[1]).abs().max() < 1e-6
