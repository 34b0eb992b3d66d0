"""Making an entry or an answer from a page, and saying what became of each form."""

from collections.abc import Callable, Mapping, Sequence

from flask import url_for

import dss
from dss.field_notes import FROM_THE_FIELD, is_typed_note
from dss.forms import FORMS
from dss.web.screens.common import link_to_change, tell_others
from dss.web.state import register, tell
from dss.web.typing_in.drafts import Draft
from dss.web.typing_in.form_pages import LookAgain
from dss.wording.phrases import counted
from dss.wording.screens import event_name, plainly

Forms = Sequence[tuple[str, Mapping[str, object]]]


def entered(enter: Callable[..., dss.ImportSummary], draft: Draft) -> dss.ImportSummary:
    """Make an entry or an answer. If a form would be held, the user must first have seen why."""
    try:
        return enter(strict=not draft.is_accepted, if_unchanged_since=draft.seen)
    except dss.Stale:
        # The change that came first may be this very page, whose answer was lost on its way.
        repeat = enter(dry_run=True)
        if not repeat.effects.empty:
            raise
        return repeat
    except dss.Refused as error:
        if error.code != "would_be_held_rows":
            raise
    # Someone else's change may be the cause, and then that is what to say.
    trial = enter(dry_run=True, if_unchanged_since=draft.seen)
    if all(is_plain_note(each.problem) for each in trial.queries):
        return enter(if_unchanged_since=draft.seen)
    raise LookAgain


def is_plain_note(problem: dss.Problem) -> bool:
    """Whether a form is held only because it is a worker's note, which is no reason to look again."""
    return problem.rule == FROM_THE_FIELD and "unread" not in problem.details


def tell_entry(summary: dss.ImportSummary, forms: Forms) -> None:
    assert summary.row_fates is not None
    link, titles = link_to_change(summary.batch) if summary.batch else None, _titles(forms, summary.new_ids)
    fates = {
        fate: "; ".join(titles[row - 1] for row in own["row"])
        for fate, own in summary.row_fates.groupby("fate")
    }
    if "stored" in fates:
        tell(f"Saved. {fates['stored']}.", link=link)
    if summary.already_stored > summary.retired:
        done = "Its blanks are now filled in" if summary.filled else "Nothing is stored twice"
        tell(f"The register had this already. {fates['already_stored']}. {done}.", "note", link)
    for group in summary.retired_by_batch:
        tell(
            f"Not saved again: {counted(group.rows, 'form')} that was {plainly(group.reason).lower()}",
            "warning",
        )
    if "skipped" in fates:
        tell(f"Not saved, since it states no event. {fates['skipped']}.", "warning")
    for query in summary.queries:
        text = f"Held as a query. {titles[query.row - 1]}. It counts in no figure until it is put right."
        kind = "warning"
        if query.problem.rule == FROM_THE_FIELD:
            text, kind = f"Sent to a supervisor. {titles[query.row - 1]}.", "note"
        tell(text, kind, ("Open the query", url_for("queries.query", id=query.query_id)))
    tell_others(summary.released, summary.notes)


def _titles(forms: Forms, new_ids: Mapping[str, str]) -> list[str]:
    """Such as: Death: Abdul Karim."""
    given = [[values.get(column) for column in FORMS[form].people] for form, values in forms]
    ids = [[new_ids[each.ticket] if isinstance(each, dss.NewId) else each for each in own] for own in given]
    people = register().people(each for own in ids for each in own if isinstance(each, str))
    titles = []
    for (form, values), own in zip(forms, ids, strict=True):
        known = [
            people[each].name or each if each in people else each
            for each in own
            if isinstance(each, str) and each
        ]
        if is_typed_note(form, values):
            titles.append(f"Correction or remark: {' and '.join(known)}")
            continue
        whose = values.get("name") if form != "deaths" and values.get("name") else " and ".join(known)
        if form == "visits":
            whose = f"{values.get('household')} in {values.get('village') or 'its village'}"
        elif key := FORMS[form].key:
            whose = values.get(key)
        titles.append(f"{event_name(form, values)}: {whose or 'someone new'}")
    return titles
