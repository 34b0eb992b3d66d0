"""Moving a household, or splitting some of its members off."""

from flask import Blueprint, url_for
from flask.typing import ResponseReturnValue

import dss
from dss.web.guard import needs
from dss.web.screens.common import link_to_change, records, tell_others, text
from dss.web.state import register, tell
from dss.web.typing_in.drafts import Draft
from dss.web.typing_in.fields import Input, date_hint, suggestions
from dss.web.typing_in.form_pages import FormPage
from dss.web.typing_in.objections import Objections
from dss.wording.phrases import counted

screen = Blueprint("moves", __name__)
_WHERE = (("within", "Within the site"), ("out", "Out of the site"))


class _Move(FormPage):
    template = "move.html"

    def __init__(self) -> None:
        self.home = register().household(text("code"), village=text("village") or None)
        self.is_split = bool(text("split"))

    def initial(self) -> dict[str, str]:
        going = {f"goes-{each}": "" if self.is_split else "yes" for each in self.home.members["person_id"]}
        return going | {"where": "within", "to_village": self.home.village}

    def field_of(self, draft: Draft, column: str) -> str:
        return {"migration_date": "on", "village": "to_village", "household": "to_household"}.get(
            column, column
        )

    def _move(self, draft: Draft, dry_run: bool) -> dss.ImportSummary:
        members = [
            name.removeprefix("goes-") for name in draft.values if name.startswith("goes-") and draft[name]
        ]
        if not members:
            raise dss.UsageError("Tick each member who moves.")
        if draft["head"] and draft["head"] not in members:
            raise dss.UsageError("The head of the new household must be ticked too.", column="head")
        if draft["head_of_rest"] in members:
            raise dss.UsageError("This member moves, and cannot be the head here.", column="head_of_rest")
        try:
            day = register().read_day(draft["on"])
        except dss.DssError as error:
            error.details["column"] = "on"
            raise
        is_out = draft["where"] == "out"
        return register().move_household(
            self.home.household,
            day,
            village=self.home.village,
            to_village=None if is_out else draft["to_village"] or None,
            to_household=None if is_out else draft["to_household"] or None,
            out=is_out,
            members=members,
            reason=draft["reason"] or None,
            place=draft["place"] or None,
            head=[draft[name] for name in ("head", "head_of_rest") if draft[name]],
            dry_run=dry_run,
            if_unchanged_since=None if dry_run else draft.seen,
        )

    def check(self, draft: Draft, objections: Objections) -> None:
        if draft["on"] and (
            draft["where"] == "out" or draft["to_household"] or draft["to_village"] != self.home.village
        ):
            objections.effects = self._move(draft, True).effects

    def save(self, draft: Draft) -> str:
        done = self._move(draft, False)
        moves = sum(each.stored for each in done.files if each.form == "migrations")
        tell(f"Saved {counted(moves, 'move')}.", link=link_to_change(done.batch or 0))
        tell_others(done.released, done.notes)
        return url_for("people.household", village=self.home.village, code=self.home.household)

    def context(self, draft: Draft) -> dict[str, object]:
        inputs = [
            Input("on", "Date of move", "date", hint=date_hint()),
            Input("where", "Where to", "required choice", _WHERE),
            Input("to_village", "New village", "code", suggestions="village"),
            Input("to_household", "New household", "code"),
            Input("place", "Place, if outside the site"),
            Input("reason", "Reason for the move", "category", suggestions="reason"),
        ]
        members = records(self.home.members)
        choices = tuple(
            (each["person_id"], f"{each['name'] or 'No name'} ({each['person_id']})") for each in members
        )
        inputs += [
            Input("head", "Head of the new household", "choice", choices),
            Input("head_of_rest", "New head of those who stay", "choice", choices),
        ]
        own = {"home": self.home, "members": members, "is_split": self.is_split}
        return own | {"inputs": inputs, "lists": suggestions()}


@screen.route("/household/move", methods=["GET", "POST"])
@needs("enter")
def move() -> ResponseReturnValue:
    seen = register().last_batch()
    return _Move().respond(seen)
