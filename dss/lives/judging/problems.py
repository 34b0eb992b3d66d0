"""Faults in words."""

from dss.forms import AGES
from dss.lives.judging.descriptions import age_column, as_described
from dss.lives.judging.events import Event
from dss.lives.judging.life import Fault
from dss.lives.judging.rows import Problem, problem
from dss.lives.stated_births import EXACT, FROM_AGE
from dss.lives.timeline import Kind
from dss.methods.days import NEVER, completed_years, iso

_UNITS = {"age_months": " months", "age_days": " days"}
_ROLES = {
    Kind.DELIVERY: ("", "mother"),
    Kind.PREGNANCY_REPORT: ("", "mother"),
    Kind.MARRIAGE: ("groom", "bride"),
    Kind.DIVORCE: ("husband", "wife"),
}


def explain(fault: Fault) -> Problem:
    event = fault.event
    return problem(
        fault.rule,
        person=event.person,
        date=event.row.date if event.is_estimated or event.day == NEVER else iso(event.day),
        other=fault.against or "",
        detail=_detail(*fault),
    )


def _detail(event: Event, rule: str, against: Event | None) -> str:
    if rule == "newcomer_details":
        stated = {"sex": event.sex, "birth_date or age": event.born}
        return " and no ".join(name for name, value in stated.items() if not value)
    if rule == "not_resident":
        return _absence(event, against)
    if rule == "same_home":
        cells = event.row.cells
        return " in ".join(filter(None, [f"household {cells['household']}", cells.get("village")]))
    if against is None:
        return ""
    match rule:
        case "one_id_two_people" | "someone_else":
            return f"this row says {_person(as_described(event))}, but the {against} says {_person(against)}"
        case "before_birth":
            return f"the {against} says {_person(against)}"
        case "mother_too_young" if against.born:
            return f"aged {max(int(completed_years(against.born.latest, event.day)), 0)} by the {against}"
        case "wrong_sex":
            return f"{against.sex}, and cannot be the {_ROLES[event.kind][event.needs_sex == 'female']}"
    return ""


def _absence(event: Event, against: Event | None) -> str:
    partner = ", and no partner was resident" if event.kind in (Kind.MARRIAGE, Kind.DIVORCE) else ""
    if against is None:
        return f"the person's first entry to the site is later{partner}"
    if against.kind == Kind.MOVE_BEGINS:
        return f"the person was between two homes from {iso(against.day)} to {against.row.date}{partner}"
    if event.kind == Kind.INTERNAL_MOVE and against.kind <= Kind.INTERNAL_MOVE:
        return f"the move began on {event.row.cells['left_date']}, before the {against}"
    if event.kind == Kind.DEATH:
        return f"no return follows the {against} (for a death outside the site, give resident as no)"
    return f"no return follows the {against}{partner}"


def _person(event: Event) -> str:
    parts = [event.sex] if event.sex and event.sex != "unknown" else []
    if event.born and event.born.precision == FROM_AGE:
        column = next(name for name in (*AGES, age_column(event)) if name in event.row.cells)
        parts.append(f"aged {event.row.cells[column]}{_UNITS.get(column, '')}")
    elif event.born:
        exact = event.born.precision == EXACT
        parts.append(
            f"born {iso(event.born.latest) if exact else event.row.cells.get('birth_date', event.row.date)}"
        )
    return ", ".join(parts)
