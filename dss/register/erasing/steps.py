"""An erasure: find what concerns the person, settle its terms, and put every stored row through the rule."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

import pandas as pd
from sqlalchemy import Connection, insert, select

from dss.forms import FORMS
from dss.lives.judging.rows import Row
from dss.models.bulk import analyse
from dss.models.database import Database
from dss.problems import FactKey
from dss.register.correcting import consent
from dss.register.erasing.copies import copies
from dss.register.erasing.found import Found
from dss.register.erasing.mentioned import Counting, Mentioned
from dss.register.erasing.person import NAMING, Person
from dss.register.erasing.rule import EXTRA, Erased, Texts, category_key, changed_columns, is_category
from dss.register.erasing.searching import Findings, search
from dss.register.erasing.stored.batches import Batches, file_names, rename_files
from dss.register.erasing.stored.file_rows import FoundInFile, kept_columns, write_file_rows
from dss.register.erasing.stored.held_rows import cleared_columns, new_query_ids, write_held_rows
from dss.register.erasing.stored.layouts import clear_layouts
from dss.register.erasing.stored.problems import without_quotes
from dss.register.erasing.stored.received import clear_received
from dss.register.erasing.stored.records import clear_people, write_records
from dss.register.erasing.stored.rosters import clear_rosters
from dss.register.erasing.terms import ERASURES, Terms, read_terms
from dss.register.store.aliases import Aliases
from dss.register.store.batches import SETTING_ROWS, OpenBatch
from dss.register.store.staleness import require_unchanged
from dss.register.writing.categories import CATEGORIES
from dss.text import tidy
from dss.wording import erasing as wording
from dss.wording.phrases import title


@dataclass(frozen=True)
class Erasure:
    """What an erasure did, or in a dry run would do. Only a file in `copies` can have the name."""

    batch: int | None
    """None if nothing was written."""
    summary: str
    person_id: str
    ids: tuple[str, ...]
    """All that the person has or had."""
    removed: Mapping[str, int]
    """How many records, held rows, forms from tablets and so on have lost some text."""
    others: pd.DataFrame = field(compare=False, repr=False)
    """The `record` and `column` of each cell that is cleared in someone else's row."""
    left: pd.DataFrame = field(compare=False, repr=False)
    """The same for cells that have the name and stay, since they are someone else's name, an id or a code."""
    stays: tuple[str, ...]
    """Sentences on what stays in the register."""
    copies: pd.DataFrame = field(compare=False, repr=False)
    """The `kind`, `name` and `made_at` of each copy outside the register that dss knows of."""
    notes: tuple[str, ...]
    seen: int
    """The last batch before it. After a dry run, give this as `if_unchanged_since`."""
    unfinished: str | None = None
    """If the text may still be in the register's file: why, and how to finish."""


def erase(
    database: Database, batch: OpenBatch, person_id: str, also: Collection[str], counting: Counting
) -> Erasure:
    """A dry run writes too, and its caller rolls that back."""
    connection = batch.connection
    require_unchanged(batch, [FactKey("census", (person_id,))])
    found = search(connection, person_id, also)
    person, earlier = found.person, read_terms(connection)
    first = next((number for number, each in earlier.items() if person.ids.own & set(each.ids)), None)
    own = [row for row in found.rows if person.owns(row)]
    files = file_names(connection, person, {row.origin[0] for row in own})
    terms = _terms(connection, found, counting, earlier[first] if first else None)
    terms = replace(terms, files=sorted(set(files.values())))
    # A stray id may yet be given to someone else, so it is cleared now, and only its places are remembered.
    with_strays = replace(terms, ids=[*terms.ids, *found.strays])
    erased = Erased([*earlier.values(), with_strays], Aliases(connection))

    left = {row: _left_of(row, person, erased) for row in found.rows}
    changes = {row: texts for row, texts in left.items() if texts != row.texts}
    removed, query_ids = _clear_rows(connection, found, left)
    clear_people(connection, person.ids.own)
    removed["batches"] = Batches(connection, person, erased, found.records, found.held, query_ids).clear()
    removed["layouts"] = clear_layouts(connection, person.anywhere, changes.items(), files)
    tablets = _clear_forms(connection, found, erased, removed)
    workers = clear_rosters(connection, person.ids.own)
    removed["rosters"] = len(workers)

    batches = [row.batch for row in (*own, *changes) if row.batch]
    has_text = any(removed.values()) or bool(files)
    had_text = range(min(batches, default=1), first if first and not has_text else batch.id)
    sources = {row.origin[0] for row in (*own, *changes) if row.origin[0]}
    outside = copies(database, connection, had_text, sources, tablets, workers)
    rename_files(connection, files)
    removed["file_names"] = len(files)

    is_needed = has_text or not first
    summary = wording.summary(person.ids.kept, None if is_needed else first)
    return Erasure(
        _record(batch, person, terms, first, summary) if is_needed else None,
        summary,
        person.ids.kept,
        tuple(terms.ids),
        {wording.REMOVED[kind]: removed[kind] for kind in wording.REMOVED if removed[kind]},
        _listed(_cleared_for_others(person, changes)),
        _listed(_still_named(person, left)),
        wording.what_stays(
            [name for name in terms.counted if name not in counting.of_autopsies],
            _counted_values(own, left),
            person.namesakes,
        ),
        outside,
        (*batch.notes, *wording.notes(len(query_ids), person.ids.once_merged, not database.path)),
        batch.id - 1,
    )


