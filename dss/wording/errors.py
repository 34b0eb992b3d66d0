"""The errors of changes to the register, in words."""

from collections.abc import Mapping
from string import Formatter
from typing import Any

from dss.problems import FactKey, Problem
from dss.wording import problems
from dss.wording.phrases import counted, event, title

_NOTHING = "Nothing was changed"
_BROKEN = f"{_NOTHING}, because these facts would no longer stand:{{broken:records}}"
_MISFITS = f"{_NOTHING}, because this would not fit the register:{{misfits:rows}}"
_FIRST_THE_OTHER = (
    "If the other record is wrong, correct or void it first. "
    "For a sex or birth date, use: dss correct person ID"
)
_WHO = "{made_by} at {made_at}, in batch {batch}: {summary}."
_A_PROJECT = "https://central.example.org/projects/3"
_CENTRAL_LOGIN = "set DSS_CENTRAL_USER and DSS_CENTRAL_PASSWORD"
_MOST_LINES = 10

ERRORS = {
    # Arguments
    "no_such_choice": ("There is no {what} '{given}'.", "Choose from: {choices:list}."),
    "nearly_a_choice": (
        "There is no {what} '{given}'. Did you mean {nearest:list}?",
        "Choose from: {choices:list}.",
    ),
    "no_reason": ("A change needs a reason, which is kept with it.", "Say why, with --reason."),
    "no_name": ("A change needs the name of whoever makes it.", ""),
    "no_values": ("No value was given.", "Give at least one, with --set COLUMN=VALUE."),
    "only_extra_columns": (
        "This answer changes only the site's own columns, and the row is not held for those.",
        "Change a column of the form too, or correct the record once it is stored.",
    ),
    "no_forms": ("An entry needs at least one form, as a pair of its name and its values.", ""),
    "date_order": (
        "{column} '{typed}' could be read as more than one date.",
        "Write it as 1975-03-31, or set the site's order once, as in: dss settings dates dmy",
    ),
    "not_a_day": ("'{typed}' is not a whole date, with its day, month and year.", ""),
    "doubtful_value": (
        "A value could be read in more than one way.",
        "Write dates as 1975-03-31, and choices as words, such as sex=female.",
    ),
    "no_queries_chosen": (
        "No held row was chosen.",
        "Say which: by their query ids, by --file and --row, or by --rule. dss held lists them.",
    ),
    "no_code_given": ("No {key} was chosen.", "Say which {key}, as in: {form} CODE"),
    "no_person_given": (
        "No record was chosen.",
        "Say whose record it is, or give its number with --record. dss history ID shows both.",
    ),
    "cannot_choose_by": ("A {noun} has no {column} to choose by.", ""),
    "one_id_to_merge": (
        "The two ids are the same.",
        "Give two different ids: the one to keep, then the duplicate.",
    ),
    "age_for_several_forms": (
        "An age holds for one date only, and this person has several forms.",
        "Set birth_date; a year will do.",
    ),
    "ids_count": ("Ask for a whole number of ids from 1 to {most:,}, not {count!r}.", ""),
    "not_a_page": ("The {what} must be a whole number, 0 or more, not {given!r}.", ""),
    # What is not there
    "no_such_person": ("{person} is not in the register.", "Check the id, zeros included."),
    "no_history": ("No record names {person}.", "Ids are text, so 007 is not 7: check it, zeros included."),
    "no_such_record": (
        "The register has no such {fact}.",
        "{listing} lists the records, with dates as YYYY-MM-DD.",
    ),
    "record_is_held": (
        "No such {fact} is stored, but one is held.",
        "Put it right with dss answer, or in the list from dss held -o queries.xlsx; or use dss dismiss.",
    ),
    "several_records": (
        "There is more than one {fact}:{records:choices}",
        "Say which, with --on DATE or --record.",
    ),
    "several_visits": (
        "There is more than one {fact}:{records:choices}",
        "Say which, with --on DATE, --village CODE or --record.",
    ),
    "no_such_village": (
        "The register has no village {village}.",
        'To list them: dss sql "SELECT * FROM villages"',
    ),
    "no_such_query": ("No held row has the query id {query_id}.", "dss held lists them."),
    "no_such_queries": (
        "No held row is like that.",
        "dss held lists them, with their files, rows and rules.",
    ),
    "no_such_layout": ("There is no layout {layout}.", "dss layouts lists them."),
    "no_such_batch": ("Batch {batch} does not exist.", "See: dss batches"),
    # What has changed meanwhile
    "changed_since": (
        f"{_NOTHING}, because {{subject}} has been changed since batch {{seen}}. It was changed by {_WHO}",
        "Look at it again, and then repeat the change if it is still right.",
    ),
    "record_retired": (
        f"Record {{record}} is no longer current. It was changed by {_WHO}",
        "dss history ID lists the current records.",
    ),
    "query_closed": (f"The query {{query_id}} is no longer open. It was closed by {_WHO}", "See: dss held"),
    # Refusals
    "broken_by_change": (_BROKEN, "Correct or void those first, or undo the batch that stored them."),
    "broken_by_correction": (_BROKEN, _FIRST_THE_OTHER),
    "broken_by_import": (_BROKEN, "Put those rows back in the file, or correct or void these records first."),
    "misfit_in_a_life": (_MISFITS, _FIRST_THE_OTHER),
    "misfit": (
        _MISFITS,
        "Check the values. If they are right, first import what is missing, or correct the other record.",
    ),
    "would_be_held_rows": (
        "{held:,} of {rows:,} rows would be held, so nothing was stored:{groups:held}",
        "Put them right, or leave out --strict.",
    ),
    "unreadable_value": (f"{_NOTHING}: {{problem}}", ""),
    "answer_to_rejection": (
        "The query {query_id} is a rejection that waits, so there is no value to put right.",
        "Correct or void the record that blocks it. Or lift the rejection at its source, or use dss dismiss.",
    ),
    "two_people": (
        f"{_NOTHING}: {{kept}} is {{kept_sex}}, born {{kept_born}}, but {{duplicate}} is {{duplicate_sex}}, "
        "born {duplicate_born}, so they look like two people.",
        "If one is wrong, first use: dss correct person ID",
    ),
    "round_in_use": (
        f"{_NOTHING}, because the {{fact}} is named by {{visits:stored visit}}.",
        "Change its name or dates with dss correct, or correct those first.",
    ),
    "would_be_away": (
        f"{_NOTHING}, because with shortest_absence {{days}} these people would be away:{{events:events}}",
        "Void them first, or give each birth its village.",
    ),
    "no_free_prefix": (
        "The site's own ids look like every kind that dss can issue.",
        "Go on using the site's own.",
    ),
    # Files that come again
    "not_an_import": (
        "Batch {batch} is not an import of files, so there is nothing to replace.",
        "See: dss batches",
    ),
    "import_undone": ("Batch {batch} was undone, so there is nothing to replace.", "See: dss batches"),
    "replaces_several": (
        "{file} could replace any of {files:list} of batch {batch}.",
        "Give it the name of the one that it replaces, or import all of that batch's files again.",
    ),
    "replaces_none": (
        "Batch {batch} imported {files:list}, and these files replace none of that.",
        "Check the number in: dss batches. If none of its rows should stay: dss undo {batch}",
    ),
    # Households
    "no_such_household": (
        "Nobody has lived in a household {household}.",
        "Codes are text, so 007 is not 7. To search: dss find TEXT",
    ),
    "household_elsewhere": (
        "Village {village} has no household {household}. There is one in {villages:list}.",
        "",
    ),
    "several_households": (
        "There is a household {household} in each of {villages:list}.",
        "Say which, with --village.",
    ),
    "no_destination": (
        "A move needs either a new home or to be out of the site.",
        "Give a new home, with --to-household or --to-village, or else --out; not both.",
    ),
    "place_inside": ("A place is where they went outside the site.", "--place goes with --out."),
    "empty_household": ("Nobody lived in {household} on {day}.", "See: dss household {household}"),
    "not_a_member": ("{person} was no member of {household} on {day}. Its members were {members:list}.", ""),
    "same_home": ("They live in {household} of village {village} already.", "Give another home."),
    "code_in_use": (
        "Village {village} has a household {household} of its own.",
        "Give the new home's code with --to-household; to join that one, give {household}.",
    ),
    "two_new_heads": ("{heads:list} would live together, and a household has one head.", "Name one of them."),
    "head_leaves": ("{person} leaves the site, and so cannot be a head in it.", "Name someone who stays."),
    "not_all_can_move": (
        "Nobody was moved, because not every member can be:{misfits:rows}",
        "Check the date, or choose the members with --member.",
    ),
    "moved_already": (
        "Nobody was moved, because some have a move on that day already, or had one that was taken back.",
        "Check the date, or choose the members with --member. dss history ID shows a member's moves.",
    ),
    # New ids
    "no_person_or_household": (
        "The register has no person or household {given}.",
        "Check it, zeros included. To search: dss find TEXT",
    ),
    "person_or_household": (
        "{given} is both a person's id and a household's code.",
        "Say which, with --person or --household.",
    ),
    "people_and_households": (
        "{person} is a person, but {household} is a household.",
        "Renumber people and households separately.",
    ),
    "no_pairs": ("There is nothing to renumber.", "Give an old id and a new one."),
    "not_an_id": ("'{given}' cannot be an id or a code, since a form that gave it would not be read so.", ""),
    "renumbered_twice": ("{old} is given two different new ids.", "Keep one of them."),
    "one_id_for_two": ("The new id {new} is given to two.", "Give each its own."),
    "id_in_use": (
        f"{_NOTHING}, because {{new}} is someone's id already, so {{old}} cannot have it.",
        "Choose another id. If the two are one person, use dss merge.",
    ),
    "id_given_up": (
        f"{_NOTHING}, because {{new}} is an old id of {{owner}}, "
        "and forms that give it still mean {owner}.",
        "Choose another id.",
    ),
    "household_code_in_use": (
        f"{_NOTHING}, because village {{village}} has a household {{new}} already, "
        "so {old} cannot have that code.",
        "Choose another code. If its members have joined that household, use dss move-household.",
    ),
    "household_code_given_up": (
        f"{_NOTHING}, because {{new}} is an old code of household {{owner}} in village {{village}}, "
        "and forms that give it still mean that household.",
        "Choose another code.",
    ),
    "would_cut_links": (
        f"{_NOTHING}, because nobody would have the id {{old}}, and these records name it:{{facts:facts}}",
        "To give this person a new id, so that every link follows: dss renumber {old} {new}. "
        "If {new} is their other id, use dss merge. If those records mean someone else, correct them first.",
    ),
    # Consent
    "withdrawn_already": ("{person} has withdrawn consent already, on {day}.", "See: dss history {person}"),
    "cannot_withdraw": (
        f"{_NOTHING}, because consent cannot be withdrawn on that day:{{misfits:rows}}",
        "Check the date. If it is right, first void the records that are dated later.",
    ),
    "withdrawal_taken_back": (
        "{person} withdrew consent on {day} once already, and batch {batch} took that back.",
        "Give the day of the new withdrawal. Or, if that batch was a mistake: dss undo {batch}",
    ),
    "not_withdrawn": ("There is no withdrawal of consent for {whom}.", "Check the id."),
    "restored_too_soon": (
        "{person} withdrew consent on {withdrew}, so it cannot be restored on {day}.",
        "Give a later day, or none.",
    ),
    "restored_ahead": ("{day} is in the future.", "Give the day that they agreed again."),
    "cannot_restore": (
        f"{_NOTHING}, because they cannot be counted again on that day:{{misfits:rows}}",
        "Check the date.",
    ),
    # Corrections from the field
    "not_from_the_field": (
        "The query {query_id} is not a field worker's correction of a name, sex or birth date.",
        "Use dss answer to put it right, or dss dismiss to close it.",
    ),
    # Findings
    "no_findings_chosen": ("No finding was chosen.", "Give its id, from dss check."),
    "no_such_finding": ("There is no finding {finding}.", "dss check lists them."),
    "cannot_accept": ("A finding of {check} has to be put right, and cannot be marked as right.", ""),
    # Accounts
    "user_name": ("A user needs a name, of up to {longest} letters.", ""),
    "user_exists": ("There is a user called {name} already.", "Choose another name, or reset that account."),
    "no_such_user": ("There is no user called {name}.", "dss users lists them."),
    "wrong_password": ("The present password is not right.", ""),
    "same_password": ("The new password must differ from the present one.", ""),
    "password_length": ("A password must have from {shortest} to {longest} characters.", ""),
    "weak_password": ("This password is too easy to guess. Three or four words make a good one.", ""),
    # Tablets
    "tablet_name": ("A tablet needs a name, of up to {longest} letters.", ""),
    "tablet_exists": (
        "There is a tablet called {name} already.",
        "Choose another name. To give that tablet a new code, revoke it and add it again.",
    ),
    "no_such_tablet": ("There is no tablet called {name}.", "dss tablets lists them."),
    "no_address": (
        "The first tablet needs this computer's address on the Wi-Fi, such as 192.168.0.2:8643.",
        "Give it with --address.",
    ),
    "not_an_address": ("Give the address and the port, such as 192.168.0.2:8643.", ""),
    "not_one_address": (
        "A tablet cannot call {address}. Give this computer's own address on the Wi-Fi, and its port.",
        "",
    ),
    "no_worker_chosen": ("Say which field worker it is for.", ""),
    "no_workers": (
        "No village has a worker, and tablets get their worker's villages.",
        "Give each village's worker on the villages form.",
    ),
    "form_not_made": (
        "The tablet form could not be made from the site's own questions: {why}",
        "Correct the wording's workbook.",
    ),
    "file_not_offered": (
        "One of the site's own questions needs the file {name}, and dss sends tablets only the roster.",
        "Put its choices on the wording's sheet of choices.",
    ),
    "inbox_failed": (
        "The tablets' inbox, {path}, cannot be used: {why}.",
        "Check the disk. Do not delete the file, which may hold visits that are not in the register yet.",
    ),
    "no_such_visit": ("No tablet has sent a form with the number {number}.", "See: dss tablets visits"),
    "no_such_attachment": ("Form {number} came with no file called {name}.", ""),
    "visit_edited_since": ("The worker has edited this visit since. The latest version is {latest}.", ""),
    "nothing_to_accept": (
        "Accepting visit {number} would store nothing, because its rows were dismissed, voided or corrected "
        "here. If it stands rejected, a manager can undo the rejection, to bring back what it withdrew.",
        "",
    ),
    "cannot_import_visit": (
        "Form {number} cannot be imported. If it tells of an event, type that in. Then reject the form.",
        "",
    ),
    # ODK Central
    "no_pyodk": ("ODK Central is reached through pyodk, which is not installed.", "Run: pip install pyodk"),
    "no_central": (
        "dss does not know the site's project on ODK Central yet.",
        f"Give its address once, with --central {_A_PROJECT}",
    ),
    "not_a_central_address": (
        "That is not the address of a project on ODK Central.",
        f"Copy it from the browser. It is like {_A_PROJECT}",
    ),
    "secret_in_address": (
        "The address has a password or a key in it, and dss would keep that in the register.",
        f"Give only the project's address, and {_CENTRAL_LOGIN}.",
    ),
    "central_without_https": (
        "Over http://, anyone on the way could read the password and the roster.",
        "Give the address with https://.",
    ),
    "no_central_login": ("{server} needs an account's email and password.", f"Please {_CENTRAL_LOGIN}."),
    "pyodk_settings": ("{path} cannot be read as pyodk's settings.", f"Correct it, or {_CENTRAL_LOGIN}."),
    "which_project": (
        "The address names no project. Those of this account are: {projects:list}.",
        "Give --central {server}/projects/NUMBER.",
    ),
    "central_down": (
        "{server} cannot be reached, or the connection broke.",
        f"{_NOTHING}. Check the address and the network, and try again.",
    ),
    "central_slow": (
        "{server} sent nothing for {seconds:g} seconds.",
        f"{_NOTHING}. Try again later, or wait longer with --timeout.",
    ),
    "central_failed": ("{server} has failed, with the status {status}.", f"{_NOTHING}. Try again later."),
    "central_certificate": (
        "The certificate of {server} is not trusted.",
        f"{_NOTHING}. Check the address and this computer's date. For a site's own authority, name its "
        "certificate in REQUESTS_CA_BUNDLE.",
    ),
    "not_central": (
        "{server} did not answer as ODK Central does.",
        f"{_NOTHING}. Check the address, and whether this network wants a login first.",
    ),
    "central_login_refused": (
        "{server} refused the login of {user}.",
        f"{_NOTHING}. Check the email and the password. A server with single sign-on takes no password.",
    ),
    "central_forbids": (
        "{server} does not let {user} do this in project {project}.",
        f"{_NOTHING}. To fetch, the account must be a viewer of the project; to publish, its manager.",
    ),
    "central_lacks": (
        "{server} has no project {project}, or no longer has one of its forms.",
        f"{_NOTHING}. Check the address, and try again.",
    ),
    "central_refuses": ("{server} refused: {said}", f"{_NOTHING}."),
    "partly_published": (
        "{why} That was while {form_id} was being published, so it may have its new roster or its old one. "
        "Published before it: {forms}. The others are as they were.",
        "Publish again.",
    ),
    "form_of_another": (
        "The form of {part} would have the id {form_id}, but on Central that form is '{title}'.",
        f"{_NOTHING}. Spell the worker as before, or give them a code that differs in a letter or a digit.",
    ),
    "same_form_id": (
        "The forms of {one} and {other} would both have the id {form_id}.",
        "Give those workers codes that differ in a letter or a digit.",
    ),
    "another_fetch": ("Another fetch has just finished, so this one was not stored.", "Nothing is lost."),
    "confirm_before_fetching": (
        "The form {form_id} was not fetched. Nobody has confirmed how it is read, and a fetch never guesses.",
        "Download its export once, and import that with --confirm. Then fetch again.",
    ),
    "export_unreadable": ("The form {form_id} was not fetched, because its export cannot be read. {why}", ""),
    # Undo
    "first_batch": ("Batch 1 created the register, so it cannot be undone.", "See: dss batches"),
    "ids_in_use": (
        "Batch {batch} issued ids, which may be in use already, so it cannot be undone.",
        "Ids that are never used do no harm.",
    ),
    "erased_for_good": ("Batch {batch} erased a person's text for good, so it cannot be undone.", ""),
    "undone_already": (
        "Batch {target} is undone already, by batch {batch}, which {made_by} made at {made_at}.",
        "To bring it back: dss undo {batch}",
    ),
    "cannot_come_back": (
        f"{_NOTHING}, because batch {{batch}} could not come back. {{why:gist}}",
        "First bring back what was undone since: {undos:undos}",
    ),
    "later_batches_rest_on_it": (
        f"{_NOTHING}, because later batches rest on batch {{batch}}:{{in_the_way:batches}}",
        "Undo those first, in this order: {order:list}.",
    ),
    "would_be_missing": ("It changed the {fact}, which would not be there.", ""),
    "would_be_there": ("It stored the {fact}, which would be there already.", ""),
    "would_be_held": ("The {fact} would no longer stand: {problem}", ""),
    "would_be_stored": ("The {fact}, which it {why}, would have been stored.", ""),
    "would_have_another_code": ("It renumbered household {old}, which would be {now} already.", ""),
    "has_new_code": (
        "The {fact} came later, with the new code {new}. To go back to the old code without an undo: "
        "dss renumber {new} {old}",
        "",
    ),
    "form_id_not_kept": ("It did not record whether a form that it stored under {kept} said {old}.", ""),
}
"""By code: the cause, and the advice. After a colon comes how to word a detail: see `_Wording`."""


