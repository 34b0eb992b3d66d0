"""ODK and Kobo exports: their submissions, and the key by which the register knows each."""

import hashlib
from collections.abc import Sequence

import pandas as pd

from dss.formats.cells.rows import Export
from dss.forms import FORMS
from dss.frames import by_value, distinct, is_among, position, stack, texts
from dss.lives.deciding.changes import Decision
from dss.lives.deciding.submissions import Key, Submitted, key_of
from dss.lives.judging.judge import Stands
from dss.lives.judging.rows import Row
from dss.lives.judging.state import State
from dss.lives.records import Records
from dss.lives.submissions import Submission, latest, noted
from dss.register.importing.intake import Intake
from dss.register.loading.states import Loader
from dss.register.store.held_rows import read_held
from dss.register.store.submissions import COLUMNS, as_rows, as_submissions, by_key, grouped, submission_rows
from dss.wording.phrases import title

_NUMBERED = "kobo:"
"""How a key begins that is made from Kobo's _id, for want of a rootUuid."""
_MARKS = ["submission", "submission_version", "review"]


class Exports:
    """The submissions of an import's exports, beside the register's records of them.

    Nearly all are new, or just as they were, and are dealt with on whole columns. The others are `eventful`.
    """

    def __init__(
        self, loader: Loader, intake: Intake, stating: Records, sources: pd.DataFrame | None = None
    ) -> None:
        """`sources` are the earlier files, if an export may be an old copy of one of them."""
        self._loader = loader
        self._tables = {source: each.export for source, each in intake.sheets.items() if each.export}
        self.digests = {source: _digest(export) for source, export in self._tables.items()}
        self._first_brought = {} if sources is None else _earlier_copies(intake, self.digests, sources)
        self._arriving = self._as_rows()
        keys = distinct([self._arriving["key"]])
        self._known = submission_rows(loader.connection, keys, loader.undone)
        both = stack([self._known, self._arriving[COLUMNS]])
        versions = both.drop_duplicates(["key", "version"])["key"]
        eventful = distinct([versions[versions.duplicated()], both["key"][both["review"] == "rejected"]])
        known = by_key(as_submissions(self._known[is_among(self._known["key"], eventful)]))
        arriving = grouped(self._submissions(eventful))
        self.eventful = {
            key: noted(known.get(key, ()), own, loader.batch.id) for key, own in arriving.items()
        }
        """The records of those that have been edited or rejected, as they will be after the import."""
        self.emptied = self._emptied(stating)

    @property
    def has_unseen(self) -> bool:
        return bool(self.digests.keys() - self._first_brought.keys())

    def submitted(self, rows: list[Row], dropped: list[Row]) -> Submitted:
        """What the core must know to judge these rows.

        `dropped` are earlier editions' rows that do not come.
        """
        firsts: dict[Export, int] = {}
        first_tables = {source: firsts.setdefault(export, source) for source, export in self._tables.items()}
        return Submitted(
            self._submissions(texts({row.submission for row in rows})),
            self._first_brought,
            {source: first for source, first in first_tables.items() if source != first},
            self.emptied,
            [row for row in dropped if self.is_superseded(row)],
        )

    def plain_news(self, submitted: Submitted) -> pd.DataFrame:
        """Rows for the table of submissions: all that is news, other than what the core has been told."""
        batch, told = self._loader.batch.id, texts({each.key for each in submitted.submissions})
        rows = self._arriving.loc[~is_among(self._arriving["key"], told), COLUMNS]
        eventful = [
            each
            for key in self.eventful.keys() - set(told)
            for each in self.eventful[key]
            if each.batch == batch
        ]
        # With one version and no rejection, all that can be news is the key itself, or a review in a new
        # export.
        rows = rows[~is_among(rows["key"], texts(self.eventful))].drop_duplicates(
            ["key", "forms"], keep="last"
        )
        last = self._known.drop_duplicates(["key", "forms"], keep="last")
        is_known = is_among(rows["key"], last["key"])
        is_same = stack([last, rows]).duplicated(["key", "review", "forms"]).to_numpy()[len(last) :]
        rows = rows[~is_known | (~is_same & (rows["batch_id"] == batch))].assign(batch_id=batch)
        return stack([rows, as_rows(eventful)])

    def _as_rows(self) -> pd.DataFrame:
        """In the files' order, with the columns of the table of submissions, and `is_whole`."""
        batches = {
            export: self._first_brought.get(source, self._loader.batch.id)
            for source, export in self._tables.items()
        }
        parts = [pd.DataFrame(columns=COLUMNS, dtype="str").astype({"batch_id": float}).assign(is_whole=True)]
        for export, batch in batches.items():
            marks = export.marks.reindex(columns=_MARKS).astype("str").set_axis(COLUMNS[:3], axis=1)
            forms = " ".join(sorted(export.forms))
            marks = marks.assign(forms=forms, batch_id=float(batch), is_whole=export.marks["fault"].isna())
            parts.append(marks.dropna(subset=["key", "version"]))
        return stack(parts)

    def _submissions(self, keys: pd.Series) -> list[Submission]:
        return as_submissions(self._arriving[is_among(self._arriving["key"], keys)])

    def is_superseded(self, row: Row) -> bool:
        """Whether an earlier row's submission stands edited or rejected after the import."""
        last = latest(self.eventful.get(row.submission or "", ()), [row.form])
        return last is not None and last.supersedes(row.version)

    def _emptied(self, stating: Records) -> list[Key]:
        """Submissions whose latest edit has no row of a form that they had, as when a death is taken out."""
        keys, found = texts(self.eventful), []
        if keys.empty:
            return []
        rows = self._arriving[is_among(self._arriving["key"], keys) & self._arriving["is_whole"]]
        whole = set(zip(rows["key"], rows["version"], strict=True))
        index = self._loader.earlier.held
        held = read_held(self._loader.connection, index["id"][is_among(index["submission"], keys)])
        for name in FORMS:
            stored = self._loader.of_submissions(name, keys)
            stated = stating.get(name, stored[:0])
            stated = stated[is_among(stated["submission"], keys)]
            versions = {*zip(stated["submission"], stated["submission_version"], strict=True)}
            versions |= {*zip(stored["submission"], stored["submission_version"], strict=True)}
            versions |= {(row.submission, row.version) for row in held if row.form == name}
            for key in sorted({key for key, _ in versions}):
                last = latest(self.eventful[key], [name])
                if last and (key, last.version) in whole and (key, last.version) not in versions:
                    found.append((name, key))
        return found


