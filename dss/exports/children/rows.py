"""A row for each child born in the site, ready for a survival model."""

from typing import Any

import numpy as np
import pandas as pd

from dss.exports.children.birth_histories import BirthHistories
from dss.exports.children.columns import ABOUT, COLUMNS
from dss.exports.children.follow_up import FollowUp, survival
from dss.exports.codebook import Sheet, of_characteristic
from dss.exports.columns import with_detail
from dss.exports.episodes import as_dates
from dss.exports.privacy import Privacy
from dss.forms import REVEALING
from dss.frames import position, take_or
from dss.methods.days import YEAR, Array, completed_years
from dss.register.erasing.mentions import MARK
from dss.reports.counting.cells.grid import Grid, Request
from dss.reports.counting.facts import events
from dss.reports.counting.facts.characteristics import OF_MOTHER, characteristic, dimensions_of, scopes
from dss.reports.counting.facts.compounds import numbered_compounds
from dss.reports.counting.snapshot import Snapshot
from dss.wording.phrases import counted

_AT_THE_BIRTH = "It is the value on the day of the birth, and never a later one."


def children(snapshot: Snapshot, asked: Request, privacy: Privacy) -> tuple[Sheet, list[str]]:
    """The period and the places choose the births. Each child is then followed in the whole site."""
    grid, followed = Grid(snapshot, asked), FollowUp(snapshot)
    stay = grid.select(events.entries(snapshot, "birth"))["residency"]
    rows = pd.DataFrame(
        _child(snapshot, stay, privacy.names)
        | _follow_up(snapshot, stay, followed)
        | _birth(snapshot, stay, followed)
        | _parents(snapshot, stay)
    )
    notes = [*_selection_notes(grid), *_follow_up_notes(snapshot, stay, rows)]

    own = _characteristics(snapshot, stay)
    if "compound" not in own:
        rows["compound"] = numbered_compounds(snapshot).codes_of(events.home_of(snapshot, stay))
    rows = rows.assign(**privacy.applied(rows[[name for name in rows if name in REVEALING]]))
    own = privacy.applied(own)
    declared = dict(COLUMNS)
    for name in own:
        # A site may record a birth_order of its own, which must not pass for ours.
        header = f"stated_{name}" if name in rows else name
        rows[header] = own[name]
        declared[header] = with_detail(of_characteristic(snapshot, name), _AT_THE_BIRTH)
    if privacy.pseudonymise:
        rows = rows.sort_values("person_id", ignore_index=True)
    return Sheet("children", ABOUT, rows, declared), notes


def _child(snapshot: Snapshot, stay: Array, with_name: bool) -> dict[str, Any]:
    homes = snapshot.residencies
    child = homes.person[stay]
    name = {"name": _of_people(snapshot, "name", child)} if with_name else {}
    return {
        "person_id": homes.ids.array.take(child),
        **name,
        "sex": _known(homes.column("sex").take(stay)),
        "birth_date": as_dates(homes.born[stay]),
        "birth_precision": _of_people(snapshot, "birth_precision", child),
        "village": homes.column("village").array.take(stay),
        "area": _known(snapshot.villages["area"].take(homes.village[stay])),
        "household": homes.column("household").array.take(stay),
    }


def _follow_up(snapshot: Snapshot, stay: Array, followed: FollowUp) -> dict[str, Any]:
    """From the birth to the first break."""
    homes, stretch = snapshot.residencies, followed.of_residency[stay]
    last = followed.last_residency[stretch]
    born, start = homes.born[stay], homes.start[stay]
    end = np.minimum(followed.end[stretch], snapshot.surveillance.end)

    end_event = homes.column("end_event").take(last).reset_index(drop=True)
    end_event = end_event.mask(np.isin(last, events.at_coverage(snapshot, "end")["residency"]), "exit")
    end_event = end_event.mask(end == snapshot.surveillance.end, "ongoing")
    died = (end_event == "death").to_numpy()

    deaths = events.deaths(snapshot)
    forms = snapshot.facts("deaths", "person_id", "date_precision")
    form = np.where(died, position(homes.column("person_id").take(stay), forms["person_id"]), -1)
    return {
        "start_date": as_dates(start),
        "end_date": as_dates(end),
        "end_event": end_event,
        "died": died.astype("int8"),
        "cause": pd.Series(deaths["cause"], deaths["residency"]).reindex(last).where(died).array,
        "death_precision": forms["date_precision"].fillna("day").array.take(form, allow_fill=True),
        "entry_age": (start - born) / YEAR,
        # stset and Surv would drop a child who dies on the day of birth.
        "exit_age": (np.maximum(end, start + 0.5) - born) / YEAR,
        "person_days": followed.days[stretch],
    }


