"""Planning an export of submissions: which of its levels gives which form."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import PurePosixPath

import pandas as pd

from dss.errors import DssError
from dss.formats.cells.choices import choice_of, is_ticked
from dss.formats.cells.rows import Export, FormRows, Options
from dss.formats.columns.event_types import event_column, event_in_title, event_of, plan_events
from dss.formats.columns.further_events import with_other_forms
from dss.formats.columns.headers import Headers
from dss.formats.columns.mapping import Mapping, Rules, map_line
from dss.formats.columns.meanings import Sureness
from dss.formats.columns.plan import Part, Plan, is_filled, plan_part, require_fields
from dss.formats.columns.roles import with_partners
from dss.formats.columns.targets import READABLE
from dss.formats.columns.telling_words import HISTORY
from dss.formats.columns.words import said, words_of
from dss.formats.doubts.finding import find_doubts, holds_records
from dss.formats.files.sheets import Sheet
from dss.formats.layouts.following import mapping_for
from dss.formats.sources.odk_and_kobo import Level, column, in_order_of_download, joined
from dss.formats.sources.visit_form import is_visit_form, plan_visit_form
from dss.formats.tables.filling import without_skipped_rows
from dss.forms import FORMS, Form
from dss.frames import by_value
from dss.lives.form_rows import clear_problems, hold
from dss.text import plain

_EVENT_FORMS = [FORMS[name] for name in ("births", "deaths", "migrations", "marriages", "divorces", "exits")]
_IDEAS_OF = {
    "births": {"birth", "delivery"},
    "deaths": {"death"},
    "migrations": {"move", "in", "out"},
    "marriages": {"marriage"},
    "divorces": {"divorce"},
}


def plan_submissions(sheets: list[Sheet], options: Options, notes: list[str]) -> Iterator[Plan]:
    """A level's layout is its questions, with those of all that it is inside. The server's do not count."""
    roots, orphans = joined(in_order_of_download(sheets))
    for level in (level for level in (*orphans, *roots) if is_visit_form(level)):
        yield from plan_visit_form(level, notes)
    roots, orphans = ([level for level in each if not is_visit_form(level)] for each in (roots, orphans))
    for level in orphans:
        # These rows are held whatever they say, so there is no plan to confirm.
        headers = _headers(level, options.mapping)
        yield _plan(
            level, [plan_part(level.sheet, headers, _asked(headers, options) or headers.nearest_form())]
        )
    for root in roots:
        try:
            export = _Export(root, options, notes)
        except DssError as problem:
            yield replace(_plan(root, []), problem=problem)
        else:
            yield from export.plans()


def _headers(level: Level, mapping: Mapping) -> Headers:
    return Headers(level.sheet.name, tuple(level.depth), mapping, grouped=True)


def _asked(headers: Headers, options: Options) -> Form | None:
    return READABLE.get(options.form or headers.rules("").form or "")


def _plan(level: Level, parts: list[Part]) -> Plan:
    return Plan(
        level.sheet, parts, questions=list(level.depth), marks=level.marks, has_repeats=bool(level.repeats)
    )


class _Export:
    def __init__(self, root: Level, options: Options, notes: list[str]) -> None:
        self.root, self.options, self.notes = root, options, notes
        self.headers = {level: self._titled(level) for level in root.and_below()}
        # A repeat has its submission's columns, and is left out with it.
        inherited = ("", "", Rules(skip_rows=self.headers[root].rules("").skip_rows))
        for level, headers in list(self.headers.items()):
            mapping = replace(headers.mapping, sections=(*headers.mapping.sections, inherited))
            self.headers[level] = replace(headers, mapping=mapping)
            level.sheet = without_skipped_rows(level.sheet, mapping.rules(level.sheet.name).skip_rows)
        self.forms = {level: self._forms_of(level) for level in self.headers}
        self.fieldwork = [] if self._asked(root) else self._fieldwork()

    def _asked(self, level: Level) -> Form | None:
        return _asked(self.headers[level], self.options)

    def _plan(self, level: Level, parts: list[Part], problem: DssError | None = None) -> Plan:
        asked = self._asked(level)
        return replace(
            _plan(level, parts),
            problem=problem,
            layout=tuple(level.depth),
            headers=self.headers[level],
            form=asked.name if asked else None,
        )

    def _titled(self, level: Level) -> Headers:
        """A repeat named `departures` or `stillbirths` says what its columns leave open."""
        headers = _headers(level, mapping_for(level.sheet, list(level.depth), self.options))
        event = event_in_title(_repeats_name(level))
        if level is self.root and (event or {}).get("direction") != "internal":
            event = None  # A form named for departures may ask of arrivals too.
        told = {name: value for name, value in (event or {}).items() if name != "form"}
        return replace(headers, told=told)

    def _forms_of(self, level: Level) -> list[Form]:
        """A repeat gives a form that it says something essential of: who, when, or each baby's outcome."""
        headers, asked = self.headers[level], self._asked(level)
        forms = [asked] if asked else headers.telling_forms()
        if not asked and any("contraception" in said(header).ideas for header in level.own):
            forms = list(dict.fromkeys([*forms, FORMS["contraception"]]))
        if level is not self.root and not asked and (event := event_in_title(_repeats_name(level))):
            forms = list(dict.fromkeys([FORMS[event["form"]], *forms]))
        # A group of questions may be named for its event, as in `birth-date`.
        named = [event_of(group) for group in dict.fromkeys(map(_group, level.own)) if not asked]
        forms = list(dict.fromkeys([*forms, *(FORMS[event["form"]] for event in named if event)]))
        forms = [form for form in forms if form.name in FORMS and not headers.lacking(form)]
        if not asked and (level.repeats or level is not self.root):
            forms = [form for form in forms if form.name != "villages"]
        if level is self.root:
            return forms
        forms = [form for form in forms if form.people]
        own = {form.name: self._own_fields(level, form) for form in forms}
        essential = {
            form.name: {*form.people, form.date, *["outcome", "sex"] * (form.name == "births")}
            for form in forms
        }
        forms = [form for form in forms if own[form.name] & essential[form.name]]
        # A baby's date of death is not that of the woman whom the submission names.
        forms = [form for form in forms if own[form.name] & set(form.people)] or forms
        forms = [form for form in forms if form.date in own[form.name]] or forms
        # Those who were present at an event did not undergo it.
        name = _repeats_name(level)
        are_others = "other" in said(name.removesuffix("es").removesuffix("s")).ideas
        if not asked and HISTORY.search(words_of(name).replace("children", "")):
            forms = [form for form in forms if form.name == "census" and "person_id" in own["census"]]
        return [
            form
            for form in forms
            if form.date in own[form.name] or not (are_others or self._is_aside(level, form))
        ]

    def _fieldwork(self) -> list[Form]:
        """Nearly every form has its day and household. It gives visits too only if it says how each went."""
        headers, visits = self.headers[self.root], FORMS["visits"]
        if not any(self.forms.values()) and not event_column(self.root.sheet, headers):
            # A phone's `start` and `end` are the times of the interview.
            is_timed = "start" in map(plain, headers.names)
            return [form for form in headers.possible_forms() if form is visits or not is_timed]
        if headers.lacking(visits, Sureness.BARE_CODE):
            return []
        part = plan_part(self.root.sheet, headers, visits)
        theirs = {
            header
            for level, forms in self.forms.items()
            for form in forms
            for header in plan_part(level.sheet, self.headers[level], form, level.depth).read
        }
        # `Outcome` may be a pregnancy's, and `Result` a test's.
        has_result = any(
            "visit" in said(header).ideas
            or part.rules.target(header)
            or any(
                choice_of("result", each)
                for each in part.rules.decode("result", self.root.sheet.cells[header]).dropna().unique()
            )
            or (plain(header) == "result" and not self.root.sheet.values_of(header))
            for header in part.headers_of("result")
            if header not in theirs
        )
        return [visits] * has_result

    def _is_aside(self, level: Level, form: Form) -> bool:
        """A repeat with no ids, such as of siblings, has no say about a child whom the submission names."""
        if form.name != "births" or "child_id" in self._own_fields(level, form) or self.headers[level].told:
            return False
        return any("child_id" in self._own_fields(each, form) for each in self.headers)

    def _own_fields(self, level: Level, form: Form) -> set[str | None]:
        part = plan_part(level.sheet, self.headers[level], form, level.depth)
        return {
            target.field
            for header, target in part.columns.items()
            if not level.depth[header] and not target.form
        }

    def _detailing(self, level: Level, form: Form) -> list[Level]:
        """The repeats that have the same events in more detail. One with a date of its own has others."""
        return [
            repeat
            for repeat in level.repeats
            if (
                form.date not in self._own_fields(repeat, form)
                if form in self.forms[repeat]
                else self._detailing(repeat, form)
            )
        ]

    def plans(self) -> list[Plan]:
        plans = {level: plan for level in self.headers if (plan := self._plan_level(level))}
        if not plans:
            return [self._no_form()]
        for level in self.headers:
            if any(each in plans for each in level.and_below()):
                continue
            if holds_records(level.sheet, level.own):
                return [self._plan(level, [], self.headers[level].no_form_error())]
            self.notes.append(f"{level.sheet.name} was not read: it is a repeat with no form's columns.")
        forms = {part.form.name for plan in plans.values() for part in plan.parts}
        export = Export(
            self.root.marks, frozenset(forms | {form.name for each in self.forms.values() for form in each})
        )
        # A column that one level reads is no doubt at another.
        read = {header for plan in plans.values() for part in plan.parts for header in part.read}
        doubted: set[str] = set()
        for level, plan in plans.items():
            plan.export = export
            for doubt in find_doubts(plan, self.headers[level], level.depth):
                is_read = doubt.header in read and (level.repeats or level.depth[doubt.header])
                plan.doubts += [doubt] * (not is_read and doubt.header not in doubted)
                doubted.add(doubt.header)
        return sorted(
            plans.values(), key=lambda plan: "parent_key" not in map(str.casefold, plan.sheet.headers)
        )

    def _no_form(self) -> Plan:
        level = max(
            self.headers, key=lambda each: self.headers[each].closeness(self.headers[each].nearest_form())
        )
        try:
            if asked := self._asked(level):
                require_fields(level.sheet, self.headers[level], asked)
        except DssError as problem:
            return self._plan(level, [], problem)
        return self._plan(level, [], self.headers[level].no_form_error())

    def _plan_level(self, level: Level) -> Plan | None:
        sheet, headers = level.sheet, self.headers[level]
        kinds = event_column(sheet, headers, has_form=bool(self._asked(level)))
        is_added = bool(kinds) or any(self.forms.values())
        fieldwork = [
            replace(plan_part(sheet, headers, form), is_added=is_added)
            for form in self.fieldwork
            if level is self.root
        ]
        names_someone = any(self._own_fields(level, form) & set(form.people) for form in _EVENT_FORMS)
        if kinds and not level.depth[kinds] and (names_someone or not level.repeats):
            self.forms[level] += [
                form for form in _EVENT_FORMS if not headers.lacking(form) or form.name == "migrations"
            ]
            return replace(self._plan(level, [*plan_events(sheet, headers, kinds), *fieldwork]), form=None)
        parts, idle = list[Part](), list[Part]()
        for form in self.forms[level]:
            part = with_partners(sheet, headers, self._part(level, form))
            if below := self._detailing(level, form):
                try:
                    rows = _not_detailed(level, part, below) | self._has_its_own_person(level, part, below)
                except DssError as problem:
                    return self._plan(level, [], problem)
                if not rows.any():
                    idle.append(part)
                    continue
                part = replace(part, rows=rows if part.rows is None else part.rows & rows)
            parts += with_other_forms(sheet, headers, part)
        return replace(self._plan(level, [*parts, *fieldwork]), idle=idle) if parts or fieldwork else None

    def _has_its_own_person(self, level: Level, part: Part, below: list[Level]) -> pd.Series | bool:
        """Marks the rows that name someone whom their repeats do not, as a head does beside the members."""
        form = part.form
        name = "child_id" if form.name == "births" else "person_id"
        header = next((each for each in part.headers_of(name) if not level.depth[each]), None)
        if not header or self.headers[level].meanings(form.name)[header].sureness >= Sureness.BARE_ID:
            return False
        ids, named = level.sheet.cells[header], []
        for repeat in chain.from_iterable(each.and_below() for each in below):
            theirs = plan_part(repeat.sheet, self.headers[repeat], form, repeat.depth).headers_of(name)
            named += [repeat.sheet.cells[each] for each in theirs if not repeat.depth[each]]
        if not named or not (rows := ids.notna() & ~ids.isin(pd.concat(named))).any():
            return False
        if form.name == "births" or part.rules.target(header) or "sex" in self._own_fields(level, form):
            return rows
        if form.name == "census":
            return False
        raise DssError(
            f"{level.sheet.name}: '{header}' names someone ('{ids[rows].iloc[0]}' in row {rows.idxmax()}), "
            f"and its repeat {below[0].sheet.name} names others. Say in a map whose {form.noun} it is:\n"
            f'  all of them: under [files."{_short(level)}".columns], {map_line(header, name)}\n'
            f'  those of the repeat: under [files."{_short(level)}".columns], {map_line(header, "extra")}\n'
            f'  this one: under [files."{_short(below[0])}"], skip = true'
        )

    def _groups_of(self, level: Level, form: Form) -> set[str]:
        """The groups of questions that are named for the form, or else those that have its date."""
        named = {
            group for group in map(_group, level.own) if (event_of(group) or {}).get("form") == form.name
        }
        return named or set(
            map(_group, plan_part(level.sheet, self.headers[level], form).headers_of(form.date or ""))
        )

    def _part(self, level: Level, form: Form) -> Part:
        """Where one submission has the questions of several forms, each takes those of its own group."""
        headers, others = self.headers[level], [each for each in self.forms[level] if each is not form]
        if not others:
            return _without_denied(level, plan_part(level.sheet, headers, form, level.depth))
        groups = {each.name: self._groups_of(level, each) for each in self.forms[level]}
        theirs = set().union(*(groups[each.name] for each in others)) - groups[form.name] - {""}
        prefixes = tuple(group + mark for group in theirs for mark in "-/")
        names = tuple(header for header in level.depth if not header.startswith(prefixes))
        part = plan_part(level.sheet, replace(headers, names=names), form, level.depth)
        # A date of death is the death form's, where the level gives that too.
        columns = {
            header: target
            for header, target in part.columns.items()
            if target.form not in [each.name for each in others]
        }
        telling = [
            header
            for header, target in columns.items()
            if target.field == form.date
            or (target.field in form.people and _group(header) in groups[form.name] - {""})
        ]
        rows = is_filled(level.sheet, telling, part.rules)
        if form is self.forms[level][0]:  # A submission that cannot be read is held once.
            rows |= level.marks["fault"].notna()
        return replace(part, columns=columns, rows=rows)


