"""Figures."""

from pathlib import Path
from typing import Any

import click

from dss.commands.common import prints_rows, register, show
from dss.commands.figure_options import divides, provisional, selects, suppress, warn_of_names
from dss.commands.terminal import echo, step


class _ListsTables(click.Command):
    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        from dss.reports.tables import TABLES

        with formatter.section("Tables"):
            formatter.write_dl(
                [
                    (name, each.description + f" (also by {', '.join(each.own)})" * bool(each.own))
                    for name, each in TABLES.items()
                ]
            )


@click.command(cls=_ListsTables)
@click.argument("name")
@divides
@click.option(
    "--periods",
    multiple=True,
    metavar="P,P",
    help="For --by period: the periods to set side by side, such as 2015..2019,2020..2024.",
)
@click.option(
    "--baseline",
    multiple=True,
    metavar="P[,P]",
    help="For excess-deaths: the usual times, such as 2019..2020,2022. Default: the five years before.",
)
@click.option("--on", metavar="DATE", help="For a table of people: the close of this day.")
@click.option(
    "--event",
    metavar="NAME",
    help=(
        "For seasonality: deaths (the default), births, term-pregnancies, in-migration, out-migration, "
        "marriages or divorces."
    ),
)
@click.option(
    "--approach",
    metavar="NAME",
    help="For marital-fertility, parity-ages and bongaarts; see dss estimate --help.",
)
@click.option("--round", metavar="R", help="For coverage, visits and workers: the round.")
@click.option(
    "--standard", metavar="NAME_OR_FILE", help="For standardised rates. Default: the site's setting."
)
@click.option("--weighted", is_flag=True, help="For causes: share each death by InterVA's likelihoods.")
@click.option("--versus", metavar="VALUE", help="Add age-adjusted rate ratios to the rows with this value.")
@click.option(
    "--same-villages",
    is_flag=True,
    help="Only the villages under surveillance throughout the period, so that its times can be compared.",
)
@click.option(
    "--list",
    is_flag=False,
    flag_value="",
    metavar="[COLUMN]",
    help="The record behind each thing that a column counts.",
)
@click.option(
    "--changed-since", metavar="BATCH", help="Only what differs from the table of that batch or time."
)
@suppress
@provisional
@selects
@prints_rows
def table(name: str, style: str | None, output: Path | None, **choices: Any) -> None:
    """Print one table. Rates are per 1,000 a year, and limits are 95%.

    With -o FILE.html, it is a web page with a chart. With -o FILE.svg or FILE.png, it is the chart alone.

    \b
    Example:
      dss table mortality --period 1975 --by sex,age
      dss table population --on 1975-06-30 --by village --format csv
      dss table infant-mortality --by year -o infants.html
      dss table infant-mortality --by cohort,sex
      dss table fertility --by period,age --periods 2015..2019,2020..2024
      dss table excess-deaths --period 2023 --baseline 2019..2022 --by month
    """
    step(f"Counting {name}")
    if output and not style and output.suffix.lower() in (".html", ".htm"):
        echo(f"Wrote {register().table_page(name, output, **choices)}.", err=True)
    elif output and not style and output.suffix.lower() in (".svg", ".png"):
        echo(f"Wrote {register().table_chart(name, output, **choices)}.", err=True)
    else:
        rows = register().table(name, progress=step, **choices)
        is_private = bool(output) and register().may_name_people(rows, choices["as_known_at"])
        show(rows, style, output, private=is_private)
    if choices["suppress"] and choices["by"]:
        warn_of_names(choices["as_known_at"])
