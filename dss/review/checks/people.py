"""People whose ages, marital statuses, parents or descriptions are unlikely, or who may be there twice."""

import numpy as np
import pandas as pd

from dss.forms import STATUSES
from dss.frames import index_in, words
from dss.lives.form_rows import date_column
from dss.lives.marital import DIVORCED, MARRIED, SINGLE, WIDOWED
from dss.lives.timeline import FEMALE, MALE
from dss.methods.days import NEVER, Array, completed_years
from dss.reports.counting.facts import events
from dss.reports.counting.facts.events import Events
from dss.reports.counting.snapshot import Snapshot
from dss.review.checks.descriptions import coded_ages, described_otherwise
from dss.review.checks.duplicates import probable_duplicates
from dss.review.checks.parents import impossible_parents
from dss.review.checks.rows import Findings, about_people


def unlikely_ages(snapshot: Snapshot) -> Findings:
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
        yield about_people(snapshot, name, who["person"][odd], who["day"][odd], message, age[odd])


def contradicted_statuses(snapshot: Snapshot) -> Findings:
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
        yield about_people(snapshot, "status_contradiction", person[odd], day[odd], message)


def _contradicted_at_marriage(stated: Array, known: Array, bride: bool) -> Array:
    """`stated` is the form's previous status, and `known` the register's on the day before; -1 is none."""
    differs = (stated >= 0) & (known >= 0) & (stated != known)
    # The form may say divorced where the register has widowed, or the reverse: either way it has ended.
    both_ended = np.isin(stated, (DIVORCED, WIDOWED)) & np.isin(known, (DIVORCED, WIDOWED))
    # A man may take a second wife, but a bride's earlier marriage must have ended.
    second_husband = bride & (known == MARRIED)
    return (differs & ~both_ended) | second_husband


def duplicates(snapshot: Snapshot) -> Findings:
    pairs = probable_duplicates(snapshot)
    message = (
        "May be the same person as "
        + pairs["person_id_2"]
        + ": "
        + pairs["shared"]
        + ". If so, use dss merge."
    )
    yield about_people(
        snapshot, "probable_duplicate", pairs["person"].to_numpy(), pairs["entered"].to_numpy(), message.array
    )


def parents(snapshot: Snapshot) -> Findings:
    homes, links = snapshot.residencies, impossible_parents(snapshot)
    child = links["person"].to_numpy()
    yield about_people(
        snapshot, "impossible_parent", child, homes.start[homes.last[child]], links["message"].array
    )


def descriptions(snapshot: Snapshot) -> Findings:
    for name, person, day, message, value in described_otherwise(snapshot):
        yield about_people(snapshot, name, person, day, message.array, value)
    yield coded_ages(snapshot)
