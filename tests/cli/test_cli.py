import io

import pandas as pd
import pytest
from helpers import EXAMPLES, agincourt, women

import agepattern as ap
from agepattern.simulate import simulate_sites

COUNTS, RECORDS = EXAMPLES / "counts.csv", EXAMPLES / "simulated-records.csv"
COLUMNS = "age,n,mx,qx,ax,lx,dx,Lx,Tx,ex"


def table(result):
    return pd.read_csv(io.StringIO(result.stdout), dtype={"age": str})


def test_lifetable_from_a_file_a_pipe_and_its_own_output(run):
    result = run("lifetable", COUNTS, "--sex", "female")
    assert result.stdout.startswith(COLUMNS + "\n")
    assert result.stderr.startswith("read ") and result.stderr.count("\n") == 1
    pd.testing.assert_frame_equal(
        table(result), ap.life_table(women(), "female"), rtol=1e-8, check_dtype=False
    )
    assert run("lifetable", "-", "--sex", "f", stdin=COUNTS.read_bytes()).stdout == result.stdout
    pd.testing.assert_frame_equal(table(run("lifetable", "-", stdin=result.stdout)), table(result))


def test_groups_lead_the_output(run, write):
    path = write(agincourt().to_csv(index=False))
    assert run("lifetable", path).stdout.startswith(f"sex,period,{COLUMNS}\n")
    fitted = table(run("fit", path, "--period", "1995", "--ess", 500))
    assert list(fitted.columns) == ["sex", "period", "parameter", "median", "lower", "upper"]
    assert len(fitted) == 16


def test_fit_prints_and_saves_what_the_library_gives(run, tmp_path):
    result = run("fit", COUNTS, "--seed", 4, "--prior", "F=20,60", "--save", tmp_path / "f.json")
    expected = ap.fit(women(), seed=4, priors={"F": (20, 60)}).summary()
    pd.testing.assert_frame_equal(table(result).set_index("parameter"), expected)
    pd.testing.assert_frame_equal(ap.load_fit(tmp_path / "f.json").summary(), expected)
    assert "nqx = " in result.stderr


def test_a_failed_group_exits_1_and_keeps_the_rest(run, write):
    path = write(pd.concat([women().assign(site="a"), women().assign(site="b", deaths=0)]).to_csv())
    assert set(table(run("fit", path, "--method", "ml", status=1))["site"]) == {"a"}


def test_model(run, write):
    result = run("model", "--system", "hiv", "--sex", "female", "--e0", 47, "--prevalence", 21)
    assert result.stdout.startswith(COLUMNS + "\n") and table(result)["ex"][0] == 47
    schedule = write("Age,Rate\nUnder 1,0.04\n20-24,0.003")
    rates = table(run("model", "--sex", "male", "--schedule", schedule, "--rate", "50-54=0.012"))[
        "mx"
    ]
    assert rates[[0, 5, 11]].tolist() == [0.04, 0.003, 0.012]


def test_exposure_feeds_the_other_commands(run, write, tmp_path):
    episodes = simulate_sites(["HIV", "Malaria"] * 4, 12_000, errors=1).episodes
    problems = tmp_path / "problems.csv"
    result = run("exposure", write(episodes.to_csv(index=False)), "--problems", problems)
    assert result.stdout.startswith("site,sex,year,age,person_years,deaths\n")
    assert "overlap" in set(pd.read_csv(problems)["rule"])
    counts = write(result.stdout, "counts.csv")
    assert len(table(run("lifetable", counts, "--indicators"))) == 8 * 2 * 10
    assert (
        len(table(run("fit", counts, "--location", "simulated-01", "--period", 2003, "--ess", 500)))
        == 16
    )
    assert "F2" in run("calibrate", counts, "--out", tmp_path / "own.json").stdout
    assert (
        table(run("model", "--system", tmp_path / "own.json", "--sex", "male", "--e0", 50))["ex"][0]
        == 50
    )


def test_lifetable_takes_records_directly(run):
    result = run("lifetable", RECORDS, "--indicators")
    assert table(result)["period"].tolist() == ["2000-2009"] * 2
    assert "set aside" in result.stderr


@pytest.mark.parametrize(
    "arguments",
    [
        ["lifetable", "nowhere.csv"],
        ["lifetable", EXAMPLES],
        ["lifetable", COUNTS, "--out", COUNTS],
        ["lifetable", COUNTS, "--format", "xlsx"],
        ["lifetable", COUNTS, "--level", 95],
        ["lifetable", COUNTS, "--sex", "x"],
        ["fit", COUNTS, "--law", "weibull"],
        ["fit", COUNTS, "--prior", "Z=0,1"],
        ["exposure", COUNTS],
        ["model", "--sex", "male", "--q5", 85],
        ["model", "--sex", "male", "--q5", 0],
        ["model", "--sex", "male", "--system", COUNTS, "--e0", 60],
    ],
)
def test_bad_input_exits_2_with_one_message(arguments, run):
    result = run(*arguments, status=2)
    assert not result.stdout
    assert [line[:7] for line in result.stderr.splitlines() if not line.startswith("read ")] == [
        "error: "
    ]


def test_records_can_be_narrowed_by_year_and_given_intervals(run):
    result = table(
        run("lifetable", RECORDS, "--period", "2003-2005", "--indicators", "--level", 0.9)
    )
    assert result["period"].tolist() == ["2003-2005"] * 2
    assert result["e0"].between(result["e0_lower"], result["e0_upper"], inclusive="neither").all()
