import io

import numpy as np
import pandas as pd
import pytest
from helpers import women
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize
from scipy.special import logsumexp

import agepattern as ap
from agepattern.ages import Ages
from agepattern.errors import collected_warnings
from agepattern.imis import imis
from agepattern.lifetable import core, indicators
from agepattern.lifetable.regrid import rates_on
from agepattern.simulate import simulate_counts
from agepattern.smoothing.posterior import update
from agepattern.smoothing.prior import prior_on
from agepattern.systems.comparators.topals import KNOTS, topals

AGES, MODEL_AGES = Ages.abridged(), Ages.abridged(100)


def truth(ages=AGES, **inputs):
    mx = ap.get_system("continuous").rates("female", **(inputs or {"e0": 68}))
    return rates_on(mx, MODEL_AGES, ages, "female")


def village(size=3000, seed=0, ages=AGES, **inputs):
    return simulate_counts(truth(ages, **inputs), ages, size, seed)


def areas(rates, size):
    each = [simulate_counts(mx, AGES, size, i).assign(area=i) for i, mx in enumerate(rates)]
    return pd.concat(each)


def error(table, rates):
    return np.sqrt(np.mean(np.log(table["mx"].to_numpy().reshape(np.shape(rates)) / rates) ** 2))


@pytest.mark.parametrize(
    "inputs",
    [{"q5": 0.05}, {"e0": 60, "prevalence": 15}, {"q5": 0.03, "q5_se": 0.005, "country": "Peru"}],
)
def test_with_no_evidence_it_is_the_model(inputs):
    empty = pd.DataFrame({"age": MODEL_AGES.labels, "deaths": 0, "person_years": 0})
    ours = ap.smooth(empty, "male", level=0.9, **inputs)
    model = ap.model_life_table(sex="male", level=0.9, **inputs)
    assert list(ours) == list(model)
    assert_allclose(ours["mx"], model["mx"], rtol=0.03)
    widths = [np.log(x["mx_upper"] / x["mx_lower"])[2:17] for x in (ours, model)]
    assert 0.9 < (widths[0] / widths[1]).mean() < 1.35


@pytest.mark.parametrize("ages", [AGES, Ages.single(100)], ids=["abridged", "single"])
def test_with_millions_it_is_the_data_bumps_and_all(ages):
    mx = truth(ages) * np.where(ages.start == 20, 4, 1) * np.where(ages.start % 10 == 5, 1.4, 1)
    counts = pd.DataFrame({"age": ages.labels, "deaths": mx * 1e8, "person_years": 1e8})
    table = ap.smooth(counts, "female", level=0.95, country="Japan")
    assert_allclose(table["mx"], mx, rtol=0.003)
    assert (table["mx_upper"] / table["mx_lower"]).max() < 1.03


def test_a_village_is_closer_to_the_truth_than_by_topals_and_its_intervals_cover():
    rates = np.array([truth(e0=e0) for e0 in np.linspace(45, 84, 60)])
    counts = areas(rates, 3000)
    table = ap.smooth(counts, "female", level=0.95)
    deaths, years = (counts[name].to_numpy().reshape(60, -1) for name in ("deaths", "person_years"))
    rival = pd.DataFrame({"mx": topals(deaths, years, truth(), AGES).ravel()})
    assert error(table, rates) < 0.88 * error(rival, rates)
    e0 = core.indicator("e0", rates, AGES, "female")
    first = table[table["age"] == "0"]
    assert ((first["ex_lower"] < e0) & (e0 < first["ex_upper"])).mean() > 0.88


def test_topals_maximises_its_penalised_likelihood():
    ages = Ages.single(99)
    counts, standard = village(5000, ages=ages), truth(ages, e0=78)
    deaths, years = counts["deaths"].to_numpy(), counts["person_years"].to_numpy()
    middle = np.append(np.arange(99), 103.5)

    def rates(offsets):
        return standard * np.exp(np.interp(middle, KNOTS, offsets))

    def loss(a):
        return (years * rates(a) - deaths * np.log(rates(a))).sum() + (np.diff(a) ** 2).sum()

    best = optimize.minimize(loss, np.zeros(7)).x
    assert_allclose(topals(deaths[None], years[None], standard, ages)[0], rates(best), rtol=1e-3)


HARD = {
    "no deaths": ([0, 0, 0, 0, 0, 0], [30, 120, 300, 600, 250, 90]),
    "one death": ([1, 0, 0, 0, 0, 0], [2, 8, 20, 40, 15, 5]),
    "only the old": ([0, 0, 0, 0, 0, 9], [0, 0, 0, 0, 0, 40]),
    "unlike the world": ([0, 0, 12, 1, 30, 2], [200, 800, 2000, 4000, 1500, 600]),
}


