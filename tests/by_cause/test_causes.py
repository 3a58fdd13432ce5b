"""Causes of death: every way in, the results, and their intervals."""

import io
import re
from html import unescape

import numpy as np
import pandas as pd
import pytest
from helpers import SAMPLES, needs_samples
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import agepattern as ap
from agepattern.ages import Ages
from agepattern.api.causes_of_death import OF_CAUSES
from agepattern.api.reading import as_table
from agepattern.by_cause import Causes
from agepattern.comparison.causes import CauseStory, joined_if_small
from agepattern.io.vocabulary.icd import span_of
from agepattern.lifetable import core
from agepattern.simulate import simulate_counts, simulate_sites

pytestmark = pytest.mark.filterwarnings("ignore:without one of the causes")
AGES = Ages.abridged(85)
AGE = AGES.start + np.minimum(AGES.n, 5) / 2
RATES = {
    "HIV": 0.008 * np.exp(-(np.log(AGE / 36) ** 2) / 0.2),
    "Injuries": 0.0008 + 0 * AGE,
    "Heart disease": 4e-5 * np.exp(0.088 * AGE),
    "Other infections": 0.05 * np.exp(-AGE) + 4e-5 * np.exp(0.085 * AGE),
}
PEOPLE = simulate_counts(sum(RATES.values()), AGES, 1e6)["person_years"].to_numpy() / 1e6


def wide(person_years=1e5, seed=0, rates=RATES):
    rng, years = np.random.default_rng(seed), (person_years * PEOPLE).round() + 1
    deaths = {cause: rng.poisson(own * years) for cause, own in rates.items()}
    return pd.DataFrame({"age": AGES.labels, "population": years, **deaths})


def long(*arguments, **options):
    return wide(*arguments, **options).melt(["age", "population"], None, "cause", "deaths")


def listed():
    """A row for each death."""
    table = long()
    return table.loc[table.index.repeat(table["deaths"]), ["age", "cause"]].assign(
        id=lambda rows: np.arange(len(rows))
    )


def by_cause(result):
    return result.set_index("cause").sort_index().select_dtypes(float)


PEOPLE_ALONE = wide()[["age", "population"]]
DOORS = {
    "a column for each": lambda: [wide()],
    "with a total": lambda: [wide().assign(**{"All causes": wide()[list(RATES)].sum(axis=1)})],
    "with headings of deaths": lambda: [wide().rename(columns={x: f"Deaths {x}" for x in RATES})],
    "no rows of zero": lambda: [long().query("deaths > 0").sample(frac=1, random_state=0)],
    "two files": lambda: [long().query("deaths > 0").drop(columns="population"), PEOPLE_ALONE],
    "two files, wide": lambda: [wide().drop(columns="population"), PEOPLE_ALONE],
    "a row for each death": lambda: [listed(), PEOPLE_ALONE],
    "InterVA": lambda: [
        listed().rename(columns={"cause": "CAUSE1"}).assign(LIK1=100, CAUSE2="", LIK2="", INDET=0),
        PEOPLE_ALONE,
    ],
}


@pytest.mark.parametrize("door", DOORS)
def test_every_door_gives_the_same_causes_and_the_life_table_of_their_sum(door, run, write):
    files = [write(x.to_csv(index=False), f"{i}.csv") for i, x in enumerate(DOORS[door]())]
    found = pd.read_csv(io.StringIO(run("causes", *files, "--level", 0.95).stdout))
    expected = ap.causes(long(), level=0.95)
    assert list(found)[:6] == ["cause", "deaths", "share", "probability", "e0_without", "gain"]
    assert found["cause"].tolist() == expected["cause"].tolist()
    assert_allclose(found.iloc[:, 1:], expected.iloc[:, 1:], rtol=1e-8)
    summed = PEOPLE_ALONE.assign(deaths=wide()[list(RATES)].sum(axis=1))
    table = pd.read_csv(io.StringIO(run("lifetable", *files).stdout))
    assert_allclose(table["ex"], ap.life_table(summed)["ex"], rtol=1e-8)


