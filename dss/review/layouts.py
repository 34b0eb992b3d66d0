"""The layouts of a site's files, and the rows that were read by a plan that nobody has confirmed."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd
from sqlalchemy import Connection, select

from dss.errors import NotFound
from dss.formats.columns.targets import Target
from dss.formats.layouts.confirmations import Confirmation
from dss.formats.layouts.stored_plans import Section, StoredPlan, layout_key
from dss.models.bulk import among
from dss.register.store.batches import BATCHES
from dss.register.store.file_rows import sources
from dss.register.store.layouts import confirmed_layouts, stored_plans, unconfirmed_sources, with_row_counts
from dss.register.store.staleness import local_time
from dss.wording.layouts import kind_in_words, one_line, unconfirmed_finding

_COLUMNS = {
    "layout": "Int64",
    "read_as": "str",
    "confirmed": "str",
    "by": "str",
    "at": "str",
    "batch": "Int64",
    "unconfirmed_rows": "Int64",
    "file": "str",
    "columns": "str",
}


@dataclass(frozen=True)
class _Layout:
    number: int
    """Its place in the order in which the register first met them."""
    plans: dict[int, StoredPlan]
    confirmations: list[Confirmation]
    """Those that later files are read by."""
    files: pd.DataFrame
    unconfirmed: pd.DataFrame
    """Those of the files that have rows by a plan that nobody has confirmed."""

    @property
    def guesses(self) -> list[StoredPlan]:
        """The latest plans that nobody has confirmed, one for each kind of table."""
        files = self.unconfirmed if self.confirmations else self.files
        plans = (self.plans[int(number)] for number in files["plan_id"])
        return list({kind_in_words(each.form, True, each.constants): each for each in plans}.values())


def _layouts(connection: Connection) -> list[_Layout]:
    by_key: dict[str, dict[int, StoredPlan]] = defaultdict(dict)
    for number, plan in stored_plans(connection).items():
        by_key[layout_key(plan.headers)][number] = plan
    if not by_key:
        return []
    confirmed, files = confirmed_layouts(connection), sources(connection)
    files, unconfirmed = (
        files[~files["is_undone"]],
        with_row_counts(connection, unconfirmed_sources(connection)),
    )
    found = (
        _Layout(
            number,
            plans,
            [each for each in confirmed.get(key, ()) if not each.is_replaced],
            files[files["plan_id"].isin(list(plans))],
            unconfirmed[unconfirmed["plan_id"].isin(list(plans))],
        )
        for number, (key, plans) in enumerate(by_key.items(), 1)
    )
    return [each for each in found if each.confirmations or len(each.files)]


def _read_as(plan: StoredPlan) -> str:
    targets = (
        Target.parse(text) for each in plan.forms.values() for text in each.get("columns", {}).values()
    )
    forms = dict.fromkeys([*plan.forms, *(target.form for target in targets if target and target.form)])
    return kind_in_words(", ".join(forms), bool(forms), plan.constants)


def listing(connection: Connection) -> pd.DataFrame:
    """A row for each confirmed plan, and one for each layout that has been read in another way."""
    layouts, rows = _layouts(connection), list[tuple[object, ...]]()
    numbers = [each.batch for layout in layouts for each in layout.confirmations]
    made = {
        row.id: row
        for row in connection.execute(select(BATCHES).where(among(connection, BATCHES.c.id, numbers)))
    }
    for layout in layouts:
        columns = ", ".join(map(one_line, layout.plans[min(layout.plans)].headers))
        for each in layout.confirmations:
            by, at = made[each.batch].made_by, local_time(made[each.batch].made_at)
            rows.append(
                (layout.number, _read_as(each.plan), "yes", by, at, each.batch, 0, each.table, columns)
            )
        if layout.guesses:
            last = (layout.unconfirmed if len(layout.unconfirmed) else layout.files).iloc[-1]
            read_as, count = "; ".join(map(_read_as, layout.guesses)), layout.unconfirmed["current"].sum()
            rows.append(
                (layout.number, read_as, "no", None, None, last["batch_id"], count, last["file"], columns)
            )
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)


def plans_of(connection: Connection, number: int) -> pd.DataFrame:
    layout = next((each for each in _layouts(connection) if each.number == number), None)
    if not layout:
        raise NotFound(code="no_such_layout", layout=number)
    plans = [("yes", each.plan) for each in layout.confirmations] + [("no", each) for each in layout.guesses]
    rows = [(confirmed, *line) for confirmed, plan in plans for line in _lines(plan)]
    return pd.DataFrame(rows, columns=["confirmed", "form", "column", "field", "values"], dtype="str")


def _lines(plan: StoredPlan) -> Iterator[tuple[str | None, str | None, str, str | None]]:
    if not plan.forms:
        yield from ((None, one_line(header), "not read", None) for header in plan.headers)
    for form, section in plan.forms.items():
        columns = section.get("subject", {}) | section.get("columns", {})
        combined = json.dumps(section.get("combine", {}), ensure_ascii=False).casefold()
        for header in dict.fromkeys([*plan.headers, *columns]):
            target = columns.get(header, "combined" if header.strip().casefold() in combined else "extra")
            yield form, one_line(header), target, _values(plan, form, section, header, target)
        for name, parts in section.get("combine", {}).items():
            yield form, parts if isinstance(parts, str) else " + ".join(parts), name, None
        for name, value in section.get("constants", {}).items():
            yield form, None, name, value
    for name in plan.asks:
        yield plan.form, None, name, "from each file's title, or from --set"


def _values(plan: StoredPlan, form: str, section: Section, header: str, target: str) -> str | None:
    if header == plan.event_column:
        said = [
            f"{value} = {' '.join(event.values())}"
            for value, event in plan.rows.items()
            if event["form"] in (form, "skip")
        ]
    else:
        codes = section.get("codes", {}).get(target.partition("=")[0].partition(".")[0], {})
        said = [f"{code} = {value or 'blank'}" for code, value in codes.items()]
    if header in section.get("fill_down", ()):
        said.append("a blank is the cell above")
    return "; ".join(said) or None


def findings(connection: Connection) -> pd.DataFrame:
    """For `dss check`. Where the layout is confirmed in another way, each import has to be read again."""
    rows = []
    for layout in _layouts(connection):
        files = layout.unconfirmed
        groups = [own for _, own in files.groupby("batch_id")] if layout.confirmations else [files]
        for own in (own for own in groups if len(own)):
            batch = int(own["batch_id"].iloc[-1])
            request = json.loads(
                connection.scalar(select(BATCHES.c.request).where(BATCHES.c.id == batch)) or "{}"
            )
            message = unconfirmed_finding(
                layout.number,
                list(dict.fromkeys(own["file"][::-1])),
                request.get("command", {}),
                batch,
                confirmed_by=layout.confirmations[-1].batch if layout.confirmations else None,
            )
            rows.append(("unconfirmed_layout", own["current"].sum(), message))
    return pd.DataFrame(rows, columns=["check", "value", "message"])


def count_unconfirmed(connection: Connection) -> int:
    """The current records and held rows that were read by a plan that nobody has confirmed."""
    return int(with_row_counts(connection, unconfirmed_sources(connection))["current"].sum())
