"""Laying tidy tables out for print. Every figure, totals too, comes from a table of `dss table`."""

import calendar
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from dss.reports.counting.grid import DIMENSIONS, Grid, Request
from dss.reports.counting.snapshot import Snapshot
from dss.reports.pages.document import Block, Chapter, Exhibit, Figure, Line, Report
from dss.reports.requests import compute, listed, request
from dss.reports.tables import TABLES

ALL = None
_STATUSES = ("single", "married", "widowed", "divorced", "unknown")
_ORDER = {"sex": ("male", "female", "unknown"), "marital_status": _STATUSES, "previous_status": _STATUSES}
_OUR_WORDS = (*_ORDER, "direction", "outcome", "item")
_TOTALS = {"sex": "Both sexes", "age": "All ages", "area": "All areas", "month": "Year", "quarter": "Year"}
_SHARED_NOTES = ("complete_through is not set",)
Key = tuple[Any, ...]


@dataclass(frozen=True)
class Value:
    """A column of a table. `events` names the count that a rate rests on."""

    column: str
    heading: str = ""
    decimals: int = 0
    events: str | None = None
    table: str | None = None
    event: str | None = None

    @property
    def is_count(self) -> bool:
        return (not self.decimals and not self.events) or self.column == "percent"


def rate(column: str, heading: str, events: str, decimals: int = 1, table: str | None = None) -> Value:
    return Value(column, heading, decimals, events, table)


def label(dimension: str, value: Any) -> str:
    """Users' own words, such as causes and villages, stay as they were typed."""
    if value is ALL:
        return _TOTALS.get(dimension, "Total")
    if dimension == "month":
        return f"{calendar.month_abbr[int(value[5:])]} {value[:4]}"
    if dimension == "age" and re.fullmatch("0-[0-9]{2}", value):
        return f"Under {int(value[2:]) + 1}"
    if dimension in _OUR_WORDS:
        return str(value).replace("_", " ").capitalize()
    return (
        str(value).replace("-", "–" if dimension == "age" else " ")
        if dimension in ("age", "quarter")
        else str(value)
    )


