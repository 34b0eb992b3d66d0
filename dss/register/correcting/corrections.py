"""Correcting and voiding records."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping

from dss.errors import DssError, NotFound, Refused, UsageError, unknown_choice
from dss.formats.typed_values import read_typed, without_marks
from dss.forms import AGES, FORMS, REVEALING
from dss.frames import texts
from dss.lives.conversion import to_rows
from dss.lives.deciding.changes import Correct, Dismiss, InTurn, Recode, Void, refuse_misfits
from dss.lives.judging.descriptions import age_column, as_described, cannot_be_born
from dss.lives.judging.events import events_of
from dss.lives.judging.repeats import extra_columns
from dss.lives.judging.rows import Row
from dss.lives.row_rules import check_rows
from dss.methods.days import day_of
from dss.problems import FactKey, Problem
from dss.register.applying import Change, carry_out, finish
from dss.register.correcting.choosing import Choice, find, records_naming, records_with_ids, values_of
from dss.register.erasing.arrivals import refuse_erased_text
from dss.register.loading.states import Loader
from dss.register.store.aliases import Aliases
from dss.register.store.batches import OpenBatch
from dss.register.store.households import home_called, records_of_homes, stored_people
from dss.register.store.naming import form_called, open_query, require_columns
from dss.register.store.rounds import visits_by_round
from dss.register.store.staleness import require_unchanged
from dss.text import tidy
from dss.wording.phrases import counted, title

Values = Mapping[str, str]
Target = tuple[list[Row], Values]
"""Some records of one form, and their new values."""
_BORN = ("birth_date", *AGES)
PERSONAL = ("sex", *_BORN, "name", "mother_id", "father_id", "other_id")


def correct(batch: OpenBatch, choice: Choice, values: Values) -> Change:
    if not values:
        raise UsageError(code="no_values")
    if choice.form in ("person", "people"):
        return _correct_person(batch, choice.person_id or "", values)
    if choice.form in ("household", "households"):
        return _compound(batch, choice, values)
    if form_called(choice.form).name == "villages" and "village" in values:
        code = choice.person_id or find(batch.connection, choice).cells["village"]
        if tidy(values["village"]) != code:
            return _recode(batch, code, values)
    record = _chosen(batch, choice)
    require_columns(batch, FORMS[record.form], values, extra_columns(record))
    stored = values_of(record)
    if values.keys() >= {name for name, value in stored.items() if value}:
        # An edit form sends every value back, and only the changed ones are meant.
        changed = {name for name, value in values.items() if tidy(value) != (stored.get(name) or "")}
        if changed & set(_BORN):  # Or a new age would clear the birth date that stands beside it.
            changed |= {name for name in _BORN if values.get(name)}
        values = {name: value for name, value in values.items() if name in changed}
    values = without_marks(FORMS[record.form], values)
    targets: list[Target] = [([record], values)]
    summary = f"{title(record.fact)}: {_in_brief(values, FORMS[record.form].names)}"
    if record.form == "deaths" and values.get("cause"):
        # An autopsy's cause would otherwise hide the correction.
        autopsies = records_naming(batch.connection, "autopsies", "person_id", record.people[0])
        targets.append((autopsies, {"cause1": values["cause"]}))
    if record.form == "rounds" and tidy(values.get("round", "")) not in ("", record.cells["round"]):
        # Under the old name its visits would be in no round.
        visits = records_naming(batch.connection, "visits", "round", record.cells["round"])
        if visits:
            targets.append((visits, {"round": values["round"]}))
            summary += f", with its {counted(len(visits), 'visit')}"
    change = _changing(batch, targets, summary)
    _require_links_kept(batch, record, values)
    return change


def _require_links_kept(batch: OpenBatch, record: Row, values: Values) -> None:
    """Refuse to take away, with the record, the only id by which children or others know the person."""
    column = "child_id" if record.form == "births" else "person_id"
    old = record.cells.get(column)
    if not old or not values.get(column) or len(stored_people(batch.connection, texts([old]))):
        return
    if naming := records_with_ids(batch.connection, texts([old])):
        facts = [each.fact for each in naming]
        raise Refused(code="would_cut_links", old=old, new=tidy(values[column]), facts=facts)


def approve(batch: OpenBatch, query_id: str) -> Change:
    """Make the correction that a field worker has asked for, and close its query."""
    query = open_query(batch.connection, query_id)
    if not query.is_held_for("from_the_field", "correction"):
        raise Refused(code="not_from_the_field", query_id=query_id)
    values = {name: query.cells[name] for name in PERSONAL if name in query.cells}
    return _correct_person(batch, query.cells["person_id"], values, query)


def _correct_person(batch: OpenBatch, person_id: str, values: Values, query: Row | None = None) -> Change:
    person, values = Aliases(batch.connection).kept_id(person_id), without_marks(FORMS["census"], values)
    require_unchanged(batch, [FactKey("census", (person,))])
    summary = f"{person}: {_in_brief(values, PERSONAL)}"
    return _changing(batch, _descriptions(batch, person, values), summary, query)


def void(batch: OpenBatch, choice: Choice) -> Change:
    record, loader = _chosen(batch, choice), Loader(batch)
    if record.form == "rounds" and (visits := visits_by_round(batch.connection).get(record.cells["round"])):
        raise Refused(code="round_in_use", fact=record.fact, visits=visits)
    batch.request = {"record": (record.form, record.id)}
    return carry_out(loader, loader.state([record]), Void(record), f"voided the {title(record.fact)}")


def _chosen(batch: OpenBatch, choice: Choice) -> Row:
    """Find the record. If someone has changed or voided it meanwhile, say that, not that it is missing."""
    if choice.person_id:
        require_unchanged(
            batch, [FactKey(form_called(choice.form).name, (choice.person_id,), village=choice.village)]
        )
    record = find(batch.connection, choice)
    require_unchanged(batch, [record.fact])
    return record


def _in_brief(values: Values, columns: Collection[str]) -> str:
    """A batch's summary is shown to anyone, so it quotes no name, and nothing from the site's own columns."""
    return ", ".join(
        f"{name} = {value or 'blank'}" if name in columns and REVEALING.get(name) != "identity" else name
        for name, value in values.items()
    )


def _amended(batch: OpenBatch, records: list[Row], values: Values) -> list[Row]:
    """The records with these cells typed again. An empty value makes a blank."""
    form = FORMS[records[0].form]
    # A birth date outranks an age, so giving any one must clear the others.
    cleared = {name: "" for name in _BORN if name in form and any(map(values.get, _BORN))}
    own = {name: value for name, value in values.items() if name in form}
    typed = {number: {**record.cells, **cleared, **own} for number, record in enumerate(records)}
    tolerance = int(batch.settings["age_tolerance"]) if cleared else None
    try:
        rows = read_typed(form, "The record", typed, batch.date_order(), tolerance=tolerance, missing=()).rows
    except DssError:
        raise UsageError(code="doubtful_value") from None
    if len(unreadable := rows["problem"].dropna()):
        raise Refused(code="unreadable_value", problem=Problem.from_json(unreadable.iloc[0]))
    if tidy(own.get("relation", "")) and rows["relation"].isna().any():
        # An import keeps such a word as extra. Here it would only blank the relation that is stored.
        raise unknown_choice("relation", own["relation"], form["relation"].choices)
    check_rows(form.name, rows, day_of(batch.clock.latest_day))
    return to_rows(form.name, rows)


def _changing(batch: OpenBatch, targets: list[Target], summary: str, query: Row | None = None) -> Change:
    """Give the records their new values. `query` is a held row that this answers."""
    edits, new, loses_birth_date = [], [], False
    for records, values in _one_for_each_record(targets):
        for record, row in zip(records, _amended(batch, records, values) if records else [], strict=True):
            if changed := _changed_cells(record, row, values):
                edits.append((record, changed))
                new.append(row)
                loses_birth_date |= changed.get("birth_date") == "" and "birth_date" not in values
    if not edits and not query:
        return finish(batch, "the record says that already")
    if loses_birth_date:
        summary += ", birth_date = blank"
    refuse_misfits([(row, row.problem) for row in new if row.problem])
    refuse_erased_text(batch.connection, edits)
    batch.request = {"edits": [(record.form, record.id, changed) for record, changed in edits]}
    loader = Loader(batch)
    state = loader.state([*(record for record, _ in edits), *new, *([query] if query else [])])
    closing = [Dismiss([query.query_id], "answered")] if query else []
    return carry_out(loader, state, InTurn([Correct(edits), *closing]), summary)


def _one_for_each_record(targets: list[Target]) -> list[Target]:
    """Join the values of a record that is in two targets, so that it is changed once."""
    seen = Counter((record.form, record.id) for records, _ in targets for record in records)
    joined: dict[tuple[str, int | None], Target] = {}
    found: list[Target] = []
    for records, values in targets:
        found.append(([record for record in records if seen[record.form, record.id] == 1], values))
        for record in (record for record in records if seen[record.form, record.id] > 1):
            _, earlier = joined.get((record.form, record.id), ([], {}))
            joined[record.form, record.id] = [record], {**earlier, **values}
    return [*found, *joined.values()]


def _changed_cells(record: Row, row: Row, values: Values) -> dict[str, str]:
    form, before = FORMS[record.form], values_of(record)
    after = {name: row.cells.get(name, "") for name in form.names}
    after |= {name: tidy(value) for name, value in values.items() if name not in form}
    return {name: value for name, value in after.items() if value != (before.get(name) or "")}


def _recode(batch: OpenBatch, old: str, values: Values) -> Change:
    """Give a village a new code. It need not be on the villages form."""
    require_columns(batch, FORMS["villages"], values)
    require_unchanged(batch, [FactKey("villages", (old,))])
    forms = [name for name in FORMS if "village" in FORMS[name]]
    naming = [record for name in forms for record in records_naming(batch.connection, name, "village", old)]
    if not naming:
        raise NotFound(code="no_such_village", village=old)
    bare = Row("villages", {"village": old})
    (row,) = _amended(batch, [bare], values)
    refuse_misfits([(bare, row.problem)] if row.problem else [])
    listing = {name: row.cells.get(name, tidy(values[name])) for name in values if name != "village"}
    change = Recode(old, row.cells["village"], listing)
    batch.request = {"recode": (change.old, change.new, listing)}
    loader, moved = Loader(batch), sum(record.form != "villages" for record in naming)
    summary = f"village {old} is now {change.new}, with its {counted(moved, 'record')}"
    return carry_out(loader, loader.state([*naming, bare]), change, summary)


def _descriptions(batch: OpenBatch, person_id: str, values: Values) -> list[Target]:
    """Every form that describes the person, so that they go on agreeing."""
    if strangers := [name for name in values if name not in PERSONAL]:
        raise unknown_choice("detail of a person called", strangers[0], PERSONAL)
    births = records_naming(batch.connection, "births", "child_id", person_id)
    births = [record for record in births if record.cells["outcome"] == "live_birth"]
    census = records_naming(batch.connection, "census", "person_id", person_id)
    all_moves = records_naming(batch.connection, "migrations", "person_id", person_id)
    moves = [
        record
        for record in all_moves
        if record.cells["direction"] == "in" or record.cells.keys() & set(PERSONAL) - {"other_id"}
    ]
    if not (births or census or moves):
        raise NotFound(code="no_such_person", person=person_id or "That person")
    if values.keys() & set(AGES) and (births or len(census) + len(moves) > 1):
        raise UsageError(code="age_for_several_forms")
    lasting = {name: value for name, value in values.items() if name != "other_id"}
    at_birth = {"outcome_date" if name == "birth_date" else name: value for name, value in lasting.items()}
    targets: list[Target] = [(births, at_birth), (census, lasting), (moves, lasting)]
    first = next(target for target in targets if target[0])
    targets += _checking_forms(batch, person_id, *first)
    if "other_id" in values:
        targets += _for_other_id([*births, *census, *all_moves], values["other_id"])
    return targets


def _for_other_id(records: list[Row], other_id: str) -> list[Target]:
    """A new second id goes on the latest form, and earlier ones keep theirs. A blank clears them all."""
    if not tidy(other_id):
        return [([record], {"other_id": ""}) for record in records]
    latest = max(records, key=lambda record: max((each.day, each.kind) for each in events_of(record)[:1]))
    return [([latest], {"other_id": other_id})]


def _compound(batch: OpenBatch, choice: Choice, values: Values) -> Change:
    """Change a household's compound, on the forms that state one, or else on those that name it."""
    if strangers := [name for name in values if name != "compound"]:
        raise unknown_choice("detail of a household called", strangers[0], ["compound"])
    village, code = home_called(batch.connection, choice.person_id or "", choice.village)
    naming = [
        record
        for record in records_of_homes(batch.connection, {(village, code)})
        if "compound" in FORMS[record.form] and record.cells.get("direction") != "out"
    ]
    stating = [record for record in naming if "compound" in record.cells] or naming[:1]
    require_unchanged(batch, [record.fact for record in stating])
    summary = f"household {code} of {village}: {_in_brief(values, ['compound'])}"
    return _changing(batch, [([record], values) for record in stating], summary)


def _checking_forms(batch: OpenBatch, person_id: str, records: list[Row], values: Values) -> Iterator[Target]:
    """The death form takes those new values that it states too. An age that no longer fits is blanked."""
    corrected = _amended(batch, records, values)[0]
    born = next((event.born for event in events_of(corrected) if event.person == person_id), None)
    new = {"birth_date" if name == "outcome_date" else name: value for name, value in values.items()}
    tolerance = int(batch.settings["age_tolerance"])
    for name, column in (("deaths", "person_id"), ("marriages", "groom_id"), ("marriages", "bride_id")):
        for record in records_naming(batch.connection, name, column, person_id):
            (said,) = (as_described(event) for event in events_of(record) if event.person == person_id)
            changes = {}
            if born and new.keys() & set(_BORN) and cannot_be_born(said, born, tolerance):
                changes = {cell: "" for cell in ("birth_date", age_column(said)) if cell in record.cells}
            changes |= {cell: new[cell] for cell in new.keys() & record.cells.keys() - {"age"}}
            if changes:
                yield [record], changes
