"""Running a site."""

from pathlib import Path

import click

from dss.commands.common import pairs, prints_rows, register, show
from dss.errors import unknown_choice


@click.command()
@prints_rows
def status(style: str | None, output: Path | None) -> None:
    """Show what the register holds.

    \b
    Example:
      dss status
    """
    import pandas as pd

    facts = register().status()
    if output or style in ("csv", "json"):
        show(pd.DataFrame([facts]), style, output)
        return
    if facts.pop("complete_through_assumed") and facts["complete_through"]:
        facts["complete_through"] += " (assumed; set it with: dss settings complete_through DATE)"
    for name, value in ({"register": register().name} | facts).items():
        shown = f"{value:,}" if isinstance(value, int) else value or "-"
        click.echo(f"{name.replace('_', ' ').capitalize():20}{shown}")


@click.command()
@click.argument("words", nargs=-1, metavar="[NAME [VALUE]]")
@click.option("--reason", help="Why, for the record.")
@prints_rows
def settings(words: tuple[str, ...], reason: str | None, style: str | None, output: Path | None) -> None:
    """Show or change the site's settings. An empty value restores the default.

    \b
    Example:
      dss settings
      dss settings complete_through 1975-12-31
      dss settings dates=dmy youngest_bride=14
    """
    import pandas as pd

    from dss.register.settings import SETTINGS

    words = words[1:] if words[:1] == ("set",) else words
    if len(words) > 1 or (words and "=" in words[0]):
        values = {words[0]: words[1]} if len(words) == 2 and "=" not in words[0] else pairs(words, "settings")
        batch = register().change_settings(values, reason=reason)
        click.echo(f"Saved as batch {batch}." if batch else "That is the setting already.")
        return
    if words and words[0] not in SETTINGS:
        raise unknown_choice("setting", words[0], SETTINGS)
    values = register().settings()
    rows = [(name, values[name], SETTINGS[name].description) for name in words or SETTINGS]
    show(pd.DataFrame(rows, columns=["name", "value", "description"]), style, output)
