"""Exports of the tablet form that `dss round prepare` writes.

The form works out each event's columns itself, as fields named dss_EVENT__COLUMN. Those have no labels, so
they are the same in every layout and language, and nothing here depends on the wording or on the roster.
"""

import re
from collections import defaultdict
from dataclasses import replace
from functools import reduce

import pandas as pd

from dss.errors import DssError
from dss.formats.cells.rows import Export
from dss.formats.columns.mapping import Rules
from dss.formats.columns.plan import Part, Plan
from dss.formats.columns.targets import Target
from dss.formats.sources.odk_and_kobo import Level, column
from dss.formats.sources.visit_faults import Tables, faults_of
from dss.forms import FORMS
from dss.frames import blank

PREFIX = "dss_"
EVENTS = {
    "visit": "visits",
    "arrival": "migrations",
    "death": "deaths",
    "move": "migrations",
    "report": "pregnancy_reports",
    "birth": "births",
    "babydeath": "deaths",
    "babymove": "migrations",
    "marriage": "marriages",
    "divorce": "divorces",
}
"""Each, and the form that it gives."""
_ANSWERED = {
    "arrival": ("migration_date", "relation"),
    "death": ("death_date", "cause"),
    "move": ("migration_date",),
    "report": ("months_pregnant",),
    "birth": ("outcome",),
    "babydeath": ("death_date",),
    "babymove": ("migration_date",),
    "marriage": ("marriage_date",),
    "divorce": ("divorce_date",),
}
"""The columns that only an answer fills. In the forms of earlier releases, Enketo fills the rest unasked."""
REPEATS = {
    "arrival": "arrival_label",
    "member": "member_id",
    "baby": "birth__outcome_date",
    "union": "union_id",
}
"""Each, and a field that its rows fill in. The submission says how many to expect, in dss_NAME_rows."""
_FIELD = re.compile(rf"(?:^|[-/]){PREFIX}(\w+)")
_OUR_LABEL = re.compile(r"(?:^|/)\[[A-Z][0-9]{1,2}\] ")
# Kobo joins groups with any separator that the user types, even an underscore.
_AFTER_GROUPS = rf"(.*)(?<![^\W_]){PREFIX}"
_EVENT_FIELD = re.compile(rf"{_AFTER_GROUPS}(?:{'|'.join(EVENTS)})__\w+\s*", re.DOTALL)
_ROW_FIELD = re.compile(rf"{_AFTER_GROUPS}(?:{'|'.join(REPEATS)})_(?:number|choice|id)\s*", re.DOTALL)


def _fields(level: Level) -> dict[str, list[str]]:
    """The headers of each of the form's own fields. One that has moved between groups has two."""
    found = defaultdict(list)
    for header in level.own:
        if names := _FIELD.findall(header):
            found[names[-1]].append(header)
    return found


def _cells(level: Level, name: str) -> pd.Series:
    return _first_filled(level, _fields(level).get(name, []))


def _first_filled(level: Level, headers: list[str]) -> pd.Series:
    cells = level.sheet.cells
    return reduce(pd.Series.fillna, (cells[header] for header in headers)) if headers else blank(cells.index)


def is_visit_form(level: Level) -> bool:
    """Tell a table of the form by its fields. One of members to whom nothing happened may have no event's."""
    return any(_EVENT_FIELD.fullmatch(header) or _ROW_FIELD.fullmatch(header) for header in level.own)


def _without_groups(level: Level) -> Level:
    """So that a site's question has one name, whether or not the export puts the form's groups before it.

    The groups may be labels, in any language. They are whatever comes before the form's own fields.
    """
    groups = {
        found[1]
        for header in level.own
        if (found := _EVENT_FIELD.fullmatch(header) or _ROW_FIELD.fullmatch(header))
    }
    names, taken = {}, set(level.own)
    for header in level.own:
        name = min((header.removeprefix(each) for each in groups), key=len)
        while name != header and name in taken:
            name += " "
        names[header] = name
        taken.add(name)
    inherited = [header for header in level.sheet.headers if header in taken and header not in names]

    def renamed(frame: pd.DataFrame) -> pd.DataFrame:
        return frame.drop(columns=inherited).rename(columns=names)

    sheet = level.sheet
    sheet = replace(
        sheet, cells=renamed(sheet.cells), kinds=None if sheet.kinds is None else renamed(sheet.kinds)
    )
    # Kobo repeats a geopoint in four parts, such as _NAME_latitude.
    return replace(level, sheet=sheet, depth={name: 0 for name in names.values() if not name.startswith("_")})


def _without_false_zeros(level: Level) -> Level:
    """Central can split a select-multiple into NAME/CHOICE, and then writes 0 even where it was not asked."""
    cells = level.sheet.cells
    if "KEY" not in cells:
        return level
    choices = {
        header: cells[header].where(cells[question].notna())
        for header in level.own
        if (question := header.partition("/")[0]) != header and question in cells
    }
    return replace(level, sheet=replace(level.sheet, cells=cells.assign(**choices)))


