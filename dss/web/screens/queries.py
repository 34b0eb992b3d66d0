"""Held rows: the list, and answering, approving or dismissing one."""

import secrets
from collections.abc import Callable

from flask import Blueprint, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

import dss
from dss.field_notes import CORRECTABLE
from dss.forms import FORMS
from dss.web.background import work
from dss.web.guard import needs
from dss.web.screens.common import PAGE_ROWS, Paging, filters, job_for, records, tell_change, text
from dss.web.state import register, tell
from dss.web.timeline import timeline
from dss.web.typing_in.drafts import Draft
from dss.web.typing_in.fields import REASON, Editing, suggestions
from dss.web.typing_in.form_pages import FormPage
from dss.web.typing_in.objections import Objections
from dss.web.typing_in.saving_entries import entered, tell_entry

screen = Blueprint("queries", __name__)
_FILTERS = ("village", "form", "rule", "file")


@screen.get("/queries")
@needs("see_people")
def queries() -> str:
    chosen = filters(*_FILTERS)
    rows = register().held(**chosen, limit=PAGE_ROWS, offset=Paging.offset(), problems=True)
    return render_template(
        "queries.html",
        rows=records(rows),
        people=register().people(rows["person_id"].dropna()),
        paging=Paging.of(rows.attrs["matches"]),
        chosen=chosen,
        by_rule=register().waiting().held,
        villages=register().choices().villages,
    )


@screen.post("/queries/list")
@needs("see_people")
def query_list() -> ResponseReturnValue:
    job = job_for(
        secrets.token_hex(8), "The queries, for the field", work.query_list, filters=filters(*_FILTERS)
    )
    return redirect(url_for("downloads.files", job_id=job.id), 303)


class _Answer(FormPage):
    template = "query.html"
    checks_at_once = True

    def __init__(self, query: dss.Query) -> None:
        self.query, self.editing = query, Editing(query.form, query.values)

    def field_of(self, draft: Draft, column: str) -> str:
        return self.editing.field_of(column)

    def initial(self) -> dict[str, str]:
        return self.editing.initial

    def _answering(self, draft: Draft) -> Callable[..., dss.ImportSummary]:
        # To send an id again says that it has lost no zeros.
        again = self.query.at_fault if self.query.problem.rule == "ambiguous_id" else {}
        values = {**again, **self.editing.cells_in(draft.changed)}
        if not values:
            raise dss.UsageError("Nothing is changed yet. Type what the form should say.")
        return lambda **terms: register().answer(
            self.query.query_id, values, reason=draft["reason"] or None, **terms
        )

    def check(self, draft: Draft, objections: Objections) -> None:
        objections.has_tried = True
        if not self.editing.cells_in(draft.changed):
            objections.add_problem(self.query.problem, Editing.field_of)
            return
        summary = self._answering(draft)(dry_run=True)
        objections.would_hold = bool(summary.queries)
        for each in summary.queries:
            objections.add_problem(each.problem, Editing.field_of)
        objections.fits = not summary.queries

    def save(self, draft: Draft) -> str:
        following = self._following()
        summary = entered(self._answering(draft), draft)
        tell_entry(
            summary, [(self.query.form, {**self.query.values, **self.editing.cells_in(draft.changed)})]
        )
        return self._address_of(following)

    def _following(self) -> list[str]:
        """The ids of the list's other queries, beginning after this one."""
        ids = (
            register()
            .held(**filters(*_FILTERS), limit=PAGE_ROWS, offset=Paging.offset())["query_id"]
            .tolist()
        )
        return ids[ids.index(self.query.query_id) + 1 :] if self.query.query_id in ids else []

    def _address_of(self, following: list[str]) -> str:
        """The first that is still open, since this change may have released others."""
        chosen = filters(*_FILTERS, "from")
        for query_id in following:
            try:
                register().query(query_id)
            except dss.Stale:
                continue
            tell("Here is the next query.", "note")
            return url_for("queries.query", id=query_id, **chosen)
        return url_for("queries.queries", **filters(*_FILTERS))

    def context(self, draft: Draft) -> dict[str, object]:
        query, lives = self.query, []
        form = FORMS[query.form]
        for person in filter(None, map(query.values.get, form.people)):
            try:
                life = register().life(person)
            except dss.NotFound:
                continue
            lives += [(life, timeline(life))] if life.person else []
        named = [draft[Editing.field_of(column)] for column in form.of_kind("id")]
        return {
            "query": query,
            "inputs": self.editing.inputs,
            "lives": lives,
            "named": register().people(filter(None, named)),
            "lists": suggestions(),
            "reason": REASON,
            "chosen": filters(*_FILTERS, "from"),
            "someone": lives[0][0].person if lives else None,
        }


