"""What screens share: reading an address, pages of a list, long work, and saying what a change did."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import pandas as pd
from flask import abort, render_template, request, url_for

import dss
from dss.api.catalogue import Someone
from dss.text import tidy
from dss.web.background.jobs import Job
from dss.web.state import account, register, served, tell
from dss.wording.phrases import counted
from dss.wording.screens import plainly

PAGE_ROWS = 50
PATIENCE = 0.1
"""Seconds that a page waits for its job, before it shows progress instead."""
_LARGEST_NUMBER = 2**31 - 1


def text(name: str) -> str:
    return tidy(request.args.get(name, ""))


def number(name: str, default: int | None = None) -> int:
    found = request.args.get(name, default, int)
    return found if found is not None and 0 <= found <= _LARGEST_NUMBER else abort(400)


def filters(*names: str) -> dict[str, Any]:
    """Those of these parts of the address that are filled in."""
    return {name: text(name) for name in names if text(name)}


def same_page(**changed: Any) -> str:
    """This page's address, with some of its parts changed."""
    own: dict[str, Any] = {
        name: values for name, values in request.args.lists() if name[:1] != "_" and name != "endpoint"
    }
    return url_for(request.endpoint or "", **own | (request.view_args or {}) | changed)


def someone(person_id: str) -> Someone:
    """The person whom a page is about. With an id that is nobody's, there is no such page."""
    return next(iter(register().people([person_id]).values()), None) or abort(404)


def records(rows: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows for a template, with None for what is missing."""
    return rows.astype(object).where(rows.notna(), None).to_dict("records")


@dataclass(frozen=True)
class Paging:
    total: int
    first: int

    @staticmethod
    def offset() -> int:
        return number("from", 0)

    @classmethod
    def of(cls, total: int) -> "Paging":
        return cls(total, cls.offset())

    @property
    def last(self) -> int:
        return min(self.first + PAGE_ROWS, self.total)

    @property
    def before(self) -> str | None:
        return same_page(**{"from": max(self.first - PAGE_ROWS, 0)}) if self.first else None

    @property
    def after(self) -> str | None:
        return same_page(**{"from": self.last}) if self.last < self.total else None


def job_for(key: Hashable, title: str, work: Callable[..., Any], /, **arguments: Any) -> Job:
    return served().jobs.start(key, title, account().name, served().location, work, **arguments)


def progress_of(job: Job) -> str:
    """A page that shows a job's steps, and loads again when it is done."""
    return render_template("working.html", job=job)


def failure_of(job: Job) -> dss.DssError | None:
    """A job's error. The job is forgotten, so that asking again tries again."""
    if job.error:
        served().jobs.forget(job)
    return job.error


def tell_change(change: dss.Change) -> None:
    if change.batch is None:
        tell(f"Nothing was changed: {change.summary}.", "note")
    else:
        tell(f"Saved. {plainly(change.summary)}.", link=link_to_change(change.batch))
    tell_others(change.released, change.notes)


def tell_others(released: int, notes: Any) -> None:
    if released:
        tell(f"Held earlier, and now in the register: {counted(released, 'form')}.")
    for note in notes:
        tell(plainly(note), "note")


def link_to_change(batch: int) -> tuple[str, str]:
    return f"Change {batch}", url_for("changes.change", batch=batch)
