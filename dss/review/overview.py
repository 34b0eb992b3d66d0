"""Quick answers that a screen needs on most pages: what is waiting, and what there is to choose from."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from sqlalchemy import Connection, func, select

from dss.formats.site_lists import is_column_of
from dss.forms import FORMS
from dss.frames import texts
from dss.lives.conversion import to_rows
from dss.models import FACT_TABLES, Category, Household, Residency, Village, table_of
from dss.models.bulk import bounded, fetch, fetch_from, next_id
from dss.problems import FactKey
from dss.register.maintenance.backups import backups
from dss.register.store.batches import BATCHES, undone_batches
from dss.register.store.compounds import compounds_of
from dss.register.store.conditions import current, is_retired, stored_since
from dss.register.store.file_rows import SOURCES
from dss.register.store.held_rows import HELD
from dss.register.store.layouts import unconfirmed_sources
from dss.register.store.settings import read_settings
from dss.review.codes import in_natural_order, like
from dss.review.former import renumbered_from
from dss.review.tablets.listings import set_aside

HOUSEHOLDS, VILLAGES, CATEGORIES = table_of(Household), table_of(Village), table_of(Category)
RESIDENCIES = table_of(Residency)
_MOST_LABELS, _LATEST_ROWS = 300, 200


@dataclass(frozen=True)
class Waiting:
    held: dict[str, int]
    """The number of held rows, by rule."""
    unconfirmed_files: int
    last_backup: dict[str, Any] | None
    """The first row of `backups`."""
    last_batch: int
    has_people: bool
    forms_set_aside: int
    """Those from tablets that are not imported, and that nobody has rejected."""


@dataclass(frozen=True)
class Choices:
    villages: dict[str, str | None]
    """Each code, with the village's name."""
    areas: list[str]
    rounds: dict[str, tuple[date, date]]
    """With their first and last days, the latest first."""
    labels: dict[str, list[str]]
    """The causes, reasons and methods in use, by column."""
    of_people: set[str]
    """The site's characteristics that its latest census rows and visits give."""

    @property
    def present_round(self) -> str | None:
        """The latest that has begun."""
        return next((name for name, (start, _) in self.rounds.items() if start <= date.today()), None)


def waiting(connection: Connection) -> Waiting:
    by_rule = select(HELD.c.rule, func.count().label("rows")).where(current(HELD)).group_by(HELD.c.rule)
    anyone = select(RESIDENCIES.c.person_id).limit(1)
    return Waiting(
        {row.rule: row.rows for row in connection.execute(by_rule)},
        unconfirmed_sources(connection)["file"].nunique(),
        next(iter(backups(connection).to_dict("records")), None),
        next_id(connection, BATCHES) - 1,
        connection.scalar(anyone) is not None,
        len(set_aside(connection)),
    )


def choices(connection: Connection) -> Choices:
    villages = sorted(
        connection.execute(select(VILLAGES).where(current(VILLAGES))), key=lambda row: row.village
    )
    rounds = FACT_TABLES["rounds"]
    latest_first = select(rounds).where(current(rounds)).order_by(rounds.c.start_date.desc(), rounds.c.round)
    labels: dict[str, list[str]] = {}
    for field, label in connection.execute(select(CATEGORIES.c.field, CATEGORIES.c.label)):
        labels.setdefault(field, []).append(label)
    return Choices(
        {row.village: row.name for row in villages},
        sorted({row.area for row in villages if row.area}),
        {row.round: (row.start_date, row.end_date) for row in connection.execute(latest_first)},
        {field: sorted(own) for field, own in labels.items() if len(own) <= _MOST_LABELS},
        _characteristics_of_people(connection),
    )


def _characteristics_of_people(connection: Connection) -> set[str]:
    names = [name for name in read_settings(connection)["characteristics"].split(",") if name]
    headers: set[str] = set()
    for form in ("census", "visits") if names else ():
        rows = FACT_TABLES[form]
        latest = select(rows.c.extra).where(current(rows)).order_by(rows.c.id.desc()).limit(_LATEST_ROWS)
        headers.update(FORMS[form].names, *map(json.loads, set(connection.scalars(latest)) - {None}))
    return {name for name in names if any(is_column_of(name, header) for header in headers)}


def homes_like(connection: Connection, code: str, exactly: bool) -> list[tuple[str, str]]:
    """The village and code of each household that has or had this code; or if none, one much like it."""
    homes = fetch(
        connection, HOUSEHOLDS, ["village", "household"], current(HOUSEHOLDS), HOUSEHOLDS.c.household == code
    )
    renumbered = renumbered_from(connection, code)
    if homes.empty and not (renumbered or exactly):
        homes = fetch(connection, HOUSEHOLDS, ["village", "household"], current(HOUSEHOLDS))
        homes = homes.loc[like(homes["household"], code).index]
    return sorted({*homes.itertuples(index=False, name=None), *renumbered})


def next_home(connection: Connection, village: str, code: str) -> str | None:
    """The village's next household that someone lives in, in the order of the printed register."""
    stays = RESIDENCIES.c
    is_lived_in = select(stays.person_id).where(
        stays.household == HOUSEHOLDS.c.household, stays.village == village, stays.end_date.is_(None)
    )
    listed = select(HOUSEHOLDS.c.household).where(HOUSEHOLDS.c.village == village, is_lived_in.exists())
    homes = texts({code, *connection.scalars(listed)}).to_frame("household")
    stated = compounds_of(connection, homes["household"])
    compounds = stated[stated["village"] == village].set_index("household")["compound"]
    homes["compound"] = in_natural_order(homes["household"].map(compounds))
    in_order = homes.sort_values(["compound", "household"])["household"].tolist()
    return next(iter(in_order[in_order.index(code) + 1 :]), None)


def last_import_of(connection: Connection, file: str) -> tuple[int, list[str]] | None:
    named = select(SOURCES.c.batch_id, SOURCES.c.form).where(SOURCES.c.file == file, SOURCES.c.kind == "file")
    undone = undone_batches(connection)
    read = [row for row in connection.execute(named) if row.form and row.batch_id not in undone]
    last = max((row.batch_id for row in read), default=None)
    return (last, sorted({row.form for row in read if row.batch_id == last})) if last else None


def makers(connection: Connection) -> list[str]:
    return sorted(connection.scalars(select(BATCHES.c.made_by).distinct()), key=str.casefold)


def changed_by(connection: Connection, batch: int, most: int) -> Iterator[tuple[str, FactKey]]:
    """What a batch stored, retired, held and closed: at most so many of each form."""
    batch = bounded(batch)
    for name, table in FACT_TABLES.items():
        stored = stored_since(table, batch) & (table.c.batch_id == batch)
        for effect, test in (
            ("retired", is_retired(table) & (table.c.retired_batch_id == batch)),
            ("stored", stored),
        ):
            rows = fetch_from(connection, select(table).where(test).limit(most), list(table.c))
            yield from ((effect, row.fact) for row in to_rows(name, rows))
    for effect, column in (("held", HELD.c.batch_id), ("closed", HELD.c.retired_batch_id)):
        for row in connection.execute(select(HELD).where(column == batch).limit(most)):
            people = (row.person_id,) if row.person_id and FORMS[row.form].people else ()
            yield effect, FactKey(row.form, people, str(row.event_date or ""))
