"""What an undo would give: the later batches, decided again without the one that is taken back."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from sqlalchemy import select

from dss.errors import DssError, Refused
from dss.forms import FORMS
from dss.frames import stack
from dss.lives.conversion import to_rows
from dss.lives.deciding import changes
from dss.lives.deciding.undoing import Undoes, first_to_redo, redo, undone_by
from dss.lives.judging.rows import Row
from dss.lives.judging.state import State
from dss.methods.days import Array, day_of
from dss.models import FACT_TABLES
from dss.models.bulk import among
from dss.register.ids.leading_zeros import with_hints
from dss.register.loading.earlier_rows import EarlierRows
from dss.register.loading.states import Loader
from dss.register.store.aliases import old_codes
from dss.register.store.conditions import current_at
from dss.register.store.held_rows import as_of
from dss.register.store.submissions import as_submissions, by_key, grouped, submission_rows
from dss.register.undoing.history import History
from dss.register.undoing.reach import Reach
from dss.register.undoing.requests import LaterRequests
from dss.register.undoing.visits import knowing_households


@dataclass(frozen=True)
class Plan:
    history: History
    later: list[int]
    """The batches that stand, of those from the first that is decided again."""
    is_restored: Callable[[str, pd.DataFrame], Array]
    """Marks those of a form's rows that simply go back to what they were."""
    now: State
    after: State
    """These two are the part that was decided again."""
    in_the_way: dict[int, DssError]


def plan_undo(loader: Loader, made: Undoes, wanted: Undoes, target: int) -> Plan:
    """`wanted` ends with the undo of `target`. Any before it that are not `made` are only supposed."""
    supposed = {undo: batch for undo, batch in wanted.items() if undo < max(wanted)}
    first = min(first_to_redo(undos) for undos in ((wanted,) if supposed == made else (wanted, supposed)))
    history = History(loader.connection, first)
    later = history.standing(undone_by(wanted))
    if not later:
        return Plan(history, [], lambda _, rows: np.ones(len(rows), bool), State(), State(), {})
    switched = (undone_by(wanted).keys() ^ undone_by(made).keys()) & history.batches.keys()
    until_then = [] if supposed == made else history.standing(undone_by(supposed))
    reach = Reach(history, switched, later, set(until_then) - set(later))
    brought = as_submissions(submission_rows(loader.connection, reach.submissions, ()))
    undone = undone_by(wanted)
    earlier, now = _states(loader, history, reach, undone)
    earlier.submissions = by_key(each for each in brought if each.batch < first and each.batch not in undone)
    now.submissions = {key: tuple(own) for key, own in grouped(brought).items()}

    def requests_of(batches: list[int]) -> list[tuple[int, changes.Request]]:
        requests = LaterRequests(history, reach, batches, undone, brought, loader.batch.clock.today)
        return [(batch, request) for batch in batches for request in requests.of(batch)]

    if until_then:
        now = replace(redo(earlier, requests_of(until_then), now, target, {}).state, closed=now.closed)
    redone = redo(earlier, requests_of(later), now, target, history.sources["batch_id"].to_dict())
    in_the_way = redone.in_the_way | _ids_not_kept(history, switched, later)
    return Plan(
        history, later, reach.is_restored, now, with_hints(loader.connection, redone.state), in_the_way
    )


def _states(loader: Loader, history: History, reach: Reach, undone: Collection[int]) -> tuple[State, State]:
    """The part that is decided again: as it was before the first batch, and as it is now."""
    loader.scope.load(reach.people)
    loader.scope.load_visits(reach.households)
    records, retired_since = list[Row](), list[Row]()
    for name, rows in loader.scope.records.items():
        changed = history.versions[name]
        # A row may hang by its submission or by a merged id, and not by anyone who is loaded.
        more = [
            changed[changed["retired_batch_id"].isna()],
            *([loader.scope.losses_of_nobody()] if name == "births" else []),
        ]
        rows = stack([rows, *more]).drop_duplicates("id").sort_values("id")
        records += to_rows(name, rows[reach.is_redone(name, rows)])
        changed = changed[history.was_current(changed)]
        retired_since += to_rows(name, changed[reach.is_redone(name, changed)])
    was_held, is_held = list[Row](), list[Row]()
    for name, rows in history.held_text.items():
        rows = rows[reach.is_redone(name, rows)]
        was_held += [history.held_rows[id] for id in rows["id"][history.was_current(rows)]]
        is_held += [history.held_rows[id] for id in rows["id"][rows["retired_batch_id"].isna()]]
    # What a batch retired counts again if this undo brings that batch back.
    then = EarlierRows(loader.connection, loader.aliases, undone)
    aliases = history.aliases_after([])
    earlier = State(
        records=sorted(
            [*(row for row in records if (row.batch or 0) < history.first), *retired_since],
            key=lambda row: row.id or 0,
        ),
        held={row.query_id: row for row in as_of(loader.batch.clock.today, was_held)},
        retired=[each for each in then.all_retired() if each.batch < history.first],
        closed=[each for each in then.as_closed(then.closed) if each.batch < history.first],
        merged=dict(zip(aliases["old_id"].tolist(), aliases["person_id"].tolist(), strict=True)),
        renumbered=frozenset(aliases["old_id"][aliases["kind"] == "renumbered"].tolist()),
        old_codes=old_codes(loader.connection, undone, before=history.first),
        age_tolerance=int(history.settings_after([])["age_tolerance"]),
        shortest_absence=int(history.settings_after([])["shortest_absence"]),
        villages=_villages_before(loader, history),
        today=day_of(loader.batch.clock.latest_day),
        old_formats=history.old_formats,
    )
    earlier = knowing_households(
        earlier, history, reach.households, reach.later_rows, reach.people, reach.touched
    )
    return earlier, State(
        records,
        {row.query_id: row for row in is_held},
        closed=loader.earlier.as_closed(loader.earlier.closed),
        old_codes=loader.aliases.old_codes,
    )


def _villages_before(loader: Loader, history: History) -> frozenset[str]:
    """Those whose listing has changed since are looked up; the others are taken as they are now."""
    changed = set(history.versions["villages"]["village"])
    found = set(loader.villages - changed)
    for table in (table for name, table in FACT_TABLES.items() if changed and "village" in FORMS[name]):
        named = among(loader.connection, table.c.village, sorted(changed)) & current_at(history.first - 1)(
            table
        )
        found.update(loader.connection.scalars(select(table.c.village).where(named).distinct()))
    return frozenset(found)


def _ids_not_kept(history: History, switched: set[int], later: list[int]) -> dict[int, DssError]:
    """Before format 0002, a row under a merged id was stored under the kept one, with no trace."""
    found: dict[int, DssError] = {}
    for merge in switched - set(later) if 1 in history.old_formats.values() else ():
        for old, kept in history.merged_by(merge).items():
            imports = [batch for batch in later if batch > merge and history.old_formats.get(batch) == 1]
            why = Refused(code="form_id_not_kept", kept=kept, old=old)
            for name, rows in history.versions.items():
                is_own = rows["batch_id"].isin(imports) & (
                    rows["source_id"].map(history.sources["batch_id"]) == rows["batch_id"]
                )
                is_named = (rows[FORMS[name].of_kind("id")] == kept).any(axis=1)
                found |= dict.fromkeys(rows["batch_id"][is_own & is_named].astype(int), why)
    return found
