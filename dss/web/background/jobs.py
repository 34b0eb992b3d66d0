"""Long work, done in other processes: pages stay quick meanwhile, and the memory is given back afterwards."""

import secrets
import shutil
import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from dss.errors import DssError
from dss.web.background.workers import Worker

KEPT_SECONDS, _MOST_KEPT = 3600, 40
_AT_ONCE = 3
_LIGHT_SECONDS = 1.5
"""A worker whose job took longer may have grown large, and is not used again."""
_IDLE_SECONDS = 60
_REST = 10
"""Work that nobody asked for rests this many times as long as it took."""


@dataclass
class Job:
    title: str
    owner: str
    folder: Path
    """For the files that it writes."""
    id: str = field(default_factory=lambda: secrets.token_hex(12))
    step: str = "Waiting for other work to end"
    began: float = field(default_factory=time.time)
    ended: float | None = None
    result: Any = None
    error: DssError | None = None
    _done: threading.Event = field(default_factory=threading.Event)

    def is_done(self, patience: float | None = 0) -> bool:
        return self._done.wait(patience)

    def end(self) -> None:
        self.ended = time.time()
        self._done.set()

    @property
    def seconds(self) -> float:
        return (self.ended or time.time()) - self.began


class Jobs:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._jobs: dict[Hashable, Job] = {}
        self._workers: list[Worker] = []
        self._idle: list[Worker] = []
        self._turn, self._lock = threading.Semaphore(_AT_ONCE), threading.Lock()

    def start(
        self,
        key: Hashable,
        title: str,
        owner: str,
        location: str,
        work: Callable[..., Any],
        /,
        **arguments: Any,
    ) -> Job:
        """Begin some work of dss/web/background/work.py, unless its owner has a job with this key already."""
        with self._lock:
            if (owner, key) not in self._jobs:
                self._jobs[owner, key] = job = Job(title, owner, self._folder / secrets.token_hex(8))
                threading.Thread(target=self._run, args=(job, location, work, arguments), daemon=True).start()
            return self._jobs[owner, key]

    def find(self, job_id: str, owner: str) -> Job | None:
        with self._lock:
            return next((job for job in self._jobs.values() if (job.id, job.owner) == (job_id, owner)), None)

    def forget(self, job: Job) -> None:
        with self._lock:
            self._forget([job])

    def tidy(self) -> None:
        """Remove old results, and stop a worker that has had no work for a while."""
        with self._lock:
            self._forget_old()
            resting = [each for each in self._idle if each.idle_since < time.time() - _IDLE_SECONDS]
            self._idle[:] = [each for each in self._idle if each not in resting]
        for worker in resting:
            self._stop(worker)

    def _stop(self, worker: Worker) -> None:
        worker.stop()
        self._workers.remove(worker)

    def close(self) -> None:
        for worker in list(self._workers):
            worker.stop()

    def _forget_old(self) -> None:
        ended = sorted((job for job in self._jobs.values() if job.ended), key=lambda job: job.ended or 0)
        old = [job for job in ended if (job.ended or 0) < time.time() - KEPT_SECONDS]
        self._forget([*old, *ended[:-_MOST_KEPT]])

    def _forget(self, jobs: list[Job]) -> None:
        ids = {job.id for job in jobs}
        self._jobs = {key: job for key, job in self._jobs.items() if job.id not in ids}
        for job in jobs:
            shutil.rmtree(job.folder, ignore_errors=True)

    def _run(self, job: Job, location: str, work: Callable[..., Any], arguments: dict[str, Any]) -> None:
        def note(step: str) -> None:
            job.step = step

        try:
            with self._turn:
                note("Starting")
                worker = self._take_worker()
                try:
                    job.result = worker.do(work, location, job.owner, job.folder, arguments, note)
                finally:
                    self._give_back(worker)
        except DssError as error:
            job.error = error
        except OSError as error:
            job.error = DssError(f"The work could not be started: {error.strerror}. Nothing was changed.")
        finally:
            job.end()

    def _take_worker(self) -> Worker:
        with self._lock:
            if self._idle:
                return self._idle.pop()
        worker = Worker()
        self._workers.append(worker)
        return worker

    def _give_back(self, worker: Worker) -> None:
        with self._lock:
            if worker.is_alive and worker.seconds < _LIGHT_SECONDS and not self._idle:
                self._idle.append(worker)
                return
        self._stop(worker)


class Latest:
    """The last result of some work that everyone shares. Nobody waits for it to be done again."""

    def __init__(self, jobs: Jobs, work: Callable[..., Any]) -> None:
        self._jobs, self._work = jobs, work
        self._lock = threading.Lock()
        self._batch = self._next_batch = 0
        self.done: Job | None = None
        self.running: Job | None = None

    @property
    def batch(self) -> int:
        """The register's last batch when the work that is `done` began."""
        return self._batch

    def refresh(self, location: str, last_batch: int, at_once: bool = False) -> None:
        """Begin the work again if the register has changed, and it has rested."""
        with self._lock:
            if self.running and self.running.is_done():
                self.done, self.running, self._batch = self.running, None, self._next_batch
            last = self.done
            is_old = not last or last_batch != self._batch or last.error
            has_rested = not last or time.time() > (last.ended or 0) + _REST * last.seconds
            if not self.running and is_old and (at_once or has_rested):
                self._next_batch = last_batch
                self.running = self._jobs.start(secrets.token_hex(8), "", "", location, self._work)
