"""Joining two ids of one person."""

from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import or_, select

from dss.errors import DssError, Refused, UsageError
from dss.forms import FORMS, PRECISIONS
from dss.lives.records import Records
from dss.methods.days import YEAR
from dss.models import FACT_TABLES, Person, table_of
from dss.models.bulk import fetch
from dss.register.correcting.changes import Change, carry_out
from dss.register.correcting.corrections import rows_naming
from dss.register.store.aliases import ALIASES
from dss.register.store.batches import OpenBatch
from dss.register.store.loading import current


def merge(batch: OpenBatch, kept_id: str, duplicate_id: str) -> Change:
    """Every record of the duplicate becomes the kept person's. The surer birth date stands."""
    if kept_id == duplicate_id:
        raise UsageError("Give two different ids: the one to keep, then the duplicate.")
    kept, duplicate = _person(batch, kept_id), _person(batch, duplicate_id)
    _require_alike(kept, duplicate, float(batch.settings["age_tolerance"]))

    def doubt(person: Any) -> tuple[bool, int]:
        born_here = len(rows_naming(batch.connection, "births", "child_id", person.person_id))
        return not born_here, PRECISIONS.index(person.birth_precision)

    vaguer = duplicate_id if doubt(kept) <= doubt(duplicate) else kept_id
    new: Records = {}
    leaving: Records = {}
    for name, table in FACT_TABLES.items():
        tests = [table.c[column] == duplicate_id for column in FORMS[name].of_kind("id")]
        describes = "birth_date" in FORMS[name]
        if describes and kept.birth_date != duplicate.birth_date:
            tests.append(table.c.person_id == vaguer)
        if not tests or (old := fetch(batch.connection, table, None, or_(*tests), current(table))).empty:
            continue
        rows = old.assign(restores_id=np.nan)
        if describes and kept.birth_date != duplicate.birth_date:
            rows.loc[rows["person_id"] == vaguer, ["birth_date", "birth_precision", "age"]] = np.nan
        if name == "census":
            # Counted twice in one census: the kept id's row says where the person lived.
            counted = rows_naming(batch.connection, name, "person_id", kept_id)["census_date"]
            twice = (rows["person_id"] == duplicate_id) & rows["census_date"].isin(counted)
            if vaguer == kept_id and twice.any():
                surer, own = rows[twice].iloc[0], rows["person_id"] == kept_id
                own &= rows["census_date"] == surer["census_date"]
                for column in ("birth_date", "birth_precision", "age"):
                    rows.loc[own, column] = surer[column]
            rows = rows[~twice]
        new[name], leaving[name] = rows, old
    # With the alias stored, the rows are redirected as any later form will be.
    batch.store(ALIASES, pd.DataFrame({"old_id": [duplicate_id], "person_id": [kept_id]}))
    return carry_out(batch, new, leaving, "merged", f"merged {duplicate_id} into {kept_id}")


def _person(batch: OpenBatch, person_id: str) -> Any:
    people = table_of(Person)
    found = batch.connection.execute(
        select(people).where(people.c.person_id == person_id, current(people))
    ).first()
    if found is None:
        raise DssError(f"{person_id} is not in the register. Check the id, zeros included.")
    return found


def _require_alike(kept: Any, duplicate: Any, tolerance: float) -> None:
    opposite = {kept.sex, duplicate.sex} == {"male", "female"}
    if opposite or abs((kept.birth_date - duplicate.birth_date).days) > (tolerance + 1) * YEAR:
        both = " but ".join(
            f"{each.person_id} is {each.sex}, born {each.birth_date}," for each in (kept, duplicate)
        )
        raise Refused(
            f"Nothing was changed: {both} so they look like two people. If one is wrong, first use: dss "
            "correct person ID"
        )
