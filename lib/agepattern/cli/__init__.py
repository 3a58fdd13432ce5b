"""The `agepattern` command. Results go to standard output, and messages to standard error."""

import warnings
from typing import Any

import click

from .._support.guard import Guard
from ..errors import AgePatternWarning, InputError
from . import book, counts, endings, models, observed, reports, surveys


class _Commands(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:
        with endings.failed_writes_as_errors():  # around --help and --version too
            return super().main(*arguments, **options)

    def invoke(self, context: click.Context) -> Any:
        with warnings.catch_warnings(), Guard(), endings.signals_as_interruptions():
            warnings.simplefilter("always", AgePatternWarning)
            warnings.showwarning = lambda message, *_, **__: click.echo(
                f"warning: {message}", err=True
            )
            try:
                return super().invoke(context)
            except InputError as error:
                endings.end(f"error: {error}", endings.BAD_INPUT)
            except KeyboardInterrupt as interruption:
                endings.end_after(interruption)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="agepattern")
def main() -> None:
    """Life tables, fitted laws of mortality, model life tables and reports."""


for _command in (
    observed.read,
    observed.lifetable,
    observed.decompose,
    observed.causes,
    counts.check,
    counts.smooth,
    counts.standardise,
    counts.fit,
    observed.exposure,
    surveys.estimate,
    models.model,
    models.calibrate,
    models.data,
    reports.report,
    book.book,
    book.notebooks,
):
    main.add_command(_command)
