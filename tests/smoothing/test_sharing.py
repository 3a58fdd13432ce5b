"""`smooth --share` over areas, years and sexes, and `--whole`."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from smoothing.made_up import KEYS, SHARE, error, estimated, women_of

import agepattern as ap
from agepattern.errors import collected_warnings

pytestmark = pytest.mark.filterwarnings("ignore:the data look doubtful")


@pytest.fixture(scope="module")
def country():
    """With a bad year for all, a poor district, and a disaster in another."""
    counts = women_of(12, (2016, 2021), 30_000, shocks={2019: 1.2})
    large = counts.groupby("district")["deaths"].sum().idxmax()
    factor = np.where(counts["district"] == "District 01", 1.6, 1)
    factor = factor * np.where((counts["district"] == large) & (counts["year"] == 2017), 1.7, 1)
    counts = counts.assign(true_rate=counts["true_rate"] * factor)
    expected = counts["true_rate"] * counts["person_years"]
    counts = counts.assign(deaths=np.random.default_rng(0).poisson(expected))
    return counts, estimated(counts).droplevel("sex"), large


def test_sharing_halves_the_error_and_keeps_what_matters(country):
    counts, found, large = country
    assert error(found) < 0.6 * error(estimated(counts, share=None))
    misses = found["e0"] - found["truth"]
    assert abs(misses["District 01"].mean()) < 1
    assert found.loc["District 01", "truth"].mean() < found["truth"].mean() - 4
    fall = found.groupby("year")[["e0", "truth"]].mean().diff().loc[2019]
    assert 0.75 < fall["e0"] / fall["truth"] < 1.25
    disaster = found.loc[large, ["e0", "truth"]].diff().loc[2017]
    assert disaster["e0"] / disaster["truth"] > 0.7


def test_no_result_depends_on_names_or_on_the_order_of_rows(country):
    counts, found, _ = country
    renamed = counts.assign(district=counts["district"].str[::-1]).iloc[::-1]
    again = estimated(renamed).droplevel("sex").rename(lambda name: name[::-1], level="district")
    assert_allclose(again.loc[found.index], found, rtol=1e-6)


@pytest.mark.parametrize("share", [None, SHARE])
def test_the_whole_is_the_pooled_counts_and_follows_the_parts(share, country):
    counts = country[0].drop(columns="true_rate")
    table = ap.smooth(counts, share=share, whole=True)
    is_whole = table["district"] == "All"
    assert is_whole.tail(6 * 19).all() and is_whole.sum() == 6 * 19
    assert_allclose(table["mx"][~is_whole], ap.smooth(counts, share=share)["mx"])
    pooled = ap.indicators(ap.life_table(ap.read(counts, pool="district", quiet=True)))
    assert_allclose(ap.indicators(table[is_whole])["e0"], pooled["e0"], atol=0.5)
    if share:
        parts = table[~is_whole].merge(counts).eval("expected = mx * person_years")
        sums = parts.groupby(["year", "age"], sort=False)[["expected", "person_years"]].sum()
        assert_allclose(table["mx"][is_whole], sums["expected"] / sums["person_years"])


def test_a_files_own_total_is_the_whole(country):
    counts = country[0].drop(columns="true_rate")
    total = ap.read(counts, pool="district", quiet=True).assign(district="Ruritania")
    given = ap.smooth(pd.concat([counts, total]), share=SHARE, whole=True, indicators=True)
    added = ap.smooth(counts, share=SHARE, whole=True, indicators=True)
    assert_allclose(given["e0"], added["e0"])
    assert "All" not in set(given["district"])


def test_the_whole_of_other_ages_and_inputs_and_of_an_absent_area(run, write):
    counts = women_of(3, (2020, 2021)).drop(columns="true_rate")
    counts["prevalence"] = counts["district"].str[-1].astype(int) * 4
    is_joined = (counts["district"] == "District 1") & counts["age"].isin(["0", "1-4"])
    counts = counts.assign(age=counts["age"].mask(is_joined, "0-4"))
    counts = counts.groupby([*KEYS, "prevalence", "age"], sort=False).sum().reset_index()
    counts = counts.query("district != 'District 3' or year == 2020")
    done = run("smooth", write(counts.to_csv(index=False)), "--whole")
    whole = pd.read_csv(io.StringIO(done.stdout)).query("district == 'All'")
    assert whole["age"].tolist()[:2] == ["0-4", "5-9"] and len(whole) == 2 * 18
    assert "no counts for District 3 in some periods" in done.stderr
    one = write(counts.query("district == 'District 2'").to_csv(index=False))
    assert "--column place=" in run("smooth", one, "--whole", status=2).stderr


def test_the_spread_that_is_reported_can_be_checked(country):
    counts = country[0].drop(columns="true_rate")
    with collected_warnings():
        rates = ap.standardise(counts).eval("expected = deaths / smr")
    sums = rates.groupby("district")[["deaths", "expected"]].sum()
    spread = np.log(sums["deaths"] / sums["expected"]).std()
    assert f"12 places vary by {spread:.0%}" in ap.smooth(counts, share=SHARE).attrs["remark"]
