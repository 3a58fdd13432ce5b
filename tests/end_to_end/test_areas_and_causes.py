"""Areas and causes of death from a file to a page, and a site from its records to its hump."""

import re
from html import unescape

import numpy as np
import pandas as pd
import pytest
from by_cause.samples import long
from comparison.made_up import alike, squares
from helpers import PHONE
from numpy.testing import assert_allclose

import agepattern as ap
from agepattern.lifetable.standardised import count_limits
from agepattern.simulate import simulate_sites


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


@pytest.fixture(scope="module")
def site():
    return simulate_sites(["Malaria"], 16_000, (1998, 2009), causes=True, slips=0.05)


@pytest.mark.filterwarnings("ignore::agepattern.AgePatternWarning")
def test_a_simulated_sites_hump_and_hiv_deaths_rise_together_as_the_truth_does(site):
    events = simulate_sites(["Malaria"], 2000, causes=True, slips=0.1, events=True).episodes
    for records in (events, site.episodes):
        result = ap.exposure(records, quiet=True)
        keys = ["sex", "year", "age"]
        assert_allclose(*(x.groupby(keys)["deaths"].sum() for x in (result.causes, result.counts)))
    found = ap.causes(site.episodes, sex="female", hump=True, share_unknown=True)
    found = found.query("age == 'all'").iloc[[0, -1]]
    truth = result.counts.merge(site.causes.query("cause == 'HIV/AIDS and TB' and sex == 'female'"))
    by_year = (truth["mx"] * truth["person_years"]).groupby(truth["year"]).sum()
    for row in found.itertuples():
        first, last = map(int, row.period.split("-"))
        assert 0.9 * row.named_lower < by_year.loc[first:last].sum() < 1.1 * row.named_upper
    assert found["hump_lower"].iloc[1] > found["hump_upper"].iloc[0]


def test_the_site_report_names_the_cause_behind_the_fall(site, run, write, tmp_path):
    hostile = "<b>=HIV</b>"
    source = write(site.episodes.replace("HIV/AIDS and TB", hostile).to_csv(index=False))
    run("report", "site", source, "--share-unknown", "--out", out := tmp_path / "r" / "p.html")
    page = out.read_text("utf-8")
    assert hostile not in page and page.count('class="bar"') == 5
    assert f"took from life expectancy: {hostile}," in unescape(page)
    assert f"at ages 15-49, {hostile}" in unescape(page) and "were shared out" in page


def test_a_suppressed_report_has_no_small_cause(run, write, tmp_path):
    years = pd.concat(long(2e4, year).assign(year=year) for year in (2010, 2020))
    rare = years.query("cause == 'HIV'").assign(
        cause="Rabies", deaths=lambda x: (x["age"] == "5-9") * 2
    )
    source = write(pd.concat([years, rare]).replace("Injuries", "=Injuries").to_csv(index=False))
    run("report", "smooth", source, "--suppress", 5, "--out", out := tmp_path / "r" / "p.html")
    texts = [path.read_text("utf-8") for path in out.parent.iterdir()]
    assert not any(re.search("Rabies", text) for text in texts)
    saved = pd.read_csv(out.with_name("p-causes.csv"))
    assert (saved["deaths"] % 5 == 0).all() and "All other causes" in set(saved["cause"])
    assert "What do people die of?" in out.read_text("utf-8")
