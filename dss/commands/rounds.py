"""Fieldwork."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import click

import dss
from dss.commands.change_summary import in_one_line, tell_change
from dss.commands.common import FILE, ROWS_HELD, changes_the_register, mark_done, options, register, show
from dss.commands.import_summary import tell
from dss.commands.terminal import echo, end_progress, step
from dss.wording.phrases import counted, first_few

Result = TypeVar("Result")
_chooses_villages = options(
    click.option(
        "--village", multiple=True, metavar="CODE", help="Only this village. Repeat it for several."
    ),
    click.option("--area", multiple=True, metavar="NAME", help="Only this area."),
    click.option("--worker", multiple=True, metavar="CODE", help="Only this worker's villages."),
    click.option(
        "--sample", type=FILE, metavar="FILE", help="Only the households of this file of dss sample."
    ),
    click.option("--wording", type=FILE, metavar="FILE", help="The site's translations and added questions."),
)
_waits_for_central = click.option(
    "--timeout",
    type=click.FloatRange(0.1, 3600),
    default=120,
    metavar="SECONDS",
    help="How long Central may be silent. Default: 120.",
)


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
@_chooses_villages
def prepare(round: str, folder: Path, **choices: Any) -> None:
    """Write a round's household registers, workbook and tablet form.

    DIR gets registers.html to print, round.xlsx for a clerk to fill in, and in tablet/ an XLSForm with its
    attachments, for ODK Central or Kobo. What comes back imports as it is.

    \b
    Example:
      dss round prepare 12 round-12/north --area north --wording bangla.xlsx
      dss round prepare S1 study --sample sample.xlsx
    """
    step("Reading the register")
    done = register().prepare_round(round, folder, progress=step, **choices)
    echo(f"Round {round}: {counted(done.households, 'household')}, {counted(done.people, 'resident')}.")
    attached = ", ".join(path.name for path in done.files if path.match("tablet/*.csv"))
    echo(f"To print: {folder / 'registers.html'}\nTo fill in: {folder / 'round.xlsx'}")
    echo(f"To upload: {folder / 'tablet' / 'visit.xlsx'}, with {attached}")
    echo(f"To translate, for --wording: {folder / 'wording.xlsx'}")
    if choices["sample"]:
        echo(f"What has become of each row of the sample: {folder / 'sample-today.csv'}")
    for note in done.notes:
        echo(f"Note: {note}")
    echo("These files name people. Like the register, they are private to their owner: keep them so.")


@round_.command()
@click.argument("round")
@click.option("--central", metavar="URL", help="Publish on ODK Central, in the project of this address.")
@_chooses_villages
@click.option("--whole-site", is_flag=True, help="On Central: one form for all, not one for each worker.")
@_waits_for_central
def publish(
    round: str,
    central: str | None,
    worker: tuple[str, ...],
    sample: Path | None,
    wording: Path | None,
    **of_central: Any,
) -> None:
    """Make the rosters that tablets fetch, from dss or from ODK Central.

    Each worker gets their own villages, as the register has them now. Publish again to refresh them.
    --wording is remembered. On Central, --village, --area and --worker make one form of that part.

    \b
    Example:
      dss round publish 12
      dss round publish 12 --central https://central.example.org/projects/3
    """
    import pandas as pd

    shared: dict[str, Any] = {"worker": worker, "sample": sample, "wording": wording, "progress": step}
    step("Reading the register")
    if central is not None:
        done = _logging_in(partial(register().publish_on_central, round, central, **shared, **of_central))
    elif any(of_central[name] for name in ("village", "area", "whole_site")):
        raise click.UsageError(
            "--village, --area and --whole-site need --central. The site's own tablets get their worker's "
            "villages."
        )
    else:
        done = register().publish_round(round, **shared)
    mark_done()
    where = f" on {done.project}" if done.project else ""
    echo(f"Published round {done.round}{where}, as version {done.version}.\n")
    rows = [
        ({"form": form.form_id} if done.project else {"worker": form.part})
        | {"villages": first_few(form.villages), "households": form.households, "residents": form.people}
        for form in done.forms
    ]
    show(pd.DataFrame(rows))
    echo()
    for note in done.notes:
        echo(f"Note: {note}")
    if done.project:
        echo("To bring the visits in: dss fetch")
    else:
        echo("Tablets get their rosters when they next refresh, while dss serve --tablets is running.")


@round_.command()
@click.argument("round")
@click.option("--sample", type=FILE, metavar="FILE", help="The file that dss sample wrote.")
@click.option("--everyone", is_flag=True, help="The round is for every household again.")
@changes_the_register
def limit(round: str, sample: Path | None, everyone: bool, **choices: Any) -> None:
    """Say that a round visits only a sample's households.

    Its coverage and its list of unvisited households then expect no others.

    \b
    Example:
      dss round limit S1 --sample sample.xlsx
    """
    if bool(sample) == everyone:
        raise click.UsageError("Give --sample FILE, or else --everyone.")
    tell_change(register().limit_round(round, sample, **choices), choices["dry_run"])


@click.command()
@click.option("--central", metavar="URL", help="The project's address. It is remembered.")
@click.option(
    "--missing",
    type=click.Choice(["keep", "withdraw"]),
    help="For submissions that Central no longer has, and does not list as deleted.",
)
@_waits_for_central
@click.option("--dry-run", is_flag=True, help="Say what would happen, and change nothing.")
def fetch(**choices: Any) -> None:
    """Bring in what is new, edited, rejected or deleted on ODK Central.

    It logs in as DSS_CENTRAL_USER with DSS_CENTRAL_PASSWORD, or as pyodk's settings say. It is safe to run
    from a scheduler. Exit status 3 means that rows are held, or that something needs your word.

    \b
    Example:
      dss fetch
      dss fetch --central https://central.example.org/projects/3
    """
    step("Asking Central")
    done = _logging_in(partial(register().fetch, progress=step, **choices))
    status = ROWS_HELD if done.questions or (done.summary and done.summary.held) else 0
    mark_done(status)
    news = ", ".join(f"{count:,} {kind}" for kind, count in done.counts.items()) or "nothing new"
    echo(f"Submissions to {counted(len(done.forms), 'form')} on {done.project}: {news}.")
    if done.summary and done.summary.files:
        tell(done.summary, choices["dry_run"])
    elif done.summary and done.summary.batch:
        echo(in_one_line(done.summary.batch, done.summary.about, 0))
    for question in done.questions:
        echo(question)
    for note in done.notes:
        echo(f"Note: {note}")
    click.get_current_context().exit(status)


def _logging_in(call: Callable[..., Result]) -> Result:
    """Ask for the account, if none is set and somebody is at the terminal."""
    try:
        return call()
    except dss.UsageError as error:
        if error.code != "no_central_login" or not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
            raise
        server, known = error.details["server"], error.details["user"]
    end_progress()
    user = known or click.prompt(f"Email on {server}", err=True)
    return call(user=user, password=click.prompt("Password", hide_input=True, err=True))
