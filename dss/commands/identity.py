"""Ids and consent."""

from pathlib import Path
from typing import Any

import click

from dss.commands.change_summary import tell_change
from dss.commands.common import changes_the_register, options, register
from dss.commands.terminal import step

_says_which = options(
    click.option(
        "--person", "kind", flag_value="person", help="It is a person's id, not a household's code."
    ),
    click.option("--household", "kind", flag_value="household", help="It is a household's code."),
    click.option("--village", metavar="CODE", help="The household's village, if two have that code."),
)
_WHY = "Why. It is kept, with who and when."


@click.command()
@click.argument("old", metavar="OLD_OR_FILE")
@click.argument("new", required=False)
@_says_which
@click.option("--reason", required=True, help=_WHY)
@changes_the_register
def renumber(old: str, new: str | None, **choices: Any) -> None:
    """Give a person a new id, or a household a new code.

    Every link follows, and the old one still works on forms and in dss find. To renumber many, give one
    file with the columns old and new; for households it may have village too.

    \b
    Example:
      dss renumber P0000123 V07-0042-03 --reason "the site's own id"
      dss renumber H0042 H0913 --village V07 --reason "new house numbers"
      dss renumber pairs.csv --reason "new ids for all"
    """
    step("Renumbering")
    if new is not None:
        change = register().renumber(old, new, **choices)
    elif Path(old).exists():
        change = register().renumber_all(Path(old), **choices)
    else:
        raise click.UsageError(f"There is no file {old}. Give a file of pairs, or an old id and a new one.")
    tell_change(change, choices["dry_run"])


@click.group()
def consent() -> None:
    """End someone's follow-up at their wish, or begin it again.

    \b
    Example:
      dss consent withdraw P0000123 --on 2024-03-02 --reason "told the supervisor"
      dss consent restore P0000123 --on 2025-01-15
    """


@consent.command()
@click.argument("code", metavar="ID_OR_CODE")
@click.option("--on", required=True, metavar="DATE", help="The day that consent was withdrawn.")
@_says_which
@click.option("--reason", required=True, help=_WHY)
@changes_the_register
def withdraw(code: str, on: str, **choices: Any) -> None:
    """End the follow-up of a person, or of a whole household.

    They are then on no roster or work list, and forms that are dated later are held. Their earlier
    records stay: to remove a name too, use dss erase.

    \b
    Example:
      dss consent withdraw P0000123 --on 2024-03-02 --reason "told the supervisor"
      dss consent withdraw H0042 --on 2024-03-02 --reason "the family's wish"
    """
    tell_change(register().withdraw_consent(code, on, **choices), choices["dry_run"])


@consent.command()
@click.argument("code", metavar="ID_OR_CODE")
@click.option("--on", metavar="DATE", help="The day that they agreed again. Default: there is no gap.")
@_says_which
@click.option("--reason", help=_WHY)
@changes_the_register
def restore(code: str, on: str | None, **choices: Any) -> None:
    """Follow up a person, or a whole household, again.

    With --on, they are counted again from that day, in their last home, and forms that are dated in the
    gap stay held. Without it, follow-up has no gap, and those forms are stored.

    \b
    Example:
      dss consent restore P0000123 --on 2025-01-15 --reason "signed a new consent form"
    """
    tell_change(register().restore_consent(code, on, **choices), choices["dry_run"])
