"""Checking and saving a sheet of typed forms as one entry."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Any

from flask import request, url_for

import dss
from dss.api.catalogue import Someone
from dss.field_notes import FROM_THE_FIELD
from dss.forms import FORMS
from dss.web.state import register, tell
from dss.web.typing_in.drafts import Draft
from dss.web.typing_in.fields import Input, suggestions
from dss.web.typing_in.form_pages import FormPage, LookAgain
from dss.web.typing_in.objections import Objections, in_words
from dss.web.typing_in.saving_entries import entered, is_plain_note, tell_entry
from dss.web.typing_in.sheets import Block, Kind, Sheet
from dss.wording.phrases import first_few
from dss.wording.screens import caution

Typed = tuple[str, dict[str, object], Callable[[str], str]]
"""A form's name, its values, and the page's field for each of its columns."""


class SheetPage(FormPage):
    kinds: Mapping[str, Kind]

    def __init__(self) -> None:
        self.lookalikes: dict[str, list[Someone]] = {}
        """By block."""

    def heading(self, draft: Draft) -> dict[str, str]:
        """The values that the sheet's blocks can share."""
        return {}

    def heading_inputs(self, is_main: bool) -> list[Input]:
        return []

    def own_forms(self, sheet: Sheet) -> list[Typed]:
        """Any form that the heading itself is."""
        return []

    def day(self, draft: Draft) -> date | None:
        """The paper's own day, on which the page gives people's ages."""
        return None

    def own_context(self, draft: Draft, day: date | None) -> dict[str, object]:
        """What this kind of sheet shows besides its blocks."""
        return {}

    def after(self, draft: Draft, summary: dss.ImportSummary) -> str:
        raise NotImplementedError

    def sheet(self, draft: Draft) -> Sheet:
        return Sheet(draft, self.kinds, self.heading(draft))

    def _forms(self, sheet: Sheet) -> list[Typed]:
        blocks: list[Typed] = [
            (each.kind.form, sheet.values_of(each), each.field_of) for each in sheet.filled
        ]
        return [*self.own_forms(sheet), *blocks]

    def act(self, draft: Draft, action: str) -> None:
        verb, _, what = action.partition(" ")
        sheet = self.sheet(draft)
        if verb == "remove":
            sheet.remove(what)
        elif verb == "add" and what in self.kinds:
            member = request.form.get("member", "")
            known = register().people([member]).get(member)
            sheet.add(what, self.kinds[what], member, known.sex if known else "")

    def check(self, draft: Draft, objections: Objections) -> None:
        sheet = self.sheet(draft)
        forms = self._forms(sheet)
        try:
            self._ask_who_they_are(sheet, objections)
            for name, typed in (lost := _naming_nobody(sheet, forms)).items():
                objections.add(name, f"Nobody on this page is '{typed}'.")
            if lost or not forms:
                return
            summary = register().enter([each[:2] for each in forms], dry_run=True)
        except dss.DssError as error:
            if error.code != "date_order":
                raise
            objections.general.clear()
            objections.of_field.pop(error.details["column"], None)
            for name in (name for name in draft.values if draft[name] == error.details["typed"]):
                objections.add(name, in_words(error))
            return
        objections.would_hold = not all(is_plain_note(query.problem) for query in summary.queries)
        for query in summary.queries:
            field_of = forms[query.row - 1][2]
            if query.problem.rule != FROM_THE_FIELD:
                objections.add_problem(query.problem, field_of, with_advice=True)
            for column in query.problem.details.get("unread", "").split():
                objections.add(field_of(column), "dss cannot read this.")
        held = {query.row for query in summary.queries}
        for each in register().cautions(each[:2] for each in forms):
            if each.row not in held:
                objections.has_cautions = True
                objections.add(forms[each.row - 1][2](each.problem.columns[0]), caution(each.problem))
        for block in sheet.filled:
            objections.remarks |= _destination(block, sheet.values_of(block))
        # The ids of a dry run are never used, so they must not be shown.
        for own in objections.of_field.values():
            for ticket, new_id in summary.new_ids.items():
                own[:] = [text.replace(new_id, f"new {ticket.split()[-1]}") for text in own]

    def _ask_who_they_are(self, sheet: Sheet, objections: Objections) -> None:
        for block in filter(sheet.may_be_known, sheet.filled):
            self.lookalikes[block.number] = found = self._lookalikes_of(sheet, block)
            if found and objections.has_tried and not sheet.draft[block.prefix + "same"]:
                objections.needs_a_choice = True
                objections.add(block.prefix + "same", "Choose one of these before you save.")

    def _lookalikes_of(self, sheet: Sheet, block: Block) -> list[Someone]:
        typed, ids = sheet.typed(block), []
        if not register().people([typed.get(block.kind.new_id_column or "", "")]):
            day = typed.get(FORMS[block.kind.form].date or "", "")
            ids = register().lookalikes(day, sheet.description(block))["person_id"].tolist()
        # Whoever was chosen stays in sight, whatever is typed afterwards.
        ids = list(dict.fromkeys([*ids, sheet.chosen(block)]))
        people = register().people(filter(None, ids))
        return [people[each] for each in ids if each in people]

    def save(self, draft: Draft) -> str:
        sheet = self.sheet(draft)
        forms = self._forms(sheet)
        if not forms:
            raise dss.UsageError("Nothing is typed yet.")
        unasked = (
            each for each in sheet.filled if sheet.may_be_known(each) and not draft[each.prefix + "same"]
        )
        if _naming_nobody(sheet, forms) or any(self._lookalikes_of(sheet, each) for each in unasked):
            raise LookAgain
        pairs = [each[:2] for each in forms]
        if not draft.is_accepted and register().cautions(pairs):
            raise LookAgain
        summary = entered(lambda **terms: register().enter(pairs, **terms), draft)
        tell_entry(summary, pairs)
        for block in sheet.filled:
            if sheet.is_new_person(block) and isinstance(new := sheet.id_of(block), dss.NewId):
                new_id, name = (
                    summary.new_ids[new.ticket],
                    sheet.typed(block).get("name", f"new {block.number}"),
                )
                tell(
                    f"The id of {name} is {new_id}. Write it on the paper.",
                    "id",
                    ("Open", url_for("people.person", id=new_id)),
                )
        return self.after(draft, summary)

    def context(self, draft: Draft) -> dict[str, object]:
        sheet, day = self.sheet(draft), self.day(draft)
        ids = [draft[name] for name in draft.values if name.endswith("_id") and draft[name]]
        ids += [each.mother_id for own in self.lookalikes.values() for each in own if each.mother_id]
        named: dict[str, Any] = register().people(ids, day)
        for typed in ids:
            if block := sheet.newcomer(typed):
                own = sheet.typed(block)
                named[typed] = {"name": own.get("name"), "sex": own.get("sex"), "age": None}
        return {
            "page": self,
            "sheet": sheet,
            "blanks": [Block("NUMBER", name, kind) for name, kind in self.kinds.items()],
            "named": named,
            "lists": suggestions(),
            **self.own_context(draft, day),
        }


def _naming_nobody(sheet: Sheet, forms: list[Typed]) -> dict[str, str]:
    """The fields that have a number such as `new 2` which is no newcomer's. It must not become an id."""
    return {
        field_of(column): typed
        for form, values, field_of in forms
        for column in FORMS[form].of_kind("id")
        if isinstance(typed := values.get(column), str) and sheet.names_nobody(typed)
    }


def _destination(block: Block, values: Mapping[str, object]) -> dict[str, str]:
    """Whose household a member goes to, since its code alone is easy to mistype."""
    person, code = str(values.get("person_id")), str(values.get("household") or "")
    if block.kind.fixed.get("direction") != "internal" or not code:
        return {}
    mover = register().people([person]).get(person)
    village = str(values.get("village") or (mover.village if mover else ""))
    if village not in dict(register().homes_like(code, exactly=True)):
        return {}
    names = register().household(code, village=village).members["name"].dropna().tolist()
    return {block.field_of("household"): f"In {village}: {first_few(names, 2) or 'nobody with a name'}"}
