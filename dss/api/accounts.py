"""A Register's accounts, with which people log in to the screens."""

from __future__ import annotations

from typing import TYPE_CHECKING

from dss.api.base import Opened
from dss.errors import Refused, UsageError
from dss.roles import Account

if TYPE_CHECKING:
    import pandas as pd


class Accounts(Opened):
    def users(self) -> pd.DataFrame:
        """Each account's name, role and state, and who last changed it."""
        from dss.register.accounts import users

        with self._database.reading() as connection:
            return users.listing(connection)

    def add_user(self, name: str, role: str) -> str:
        """Make an account. Returns its first password, which its user must change."""
        from dss.register.accounts import passwords, users

        password = passwords.first_password()
        password_hash = passwords.hashed(password)
        with self._database.writing() as connection:
            users.add(connection, name, role, password_hash, self.actor)
        return password

    def reset_user(self, name: str) -> str:
        """End a user's logins, and return a new first password. A disabled account can be used again."""
        from dss.register.accounts import passwords

        password = passwords.first_password()
        self._change_user(name, password_hash=passwords.hashed(password), state="new")
        return password

    def disable_user(self, name: str) -> None:
        """End a user's logins, and refuse any more."""
        self._change_user(name, state="disabled")

    def set_role(self, name: str, role: str) -> None:
        """Give a user another role, from their next page on."""
        self._change_user(name, role=role)

    def account(self, name: str) -> Account | None:
        """The account of this name, whatever its letter case."""
        from dss.register.accounts import users

        with self._database.reading() as connection:
            return users.account(connection, name)

    def log_in(self, name: str, password: str) -> Account | None:
        """The account, if this is its password and it is not disabled. The caller must limit the tries."""
        from dss.register.accounts import users

        with self._database.reading() as connection:
            return users.verified(connection, name, password)

    def change_password(self, name: str, current: str, new: str) -> None:
        """Give a user the password that they have chosen, which ends their logins."""
        from dss.register.accounts import passwords, users
        from dss.register.store.settings import read_settings

        with self._database.reading() as connection:
            known, site = users.verified(connection, name, current), read_settings(connection)["site"]
        if not known:
            raise Refused(code="wrong_password")
        if new == current:
            raise UsageError(code="same_password")
        passwords.require_strong(new, [name, *name.split(), *site.split(), known.role])
        password_hash = passwords.hashed(new)
        with self._database.writing() as connection:
            # A manager may have disabled or reset the account meanwhile.
            if users.account(connection, name) != known:
                raise Refused(code="wrong_password")
            users.change(connection, name, known.name, password_hash=password_hash, state="active")

    def _change_user(self, name: str, **values: str) -> None:
        from dss.register.accounts import users

        with self._database.writing() as connection:
            users.change(connection, name, self.actor, **values)