class Desk:
    """One report's register, period, places and method."""

    def __init__(self, snapshot: Snapshot, period: str, asked: Request) -> None:
        self.snapshot, self.period, self.asked = snapshot, period, asked
        self.few = int(snapshot.settings["few_events"])
        self.grid = Grid(snapshot, replace(asked, period=request(period).period))

    def get(self, table: str, by: Iterable[str] | str = "", **options: Any) -> pd.DataFrame:
        by = listed(by)
        options = {"period": None if "on" in options else self.period} | options
        options["ages"] = options.get("ages") if "age" in (*by, *TABLES[table].always) else None
        asked = request(
            by=by, village=self.asked.villages, area=self.asked.areas, method=self.asked.method, **options
        )
        return compute(self.snapshot, table, asked)

    def one(self, table: str, **options: Any) -> dict[str, Any]:
        return self.get(table, **options).to_dict("records")[0]

    def command(self, table: str, by: Iterable[str], options: dict[str, Any]) -> str:
        given = ({} if "on" in options else {"period": self.period}) | {"by": ",".join(by)} | options
        given["method"] = self.asked.method if self.asked.method != "exact" else None
        flags = [
            *given.items(),
            *(("village", each) for each in self.asked.villages),
            *(("area", each) for each in self.asked.areas),
        ]
        quoted = [
            (name, value if re.fullmatch(r"[\w.,-]+", str(value)) else f'"{value}"')
            for name, value in flags
            if value
        ]
        return " ".join([f"dss table {table}", *(f"--{name} {value}" for name, value in quoted)])

    def exhibit(
        self,
        title: str,
        unit: str,
        table: str,
        down: str,
        values: list[Value],
        across: str = "",
        *,
        totals: str | None = None,
        only: dict[str, Any] | None = None,
        turned: bool = False,
        **options: Any,
    ) -> Exhibit:
        """`down` and `across` are dimensions. `totals` says which get one; by default, each side's last.

        `only` keeps the rows with these values. `turned` puts the values down the side instead.
        """
        rows, columns = listed(down), listed(across)
        dimensions, only = (*rows, *columns), only or {}
        summed = listed(totals) if totals is not None else (*rows[-1:], *columns[-1:])
        drops = {
            (),
            *(tuple(name for name in side if name in summed) for side in (rows, columns, dimensions)),
        }
        found: dict[tuple[str, str | None], dict[Key, dict[str, Any]]] = {}
        order: dict[str, dict[Any, Any]] = {name: {} for name in dimensions}
        commands = []
        for source in dict.fromkeys((value.table or table, value.event) for value in values):
            own = options | ({"event": source[1]} if source[1] else {})
            offered = (*DIMENSIONS, *TABLES[source[0]].own)
            wanted = [name for name in dict.fromkeys((*only, *dimensions)) if name in offered]
            commands.append(self.command(source[0], wanted, own))
            for drop in sorted(drops):
                frame = self.get(source[0], [name for name in wanted if name not in drop], **own)
                for name, kept in only.items():
                    frame = (
                        frame[frame[name].isin(kept if isinstance(kept, list) else [kept])]
                        if name in frame
                        else frame
                    )
                for record in frame.to_dict("records"):
                    found.setdefault(source, {})[
                        tuple(ALL if name in drop else record[name] for name in dimensions)
                    ] = record
                    for name in set(dimensions) - set(drop):
                        order[name].setdefault(record[name], _rank(name, record, len(order[name])))
        keys = [key for records in found.values() for key in records]
        sides = [
            _sorted({key[part] for key in keys}, dimensions[part], order)
            for part in (slice(len(rows)), slice(len(rows), None))
        ]
        notes: dict[str, None] = {}

        def figure(value: Value, key: Key) -> Figure:
            record = found.get((value.table or table, value.event), {}).get(key)
            if record is None:
                return Figure(0 if value.is_count else None)
            if value.column not in record:
                # A percentage or an index, of the total itself.
                return Figure(100, value.decimals)
            blank = pd.isna(record[value.column])
            notes.update(dict.fromkeys(_notes(record["note"], blank)))
            few = (
                bool(value.events)
                and not blank
                and (pd.isna(record[value.events or ""]) or record[value.events or ""] < self.few)
            )
            return Figure(None if blank else float(record[value.column]), value.decimals, few)

        named = [
            [tuple(map(label, names, key)) for key in side]
            for names, side in zip((rows, columns), sides, strict=True)
        ]
        headings: list[tuple[str, ...]]
        stubs: tuple[str, ...]
        if turned:
            headings, stubs = named[1] if columns else [("Value",)], ("",)
            lines = [Line((value.heading,), [figure(value, key) for key in sides[1]]) for value in values]
        else:
            # With one value, its heading is the table's unit; with several, each gets a block of columns.
            headings = [
                (*([value.heading] if len(values) > 1 or not columns else []), *name)
                for value in values
                for name in named[1]
            ]
            stubs = tuple(name.replace("_", " ").capitalize() for name in rows)
            lines = [
                Line(
                    name,
                    [figure(value, (*row, *column)) for value in values for column in sides[1]],
                    ALL in row,
                )
                for name, row in zip(named[0], sides[0], strict=True)
            ]
        return Exhibit(
            title, unit, stubs, headings, lines, [f"{note[0].upper()}{note[1:]}." for note in notes], commands
        )

    def report(self, title: str, chapters: dict[str, list[Any]], is_brief: bool = False) -> Report:
        batch, asked = self.snapshot.batch, self.asked
        places = [*(f"area {each}" for each in asked.areas), *(f"village {each}" for each in asked.villages)]
        place = ", ".join([self.snapshot.settings["site"] or "Demographic surveillance site", *places])
        provenance = (
            f"Made from the register as it stood after batch {batch.id} ({batch.made_at:%Y-%m-%d %H:%M} "
            "UTC), by the "
            f"{asked.method} method. The option --as-known-at {batch.id} gives these figures again, "
            "whatever comes later."
        )
        return Report(
            title,
            place,
            provenance,
            self.few,
            [Chapter(name, _filled(blocks)) for name, blocks in chapters.items()],
            is_brief,
        )


def _filled(blocks: list[Any]) -> list[Block]:
    """Leave out the charts and tables that have nothing in them."""

    def empty(block: Any) -> bool:
        return not block or (
            isinstance(block, Exhibit)
            and not any(f.value is not None for line in block.lines for f in line.figures)
            and not block.notes
        )

    return [block for block in blocks if not empty(block)]


def _notes(note: str, blank: bool) -> list[str]:
    """A reason for a gap is printed only where there is a gap."""
    reasons = ("no ", "too few known", "rates related to")
    found = [each for each in note.split("; ") if each and not each.startswith(_SHARED_NOTES)]
    return [
        f"a dash: {each}" if each.startswith(reasons) else each
        for each in found
        if blank or not each.startswith(reasons)
    ]


def _rank(name: str, record: dict[str, Any], seen: int) -> tuple[bool, Any]:
    value = record[name]
    if name in _ORDER:
        return False, _ORDER[name].index(value)
    if name == "age":
        return value == "unknown", (0, "") if value == "unknown" else (record["age_start"], value)
    if name in ("previous_pregnancies", "living_children", "plurality", "duration"):
        return value == "unknown", 0 if value == "unknown" else int(value.rstrip("+"))
    return value == "unknown", seen if name == "item" else value


def _sorted(keys: set[Key], names: tuple[str, ...], order: dict[str, dict[Any, Any]]) -> list[Key]:
    return sorted(
        keys,
        key=lambda key: [
            (2,) if part is ALL else order[name][part] for name, part in zip(names, key, strict=True)
        ],
    )
