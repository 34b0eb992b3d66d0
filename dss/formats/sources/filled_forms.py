"""A filled-in form as a tablet sends it, in XML; and such forms as the tables of an export."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from dss.formats.files.sheets import Sheet, grid
from dss.formats.sources.visit_form import PREFIX
from dss.text import tidy

_DEEPEST = 20
_LONGEST_ID = 200
Cells = dict[str, str]


class Unreadable(Exception):
    """Its argument is a code for the cause."""


@dataclass(frozen=True)
class FilledForm:
    root: Element
    instance: str
    replaces: str | None
    """For an edit: the instanceID of the version that it was made from."""

    @property
    def is_a_visit(self) -> bool:
        return self.root.find(f"{{*}}{PREFIX}visit__visit_date") is not None

    def of_visit(self, column: str) -> str | None:
        """One column of the visit itself, such as its village."""
        return tidy(self.root.findtext(f"{{*}}{PREFIX}visit__{column}", ""))[:_LONGEST_ID] or None


def parsed(xml: bytes) -> Element:
    """Parse any form. A document type is refused, and with it every entity."""
    try:
        root = fromstring(xml, forbid_dtd=True)
    except DefusedXmlException:
        raise Unreadable("entities") from None
    except (ParseError, LookupError, ValueError):
        raise Unreadable("not_xml") from None
    level = [root]
    for _ in range(_DEEPEST):
        level = [child for element in level for child in element]
    if level:
        raise Unreadable("other_form")
    return root


def read_filled_form(xml: bytes) -> FilledForm:
    """Parse a visit, or raise Unreadable."""
    root = parsed(xml)
    instance, replaces = (
        tidy(root.findtext(f"{{*}}meta/{{*}}{name}ID", "")) for name in ("instance", "deprecated")
    )
    if not 0 < len(instance) <= _LONGEST_ID:
        raise Unreadable("no_id")
    form = FilledForm(root, instance, replaces or None)
    if not form.is_a_visit:
        raise Unreadable("other_form")
    if any(_has_a_field_twice(element) for element in root.iter()):
        raise Unreadable("field_twice")
    return form


def name_of(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def is_repeat_row(element: Element) -> bool:
    """Whether it is one member, one baby and so on. The visit form numbers each such row."""
    return len(element) > 0 and element.find(f"{{*}}{name_of(element)}_number") is not None


def _has_a_field_twice(element: Element) -> bool:
    names = [name_of(child) for child in element if not is_repeat_row(child)]
    return len(set(names)) < len(names)


@dataclass(frozen=True)
class Sent:
    """A filled-in form, with what a server knows of it."""

    form: FilledForm
    key: str
    edits: int
    worker: str
    """The one who sent it. A visit that names no worker is theirs."""
    review: str | None = None


def as_sheets(forms: Sequence[Sent], name: str) -> list[Sheet]:
    """The tables that ODK Central would export: one of the visits, and one for each repeat that has rows."""
    tables: dict[str, list[Cells]] = defaultdict(list)
    for each in forms:
        system = {"KEY": each.key, "ReviewState": each.review or "", "Edits": str(each.edits)}
        for repeat, cells in _rows(each.form.root, "", system):
            tables[repeat].append(cells)
        tables[""][-1][f"{PREFIX}visit__worker"] = each.form.of_visit("worker") or each.worker
    sheets = []
    for repeat, rows in tables.items():
        called = f"{name} ({repeat.removeprefix(PREFIX)})" if repeat else name
        headers = list(dict.fromkeys(header for row in rows for header in row))
        # A server's own columns come last, after any question of the same name.
        headers.sort(key=("PARENT_KEY", "KEY", "ReviewState", "Edits").__contains__)
        cells = grid(called, [[row.get(header) for row in rows] for header in headers])
        sheets.append(Sheet(called, cells.set_axis(headers, axis=1)))
    return sheets


def _rows(row: Element, repeat: str, system: Cells) -> Iterator[tuple[str, Cells]]:
    """This row of a repeat, or the visit's own, and then the rows that are inside it."""
    cells: Cells = {}
    inside: list[Element] = []

    def add(group: Element, path: str) -> None:
        for child in group:
            if is_repeat_row(child):
                inside.append(child)
            elif len(child):
                add(child, f"{path}{name_of(child)}-")
            else:
                header = path + name_of(child)
                # A trailing space keeps a question apart from a server's column, as in a file.
                cells[f"{header} " if header in system else header] = child.text or ""

    add(row, "")
    yield repeat, cells | system
    for number, child in enumerate(inside, 1):
        keys = {"PARENT_KEY": system["KEY"], "KEY": f"{system['KEY']}/{name_of(child)}[{number}]"}
        yield from _rows(child, name_of(child), keys)
