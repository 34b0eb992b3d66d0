"""Importing the tablets' forms as they come. It is done in another process, so that no tablet waits."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import dss
from dss.web.background import work
from dss.web.background.workers import Worker

_SECONDS_BETWEEN_LOOKS = 5
_IDLE_SECONDS = 300


class TakingIn:
    """It also finds the forms that were left when the server last stopped."""

    def __init__(self, opened: Callable[[], tuple[dss.Register | None, str]], folder: Path) -> None:
        """`opened` gives the register, if there is one yet, and its location."""
        self._opened, self._folder = opened, folder
        self._has_news, self._is_closed = threading.Event(), False
        self._worker: Worker | None = None
        self._lock = threading.Lock()
        self.failure: dss.DssError | None = None
        """Why forms are waiting, if the last try failed."""

    @contextmanager
    def running(self) -> Iterator[None]:
        thread = threading.Thread(target=self._run, daemon=True)
        thread.start()
        try:
            yield
        finally:
            with self._lock:
                self._is_closed = True
                if self._worker:
                    self._worker.stop()
            self.wake()
            thread.join(_SECONDS_BETWEEN_LOOKS)

    def wake(self) -> None:
        self._has_news.set()

    def _run(self) -> None:
        while not self._is_closed:
            self._has_news.clear()
            try:
                self._take_in()
                self.failure = None
            except dss.DssError as error:
                self._note(error)
            except Exception as error:  # If this thread ended, forms would wait with no word.
                self._note(dss.DssError(f"The work could not be started ({type(error).__name__})."))
            self._has_news.wait(_SECONDS_BETWEEN_LOOKS)

    def _take_in(self) -> None:
        register, location = self._opened()
        is_needed = register is not None and register.has_forms_to_take_in()
        with self._lock:
            worker = self._worker
            if worker and not (
                worker.is_alive and (is_needed or time.time() < worker.idle_since + _IDLE_SECONDS)
            ):
                worker.stop()
                self._worker = None
            if not is_needed or self._is_closed:
                return
            worker = self._worker = self._worker or Worker()
        worker.do(work.take_in, location, "", self._folder, {}, lambda _: None)

    def _note(self, error: dss.DssError) -> None:
        is_news = str(error) != str(self.failure) and not isinstance(error, dss.Busy)
        if is_news and not self._is_closed:
            print(f"The tablets' forms cannot be imported just now. {error}", file=sys.stderr, flush=True)
        self.failure = error
