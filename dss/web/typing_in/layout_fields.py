"""The fields on which a person says what a table's columns mean, and their answers."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from dss.api.catalogue import BY_FORM, READABLE, Answers, ColumnPlan, TablePlan, meanings_for
from dss.forms import DIRECTIONS, FORMS, OUTCOMES, YES_NO, Field
from dss.web.state import register
from dss.wording import screens as wording

SEVERAL, LEFT_OUT, AS_IT_IS, BLANK, SKIP_ROWS = "several", "skip", "as it is", "blank", "skip rows"
SPARE_CODES = 2
_GROUPS = {
    "whole": "The form's fields",
    "parts": "A part of a field",
    "further": "Another event in the same row",
}
_CONSTANTS = ("direction", "outcome", "result", "village", "census_date", "round", "worker")
Options = list[tuple[str, str]]


def event_options() -> Options:
    kinds = [(name, wording.FORM_NAMES[name]) for name, form in FORMS.items() if form.people]
    moves = [(f"migrations direction {each}", f"Move: {wording.choice(each).lower()}") for each in DIRECTIONS]
    births = [(f"births outcome {each}", wording.choice(each)) for each in OUTCOMES[:-1]]
    return [*kinds, *moves, *births, (LEFT_OUT, "Leave these rows out")]


@dataclass(frozen=True)
class ColumnFields:
    name: str
    plan: ColumnPlan
    table: TablePlan
    said: Answers

    @property
    def meaning(self) -> str:
        """The choice that stands. It is blank while a person has still to make it."""
        if self.plan.doubt:
            return ""
        said, read = self.said.columns.get(self.plan.header), self.plan.meanings
        if said and (said in BY_FORM or self.plan.header in self.said.in_ids):
            return said
        if len(read) == 1:
            return read[0]
        return next((name for name, fields in BY_FORM.items() if {*read} <= {*fields.values()}), AS_IT_IS)

    @property
    def groups(self) -> dict[str, Options]:
        offered = {_GROUPS[name]: own for name, own in meanings_for(self.table.form).items() if own}
        doubt, known = self.plan.doubt, {each for own in offered.values() for each in own}
        first = [
            *(doubt.answers if doubt else [each for each in self.plan.meanings if each not in known]),
            "extra",
        ]
        groups = {"": [] if self.meaning == AS_IT_IS else list(dict.fromkeys(first)), **offered}
        options = {name: [(each, wording.meaning(each)) for each in own] for name, own in groups.items()}
        if self.meaning == AS_IT_IS:
            options[""] = [
                (AS_IT_IS, "; ".join(map(wording.meaning, self.plan.meanings))),
                ("extra", wording.meaning("extra")),
            ]
        if skips := (doubt.skips if doubt else self.plan.skipped):
            options[""].append((SKIP_ROWS, f"Leave out the rows that say: {', '.join(skips)}"))
        return options

    @property
    def field(self) -> Field | None:
        """The form's field whose codes this column has."""
        parts = [each for each in self.plan.meanings[0].partition("=")[0].split(".") if each not in FORMS]
        forms = [READABLE[name] for name in (*self.table.forms, self.table.form or "census", *READABLE)]
        return next((form[parts[0]] for form in forms if parts[0] in form), None)

    @property
    def code_options(self) -> Options | None:
        """What each of its values can mean. Empty where that is typed, and None where it has no codes."""
        meaning, field = self.plan.meanings[0], self.field
        if self.plan.doubt or self.plan.others or self.meaning in BY_FORM:
            return None
        if meaning == "event":
            return event_options()
        last = meaning.rpartition(".")[2]
        if "=" in meaning or last in ("happened", "not_happened", "stillborn", "alive", "male", "female"):
            return [(each, wording.choice(each)) for each in YES_NO]
        if last == "unit":
            return [(each, wording.choice(each)) for each in ("years", "months", "weeks", "days")]
        if field and field.choices:
            return [
                *((each, wording.choice(each)) for each in field.choices),
                (BLANK, "Not known: leave it blank"),
            ]
        return [] if field and field.kind in ("category", "code") and field.name != "household" else None

    @property
    def can_begin_ids(self) -> bool:
        is_offered = not self.plan.is_joined and self.meaning in ("village", "household")
        return is_offered or self.plan.header in self.said.in_ids

    @property
    def is_read(self) -> bool:
        return self.table.is_read and not self.table.problem and self.meaning not in ("", "extra")

    @property
    def other_codes(self) -> list[tuple[str, str]]:
        """The codes that have been given for it, and that this file does not have."""
        codes = self.table.codes.get(self.field.name, {}) if self.field else {}
        return [(typed, means) for typed, means in codes.items() if typed not in dict(self.plan.values)]

    def code_of(self, typed: str, read: str | None) -> str:
        """The option that stands for one value."""
        if self.plan.meanings[0] == "event":
            event = self.table.events.get(typed)
            if event:
                return " ".join([event["form"], *(f"{k} {v}" for k, v in event.items() if k != "form")])
            form, _, more = (read or "").partition(" ")
            known = [
                value for value, _ in event_options() if value.startswith(form) and value.endswith(f" {more}")
            ]
            return known[0] if more and known else form
        said = self.table.codes.get(self.field.name if self.field else "", {}).get(typed)
        if self.code_options:
            return BLANK if said == "" else said or (read if read in dict(self.code_options) else None) or ""
        return said or ""


