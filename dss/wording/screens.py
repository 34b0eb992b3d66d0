"""The words of the screens. They name no command and no column, since their readers know neither."""

import calendar
import re
from collections.abc import Mapping
from datetime import date

from dss.forms import FORMS
from dss.problems import Problem

FORM_NAMES = {
    "census": "Census",
    "births": "Birth or pregnancy loss",
    "deaths": "Death",
    "migrations": "Move",
    "marriages": "Marriage",
    "divorces": "Divorce",
    "exits": "End of follow-up",
    "pregnancy_reports": "Pregnancy report",
    "contraception": "Contraception",
    "visits": "Visit",
    "autopsies": "Verbal autopsy",
    "villages": "Village",
    "rounds": "Round",
    "episodes": "Episodes of residence",
    "indepth": "INDEPTH events",
}
_LABELS = {
    "census_date": "Date of census",
    "outcome_date": "Date of birth or loss",
    "death_date": "Date of death",
    "migration_date": "Date of move",
    "marriage_date": "Date of marriage",
    "divorce_date": "Date of divorce",
    "exit_date": "Date follow-up ended",
    "visit_date": "Date of visit",
    "report_date": "Date of report",
    "birth_date": "Date of birth",
    "expected_date": "Expected date of birth",
    "lmp_date": "Date of last period",
    "left_date": "Date of leaving the old home",
    "start_date": "First day",
    "end_date": "Last day",
    "person_id": "Person's id",
    **{
        f"{whose}_id": f"{whose.capitalize()}'s id"
        for whose in ("mother", "father", "spouse", "child", "head")
    },
    **{
        f"{whose}_id": f"{whose.capitalize()}'s id"
        for whose in ("groom", "bride", "husband", "wife", "respondent")
    },
    **{f"{whose}_age": f"{whose.capitalize()}'s age" for whose in ("groom", "bride", "husband", "wife")},
    "groom_status": "Groom's status before",
    "bride_status": "Bride's status before",
    "age_months": "Age in months",
    "age_days": "Age in days",
    "relation": "Relation to head",
    "place": "Place outside the site",
    "resident": "Was living in the site",
    "cause1": "Likeliest cause",
    "worker": "Field worker",
    "other_id": "Second id",
    "mother_name": "Mother's name",
    "mother_age": "Mother's age",
    "restored_date": "Date of new consent",
}
_CHOICES = {
    "in": "Into the site",
    "out": "Out of the site",
    "internal": "Within the site",
    "no_respondent": "Nobody at home",
    "dmy": "Day, month, year",
    "mdy": "Month, day, year",
    "ymd": "Year, month, day",
    "who": "WHO",
    "indepth": "INDEPTH",
}
EVERYDAY_RELATIONS = {
    "spouse": ("Wife", "Husband"),
    "child": ("Son", "Daughter"),
    "parent": ("Mother", "Father"),
    "sibling": ("Brother", "Sister"),
    "child_in_law": ("Son-in-law", "Daughter-in-law"),
    "parent_in_law": ("Mother-in-law", "Father-in-law"),
    "grandchild": ("Grandson", "Granddaughter"),
    "grandparent": ("Grandmother", "Grandfather"),
}
"""More lines for the menu, so that the first letters of what a paper says are enough."""
DATE_HINTS = {"dmy": "dd/mm/yyyy", "mdy": "mm/dd/yyyy"}
ISO_HINT = "yyyy-mm-dd"

