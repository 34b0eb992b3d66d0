"""People and their ids."""

from pathlib import Path
from typing import Any

import click

from dss.commands.common import prints_rows, register, show


@click.command()
@click.argument("text", nargs=-1, required=True)
@click.option("--village", multiple=True, help="Only those whose last village has this code or name.")
@click.option("--sex", help="male, female or unknown.")
@click.option("--age", help="Today or at death: a guess, such as 25, or a range, such as 20-30 or 60+.")
@click.option(
    "--limit",
    type=click.IntRange(0),
    default=50,
    metavar="N",
    help="The most to list; 0 for all. Default: 50.",
)
@prints_rows
def find(text: tuple[str, ...], limit: int, style: str | None, output: Path | None, **filters: Any) -> None:
    """Find people by id, household or name.

    A name may be in any script and any order, in part, or spelt another way. The best match comes first.
    The village and household are the person's last.

    \b
    Example:
      dss find fatema begum --village V01 --age 30
      dss find P0000123
    """
    asked = " ".join(text)
    found = register().find(asked, limit=limit or None, **filters)
    show(found, style, output)
    if found.empty:
        wider = ", or leave out --village, --sex and --age" * any(filters.values())
        click.echo(f"Nobody matches '{asked}'. Try a part of the name{wider}.", err=True)
    elif found.attrs["matches"] > len(found):
        click.echo(
            f"These are the best {len(found):,} of {found.attrs['matches']:,} matches. Narrow them with "
            "--village, --sex or --age, or list all with --limit 0.",
            err=True,
        )
