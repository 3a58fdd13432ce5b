"""The Bayesian information criterion of a fit."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

import agepattern as ap


def test_bic_charges_the_log_of_the_age_groups_for_each_parameter():
    counts = pd.DataFrame({"age": range(60, 80), "deaths": range(10, 50, 2), "person_years": 900})
    for likelihood, parameters in {"poisson": 2, "negative-binomial": 3}.items():
        fit = ap.fit(counts, "gompertz", likelihood, method="ml")
        assert_allclose(fit.bic + 2 * fit.log_likelihood, parameters * np.log(20))
