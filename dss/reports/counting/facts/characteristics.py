"""What a site records of its people, such as education or wealth, as it changes through their lives."""

import json
import re
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from dss.errors import DssError
from dss.formats.cells.missing import is_missing
from dss.formats.site_lists import is_column_of, read_order
from dss.forms import FORMS, Form
from dss.frames import by_value, stack, take_or
from dss.methods.days import Array, latest_spell, person_day
from dss.reports.counting.facts.events import mothers
from dss.reports.counting.snapshot import Snapshot

OF_MOTHER = "mother_"
MOST_VALUES = 200
_PERSONAL = {"census": "person_id", "migrations": "person_id", "births": "child_id"}
_FORMS = ("census", "visits", "births", "deaths", "migrations")


@dataclass(frozen=True)
class Characteristic:
    """Each change of value, in order of person and day. `code` is a place in `values`, or -1 for unknown."""

    values: tuple[str, ...]
    person: Array
    day: Array
    code: Array

    def on(self, person: Array, day: Array) -> Array:
        return take_or(self.code, latest_spell(self.person, self.day, person, day), -1)

    def labels(self, codes: Array) -> pd.Categorical:
        return pd.Categorical.from_codes(codes, self.values)


@dataclass(frozen=True)
class Scope:
    """What one of the site's characteristics describes."""

    of_people: bool
    """If not, it describes only events, as the place of a delivery or of a death does."""
    forms: tuple[str, ...]
    """Those that give it a value, among census, visits, births, deaths and migrations."""
    stays: bool
    """Whether a person has it from then on. An event's does if it is on birth or arrival forms."""


@dataclass(frozen=True)
class EventValues:
    """A characteristic as birth, death and migration forms give it."""

    values: tuple[str, ...]
    codes: dict[str, Array]
    """For each row of each form that gives it: a place in `values`, or -1 for unknown."""


def own_names(snapshot: Snapshot) -> list[str]:
    return [name for name in snapshot.settings["characteristics"].split(",") if name]


def dimensions_of(snapshot: Snapshot) -> list[str]:
    names = own_names(snapshot)
    return list(
        dict.fromkeys([*names, *(OF_MOTHER + name for name in names if not name.startswith(OF_MOTHER))])
    )


def scopes(snapshot: Snapshot) -> dict[str, Scope]:
    """For each of the site's characteristics: whether it describes people or only events, and which forms."""
    return {name: scope_of(snapshot, name) for name in own_names(snapshot)}


def scope_of(snapshot: Snapshot, name: str) -> Scope:
    """It describes people if a census or a visit gives it, or if both ways into the site do.

    So does one that no form gives yet.
    """

    def find() -> Scope:
        given = {form: _values(snapshot, FORMS[form], name).notna() for form in _FORMS}
        forms = tuple(form for form, rows in given.items() if rows.any())
        at_birth = "births" in forms
        on_arrival = "migrations" in forms and bool(
            (snapshot.facts("migrations", "direction")["direction"][given["migrations"]] != "out").any()
        )
        of_people = not forms or "census" in forms or "visits" in forms or (at_birth and on_arrival)
        return Scope(of_people, forms, stays=of_people or at_birth or on_arrival)

    return snapshot.once(("scope", name), find)


def event_values(snapshot: Snapshot, name: str) -> EventValues:
    """The values of a characteristic that describes only events. A stillbirth or a departure has one too."""

    def read() -> EventValues:
        typed = typed_on_events(snapshot, name)
        stated = pd.concat(typed.values(), ignore_index=True)
        values, known = _coded(name, stated.dropna())
        codes = np.full(len(stated), -1)
        codes[stated.notna()] = known
        values, codes = _in_order(snapshot, name, values, codes)
        of_each = np.split(codes, np.cumsum([len(each) for each in typed.values()])[:-1])
        return EventValues(values, dict(zip(typed, of_each, strict=True)))

    return snapshot.once(("event values", name), read)


def typed_on_events(snapshot: Snapshot, name: str) -> dict[str, pd.Series]:
    """Each form's column, as it was typed, of a characteristic that describes only events."""
    scope = scope_of(snapshot, name)
    return {} if scope.of_people else {form: _values(snapshot, FORMS[form], name) for form in scope.forms}


