"""People whose age is unlikely, or whose marital status a form contradicts."""

import numpy as np
import pandas as pd

from dss.forms import STATUSES
from dss.frames import index_in, words
from dss.lives.deriving.marital import DIVORCED, MARRIED, SINGLE, WIDOWED
from dss.lives.form_rows import date_column
from dss.lives.timeline import FEMALE, MALE
from dss.methods.days import NEVER, Array, completed_years, person_day
from dss.reports.counting.facts import events
from dss.reports.counting.facts.events import Events
from dss.reports.counting.snapshot import Snapshot
from dss.review.checks.rows import Findings, about_people, worded


def unlikely_ages(snapshot: Snapshot) -> Findings:
    homes, ended = snapshot.residencies, events.pregnancies(snapshot)
    wed = events.partners(snapshot, "marriages")
    wed = wed.plus(
        person=np.where(wed["person"] >= 0, wed["person"], np.roll(wed["person"], len(wed["day"]) // 2))
    )
    last = homes.last
    seen = np.where(
        homes.end[last] == NEVER,
        np.maximum(snapshot.surveillance.end - 1, homes.start[last]),
        homes.end[last],
    )
    mothers = ended.plus(person=ended["mother"])
    everyone = Events.of(person=homes.person[last], born=homes.born[last], day=seen)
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
        message = worded(
            what + "{} on {}. Check the dates.", age[odd].astype(str), date_column(who["day"][odd])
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
        person, day = snapshot.residencies.of(rows[who]), rows[date].to_numpy()
        stated = index_in(rows[column], STATUSES)
        known = events.status_on(snapshot, person, day - 1)
        if form == "marriages":
            odd = _contradicted_at_marriage(stated, known, bride=who == "bride_id")
        else:
            # Someone who was away may have married or been widowed there, but nobody becomes single again.
            here = snapshot.residencies.village_of(person, day - 1) >= 0
            odd = (stated >= 0) & (known >= 0) & (stated != known) & (here | (stated == SINGLE))
            # Someone who moves on the day of a wedding or a divorce may give the new status.
            for union, status in (("marriages", MARRIED), ("divorces", DIVORCED)):
                theirs = events.partners(snapshot, union)
                is_that_day = np.isin(
                    person_day(person[odd], day[odd]), person_day(theirs["person"], theirs["day"])
                )
                odd[odd] = ~(is_that_day & (stated[odd] == status))
        says = pd.Series(words(STATUSES, stated[odd])).fillna("nothing of status")
        sentence = f"The {form} form" + " of {} says {}, but the register has {}. A form may be missing."
        message = worded(sentence, date_column(day[odd]), says, words(STATUSES, known[odd]))
        yield about_people(snapshot, "status_contradiction", person[odd], day[odd], message)


def _contradicted_at_marriage(stated: Array, known: Array, bride: bool) -> Array:
    """`stated` is the form's previous status, and `known` the register's on the day before; -1 is none."""
    differs = (stated >= 0) & (known >= 0) & (stated != known)
    # The form may say divorced where the register has widowed, or the reverse: either way it has ended.
    both_ended = np.isin(stated, (DIVORCED, WIDOWED)) & np.isin(known, (DIVORCED, WIDOWED))
    # A man may take a second wife, but a bride's earlier marriage must have ended.
    second_husband = bride & (known == MARRIED)
    return (differs & ~both_ended) | second_husband
