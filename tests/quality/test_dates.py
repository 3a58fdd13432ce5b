"""Heaping in individual records."""

import pytest

from agepattern.quality.dates import check_dates
from agepattern.simulate import simulate_sites


@pytest.fixture(scope="module")
def records():
    """The simulated rates step up every five years, which heaps the ages at death a little. So
    each person is made up to four years older."""
    episodes = simulate_sites(["HIV"], people=6000).episodes.fillna("")
    years = episodes["birth"].str[:4].astype(int) - episodes["id"] % 5
    return episodes.assign(birth=years.astype(str) + episodes["birth"].str[4:])


def doubts(records):
    checked = check_dates(records)
    return checked[checked["status"] == "doubtful"].set_index("check")["message"]


def test_exact_dates_raise_no_doubt_and_no_day_is_named(records):
    checked = check_dates(records)
    assert len(checked) == 7 and doubts(records).empty
    assert checked["message"][3:].str.contains("the commonest day").all()


def test_guessed_years_and_days_are_found(records):
    guessed, years = records["id"] % 3 == 0, records["birth"].str[:4].astype(int)
    rounded = records["birth"].mask(guessed, (years // 5 * 5).astype(str) + "-01-01")
    found = doubts(records.assign(birth=rounded))
    assert set(found.index) == {"entry-ages", "birth-years", "birth-days", "birth-dates"}
    assert "1 January" in found["birth-dates"]
    died = records[records["death"] != ""]
    aged_40 = (died["death"].str[:4].astype(int) - 40).astype(str) + died["death"].str[4:]
    assert "death-ages" in doubts(died.assign(birth=aged_40.mask(guessed, died["birth"])))
    mid_month = records["death"].str.replace(r"\d\d$", "15", regex=True)
    assert "day 15" in doubts(records.assign(death=mid_month))["death-days"]


def test_a_handful_of_people_give_no_figure(records):
    assert check_dates(records[records["id"] < 5]).empty
