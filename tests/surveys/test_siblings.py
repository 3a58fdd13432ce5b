"""Sibling histories, by hand and against a count of one month at a time."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from surveys.made_up import JUNE_2020, NUMBERS, jackknifed, noted

import agepattern as ap
from agepattern.surveys.siblings import from_sibling_histories


def sisters(born_ago, died_ago=np.nan, **columns):
    """Reported in June 2020, with their dates in months before it."""
    table = pd.DataFrame({"birth": born_ago, "death": died_ago}).rsub(JUNE_2020)
    design = {"sex": "f", "interview": JUNE_2020, "weight": 1, "cluster": table.index}
    return table.assign(**design | columns)


def family(**columns):
    """A living sister at each of the ages 20, 25, ... 50, and one who would be 25."""
    return sisters([*range(240, 601, 60), 300], [*[np.nan] * 7, 25], **columns)


def test_one_family_by_hand():
    inquiry = from_sibling_histories(family(), (), 0.95, None)
    found = inquiry.estimates.set_index("indicator")
    # At 20-24 one sister lived five years, one two, and the dead one three with her last month.
    rates = {f"m {age}-{age + 4}": 0 for age in range(15, 50, 5)} | {"m 20-24": 1 / 10}
    assert found["value"].to_dict() == pytest.approx({"q 15-49": 1 - np.exp(-0.5)} | rates)
    assert (found["year"] == 2016.92).all() and (found["sex"] == "female").all()
    assert inquiry.diagnostics["rates of siblings"]["indicator"].tolist() == list(rates)


def month_by_month(siblings):
    deaths, months = Counter(), Counter()
    for one in siblings.itertuples():
        for month in range(one.interview - 84, one.interview):
            if not month > one.death:
                group = (month - one.birth) // 60 * 5
                months[group] += one.weight
                deaths[group] += one.weight * (month == one.death)
    rates = [12 * deaths[age] / months[age] for age in range(15, 50, 5)]
    return [1 - np.exp(-5 * sum(rates)), *rates]


def test_estimates_and_errors_are_those_of_counting_each_month():
    rng = np.random.default_rng(2)
    cluster, died_ago = rng.integers(3, size=400), np.append(np.arange(100), np.full(300, np.nan))
    siblings = sisters(rng.integers(150, 700, 400), died_ago, cluster=cluster)
    siblings = siblings.assign(sex=rng.choice(["m", "f"], 400), weight=rng.uniform(0.5, 2, 400))
    siblings[["birth", "death", "interview"]] += cluster[:, None]
    found = ap.estimate("siblings", siblings, by="sex")
    for sex in ("female", "male"):
        values, errors = jackknifed(month_by_month, siblings[siblings["sex"] == sex[0]])
        own = found[found["sex"] == sex]
        assert_allclose(own["value"], values)
        assert_allclose(own["se"], errors)
        assert own["lower"].iloc[0] < values[0] < own["upper"].iloc[0]


def test_other_groups_are_divided_by_sex():
    both = pd.concat(family(sex=sex, area=area) for area in "ab" for sex in "fm")
    found = ap.estimate("siblings", both, by=["sex", "area"]).query("indicator == 'q 15-49'")
    assert list(found)[:2] == ["area", "sex"]
    assert (found["area"] + found["sex"]).tolist() == ["afemale", "amale", "bfemale", "bmale"]


@pytest.mark.parametrize(
    ("born_ago", "died_ago", "columns", "fault"),
    [
        (0, np.nan, {}, None),
        (-1, np.nan, {}, "sibling with no usable date of birth"),
        (1319, np.nan, {}, None),
        (1320, np.nan, {}, "sibling with no usable date of birth"),
        (300, np.nan, {"sex": "?"}, "sibling of unknown sex or survival"),
        (300, np.nan, {"alive": 8}, "sibling of unknown sex or survival"),
        (300, 300, {"alive": 0}, None),
        (300, 0, {"alive": 0}, None),
        (300, 301, {"alive": 0}, "dead sibling with no usable date of death"),
        (300, -1, {"alive": 0}, "dead sibling with no usable date of death"),
        (300, np.nan, {"alive": 0}, "dead sibling with no usable date of death (rows 10), which"),
        (300, 20, {}, "sibling said both to be alive and to have died"),
        (300, -8000, {}, None),  # a code for no date
    ],
)
def test_an_impossible_sibling_is_left_out_and_named(born_ago, died_ago, columns, fault):
    sound = family(alive=[1] * 7 + [0])
    siblings = pd.concat([sound, sisters([born_ago], [died_ago], **{"alive": 1} | columns)])
    found, notes = noted(ap.estimate, "siblings", siblings)
    if fault:
        assert len(notes) == 1 and f"left out 1 {fault}" in str(notes[0])
        assert_allclose(found[NUMBERS], ap.estimate("siblings", sound)[NUMBERS])
    else:
        assert not notes


def test_siblings_who_are_all_alive_are_refused():
    with pytest.raises(ap.InputError, match="no one has a usable death"):
        ap.estimate("siblings", family(alive=1, death=np.nan))


@pytest.mark.parametrize(("old", "are_siblings"), [(10, False), (11, True)])
def test_over_two_in_a_hundred_born_40_years_ago_tell_siblings_from_children(old, are_siblings):
    table = sisters([481] * old + [480] * (499 - old) + [30], [*[np.nan] * 499, 20])
    right, wrong = ("siblings", "births") if are_siblings else ("births", "siblings")
    assert len(ap.estimate(right, table))
    with pytest.raises(ap.InputError, match="as siblings are" if are_siblings else "as children"):
        ap.estimate(wrong, table)
    # Too few cannot tell, and a survey's own names need no telling.
    assert len(ap.estimate(wrong, table[1:]))
    assert len(ap.estimate("siblings", table.rename(columns={"birth": "mm4"})))
    assert len(ap.estimate("births", table.assign(age_at_death=table["death"] - table["birth"])))