class _Note(_Answer):
    """A field worker's correction or remark. A clerk can mend a slip in it, and it then still waits."""

    template = "note.html"
    checks_at_once = False

    def __init__(self, query: dss.Query) -> None:
        super().__init__(query)
        undated = [] if query.values["census_date"] else ["census_date"]
        self.editing = Editing(query.form, query.values, ["person_id", *CORRECTABLE, *undated])

    def check(self, draft: Draft, objections: Objections) -> None:
        if self.editing.cells_in(draft.changed):
            self._answering(draft)(dry_run=True)

    def save(self, draft: Draft) -> str:
        mended = self._answering(draft)(if_unchanged_since=draft.seen).queries
        if not mended:
            tell("The same correction was closed earlier, so it is not asked again.", "note")
            return url_for("queries.queries", **filters(*_FILTERS))
        tell("Saved. It still waits for a supervisor.")
        return url_for("queries.query", id=mended[0].query_id, **filters(*_FILTERS, "from"))

    def context(self, draft: Draft) -> dict[str, object]:
        obstacles = Objections()
        if self.query.problem.case == "correction":
            try:
                register().approve(self.query.query_id, dry_run=True)
            except dss.DssError as error:
                obstacles.add_error(error, lambda _: "")
        return super().context(draft) | {"obstacles": obstacles.rest()}


class _Approval(_Answer):
    template = "approve.html"

    def initial(self) -> dict[str, str]:
        return {}

    def check(self, draft: Draft, objections: Objections) -> None:
        objections.effects = register().approve(self.query.query_id, dry_run=True).effects

    def save(self, draft: Draft) -> str:
        following = self._following()
        tell_change(
            register().approve(self.query.query_id, reason=draft["reason"], if_unchanged_since=draft.seen)
        )
        return self._address_of(following)


class _Dismissal(_Answer):
    template = "dismiss.html"
    checks_at_once = False

    def initial(self) -> dict[str, str]:
        return {}

    def check(self, draft: Draft, objections: Objections) -> None:
        """Any held row can be dismissed."""

    def save(self, draft: Draft) -> str:
        following = self._following()
        tell_change(
            register().dismiss(self.query.query_id, reason=draft["reason"], if_unchanged_since=draft.seen)
        )
        return self._address_of(following)


@screen.route("/query", methods=["GET", "POST"])
@needs("answer")
def query() -> ResponseReturnValue:
    found = register().query(text("id"))
    page = _Note(found) if found.is_from_the_field else _Answer(found)
    return page.respond(found.seen)


@screen.route("/query/approve", methods=["GET", "POST"])
@needs("correct")
def approve() -> ResponseReturnValue:
    found = register().query(text("id"))
    if not found.is_from_the_field:
        return redirect(url_for("queries.query", id=found.query_id), 303)
    return _Approval(found).respond(found.seen)


@screen.route("/query/dismiss", methods=["GET", "POST"])
@needs("dismiss")
def dismiss() -> ResponseReturnValue:
    found = register().query(text("id"))
    return _Dismissal(found).respond(found.seen)
