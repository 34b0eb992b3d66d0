"""Giving people new ids, or households new codes."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from dss.errors import Refused, UsageError
from dss.formats.typed_values import read_typed
from dss.forms import CENSUS
from dss.frames import texts
from dss.lives.deciding.renumbering import RenumberHouseholds, RenumberPeople
from dss.lives.households import HOME, Home
from dss.models.bulk import among, fetch, insert
from dss.problems import FactKey
from dss.register.applying import Change, carry_out
from dss.register.correcting.choosing import records_with_ids
from dss.register.correcting.subjects import Named, subjects
from dss.register.loading.states import Loader
from dss.register.store.aliases import ALIASES, HOUSEHOLD_ALIASES
from dss.register.store.batches import OpenBatch
from dss.register.store.conditions import current
from dss.register.store.households import records_of_homes, stored_homes
from dss.register.store.staleness import require_unchanged
from dss.wording.phrases import counted, first_few


def renumber(batch: OpenBatch, pairs: Sequence[tuple[Named, str]]) -> Change:
    """Give each person or household that is named its new id or code: all of them, or none."""
    if not pairs:
        raise UsageError(code="no_pairs")
    found = subjects(batch.connection, [named for named, _ in pairs])
    changes = list(zip(found, (new for _, new in pairs), strict=True))
    people = [(old, new) for old, new in changes if isinstance(old, str)]
    homes = [(old, new) for old, new in changes if not isinstance(old, str)]
    if people and homes:
        raise UsageError(code="people_and_households", person=people[0][0], household=homes[0][0][1])
    _require_readable(batch, "mother_id" if people else "household", [new for _, new in changes])
    if people:
        _require_one_to_one([(old, new, old, new) for old, new in people])
        return _renumber_people(batch, {old: new for old, new in people if old != new})
    _require_one_to_one([(home, (home[0], new), home[1], new) for home, new in homes])
    return _renumber_households(batch, {home: new for home, new in homes if home[1] != new})


def _require_readable(batch: OpenBatch, column: str, codes: list[str]) -> None:
    """A new id must be one that any column can give: not a blank, nor a word such as `unknown`."""
    typed = {number: {column: code} for number, code in enumerate(codes)}
    read = read_typed(CENSUS, "The new id", typed, batch.date_order()).rows[column]
    for code, value in zip(codes, read, strict=True):
        if value != code:
            raise UsageError(code="not_an_id", given=code)


def _require_one_to_one(pairs: list[tuple[Hashable, Hashable, str, str]]) -> None:
    """Each pair is the old and the new, as keys and then as they are shown. A pair may be repeated."""
    new_of: dict[Hashable, Hashable] = {}
    old_of: dict[Hashable, Hashable] = {}
    for old, new, old_code, new_code in pairs:
        if new_of.setdefault(old, new) != new:
            raise UsageError(code="renumbered_twice", old=old_code)
        if old_of.setdefault(new, old) != old:
            raise UsageError(code="one_id_for_two", new=new_code)


def _renumber_people(batch: OpenBatch, new_ids: dict[str, str]) -> Change:
    if not new_ids:
        return Change(None, "they have those ids already", seen=batch.id - 1)
    everyone = texts([*new_ids, *new_ids.values()])
    require_unchanged(batch, [FactKey("census", tuple(everyone))])
    loader = Loader(batch)
    state = loader.state(records_with_ids(batch.connection, texts(new_ids)), [everyone])
    change = carry_out(loader, state, RenumberPeople(new_ids), _summary(new_ids, "person", "people"))
    taken_up_again = among(batch.connection, ALIASES.c.old_id, texts(new_ids.values())) & current(ALIASES)
    batch.retire(ALIASES, fetch(batch.connection, ALIASES, ["id"], taken_up_again)["id"], "corrected")
    rows = pd.DataFrame(new_ids.items(), columns=["old_id", "person_id"])
    batch.store(ALIASES, rows.assign(kind="renumbered"))
    if not change.released:
        return change
    note = "Held rows had the new id already, and now fit. Check that they are not about someone else."
    return replace(change, notes=(*change.notes, note))


def _renumber_households(batch: OpenBatch, new_codes: dict[Home, str]) -> Change:
    if not new_codes:
        return Change(None, "they have those codes already", seen=batch.id - 1)
    in_use = stored_homes(batch.connection, texts(set(new_codes.values())))[HOME]
    taken = set(in_use.itertuples(index=False, name=None))
    for (village, old), new in new_codes.items():
        if (village, new) in taken:
            raise Refused(code="household_code_in_use", village=village, old=old, new=new)
    loader = Loader(batch)
    wanted = {(village, new) for (village, _), new in new_codes.items()}
    state = loader.state(records_of_homes(batch.connection, {*new_codes, *wanted}))
    shown = {f"{old} of village {village}": new for (village, old), new in new_codes.items()}
    batch.begin()
    rows = pd.DataFrame(
        [(*home, new) for home, new in new_codes.items()], columns=["village", "old_code", "household"]
    )
    insert(batch.connection, HOUSEHOLD_ALIASES, rows.assign(batch_id=batch.id))
    return carry_out(loader, state, RenumberHouseholds(new_codes), _summary(shown, "household", "households"))


def _summary(changes: Mapping[str, str], one: str, several: str) -> str:
    told = first_few([f"{old} is now {new}" for old, new in changes.items()], 3)
    return f"renumbered {counted(1, one) if len(changes) == 1 else f'{len(changes):,} {several}'}: {told}"