def _birth(snapshot: Snapshot, stay: Array, followed: FollowUp) -> dict[str, Any]:
    """What follows from the birth form, and from the mother's other births."""
    born, ended = events.live_births(snapshot), events.pregnancies(snapshot)
    form = position(snapshot.residencies.column("person_id").take(stay), pd.Series(born["child_id"]))
    pregnancy = born["pregnancy"][form]
    elder_twins = form - np.searchsorted(born["pregnancy"], pregnancy)
    histories = BirthHistories(snapshot, followed)
    # It is by their mother that twins are known.
    plurality = np.where(born["mother"][form] >= 0, ended["plurality"][pregnancy], np.nan)
    return {
        "birth_order": _whole(histories.earlier_births[pregnancy] + elder_twins + 1),
        "preceding_interval_days": _whole(histories.interval[pregnancy]),
        "plurality": _whole(plurality),
        "previous_pregnancies": _whole(ended["previous_pregnancies"][pregnancy]),
        "living_children": _whole(ended["living_children"][pregnancy]),
    }


def _parents(snapshot: Snapshot, stay: Array) -> dict[str, Any]:
    homes = snapshot.residencies
    child, (died, alive_until) = homes.person[stay], survival(snapshot)
    mother = events.mothers(snapshot)[child]
    father_id = _of_people(snapshot, "father_id", child)
    father = homes.of(pd.Series(father_id))
    mother_age = completed_years(homes.born[homes.first[mother]], homes.start[stay])
    return {
        "mother_id": _of_people(snapshot, "mother_id", child),
        "mother_age": _whole(np.where(mother >= 0, mother_age, np.nan)),
        "mother_birth_precision": _of_people(snapshot, "birth_precision", mother),
        "mother_death_date": _dates_of(mother, died),
        "mother_death_precision": _death_precision(snapshot, mother, died),
        "mother_alive_until": _dates_of(mother, alive_until),
        "father_id": father_id,
        "father_death_date": _dates_of(father, died),
        "father_death_precision": _death_precision(snapshot, father, died),
        "father_alive_until": _dates_of(father, alive_until),
    }


def _death_precision(snapshot: Snapshot, person: Array, died: Array) -> Any:
    forms = snapshot.facts("deaths", "person_id", "date_precision")
    precision = forms["date_precision"].fillna("day").set_axis(snapshot.residencies.of(forms["person_id"]))
    return precision.reindex(np.where(np.isnan(take_or(died, person, np.nan)), -1, person)).array


def _characteristics(snapshot: Snapshot, stay: Array) -> pd.DataFrame:
    """At the birth: the mother's, and the child's, which are its birth form's or else its household's."""
    child, day = snapshot.residencies.person[stay], snapshot.residencies.start[stay]
    described, columns = scopes(snapshot), {}
    for name in dimensions_of(snapshot):
        scope = described.get(name) or described[name.removeprefix(OF_MOTHER)]
        # A place of death is nobody's at a birth, and a place of delivery is not the mother's.
        if not (scope.of_people or (name in described and "births" in scope.forms)):
            continue
        each = characteristic(snapshot, name)
        values = pd.array([None if value == MARK else value for value in each.values], "str")
        columns[name] = values.take(each.on(child, day), allow_fill=True)
    return pd.DataFrame(columns, pd.RangeIndex(len(stay)))


def _selection_notes(grid: Grid) -> list[str]:
    """Of the registered births that were asked for, and that no table counts."""
    snapshot, period = grid.snapshot, grid.request.period
    born = events.entries(snapshot, "birth")
    born = born.where(grid.place(born) >= 0)
    if period:
        born = born.where((born["day"] >= period.start) & (born["day"] < period.end))
    # Follow-up runs to the end of surveillance, so what is assumed of that matters to any period.
    said = dict.fromkeys([*grid.notes, *Grid(snapshot, Request()).notes])
    notes = [f"Note: {note}." for note in said]
    if left_out := len(born["day"]) - len(grid.select(born)["day"]):
        notes.append(
            f"Left out, as in the tables: {counted(left_out, 'birth')} outside the village's coverage, or "
            "after the end of surveillance."
        )
    return notes


def _follow_up_notes(snapshot: Snapshot, stay: Array, rows: pd.DataFrame) -> list[str]:
    """Of these children's deaths that the tables count, and the file does not."""
    person = snapshot.residencies.person
    deaths = Grid(snapshot, Request()).select(events.deaths(snapshot))
    later = np.isin(person[stay], person[deaths["residency"]]).sum() - rows["died"].sum()
    if not later:
        return []
    return [
        f"The tables count {counted(int(later), 'more death')} of these children. A child's row ends at the "
        "first break in follow-up, so it has no death after a return. The episodes have those too."
    ]


def _of_people(snapshot: Snapshot, column: str, person: Array) -> Any:
    return snapshot.derived("people", column)[column].array.take(person, allow_fill=True)


def _known(texts: pd.Series) -> Any:
    return texts.mask(texts == "unknown").array


def _whole(numbers: Array) -> Any:
    return pd.Series(numbers, dtype=float).astype("Int64").array


def _dates_of(person: Array, days: Array) -> Array:
    """Each person's day as a date. It is blank for someone who has none, or is not in the register."""
    days = take_or(days.astype(float), person, np.nan)
    return np.where(np.isnan(days), np.datetime64("NaT"), as_dates(np.nan_to_num(days)))
