"""Every command with files that it runs on, so that a rule can be held for all of them."""

import io
import json
import shlex
import shutil
from contextlib import ExitStack, chdir, contextmanager
from typing import NamedTuple
from unittest.mock import patch

import click
import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
from click.testing import CliRunner
from helpers import EXAMPLES

from agepattern._support import messages
from agepattern._support.guard import Guard
from agepattern.cli import main
from agepattern.core.ages import Ages
from agepattern.reports import html
from agepattern.reports import run as running
from agepattern.reports.report import Report

AGES = Ages.abridged(85)
MIDDLES = AGES.start + np.minimum(AGES.n, 10) / 2
RATES = 0.06 * np.exp(-1.2 * MIDDLES) + 0.001 + 6e-5 * np.exp(0.088 * MIDDLES)
PEOPLE = np.round(4000 * np.minimum(AGES.n, 5) * np.exp(-MIDDLES / 40 - (MIDDLES / 85) ** 5))
CAUSES = {"B20": 0.2, "I21": 0.4, "I64": 0.3, "R99": 0.1}

CENSUSES = "censuses.csv --years 2008.5 2018.5 --deaths annual"
# What each command is given. COUNTS stands for a table by age.
ARGUMENTS = {
    "read": "COUNTS",
    "lifetable": "COUNTS",
    "decompose": "COUNTS --between year",
    "causes": "COUNTS",
    "check": "COUNTS",
    "smooth": "COUNTS",
    "standardise": "COUNTS",
    "fit": "COUNTS --law siler --ess 300 --sex female --period 2019 --location Lake",
    "calibrate": "COUNTS --method log-quad --out ours.json",
    "exposure": "records.csv",
    "estimate births": "births.csv",
    "estimate siblings": "siblings.csv",
    "estimate children-born": "children-born.csv --year 2018.5",
    "estimate completeness": CENSUSES,
    "model": "--sex female --q5 0.05",
    "report smooth": "COUNTS --sex female --period 2019",
    "report fit": "COUNTS --law siler --sex female --period 2019 --location Lake",
    "report calibrate": "COUNTS --method log-quad --folds 2",
    "report model": "--sex female --q5 0.05",
    "report site": "records.csv",
    "report estimate": "children-born.csv --census-year 2018.5 --sex female",
}
WITHOUT_DATA = {"data", "book", "notebooks", "report render"}
OF_COUNTS = [name for name, words in ARGUMENTS.items() if "COUNTS" in words]


def every_command(group=main, path=()):
    for name, command in group.commands.items():
        if isinstance(command, click.Group):
            yield from every_command(command, (*path, name))
        else:
            yield " ".join([*path, name]), command


COMMANDS = dict(every_command())


def counts(districts=("Lake", "Hill"), years=(2019, 2020), seed=0):
    """Simulated deaths by district, sex, year, cause and age, beside the people."""
    random = np.random.default_rng(seed)
    keys = pd.MultiIndex.from_product([districts, ["female", "male"], years, CAUSES])
    pieces = []
    for district, sex, year, cause in keys:
        people = PEOPLE + 10 * districts.index(district) + year % 10
        level = (1 + districts.index(district) / 5) * (1.3 if sex == "male" else 1)
        deaths = random.poisson(level * CAUSES[cause] * RATES * people)
        labels = dict(district=district, sex=sex, year=year, cause=cause, age=AGES.labels)
        pieces.append(pd.DataFrame(labels).assign(deaths=deaths, population=people))
    return pd.concat(pieces, ignore_index=True)


def counts_for(command):
    """A calibration needs many populations."""
    if "calibrate" in command:
        return counts(tuple(f"Site {letter}" for letter in "ABCDEFGHIJ"), years=(2019,)).rename(
            columns={"year": "period"}
        )
    return counts()


