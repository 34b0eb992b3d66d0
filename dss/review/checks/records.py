"""Records that came with a remark, have only a month, may repeat another, or tell of one that is missing."""

from contextlib import suppress

import numpy as np

from dss.errors import DssError
from dss.forms import FORMS
from dss.lives.form_rows import date_column, is_estimated
from dss.lives.records import main_person
from dss.methods.days import YEAR
from dss.reports.counting.facts.free_text import named_categories, named_characteristics
from dss.reports.counting.snapshot import Snapshot
from dss.review.checks.rows import Findings, about_people, worded
from dss.review.said_twice import said_twice

_HAS_A_NAME = (
    "The {} has a name or an id from the register. Tables and reports print it, so viewers cannot open them. "
    "Correct it."
)


def remarks(snapshot: Snapshot) -> Findings:
    for name, form in FORMS.items():
        if form.date and form.people and snapshot.facts(name, "remark")["remark"].notna().any():
            rows = snapshot.facts(name, "remark", form.date, *form.people).dropna(subset="remark")
            # Of a person's equal remarks, the earliest gives the village.
            rows = rows.sort_values(form.date)
            person = snapshot.residencies.of(main_person(name, rows))
            yield about_people(
                snapshot, "source_oddity", person, rows[form.date].to_numpy(), rows["remark"].array
            ).drop_duplicates(["person_id", "message"])


def names_in_text(snapshot: Snapshot) -> Findings:
    for form, column, is_named in named_categories(snapshot):
        rows = snapshot.facts(form.name, *form.people)[is_named]
        person = snapshot.residencies.of(main_person(form.name, rows))
        day = (
            snapshot.facts(form.name, form.date)[form.date][is_named].to_numpy()
            if form.date
            else np.zeros(len(rows))
        )
        message = _HAS_A_NAME.format(f"{column} on this {form.noun}")
        yield about_people(snapshot, "name_in_text", person, day, message).drop_duplicates("person_id")
    # A characteristic that has too many values is in no table.
    with suppress(DssError):
        for name, own, codes in named_characteristics(snapshot):
            theirs, message = np.isin(own.code, codes), _HAS_A_NAME.format(f"characteristic {name}")
            found = about_people(snapshot, "name_in_text", own.person[theirs], own.day[theirs], message)
            yield found.drop_duplicates("person_id")


def estimated_events(snapshot: Snapshot) -> Findings:
    for name, form in FORMS.items():
        if form.takes_months and (estimated := is_estimated(snapshot.facts(name, "date_precision"))).any():
            rows = snapshot.facts(name, form.names[0], *form.people)[estimated]
            person, day = snapshot.residencies.of(main_person(name, rows)), rows[form.date].to_numpy()
            if name == "births":  # A stillborn child is not in the register.
                person = np.where(person >= 0, person, snapshot.residencies.of(rows["mother_id"]))
            message = worded(
                "The " + form.noun + " is dated only to the month, and is counted on {}.", date_column(day)
            )
            yield about_people(snapshot, "estimated_event_date", person, day, message)


def events_said_twice(snapshot: Snapshot) -> Findings:
    for name, ids, days, messages in said_twice(snapshot):
        yield about_people(snapshot, name, snapshot.residencies.of(ids), days.to_numpy(), messages.array)


def weddings_with_no_form(snapshot: Snapshot) -> Findings:
    """Marriages that only a divorce form dates, to a day when one of the couple lived in the site."""
    divorces = snapshot.facts("divorces", "marriage_date", "wife_id", "husband_id").dropna(
        subset="marriage_date"
    )
    if divorces.empty:
        return
    homes, weddings = (
        snapshot.residencies,
        snapshot.facts("marriages", "marriage_date", "bride_id", "groom_id"),
    )
    day, who = divorces["marriage_date"].to_numpy(int), np.full(len(divorces), -1)
    has_form = np.zeros(len(divorces), bool)
    for own, theirs in (("husband_id", "groom_id"), ("wife_id", "bride_id")):
        person = homes.of(divorces[own])
        who = np.where(homes.village_of(person, day) >= 0, person, who)
        pairs = (
            divorces.reset_index(drop=True)
            .reset_index()
            .dropna(subset=own)
            .merge(weddings, left_on=own, right_on=theirs)
        )
        # Years later, a wedding's date is seldom remembered to the day.
        has_form[pairs["index"][(pairs["marriage_date_x"] - pairs["marriage_date_y"]).abs() <= YEAR]] = True
    odd = (who >= 0) & ~has_form
    message = worded(
        "A divorce form dates the marriage to {}, under surveillance. No marriage form has it, so no "
        "table of marriages counts it.",
        date_column(day[odd]),
    )
    yield about_people(snapshot, "unregistered_marriage", who[odd], day[odd], message)
