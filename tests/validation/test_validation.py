from dataclasses import replace
from functools import partial

import joblib
import numpy as np
import pandas as pd
import pytest

import agepattern as ap
from agepattern.simulate import simulate_collection
from agepattern.validation import Method, population_folds, random_splits, validate

TABLES = simulate_collection("hmd", tables=20, noise=0)
EXACT = Method(ap.get_system("hmd"), ("family", "alpha"))


def test_the_measures():
    assert validate(TABLES, {"exact": EXACT}).summary().max(axis=None) < 1e-9
    scaled = replace(TABLES, mx=1.1 * TABLES.mx)
    errors = validate(scaled, {"low": EXACT}).summary().loc["low", "male"]
    assert errors["all_ages"] == pytest.approx(100 * TABLES.rates("male")[:, :17].mean())
    assert errors["log_rmse"] == pytest.approx(np.log(1.1))
    for name, unit in (("e0", 1), ("q5", 1000), ("q45", 1000)):
        gap = np.abs(scaled.indicator(name, "male") - TABLES.indicator(name, "male")).mean()
        assert errors[name] == pytest.approx(unit * gap)


def test_splits_keep_training_and_test_apart():
    for train, test in random_splits(TABLES, 3):
        assert (len(train), len(test), len({*train, *test})) == (75, 25, 100)
    folds, names = population_folds(TABLES, 4), TABLES.info["population"]
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(100))
    assert all(set(names[train]).isdisjoint(names[test]) for train, test in folds)


def test_each_split_calibrates_once_on_its_training_tables():
    seen = []

    def calibrate(training):
        seen.append(len(training))
        return ap.get_system("log-quad")

    validate(
        TABLES, {"a": Method(calibrate), "b": Method(calibrate, ["q5"])}, random_splits(TABLES, 2)
    )
    assert seen == [75, 75]


def test_unreachable_tables_are_counted_aloud():
    tables = TABLES[:10]
    tables.mx[3, 0, 4:13] *= 1e-4
    with pytest.warns(ap.AgePatternWarning, match="1 of 20 test tables"):
        assert (
            validate(tables, {"hmd": Method(ap.get_system("hmd"), ["q45"])})
            .summary()
            .notna()
            .all(axis=None)
        )


def test_a_dask_cluster_gives_the_same_result():
    from distributed import Client

    methods = {"own": Method(partial(ap.calibrate, components=3, families=3, progress=False))}
    task = partial(validate, simulate_collection("hmd", 20), methods, random_splits(TABLES, 4))
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with Client(**options), joblib.parallel_config(backend="dask"):
        spread = task(jobs=-1)
    pd.testing.assert_frame_equal(spread.errors, task().errors, check_exact=True)
