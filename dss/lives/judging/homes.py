"""The home that a row leads to, where that depends on the life so far."""

from dss.lives.judging.events import Event, events_of
from dss.lives.judging.life import Fault
from dss.lives.judging.records import CurrentRecords
from dss.lives.judging.rows import Row
from dss.lives.judging.state import State
from dss.lives.timeline import Kind

Home = tuple[str | None, str | None]
"""A village and a household."""


def may_go_nowhere(row: Row) -> bool:
    """A row with a left_date says that a stay ended, as every move of an INDEPTH or episode file does."""
    cells = row.cells
    return cells.get("direction") == "internal" and "household" in cells and "left_date" not in cells


def goes_nowhere(records: CurrentRecords, move: Event) -> Fault | None:
    """Find a move to the home that the person has already. Mostly the form gives the home that was left."""
    # A move that is dated to the month may follow any other of that month, so it is judged as the last.
    began = records.life(move.person).home_before(move._replace(day=move.span[-1]))
    if began and home_opened_by(records, began) == home_opened_by(records, move):
        return Fault(move, "same_home", began)
    return None


def home_opened_by(records: CurrentRecords, event: Event) -> Home:
    """The home that the event opens, as derive.py finds it."""
    cells = event.row.cells
    if event.kind == Kind.BIRTH and "mother_id" in cells:
        mothers = records.life(cells["mother_id"]).home_on(event.day)
        # Only in a damaged register could a line of mothers come back to where it began.
        if mothers and (mothers.kind != Kind.BIRTH or mothers.day < event.day):
            return home_opened_by(records, mothers)
    if event.kind == Kind.INTERNAL_MOVE and "village" not in cells:
        before = records.life(event.person).home_before(event)
        return home_opened_by(records, before)[0] if before else None, cells.get("household")
    return cells.get("village"), cells.get("household")


def under_new_code(state: State, records: CurrentRecords, row: Row) -> Row:
    """The row with its household's present code. A move inside a village is given that village, to tell."""
    if row.is_unplaced_move and "household" in row.cells:
        village, code = home_opened_by(records, events_of(row)[0])
        if (village, code) in state.old_codes:
            row = row.with_cells({"village": village or ""})
    return state.under_kept_ids(row)