_ASK = "Compare it with the paper form, or ask the field worker."
_ONE_IS_WRONG = (
    "If this form is wrong, change it here. If the register is wrong, a supervisor can correct that record."
)
ADVICE = {
    **dict.fromkeys(("unreadable", "missing", "contradictory", "future_date", "mistyped_id"), _ASK),
    "ambiguous_id": "Type the id again, with all its zeros.",
    "submission": "Put it right in ODK or Kobo, and import the new export.",
    "same_delivery": "If it is the same loss, dismiss this form. If a twin, give the next twin order.",
    "taken_back": "If this form is right after all, a manager can undo that change. If not, dismiss it.",
    "taken_back.edit": (
        "To keep both the correction and the edit, type the corrected value here. If the edit is right, a "
        "supervisor can correct the record, or a manager can undo the void. To leave the record as it is, "
        "dismiss this form."
    ),
    "conflict.edit_waits": "Clear that first. This form is then saved by itself.",
    "unknown_person": "Check the id. If it is right, enter the person's census, birth or arrival first.",
    "no_death": "Check the id, or enter the death first.",
    "newcomer_details": "Add what is missing.",
    "unknown_village": "Check the code. If it is right, enter the village first.",
    "village_spelling": "Spell it as the register does.",
    "unknown_household": "Check the code. If it is right, enter its members' census, arrival or move first.",
    "shared_household": "Give the village.",
    "unknown_round": "Check the round. If it is right, enter the round first.",
    "still_resident": "Check the form. If it is right, enter the move out of the site first.",
    "not_resident": "Check the date. If it is right, enter the arrival. This form then goes in by itself.",
    "already_resident": (
        "Check the date. If the person came from another household, choose 'Within the site'. "
        "If they had left the site, enter that move, and this form goes in by itself."
    ),
    "same_home": "Give the new village and household, or enter the earlier move first.",
    "no_consent": "If the person has agreed again, a supervisor can restore consent. If not, dismiss it.",
    "no_consent.gap": "Check the date. If it is right, dismiss this form.",
    "from_the_field": "A supervisor approves it or dismisses it.",
}
CAUTIONS = {
    "other_name": "In the register, {person} is {known}. You typed {typed}. Is the id right?",
    "held_already": (
        "A held form has {name} already, as {person}. If it is this person, answer that query instead."
    ),
    "named_loss": "This has a name, but is not a live birth. Is the outcome right?",
    "after_visit": "This is {date}, which is after the visit on {visited}. Is it right?",
    "new_household": "Village {village} has no household {household}. Is it a new one?",
    "like_household": "Village {village} has no household {household}. Is it {like}, or a new one?",
    "reported_already": (
        "The register already has this for {name}: {event}, on {date}. "
        "If both tell of one event, remove this one. A supervisor can correct the other."
    ),
    "lived_elsewhere": "On that day, {name} lived in {household} of {village}, not here. Is it right?",
    "born_elsewhere": (
        "On that day, {name} lived in {household} of {village}, so the baby is put there. "
        "If the baby has come here since, add that move too."
    ),
    "partner_arrives": "If this is {name}, type their id here, or their number such as 'new 2'.",
    "other_half": (
        "{name} ({person}) has such a form of the same day, with no partner's id. "
        "If these two are the couple, there must be one form, with both ids."
    ),
    "unknown_word": "dss does not know '{typed}'. Choose from the list, or it counts as not known.",
    "not_vacant": "The register still has {members} of its members here. If they left, enter their moves.",
}
_MOVES = {"in": "Moved into the site", "out": "Left the site", "internal": "Moved within the site"}
_RULES = {
    "unreadable": "Cannot be read",
    "missing": "Something is blank",
    "ambiguous_id": "Id may have lost zeros",
    "contradictory": "Disagrees with itself",
    "conflict": "Differs from the register",
    "taken_back": "Was voided or corrected",
    "contradicts_later": "Does not fit a later event",
    "not_resident": "Person was away",
    "no_death": "Autopsy with no death",
    "one_id_two_people": "Id belongs to someone else",
    "someone_else": "Describes someone else",
    "no_consent": "Consent was withdrawn",
}
KINDS_OF_CHANGE = {
    "init": "Register made",
    "import": "Import",
    "enter": "Entry",
    "answer": "Answer",
    "receive": "From a tablet",
    "review": "Review of a visit",
    "fetch": "From ODK Central",
    "correct": "Correction",
    "void": "Void",
    "merge": "Merge",
    "dismiss": "Dismissal",
    "accept": "Marked as right",
    "undo": "Undo",
    "settings": "Settings",
    "ids": "Ids issued",
    "renumber": "New id or code",
    "withdraw": "Consent withdrawn",
    "restore": "Consent restored",
    "erase": "Erasure",
}
EFFECTS = {
    "stored": "Goes into the register",
    "released": "Is no longer held, and goes in",
    "retired": "Comes out of the register",
    "held": "Is held as a query",
    "closed": "Its query is closed",
}
SETTINGS = {
    "site": "Name of the site",
    "complete_through": "All forms are in through",
    "dates": "Order of dates",
    "encoding": "Code page of old text files",
    "layouts": "New layouts of file",
    "central_forms": "Own forms on ODK Central",
    "order": "Order of their values",
    "mourning_days": "Days of mourning",
    "autopsies_from": "Verbal autopsies from",
    "map": "The site's map",
    "standard": "Standard population",
    "cause_groups": "Groups of causes",
    "sample_rounds": "Rounds for a sample",
}
ROLES = {
    "viewer": "Sees figures, and no person",
    "clerk": "Also finds people, enters forms and answers queries",
    "supervisor": "Also corrects, merges, dismisses, records consent and runs the tablets",
    "manager": "Does everything",
}
_PARTS = {
    "happened": "yes if it happened",
    "not_happened": "yes if it did not happen",
    "in": "of an arrival",
    "out": "of a departure",
    "new": "the new one",
    "mother": "the mother's",
    "stillborn": "yes if stillborn",
    "alive": "yes if born alive",
    "male": "ticked if male",
    "female": "ticked if female",
    "2": "second twin",
    "3": "third child",
}
_OTHERS = {
    "extra": "Not read: only kept with the record",
    "event": "The kind of event that the row is",
    "event.date": "The date of the row's event",
    "event.why": "A death's cause, or a move's reason",
}
_TABLES = {
    "smam": "Singulate mean age at marriage",
    "bongaarts": "Bongaarts's determinants",
    "vital-rates": "Birth, death and growth rates",
    "mortality": "Death rates",
    "coverage": "Households visited",
    "workers": "Field workers",
    "outcomes": "Pregnancy outcomes",
    "causes": "Causes of death",
}
_SAID_OTHERWISE = {
    "Nothing was changed, because": "This cannot be done, because",
    "later batches": "later changes",
    "as the map says": "as a manager has said",
    "one day DATE": "one day",
}
_WHERE_TO_LIMIT = "under Figures, A round's registers to print, for a sample alone"
_STEPS_ON_SCREEN = {
    r"There is no batch at --as-known-at (.*)\. dss batches .*": (
        r"There is no change \1. The screen Changes lists them, with their numbers."
    ),
    r"Give --sample FILE, or else lift the limit: .*": (
        "Give the sample's file. If the round is for everyone, a manager can lift the limit, "
        f"{_WHERE_TO_LIMIT}."
    ),
    r"say so: dss round limit .*": f"a manager can say so {_WHERE_TO_LIMIT}.",
    r"To bring it up to date: dss round limit .*": f"A manager can limit it again, {_WHERE_TO_LIMIT}.",
    r"the file that dss sample wrote": "the sample's file, as it was drawn",
    r"--periods is for person-years only.*": "Several periods are for person-years only. Give one period.",
    r"--by and --ages are for person-years only.*": "Splits and age groups are for person-years only.",
}
"""What a message tells the terminal's user to do, and how the same is done on the screens."""
_FLAGS = {
    "--same-villages": "'Only villages followed all the time'",
    "--provisional": "'Provisional'",
    "--versus": "'Compare with'",
    "--period": "a period",
    "--on": "one day",
    "--ages": "the age groups",
}

