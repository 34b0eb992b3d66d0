"""Taking a batch back. An undo is a batch too: it writes the difference that dss.lives finds it to make."""

from dataclasses import dataclass, replace
from datetime import date

import pandas as pd
from sqlalchemy import select

from dss.errors import DssError, Refused
from dss.forms import FORMS
from dss.frames import stack
from dss.lives.conversion import to_rows
from dss.lives.deciding import changes
from dss.lives.deciding.undoing import Undoes, first_to_redo, redo, undone_by
from dss.lives.form_rows import spelling_key
from dss.lives.judging.repeats import Facts
from dss.lives.judging.rows import Row
from dss.lives.judging.state import Retired, State
from dss.lives.records import Records
from dss.methods.days import day_of
from dss.models import FACT_TABLES
from dss.models.bulk import among
from dss.register.applying import Change
from dss.register.ids.leading_zeros import with_hints
from dss.register.loading.states import Loader
from dss.register.store.aliases import ALIASES
from dss.register.store.batches import BATCHES, OpenBatch, undoes, write_settings
from dss.register.store.conditions import current_at
from dss.register.store.held_rows import as_of_today
from dss.register.undoing.history import Chooser, History, LaterChanges
from dss.register.undoing.reach import Reach
from dss.register.undoing.visits import knowing_households
from dss.register.writing.absences import apply_shortest_absence
from dss.register.writing.differences import Differences, InBulk, write


@dataclass(frozen=True)
class Plan:
    history: History
    later: list[int]
    """The batches that stand, of those from the first that is decided again."""
    is_restored: Chooser
    now: State
    after: State
    """These two are the part that was decided again."""
    in_the_way: dict[int, str]


def undo(batch: OpenBatch, target: int) -> Change:
    made = undoes(batch.connection)
    _require_undoable(batch, target, made)
    loader = Loader(batch)
    plan = _plan(loader, made, made | {batch.id: target}, target)
    if plan.in_the_way:
        raise _refusal(loader, made, target, plan)
    return _write(loader, plan, target)


def _require_undoable(batch: OpenBatch, target: int, made: Undoes) -> None:
    if not 1 < target < batch.id:
        state = "created the register" if target == 1 else "does not exist"
        raise DssError(f"Batch {target} {state}, so it cannot be undone. See: dss batches")
    if batch.connection.scalar(select(BATCHES.c.kind).where(BATCHES.c.id == target)) == "ids":
        raise DssError(
            f"Batch {target} issued ids, which may be in use already, so it cannot be undone. Ids that are "
            "never used do no harm."
        )
    if by := undone_by(made).get(target):
        raise DssError(f"Batch {target} is undone already, by batch {by}. To bring it back: dss undo {by}")


def _plan(loader: Loader, made: Undoes, wanted: Undoes, target: int) -> Plan:
    """`wanted` ends with the undo of `target`. Any before it that are not `made` are only supposed."""
    supposed = {undo: batch for undo, batch in wanted.items() if undo < max(wanted)}
    first = min(first_to_redo(undos) for undos in ((wanted,) if supposed == made else (wanted, supposed)))
    history = History(loader.connection, first)
    later = history.standing(undone_by(wanted))
    if not later:
        return Plan(history, [], lambda _, rows: pd.Series(True, rows.index).to_numpy(), State(), State(), {})
    switched = (undone_by(wanted).keys() ^ undone_by(made).keys()) & set(history.batches.index)
    until_then = [] if supposed == made else history.standing(undone_by(supposed))
    reach = Reach(history, switched, later, set(until_then) - set(later))
    earlier, now = _states(loader, history, reach)

    def changes_of(batches: list[int]) -> list[tuple[int, changes.Change]]:
        known = LaterChanges(history, reach.is_redone, reach.once_is_enough, set(reach.people), batches)
        found = [(batch, change) for batch in batches for change in known.of(batch)]
        # A held visit may be let in by rows that are not decided again.
        return found + [(batches[-1], changes.ChangeSettings())] * (not reach.households.empty)

    if until_then:
        now = replace(redo(earlier, changes_of(until_then), now, target, {}).state, closed=now.closed)
    redone = redo(earlier, changes_of(later), now, target, history.sources["batch_id"].to_dict())
    in_the_way = redone.in_the_way | _ids_not_kept(history, switched, later)
    return Plan(
        history, later, reach.is_restored, now, with_hints(loader.connection, redone.state), in_the_way
    )


