"""Unknown is not a number: no count is filled in without a word, or from a neighbour."""

import numpy as np
import pandas as pd
import pytest
from commands import OF_COUNTS, attempt, counts, counts_for

import agepattern as ap

STANDARD = pd.DataFrame({"age": ["0-14", "15-64", "65+"], "population": [2, 5, 3]})


def area(*deaths, name="South"):
    return STANDARD.assign(area=name, deaths=list(deaths), population=[1000, 5000, 2000])


@pytest.mark.parametrize(("mark", "word"), [("<5", "suppressed"), (":", "missing")])
@pytest.mark.parametrize("command", [name for name in OF_COUNTS if name != "read"])
def test_every_command_refuses_or_names_an_unknown_count(command, mark, word, tmp_path):
    table = counts_for(command).astype({"deaths": object})
    table.loc[(table["age"] == "10-14") & (table["cause"] == "I21"), "deaths"] = mark
    table.to_csv(tmp_path / "counts.csv", index=False)
    done = attempt(command, tmp_path)
    assert word in done.said + done.result[0]


def test_a_suppressed_count_widens_the_interval_to_its_range():
    def row(deaths):
        return ap.standardise(area(deaths, 20, 100), standard=STANDARD).iloc[0]

    with pytest.warns(ap.AgePatternWarning, match="middle of their range"):
        found = row("<9")
    # 0.2 * 4 / 1000 + 0.5 * 20 / 5000 + 0.3 * 100 / 2000
    assert (found["deaths"], found["rate"]) == pytest.approx((124, 1780))
    assert found["rate_lower"] == pytest.approx(row(0)["rate_lower"])
    assert found["rate_upper"] == pytest.approx(row(8)["rate_upper"])


def test_a_missing_count_leaves_its_area_and_the_whole_with_no_rate():
    table = pd.concat([area(4, ":", 100), area(4, 20, 100, name="North")])
    with pytest.warns(ap.AgePatternWarning, match=r"no standardised rate .*\(South, All\)"):
        found = ap.standardise(table, standard=STANDARD, whole=True).set_index("area")["rate"]
    assert found.to_dict() == pytest.approx(
        {"North": 1780, "South": np.nan, "All": np.nan}, nan_ok=True
    )


def test_a_suppressed_cause_beside_a_total_is_never_zero_in_silence():
    table = pd.concat(
        area(*deaths).assign(cause=cause)
        for cause, deaths in {"All causes": (9, 20, 100), "Cancer": ("<5", 8, 30)}.items()
    )
    with pytest.warns(ap.AgePatternWarning, match="suppressed or missing in 1 row .*Cancer"):
        ap.causes(table)
    with pytest.raises(ap.InputError, match="--pool cause"):
        ap.standardise(table)


def test_rows_left_out_with_their_people_are_doubted_or_else_taken_as_none(run, write):
    table = (
        counts().query("cause == 'B20' and sex == 'male' and year == 2019").drop(columns="cause")
    )
    table.loc[(table["district"] == "Lake") & table["age"].isin(["10-14", "30-34"]), "deaths"] = 0
    file = write(table[table["deaths"] > 0].to_csv(index=False))
    assert "rates are too high" in run("lifetable", file, "--pool", "district").stderr
    found = ap.read(file, pool="district", missing_as_zero=True).set_index("age")
    true = table.groupby("age").sum().loc[found.index]
    assert found["deaths"].tolist() == true["deaths"].tolist()
    assert found["person_years"].to_numpy() == pytest.approx(true["population"], rel=0.002)


def test_areas_are_never_standardised_on_different_ages():
    table = pd.concat([area(4, 20, 100)[1:], area(4, 20, 100, name="North")])
    with pytest.warns(ap.AgePatternWarning, match=r"no standardised rate .*\(South\)"):
        found = ap.standardise(table, standard=STANDARD)
    assert found["rate"].tolist() == pytest.approx([1780, np.nan], nan_ok=True)


def test_a_zero_that_is_flagged_as_suppressed_is_no_zero():
    table = area(0, 12, 100).assign(Flag=["suppressed", "", ""])
    found = ap.read(table)
    assert found["suppressed_at_most"].tolist() == [11, 0, 0]  # below the least that is shown
