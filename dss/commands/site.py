"""Running a site."""

import os
import sys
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
from dss.commands.terminal import echo, end_progress, step
from dss.errors import unknown_choice

_PASSPHRASE = "DSS_PASSPHRASE"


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
    if not (words or style or output) and values["sample_rounds"]:
        values["sample_rounds"] = "(see: dss settings sample_rounds --format csv)"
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


def _tell_copied(source: str, target: str, rows: int) -> None:
    mark_done()
    echo(f"Copied {dss.Register(source).name} to {dss.Register(target).name}, and verified {rows:,} rows.")


def _passphrase(why: str, is_new: bool) -> str:
    """From the environment or the terminal. Other users of a computer can read a command line."""
    if _PASSPHRASE in os.environ:
        return os.environ[_PASSPHRASE]
    if not (sys.stdin and sys.stdin.isatty()):
        raise dss.UsageError(f"{why} Run this at a terminal, or set the variable {_PASSPHRASE}.")
    end_progress()

    def ask(question: str) -> str:
        return str(click.prompt(question, default="", show_default=False, hide_input=True, err=True))

    typed = ask("Passphrase")
    if is_new and ask("The same again") != typed:
        raise dss.UsageError("The two passphrases differ, so no backup was made. Try again.")
    return typed


@click.command()
@click.argument("file")
@click.option("--encrypt", is_flag=True, help=f"Lock it with a passphrase: asked for, or from {_PASSPHRASE}.")
def backup(file: str, encrypt: bool) -> None:
    """Make a verified copy in a new file, while others go on working.

    The copy is an SQLite register, whichever database this is. With --encrypt, it is inside a file of the
    standard age format.

    \b
    Example:
      dss backup backups/2024-03-31.db
      dss backup --encrypt E:/2024-03-31.db.age
    """
    from dss.api.backups import require_place_for_encrypted

    step("Copying")
    if not encrypt:
        _tell_copied(location(), file, register().back_up(file, step))
        return
    require_place_for_encrypted(file)
    passphrase = _passphrase("An encrypted backup needs a passphrase.", is_new=True)
    _tell_copied(location(), file, register().back_up_encrypted(file, passphrase, step))
    echo("It is encrypted. Nobody can restore it without the passphrase, which dss does not keep.")


@click.command()
@click.argument("file")
def restore(file: str) -> None:
    """Make a backup into the register that --db names, which must be new or empty.

    The passphrase of an encrypted one is asked for, or comes from DSS_PASSPHRASE.

    \b
    Example:
      dss --db restored.db restore backups/2024-03-31.db
    """
    from dss.api.backups import is_encrypted

    passphrase = _passphrase(f"{file} is encrypted.", is_new=False) if is_encrypted(file) else None
    step("Copying")
    _tell_copied(file, location(), dss.restore(file, location(), passphrase=passphrase, progress=step))


@click.command()
@click.argument("target", metavar="PATH_OR_URL")
def copy(target: str) -> None:
    """Move the site, with its history, to an empty PostgreSQL database or a new file.

    \b
    Example:
      dss copy postgresql://manager@server/matlab
    """
    step("Copying")
    _tell_copied(location(), target, register().copy_to(target, step))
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
