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
from dss.register.store.submissions import latest_submissions
from dss.wording.phrases import counted, first_few

FETCHED, PROJECTS = table_of(FetchedSubmission), table_of(CentralProject)
GONE = "gone"
MISSING = ("keep", "withdraw")
KINDS = ("new", "edited", "rejected", "deleted", "brought back", "reviewed")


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
    """How many submissions were new, edited, rejected, deleted, brought back, or only reviewed."""
    summary: ImportSummary | None
    """None if nothing had changed."""
    notes: list[str] = field(default_factory=list)


def last_project(connection: Connection) -> str | None:
    return connection.scalar(select(PROJECTS.c.address))


def remember_project(connection: Connection, address: str) -> None:
    connection.execute(delete(PROJECTS))
    connection.execute(insert(PROJECTS).values(address=address))


def fetched_states(connection: Connection, identity: str) -> dict[str, str]:
    rows = bulk.fetch(connection, FETCHED, ["id", "key", "state", "batch_id"], FETCHED.c.form == identity)
    rows = rows[~rows["batch_id"].isin(list(undone_batches(connection)))].sort_values("id")
    return dict(zip(rows["key"], rows["state"], strict=True))


def fetches_so_far(connection: Connection) -> int:
    """A number that goes up with every fetch that changes anything."""
    return bulk.next_id(connection, FETCHED)


def import_news(
    batch: OpenBatch, project: str, news: list[FormNews], reading: Reading | None, missing: str | None
) -> Fetched:
    """`reading` is that of the exports. `missing` is a person's word on those that vanished unexplained."""
    sheets = reading.sheets if reading else []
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
        withdrawn = (form.deleted & standing) | (vanished if missing == "withdraw" else set())
        open_questions = set() if missing else vanished
        states += [(form.identity, key, GONE) for key in sorted((form.lacking - open_questions) | withdrawn)]
        going, unexplained = going | withdrawn, unexplained | open_questions
    counts["deleted"] = len(going)
    found = {kind: counts[kind] for kind in KINDS if counts[kind]}
    fetched = Fetched(project, [form.form_id for form in news], found, None, _note_on(unexplained))
    if not states:
        return fetched
    sheets = [*sheets, *as_rejected(batch, [known[key] for key in sorted(going)], "deleted on Central")]
    about = (
        ", ".join(f"{count:,} {kind}" for kind, count in found.items()) or "noted submissions that are gone"
    )
    summary = import_rows(submissions(batch, sheets, about, reading.assumptions if reading else []))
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


def _note_on(unexplained: set[str]) -> list[str]:
    if not unexplained:
        return []
    return [
        f"The register has {counted(len(unexplained), 'submission')} that Central no longer has, and does "
        f"not list as deleted: {first_few(sorted(unexplained), 3)}. They stay for now. If they were deleted "
        "on purpose, run dss fetch --missing withdraw. If the server lost them, run dss fetch --missing keep."
    ]
