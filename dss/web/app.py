"""The Flask app: its limits, its screens, the words that templates use, and its error pages."""

import mimetypes
import secrets
import sys
import traceback
from importlib.metadata import version
from typing import Any

from flask import Flask, g, render_template, request
from flask.typing import ResponseReturnValue
from flask_wtf.csrf import generate_csrf
from jinja2 import StrictUndefined
from werkzeug.exceptions import HTTPException

from dss.errors import Busy, DssError, NotFound, Stale
from dss.forms import FORMS
from dss.web import guard
from dss.web.screens import BLUEPRINTS
from dss.web.screens.common import records
from dss.web.state import Served, register, served, settings
from dss.web.typing_in.drafts import Draft, new_page
from dss.web.typing_in.fields import Input
from dss.web.typing_in.form_pages import keep_typing
from dss.web.typing_in.objections import in_words
from dss.wording import screens as wording
from dss.wording import tablets
from dss.wording.phrases import counted
from dss.wording.problems import cause

_MOST_FORM_BYTES, _MOST_FORM_PARTS = 2_000_000, 20_000
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml", ".html": "text/html"}
_REFUSALS = {
    400: ("That cannot be used", "The address or the form is not complete. Go back, and try again."),
    403: ("Your account cannot do this", "Ask a manager if you need to."),
    404: ("There is no such page", "It may be from before dss was last started."),
    405: ("There is no such page", "Go back, and try again."),
    413: ("That is too large", "Nothing was changed. dss takes files of up to 1 GB at a time."),
}
_FAILURE = (
    "dss has met a fault of its own",
    "A change is saved whole or not at all: the page Changes shows which. Please tell the data manager.",
)


def create_app(state: Served, port: int) -> Flask:
    # Python takes these from Windows's registry, where other programs often make a script plain text.
    for ending, kind in _TYPES.items():
        mimetypes.add_type(kind, ending)
    app = Flask(__name__)
    is_https = bool(state.listening.certificate)
    app.extensions["dss"] = state
    app.config.update(
        SECRET_KEY=secrets.token_bytes(32),
        # Browsers share cookies between ports, and two registers may be served at once.
        SESSION_COOKIE_NAME=f"{'__Host-' if is_https else ''}dss-{port}",
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_COOKIE_SECURE=is_https,
        WTF_CSRF_TIME_LIMIT=None,
        MAX_CONTENT_LENGTH=_MOST_FORM_BYTES,
        MAX_FORM_MEMORY_SIZE=_MOST_FORM_BYTES,
        MAX_FORM_PARTS=_MOST_FORM_PARTS,
    )
    app.before_request(guard.admit)
    app.after_request(guard.protect)
    app.register_error_handler(DssError, _explain)
    app.register_error_handler(HTTPException, _refuse)
    app.register_error_handler(Exception, _fail)
    for blueprint in BLUEPRINTS:
        app.register_blueprint(blueprint)
    _give_templates_their_words(app)
    return app


def _give_templates_their_words(app: Flask) -> None:
    templates = app.jinja_env
    templates.undefined, templates.trim_blocks, templates.lstrip_blocks = StrictUndefined, True, True
    templates.globals.update(
        FORMS=FORMS,
        VISIT_STATES=tablets.STATES,
        wording=wording,
        csrf_token=generate_csrf,
        may=lambda action: bool(g.get("account") and g.account.may(action)),
        has_register=lambda: bool(served().register),
        people_named=lambda ids: register().people(ids),
        number_of_visit=lambda submission: register().number_of_visit(submission),
        site_name=_site_name,
        messages=_take_messages,
        version=version("dss"),
        Input=Input,
        new_page=new_page,
    )
    for each in (wording.day, wording.moment, wording.label, wording.choice, wording.words, wording.plainly):
        templates.filters[each.__name__] = each
    templates.filters.update(
        counted=counted,
        cause=cause,
        error=in_words,
        number="{:,}".format,
        records=records,
        # Options for a menu: each value with itself, or with its words.
        twice=lambda values: [(each, each) for each in values],
        in_words=lambda values: [(each, wording.choice(each)) for each in values],
        # A site's own column may have a space in its name, which an id cannot.
        id=lambda name: "f-" + name.replace(" ", "_"),
    )


def _site_name() -> str:
    """The page of an error must show even when the register cannot be read."""
    try:
        return settings()["site"] if g.get("account") and served().register else ""
    except DssError:
        return ""


def _take_messages() -> list[Any]:
    if not g.get("login") or "X-Live" in request.headers:
        return []
    taken, g.login.messages = g.login.messages, []
    return taken


def _page(heading: str, text: str, status: int) -> ResponseReturnValue:
    return render_template("error.html", heading=heading, text=text, typed=_typed(status)), status


def _typed(status: int) -> dict[str, str]:
    """What the user sent and could not save, as when the page's record has gone meanwhile."""
    is_read = request.method == "POST" and status not in (403, 413) and g.get("account")
    draft = Draft.sent(request.form) if is_read else None
    if not draft:
        return {}
    keep_typing(draft)
    return {name.removeprefix("cell-"): value for name, value in draft.changed.items() if value}


def _explain(error: DssError) -> ResponseReturnValue:
    if isinstance(error, NotFound):
        return _page("Not in the register", in_words(error), 404)
    if isinstance(error, Stale):
        return _page("Someone has changed this", in_words(error), 409)
    # A failure of the database names its path, which is no business of someone who has not logged in.
    text = (
        in_words(error) if g.get("account") else "The register cannot be read. Please tell the data manager."
    )
    return _page("That could not be done", text, 503 if isinstance(error, Busy) else 400)


def _refuse(error: HTTPException) -> ResponseReturnValue:
    status = error.code or 400
    return _page(*_REFUSALS.get(status, _REFUSALS[400]), status)


def _fail(error: Exception) -> ResponseReturnValue:
    """Print where it happened. The error's own text may have a name in it, and is left out."""
    where = "".join(traceback.format_tb(error.__traceback__))
    print(f"A fault in {request.endpoint}: {type(error).__name__}\n{where}", file=sys.stderr, flush=True)
    return _page(*_FAILURE, 500)