@dataclass(frozen=True)
class TableFields:
    name: str
    plan: TablePlan
    said: Answers

    @property
    def columns(self) -> list[ColumnFields]:
        return [
            ColumnFields(f"{self.name}c{n}", each, self.plan, self.said)
            for n, each in enumerate(self.plan.columns)
        ]

    @property
    def form(self) -> str:
        plan = self.plan
        if plan.form:
            return plan.form
        if (
            plan.is_read
            or any(each.meanings == ["event"] for each in plan.columns)
            or self.said.skip is False
        ):
            return SEVERAL
        return "" if plan.problem else LEFT_OUT

    @property
    def problem(self) -> str:
        """Why the table cannot be read yet, and what to do on this page."""
        if not self.form:
            return "dss cannot tell what each row of this table is. Choose that below, and go on."
        if self.form == SEVERAL and not any(each.meanings == ["event"] for each in self.plan.columns):
            return "Say which column has the kind of event, which the person, and which the date."
        return wording.plainly(self.plan.problem or "")

    @property
    def form_options(self) -> Options:
        forms = [(name, wording.FORM_NAMES[name]) for name in READABLE]
        return [*forms, (SEVERAL, "Several kinds of event"), (LEFT_OUT, "Leave this table out")]

    @property
    def constants(self) -> list[Field]:
        """The fields that no column gives, and that one value could."""
        if self.plan.form not in READABLE:
            return []
        given = {meaning.partition(".")[0] for each in self.plan.columns for meaning in each.meanings}
        fields = READABLE[self.plan.form].fields
        return [
            each
            for each in fields
            if each.name in self.plan.constants or (each.name in _CONSTANTS and each.name not in given)
        ]

    def initial(self) -> Iterator[tuple[str, str]]:
        yield f"{self.name}-form", self.form
        yield f"{self.name}-dates", self.plan.dates or ""
        yield f"{self.name}-header", str(self.said.header_row or "")
        yield f"{self.name}-joined", self.said.joined_by
        for each in self.constants:
            yield f"{self.name}-all-{each.name}", self.plan.constants.get(each.name, "")
        for column in self.columns:
            yield column.name, SKIP_ROWS if column.plan.skipped else column.meaning
            yield f"{column.name}-ids", "yes" if column.plan.header in self.said.in_ids else ""
            yield f"{column.name}-fill", "yes" if column.plan.fills_down else ""
            for place, (typed, read) in enumerate(
                column.plan.values if column.code_options is not None else ()
            ):
                yield f"{column.name}v{place}", column.code_of(typed, read)

    def answers(self, values: Mapping[str, str], changed: Mapping[str, str]) -> Answers:
        """What was said before, with what has been changed on the page."""
        said, name = self.said.copy(), self.name
        if f"{name}-header" in changed:
            row = changed[f"{name}-header"]
            return Answers(header_row=int(row) if row.isdecimal() and len(row) < 6 else None)
        if (form := changed.get(f"{name}-form")) is not None:
            return self._for_another_form(form, changed)
        if not self.plan.is_read:
            # Nothing shown has been settled, so all of it is the person's word.
            said.form, changed = self.plan.form, self._shown(lambda _: True) | dict(changed)
        if any(each.endswith("-ids") for each in changed):
            changed = self._shown(lambda meaning: meaning.endswith("_id")) | dict(changed)
        said.dates = changed.get(f"{name}-dates", said.dates) or None
        said.joined_by = values.get(f"{name}-joined", "")
        said.in_ids = [each.plan.header for each in self.columns if values.get(f"{each.name}-ids")]
        for each in self.constants:
            if (value := changed.get(f"{name}-all-{each.name}")) is not None:
                said.constants[each.name] = (
                    register().read_day(value).isoformat() if value and each.kind == "date" else value
                )
        said.constants = {field: value for field, value in said.constants.items() if value}
        for column in self.columns:
            _answer_for(column, said, values, changed)
        said.columns = {
            each.header: said.columns[each.header]
            for each in self.plan.columns
            if each.header in said.columns
        }
        return said

    def _shown(self, is_wanted: Callable[[str], bool]) -> dict[str, str]:
        """The meanings on the page. Those that a map joins are left to that map, which knows how."""
        own = (each for each in self.columns if each.meaning != "extra" and not each.plan.is_joined)
        return {each.name: each.meaning for each in own if is_wanted(each.meaning)}

    def _for_another_form(self, form: str, changed: Mapping[str, str]) -> Answers:
        """Earlier answers were about the other form. Those given with this one hold, if they fit it."""
        own = form if form in READABLE else None
        fitting = {each for group in meanings_for(own).values() for each in group}
        columns = {
            each.plan.header: changed[each.name] for each in self.columns if changed.get(each.name) in fitting
        }
        return Answers(
            own, form == LEFT_OUT if form else None, self.said.dates, self.said.header_row, columns
        )


