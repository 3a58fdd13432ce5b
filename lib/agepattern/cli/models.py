"""`model`, `calibrate` and `data`."""

from pathlib import Path
from typing import Any

import click

from .. import api
from ..datasets import external
from ..errors import DataUnavailable, InputError, some
from ..io.indicator_rows import read_inputs
from ..io.schedule import read_schedule
from ..io.writer import write_table
from ..surveys.estimate_rows import read_estimates
from ..systems import SYSTEMS, get_system
from ..systems.comparators.classic import PROCEDURES
from ..systems.comparators.logit import CORRECTIONS, ModifiedLogit
from ..systems.many import input_names
from . import options as shared
from .options import FILE_FORMAT, READING, given, pairs


@click.command()
@click.option(
    "--system",
    default="continuous",
    show_default=True,
    help=f"{', '.join(SYSTEMS)}, or a saved SYSTEM.json.",
)
@click.option("--sex", help="male, female or both.")
@click.option("--table", metavar="FILE", help="A row of inputs for each life table.")
@click.option(
    "--estimates",
    multiple=True,
    metavar="FILE",
    help="Rows from `estimate`, to be joined into a table for --year; repeatable.",
)
@shared.model_inputs
@click.option(
    "--rate",
    "rates",
    multiple=True,
    metavar="AGES=MX",
    callback=pairs,
    help="A known rate, as in 5-9=0.002; repeatable.",
)
@click.option("--schedule", help="A file of rates or counts at some ages.")
@click.option("--family", help="A number, a name, or 'blend'. Default: the likeliest.")
@click.option("--alpha", type=float, help="The level within a family.")
@click.option("--match", help="The indicator that a family's level meets.")
@click.option(
    "--procedure",
    type=click.Choice(PROCEDURES),
    help="paper: fit coale-demeny or un to a schedule as the papers do.",
)
@click.option("--k", type=float, help="Log-Quad's second parameter.")
@click.option(
    "--covariate",
    "covariates",
    multiple=True,
    metavar="NAME=VALUE",
    callback=pairs,
    help="A covariate of your own calibration.",
)
@click.option("--coefficients", help="Your own table of modified-logit coefficients.")
@click.option(
    "--corrections",
    type=click.Choice(CORRECTIONS),
    help="Whether those coefficients are added or subtracted. Default: told from their signs.",
)
@shared.level
@click.option("--single-years", is_flag=True, help="Single years of age.")
@shared.only_indicators
@shared.conventions
@shared.output
@shared.decimal
@shared.file_format
def model(
    system: str,
    sex: str | None,
    table: str | None,
    schedule: str | None,
    coefficients: str | None,
    corrections: str | None,
    **options: Any,
) -> None:
    """A model life table from whatever indicators you have.

    With --table, columns named like these options are inputs, and the others lead the output. It
    exits 1 if some rows could not be used.
    """
    files = options.pop("estimates")
    place = shared.destination(options, table, schedule, coefficients, options["reference"], *files)
    rules, layout = shared.chosen_conventions(options), given(options, "decimal", *FILE_FORMAT)
    if coefficients and not system.startswith("modified-logit"):
        raise InputError("--coefficients goes with --system modified-logit")
    if corrections and not coefficients:
        raise InputError("--corrections goes with --coefficients")
    if not (sex or table) or (schedule and not sex) or (layout and not (table or files)):
        raise click.UsageError(
            f"--{next(iter(layout))} goes with --table." if sex else "Missing option '--sex'."
        )
    chosen = (
        ModifiedLogit.from_file(coefficients, corrections) if coefficients else get_system(system)
    )
    rates = read_schedule(schedule, sex, chosen.ages) if schedule and sex else {}
    rates |= options.pop("rates")
    extra = options.pop("covariates")
    if unknown := [name for name in extra if name not in chosen.accepts]:
        raise InputError(f"the {chosen.name} system has no covariate {unknown[0]!r}")
    inputs = extra | given(options) | ({"schedule": rates} if rates else {})
    rows = read_inputs(table, input_names(chosen), **layout) if table else None
    estimates = read_estimates(files, sex=sex, **layout) if files else None
    result = api.model_life_table(
        chosen, sex=sex, conventions=rules, table=rows, estimates=estimates, **inputs
    )
    click.echo(result.attrs["remark"], err=True)
    write_table(result, *place)
    if result.attrs.get("failures"):
        raise SystemExit(1)


@click.command()
@shared.files
@click.option(
    "--out", "-o", required=True, type=click.Path(path_type=Path), help="The SYSTEM.json to write."
)
@shared.calibrating
@click.option(
    "--screen-trend", is_flag=True, help="Leave out years that are out of a site's trend."
)
@click.option(
    "--covariate", "covariates", multiple=True, help="A further covariate for --method hiv."
)
@shared.reading
def calibrate(files: tuple[str, ...], out: Path, **options: Any) -> None:
    """Build a system from many male and female tables, for `model --system SYSTEM.json`."""
    from ..systems.calibration import describe

    shared.claim(out, *files)
    table = api.read_counts(*files, keep=options["covariates"], **given(options, *READING))
    system = api.calibrate(table, **given(options))
    system.name = out.stem
    system.provenance["source"] = ", ".join(Path(file).name for file in files)
    system.save(out)
    click.echo(
        f"{system!r}\n{describe(system).to_string(index=False, float_format='{:.6g}'.format)}"
    )
    click.echo(f"wrote {out}", err=True)


def _failures_in_words(failures: dict[str, str]) -> str:
    """Each cause once, with the other files that it stopped."""
    by_cause: dict[str, list[str]] = {}
    for name, message in failures.items():
        by_cause.setdefault(message.replace(name, ""), []).append(name)
    return "\n".join(
        failures[first] + (f" (likewise {some(others)})" if others else "")
        for first, *others in by_cause.values()
    )


@click.command()
@click.option("--list", "only_list", is_flag=True, help="List the files without downloading.")
@click.option(
    "--rebuild",
    type=click.Path(path_type=Path),
    metavar="FOLDER",
    help="Recompute the shipped calibrations into this folder.",
)
def data(only_list: bool, rebuild: Path | None) -> None:
    """Download, check and list the third-party collections."""
    shared.claim(rebuild and rebuild / "checks.json")
    failures = {} if only_list else external.fetch_missing()
    table = external.manifest()[["contents"]].reset_index()
    paths = [None if name in failures else external.local_path(name) for name in table["file"]]
    write_table(table.assign(path=[path or "missing" for path in paths]))
    if failures:
        raise DataUnavailable(_failures_in_words(failures))
    if rebuild:
        from ..datasets.world import world
        from ..fitting.epidemics import save_fits
        from ..lifetable import believable
        from ..quality.world import save_summary
        from ..systems import calibration

        for path in calibration.rebuild(rebuild):
            click.echo(f"wrote {path}", err=True)
        tables = world()
        save_summary(tables, path := rebuild / "checks.json")
        click.echo(f"wrote {path}", err=True)
        rates = tables.mx[~tables.info["crisis"]].reshape(-1, len(tables.ages))
        believable.WorldRange.of(rates, tables.ages).save(
            path := rebuild / believable.FILE, tables.source
        )
        click.echo(f"wrote {path}", err=True)
        click.echo(f"wrote {save_fits(rebuild)}", err=True)
