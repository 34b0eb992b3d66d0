"""Forms that are typed twice."""

from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

import dss
from dss.commands.common import FILE, ROWS_HELD, location, prints_rows, register, show
from dss.commands.entry import reads_files
from dss.commands.terminal import echo, step
from dss.wording.comparing import outcome


@click.command()
@click.argument("a", type=FILE)
@click.argument("b", type=FILE)
@click.option(
    "--form", metavar="NAME", help="Which form the files are, where their columns do not settle it."
)
@reads_files
@click.option(
    "--map", type=FILE, metavar="FILE", help="A TOML file of the site's own column names and codes."
)
@prints_rows
def compare(a: Path, b: Path, style: str | None, output: Path | None, **choices: Any) -> None:
    """List the cells and rows in which two typings of the same forms differ.

    A and B are files, workbooks or folders, with rows and columns in any order. Nothing is stored, and no
    register is needed. Exit status 3 means that they differ.

    \b
    Example:
      dss compare first/deaths.csv second/deaths.csv
      dss compare first second -o differences.xlsx
    """
    found = (register().compare if _has_register() else dss.compare)(a, b, progress=step, **choices)
    rows, is_for_reading = found.differences, not output and style in (None, "table")
    if not is_for_reading:
        show(rows, style, output)
    elif len(rows):
        # With one table in each typing, its name would only take up room.
        is_one_table = found.tables == (1, 1)
        show(rows.drop(columns=["file_a", "file_b"]) if is_one_table else rows)
        echo()
    echo(outcome(found.same, found.differing, found.only_a, found.only_b), err=not is_for_reading)
    for note in found.notes:
        echo(f"Note: {note}", err=not is_for_reading)
    click.get_current_context().exit(ROWS_HELD if len(rows) else 0)


def _has_register() -> bool:
    """One that was named must be there, or a mistyped name would silently change how files are read."""
    is_named = click.get_current_context().find_root().get_parameter_source("db") != ParameterSource.DEFAULT
    return is_named or Path(location()).exists()
