"""Files of estimates: every row and every selection is used or named."""

import io

import pandas as pd
import pytest
from surveys.made_up import noted

import agepattern as ap
from agepattern.core.ages import Ages
from agepattern.surveys.estimate_rows import in_joinable_form, read_estimates
from agepattern.surveys.usable import usable

HEADINGS = "indicator,year,value,se"


def file_of(*lines, first=""):
    return io.StringIO("\n".join([first + HEADINGS, *lines]))


def read(*lines, first="", **options):
    return read_estimates([file_of(*lines, first=first)], **options)[0]


def used(*files):
    """The rows that would be joined, and the warnings."""
    rows, notes = noted(usable, in_joinable_form(read_estimates(files)), Ages.abridged(100))
    return rows, [str(note) for note in notes]


SPELLINGS = {
    "q1": ["1q0", "IMR", "Infant mortality rate", "q 0-0"],
    "q5": ["5q0", "Q5", "q(5)", "U5MR", "under-five mortality", "q 0-4", "q 0-5"],
    "q45": ["45q15", "45Q15", "₄₅q₁₅", "45_q_15", "q15-59", "q 15-60", "adult mortality"],
    "q 15-49": ["35q15", "q15_49", "q(15-50)", "q 15–49", "q 15 to 49"],
    "q 1-4": ["4q1", "q 1-5"],
    "q 0-1": ["2q0"],
    "q 5-5": ["1q5"],
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_usual_spelling_of_an_indicator_is_read(name):
    lines = [f"{spelling},2015,0.1,0.01" for spelling in [name, *SPELLINGS[name]]]
    assert set(read(*lines)["indicator"]) == {name}


def test_a_label_may_give_the_unit_and_the_sex():
    found = read("U5MR (per 1000),2015,80,4", "45q15 female (%),2015,30,2", "e0,2015,60,1")
    assert found[["indicator", "sex", "value", "se"]].to_numpy().tolist() == [
        ["q5", "", 0.08, 0.004],
        ["q45", "female", 0.3, 0.02],
        ["e0", "", 60, 1],
    ]


def test_methods_and_sexes_have_one_spelling():
    lines = "F,Siblings,q45,2015,0.3,0", ",DHS,q5,2015,0.1,0", "Total,,male q1,2015,0.1,0"
    found = in_joinable_form([read(*lines, first="sex,method,")])
    assert found["sex"].tolist() == ["female", "both", "male"]
    assert found["method"].tolist() == ["siblings", "DHS", ""]


def test_a_users_own_rows_can_be_taken_as_of_the_tables_sex():
    lines = ",,q45,2015,0.3,0", ",births,q5,2015,0.1,0", "both,,q1,2015,0.1,0"
    found, (note,) = noted(read, *lines, first="sex,method,", sex="f")
    assert in_joinable_form([found])["sex"].tolist() == ["female", "both", "both"]
    assert note.text == "took 1 estimate with no sex as female"
    assert not noted(read, *lines, first="sex,method,", sex="both")[1]


@pytest.mark.parametrize(
    ("line", "refusal"),
    [
        (",q5,1849,0.1,0.01", "column 'year': it is not a year"),
        (",q5,2101,0.1,0.01", "column 'year': it is not a year"),
        (",q5,2015,low,0.01", "column 'value': it is not a number"),
        (",5q0,2015,80,4", "column 'value': a probability is between 0 and 1"),
        ("femal,q5,2015,0.1,0.01", "column 'sex': write male, female or both"),
        ("male,female 5q0,2015,0.1,0.01", "column 'sex': the indicator has another"),
    ],
)
def test_a_bad_cell_is_refused_by_its_row(line, refusal):
    with pytest.raises(ap.InputError, match=f"row 4, {refusal}"):
        read(",q5,1850,0.1,0.01", "f,female 5q0,2100,0.1,0.01", line, first="sex,")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        *[
            (f"{name},2015.5,0.1,0.01", f"({name} for 2015): only a probability of dying")
            for name in ("e0", "neonatal", "m 15-19", "q 15-52", "q 60-14", "q2", "q 80+", "45p15")
        ],
        ("q1,2015,0,0.01", "(q1 for 2015): an estimate needs a value"),
        ("q1,2015,1,0.01", "(q1 for 2015): an estimate needs a value"),
        ("q1,2015,,0.01", "(q1 for 2015): an estimate needs a value"),
        ("q1,2015,0.05,", "(q1 for 2015): an estimate needs a value"),
        ("q1,2015,0.05,-0.01", "(q1 for 2015): an estimate needs a value"),
        ("5q0,2015,0.1,0", "(q5 for 2015): an estimate that is given twice"),
    ],
)
def test_a_row_that_is_not_used_is_named(line, words):
    rows, (warning,) = used(file_of("q5,2015,0.1,0", line))
    assert rows["indicator"].tolist() == ["q5"] and f"left out 1 estimate {words}" in warning


