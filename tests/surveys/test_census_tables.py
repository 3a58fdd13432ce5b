"""The layouts of a census's table."""

import io

import pytest
from surveys.made_up import noted

import agepattern as ap
from agepattern.surveys.completeness import CENSUSES
from agepattern.surveys.table_headings import fields_by_sex
from agepattern.surveys.tables import START, read_by_age

COUNTS = ["pop1", "pop2"]


def read(text, by=(), shared=()):
    """The groups, and each line's groups, first age and first count. `text` has / between lines."""
    source = io.StringIO(text.replace("/", "\n"))
    table, groups, _ = read_by_age(source, CENSUSES, ["age", *COUNTS], COUNTS, "it", by, shared)
    return groups, [tuple(row) for row in table[[*groups, START, "pop1"]].to_numpy()]


def two_groups(first, second):
    return [(first, 0, 1), (first, 5, 2), (second, 0, 3), (second, 5, 4)]


@pytest.mark.parametrize(
    ("text", "group", "labels"),
    [
        ("age,pop1,pop2/Urban,,/0-4,1,1/5+,2,2/Rural,,/0-4,3,3/5+,4,4", "group", "Urban Rural"),
        ("age,pop1,pop2/Males,3,3/0-4,1,1/5+,2,2/Females,7,7/0-4,3,3/5+,4,4", "sex", "male female"),
        ("age,pop1,pop2/Urban,,/0-4,1,1/5+,2,2/Males,,/0-4,3,3/5+,4,4", "group", "Urban Males"),
        (
            "zone,age,pop1,pop2/East,0-4,1,1/EAST,5+,2,2/West,0-4,3,3/west,5+,4,4",
            "zone",
            "East West",
        ),
        ("Sexe,age,pop1,pop2/1,0-4,1,1/1,5+,2,2/2,0-4,3,3/2,5+,4,4", "sex", "male female"),
        ("age,pop1_f,pop2_f,pop1 male,pop2 male/0-4,3,3,1,1/5+,4,4,2,2", "sex", "male female"),
        ("zone,land,age,pop1,pop2/a,X,0-4,1,1/a,X,5+,2,2/b,X,0-4,3,3/b,X,5+,4,4", "zone", "a b"),
    ],
)
def test_groups_in_a_column_under_subheadings_or_side_by_side(text, group, labels):
    assert read(text) == ([group], two_groups(*labels.split()))


def test_ages_before_the_first_subheading_are_the_total():
    text = "age,pop1,pop2/0-4,9,9/5+,9,9/Urban,,/0-4,1,1/5+,2,2/Rural,,/0-4,3,3/5+,4,4"
    assert read(text)[1] == [("Total", 0, 9), ("Total", 5, 9), *two_groups("Urban", "Rural")]


@pytest.mark.parametrize(
    "text",
    [
        "age,pop1,pop2/Everyone here,,/0-4,1,1/5+,2,2",
        "age,pop1,pop2/All ages,3,3/0-4,1,1/5+,2,2/Source: the census,,",
        "zone,age,pop1,pop2/,0-4,1,1/,5+,2,2/Total,,3,3",
        "age,pop1,pop2/0-4,1,1/5+,2,2/Not stated,,",
    ],
)
def test_titles_totals_and_notes_are_passed_over(text):
    (_, lines), notes = noted(read, text)
    assert [line[-2:] for line in lines] == [(0, 1), (5, 2)] and not notes


def test_a_column_that_changes_with_age_is_no_group_and_one_sex_is():
    text = "note,sex,age,pop1,pop2/a,f,0-4,1,1/b,f,5-9,2,2/c,f,10-14,3,3/c,f,15+,4,4"
    assert read(text)[0] == ["sex"]
    # A label that lasts for half of the ages is one.
    assert read(text.replace("/b", "/a"))[0] == ["note", "sex"]


def test_by_chooses_among_the_groups():
    text = "zone,land,age,pop1,pop2/a,X,0-4,1,1/a,X,5+,2,2/b,X,0-4,3,3/b,X,5+,4,4"
    assert read(text, by=["Land"]) == (["land"], two_groups("X", "X"))


def test_unknown_ages_are_shared_within_their_population_or_else_left_out():
    text = "zone,age,pop1,pop2/a,0-4,10,0/a,5+,30,0/a,Unknown,10,0/b,0-4,7,7/b,5+,8,8"
    (_, lines), (note,) = noted(read, text, shared=COUNTS)
    assert [line[-1] for line in lines] == [12.5, 37.5, 7, 8]
    assert note.text.startswith("unknown ages (rows 4) are up to 20.0% of a count")
    (_, lines), (note,) = noted(read, text)
    assert [line[-1] for line in lines] == [10, 30, 7, 8]
    assert note.text == "left out the unknown ages (rows 4)"


@pytest.mark.parametrize(
    ("text", "refusal"),
    [
        ("age,pop1,pop2/0-4,1,1/5+,2,2/0-4,3,3", "row 4 repeats an age"),
        ("age,pop1,pop2/Total,1,1", "no row has an age"),
        ("age,pop1,pop2/0-4,1,1/old,2,", "row 3.*'old' is not an age group"),
        ("zone,age,pop1,pop2/a,0-4,1,1/a,,2,2", "row 3.*'' is not an age group"),
        ("age,pop1_male,pop2_male/0-4,1,1/5+,2,2", "need a column for pop1"),
    ],
)
def test_refusals(text, refusal):
    with pytest.raises(ap.InputError, match=refusal):
        read(text)


def test_what_was_read_names_the_groups_and_the_renamed_columns():
    source = io.StringIO("zone,age,Census 1,pop2\na,0+,1,1\nb,0+,2,2\n")
    understood = read_by_age(source, CENSUSES, COUNTS, COUNTS, "two censuses")[2]
    assert "two censuses by zone" in understood
    assert understood.count(" from ") == 1 and "pop1 from 'Census 1'" in understood


def fields(*headings, **chosen):
    return fields_by_sex(list(headings), CENSUSES, COUNTS, chosen, "two censuses")


def test_censuses_headed_by_their_years():
    found = fields("Age group", "Population 2018", "2008", "Deaths 2018", "Deaths 2008-2018")
    assert found == {
        None: {"age": "Age group", "pop1": "2008", "pop2": "Population 2018"}
        | {"deaths2": "Deaths 2018"}
    }
    assert fields("2008", "2018", "old", pop1="old")[None] == {"pop1": "old", "pop2": "2018"}
    for unclear in (("1998", "2008", "2018"), ("2008", "Births 2018")):
        with pytest.raises(ap.InputError, match="--column pop1=NAME"):
            fields(*unclear)
    with pytest.raises(ap.InputError, match="--column pop2=NAME"):
        fields("2008", "2018", pop1="2018")