def plan_visit_form(root: Level, notes: list[str]) -> list[Plan]:
    """`root` is the submissions, or else repeat rows that came without theirs."""
    levels = [
        _without_false_zeros(_without_groups(level)) for level in root.and_below() if is_visit_form(level)
    ]
    notes += [
        f"{level.sheet.name} was not read: it is a repeat that the site added."
        for level in root.and_below()
        if not is_visit_form(level) and len(level.sheet.cells)
    ]
    try:
        _require_repeats(levels[0])
    except DssError as problem:
        return [Plan(root.sheet, problem=problem)]
    spoilt = root.marks["submission"].map(faults_of(_tables(levels))).astype("str")
    fault = root.marks["fault"].fillna(spoilt)
    export = Export(root.marks.assign(fault=fault), frozenset(EVENTS.values()))
    by_submission = fault.groupby(root.marks["submission"]).first()
    plans = []
    for level in levels:
        marks = level.marks.assign(fault=level.marks["submission"].map(by_submission).astype("str"))
        marks["fault"] = level.marks["fault"].fillna(marks["fault"])
        added = [header for header in _added(level) if level.sheet.cells[header].notna().any()]
        plans.append(
            Plan(level.sheet, _parts(level), questions=added, marks=marks, export=export, has_repeats=True)
        )
    _keep_answers_of_no_event(levels, plans)
    return [plan for plan in plans if plan.parts]


def _added(level: Level) -> list[str]:
    """The site's own questions. A group's name is no part of a question's."""
    return [
        header
        for header in level.own
        if not re.search(rf"(?:^|[-/]){PREFIX}\w+(?:-(?:Latitude|Longitude|Altitude|Accuracy))?\s*$", header)
        and not _OUR_LABEL.search(header)
        and not header.startswith(("meta-", "meta/", "instanceName"))
    ]


def _parts(level: Level) -> list[Part]:
    columns: dict[str, dict[str, Target]] = defaultdict(dict)
    for name, headers in _fields(level).items():
        event, _, field = name.partition("__")
        if event in EVENTS and field in FORMS[EVENTS[event]]:
            columns[event] |= dict.fromkeys(headers, Target(field))
    parts = [
        Part(FORMS[EVENTS[event]], own, Rules(missing=()), rows=_stated(level, event))
        for event, own in columns.items()
    ]
    return [
        part for part in parts if part.form.name == "visits" or (part.rows is not None and part.rows.any())
    ]


def _stated(level: Level, event: str) -> pd.Series:
    """Mark the rows that state the event. A visit whose answers were left out still is one, to be held."""
    if event == "visit":
        return pd.Series(True, level.sheet.cells.index)
    answers = [_cells(level, f"{event}__{name}").notna() for name in _ANSWERED[event]]
    is_stated = pd.concat(answers, axis=1).any(axis=1)
    return is_stated & _stated(level, "birth") if event in ("babydeath", "babymove") else is_stated


def _require_repeats(root: Level) -> None:
    """Refuse a download that has visits alone. Stored so, they would say that nothing had happened."""
    is_download = column(root.sheet, "submissiondate", "_submission_time", "_uuid").notna().any()
    has_rows = any(
        (pd.to_numeric(_cells(root, f"{name}_rows"), errors="coerce") > 0).any() for name in REPEATS
    )
    if is_download and has_rows and not root.repeats:
        raise DssError(
            f"{root.sheet.name} has visits, but not their events: its repeat {PREFIX}member is "
            "missing. Import the whole export: Central's zip with all data, or Kobo's workbook."
        )


def _tables(levels: list[Level]) -> Tables:
    """Give the form's own fields, as visit_faults.py takes them."""
    root, *repeats = levels
    visits = _table(root).dropna(subset="submission")
    # Of several rows under one key, the last edit has the repeats.
    edits = pd.to_numeric(column(root.sheet, "edits"), errors="coerce")
    visits = visits.assign(edits=edits).sort_values("edits", kind="stable")
    tables = {"visit": visits.drop_duplicates("submission", keep="last")}
    for repeat, field in REPEATS.items():
        own = [_table(level) for level in repeats if _fields(level).keys() & {field, f"{repeat}_number"}]
        rows = pd.concat(own or [visits[["submission", "key", "parent"]][:0]], ignore_index=True)
        tables[repeat] = rows[rows["key"].isna() | ~rows["key"].duplicated(keep="last")]
    return tables


def _table(level: Level) -> pd.DataFrame:
    fields = _fields(level)
    events = EVENTS.keys() & {name.partition("__")[0] for name in fields if "__" in name}
    return pd.DataFrame(
        {name: _first_filled(level, headers) for name, headers in fields.items()}
        | {f"has_{event}": _stated(level, event) for event in events}
        | {
            "submission": level.marks["submission"],
            "key": column(level.sheet, "key", "_index"),
            "parent": column(level.sheet, "parent_key", "_parent_index"),
        }
    )


def _keep_answers_of_no_event(levels: list[Level], plans: list[Plan]) -> None:
    """A site's own answers about a member to whom nothing happened go with the visit, each with the id."""
    answers: dict[str, pd.Series] = {}
    for level, plan in zip(levels[1:], plans[1:], strict=True):
        is_taken = pd.concat(
            [part.rows for part in plan.parts] or [plan.sheet.cells.iloc[:, :0]], axis=1
        ).any(axis=1)
        for header in plan.own:
            given = (_cells(level, "member_id") + ": " + level.sheet.cells[header])[~is_taken].dropna()
            if len(given):
                answers[f"{header} (members)"] = given.groupby(level.marks["submission"]).agg("; ".join)
    if answers:
        root, keys = plans[0], levels[0].marks["submission"]
        cells = root.sheet.cells.assign(
            **{name: keys.map(each).astype("str") for name, each in answers.items()}
        )
        plans[0] = replace(root, sheet=replace(root.sheet, cells=cells), questions=[*root.own, *answers])
