"""A filled-in form as the worker saw it: each question in its own words, with the answer."""

import re
from collections import ChainMap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring

from dss.formats.sources.filled_forms import is_repeat_row, name_of
from dss.formats.sources.visit_form import PREFIX

_CONTROLS = ("input", "select1", "select", "upload", "range", "trigger", "rank")


@dataclass(frozen=True)
class Answer:
    section: str
    """Such as: Member 3, Baby 1. It is empty for the household's own questions."""
    question: str
    answer: str


def answers(filled: Element, xform: bytes | None) -> list[Answer]:
    """In the order in which they were asked. With no form to give the words, fields have their names."""
    return list(_answers(filled, _Questions(xform) if xform else None, ChainMap(), ()))


class _Questions:
    """The words of an XForm, in its default language. Its fields' names are all different."""

    def __init__(self, xform: bytes) -> None:
        page = fromstring(xform)
        languages = page.findall(".//{*}itext/{*}translation")
        default = sorted(languages, key=lambda each: "default" not in each.attrib)[:1]
        self._texts = {text.get("id"): text.find("{*}value") for language in default for text in language}
        self._lists = {each.get("id"): each.findall("*/{*}item") for each in page.iterfind(".//{*}instance")}
        self._asked = {
            each.get("ref", "").rpartition("/")[2]: each
            for each in page.find("{*}body").iter()
            if "ref" in each.attrib
            if name_of(each) in (*_CONTROLS, "group")
        }
        self.fields = {name_of(each) for each in page.find(".//{*}model/{*}instance").iter()}

    def label(self, name: str, values: Mapping[str, str]) -> str | None:
        """None for a field that is worked out, and not asked."""
        label = self._asked[name].find("{*}label") if name in self._asked else None
        if label is not None and (found := re.fullmatch(r"jr:itext\('(.*)'\)", label.get("ref", ""))):
            label = self._texts.get(found[1])
        return None if label is None else _filled_in(label, values)

    def in_words(self, name: str, answer: str, values: Mapping[str, str]) -> str:
        """The labels of the choices that were made; or else the answer itself."""
        source = self._asked[name].find("{*}itemset")
        found = re.match(r"instance\('([^']*)'\)", "" if source is None else source.get("nodeset", ""))
        items = {item.findtext("{*}name"): item for item in self._lists.get(found[1], ())} if found else {}
        chosen = [answer] if answer in items else answer.split()
        if not all(each in items for each in chosen):
            return answer
        labels = [
            self._texts.get(items[each].findtext("{*}itextId"), items[each].find("{*}label"))
            for each in chosen
        ]
        return "; ".join(_filled_in(each, values) for each in labels if each is not None) or answer


def _filled_in(label: Element, values: Mapping[str, str]) -> str:
    """A label with the values of the fields that it shows."""
    parts = [label.text or ""]
    for shown in label:
        parts += [values.get(shown.get("value", "").strip().rpartition("/")[2], ""), shown.tail or ""]
    return " ".join("".join(parts).split())


def _inside(row: Element) -> Iterator[Element]:
    """Its fields and the rows of its repeats, without the groups around them."""
    for child in row:
        if len(child) and not is_repeat_row(child):
            yield from _inside(child) if name_of(child) != "meta" else ()
        else:
            yield child


def _answers(
    row: Element, questions: _Questions | None, above: ChainMap[str, str], section: tuple[str, ...]
) -> Iterator[Answer]:
    parts = list(_inside(row))
    values = above.new_child({name_of(each): (each.text or "").strip() for each in parts if not len(each)})
    for part in parts:
        name = name_of(part)
        is_known = questions is not None and name in questions.fields
        label = questions.label(name, values) if questions and is_known else name.removeprefix(PREFIX)
        if len(part):
            number = part.findtext(f"{{*}}{name}_number", "")
            yield from _answers(part, questions, values, (*section, f"{label or name} {number}".strip()))
        elif label and values[name]:
            answer = (
                questions.in_words(name, values[name], values) if questions and is_known else values[name]
            )
            yield Answer(", ".join(section), label, answer)
