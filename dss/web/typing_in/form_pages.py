"""The life of every page on which something is typed.

A page is always shown from its draft. Sending it keeps the draft, and then saves or shows the page again. So
no error, lapsed login or Back button loses what was typed, and a second click saves nothing twice.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from flask import abort, redirect, render_template, request
from flask.typing import ResponseReturnValue

from dss.errors import DssError, Stale
from dss.web.guard import here
from dss.web.state import account, register, served
from dss.web.typing_in.drafts import Draft, new_page
from dss.web.typing_in.objections import Objections

_SECONDS_TO_AWAIT_DRAFT = 2


class LookAgain(Exception):
    """Nothing is saved until the user has seen the page's objections."""


class FormPage:
    """A screen says what its fields begin with, and how to `check` and `save` them."""

    template: str
    checks_at_once = False
    """Whether `check` has something to show before anything is typed."""
    follows_register = False
    """Whether the fields that the user has left alone take the register's present values."""
    keeps_draft = False
    """Whether what was typed is wanted again after it is sent, as a report's introduction is."""

    def field_of(self, draft: Draft, column: str) -> str:
        """The page's field for one of a form's columns."""
        return column

    def initial(self) -> Mapping[str, str]:
        return {}

    def check(self, draft: Draft, objections: Objections) -> None:
        """Note what saving would meet. It must change nothing."""

    def save(self, draft: Draft) -> str:
        """Make the change, and return the address to go to."""
        raise NotImplementedError

    def act(self, draft: Draft, action: str) -> None:
        """Change the draft, for a button other than Save."""

    def context(self, draft: Draft) -> dict[str, object]:
        return {}

    def respond(self, seen: int) -> ResponseReturnValue:
        """`seen` is the register's last batch from before anything on the page was read."""
        drafts, user = served().drafts, account().name
        if request.method != "POST":
            _await_last_draft()
            return self._show_kept(drafts.get(user, here()), seen)
        draft = Draft.sent(request.form) or abort(400)
        action, saves = request.form.get("do", ""), drafts.saves(user, here(), draft.page)
        if why := request.headers.get("X-Live"):
            keep_typing(draft)
            if why == "leave":
                saves.has_left.set()
            return self._show(draft) if why == "check" else ""
        if action == "discard":
            drafts.drop(user, here())
            return redirect(here(), 303)
        with saves.lock:
            if draft.digest in saves.addresses:
                return redirect(saves.addresses[draft.digest], 303)
            drafts.keep(user, here(), draft)
            if action != "save":
                self.act(draft, action)
            elif address := self._try_to_save(draft):
                saves.addresses[draft.digest] = address
                drafts.drop(user, here())
                if self.keeps_draft:
                    drafts.keep(user, here(), Draft(draft.values, draft.was, draft.seen))
                return redirect(address, 303)
        return redirect(here(), 303)

    def _try_to_save(self, draft: Draft) -> str | None:
        try:
            return self.save(draft)
        except LookAgain:
            draft.accepted = draft.digest
        except DssError as error:
            draft.error = error
            if isinstance(error, Stale):
                # The page will now show that change, so the next save need not be refused for it.
                draft.seen = register().last_batch()
        return None

    def _show_kept(self, kept: Draft | None, seen: int) -> str:
        initial = dict(self.initial())
        if not kept:
            return self._show(Draft(dict(initial), initial, seen))
        # A second tab must not share the first one's page, or its new people would get the same ids.
        draft = replace(kept, page=new_page(), focus="") if kept.is_shown else replace(kept)
        if self.follows_register:
            draft.bring_up_to_date(initial)
        kept.is_shown, kept.is_from_earlier = True, not self.keeps_draft
        return self._show(draft)

    def _show(self, draft: Draft) -> str:
        objections = Objections(has_tried=bool(draft.accepted or draft.error))
        try:
            if draft.error:
                objections.add_error(draft.error, partial(self.field_of, draft))
            if (draft.is_typed or self.checks_at_once) and not objections.is_busy:
                self.check(draft, objections)
        except DssError as error:
            objections.add_error(error, partial(self.field_of, draft))
        return render_template(self.template, draft=draft, objections=objections, **self.context(draft))


def _await_last_draft() -> None:
    """Wait for what a page sent as it closed, which a reload can overtake. A cookie names that page."""
    cookie = "__Secure-leaving" if request.is_secure else "leaving"
    if page := request.cookies.get(cookie, "")[:64]:
        served().drafts.saves(account().name, here(), page).has_left.wait(_SECONDS_TO_AWAIT_DRAFT)


def keep_typing(draft: Draft, address: str | None = None) -> None:
    """Keep a draft that was not sent to be saved, or that a login has carried to this `address`.

    A page that has been saved leaves none, and nor does one whose typing was all taken back.
    """
    drafts, user, is_carried = served().drafts, account().name, bool(address)
    address = address or here()
    saves = drafts.saves(user, address, draft.page)
    # A save that is under way has kept the draft itself.
    if saves.lock.acquire(blocking=False):
        if not draft.changed:
            drafts.drop(user, address)
        elif not saves.addresses and not drafts.was_saved(user, address, draft):
            drafts.keep(user, address, replace(draft, is_from_earlier=True, is_shown=not is_carried))
        saves.lock.release()
