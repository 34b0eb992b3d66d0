"""Data entry."""

import shutil
import sys
from collections import defaultdict
from itertools import count
from pathlib import Path
from typing import Any

import click

import dss
from dss.commands.common import (
    FILE,
    ROWS_HELD,
    changes_the_register,
    check_output,
    location,
    mark_done,
    options,
    pages,
    pairs,
    prints_rows,
    register,
    say_which_page,
    show,
)
from dss.commands.import_summary import tell, tell_entry, warnings, write_counts, write_totals
from dss.commands.lookup_summary import about_person
from dss.commands.terminal import echo, end_progress, step
from dss.text import as_code
from dss.wording.phrases import counted

_dates = click.option(
    "--dates", type=click.Choice(["dmy", "mdy", "ymd"]), help="The order in dates such as 03/04/1975."
)
_types_values = options(
    click.option(
        "--set",
        "values",
        multiple=True,
        required=True,
        metavar="COLUMN=VALUE",
        help="A value; empty for a blank.",
    ),
    _dates,
    click.option("--reason", help="Why. It is kept, with who and when."),
    click.option("--strict", is_flag=True, help="Change nothing if it would be held."),
    changes_the_register,
    prints_rows,
)
reads_files = options(
    _dates,
    click.option(
        "--encoding", metavar="NAME", help="The code page of files that are not Unicode. Default: cp1252."
    ),
)


@click.command()
@click.option("--site", default="", metavar="NAME", help="The site's name, for the titles of reports.")
@click.option(
    "--layouts",
    type=click.Choice(["guess", "confirm"]),
    default="guess",
    help="With confirm, a person must check each new layout of file once. Default: guess.",
)
def init(site: str, layouts: str) -> None:
    """Create an empty register.

    \b
    Example:
      dss init --site Matlab --layouts confirm
    """
    created = dss.create(location(), site, layouts=layouts)
    mark_done()
    echo(f"Created {created.name}. Next, import a census with: dss import FILE")


@click.command()
@click.argument("folder", type=FILE, metavar="DIR")
def forms(folder: Path) -> None:
    """Write blank forms: CSV, Excel, and XLSForms for ODK and Kobo.

    \b
    Example:
      dss forms blank
    """
    from dss.formats.writing.blank_forms import write_blank_forms

    written, kept = write_blank_forms(folder)
    echo(
        f"Wrote {counted(len(written), 'file')} to {folder}. Those in xlsform are for uploading to ODK "
        "Central or Kobo."
    )
    if kept:
        echo(f"Left alone, as they may be filled in: {counted(len(kept), 'file')} that were there already.")


@click.command("import")
@click.argument("paths", nargs=-1, required=True, type=click.Path(readable=False), metavar="PATH...")
@changes_the_register
@click.option(
    "--confirm",
    is_flag=True,
    help="Say that the files are read rightly, and read their layouts so from now on.",
)
@click.option("--strict", is_flag=True, help="Import nothing if any row would be held.")
@click.option(
    "--explain",
    is_flag=True,
    help="Show how each column would be read, and change nothing. With -o FILE.toml, as a map.",
)
@click.option(
    "--set", "constants", multiple=True, metavar="FIELD=VALUE", help="A value for the rows that have none."
)
@click.option("--rows", is_flag=True, help="Print what became of every row, and why.")
@click.option(
    "--replaces",
    type=int,
    metavar="BATCH",
    help="Withdraw what that import stated and these files no longer do.",
)
@click.option(
    "--form", metavar="NAME", help="Which form the files are, where their columns do not settle it."
)
@reads_files
@click.option(
    "--map", type=FILE, metavar="FILE", help="A TOML file of the site's own column names and codes."
)
@click.option(
    "--save-map", is_flag=True, help="Keep --map as the site's default, once the import has worked."
)
@prints_rows
def import_(
    paths: tuple[str, ...],
    save_map: bool,
    explain: bool,
    style: str | None,
    output: Path | None,
    **choices: Any,
) -> None:
    """Import files, folders, workbooks and zips, in any order; or an OpenHDS database.

    Each row is stored, already stored, held or skipped. Exit status 3 means that some are held.

    \b
    Example:
      dss import census.csv march.xlsx --dates dmy
      dss import march.xlsx --map site.toml --confirm
      dss import march.xlsx --replaces 12
      dss import march.xlsx --dry-run --rows
      dss import march.xlsx --explain -o site.toml
      dss import departures.csv --set direction=out
      dss import mysql://reader@localhost/openhds
    """
    if save_map and not choices["map"]:
        raise click.UsageError("--save-map needs --map FILE.")
    choices["constants"] = pairs(choices["constants"], "--set")
    if explain and choices["confirm"]:
        raise click.UsageError("--explain changes nothing, so it cannot confirm. Give one or the other.")
    if explain:
        _explain(
            paths,
            style,
            output,
            {name: choices[name] for name in ("form", "dates", "encoding", "map", "constants")},
        )
        return
    if output and output.suffix.lower() == ".toml":
        raise click.UsageError("-o FILE.toml writes a map, which needs --explain.")
    check_output(style, output, lists_people=choices["rows"])
    summary = _imported(paths, choices)
    status = ROWS_HELD if summary.held else 0
    mark_done(status)
    if save_map and not choices["dry_run"]:
        register().change_settings({"map": choices["map"]})
    for_programs = style in ("csv", "json") or choices["rows"]
    if output or for_programs:
        write_counts(summary, style, output)
    if for_programs and not output:
        lines = [*summary.notes, *warnings(summary, choices["dry_run"])]
        echo("".join(f"{line}\n" for line in lines), err=True, nl=False)
    else:
        tell(summary, choices["dry_run"])
    click.get_current_context().exit(status)


