"""Every kind of file that has causes gives the same causes."""

import io

import numpy as np
import pandas as pd
import pytest
from by_cause.samples import AGE, AGES, RATES, by_cause, long, wide
from helpers import SAMPLES, needs_samples
from numpy.testing import assert_allclose

import agepattern as ap


def listed():
    """A row for each death."""
    table = long()
    return table.loc[table.index.repeat(table["deaths"]), ["age", "cause"]].assign(
        id=lambda rows: np.arange(len(rows))
    )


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


@pytest.fixture(scope="module")
def expected():
    return ap.causes(long(), level=0.95)


@pytest.mark.parametrize("door", DOORS)
def test_every_door_gives_the_same_causes_and_the_life_table_of_their_sum(
    door, expected, run, write
):
    files = [write(x.to_csv(index=False), f"{i}.csv") for i, x in enumerate(DOORS[door]())]
    found = pd.read_csv(io.StringIO(run("causes", *files, "--level", 0.95).stdout))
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


@needs_samples
def test_argentinas_chapters_sum_to_its_total():
    path = SAMPLES / "counts" / "argentina-deaths-by-cause.csv"
    found = ap.causes(path, sex="female", group_causes="chapters", pool=["MAT", "PROVRES"])
    assert found["deaths"].sum() == pytest.approx(197_633) and len(found) <= 22
    assert found["share"].sum() == pytest.approx(1)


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
    ("outer", "inner"),
    [("C00-C97", "C33-C34"), ("Cancer", "of which lung"), ("V01-Y89", "S00-T98")],
)
def test_a_cause_that_another_counts_is_in_no_sum(outer, inner):
    table = long().replace("Injuries", outer)
    twice = pd.concat([table, table.query("cause == @outer").assign(cause=inner)])
    for function in (ap.life_table, ap.causes):
        with pytest.warns(ap.AgePatternWarning, match=f"left out '{inner}'"):
            pd.testing.assert_frame_equal(function(twice), function(table))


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
