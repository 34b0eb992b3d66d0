"""A map: what a site says its files mean, in TOML. It overrides whatever would be recognised."""

import re
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any, Self

import pandas as pd

from dss.errors import DssError, UsageError
from dss.formats.cells.dates import ORDERS
from dss.formats.columns.targets import READABLE, Target
from dss.formats.files.delimited import decode
from dss.forms import FORMS
from dss.frames import by_value
from dss.text import ascii_digits, json_text, plain, tidy

_FIELDS = {name for form in READABLE.values() for name in form.names}
_KEYS = "columns codes constants combine fill_down missing form rows lookup skip skip_rows dates header_rows"
_EXAMPLE = (
    'A map has [columns] with lines like DTHDT = "death_date", and [codes.sex] with lines like 1 = "male"; '
    "docs/maps.md has the rest."
)
Event = dict[str, str]
"""A kind of row: its `form`, or skip, and any constants, such as its direction."""


@dataclass(frozen=True)
class Lookup:
    """Columns of another file, from its row whose `key` is this row's `on`. Each gets a name here."""

    file: str
    key: str
    on: str
    columns: dict[str, str]


@dataclass(frozen=True)
class Rules:
    """What a section of a map says."""

    columns: dict[str, Target] = field(default_factory=dict)
    """By header, as it was written."""
    codes: dict[str, dict[str, str]] = field(default_factory=dict)
    constants: dict[str, str] = field(default_factory=dict)
    combine: dict[str, list[str] | str] = field(default_factory=dict)
    fill_down: tuple[str, ...] = ()
    missing: tuple[str, ...] | None = None
    form: str | None = None
    events: dict[str, Event] = field(default_factory=dict)
    lookups: tuple[Lookup, ...] = ()
    skip: bool | None = None
    dates: str | None = None
    """The order of day and month."""
    header_rows: tuple[int, ...] | None = None
    """The rows that have the headers, as a spreadsheet numbers them. None leaves that to be found."""
    skip_rows: dict[str, list[str]] = field(default_factory=dict)
    """By header, the values whose rows are left out."""

    def overridden_by(self, other: "Rules") -> "Rules":
        theirs = set(map(plain, other.columns))
        return Rules(
            {header: target for header, target in self.columns.items() if plain(header) not in theirs}
            | other.columns,
            {name: self.codes.get(name, {}) | other.codes.get(name, {}) for name in self.codes | other.codes},
            self.constants | other.constants,
            self.combine | other.combine,
            tuple(dict.fromkeys(self.fill_down + other.fill_down)),
            self.missing if other.missing is None else other.missing,
            other.form or self.form,
            self.events | other.events,
            self.lookups + tuple(each for each in other.lookups if each not in self.lookups),
            self.skip if other.skip is None else other.skip,
            other.dates or self.dates,
            self.header_rows if other.header_rows is None else other.header_rows,
            self.skip_rows | other.skip_rows,
        )

    @classmethod
    def from_section(cls, section: dict[str, Any]) -> "Rules":
        return _Reader("A confirmed layout").rules(section, "")

    def as_section(self) -> dict[str, Any]:
        """The inverse of `from_section`: the lines of a map that say this."""
        filled = {
            "form": self.form,
            "dates": self.dates,
            "fill_down": list(self.fill_down),
            "columns": {header: str(target) for header, target in self.columns.items()},
            "codes": self.codes,
            "constants": self.constants,
            "combine": self.combine,
            "rows": self.events,
            "skip_rows": self.skip_rows,
            "lookup": [vars(each) for each in self.lookups],
        }
        section: dict[str, Any] = {key: value for key, value in filled.items() if value}
        if self.missing is not None:
            section["missing"] = list(self.missing)
        return section

    @cached_property
    def _by_plain_header(self) -> dict[str, Target]:
        return {plain(header): target for header, target in reversed(self.columns.items())}

    def target(self, header: str) -> Target | None:
        """Case and punctuation do not count, unless the map tells two headers apart by them."""
        return self.columns.get(header) or self._by_plain_header.get(plain(header))

    def decode(self, column: str, cells: pd.Series) -> pd.Series:
        if not self.codes.get(column):
            return cells
        known = {code_key(code): value for code, value in self.codes[column].items()}
        return by_value(cells, lambda text: known.get(code_key(text), text) or None)


