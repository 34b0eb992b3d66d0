"""The data-quality report: records that are stored but unlikely, and gaps by village."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd

from dss.forms import FORMS, STATUSES
from dss.frames import index_in, position, take_or, words
from dss.lives.form_rows import date_column, is_estimated
from dss.lives.marital import DIVORCED, MARRIED, SINGLE, WIDOWED
from dss.lives.records import main_person
from dss.lives.timeline import FEMALE, MALE
from dss.methods.days import NEVER, Array, completed_years, first_of, iso, month_of
from dss.methods.heaping import whipple
from dss.models.database import Database
from dss.progress import Progress, with_share
from dss.register.maintenance.integrity import ADVICE, content_faults, structure_faults
from dss.reports.counting.facts import events
from dss.reports.counting.facts.events import Events
from dss.reports.counting.facts.uncovered import uncovered_events
from dss.reports.counting.reading_ahead import CHECK, snapshot_of
from dss.reports.counting.snapshot import Snapshot
from dss.reports.counting.state.coverage import rows_from
from dss.review import fieldwork
from dss.review.descriptions import coded_ages, described_otherwise
from dss.review.duplicates import probable_duplicates
from dss.review.parents import impossible_parents
from dss.review.said_twice import said_twice

COLUMNS = ["check", "village", "person_id", "value", "message"]
FEWEST_FOR_HEAPING = 50
_WHIPPLE = {
    105: "highly accurate",
    110: "fairly accurate",
    125: "approximate",
    175: "rough",
    501: "very rough",
}
"""The United Nations' scale: each word holds below its index."""
Findings = Iterator[pd.DataFrame]


def check(database: Database, progress: Progress) -> pd.DataFrame:
    """SQLite's own checks take as long as all of ours, so they have a connection to themselves."""

    def structure() -> list[str]:
        with database.reading() as connection:
            return structure_faults(connection)

    with ThreadPoolExecutor(1) as worker:
        damage = worker.submit(structure)
        try:
            with snapshot_of(database, None, CHECK) as snapshot:
                found = findings(snapshot, progress)
        except Exception:
            # A damaged file can give rows that nothing expects, and the damage is what to report.
            if not damage.result():
                raise
        progress("Checking the file itself")
        return _in_order([_faults(damage.result())]) if damage.result() else found


def _in_order(found: list[pd.DataFrame]) -> pd.DataFrame:
    rows = pd.concat(
        [
            part.reindex(columns=COLUMNS).astype(dict.fromkeys(COLUMNS, "str") | {"value": float})
            for part in found
        ]
    )
    return rows.sort_values([*COLUMNS[:3], "message"], ignore_index=True)


def _faults(faults: list[str]) -> pd.DataFrame:
    return pd.DataFrame({"check": "integrity", "message": [f"{fault}. {ADVICE}" for fault in faults]})


def findings(snapshot: Snapshot, progress: Progress) -> pd.DataFrame:
    progress("Deriving everyone again")
    found = [_faults(content_faults(snapshot.facts, int(snapshot.settings["shortest_absence"])))]
    if not found[0].empty or not len(snapshot.residencies.start):
        return _in_order(found)
    searches = (
        _lone_events,
        _uncovered,
        _ages,
        _close_births,
        _statuses,
        _found_elsewhere,
        _remarks,
        _duplicates,
        _said_twice,
        _parents,
        _descriptions,
        _estimated_events,
        _by_village,
        fieldwork.absences,
        fieldwork.born_during_absences,
        fieldwork.late_pregnancy_reports,
        fieldwork.household_spellings,
        fieldwork.moves_from_elsewhere,
        fieldwork.children_left_alone,
        fieldwork.heads,
        fieldwork.visits,
    )
    for done, search in enumerate(searches):
        progress(with_share("Looking for unlikely records", done, len(searches)))
        found += search(snapshot)
    return _in_order(found)


