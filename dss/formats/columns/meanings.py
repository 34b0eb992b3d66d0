"""What one header would mean on one form. It only proposes; the plan decides."""

import re
from dataclasses import replace
from enum import IntEnum
from functools import cache, lru_cache
from typing import NamedTuple

from dss.formats.columns.brackets import Bracket
from dss.formats.columns.people import PEOPLE, subjects_of
from dss.formats.columns.targets import DATE_PARTS, EXTRA, READABLE, Target
from dss.formats.columns.words import Said, said
from dss.text import plain


class Sureness(IntEnum):
    MAPPED = 0
    OWN_NAME = 1
    SYNONYM = 2
    BY_ITS_WORDS = 3
    BARE_ID = 4
    BARE_CODE = 5
    IF_TOLD = 6
    """`Date` is the form's date only once something else has said which form it is."""


class Meaning(NamedTuple):
    sureness: Sureness
    target: Target


# Each field, and the sets of ideas that name it.
_HOME = {"village": "village, village id, village name", "household": "household, household id"}
_PARENTS = {"mother_id": "mother, mother id", "father_id": "father, father id"}
_PERSON = {
    "person_id": "id",
    "sex": "sex",
    "birth_date": "birth date",
    "age": "age, age year, age last birth day",
    "age.months": "age month",
    "age.weeks": "age week",
    "age.days": "age day",
    "age.unit": "age unit, age type",
    "name": "name, name first last",
    "name.first": "first, first name",
    "name.middle": "middle name",
    "name.last": "last, last name",
}
_PERSONAL = {each.split(".")[0] for each in _PERSON} | {
    "child_id", "marital_status", "children_ever_born", "death_date", "cause"
}  # fmt: skip
"""The fields that are about one person, and so must not be taken from another's group of questions."""
_BABY = {name: ideas for name, ideas in _PERSON.items() if name.startswith(("name", "sex"))}
_NEWCOMER = (
    _PERSON | _PARENTS | {"marital_status": "marital, marital status", "spouse_id": "spouse, spouse id"}
)


def _couple(man: str, woman: str) -> dict[str, str]:
    found = {}
    for role, words in ((man, ["husband"]), (woman, ["wife", "woman"])):
        for field, ideas in (
            ("id", ["", "id"]),
            ("age", ["age", "age year"]),
            ("status", ["status", "marital status", "old marital status"]),
        ):
            found[f"{role}_{field}"] = ", ".join(f"{word} {each}" for word in words for each in ideas)
    return found


_IDEAS = {
    "villages": {
        "village": "village, village id",
        "name": "name, village name",
        "area": "area, area name, area id",
        "start_date": "start date, entry date",
        "end_date": "end date, exit date",
    },
    "census": _NEWCOMER | _HOME | {"census_date": "census date"},
    "births": _HOME | _PARENTS | _BABY | {
        "outcome_date": "delivery date, mother delivery date, outcome date, pregnancy outcome date, "
        "pregnancy end date",
        "outcome": "outcome, pregnancy outcome, birth outcome, delivery outcome, outcome type, birth status",
        "outcome.stillborn": "stillbirth",
        "outcome.alive": "alive birth",
        "mother_id": "mother, mother id, woman id",
        "mother_name": "mother name, woman name",
        "mother_age": "mother age, mother age year, mother age delivery, mother age birth, woman age",
        "previous_pregnancies": "old pregnancy, id old pregnancy",
        "deaths.death_date": "death date",
        "deaths.cause": "cause, death cause",
        "deaths.death_date.mother": "mother death date",
        "deaths.cause.mother": "mother death cause",
    },
    "deaths": _PERSON | {
        "death_date": "death date",
        "cause": "cause, death cause",
        "age": "age, age year, age death, age death year",
        "age.months": "age month, age death month",
        "age.days": "age day, age death day",
    },
    "migrations": _NEWCOMER | _HOME | {
        "migration_date": "move date",
        "migration_date.in": "in date",
        "migration_date.out": "out date",
        "direction": "direction, move type, move direction",
        "reason": "reason, move reason, out reason, in reason",
        "place": "new, old, new place, old place, new old",
        "village.new": "new village, new village id, new village name, move new village",
        "household.new": "new household, new household id, move new household",
    },
    "marriages": _couple("groom", "bride") | {"marriage_date": "marriage date"},
    "divorces": _couple("husband", "wife") | {
        "divorce_date": "divorce date",
        "marriage_date": "marriage date",
    },
    "exits": {"person_id": "id", "exit_date": "exit date", "reason": "reason, exit reason"},
    "contraception": {
        "person_id": "id",
        "visit_date": "visit date",
        "method": "method, contraception method",
        "breastfeeding": "breastfeeding",
    },
    "rounds": {"start_date": "start date, start", "end_date": "end date, end"},
    "visits": _HOME | {"visit_date": "visit date", "result": "outcome, visit outcome, visit status"},
    "pregnancy_reports": {"mother_id": "id", "months_pregnant": "pregnancy month"},
    "episodes": _PERSON | _PARENTS | _HOME | {
        "start_date": "start date, entry date",
        "end_date": "end date, exit date",
        "start_event": "start event, start type, start event type, entry event, entry type, entry reason",
        "end_event": "end event, end type, end event type, end reason, exit event, exit type, exit reason, "
        "exit status",
        "died": "death",
        "death_date": "death date",
        "cause": "cause, death cause",
    },
}  # fmt: skip
_SPELLINGS = {
    "episodes": {
        "start_date": "entry_date date_in start enter sdate doe",
        "end_date": "exit_date date_out stop_date end stop exit edate dox",
        "start_event": "entry_type start_type entry_event",
        "end_event": "exit_type end_type exit_event",
        "died": "death dead event failure fail",
    },
    "indepth": {
        "person_id": "IndividualId",
        "event_number": "EventNr",
        "birth_date": "DoB",
        "village": "CentreId",
        "household": "LocationId",
        "record_number": "RecNr",
        "country": "CountryId",
    },
}


