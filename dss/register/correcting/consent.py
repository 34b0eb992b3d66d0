"""Withdrawing consent, and restoring it.

A withdrawal is a row of the exits form, so it has a history, follows a new id, and can be undone.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date

import pandas as pd

from dss.errors import NotFound, Refused, UsageError
from dss.frames import is_among, texts
from dss.lives.conversion import to_rows
from dss.lives.deciding.consent import Restore
from dss.lives.households import Home
from dss.lives.judging.events import day_of_event
from dss.lives.judging.judge import Stands
from dss.lives.judging.rows import Row
from dss.lives.judging.state import Retired
from dss.methods.days import day_of
from dss.models.bulk import among, fetch
from dss.problems import Problem
from dss.register.applying import Change, finish
from dss.register.correcting.choosing import records_naming
from dss.register.ids.leading_zeros import with_hints
from dss.register.importing.steps import store_rows
from dss.register.loading.states import Loader
from dss.register.sources.entry import entry
from dss.register.store.batches import OpenBatch
from dss.register.store.consent import EXITS, is_withdrawal, withdrawn_people
from dss.register.store.households import RESIDENCIES
from dss.register.writing.differences import differences, write
from dss.wording.phrases import counted, first_few

REASON = "consent withdrawn"
"""The exit's reason. The person's own words are the batch's, so that no table shows them."""
_ROSTERS = (
    "Registers, workbooks and tablet rosters that were made before now are not changed. "
    "Prepare or publish the round again."
)


def withdraw(batch: OpenBatch, whom: str | Home, day: date) -> Change:
    """End the follow-up of a person, or of those who live in a household at the close of that day."""
    people = [whom] if isinstance(whom, str) else _members(batch, whom, day)
    if standing := _withdrawals(batch, people):
        raise Refused(code="withdrawn_already", person=standing[0].people[0], day=standing[0].date)
    exits = entry(
        batch, [("exits", _exit(batch, person, day)) for person in people], name=f"withdrawal {batch.id}"
    )
    decision, found = store_rows(exits)
    verdicts = list(zip(exits.request.rows, decision.verdicts, strict=True))
    if misfits := [(row.fact, why) for row, why in verdicts if isinstance(why, Problem)]:
        raise Refused(code="cannot_withdraw", misfits=misfits)
    for row, verdict in verdicts:
        if isinstance(verdict, Retired) or (
            isinstance(verdict, Stands) and "restored_date" in verdict.record.cells
        ):
            by = verdict.batch if isinstance(verdict, Retired) else verdict.record.batch
            raise Refused(code="withdrawal_taken_back", person=row.people[0], day=day, batch=by)
    change = finish(batch, f"{_who(whom, people)} withdrew consent on {day}", found)
    return replace(change, notes=(*change.notes, _ROSTERS))


def _members(batch: OpenBatch, home: Home, day: date) -> list[str]:
    village, code = home
    there = (RESIDENCIES.c.village == village) & (RESIDENCIES.c.household == code)
    stays = fetch(batch.connection, RESIDENCIES, ["person_id", "start_date", "end_date", "end_event"], there)
    # A field worker may have written down their refusal on that day already.
    has_refused = (stays["end_date"] == day_of(day)) & (stays["end_event"] == "exit")
    is_there = (stays["start_date"] <= day_of(day)) & ~(stays["end_date"] <= day_of(day))
    people = sorted(set(stays["person_id"][is_there | has_refused]))
    if not people:
        raise NotFound(code="empty_household", household=code, day=day)
    withdrawn = {record.people[0] for record in _withdrawals(batch, people)}
    return [person for person in people if person not in withdrawn] or people


def _exit(batch: OpenBatch, person: str, day: date) -> dict[str, str]:
    """An exit that is stored for that day already keeps its own reason."""
    values = {"exit_date": day.isoformat(), "person_id": person, "withdrew_consent": "yes"}
    stored = records_naming(batch.connection, "exits", "person_id", person)
    return values if any(record.date == day.isoformat() for record in stored) else values | {"reason": REASON}


def _withdrawals(batch: OpenBatch, people: list[str]) -> list[Row]:
    theirs = among(batch.connection, EXITS.c.person_id, people)
    return to_rows("exits", fetch(batch.connection, EXITS, None, theirs, is_withdrawal()).sort_values("id"))


def last_stays(batch: OpenBatch, whom: str | Home) -> pd.DataFrame:
    """Find the last residency of someone who has withdrawn, or of those who did so last in that household."""
    stays = _stays_of_withdrawn(batch, whom)
    if stays.empty:
        raise NotFound(code="not_withdrawn", whom=whom if isinstance(whom, str) else f"household {whom[1]}")
    # Someone who withdrew before the rest did so by their own choice.
    return stays[~(stays["end_date"] < stays["end_date"].max())]


