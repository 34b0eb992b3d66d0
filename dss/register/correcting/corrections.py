"""Correcting and voiding records."""

from collections.abc import Iterator, Mapping
from datetime import date

import pandas as pd
from sqlalchemy import Connection

from dss.errors import DssError, Refused, UsageError, unknown_choice
from dss.formats.cells.dates import DateOrder
from dss.formats.cells.rows import from_text
from dss.forms import AGES, FORMS, Form
from dss.lives.conversion import to_records, to_rows
from dss.lives.deciding.changes import Correct, Recode, Void, refuse_misfits
from dss.lives.form_rows import PROVENANCE, as_text
from dss.lives.judging.descriptions import age_column, as_described, cannot_be_born
from dss.lives.judging.events import events_of
from dss.lives.judging.rows import Row
from dss.lives.row_rules import check_rows
from dss.methods.days import day_of
from dss.models import FACT_TABLES
from dss.models.bulk import fetch
from dss.register.applying import Change, carry_out
from dss.register.correcting.choosing import Choice, find
from dss.register.loading.states import Loader
from dss.register.store.batches import OpenBatch
from dss.register.store.conditions import current
from dss.register.store.rounds import visits_by_round
from dss.rules import RULES
from dss.text import tidy

_BORN = ("birth_date", *AGES)
PERSONAL = ("sex", *_BORN, "name", "mother_id", "father_id")


def amended(form: Form, rows: pd.DataFrame, values: Mapping[str, str], order: str = "") -> pd.DataFrame:
    """The rows with these cells typed again. An empty value makes a blank."""
    for name in values:
        if name not in form:
            raise unknown_choice(f"column of the {form.name} form called", name, form.names)
    # A birth date outranks an age, so giving any one must clear the others.
    cleared = {name: "" for name in _BORN if name in form and any(map(values.get, _BORN))}
    cells = {
        name: pd.Series(tidy(value) or None, rows.index, dtype="str")
        for name, value in (cleared | dict(values)).items()
    }
    try:
        new = from_text(
            form,
            as_text(form, rows).assign(**cells, **rows[PROVENANCE]),
            "--set",
            DateOrder(usual=order or None),
        )
    except DssError:
        raise UsageError("Write dates as 1975-03-31, and choices as words, such as sex=female.") from None
    if len(unreadable := new["message"].dropna()):
        raise Refused(f"Nothing was changed: {RULES['unreadable'].without_advice(unreadable.iloc[0])}")
    check_rows(form.name, new, day_of(date.today()))
    return new


def _changing(
    batch: OpenBatch, targets: list[tuple[Form, pd.DataFrame, Mapping[str, str]]], summary: str
) -> Change:
    edits, new = [], []
    for form, rows, values in targets:
        after = amended(form, rows, values, batch.settings["dates"])
        for record, row in zip(to_rows(form.name, rows), to_rows(form.name, after), strict=True):
            if changed := _changed_cells(record, row):
                edits.append((record, changed))
                new.append(row)
    if not edits:
        return Change(None, "the record says that already")
    refuse_misfits([(row, row.problem) for row in new if row.problem])
    batch.request = {"edits": [(record.form, record.id, changed) for record, changed in edits]}
    loader = Loader(batch)
    return carry_out(loader, loader.state([*(record for record, _ in edits), *new]), Correct(edits), summary)


def _changed_cells(record: Row, row: Row) -> dict[str, str]:
    names = FORMS[record.form].names
    return {name: row.cells.get(name, "") for name in names if row.cells.get(name) != record.cells.get(name)}


def _recode(batch: OpenBatch, old: str, values: Mapping[str, str]) -> Change:
    """The village need not be on the villages form."""
    naming = [
        record
        for name in FORMS
        if "village" in FORMS[name]
        for record in to_rows(name, rows_naming(batch.connection, name, "village", old))
    ]
    if not naming:
        raise DssError(f'The register has no village {old}. To list them: dss sql "SELECT * FROM villages"')
    bare = Row("villages", {"village": old})
    (row,) = to_rows("villages", amended(FORMS["villages"], to_records([bare])["villages"], values))
    refuse_misfits([(bare, row.problem)] if row.problem else [])
    listing = {name: row.cells.get(name, "") for name in values if name != "village"}
    change = Recode(old, row.cells["village"], listing)
    batch.request = {"recode": (change.old, change.new, listing)}
    loader, moved = Loader(batch), sum(record.form != "villages" for record in naming)
    summary = f"village {old} is now {change.new}, with its {moved:,} record{'s' * (moved != 1)}"
    return carry_out(loader, loader.state([*naming, bare]), change, summary)


