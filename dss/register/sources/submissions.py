"""Submissions that come a few at a time, from tablets or from a server.

Each says itself whether it is new, edited or rejected, so nothing is guessed from what came before it.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import pandas as pd

from dss.assumptions import Assumption
from dss.formats.cells.rows import Export, FormRows
from dss.formats.typed_values import read_typed
from dss.forms import FORMS
from dss.frames import is_among, texts
from dss.lives.judging.rows import Row
from dss.lives.submissions import Submission
from dss.models.bulk import among, fetch
from dss.register.importing.intake import Intake
from dss.register.importing.steps import Arrival
from dss.register.importing.summary import ReadingSummary
from dss.register.importing.visits import stored_as_stated
from dss.register.loading.states import Loader
from dss.register.sources.exports import Exports
from dss.register.sources.many_rows import as_kept, as_the_register_knows_them, load_for_judging, load_named
from dss.register.sources.remembering import remember_whole
from dss.register.store.batches import OpenBatch, undone_batches
from dss.register.store.file_rows import SOURCES, FileRows
from dss.register.store.submissions import submission_rows, write_submissions


@dataclass(frozen=True)
class Submissions(Arrival):
    exports: Exports
    what: str
    assumptions: Sequence[Assumption]

    def about(self) -> str:
        return self.what

    def has_news(self) -> bool:
        """Its caller sends only what it has not sent before, and notes which batch took it."""
        return True

    def remember(self) -> None:
        batch = self.loader.batch
        counts = Counter(int(source) for rows in self.stating.values() for source in rows["source_id"])
        batch.sources = [
            {
                "id": number,
                "kind": "submissions",
                "file": each.sheet.name,
                "form": each.form.name,
                "rows": counts[number],
            }
            for number, each in self.intake.sheets.items()
        ]
        batch.request |= as_kept(self.request)
        batch.begin()
        for name, rows in self.stating.items():
            others = rows[~stored_as_stated(name, rows, self.sorted[name].is_plain_new)]
            for source, own in others.groupby("source_id"):
                remember_whole(batch.connection, int(source), name, own)
        write_submissions(batch.connection, self.exports.plain_news(self.request.submitted))

    def reading_of_files(self) -> ReadingSummary:
        return ReadingSummary(list(self.assumptions))


def submissions(
    batch: OpenBatch, sheets: list[FormRows], about: str, assumptions: Sequence[Assumption] = ()
) -> Submissions:
    """Load what these submissions touch. `about` begins the batch's summary."""
    loader, intake = Loader(batch), Intake(batch, sheets)
    notes = as_the_register_knows_them(loader, intake)
    stating = load_named(loader, intake)
    exports = Exports(loader, intake, stating)
    earlier = _rows_stated_by(batch, exports.eventful).values()
    superseded = [row for rows in earlier for row in rows if exports.is_superseded(row)]
    loaded = load_for_judging(loader, stating, exports, superseded, ())
    return Submissions(
        loader, intake, stating, loaded.sorted, loaded.request, loaded.state, notes, exports, about,
        assumptions, plain=loaded.plain,
    )  # fmt: skip


def as_rejected(batch: OpenBatch, latest: list[Submission], name: str) -> list[FormRows]:
    """Rows that reject these submissions, made from what they stated. The server may have them no more."""
    versions = {each.key: each.version for each in latest}
    stated: dict[str | None, list[Row]] = {}
    for rows in _rows_stated_by(batch, versions).values():
        own = [row for row in rows if row.version == versions[row.submission or ""]]
        # A version that came in several batches is taken from the last.
        stated |= {key: list(theirs) for key, theirs in groupby(sorted(own, key=_key), _key)}
    sheets = []
    for forms in sorted({each.forms for each in latest}, key=sorted):
        marks = pd.DataFrame(
            [(each.key, each.version, "rejected", None) for each in latest if each.forms == forms],
            columns=["submission", "submission_version", "review", "fault"],
            dtype="str",
        )
        export = Export(marks, forms)
        rows = [row for key in marks["submission"] for row in stated.get(key, ())]
        # Even submissions with no rows must be noted, and a table carries them.
        for form in sorted({row.form for row in rows} or [min(forms)]):
            own = [row for row in rows if row.form == form]
            sheets.append(replace(_rejecting(batch, form, name, own), export=export))
    return sheets


def _key(row: Row) -> str:
    return row.submission or ""


def _rejecting(batch: OpenBatch, form: str, name: str, rows: list[Row]) -> FormRows:
    cells = {number: row.cells for number, row in enumerate(rows, 1)}
    read = read_typed(FORMS[form], name, cells, batch.date_order("ymd"), missing=())
    marks = {
        "submission": pd.array([row.submission for row in rows], "str"),
        "submission_version": pd.array([row.version for row in rows], "str"),
        "review": pd.array(["rejected"] * len(rows), "str"),
    }
    return replace(read, rows=read.rows.assign(**marks, skipped=True))


def _rows_stated_by(batch: OpenBatch, keys: Collection[str]) -> dict[int, list[Row]]:
    """The rows of these submissions, by the standing batch that brought them, the earliest first."""
    if not keys:
        return {}
    connection, wanted = batch.connection, texts(keys)
    batches = submission_rows(connection, wanted, undone_batches(connection))["batch_id"].unique()
    sources = fetch(
        connection, SOURCES, ["id", "form", "batch_id"], among(connection, SOURCES.c.batch_id, batches)
    )
    batch_of = dict(zip(sources["id"].astype(int), sources["batch_id"].astype(int), strict=True))
    found: dict[int, list[Row]] = {int(number): [] for number in sorted(batches)}
    for name, own in sources.groupby("form")["id"]:
        numbers = sorted(map(int, own))
        files = FileRows(connection, name, numbers)
        is_theirs = is_among(files.distinct["submission"], wanted)
        for places in files.in_turn(numbers) if is_theirs.any() else ():
            for row in files.rows(places[is_theirs[places["place"]]]):
                if row.review != "rejected":
                    found[batch_of[row.source]].append(row)
    return found
