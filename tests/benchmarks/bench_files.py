import os
import tempfile
import warnings
from collections import Counter
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from helpers import EXAMPLES, women
from layouts import outcome
from measure import process, report, rscript, timed
from pairs import pair_outcome

import agepattern as ap
from agepattern.ages import Ages
from agepattern.simulate import simulate_sites
from agepattern.surveillance.tally import Tally


def command(*arguments):
    return process("-m", "agepattern", *arguments)


def reading():
    """`agepattern lifetable`, from a CSV file of counts to a CSV file of tables."""
    with tempfile.TemporaryDirectory() as folder:
        times, rng = [], np.random.default_rng(0)
        for rows in (100_000, 1_000_000, 10_000_000):
            table = women().iloc[np.arange(rows - rows % 22) % 22]
            table = table.assign(
                deaths=rng.poisson(table["deaths"]), site=np.arange(len(table)) // 22
            )
            table.to_csv(path := Path(folder) / "counts.csv", index=False)
            seconds, peak = command("lifetable", path, "--out", Path(folder) / "out.csv")
            times.append(seconds)
            limit = 10 if rows <= 1e6 else 13 * times[1]
            report(
                f"{rows:,} rows",
                f"{seconds:.1f} s, {peak:,.0f} MB",
                f"{limit:.0f} s",
                seconds <= limit,
            )


def many_groups():
    """12,000 causes in the WHO's layout with small counts blank, and 500 tables on one sheet."""
    rng, size = np.random.default_rng(0), 12_000
    deaths = rng.poisson(rng.lognormal(-2, 2.5, (size, 1)) * np.geomspace(0.05, 5, 25))
    deaths[:, -1] = 0  # of unknown age
    counts = pd.DataFrame(np.column_stack([deaths.sum(axis=1), deaths]))
    counts = counts.where(counts >= 3).rename(columns=lambda number: f"Deaths{number + 1}")
    codes = [f"{letter}{number:03d}" for letter in "CIJ" for number in range(1000)]
    keys = pd.MultiIndex.from_product(
        [[4085], [2021, 2022], [104], codes, [1, 2], ["00"]],
        names=["Country", "Year", "List", "Cause", "Sex", "Frmat"],
    )
    with tempfile.TemporaryDirectory() as folder:
        workbook, stacked = Path(folder, "who.xlsx"), Path(folder, "stacked.csv")
        keys.to_frame(index=False).join(counts).to_excel(workbook, index=False)
        table = women().to_csv(index=False)
        stacked.write_text("".join(f"District {n}\n{table}\n" for n in range(500)), "utf-8")
        for name, path in (("12,000 causes in a workbook", workbook), ("500 tables", stacked)):
            seconds, peak = command("read", path, "--out", Path(folder, "out.csv"))
            report(name, f"{seconds:.1f} s, {peak:,.0f} MB", "10 s", seconds <= 10)


def layouts():
    """Known tables in random layouts, and pairs of files that do not match: misread, refused."""
    for name, outcome_of in (("layouts", outcome), ("pairs", pair_outcome)):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            outcomes = Counter(outcome_of(seed) for seed in range(2000))
        misread = outcomes["misread"]
        refused = 1 - (outcomes["right"] + misread) / outcomes.total()
        result = f"{misread} misread, {refused:.2%} refused"
        report(f"2,000 {name}", result, "none, under 5%", not misread and refused < 0.05)


def records():
    """`agepattern exposure` on 4 and 40 million simulated episodes, and pyears on the 4 million."""
    episodes = simulate_sites([1, 2, 3, 4, 5, 6, 7] * 3, 112_000, slips=0.1).episodes[:4_000_000]
    assert len(episodes) == 4_000_000
    with tempfile.TemporaryDirectory() as folder:
        episodes.to_csv(path := Path(folder) / "episodes.csv", index=False)
        small, peak = command("exposure", path)
        report(
            "4 million, file to checked counts",
            f"{small:.1f} s, {peak:,.0f} MB",
            "10 s, 1 GB",
            small <= 10 and peak <= 1000,
        )
        _against_pyears(ap.exposure(path, quiet=True, episodes=True).episodes, folder)
        for copy in range(1, 10):
            episodes.assign(id=episodes["id"] + 1_000_000 * copy).to_csv(
                path, mode="a", header=False, index=False
            )
        seconds, peak = command("exposure", path)
        report(
            "40 million",
            f"{seconds:.0f} s, {peak:,.0f} MB",
            f"{13 * small:.0f} s, 4 GB",
            seconds <= 13 * small and peak <= 4000,
        )


