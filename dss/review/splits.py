"""Households that have split, as the residencies show it, whatever form the moves came on."""

from dataclasses import dataclass
from datetime import date

from sqlalchemy import Connection, select

from dss.models import Residency, table_of

RESIDENCIES = table_of(Residency)


@dataclass(frozen=True)
class Split:
    """The other half of a household's split."""

    on: date
    village: str
    household: str
    is_new: bool
    """Whether the other half is the one that split off."""


def splits_of(connection: Connection, village: str, code: str) -> list[Split]:
    """In order of date. A household splits when some members move to found a new one, while others stay."""
    left, came, earlier, other = (RESIDENCIES.alias(name) for name in ("a", "b", "earlier", "other"))
    was_lived_in = select(earlier.c.person_id).where(
        earlier.c.household == came.c.household,
        earlier.c.village == came.c.village,
        earlier.c.start_date < came.c.start_date,
    )
    someone_stays = select(other.c.person_id).where(
        other.c.household == left.c.household,
        other.c.village == left.c.village,
        # Whoever moves in on that day is a new occupant. A census finds people who were there already.
        (other.c.start_date < left.c.end_date)
        | ((other.c.start_date == left.c.end_date) & (other.c.start_event == "enumeration")),
        other.c.end_date.is_(None) | (other.c.end_date > left.c.end_date),
    )
    founding = (
        (came.c.person_id == left.c.person_id) & (came.c.number == left.c.number + 1),
        came.c.start_event == "internal_move",
        came.c.household.is_not(None),
        ~was_lived_in.exists(),
        someone_stays.exists(),
    )
    found = []
    for own, half in ((came, left), (left, came)):
        is_here = (own.c.household == code) & (own.c.village == village)
        halves = select(came.c.start_date, half.c.village, half.c.household).where(is_here, *founding)
        found += [Split(*row, is_new=half is came) for row in connection.execute(halves.distinct())]
    return sorted(found, key=lambda split: (split.on, split.is_new, split.village, split.household))
