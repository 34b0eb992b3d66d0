"""One id column for every kind of event: whose id it is on a birth, a marriage or a divorce."""

from dataclasses import replace
from functools import partial

import pandas as pd

from dss.errors import DssError
from dss.formats.cells.choices import choice_of
from dss.formats.columns.headers import Headers, listed
from dss.formats.columns.plan import Part, plan_part
from dss.formats.columns.targets import EXTRA, Target
from dss.formats.columns.words import said
from dss.formats.files.sheets import Sheet
from dss.formats.tables.joining import combined
from dss.forms import FORMS
from dss.frames import blank, by_value
from dss.lives.judging.repeats import UNIONS


def with_roles(sheet: Sheet, headers: Headers, part: Part) -> Part:
    """For a register of all events, whose one id is a birth's child and a loss's mother."""
    if part.form.name == "births":
        return _with_mothers(sheet, _Subject(sheet, headers), part)
    part = with_partners(sheet, headers, part)
    if part.form.name in UNIONS and not any(map(part.has, part.form.people)):
        name, woman = part.form.name, part.form.people[0]
        unread = [header for header in headers.names if header not in part.read]
        raise DssError(
            f"{sheet.name} has {name}, but does not say who is the {woman.removesuffix('_id')}. The columns "
            f"left to choose from are {listed(unread) or 'none'}. Say in a map, under [{name}.columns], "
            f'which is "{woman}" and which is "{part.form.people[1]}". Or give the table a column of sex.'
        )
    return part


def with_partners(sheet: Sheet, headers: Headers, part: Part) -> Part:
    """A person and a spouse are the bride and the groom, or the other way round, by the person's sex."""
    if part.form.name not in UNIONS or any(map(part.has, part.form.people)):
        return part
    subject = _Subject(sheet, headers)
    if not (subject.part.has("person_id") and subject.part.has("sex")):
        return part
    sex = by_value(subject.read("sex"), partial(choice_of, "sex"))
    pairs = {"id": (subject.read("person_id"), subject.read("spouse_id"))}
    pairs["age"] = (subject.read("age"), subject.read_words({"spouse", "age"}))
    fixed = {}
    for role, own_sex, other_sex in zip(
        part.form.people, ("female", "male"), ("male", "female"), strict=True
    ):
        for kind, (own, spouses) in pairs.items():
            fixed[role.replace("_id", f"_{kind}")] = own.where(
                sex == own_sex, spouses.where(sex == other_sex)
            )
    return subject.given_to(part, fixed)


def _with_mothers(sheet: Sheet, subject: "_Subject", part: Part) -> Part:
    if not subject.part.has("person_id") or all(map(part.has, part.form.people)):
        return part
    person = subject.read("person_id")
    if part.has("child_id"):
        return subject.given_to(part, {"mother_id": person})
    outcome = pd.Series(part.fixed.get("outcome"), sheet.cells.index, dtype="str")
    for header in part.headers_of("outcome"):
        outcome = part.rules.decode("outcome", sheet.cells[header]).fillna(outcome)
    is_live = by_value(outcome, partial(choice_of, "outcome")).fillna("live_birth") == "live_birth"
    return subject.given_to(part, {"child_id": person.where(is_live), "mother_id": person.mask(is_live)})


class _Subject:
    """The table's columns as a census would read them, and which of them have been used."""

    def __init__(self, sheet: Sheet, headers: Headers) -> None:
        self.sheet, self.part = sheet, plan_part(sheet, headers, FORMS["census"])
        self.used: dict[str, Target] = {}

    def read(self, name: str) -> pd.Series:
        rules, joining = self.part.rules, Target(name, "combined")
        if name in rules.combine:
            self.used |= {each: joining for each, target in self.part.columns.items() if target == joining}
            return rules.decode(
                name, combined(self.sheet, self.part.form[name], rules.combine[name], rules.missing)
            )
        return self._first(
            [each for each, target in self.part.columns.items() if target == Target(name)], name
        )

    def read_words(self, ideas: set[str]) -> pd.Series:
        return self._first([each for each in self.sheet.headers if said(each).ideas == ideas], "age")

    def _first(self, headers: list[str], name: str) -> pd.Series:
        if not headers:
            return blank(self.sheet.cells.index)
        self.used[headers[0]] = Target(name, "combined")
        return self.part.rules.decode(name, self.sheet.cells[headers[0]])

    def given_to(self, part: Part, fixed: dict[str, pd.Series]) -> Part:
        columns = {
            header: target
            for header, target in part.columns.items()
            if target != EXTRA or header not in self.used
        }
        return replace(
            part, columns=self.used | columns, fixed={**part.fixed, **fixed}, subject=self.part.columns
        )
