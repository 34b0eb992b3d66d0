"""A fault in a life, as the problem of the row that has it."""

from typing import Any

from dss.forms import AGES, FORMS
from dss.lives.judging.descriptions import age_column, as_described
from dss.lives.judging.events import Event
from dss.lives.judging.life import Fault, are_apart
from dss.lives.judging.repeats import UNIONS
from dss.lives.stated_births import EXACT, FROM_AGE
from dss.lives.timeline import Kind
from dss.methods.days import NEVER, completed_years, iso
from dss.problems import Problem, problem


def problem_of(fault: Fault) -> Problem:
    event, _, against = fault
    found, named = _particulars(fault), _named(event)
    details = {"person": event.person, "date": named["date"], "event": named, **found.details}
    if against is None:
        return Problem(found.rule, found.case, found.columns, details)
    return Problem(
        found.rule, found.case, found.columns, details | {"other": _named(against)}, against.row.fact
    )


def _particulars(fault: Fault) -> Problem:
    """The case, the columns at fault, and the details that only this rule has."""
    event, rule, against = fault
    cells, form = event.row.cells, FORMS[event.row.form]
    id_column = next(name for name in form.people if cells.get(name) == event.person)
    date_column = form.date or id_column
    match rule:
        case "unknown_person" | "no_death":
            return problem(rule, id_column)
        case "newcomer_details" if event.sex:
            return problem(rule, "birth_date", "age", case="birth")
        case "newcomer_details" if event.born:
            return problem(rule, "sex", case="sex")
        case "newcomer_details":
            return problem(rule, "sex", "birth_date", "age", case="both")
        case "not_resident":
            return _absence(event, against, date_column).with_details(needs_a_partner=form.name in UNIONS)
        case "no_consent" if against:
            withdrew, restored = against.row.date, against.row.cells.get("restored_date")
            if restored:
                return problem(rule, date_column, case="gap", withdrew=withdrew, restored=restored)
            return problem(rule, id_column, withdrew=withdrew)
        case "still_resident":
            return problem(rule, "resident")
        case "same_home":
            columns = [name for name in ("village", "household") if name in cells]
            return problem(rule, *columns, household=cells["household"], village=cells.get("village"))
        case "one_id_two_people" | "someone_else" if against:
            said = as_described(event)
            columns = _disagreeing(said, against) or [date_column]
            return problem(rule, *columns, row_says=_description(said), other_says=_description(against))
        case "before_birth" if against:
            return problem(rule, date_column, other_says=_description(against))
        case "married_before_birth" if against:
            return problem(
                rule, "marriage_date", married=cells["marriage_date"], other_says=_description(against)
            )
        case "mother_too_young" if against and against.born:
            return problem(rule, id_column, age=max(int(completed_years(against.born.latest, event.day)), 0))
        case "wrong_sex" if against:
            return problem(rule, id_column, sex=against.sex, role=id_column.removesuffix("_id"))
    return problem(rule, date_column)


def _absence(event: Event, against: Event | None, date_column: str) -> Problem:
    if against is None:
        return problem("not_resident", date_column, case="not_yet")
    if against.kind == Kind.MOVE_BEGINS:
        return problem(
            "not_resident", date_column, case="moving", left=iso(against.day), came=against.row.date
        )
    if event.kind == Kind.INTERNAL_MOVE and against.kind <= Kind.INTERNAL_MOVE:
        return problem("not_resident", "left_date", case="move_began", left=event.row.cells["left_date"])
    return problem("not_resident", date_column, case="died_away" if event.kind == Kind.DEATH else "away")


def _disagreeing(said: Event, known: Event) -> list[str]:
    """The columns in which the row describes someone else."""
    cells = said.row.cells
    is_other_sex = {said.sex, known.sex} == {"male", "female"}
    columns = ["sex"] if is_other_sex else []
    is_apart = said.born and known.born and are_apart(said.born, known.born, tolerance=1)
    if is_apart or not is_other_sex:
        births = dict.fromkeys(("birth_date", *AGES, age_column(said)))
        columns += [name for name in births if name in cells]
    return columns


def _named(event: Event) -> dict[str, str]:
    date = event.row.date if event.is_estimated or event.day == NEVER else iso(event.day)
    return {"kind": event.kind.name.lower(), "date": date}


def _description(event: Event) -> dict[str, Any]:
    """What the event's form says of the person's sex and birth."""
    cells, said = event.row.cells, {}
    if event.sex and event.sex != "unknown":
        said["sex"] = event.sex
    if event.born and event.born.precision == FROM_AGE:
        column = next(name for name in (*AGES, age_column(event)) if name in cells)
        said[column if column in AGES else "age"] = cells[column]
    elif event.born and event.born.precision == EXACT:
        said["born"] = iso(event.born.latest)
    elif event.born:
        said["born"] = cells.get("birth_date", event.row.date)
    return said