def _against_pyears(episodes, folder):
    group = episodes.groupby(["site", "sex"]).ngroup().to_numpy(np.int32)
    days = [
        pd.to_datetime(episodes[n]).to_numpy("datetime64[D]").astype(np.int32)
        for n in ("birth", "start", "stop")
    ]
    dies = (episodes["death"] == episodes["stop"]).to_numpy()

    def tabulate():
        tally = Tally(
            group.max() + 1, (days[0].min(), days[0].max()), (days[1].min(), days[2].max())
        )
        tally.add(group, *days, dies)
        return tally.counts(Ages.abridged())

    seconds, (years, _) = timed(tabulate)
    np.array([group, *days, dies], np.int32).tofile(path := Path(folder) / "records.bin")
    code = f"""x <- matrix(readBin("{path}", "integer", {5 * len(group)}), ncol = 5)
    g <- factor(x[, 1])
    t <- system.time({{ age <- tcut(x[, 3] - x[, 2], 365.25 * c(0, 1, seq(5, 85, 5), 200))
    year <- tcut(x[, 3], as.numeric(as.Date(paste0(2000:2011, "-01-01"))))
    p <- suppressWarnings(pyears(Surv(x[, 4] - x[, 3], x[, 5]) ~ g + year + age)) }})
    cat(t[3], sum(p$pyears))"""
    if theirs := rscript(code, "survival"):
        assert abs(years.sum() / theirs[1] - 1) < 1e-6
        report(
            "tabulation alone",
            f"{seconds:.2f} s against {theirs[0]:.2f} s for pyears",
            "twice as fast",
            2 * seconds <= theirs[0],
        )


def pyears():
    """Counts against survival::pyears on eha's oldmort.rda and child.rda, in AGEPATTERN_SAMPLES."""
    if not (folder := os.environ.get("AGEPATTERN_SAMPLES")):
        print("  skipped: set AGEPATTERN_SAMPLES to a folder with oldmort.rda and child.rda")
        return
    for name, cuts in (("oldmort", [60, 65, 70, 75, 80, 85]), ("child", [0, 1, 5, 10])):
        counts = ap.exposure(
            path := Path(folder) / f"{name}.rda", open_age=cuts[-1], quiet=True
        ).counts
        ours = counts.groupby("age", sort=False)[["person_years", "deaths"]].sum()[-len(cuts) :]
        code = (
            f'load("{path}"); p <- pyears(Surv(exit - enter, event) ~ tcut(enter, '
            f"c{(*cuts, 200)}), {name}, scale = 1); cat(p$pyears, p$event)"
        )
        if theirs := rscript(code, "survival"):
            years, deaths = np.reshape(theirs, (2, -1))
            gaps = [
                np.abs(ours["person_years"] / years - 1).max(),
                abs(ours["deaths"].sum() / deaths.sum() - 1),
            ]
            report(
                name,
                f"person-years by age within {gaps[0]:.3%}, total deaths within {gaps[1]:.3%}",
                "0.1%",
                max(gaps) <= 1e-3,
            )
            report(
                f"{name}, deaths by age, ours less theirs",
                (ours["deaths"] - deaths).astype(int).tolist(),
            )


def commands():
    """Whole commands, start to finish. The book runs without the third-party collections."""
    seconds = np.median(
        [command("model", "--sex", "male", "--q5", 0.05, "--q45", 0.2)[0] for _ in range(5)]
    )
    report("agepattern model", f"{seconds:.2f} s", "1.5 s", seconds <= 1.5)
    with tempfile.TemporaryDirectory() as folder:
        counts, place = EXAMPLES / "counts.csv", ("--country", "ZAF", "--year", 2006)
        for kind, *given in (
            ("smooth", counts, *place),
            ("fit", counts),
            ("model", "--sex", "male", "--q5", 0.05, "--q45", 0.2),
            ("site", EXAMPLES / "simulated-records.csv"),
        ):
            seconds = command("report", kind, *given, "--out", folder)[0]
            report(f"agepattern report {kind}", f"{seconds:.1f} s", "15 s", seconds <= 15)
        with patch.dict(os.environ, AGEPATTERN_DATA="", AGEPATTERN_CACHE=folder):
            seconds = command("book", "--out", folder)[0]
        report("agepattern book", f"{seconds:.0f} s", "180 s", seconds <= 180)


def many_causes():
    """`causes` with intervals on a list of two million deaths with 2,000 ICD-10 codes."""
    rng, size = np.random.default_rng(0), 2_000_000
    codes = np.array([f"{letter}{number:03d}" for letter in "ACIJ" for number in range(500)])
    deaths = pd.DataFrame(
        {
            "year": rng.integers(2019, 2024, size),
            "sex": rng.choice(["M", "F"], size),
            "age": (100 * rng.beta(4, 1.6, size)).astype(int),
            "cause": codes[(len(codes) * rng.random(size) ** 3).astype(int)],
        }
    )
    cells = pd.MultiIndex.from_product(
        [range(2019, 2024), ["M", "F"], range(100)], names=list(deaths)[:3]
    )
    people = cells.to_frame().eval("population = 400_000 - 3900 * age")
    with tempfile.TemporaryDirectory() as folder:
        files = Path(folder, "deaths.csv"), Path(folder, "people.csv")
        deaths.to_csv(files[0], index=False)
        people.to_csv(files[1], index=False)
        for name, more in (("each code", ()), ("by chapter", ("--group-causes", "chapters"))):
            options = ("--level", 0.95, "--last-age", "open", *more)
            seconds, peak = process("-m", "agepattern", "causes", *files, *options)
            met = seconds <= 15 and peak <= 1000
            report(name, f"{seconds:.1f} s, {peak:,.0f} MB", "15 s, 1 GB", met)
