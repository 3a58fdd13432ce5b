"""The age at which a death is counted."""

import pandas as pd
import pytest

import agepattern as ap


@pytest.mark.parametrize(("day", "age"), [("2005-06-14", "1-4"), ("2005-06-15", "5-9")])
def test_a_death_on_a_birthday_counts_at_the_new_age(day, age):
    person = {"id": 1, "sex": "f", "birth": "2000-06-15", "start": "2004-01-01"}
    counts = ap.exposure(pd.DataFrame([person | {"stop": day, "death": day}])).counts
    assert counts.loc[counts["deaths"] > 0, "age"].tolist() == [age]
