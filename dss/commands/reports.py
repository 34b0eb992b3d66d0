"""Reports."""

from pathlib import Path
from typing import Any

import click

from dss.commands.common import FILE, OUTPUT, options, register
from dss.commands.figure_options import as_known_at, places, provisional, selects, suppress, warn_of_names
from dss.commands.terminal import echo, step


@click.group()
def report() -> None:
    """Write the annual report, the monthly bulletin or a round's report.

    \b
    Example:
      dss report annual 1975 -o report.docx
    """


_report_file = click.option(
    "-o",
    "--output",
    type=OUTPUT,
    metavar="FILE",
    help="A .html, .docx or .xlsx file. Default: KIND-PERIOD.html.",
)
_publishes = options(_report_file, selects, suppress)


def _publish(kind: Any, period: str, output: Path | None, choices: dict[str, Any]) -> None:
    step("Writing the report")
    path = register().report(kind, period, output, progress=step, **choices)
    echo(f"Wrote {path}.")
    if choices["suppress"]:
        warn_of_names(choices["as_known_at"])


@report.command()
@click.argument("year")
@_publishes
@click.option(
    "--introduction", type=FILE, metavar="FILE", help="A text file, with blank lines between paragraphs."
)
@click.option(
    "--text",
    type=FILE,
    metavar="FILE",
    help="The site's own text for any chapters, each under a line such as: # mortality",
)
@click.option("--authors", metavar="TEXT", help="A line to stand under the title.")
@click.option("--logo", type=FILE, metavar="FILE", help="A PNG, JPEG, GIF or SVG picture.")
@click.option(
    "--chapters",
    multiple=True,
    metavar="NAMES",
    help=(
        "Only these, in this order. Default: summary, population, mortality, causes, fertility, childbirth, "
        "migration, marriage, differences, indirect, trends, methods."
    ),
)
def annual(year: str, output: Path | None, **choices: Any) -> None:
    """Write a year's full report.

    \b
    Example:
      dss report annual 1975 --method matlab -o annual-1975.html
    """
    _publish("annual", year, output, choices)


@report.command()
@click.argument("month", metavar="YYYY-MM")
@_publishes
@provisional
def monthly(month: str, output: Path | None, **choices: Any) -> None:
    """Write a month's bulletin, with alerts.

    \b
    Example:
      dss report monthly 1975-03 --area north
    """
    _publish("monthly", month, output, choices)


@report.command("round")
@click.argument("round")
@_report_file
@click.option(
    "--lists", type=OUTPUT, metavar="FILE", help="The work lists' file. Default: beside the report."
)
@click.option("--seed", type=int, default=0, help="Another number draws another sample to visit again.")
@places
@as_known_at
def round_report(round: str, output: Path | None, **choices: Any) -> None:
    """Write a round's report for its supervisor, and its work lists.

    \b
    Example:
      dss report round 12 --area north --lists lists.xlsx
    """
    step("Writing the report")
    path, lists = register().round_report(round, output, **choices)
    echo(f"Wrote {path}, and the work lists to {lists}. Both name people: keep them private.")
