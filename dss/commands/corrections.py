"""Putting it right."""

from pathlib import Path
from typing import Any

import click

from dss.commands.change_summary import tell_change
from dss.commands.common import changes_the_register, options, pairs, prints_rows, register, show
from dss.commands.terminal import echo, step

_FIRST_FEW = 10
_reason = click.option("--reason", required=True, help="Why. It is kept, with who and when.")
_chooses = options(
    click.argument("form"),
    click.argument("person_id", required=False, metavar="[ID_OR_CODE]"),
    click.option("--on", metavar="DATE", help="The record's date, if there are several."),
    click.option("--village", metavar="CODE", help="The household's village, if two have that code."),
    click.option(
        "--direction", type=click.Choice(["in", "out", "internal"]), help="Which of one day's migrations."
    ),
    click.option("--record", type=int, help="The record's number in dss history."),
    _reason,
    changes_the_register,
)


@click.command()
@_chooses
@click.option(
    "--set",
    "values",
    multiple=True,
    required=True,
    metavar="COLUMN=VALUE",
    help="A new value; empty for a blank.",
)
def correct(form: str, person_id: str | None, values: tuple[str, ...], **choices: Any) -> None:
    """Change a stored record.

    FORM is a form's name. Or it is person, which changes sex, birth_date, name, mother_id, father_id or
    other_id on the forms that describe someone; or household, which changes a household's compound.
    A COLUMN may be one of the site's own. The old version is kept.

    ID_OR_CODE is the person's id: for a pregnancy report, the woman's. For a visit it is the household's
    code, and for a village or a round its own.

    \b
    Example:
      dss correct deaths P0000123 --set cause=drowning --reason "family interview"
      dss correct person P0000123 --set birth_date=1950-03-01 --reason "identity card"
      dss correct household H0042 --set compound=B07 --reason "mapping"
      dss correct visits H0042 --on 1975-03-02 --set result=refused --reason "supervisor's check"
      dss correct rounds 12 --set end_date=1975-04-15 --reason "floods"
    """
    tell_change(register().correct(form, person_id, pairs(values, "--set"), **choices), choices["dry_run"])


@click.command()
@click.argument("query_id")
@click.option("--reason", help="Why. It is kept, with who and when.")
@changes_the_register
def approve(query_id: str, **choices: Any) -> None:
    """Correct a name, sex or birth date as a field worker has asked. dss held lists these queries.

    \b
    Example:
      dss approve Q3b1c09a2e47d05 --reason "seen on her identity card"
    """
    tell_change(register().approve(query_id, **choices), choices["dry_run"])


@click.command()
@_chooses
def void(form: str, person_id: str | None, **choices: Any) -> None:
    """Cancel a stored record. It does not come back if its file is imported again.

    ID_OR_CODE is the person's id: for a pregnancy report, the woman's. For a visit it is the household's
    code, and for a village or a round its own.

    \b
    Example:
      dss void migrations P0000123 --on 1975-03-02 --reason "only a visit"
      dss void visits H0042 --on 1975-03-02 --reason "never made"
    """
    tell_change(register().void(form, person_id, **choices), choices["dry_run"])


@click.command()
@click.argument("kept_id")
@click.argument("duplicate_id")
@_reason
@changes_the_register
def merge(kept_id: str, duplicate_id: str, **choices: Any) -> None:
    """Join two ids of one person. Later forms that use the duplicate id go to the kept one.

    \b
    Example:
      dss merge P0000123 P0030456 --reason "given a new id on her return"
    """
    tell_change(register().merge(kept_id, duplicate_id, **choices), choices["dry_run"])


@click.command()
@click.argument("query_ids", nargs=-1, metavar="[QUERY_ID]...")
@click.option("--file", help="The held rows of this file, as dss held names it.")
@click.option("--row", type=int, help="Only this row of the file.")
@click.option("--rule", help="The rows that this rule holds.")
@_reason
@changes_the_register
def dismiss(query_ids: tuple[str, ...], **choices: Any) -> None:
    """Give up on held rows. They do not come back if their file is imported again.

    \b
    Example:
      dss dismiss --file deaths.csv --row 14 --reason "a visitor, not a resident"
    """
    tell_change(register().dismiss(query_ids, **choices), choices["dry_run"])


@click.command()
@click.argument("batch", type=int)
@click.option("--reason", help="Why. It is kept, with who and when.")
@changes_the_register
def undo(batch: int, **choices: Any) -> None:
    """Take back an import, a correction, a setting or another undo.

    The register becomes what it would be had that batch never happened.

    \b
    Example:
      dss undo 12 --reason "last year's file, by mistake"
    """
    step(f"Undoing batch {batch}")
    tell_change(register().undo(batch, **choices), choices["dry_run"])


@click.command()
@click.option("--all", "accepted", is_flag=True, help="List those that are marked as right too.")
@prints_rows
def check(accepted: bool, style: str | None, output: Path | None) -> None:
    """List unlikely records, probable duplicates and gaps, and verify the database.

    The exit status is 1 only if the database itself is faulty.

    \b
    Example:
      dss check -o checks.xlsx
    """
    found = register().check(step, accepted=accepted)
    faulty = (found["check"] == "integrity").any()
    if output or style in ("csv", "json"):
        show(found, style, output)
    else:
        for name, rows in found.groupby("check"):
            first = (
                rows.sort_values("value", ascending=False, kind="stable")
                if rows["person_id"].isna().all()
                else rows
            )
            more = f"; the first {_FIRST_FEW} follow, and -o FILE writes them all" * (len(rows) > _FIRST_FEW)
            echo(f"{name}: {len(rows):,}{more}")
            shown = first.head(_FIRST_FEW).filter(
                ["finding", "accepted_by", "village", "person_id", "message"]
            )
            show(shown.dropna(axis=1, how="all"))
            echo()
        echo(
            "The database is not sound."
            if faulty
            else "The database is sound: its residencies are exactly what its events give."
        )
    click.get_current_context().exit(int(faulty))


@click.command()
@click.argument("findings", nargs=-1, required=True, metavar="FINDING...")
@_reason
@changes_the_register
def accept(findings: tuple[str, ...], **choices: Any) -> None:
    """Mark findings of dss check as right, so that it lists them no more.

    \b
    Example:
      dss accept F3b1c09a2e47d --reason "her age is on her identity card"
    """
    tell_change(register().accept(findings, progress=step, **choices), choices["dry_run"])