@pytest.mark.parametrize("case", HARD)
def test_laplace_against_an_exact_sampler(case):
    deaths, years = np.array(HARD[case], float)
    ages, system = Ages.from_starts([0, 1, 5, 15, 45, 65]), ap.get_system("continuous")
    prior = prior_on(system, system.query("male", core.DEFAULT, {}), ages)
    means, whiten = prior.means[0], np.linalg.inv(np.linalg.cholesky(prior.covariances[0]))
    scales = np.log(prior.weights[0]) + np.linalg.slogdet(whiten)[1]

    def log_posterior(x):
        z = (x - means[:, None]) @ whiten.mT
        return logsumexp(scales[:, None] - (z**2).sum(2) / 2, 0) + x @ deaths - np.exp(x) @ years

    exact = imis(log_posterior, prior.mean()[0], 1.5, ess=5000, seed=1).draws
    posterior, _ = update(prior, deaths[None], years[None])
    ends = np.quantile(exact, [0.025, 0.975], axis=0)
    width = ends[1] - ends[0]
    assert (np.abs(posterior.mean()[0] - exact.mean(0)) / width).max() < 0.03
    ours = np.quantile(posterior.draw(0, 20_000), [0.025, 0.975], axis=0)
    assert (np.abs(ours - ends) / width).max() < 0.08


@settings(max_examples=25)
@given(
    st.sets(st.sampled_from([0, 0.25, 1, 2, 5, 7, 15, 18, 40, 65, 83, 85, 100, 107]), min_size=2)
)
def test_any_grid_keeps_its_ages_and_gives_a_sound_table(starts):
    ages = Ages.from_starts(sorted(starts))
    labels = [*ages.labels[:-1], f"{ages.start[-1]:g}+"]
    counts = pd.DataFrame({"age": labels, "deaths": 0.0, "person_years": 50.0})
    counts["deaths"] = 50 * truth(ages)
    table = ap.smooth(counts, "female", level=0.95)
    assert table["age"].tolist() == labels
    assert (table["mx_lower"] < truth(ages)).all() and (truth(ages) < table["mx_upper"]).all()


def test_rates_on_other_ages_keep_the_life_table():
    mx, single = truth(MODEL_AGES), Ages.single(110)
    finer = rates_on(mx, MODEL_AGES, single, "female")
    for name in ("e0", "q1", "q5", "q45"):
        ours, theirs = (core.indicator(name, *x) for x in ((finer, single), (mx, MODEL_AGES)))
        assert ours == pytest.approx(theirs, rel=0.003)
    months = rates_on(mx, MODEL_AGES, Ages((0, 1 / 12, 1)), "female")
    assert months[0] > 5 * months[1] and months @ [1 / 12, 11 / 12] == pytest.approx(
        mx[0], rel=0.03
    )


@pytest.mark.parametrize("ages", [AGES, Ages.single(90)], ids=["abridged", "single"])
@pytest.mark.parametrize("bare", [False, True])
@pytest.mark.parametrize("lost", [[7], [2], [1]])
def test_a_missing_row_or_count_is_an_age_with_no_exposure(ages, bare, lost):
    counts = village(20_000, ages=ages).astype({"deaths": float})
    counts = counts.assign(age=ages.start.astype(int)) if bare else counts
    zeroed, blank = counts.copy(), counts.copy()
    zeroed.loc[lost, ["deaths", "person_years"]] = 0
    blank.loc[lost, "deaths"] = np.nan
    ambiguous = (bare or len(ages) > 50) and lost == [1]  # 0, 5, 10 is a grid of its own
    for source in [blank] if ambiguous else [blank, counts.drop(lost)]:
        with pytest.warns(ap.AgePatternWarning, match="taken as unknown"):
            pd.testing.assert_frame_equal(ap.smooth(source), ap.smooth(zeroed))


def test_a_late_start_and_an_early_stop():
    table = ap.smooth(village(50_000)[5:15], "female")
    assert table["age"].tolist() == [*AGES.labels[5:15], "70+"]
    assert table["lx"][0] == 100_000
    assert table["ex"][0] == pytest.approx(core.columns(truth(), AGES)["ex"][5], abs=2)
    assert ap.smooth(village()[5:15], indicators=True, level=0.9).isna().all(axis=None)


