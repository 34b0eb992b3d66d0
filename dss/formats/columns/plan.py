"""A table's reading plan: its forms, and what every column means. No row is read before it is settled."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice

import pandas as pd

from dss.assumptions import Assumption
from dss.errors import DssError
from dss.formats.cells.choices import choice_of, is_ticked
from dss.formats.cells.missing import is_missing
from dss.formats.cells.rows import Export
from dss.formats.columns.headers import OF_FIELDWORK, Headers, listed
from dss.formats.columns.mapping import Rules, columns_in
from dss.formats.columns.meanings import Meaning, Sureness
from dss.formats.columns.people import PEOPLE
from dss.formats.columns.targets import EVENT, EXTRA, Target
from dss.formats.columns.words import said, words_of
from dss.formats.files.sheets import Sheet
from dss.forms import Form
from dss.text import plain

_VAGUE = {"status", "vital", "type", "outcome", "event", "unit", "child"}


@dataclass(frozen=True)
class Part:
    """What a table gives to one form."""

    form: Form
    columns: dict[str, Target]
    """By header. EXTRA is for a column that is known to be so, by the map or by its words."""
    rules: Rules
    fixed: Mapping[str, str | pd.Series] = field(default_factory=dict)
    """Fields that come from no one column: constants, and what the event type says of each row."""
    rows: pd.Series | None = None
    """Which of the table's rows it takes; None for all."""
    is_added: bool = False
    """Whether it is a further event on another form's rows, as a death on a birth form is."""
    added: dict[str, Target] = field(default_factory=dict)
    """Its columns that give such further events."""
    faults: pd.Series | None = None
    """Why a row cannot be read as this form, though it may as another."""
    subject: dict[str, Target] = field(default_factory=dict)
    """Where a row names a person, and not a bride or a mother: those columns, as a census reads them."""
    notes_keep: dict[str, pd.Series] | None = None
    """Where its rows are field workers' notes: their extra columns, which no other part has."""

    @property
    def is_further(self) -> bool:
        """Whether its columns are among another part's `added`."""
        return self.is_added and self.form.name not in OF_FIELDWORK

    def headers_of(self, name: str) -> list[str]:
        return [header for header, target in self.columns.items() if target.field == name]

    @property
    def read(self) -> set[str]:
        return {header for header, target in self.columns.items() if target != EXTRA}

    def has(self, name: str) -> bool:
        return name in self.fixed or name in self.rules.combine or bool(self.headers_of(name))


@dataclass(frozen=True)
class Doubt:
    """A column that would be left unread, but seems to matter."""

    header: str
    looks_like: str
    answers: tuple[str, ...]
    """Targets for a map, besides extra."""
    skips: tuple[str, ...] = ()
    """Its values that seem to cancel their rows."""


@dataclass
class Plan:
    sheet: Sheet
    parts: list[Part] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    problem: DssError | None = None
    """Why the table cannot be read at all."""
    notes: list[str] = field(default_factory=list)
    questions: list[str] | None = None
    """The headers that are the site's own, where a server has added others."""
    marks: pd.DataFrame | None = None
    """For submissions: each row's key, version and review, and any fault."""
    export: Export | None = None
    has_repeats: bool = False
    """Whether rows that it does not take may be read with their repeats."""
    layout: tuple[str, ...] | None = None
    """The headers by which it is known again. None for the files that dss itself lays out."""
    headers: Headers | None = None
    """They have the map that it was planned with."""
    form: str | None = None
    """Its one form, if it has one. Further events, such as a death on a birth form, do not count."""
    idle: list[Part] = field(default_factory=list)
    """Parts that take none of these rows, but are the plan for a later file's."""
    evidence: list[Assumption] = field(default_factory=list)
    """What the register shows about its unread columns."""

    @property
    def own(self) -> list[str]:
        return self.sheet.headers if self.questions is None else self.questions

    @property
    def unread(self) -> list[str]:
        read = set().union(*(part.read for part in self.parts))
        return [header for header in self.own if header not in read]


