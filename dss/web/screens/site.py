"""The site's settings, exports and backups."""

import secrets
import shutil
from datetime import datetime
from pathlib import Path
from typing import Any

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

import dss
from dss.api.catalogue import EXPORTS, SETTINGS, SHORTEST_PASSPHRASE, require_good_passphrase
from dss.names import listed
from dss.web.background import work
from dss.web.guard import needs
from dss.web.screens.common import job_for, link_to_change, records
from dss.web.screens.figures import splits_of
from dss.web.state import register, served, settings, tell
from dss.web.typing_in.drafts import Draft
from dss.web.typing_in.fields import Input, date_hint
from dss.web.typing_in.form_pages import FormPage
from dss.web.typing_in.objections import Objections, in_words
from dss.web.uploads import save_all
from dss.wording import screens as wording

screen = Blueprint("site", __name__)
_TYPED = [name for name, each in SETTINGS.items() if not each.reads_file]
_FROM_FILES = [name for name, each in SETTINGS.items() if each.reads_file]
_DAYS = ("complete_through", "autopsies_from")
_SELECTING = ("period", "ages", "village", "area", "as_known_at")
_ENDINGS = {"csv": "CSV", "xlsx": "Excel", "dta": "Stata", "parquet": "Parquet"}


class _Settings(FormPage):
    """Those that read a file are not among its fields, since a browser must never name a path."""

    template = "settings.html"
    follows_register = True

    def initial(self) -> dict[str, str]:
        values = {name: settings()[name] for name in _TYPED}
        return values | {name: wording.as_typed(values[name], values["dates"]) for name in _DAYS}

    def _changed(self, draft: Draft, name: str) -> dict[str, str]:
        is_day = name in _DAYS and draft[name]
        return {name: register().read_day(draft[name]).isoformat() if is_day else draft[name]}

    def check(self, draft: Draft, objections: Objections) -> None:
        for name in (name for name in _TYPED if name in draft.changed):
            try:
                register().change_settings(self._changed(draft, name), dry_run=True)
            except dss.DssError as error:
                objections.general.clear()
                objections.add(name, in_words(error))

    def save(self, draft: Draft) -> str:
        values: dict[str, str] = {}
        for name in (name for name in _TYPED if name in draft.changed):
            values |= self._changed(draft, name)
        _tell(
            register().change_settings(values, reason=draft["reason"] or None, if_unchanged_since=draft.seen)
        )
        return url_for("site.site")

    def context(self, draft: Draft) -> dict[str, object]:
        inputs = [
            Input(
                name,
                wording.SETTINGS.get(name, wording.words(name)),
                "date" if name in _DAYS else "text",
                tuple((each, wording.choice(each)) for each in SETTINGS[name].choices),
                date_hint() if name in _DAYS else "",
            )
            for name in _TYPED
        ]
        return {"inputs": inputs, "declared": SETTINGS, "from_files": _FROM_FILES, "values": settings()}


def _tell(batch: int | None) -> None:
    if batch:
        tell("The settings are saved.", link=link_to_change(batch))
    else:
        tell("Nothing was changed.", "note")


@screen.route("/site", methods=["GET", "POST"])
@needs("manage")
def site() -> ResponseReturnValue:
    return _Settings().respond(register().last_batch())


@screen.post("/site/setting/<name>")
@needs("manage", takes_files=True)
def setting_from_file(name: str) -> ResponseReturnValue:
    choice = request.form.get("choice", "")
    if name not in _FROM_FILES or choice not in ("", "file", *SETTINGS[name].choices):
        abort(400)
    folder, paths = save_all(
        [each for each in request.files.getlist("file")[:1] if each.filename], served().folder
    )
    try:
        if choice == "file" and not paths:
            raise dss.UsageError("Choose a file first.")
        _tell(register().change_settings({name: paths[0] if choice == "file" else choice}))
    except dss.DssError as error:
        tell(in_words(error).replace(str(paths[0]), paths[0].name) if paths else in_words(error), "warning")
    finally:
        shutil.rmtree(folder, ignore_errors=True)
    return redirect(url_for("site.site"), 303)


@screen.route("/site/exports", methods=["GET", "POST"])
@needs("manage")
def exports() -> ResponseReturnValue:
    if request.method != "POST":
        return _exports_page()
    if "ids" in request.form:
        return _looked_up(request.form["ids"])
    kind, ending, people = (request.form.get(name, "") for name in ("kind", "ending", "people"))
    if kind not in EXPORTS or ending not in _ENDINGS:
        abort(400)
    if kind == "forms" and ending == "csv":
        ending = "zip"
    options: dict[str, Any] = {name: request.form.get(name, "").strip() or None for name in _SELECTING}
    options["by"] = request.form.getlist("by")
    if "," in (options["period"] or ""):
        options["periods"] = options.pop("period")
    options |= {"names": people == "names", "pseudonymise": people == "pseudonyms"}
    options["codebook"] = "codebook" in request.form
    job = job_for(secrets.token_hex(8), "Export", work.export, kind=kind, ending=ending, options=options)
    return redirect(url_for("downloads.files", job_id=job.id), 303)


def _exports_page(found: list[dict[str, Any]] | None = None, error: str | None = None) -> str:
    own = {"choices": register().choices(), "splits": splits_of("person-years")}
    return render_template("exports.html", kinds=EXPORTS, endings=_ENDINGS, found=found, error=error, **own)


def _looked_up(typed: str) -> str:
    """It is posted, so that no address holds an id beside its pseudonym."""
    try:
        return _exports_page(records(register().pseudonyms(listed(typed))))
    except dss.NotFound as error:
        return _exports_page(error=str(error))


@screen.route("/site/backups", methods=["GET", "POST"])
@needs("manage")
def backups() -> ResponseReturnValue:
    name = register().name
    folder = (Path() if "://" in name else Path(name).parent).absolute() / "backups"
    error = None
    if request.method == "POST":
        try:
            passphrase = _passphrase()
        except dss.UsageError as refusal:
            error = str(refusal)
        else:
            ending = "db" if passphrase is None else "db.age"
            path = folder / f"dss-{datetime.now():%Y-%m-%d-%H%M%S}.{ending}"
            key = ("backup", ending, request.form.get("page"))
            job = job_for(key, "Backup", work.backup, path=path, passphrase=passphrase)
            return redirect(url_for("downloads.files", job_id=job.id), 303)
    page = render_template(
        "backups.html",
        rows=records(register().backups()),
        folder=folder,
        last_batch=register().last_batch(),
        shortest=SHORTEST_PASSPHRASE,
        error=error,
    )
    return page, 400 if error else 200


def _passphrase() -> str | None:
    """None for a backup that is not encrypted. The fields are called passwords, so no page carries them."""
    passphrase = request.form.get("password")
    if passphrase is None:
        return None
    if passphrase != request.form.get("password_again"):
        raise dss.UsageError("The two passphrases differ, so no backup was made. Type them again.")
    require_good_passphrase(passphrase)
    return passphrase