def _states(loader: Loader, history: History, reach: Reach) -> tuple[State, State]:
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
    closed = loader.closed_rows(loader.closed)
    earlier = State(
        records=sorted(
            [*(row for row in records if (row.batch or 0) < history.first), *retired_since],
            key=lambda row: row.id or 0,
        ),
        held={row.query_id: row for row in as_of_today(was_held)},
        retired=[each for each in loader.retired if each.batch < history.first],
        closed=[each for each in closed if each.batch < history.first],
        merged=history.merged_after([]),
        age_tolerance=int(history.settings_after([])["age_tolerance"]),
        shortest_absence=int(history.settings_after([])["shortest_absence"]),
        villages=_villages_before(loader, history),
        today=day_of(date.today()),
        old_batches=frozenset(filter(history.is_old, history.batches.index)),
    )
    earlier = knowing_households(earlier, history, reach.households, reach.later_rows)
    return earlier, State(records, {row.query_id: row for row in is_held}, closed=closed)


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


def _ids_not_kept(history: History, switched: set[int], later: list[int]) -> dict[int, str]:
    """Before format 0002, a row under a merged id was stored under the kept one, with no trace."""
    found: dict[int, str] = {}
    for merge in switched - set(later):
        imports = [batch for batch in later if batch > merge and history.is_old(batch)]
        files = {source: history.sources["batch_id"][source] for source, _ in history.files_of(imports)}
        for old, kept in history.merged_by(merge).items():
            for name, rows in history.versions.items():
                own = (rows[FORMS[name].of_kind("id")] == kept).any(axis=1) & (
                    rows["source_id"].map(files) == rows["batch_id"]
                )
                why = f"It did not record whether a form that it stored under {kept} said {old}."
                found |= dict.fromkeys(rows["batch_id"][own].astype(int), why)
    return found


def _refusal(loader: Loader, made: Undoes, target: int, plan: Plan) -> Refused:
    batches, undone = plan.history.batches, undone_by(made)
    if returning := [batch for batch in plan.in_the_way if batch in undone]:
        since = [
            f"dss undo {undo}"
            for undo, batch in sorted(made.items(), reverse=True)
            if undo > target > batch and undo not in undone
        ]
        return Refused(
            f"Nothing was changed, because batch {returning[0]} could not come back. "
            f"{plan.in_the_way[returning[0]]}\n"
            f"First bring back what was undone since: {', then '.join(since) or 'see dss batches'}"
        )
    in_the_way: dict[int, str] = {}
    _clear_the_way(loader, made, target, plan, in_the_way)
    lines = [
        f"  Batch {batch} ({batches['kind'][batch]}): {batches['summary'][batch]}. {in_the_way[batch]}"
        for batch in in_the_way
    ]
    return Refused(
        "\n".join([f"Nothing was changed, because later batches rest on batch {target}:", *lines])
        + f"\nUndo those first, in this order: {', '.join(map(str, in_the_way))}."
    )


def _clear_the_way(loader: Loader, made: Undoes, target: int, plan: Plan, cleared: dict[int, str]) -> None:
    """Try undoing those in the way, latest first, so as to name at once those that are in their way too."""

    def plan_for(batch: int) -> Plan:
        return _plan(loader, made, {**made, **dict(enumerate([*cleared, batch], loader.batch.id))}, batch)

    undone = undone_by(made)
    while more := sorted(plan.in_the_way.keys() - cleared.keys() - undone.keys() - {target}, reverse=True):
        for batch in more:
            if batch not in cleared and batch > target:
                _clear_the_way(loader, made, batch, plan_for(batch), cleared)
            cleared.setdefault(batch, plan.in_the_way[batch])
        plan = plan_for(target)


