"""Who each id is: the sex and birth date that the forms give it."""

from dataclasses import dataclass

import numpy as np

from dss.frames import first_for_each, take_or
from dss.lives.stated_births import NO_BIRTH_DATE, vagueness
from dss.lives.timeline import UNKNOWN_SEX, Events, Kind
from dss.methods.days import NEVER, Array


@dataclass(frozen=True)
class Identities:
    """Arrays by person. `sex_from` and `birth_from` are the events that say so, or -1."""

    sex: Array
    born: Array
    precision: Array
    sex_from: Array
    birth_from: Array
    entered: Array

    @property
    def known(self) -> Array:
        return self.entered & (self.sex_from >= 0) & (self.birth_from >= 0)


def identify(events: Events, people: int) -> Identities:
    """The most precise statement wins, and then the earliest, so the order of import cannot matter."""
    sex_from = first_for_each(people, events.person, events.sex >= 0, events.sex == UNKNOWN_SEX)
    doubt = vagueness(events.precision, events.earliest, events.latest)
    birth_from = first_for_each(people, events.person, events.precision != NO_BIRTH_DATE, doubt)
    earliest = take_or(events.earliest, birth_from, 0)
    middle = (earliest + take_or(events.latest, birth_from, 0)) // 2
    # An estimate must not put the birth after something that the person could have lived through.
    first_event = first_for_each(people, events.person, events.day >= earliest[events.person])
    return Identities(
        sex=take_or(events.sex, sex_from, UNKNOWN_SEX),
        born=np.minimum(middle, take_or(events.day, first_event, NEVER)),
        precision=take_or(events.precision, birth_from, NO_BIRTH_DATE),
        sex_from=sex_from,
        birth_from=birth_from,
        entered=np.bincount(events.person, events.kind <= Kind.ARRIVAL, people) > 0,
    )
