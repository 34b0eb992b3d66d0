"""An import: typed rows in, each one stored, already stored, held or skipped."""

from datetime import date

import numpy as np
import pandas as pd

from dss.formats.reading import Reading
from dss.lives.records import split_by_form
from dss.lives.row_rules import check_rows
from dss.methods.days import day_of
from dss.models import Source, table_of
from dss.models.bulk import analyse, next_id
from dss.progress import Progress
from dss.register.importing.intake import Intake
from dss.register.importing.replacing import close_superseded, take_answers
from dss.register.importing.submissions import Submissions
from dss.register.importing.summary import ALREADY_STORED, FATES, HELD, STORED, ImportSummary
from dss.register.importing.tombstones import recognise_retired
from dss.register.store.batches import OpenBatch
from dss.register.store.hearing import Hearing
from dss.register.store.holding import Holding
from dss.register.store.leading_zeros import hold_lost_zeros

_LARGE = 20_000


def import_rows(batch: OpenBatch, reading: Reading, progress: Progress) -> ImportSummary:
    progress("Checking rows")
    intake = Intake(reading.sheets, next_id(batch.connection, table_of(Source)))
    batch.files = intake.files
    holding = Holding(batch)
    for name, rows in intake.rows.items():
        check_rows(name, rows, day_of(date.today()))
    hold_lost_zeros(batch.connection, intake.rows)
    replaced = take_answers(intake, holding)
    recognise_retired(intake, batch)
    submissions = Submissions(intake, holding)
    new = {name: intake.undecided(name) for name in intake.rows}
    hearing = Hearing(batch, holding, new, submissions.leaving, intake.twins)
    retired_as = submissions.settle(hearing)
    filled = hearing.write(retired_as, progress)
    _record_verdicts(intake, hearing)
    submissions.hold_unheeded()
    released = holding.release(hearing.rows(hearing.was_held & hearing.standing))
    replaced += submissions.replaced + close_superseded(intake, holding)
    _keep_held(intake, holding)
    if batch.begun:
        holding.reword(hearing.rows(hearing.was_held & ~hearing.standing))
    _follow_twins(intake, holding)
    intake.count_shared_rows_once()
    files = intake.by_file()
    if sum(file.stored for file in files) > _LARGE:
        analyse(batch.connection)
    totals = {fate: sum(getattr(file, fate) for file in files) for fate in FATES}
    told = [
        f"{count:,} {fate.replace('_', ' ')}"
        for fate, count in (totals | {"released": released}).items()
        if count
    ]
    return ImportSummary(
        batch=batch.close(", ".join(told)),
        rows=sum(totals.values()),
        released=released,
        filled=filled,
        replaced=replaced,
        withdrawn=int((hearing.is_leaving & ~hearing.standing).sum()),
        held_in_register=holding.count(),
        files=files,
        held_by_rule=intake.by_rule(),
        notes=reading.notes,
        **totals,
    )


def _record_verdicts(intake: Intake, hearing: Hearing) -> None:
    fates = np.where(hearing.standing, np.where(hearing.is_repeat, ALREADY_STORED, STORED), HELD)
    places = split_by_form(hearing.records, np.arange(len(fates)))
    is_new = split_by_form(hearing.records, hearing.is_new)
    for name in intake.rows:
        which, place = intake.undecided(name).index, places[name][is_new[name]]
        intake.decide(name, which, fates[place])
        held = fates[place] == HELD
        if held.any():
            for column, verdict in (("rule", hearing.rule), ("message", hearing.message)):
                intake.rows[name].loc[which[held], column] = verdict.array.take(place[held])


def _keep_held(intake: Intake, holding: Holding) -> None:
    for name, rows in intake.rows.items():
        fresh = ((rows["fate"] == HELD) & rows["twin"].isna()).to_numpy()
        if fresh.any():
            holding.keep(name, rows[fresh], intake.typed(rows[fresh]), intake.fingerprint(name, fresh))


def _follow_twins(intake: Intake, holding: Holding) -> None:
    """A row that was held before shares the fate of its earlier copy."""
    for name, rows in intake.rows.items():
        twins = rows["twin"].dropna()
        still = twins.isin(holding.open["id"])
        intake.decide(name, twins.index[~still], ALREADY_STORED)
        if still.any():
            earlier = holding.whole(twins[still]).set_index("id").loc[twins[still]]
            for column in ("rule", "message"):
                intake.rows[name].loc[twins.index[still], column] = pd.array(earlier[column])
