"""Rows that an earlier edition of a file had, and this import has not."""

import pandas as pd

from dss.errors import DssError, NotFound
from dss.formats.openhds.schema import SOURCE
from dss.lives.conversion import text_to_rows
from dss.lives.deciding.imports import Import
from dss.lives.deciding.submissions import key_of
from dss.lives.deciding.withdrawing import (
    dropped_query_ids,
    no_longer_held,
    no_longer_stated,
    stated_by_others,
)
from dss.lives.judging.rows import Row
from dss.lives.judging.state import State
from dss.register.importing.summary import DroppedRecord
from dss.register.sources.editions import Editions, FormFiles
from dss.register.sources.exports import key_in_words
from dss.register.store.file_rows import OF_FILES, book_of
from dss.wording.phrases import title


def compared_sources(editions: Editions, replaced_batch: int | None) -> set[int]:
    """The earlier files whose rows this import should have."""
    if replaced_batch is not None:
        return _replaced(editions, replaced_batch)
    return {old for new in editions.names if (old := editions.earlier_of(new))} | editions.lost_parts


def dropped_rows(editions: Editions, compared: set[int], *, is_replacing: bool) -> list[Row]:
    rows = []
    for name, sources in editions.sources.loc[sorted(compared)].groupby("form"):
        files = editions.files_of(name, set(sources.index))
        for source in sources.index:
            text = files.dropped(source)
            if is_replacing:
                text = pd.concat([text, _with_other_extras(files, source)])
            # A query list is shorter each time, and says nothing by leaving a row out.
            rows += text_to_rows(name, text[text["answers"].isna() & (text["review"] != "rejected")])
    return rows


def dropped_records(
    editions: Editions, request: Import, dropped: list[Row], before: State, after: State
) -> list[DroppedRecord]:
    """The records and held rows that the files no longer state."""
    files, rows, is_replacing = editions.sources, list(request.rows), request.withdraws is not None
    edited_away = set(request.submitted.emptied) - set(map(key_of, after.records))
    found = no_longer_stated(before, dropped, rows)
    found = {record: row for record, row in found.items() if key_of(record) not in edited_away}
    others = stated_by_others(before, found, request.elsewhere)
    found |= no_longer_held(before if is_replacing else after, dropped, rows)
    newcomers = {
        name: editions.forms[name].has_new_subjects()
        for name in {row.form for row in found} & editions.forms.keys()
    }
    named = {(row.form, *row.subjects[:1]) for row in rows}

    def told(record: Row, row: Row) -> DroppedRecord:
        file, other = files.loc[row.source], next((each.source for each in others.get(record, ())), None)
        # A file may have only the latest month's forms, but a database has all that it knows.
        is_changed = (row.form, *row.subjects[:1]) in named or book_of(file["file"]) == SOURCE
        return DroppedRecord(
            title=title(record.fact),
            file=file["file"],
            row=row.line if row.line and row.line > 0 else None,
            batch=int(file["batch_id"]),
            submission=key_in_words(row),
            is_held=record.problem is not None,
            is_withdrawn=is_replacing and other is None,
            also_in=(other and f"{files['file'][other]} of batch {files['batch_id'][other]}") or None,
            may_be_another_event=not row.submission and not is_changed and newcomers.get(row.form, False),
        )

    return [
        told(*each)
        for each in sorted(found.items(), key=lambda each: (each[1].source, abs(each[1].line or 0)))
    ]


def notes_on_dropped_answers(
    editions: Editions, request: Import, dropped: list[Row], state: State
) -> list[str]:
    """What an answer stored is the answer's, and stays whatever becomes of the row that was asked about."""
    closed = state.closed_by_a_person()
    submissions = {key_of(row) for row in request.rows if row.submission}
    return [
        f"{editions.sources['file'][row.source]} no longer has the {title(row.fact)}, "
        f"which batch {closed[id].batch} answered. What that answer stored stays. "
        "If it is wrong, or is now in the register twice, void it."
        for id, row in dropped_query_ids(dropped, list(request.rows)).items()
        if id in closed and closed[id].why == "answered" and key_of(row) not in submissions
    ]


def _with_other_extras(files: FormFiles, source: int) -> pd.DataFrame:
    """The earlier file's rows that come again with other values in their extra columns."""
    places = files.earlier.places(source)
    text = files.earlier.text(places)
    digest = files.earlier_digest[places["place"]]
    again = pd.MultiIndex.from_arrays([digest, text["extra"]]).isin(
        pd.MultiIndex.from_arrays([files.digest, files.text["extra"]])
    )
    return text[pd.Index(digest).isin(files.digest) & text["extra"].notna().to_numpy() & ~again]


def _replaced(editions: Editions, batch: int) -> set[int]:
    """The files of that batch whose place the new ones take: by name, or else by their rows or their form."""
    theirs = editions.sources[editions.sources["batch_id"] == batch]
    theirs = theirs[theirs["kind"].isin(OF_FILES)]
    if theirs.empty:
        raise NotFound(code="not_an_import", batch=batch)
    if theirs["is_undone"].any():
        raise DssError(code="import_undone", batch=batch)
    names = {number: book_of(name) for number, name in editions.names.items()}
    their_files = theirs["book"]
    found = set(their_files) & set(names.values())
    for form, files in editions.forms.items():
        for new in (new for new in files.lines if names[new] not in set(their_files)):
            parts = [each for each in editions.of_wholes if names[each] == names[new]] or [new]
            family = [
                old for each in parts if (last := editions.earlier_of(each)) for old in editions.family(last)
            ]
            fitting = set(their_files[their_files.index.isin(family)])
            fitting = fitting or set(their_files[theirs["form"] == form]) - set(names.values())
            if len(fitting) > 1:
                raise DssError(code="replaces_several", file=names[new], files=sorted(fitting), batch=batch)
            # Under another name, one form's file does not stand for a whole workbook.
            found |= fitting if new in editions.of_wholes else {(file, form) for file in fitting}
    chosen = {
        number
        for number, file in their_files.items()
        if file in found or (file, theirs["form"][number]) in found
    }
    if not chosen:
        raise DssError(code="replaces_none", batch=batch, files=list(their_files.unique()))
    return chosen
