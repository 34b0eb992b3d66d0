"""What a screen asks of a Register. Each answer is quick, however large the site."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import date
from typing import TYPE_CHECKING

from dss.api.base import texts_of
from dss.api.reviewing import Reviewing
from dss.text import as_code

if TYPE_CHECKING:
    import pandas as pd

    from dss.problems import FactKey
    from dss.register.correcting.choosing import Record
    from dss.review.cautions import Caution
    from dss.review.life import Life, Someone
    from dss.review.overview import Choices, Waiting


class Looking(Reviewing):
    def last_batch(self) -> int:
        """The number of the latest change. Give it as `if_unchanged_since`."""
        from dss.models.bulk import next_id
        from dss.register.store.batches import BATCHES

        with self._database.reading() as connection:
            return next_id(connection, BATCHES) - 1

    def life(self, person_id: str) -> Life:
        """A person, with their family, their homes and every version of every form about them."""
        from dss.review.life import life

        with self._database.reading() as connection:
            return life(connection, as_code(person_id))

    def people(self, ids: Iterable[str], on: date | None = None) -> dict[str, Someone]:
        """Who these people are, by id, with their ages `on` a day. An id that is nobody's is left out."""
        from dss.review.life import people_by_id

        with self._database.reading() as connection:
            return people_by_id(connection, set(map(as_code, ids)), on)

    def lookalikes(self, on: str | date, values: Mapping[str, object]) -> pd.DataFrame:
        """The few people whom a newcomer of that day may be, with the columns of `find`."""
        from dss.review.lookalikes import lookalikes

        with self._database.reading() as connection:
            return lookalikes(connection, self._directory, str(on), texts_of(values))

    def cautions(self, forms: Iterable[tuple[str, Mapping[str, object]]]) -> list[Caution]:
        """What is unlikely in an entry, though it breaks no rule."""
        from dss.review.cautions import cautions

        # A NewId's text is nobody's id, and is the same wherever it stands.
        typed = [
            (form, texts_of({name: each for name, each in values.items() if each})) for form, values in forms
        ]
        with self._batch("enter", None, True, None, only_reads=True) as batch:
            return cautions(batch.connection, batch.date_order(), typed)

    def latest_version(self, form: str, number: int) -> Record:
        """The record of this number, or the one that corrections have put in its place."""
        from dss.register.correcting.choosing import Choice, as_shown, find, latest_version
        from dss.register.store.naming import form_called

        with self._database.reading() as connection:
            number = latest_version(connection, form_called(form), number)
            return as_shown(connection, find(connection, Choice(form, record=number)))

    def waiting(self) -> Waiting:
        """The held rows by rule, the files whose layout nobody has confirmed, and the last backup."""
        from dss.review.overview import waiting

        with self._database.reading() as connection:
            return waiting(connection)

    def choices(self) -> Choices:
        """The site's villages, areas, rounds, and the causes, reasons and methods that it uses."""
        from dss.review.overview import choices

        with self._database.reading() as connection:
            return choices(connection)

    def homes_like(self, code: str, *, exactly: bool = False) -> list[tuple[str, str]]:
        """The village and code of each household with this code; or else with one much like it."""
        from dss.review.overview import homes_like

        with self._database.reading() as connection:
            return homes_like(connection, as_code(code), exactly)

    def next_home(self, village: str, code: str) -> str | None:
        """The code of the village's next household that anyone lives in."""
        from dss.review.overview import next_home

        with self._database.reading() as connection:
            return next_home(connection, as_code(village), as_code(code))

    def changed_by(self, batch: int, most: int = 50) -> list[tuple[str, FactKey]]:
        """What a batch stored, retired, held and closed: at most so many rows of each form."""
        from dss.review.overview import changed_by

        with self._database.reading() as connection:
            return list(changed_by(connection, batch, most))

    def last_import_of(self, file: str) -> tuple[int, list[str]] | None:
        """The last standing batch that imported a file of this name, and the forms that it read there."""
        from dss.review.overview import last_import_of

        with self._database.reading() as connection:
            return last_import_of(connection, file)

    def makers(self) -> list[str]:
        """Everyone who has made a batch."""
        from dss.review.overview import makers

        with self._database.reading() as connection:
            return makers(connection)

    def read_day(self, typed: str) -> date:
        """A date that was typed in the site's order."""
        from dss.formats.typed_values import read_day

        with self._batch("enter", None, True, None, only_reads=True) as batch:
            return read_day(typed, batch.date_order())
