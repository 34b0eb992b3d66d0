"""Columns that give a row a further event, as a date of death does on a birth form."""

from collections import defaultdict
from dataclasses import replace
from functools import partial

import pandas as pd

from dss.errors import DssError
from dss.formats.cells.choices import choice_of, is_ticked
from dss.formats.columns.headers import Headers
from dss.formats.columns.mapping import Rules, columns_in
from dss.formats.columns.people import subjects_of
from dss.formats.columns.plan import Part, is_filled
from dss.formats.columns.targets import FLAGS, Target
from dss.formats.columns.words import said
from dss.formats.files.sheets import Sheet
from dss.formats.tables.joining import combined, given, says_it_happened
from dss.forms import FORMS, Form
from dss.frames import blank, by_value
from dss.lives.judging.repeats import UNIONS

_MOST_ANSWERS = 50


def with_other_forms(sheet: Sheet, headers: Headers, part: Part) -> list[Part]:
    """The part, and one for each further event. That has the rows in which its date is filled in."""
    columns = part.columns
    if headers.settled(part.form.name) is None:
        columns = columns | _flags(sheet, headers, part)
    added = {header: target for header, target in columns.items() if target.form not in ("", part.form.name)}
    own = {header: replace(target, form="") for header, target in columns.items() if header not in added}
    events: dict[Target, dict[str, Target]] = defaultdict(dict)
    for header, target in added.items():
        event = Target("", baby=target.baby, form=target.form, of_mother=target.of_mother)
        events[event][header] = Target(target.field, target.part, ticks=target.ticks)
    main = replace(part, columns=own, added=added)
    further = [_further(sheet, headers, main, event, own, len(events) > 1) for event, own in events.items()]
    if any(target.part in FLAGS for target in own.values()):
        main = replace(main, rows=_stating(sheet, main.form, own, main.rules, main.rows))
    return [main, *filter(None, further)]


def _flags(sheet: Sheet, headers: Headers, part: Part) -> dict[str, Target]:
    """The columns that say yes or no to a death, beside its date: `Died`, or `Alive`."""
    dates = {
        target
        for header, target in part.columns.items()
        if target.field == "death_date"
        and not target.part
        and not target.baby
        and not _says_yes_or_no(sheet, header)
    }
    found = {}
    for header in headers.names if dates and part.form.name in FORMS else ():
        words, target = said(header), part.columns.get(header)
        if words.unknown or not words.ideas or headers.mapped(header, part.form.name):
            continue
        ideas, of_mother = words.ideas - subjects_of(part.form.name) - {"mother"}, "mother" in words.ideas
        date = next((each for each in dates if each.of_mother == of_mother), None)
        # On the death form itself, any other such column raises a doubt.
        if date and (target in dates or (target is None and date.form)) and _says_yes_or_no(sheet, header):
            # On a birth form, a child who is not alive may have been stillborn.
            is_of_the_living = part.form.name != "births" or of_mother
            is_in_words = not any(map(is_ticked, sheet.values_of(header)))
            if ideas and ideas <= {"death", "deceased"}:
                found[header] = replace(date, part="happened")
            elif is_of_the_living and ideas == {"alive"}:
                found[header] = replace(date, part="not_happened")
            elif is_of_the_living and is_in_words and ideas and ideas <= {"status", "vital"}:
                found[header] = replace(date, part="happened")
    return found


def _says_yes_or_no(sheet: Sheet, header: str) -> bool:
    values = given(pd.Series(sheet.values_of(header, _MOST_ANSWERS), dtype="str"), None).dropna()
    return bool(len(values)) and all(is_ticked(each) or choice_of("died", each) for each in values)


def _stating(
    sheet: Sheet, form: Form, columns: dict[str, Target], rules: Rules, among: pd.Series | None
) -> pd.Series:
    """Marks the rows that have the event's date, or say that it happened."""
    flags = {header: target for header, target in columns.items() if target.part in FLAGS}
    dates = [header for header, target in columns.items() if target.field == form.date]
    rows = is_filled(sheet, [header for header in dates or columns if header not in flags], rules)
    for header, target in flags.items():
        cells = rules.decode(target.field, sheet.cells[header])
        rows |= says_it_happened(cells, target.part, rules.missing).isin(["yes", "?"])
    return rows if among is None else rows & among


