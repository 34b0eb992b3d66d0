"""Logging in and out, and changing a password."""

import json
import re

from flask import Blueprint, abort, g, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue

from dss.errors import DssError
from dss.web.guard import ANY_LOGIN, ANYONE, carried, needs
from dss.web.logins import TRIES_SECONDS
from dss.web.state import account, login, register, served, tell
from dss.web.typing_in.drafts import Draft
from dss.web.typing_in.form_pages import keep_typing
from dss.web.typing_in.objections import in_words

screen = Blueprint("access", __name__)
_TOO_MANY = f"There have been too many wrong passwords. Please wait {TRIES_SECONDS // 60} minutes."


@screen.get("/login/<secret>")
@needs(ANYONE)
def by_link(secret: str) -> ResponseReturnValue:
    if request.method == "GET" and served().logins.use_link(secret):
        _begin(served().owner.name, None)
    elif not g.account:
        return render_template(
            "login.html", next="", carried="", error="This link has been used, and works only once."
        ), 403
    return redirect(url_for("home.home"))


@screen.route("/login", methods=["GET", "POST"])
@needs(ANYONE)
def log_in() -> ResponseReturnValue:
    if request.method != "POST":
        return render_template("login.html", next=request.args.get("next", ""), carried="")
    state, name = served(), request.form.get("name", "")[:200]
    # Any spelling of a name counts against the one account.
    known = state.register and state.register.account(name)
    tried = known.name if known else " ".join(name.casefold().split())
    if not state.logins.may_try(tried, request.remote_addr or ""):
        return render_template("login.html", error=_TOO_MANY, name=name, **carried()), 429
    found = state.register and state.register.log_in(name, request.form.get("password", ""))
    if not found:
        error = "The name or the password is not right."
        return render_template("login.html", error=error, name=name, **carried()), 401
    state.logins.forget_tries(tried)
    _begin(found.name, found.stamp)
    g.account = found
    return resume()


@screen.post("/resume")
@needs(ANY_LOGIN)
def resume() -> ResponseReturnValue:
    """Go back to the page that was sent, with what was typed on it. That does not save it."""
    address = request.form.get("next", "")
    if not re.fullmatch(r"/(?![/\\])[^\s\\\x00-\x1f]*", address):
        return redirect(url_for("home.home"), 303)
    try:
        draft = Draft.sent(
            {str(name): str(value) for name, value in json.loads(request.form.get("carried") or "{}").items()}
        )
    except (ValueError, AttributeError):
        abort(400)
    if draft:
        keep_typing(draft, address)
    return redirect(address, 303)


def _begin(name: str, stamp: str | None) -> None:
    logins = served().logins
    logins.end(session.get("login", ""))
    session.clear()
    session["login"] = logins.begin(name, stamp)
    g.login = logins.find(session["login"])


@screen.post("/logout")
@needs(ANY_LOGIN)
def log_out() -> ResponseReturnValue:
    served().logins.end(session["login"])
    session.clear()
    response = redirect(url_for("access.log_in"), 303)
    response.headers["Clear-Site-Data"] = '"storage"'
    return response


@screen.route("/password", methods=["GET", "POST"])
@needs(ANY_LOGIN)
def password() -> ResponseReturnValue:
    if login().stamp is None:
        tell(
            "You came in by the link, which needs no password. To have one, make yourself an account.", "note"
        )
        return redirect(url_for("accounts.accounts"), 303)
    if request.method != "POST":
        return render_template("password.html", error=None)
    name, new = account().name, request.form.get("new_password", "")
    if new != request.form.get("new_password_again"):
        return render_template("password.html", error="The two new passwords are not the same."), 400
    if not served().logins.may_try(name, request.remote_addr or ""):
        return render_template("password.html", error=_TOO_MANY), 429
    try:
        register().change_password(name, request.form.get("password", ""), new)
    except DssError as error:
        if error.code != "wrong_password":
            served().logins.forget_tries(name)
        return render_template("password.html", error=in_words(error)), 400
    served().logins.forget_tries(name)
    changed = register().account(name)
    assert changed
    _begin(name, changed.stamp)
    tell("Your password is changed.")
    return redirect(url_for("home.home"), 303)