def _answer_for(
    column: ColumnFields, said: Answers, values: Mapping[str, str], changed: Mapping[str, str]
) -> None:
    header, meaning = column.plan.header, changed.get(column.name)
    if f"{column.name}-fill" in changed:
        said.fill_down = [each for each in said.fill_down if each != header] + [header] * bool(
            changed[f"{column.name}-fill"]
        )
    if meaning == SKIP_ROWS:
        said.skip_rows[header] = list(column.plan.doubt.skips if column.plan.doubt else column.plan.skipped)
        said.columns[header] = "extra"
    elif meaning and meaning != AS_IT_IS:
        said.skip_rows.pop(header, None)
        said.columns[header] = meaning
    if meaning and meaning != column.meaning:
        return  # Its codes were shown for another meaning.
    codes = {
        typed: changed[name]
        for place, (typed, _) in enumerate(column.plan.values)
        if (name := f"{column.name}v{place}") in changed
    }
    for spare in range(SPARE_CODES):
        typed, means = (values.get(f"{column.name}s{spare}{part}", "").strip() for part in ("", "-means"))
        codes |= {typed: means} if typed and means else {}
    for typed, means in codes.items():
        if column.meaning == "event" and means:
            form, *pair = means.split()
            said.events[typed] = {"form": form, **dict(zip(pair[::2], pair[1::2], strict=False))}
        elif column.field and means:
            said.codes.setdefault(column.field.name, {})[typed] = "" if means == BLANK else means
        elif column.field:
            said.codes.get(column.field.name, {}).pop(typed, None)
