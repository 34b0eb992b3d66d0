"""The steps that files and submissions share. Their rows may be many, so few are judged one at a time."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from dss.frames import texts
from dss.lives.conversion import to_rows
from dss.lives.deciding.imports import Import
from dss.lives.deciding.reread import under_earlier_ids
from dss.lives.deciding.submissions import superseded_records
from dss.lives.judging.rows import Row, with_query_ids
from dss.lives.judging.state import BY_A_PERSONS_WORD, State
from dss.lives.records import Records
from dss.methods.days import Array
from dss.register.importing.intake import Intake
from dss.register.importing.sorting import SortedRows, sort_out
from dss.register.importing.villages import hold_births_elsewhere, respell_villages
from dss.register.importing.visits import with_villages
from dss.register.loading.other_files import stated_elsewhere
from dss.register.loading.states import Loader
from dss.register.sources.answers import join_answers
from dss.register.sources.dating_notes import date_field_notes
from dss.register.sources.exports import Exports, use_known_keys
from dss.register.store.staleness import facts_in, require_unchanged


@dataclass(frozen=True)
class Loaded:
    """As in an Arrival."""

    sorted: dict[str, SortedRows]
    plain: Records
    request: Import
    state: State


def as_the_register_knows_them(loader: Loader, intake: Intake) -> list[str]:
    """Change the rows' keys, answers and villages, and date the workers' notes, in place.

    Returns notes on that.
    """
    date_field_notes(intake)
    use_known_keys(loader, intake)
    # After the keys, since an answer takes that of its query.
    for name, rows in intake.all_rows.items():
        join_answers(loader.connection, name, rows)
    # After the answers, which are compared with their queries as they were spelt.
    notes = respell_villages(intake.all_rows, loader.villages)
    hold_births_elsewhere(intake, loader.villages)
    return notes


def load_named(loader: Loader, intake: Intake) -> Records:
    """Load the records of everyone whom the rows name. Returns the rows that say something."""
    stating = intake.stating()
    require_unchanged(loader.batch, facts_in(stating))
    loader.scope.load_named(stating)
    return stating


def load_for_judging(
    loader: Loader, stating: Records, exports: Exports, dropped: list[Row], own: Collection[int | None]
) -> Loaded:
    """Find the rows that need judging, and load all that bears on them.

    `dropped` are the earlier rows whose place these may take, and `own` the sources that no longer count.
    """
    corrected = loader.earlier.as_corrected(dropped)
    placed = with_villages(loader, stating)
    by_form, stays = sort_out(
        loader, placed, loader.people_of([*dropped, *corrected]), texts(exports.eventful)
    )
    plain = {name: _chosen(rows, by_form[name].is_plain_new) for name, rows in placed.items()}
    judged = with_query_ids(
        row for name, rows in stating.items() for row in to_rows(name, rows[by_form[name].to_judge])
    )

    # What the register has of them, and what other sources say of the records that they may take away.
    emptied = [Row(form, {}, submission=key) for form, key in exports.emptied]
    state = loader.state(
        [*judged, *dropped, *corrected, *emptied], [loader.waiting_near(stating)], beside=plain, stays=stays
    )
    judged = under_earlier_ids(state, judged, BY_A_PERSONS_WORD)
    at_stake = [*dropped, *superseded_records(state, [*judged, *emptied])]
    elsewhere = stated_elsewhere(loader.connection, loader.aliases, at_stake, own)
    state = loader.knowing_submissions(state, elsewhere)
    submitted = exports.submitted([*judged, *emptied, *elsewhere], dropped)
    return Loaded(by_form, plain, Import(judged, elsewhere=elsewhere, submitted=submitted), state)


def as_kept(request: Import) -> dict[str, Any]:
    """What an undo must know of the request. The names are part of the register's format."""
    submitted = request.submitted
    parts: dict[str, Any] = {
        "elsewhere": _places(request.elsewhere),
        "retracted": _places(submitted.superseded_rows),
        "copies": list(submitted.first_brought.items()),
        "exports": list(submitted.first_tables.items()),
        "emptied": list(submitted.emptied),
    }
    kept = {name: value for name, value in parts.items() if value}
    if request.withdraws is not None:
        kept["withdraws"] = _places(request.withdraws)
    return kept


def _chosen(rows: pd.DataFrame, where: Array) -> pd.DataFrame:
    return rows if where.all() else rows[where]


def _places(rows: Sequence[Row]) -> list[tuple[int | None, int | None]]:
    return [(row.source, row.line) for row in rows]
