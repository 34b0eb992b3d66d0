"""What became of each of an import's rows, and the counts that the summary gives."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from dss.frames import by_value, stack, words
from dss.lives.judging.judge import Stands, Verdict
from dss.lives.judging.repeats import extra_differences
from dss.lives.judging.rows import Row
from dss.lives.judging.state import Retired, State
from dss.lives.records import main_person
from dss.problems import Problem
from dss.register.importing.intake import Intake
from dss.register.importing.sorting import SortedRows
from dss.register.importing.summary import FATES, FileSummary, HeldGroup, NewQuery, RetiredGroup
from dss.wording.problems import message

STORED, ALREADY_STORED, HELD, SKIPPED = range(len(FATES))
ROW_COLUMNS = ["file", "row", "form", "person_id", "fate", "why"]
_URGENCY = {HELD: 0, STORED: 1, ALREADY_STORED: 2, SKIPPED: 3}


class Fates:
    """`rows` has every row that was read: its `fate`, and the `batch` that stored or retired it."""

    def __init__(self, intake: Intake, batch: int) -> None:
        self._intake, self._batch = intake, batch
        self.rows = {
            name: rows[["source_id", "source_row", "lines"]].assign(fate=np.int8(SKIPPED), batch=np.int32(0))
            for name, rows in intake.all_rows.items()
        }
        self._verdicts: dict[tuple[str, int], tuple[Row, Verdict]] = {}
        """For the rows that were judged, by form and index."""

    def add_plain(self, name: str, index: pd.Index, found: SortedRows) -> None:
        is_repeat = found.repeated_batch > 0
        self._set(
            name,
            index,
            np.where(is_repeat, ALREADY_STORED, STORED),
            np.where(is_repeat, found.repeated_batch, self._batch),
        )

    def add_judged(
        self,
        name: str,
        index: pd.Index,
        rows: Sequence[Row],
        verdicts: Sequence[Verdict | None],
        after: State,
    ) -> None:
        found = []
        for place, row, verdict in zip(index, rows, verdicts, strict=True):
            if isinstance(verdict, Problem) and row.query_id in after.held:
                verdict = after.held[row.query_id].problem  # It may have gained a hint.
            found.append(_fate(verdict))
            if verdict is not None:
                self._verdicts[name, place] = row, verdict
        if found:
            self._set(name, index, *zip(*found, strict=True))

    def _set(self, name: str, index: pd.Index, fates: object, batches: object) -> None:
        for column, values in (("fate", fates), ("batch", batches)):
            changed = self.rows[name][column].to_numpy(copy=True)
            changed[index] = values
            self.rows[name][column] = changed

    def count_shared_rows_once(self) -> None:
        """A file's row that gave two events counts by the one that most needs attention."""
        sharing = {
            number: each.sheet.name for number, each in self._intake.sheets.items() if each.shares_rows
        }
        if not sharing:
            return
        rows = pd.concat(self.rows)
        rows = rows.assign(
            file=rows["source_id"].map(sharing), urgency=rows["fate"].map(_URGENCY).astype(float)
        )
        retired = [key for key, (_, verdict) in self._verdicts.items() if isinstance(verdict, Retired)]
        rows["urgency"] -= 0.5 * rows.index.isin(retired)
        rows = rows.dropna(subset="file").sort_values("urgency", kind="stable")
        for name, others in rows[rows.duplicated(["file", "source_row"])].groupby(level=0):
            self.rows[name].loc[others.index.get_level_values(1), "lines"] = 0

    def by_file(self) -> list[FileSummary]:
        sheets = self._intake.sheets
        counts, first = np.zeros((len(sheets), len(FATES)), int), min(sheets, default=0)
        for rows in self.rows.values():
            cell = (rows["source_id"].to_numpy(int) - first) * len(FATES) + rows["fate"].to_numpy()
            counts += np.bincount(cell, rows["lines"], counts.size).astype(int).reshape(counts.shape)
        merged: dict[tuple[str, str], np.ndarray] = {}
        for each, own in zip(sheets.values(), counts, strict=True):
            key = (each.sheet.name, "episodes" if each.shares_rows else each.form.name)
            merged[key] = merged.get(key, 0) + own
        return [FileSummary(*key, *own.tolist()) for key, own in merged.items()]

    @cached_property
    def _counted(self) -> list[tuple[Row, Verdict, int]]:
        """The judged rows in the files' order, each with the number of lines that it counts for."""
        lines = {name: rows["lines"].to_numpy() for name, rows in self.rows.items()}
        found = [(*each, int(lines[name][place])) for (name, place), each in self._verdicts.items()]
        return sorted((each for each in found if each[2]), key=lambda each: (each[0].source, each[0].line))

    def groups(self) -> tuple[list[HeldGroup], list[RetiredGroup]]:
        """The held rows by rule, and the retired ones by the batch that retired them."""
        files, counts = self._intake.files, Counter[object]()
        held: dict[str, tuple[str, int, str]] = {}
        retired: dict[tuple[str, int], tuple[str, int]] = {}
        for row, verdict, lines in self._counted:
            place = files[row.source or 0], row.line or 0
            if isinstance(verdict, Problem):
                if verdict.rule not in held:
                    held[verdict.rule] = (*place, message(verdict))
                counts[verdict.rule] += lines
            elif isinstance(verdict, Retired):
                retired.setdefault((verdict.why, verdict.batch), place)
                counts[verdict.why, verdict.batch] += lines
        return (
            sorted(
                (HeldGroup(rule, counts[rule], *first) for rule, first in held.items()),
                key=lambda group: (-group.rows, group.rule),
            ),
            [
                RetiredGroup(why, None if batch == self._batch else batch, counts[why, batch], *first)
                for (why, batch), first in retired.items()
            ],
        )

    def queries(self) -> list[NewQuery]:
        files = self._intake.files
        return [
            NewQuery(files[row.source or 0], row.line or 0, row.query_id, verdict)
            for row, verdict, _ in self._counted
            if isinstance(verdict, Problem)
        ]

    def notes(self) -> list[str]:
        differing = [
            (row, columns)
            for row, verdict, _ in self._counted
            if isinstance(verdict, Stands) and (columns := extra_differences(row, verdict.record))
        ]
        if not differing:
            return []
        first, headers = differing[0][0], dict.fromkeys(name for _, names in differing for name in names)
        rows = "1 row repeats" if len(differing) == 1 else f"{len(differing):,} rows repeat"
        return [
            f"{rows} a record with another value in the extra column {', '.join(headers)}, as in "
            f"{self._intake.files[first.source or 0]}, row {first.line}. The stored value stays; to take "
            "the new one, use dss correct. For a file, --replaces BATCH takes them all."
        ]

    def listing(self, is_dry_run: bool) -> pd.DataFrame:
        """A line for every row that was read."""
        parts = [pd.DataFrame(columns=["source_id", *ROW_COLUMNS[1:]])]
        for name, fates in self.rows.items():
            rows = self._intake.all_rows[name]
            why = by_value(fates["batch"], lambda batch: self._stored_by(batch, is_dry_run))
            skipped = np.select(
                [rows["review"] == "rejected", rows["answers"].notna() & rows["submission"].notna()],
                ["rejected at its source", "its submission has been edited or rejected since"],
                "it states no event",
            )
            why = why.mask(fates["fate"] == SKIPPED, pd.Series(skipped, rows.index, dtype="str"))
            own = {
                place: self._why(*each, is_dry_run)
                for (form, place), each in self._verdicts.items()
                if form == name
            }
            why.loc[list(own)] = pd.array(list(own.values()), dtype="str")
            listed = pd.DataFrame(
                {
                    "source_id": rows["source_id"],
                    "row": rows["source_row"],
                    "form": name,
                    "person_id": main_person(name, rows),
                    "fate": words(FATES, fates["fate"].to_numpy()),
                    "why": why,
                }
            )
            parts += [listed[fates["lines"] > 0], listed.assign(row=rows["second_row"])[fates["lines"] > 1]]
        found = stack(parts)
        found["file"] = found["source_id"].map(self._intake.files).astype("str")
        found["order"] = found.groupby("file")["source_id"].transform("min")
        return found.sort_values(["order", "row"], ignore_index=True)[ROW_COLUMNS].astype({"row": int})

    def _stored_by(self, batch: int | None, is_dry_run: bool) -> str:
        return (
            "this import would store it"
            if is_dry_run and batch == self._batch
            else f"stored by batch {batch}"
        )

    def _why(self, row: Row, verdict: Verdict, is_dry_run: bool) -> str:
        if isinstance(verdict, Problem):
            return message(verdict)
        if isinstance(verdict, Retired):
            return RetiredGroup(
                verdict.why, None if verdict.batch == self._batch else verdict.batch, 1, "", 0
            ).reason
        record, told = verdict.record, [self._stored_by(verdict.record.batch, is_dry_run)]
        if verdict.is_repeat and record.batch == self._batch and record.source not in self._intake.files:
            told = [f"it {'would fill' if is_dry_run else 'filled'} blanks in a stored record"]
        if kept := [person for person in record.people if person not in row.people and record.form_ids]:
            told.append(f"under the id {' and '.join(kept)}")
        if columns := extra_differences(row, record):
            told.append(f"with another value in the extra column {', '.join(columns)}")
        return ", ".join(told)


def _fate(verdict: Verdict | None) -> tuple[int, int]:
    if isinstance(verdict, Stands):
        return ALREADY_STORED if verdict.is_repeat else STORED, verdict.record.batch or 0
    if isinstance(verdict, Retired):
        return ALREADY_STORED, verdict.batch
    return SKIPPED if verdict is None else HELD, 0