def characteristic(snapshot: Snapshot, name: str, of_mothers: bool = False) -> Characteristic:
    """In a table `of_mothers`, each person counted is a mother, so mother_education is her own."""
    if name in own_names(snapshot):
        return snapshot.once(("characteristic", name), lambda: _own(snapshot, name))
    hers = characteristic(snapshot, name.removeprefix(OF_MOTHER))
    return (
        hers if of_mothers else snapshot.once(("characteristic", name), lambda: _of_mothers(snapshot, hers))
    )


def _runs(first: Array, last: Array) -> tuple[Array, Array]:
    """For ranges [first, last): the range of each of their places, and those places."""
    counts = np.maximum(last - first, 0)
    which = np.repeat(np.arange(len(first)), counts)
    return which, np.arange(len(which)) - np.repeat(np.cumsum(counts) - counts - first, counts)


def pieces(changes: Characteristic, person: Array, start: Array, end: Array) -> tuple[Array, Array, Array]:
    """Spells cut where the value changes: the spell of each piece, its start and its end."""
    keys = person_day(changes.person, changes.day)
    first = np.searchsorted(keys, person_day(person, start), side="right")
    last = np.maximum(np.searchsorted(keys, person_day(person, end)), first)
    spell, change = _runs(first - 1, last)
    begins = np.where(change < first[spell], start[spell], take_or(changes.day, change, 0))
    return spell, begins, np.where(change == last[spell] - 1, end[spell], np.roll(begins, -1))


def _of_mothers(snapshot: Snapshot, hers: Characteristic) -> Characteristic:
    mother = mothers(snapshot)
    child, change = _runs(*(np.searchsorted(hers.person, mother, side=side) for side in ("left", "right")))
    return replace(hers, person=child, day=hers.day[change], code=hers.code[change])


def _in_extra(name: str, extra: str) -> str | None:
    return next((text for header, text in json.loads(extra).items() if is_column_of(name, header)), None)


def _values(snapshot: Snapshot, form: Form, name: str) -> pd.Series:
    """Each row's value. A column such as compound may be among the extra ones of some rows."""
    return snapshot.once(("values", form.name, name), lambda: _read_values(snapshot, form, name))


def _read_values(snapshot: Snapshot, form: Form, name: str) -> pd.Series:
    parts = []
    if name in form:
        own = snapshot.facts(form.name, name)[name]
        parts.append(own if own.dtype == "str" else own.astype("Int64").astype("str"))
        if name not in form.aside:
            return parts[0]
    parts.append(by_value(snapshot.facts(form.name, "extra")["extra"], partial(_in_extra, name)))
    values = parts[0].fillna(parts[-1])
    return values.mask(is_missing(values, "category"))


def _stated(snapshot: Snapshot, form: str, name: str, *columns: str) -> pd.DataFrame:
    """The rows of a form that give a value: `day`, `value`, and these columns."""
    values = _values(snapshot, FORMS[form], name)
    if values.isna().all():
        return pd.DataFrame(columns=[*columns, "value"], dtype="str").assign(day=0)
    rows = snapshot.facts(form, *columns).assign(value=values)
    return rows.assign(day=snapshot.facts(form, FORMS[form].names[0]).iloc[:, 0].astype(int))[values.notna()]


