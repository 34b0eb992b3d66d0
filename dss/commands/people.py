"""People and their ids."""

from pathlib import Path
from typing import Any

import click

from dss.commands.common import check_output, mark_done, prints_rows, register, show
from dss.commands.terminal import echo
from dss.errors import DssError
from dss.wording.phrases import counted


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
    """Find people by id, second id, household, compound or name.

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
        echo(f"Nobody matches '{asked}'. Try a part of the name{wider}.", err=True)
    elif found.attrs["matches"] > len(found):
        echo(
            f"These are the best {len(found):,} of {found.attrs['matches']:,} matches. Narrow them with "
            "--village, --sex or --age, or list all with --limit 0.",
            err=True,
        )


@click.command()
@click.argument("n", type=int)
@click.option("--dry-run", is_flag=True, help="Say what would happen, and change nothing.")
@prints_rows
def ids(n: int, dry_run: bool, style: str | None, output: Path | None) -> None:
    """Issue N new ids, for births and newcomers.

    None is ever issued twice. Each ends in a check digit, so an import holds a row with a mistyped one,
    and says which id was probably meant.

    \b
    Example:
      dss ids 200 -o ids.xlsx
    """
    check_output(style, output, lists_people=True)
    warning, issued = register().clock_warning(), register().issue_ids(n, dry_run=dry_run)
    if warning:
        echo(warning, err=True)
    if dry_run:
        echo(f"Dry run: nothing was changed. It would issue {counted(n, 'id')}.")
        return
    batch = issued.attrs["batch"]
    done = f"Batch {batch}: {counted(n, 'id')} issued."
    again = f'dss sql "SELECT person_id FROM issued_id WHERE batch_id = {batch}"'
    try:
        show(issued, style, output)
    except (DssError, OSError) as error:
        if isinstance(error, BrokenPipeError):
            raise
        raise DssError(f"{error}\n{done} None is lost. To write them: {again} -o FILE") from None
    mark_done()
    echo(f"{done} To list them again: {again}", err=True)
