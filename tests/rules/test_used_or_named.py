"""Whatever the user gives is used or named. The reports' options are in tests/end_to_end."""

import pytest
from commands import ARGUMENTS, COMMANDS, WITHOUT_DATA, Bench, attempt, counts, options_of


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    return Bench(tmp_path_factory.mktemp("commands"))


def test_every_command_is_held_to_the_rules():
    assert {*ARGUMENTS, *WITHOUT_DATA} == set(COMMANDS)


@pytest.mark.parametrize(
    ("command", "flag"), options_of(x for x in ARGUMENTS if not x.startswith("report"))
)
def test_an_option_changes_the_result_or_is_refused_or_named(command, flag, bench):
    assert bench.is_used_or_named(command, flag)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        (
            "--location Lake --location Hil",
            "--location Hil had no effect: no row has that label. Did you mean 'Hill'?",
        ),
        ("--period 2019 --period 2091", "--period 2091 had no effect"),
        ("--where cause=I21 --where cause=I22", "--where cause=I22 had no effect"),
        ("--location Lake --location Hill --period 2019 --period 2015-2025", ""),
    ],
)
def test_one_label_of_several_that_matches_nothing_is_named(options, named, tmp_path):
    counts().to_csv(tmp_path / "counts.csv", index=False)
    done = attempt("read", tmp_path, *options.split())
    assert done.status == 0 and named in done.said and ("no effect" in done.said) == bool(named)


def test_a_further_column_in_a_file_of_groups_is_named(tmp_path):
    counts().to_csv(tmp_path / "counts.csv", index=False)
    (tmp_path / "groups.csv").write_text("code,name,group\nI21,Infarction,Heart", "utf-8")
    assert "and not 'group'" in attempt("causes", tmp_path, "--group-causes", "groups.csv").said


def test_a_selection_that_a_file_of_estimates_lacks_is_named_in_the_report(bench):
    arguments = "estimates.csv --sex female"
    done = attempt("report estimate", bench.folder, "--where", "area=North", arguments=arguments)
    assert done.status == 0 and "in estimates.csv: --where had no effect" in done.said
