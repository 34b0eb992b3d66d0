"""Households."""

from pathlib import Path
from typing import Any

import click

from dss.commands.change_summary import in_one_line, show_effects
from dss.commands.common import changes_the_register, mark_done, prints_rows, register, show
from dss.commands.lookup_summary import about_household
from dss.commands.terminal import echo
from dss.wording.phrases import counted

_village = click.option(
    "--village", metavar="CODE", help="Its village, if another has a household of that code."
)


@click.command()
@click.argument("code")
@click.option("--on", metavar="DATE", help="Its members and head at the close of this day. Default: today.")
@_village
@prints_rows
def household(code: str, style: str | None, output: Path | None, **choices: Any) -> None:
    """Show a household's members, head, visits and history.

    With --format csv or json, or -o, it gives the members alone.

    \b
    Example:
      dss household H0042 --on 2024-06-30
    """
    found = register().household(code, **choices)
    if output or style in ("csv", "json"):
        show(found.members, style, output)
        return
    head = f"head {found.head_id}" if found.head_id else "no head stated"
    people = (
        f"{counted(len(found.members), 'member')}, {head}" if len(found.members) else "nobody lives there"
    )
    echo(f"Household {found.household} in village {found.village}, on {found.on}: {people}.")
    for line in about_household(found):
        echo(line)
    for title, rows in (
        ("Members", found.members.drop(columns="is_head")),
        ("Visits", found.visits),
        ("History", found.history),
    ):
        if len(rows):
            echo(f"\n{title}")
            show(rows.dropna(axis=1, how="all"))


@click.command("move-household")
@click.argument("code")
@click.option("--on", required=True, metavar="DATE", help="The day of the move.")
@_village
@click.option("--to-household", "--to", metavar="CODE", help="The new home's code. Default: the same code.")
@click.option("--to-village", metavar="CODE", help="The new home's village. Default: the same village.")
@click.option("--out", is_flag=True, help="They left the site.")
@click.option(
    "--member", "members", multiple=True, metavar="ID", help="Only this member. Repeat it for several."
)
@click.option(
    "--head",
    multiple=True,
    metavar="ID",
    help="The new head of those who go, or of those who stay. Repeat it to name both.",
)
@click.option("--reason", help="Why they moved, as on the migrations form.")
@click.option("--place", help="With --out: where they went.")
@changes_the_register
def move_household(code: str, on: str, **choices: Any) -> None:
    """Move a household, or some of its members, to a new home or out of the site.

    It stores an ordinary move for each, in one batch: all of them, or none.

    \b
    Example:
      dss move-household H0042 --on 2024-03-02 --to-village V07 --to-household H0913
      dss move-household H0042 --on 2024-03-02 --out --member P0000123 --reason work
      dss move-household H0042 --on 2024-03-02 --to H0914 --member P07 --member P08 --head P07
    """
    done = register().move_household(code, on, **choices)
    moves = counted(sum(each.stored for each in done.files if each.form == "migrations"), "move")
    if choices["dry_run"]:
        echo(f"Dry run: nothing was changed. The batch would say: {moves} stored.")
        show_effects(done.effects, done.seen)
    else:
        mark_done()
        echo(in_one_line(done.batch, f"{moves} stored", done.released))
    for note in done.notes:
        echo(f"Note: {note}")
