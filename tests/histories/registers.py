"""The real register behind one small interface: its pure core, or a database through the Python API."""

import json
import re
from dataclasses import dataclass, replace

import pandas as pd

from dss import DssError
from dss.forms import FORMS
from dss.lives.deciding import undoing
from dss.lives.deciding.changes import ChangeSettings, Correct, Dismiss, Void
from dss.lives.deciding.consent import Restore
from dss.lives.deciding.imports import Import
from dss.lives.deciding.merging import Merge
from dss.lives.deciding.renumbering import RenumberHouseholds, RenumberPeople
from dss.lives.deciding.submissions import Submitted
from dss.lives.judging.judge import Stands
from dss.lives.judging.rows import Row
from dss.lives.judging.state import Retired, State
from dss.models import FACT_TABLES
from dss.problems import problem
from tests.histories.model.rows import PEOPLE


def said(form, cells):
    return form, tuple(sorted(cells.items()))


def without_retired(fates):
    """The manual calls an out-of-date submission already stored, whatever the reason."""
    return ["already_stored" if fate == "retired" else fate for fate in fates]


@dataclass
class WithOtherFiles:
    change: object
    rows: list

    def decide(self, state, batch):
        return self.change.decide(replace(state, elsewhere=self.rows), batch)


class Core:
    """Every state is kept, as the database keeps every version. A file is an edition of its namesakes."""

    def __init__(self):
        self.states, self.changes, self.undoes = {1: State()}, {}, {}
        self.files = {}
        """By number: the file and its batch."""

    @property
    def state(self):
        return self.states[len(self.states)]

    def _decide(self, change):
        batch = len(self.states) + 1
        change = self._loaded(change, batch, undoing.undone_by(self.undoes))
        decision = change.decide(self.state, batch)
        self.states[batch], self.changes[batch] = decision.state, change
        return batch, decision.verdicts

    def _loaded(self, change, batch, undone):
        """The change, on a state that knows every earlier file's latest edition, as a loaded one does."""
        latest = {
            file.name: file for file, made in self.files.values() if made < batch and made not in undone
        }
        if not any(file.kind == "export" for file in latest.values()):
            return change
        rows = [self._row(row) for file in latest.values() for row in file.rows if row.is_readable]
        return WithOtherFiles(getattr(change, "change", change), rows)

    def _row(self, row):
        cells = {name: row.cells[name] for name in FORMS[row.form].names if name in row.cells}
        fault = (
            None
            if row.is_readable
            else problem("unreadable", FORMS[row.form].date, case="cell", form=row.form, typed=row.day)
        )
        read = Row(row.form, cells, row.file, row.line, problem=fault)
        if not row.submission:
            return read
        return replace(read, submission=row.submission, version=str(row.version), review=row.review or None)

    def _record(self, row):
        return next(each for each in self.state.records if each.origin == (row.form, row.file, row.line))

    def _query_id(self, row):
        return next(
            id for id, each in self.state.held.items() if each.origin == (row.form, row.file, row.line)
        )

    def editions(self, files):
        undone = undoing.undone_by(self.undoes)
        live = {number: file.name for number, (file, batch) in self.files.items() if batch not in undone}
        return {file.number: [number for number in live if live[number] == file.name] for file in files}

    def import_(self, files, replaces, withdraws, query):
        rows = [self._row(row) for file in files for row in file.rows]
        rows = [replace(row, answers=self._query_id(query)) for row in rows] if query else rows
        dropped = None if replaces is None else [self._row(row) for row in withdraws[0]]
        elsewhere = [] if replaces is None else [self._row(row) for row in withdraws[1]]
        return self._import(files, Import(rows, self.editions(files), dropped, elsewhere))

    def enter(self, files):
        return self._import(files, Import([self._row(row) for file in files for row in file.rows]))

    def answer(self, file, query):
        return self._import([file], Import([replace(self._row(file.rows[0]), answers=self._query_id(query))]))

    def import_export(self, file):
        batch, fates = self._import([file], self._export(file, undoing.undone_by(self.undoes)))
        return batch, without_retired(fates)

    def _export(self, file, undone):
        """The import of an export, given the files that came before it and still stand."""
        earlier = [
            (each, batch)
            for each, batch in self.files.values()
            if each.number < file.number and each.form == file.form and batch not in undone
        ]
        contents = [(row.key, row.review) for row in file.rows]
        copies = [
            batch
            for each, batch in earlier
            if each.name == file.name and [(row.key, row.review) for row in each.rows] == contents
        ]
        latest = {each.name: each for each, _ in earlier if each.name != file.name}
        news = {} if copies else {row.submission: row for row in file.rows}

        def still_counts(row):
            now = news.get(row.submission, row)
            return row.is_readable and not now.is_rejected and now.version <= row.version

        return Import(
            [self._row(row) for row in file.rows],
            elsewhere=[self._row(row) for each in latest.values() for row in each.rows if still_counts(row)],
            submitted=Submitted(first_brought={file.number: min(copies)} if copies else {}),
        )

    def _import(self, files, change):
        batch, verdicts = self._decide(change)
        self.files |= {file.number: (file, batch) for file in files}
        return batch, [self._fate(verdict) for verdict in verdicts]

    def _fate(self, verdict):
        if isinstance(verdict, Stands):
            return "already_stored" if verdict.is_repeat else "stored"
        if isinstance(verdict, Retired):
            return "retired"
        return "skipped" if verdict is None else "held"

    def void(self, row):
        return self._decide(Void(self._record(row)))[0]

    def correct(self, row, values):
        return self._decide(Correct([(self._record(row), values)]))[0]

    def merge(self, kept, duplicate):
        return self._decide(Merge(kept, duplicate))[0]

    def renumber(self, old, new):
        return self._decide(RenumberPeople({old: new}))[0]

    def renumber_household(self, village, old, new):
        return self._decide(RenumberHouseholds({(village, old): new}))[0]

    def withdraw(self, file):
        return self.enter([file])

    def restore(self, person, withdrawal, day, census):
        record = self._record(withdrawal)
        entries = [self._row(row) for row in census.rows] if census else []
        request = Restore([], [record], day, entries) if day else Restore([record])
        return self._import([census] if census else [], request)[0]

    def dismiss(self, row):
        return self._decide(Dismiss([self._query_id(row)]))[0]

    def change_setting(self):
        return self._decide(ChangeSettings(len(self.states) + 5))[0]

    def undo(self, target):
        batch = len(self.states) + 1
        undoes = self.undoes | {batch: target}
        first, undone = undoing.first_to_redo(undoes), undoing.undone_by(undoes)
        exports = {
            made: self._export(file, undone) for file, made in self.files.values() if file.kind == "export"
        }
        later = [
            (n, self._loaded(change, n, undone))
            for n, change in (self.changes | exports).items()
            if n >= first and n not in undone
        ]
        imports = {number: made for number, (_, made) in self.files.items()}
        redone = undoing.redo(self.states[first - 1], later, self.state, target, imports)
        if redone.in_the_way:
            raise DssError(str(redone.in_the_way))
        self.states[batch], self.undoes = redone.state, undoes
        return batch

    def contents(self):
        """The records under their kept ids and under their forms', and the held rows; each with its place."""
        records = [
            (row.source, row.line, said(row.form, row.cells), said(row.form, row.as_on_the_form().cells))
            for row in self.state.records
        ]
        return sorted(records), sorted(
            (row.source, row.line, said(row.form, row.cells)) for row in self.state.held.values()
        )


