import tempfile
from pathlib import Path

import numpy as np
from measure import report, rscript, timed

import agepattern as ap
from agepattern.clustering import ModelBasedClustering
from agepattern.clustering.covariance import MODELS
from agepattern.components import Components
from agepattern.datasets import collections as datasets
from agepattern.lifetable import PAPER, Conventions, columns, indicator
from agepattern.lifetable.core import INFANT_RULES, SEXES
from agepattern.replication import families
from agepattern.systems.continuous.calibration import calibrate_continuous
from agepattern.validation import Method, population_folds, random_splits, validate, within


def predictions():
    """100,000 whole life tables from arrays of inputs."""
    rng, size = np.random.default_rng(0), 100_000
    e0, prevalence = rng.uniform(40, 62, size), rng.uniform(0, 20, size)
    pair = {"q5": rng.uniform(0.03, 0.15, size), "q45": rng.uniform(0.2, 0.45, size)}
    for name, inputs in [
        ("hmd", {"e0": e0}),
        ("indepth", {"e0": e0}),
        ("hiv", {"e0": e0, "prevalence": prevalence}),
        ("continuous", {"e0": e0}),
        ("continuous", pair | {"prevalence": prevalence}),
    ]:
        system = ap.get_system(name)
        solving, mx = timed(system.rates, "female", **inputs)
        seconds = solving + timed(columns, mx, system.ages, "female")[0]
        report(f"{name} from {', '.join(inputs)}", f"{seconds:.1f} s", "5 s", seconds <= 5)


def hmd_e0():
    """Life tables from the rates of the 719 HMD tables, for each sex and both."""
    tables = datasets.hmd719_tables().groupby("sex")
    for rule in INFANT_RULES[:2]:
        gaps = [
            indicator(
                "e0", t["mx"].to_numpy().reshape(-1, 24), datasets.HMD_AGES, sex, Conventions(rule)
            )
            - t["ex"][::24]
            for sex, t in tables
        ]
        report(f"within 0.1 year of HMD's e0, {rule} rule", f"{(np.abs(gaps) <= 0.1).mean():.1%}")


def clustering():
    """Ten models and one to nine components on four weights of the 844 tables."""
    log_rates = datasets.hmd844().log_rates()
    x = Components.fit(log_rates).coefficients(log_rates)[:, 1:5]
    seconds, model = timed(ModelBasedClustering().fit, x)
    report(
        "ours", f"{model.model_} with {model.n_components_}, BIC {model.bic_:.1f}, {seconds:.2f} s"
    )
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder) / "x.txt", x)
        code = (
            f'x <- read.table("{path}"); t <- system.time(m <- Mclust(x, modelNames = '
            f"c{MODELS}, verbose = FALSE)); cat(m$bic, t[3])"
        )
        if theirs := rscript(code, "mclust"):
            report(
                "mclust",
                f"BIC {theirs[0]:.1f}, {theirs[1]:.2f} s",
                "no better, no faster",
                theirs[0] <= model.bic_ and theirs[1] >= seconds,
            )


def splits():
    """Table 3.3's 1,000 splits on two workers."""
    hmd = datasets.hmd844()
    methods = families.family_methods(families.recalibrate) | families.comparators()
    seconds, result = timed(validate, hmd, methods, random_splits(hmd, 1000), PAPER, jobs=2)
    print(result.summary().round(2))
    report("1,000 splits", f"{seconds:.0f} s", "600 s", seconds <= 600)


def partitions():
    """The continuous model's held-out all-ages error on five ways of forming the ten folds."""
    tables = datasets.hmd_and_wpp()
    for source, extra in (("hmd", ()), ("wpp2010", ("prevalence",))):
        method, errors = {"c": Method(calibrate_continuous, ("q5", "q45", *extra))}, []
        for seed in range(5):
            folds = within(population_folds(tables, 10, seed), tables.info["source"] == source)
            errors.append(validate(tables, method, folds, jobs=2).summary()["all_ages"])
        for sex, values in zip(SEXES, np.transpose(errors), strict=True):
            report(f"{source}, {sex}", " ".join(f"{v:.3f}" for v in values))