@dataclass(frozen=True)
class Settled:
    """What dss proposed for a layout and a person confirmed. It takes the place of all guessing."""

    form: str | None
    """None if the table has several."""
    event_column: str | None
    columns: dict[str, dict[str, Target]]
    """By form and header."""
    batch: int | None = None
    asks: tuple[str, ...] = ()
    """The fields that each file must give by its title or by --set."""
    seen: dict[str, list[str]] = field(default_factory=dict)
    """The values that the unread columns had then, if they had few."""
    other_name: tuple[str, str] | None = None
    """What this table is called, and what the confirmed one was, if that may matter."""


@dataclass(frozen=True)
class Mapping:
    sections: tuple[tuple[str, str, Rules], ...] = ()
    """Each with the files and the form that it is for, or '' for all. A later one overrides an earlier."""
    settings: dict[str, str] = field(default_factory=dict)
    """From --set."""
    settled: Settled | None = None
    """For one table whose layout is confirmed. The map's own lines still override it."""

    @staticmethod
    def text_of(path: Path) -> str:
        try:
            return decode(str(path), path.read_bytes(), "cp1252")[0]
        except OSError as error:
            raise DssError(f"The map {path} cannot be read: {error.strerror}. Check its path.") from None

    @classmethod
    def parse(cls, text: str, name: str) -> Self:
        try:
            document = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise DssError(f"{name} is not valid TOML: {error}. {_EXAMPLE}") from None
        return cls.of(document, name)

    @classmethod
    def of(cls, document: dict[str, Any], name: str) -> Self:
        """The map whose sections are already data."""
        reader, sections, document = _Reader(name), [], dict(document)
        files = reader.table(document.pop("files", {}), "files")
        for pattern, section in (("", document), *files.items()):
            section = dict(reader.table(section, pattern))
            forms = {form: reader.table(section.pop(form), form) for form in READABLE if form in section}
            sections += [
                (pattern, form, reader.rules(own, form)) for form, own in ({"": section} | forms).items()
            ]
        return cls(tuple(sections))

    def with_settings(self, values: dict[str, str]) -> Self:
        for name in values.keys() - _FIELDS:
            raise UsageError(
                f"--set {name}: that is not a column of any form. An example: --set direction=out"
            )
        return replace(self, settings={name: tidy(value) for name, value in values.items()})

    def rules(self, sheet: str, form: str = "") -> Rules:
        found = Rules()
        for pattern, only, rules in self.sections:
            if only in ("", form) and (not pattern or is_named(sheet, pattern)):
                found = found.overridden_by(rules)
        return replace(found, constants=found.constants | self.settings)


def is_named(sheet: str, pattern: str) -> bool:
    """By its name in a summary; by its file's, with or without folders and ending; or by its tab's."""
    file, *tabs = sheet.replace("]", "").split("[")
    names = [sheet, *tabs, *(sheet[: n + 1] for n, mark in enumerate(sheet) if mark == "]")]
    names += [] if "[table " in sheet else [f"{name}[table 1]" for name in (sheet, sheet.rpartition("/")[2])]
    names += [file, *file.split("/"), PurePosixPath(file).stem, sheet.rpartition("/")[2]]
    return any(fnmatchcase(name.casefold(), pattern.casefold().replace("[", "[[]")) for name in names)


def columns_in(parts: list[str] | str) -> list[str]:
    """The columns of a line of [combine]: a list of them, or a pattern such as "{village}-{line}"."""
    return re.findall(r"\{([^{}]+)\}", parts) if isinstance(parts, str) else parts


def map_line(header: str, target: str) -> str:
    return f"{json_text(header)} = {json_text(target)}"


def code_key(text: str) -> str:
    return " ".join(ascii_digits(text).casefold().split()).removesuffix(".0")


