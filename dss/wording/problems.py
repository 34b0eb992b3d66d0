"""A held row's problem in words."""

import re
from collections.abc import Mapping
from typing import Any

from dss.forms import FIRST_YEAR, FORMS, MAX_ID, MOST_CHILDREN, OLDEST_AGE, Field
from dss.problems import Problem
from dss.wording.phrases import description, event, first_few, title

CAUSES = {
    "unreadable.cell": "{0} '{typed}'{order} is not {expected}.",
    "unreadable.too_many_cells": "The row has more cells than the header: a stray separator?",
    "unreadable.struck": "The row is struck through, in the column {header}.",
    "unreadable.parts": "{0} is '{typed}' as a whole, but '{parts}' in its parts.",
    "unreadable.joined_twice": "{table} has two different rows for {on} {key}.",
    "unreadable.event_code": "EventCode '{code}' is not one of INDEPTH's.",
    "unreadable.episode_events": (
        "The episode runs from '{start}' to '{end}', and dss does not know one of these events "
        "(a map's codes translate them), or they disagree."
    ),
    "missing.blank": "{0} is blank.",
    "missing.flag": "{flag} says '{typed}', but {0} is blank.",
    "missing.partners": "{0} and {1} are both blank, but one partner must be in the register.",
    "missing.child": "A live birth needs a child_id.",
    "missing.mother": "With no mother_id it needs a village.",
    "missing.arrival_village": "An arrival needs a village.",
    "missing.new_home": "An internal move needs the new village or household.",
    "missing.visit_village": "A stored visit keeps its village.",
    "missing.members_sex": "A marriage or divorce needs the member's sex, to tell the wife from the husband.",
    "missing.two_ways": (
        "The move is out of the site, but has a new home in it. Give internal, or clear the home."
    ),
    "ambiguous_id.either": "{0} {typed} is a number, so it could be {typed} or {padded}.",
    "ambiguous_id.lost_zeros": "{0} {typed} may have lost its leading zeros: probably {padded} is meant.",
    "mistyped_id.slip": "{0} '{typed}' is not an issued id: probably {meant} is meant.",
    "mistyped_id.check_digit": "{0} '{typed}' is not an issued id: its check digit is wrong.",
    "submission.two_contents": "Two different contents have the key {key}.",
    "submission.other_content": (
        "Two different contents have the key {key}: the register's, and this one, "
        "which is not marked as an edit."
    ),
    "submission.no_parent": "This repeat row has no parent submission in the import.",
    "submission.not_decrypted": (
        "The export left out this submission's answers, which are not decrypted: "
        "it needs the form's passphrase."
    ),
    "submission.no_babies": (
        "The export left out this delivery's babies: it needs the repeats, "
        "as in ODK's zip or Kobo's workbook."
    ),
    "submission.rows_left_out": (
        "This visit has fewer members, arrivals, babies or marriages than the worker stated: "
        "the export or an edit left out some of its rows."
    ),
    "submission.rows_at_odds": (
        "This visit's events are not those that its answers state, as when an edit gives a baby to another "
        "member, or is made outside the form."
    ),
    "submission.spoilt_ids": "Some of this visit's ids are lost or cut wrongly, as an edit can leave them.",
    "submission.head_lost": "This visit has lost its answer about the head, as an edit can leave it.",
    "submission.rejection_waits": "The submission was rejected, but its record stays, because {because}.",
    "contradictory.after": "{0} is after {1}.",
    "unreadable.flag": "{flag} says '{typed}', but {0} is filled in.",
    "missing.outsider": (
        "{0} is '{typed}', and nobody is registered in {village}, so the birth may be outside the site."
    ),
    "contradictory.before": "{0} is before {1}.",
    "contradictory.not_withdrawn": "{0} is filled in, but {1} is not yes.",
    "contradictory.not_yet": "{0} is in the future.",
    "contradictory.long_round": "{0} is over ten years before {1}.",
    "contradictory.too_old": f"{{0}} makes the person older than {OLDEST_AGE}.",
    "contradictory.same_id": "{0} and {1} are the same.",
    "contradictory.age": "{0} {born} would make the person {years}, but {1} is {age}.",
    "contradictory.long_pregnancy": "{0} makes her over 11 months pregnant.",
    "contradictory.due_too_late": "{0} is over 10 months after {1}.",
    "contradictory.not_internal": "{0} is only for an internal move.",
    "contradictory.lone_ent": "This ENT follows no EXT.",
    "contradictory.lone_ext": "This EXT is of someone who is not resident.",
    "contradictory.second_dlv": "This DLV repeats another of the same delivery.",
    "contradictory.episode_backwards": "The episode ends before it starts.",
    "contradictory.episode_birth": "The episode starts with a birth on {date}, but the birth date is {born}.",
    "contradictory.episode_overlaps": "The episode starts before the one before it ends, on {date}.",
    "contradictory.episode_death": "The episode ends in death on {date}, but the date of death is {died}.",
    "future_date": "The date {date} is in the future.",
    "future_date.far": "The date {date} is more than ten years from now.",
    "conflict.value": "This {noun} is in the register with {differing}.",
    "conflict.loss": (
        "This {noun} is in the register with {differing} (for twins, give each its twin_order)."
    ),
    "conflict.partner": (
        "The register has the {record}, but one of the two rows gives a {role} aged {age}, "
        "who cannot be {person}."
    ),
    "conflict.edit_waits": "The submission was edited, but its earlier version stays, because {because}.",
    "same_delivery": "The register has the {record} from another source, a day from this one.",
    "same_delivery.twin": "The register has the {record}. This row may be the same loss, or its twin.",
    "taken_back": "This row would bring back the {record} as it was before batch {batch} {why} it.",
    "taken_back.edit": "This edit would take the place of the {record}, which batch {batch} {why}.",
    "late_answer": "This answers a query that has been settled meanwhile, and stored as the {record}.",
    "late_answer.superseded": "This answers a query about a submission that has been edited or rejected.",
    "one_person_twice": "{0} and {1} are one person, {person}, since their ids were merged.",
    "one_id_two_people": (
        "The id {person} belongs to someone else: this row says {row_says}, "
        "but the {other} says {other_says}."
    ),
    "one_id_two_people.value": (
        "The id {person} belongs to someone else: this {noun} is in the register with {differing}."
    ),
    "someone_else": (
        "This row seems to be about someone other than {person}: this row says {row_says}, "
        "but the {other} says "
        "{other_says}."
    ),
    "before_birth": "{person} was not yet born on {date}: the {other} says {other_says}.",
    "married_before_birth": (
        "{person} was not yet born at the marriage on {married}: the {other} says {other_says}."
    ),
    "second_death": "{person} already has a {other}.",
    "after_death": "{date} is after the {other} of {person}.",
    "wrong_sex": "{person} is {sex}, and cannot be the {role}.",
    "mother_too_young": "The mother, {person}, is aged {age} by the {other}.",
    "contradicts_later": "With this row, the {other} of {person} could not stand.",
    "unknown_person": "{person} is not in the register.{hint}",
    "unknown_person.head": "{person} is not in the register.{hint} The visit names this person as the head.",
    "no_death": "{person} has a verbal autopsy, but no death.",
    "newcomer_details.sex": "{person} is new to the register, but the row has no sex.{hint}",
    "newcomer_details.birth": "{person} is new to the register, but the row has no birth_date or age.{hint}",
    "newcomer_details.both": (
        "{person} is new to the register, but the row has no sex and no birth_date or age.{hint}"
    ),
    "unknown_village": "The village {village} is not on the villages form.",
    "village_spelling": (
        "The village {village} differs from the register's {known} only in letter case or spacing."
    ),
    "unknown_household.anywhere": "Nobody in the register has lived in household {household}.",
    "unknown_household.there": "Nobody in the register has lived in household {household} of {village}.",
    "unknown_household.elsewhere": (
        "Nobody in the register has lived in household {household} of {village} ({known} has one "
        "of that code)."
    ),
    "shared_household": "There is a household {household} in each of the villages {villages}.",
    "unknown_round": "The round {round} is not on the rounds form.",
    "still_resident": (
        "The form says that {person} was not resident on {date}, but no departure follows the {other}."
    ),
    "not_resident.not_yet": (
        "{person} was not resident on {date}: the person's first entry to the site is later{partner}."
    ),
    "not_resident.moving": (
        "{person} was not resident on {date}: "
        "the person was between two homes from {left} to {came}{partner}."
    ),
    "not_resident.move_began": (
        "{person} was not resident on {date}: the move began on {left}, before the {other}."
    ),
    "not_resident.died_away": (
        "{person} was not resident on {date}: no return follows the {other} "
        "(for a death outside the site, give resident as no)."
    ),
    "not_resident.away": "{person} was not resident on {date}: no return follows the {other}{partner}.",
    "already_resident": "{person} arrives on {date}, but has been resident since the {other}.",
    "same_home": "{person} moves to household {home} on {date}, but lives there already.",
    "no_consent": "{person} withdrew consent on {withdrew}, so later forms are not stored.",
    "no_consent.gap": "{person} had withdrawn consent from {withdrew} until {restored}.",
    "from_the_field.correction": "The field worker has corrected the {corrected} of {person}.",
    "from_the_field.remark": "The field worker has written a remark about {person}.",
}
"""By rule and case. {0} and {1} are the columns at fault, and the other names are details or `_phrases`."""

