"""The command line: parse, call, print. Heavy modules load inside the commands, so that help is instant."""

import atexit
import gc
import io
import os
import sys
from pathlib import Path

import click

from dss.commands import (
    comparing,
    corrections,
    demo,
    entry,
    estimates,
    households,
    identity,
    people,
    reports,
    rounds,
    samples,
    screens,
    site,
    studies,
    tables,
    tablets,
)
from dss.commands.common import Group
from dss.commands.terminal import begin_progress
from dss.errors import DssError, UsageError


@click.group(cls=Group, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.option(
    "--db",
    envvar="DSS_DB",
    default="dss.db",
    metavar="PATH_OR_URL",
    help="The register; or set DSS_DB. Default: dss.db.",
)
@click.version_option(package_name="dss")
@click.pass_context
def dss(context: click.Context, db: str) -> None:
    """A demographic surveillance database: field forms in, a checked register, reports out.

    \b
    Example:
      dss demo
      dss --db demo/dss.db table life-table --period 2024 --by sex

    Exit status: 0 done; 1 failed, nothing changed; 2 wrong usage; 3 done, but rows are held or differ.
    """
    context.obj = db
    begin_progress(context)


for module in (
    demo,
    screens,
    entry,
    comparing,
    corrections,
    identity,
    people,
    households,
    rounds,
    tablets,
    tables,
    reports,
    studies,
    samples,
    estimates,
    site,
):
    dss.add_section(
        module.__doc__ or "", [each for each in vars(module).values() if isinstance(each, click.Command)]
    )


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A file or a pipe would get Windows' code page, which has no Bengali. A console keeps its own.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    # One thread is as quick for these arrays, and starts sooner.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Arrow's own allocator keeps what it frees, where NumPy cannot use it.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # Loading pandas and SQLAlchemy makes many objects and no garbage, so collecting often only costs time.
    gc.set_threshold(700_000)
    atexit.register(gc.freeze)
    try:
        dss.main(arguments, "dss" if Path(sys.argv[0]).name != "cli.py" else "python cli.py")
    except DssError as error:
        _fail(str(error), 2 if isinstance(error, UsageError) else 1)
    except MemoryError:
        _fail(
            "There is not enough memory. Nothing was changed. Close other programs, or take less at a time."
        )
    except UnicodeEncodeError:
        _fail(
            (
                "An argument has characters that this console did not pass on intact. Type it again, "
                "or rename the file."
            ),
            2,
        )
    except OSError as error:
        _fail(
            f"{error.filename or 'The output'} cannot be used: {error.strerror or error}. Check it and try "
            "again."
        )


def _fail(message: str, status: int = 1) -> None:
    click.echo(f"Error: {message}", err=True)
    sys.exit(status)
