"""Problems in words."""

from dss.forms import SEXES
from dss.lives.timeline import EXACT, FEMALE, FROM_AGE, NO_BIRTH_DATE, UNKNOWN_SEX, Events, Kind, Timeline
from dss.methods.days import NEVER, completed_years, iso
from dss.rules import RULES

_ROLES = {Kind.DELIVERY: ("", "mother"), Kind.MARRIAGE: ("groom", "bride"), Kind.DIVORCE: ("husband", "wife")}


def explain(lives: Timeline, found: list[tuple[int, int, str]]) -> list[str]:
    events = lives.events
    people = lives.ids.take(events.person[[event for event, _, _ in found]]).tolist()
    return [
        RULES[rule].message(
            person=person,
            date="" if events.day[event] == NEVER else iso(events.day[event]),
            other=events.describe(against) if against >= 0 else "",
            detail=_detail(events, event, against, rule),
        )
        for person, (event, against, rule) in zip(people, found, strict=True)
    ]


def _detail(events: Events, event: int, against: int, rule: str) -> str:
    match rule:
        case "one_id_two_people":
            return f"this row says {_person(events, event)}, but the {_said(events, against)}"
        case "before_birth":
            return f"the {_said(events, against)}"
        case "mother_too_young":
            age = int(completed_years(events.latest[against], events.day[event]))
            return f"aged {max(age, 0)} by the {events.describe(against)}"
        case "wrong_sex":
            role = _ROLES.get(Kind(events.kind[event]), ("", "woman"))[int(events.role[event] == FEMALE)]
            return f"{SEXES[events.sex[against]]}, and cannot be the {role}"
        case "newcomer_details":
            lacks = {
                "sex": events.sex[event] < 0,
                "birth_date or age": events.precision[event] == NO_BIRTH_DATE,
            }
            return " and no ".join(name for name, lacking in lacks.items() if lacking)
        case "not_resident":
            return _absence(events, event, against)
    return ""


def _absence(events: Events, event: int, against: int) -> str:
    partner = ", and no partner was resident" if events.kind[event] in (Kind.MARRIAGE, Kind.DIVORCE) else ""
    if against < 0:
        return f"the person's first entry to the site is later{partner}"
    if events.kind[event] == Kind.INTERNAL_MOVE and events.kind[against] <= Kind.INTERNAL_MOVE:
        return f"the move began on {iso(events.left[event])}, before the {events.describe(against)}"
    return f"no return follows the {events.describe(against)}{partner}"


def _said(events: Events, event: int) -> str:
    return f"{events.describe(event)} says {_person(events, event)}"


def _person(events: Events, event: int) -> str:
    parts = [SEXES[events.sex[event]]] if 0 <= events.sex[event] < UNKNOWN_SEX else []
    precision, born = events.precision[event], events.latest[event]
    if precision == FROM_AGE:
        parts.append(f"aged {int(completed_years(born, events.day[event]))}")
    elif precision != NO_BIRTH_DATE:
        parts.append(f"born {iso(born)[: 10 if precision == EXACT else 10 - 3 * precision]}")
    return ", ".join(parts)
