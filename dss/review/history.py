"""One person's life, and every change to the record of it."""

import json
from collections.abc import Collection
from typing import Any

import pandas as pd
from sqlalchemy import Connection, false, or_, select

from dss.errors import NotFound
from dss.forms import FORMS
from dss.frames import from_json, stack
from dss.lives.form_rows import RENUMBERED, as_text
from dss.lives.records import linking_columns
from dss.models import FACT_TABLES, Person, Residency, table_of
from dss.models.bulk import among, fetch
from dss.register.store.aliases import Aliases
from dss.register.store.batches import BATCHES
from dss.register.store.comments import comments_made
from dss.register.store.compounds import compound_of
from dss.register.store.conditions import current
from dss.register.store.file_rows import SOURCES
from dss.register.store.held_rows import HELD
from dss.register.store.staleness import local_time
from dss.review.former import earlier_other_ids, withdrawal_days
from dss.review.listings import rows_of

_COLUMNS = [
    "date",
    "form",
    "record",
    "details",
    "state",
    "file",
    "row",
    "batch",
    "made_at",
    "made_by",
    "reason",
]
_RETIREMENT = ["retired_batch", "retired_at", "retired_by", "retired_reason"]
_PROVENANCE = ["source_id", "source_row", "batch_id", "retired_batch_id", "submission"]


def history(connection: Connection, person_id: str) -> pd.DataFrame:
    """A row for every version of every record that names the person, held rows too."""
    rows = versions(connection, person_id, FACT_TABLES)
    if rows.empty:
        raise NotFound(code="no_history", person=person_id)
    return rows[_COLUMNS + _RETIREMENT]


def versions(connection: Connection, person_id: str, forms: Collection[str]) -> pd.DataFrame:
    """The history in these forms, with each row's `values`; and a held row's `query_id` and `problem`."""
    parts, ids = [], Aliases(connection).all_ids(person_id)
    for name in forms:
        if len(rows := _rows_naming(connection, name, ids)):
            on_form = from_json(rows["form_ids"]).drop(columns=RENUMBERED, errors="ignore")
            on_form = on_form.rename(columns=lambda column: f"{column} on the form")
            text = pd.concat([as_text(FORMS[name], rows), on_form, from_json(rows["extra"])], axis=1)
            cells = [
                [(column, value) for column, value in zip(text, row, strict=True) if value]
                for row in text.fillna("").to_numpy().tolist()
            ]
            parts.append(
                rows[_PROVENANCE].assign(
                    form=name,
                    date=text.iloc[:, 0] if FORMS[name].date else None,
                    details=[_details(each, FORMS[name].date, person_id) for each in cells],
                    record=rows["id"],
                    state=rows["retired_as"].fillna("current"),
                    values=list(map(dict, cells)),
                )
            )
    held = _held_rows(connection, ids, with_visits="visits" in forms)
    if len(held) or not parts:
        parts.append(_held_versions(connection, held))
    return _with_provenance(connection, pd.concat(parts, ignore_index=True))


def _held_versions(connection: Connection, held: pd.DataFrame) -> pd.DataFrame:
    held = held[held["retired_as"] != "rejudged"].sort_values("id")
    made = comments_made(connection, set(held["query_id"]))
    comments = [
        "".join(f" Comment: {text}" for text in made.get(query_id, ())) for query_id in held["query_id"]
    ]
    return held[[*_PROVENANCE, "form", "query_id", "problem"]].assign(
        date=pd.to_datetime(held["event_date"], unit="D").dt.date.astype("str"),
        details=[message + comment for message, comment in zip(held["message"], comments, strict=True)],
        state=("held, then " + held["retired_as"]).fillna("held"),
        values=list(map(json.loads, held["cells"])),
    )


def _naming_columns(name: str) -> list[str]:
    return linking_columns(name) or FORMS[name].of_kind("id")


