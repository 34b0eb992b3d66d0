"""Adding, finding and changing accounts."""

import hashlib
from typing import Any

import pandas as pd
from sqlalchemy import Connection, insert, select, update

from dss.errors import NotFound, Refused, UsageError, unknown_choice
from dss.models import table_of
from dss.models.accounts import AccountRow
from dss.register.accounts import passwords
from dss.register.store.clock import utc_now
from dss.register.store.staleness import local_time
from dss.roles import ROLES, Account
from dss.text import one_line

ACCOUNTS = table_of(AccountRow)
LONGEST_NAME = 60


def add(connection: Connection, name: str, role: str, password_hash: str, by: str) -> None:
    name = one_line(name)
    if not 0 < len(name) <= LONGEST_NAME:
        raise UsageError(code="user_name", longest=LONGEST_NAME)
    _require_role(role)
    if earlier := _row(connection, name):
        raise Refused(code="user_exists", name=earlier.name)
    own = {"key": name.casefold(), "name": name, "role": role, "password_hash": password_hash}
    connection.execute(insert(ACCOUNTS).values(**own, state="new", **_changed(by)))


def change(connection: Connection, name: str, by: str, **values: str) -> None:
    if "role" in values:
        _require_role(values["role"])
    row = _row(connection, name)
    if not row:
        raise NotFound(code="no_such_user", name=name)
    connection.execute(update(ACCOUNTS).where(ACCOUNTS.c.key == row.key).values(**values, **_changed(by)))


def account(connection: Connection, name: str) -> Account | None:
    row = _row(connection, name)
    return row and _as_account(row)


def verified(connection: Connection, name: str, password: str) -> Account | None:
    """The account, if this is its password and it is not disabled."""
    row = _row(connection, name)
    is_right = passwords.matches(password, row and row.password_hash)
    return _as_account(row) if is_right and row.state != "disabled" else None


def listing(connection: Connection) -> pd.DataFrame:
    shown = ACCOUNTS.c["name", "role", "state", "changed_at", "changed_by"]
    rows = connection.execute(select(*shown)).all()
    users = pd.DataFrame(
        sorted(rows, key=lambda row: row.name.casefold()), columns=shown.keys(), dtype=object
    )
    return users.assign(changed_at=users["changed_at"].map(local_time)).astype("str")


def _row(connection: Connection, name: str) -> Any:
    return connection.execute(select(ACCOUNTS).where(ACCOUNTS.c.key == one_line(name).casefold())).first()


def _as_account(row: Any) -> Account:
    stamp = hashlib.sha256(f"{row.password_hash} {row.state}".encode()).hexdigest()
    return Account(row.name, row.role, row.state, stamp)


def _require_role(role: str) -> None:
    if role not in ROLES:
        raise unknown_choice("role", role, ROLES)


def _changed(by: str) -> dict[str, Any]:
    return {"changed_at": utc_now(), "changed_by": by}
