"""What a site records of its people, such as education or wealth, as it changes through their lives."""

import json
import re
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from dss.errors import DssError
from dss.formats.cells.missing import is_missing
from dss.formats.site_lists import is_column_of
from dss.forms import FORMS, Form
from dss.frames import by_value, stack, take_or
from dss.methods.days import Array, latest_spell, person_day
from dss.reports.counting.facts.events import mothers
from dss.reports.counting.snapshot import Snapshot

OF_MOTHER = "mother_"
MOST_VALUES = 200
_PERSONAL = {"census": "person_id", "migrations": "person_id", "births": "child_id"}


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


def own_names(snapshot: Snapshot) -> list[str]:
    return [name for name in snapshot.settings["characteristics"].split(",") if name]


def dimensions_of(snapshot: Snapshot) -> list[str]:
    names = own_names(snapshot)
    return list(
        dict.fromkeys([*names, *(OF_MOTHER + name for name in names if not name.startswith(OF_MOTHER))])
    )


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
    return Characteristic(values, person[order], day[order], code[order])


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


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", text))


def _folded(text: str) -> str:
    text = " ".join(text.split()).casefold()
    return text.removesuffix(".0") if _is_number(text) else text