def _stays_of_withdrawn(batch: OpenBatch, whom: str | Home) -> pd.DataFrame:
    withdrawn = withdrawn_people(batch.connection)
    if isinstance(whom, str):
        withdrawn = withdrawn[is_among(withdrawn, texts([whom]))]
    stays = fetch(
        batch.connection, RESIDENCIES, None, among(batch.connection, RESIDENCIES.c.person_id, withdrawn)
    )
    stays = stays.sort_values(["person_id", "number"]).drop_duplicates("person_id", keep="last")
    if not isinstance(whom, str):
        is_there = (stays["village"] == whom[0]) & (stays["household"] == whom[1])
        stays = stays[is_there & (stays["end_event"] == "exit")]
    return stays


def restore(
    batch: OpenBatch, whom: str | Home, stays: pd.DataFrame, day: date | None, relations: Mapping[str, str]
) -> Change:
    """Follow up again those whose last `stays` these are: from that day, or else with no gap at all.

    `relations` are those to the head of the household, for the people who get theirs back.
    """
    people = stays["person_id"].tolist()
    withdrawals = _withdrawals(batch, people)
    if day and (later := [each for each in withdrawals if each.date > day.isoformat()]):
        raise UsageError(code="restored_too_soon", person=later[0].people[0], withdrew=later[0].date, day=day)
    if day and day > batch.clock.today:
        raise UsageError(code="restored_ahead", day=day)
    with_gap = [each for each in withdrawals if day and each.date < day.isoformat()]
    without_gap = [each for each in withdrawals if each not in with_gap]
    forms = _counting_again(stays, with_gap, str(day), relations)
    census = entry(batch, forms, name=f"new consent {batch.id}") if forms else None
    loader, rows = (census.loader, list(census.request.rows)) if census else (Loader(batch), [])

    state = loader.state([*withdrawals, *rows], [loader.waiting_near_people(texts(people))])
    decision = Restore(without_gap, with_gap, str(day), rows).decide(loader.ready_to_judge(state), batch.id)
    verdicts = zip(rows, decision.verdicts, strict=True)
    if misfits := [(row.fact, why) for row, why in verdicts if isinstance(why, Problem)]:
        raise Refused(code="cannot_restore", misfits=misfits)

    batch.request |= {
        "without_gap": [each.id for each in without_gap],
        "with_gap": [each.id for each in with_gap],
        "day": str(day),
    }
    if census:
        census.remember()
    after = with_hints(batch.connection, decision.state)
    found = differences(state, after)
    write(batch, loader.scope, found)
    since = f"from {day}" if with_gap else "with no gap in follow-up"
    change = finish(batch, f"restored the consent of {_who(whom, people)}, {since}", found)
    waiting = [row for row in after.held.values() if row.is_held_for("no_consent", "gap")]
    others = _stays_of_withdrawn(batch, whom)["person_id"].tolist()
    return replace(change, notes=(*change.notes, *_what_is_left(waiting, others, day), _ROSTERS))


def _what_is_left(waiting: list[Row], still_withdrawn: list[str], day: date | None) -> Iterator[str]:
    if waiting:
        yield f"Still held, as they are dated before {day}: {counted(len(waiting), 'row')}."
    if gone := {row.people[0] for row in waiting if row.form in ("deaths", "migrations", "exits")}:
        yield (
            f"A held form says that {first_few(sorted(gone))} died or moved in that time. Check that they "
            "live in their old home now. If not, undo this, and restore only those who do."
        )
    if still_withdrawn:
        yield f"Not restored, as they withdrew on an earlier day: {first_few(still_withdrawn, 10)}."


def _counting_again(
    stays: pd.DataFrame, withdrawals: list[Row], day: str, relations: Mapping[str, str]
) -> list[tuple[str, dict[str, str]]]:
    """Make a census form, at the old home, for each whose stay one of these withdrawals ended."""
    ended = {(each.people[0], day_of_event(each)) for each in withdrawals}
    forms = []
    for stay in stays[stays["end_event"] == "exit"].fillna({"household": ""}).itertuples():
        if (stay.person_id, stay.end_date) in ended:
            values = {"census_date": day, "person_id": stay.person_id, "village": stay.village}
            values |= {"household": stay.household, "relation": relations.get(stay.person_id, "")}
            forms.append(("census", values))
    return forms


def _who(whom: str | Home, people: list[str]) -> str:
    if isinstance(whom, str):
        return whom
    return f"household {whom[1]} of village {whom[0]} ({first_few(people, 10)})"
