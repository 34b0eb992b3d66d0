"""Samples."""

from pathlib import Path
from typing import Any

import click

from dss.commands.common import prints_rows, register, show
from dss.commands.figure_options import as_known_at, places
from dss.commands.terminal import echo, step


@click.command()
@click.argument("unit", type=click.Choice(["households", "people"]))
@click.argument("n")
@click.option("--on", required=True, metavar="DATE", help="Draw from the residents at the close of this day.")
@click.option(
    "--by",
    multiple=True,
    metavar="STRATA",
    help="Any of village,area,compound,size and the site's own; for people, sex,age,marital_status; for "
    "households, head_sex.",
)
@click.option("--equal", is_flag=True, help="The same number from each stratum. Default: in proportion.")
@click.option("--ages", metavar="BOUNDS", help="Lower bounds of the strata of age, such as 0,15,50.")
@click.option("--sizes", metavar="BOUNDS", help="The same for household size. Default: 1,3,5,7.")
@click.option("--sex", metavar="SEX", help="Only male or female people, or the households that have one.")
@click.option("--min-age", metavar="AGE", help="The same for a least age: completed years, or 6m or 28d.")
@click.option("--max-age", metavar="AGE", help="The same for a greatest age, which is included.")
@places
@click.option("--seed", type=int, default=1, metavar="S", help="Another seed gives another draw. Default: 1.")
@click.option("--names", is_flag=True, help="Include names.")
@click.option("--pseudonymise", is_flag=True, help="Replace ids, alike in every export.")
@click.option("--codebook", is_flag=True, help="With -o: also write a web page that describes each column.")
@as_known_at
@prints_rows
def sample(unit: str, n: str, style: str | None, output: Path | None, **choices: Any) -> None:
    """Draw a repeatable sample of households or people, with weights.

    N is the total of all the strata. Nobody who has withdrawn consent, or was erased, is drawn.

    \b
    Example:
      dss sample households 400 --on 2024-12-31 --by village -o sample.xlsx
      dss sample people 600 --on 2024-12-31 --sex female --min-age 15 --max-age 49 --by area,age -o women.dta
    """
    path = None if str(output) == "-" else output
    step("Drawing")
    drawn = register().sample(unit, n, path, format=style, **choices)
    if not path:
        show(drawn.rows, style)
    written = [f"Wrote {', '.join(map(str, drawn.files))}."] if path else []
    for line in (*drawn.notes, *written, f"To draw it again: {drawn.command}"):
        # Rows that are printed may be on their way to another program.
        echo(line, err=not path)
