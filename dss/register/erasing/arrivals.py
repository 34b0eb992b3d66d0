"""Keeping erased text out of what comes later: rows from any source, and corrections."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from operator import methodcaller
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from dss.errors import Refused
from dss.formats.cells.rows import FormRows
from dss.formats.layouts.confirmations import Confirmation
from dss.formats.reading import Reading
from dss.forms import FORMS
from dss.frames import is_among, texts
from dss.lives.conversion import to_rows
from dss.lives.judging.repeats import with_values
from dss.lives.judging.rows import Row
from dss.lives.records import Records
from dss.methods.days import Array
from dss.register.erasing.mentions import MARK, with_texts
from dss.register.erasing.rule import EXTRA, OF_MEMBERS, Erased, changed_columns, texts_of
from dss.register.erasing.stored.layouts import as_in_extra, lost_answers, stem_of, without_answers
from dss.register.erasing.stored.problems import without_quotes
from dss.text import json_text
from dss.wording.erasing import CANNOT_COME_BACK, WOULD_BE_THEIRS, not_stored
from dss.wording.phrases import title


class ErasedText:
    """The erased text that the rows of one import or entry have. It is known only while they are taken in."""

    def __init__(self, erased: Erased, all_rows: Records) -> None:
        """It removes that text from the rows, in place."""
        self._erased, self._all_rows = erased, all_rows
        self._rows_with_any: Counter[int | None] = Counter()
        """By source."""
        self._answers: set[tuple[str, str]] = set()
        """The headers and values of the extra columns."""
        self._stems: dict[str, str] = {}
        """The names of the files that are renamed, without their endings."""
        for name, rows in all_rows.items():
            self._clear(name, rows)

    def _clear(self, name: str, rows: pd.DataFrame) -> None:
        chosen = _may_have_any(self._erased, name, rows)
        changes: dict[int, dict[str, str | None]] = {}
        for place, row in zip(rows.index[chosen], to_rows(name, rows, chosen), strict=True):
            before = texts_of(row)
            after = self._erased.cleared(name, before)
            if after != before:
                changes[place] = _with_problem(row, rows.at[place, "unread"], changed_columns(before, after))
                self._rows_with_any[row.source] += 1
                self._answers.update(lost_answers(before, after))
        for column in {column for columns in changes.values() for column in columns}:
            new = pd.Series(
                {place: own[column] for place, own in changes.items() if column in own}, dtype="str"
            )
            rows[column] = rows[column].mask(rows.index.isin(new.index), new)

    def notes(self) -> list[str]:
        count = self._rows_with_any.total()
        return [not_stored(count)] if count else []

    def renamed(self, source: int, rows: FormRows) -> FormRows:
        """A file that was called after the person takes the name that it has had since the erasure.

        Any name might fit that one, so half of the file's rows must be the person's too.
        """
        name, count = rows.sheet.name, self._rows_with_any[source]
        for known in sorted(self._erased.files) if count and count * 2 >= len(rows.rows) else ():
            if re.fullmatch(".+".join(map(re.escape, known.split(MARK))), name):
                self._stems[stem_of(name)] = stem_of(known)
                return replace(rows, sheet=replace(rows.sheet, name=known))
        return rows

    def as_typed(self, row: Row, typed: str) -> str:
        """The form's own cells, if a column that was not read may name the person."""
        erased = self._erased
        may_name = (
            row.cells.get("household") in erased.homes
            or (row.form, tuple(row.subjects)) in erased.places
            or any(row.cells.get(column) in erased.people for column in FORMS[row.form].of_kind("id"))
            or any(f'"{id}"' in typed or f"· {id}" in typed for id in erased.people)
        )
        return json_text(row.cells) if may_name else typed

    def in_reading(self, reading: Reading) -> Reading:
        """What may be kept of how the files were read: the command, and the layouts that it confirms."""
        options = replace(reading.options, asked=self._without_file_names(reading.options.asked))
        confirmations = list(map(self._in_confirmation, reading.confirmations))
        return replace(reading, options=options, confirmations=confirmations)

    def _without_file_names(self, value: Any) -> Any:
        for old, new in self._stems.items():
            value = with_texts(value, methodcaller("replace", old, new))
        return value

    def _in_confirmation(self, confirmation: Confirmation) -> Confirmation:
        """It has the table's names, and the values of some unread columns."""
        terms = without_answers(json.loads(confirmation.terms_as_json()), self._is_only_erased)
        kept = Confirmation.from_json(
            confirmation.plan.as_json(), json_text(self._without_file_names(terms)), 0
        )
        return replace(confirmation, seen=kept.seen, names=kept.names, table=kept.table)

    def _is_only_erased(self, header: str, value: str) -> bool:
        if (header, value) not in self._answers:
            return False
        extras = (rows["extra"] for rows in self._all_rows.values())
        return not any(each.str.contains(as_in_extra(header, value), regex=False).any() for each in extras)


def _may_have_any(erased: Erased, name: str, rows: pd.DataFrame) -> Array:
    form, chosen = FORMS[name], np.zeros(len(rows), bool)
    placed = [subjects for each, subjects in erased.places if each == name]
    if () in placed:
        chosen |= rows[list(form.subjects)].isna().all(axis=1).to_numpy()
    for column in form.subjects if placed else ():
        chosen |= is_among(rows[column], texts(subject for subjects in placed for subject in subjects))
    for column in form.of_kind("id"):
        chosen |= is_among(rows[column], texts(erased.people))
    if form.is_about_household:
        answers = rows["extra"].where(rows["extra"].str.contains(OF_MEMBERS, regex=False))
        chosen |= answers.str.contains("|".join(f"{re.escape(id)}: " for id in erased.people)).to_numpy()
    return chosen


def _with_problem(row: Row, unread: object, columns: dict[str, str | None]) -> dict[str, str | None]:
    """A cell that could not be read is kept in `unread`, and the row's problem quotes it."""
    found = dict(columns)
    if row.problem:
        gone = {row.cells[name] for name in columns if name in row.cells}
        found["problem"] = without_quotes(row.problem.as_json(), gone)
    if isinstance(unread, str):
        left = {name: found.pop(name, typed) for name, typed in json.loads(unread).items()}
        found["unread"] = json_text({name: typed for name, typed in left.items() if typed})
    return found


def refuse_erased_text(connection: Connection, edits: Iterable[tuple[Row, Mapping[str, str]]]) -> None:
    """Refuse a correction that gives a record a value which an import would not store."""
    erased = Erased.read(connection)
    if not erased:
        return
    for record, values in edits:
        corrected = texts_of(with_values(record, values))
        left = erased.cleared(record.form, corrected)
        if lost := [name.removeprefix(EXTRA) for name, text in corrected.items() if left.get(name) != text]:
            words = CANNOT_COME_BACK if set(lost) & set(values) else WOULD_BE_THEIRS
            message = words.format(record=title(record.fact), columns=", ".join(lost))
            raise Refused(message, code="erased_text", columns=lost)
