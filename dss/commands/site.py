"""Running a site."""

from pathlib import Path
from typing import Any

import click

import dss
from dss.commands.change_summary import tell_change
from dss.commands.common import (
    FILE,
    changes_the_register,
    location,
    mark_done,
    pairs,
    prints_rows,
    register,
    show,
)
from dss.commands.tablets import warn_of_forms_left_out
from dss.commands.terminal import echo, step
from dss.errors import unknown_choice


@click.command()
@prints_rows
def status(style: str | None, output: Path | None) -> None:
    """Show what the register holds.

    \b
    Example:
      dss status
    """
    facts = register().status()
    if output or style in ("csv", "json"):
        import pandas as pd

        show(pd.DataFrame([facts]), style, output)
        return
    if facts.pop("complete_through_assumed") and facts["complete_through"]:
        facts["complete_through"] += " (assumed; set it with: dss settings complete_through DATE)"
    if not facts["in_former_villages"]:
        del facts["in_former_villages"]
    for name, value in ({"register": register().name} | facts).items():
        shown = f"{value:,}" if isinstance(value, int) else value or "-"
        echo(f"{name.replace('_', ' ').capitalize():24}{shown}")
    if warning := register().clock_warning():
        echo(warning, err=True)
    warn_of_forms_left_out()


@click.command()
@click.argument("words", nargs=-1, metavar="[NAME [VALUE]]")
@click.option("--reason", help="Why, for the record.")
@changes_the_register
@prints_rows
def settings(words: tuple[str, ...], style: str | None, output: Path | None, **choices: Any) -> None:
    """Show or change the site's settings. An empty value restores the default.

    \b
    Example:
      dss settings
      dss settings complete_through 1975-12-31
      dss settings dates=dmy youngest_bride=14
    """
    import pandas as pd

    from dss.register.store.settings import SETTINGS

    words = words[1:] if words[:1] == ("set",) else words
    if len(words) > 1 or (words and "=" in words[0]):
        values = {words[0]: words[1]} if len(words) == 2 and "=" not in words[0] else pairs(words, "settings")
        _change_settings(values, **choices)
        return
    if words and words[0] not in SETTINGS:
        raise unknown_choice("setting", words[0], SETTINGS)
    values = register().settings()
    rows = [(name, values[name], SETTINGS[name].description) for name in words or SETTINGS]
    show(pd.DataFrame(rows, columns=["name", "value", "description"]), style, output)


def _change_settings(values: dict[str, str], dry_run: bool, **choices: Any) -> None:
    if dry_run:
        tell_change(register().change_settings(values, dry_run=True, **choices), dry_run)
        return
    warning = register().clock_warning()
    if batch := register().change_settings(values, **choices):
        mark_done()
        echo(f"Saved as batch {batch}: {register().batches(after=batch - 1, limit=1)['summary'][0]}.")
    else:
        echo("That is the setting already.")
    if warning:
        echo(warning)


def _copy(source: str, target: str, is_backup: bool = False) -> None:
    step("Copying")
    original = dss.Register(source)
    rows = original.back_up(target, step) if is_backup else original.copy_to(target, step)
    mark_done()
    echo(f"Copied {dss.Register(source).name} to {dss.Register(target).name}, and verified {rows:,} rows.")


@click.command()
@click.argument("file")
def backup(file: str) -> None:
    """Make a verified copy in a new file, while others go on working.

    The copy is an SQLite register, whichever database this is.

    \b
    Example:
      dss backup backups/2024-03-31.db
    """
    _copy(location(), file, is_backup=True)


@click.command()
@click.argument("file")
def restore(file: str) -> None:
    """Make a backup into the register that --db names, which must be new or empty.

    \b
    Example:
      dss --db restored.db restore backups/2024-03-31.db
    """
    _copy(file, location())


@click.command()
@click.argument("target", metavar="PATH_OR_URL")
def copy(target: str) -> None:
    """Move the site, with its history, to an empty PostgreSQL database or a new file.

    \b
    Example:
      dss copy postgresql://manager@server/matlab
    """
    _copy(location(), target)
    echo("Give that as --db or DSS_DB from now on, and import nothing more into the old register.")


@click.command()
@click.option(
    "--backup", type=FILE, metavar="FILE", help="Where the backup goes. Default: beside the register."
)
def upgrade(backup: Path | None) -> None:
    """Bring an older register up to this release's format, after a backup.

    \b
    Example:
      dss upgrade
    """
    saved = register().upgrade(backup, step)
    if not saved:
        echo("The register's format is current already.")
        return
    mark_done()
    echo(f"Upgraded. The register as it was is in {saved}.")
    echo(
        "Records and held rows are as they were. "
        "The manual's page docs/upgrading.md says what to look at again."
    )