def _not_detailed(level: Level, part: Part, below: list[Level]) -> pd.Series:
    """Marks the rows that no repeat goes on from."""
    is_used = level.sheet.cells.index.isin(pd.concat([repeat.parent_rows for repeat in below]))
    keys = column(level.sheet, "key", "_index")
    return ~is_used & (~keys.isin(keys[is_used]) | (level.marks["fault"] == "two_contents"))


def _without_denied(level: Level, part: Part) -> Part:
    """A row with no date, whose `Any death?` is no or whose status is present, states nothing."""
    cells, denied = level.sheet.cells, pd.Series(False, level.sheet.cells.index)
    for header in (header for header in level.own if header not in part.read):
        ideas = said(header).ideas
        if ideas & _IDEAS_OF.get(part.form.name, set()):
            denied |= by_value(cells[header], is_ticked) == "no"
        elif ideas & {"status", "vital", "alive"}:
            denied |= by_value(cells[header], plain).isin(
                ["present", "presente", "alive", "resident", "vivant", "vivo"]
            )
    denied &= ~is_filled(level.sheet, part.headers_of(part.form.date or ""), part.rules)
    return replace(part, rows=~denied) if denied.any() and part.form.name in _IDEAS_OF else part


def _short(level: Level) -> str:
    return level.sheet.name.rpartition("/")[2].rpartition("[")[2].removesuffix("]")


def _repeats_name(level: Level) -> str:
    return PurePosixPath(_short(level)).stem.rpartition("-")[2]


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
        rows[[*filter(None, [form.date]), *form.subjects, "unread"]].isna().all(axis=1) & fault.isna()
    )
    rows["skipped"] |= (rows["review"] == "rejected") | (states_nothing & (not form.is_list))
    if form.name == "births":
        # A row exported twice is one foetus, not twins.
        keys = column(plan.sheet, "key").loc[rows.index] + rows["submission_version"]
        again = keys.duplicated() & keys.notna()
        rows["skipped"] |= again & rows["child_id"].isna() & fault.isna()
        if not part.has("child_id"):
            rows["skipped"] |= (
                rows[["outcome_date", "unread"]].isna().all(axis=1) & fault.isna() & plan.has_repeats
            )
            fault = fault.mask(fault.isna() & (rows["outcome"] == "live_birth"), "no_babies")
    clear_problems(rows, fault.notna())
    for case in fault.dropna().unique():
        hold(rows, fault == case, "submission", case=case, key=rows["submission"])