def lay_out(folder):
    """The files that the ARGUMENTS name, and some that options may."""
    for name in ("births", "siblings"):
        shutil.copyfile(EXAMPLES / f"simulated-{name}.csv", folder / f"{name}.csv")
    for name, people in {"children-born": "women", "censuses": "pop1"}.items():
        table = pd.read_csv(EXAMPLES / f"simulated-{name}.csv")
        table[people] += 0.5  # as after weighting, so that the decimal mark matters
        table.to_csv(folder / f"{name}.csv", index=False)
    records = pd.read_csv(EXAMPLES / "simulated-autopsies.csv").head(1500)
    records.to_csv(folder / "records.csv", index=False)
    shutil.copyfile(EXAMPLES / "counts.csv", folder / "older.csv")
    shutil.copyfile(EXAMPLES / "districts.csv", folder / "inputs.csv")
    (folder / "params.yaml").write_text("title: Ours", "utf-8")
    (folder / "estimates.csv").write_text("indicator,year,value,se\nq5,2015,0.06,0.005", "utf-8")
    square = {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 0]]]}
    features = [
        {"type": "Feature", "properties": {"district": name}, "geometry": square}
        for name in ("Lake", "Hill")
    ]
    outlines = {"type": "FeatureCollection", "features": features}
    (folder / "map.geojson").write_text(json.dumps(outlines), "utf-8")


def _executed_here(notebook, folder, parameters, progress=False):
    namespace = {}
    with chdir(folder):
        for cell in notebook.cells:
            if cell.cell_type == "code":
                exec(cell.source, namespace)
            if "parameters" in cell.metadata.get("tags", ()):
                namespace |= parameters
    plt.close("all")
    return nbformat.v4.new_notebook()


@contextmanager
def _reports_without_a_kernel():
    """A template's words go to standard output. Its list of parameters is left out of them."""
    with ExitStack() as stack:
        for owner, name, stand_in in [
            (running, "execute", _executed_here),
            (running, "_show_relative_paths", lambda *_: None),
            (html, "body", lambda *_, **__: ""),
            (html, "page", lambda *_, **__: ""),
            (Report, "provenance", Report._new_notes),
            (Guard, "for_this_process", Guard),
            (messages, "_passed_on", False),
        ]:
            stack.enter_context(patch.object(owner, name, stand_in))
        stack.enter_context(plt.rc_context())
        yield


class Done(NamedTuple):
    """`result` is what was printed, and the tables that were written."""

    status: int
    said: str
    result: tuple[str, dict]

    @property
    def table(self):
        assert self.status == 0, self.said
        return pd.read_csv(io.StringIO(self.result[0]))


def attempt(command, folder, *options, file="counts.csv", arguments=None):
    """Run a command in a folder, and remove what it wrote there."""
    words = shlex.split((arguments or ARGUMENTS[command]).replace("COUNTS", file))
    before = set(folder.iterdir())
    with chdir(folder), _reports_without_a_kernel():
        done = CliRunner().invoke(
            main, [*command.split(), *words, *options], catch_exceptions=False
        )
    written = {}
    for new in set(folder.iterdir()) - before:
        for path in [new, *new.rglob("*")]:
            if path.is_file() and path.suffix in (".csv", ".json"):
                written[path.relative_to(folder)] = path.read_bytes()
        shutil.rmtree(new) if new.is_dir() else new.unlink()
    return Done(done.exit_code, done.stderr, (done.stdout, written))