def test_numbers_at_risk_give_what_their_person_years_give():
    table = core.columns(truth(), AGES, "female", radix=400)
    cohort = pd.DataFrame({"age": AGES.labels, "deaths": table["dx"]})[:-1]
    by_risk = ap.smooth(cohort.assign(at_risk=table["lx"][:-1]), "female")
    by_years = ap.smooth(cohort.assign(person_years=table["Lx"][:-1]), "female")
    assert_allclose(by_risk["mx"], by_years["mx"], rtol=1e-6)


def test_a_survey_is_weighed_by_its_error_and_is_exact_without_one():
    counts = village(20_000)
    alone = indicators(ap.smooth(counts, "female"))["q5"][0]
    found = [
        ap.smooth(counts, "female", indicators=True, q5=0.1, q5_se=se)["q5"][0]
        for se in (0.002, 0.015, 0.06)
    ]
    assert 0.1 > found[0] > found[1] > found[2] == pytest.approx(alone, rel=0.2)
    with pytest.warns(ap.AgePatternWarning, match="speak against q5 = 0.1"):
        exact = ap.smooth(village(1e6), "female", indicators=True, level=0.95, q5=0.1)
    assert_allclose(exact[["q5", "q5_lower", "q5_upper"]], 0.1)


def test_columns_are_inputs_and_each_group_is_its_own(write):
    given = {
        7: {"q5": 0.08, "q5_se": 0.01, "country": "Kenya", "year": 2005},
        12: {"prevalence": 12.5, "country": "Zambia", "year": 2010},
        30: {"country": "Peru", "year": 2015},
    }
    parts = [village(seed=n).assign(district=n, **inputs) for n, inputs in given.items()]
    parts[0].loc[1:, ["q5", "q5_se"]] = np.nan  # written once, on the first row
    text = pd.concat(parts).rename(columns={"q5": "5q0"}).to_csv(sep=";", decimal=",", index=False)
    together = ap.smooth(write(text), "female", level=0.95)
    assert list(together)[:4] == ["country", "district", "year", "age"]
    for number, inputs in given.items():
        own = together[together["district"] == number].reset_index(drop=True)
        alone = ap.smooth(village(seed=number), "female", level=0.95, **inputs)
        pd.testing.assert_frame_equal(own[list(alone)], alone, rtol=1e-6)


def test_a_region_that_is_not_the_uns_is_only_a_label():
    counts = pd.concat(village().assign(region=name) for name in ("North", "Coast"))
    with collected_warnings() as caught:
        table = ap.smooth(counts, "female")
    assert not caught and "region" not in table.attrs["remark"]
    with pytest.warns(ap.AgePatternWarning, match="only as a label.*Did you mean 'Kenya'"):
        ap.smooth(village().assign(country="Kenia"))


def test_sharing_helps_related_areas_and_leaves_others_alone():
    rng, base = np.random.default_rng(0), truth(e0=62, country="Russia")
    related = base * np.exp(rng.normal(0, 0.1, (25, 1)))
    unrelated = np.array([truth(e0=e0) for e0 in np.linspace(35, 86, 25)])
    for rates, most in ((related, 0.7), (unrelated, 1.03)):
        counts = areas(rates, 4000)
        shared, alone = ap.smooth(counts, "female", share="area"), ap.smooth(counts, "female")
        assert error(shared, rates) < most * error(alone, rates)


def test_a_large_odd_area_keeps_its_own_rates_when_sharing():
    odd = simulate_counts(truth(e0=45, prevalence=25), AGES, 2e6).assign(area=99)
    rates = np.tile(truth(), (12, 1))
    table = ap.smooth(pd.concat([areas(rates, 4000), odd]), "female", share="area")
    assert error(table[table["area"] == 99], truth(e0=45, prevalence=25)) < 0.06
    assert error(table[table["area"] != 99], rates) < 0.2


@pytest.mark.parametrize("inputs", [{"e0": 55, "prevalence": 15}, {"e0": 45, "prevalence": 25}])
def test_a_large_odd_area_does_not_cost_the_small_ones_what_they_share(inputs):
    odd = simulate_counts(truth(**inputs), AGES, 2e6).assign(area=99)
    rates = np.tile(truth(), (12, 1))
    small = areas(rates, 4000)
    beside_it = ap.smooth(pd.concat([small, odd]), "female", share="area").query("area != 99")
    without_it = ap.smooth(small, "female", share="area")
    assert error(beside_it, rates) < 1.1 * error(without_it, rates)