def _further(
    sheet: Sheet, headers: Headers, main: Part, event: Target, columns: dict[str, Target], has_fellows: bool
) -> Part | None:
    form, rules = FORMS[event.form], headers.rules(event.form)
    combine = {
        name.removeprefix(f"{form.name}."): parts
        for name, parts in headers.rules(main.form.name).combine.items()
        if name.startswith(f"{form.name}.") and all(map(headers.find, columns_in(parts)))
    }
    rows = _stating(sheet, form, columns, rules, main.rows)
    named = {target.field for target in columns.values()} | combine.keys()
    people = _people(sheet, main, event, named, has_fellows) if form.people else {}
    if form.people and not named & set(form.people):
        if form.date not in named:
            return None
        if not people:
            _refuse_if_mapped(sheet, headers, main, form, columns)
            return None
    combining = {
        headers.find(each) or each: Target(name, "combined")
        for name, parts in combine.items()
        for each in columns_in(parts)
    }
    constants = {name: value for name, value in rules.constants.items() if name in form}
    fixed: dict[str, str | pd.Series] = {**constants, **people}
    return Part(form, combining | columns, replace(rules, combine=combine), fixed, rows, is_added=True)


def _refuse_if_mapped(
    sheet: Sheet, headers: Headers, main: Part, form: Form, columns: dict[str, Target]
) -> None:
    """An event that a person has asked for must not be left out."""
    for header in columns:
        if headers.mapped(header, main.form.name) and main.form.name in UNIONS:
            raise DssError(
                f"{sheet.name}: the map makes '{header}' a {form.noun}, but does not say whose. Name the "
                f'column of ids under [combine], as in: "{form.name}.{form.people[0]}" = ["COLUMN"]'
            )


def _people(
    sheet: Sheet, main: Part, event: Target, named: set[str], has_fellows: bool
) -> dict[str, pd.Series]:
    """Those whom the further event is about, where none of its own columns says."""
    form, found = FORMS[event.form], dict[str, pd.Series | None]()
    if form.name in UNIONS and main.form.name in UNIONS:
        for role, own in zip(form.people, main.form.people, strict=True):
            found[role] = _cells(sheet, main, own)
        found["marriage_date"] = _cells(sheet, main, "marriage_date")
    elif (person := _whose(sheet, main, event, has_fellows)) is None:
        return {}
    elif form.name not in UNIONS:
        found["person_id" if "person_id" in form else "mother_id"] = person
    elif named & set(form.people):
        found = dict.fromkeys(form.people, person)
    else:
        found = dict(_by_sex(sheet, main, form, person))
    return {name: cells for name, cells in found.items() if cells is not None and name not in named}


def _by_sex(sheet: Sheet, main: Part, form: Form, person: pd.Series) -> dict[str, pd.Series]:
    sex, spouse = (
        blank(person.index) if (cells := _cells(sheet, main, name)) is None else cells
        for name in ("sex", "spouse_id")
    )
    sex = by_value(sex, partial(choice_of, "sex"))
    woman, man = form.people
    return {
        woman: person.where(sex == "female", spouse.where(sex == "male")),
        man: person.where(sex == "male", spouse.where(sex == "female")),
    }


def _cells(sheet: Sheet, part: Part, name: str, baby: int = 1) -> pd.Series | None:
    """What the part reads as this field, if it has it whole."""
    if name in part.rules.combine and baby == 1:
        cells = combined(sheet, part.form[name], part.rules.combine[name], part.rules.missing)
        return part.rules.decode(name, cells)
    for header, target in part.columns.items():
        if target == Target(name, baby=target.baby) and (target.baby or 1) == baby:
            return part.rules.decode(name, sheet.cells[header])
    fixed = part.fixed.get(name) if baby == 1 else None
    return None if fixed is None else pd.Series(fixed, sheet.cells.index, dtype="str")


def _whose(sheet: Sheet, part: Part, event: Target, has_fellows: bool) -> pd.Series | None:
    """The id for a further event. Of twins side by side it is blank, unless the column says which."""
    is_the_mothers = event.of_mother or part.form.name == "pregnancy_reports"
    name = "mother_id" if is_the_mothers else "child_id" if part.form.name == "births" else "person_id"
    person = _cells(sheet, part, name, event.baby or 1)
    if person is None or event.baby or has_fellows:
        return person
    for header, target in part.columns.items():
        if target == Target(name, baby=target.baby) and target.baby > 1:
            person = person.mask(given(sheet.cells[header], part.rules.missing, "id").notna())
    return person
