"""The rows of one import or entry, by form, and the files that they came from."""

from functools import partial

import pandas as pd

from dss.formats.cells.rows import FormRows
from dss.forms import FORMS
from dss.frames import as_json, by_value
from dss.lives.judging.rows import Row
from dss.lives.records import Records, with_all_columns
from dss.lives.row_rules import check_rows
from dss.methods.days import day_of
from dss.models.bulk import next_id
from dss.problems import Problem
from dss.register.erasing.arrivals import ErasedText
from dss.register.erasing.rule import Erased
from dss.register.ids.leading_zeros import hold_lost_zeros
from dss.register.ids.mistyped import hold_mistyped_ids
from dss.register.store.batches import OpenBatch
from dss.register.store.file_rows import SOURCES


class Intake:
    """It holds the rows that are faulty in themselves, or in their ids, as it takes them in.

    It also leaves out any text that was erased.
    """

    def __init__(self, batch: OpenBatch, sheets: list[FormRows]) -> None:
        self.first_source = next_id(batch.connection, SOURCES)
        self.sheets = dict(enumerate(sheets, self.first_source))
        self.all_rows: Records = {}
        """With those that are skipped."""
        for name in FORMS:
            own = [
                each.rows.assign(source_id=float(n))
                for n, each in self.sheets.items()
                if each.form.name == name
            ]
            if any(map(len, own)):
                self.all_rows[name] = with_all_columns(name, *own)
                check_rows(name, self.all_rows[name], day_of(batch.clock.today))
        hold_lost_zeros(batch.connection, self.all_rows)
        hold_mistyped_ids(batch.connection, self.all_rows)
        self._note_own_headers()
        erasures = Erased.read(batch.connection)
        self.erased = ErasedText(erasures, self.all_rows) if erasures else None
        if self.erased:
            self.sheets = {number: self.erased.renamed(number, each) for number, each in self.sheets.items()}

    @property
    def files(self) -> dict[int, str]:
        return {number: each.sheet.name for number, each in self.sheets.items()}

    def _note_own_headers(self) -> None:
        """Give each problem the file's own names for the columns at fault."""
        for rows in self.all_rows.values():
            problems = rows["problem"].dropna()
            for source, own in problems.groupby(rows["source_id"]) if len(problems) else ():
                headers = {
                    name: " and ".join(map(str.strip, theirs))
                    for name, theirs in self.sheets[int(source)].headers.items()
                    if theirs and theirs != [name]
                }
                if headers:
                    rows.loc[own.index, "problem"] = by_value(own, partial(_with_headers, headers))

    def stating(self) -> Records:
        """The rows that say something, under their index in `all_rows`. A rejection says something."""
        said = {
            name: ~rows["skipped"] | (rows["review"] == "rejected") for name, rows in self.all_rows.items()
        }
        return {name: rows if said[name].all() else rows[said[name]] for name, rows in self.all_rows.items()}

    def as_typed(self, rows: list[Row]) -> list[str | None]:
        """These rows as their files had them, as JSON."""
        places = pd.DataFrame([(row.source, row.line) for row in rows], columns=["source", "line"])
        typed = pd.Series(None, places.index, dtype=object)
        for source, lines in places["line"].groupby(places["source"]):
            if source in self.sheets:
                typed[lines.index] = as_json(self.sheets[source].as_typed(lines)).fillna("{}").tolist()
        found = [text if isinstance(text, str) else None for text in typed]
        if not self.erased:
            return found
        return [text and self.erased.as_typed(row, text) for row, text in zip(rows, found, strict=True)]


def _with_headers(headers: dict[str, str], text: str) -> str:
    problem = Problem.from_json(text)
    own = {name: headers[name] for name in problem.columns if name in headers}
    return problem.with_details(headers=own).as_json() if own else text
