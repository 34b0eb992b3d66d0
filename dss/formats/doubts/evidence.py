"""Unread columns whose values show what they are, whatever their headers say."""

import re
from dataclasses import replace

from dss.assumptions import Assumption
from dss.formats.cells.choices import choice_of, is_ticked
from dss.formats.cells.rows import Registered
from dss.formats.columns.people import PEOPLE
from dss.formats.columns.plan import Doubt, Part, Plan
from dss.formats.columns.targets import EXTRA
from dss.formats.columns.telling_words import ORDINARY, STRUCK_OUT
from dss.formats.columns.words import said, words_of
from dss.formats.sources.odk_and_kobo import is_rejection
from dss.text import as_code, plain

_SAMPLE = 30
_MOST_STATES = 8
_REJECTED = re.compile("reject|rejei?t|rechaz")
_OF_THE_RECORD = re.compile(r"\b(regist|verif|approv|review|check|supervis|submi|enter|interview|form\b)")
"""Of the ordinary words, those that can head a judgement of the record itself."""
_NOUNS = {"person_id": "people", "household": "households", "village": "villages"}


def weigh_values(plan: Plan, registered: Registered) -> None:
    """Add to the plan's doubts, or else to its evidence, each column of review states or registered codes."""
    parts = [part for part in plan.parts if not part.is_added]
    if not parts or not plan.headers:
        return
    # A status that only rejects rows is best answered by leaving those out.
    plan.doubts = [
        replace(each, skips=tuple(_rejecting(each.header, plan.sheet.values_of(each.header, _SAMPLE))))
        for each in plan.doubts
    ]
    settled = {doubt.header for doubt in plan.doubts}
    settled |= {header for part in parts for header, target in part.columns.items() if target == EXTRA}
    values = {
        header: plan.sheet.values_of(header, _SAMPLE)
        for header in plan.unread
        if header not in settled and plan.headers.mapped(header, "") != EXTRA
    }
    for header, own in list(values.items()):
        if rejecting := _rejecting(header, own):
            del values[header]
            if _is_about_something_else(header):
                details = {"column": header.strip(), "values": rejecting, "others": 0}
                plan.evidence.append(Assumption(plan.sheet.name, "rejected", details))
            else:
                plan.doubts.append(Doubt(header, "a review that rejects some rows", (), tuple(rejecting)))
    # Small numbers are as likely to be counts.
    codes = {
        header: [as_code(each) for each in own if not re.fullmatch("[1-9]?[0-9]{1,2}", each)]
        for header, own in values.items()
    }
    for name, noun in _NOUNS.items():
        asked = {code for own in codes.values() for code in own}
        known = registered(name, asked) if asked else set()
        for header, own in list(codes.items()):
            if sum(code in known for code in own) * 2 > len(values[header]):
                del codes[header]
                if answers := _open_for(plan, parts, header, name):
                    plan.doubts.append(Doubt(header, f"a column of the register's {noun}", answers))
                else:
                    details = {"column": header.strip(), "noun": noun}
                    plan.evidence.append(Assumption(plan.sheet.name, "registered", details))


def _rejecting(header: str, values: list[str]) -> list[str]:
    """Those values of a column of review states that reject their rows."""
    if len(values) > _MOST_STATES:
        return []
    if _rejects(header):
        return [each for each in values if is_ticked(each) == "yes"]
    return list(filter(_rejects, values))


def _rejects(text: str) -> bool:
    return is_rejection(text) or plain(text) in STRUCK_OUT or bool(_REJECTED.match(words_of(text)))


def _is_about_something_else(header: str) -> bool:
    """A consent or a card may be rejected too, and a remark may say anything."""
    words = words_of(header)
    return bool(ORDINARY.search(words)) and not _OF_THE_RECORD.search(words)


def _open_for(plan: Plan, parts: list[Part], header: str, name: str) -> tuple[str, ...]:
    """The fields that the column could be, of those whose blank would change a figure."""
    ideas = said(header).ideas
    if ideas & {"other", "old", "birth"}:
        return ()
    found: list[str] = []
    for part in parts:
        if name == "person_id" and not ideas & PEOPLE - {"person"}:
            found += [each for each in part.form.people if not part.has(each) and each != "child_id"]
        elif name != "person_id" and not ideas & PEOPLE and _gives_homes(plan, part) and not part.has(name):
            found.append(name)
    return tuple(dict.fromkeys(found))


def _gives_homes(plan: Plan, part: Part) -> bool:
    """Whether some row says where a person lives from then on, as a departure does not."""
    if part.form.name != "migrations":
        return part.form.name == "census"
    fixed = part.fixed.get("direction", "")
    ways = {fixed} if isinstance(fixed, str) else set(fixed.dropna())
    ways |= {target.part for target in part.columns.values()}
    for header in part.headers_of("direction"):
        ways |= set(part.rules.decode("direction", plan.sheet.cells[header].drop_duplicates()).dropna())
    return any(choice_of("direction", way) in ("in", "internal") for way in ways)