@dataclass(frozen=True)
class _Reader:
    name: str

    def error(self, problem: str) -> DssError:
        return DssError(f"{self.name}: {problem}. {_EXAMPLE}")

    def rules(self, section: dict[str, Any], form: str) -> Rules:
        for key in section.keys() - set(_KEYS.split()):
            raise self.error(f"'{key}' is none of {', '.join(_KEYS.split())} or files, and no form's name")
        codes = {
            name: self.pairs(pairs, f"codes.{name}")
            for name, pairs in self.table(section.get("codes", {}), "codes").items()
        }
        constants = {
            name: self.value(value, name)
            for name, value in self.table(section.get("constants", {}), "constants").items()
        }
        combine = self.table(section.get("combine", {}), "combine")
        self.require_fields([*codes, *constants], form)
        for name in combine:
            other, _, own = name.rpartition(".")
            self.require_fields([own if other in FORMS else name], other if other in FORMS else form)
        if section.get("form", "deaths") not in tuple(READABLE):
            raise self.error(f"form is one of {', '.join(READABLE)}")
        if section.get("dates", "dmy") not in ORDERS:
            raise self.error(f"dates is one of {', '.join(ORDERS)}")
        if not isinstance(section.get("skip", False), bool):
            raise self.error("skip is true or false, with no quotation marks")
        columns = {
            header: self.target(text, form)
            for header, text in self.pairs(section.get("columns", {}), "columns").items()
        }
        for name, parts in combine.items():
            if isinstance(parts, dict):
                columns |= {
                    header: self.target(f"{name}.{part}", form)
                    for part, header in self.pairs(parts, name).items()
                }
        if form and "skip_rows" in section:
            raise self.error(f"skip_rows is for whole rows, so it cannot be under {form}")
        lookups = section.get("lookup", [])
        return Rules(
            columns,
            codes,
            constants,
            {
                name: self.combination(parts, name)
                for name, parts in combine.items()
                if not isinstance(parts, dict)
            },
            tuple(self.texts(section.get("fill_down", []), "fill_down")),
            tuple(self.texts(section["missing"], "missing")) if "missing" in section else None,
            section.get("form"),
            {value: self.event(kind) for value, kind in self.table(section.get("rows", {}), "rows").items()},
            tuple(map(self.lookup, lookups if isinstance(lookups, list) else [lookups])),
            section.get("skip"),
            section.get("dates"),
            self.row_numbers(section["header_rows"]) if "header_rows" in section else None,
            {
                header: self.texts(values, header)
                for header, values in self.table(section.get("skip_rows", {}), "skip_rows").items()
            },
        )

    def value(self, value: Any, name: str) -> str:
        if isinstance(value, list | dict):
            raise self.error(f"the constant {name} is one value, in quotation marks")
        return tidy(str(value))

    def combination(self, parts: Any, name: str) -> list[str] | str:
        parts = parts if isinstance(parts, str) else self.texts(parts, name)
        if not columns_in(parts):
            raise self.error(f'{name} under [combine] names no column. Write ["A", "B"], or "{{A}}-{{B}}"')
        return parts

    def row_numbers(self, rows: Any) -> tuple[int, ...]:
        if not isinstance(rows, list) or not all(type(each) is int and each > 0 for each in rows):
            raise self.error("header_rows is a list of row numbers, such as [3] or [3, 4]; or [] for none")
        return tuple(sorted(set(rows)))

    def require_fields(self, names: Iterable[str], form: str) -> None:
        for name in names:
            if name not in (READABLE[form].names if form else _FIELDS):
                raise self.error(f"'{name}' is not a column of {form or 'any form'}")

    def target(self, text: str, form: str) -> Target:
        target = Target.parse(text)
        if not target or (
            form and target.field not in ("extra", "event") and not target.fits(READABLE[form])
        ):
            raise self.error(f"'{text}' is not a column of {form or 'any form'}")
        return target

    def event(self, kind: Any) -> Event:
        event = {"form": kind} if isinstance(kind, str) else self.pairs(kind, "rows")
        if event.get("form") not in (*FORMS, "skip"):
            raise self.error(f"each line of [rows] gives a form, or skip: {', '.join(FORMS)}")
        self.require_fields(event.keys() - {"form"}, event["form"] * (event["form"] != "skip"))
        return event

    def lookup(self, section: Any) -> Lookup:
        section = dict(self.table(section, "lookup"))
        columns = section.pop("columns", None)
        names = self.pairs(section, "lookup")
        if columns is None or not {"file", "key"} <= names.keys() <= {"file", "key", "on"}:
            raise self.error("a [[lookup]] has file, key and columns, and may have on")
        taken = (
            self.pairs(columns, "columns")
            if isinstance(columns, dict)
            else {each: each for each in self.texts(columns, "columns")}
        )
        return Lookup(names["file"], names["key"], names.get("on", names["key"]), taken)

    def table(self, value: Any, key: str) -> dict[str, Any]:
        if not isinstance(value, dict):
            raise self.error(f"{key} has a value where a [section] should be")
        return value

    def pairs(self, value: Any, key: str) -> dict[str, str]:
        for name, meaning in self.table(value, key).items():
            if not isinstance(meaning, str):
                raise self.error(f"put quotation marks round {name} and round its value")
        return value

    def texts(self, value: Any, key: str) -> list[str]:
        if not isinstance(value, list) or not all(isinstance(each, str | int) for each in value):
            raise self.error(f'{key} is a list, such as ["A", "B"]')
        return [str(each) for each in value]
