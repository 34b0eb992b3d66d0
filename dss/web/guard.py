"""The one gate that every request passes: its host, its login, its permission and its token."""

import json
from collections.abc import Callable
from typing import Any, TypeVar

from flask import Response, abort, current_app, g, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue
from flask_wtf.csrf import validate_csrf
from wtforms import ValidationError

from dss.roles import ACTIONS, Account
from dss.web.state import served

ANYONE, ANY_LOGIN = "anyone", "any login"
"""What a view can need besides an action. The second lets in a user who still has a first password."""
MOST_UPLOAD_BYTES = 1_000_000_000
_OWN_PAGES = (
    "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'; object-src 'none'"
)
_CARRIES_ITS_OWN = ("access.log_in", "access.resume")
View = TypeVar("View", bound=Callable[..., Any])


def needs(
    action: str, *, takes_files: bool = False, without_register: bool = False
) -> Callable[[View], View]:
    """Say who may use a view. One that does not say so is open to nobody."""
    assert action in (*ACTIONS, ANYONE, ANY_LOGIN)

    def mark(view: View) -> View:
        vars(view).update(action=action, takes_files=takes_files, without_register=without_register)
        return view

    return mark


def admit() -> ResponseReturnValue | None:
    g.login = g.account = None
    if not served().listening.allows(request.headers.get("Host", "")):
        return "dss does not answer to that name. A manager can add it with --name.", 400
    if request.endpoint == "static":
        return None
    if request.method == "POST" and request.origin not in (None, request.host_url.removesuffix("/")):
        abort(403)
    _identify()
    if not request.endpoint:
        return None  # Flask says that there is no such page.
    marks = vars(current_app.view_functions[request.endpoint])
    if refusal := _refusal(marks.get("action"), marks.get("without_register", False)):
        return refusal
    if marks["takes_files"]:
        request.max_content_length = MOST_UPLOAD_BYTES
    return _without_token() if request.method == "POST" else None


def _identify() -> None:
    """The account is read for each request, so that disabling it or changing its role works at once."""
    state = served()
    if not state.register:
        state.open(state.location)
    # A page that refreshes itself must not keep a login alive while nobody is there.
    is_a_use = request.method == "POST" or "X-Live" not in request.headers
    found = state.logins.find(session.get("login", ""), is_a_use)
    account: Account | None = None
    if found and found.stamp is None:
        account = state.owner
    elif found and state.register:
        account = state.register.account(found.name)
        account = account if account and account.stamp == found.stamp else None
    if account:
        g.login, g.account = found, account


def _refusal(action: str | None, without_register: bool) -> ResponseReturnValue | None:
    if action == ANYONE:
        return None
    if not g.account:
        if request.method == "POST":
            return render_template("login.html", **carried()), 401
        return redirect(url_for("access.log_in", next=here() if here() != "/" else None))
    if action == ANY_LOGIN:
        return None
    if g.account.state == "new":
        return redirect(url_for("access.password"), 303)
    require(action)
    if not served().register and not without_register:
        return redirect(url_for("start.start"), 303)
    return None


def require(action: str | None) -> None:
    """Stop unless the user may do this."""
    if not action or not g.account.may(action):
        abort(403)


def _without_token() -> ResponseReturnValue | None:
    try:
        validate_csrf(request.form.get("csrf_token"))
    except ValidationError:
        return render_template("resume.html" if g.account else "login.html", **carried()), 400
    return None


def here() -> str:
    """This page's address on this server."""
    return request.full_path.removesuffix("?")


def carried() -> dict[str, str]:
    """The page that was sent and what was typed on it, for the login page to carry. Never a password."""
    is_small = (request.content_length or 0) <= current_app.config["MAX_CONTENT_LENGTH"]
    if request.mimetype != "application/x-www-form-urlencoded" and not (is_small and "_page" in request.form):
        return {"next": here(), "carried": ""}
    if request.endpoint in _CARRIES_ITS_OWN:
        return {name: request.form.get(name, "") for name in ("next", "carried")}
    if "_page" not in request.form:
        return {"next": "", "carried": ""}
    typed = {name: value for name, value in request.form.items() if "password" not in name}
    return {"next": here(), "carried": json.dumps(typed)}


def protect(response: Response) -> Response:
    headers = response.headers
    headers.setdefault("Content-Security-Policy", _OWN_PAGES)
    headers["X-Content-Type-Options"] = "nosniff"
    headers["X-Frame-Options"] = "DENY"
    headers["Referrer-Policy"] = "same-origin"
    headers["Cross-Origin-Resource-Policy"] = "same-origin"
    if request.endpoint != "static":
        headers["Cache-Control"] = "no-store"
    if served().listening.certificate:
        headers["Strict-Transport-Security"] = "max-age=31536000"
    return response