_CODE_WORDS = {word for form in FORMS.values() for each in form.fields for word in (each.name, *each.choices)}
_QUOTED_OR_CODE = re.compile(
    r"(?<!\w)'[^'\n]*'|\b[a-z]+(?:_[a-z]+)+\b|(?<![\w-])[0-9]{4}-[0-9]{2}-[0-9]{2}(?![\w-])"
)
_QUOTED_OR_DOTS = re.compile(r"(?<!\w)'[^'\n]*'|(?<=-[0-9]{2})\.\.(?=[0-9]{4})")
_NAMES_A_COMMAND = re.compile(
    r"\bdss (correct|merge|void|undo|import|check|forms|dismiss|move-household|settings|layouts|table"
    r"|held|init|upgrade|batches|history|find|sql|answer|copy|household|users|renumber|consent|approve|erase)\b"
    r"|(?<![\w-])--[a-z]|docs/"
    r"|\b(in|with|as) a map\b|\bunder \[|^Or,? "
)


def words(name: str) -> str:
    """Such as: Live birth, for live_birth."""
    return re.sub("[_-]", " ", name).capitalize()


def label(column: str) -> str:
    """A column's name on a form. The site's own columns keep their spelling."""
    return _LABELS.get(column) or (words(column) if column.islower() else column)


def choice(value: str) -> str:
    return _CHOICES.get(value) or words(value)


