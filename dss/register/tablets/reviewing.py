"""A supervisor's word on a form that a tablet sent: it is rejected, or it is to be imported after all."""

from sqlalchemy import Connection, select, update

from dss.errors import NotFound, Refused
from dss.formats.cells.rows import Options
from dss.formats.sources.visit_form import EVENTS
from dss.lives.submissions import Submission
from dss.models.bulk import bounded
from dss.register.applying import Change, finish
from dss.register.importing.steps import import_rows
from dss.register.importing.summary import ImportSummary
from dss.register.sources.submissions import as_rejected, submissions
from dss.register.store.batches import OpenBatch
from dss.register.store.submissions import as_rows, latest_submissions, write_submissions
from dss.register.tablets.receiving import RECEIVED
from dss.register.tablets.taking_in import WAITING, Received, import_received, read_received


def received_form(connection: Connection, number: int) -> Received:
    form = connection.execute(select(RECEIVED).where(RECEIVED.c.id == bounded(number))).first()
    if not form:
        raise NotFound(code="no_such_visit", number=number)
    return form


def reject(batch: OpenBatch, number: int) -> Change:
    """Withdraw the visit with all its events. One that was never imported is only marked."""
    form = _latest_version(batch.connection, number)
    about, known = f"rejected visit {number}", latest_submissions(batch.connection, [form.key])
    if known and known[form.key].is_rejected:
        return finish(batch, "that visit is rejected already")
    if known:
        sheets = as_rejected(batch, [known[form.key]], f"rejection of visit {number}")
        change = _as_change(batch, import_rows(submissions(batch, sheets, about)), about)
    else:
        batch.begin()
        marked = Submission(form.key, str(form.edits), "rejected", frozenset(EVENTS.values()), batch.id)
        write_submissions(batch.connection, as_rows([marked]))
        change = finish(batch, about)
    if change.batch:
        # Or its import, a moment later, would lift the rejection.
        own = update(RECEIVED).where(RECEIVED.c.key == form.key, WAITING)
        batch.connection.execute(own.values(batch_id=change.batch))
    return change


def accept(batch: OpenBatch, number: int, options: Options) -> Change:
    """Import a visit that was set aside, rejected or undone."""
    form = _latest_version(batch.connection, number)
    if not form.instance:
        raise Refused(code="cannot_import_visit", number=number)
    about, sheets = f"accepted visit {number}", read_received(batch.connection, [form], options, "approved")
    summary = import_received(batch, [form], sheets, about)
    if summary.retired and not (summary.stored or summary.held):
        raise Refused(code="nothing_to_accept", number=number)
    return _as_change(batch, summary, about)


def latest_number(connection: Connection, key: str) -> int | None:
    """That of the latest version of a submission, if a tablet sent it."""
    return connection.scalar(
        select(RECEIVED.c.id).where(RECEIVED.c.key == key).order_by(RECEIVED.c.edits.desc())
    )


def _latest_version(connection: Connection, number: int) -> Received:
    form = received_form(connection, number)
    if (latest := latest_number(connection, form.key)) != form.id:
        raise Refused(code="visit_edited_since", latest=latest)
    return form


def _as_change(batch: OpenBatch, summary: ImportSummary, about: str) -> Change:
    """An import's own summary would count the rejected rows as skipped, which tells a supervisor nothing."""
    counts = {"stored": summary.stored, "withdrawn": summary.withdrawn, "held": summary.held}
    told = ", ".join(f"{count:,} {fate}" for fate, count in counts.items() if count)
    text = f"{about}: {told}" if told else about
    notes = (*batch.notes, *(group.message for group in summary.held_by_rule))
    return Change(batch.close(text), text, summary.released, notes, summary.effects, summary.seen)
