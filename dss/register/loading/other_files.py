"""What other files and entries say of records that a change may take away. What they state must stay."""

from collections.abc import Collection
from dataclasses import replace

from sqlalchemy import Connection

from dss.forms import FORMS
from dss.frames import texts
from dss.lives.judging.repeats import Facts
from dss.lives.judging.rows import Row
from dss.lives.judging.state import State
from dss.register.store.aliases import Aliases
from dss.register.store.file_rows import FileRows, sources


def stated_elsewhere(
    connection: Connection, aliases: Aliases, at_stake: list[Row], own: Collection[int | None] = ()
) -> list[Row]:
    """The rows of the same facts, in each file's latest edition. The files `own` are left out."""
    if not at_stake:
        return []
    known, found = sources(connection), []
    is_ours = known["first_edition"].isin(known["first_edition"][known.index.isin(list(own))])
    others = known[~known["is_undone"] & ~is_ours].drop_duplicates("first_edition", keep="last")
    kept_ids = State(merged=aliases.merged, old_codes=aliases.old_codes).under_kept_ids
    facts = Facts(map(kept_ids, at_stake))
    people = aliases.ever_linked(texts({subject for row in at_stake for subject in row.subjects}))
    people = aliases.linked_codes(people)
    for name in sorted({row.form for row in at_stake}):
        latest = others.index[others["form"] == name].tolist()
        files = FileRows(connection, name, latest, None if FORMS[name].is_list else people)
        for places in files.in_turn(latest if len(files.distinct) else ()):
            found += [
                replace(row, answers=None)
                for row in files.rows(places)
                if facts.like(kept_ids(row)) and not row.is_faulty and row.review != "rejected"
            ]
    return found
