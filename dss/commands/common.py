"""What commands share: options, opening the register, printing rows and showing progress."""

import errno
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

import dss
from dss.commands.terminal import echo, end_progress
from dss.side_files import require_no_database

if TYPE_CHECKING:
    import pandas as pd

F = TypeVar("F", bound=Callable[..., Any])
FILE = click.Path(path_type=Path, readable=False)
ROWS_HELD = 3
"""The exit status of work that is done, with some rows held."""


class _Output(click.Path):
    """Refused before the work begins, so that an import is not done and then left without its summary."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        require_no_database(Path(value))
        return super().convert(value, param, ctx)


OUTPUT = _Output(path_type=Path, readable=False)


class Group(click.Group):
    """Lists its commands in sections, in the order of the work."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._sections: dict[str, list[click.Command]] = {}

    def add_section(self, title: str, commands: list[click.Command]) -> None:
        nested = [
            each for group in commands if isinstance(group, click.Group) for each in group.commands.values()
        ]
        self._sections[title.rstrip(".")] = own = [command for command in commands if command not in nested]
        for command in own:
            self.add_command(command)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, commands in self._sections.items():
            with formatter.section(title):
                formatter.write_dl([(f"{each.name:9}", each.get_short_help_str(80)) for each in commands])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (OSError, dss.DssError) as error:
            # Windows calls a closed pipe an invalid argument.
            is_closed_pipe = (
                isinstance(error, OSError)
                and error.errno in (errno.EPIPE, errno.EINVAL)
                and not error.filename
            )
            if not is_closed_pipe and "status" not in ctx.meta:
                raise
            # The work is done, and status 1 would say that nothing had changed.
            with suppress(OSError):
                if not is_closed_pipe:
                    echo(f"The change is made, but what was to follow it failed: {error}", err=True)
            _give_up_on_broken_streams()
            ctx.exit(ctx.meta.get("status", 0))
        except KeyboardInterrupt:
            raise dss.DssError(
                "Interrupted. The work was done whole or not at all: dss batches shows which."
            ) from None


def _give_up_on_broken_streams() -> None:
    """Python would try to write to them again as it ends, and change the exit status."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def mark_done(status: int = 0) -> None:
    """The register has been changed. Whatever fails from here on, the command ends with this status."""
    click.get_current_context().meta["status"] = status


def options(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    def apply(command: F) -> F:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


prints_rows = options(
    click.option(
        "--format",
        "style",
        type=click.Choice(["table", "csv", "json"]),
        help="Default: table; with -o, what the file's name says.",
    ),
    click.option(
        "-o",
        "--output",
        type=OUTPUT,
        metavar="FILE",
        help="Write to a file: .csv, .tsv, .json, .xlsx, .dta or .parquet.",
    ),
)


changes_the_register = options(
    click.option("--dry-run", is_flag=True, help="Say what would happen, and change nothing."),
    click.option(
        "--if-unchanged-since",
        type=int,
        metavar="BATCH",
        help="Stop if a later batch has changed anyone whom this touches.",
    ),
)
pages = options(
    click.option("--limit", type=click.IntRange(0), metavar="N", help="At most this many rows."),
    click.option(
        "--offset", type=click.IntRange(0), default=0, metavar="N", help="Leave out this many rows first."
    ),
)


def location() -> str:
    return str(click.get_current_context().obj)


def register() -> "dss.Register":
    return dss.Register(location())


def show(
    rows: "pd.DataFrame | Iterable[pd.DataFrame]",
    style: str | None = None,
    output: Path | None = None,
    private: bool = True,
) -> None:
    """Print rows, or write them to a file. Only figures that name nobody are not `private`."""
    import pandas as pd

    from dss.formats.writing.output import WRITERS

    chunks = [rows] if isinstance(rows, pd.DataFrame) else rows
    if output and str(output) != "-":
        from dss.formats.writing.saving import save

        save(chunks, output, style, private=private)
        echo(f"Wrote {output}.", err=True)
        return
    WRITERS[style or "table"](_to_print(chunks), sys.stdout)
    sys.stdout.flush()


def check_output(style: str | None, output: Path | None, lists_people: bool = False) -> None:
    """Refuse the output before a command changes the register, as far as that can be told.

    An earlier list of people is known for the command's own only by the new one's columns.
    """
    if output and str(output) != "-":
        from dss.formats.writing.guarding import require_replaceable, require_unchanged
        from dss.formats.writing.saving import format_of

        format_of(output, style)
        (require_unchanged if lists_people else require_replaceable)(output)


def _to_print(chunks: "Iterable[pd.DataFrame]") -> "Iterator[pd.DataFrame]":
    """A query does its work while its first rows are asked for, so progress shows until they are there."""
    for rows in chunks:
        end_progress()
        yield rows


def say_which_page(rows: "pd.DataFrame", offset: int) -> None:
    matches = rows.attrs["matches"]
    if len(rows) < matches:
        echo(f"Shown: {len(rows):,} of {matches:,}, from row {offset + 1:,}.", err=True)


def pairs(given: Iterable[str], option: str) -> dict[str, str]:
    split = [each.partition("=") for each in given]
    if wrong := [name for name, equals, _ in split if not equals]:
        raise click.UsageError(f"{option} takes NAME=VALUE, not '{wrong[0]}'.")
    return {name.strip(): value for name, _, value in split}
