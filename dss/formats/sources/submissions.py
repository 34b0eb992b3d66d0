"""Planning an export of submissions: which of its levels gives which form."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePosixPath

import pandas as pd

from dss.formats.cells.rows import FormRows, Options
from dss.formats.columns.doubts import find_doubts
from dss.formats.columns.event_types import event_column, plan_events
from dss.formats.columns.headers import Headers
from dss.formats.columns.plan import Part, Plan, is_filled, plan_part, require_fields, with_other_forms
from dss.formats.columns.targets import EXTRA, READABLE
from dss.formats.columns.words import said
from dss.formats.files.sheets import Sheet
from dss.formats.sources.odk_and_kobo import TWO_CONTENTS, Level, column, in_order_of_download, joined
from dss.forms import FORMS, Form
from dss.lives.form_rows import hold

_NO_BABIES = (
    "The export left out this delivery's babies: it needs the repeats, as in ODK's zip or Kobo's workbook"
)


def plan_submissions(sheets: list[Sheet], options: Options, notes: list[str]) -> Iterator[Plan]:
    roots, orphans = joined(in_order_of_download(sheets))
    for level in orphans:
        headers = _headers(level, options)
        yield _plan(
            level, [plan_part(level.sheet, headers, _asked(level, options) or headers.nearest_form())]
        )
    for root in roots:
        yield from _Export(root, options, notes).plans()


def _headers(level: Level, options: Options, names: list[str] | None = None) -> Headers:
    return Headers(
        level.sheet.name, tuple(level.depth if names is None else names), options.mapping, grouped=True
    )


def _asked(level: Level, options: Options) -> Form | None:
    return READABLE.get(options.form or options.mapping.rules(level.sheet.name).form or "")


def _plan(level: Level, parts: list[Part]) -> Plan:
    return Plan(level.sheet, parts, questions=list(level.depth), marks=level.marks)


class _Export:
    def __init__(self, root: Level, options: Options, notes: list[str]) -> None:
        self.root, self.options, self.notes = root, options, notes
        self.headers = {level: _headers(level, options) for level in root.and_below()}
        self.forms: dict[Level, list[Form]] = {}
        self._find_forms(root, [])

    def _find_forms(self, level: Level, above: list[Level]) -> None:
        """A repeat gives a form that it says something essential of: who, when, or each baby's outcome."""
        headers, asked = self.headers[level], _asked(level, self.options)
        forms = [
            form
            for form in ([asked] if asked else headers.possible_forms())
            if form.name in FORMS and not headers.lacking(form)
        ]
        if level.repeats or above:
            forms = [form for form in forms if form.name != "villages" or asked]
        if above:
            own = {form.name: self._own_fields(level, form) for form in forms}
            forms = [
                form
                for form in forms
                if own[form.name] & {*form.people, form.date, *["outcome", "sex"] * (form.name == "births")}
            ]
            forms = [form for form in forms if form.date in own[form.name]] or forms
            # Those who were present at an event did not undergo it.
            about = said(
                PurePosixPath(level.sheet.name.rpartition("[")[2])
                .stem.rpartition("-")[2]
                .removesuffix("]")
                .removesuffix("es")
                .removesuffix("s")
            ).ideas
            forms = [form for form in forms if form.date in own[form.name] or "other" not in about]
        self.forms[level] = forms
        for repeat in level.repeats:
            self._find_forms(repeat, [*above, level])

    def _own_fields(self, level: Level, form: Form) -> set[str | None]:
        part = plan_part(level.sheet, self.headers[level], form, level.depth)
        return {
            target.field
            for header, target in part.columns.items()
            if not level.depth[header] and not target.form
        }

    def _gives(self, level: Level, form: Form) -> bool:
        """Whether a repeat has the same events in more detail. One with a date of its own has others."""
        return (form in self.forms[level] and form.date not in self._own_fields(level, form)) or any(
            self._gives(each, form) for each in level.repeats if form not in self.forms[level]
        )

    def plans(self) -> list[Plan]:
        plans = {level: plan for level in self.headers if (plan := self._plan_level(level))}
        if not plans:
            return [self._no_form()]
        for level in self.headers:
            is_read = any(each in plans for each in level.and_below())
            own = _headers(level, self.options, level.own)
            if (
                not is_read
                and len(level.sheet.cells)
                and own.closeness(own.nearest_form()) > 2
                and own.given(own.nearest_form().name).get(own.nearest_form().date or "") is not None
            ):
                return [replace(_plan(level, []), problem=self.headers[level].no_form_error())]
            self.notes += [f"{level.sheet.name} was not read: it is a repeat with no form's columns."] * (
                not is_read
            )
        # A column that one level reads is no doubt at another.
        read = {header for plan in plans.values() for part in plan.parts for header in part.read}
        doubted: set[str] = set()
        for level, plan in plans.items():
            plan.doubts = [
                each
                for each in find_doubts(plan, self.headers[level])
                if each.header not in doubted
                and not (each.header in read and level.repeats + [level] * level.depth[each.header])
            ]
            doubted |= {each.header for each in plan.doubts}
        return sorted(
            plans.values(), key=lambda plan: "parent_key" not in map(str.casefold, plan.sheet.headers)
        )

    def _no_form(self) -> Plan:
        level = max(
            self.headers, key=lambda each: self.headers[each].closeness(self.headers[each].nearest_form())
        )
        if asked := _asked(level, self.options):
            require_fields(level.sheet, self.headers[level], asked)
        return replace(_plan(level, []), problem=self.headers[level].no_form_error())

    def _plan_level(self, level: Level) -> Plan | None:
        sheet, headers = level.sheet, self.headers[level]
        kinds = None if _asked(level, self.options) else event_column(sheet, headers)
        if kinds and not level.depth[kinds]:
            return _plan(level, plan_events(sheet, headers, kinds))
        parts = []
        for form in self.forms[level]:
            part = self._part(level, form)
            if below := [repeat for repeat in level.repeats if self._gives(repeat, form)]:
                # Only the rows that no repeat goes on from are read here.
                used = pd.concat([repeat.parent_rows for repeat in below])
                has_two = level.marks["fault"].str.startswith(TWO_CONTENTS)
                keys = column(sheet, "key", "_index")
                alone = ~sheet.cells.index.isin(used) & (
                    ~keys.isin(keys[sheet.cells.index.isin(used)]) | has_two
                )
                part = replace(part, rows=alone if part.rows is None else part.rows & alone)
                if not alone.any():
                    continue
            parts += with_other_forms(sheet, headers, part)
        return _plan(level, parts) if parts else None

    def _part(self, level: Level, form: Form) -> Part:
        """Where one submission has the questions of several forms, each takes those of its own group."""
        headers, others = self.headers[level], [each for each in self.forms[level] if each is not form]
        if not others:
            return plan_part(level.sheet, headers, form, level.depth)
        groups = {
            each.name: {
                _group(header) for header in plan_part(level.sheet, headers, each).headers_of(each.date or "")
            }
            for each in self.forms[level]
        }
        theirs = set().union(*(groups[each.name] for each in others)) - groups[form.name] - {""}
        names = [
            header
            for header in level.depth
            if not any(
                _group(header) == group or _group(header).startswith((f"{group}-", f"{group}/"))
                for group in theirs
            )
        ]
        part = plan_part(level.sheet, _headers(level, self.options, names), form, level.depth)
        part = replace(
            part, columns={header: target for header, target in part.columns.items() if not target.form}
        )
        telling = [
            header
            for header, target in part.columns.items()
            if target != EXTRA
            and (
                target.field == form.date
                or (target.field in form.people and _group(header) in groups[form.name] - {""})
            )
        ]
        # A submission with none of its events goes with the first form, which skips it.
        rows = is_filled(level.sheet, telling, part.rules) | level.marks["fault"].notna() * (
            form is self.forms[level][0]
        )
        return replace(part, rows=rows.astype(bool))


