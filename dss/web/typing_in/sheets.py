"""A sheet of paper on screen: a heading, such as a visit, and a block for each form below it.

A block is an ordinary form, some of whose values the sheet knows already. This only turns what was typed
into the forms that `Register.enter` takes.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from dss import NewId
from dss.api.catalogue import choice_of
from dss.field_notes import CORRECTABLE, FROM_THE_FIELD, REMARK
from dss.forms import FORMS
from dss.web.typing_in.drafts import Draft
from dss.web.typing_in.fields import Input, columns_of, input_for
from dss.wording.screens import FORM_NAMES

MOST_BLOCKS = 99
SOMEONE_NEW = "new"
_NEWCOMER = re.compile(r"new *([0-9]{1,2})", re.IGNORECASE)
_DESCRIBED = ("name", "sex", "birth_date", "age", "relation", "marital_status")
_OF_A_NOTE: dict[str, dict[str, Any]] = {
    "name": {"label": "Right name"},
    "sex": {"label": "Right sex"},
    "birth_date": {"label": "Right date of birth"},
    REMARK: {"label": "Worker's remark", "kind": "reason"},
}
"""How a note's fields differ from those of a census."""


@dataclass(frozen=True)
class Kind:
    """A kind of block."""

    form: str
    label: str
    main: tuple[str, ...]
    """The columns that are shown at once, in the order of typing. The others are under More."""
    key: str = ""
    member: Mapping[str, str] = field(default_factory=dict)
    """The column that takes the chosen member's id, by their sex; under "" for any."""
    begins_with: Mapping[str, str] = field(default_factory=dict)
    fixed: Mapping[str, str] = field(default_factory=dict)
    from_heading: tuple[str, ...] = ()

    @property
    def is_note(self) -> bool:
        """Whether it is a field worker's correction or remark, which goes to a supervisor."""
        return FROM_THE_FIELD in self.fixed

    @property
    def new_id_column(self) -> str | None:
        """The column of someone who may be new to the register."""
        if self.form == "births":
            return "child_id"
        may_arrive = self.form in ("census", "migrations") and not self.member
        return "person_id" if may_arrive else None

    @property
    def columns(self) -> list[str]:
        if self.is_note:
            return list(self.main)
        known = (*self.fixed, *self.from_heading)
        return [each for each in dict.fromkeys([*self.main, *columns_of(self.form)]) if each not in known]


_PERSON, _MOTHER, _HOME = {"": "person_id"}, {"": "mother_id"}, ("village", "household")
_LIVE, _IN = {"outcome": "live_birth"}, {"direction": "in"}
EVENTS = {
    "birth": Kind(
        "births",
        "Birth or loss",
        ("mother_id", "outcome_date", "sex", "name", "outcome", "child_id", "father_id"),
        "b",
        _MOTHER,
        _LIVE,
    ),
    "death": Kind("deaths", "Death", ("person_id", "death_date", "cause"), "d", _PERSON),
    "left": Kind(
        "migrations",
        "Left the site",
        ("person_id", "migration_date", "reason", "place"),
        "l",
        _PERSON,
        fixed={"direction": "out"},
    ),
    "moved": Kind(
        "migrations",
        "Went to another home",
        ("person_id", "migration_date", *_HOME, "relation", "reason"),
        "w",
        _PERSON,
        fixed={"direction": "internal"},
    ),
    "marriage": Kind(
        "marriages", "Marriage", tuple(FORMS["marriages"].names), "m", {"male": "groom_id", "": "bride_id"}
    ),
    "divorce": Kind(
        "divorces", "Divorce", tuple(FORMS["divorces"].names), "v", {"male": "husband_id", "": "wife_id"}
    ),
    "pregnancy": Kind(
        "pregnancy_reports",
        "Pregnant",
        ("mother_id", "report_date", "expected_date", "lmp_date", "months_pregnant"),
        "p",
        _MOTHER,
    ),
    "contraception": Kind(
        "contraception",
        "Contraception",
        ("person_id", "method", "breastfeeding"),
        "c",
        _PERSON,
        from_heading=("visit_date",),
    ),
    "exit": Kind("exits", "Follow-up ended", ("person_id", "exit_date", "reason"), "f", _PERSON),
    "return": Kind(
        "migrations",
        "Came back",
        ("person_id", "migration_date", "direction", "relation", "reason", "place"),
        "r",
        _PERSON,
        _IN,
        from_heading=_HOME,
    ),
    "newcomer": Kind(
        "migrations",
        "Newcomer",
        ("migration_date", "direction", *_DESCRIBED, "reason", "place", "person_id"),
        "n",
        begins_with=_IN,
        from_heading=_HOME,
    ),
    "note": Kind(
        "census",
        "Correction or remark",
        ("person_id", *CORRECTABLE, REMARK),
        "x",
        _PERSON,
        fixed={FROM_THE_FIELD: "yes"},
        from_heading=("census_date", *_HOME),
    ),
}
"""What a visit can report."""
CENSUS_MEMBER = Kind(
    "census",
    "Person",
    (*_DESCRIBED, "person_id", "mother_id", "father_id", "spouse_id"),
    "n",
    from_heading=("census_date", *_HOME, "compound"),
)


def with_choices_read(typed: Mapping[str, str]) -> dict[str, str]:
    """A sheet goes by these choices, which may have been typed in other words."""
    steering = (column for column in ("outcome", "direction", "sex", "result") if column in typed)
    return {**typed, **{column: choice_of(column, typed[column]) or typed[column] for column in steering}}