def test_rates_and_a_few_causes_beside_their_total():
    table, expected = wide(), by_cause(ap.causes(long()))
    rates = table[list(RATES)].div(table["population"], axis=0)
    for frame, options in ((rates, {}), (1e5 * rates, {"per": 1e5})):
        found = by_cause(ap.causes(frame.assign(age=AGES.labels), **options))
        assert_allclose(found[["probability", "gain"]], expected[["probability", "gain"]])
    some = table[["age", "population", "HIV"]].assign(deaths=table[list(RATES)].sum(axis=1))
    found = by_cause(ap.causes(some))
    assert found.index.tolist() == ["All other causes", "HIV"]
    assert_allclose(found.loc["HIV"], expected.loc["HIV"])
    with pytest.raises(ap.InputError, match="some lie within others"):
        ap.causes(table.assign(deaths=table[list(RATES)[1:]].sum(axis=1)))


def test_prestons_boxes():
    found = by_cause(ap.causes(ap.published("us_females_1991_neoplasms"), sex="female"))
    assert found.loc["neoplasms", "probability"] == pytest.approx(0.21205, abs=5e-6)
    assert found.loc["neoplasms", "e0_without"] == pytest.approx(82.46, abs=0.015)


@settings(max_examples=12)
@given(st.integers(0, 10_000), st.sampled_from([3e3, 3e4, 1e6]), st.floats(0.05, 0.95))
def test_probabilities_sum_to_one_and_splitting_a_cause_changes_no_other(seed, size, part):
    whole = pd.concat(long(size, seed + year).assign(year=2000 + year) for year in (0, 9))
    is_split = whole["cause"] == "Injuries"
    first = np.random.default_rng(seed).binomial(whole["deaths"], part) * is_split
    split = pd.concat(
        [
            whole.assign(deaths=whole["deaths"] - first),
            whole.assign(deaths=first, cause="Falls")[is_split],
        ]
    )
    others = "cause not in ('Injuries', 'Falls')"
    with ap.errors.collected_warnings():
        found = [ap.causes(x, level=0.9).set_index(["year", "cause"]) for x in (whole, split)]
        parts = [
            ap.decompose(x, between="year").set_index(["cause", "age"]) for x in (whole, split)
        ]
        tables = [ap.life_table(x) for x in (whole, split)]
    assert_allclose(found[1].groupby("year")[["share", "probability"]].sum(), 1)
    assert_allclose(*(x.query(others).sort_index() for x in found), atol=1e-9)
    assert_allclose(*(x.query(others).sort_index()["years"] for x in parts), atol=1e-6)
    assert parts[1]["years"].sum() == pytest.approx(np.diff(ap.indicators(tables[0])["e0"])[0])
    assert_allclose(tables[0]["ex"], tables[1]["ex"])


def integrated(before, after, ages, steps=200):
    """Each cause's part, by moving all the rates (causes, ages) together in small steps."""
    parts, step = np.zeros(len(before)), (after - before) / steps
    for share in (np.arange(steps) + 0.5) / steps:
        rates = (before + share * (after - before)).sum(0)
        ends = [core.indicator("e0", rates + side * step / 2, ages) for side in (1, -1)]
        parts += ends[0] - ends[1]
    return parts


def test_causes_that_offset_each_other_exactly():
    before = np.array(list(RATES.values()))
    after = before + np.outer([-0.5, 0.5, 0, 0], before[0])
    frames = [
        pd.DataFrame(x.T, columns=list(RATES)).assign(age=AGES.labels) for x in (before, after)
    ]
    found = ap.decompose(*frames).groupby("cause").sum()[list(RATES)]
    assert found["HIV"] > 2 and found.sum() == pytest.approx(0, abs=1e-9)
    assert_allclose(found, integrated(before, after, AGES), atol=0.005)


@needs_samples
def test_the_united_states_against_england():
    path = SAMPLES / "causes" / "us-england-2002-rates.csv"
    found = ap.decompose(path, between="country").groupby("cause")["years"].sum()
    assert found.sum() == pytest.approx(np.diff(ap.indicators(ap.life_table(path))["e0"])[0])
    england, states = (
        own[found.index].T.to_numpy() for _, own in pd.read_csv(path).groupby("country")
    )
    assert_allclose(found, integrated(england, states, AGES), atol=0.02)