def _write(loader: Loader, plan: Plan, target: int) -> Change:
    batch, history = loader.batch, plan.history
    batch.begin()
    settings, absence = history.settings_after(plan.later), batch.settings["shortest_absence"]
    write_settings(
        batch, {name: value for name, value in settings.items() if value != batch.settings[name]}, "undone"
    )
    _write_aliases(loader, history, history.merged_after(plan.later))
    restored: Records = {}
    undone: Records = {}
    for name, rows in history.versions.items():
        rows = rows[plan.is_restored(name, rows)]
        restored[name], undone[name] = rows[history.was_current(rows)], rows[rows["retired_batch_id"].isna()]
    now, after = plan.now.copy(), plan.after.copy()
    for name, rows in history.held_text.items():
        rows = rows[plan.is_restored(name, rows)]
        for state, chosen in ((after, history.was_current(rows)), (now, rows["retired_batch_id"].isna())):
            state.held |= {
                row.query_id: row for row in map(history.held_rows.__getitem__, rows["id"][chosen])
            }
    found = _differences(now, after)
    write(batch, loader.scope, found, InBulk(restored, undone))
    if settings["shortest_absence"] != absence:
        apply_shortest_absence(batch)
    summary, released = _summary(target, found, restored, undone)
    return Change(batch.close(summary + f"; {released:,} released" * bool(released)), summary, released)


def _write_aliases(loader: Loader, history: History, merged: dict[str, str]) -> None:
    now = history.aliases[history.aliases["retired_batch_id"].isna()]
    loader.batch.retire(ALIASES, now["id"][now["old_id"].map(merged) != now["person_id"]], "undone")
    new = [pair for pair in merged.items() if pair not in loader.aliases.merged.items()]
    loader.batch.store(ALIASES, pd.DataFrame(new, columns=["old_id", "person_id"]))


def _differences(now: State, after: State) -> Differences:
    """Deciding again makes new objects, so rows are compared by what they say and where they came from."""
    old, new = ({_content(row): row for row in map(_numbered, state.records)} for state in (now, after))
    was_held, held = (
        {_content(row): row for row in map(_numbered, state.held.values())} for state in (now, after)
    )
    stored = {row.origin for row in after.records}
    closed_as, retired_as = _reasons(after.closed), _reasons(after.retired)
    return Differences(
        stored=[row for content, row in new.items() if content not in old],
        retired={
            row: "undone" if row.origin in stored else retired_as.get(row.origin, "undone")
            for content, row in old.items()
            if content not in new
        },
        held=[row for content, row in held.items() if content not in was_held],
        closed={
            row: "rejudged"
            if row.query_id in after.held
            else "released"
            if row.origin in stored
            else closed_as.get(row.origin, "undone")
            for content, row in was_held.items()
            if content not in held
        },
    )


def _numbered(row: Row) -> Row:
    return replace(row, line=None) if row.line and row.line < 0 else row


def _content(row: Row) -> tuple[object, ...]:
    categories = FORMS[row.form].of_kind("category")
    cells = tuple(
        (name, spelling_key(cell) if name in categories else cell) for name, cell in row.cells.items()
    )
    # Twins whose row numbers were not kept are alike in all else.
    twin = row if row.line is None and row.is_unnamed_loss else None
    return (
        row.origin,
        cells,
        row.estimate,
        row.extra,
        row.submission,
        row.version,
        tuple(sorted(row.form_ids.items())),
        row.query_id,
        row.problem,
        twin,
    )


def _reasons(retired: list[Retired]) -> dict[object, str]:
    """What a later batch would have done to a row. Other reasons are recorded by that batch already."""
    return {
        each.row.origin: each.why
        for each in retired
        if each.why in ("edited", "rejected", "withdrawn", "answered")
    }


def _summary(target: int, found: Differences, restored: Records, undone: Records) -> tuple[str, int]:
    """A record that a later file states too is written again under that file, and has not really changed."""
    left = Facts(found.retired)
    earlier = {row: left.like(row) for row in found.stored}
    stay = sum(any(old.origin != row.origin for old in olds) for row, olds in earlier.items())
    changed = sum(map(bool, earlier.values())) - stay
    released = found.count_closed("released")
    withdrawn = len(found.retired) - stay - changed + sum(map(len, undone.values()))
    counts = {
        "restored": len(found.stored) - stay - changed - released + sum(map(len, restored.values())),
        "changed": changed,
        "kept, as a later import stated them too": stay,
        "held again": len(found.held) - found.count_closed("rejudged"),
        "taken off the held list": found.count_closed("undone"),
    }
    told = [f"{withdrawn:,} record{'s' * (withdrawn != 1)} withdrawn"]
    told += [f"{count:,} {what}" for what, count in counts.items() if count > 0]
    return f"undid batch {target}: {', '.join(told)}", released