def _listing(
    snapshot: Snapshot, name: str, person: Array, day: Array, message: Any, value: Any = np.nan
) -> pd.DataFrame:
    """The village is the person's on that day, or else the last one."""
    homes = snapshot.residencies
    village = homes.village_of(person, day)
    village = np.where(village >= 0, village, take_or(homes.village[homes.last], person, -1))
    names = snapshot.villages["village"].array.take(village, allow_fill=True)
    people = homes.ids.array.take(person, allow_fill=True)
    return pd.DataFrame(
        {"check": name, "village": names, "person_id": people, "value": value, "message": message}
    )


def _ages(snapshot: Snapshot) -> Findings:
    homes, wed, ended = (
        snapshot.residencies,
        events.partners(snapshot, "marriages"),
        events.pregnancies(snapshot),
    )
    wed = wed.plus(
        person=np.where(wed["person"] >= 0, wed["person"], np.roll(wed["person"], len(wed["day"]) // 2))
    )
    last = homes.last
    seen = np.where(
        homes.end[last] == NEVER,
        np.maximum(snapshot.surveillance.end - 1, homes.start[last]),
        homes.end[last],
    )
    mothers, everyone = (
        ended.plus(person=ended["mother"]),
        Events.of(person=homes.person[last], born=homes.born[last], day=seen),
    )
    for name, setting, who, what in (
        ("young_bride", "youngest_bride", wed.where(wed["sex"] == FEMALE), "The bride was aged "),
        ("young_groom", "youngest_groom", wed.where(wed["sex"] == MALE), "The groom was aged "),
        ("young_mother", "youngest_mother", mothers, "The mother was aged "),
        ("old_mother", "oldest_mother", mothers, "The mother was aged "),
        ("very_old", "oldest_age", everyone, "Resident at age "),
    ):
        who = who.where(~np.isnan(who["born"]))
        age, limit = completed_years(who["born"], who["day"]), int(snapshot.settings[setting])
        odd = age < limit if setting.startswith("young") else age > limit
        message = (
            what
            + pd.array(age[odd].astype(str), dtype="str")
            + " on "
            + date_column(who["day"][odd])
            + ". Check the dates."
        )
        yield _listing(snapshot, name, who["person"][odd], who["day"][odd], message, age[odd])


def _close_births(snapshot: Snapshot) -> Findings:
    ended = events.pregnancies(snapshot)
    ended = ended.where(ended["outcome"].isin(["live_birth", "stillbirth"]) & (ended["mother"] >= 0))
    gap = np.diff(ended["day"], prepend=0)
    close = np.flatnonzero(
        (np.diff(ended["mother"], prepend=-1) == 0)
        & (gap < int(snapshot.settings["shortest_birth_interval"]))
    )
    message = (
        "Births on "
        + date_column(ended["day"][close - 1])
        + " and "
        + date_column(ended["day"][close])
        + " are too close. Check the dates and the mother's id."
    )
    yield _listing(snapshot, "close_births", ended["mother"][close], ended["day"][close], message, gap[close])


def _statuses(snapshot: Snapshot) -> Findings:
    stating = [("marriages", "marriage_date", f"{role}_id", f"{role}_status") for role in ("bride", "groom")]
    stating += [
        ("census", "census_date", "person_id", "marital_status"),
        ("migrations", "migration_date", "person_id", "marital_status"),
    ]
    for form, date, who, column in stating:
        rows = snapshot.facts(form, date, who, column)
        person, day, stated = (
            snapshot.residencies.of(rows[who]),
            rows[date].to_numpy(),
            index_in(rows[column], STATUSES),
        )
        known = events.status_on(snapshot, person, day - 1)
        if form == "marriages":
            odd = _contradicted_at_marriage(stated, known, bride=who == "bride_id")
        else:
            # Someone who was away may have married or been widowed there, but nobody becomes single again.
            here = snapshot.residencies.village_of(person, day - 1) >= 0
            odd = (stated >= 0) & (known >= 0) & (stated != known) & (here | (stated == SINGLE))
        says = pd.Series(words(STATUSES, stated[odd])).fillna("nothing of status").array
        message = (
            f"The {form} form of "
            + date_column(day[odd])
            + " says "
            + says
            + ", but the register has "
            + words(STATUSES, known[odd])
            + ". A form may be missing."
        )
        yield _listing(snapshot, "status_contradiction", person[odd], day[odd], message)


def _contradicted_at_marriage(stated: Array, known: Array, bride: bool) -> Array:
    """`stated` is the form's previous status, and `known` the register's on the day before; -1 is none."""
    differs = (stated >= 0) & (known >= 0) & (stated != known)
    # The form may say divorced where the register has widowed, or the reverse: either way it has ended.
    both_ended = np.isin(stated, (DIVORCED, WIDOWED)) & np.isin(known, (DIVORCED, WIDOWED))
    # A man may take a second wife, but a bride's earlier marriage must have ended.
    second_husband = bride & (known == MARRIED)
    return (differs & ~both_ended) | second_husband


def _found_elsewhere(snapshot: Snapshot) -> Findings:
    """A later census only confirms a resident, so it shows a move that nobody reported."""
    homes, rows = snapshot.residencies, snapshot.facts("census", "person_id", "census_date", "village")
    person, day = homes.of(rows["person_id"]), rows["census_date"].to_numpy()
    stated = position(rows["village"], snapshot.villages["village"])
    odd = (homes.village_of(person, day) != stated) & (homes.village_of(person, day - 1) != stated)
    message = (
        "The census of "
        + date_column(day[odd])
        + " found this person in "
        + rows["village"][odd].array
        + ". Import the internal move."
    )
    yield _listing(snapshot, "found_elsewhere", person[odd], day[odd], message)


def _remarks(snapshot: Snapshot) -> Findings:
    for name, form in FORMS.items():
        if form.date and form.people and snapshot.facts(name, "remark")["remark"].notna().any():
            rows = snapshot.facts(name, "remark", form.date, *form.people).dropna(subset="remark")
            # Of a person's equal remarks, the earliest gives the village.
            rows = rows.sort_values(form.date)
            person = snapshot.residencies.of(main_person(name, rows))
            yield _listing(
                snapshot, "source_oddity", person, rows[form.date].to_numpy(), rows["remark"].array
            ).drop_duplicates(["person_id", "message"])


def _duplicates(snapshot: Snapshot) -> Findings:
    pairs = probable_duplicates(snapshot)
    message = (
        "May be the same person as "
        + pairs["person_id_2"]
        + ": "
        + pairs["shared"]
        + ". If so, use dss merge."
    )
    yield _listing(
        snapshot, "probable_duplicate", pairs["person"].to_numpy(), pairs["entered"].to_numpy(), message.array
    )


def _said_twice(snapshot: Snapshot) -> Findings:
    for name, ids, days, messages in said_twice(snapshot):
        yield _listing(snapshot, name, snapshot.residencies.of(ids), days.to_numpy(), messages.array)


def _parents(snapshot: Snapshot) -> Findings:
    homes, links = snapshot.residencies, impossible_parents(snapshot)
    child = links["person"].to_numpy()
    yield _listing(
        snapshot, "impossible_parent", child, homes.start[homes.last[child]], links["message"].array
    )


def _descriptions(snapshot: Snapshot) -> Findings:
    for name, person, day, message, value in described_otherwise(snapshot):
        yield _listing(snapshot, name, person, day, message.array, value)
    yield coded_ages(snapshot)


def _estimated_events(snapshot: Snapshot) -> Findings:
    for name, form in FORMS.items():
        if form.takes_months and (estimated := is_estimated(snapshot.facts(name, "date_precision"))).any():
            rows = snapshot.facts(name, form.names[0], *form.people)[estimated]
            person, day = snapshot.residencies.of(main_person(name, rows)), rows[form.date].to_numpy()
            if name == "births":  # A stillborn child is not in the register.
                person = np.where(person >= 0, person, snapshot.residencies.of(rows["mother_id"]))
            message = (
                f"The {form.noun} is dated only to the month, and is counted on " + date_column(day) + "."
            )
            yield _listing(snapshot, "estimated_event_date", person, day, message)


def _by_village(snapshot: Snapshot) -> Findings:
    homes, died, names = snapshot.residencies, events.deaths(snapshot), snapshot.villages["village"]
    estimated = (snapshot.derived("people", "birth_precision")["birth_precision"] != "day").to_numpy()
    for name, village, lacking, what in (
        (
            "missing_cause",
            died["village"],
            events.is_unknown_cause(died["cause"]),
            "deaths have no known cause",
        ),
        ("estimated_dates", homes.village[homes.first], estimated, "people have an estimated birth date"),
    ):
        total, count = (
            np.bincount(village, weights, len(names)).astype(int) for weights in (None, np.asarray(lacking))
        )
        rows = [
            (
                name,
                names[n],
                100 * count[n] / total[n],
                f"{count[n]:,} of {total[n]:,} {what} ({count[n] / total[n]:.1%}).",
            )
            for n in np.flatnonzero(count)
        ]
        yield pd.DataFrame(rows, columns=["check", "village", "value", "message"])
    # Heaping shows in the ages stated on entry; a year later it has moved to 1 and 6.
    ages = pd.Series(completed_years(homes.born[homes.first], homes.start[homes.first]))
    rows = []
    for village, own in ages[ages.between(23, 62)].groupby(pd.Series(homes.village[homes.first])):
        if len(own) >= FEWEST_FOR_HEAPING:
            index = whipple(np.bincount(own, minlength=63))
            verdict = next(word for limit, word in _WHIPPLE.items() if index < limit)
            rows.append(
                (
                    "age_heaping",
                    names[village],
                    index,
                    f"Whipple's index of {len(own):,} ages at entry is {index:.0f}: {verdict}.",
                )
            )
    yield pd.DataFrame(rows, columns=["check", "village", "value", "message"])


def _uncovered(snapshot: Snapshot) -> Findings:
    coverage = snapshot.coverage
    for name, found in ({} if coverage.is_whole else uncovered_events(snapshot)).items():
        day, start, end = found["day"], coverage.start[found["village"]], coverage.end[found["village"]]
        edge = np.where(
            day < start, "began on " + date_column(start), "ended on " + date_column(np.minimum(end - 1, day))
        )
        message = (
            f"The {name} on "
            + date_column(day)
            + " is in no table, since its village's coverage "
            + pd.array(edge, dtype="str")
        )
        advice = ". Check its date, or give the village's own dates on the villages form."
        yield _listing(snapshot, "outside_coverage", found["person"], day, message + advice)


def _lone_events(snapshot: Snapshot) -> Findings:
    """One mistyped year would stretch the assumed end of surveillance, and dilute every rate."""
    if snapshot.settings["complete_through"] or snapshot.observation:
        return
    if strays := rows_from(snapshot, snapshot.surveillance.end):
        through = iso(snapshot.surveillance.end - 1)
        message = (
            f"The latest events stand alone: only {strays:,} after {through}. Surveillance is assumed to end "
            f"there, so no table counts them. Check their dates, and set: dss settings "
            f"complete_through {through}"
        )
        yield pd.DataFrame({"check": ["lone_latest_events"], "value": strays, "message": message})
        return
    days = np.concatenate(
        [
            snapshot.facts(name, form.date)[form.date]
            for name, form in FORMS.items()
            if form.date and form.people and name not in ("census", "deaths")
        ]
        + [events.deaths(snapshot)["day"]]
    )
    if len(days) < 2:
        return
    months, counts = np.unique(month_of(days), return_counts=True)
    usual = np.median(counts[-13:])
    full = np.flatnonzero(counts >= usual / 4)[-1]
    if len(months) > 1 and months[-1] - months[-2] > max(3, 5 * np.median(np.diff(months))):
        full = min(full, len(months) - 2)
    if full < len(months) - 1:
        through = iso(int(first_of(months[full] + 1)) - 1)
        message = (
            f"The latest events stand alone: only {counts[full + 1 :].sum():,} after {through}, yet "
            "surveillance is assumed complete through "
            f"{iso(snapshot.surveillance.end - 1)}. Check their dates, and set: dss settings "
            f"complete_through {through}"
        )
        yield pd.DataFrame(
            {"check": ["lone_latest_events"], "value": counts[full + 1 :].sum(), "message": message}
        )