def test_sharing_goes_by_the_named_column_its_aliases_and_all_ages():
    counts = areas(np.tile(truth(), (6, 1)), 3000)
    plain = ap.smooth(counts, "female", share="area")
    named = counts.assign(name=lambda x: "Town " + x["area"].astype(str))
    assert_allclose(ap.smooth(named, "female", share="Area")["mx"], plain["mx"])
    other = counts.assign(deaths=3 * counts["deaths"], origin="b")
    both = ap.smooth(pd.concat([counts.assign(origin="a"), other]), "female", share="area")
    assert_allclose(both[both["origin"] == "a"]["mx"], plain["mx"])
    short = counts[(counts["area"] != 0) | (counts["age"] != "85+")]
    assert len(ap.smooth(short, "female", share="area")) == len(plain)


@pytest.mark.parametrize("share", ["district", "district_code"])
def test_two_districts_with_one_name_share_like_any_others(share):
    counts = areas(np.tile(truth(), (6, 1)), 3000)
    plain = ap.smooth(counts, "female", share="area")
    coded = counts.rename(columns={"area": "district_code"})
    coded["district"] = coded["district_code"].map(dict(enumerate("AABCDE")))
    assert_allclose(ap.smooth(coded, "female", share=share)["mx"], plain["mx"])


def test_districts_share_within_their_province():
    counts = areas(np.tile(truth(), (12, 1)), 3000).rename(columns={"area": "district"})
    counts["province"] = np.where(counts["district"] < 6, "East", "West")
    both = ap.smooth(counts, "female", share="district").query("province == 'East'")
    east = ap.smooth(counts.query("province == 'East'"), "female", share="district")
    assert_allclose(both["mx"], east["mx"])


@pytest.mark.parametrize(
    ("counts", "options", "message"),
    [
        (women()[["age"]].assign(mx=0.01), {}, "needs counts"),
        (women(), {"share": "area"}, "one group"),
        (women(), {"country": "Atlantis"}, "unknown country"),
        (women(), {"q5": 85}, "probability"),
        (women(), {"q5": [0.1, 0.2]}, "one value"),
        (women(), {"q5_se": 0.01}, "come with q5"),
        (women(), {"completeness": 80}, "such as 0.8"),
        (women(), {"level": 95}, "between 0 and 1"),
        (women().assign(q5=np.linspace(0.1, 0.2, 22)), {}, "row 3.*in one group"),
        (pd.concat(women().assign(site=x, q5=q) for x, q in (("A", 0.1), ("B", 7))), {}, r"\(B\)"),
    ],
)
def test_refusals(counts, options, message):
    with pytest.raises(ap.InputError, match=message):
        ap.smooth(counts, **options)


def test_the_command(run, write):
    path = write(village().to_csv(index=False))
    done = run("smooth", path, "--sex", "f", "--country", "PER", "--indicators", "--level", 0.9)
    expected = ap.smooth(path, "female", country="Peru", indicators=True, level=0.9)
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(done.stdout)), expected)
    assert "given country" in done.stderr
    columns = [run(c, path, "--level", 0.9).stdout.split()[0] for c in ("smooth", "lifetable")]
    assert columns[0] == columns[1]


@pytest.mark.parametrize("lost", [[1], [1, 2, 3], [2, 3], [5, 6, 9], [18], [15, 16, 17, 18]])
def test_first_ages_alone_give_what_labels_give(lost):
    whole, counts = village(1e5).assign(area="A"), village(1e5, 1).assign(area="B").drop(lost)
    labelled = pd.concat([whole, counts])
    bare = labelled.assign(age=AGES.start[labelled.index].astype(int))
    pd.testing.assert_frame_equal(ap.smooth(bare, "female"), ap.smooth(labelled, "female"))


def test_a_wide_group_given_by_its_first_age_stays_wide():
    ages = Ages.from_starts([0, 5, 15, 25, 30, 35, 45, 55, 65, 75])
    counts = village(1e5, ages=ages)
    assert ap.smooth(counts.assign(age=ages.start.astype(int)))["age"].tolist() == ages.labels


def test_a_group_with_a_blank_label_does_not_take_its_neighbours(write):
    rows = pd.concat([village().assign(area="A", country="Ghana"), village().assign(area="B")])
    table = ap.smooth(write(rows.to_csv(index=False)), "female", country="Japan", indicators=True)
    alone = ap.smooth(village(), "female", country="Japan", indicators=True)
    assert table.set_index("area").loc["B", "e0"] == pytest.approx(alone["e0"][0])


def test_pooling_keeps_the_years_that_are_known():
    years = pd.concat([village(1e4, i).assign(year=2000 + i) for i in range(2)], ignore_index=True)
    blank = years.assign(deaths=years["deaths"].mask(years.index == 15))
    ours, theirs = (ap.read(x, pool="year", gaps=True) for x in (blank, years.drop(15)))
    pd.testing.assert_frame_equal(ours, theirs)