def plan_part(sheet: Sheet, headers: Headers, form: Form, depth: Mapping[str, int] | None = None) -> Part:
    """`depth` says, of a repeat joined to its parents, how far up each column is from."""
    rules = headers.rules(form.name)
    found, is_settled = headers.meanings(form.name), headers.settled(form.name) is not None
    found = found if is_settled else _plausible(sheet, form, found)
    found = _nearest(form, found, depth) if depth else found
    columns = _unless_mapped_elsewhere(found) if is_settled else _surest(found)
    combine = {
        name: parts
        for name, parts in rules.combine.items()
        if name in form and all(map(headers.find, columns_in(parts)))
    }
    columns = {header: target for header, target in columns.items() if target.field not in combine}
    for name, parts in combine.items():
        # A column that is combined may be read by itself too, as a village that begins an id is.
        columns = {
            headers.find(each) or each: Target(name, "combined") for each in columns_in(parts)
        } | columns
    part = Part(form, columns, replace(rules, combine=combine))
    # A title says what holds where no column does. A constant fills a column's blanks.
    told = {name: value for name, value in headers.told.items() if not part.has(name)}
    part = replace(
        part, fixed={name: value for name, value in (told | rules.constants).items() if name in form}
    )
    if is_settled:
        return part
    return replace(part, columns=_by_their_values(sheet, part, headers.names) | columns)


def _unless_mapped_elsewhere(found: dict[str, Meaning]) -> dict[str, Target]:
    """Keep each confirmed column, unless a map has given its field to another."""
    mapped = {target for sureness, target in found.values() if sureness == Sureness.MAPPED} - {EXTRA}
    return {
        header: target
        for header, (sureness, target) in found.items()
        if sureness == Sureness.MAPPED or target not in mapped
    }


def _plausible(sheet: Sheet, form: Form, found: dict[str, Meaning]) -> dict[str, Meaning]:
    """Without the proposals that a column's neighbours or its own values belie."""
    found = dict(found)
    targets = {meaning.target for meaning in found.values()}
    babies: dict[tuple[str, Target], int] = defaultdict(int)
    for header, (sureness, target) in list(found.items()):
        if sureness == Sureness.MAPPED:
            continue
        if plain(header) == "birthday" and Target("birth_date", "month") in targets:
            found[header] = Meaning(sureness, Target("birth_date", "day"))
        elif is_a_choice_of_several(sheet, header) or _names_a_person(sheet, header, target, form):
            found[header] = Meaning(sureness, EXTRA)
        elif (
            target.field == "child_id"
            and _ticked_sex(header)
            and all(map(is_ticked, sheet.values_of(header)))
        ):
            del found[header]  # Niño and Niña, over ticks
        elif target.field.endswith("_id") and _says_yes_or_no(sheet, header):
            del found[header]  # `Still resident` is no resident's id.
        elif target.form and not target.of_mother and could_be_a_parents(sheet, header):
            del found[header]  # The map must say whose.
        elif not target.baby and not target.of_mother and replace(target, baby=1).fits(form):
            # Twins may have the same headers twice.
            babies[plain(header), target] += 1
            if babies[plain(header), target] > 1:
                found[header] = Meaning(sureness, replace(target, baby=babies[plain(header), target]))
    return found


def _says_yes_or_no(sheet: Sheet, header: str) -> bool:
    values = sheet.values_of(header, 9)
    return bool(values) and all(each.isalpha() and len(each) > 1 and is_ticked(each) for each in values)


def could_be_a_parents(sheet: Sheet, header: str) -> bool:
    """A bare `Date of death`, beside `Mother died` or just after `Father alive`."""
    before = said(sheet.header_before(header)).ideas
    follows = bool(before & {"mother", "father"} and before & {"alive", "status", "vital", "outcome"})
    is_asked = any(said(each).ideas in ({"mother", "death"}, {"father", "death"}) for each in sheet.headers)
    return (follows or is_asked) and not said(header).ideas & PEOPLE


def is_a_choice_of_several(sheet: Sheet, header: str) -> bool:
    """Kobo gives `Who was present/Father` a column of 0 and 1."""
    question, slash, _ = header.rpartition("/")
    if not slash or not set(sheet.values_of(header, 9)) <= {"0", "1", "true", "false", "True", "False"}:
        return False
    choices = (
        each
        for each in sheet.headers
        if each.startswith(f"{question}/") and set(sheet.values_of(each, 9)) <= {"0", "1"}
    )
    return question in sheet.cells or len(list(islice(choices, 2))) > 1


def _names_a_person(sheet: Sheet, header: str, target: Target, form: Form) -> bool:
    """A column headed only `Mother` may hold her name and not her id."""
    if (
        not target.field.endswith("_id")
        or target.field in form.people
        or said(header).ideas & {"id", "number"}
    ):
        return False
    values = sheet.cells[header].dropna().head(1000)
    # A head or a respondent is often known by one name.
    name = r"\D{3,}" if form.name == "visits" else r"\D+ \D+"
    return bool(len(values)) and values.str.fullmatch(name).mean() > 0.5