def _terms(connection: Connection, found: Findings, counting: Counting, first: Terms | None) -> Terms:
    """`first` are those of an earlier erasure of the same person."""
    person, rows = found.person, found.with_forms
    if first:
        counted, plain = first.counted, first.plain
    else:
        labels = set(connection.scalars(select(CATEGORIES.c.label)))
        labels |= {
            text for row in rows for name, text in row.texts.items() if is_category(FORMS[row.form], name)
        }
        labels = {label for label in labels if counting.is_category(label) and not person.whole.are_in(label)}
        counted = sorted({*_characteristics(connection), *counting.of_autopsies})
        plain = sorted(set(map(category_key, {*labels, *counting.listed, consent.REASON})))
    homes = sorted({code for _, code in person.homes})
    # An id that an undo took back, and that no form has used, is free for someone else.
    ids = person.ids.standing | (
        person.ids.own & {text for row in rows for text in row.wordings[-1].values()}
    )
    by_ids = Terms(sorted(ids), homes, counted, plain, [], [], [])
    mentioned = Mentioned(person, Erased([by_ids], Aliases(connection)), counting, found.meant, found.strays)
    for row in rows:
        if row.batch not in person.ids.merges:
            mentioned.add(row)
    return replace(by_ids, places=sorted(mentioned.places), links=sorted(mentioned.links))


def _characteristics(connection: Connection) -> set[str]:
    """With those that the site once had, since a past state is counted by its own settings."""
    values = connection.scalars(select(SETTING_ROWS.c.value).where(SETTING_ROWS.c.name == "characteristics"))
    return {name for value in values for name in value.split(",") if name}


def _left_of(row: Found, person: Person, erased: Erased) -> Texts:
    """A merge that was undone has left versions with two people's text, and only history reads those."""
    if row.batch in person.ids.merges and row.retired_batch:
        columns = [name for name in FORMS[row.form].people if row.texts.get(name) in person.ids.once_merged]
        row = replace(row, form_ids={**row.form_ids, **dict.fromkeys(columns, person.ids.kept)})
    return row.cleared(erased)