def correct(batch: OpenBatch, choice: Choice, values: Mapping[str, str]) -> Change:
    if not values:
        raise UsageError("Say what to change, with --set COLUMN=VALUE.")
    changes = ", ".join(
        name if name == "name" else f"{name} = {value or 'blank'}" for name, value in values.items()
    )
    if choice.form in ("person", "people"):
        return _changing(
            batch, _descriptions(batch, choice.person_id or "", values), f"{choice.person_id}: {changes}"
        )
    if choice.form in ("village", "villages") and "village" in values:
        code = choice.person_id or find(batch.connection, choice)[1]["village"].iloc[0]
        if tidy(values["village"]) != code:
            return _recode(batch, code, values)
    form, row = find(batch.connection, choice)
    targets = [(form, row, values)]
    if form.name == "deaths" and values.get("cause"):
        # An autopsy's cause would otherwise hide the correction.
        targets.append(
            (
                FORMS["autopsies"],
                rows_naming(batch.connection, "autopsies", "person_id", row["person_id"].iloc[0]),
                {"cause1": values["cause"]},
            )
        )
    if form.name == "rounds" and tidy(values.get("round", "")) not in ("", row["round"].iloc[0]):
        # Under the old name its visits would be in no round.
        visits = rows_naming(batch.connection, "visits", "round", row["round"].iloc[0])
        if len(visits):
            targets.append((FORMS["visits"], visits, {"round": values["round"]}))
            changes += f", with its {len(visits):,} visit{'s' * (len(visits) != 1)}"
    return _changing(batch, targets, f"{to_rows(form.name, row)[0].title}: {changes}")


def rows_naming(connection: Connection, name: str, column: str, person_id: str) -> pd.DataFrame:
    table = FACT_TABLES[name]
    return fetch(connection, table, None, table.c[column] == person_id, current(table))


def _descriptions(
    batch: OpenBatch, person_id: str, values: Mapping[str, str]
) -> list[tuple[Form, pd.DataFrame, Mapping[str, str]]]:
    """Every form that describes the person, so that they go on agreeing."""
    if strangers := [name for name in values if name not in PERSONAL]:
        raise unknown_choice("detail of a person called", strangers[0], PERSONAL)
    birth = rows_naming(batch.connection, "births", "child_id", person_id).query("outcome == 'live_birth'")
    census, moves = (
        rows_naming(batch.connection, name, "person_id", person_id) for name in ("census", "migrations")
    )
    moves = moves[(moves["direction"] == "in") | moves[list(PERSONAL)].notna().any(axis=1)]
    if not len(birth) + len(census) + len(moves):
        raise DssError(f"{person_id or 'That person'} is not in the register. Check the id, zeros included.")
    if values.keys() & set(AGES) and (len(birth) or len(census) + len(moves) > 1):
        raise UsageError(
            "An age holds for one date only, and this person has several forms. Set birth_date; a year "
            "will do."
        )
    at_birth = {"outcome_date" if name == "birth_date" else name: value for name, value in values.items()}
    targets = [
        (FORMS["births"], birth, at_birth),
        (FORMS["census"], census, values),
        (FORMS["migrations"], moves, values),
    ]
    targets = [target for target in targets if len(target[1])]
    return [*targets, *_checking_forms(batch, person_id, *targets[0])]


def _checking_forms(
    batch: OpenBatch, person_id: str, form: Form, rows: pd.DataFrame, values: Mapping[str, str]
) -> Iterator[tuple[Form, pd.DataFrame, Mapping[str, str]]]:
    """The death form takes those new values that it states too. An age that no longer fits is blanked."""
    corrected = to_rows(form.name, amended(form, rows, values, batch.settings["dates"]))[0]
    born = next((event.born for event in events_of(corrected) if event.person == person_id), None)
    new = {"birth_date" if name == "outcome_date" else name: value for name, value in values.items()}
    for name, column in (("deaths", "person_id"), ("marriages", "groom_id"), ("marriages", "bride_id")):
        stored = rows_naming(batch.connection, name, column, person_id)
        for place, record in enumerate(to_rows(name, stored)):
            (said,) = (as_described(event) for event in events_of(record) if event.person == person_id)
            changes = {}
            if (
                born
                and new.keys() & set(_BORN)
                and cannot_be_born(said, born, int(batch.settings["age_tolerance"]))
            ):
                changes = {cell: "" for cell in ("birth_date", age_column(said)) if cell in record.cells}
            changes |= {cell: new[cell] for cell in new.keys() & record.cells.keys() - {"age"}}
            if changes:
                yield FORMS[name], stored.iloc[[place]], changes


def void(batch: OpenBatch, choice: Choice) -> Change:
    form, row = find(batch.connection, choice)
    (record,), loader = to_rows(form.name, row), Loader(batch)
    if form.name == "rounds" and (visits := visits_by_round(batch.connection).get(record.cells["round"])):
        raise Refused(
            f"Nothing was changed, because the {record.title} is named by {visits:,} stored "
            f"visit{'s' * (visits != 1)}. Change its name or dates with dss correct, or correct those first."
        )
    batch.request = {"record": (form.name, record.id)}
    return carry_out(loader, loader.state([record]), Void(record), f"voided the {record.title}")
