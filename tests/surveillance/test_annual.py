import pandas as pd
from numpy.testing import assert_allclose
from scipy.stats import poisson

from agepattern.surveillance.annual import annual_rates


def test_annual_rates_have_exact_intervals_in_the_bands_that_the_ages_allow():
    counts = pd.DataFrame({"age": ["0", "1-4", "5+"], "deaths": [0, 0, 12], "person_years": 100.0})
    rates = annual_rates(counts.assign(site="a", sex="male", year=2001)).set_index("ages")
    assert rates.index.tolist() == ["all", "0-4"] and rates["rate"].tolist() == [0.04, 0]
    lower, upper = rates.loc["all", ["lower", "upper"]] * 300
    none = rates.loc["0-4", "upper"] * 200
    assert_allclose([poisson.sf(11, lower), poisson.cdf(12, upper), poisson.cdf(0, none)], 0.025)