def _clear_rows(
    connection: Connection, found: Findings, left: Mapping[Found, Texts]
) -> tuple[Counter[str], dict[str, str]]:
    """Write the records, held rows and rows of files. Returns how many changed, and the new query ids."""
    person = found.person
    gone = {
        text
        for row, texts in left.items()
        for name, text in row.texts.items()
        if name in FORMS[row.form] and texts.get(name) != text
    }
    records = {row: left[row] for row in found.records if left[row] != row.texts}
    write_records(connection, records)

    query_ids = new_query_ids(connection, {row: left[row] for row in found.held})
    held = {
        row: columns
        for row in found.held
        if (columns := cleared_columns(row, left[row], person.owns(row), gone, person.names_in(row)))
    }
    write_held_rows(connection, held, query_ids)

    held_as = {row.origin: query_ids.get(row.row.query_id) for row in found.held}
    file_rows = {}
    for row in found.file_rows:
        cells = changed_columns(row.texts, left[row])
        cells |= _with_query_ids(row, cells, query_ids, held_as.get(row.origin))
        if row.problem:
            problem = without_quotes(row.problem, gone - set(left[row].values()), person.names_in(row))
            cells |= {"problem": problem} if problem != row.problem else {}
        if cells := kept_columns(row, cells):
            file_rows[row] = cells
    write_file_rows(connection, file_rows)
    return Counter(records=len(records), held_rows=len(held), file_rows=len(file_rows)), query_ids


def _with_query_ids(
    row: FoundInFile, changed: Collection[str], query_ids: Mapping[str, str], held_as: str | None
) -> dict[str, str | None]:
    """An undo must hold the row under its new id. A row that has none gets one when it is read."""
    columns: dict[str, str | None] = {}
    if row.answers and row.answers in query_ids:
        columns["answers"] = query_ids[row.answers]
    if new := query_ids.get(row.query_id or "", held_as):
        columns["query_id"] = new
    elif row.query_id and any(name in FORMS[row.form] for name in changed):
        columns["query_id"] = None
    return columns


def _clear_forms(connection: Connection, found: Findings, erased: Erased, removed: Counter[str]) -> set[str]:
    """Clear the forms that tablets sent, and count them in `removed`. Returns those tablets."""
    person, tablets = found.person, set()
    for form in found.forms:
        is_near = person.is_home(form.village, form.household) or any(map(person.is_linked, form.rows()))
        has_text, files = clear_received(
            connection, form, erased, person.nearby if is_near else person.anywhere
        )
        removed.update(forms=has_text, attachments=files)
        if has_text or files:
            tablets.add(form.tablet)
    return tablets


def _record(batch: OpenBatch, person: Person, terms: Terms, first: int | None, summary: str) -> int | None:
    """A second erasure no longer knows the name, so it could not find it in its own reason."""
    connection = batch.connection
    reason = (
        wording.as_before(first) if first else person.any_word.removed_from(tidy(batch.asked.reason or ""))
    )
    batch.asked = replace(batch.asked, reason=reason)
    batch.request = terms.as_request()
    batch.begin()
    for id in sorted(set(terms.ids) - set(connection.scalars(select(ERASURES.c.person_id)))):
        connection.execute(insert(ERASURES).values(person_id=id, batch_id=batch.id))
    if not batch.asked.is_dry_run:
        analyse(connection)  # PostgreSQL's statistics keep samples of each column's values.
    return batch.close(summary)


def _cleared_for_others(person: Person, changes: Mapping[Found, Texts]) -> Iterable[tuple[Found, str]]:
    for row, left in changes.items():
        if not person.owns(row) and row.batch not in person.ids.merges:
            yield from ((row, column) for column, text in row.texts.items() if left.get(column) != text)


def _still_named(person: Person, left: Mapping[Found, Texts]) -> Iterable[tuple[Found, str]]:
    for row, texts in left.items():
        names = person.whole if person.is_near(row) else person.anywhere
        for column, text in texts.items():
            is_part_of_name = column in NAMING and person.is_near(row) and person.any_word.are_all_of(text)
            if names.are_in(text) or person.in_longer_names.are_in(text) or is_part_of_name:
                yield row, column


def _listed(cells: Iterable[tuple[Found, str]]) -> pd.DataFrame:
    lines = {(title(Row(row.form, row.texts).fact), column.removeprefix(EXTRA)) for row, column in cells}
    return pd.DataFrame(sorted(lines), columns=["record", "column"], dtype="str")


def _counted_values(own: list[Found], left: Mapping[Found, Texts]) -> list[tuple[str, str]]:
    """The causes, reasons and methods of the person's current records, as they stay."""
    return sorted(
        {
            (column, text)
            for row in own
            if row.id and not row.retired_batch
            for column, text in left[row].items()
            if is_category(FORMS[row.form], column)
        }
    )