_EDIT_AGAIN = (
    "Upload a newly prepared form, open the visit in it, and enter again what is missing or wrong. "
    "Any earlier version stays until then."
)
ADVICE = {
    "unreadable": "Correct the row and import it again.",
    "unreadable.struck": (
        "If it was cancelled, dismiss it; and if an earlier file has stored it, cancel that record with dss "
        "void. If it is right, take the line off and import it again."
    ),
    "missing": "Fill it in and import the row again.",
    "ambiguous_id": "Format the column as text, retype it and import again.",
    "mistyped_id": "Correct the row and import it again.",
    "submission": "Put it right at its source and export again.",
    "submission.rejection_waits": (
        "Correct or void the record that is in the way, and the rejection or deletion is carried out. "
        "If the submission is right after all, take that back at its source."
    ),
    "submission.rows_left_out": f"If the export is not whole, export again. Otherwise: {_EDIT_AGAIN}",
    "submission.rows_at_odds": _EDIT_AGAIN,
    "submission.spoilt_ids": _EDIT_AGAIN,
    "submission.head_lost": _EDIT_AGAIN,
    "contradictory": "Correct the row and import it again.",
    "missing.outsider": (
        "If the child lives outside, dismiss the row. Otherwise correct the village, or add it to the "
        "villages form and import the row again."
    ),
    "future_date": "Correct the row and import it again.",
    "conflict": "If this row is right, change the record with dss correct.",
    "same_delivery": (
        "If it is the same loss, dismiss this row, or correct the record's date. "
        "If it is one more foetus, give this row the next twin_order, such as 2."
    ),
    "same_delivery.twin": "Give a twin_order to whichever has none. For the record, use dss correct.",
    "taken_back": "If the row is right after all, undo that batch; otherwise dismiss the row.",
    "taken_back.edit": (
        "To keep both the correction and the edit, answer with the corrected value. If the edit is right, "
        "correct the record to agree with it, or undo the void. To keep the record, dismiss the row."
    ),
    "conflict.edit_waits": "Settle that first. This row is then stored by itself.",
    "late_answer": "If the answer is right, change that record with dss correct. Then dismiss this row.",
    "late_answer.superseded": "If the answer is right, edit the submission itself. Then dismiss this row.",
    "one_person_twice": "Check the ids, or undo the merge.",
    "one_id_two_people": "Give this person a new id, or correct whichever is wrong.",
    "someone_else": "Check the id. If it is right, correct the row, or use dss correct person.",
    "before_birth": "Correct whichever is wrong.",
    "married_before_birth": "Correct whichever is wrong. Leave marriage_date blank if it is not known.",
    "second_death": "Correct whichever is wrong.",
    "after_death": "Correct whichever is wrong.",
    "wrong_sex": "Check the id, and the person's sex.",
    "mother_too_young": "Check her id and birth date.",
    "contradicts_later": "Import any missing move, or correct whichever is wrong.",
    "unknown_person": "Check the id, or import the person's census, birth or arrival form.",
    "no_death": "Check the id, or import the death form.",
    "newcomer_details": "Add it, or import the person's earlier form.",
    "unknown_village": "Check the code, or add the village to that form and import it.",
    "village_spelling": "Spell it as the register does.",
    "unknown_household": "Check the code, or import its members' census, arrival or move.",
    "shared_household": "Give the village.",
    "unknown_round": "Check it, or add the round to that form and import it.",
    "still_resident": "Import the departure, or correct the row.",
    "not_resident": "Check the date, or import the arrival form.",
    "already_resident": "Check the date, or import the departure form.",
    "same_home": "Give the new village and household, or import the earlier move.",
    "no_consent": "If the person has agreed again, use dss consent restore. Otherwise dismiss the row.",
    "no_consent.gap": "Check the date. If it is right, dismiss the row.",
    "from_the_field": "If the worker is right, use dss approve. Otherwise dismiss the row.",
    "from_the_field.remark": "Read it, do what is needed, and then dismiss the row.",
}
"""By rule, or by rule and case where that case needs its own."""
_OWN_CODES = "In a file, --map translates a site's own codes."


