"""The register's account of itself: each batch's reason, summary and request, and the names of files."""

import json
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from sqlalchemy import Connection, select, update

from dss.formats.writing.query_list import COMMENT
from dss.forms import FORMS
from dss.register.erasing.found import Found
from dss.register.erasing.mentions import MARK, Mentions, with_texts
from dss.register.erasing.person import Person
from dss.register.erasing.rule import EXTRA, Erased
from dss.register.erasing.stored.held_rows import FoundHeld, batches_closing_others
from dss.register.store.batches import BATCHES
from dss.register.store.file_rows import SOURCES
from dss.text import json_text

_COMMENT = EXTRA + COMMENT
_OF_MANY_PEOPLE = ("init", "import", "settings", "receive", "fetch", "erase")


@dataclass(frozen=True)
class Batches:
    connection: Connection
    person: Person
    erased: Erased
    records: list[Found]
    held: list[FoundHeld]
    query_ids: Mapping[str, str]
    """The new id of each query that gets one."""

    def clear(self) -> int:
        """Returns how many had any of the text."""
        rows = [*self.records, *self.held]
        own = _batches_of([row for row in rows if self.person.owns(row)])
        near = _batches_of([row for row in rows if self.person.is_near(row)])
        columns = BATCHES.c["id", "kind", "reason", "summary", "request", "undoes_id"]
        batches = self.connection.execute(select(*columns).order_by(BATCHES.c.id)).all()
        about_the_person, count = self._about_the_person(batches, own), 0
        for batch in batches:
            is_near = batch.id in near and batch.kind not in _OF_MANY_PEOPLE
            names = self.person.nearby if is_near else self.person.anywhere
            request, gone = self._request(batch.request, names)
            summary = batch.summary and names.removed_from(_without_values(batch.summary, gone))
            reason = batch.reason and (
                MARK if batch.id in about_the_person else names.removed_from(batch.reason)
            )
            if (request, summary, reason) != (batch.request, batch.summary, batch.reason):
                new = {"request": request, "summary": summary, "reason": reason}
                self.connection.execute(update(BATCHES).where(BATCHES.c.id == batch.id), new)
                count += 1
        return count

    def _about_the_person(self, batches: Collection[Any], own: set[int]) -> set[int]:
        """The batches whose whole reason is free text about the person."""
        ids, held = Mentions(self.person.ids.own), [row for row in self.held if self.person.owns(row)]
        only_theirs = {row.retired_batch for row in held} - batches_closing_others(self.connection, held)
        found: set[int] = set()
        for batch in (each for each in batches if each.id in own and each.kind not in _OF_MANY_PEOPLE):
            is_dismissal = batch.kind == "dismiss" and batch.id in only_theirs
            if is_dismissal or batch.undoes_id in found or ids.are_in(batch.summary or ""):
                found.add(batch.id)
        return found

    def _request(self, text: str | None, names: Mentions) -> tuple[str | None, list[tuple[str, str]]]:
        """What stays of it, and the columns and values that a correction has lost."""
        before, gone = json.loads(text or "{}"), []
        request = dict(before)
        if "edits" in request:
            request["edits"] = [
                [name, id, self._values(name, id, values)] for name, id, values in before["edits"]
            ]
            for (*_, asked), (*_, left) in zip(before["edits"], request["edits"], strict=True):
                gone += [(column, value) for column, value in asked.items() if left.get(column) != value]
        if "comments" in request:
            request["comments"] = self._comments(request["comments"])
        if "command" in request:
            request["command"] = with_texts(request["command"], names.removed_from)
        return text if request == before else json_text(request), gone

    def _values(self, name: str, id: int, values: dict[str, str]) -> dict[str, str]:
        """What stays of a correction. An empty value makes a blank."""
        record = next((each for each in self.records if each.id == id and each.form == name), None)
        if not record:
            return values
        keys = {column: column if column in FORMS[name] else EXTRA + column for column in values}
        corrected = record.texts | {keys[column]: value for column, value in values.items()}
        form_ids = {column: each for column, each in record.form_ids.items() if column not in values}
        texts = {column: value for column, value in corrected.items() if value}
        left = replace(record, texts=texts, form_ids=form_ids).cleared(self.erased)
        return {column: left.get(keys[column], "") for column in values}

    def _comments(self, comments: dict[str, str]) -> dict[str, str]:
        queries, left = {row.row.query_id: row for row in self.held}, {}
        for query_id, comment in comments.items():
            row = queries.get(query_id)
            if not row or _COMMENT in self.erased.cleared(row.form, row.texts | {_COMMENT: comment}):
                left[self.query_ids.get(query_id, query_id)] = comment
        return left


def _batches_of(rows: list[Found]) -> set[int]:
    return {batch for row in rows for batch in (row.batch, row.retired_batch) if batch}


def _without_values(summary: str, gone: list[tuple[str, str]]) -> str:
    """A correction's summary reads `cause = fever`."""
    for column, value in gone:
        said = re.escape(f"{column} = ") + r"\s*" + r"\s+".join(map(re.escape, value.split()))
        summary = re.sub(said, lambda found: found[0].partition("=")[0] + f"= {MARK}", summary, flags=re.I)
    return summary


def file_names(connection: Connection, person: Person, own_sources: Collection[int | None]) -> dict[str, str]:
    """The files that are called after the person, each with its new name."""
    new = {}
    for source, file in connection.execute(
        select(SOURCES.c.id, SOURCES.c.file).where(SOURCES.c.kind != "entry")
    ):
        names = person.nearby if source in own_sources else person.anywhere
        if names.are_in(file):
            new[file] = names.removed_from(file)
    return new


def rename_files(connection: Connection, names: Mapping[str, str]) -> None:
    for old, new in names.items():
        connection.execute(update(SOURCES).where(SOURCES.c.file == old).values(file=new))
