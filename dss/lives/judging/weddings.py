"""The date of marriage that a divorce form gives, against the partners' births."""

from collections.abc import Iterator

from dss.lives.judging.events import day_number, events_of
from dss.lives.judging.life import Fault
from dss.lives.judging.records import CurrentRecords, Replacement


def early_weddings(records: CurrentRecords, replacements: list[Replacement]) -> Iterator[Fault]:
    """A date that a record has already is not checked again."""
    for old, record in replacements:
        married = record.cells.get("marriage_date") if record.form == "divorces" else None
        if married and all(each.cells.get("marriage_date") != married for each in old):
            for event in events_of(record):
                who = records.life(event.person).identity
                if who.born and day_number(married) < who.born.earliest:
                    yield Fault(event, "married_before_birth", who.birth_from)