def _imported(paths: tuple[str, ...], choices: dict[str, Any]) -> "dss.ImportSummary":
    """Ask for a database's password only if it needs one and has been given none."""
    try:
        return register().import_files(paths, progress=step, **choices)
    except dss.DssError as error:
        if error.code != "mysql_password" or not sys.stdin.isatty():
            raise
    end_progress()
    password = click.prompt("The database's password", hide_input=True, err=True)
    return register().import_files(paths, progress=step, password=password, **choices)


def _explain(paths: tuple[str, ...], style: str | None, output: Path | None, choices: dict[str, Any]) -> None:
    from dss.formats.writing.placing import replacing

    found = register().explain(paths, **choices)
    if output and not style and output.suffix.lower() == ".toml":
        if output.exists() and not (choices["map"] and output.samefile(choices["map"])):
            raise dss.DssError(
                f"{output} exists already, and may have your own lines in it. Give it as --map too, or "
                "choose another name."
            )
        if output.exists():
            # The new map has only the lines that bear on these files.
            earlier = next(each for n in count(1) if not (each := output.with_suffix(f".{n}.toml")).exists())
            with replacing(earlier, private=True) as draft:
                shutil.copyfile(output, draft)
            echo(f"The map as it was is in {earlier}.", err=True)
        # A map quotes cells of the files, which may be names.
        with replacing(output, private=True, is_spent=lambda _: True) as draft:
            draft.write_text(found.map, encoding="utf-8")
        echo(f"Wrote {output}. Edit it, then import with: --map {output}", err=True)
    else:
        show(found.columns, style, output)
    for line in (*found.notes, *(f"The import would stop. {problem}" for problem in found.problems)):
        echo(line, err=True)


@click.command()
@click.argument("number", type=int, required=False)
@prints_rows
def layouts(number: int | None, style: str | None, output: Path | None) -> None:
    """List the layouts of the site's files, confirmed or not; or show how one is read.

    \b
    Example:
      dss layouts
      dss layouts 3
    """
    show(register().layouts() if number is None else register().layout(number), style, output)


@click.command()
@click.argument("form")
@_types_values
def enter(form: str, values: tuple[str, ...], style: str | None, output: Path | None, **choices: Any) -> None:
    """Store one typed form, by the rules of an import.

    An entry that is made twice is stored once. Exit status 3 means that it is held. For twins, give each
    column in which they differ once for each child.

    \b
    Example:
      dss enter deaths --set person_id=P0000123 --set death_date=1975-03-02 --set cause=drowning
      dss enter births --set mother_id=P04 --set outcome_date=1975-03-02 --set child_id=C1 --set child_id=C2
    """
    check_output(style, output)
    summary = register().enter([(form, each) for each in _each_form(form, values)], **choices)
    _end_entry(summary, choices["dry_run"], style, output)


def _each_form(form: str, values: tuple[str, ...]) -> list[dict[str, str]]:
    given: dict[str, list[str]] = defaultdict(list)
    for each in values:
        ((name, value),) = pairs([each], "--set").items()
        given[name].append(value)
    most = max(given, key=lambda name: len(given[name]))
    children = len(given[most])
    if children > 1 and form not in ("births", "birth"):
        raise click.UsageError(
            f"--set {most} is given twice. Only the children of one birth are entered together."
        )
    if any(len(own) not in (1, children) for own in given.values()):
        raise click.UsageError(
            f"Give each column once for all the children, or {children} times, as {most} is."
        )
    return [{name: own[child % len(own)] for name, own in given.items()} for child in range(children)]


