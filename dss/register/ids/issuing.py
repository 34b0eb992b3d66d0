"""New ids: two letters, nine random digits and a check digit.

The letters make a spreadsheet keep an id as text. The digits are random and many, so that a register restored
from a backup is most unlikely to issue an id again, and a slip seldom lies beside two issued ids.
"""

import secrets
from collections.abc import Iterable

import pandas as pd
from sqlalchemy import Connection, func, select

from dss.errors import Refused, UsageError
from dss.forms import FORMS
from dss.frames import distinct, from_json, is_among, texts
from dss.methods.check_digit import check_digit
from dss.models import FACT_TABLES, Alias, HeldRow, IssuedId, Person, table_of
from dss.models.bulk import among_filled, fetch, insert
from dss.register.store.batches import OpenBatch
from dss.wording.phrases import counted

ISSUED = table_of(IssuedId)
DIGITS = 10
MOST_IDS = 1_000_000
_PREFIXES = ("DX", "KY", "TW", "HV", "NZ")


def prefix_in_use(connection: Connection) -> str | None:
    first = connection.scalar(select(func.min(ISSUED.c.person_id)))
    return first and first[:-DIGITS]


def resemble(ids: pd.Series, prefix: str) -> pd.Series:
    """Those that could be a slip for an id with this prefix, whatever its digits."""
    one, two = prefix[0], prefix[1]
    slipped = f".?{one}{two}|{one}.?{two}|{two}{one}|.?{two}|{one}.?"
    pattern = f"{prefix}.{{{DIGITS - 1},{DIGITS + 1}}}|(?:{slipped})[0-9]{{{DIGITS}}}"
    return ids[ids.str.replace("[ -]", "", regex=True).str.fullmatch(f"(?:{pattern})", case=False)]


def issue_ids(batch: OpenBatch, count: int) -> pd.DataFrame:
    if not isinstance(count, int) or not 1 <= count <= MOST_IDS:
        raise UsageError(code="ids_count", most=MOST_IDS, count=count)
    taken = _ids_in_any_role(batch.connection)
    prefix, ids = prefix_in_use(batch.connection) or _free_prefix(taken), texts([])
    while len(ids) < count:
        drawn = texts(prefix + _random_digits() for _ in range(count - len(ids)))
        ids = distinct([ids, drawn[~is_among(drawn, taken)]])
    issued = ids.sort_values(ignore_index=True).to_frame("person_id")
    batch.begin()
    insert(batch.connection, ISSUED, issued.assign(batch_id=batch.id))
    issued.attrs["batch"] = batch.close(f"{counted(count, 'id')} issued")
    # Those of a dry run were not kept, and must not be used.
    return issued[:0] if batch.asked.is_dry_run else issued


class IdsOfEntry:
    """The new ids that an entry asks for. A ticket that has had an id gets the same one again."""

    def __init__(self, batch: OpenBatch, tickets: Iterable[str]) -> None:
        self._batch, self._new = batch, dict[str, str]()
        self.by_ticket: dict[str, str] = {}
        if wanted := list(dict.fromkeys(tickets)):
            known = among_filled(batch.connection, ISSUED.c.ticket, wanted)
            rows = batch.connection.execute(select(ISSUED).where(known))
            self.by_ticket = {row.ticket: row.person_id for row in rows}
            self._draw([each for each in wanted if each not in self.by_ticket])

    def _draw(self, tickets: list[str]) -> None:
        connection = self._batch.connection
        prefix = prefix_in_use(connection)
        if not prefix:
            # The choice reads every id, and a dry run's ids are never used.
            is_dry_run = self._batch.asked.is_dry_run
            prefix = _PREFIXES[0] if is_dry_run else _free_prefix(_ids_in_any_role(connection))
        for ticket in tickets:
            while self._is_taken(drawn := prefix + _random_digits()):
                continue
            self.by_ticket[ticket] = self._new[ticket] = drawn

    def _is_taken(self, person_id: str) -> bool:
        columns = (ISSUED.c.person_id, table_of(Person).c.person_id, table_of(HeldRow).c.person_id)
        found = (self._batch.connection.scalar(select(each).where(each == person_id)) for each in columns)
        return person_id in self._new.values() or any(found)

    def keep(self) -> None:
        """Store the new ones. The batch must have begun."""
        rows = pd.DataFrame(self._new.items(), columns=["ticket", "person_id"], dtype="str")
        insert(self._batch.connection, ISSUED, rows.assign(batch_id=self._batch.id))


def _random_digits() -> str:
    # Never a leading zero, which people leave out.
    least = 10 ** (DIGITS - 2)
    digits = str(least + secrets.randbelow(9 * least))
    return digits + check_digit(digits)


def _free_prefix(taken: pd.Series) -> str:
    """One that is unlike the site's own ids, so that those are never taken for slips."""
    for prefix in _PREFIXES:
        if resemble(taken, prefix).empty:
            return prefix
    raise Refused(code="no_free_prefix")


def _ids_in_any_role(connection: Connection) -> pd.Series:
    """Those on retired rows too, since an undo can bring them back."""
    held = from_json(fetch(connection, table_of(HeldRow), ["cells"])["cells"])
    columns = [fetch(connection, ISSUED, ["person_id"])["person_id"]]
    columns += [ids for _, ids in fetch(connection, table_of(Alias), ["old_id", "person_id"]).items()]
    for name, table in FACT_TABLES.items():
        for column in FORMS[name].of_kind("id"):
            columns.append(fetch(connection, table, [column], table.c[column].is_not(None))[column])
            columns += [held[column]] if column in held else []
    return distinct(columns)
