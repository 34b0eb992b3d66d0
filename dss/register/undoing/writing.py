"""Writing the register that an undo gives, and saying how it differs."""

from dataclasses import replace

import pandas as pd

from dss.forms import FORMS
from dss.lives.form_rows import spelling_key
from dss.lives.judging.repeats import Facts
from dss.lives.judging.rows import Row
from dss.lives.judging.state import Retired, State
from dss.lives.records import Records
from dss.register.applying import Change, finish
from dss.register.loading.states import Loader
from dss.register.store.aliases import ALIASES
from dss.register.store.batches import write_settings
from dss.register.store.staleness import require_settings_unchanged
from dss.register.store.submissions import news
from dss.register.undoing.history import History
from dss.register.undoing.planning import Plan
from dss.register.writing.absences import apply_shortest_absence
from dss.register.writing.differences import Differences, InBulk, write
from dss.wording.phrases import counted


def write_undo(loader: Loader, plan: Plan, target: int) -> Change:
    batch, history = loader.batch, plan.history
    batch.begin()
    settings, absence = history.settings_after(plan.later), batch.settings["shortest_absence"]
    changed = {name: value for name, value in settings.items() if value != batch.settings[name]}
    require_settings_unchanged(batch, changed)
    write_settings(batch, changed, "undone")
    _write_aliases(loader, history, history.aliases_after(plan.later))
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
    change = finish(batch, _summary(target, found, restored, undone), found, InBulk(restored, undone))
    return replace(change, notes=(*change.notes, *_notes_on_answers(plan, target)))


def _notes_on_answers(plan: Plan, target: int) -> list[str]:
    held, made = plan.history.held, plan.history.sources["batch_id"]
    answered = held[(held["retired_as"] == "answered") & (held["source_id"].map(made) == target)]
    return [
        f"Batch {batch} answered a held row of batch {target}, and that answer stays. "
        f"To take it back too: dss undo {batch}"
        for batch in sorted(set(answered["retired_batch_id"].astype(int)) & set(plan.later))
    ]


def _write_aliases(loader: Loader, history: History, wanted: pd.DataFrame) -> None:
    now = history.aliases[history.aliases["retired_batch_id"].isna()]
    loader.batch.retire(ALIASES, now.merge(wanted, how="left_anti")["id"], "undone")
    loader.batch.store(ALIASES, wanted.merge(now[wanted.columns], how="left_anti"))


def _differences(now: State, after: State) -> Differences:
    """Deciding again makes new objects, so rows are compared by what they say and where they came from."""
    old, new = ({_content(row): row for row in map(_numbered, state.records)} for state in (now, after))
    was_held, held = (
        {_content(row): row for row in map(_numbered, state.held.values())} for state in (now, after)
    )
    stored = {row.origin for row in after.records}
    closed_as, retired_as = _reasons(after.closed), _reasons(after.retired)

    def why_closed(row: Row) -> str:
        if row.query_id in after.held:
            return "rejudged"
        return "released" if row.origin in stored else closed_as.get(row.origin, "undone")

    return Differences(
        stored=[row for content, row in new.items() if content not in old],
        retired={
            row: "undone" if row.origin in stored else retired_as.get(row.origin, "undone")
            for content, row in old.items()
            if content not in new
        },
        held=[row for content, row in held.items() if content not in was_held],
        closed={row: why_closed(row) for content, row in was_held.items() if content not in held},
        # A batch that only repeated a submission may now be the first to have brought it.
        submissions=news(now.submissions, after.submissions),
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
        row.problem and row.problem.as_json(),
        twin,
    )


def _reasons(retired: list[Retired]) -> dict[object, str]:
    """What a later batch would have done to a row. Other reasons are recorded by that batch already."""
    return {
        each.row.origin: each.why
        for each in retired
        if each.why in ("edited", "rejected", "withdrawn", "answered")
    }


def _summary(target: int, found: Differences, restored: Records, undone: Records) -> str:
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
    told = [f"{counted(withdrawn, 'record')} withdrawn"]
    told += [f"{count:,} {what}" for what, count in counts.items() if count > 0]
    return f"undid batch {target}: {', '.join(told)}"