def _rows_naming(connection: Connection, name: str, ids: Collection[str]) -> pd.DataFrame:
    """Current and retired rows have separate indexes. SQLite uses one only if a test repeats its terms."""
    table = FACT_TABLES[name]
    columns = [table.c[column] for column in _naming_columns(name)]
    now = or_(false(), *(each.in_(ids) & each.is_not(None) & current(table) for each in columns))
    retired = or_(false(), *(each.in_(ids) for each in columns)) & (table.c.retired_batch_id > 0)
    # Most forms have no row of one person, and it is quicker to ask than to build an empty frame.
    tests = [test for test in (now, retired) if connection.scalar(select(table.c.id).where(test).limit(1))]
    found = [fetch(connection, table, None, test) for test in tests]
    return stack(found).sort_values("id") if found else pd.DataFrame()


def _held_rows(connection: Connection, ids: Collection[str], with_visits: bool) -> pd.DataFrame:
    """A held visit has its head and respondent only among its cells."""
    is_named = HELD.c.person_id.in_(ids) | HELD.c.other_id.in_(ids)
    if not with_visits:
        return fetch(connection, HELD, None, is_named, HELD.c.form != "visits")
    held = fetch(connection, HELD, None, is_named | (HELD.c.form == "visits"))
    is_visit = held["form"] == "visits"
    named = from_json(held["cells"][is_visit]).reindex(columns=_naming_columns("visits")).isin(list(ids))
    return held[~is_visit | held.index.isin(named.index[named.any(axis=1)])]


def _details(cells: list[tuple[str, str]], date: str | None, person_id: str) -> str:
    return ", ".join(
        f"{name} {value}"
        for name, value in cells
        if name != date and (name, value) != ("person_id", person_id)
    )


def _with_provenance(connection: Connection, rows: pd.DataFrame) -> pd.DataFrame:
    theirs = among(connection, BATCHES.c.id, {*rows["batch_id"], *rows["retired_batch_id"].dropna()})
    made = select(*BATCHES.c["id", "made_at", "made_by", "reason"]).where(theirs)
    batches = rows_of(connection, made).set_index("id")
    batches["made_at"] = batches["made_at"].map(local_time)
    sources = among(connection, SOURCES.c.id, rows["source_id"].dropna())
    files = fetch(connection, SOURCES, ["id", "file"], sources).set_index("id")["file"]
    rows = rows.assign(file=rows["source_id"].map(files), row=rows["source_row"])
    for names, numbers in ((_COLUMNS[-4:], rows["batch_id"]), (_RETIREMENT, rows["retired_batch_id"])):
        rows[names[0]] = numbers
        for name, column in zip(names[1:], batches, strict=True):
            rows[name] = rows[names[0]].map(batches[column])
    rows = rows.reindex(columns=[*_COLUMNS, *_RETIREMENT, "values", "query_id", "problem", "submission"])
    rows = rows.sort_values(["date", "batch"], kind="stable", ignore_index=True)
    return rows.astype(dict.fromkeys(("record", "row", "batch", "retired_batch"), "Int64"))


def person(connection: Connection, person_id: str) -> dict[str, Any]:
    """Who the register takes the person to be, with `residencies`.

    Empty for someone who was never resident. An id that was given up gives the person who had it.
    """
    people, homes, aliases = table_of(Person), table_of(Residency), Aliases(connection)
    person_id, *given_up = aliases.all_ids(person_id)
    found = connection.execute(select(people).where(people.c.person_id == person_id, current(people))).first()
    if not found:
        return {}
    stays = select(*homes.c["start_date", "start_event", "end_date", "end_event", "village", "household"])
    stays = stays.where(homes.c.person_id == person_id).order_by(homes.c.number)
    last = connection.execute(stays).all()[-1]
    return found._asdict() | {
        "residencies": rows_of(connection, stays),
        "earlier_other_ids": earlier_other_ids(connection, person_id, found.other_id),
        "old_ids": sorted(aliases.renumbered.intersection(given_up)),
        "compound": compound_of(connection, last.village, last.household),
        "withdrew_on": withdrawal_days(connection, [person_id]).get(person_id),
    }
