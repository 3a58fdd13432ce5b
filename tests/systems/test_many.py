"""`model --table`."""

import io

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import agepattern as ap

DISTRICTS = """Districts, 2020
District;Sex;5q0;45q15;q 15-49;e0;Region;q5 SE
-North;Women;0,05;0,2;;;Eastern Africa;
South;M;0,06;;0,18;;Africa;0,004
NA;both;;;;66;;
"""


def test_each_row_gets_the_table_that_it_would_get_alone(run, write):
    result = run("model", "--table", write(DISTRICTS), "--year", 2015)
    table = pd.read_csv(io.StringIO(result.stdout), keep_default_na=False, na_values="")
    assert list(table)[:4] == ["District", "sex", "region", "age"]
    rows = [
        {"sex": "female", "q5": 0.05, "q45": 0.2, "region": "Eastern Africa"},
        {"sex": "male", "q5": 0.06, "q": {"15-49": 0.18}, "region": "Africa", "q5_se": 0.004},
        {"sex": "both", "e0": 66},
    ]
    for (_, own), inputs in zip(table.groupby("District", sort=False), rows, strict=True):
        alone = ap.model_life_table(year=2015, level=0.95, **inputs)
        assert_allclose(own[["mx", "ex", "ex_upper"]], alone[["mx", "ex", "ex_upper"]], rtol=1e-7)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("f,85,", "a probability between"),
        ("f,about 3,", "'about 3' is not a number"),
        ("f,0.3,85", "contradicts"),
        ("x,0.05,", "got 'x'"),
        (",0.05,", "no sex"),
        ("f,,", "no inputs"),
    ],
)
def test_a_bad_row_is_named_and_the_others_are_written(row, cause, run, write):
    good = "".join(f"d{i},f,0.05,60\n" for i in range(4))
    result = run(
        "model", "--table", write(f"name,sex,q5,e0\n{good}bad,{row}\nlast,m,0.1,\n"), status=1
    )
    assert "left out row 6 (bad)" in result.stderr and cause in result.stderr
    assert pd.read_csv(io.StringIO(result.stdout))["name"].unique().tolist() == [
        "d0",
        "d1",
        "d2",
        "d3",
        "last",
    ]


def test_any_system_and_a_data_frame():
    rows = pd.DataFrame({"e0": [50, 60], "family": ["HIV", "Malaria"]})
    table = ap.model_life_table("indepth", sex="f", table=rows)
    assert table.groupby("row")["ex"].first().to_dict() == pytest.approx({2: 50, 3: 60})


def test_a_table_with_no_inputs_or_a_misspelt_one(write):
    with pytest.raises(ap.InputError, match="no column is named like an input"):
        ap.model_life_table(table=write("name,sex,u5\na,f,0.1"))
    with pytest.warns(ap.AgePatternWarning, match="if it is prevalence"):
        ap.model_life_table(table=write("sex,q5,prevalance\nf,0.1,12"))


@pytest.mark.parametrize("heading", ["q 15-49", "Q 15 49", "q_15_49", "q(15 - 49)", "35q15"])
def test_spellings_of_a_probability_over_any_ages(heading):
    table = ap.model_life_table(table=pd.DataFrame({"sex": ["male"], heading: 0.2})).set_index(
        "age"
    )
    assert 1 - table.loc["50-54", "lx"] / table.loc["15-19", "lx"] == pytest.approx(0.2)
