"""What was fetched from ODK Central, as one batch; and what the register remembers for the next fetch."""

from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
from sqlalchemy import Connection, delete, insert, select

from dss.formats.reading import Reading
from dss.lives.submissions import Submission
from dss.models import bulk, table_of
from dss.models.tablets import CentralProject, FetchedSubmission
from dss.register.importing.steps import import_rows
from dss.register.importing.summary import ImportSummary
from dss.register.sources.submissions import as_rejected, submissions
from dss.register.store.batches import OpenBatch, undone_batches
from dss.register.store.submissions import SUBMISSIONS, latest_submissions, records_of_submission
from dss.wording.phrases import counted, first_few, title

FETCHED, PROJECTS = table_of(FetchedSubmission), table_of(CentralProject)
GONE, KEPT = "gone", "kept"
"""The states of a submission that the server no longer has: it is withdrawn, or a person has kept it."""
REJECTED = "rejected "
"""How the state of a rejected one begins."""
_MOST_NAMED = 20
MISSING = ("keep", "withdraw")
KINDS = ("new", "edited", "rejected", "deleted", "brought back", "reviewed", "kept")


@dataclass(frozen=True)
class FormNews:
    form_id: str
    identity: str
    """What the table of fetched submissions calls it."""
    export: Path | None
    changed: dict[str, str]
    """The state of each submission that is new or has changed, by its key."""
    deleted: set[str]
    """Those that the server lists as deleted."""
    lacking: set[str]
    """Those that were fetched before and are not there now, deleted or not."""


@dataclass(frozen=True)
class Fetched:
    project: str
    forms: list[str]
    counts: dict[str, int]
    """How many submissions were new, edited, rejected, deleted, brought back, only reviewed, or kept."""
    summary: ImportSummary | None
    """None if nothing had changed."""
    questions: list[str]
    """What is left undone until a person has seen to it."""
    notes: list[str] = field(default_factory=list)


def fetching_from(connection: Connection) -> str | None:
    return connection.scalar(select(PROJECTS.c.address))


def remember_project(connection: Connection, address: str) -> None:
    connection.execute(delete(PROJECTS))
    connection.execute(insert(PROJECTS).values(address=address))


def fetched_states(connection: Connection, identity: str) -> dict[str, str]:
    """The state in which each of a form's submissions was last fetched.

    It is blank where an old export has since lifted a rejection, or made one, so that it is fetched again.
    """
    rows = bulk.fetch(connection, FETCHED, ["id", "key", "state", "batch_id"], FETCHED.c.form == identity)
    rows = rows[~rows["batch_id"].isin(list(undone_batches(connection)))].sort_values("id")
    states = dict(zip(rows["key"], rows["state"], strict=True))
    were_out = {key for key, state in states.items() if state == GONE or state.startswith(REJECTED)}
    ever_rejected = connection.scalars(select(SUBMISSIONS.c.key).where(SUBMISSIONS.c.review == "rejected"))
    for key, last in latest_submissions(connection, were_out | (states.keys() & set(ever_rejected))).items():
        if last.is_rejected != (key in were_out) and states[key] != KEPT:
            states[key] = ""
    return states


def fetches_so_far(connection: Connection) -> int:
    """A number that goes up with every fetch that changes anything."""
    return bulk.next_id(connection, FETCHED)


def import_news(
    batch: OpenBatch, project: str, news: list[FormNews], readings: list[Reading], missing: str | None
) -> Fetched:
    """`readings` are of the exports. `missing` is a person's word on those that vanished unexplained."""
    sheets = [sheet for reading in readings for sheet in reading.sheets]
    exported = {
        row.submission: row
        for export in {each.export for each in sheets if each.export}
        for row in export.marks.itertuples()
    }
    keys = (key for form in news for key in (*form.changed, *form.deleted, *form.lacking))
    known = latest_submissions(batch.connection, keys)
    standing = {key for key, last in known.items() if not last.is_rejected} - exported.keys()
    states, counts, going, unexplained = [], Counter[str](), set[str](), set[str]()
    for form in news:
        # One that was deleted between the list and the export is left for the next fetch.
        for key in sorted(form.changed.keys() & exported.keys()):
            states.append((form.identity, key, form.changed[key]))
            counts[_kind(known.get(key), exported[key].submission_version, exported[key].review)] += 1
        vanished = (form.lacking - form.deleted) & standing
        gone = (form.lacking - vanished) | (form.deleted & standing)
        if missing == "withdraw":
            gone |= vanished
        elif missing == "keep":
            states += [(form.identity, key, KEPT) for key in sorted(vanished)]
            counts["kept"] += len(vanished)
        else:
            unexplained |= vanished
        states += [(form.identity, key, GONE) for key in sorted(gone)]
        going |= gone & standing
    counts["deleted"] = len(going)
    found = {kind: counts[kind] for kind in KINDS if counts[kind]}
    questions = _ask_about(batch.connection, unexplained)
    fetched = Fetched(project, [form.form_id for form in news], found, None, questions)
    if not states:
        return fetched
    sheets += as_rejected(batch, [known[key] for key in sorted(going)], "deleted on Central")
    about = ", ".join(f"{count:,} {kind}" for kind, count in found.items()) or "a rejected one is deleted"
    assumptions = [each for reading in readings for each in reading.assumptions]
    summary = import_rows(submissions(batch, sheets, about, assumptions))
    if summary.batch:
        rows = pd.DataFrame(states, columns=["form", "key", "state"], dtype="str")
        ids = np.arange(len(rows)) + bulk.next_id(batch.connection, FETCHED)
        bulk.insert(batch.connection, FETCHED, rows.assign(id=ids, batch_id=summary.batch))
    return replace(fetched, summary=summary)


def _kind(last: Submission | None, version: str, review: object) -> str:
    if review == "rejected":
        return "rejected"
    if not last:
        return "new"
    if last.version != version:
        return "edited"
    return "brought back" if last.is_rejected else "reviewed"


def _ask_about(connection: Connection, unexplained: set[str]) -> list[str]:
    if not unexplained:
        return []
    lines = [
        f"Central no longer has {counted(len(unexplained), 'submission')}, and does not list "
        f"{'it' if len(unexplained) == 1 else 'them'} as deleted:"
    ]
    for key in sorted(unexplained)[:_MOST_NAMED]:
        records = [title(record.fact) for record in records_of_submission(connection, key)]
        lines.append(f"  {key}: {first_few(records) or 'no record'}")
    if len(unexplained) > _MOST_NAMED:
        lines.append(f"  ... and {len(unexplained) - _MOST_NAMED:,} more.")
    lines.append(
        "These records stay for now. If they were deleted on purpose, run: dss fetch --missing withdraw\n"
        "If the server has lost them, run: dss fetch --missing keep"
    )
    return ["\n".join(lines)]
