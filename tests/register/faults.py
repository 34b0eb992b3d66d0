"""Run dss again and again, making something go wrong at its Nth statement or commit: faults.py HOW
ARGUMENTS...
"""

import os
import signal
import sys
from importlib import import_module
from pathlib import Path

from sqlalchemy import Engine, event

from dss.commands import main
from dss.models import database


def strike(how, connection):
    if how == "kill":
        os.kill(os.getpid(), signal.SIGKILL)
    elif how == "interrupt":
        signal.raise_signal(signal.SIGINT)
    elif how == "disconnect":
        import psycopg

        url = connection.engine.url.set(drivername="postgresql").render_as_string(hide_password=False)
        with psycopg.connect(url) as other:
            other.execute(
                "SELECT pg_terminate_backend(%s, 5000)",
                [connection.connection.driver_connection.info.backend_pid],
            )


def run_with_fault(how, at, arguments):
    steps = 0

    def step(connection, *_):
        nonlocal steps
        if connection.get_execution_options().get("isolation") in ("write", "migrate"):
            steps += 1
            if steps == at:
                strike(how, connection)

    for name in ("before_cursor_execute", "commit"):
        event.listen(Engine, name, step)
    try:
        main(arguments)
    except SystemExit as stop:
        print(f"steps {steps}", flush=True)
        return stop.code or 0


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    database.MIGRATIONS = Path(os.environ.get("MIGRATIONS", database.MIGRATIONS))
    # Loaded before forking, so that each run is quick.
    for module in (
        "api",
        "formats.reading",
        "register.undoing.steps",
        "register.correcting.corrections",
        "review.listings",
    ):
        import_module(f"dss.{module}")
    # One line in for each run: where to strike. Its output and its exit status go out.
    for line in sys.stdin:
        if not (child := os.fork()):
            os._exit(run_with_fault(sys.argv[1], int(line), sys.argv[2:]))
        print(f"status {os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])}", flush=True)
