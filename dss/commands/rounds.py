"""Fieldwork."""

from pathlib import Path
from typing import Any

import click

from dss.commands.common import FILE, register
from dss.commands.terminal import echo, step
from dss.wording.phrases import counted


@click.group("round")
def round_() -> None:
    """Send the register to the field, on paper and on tablets.

    \b
    Example:
      dss round prepare 12 round-12
    """


@round_.command()
@click.argument("round")
@click.argument("folder", type=FILE, metavar="DIR")
@click.option("--village", multiple=True, metavar="CODE", help="Only this village. Repeat it for several.")
@click.option("--area", multiple=True, metavar="NAME", help="Only this area.")
@click.option("--worker", multiple=True, metavar="CODE", help="Only this worker's villages.")
@click.option("--wording", type=FILE, metavar="FILE", help="The site's translations and added questions.")
def prepare(round: str, folder: Path, **choices: Any) -> None:
    """Write a round's household registers, workbook and tablet form.

    DIR gets registers.html to print, round.xlsx for a clerk to fill in, and in tablet/ an XLSForm with its
    attachments, for ODK Central or Kobo. What comes back imports as it is.

    \b
    Example:
      dss round prepare 12 round-12/north --area north --wording bangla.xlsx
    """
    step("Reading the register")
    done = register().prepare_round(round, folder, progress=step, **choices)
    echo(f"Round {round}: {counted(done.households, 'household')}, {counted(done.people, 'resident')}.")
    attached = ", ".join(path.name for path in done.files if path.suffix == ".csv")
    echo(f"To print: {folder / 'registers.html'}\nTo fill in: {folder / 'round.xlsx'}")
    echo(f"To upload: {folder / 'tablet' / 'visit.xlsx'}, with {attached}")
    echo(f"To translate, for --wording: {folder / 'wording.xlsx'}")
    for note in done.notes:
        echo(f"Note: {note}")
    echo("These files name people. Like the register, they are private to their owner: keep them so.")
