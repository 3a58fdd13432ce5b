"""What is said of the checks of the data."""

import pandas as pd
import pytest

from agepattern.reports import findings

DOUBTFUL = "The data look doubtful, and the estimates do not correct for these doubts."


def checked(tables, doubted=0, check="old-age"):
    status = ["doubtful"] * doubted + ["ok"] * (tables - doubted)
    rows = pd.DataFrame({"ward": [f"W{i}" for i in range(tables)], "check": check})
    return rows.assign(status=status, value=1.0, message="too few deaths in " + rows["ward"])


def test_no_check_could_be_made():
    assert findings.of_checks(pd.DataFrame()) == [
        "The data could not be checked: the age groups are too few or too wide."
    ]


def test_no_doubt_is_no_assurance_and_answers_no_grave_warning():
    assert findings.of_checks(checked(3), checked(1)) == [
        "No check doubts the data. A small population can hide a fault, and deaths that are missed "
        "evenly at all ages cannot be seen."
    ]
    assert findings.of_checks(checked(3), has_grave_note=True) == [
        "The age pattern passes the checks, but they cannot see every fault, and they do not "
        "answer the warning above."
    ]


@pytest.mark.parametrize("is_grave", [False, True])
def test_a_doubt_of_the_only_table(is_grave):
    assert findings.of_checks(checked(1, 1).drop(columns="ward"), None, is_grave) == [
        DOUBTFUL,
        "The old-age check is doubtful: too few deaths in W0.",
    ]


def test_each_check_is_counted_among_the_tables_that_had_it():
    rows = pd.concat([checked(5, 2), checked(3, 1, "infant-child")])
    assert findings.of_checks(rows) == [
        DOUBTFUL,
        "The old-age check is doubtful in 2 of 5 life tables. One is W0: too few deaths in W0.",
        "The infant-child check is doubtful for W0: too few deaths in W0.",
    ]


@pytest.mark.parametrize(("doubted", "sentences"), [(0, 2), (1, 3)])
def test_a_doubt_of_the_whole_is_never_put_down_to_chance(doubted, sentences):
    said = findings.of_checks(checked(30, doubted), checked(1, 1).drop(columns="ward"))
    assert len(said) == sentences and said[:2] == [
        DOUBTFUL,
        "With all the places added up, the old-age check is doubtful: too few deaths in W0.",
    ]


def test_a_few_doubts_among_twenty_tables_could_be_chance():
    # If each is doubted with a chance of 0.06, three or more are in 11% of files, and four in 3%.
    assert findings.of_checks(checked(20, 3)) == [
        "The checks doubt 3 of 20 life tables (W0; W1; W2). So few doubts could arise by chance. "
        "Still, ask how these deaths were counted. The section on the data has the doubts."
    ]
    assert findings.of_checks(checked(20, 4))[0] == DOUBTFUL
    assert findings.of_checks(checked(19, 1))[0] == DOUBTFUL