def whole_form(name: str) -> Kind:
    return Kind(
        name, FORM_NAMES[name], tuple(columns_of(name)), begins_with=_LIVE if name == "births" else {}
    )


@dataclass(frozen=True)
class Block:
    number: str
    kind_name: str
    kind: Kind

    @property
    def prefix(self) -> str:
        return f"b{self.number}-"

    def inputs(self, is_main: bool) -> list[Input]:
        columns = [each for each in self.kind.columns if (each in self.kind.main) == is_main]
        inputs = [input_for(self.kind.form, each, self.prefix) for each in columns]
        if self.kind.is_note:
            return [
                replace(each, **_OF_A_NOTE.get(column, {}))
                for column, each in zip(columns, inputs, strict=True)
            ]
        return inputs

    def field_of(self, column: str) -> str:
        """The field that a column is typed in; or else the place of the block as a whole."""
        if column in self.kind.from_heading:
            return column
        return self.prefix + (column if column in self.kind.columns else "kind")


class Sheet:
    def __init__(self, draft: Draft, kinds: Mapping[str, Kind], heading: Mapping[str, str]) -> None:
        self.draft, self._heading = draft, heading
        found = (re.fullmatch(r"b([1-9][0-9]?)-kind", name) for name in draft.values)
        numbers = sorted((each[1] for each in found if each and draft[each[0]] in kinds), key=int)
        self.blocks = [Block(each, name := draft[f"b{each}-kind"], kinds[name]) for each in numbers]

    @property
    def filled(self) -> list[Block]:
        def says_something(block: Block) -> bool:
            own = self._own(block).keys()
            return bool(own - {"person_id"} if block.kind.is_note else own)

        return list(filter(says_something, self.blocks))

    def _own(self, block: Block) -> dict[str, str]:
        typed = {column: self.draft[block.prefix + column] for column in block.kind.columns}
        return {column: value for column, value in typed.items() if value}

    def typed(self, block: Block) -> dict[str, str]:
        # A note is a census form of the visit's day.
        heading = {"census_date": self._heading.get("visit_date", ""), **self._heading}
        known = {column: heading.get(column, "") for column in block.kind.from_heading}
        return with_choices_read({**known, **self._own(block), **block.kind.fixed})

    def is_new_person(self, block: Block) -> bool:
        """Whether it is of a live birth, or of someone who comes from outside."""
        typed = self.typed(block)
        if block.kind.form == "births":
            return typed.get("outcome", "live_birth") == "live_birth"
        return bool(block.kind.new_id_column) and (
            block.kind.form == "census" or typed.get("direction") == "in"
        )

    def may_be_known(self, block: Block) -> bool:
        """Whether the clerk may not have its person's id: someone new, or from another household."""
        is_moving = bool(block.kind.new_id_column) and self.typed(block).get("direction") == "internal"
        return is_moving or self.is_new_person(block)

    def description(self, block: Block) -> dict[str, str]:
        """What there is to know a block's new person by, under a census form's columns."""
        values = self.with_ids(block.kind.form, self.typed(block))
        known = {column: value for column, value in values.items() if isinstance(value, str)}
        if block.kind.form == "births":
            own = {column: known.get(column, "") for column in ("mother_id", "name")}
            return own | {"birth_date": known.get("outcome_date", "")}
        return known

    def chosen(self, block: Block) -> str:
        """The id of the person in the register whom a newcomer is said to be, if any."""
        said = self.draft[block.prefix + "same"]
        return said if self.may_be_known(block) and said != SOMEONE_NEW else ""

    def id_of(self, block: Block) -> str | NewId:
        """The id of a block's new person: that of someone known, or the one that is typed, or a new one."""
        if chosen := self.chosen(block):
            return chosen
        typed = self.typed(block).get(block.kind.new_id_column or "", "")
        return (
            typed if typed and not _NEWCOMER.fullmatch(typed) else NewId(f"{self.draft.page} {block.number}")
        )

    def newcomer(self, typed: str) -> Block | None:
        """The block that an id such as `new 2` stands for."""
        found = _NEWCOMER.fullmatch(typed)
        own = (each for each in self.filled if found and int(each.number) == int(found[1]))
        return next((each for each in own if self.is_new_person(each) or self.chosen(each)), None)

    def with_ids(self, form: str, typed: Mapping[str, str]) -> dict[str, object]:
        named = {column: self.newcomer(typed.get(column, "")) for column in FORMS[form].of_kind("id")}
        return {**typed, **{column: self.id_of(block) for column, block in named.items() if block}}

    def values_of(self, block: Block) -> dict[str, object]:
        values = self.with_ids(block.kind.form, self.typed(block))
        if block.kind.new_id_column and (self.is_new_person(block) or self.chosen(block)):
            values[block.kind.new_id_column] = self.id_of(block)
        return values

    def names_nobody(self, typed: str) -> bool:
        return bool(_NEWCOMER.fullmatch(typed)) and not self.newcomer(typed)

    def add(self, name: str, kind: Kind, member: str = "", sex: str = "") -> None:
        number = max((int(each.number) for each in self.blocks), default=0) + 1
        if number <= MOST_BLOCKS:
            values = {"kind": name, **kind.begins_with}
            if kind.member and member:
                values[kind.member.get(sex) or kind.member[""]] = member
            self.draft.values |= {f"b{number}-{column}": value for column, value in values.items()}
            self.draft.focus = f"b{number}"

    def remove(self, number: str) -> None:
        self.draft.values = {
            name: value for name, value in self.draft.values.items() if not name.startswith(f"b{number}-")
        }
