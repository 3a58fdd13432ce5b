"""`smooth --share` against the truth, in simulations that take some seconds each."""

import pytest
from smoothing.made_up import KEYS, error, estimated, women_of

from agepattern.simulate import simulate_districts

pytestmark = pytest.mark.filterwarnings("ignore:the data look doubtful")


def test_gaps_uneven_periods_and_an_area_that_vanishes():
    counts = women_of(8, (2010, 2019)).query("year != 2013")
    counts = counts[(counts["district"] != "District 1") | (counts["year"] < 2015)]
    counts = counts[(counts["district"] != "District 2") | (counts["year"] > 2016)]
    period = counts["year"].astype(str).mask(counts["year"] < 2013, "2010-2012")
    counts = counts.assign(year=period, true_rate=counts["true_rate"] * counts["person_years"])
    counts = counts.groupby([*KEYS, "age"], sort=False).sum().reset_index()
    counts = counts.assign(true_rate=counts["true_rate"] / counts["person_years"])
    found = estimated(counts)
    assert len(found) == counts.groupby(KEYS).ngroups
    assert error(found) < 0.65 * error(estimated(counts, share=None))


def test_single_ages_and_the_sexes_together():
    counts = simulate_districts(6, (2020, 2022), single_years=True)
    together, alone = estimated(counts), estimated(counts, share=None)
    assert error(together) < 0.75 * error(alone)
    women = estimated(counts.query("sex == 'female'"))
    widths = [(x["e0_upper"] - x["e0_lower"])[women.index].mean() for x in (together, women)]
    assert widths[0] < 0.97 * widths[1]