def _own(snapshot: Snapshot, name: str) -> Characteristic:
    homes, parts = snapshot.residencies, []
    for form, who in _PERSONAL.items():
        rows = _stated(snapshot, form, name, who, *["direction"] * (form == "migrations"))
        rows = rows[rows["direction"] != "out"] if form == "migrations" else rows
        parts.append(rows[["day", "value"]].assign(person=homes.of(rows[who])).query("person >= 0"))
    personal, visits = stack(parts), _stated(snapshot, "visits", name, "village", "household")
    values, codes = _coded(name, pd.concat([personal["value"], visits["value"]], ignore_index=True))
    of_homes = _through_households(snapshot, visits.assign(code=codes[len(personal) :]))
    own = (personal["person"].to_numpy(), personal["day"].to_numpy(), codes[: len(personal)])
    person, day, code = (np.concatenate(pair).astype(np.int32) for pair in zip(of_homes, own, strict=True))
    # On one day, a person's own form outranks the household's.
    moment = person_day(person, day)
    order = np.lexsort((code, np.arange(len(code)) >= len(of_homes[0]), moment))
    order = order[np.diff(moment[order], append=-1) != 0]
    order = order[(np.diff(person[order], prepend=-1) != 0) | (np.diff(code[order], prepend=0) != 0)]
    # Only now, since the site's order must not decide between two values of one day.
    values, code = _in_order(snapshot, name, values, code[order])
    return Characteristic(values, person[order], day[order], code)


def _through_households(snapshot: Snapshot, visits: pd.DataFrame) -> tuple[Array, Array, Array]:
    """Person, day and code. Whoever is born or moves into a household takes the value that it last had.

    Otherwise the babies who die before the next visit would all be unknown.
    """
    if visits.empty:
        return np.arange(0), np.arange(0), np.arange(0)
    homes, home = snapshot.residencies, snapshot.households.of_residency
    visits = visits.assign(home=snapshot.households.of(visits)).query("home >= 0")
    visits = visits.sort_values(["home", "day", "code"]).drop_duplicates(["home", "day"], keep="last")
    visited, day, code = (visits[name].to_numpy() for name in ("home", "day", "code"))
    keys, before = person_day(visited, day), latest_spell(visited, day, home, homes.start)
    after = np.searchsorted(keys, person_day(home, homes.start), side="right")
    last = np.maximum(np.searchsorted(keys, person_day(home, homes.end)), after)
    stay, visit = _runs(np.where(before >= 0, before, after), last)
    return homes.person[stay], np.maximum(day[visit], homes.start[stay]), code[visit]


def _coded(name: str, texts: pd.Series) -> tuple[tuple[str, ...], Array]:
    """Spellings that differ only in case or spacing are one, under the commonest. Numbers go by size."""
    counts = texts.value_counts()
    spelling: dict[str, str] = {}
    for text in sorted(counts.index, key=lambda text: (-counts[text], text)):
        spelling.setdefault(_folded(text), text)
    spelling.pop("unknown", None)
    if len(spelling) > MOST_VALUES:
        raise DssError(
            f"The characteristic {name} has {len(spelling):,} values, and a table can take {MOST_VALUES}. "
            "Record it in groups, such as fifths of wealth."
        )
    order = sorted(spelling, key=lambda text: (0, float(text), "") if _is_number(text) else (1, 0.0, text))
    place = {folded: number for number, folded in enumerate(order)}
    codes = by_value(texts, lambda text: place.get(_folded(text), -1), float)
    return tuple(spelling[each] for each in order), codes.to_numpy(int)


def _in_order(
    snapshot: Snapshot, name: str, values: tuple[str, ...], codes: Array
) -> tuple[tuple[str, ...], Array]:
    """The values that the site's order lists, and then the others; and the codes that they then have."""
    orders = read_order(snapshot.settings["order"])
    listed = [_folded(value) for value in orders.get(name) or orders.get(OF_MOTHER + name, [])]

    def rank(place: int) -> tuple[int, list[tuple[str, float]]]:
        text = _folded(values[place])
        return listed.index(text) if text in listed else len(listed), by_its_numbers(text)

    order = sorted(range(len(values)), key=rank)
    new_code = np.append(np.argsort(order), -1).astype(codes.dtype)
    return tuple(values[place] for place in order), new_code[codes]


def by_its_numbers(text: str) -> list[tuple[str, float]]:
    """A key by which 5-9 comes before 10-14, and Q2 before Q10."""
    if _is_number(text):
        return [("", float(text))]
    parts = re.findall(r"([^0-9]*)([0-9]+(?:\.[0-9]+)?)?", text)
    return [(words, float(number or -1)) for words, number in parts if words or number]


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", text))


def _folded(text: str) -> str:
    text = " ".join(text.split()).casefold()
    return text.removesuffix(".0") if _is_number(text) else text