def rule_name(rule: str) -> str:
    return _RULES.get(rule) or words(rule)


def advice(rule: str, case: str | None = None) -> str:
    return ADVICE.get(f"{rule}.{case}") or ADVICE.get(rule, _ONE_IS_WRONG)


def meaning(target: str) -> str:
    """What a column is read as, such as: Date of birth, month."""
    if target in _OTHERS:
        return _OTHERS[target]
    name, _, ticks = target.partition("=")
    parts = name.split(".")
    form = parts.pop(0) if parts[0] in FORMS and len(parts) > 1 else ""
    said = ", ".join([label(parts[0]), *(_PARTS.get(each, each) for each in parts[1:])])
    said += f", ticked for {ticks}" if ticks else ""
    return f"{FORM_NAMES[form]}: {said}" if form else said


def event_name(form: str, values: Mapping[str, object]) -> str:
    """Such as: Stillbirth; Left the site."""
    if form == "births" and values.get("outcome") != "unknown":
        return choice(str(values.get("outcome") or "live_birth"))
    if values.get("withdrew_consent") == "yes":
        return "Consent withdrawn"
    return _MOVES.get(str(values.get("direction")), FORM_NAMES[form])


def caution(problem: Problem) -> str:
    said = dict(problem.details)
    said |= {name: day(said[name]) for name in ("date", "visited") if name in said}
    if "event" in said:
        said["event"] = event_name(said["form"], said["event"]).lower()
    return CAUTIONS[problem.rule].format(**said)


def table_name(name: str) -> str:
    return _TABLES.get(name) or words(name)


def day(value: object) -> str:
    """Such as: 3 Apr 2024; Apr 2024. What is no date stays as it is."""
    text = str(value or "")
    if month := re.fullmatch(r"([0-9]{4})-(0[1-9]|1[0-2])", text):
        return f"{calendar.month_abbr[int(month[2])]} {month[1]}"
    found = whole_date(text.removesuffix(" 00:00:00"))
    return f"{found.day} {calendar.month_abbr[found.month]} {found.year}" if found else text


def moment(local_time: str) -> str:
    return f"{day(local_time[:10])}, {local_time[11:16]}"


def whole_date(text: str) -> date | None:
    try:
        return date.fromisoformat(text) if re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", text) else None
    except ValueError:
        return None


def as_typed(text: str, order: str) -> str:
    """A date as someone at this site would type it."""
    found = whole_date(text)
    if not found or order not in DATE_HINTS:
        return text
    first, second = (found.day, found.month) if order == "dmy" else (found.month, found.day)
    return f"{first:02}/{second:02}/{found.year}"


def plainly(message: str) -> str:
    """A message for the terminal, with the screens' labels and dates, and without its commands."""
    for command, step in _STEPS_ON_SCREEN.items():
        message = re.sub(command, step, message)
    message = re.sub(r"(?<!\w)--[a-z-]+", lambda flag: _FLAGS.get(flag[0], flag[0]), message)
    lines = []
    for line in message.splitlines():
        sentences = re.split(r"(?<=[.?]) +(?=[A-Z-]|dss )", line.strip())
        lines.append(" ".join(each for each in sentences if not _NAMES_A_COMMAND.search(each)))
    text = "\n".join(filter(None, lines)) or re.sub(r"--(?=[a-z])", "", message)
    text = re.sub(r"([0-9-]{10}T[0-9:]{8})[-+][0-9:]{5}", lambda time: moment(time[1]), text)
    for theirs, ours in _SAID_OTHERWISE.items():
        text = text.replace(theirs, ours)
    text = re.sub(r"\b([Bb])atch(?= [0-9])", lambda word: "Change" if word[1] == "B" else "change", text)
    text = _QUOTED_OR_DOTS.sub(lambda found: " to " if found[0] == ".." else found[0], text)
    text = _QUOTED_OR_CODE.sub(_in_words, text)
    # A file's name or an id keeps its case.
    return text[:1].upper() + text[1:] if re.match(r"(?!dss )[a-z]+(?:'s)?[ ,]", text) else text


def _in_words(found: re.Match[str]) -> str:
    """What stands in quotation marks was typed by someone, or is to be typed, and stays."""
    if found[0] == "complete_through":
        return f"the setting '{SETTINGS[found[0]]}'"
    return label(found[0]).lower() if found[0] in _CODE_WORDS else day(found[0])
