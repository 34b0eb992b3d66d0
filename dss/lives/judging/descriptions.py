"""Whether a death, departure, marriage or birth form describes the person whose id it gives."""

from dss.lives.descriptions import UNKNOWN_AGES, is_too_far
from dss.lives.judging.events import Born, Event, born_at_age, stated_birth
from dss.lives.timeline import Kind

CHECKED_KINDS = (Kind.DEATH, Kind.MARRIAGE, Kind.DELIVERY)
"""The events whose form describes the person only to check the id."""


def age_column(event: Event) -> str:
    if event.kind == Kind.DELIVERY:
        return "mother_age"
    if event.kind != Kind.MARRIAGE:
        return "age"
    return "bride_age" if event.needs_sex == "female" else "groom_age"


def as_described(event: Event) -> Event:
    """The event with the sex and birth that its form gives, though these may be only for checking."""
    cells, age = event.row.cells, event.row.cells.get(age_column(event))
    if event.kind == Kind.DEATH:
        return event._replace(sex=cells.get("sex"), born=stated_birth(cells, event.day))
    if event.kind in (Kind.MARRIAGE, Kind.DELIVERY) and age:
        return event._replace(born=born_at_age(age, event.day))
    return event


def cannot_be_born(event: Event, born: Born, tolerance: int) -> bool:
    """Whether the birth that the event gives is too far from the register's."""
    cells = event.row.cells
    if not event.born or ("birth_date" not in cells and int(cells.get(age_column(event), 0)) in UNKNOWN_AGES):
        return False
    gap = max(event.born.earliest - born.latest, born.earliest - event.born.latest)
    return bool(is_too_far(gap, event.day - born.earliest, tolerance))
