"""People and their ids."""

import sys
from pathlib import Path
from typing import Any

import click

from dss.commands.common import changes_the_register, check_output, mark_done, prints_rows, register, show
from dss.commands.erasure_summary import UNFINISHED, tell_erasure
from dss.commands.terminal import echo, step
from dss.errors import DssError
from dss.wording.erasing import FOR_GOOD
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


@click.command()
@click.argument("person_id", metavar="ID")
@click.option("--reason", required=True, help="Why. It is kept, without the person's name.")
@click.option("--also", multiple=True, metavar="NAME", help="Another name of theirs, such as a nickname.")
@click.option("--yes", is_flag=True, help="Do not ask before erasing.")
@changes_the_register
def erase(person_id: str, yes: bool, dry_run: bool, **terms: Any) -> None:
    """Remove a person's name and other text, for good.

    The name, other ids, free text and extra columns go from every version of every record, held row, comment
    and tablet form. The events stay, so counts hold. It cannot be undone, so look first with --dry-run.
    Exit status 3 says that it must be run again to finish.

    \b
    Example:
      dss erase P0000123 --reason "asked on 3 May, request 17" --dry-run
    """
    must_ask = not (yes or dry_run) and sys.stdin and sys.stdin.isatty()
    if must_ask and not click.confirm(f"{FOR_GOOD} Erase {person_id}?", err=True):
        raise DssError("Nothing was erased. To see what would go, add --dry-run.")
    erasure = register().erase(person_id, dry_run=dry_run, progress=step, **terms)
    if not dry_run:
        mark_done(UNFINISHED if erasure.unfinished else 0)
    tell_erasure(erasure, dry_run)
    if erasure.unfinished:
        click.get_current_context().exit(UNFINISHED)
