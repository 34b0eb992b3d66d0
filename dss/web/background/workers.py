"""A process that does one piece of work at a time, and ends when the server does."""

import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import dss
from dss.progress import Progress

_STOPPED = (
    "The work stopped before its end. The computer may have too little memory. "
    "A change is saved whole or not at all: the page Changes shows which."
)


@dataclass(frozen=True)
class Task:
    """What every piece of work is given."""

    location: str
    actor: str
    folder: Path
    progress: Progress

    @property
    def register(self) -> dss.Register:
        register = dss.Register(self.location)
        return register.acting_as(self.actor) if self.actor else register


class Worker:
    def __init__(self) -> None:
        # Windows has only this way of starting one, and the others are not safe beside threads.
        processes = multiprocessing.get_context("spawn")
        self._pipe, theirs = processes.Pipe()
        self._process = processes.Process(target=_work_until_stopped, args=(theirs,), daemon=True)
        self._process.start()
        theirs.close()
        self.idle_since = time.time()
        self.seconds = 0.0
        """The processor's time that its last piece of work took."""

    @property
    def is_alive(self) -> bool:
        return self._process.is_alive()

    def do(
        self,
        work: Callable[..., Any],
        location: str,
        actor: str,
        folder: Path,
        arguments: dict[str, Any],
        progress: Progress,
    ) -> Any:
        try:
            self._pipe.send((work, location, actor, folder, arguments))
            while isinstance(said := self._pipe.recv(), str):
                progress(said)
        except (EOFError, OSError):
            self.stop()
            raise dss.DssError(_STOPPED) from None
        result, error, self.seconds = said
        self.idle_since = time.time()
        if error:
            raise error
        return result

    def stop(self) -> None:
        self._process.kill()
        self._process.join()


def _work_until_stopped(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_server, daemon=True).start()
    # Loaded before any work is timed.
    import dss.api.catalogue

    while True:
        try:
            work, location, actor, folder, arguments = pipe.recv()
        except EOFError:
            return
        began, result, failure = time.process_time(), None, None
        try:
            result = work(Task(location, actor, folder, pipe.send), **arguments)
        except dss.DssError as error:
            failure = error
        except (OSError, MemoryError) as error:
            cause = getattr(error, "strerror", None) or "there is not enough memory"
            failure = dss.DssError(f"The work could not be done: {cause}.")
        except Exception as error:
            where = "".join(traceback.format_tb(error.__traceback__))
            print(f"A fault in {work.__name__}: {type(error).__name__}\n{where}", file=sys.stderr, flush=True)
            failure = dss.DssError("dss has met a fault of its own. Please tell the data manager.")
        pipe.send((result, failure, time.process_time() - began))
        del result


def _end_with_server() -> None:
    """An import must not go on, and hold the register, after the server was killed."""
    server = multiprocessing.parent_process()
    assert server
    server.join()
    os._exit(1)
