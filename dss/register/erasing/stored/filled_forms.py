"""The XML of a tablet's form, and the files that came with it.

Its events are rows like any other. Besides those, it has the answers from which they were worked out, and
labels from the roster, which read `name · sex · birth date · id`.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element, tostring

from dss.formats.sources.filled_forms import Unreadable, is_repeat_row, name_of, read_filled_form
from dss.formats.sources.visit_form import EVENTS, PREFIX
from dss.forms import FORMS
from dss.register.erasing.mentions import MARK, Mentions
from dss.register.erasing.rule import EXTRA, Erased, Texts
from dss.text import tidy

_TYPED = re.compile(rf"{PREFIX}(\w+_)?(name|who|cause|place|reason)")
"""The questions whose answers become an event's text."""
_SEARCH = re.compile(rf"({PREFIX}\w+?)_(text|asked|sought|key|kept)")
"""What a worker typed to find someone."""
_MEMBERS, _POSITION = f"{PREFIX}listed", f"{PREFIX}location"
_NAME_IN_LABEL = r"(^|\||=>|\(\d+\) )(?:(?!=>|\(\d+\) )[^|·])* (?=· [MF?] · [^·]* · (?:{ids})(?:$|[| ]|=>))"


@dataclass(frozen=True)
class Event:
    form: str
    fields: dict[str, Element]

    @property
    def texts(self) -> Texts:
        return {column: text for column, each in self.fields.items() if (text := tidy(each.text or ""))}


def without_names_in_labels(text: str, ids: Collection[str]) -> str:
    """The roster shows a question mark for anyone with no name."""
    if not (named := [re.escape(id) for id in ids if f"· {id}" in text]):
        return text
    return re.sub(_NAME_IN_LABEL.replace("{ids}", "|".join(named)), r"\1? ", text)


def _parts(row: Element) -> Iterator[dict[str, Element]]:
    """The fields of the visit itself, and then those of each member, arrival, baby and union."""
    fields: dict[str, Element] = {}
    inside: list[Element] = []

    def add(group: Element) -> None:
        for child in group:
            if is_repeat_row(child):
                inside.append(child)
            elif not len(child):
                # A repeat of the site's own has each of its questions several times.
                name = name_of(child)
                fields[name if name not in fields else f"{len(fields)}-{name}"] = child
            elif name_of(child) != "meta":
                add(child)

    add(row)
    yield fields
    for child in inside:
        yield from _parts(child)


def _site_questions(fields: dict[str, Element]) -> dict[str, Element]:
    return {EXTRA + name: each for name, each in fields.items() if not name.startswith(PREFIX)}


def _events(fields: dict[str, Element]) -> Iterator[Event]:
    columns: dict[str, dict[str, Element]] = defaultdict(dict)
    for name, element in fields.items():
        event, _, column = name.removeprefix(PREFIX).partition("__")
        if name.startswith(PREFIX) and event in EVENTS and column in FORMS[EVENTS[event]]:
            columns[event][column] = element
    for event, own in columns.items():
        if any(each.text for each in own.values()):
            yield Event(EVENTS[event], own | _site_questions(fields))


def events_in(xml: bytes) -> list[Event]:
    """None, if it is not a visit that can be read."""
    try:
        return [event for fields in _parts(read_filled_form(xml).root) for event in _events(fields)]
    except Unreadable:
        return []


def has_id(xml: bytes, ids: Collection[str]) -> bool:
    """As a whole answer, or in a label."""
    written = (id.replace("&", "&amp;").replace("<", "&lt;").encode() for id in ids)
    return any(
        id in xml and re.search(rb"(?:>|\xc2\xb7 |&#183; )%b[<|= ]" % re.escape(id), xml) for id in written
    )


def cleared_xml(xml: bytes, erased: Erased, names: Mentions | None = None) -> bytes:
    """What stays of a form. `names` are known only while the person is being erased."""
    try:
        root = read_filled_form(xml).root
    except Unreadable:
        # Nothing says which part of it is whose, and it can never be imported.
        is_named = names and names.are_in(xml.decode(errors="replace"))
        return MARK.encode() if is_named or has_id(xml, erased.people) else xml
    before, parts = [each.text or "" for each in root.iter()], list(_parts(root))
    has_position = bool(root.findtext(f"{{*}}{PREFIX}visit__latitude"))
    _clear_events(parts, erased)
    if has_position and not root.findtext(f"{{*}}{PREFIX}visit__latitude") and _POSITION in parts[0]:
        parts[0][_POSITION].text = ""
    for fields in parts:
        _clear_labels(fields, erased)
    is_at_home = root.findtext(f"{{*}}{PREFIX}visit__household") in erased.homes
    if _MEMBERS in parts[0] and (is_at_home or has_id(xml, erased.people)):
        parts[0][_MEMBERS].text = ""
    if names:
        _clear_mentions(parts, names)
    return xml if before == [each.text or "" for each in root.iter()] else tostring(root, "utf-8")


def _clear_events(parts: list[dict[str, Element]], erased: Erased) -> None:
    events = [event for fields in parts for event in _events(fields)]
    # A site's questions about a member are the member's own, even if nothing has happened.
    events += [
        Event("census", {"person_id": fields[f"{PREFIX}member_id"], **_site_questions(fields)})
        for fields in parts
        if f"{PREFIX}member_id" in fields
    ]
    gone = set()
    for event in events:
        texts = event.texts
        left = erased.cleared(event.form, texts)
        for column in (column for column in texts if left.get(column) != texts[column]):
            event.fields[column].text = left.get(column, "")
            gone.add(texts[column])
    # A household that moves gives one reason for all its members.
    gone -= {text for event in events for text in event.texts.values()}
    for name, element in (each for fields in parts for each in fields.items()):
        if _TYPED.fullmatch(name) and tidy(element.text or "") in gone:
            element.text = ""


def _clear_labels(fields: dict[str, Element], erased: Erased) -> None:
    labelled = []
    for name, element in fields.items():
        if (text := without_names_in_labels(element.text or "", erased.people)) != (element.text or ""):
            element.text = text
            labelled.append(name)
    for name, element in fields.items() if labelled else ():
        if (search := _SEARCH.fullmatch(name)) and any(each.startswith(search[1]) for each in labelled):
            element.text = ""


def _clear_mentions(parts: list[dict[str, Element]], names: Mentions) -> None:
    """In the answers that are in no event, such as a site's question about a member who is still there."""
    kept = {text for fields in parts for event in _events(fields) for text in event.texts.values()}
    for name, element in (each for fields in parts for each in fields.items()):
        is_typed = not name.startswith(PREFIX) or _TYPED.fullmatch(name) or _SEARCH.fullmatch(name)
        if is_typed and element.text and tidy(element.text) not in kept and "·" not in element.text:
            element.text = names.removed_from(element.text)


def kept_files(xml: bytes, files: Collection[str], erased: Erased) -> set[str]:
    """Those of a form's attachments that stay, given what stays of its XML.

    Any picture of a visit that lists the person may show them, unless it answers a question about another.
    """
    if xml == MARK.encode():
        return set()
    if not has_id(xml, erased.people):
        return set(files)
    try:
        _, *rows = _parts(read_filled_form(xml).root)
    except Unreadable:
        return set()
    return {each.text or "" for fields in rows for each in fields.values()} & set(files)