class Database:
    def __init__(self, site):
        self.site, self.register = site, site.register
        self.numbers = {}
        """The file number of each source."""
        self._typed_sources = set()
        self._turn = 0

    def _paths(self, files, query_id=None):
        paths = []
        for file in files:
            rows = pd.DataFrame([row.cells for row in file.rows], columns=FORMS[file.form].names)
            rows = rows.assign(form=file.form, query_id=query_id, as_typed="") if query_id else rows
            paths.append(self.site.write(file.name, rows.to_csv(index=False, lineterminator="\n")))
        return paths

    def _sources(self):
        return self.register.sql("SELECT id, file, form, batch_id, earlier_id FROM source ORDER BY id")

    def editions(self, files):
        """As the last import told them, which has tests of its own."""
        first = {}
        for id, earlier in self._sources()[["id", "earlier_id"]].itertuples(index=False):
            first[self.numbers[id]] = self.numbers[id] if pd.isna(earlier) else first[self.numbers[earlier]]
        return {
            file.number: [n for n in first if n < file.number and first[n] == first.get(file.number)]
            for file in files
        }

    def import_(self, files, replaces, withdraws, query):
        paths = self._paths(files, query and self._query_id(query))
        summary = self.register.import_files(paths, replaces=replaces, rows=True)
        return self._imported(summary, {file.number: file.name for file in files}, files)

    def import_export(self, file):
        marks = [
            {
                "SubmissionDate": "2004-01-01",
                "KEY": row.submission,
                "ReviewState": row.review,
                "Edits": row.version,
            }
            for row in file.rows
        ]
        cells = pd.DataFrame([row.cells for row in file.rows], columns=FORMS[file.form].names)
        text = cells.join(pd.DataFrame(marks)).to_csv(index=False, lineterminator="\n")
        summary = self.register.import_files([self.site.write(file.name, text)], rows=True)
        batch, fates = self._imported(summary, {file.number: file.name}, [file])
        return batch, without_retired(fates)

    def enter(self, files):
        rows = sorted((row for file in files for row in file.rows), key=lambda row: row.line)
        return self._typed("entry", self.register.enter([(row.form, row.cells) for row in rows]), files)

    def answer(self, file, query):
        cells = dict.fromkeys(query.cells, "") | file.rows[0].cells
        changed = {name: cell for name, cell in cells.items() if cell != query.cells.get(name)}
        return self._typed("answer", self.register.answer(self._query_id(query), changed), [file])

    def _typed(self, kind, summary, files):
        (name,) = set(summary.row_fates["file"])
        assert summary.batch is None or name == f"{kind} {summary.batch}"
        result = self._imported(summary, {file.number: name for file in files}, files)
        sources = self._sources()
        typed = sources["id"][sources["batch_id"] == summary.batch]
        assert sources["earlier_id"][typed.index].isna().all(), f"an {kind} is no edition"
        self._typed_sources.update(typed)
        return result

    def _imported(self, summary, names, files):
        """The batch and the rows' fates. `names` has what the register calls each file, by number.

        No two of the files are of one form.
        """
        sources = self._sources()
        assert not sources["earlier_id"].isin(self._typed_sources).any(), "what was typed has no editions"
        numbers = {file.form: file.number for file in files}
        for source in sources[sources["batch_id"] == summary.batch].itertuples():
            self.numbers[source.id] = numbers.pop(source.form)
        listed = summary.row_fates.set_index(["file", "row"])
        fates = [listed.loc[names[file.number], row.line] for file in files for row in file.rows]
        kinds = [
            "retired" if "dss undo" in each["why"] and each["fate"] == "already_stored" else each["fate"]
            for each in fates
        ]
        assert (summary.retired, summary.stored, summary.held) == tuple(
            map(kinds.count, ("retired", "stored", "held"))
        )
        return summary.batch, kinds

    def _rows(self, table):
        rows = pd.concat(self.register.sql_chunks(f"SELECT * FROM {table} WHERE retired_batch_id IS NULL"))
        return [
            {name: str(cell) for name, cell in row.items() if cell is not None}
            | {"origin": (self.numbers[row["source_id"]], row["source_row"])}
            for row in rows.to_dict("records")
        ]

    def _record(self, row):
        return next(
            int(each["id"])
            for each in self._rows(FACT_TABLES[row.form].name)
            if each["origin"] == (row.file, row.line)
        )

    def _query_id(self, row):
        return next(
            each["query_id"] for each in self._rows("held_row") if each["origin"] == (row.file, row.line)
        )

    def void(self, row):
        return self.register.void(row.form, record=self._record(row), reason="test").batch

    def correct(self, row, values):
        return self.register.correct(row.form, None, values, record=self._record(row), reason="test").batch

    def merge(self, kept, duplicate):
        return self.register.merge(kept, duplicate, reason="test").batch

    def renumber(self, old, new):
        return self.register.renumber(old, new, reason="test").batch

    def renumber_household(self, village, old, new):
        return self.register.renumber(old, new, village=village, reason="test").batch

    def withdraw(self, file):
        (row,) = file.rows
        batch = self.register.withdraw_consent(row.people[0], row.day, reason="test").batch
        self._number(batch, file)
        return batch, ["stored"]

    def restore(self, person, withdrawal, day, census):
        batch = self.register.restore_consent(person, day).batch
        self._number(batch, census)
        return batch

    def _number(self, batch, file):
        sources = self._sources()
        own = sources["id"][sources["batch_id"] == batch].tolist()
        assert len(own) == bool(file), "the model has a source for it, or none"
        self.numbers |= dict.fromkeys(own, file and file.number)

    def dismiss(self, row):
        return self.register.dismiss(self._query_id(row), reason="test").batch

    def change_setting(self):
        self._turn += 1
        return self.register.change_settings(
            {"age_tolerance" if self._turn % 2 else "few_events": 30 + self._turn}
        )

    def undo(self, target):
        return self.register.undo(target).batch

    def in_the_way(self, error):
        found = re.search(r"in this order: (.*)\.", str(error))
        return [int(batch) for batch in found[1].split(", ")] if found else []

    def contents(self):
        records = []
        for form in PEOPLE:
            for row in self._rows(FACT_TABLES[form].name):
                cells = {name: row[name] for name in FORMS[form].names if name in row}
                given = json.loads(row.get("form_ids", "{}"))
                on_the_form = {name: given.get(name, cell) for name, cell in cells.items()}
                records.append((*row["origin"], said(form, cells), said(form, on_the_form)))
        held = [
            (
                *row["origin"],
                said(
                    row["form"],
                    {
                        name: cell
                        for name, cell in json.loads(row["cells"]).items()
                        if name in FORMS[row["form"]].names
                    },
                ),
            )
            for row in self._rows("held_row")
        ]
        return sorted(records), sorted(held)
