"""Keeping names out of exports, and replacing whatever else tells who someone is."""

import hashlib
from collections.abc import Callable

import pandas as pd
from sqlalchemy import select

from dss.errors import UsageError
from dss.formats.site_lists import is_column_of
from dss.forms import FORMS, REVEALING, WORKER, Form, Reveals
from dss.frames import by_value
from dss.lives.form_rows import spelling_key, village_key
from dss.models import Secret
from dss.reports.counting.facts.causes import interva_name
from dss.reports.counting.facts.characteristics import OF_MOTHER, dimensions_of
from dss.reports.counting.facts.free_text import LEAST_DAYS, free_text_of
from dss.reports.counting.snapshot import Snapshot
from dss.wording.phrases import counted


def refuse_names_with_pseudonyms(names: bool, pseudonymise: bool) -> None:
    if names and pseudonymise:
        raise UsageError("--names would undo --pseudonymise. Give one or the other.")


class Privacy:
    """Pseudonyms are keyed by the register's own secret: alike in all its exports, and not to be guessed from
    an id.
    """

    def __init__(self, snapshot: Snapshot, names: bool, pseudonymise: bool) -> None:
        self.names, self.pseudonymise = names, pseudonymise
        self._key = (
            bytes.fromhex(snapshot.connection.scalars(select(Secret.value)).one()) if pseudonymise else b""
        )
        self._free_text, self._characteristics = free_text_of(snapshot), dimensions_of(snapshot)
        self._replaced_texts: set[str] = set()

    def ids(self, values: pd.Series, kind: str = "P") -> pd.Series:
        return by_value(values, lambda value: self._pseudonym(kind, value)) if self.pseudonymise else values

    def hidden(self, values: pd.Series, kind: Reveals | None) -> pd.Series:
        """A column's pseudonyms, by what it reveals. With no kind, it is a characteristic."""
        return by_value(values, self._hiding(kind))

    def applied(self, rows: pd.DataFrame, form: Form | None = None) -> pd.DataFrame:
        """Treat each column by what it reveals: as this form declares it, or else as any form does."""
        reveals = {field.name: field.reveals for field in form.fields} if form else REVEALING
        if not self.names:
            bare = {name: name.removeprefix(OF_MOTHER) for name in rows}
            rows = rows.drop(columns=[name for name in rows if reveals.get(bare[name]) == "identity"])
        if not self.pseudonymise:
            return rows
        own = [] if form else [name for name in self._characteristics if name in rows]
        declared = {name: kind for name in rows if name not in own and (kind := reveals.get(name))}
        hidden = {name: self.hidden(rows[name], kind) for name, kind in declared.items()}
        return rows.assign(**hidden | dict(self.applied_to_own(rows[own]).items()))

    def applied_to_own(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Treat the site's own columns that tables read: its characteristics, and InterVA's."""
        if not self.pseudonymise:
            return rows
        return rows.assign(**{header: self.hidden(rows[header], revealed_by(header)) for header in rows})

    def notes(self) -> list[str]:
        if not self._replaced_texts:
            return []
        return [
            f"Pseudonyms that begin with T replace {counted(len(self._replaced_texts), 'typed text')} that "
            f"may name someone. A cause, reason, method or place stays if it is on a list, or is on forms of "
            f"{LEAST_DAYS} different days and has no name from the register."
        ]

    def _hiding(self, kind: Reveals | None) -> Callable[[str], str]:
        match kind:
            case "person":
                return lambda value: self._pseudonym("P", value)
            case "household":
                # The tables have a row for those whose compound is unknown.
                return lambda code: code if code == "unknown" else self._pseudonym("H", code)
            case "worker":
                # As in the tables, case and spacing make no other worker.
                return lambda name: name if name == "unknown" else self._pseudonym("W", village_key(name))
            case "free_text" | "identity":
                return lambda text: text if self._free_text.is_category(text) else self._for_text(text)
            case None:
                # The site has said that these are categories.
                return lambda text: self._for_text(text) if self._free_text.has_name(text) else text

    def _for_text(self, text: str) -> str:
        """A cause keeps its code, and with it its group."""
        self._replaced_texts.add(spelling_key(text))
        return f"{self._free_text.code_of(text).strip()} {self._pseudonym('T', spelling_key(text))}".strip()

    def _pseudonym(self, kind: str, value: str) -> str:
        return kind + hashlib.blake2b(f"{kind} {value}".encode(), key=self._key, digest_size=8).hexdigest()


def revealed_by(header: str) -> Reveals | None:
    """A site's own column reveals what a form's column of that name does."""
    header = header.removeprefix(OF_MOTHER)
    if any(is_column_of(name, header) for name in WORKER.synonyms):
        return "worker"
    if interva_name(header) in ("cause2", "cause3"):
        return FORMS["autopsies"]["cause1"].reveals
    return next((kind for name, kind in REVEALING.items() if is_column_of(name, header)), None)