@needs_samples
def test_argentinas_chapters_sum_to_its_total():
    path = SAMPLES / "counts" / "argentina-deaths-by-cause.csv"
    found = ap.causes(path, sex="female", group_causes="chapters", pool=["MAT", "PROVRES"])
    assert found["deaths"].sum() == pytest.approx(197_633) and len(found) <= 22
    assert found["share"].sum() == pytest.approx(1)


def test_intervals_cover_at_300_deaths():
    exact = wide(1e9).assign(**{x: own * wide(1e9)["population"] for x, own in RATES.items()})
    truth, size = by_cause(ap.causes(exact)), 300 / (sum(RATES.values()) @ PEOPLE)
    sites = pd.concat(long(size, seed).assign(site=f"s{seed}") for seed in range(400))
    with ap.errors.collected_warnings():
        found = ap.causes(sites, level=0.95)
    for name in ("share", "probability", "gain", "e0_without"):
        true = found["cause"].map(truth[name])
        covered = true.between(found[f"{name}_lower"], found[f"{name}_upper"])
        assert covered.groupby(found["cause"]).mean().between(0.9, 0.99).all(), name
        assert 0.92 < covered.mean() < 0.98, name


def test_unknown_causes_are_counted_and_shared_within_age():
    table = wide(1e6)
    lost = (table[list(RATES)].mul(np.where(AGE > 50, 0.5, 0.1), axis=0)).astype(float)
    table[list(RATES)] = table[list(RATES)] - lost
    table["Unknown"] = lost.sum(axis=1)
    kept, shared = (ap.causes(table, level=0.95, share_unknown=x) for x in (False, True))
    assert f"{lost.sum(axis=None):,.0f} deaths" in kept.attrs["remark"]
    assert "of their own" in kept.attrs["remark"] and "shared out" in shared.attrs["remark"]
    complete, shared = by_cause(ap.causes(wide(1e6), level=0.95)), by_cause(shared)
    assert_allclose(shared["gain"], complete["gain"])
    assert (shared["share_upper"] > complete["share_upper"]).all()


@pytest.mark.parametrize(
    ("label", "span"),
    [
        ("I21.9", ("I219", "I219")),
        ("c34", ("C340", "C349")),
        ("I10X", ("I100", "I109")),
        ("Neoplasms (C00-D48)", ("C000", "D489")),
        ("A15–19", ("A150", "A199")),
        ("COVID-19", None),
        ("VAs-01.03", None),
    ],
)
def test_codes(label, span):
    assert span_of(label) == span


def test_chapters_and_a_table_of_groups(write):
    codes = dict(zip(RATES, ["B20.0", "V89", "I219", "A16"], strict=True))
    table = long().replace({"cause": codes})
    found = by_cause(ap.causes(table, group_causes="chapters"))["deaths"]
    expected = by_cause(ap.causes(long()))["deaths"]
    assert found["Infectious and parasitic diseases"] == expected[["HIV", "Other infections"]].sum()
    assert found["External causes"] == expected["Injuries"]
    groups = write('group,codes\nInfections,A00-B99\n=HIV,"B20-B24, R75"\nHeart,I20-I25\n')
    with pytest.warns(ap.AgePatternWarning, match="went to 'All other causes': 'V89'"):
        found = by_cause(ap.causes(table, group_causes=groups))["deaths"]
    assert found["=HIV"] == expected["HIV"] and found["Infections"] == expected["Other infections"]
    with pytest.raises(ap.InputError, match="no cause is an ICD-10 code"):
        ap.causes(long(), group_causes="chapters")
    nested = pd.concat([table, table.query("cause == 'I219'").assign(cause="I00-I99")])
    with pytest.warns(ap.AgePatternWarning, match="left out 'I219'"):
        assert ap.causes(nested)["deaths"].sum() == expected.sum()


@pytest.mark.parametrize(
    ("outer", "inner"),
    [("C00-C97", "C33-C34"), ("Cancer", "of which lung"), ("V01-Y89", "S00-T98")],
)
def test_a_cause_that_another_counts_is_in_no_sum(outer, inner):
    table = long().replace("Injuries", outer)
    twice = pd.concat([table, table.query("cause == @outer").assign(cause=inner)])
    for function in (ap.life_table, ap.causes):
        with pytest.warns(ap.AgePatternWarning, match=f"left out '{inner}'"):
            pd.testing.assert_frame_equal(function(twice), function(table))