def _digest(export: Export) -> str:
    """Of its submissions, with their edits and reviews."""
    marks = export.marks.reindex(columns=_MARKS).astype("str").fillna("")
    said = "\t".join(marks[column].str.cat(sep="\n") for column in _MARKS)
    return hashlib.blake2s(said.encode(), digest_size=16).hexdigest()


def _earlier_copies(intake: Intake, digests: dict[int, str], sources: pd.DataFrame) -> dict[int, int]:
    """For each export that has been imported before, under that name and with those rows: the first batch.

    Format 0001 kept no digest. Its files are known by name, unless a review state shows that there is news.
    """
    found = {}
    for source, digest in digests.items():
        each = intake.sheets[source]
        named = sources[
            ~sources["is_undone"] & (sources["file"] == each.sheet.name) & (sources["form"] == each.form.name)
        ]
        is_copy = named["digest"] == digest
        if each.rows["review"].isna().all():
            is_copy |= named["digest"].isna()
        if is_copy.any():
            found[source] = int(named["batch_id"][is_copy].min())
    return found


def use_known_keys(loader: Loader, intake: Intake) -> None:
    """Kobo's older exports have no rootUuid, so one submission can come under two keys."""
    exports = {
        each.export for each in intake.sheets.values() if each.export and "earlier_key" in each.export.marks
    }
    if not exports:
        return
    marks = pd.concat([export.marks for export in exports], ignore_index=True)
    known = submission_rows(loader.connection, None, loader.undone)
    # Without its rootUuid a submission is known by its _uuid, which is the root until it is edited.
    rooted = known[~known["key"].str.startswith(_NUMBERED)]
    uuids = pd.concat([rooted["key"], rooted["version"]], ignore_index=True)
    roots = pd.concat([rooted["key"]] * 2).array.take(
        position(marks["submission_version"], uuids), allow_fill=True
    )
    other = pd.Series(roots).where(marks["submission"].str.startswith(_NUMBERED), marks["earlier_key"])
    # A register of release 1.0 may know both keys. The one with a record counts.
    both = distinct([keys[is_among(other, known["key"])] for keys in (marks["submission"], other)])
    stored = distinct(loader.of_submissions(name, both)["submission"] for name in FORMS if len(both))

    def weight(keys: pd.Series) -> pd.Series:
        return pd.Series(is_among(keys, stored).astype(int) + is_among(keys, known["key"]))

    keys = marks["submission"].mask(weight(other) > weight(marks["submission"]), other)
    # An import may have exports of both kinds, and the newer one then pairs the keys.
    keys = pd.Series(keys.array.take(position(keys, marks["earlier_key"]), allow_fill=True)).fillna(keys)
    differs = keys.notna() & (keys != marks["submission"])
    if renamed := dict(zip(marks["submission"][differs], keys[differs], strict=True)):
        for rows in (*intake.all_rows.values(), *(export.marks for export in exports)):
            rows["submission"] = by_value(rows["submission"], renamed.get).fillna(rows["submission"])


def key_in_words(row: Row) -> str | None:
    """As the server shows it."""
    if row.submission and row.submission.startswith(_NUMBERED):
        return f"uuid:{row.version} (_id {row.submission.split(':')[1]})"
    return row.submission and f"uuid:{row.submission.removeprefix('uuid:')}"


def notes_on_rejections(before: State, rows: Sequence[Row], decision: Decision) -> list[str]:
    """Say where a rejection was lifted, or did not take its record away."""
    after = decision.state
    was_rejected = {key_of(each.row) for each in (*before.retired, *before.closed) if each.why == "rejected"}
    was_rejected -= set(map(key_of, before.records))
    lifted = {
        key_of(row): row
        for row, verdict in zip(rows, decision.verdicts, strict=True)
        if isinstance(verdict, Stands) and key_of(row) in was_rejected
    }
    staying = set(map(key_of, after.records)) - set(map(key_of, after.held.values()))
    in_vain = {key_of(row): row for row in rows if row.review == "rejected" and key_of(row) in staying}
    was_corrected = set(map(key_of, after.before_corrections(after.records)))
    corrected = {key: in_vain.pop(key) for key in list(in_vain) if key in was_corrected}
    notes = []
    for found, text in (
        (corrected, "Submission {} is rejected, but the {} stays as corrected, since another row states it."),
        (lifted, "The rejection of submission {} is lifted, so the {} is back."),
        (in_vain, "An older export rejects submission {}, but that was lifted since: the {} stays."),
    ):
        if first := next(iter(found.values()), None):
            more = f" So it is with {len(found) - 1:,} more." if len(found) > 1 else ""
            notes.append(text.format(key_in_words(first), title(first.fact)) + more)
    return notes