def message(problem: Problem) -> str:
    """What is wrong, and what to do."""
    if "text" in problem.details:
        return problem.details["text"]
    faults = [each for each in (problem, *problem.also) if each.case == "cell"]
    has_codes = any(FORMS[each.details["form"]][each.columns[0]].choices for each in faults)
    return " ".join([cause(problem), advice(problem), *([_OWN_CODES] if has_codes else [])])


def advice(problem: Problem) -> str:
    return ADVICE.get(f"{problem.rule}.{problem.case}") or ADVICE[problem.rule]


def cause(problem: Problem) -> str:
    """What is wrong. A row that an earlier release held keeps that release's words."""
    if "text" in problem.details:
        return problem.details["text"].removesuffix(f" {ADVICE[problem.rule]}")
    headers = problem.details.get("headers", {})
    return " ".join(_sentence(each, headers) for each in (problem, *problem.also))


def of_a_record(problem: Problem) -> str:
    """Why a stored event would no longer fit, with the event's name."""
    return f"The {event(problem.details['event'])} of {problem.details['person']}: {cause(problem)}"


def _sentence(problem: Problem, headers: Mapping[str, str]) -> str:
    columns = [f"{headers[name]} ({name})" if name in headers else name for name in problem.columns]
    template = CAUSES[f"{problem.rule}.{problem.case}" if problem.case else problem.rule]
    return template.format(*columns, **{**problem.details, **_phrases(problem)})