@click.command()
@click.argument("query_id")
@_types_values
def answer(
    query_id: str, values: tuple[str, ...], style: str | None, output: Path | None, **choices: Any
) -> None:
    """Put a held row right, with new values in place of its own.

    dss held gives its query id, and the columns at fault. Exit status 3 means that it is still held.

    \b
    Example:
      dss answer Q1f0c2a9e77b3d4 --set death_date=1975-02-20
    """
    check_output(style, output)
    summary = register().answer(query_id, pairs(values, "--set"), **choices)
    _end_entry(summary, choices["dry_run"], style, output)


def _end_entry(summary: "dss.ImportSummary", dry_run: bool, style: str | None, output: Path | None) -> None:
    status = ROWS_HELD if summary.held else 0
    mark_done(status)
    if output or style in ("csv", "json"):
        query_ids = ", ".join(query.query_id for query in summary.queries) or None
        write_totals({**summary.counts(), "query_ids": query_ids}, style, output)
        echo(
            "".join(f"{line}\n" for line in (*summary.notes, *warnings(summary, dry_run))), err=True, nl=False
        )
    else:
        tell_entry(summary, dry_run)
    click.get_current_context().exit(status)


@click.command()
@click.option("--village", multiple=True, metavar="CODE", help="Only this village. Repeat it for several.")
@click.option("--form", multiple=True, metavar="NAME", help="Only the rows of this form.")
@click.option("--rule", multiple=True, metavar="NAME", help="Only the rows that this rule holds.")
@click.option("--file", multiple=True, metavar="NAME", help="Only the rows of this file.")
@click.option("--person", "person_id", metavar="ID", help="Only the rows that name this person.")
@pages
@prints_rows
def held(style: str | None, output: Path | None, **choices: Any) -> None:
    """List the held rows, with what is wrong and what to do.

    -o FILE.xlsx writes the query list for the field: correct its rows, and import it to clear them.

    \b
    Example:
      dss held
      dss held --rule unknown_person --limit 20 --offset 40
      dss held --village V01 -o queries-V01.xlsx
    """
    if output and not style and output.suffix.lower() == ".xlsx":
        written = counted(register().write_queries(output, **choices), "held row")
        echo(f"Wrote {written} to {output}. Correct them there, then: dss import {output}")
    else:
        rows = register().held(**choices)
        show(rows, style, output)
        say_which_page(rows, choices["offset"])
    if choices["village"]:
        anywhere = register().held(**{name: choices[name] for name in ("form", "rule", "file", "person_id")})
        if homeless := int(anywhere["village"].isna().sum()):
            echo(
                f"No village is known for {counted(homeless, 'held row')}. "
                "Leave out --village to list them too.",
                err=True,
            )


@click.command()
@click.option("--kind", multiple=True, metavar="KIND", help="Only this kind, such as import or correct.")
@click.option("--by", "made_by", multiple=True, metavar="NAME", help="Only those that this user made.")
@click.option("--after", type=int, default=0, metavar="BATCH", help="Only those after this batch.")
@click.option("--newest-first", is_flag=True, help="Begin with the latest.")
@pages
@prints_rows
def batches(style: str | None, output: Path | None, **choices: Any) -> None:
    """List every change, with who, when and why.

    \b
    Example:
      dss batches --newest-first --limit 10
      dss batches --kind correct --by Mariam --format csv
    """
    rows = register().batches(**choices)
    show(rows, style, output)
    say_which_page(rows, choices["offset"])


@click.command()
@click.argument("person_id")
@prints_rows
def history(person_id: str, style: str | None, output: Path | None) -> None:
    """Show one person's life, and every change to it.

    \b
    Example:
      dss history P0000123
    """
    rows = register().history(person_id)
    if output or style in ("csv", "json"):
        show(rows, style, output)
        return
    if person := register().person(person_id):
        for line in about_person(person, as_code(person_id)):
            echo(line)
        echo("\nResidencies")
        show(person["residencies"])
    echo("\nRecords")
    show(rows[["date", "form", "record", "state", "batch", "file", "row", "details"]])
    echo("\nBatches")
    changes = register().batches()
    changes = changes[changes["batch"].isin([*rows["batch"], *rows["retired_batch"].dropna()])]
    show(changes[["batch", "kind", "made_at", "made_by", "reason", "summary"]])
