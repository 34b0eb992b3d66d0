"""Looking people and households up."""

import secrets
from typing import Any

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from dss.errors import DssError
from dss.text import as_code
from dss.web.guard import here, needs
from dss.web.screens.common import PAGE_ROWS, records, text
from dss.web.state import account, register, served, settings
from dss.web.timeline import timeline
from dss.web.typing_in.drafts import Draft
from dss.web.typing_in.fields import date_hint
from dss.web.typing_in.objections import in_words
from dss.wording.screens import as_typed

screen = Blueprint("people", __name__)
_ASKED = ("text", "village", "sex", "age")
_AS_YOU_TYPE = 8
_BY_HOME = ("household", "old household code", "compound")


@screen.route("/search", methods=["GET", "POST"])
@needs("see_people")
def search() -> ResponseReturnValue:
    """What is asked may be a name, so it is kept on the server and not in the address."""
    searches, user = served().searches, account().name
    if request.method != "POST":
        asked = searches.get(user, here()) or Draft({}, {}, 0)
        found = _found(asked, PAGE_ROWS)
        mothers = register().people(filter(None, (each["mother_id"] for each in found["people"])))
        villages = register().choices().villages
        return render_template("search.html", asked=asked, villages=villages, mothers=mothers, **found)
    asked = Draft({name: request.form.get(name, "") for name in _ASKED}, {}, 0)
    if "X-Live" in request.headers:
        return render_template("parts/suggestions.html", **_found(asked, _AS_YOU_TYPE))
    if address := _only_one(asked["text"]):
        return redirect(address, 303)
    address = url_for("people.search", n=secrets.token_hex(4))
    searches.keep(user, address, asked)
    return redirect(address, 303)


def _only_one(typed: str) -> str | None:
    """The page of the one person or household that has exactly this code."""
    people = register().people([typed])
    homes = register().homes_like(typed, exactly=True)
    addresses = [url_for("people.person", id=each) for each in people]
    addresses += [url_for("people.household", village=village, code=code) for village, code in homes]
    return addresses[0] if len(addresses) == 1 else None


def _found(asked: Draft, limit: int) -> dict[str, Any]:
    found: dict[str, Any] = {"people": [], "matches": 0, "homes": [], "error": None}
    if not asked["text"]:
        return found
    try:
        narrowed: dict[str, Any] = {name: asked[name] or None for name in _ASKED[1:]}
        rows = register().find(asked["text"], limit=limit, **narrowed)
    except DssError as error:
        return found | {"error": in_words(error)}
    people = records(rows)
    homes = {(each["village"], each["household"]) for each in people if each["matched"].startswith(_BY_HOME)}
    homes |= set(register().homes_like(asked["text"], exactly=True))
    return found | {"people": people, "matches": rows.attrs["matches"], "homes": sorted(homes)}


@screen.get("/person")
@needs("see_people")
def person() -> str:
    life = register().life(text("id"))
    return render_template("person.html", life=life, timeline=timeline(life), asked=as_code(text("id")))


@screen.get("/household")
@needs("see_people")
def household() -> str:
    day, error = None, None
    try:
        day = register().read_day(text("on")) if text("on") else None
    except DssError as problem:
        error = in_words(problem)
    home = register().household(text("code"), village=text("village") or None, on=day)
    return render_template(
        "household.html",
        home=home,
        members=records(home.members),
        people=register().people([*home.members["person_id"], *home.withdrawn]),
        asked=as_code(text("code")),
        visits=records(home.visits)[::-1],
        history=records(home.history)[::-1],
        on=text("on") if error else as_typed(home.on.isoformat(), settings()["dates"]),
        error=error,
        hint=date_hint(),
    )
