"""Joining causes into chapters, or into a user's own groups."""

import pandas as pd
import pytest
from by_cause.samples import RATES, by_cause, long
from lifetable.by_hand import with_notes

import agepattern as ap
from agepattern.by_cause.grouping import grouped, is_unknown
from agepattern.io.vocabulary.icd import span_of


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


@pytest.mark.parametrize("label", ["R99", "R96.1", "R00-R99", "", " ", "Unknown", "Indeterminate"])
def test_unknown_causes(label):
    assert is_unknown(label)


@pytest.mark.parametrize("label", ["R95", "R54", "R00-R94", "I21", "Malaria"])
def test_known_causes(label):
    assert not is_unknown(label)


def test_chapters_come_from_any_spelling_and_a_cause_with_no_code_is_left_and_named():
    causes = [("Lung cancer", "C34"), ("I21.9",), ("Old age",), ("Unknown",), ("All other causes",)]
    found, said = with_notes(grouped, causes, "Chapters")
    assert found == [
        "Neoplasms",
        "Diseases of the circulatory system",
        "Old age",
        "Unknown",
        "All other causes",
    ]
    assert said == "causes that are in no group were left as they are: 'Old age'"


GROUPS = pd.DataFrame(
    {"codes": ["A00-B99", "A15-A19, B20", "road accident"], "group": ["Infections", "TB", "Injury"]}
)


@pytest.mark.parametrize("table", [GROUPS, GROUPS[["group", "codes"]]])
def test_the_narrowest_range_wins_with_the_columns_in_either_order(table):
    causes = [("A16",), ("B20.1",), ("A09",), ("Road Accident",), ("C34",), ("Gout",), ("R99",)]
    found, said = with_notes(grouped, causes, table)
    assert found == ["TB", "TB", "Infections", "Injury", *["All other causes"] * 2, "R99"]
    assert said == "causes that are in no group went to 'All other causes': 'C34', 'Gout'"
    assert with_notes(grouped, causes[:4], table)[1] == ""


def test_a_table_of_groups_that_has_none_of_the_causes():
    with pytest.raises(ap.InputError, match="no cause is in the table of groups; they are 'Gout'"):
        grouped([("Gout",)], GROUPS)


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