def _phrases(problem: Problem) -> dict[str, Any]:
    """The details that are more than one plain value, in words."""
    details = problem.details
    phrases = {"hint": "", "order": "", "partner": "", "because": "another of its rows is held"}
    if problem.blocked_by:
        phrases |= {"record": title(problem.blocked_by), "noun": FORMS[problem.blocked_by.form].noun}
    if "other" in details:
        phrases["other"] = event(details["other"])
    for name in details.keys() & {"row_says", "other_says"}:
        phrases[name] = description(details[name])
    if "meant" in details:
        phrases["meant"] = " or ".join(details["meant"])
        phrases["hint"] = f" Leading zeros may have been lost: probably {phrases['meant']} is meant."
    if details.get("order"):
        phrases["order"] = f", read as {details['order']},"
    if details.get("needs_a_partner"):
        phrases["partner"] = ", and no partner was resident"
    if "broken" in details:
        later = of_a_record(Problem.from_dict(details["broken"]))
        phrases["because"] = f"a later fact would no longer stand. {later.rstrip('.')}"
    if "differing" in details:
        phrases["differing"] = " and ".join(_difference(*each) for each in details["differing"])
    if "villages" in details:
        phrases["villages"] = first_few(details["villages"])
    if "corrected" in details:
        phrases["corrected"] = " and ".join(name.replace("_", " ") for name in details["corrected"].split())
    if problem.rule == "same_home":
        phrases["home"] = " in ".join(filter(None, [details["household"], details["village"]]))
    if problem.case == "cell":
        phrases["expected"] = _expected(FORMS[details["form"]][problem.columns[0]], details["typed"])
    return phrases


def _difference(column: str, stored: str | None = None, stated: str | None = None) -> str:
    return f"another {column}" if stored is None else f"{column} '{stored}', not '{stated}'"


def _expected(field: Field, typed: str) -> str:
    """What an unreadable cell should have been."""
    years = re.findall(r"(?<![0-9])[0-9]{4}(?![0-9])", typed) if not typed.isdecimal() else []
    match field.kind:
        case "date" | "birth_date" if years and max(map(int, years)) < FIRST_YEAR:
            return f"a Gregorian date of the year {FIRST_YEAR} or later"
        case "date" | "birth_date" if re.fullmatch("[0-9]{5,6}", typed):
            return (
                "a date that dss can be sure of. Digits alone, as in 310375, need --dates to give their order"
            )
        case "id" | "code" if not re.search("[0-9]", typed) and len(typed) < 20:
            return "anybody's id" if field.kind == "id" else "a code"
        case "date":
            return "a whole date, such as 1975-03-31"
        case "birth_date":
            return "a date, month or year, such as 1975-03-31, 1975-03 or 1975"
        case "age" if not field.most:
            return f"an age of up to {OLDEST_AGE} years, such as 45 or 3 months"
        case "age" | "count":
            return f"a whole number from 0 to {field.most or MOST_CHILDREN}"
        case "degrees":
            return f"a number of degrees from -{field.most} to {field.most}, such as 23.35"
        case "choice":
            return f"one of {', '.join(field.choices)}"
    return f"one id or code of up to {MAX_ID} characters (a spreadsheet may have turned it into a number)"