def in_words(code: str, details: Mapping[str, Any]) -> tuple[str, str]:
    """The cause, and the whole message."""
    cause, advice = (_Wording().vformat(template, (), details) for template in ERRORS[code])
    return cause, ("\n" if "\n" in cause else " ").join(filter(None, [cause, advice]))


class _Wording(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec in _LINES:
            lines = [_LINES[format_spec](each) for each in value]
            if len(lines) > _MOST_LINES and format_spec != "batches":
                lines[_MOST_LINES:] = [f"... and {len(lines) - _MOST_LINES:,} more."]
            return "".join(f"\n  {line}" for line in lines)
        match format_spec, value:
            case "", FactKey():
                return title(value)
            case "", Problem():
                return problems.cause(value)
            case "list", _:
                return ", ".join(map(str, value))
            case "undos", _:
                return ", then ".join(f"dss undo {undo}" for undo in value) or "see dss batches"
            case "gist", _:
                return _gist(value)
            case "stored visit", _:
                return counted(value, format_spec)
        return format(value, format_spec)


def _gist(error: Any) -> str:
    """Why a batch could not be done again: the first of its error's examples, or else its cause."""
    lines = error.cause.removeprefix(f"{_NOTHING}: ").splitlines()
    return lines[1].strip() if len(lines) > 1 else lines[0]


def _misfit(misfit: tuple[FactKey, Problem]) -> str:
    return f"The {title(misfit[0])}: {problems.cause(misfit[1])}"


def _choice(record: Any) -> str:
    return f"--record {record.number}: " + ", ".join([each for each in record.values.values() if each][:5])


def _event(said: Mapping[str, str]) -> str:
    return f"The {event(said)} of {said['person']}"


def _batch(batch: Mapping[str, Any]) -> str:
    return f"Batch {batch['batch']} ({batch['kind']}): {batch['summary']}. {_gist(batch['why'])}"


_LINES: dict[str, Any] = {
    "records": problems.of_a_record,
    "rows": _misfit,
    "facts": lambda fact: f"The {title(fact)}",
    "choices": _choice,
    "events": _event,
    "batches": _batch,
    "held": lambda group: f"{group.file}, row {group.row}: {group.message}",
}
"""For a detail that is a list, how to word each of its lines."""
