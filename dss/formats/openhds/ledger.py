"""The forms that are made from OpenHDS's tables, and which rows of the tables each one stands for."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dss.formats.cells.choices import choice_of
from dss.formats.cells.rows import Fields, FormRows, Options, read_rows
from dss.formats.columns.mapping import Rules, code_key, is_named
from dss.formats.files.sheets import Sheet
from dss.formats.openhds.schema import CODES, SOURCE, TABLES
from dss.formats.openhds.tables import Dump, Table, taken
from dss.forms import FORMS
from dss.frames import by_value
from dss.lives.form_rows import clear_problems, hold
from dss.methods.days import Array
from dss.wording import openhds as wording

UNKNOWN_CODE = "?"
Faults = list[tuple[Array, str]]
"""The rows to hold, with the key of the reason in wording.HELD. A row's first fault is the one told."""


@dataclass(frozen=True)
class Link:
    """Rows of a table, each with the number of an event that it went into."""

    places: Array
    events: Array
    is_own: bool
    """Whether the row states that event, or only describes its person or its house."""


@dataclass(frozen=True)
class Made:
    """Events of one form, each from one row of a table."""

    part: str
    """The table's name, and one more word where its rows give a second event: `residency end`."""
    places: Array
    rows: FormRows


class Ledger:
    """An event is one row of a form. Events are numbered as they are added, and -1 is none."""

    def __init__(self, dump: Dump, options: Options) -> None:
        self.tables = {
            name: dump.tables[name] if name in dump.tables else Table.empty(name) for name in TABLES
        }
        self.is_void = {name: table.is_void for name, table in self.tables.items()}
        self.made: list[Made] = []
        self.links: dict[str, list[Link]] = defaultdict(list)
        self.left_out: dict[str, Faults] = defaultdict(list)
        """Why rows went into no event, if they did not. The first reason that fits is told."""
        self.noted: dict[tuple[str, str], Array] = {}
        """The rows that were read in a way that must be told, by part and key in wording.NOTED."""
        self._options, self._events = options, 0

    def live(self, table: str) -> Array:
        return ~self.is_void[table]

    def decoded(self, table: str, column: str, field: str) -> pd.Series:
        """What a column's codes mean: by the map, or as OpenHDS installs them, or as dss knows the words."""
        codes = self._rules(table).codes.get(field, {})
        known = CODES[field] | {code_key(code): word for code, word in codes.items()}

        def meaning(code: str) -> str | None:
            word = known.get(code_key(code), code)
            return (choice_of(field, word) or UNKNOWN_CODE) if word else None

        return by_value(self.tables[table][column], meaning)

    def _rules(self, table: str) -> Rules:
        """The site's usual map is for its other files, but for the sections that name this table."""
        found = Rules()
        for place, (pattern, _, rules) in enumerate(self._options.mapping.sections):
            if is_named(file_of(table), pattern) if pattern else place >= self._options.sections_of_site:
                found = found.overridden_by(rules)
        return found

    def add(
        self,
        part: str,
        form: str,
        places: Array,
        where: Array,
        faults: Iterable[tuple[Array, str]] = (),
        extra: Mapping[str, pd.Series] | None = None,
        **columns: pd.Series | str,
    ) -> Array:
        """Make a row of the form for those of `places` that are marked. Returns the event of each place.

        The faults and the columns have an entry for each of `places`.
        """
        table, events = self.tables[table_named(part)], np.full(len(places), -1)
        chosen = np.flatnonzero(where)
        if not len(chosen):
            return events
        chosen = chosen[np.argsort(places[chosen], kind="stable")]
        index = pd.Index(table.rows[places[chosen]])

        def own(cells: pd.Series | str) -> pd.Series:
            if isinstance(cells, str):
                return pd.Series(cells, index, dtype="str")
            return taken(cells, chosen).set_axis(index)

        cells = {name: own(each) for name, each in columns.items()}
        kept = {name: own(each) for name, each in (extra or {}).items()}
        sheet = Sheet(file_of(part), pd.DataFrame(index=index))
        fields = Fields(index, cells, kept=kept, missing=())
        found = read_rows(sheet, FORMS[form], fields, Options(tolerance=None, is_typed=True))
        for marked, key in reversed(list(faults)):
            if marked[chosen].any():
                clear_problems(found.rows, marked[chosen])
                hold(found.rows, marked[chosen], wording.HELD[key][0], text=wording.why_held(key))
        self.made.append(Made(part, places[chosen], replace(found, sheet=replace(sheet, cells=table.cells))))
        events[chosen] = self._events + np.arange(len(chosen))
        self._events += len(chosen)
        self.states(table.name, places, events)
        return events

    def states(self, table: str, places: Array, events: Array) -> None:
        """These rows state these events, so they are held if any of those is."""
        self._link(table, places, events, is_own=True)

    def describes(self, table: str, places: Array, events: Array) -> None:
        """These events took something from these rows, which are stored if any of those is."""
        self._link(table, places, events, is_own=False)

    def _link(self, table: str, places: Array, events: Array, is_own: bool) -> None:
        both = (places >= 0) & (events >= 0)
        self.links[table].append(Link(places[both], events[both], is_own))

    def leave_out(self, table: str, where: Array, key: str) -> None:
        self.left_out[table].append((np.asarray(where, bool), key))

    def note(self, part: str, places: Array, key: str) -> None:
        if len(places := places[places >= 0]):
            self.noted[part, key] = np.union1d(self.noted.get((part, key), places), places)

    def forms(self) -> list[FormRows]:
        """With a remark on each doubtful record, for `dss check` to list."""
        for each in self.made:
            for (part, key), places in self.noted.items():
                if part == each.part and key in wording.DOUBTS:
                    each.rows.rows.loc[np.isin(each.places, places), "remark"] = wording.DOUBTS[key]
        return [each.rows for each in self.made]


def table_named(part: str) -> str:
    return part.split()[0]


def file_of(part: str) -> str:
    """One name, whatever the source, so that a later export is known for a new edition of the last."""
    return f"{SOURCE}[{part}]"


def marks(count: int, places: Array) -> Array:
    """Marks these places among so many."""
    return np.bincount(places[places >= 0], minlength=count) > 0


def holds(cells: pd.Series, *words: str) -> Array:
    return cells.isin(words).to_numpy()
