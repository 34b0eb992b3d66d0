"""Any table, with its chart, and the people behind each count."""

import secrets
from typing import Any

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from dss.api.catalogue import DIMENSIONS, OF_MOTHER, SEASONAL_EVENTS, SETTINGS, TABLES
from dss.errors import DssError
from dss.web.background import work
from dss.web.guard import needs, require
from dss.web.screens.common import (
    PAGE_ROWS,
    PATIENCE,
    Paging,
    failure_of,
    filters,
    job_for,
    number,
    progress_of,
    records,
    same_page,
    text,
)
from dss.web.state import account, register, settings
from dss.web.typing_in.fields import date_hint

screen = Blueprint("figures", __name__)
ENDINGS = {"xlsx": "Excel", "csv": "CSV", "dta": "Stata"}
_PICTURES = {"png": "Chart, PNG", "svg": "Chart, SVG"}
_GROUPS = {
    "population": "Population",
    "deaths": "Deaths",
    "births": "Births",
    "migration": "Moves, marriages and seasons",
    "unions": "Moves, marriages and seasons",
    "seasonality": "Moves, marriages and seasons",
    "fieldwork": "Fieldwork",
    "monitoring": "Monitoring",
    "indirect": "Indirect estimates",
}
"""By the part of dss/reports/tables that makes a table."""
_TYPED = (
    *("period", "baseline", "ages", "village", "area"),
    *("round", "event", "approach", "versus", "method", "suppress"),
)
_TICKED = ("provisional", "same_villages", "weighted")


@screen.get("/figures")
@needs("see_figures")
def figures() -> str:
    groups: dict[str, list[Any]] = {name: [] for name in _GROUPS.values()}
    for each in TABLES.values():
        part = each.compute.__module__.split(".")[3]
        groups.setdefault(_GROUPS.get(part, "Others"), []).append(each)
    return render_template("figures.html", groups=groups, first_by=_first_split, first_period=_first_period)


def _first_period(table: Any) -> int | None:
    """A table that has a baseline needs a period, so it opens on the last whole year, if that is set."""
    through = settings()["complete_through"]
    return int(through[:4]) - (through[5:] != "12-31") if through and "baseline" in table.takes else None


def _first_split(table: Any) -> str | None:
    """What a table is split by when it is first opened, so that it has something to draw."""
    if table.name in ("population", "mortality", "fertility", "causes"):
        return "cause_group" if table.name == "causes" else "age"
    if "baseline" in table.takes:
        return "month"
    is_by_year = not (table.always or table.takes or "year" in table.never)
    return "year" if is_by_year else None


def _options(name: str) -> dict[str, Any]:
    """The choices in the address. A standard is only ever one of dss's own, since any other is a path."""
    if name not in TABLES:
        abort(404)
    options = filters(*_TYPED) | {each: True for each in _TICKED if text(each)}
    options["by"] = tuple(request.args.getlist("by"))
    if text("standard"):
        options["standard"] = (
            text("standard") if text("standard") in SETTINGS["standard"].choices else abort(400)
        )
    if "," in text("period"):
        # One box serves for one period, or for several side by side.
        options["periods"] = options.pop("period")
    if text("on"):
        options["on"] = register().read_day(text("on"))
    if "round" in TABLES[name].takes and "round" not in options:
        options["round"] = register().choices().present_round
    return options | {"as_known_at": number("at", 0) or register().last_batch()}


def splits_of(name: str) -> list[str]:
    """What a table can be split by."""
    table = TABLES[name]
    names = settings()["characteristics"].split(",") if table.by_characteristics or table.splits else []
    own = [each for each in names if each]
    of_mothers = (
        []
        if table.of_mothers or not table.by_characteristics
        else [OF_MOTHER + each for each in own if not each.startswith(OF_MOTHER)]
    )
    return [
        each
        for each in dict.fromkeys(
            [*DIMENSIONS, *["cohort"] * bool(table.by_cohort), *table.own, *own, *of_mothers]
        )
        if each not in table.never
    ]


@screen.get("/figures/<name>")
@needs("see_figures")
def table(name: str) -> ResponseReturnValue:
    """Its address names the register's state, so that it gives the same figures again."""
    last_batch, view, error = register().last_batch(), None, None
    if not text("at"):
        return redirect(same_page(at=last_batch))
    try:
        options = _options(name)
    except DssError as problem:
        options, error = {}, problem
    else:
        # A word in an old table may since have become someone's name.
        key = ("view", name, repr(options), account().may("see_people") or last_batch)
        job = job_for(key, TABLES[name].description, work.view, name=name, options=options)
        if not job.is_done(PATIENCE):
            return progress_of(job)
        view, error = job.result, failure_of(job)
    is_hidden = bool(view and view.may_name_people and not account().may("see_people"))
    if error and error.details.get("what") == "value" and not account().may("see_people"):
        # The error lists the values that there are, which may be typed text.
        error = DssError("That cannot be compared. Type a value just as the table has it.")
    page = render_template(
        "table.html",
        table=TABLES[name],
        view=None if is_hidden else view,
        is_hidden=is_hidden,
        error=error,
        options=options,
        has_more=bool(
            options.keys() - {"period", "periods", "baseline", "on", "round", "event", "by", "as_known_at"}
        ),
        counts=view.counts if view and account().may("see_people") else [],
        events=SEASONAL_EVENTS,
        hint=date_hint(),
        dimensions=splits_of(name),
        choices=register().choices(),
        standards=SETTINGS["standard"].choices,
        later=last_batch - number("at"),
        endings=ENDINGS | _PICTURES if view and view.charts else ENDINGS,
        address=_address,
    )
    return page, 403 if is_hidden else 200


def _address(endpoint: str, **more: Any) -> str:
    """Another page about the same table."""
    own: dict[str, Any] = {
        name: values
        for name, values in request.args.lists()
        if name in (*_TYPED, *_TICKED, "by", "on", "standard", "at")
    }
    return url_for(endpoint, **own | (request.view_args or {}) | more)


@screen.get("/figures/<name>/people")
@needs("see_people")
def people(name: str) -> str:
    asked = {"name": name, "row": number("row"), "column": text("column"), "options": _options(name)}
    job = job_for(("people", repr(asked)), "Finding the people", work.counted_in, **asked)
    if not job.is_done(PATIENCE):
        return progress_of(job)
    if error := failure_of(job):
        raise error
    rows = records(job.result.iloc[Paging.offset() :].head(PAGE_ROWS))
    return render_template(
        "counted.html",
        table=TABLES[name],
        column=text("column"),
        found=job.result,
        rows=rows,
        people=register().people(each["person_id"] for each in rows if each["person_id"]),
        paging=Paging.of(len(job.result)),
        address=_address,
    )


@screen.post("/figures/<name>/download")
@needs("see_figures")
def download(name: str) -> ResponseReturnValue:
    ending, options = request.form.get("ending", ""), _options(name)
    if ending not in ENDINGS | _PICTURES:
        abort(400)
    if text("column"):
        require("see_people")
        options["list"] = text("column")
    job = job_for(
        secrets.token_hex(8),
        TABLES[name].description,
        work.table_file,
        name=name,
        ending=ending,
        options=options,
    )
    return redirect(url_for("downloads.files", job_id=job.id), 303)
