"""Restoring consent. Withdrawing it needs no request of its own, since it is a row of the exits form."""

from collections.abc import Sequence
from dataclasses import dataclass

from dss.lives.deciding.changes import Decision, refuse_if_broken, take_back
from dss.lives.deciding.settling import settle
from dss.lives.judging.records import as_record
from dss.lives.judging.rows import Row, with_query_ids
from dss.lives.judging.state import State


@dataclass(frozen=True)
class Restore:
    without_gap: Sequence[Row]
    """Withdrawals that are taken back whole."""
    with_gap: Sequence[Row] = ()
    """Withdrawals that end on the `day`."""
    day: str = ""
    entries: Sequence[Row] = ()
    """Census rows that count people again on that day. They are judged with the held rows."""

    def decide(self, state: State, batch: int) -> Decision:
        state, entries = state.copy(), with_query_ids(self.entries)
        gone = take_back(state, self.without_gap, "voided", batch)
        ended = [
            as_record(record.with_cells({"restored_date": self.day}), batch)
            for record in take_back(state, self.with_gap, "corrected", batch)
        ]
        state.records += ended
        settled = settle(state, batch, entries, changed=[*gone, *ended])
        refuse_if_broken(settled)
        return Decision(settled.state, [settled.verdicts[row] for row in entries])