def test_a_long_list_of_rows_that_are_left_out_is_cut_short():
    _, (warning,) = used(file_of("q5,2015,0.1,0", *(f"e0,{2000 + i},60,1" for i in range(14))))
    assert "left out 14 estimates" in warning and "e0 for 2011 and 2 more" in warning


@pytest.mark.parametrize(
    ("kept", "others", "named"),
    [
        (",births,q5", [",births,neonatal"], "births neonatal"),
        (",siblings,q 15-49", [",siblings,m 15-19"], "siblings m 15-19"),
        (",mean,q45", [",mean,completeness", ",ggb,q45"], "mean completeness, ggb q45"),
        (",ggb,q45", [",hybrid,q45"], "hybrid q45"),
        ("35-39,trussell,q5", ["35-39,trussell,q 0-9"], "trussell q 0-9 at 35-39"),
        ("20-24,direct,q5", ["15-19,direct,q5"], "direct q5 at 15-19"),
    ],
)
def test_what_estimate_prints_beside_a_probability_is_named_without_a_warning(
    kept, others, named, capsys
):
    lines = [f"{line},2015,0.1,0.01" for line in (*others, kept)]
    rows, warnings = used(file_of(*lines, first="mothers,method,"))
    assert rows[["mothers", "method", "indicator"]].to_numpy().tolist() == [kept.split(",")]
    assert not warnings and capsys.readouterr().err.endswith(f"not joined: {named}\n")


@pytest.mark.parametrize("line", [",births,neonatal", "15-19,direct,q5"])
def test_the_same_rows_by_themselves_get_a_warning(line):
    alone = file_of(f"{line},2015,0.1,0.01", first="mothers,method,")
    rows, warnings = used(file_of("q45,2015,0.3,0.01"), alone)
    assert len(rows) == 1 and len(warnings) == 1
    with pytest.raises(ap.InputError, match="no estimate is a probability of dying"):
        used(file_of(f"{line},2015,0.1,0.01", first="mothers,method,"))


def test_a_second_method_stands_in_where_the_first_has_no_estimate():
    lines = "f,mean,q45,2015,0.3,0.1", "m,mean,q45,2015,,", "m,ggb,q45,2015,0.4,0.1"
    assert used(file_of(*lines, first="sex,method,"))[0]["value"].tolist() == [0.3, 0.4]


def regions():
    return file_of("North,q5,2015,0.1,0.01", "South,q5,2015,0.2,0.01", first="region,")


def test_a_selection_applies_to_the_files_that_have_its_column():
    files = [regions(), file_of("q45,2015,0.3,0.01")]
    found, notes = noted(read_estimates, files, where={"Region": "south"})
    assert pd.concat(found)["value"].tolist() == [0.2, 0.3] and not notes


@pytest.mark.parametrize(
    ("where", "refusal"),
    [
        ({}, "several populations, by region; choose one, as with --where region=North"),
        ({"region": "North", "metod": "births"}, "unknown column 'metod'"),
        ({"region": "East"}, "East"),
        ({"region": ["North", "Suoth"]}, "Suoth"),
    ],
)
def test_a_selection_that_is_lacking_or_matches_nothing_is_refused(where, refusal):
    with pytest.raises(ap.InputError, match=refusal):
        read_estimates([regions()], where=where)


def test_a_column_that_may_tell_populations_apart_is_named():
    lines = "North,q5,2015,0.1,0.01", "South,q45,2015,0.2,0.01"
    (note,) = noted(read, *lines, first="region,")[1]
    assert "the column 'region' was not used" in note.text


def test_the_command_reads_45q15_and_refuses_a_misspelt_selection(run, write):
    path = write(f"{HEADINGS}\nq5,2018.5,0.08,0.002\n45q15,2018.5,0.45,0.005\ne0,2018.5,55,1\n")
    command = ("model", "--estimates", path, "--year", 2018, "--sex", "both", "--indicators")
    done = run(*command)
    assert pd.read_csv(io.StringIO(done.stdout))["q45"][0] == pytest.approx(0.45, abs=0.005)
    assert "left out 1 estimate (e0 for 2018)" in done.stderr
    assert "unknown column 'regoin'" in run(*command, "--where", "regoin=North", status=2).stderr