# A value for each option that is not what the command would take without it. An option that says
# how to read a file gets one that fits no file, so it must be refused or named.
VALUES = {
    **dict.fromkeys(["--location", "--by", "--pool", "--ignore", "--sheet", "--cause"], "Nowhere"),
    **dict.fromkeys(["--q1-se", "--q5-se", "--q45-se", "--completeness-se"], "0.02"),
    **dict.fromkeys(["--e0-se", "--prevalence-se", "--art-se", "--seed", "--alpha", "--k"], "1"),
    **dict.fromkeys(["--reference", "--schedule", "--coefficients"], "older.csv"),
    **dict.fromkeys(["--problems", "--effect", "--episodes", "--causes", "--out"], "new.csv"),
    "--sex": "both",
    "--format": "json",
    "--period": "1850",
    "--measure": "lx",
    "--per": "1000",
    "--last-age": "closed",
    "--decimal": ",",
    "--column": "deaths=Nothing",
    "--where": "nothing=x",
    "--relabel": "Nothing=x",
    "--range": "ZZ1:ZZ2",
    "--encoding": "utf-16",
    "--delimiter": "|",
    "--dates": "excel",
    "--censor": "2005-06-30",
    "--death-window": "400",
    "--level": "0.8",
    "--closing": "gompertz",
    "--extend-to": "110",
    "--open-age": "70",
    "--radix": "1000",
    "--completeness": "0.8",
    "--conventions": "paper",
    "--infant": "none",
    "--ax": "midpoint",
    "--between": "district",
    "--group-causes": "chapters",
    "--prior": "F=15,70",
    "--prevalence": "12",
    "--art": "30",
    "--share": "district",
    "--e0": "60",
    "--q1": "0.03",
    "--q5": "0.07",
    "--q45": "0.25",
    "--m1": "0.03",
    "--m5": "0.012",
    "--q": "15-49=0.15",
    "--year": "1990",
    "--region": "Western Africa",
    "--country": "Peru",
    "--standard": "europe-2013",
    "--law": "gompertz",
    "--likelihood": "poisson",
    "--ages": "20-60",
    "--ess": "3000",
    "--stopping": "unique-points",
    "--show": "indicators",
    "--save": "new.json",
    "--min-person-years": "1",
    "--family": "north",
    "--years": "2008.5 2016.5",
    "--deaths": "total",
    "--open-expectancy": "3",
    "--system": "hmd",
    "--table": "inputs.csv",
    "--estimates": "estimates.csv",
    "--rate": "5-9=0.002",
    "--match": "q5",
    "--procedure": "paper",
    "--covariate": "x=1",
    "--corrections": "added",
    "--families": "2",
    "--components": "2",
    "--params": "params.yaml",
    "--title": "Ours",
    "--benchmark": "Peru",
    "--map": "map.geojson",
    "--suppress": "5",
    "--census-year": "2000",
    "--folds": "3",
    "--method": {"fit": "ml", "calibrate": "modified-logit", "": "trussell"},
}
SAME_RESULT_BY_DESIGN = {"--jobs"}


def options_of(commands):
    """Each command with each of its flags."""
    return [
        (name, option.opts[0])
        for name in commands
        for option in COMMANDS[name].params
        if isinstance(option, click.Option) and option.opts[0] not in SAME_RESULT_BY_DESIGN
    ]


def with_value(command, flag):
    (option,) = [one for one in COMMANDS[command].params if one.opts[0] == flag]
    if option.is_flag:
        return [flag]
    value = VALUES[flag]
    if isinstance(value, dict):
        value = next(own for word, own in value.items() if word in command)
    return [flag, *(value.split() if option.nargs > 1 else [value])]


class Bench:
    """A folder of files, and what each command gives there with no further option."""

    def __init__(self, folder):
        self.folder, self.plain = folder, {}
        lay_out(folder)

    def is_used_or_named(self, command, flag):
        file = "sites.csv" if "calibrate" in command else "counts.csv"
        if command not in self.plain:
            counts_for(command).to_csv(self.folder / file, index=False)
            self.plain[command] = attempt(command, self.folder, file=file)
        plain = self.plain[command]
        assert plain.status == 0, plain.said
        done = attempt(command, self.folder, *with_value(command, flag), file=file)
        new_lines = set(done.said.splitlines()) - set(plain.said.splitlines())
        is_named = any(line.startswith("warning") and flag in line for line in new_lines)
        return done.status == 2 or is_named or done.result != plain.result
