"""Keeping names out of exports, and replacing ids."""

import hashlib

import pandas as pd
from sqlalchemy import select

from dss.frames import by_value
from dss.models import Secret
from dss.reports.counting.snapshot import Snapshot


class Privacy:
    """Pseudonyms are keyed by the register's own secret: alike in all its exports, and not to be guessed from
    an id.
    """

    def __init__(self, snapshot: Snapshot, names: bool, pseudonymise: bool) -> None:
        self.names, self.pseudonymise = names, pseudonymise
        self._key = (
            bytes.fromhex(snapshot.connection.scalars(select(Secret.value)).one()) if pseudonymise else b""
        )

    def ids(self, values: pd.Series, kind: str = "P") -> pd.Series:
        def pseudonym(value: str) -> str:
            return (
                kind + hashlib.blake2b(f"{kind} {value}".encode(), key=self._key, digest_size=8).hexdigest()
            )

        return by_value(values, pseudonym) if self.pseudonymise else values

    def applied(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Household codes are replaced too, since many sites build a person's id from one."""
        hidden = {
            name: self.ids(rows[name], "H" if name == "household" else "P")
            for name in rows
            if name.endswith("_id") or name == "household"
        }
        # A house's position says who lives there as surely as a name does.
        telling = [] if self.names else ["name", "latitude", "longitude"]
        return rows.assign(**hidden).drop(columns=telling, errors="ignore")
