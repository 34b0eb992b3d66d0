"""Tablets."""

import re
from pathlib import Path
from typing import Any

import click

from dss.commands.change_summary import tell_change
from dss.commands.common import (
    OUTPUT,
    changes_the_register,
    mark_done,
    options,
    pages,
    prints_rows,
    register,
    say_which_page,
    show,
)
from dss.commands.terminal import echo
from dss.wording.phrases import counted

_gives_a_reason = options(
    click.argument("number", type=int),
    click.option("--reason", required=True, help="Why. It is kept, with who and when."),
    changes_the_register,
)


@click.group(invoke_without_command=True)
@prints_rows
@click.pass_context
def tablets(context: click.Context, style: str | None, output: Path | None) -> None:
    """List, add and revoke the site's tablets, and see what they have sent.

    \b
    Example:
      dss tablets
      dss tablets add T1 --worker W1 --address 192.168.0.2:8643
    """
    if not context.invoked_subcommand:
        context.invoke(list_, style=style, output=output)


@tablets.command("list")
@prints_rows
def list_(style: str | None, output: Path | None) -> None:
    """List the tablets, with their last contact.

    \b
    Example:
      dss tablets list --format csv
    """
    show(register().tablets(), style, output)
    warn_of_forms_left_out()


def warn_of_forms_left_out() -> None:
    """Say if tablets have sent forms that are in no figure."""
    if not register().tablets_address():
        return
    if waiting := int(register().tablets()["waiting"].sum()):
        echo(f"From tablets, not imported yet: {counted(waiting, 'form')}. dss serve imports them.", err=True)
    if aside := register().received(only="set_aside", limit=0).attrs["matches"]:
        told = f"From tablets, set aside: {counted(aside, 'form')}."
        echo(f"{told} See: dss tablets visits --only set_aside", err=True)


@tablets.command()
@click.argument("name")
@click.option("--worker", required=True, metavar="CODE", help="Whose villages it gets.")
@click.option(
    "--address", metavar="HOST:PORT", help="Where it finds this computer. Default: as the last one."
)
@click.option(
    "--qr", type=OUTPUT, metavar="FILE", help="For the QR code: .png or .svg. Default: tablet-NAME.png."
)
@click.option("--format", "style", type=click.Choice(["table", "csv", "json"]), help="Print it as a row.")
def add(name: str, worker: str, address: str | None, qr: Path | None, style: str | None) -> None:
    """Give a tablet its own url, and a QR code that sets Collect up.

    \b
    Example:
      dss tablets add T1 --worker W1 --address 192.168.0.2:8643
    """
    picture = qr or Path("tablet-{}.png".format(re.sub(r'[\s<>:"/\\|?*]+', "-", name.strip())))
    added = register().add_tablet(name, worker, address, qr_code=picture)
    mark_done()
    if style:
        import pandas as pd

        show(
            pd.DataFrame(
                [{"name": added.name, "worker": added.worker, "url": added.url, "qr": str(picture)}]
            ),
            style,
        )
        return
    echo(
        f"Added the tablet {added.name}, for the worker {added.worker}.\nurl: {added.url}\nQR code: {picture}"
    )
    echo("In Collect, tap Configure with QR code, and scan it. Then delete the picture.")
    echo("The url is not shown again. Whoever has it or the code can read this worker's roster.")


@tablets.command()
@click.argument("name")
def revoke(name: str) -> None:
    """Shut a tablet out at once. What it has sent stays.

    \b
    Example:
      dss tablets revoke T1
    """
    register().revoke_tablet(name)
    mark_done()
    echo(f"The tablet {name} can no longer fetch or send. The roster that is on it stays there.")


@tablets.command()
@click.option("--worker", metavar="CODE", help="Only this worker's.")
@click.option(
    "--only", type=click.Choice(["set_aside", "held"]), help="Only those that need someone to look."
)
@pages
@prints_rows
def visits(style: str | None, output: Path | None, **choices: Any) -> None:
    """List the forms that tablets have sent, the last first.

    \b
    Example:
      dss tablets visits --only set_aside
    """
    rows = register().received(**choices)
    show(rows, style, output)
    say_which_page(rows, choices["offset"])


@tablets.command("show")
@click.argument("number", type=int)
@click.option("--xml", is_flag=True, help="Print the form just as it came.")
def show_(number: int, xml: bool) -> None:
    """Print one visit as it was answered.

    \b
    Example:
      dss tablets show 12
    """
    if xml:
        click.echo(register().received_file(number), nl=False)
        return
    visit, section = register().received_visit(number), ""
    echo(
        "Form {number}, from the tablet {tablet} of {worker}, at {received_at}: {state}.".format(
            **visit.about
        )
    )
    if visit.about["why"]:
        echo(visit.about["why"])
    for each in visit.answers:
        if each.section != section:
            section = each.section
            echo(f"\n{section}" if section else "")
        echo(f"  {each.question}  {each.answer}")


@tablets.command()
@_gives_a_reason
def reject(number: int, **terms: Any) -> None:
    """Withdraw a visit with all its events, or mark a form that was set aside as dealt with.

    \b
    Example:
      dss tablets reject 12 --reason "the wrong household"
    """
    tell_change(register().reject_visit(number, **terms), terms["dry_run"])


@tablets.command()
@_gives_a_reason
def accept(number: int, **terms: Any) -> None:
    """Import a visit that was set aside, rejected or undone.

    \b
    Example:
      dss tablets accept 12 --reason "it was right after all"
    """
    tell_change(register().accept_visit(number, **terms), terms["dry_run"])
