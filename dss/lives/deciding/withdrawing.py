"""Records that a file stated once, and no longer does now that it has come again."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from dss.forms import FORMS
from dss.lives.deciding.submissions import is_superseded, key_of
from dss.lives.judging.repeats import (
    Facts,
    additions,
    aside_differences,
    differences,
    extra_columns,
    says_all,
)
from dss.lives.judging.rows import Row, with_query_ids
from dss.lives.judging.state import State


def no_longer_stated(state: State, dropped: list[Row], rows: list[Row]) -> dict[Row, Row]:
    """Each such record, with the row of the earlier file that stated it.

    `dropped` are the earlier file's rows that are not among `rows`, the import's own.
    """
    if not dropped:
        return {}
    # The source of a submission says itself whether it was edited.
    submissions = {key_of(row) for row in rows if row.submission}
    # A row that is struck through, or says that it did not happen, takes its event back.
    standing = (row for row in rows if not row.is_held_for("unreadable", "struck", "flag"))
    records, stated = Facts(state.records), Facts(map(state.under_kept_ids, standing))
    corrected = {record.origin: record for record in state.before_corrections(state.records)}
    found: dict[Row, Row] = {}
    still_stated: dict[Row, Row] = {}
    for old in (row for row in dropped if key_of(row) not in submissions):
        earlier = state.under_kept_ids(old)
        for record in [corrected[old.origin]] if old.origin in corrected else records.like(earlier):
            if record in found or record in still_stated:
                continue
            if record.origin in corrected:
                # Withdrawing it would lose the correction, so a changed row is held against it instead.
                is_gone = not stated.like(record) and not stated.like(earlier)
            elif differences(earlier, record):
                continue  # The row was held; this record is another's.
            elif again := next(
                (row for row in stated.like(record) if _says_as_much(row, earlier, record)), None
            ):
                if again.is_unnamed_loss:  # A row stands for one twin only.
                    stated.remove(again)
                still_stated[record], is_gone = again, False
            else:
                is_gone = True
            if is_gone:
                found[record] = old
                break
    return found


def stated_by_others(
    state: State, records: Collection[Row], elsewhere: Iterable[Row]
) -> dict[Row, list[Row]]:
    """For each record, the other files' rows that state all or part of it, or did until its correction."""
    others = {state.under_kept_ids(row): row for row in elsewhere}
    facts, earlier = Facts(others), state.before_corrections(records)

    def stating(record: Row) -> list[Row]:
        versions = (record, *earlier.get(record, ()))
        found = (others[row] for each in versions for row in facts.like(each) if not differences(row, each))
        return list(dict.fromkeys(found))

    return {record: stating(record) for record in records}


def still_stated(state: State, rows: Sequence[Row], own: Collection[str] = ()) -> list[Row]:
    """Those of other files' rows that are not held, closed or superseded, nor among the query ids `own`."""
    if not rows:
        return []
    set_aside = {*state.held, *state.closed_by_a_person(), *own}
    return [
        row
        for row in with_query_ids(rows)
        if row.query_id not in set_aside and row.review != "rejected" and not is_superseded(state, row)
    ]


def filled_only_by(state: State, superseded: Collection[Row], staying: list[Row]) -> dict[Row, Row]:
    """Records that one of the `staying` rows stored, and that have a value from a superseded row alone."""
    if not superseded:
        return {}
    records, found = Facts(state.records), dict[Row, Row]()
    stated = Facts(map(state.under_kept_ids, staying))
    corrected = state.before_corrections(state.records)
    for row in superseded:
        old = state.under_kept_ids(row)
        for record in records.like(old):
            others = [each for each in stated.like(record) if not differences(each, record)]
            is_restated = any(
                key_of(each) == key_of(record) if record.submission else not each.submission
                for each in others
            )
            if is_restated and record not in corrected and not differences(old, record):
                alone = set.intersection(*(set(additions(old, each)) for each in others))
                found |= {record: row} if alone & record.cells.keys() else {}
    return found


def kept_by(state: State, record: Row, others: list[Row]) -> Row | None:
    """The one of those that keeps it as it is. A record that was corrected is kept by any."""
    is_corrected = bool(others and state.before_corrections([record]))
    return next((row for row in others if is_corrected or says_all(state.under_kept_ids(row), record)), None)


def no_longer_held(state: State, dropped: list[Row], rows: list[Row]) -> dict[Row, Row]:
    """The same for held rows."""
    return {state.held[id]: old for id, old in dropped_query_ids(dropped, rows).items() if id in state.held}


def dropped_query_ids(dropped: list[Row], rows: list[Row]) -> dict[str, Row]:
    """The dropped rows by the query id under which each would have been held."""
    if not dropped:
        return {}
    # Identical rows have query ids by their order, and it is the last of them that was dropped.
    in_turn = with_query_ids(replace(row, source=0, query_id="") for row in (*rows, *dropped))[len(rows) :]
    stated = {row.query_id for row in rows}
    ids = {old.query_id or row.query_id: old for old, row in zip(dropped, in_turn, strict=True)}
    return {id: old for id, old in ids.items() if id not in stated}


def _says_as_much(row: Row, earlier: Row, record: Row) -> bool:
    """Whether the row says all that the record had from the earlier row."""
    from_earlier = record.with_cells(dict.fromkeys(record.cells.keys() - earlier.cells.keys(), ""))
    if earlier.is_to_the_month and record.date.startswith(earlier.date):
        from_earlier = from_earlier.with_cells({FORMS[record.form].names[0]: earlier.date})
    had = extra_columns(earlier).items() & extra_columns(record).items()
    changed = extra_columns(row).keys() & {name for name, _ in had - extra_columns(row).items()}
    return says_all(row, from_earlier) and not changed and not aside_differences(row, from_earlier)
