"""`read`, `lifetable`, `fit` and `exposure`."""

import re
from pathlib import Path
from typing import Any

import click

from .. import api, surveillance
from ..errors import InputError
from ..fitting.estimate import ESS, METHODS
from ..io.writer import output_format, write_table
from ..lifetable import indicators
from . import options as shared
from .options import READING, RECORDS, given

_SITES_SHOWN = 4
files = click.argument("files", nargs=-1, required=True, metavar="FILE [FILE]")


@click.command()
@files
@shared.sex
@shared.output
@shared.reading
@shared.records
def read(files: tuple[str, ...], sex: str | None, **options: Any) -> None:
    """Print a file as it is understood: its groups, ages and measures.

    The output is a clean file, which every other command reads to the same result.
    """
    place = shared.destination(options, *files)
    table = api.read_counts(*files, sex=sex, **given(options))
    for facet in ("period", "sex"):  # what a title gave would be lost with the title
        if facet in table.attrs and facet not in table:
            table.insert(0, facet, table.attrs[facet])
    write_table(table, *place)


@click.command()
@files
@shared.sex
@shared.level
@click.option(
    "--closing", help="The open group: rate (1/mx; default), kannisto, gompertz, or years."
)
@click.option("--extend-to", type=float, help="Continue the table to this age.")
@click.option("--radix", type=float, help="[default: 100000]")
@click.option(
    "--indicators", "brief", is_flag=True, help="Print only e0 (with any interval), q1, q5 and q45."
)
@shared.conventions
@shared.output
@shared.reading
@shared.records
def lifetable(files: tuple[str, ...], sex: str | None, brief: bool, **options: Any) -> None:
    """Life tables from counts, rates, probabilities, survivors or individual records.

    FILE may be - for standard input. A second FILE adds its measure, as HMD exposures do.
    """
    place, rules = shared.destination(options, *files), shared.chosen_conventions(options)
    table = api.read_counts(*files, sex=sex, **given(options, *READING, *RECORDS))
    if re.fullmatch(r"[0-9]+\.?[0-9]*", options["closing"] or ""):
        options["closing"] = float(options["closing"])
    result = api.life_table(table, sex, conventions=rules, **given(options))
    write_table(indicators(result) if brief else result, *place)


@click.command()
@files
@shared.sex
@shared.fitting
@click.option("--method", type=click.Choice(METHODS), help="imis (default) or maximum likelihood.")
@click.option("--ess", type=int, help=f"Target effective sample size.  [default: {ESS}]")
@click.option(
    "--show",
    type=click.Choice(["summary", "life-table", "indicators", "diagnostics"]),
    default="summary",
    help="What to print; the parameters by default.",
)
@click.option(
    "--save",
    type=click.Path(path_type=Path),
    help="Save the fit as JSON; with groups, one file each in this folder.",
)
@shared.output
@shared.reading
@shared.records
def fit(
    files: tuple[str, ...], sex: str | None, show: str, save: Path | None, **options: Any
) -> None:
    """Fit a law to each group of counts. Exits 1 if some groups could not be fitted."""
    place = shared.destination(options, *files, save)
    shared.refuse_overwriting(save, *files)
    table = api.read_counts(*files, sex=sex, **given(options, *READING, *RECORDS))
    fits = api.fit_groups(table, sex=sex, **given(options))
    model = next(iter(fits.values())).model
    least = min(one.ess for one in fits.values())
    sampled = f"; least effective sample size {least:,.0f}" if least > 0 else "; maximum likelihood"
    click.echo(
        f"{model.law.name}: {model.law.formula}; {model.likelihood} likelihood{sampled}", err=True
    )
    for number, (key, one) in enumerate(fits.items() if save else (), 1):
        name = re.sub(r"\W+", "-", " ".join(map(str, (number, *key))))[:80]
        one.save(
            Path(str(save)) / f"{name}.json" if len(fits) + len(fits.failures) > 1 else str(save)
        )
    result = getattr(fits, show.replace("-", "_"))()
    write_table(result.reset_index() if show in ("summary", "indicators") else result, *place)
    if fits.failures:
        raise SystemExit(1)


def _describe(result: surveillance.Exposure, problems: Path | None) -> None:
    """The records under each rule, and what repairing them does to the first sites' rates."""
    click.echo(result.summary.round(1).reset_index().to_string(index=False), err=True)
    listed = f"each is listed in {problems}" if problems else "list them with --problems FILE"
    click.echo(listed + "\n", err=True)
    sites = result.effect["site"].unique()
    shown = result.effect[result.effect["site"].isin(sites[:_SITES_SHOWN])]
    click.echo(shown.to_string(index=False, float_format="{:.6g}".format), err=True)
    if len(sites) > _SITES_SHOWN:
        click.echo(f"write all {len(sites):,} sites with --effect FILE", err=True)


@click.command()
@click.argument("file")
@click.option(
    "--problems", type=click.Path(path_type=Path), help="Write every offending record to this file."
)
@click.option(
    "--effect",
    type=click.Path(path_type=Path),
    help="Write each site's indicators, strict beside repaired, to this file.",
)
@click.option(
    "--episodes", type=click.Path(path_type=Path), help="Write the repaired episodes to this file."
)
@click.option("--periods", is_flag=True, help="Pool years into site periods.")
@shared.min_person_years
@click.option("--open-age", type=int, help="Start of the open age group.  [default: 85]")
@click.option("--single-years", is_flag=True, help="Single years of age.")
@shared.records
@shared.output
@shared.file_format
def exposure(
    file: str,
    problems: Path | None,
    effect: Path | None,
    episodes: Path | None,
    periods: bool,
    **options: Any,
) -> None:
    """Check and repair residency episodes or INDEPTH events, and count deaths and person-years."""
    extras = {"problems": problems, "effect": effect, "episodes": episodes}
    place = shared.destination(options, file, *extras.values())
    for name, path in extras.items():
        shared.refuse_overwriting(path, file, *(extras[x] for x in extras if x != name))
        output_format(path, None)
    size = given(options, "min_person_years")
    try:
        result = surveillance.exposure(file, episodes=bool(episodes), **given(options))
    except surveillance.NoUsableRecords as error:
        if problems:
            write_table(error.problems, problems)
        raise InputError(str(error)) from None
    if len(result.problems):
        _describe(result, problems)
    for name, path in extras.items():
        if path:
            write_table(getattr(result, name), path)
    pooled = periods or size
    write_table(
        surveillance.site_periods(result.counts, **size) if pooled else result.counts, *place
    )
