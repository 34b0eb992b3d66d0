"""Visits with no village, in a file that has come before."""

from collections.abc import Collection, Mapping

from dss.lives.judging.repeats import Facts
from dss.lives.judging.rows import Row
from dss.lives.judging.state import State


def placed_as_before(state: State, rows: list[Row], all_editions: Mapping[int, Collection[int]]) -> list[Row]:
    """Each has the village that it was given then, even if another has a household of that code by now."""
    visits = [row for row in rows if row.is_visit and all_editions.get(row.source or 0)]
    unplaced = [row for row in visits if "village" not in row.cells and row.query_id not in state.held]
    if not unplaced:
        return rows
    known = Facts(row for row in (*state.records, *(each.row for each in state.retired)) if row.is_visit)
    # A record stands for one row only. A second like it may be the other village's.
    taken = {record for row in visits if "village" in row.cells for record in known.like(row)}
    placed = {}
    for row in unplaced:
        editions = all_editions[row.source or 0]
        earlier = [record for record in known.like(row) if record.source in editions and record not in taken]
        if len({record.cells["village"] for record in earlier}) == 1:
            placed[row] = row.with_cells({"village": earlier[0].cells["village"]})
            taken.update(earlier)
    return [placed.get(row, row) for row in rows]
