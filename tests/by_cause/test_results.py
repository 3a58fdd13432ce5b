"""The tables that users get."""

import re

import numpy as np
import pandas as pd
import pytest
from by_cause.samples import OLD, TWO_CAUSES, by_cause, causes_of, long, old_people
from lifetable.by_hand import with_notes
from numpy.testing import assert_allclose
from scipy.stats import beta, chi2

import agepattern as ap
from agepattern.by_cause import results

RATES_ALONE = old_people().eval("mx = deaths / person_years")[["age", "cause", "mx"]]
DEATHS_ALONE = old_people().drop(columns="person_years")


def garwood(deaths):
    return chi2.ppf([[0.025], [0.975]], 2 * np.array([deaths, np.add(deaths, 1)])).T / 2


def test_deaths_with_no_population_give_shares_and_their_limits_and_no_more():
    cancer = by_cause(ap.causes(DEATHS_ALONE, level=0.95)).loc["Cancer"].dropna()
    assert list(cancer.index) == ["deaths", "share", "share_lower", "share_upper"]
    assert_allclose(cancer, [70, 7 / 27, *beta.ppf([0.025, 0.975], 70.5, 200.5)])
    with pytest.raises(ap.InputError, match="need a population"):
        ap.causes(DEATHS_ALONE, by_age=True)


def test_from_rates_the_share_is_the_life_tables_and_there_are_no_deaths_or_limits():
    cancer = by_cause(ap.causes(RATES_ALONE, conventions="paper")).loc["Cancer"]
    assert_allclose(cancer[["deaths", "share", "probability"]], [np.nan, 3.07 / 11, 3.07 / 11])
    assert ap.causes(RATES_ALONE, by_age=True)["deaths"].isna().all()
    with pytest.raises(ap.InputError, match="intervals need counts"):
        ap.causes(RATES_ALONE, level=0.95)


def test_each_limit_is_on_its_own_side():
    found = ap.causes(old_people(), level=0.95)
    for name in ("share", "probability", "e0_without", "gain"):
        assert (found[f"{name}_lower"] < found[name]).all()
        assert (found[name] < found[f"{name}_upper"]).all()


def test_rates_by_age_have_exact_limits():
    found = ap.causes(old_people(), by_age=True, level=0.95).query("cause == 'Cancer'")
    assert found["age"].tolist() == OLD
    assert_allclose(found[["deaths", "mx"]].T, [[10, 10, 50], [0.01, 0.01, 0.05]])
    assert_allclose(found[["mx_lower", "mx_upper"]], garwood([10, 10, 50]) / 1000)


def test_deaths_that_were_shared_out_make_no_share_or_rate_surer():
    """Half have no cause, so the limits are those of the known half."""
    table = old_people(TWO_CAUSES | {"Unknown": [20, 50, 200]})
    cancer = by_cause(ap.causes(table, share_unknown=True, level=0.95)).loc["Cancer"]
    assert cancer["deaths"] == 140
    assert_allclose(cancer[["share_lower", "share_upper"]], beta.ppf([0.025, 0.975], 70.5, 200.5))
    rates = ap.causes(table, share_unknown=True, level=0.95, by_age=True).query("cause == 'Cancer'")
    assert_allclose(rates[["mx_lower", "mx_upper"]], 2 * garwood([10, 10, 50]) / 1000)


def test_a_group_with_one_cause_or_with_no_deaths():
    sites = [
        old_people(site="both"),
        old_people({"Cancer": [10, 10, 50]}, site="one"),
        old_people({"Cancer": [0, 0, 0]}, site="zero"),
    ]
    found = ap.causes(pd.concat(sites), level=0.95).set_index(["site", "cause"])
    only, absent = found.loc["one", "Cancer"], found.loc["one", "Heart disease"]
    assert only["probability"] == pytest.approx(1) and only.filter(regex="gain|e0").isna().all()
    assert_allclose(absent[["deaths", "share", "probability", "gain", "gain_lower"]], 0, atol=1e-9)
    assert absent["gain_upper"] > 0
    assert (found.loc["zero", "deaths"] == 0).all()
    assert found.loc["zero"].drop(columns="deaths").isna().all(axis=None)


def test_a_cause_with_nearly_all_the_oldest_deaths_is_told_with_its_group():
    ages = ["0-69", "70-79", "80+"]
    lopsided = old_people(TWO_CAUSES | {"Cancer": [10, 10, 1]}, ages=ages, site="b")
    said = with_notes(ap.causes, pd.concat([old_people(ages=ages, site="a"), lopsided]))[1]
    assert "taken to end at 120 on average (b). That gain" in said and "from age" not in said
    assert re.search(r"without (?!Cancer)\w[^,]*, hardly anyone", said)


@pytest.mark.parametrize(("causes", "rows"), [(100, 100), (101, 2)])
def test_with_over_100_causes_a_group_lists_only_those_it_has(causes, rows):
    many = {f"Disease {chr(97 + i // 26)}{chr(97 + i % 26)}": [1, 1, 2] for i in range(causes - 2)}
    table = pd.concat([old_people(site="few"), old_people(many, site="many")])
    assert (ap.causes(table)["site"] == "few").sum() == rows


def test_counts_in_full_have_all_causes_first_and_a_row_for_each_zero():
    causes = causes_of(old_people(site="a"), old_people({"Cancer": [1, 0, 3]}, 500, site="b"))
    frame = results.counts_in_full(causes).frame
    found = frame.groupby(["site", "cause"], sort=False, observed=True)["deaths"].agg(list)
    assert list(found.items()) == [
        (("a", "All causes"), [20, 50, 200]),
        (("a", "Heart disease"), [10, 40, 150]),
        (("a", "Cancer"), [10, 10, 50]),
        (("b", "All causes"), [1, 0, 3]),
        (("b", "Heart disease"), [0, 0, 0]),
        (("b", "Cancer"), [1, 0, 3]),
    ]
    assert frame["person_years"].tolist() == [1000] * 9 + [500] * 9


def test_too_many_rows_in_full_are_refused(monkeypatch):
    monkeypatch.setattr(results, "_MOST_ROWS", 5)
    with pytest.raises(ap.InputError, match="2 causes in 1 groups are too many"):
        ap.standardise(old_people())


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