def _nearest(form: Form, found: dict[str, Meaning], depth: Mapping[str, int]) -> dict[str, Meaning]:
    """The nearest repeat's column wins. What a parent says of a person is not about the repeat's own."""
    # A repeat's bare `Date` is its own affair, where the event's date is named.
    named = {each.target.field for each in found.values() if each.sureness < Sureness.IF_TOLD}
    found = {
        header: each
        for header, each in found.items()
        if each.sureness < Sureness.IF_TOLD or each.target.field not in named
    }
    level: dict[str, int] = {}
    for header, (_, target) in found.items():
        level[target.field] = min(level.get(target.field, depth[header]), depth[header])
    subject = min((level[name] for name in ("person_id", "child_id") if name in level), default=None)
    personal = ("sex", "age", "birth_date", "name", "marital_status", "children_ever_born", "spouse_id")

    def is_anothers(header: str, meaning: Meaning) -> bool:
        if depth[header] > level[meaning.target.field] and not meaning.target.of_mother:
            return True
        is_above = subject is not None and depth[header] > subject
        return is_above and meaning.target.field in personal and meaning.sureness != Sureness.MAPPED

    return {
        header: Meaning(each.sureness, EXTRA) if is_anothers(header, each) else each
        for header, each in found.items()
    }


def _surest(found: dict[str, Meaning]) -> dict[str, Target]:
    """Where two columns could be one field, the surer is. Equals both are, and must then agree."""

    best: dict[Target, Sureness] = {}
    for meaning in found.values():
        best[meaning.target] = min(best.get(meaning.target, meaning.sureness), meaning.sureness)
    sure = {target.field for target, sureness in best.items() if sureness < Sureness.IF_TOLD}
    return {
        header: meaning.target
        for header, meaning in found.items()
        if meaning.target in (EXTRA, EVENT)
        or (
            meaning.sureness == best[meaning.target]
            and (meaning.sureness < Sureness.IF_TOLD or meaning.target.field not in sure)
        )
    }


def _by_their_values(sheet: Sheet, part: Part, headers: Iterable[str]) -> dict[str, Target]:
    """A column headed only `Status`, `Unit` or `LB/SB` is what all its values say that it is."""
    found = {}
    for header in (header for header in headers if header not in part.columns):
        words, options = said(header), options_in(header)
        is_vague = words.ideas and not words.unknown and words.ideas <= _VAGUE
        is_a_sex = _ticked_sex(header) in ("male", "female")
        is_about_age = (
            part.has("age")
            and not words.ideas & PEOPLE
            and ("age" in words.ideas or follows_an_age(sheet, part, header))
        )
        if not (is_vague or options or is_a_sex or is_about_age) or not (values := sheet.values_of(header)):
            continue
        for name in ("marital_status", "outcome", "direction", "end_event", "result"):
            is_open = name in part.form and not part.has(name)
            texts = values + ([] if is_vague else options or ["?"])
            if is_open and all(len(each) > 1 and choice_of(name, each) for each in texts):
                found[header] = Target(name, baby=(words.number or 0) * (name == "outcome"))
        is_a_unit = is_about_age and (words.ideas & {"age", "unit"} or options)
        if is_a_unit and part.has("age") and all(choice_of("unit", each) for each in values):
            found[header] = Target("age", "unit")
        if is_a_sex and "sex" in part.form and not part.has("sex") and all(map(is_ticked, values)):
            found[header] = Target("sex", _ticked_sex(header) or "")
    return found


def _ticked_sex(header: str) -> str | None:
    return choice_of("sex", re.sub(r"^(sex[eo]?|gender) ", "", words_of(header)))


def follows_an_age(sheet: Sheet, part: Part, header: str) -> bool:
    """A unit is that of the number before it."""
    return sheet.header_before(header) in part.headers_of("age")


def options_in(header: str) -> list[str]:
    """Of a header that only lists its column's answers, as `Live/Still` does."""
    options = [each.strip() for each in header.strip(" ?()").split("/")]
    return (
        options
        if 2 <= len(options) <= 4 and all(re.fullmatch(r"[^\W\d]+([ -]\w+)?", each) for each in options)
        else []
    )


def is_filled(sheet: Sheet, headers: list[str], rules: Rules) -> pd.Series:
    filled = pd.Series(False, sheet.cells.index)
    for header in headers:
        filled |= sheet.cells[header].notna() & ~is_missing(sheet.cells[header], "date", rules.missing)
    return filled


def require_fields(sheet: Sheet, headers: Headers, form: Form) -> None:
    if lacking := headers.lacking(form):
        raise DssError(
            f"{sheet.name} has no {' or '.join(lacking)} column, which the {form.name} form needs. Its "
            "columns are "
            f"{listed(headers.names)}. Say which it is with --map, or give one value for all rows with --set "
            f"{lacking[0]}=VALUE."
            + (' In a map, its row names are the column "".' if sheet.row_names is not None else "")
        )
