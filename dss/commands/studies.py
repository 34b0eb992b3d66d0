"""Studies."""

from pathlib import Path
from typing import Any

import click

from dss.commands.common import FILE, OUTPUT, pairs, prints_rows, register, show
from dss.commands.figure_options import as_known_at, divides, places
from dss.commands.terminal import echo, step
from dss.wording.phrases import counted


@click.command()
@click.argument("query", required=False)
@click.option("-f", "--file", type=FILE, help="Read the query from a file.")
@click.option("-p", "--param", multiple=True, metavar="NAME=VALUE", help="A value for :NAME in the query.")
@click.option(
    "--pseudonymise", is_flag=True, help="See only the views, with the exports' pseudonyms and no names."
)
@prints_rows
def sql(
    query: str | None,
    file: Path | None,
    param: tuple[str, ...],
    pseudonymise: bool,
    style: str | None,
    output: Path | None,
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
    rows = register().sql_chunks(text or "", pairs(param, "--param"), pseudonymise=pseudonymise)
    show(rows, style, output)


@click.command()
@click.argument("ids", nargs=-1, required=True, metavar="ID...")
@prints_rows
def pseudonym(ids: tuple[str, ...], style: str | None, output: Path | None) -> None:
    """Give the pseudonym of an id, or the id behind a pseudonym.

    It takes the codes of households and compounds too.

    \b
    Example:
      dss pseudonym 0102 P5d1c0e9a7b34f268
    """
    show(register().pseudonyms(ids), style, output)


@click.command()
@click.argument("kind", type=click.Choice(["indepth", "episodes", "children", "person-years", "forms"]))
@click.option(
    "-o",
    "--output",
    required=True,
    type=OUTPUT,
    metavar="FILE",
    help=".csv, .dta, .parquet or .xlsx; for forms, also a .zip or a folder.",
)
@divides
@click.option(
    "--periods",
    multiple=True,
    metavar="LIST",
    help="For person-years by period, such as 2015..2019,2020..2024.",
)
@places
@click.option("--names", is_flag=True, help="Include names, and the site's own extra columns.")
@click.option(
    "--pseudonymise", is_flag=True, help="Replace ids, workers and free text, alike in every export."
)
@click.option("--codebook", is_flag=True, help="Also write a web page that describes each column.")
@as_known_at
def export(kind: str, output: Path, **choices: Any) -> None:
    """Write the register for other programs. Names are left out unless asked for.

    \b
    Example:
      dss export episodes -o episodes.dta --pseudonymise
      dss export children -o children.csv --period 2019..2023 --codebook
      dss export person-years --by sex,age,year -o poisson.csv
      dss export forms -o site.zip --names
    """
    step(f"Exporting {kind}")
    done = register().export(kind, output, **choices)
    echo(f"Wrote {counted(done.rows, 'row')} to {', '.join(map(str, done.files))}.")
    for note in done.notes:
        echo(note)