@cache
def spellings(name: str) -> dict[str, Meaning]:
    """Whole headers that are known by heart, without case or punctuation."""
    form, found = READABLE[name], {}
    for field in form.fields:
        for word in (*field.synonyms, *_SPELLINGS.get(name, {}).get(field.name, "").split()):
            found[plain(word)] = Meaning(
                Sureness.BARE_ID if word == "id" else Sureness.SYNONYM, Target(field.name)
            )
    found |= {plain(field.name): Meaning(Sureness.OWN_NAME, Target(field.name)) for field in form.fields}
    # These are only parts, which may stand beside others.
    for word, (sureness, target) in found.items():
        whole = "birth_date.year" if word in ("yearofbirth", "birthyear") else target.field
        found[word] = Meaning(sureness, Target.parse(whole) or target)
    return found


@cache
def _by_ideas(name: str) -> dict[frozenset[str], Target]:
    found: dict[frozenset[str], Target] = {}
    for text, sets in _IDEAS.get(name, {}).items():
        if (target := Target.parse(text)) and target.fits(READABLE[name]):
            found |= {frozenset(ideas.split()): target for ideas in sets.split(", ")}
    return found


@lru_cache(100_000)
def meaning(header: str, name: str, grouped: bool) -> Meaning | None:
    """With `grouped`, a header may begin with its question's groups, as in `event-death_date`."""
    found = _of_whole(header, name)
    if found or not grouped:
        return found
    for mark in re.finditer("[-/]", header):
        # `respondent-id` is the respondent's id, and `mother-age` the mother's age.
        group = said(header[: mark.start()])
        about = group.ideas & PEOPLE - subjects_of(name)
        rest = header[mark.end() :]
        if found := _of_whole(rest, name):
            says_whose = said(rest).ideas & PEOPLE - {"person"} or (
                plain(rest) == "personid" and about <= {"woman", "mother", "child"}
            )
            if not about or says_whose or found.target.field not in _PERSONAL:
                twin = replace(found.target, baby=group.number or 0)
                is_a_twins = "child" in group.ideas and twin.fits(READABLE[name])
                return Meaning(found.sureness, twin) if is_a_twins and twin.baby else found
        if about and (found := _of_ideas(replace(said(rest), ideas=said(rest).ideas | about), name)):
            return found
    return None


def _of_whole(header: str, name: str) -> Meaning | None:
    known, words = spellings(name), said(header)
    # `Birth day` is the day of the month where `Birth month` stands beside it, which the plan sees to.
    if found := known.get(plain(header)) or _of_ideas(words, name):
        return found
    bracket = Bracket.ending(header)
    if not bracket:
        return None
    found, rest = _of_whole(bracket.rest, name), said(bracket.rest)
    if found and not bracket.changes(found.target, name):
        return found
    return (
        _of_ideas(Said(rest.ideas | bracket.telling, rest.unknown, None), name) if bracket.telling else None
    )


def passed_over(header: str, name: str) -> Bracket | None:
    """The words in brackets that had to be left out for the header to mean anything on this form."""
    bracket = Bracket.ending(header)
    if not bracket or plain(header) in spellings(name) or _of_ideas(said(header), name):
        return None
    whole, rest = _of_whole(header, name), _of_whole(bracket.rest, name)
    return None if whole and rest and whole.target != rest.target else bracket


def _of_ideas(words: Said, name: str) -> Meaning | None:
    form, subjects = READABLE[name], subjects_of(name)
    ideas = set(words.ideas) - {"full", "code"}
    if words == Said(frozenset({"code", "number"}), (), None) and "person_id" in form:
        return Meaning(Sureness.BARE_CODE, Target("person_id"))
    if words.unknown or not ideas or ideas == {"number"}:
        return None
    if ideas & {"number", "permanent"}:
        ideas = ideas - {"number", "permanent"} | ({"id"} if ideas & {"number", "id"} else set())
    is_own = bool(ideas & subjects)
    ideas -= subjects | ({"person"} if ideas & PEOPLE - {"person"} else set())
    if name == "migrations" and ideas & {"village", "household"}:
        if ideas & {"old", "out"} and "date" not in ideas:
            return Meaning(Sureness.BY_ITS_WORDS, EXTRA)  # The register knows the old home.
        ideas = {"new" if each == "in" else each for each in ideas}
    if name == "births" and is_own and ideas <= {"id"}:
        target: Target | None = Target("child_id")
    else:
        target = _by_ideas(name).get(frozenset(ideas or {"id"}))
    sureness = Sureness.BARE_ID if ideas == {"id"} and not is_own else Sureness.BY_ITS_WORDS
    part = next((each for each in DATE_PARTS if each in ideas), "")
    whole = frozenset(ideas - {part} | {"date"}) if part and "age" not in ideas else frozenset(ideas)
    if target is None and part and (date := _by_ideas(name).get(whole)) and not date.part:
        target = replace(date, part=part)
    if (
        target is None
        and form.date
        and (whole - {"event"} == {"date"} or (name == "births" and whole == {"birth", "date"}))
    ):
        target, sureness = Target(form.date, part), Sureness.IF_TOLD
    if target is None and name == "migrations" and ideas in ({"entry", "date"}, {"exit", "date"}):
        target, sureness = Target("migration_date", "in" if "entry" in ideas else "out"), Sureness.IF_TOLD
    if target and words.number:
        target = replace(target, baby=words.number)
        target = target if target.fits(form) and not target.of_mother else None
    return Meaning(sureness, target) if target else None