def test_a_district_that_drops_out_drives_no_change():
    poor = {cause: 3 * own for cause, own in RATES.items()}
    years = [long(1e6, year).assign(district="A", year=year) for year in (2010, 2020)]
    counts = pd.concat([*years, long(1e6, rates=poor).assign(district="B", year=2010)])
    story = CauseStory.of(Causes.of(as_table(counts, schema=OF_CAUSES)))
    assert max(abs(one.estimate) for one in story.change.values()) < 0.5


def test_standardised_rates_by_cause_sum_to_that_of_all_causes():
    districts = pd.concat(long(seed=i).assign(district=name) for i, name in enumerate("AB"))
    found = (
        ap.standardise(districts.query("deaths > 0")).set_index(["cause", "district"]).sort_index()
    )
    assert_allclose(
        found["rate"].drop("All causes").groupby("district").sum(), found["rate"]["All causes"]
    )
    alone = ap.standardise(districts.query("cause == 'HIV'").drop(columns="cause"))
    assert_allclose(found.loc["HIV", "smr"], alone["smr"])
    rates = ap.causes(districts, by_age=True).groupby(["district", "age"], sort=False)["mx"].sum()
    assert_allclose(rates, ap.life_table(districts)["mx"])


def test_a_record_is_shared_by_its_likelihoods_wherever_they_are_written():
    text = """id,sex,birth,start,stop,death,Cause1,Likelihood1,Cause2,Likelihood2
    1,f,1970-01-01,2000-01-01,2001-01-01,,HIV,60,TB,25
    1,f,1970-01-01,2002-01-01,2003-06-01,2003-06-01,,,,
    2,m,2000-02-29,2000-02-29,2001-02-28,2001-02-28,Malaria,,,
    3,m,1930-01-01,2000-01-01,2002-06-01,2002-06-01,,,,
    4,m,1950-01-01,2000-01-01,2003-06-01,,,,,"""
    result = ap.exposure(io.StringIO(text), quiet=True)
    found = result.causes.query("deaths > 0").set_index(["cause", "year", "age"])["deaths"]
    assert found.to_dict() == pytest.approx(
        {
            ("HIV", 2003, "30-34"): 0.6,
            ("TB", 2003, "30-34"): 0.25,
            ("Indeterminate", 2003, "30-34"): 0.15,
            ("Malaria", 2001, "0"): 1,
            ("Indeterminate", 2002, "70-74"): 1,
        }
    )
    assert "causes from 'Cause1', 'Cause2'" in result.understood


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
    assert 0.5 < np.diff(found["hump"])[0] / np.diff(found["named"])[0] < 1.2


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


def test_a_lone_small_cause_takes_the_next_smallest_with_it():
    names = joined_if_small(pd.DataFrame({"deaths": [40, 9, 2, 30]}, list("abcd")), 5)
    assert names.tolist() == ["a", "All other causes", "All other causes", "d"]


def test_rare_causes_need_no_schedules_of_their_own():
    rows = wide()[["age", "population"]].loc[np.repeat(range(len(AGES)), 2)]
    rows = rows.assign(cause=[f"C{10 + n % 31}" for n in range(len(rows))], deaths=3)
    assert ap.read(rows, sex="female")["deaths"].sum() == rows["deaths"].sum()
    assert len(ap.causes(rows, sex="female")) == 31


def test_a_total_with_points_for_thousands_is_no_smaller_than_its_causes():
    table = wide(1e7)[["age", "population", "Injuries"]].astype({"population": int})
    table["Injuries"] //= 9
    table["deaths"] = wide(1e7)[list(RATES)].sum(axis=1)
    typed = table.assign(deaths=[f"{n:,}".replace(",", ".") for n in table["deaths"]])
    found = ap.causes(io.StringIO(typed.to_csv(sep=";", index=False)), sex="female")
    assert_allclose(by_cause(found), by_cause(ap.causes(table, sex="female")))
