"""Figures."""

from pathlib import Path
from typing import Any

import click

from dss.commands.common import FILE, OUTPUT, options, pairs, prints_rows, register, show
from dss.commands.terminal import echo, step
from dss.wording.phrases import counted

_places = options(
    click.option(
        "--village", multiple=True, metavar="CODE", help="Only this village. Repeat it for several."
    ),
    click.option("--area", multiple=True, metavar="NAME", help="Only this area."),
)
_as_known_at = click.option(
    "--as-known-at",
    metavar="BATCH_OR_TIME",
    help="The figures as they stood after this batch, or at this time.",
)
_provisional = click.option(
    "--provisional",
    is_flag=True,
    help="Go past complete_through, counting only through each household's last visit.",
)
selects = options(
    _places,
    click.option(
        "--method",
        type=click.Choice(["exact", "matlab"]),
        default="exact",
        help="exact, the default, divides by person-years; matlab follows the 1975 Matlab report.",
    ),
    _as_known_at,
)
divides = options(
    click.option(
        "--period",
        metavar="P",
        help="1975, 1975-Q1, 1975-03, 1974..1975 or 1974-07-01..1975-06-30. Default: all.",
    ),
    click.option(
        "--by",
        multiple=True,
        metavar="DIMS",
        help="Any of sex,age,year,quarter,month,village,area,compound, the site's own, and the table's own.",
    ),
    click.option(
        "--ages", metavar="BOUNDS", help="Lower bounds of age groups, such as 0,1,5,15,65 or 0,28d,6m,1."
    ),
)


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
@_provisional
@selects
@prints_rows
def table(name: str, style: str | None, output: Path | None, **choices: Any) -> None:
    """Print one table. Rates are per 1,000 a year, and limits are 95%.

    With -o FILE.html, it is a web page with a chart.

    \b
    Example:
      dss table mortality --period 1975 --by sex,age
      dss table population --on 1975-06-30 --by village --format csv
      dss table infant-mortality --by year -o infants.html
    """
    step(f"Counting {name}")
    if output and not style and output.suffix.lower() in (".html", ".htm"):
        echo(f"Wrote {register().table_page(name, output, **choices)}.", err=True)
    else:
        rows = register().table(name, progress=step, **choices)
        is_private = bool(output) and register().may_name_people(rows, choices["as_known_at"])
        show(rows, style, output, private=is_private)


@click.group()
def report() -> None:
    """Write the annual report, the monthly bulletin or a round's report.

    \b
    Example:
      dss report annual 1975 -o report.xlsx
    """


_report_file = click.option(
    "-o", "--output", type=OUTPUT, metavar="FILE", help="A .html or .xlsx file. Default: KIND-PERIOD.html."
)
_publishes = options(_report_file, selects)


def _publish(kind: Any, period: str, output: Path | None, choices: dict[str, Any]) -> None:
    step("Writing the report")
    path = register().report(kind, period, output, progress=step, **choices)
    echo(f"Wrote {path}.")


@report.command()
@click.argument("year")
@_publishes
@click.option(
    "--introduction", type=FILE, metavar="FILE", help="A text file, with blank lines between paragraphs."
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
@_provisional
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
@_places
@_as_known_at
def round_report(round: str, output: Path | None, **choices: Any) -> None:
    """Write a round's report for its supervisor, and its work lists.

    \b
    Example:
      dss report round 12 --area north --lists lists.xlsx
    """
    step("Writing the report")
    path, lists = register().round_report(round, output, **choices)
    echo(f"Wrote {path}, and the work lists to {lists}. Both name people: keep them private.")


@click.command()
@click.argument("query", required=False)
@click.option("-f", "--file", type=FILE, help="Read the query from a file.")
@click.option("-p", "--param", multiple=True, metavar="NAME=VALUE", help="A value for :NAME in the query.")
@prints_rows
def sql(
    query: str | None, file: Path | None, param: tuple[str, ...], style: str | None, output: Path | None
) -> None:
    """Run a read-only query, given as text or as a .sql file.

    The views are people, residencies, births, pregnancies, deaths, migrations, marriages, divorces,
    exits, contraception, marital_statuses, villages, households, headships, rounds, visits and
    pregnancy_reports.

    \b
    Example:
      dss sql "SELECT cause, count(*) FROM deaths WHERE age < :age GROUP BY cause" -p age=5
    """
    from dss.formats.files.delimited import decode

    if bool(query) == bool(file):
        raise click.UsageError("Give a query, or a file with --file.")
    if query and query.lower().endswith(".sql") and not query.lower().startswith(("select ", "with ")):
        file = Path(query)
    text = decode(str(file), file.read_bytes(), "cp1252")[0] if file else query
    show(register().sql_chunks(text or "", pairs(param, "--param")), style, output)


@click.command()
@click.argument("kind", type=click.Choice(["indepth", "episodes", "person-years", "forms"]))
@click.option(
    "-o",
    "--output",
    required=True,
    type=OUTPUT,
    metavar="FILE",
    help=".csv, .dta, .parquet or .xlsx; for forms, also a .zip or a folder.",
)
@divides
@_places
@click.option("--names", is_flag=True, help="Include names, and the site's own extra columns.")
@click.option(
    "--pseudonymise", is_flag=True, help="Replace ids, workers and free text, alike in every export."
)
@_as_known_at
def export(kind: str, output: Path, **choices: Any) -> None:
    """Write the register for other programs. Names are left out unless asked for.

    \b
    Example:
      dss export episodes -o episodes.dta --pseudonymise
      dss export person-years --by sex,age,year -o poisson.csv
      dss export forms -o site.zip --names
    """
    step(f"Exporting {kind}")
    done = register().export(kind, output, **choices)
    echo(f"Wrote {counted(done.rows, 'row')} to {', '.join(map(str, done.files))}.")
    for note in done.notes:
        echo(note)