def _group(header: str) -> str:
    return header[: max(header.rfind("-"), header.rfind("/"), 0)]


def mark_rows(found: FormRows, plan: Plan, part: Part) -> None:
    """Give each row its submission's key, and hold or skip it as the server's columns say."""
    assert plan.marks is not None
    rows, form = found.rows, found.form
    marks = plan.marks.loc[rows.index]
    for name in (name for name in marks if name in rows):
        rows[name] = marks[name]
    fault = marks["fault"].astype("str")
    states_nothing = (
        rows[[*filter(None, [form.date]), *form.people, "unread"]].isna().all(axis=1) & fault.isna()
    )
    rows["skipped"] |= (rows["review"] == "rejected") | (states_nothing & bool(form.people))
    if form.name == "births":
        # A row exported twice is one foetus, not twins.
        again = (column(plan.sheet, "key").loc[rows.index] + rows["submission_version"]).pipe(
            lambda keys: keys.duplicated() & keys.notna()
        )
        rows["skipped"] |= again & rows["child_id"].isna() & fault.isna()
        if not part.has("child_id"):
            fault = fault.mask(fault.isna() & (rows["outcome"] == "live_birth"), _NO_BABIES)
    rows.loc[fault.notna(), "rule"] = None
    hold(rows, fault.notna(), "submission", detail=fault)
