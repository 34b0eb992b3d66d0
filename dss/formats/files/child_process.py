"""Calls in a process of their own, for the readers in C and Rust that a damaged file can crash or hang.

The child loads this module and that of the function. Neither may import pandas, which is slow to load.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from typing import Any, TypeVar

from dss.errors import DssError

LEAST_SECONDS, SECONDS_A_MEGABYTE = 60.0, 10.0
"""Many times what a sound file needs on a slow machine."""
_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import answer; answer()"
_STARTED = b"\0started\0"

Result = TypeVar("Result")


class ReaderFailed(Exception):
    """The reader raised an error, crashed or hung. The message says which."""


def in_child(name: str, size: int, function: Callable[..., Result], *arguments: Any) -> Result:
    """Call a function that reads the file `name`, of `size` bytes when unpacked."""
    seconds = LEAST_SECONDS + SECONDS_A_MEGABYTE * size / 1e6
    # Not multiprocessing, which would run the caller's script again unless it has a __main__ guard.
    command = [sys.executable or "", "-P", "-c", _PROGRAM, *map(str, sys.path)]
    try:
        child = subprocess.run(
            command, input=pickle.dumps((function, arguments)), capture_output=True, timeout=seconds
        )
    except subprocess.TimeoutExpired:
        raise ReaderFailed(f"its reader had not finished after {seconds:.0f} seconds") from None
    except OSError as error:
        raise _not_started(name, str(error)) from None
    _, started, reply = child.stdout.partition(_STARTED)
    if not started:
        raise _not_started(name, child.stderr.decode(errors="replace").strip().rpartition("\n")[2])
    if child.returncode:
        raise ReaderFailed("its reader crashed, or ran out of memory")
    result, failure = pickle.loads(reply)
    if failure:
        raise ReaderFailed(failure)
    return result


def _not_started(name: str, cause: str) -> DssError:
    return DssError(
        f"{name} is read by a second Python process, and {sys.executable!r} did not start one ({cause}). "
        "Check the installation of dss, or save the file as CSV."
    )


def answer() -> None:
    """Be the child: take a call from standard input, and put its outcome on standard output."""
    with os.fdopen(os.dup(1), "wb") as replies:
        # What a library prints must not get into the reply.
        os.dup2(2, 1)
        function, arguments = pickle.load(sys.stdin.buffer)
        replies.write(_STARTED)
        replies.flush()
        outcome: tuple[Any, str]
        try:
            outcome = function(*arguments), ""
        except BaseException as error:  # A panic in Rust is no Exception.
            outcome = None, str(error) or type(error).__name__
        pickle.dump(outcome, replies)
    # Freeing millions of values one by one would only keep the parent waiting.
    os._exit(0)
