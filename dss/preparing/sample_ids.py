"""Which people and households of the register a sample's file means."""

from collections import defaultdict
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from dss.errors import DssError
from dss.exports.privacy import Privacy
from dss.formats.sample_files import SampleFile
from dss.frames import texts
from dss.methods.days import Array
from dss.register.store.aliases import Aliases
from dss.reports.counting.snapshot import Snapshot

_PSEUDONYM = "[PH][0-9a-f]{16}"
_UNKNOWN = (
    "is not in this register. Check that the sample was drawn from it, and that no spreadsheet has turned "
    "the cell into a date or a rounded number. If its record has been voided since, remove the row."
)


class SampleIds:
    """Follows renumberings and merges, pseudonyms, and codes that a spreadsheet took the zeros off."""

    def __init__(self, snapshot: Snapshot, file: SampleFile) -> None:
        self._snapshot, self._file = snapshot, file
        self._aliases = Aliases(snapshot.connection)

    def people(self) -> tuple[Array, Array]:
        """Each row's person, by number, and whether the file has an id that they have given up."""
        homes = self._snapshot.residencies
        read = self._reader("person_id", "P", [*homes.ids, *self._aliases.merged])
        ids = texts(self._only(row, "id", typed, read(typed)) for row, typed in self._cells("person_id"))
        kept = self._aliases.kept(ids)
        person = homes.of(kept)
        if (person < 0).any():
            row = self._file.rows.index[person < 0][0]
            self._only(row, "id", self._file.rows["person_id"][row], [])
        return person, (kept != ids).to_numpy()

    def households(self, must_be_known: bool) -> tuple[Array, Array]:
        """The same for each row's household. One that is unknown, and need not be known, is -1."""
        snapshot, households = self._snapshot, self._snapshot.households
        villages = snapshot.villages["village"]
        now = pd.Series(
            range(len(households)), [villages.take(households.village), households.code]
        ).to_dict()
        old = {
            (village, code): now[village, new]
            for (village, code), new in self._aliases.old_codes.items()
            if (village, new) in now
        }
        known = old | now
        read_village = self._reader("village", None, villages)
        read_code = self._reader("household", "H", {code for _, code in known})
        found = []
        for (row, village), (_, code) in zip(self._cells("village"), self._cells("household"), strict=True):
            meant = [
                (its, own) for its in read_village(village) for own in read_code(code) if (its, own) in known
            ]
            if must_be_known:
                self._only(row, "household", f"{village} {code}", [" ".join(each) for each in meant])
            found.append((known[meant[0]], meant[0] not in now) if len(meant) == 1 else (-1, False))
        home, is_renumbered = np.array(found).T
        return home, is_renumbered.astype(bool)

    def _cells(self, column: str) -> Iterable[tuple[int, str]]:
        return self._file.rows[column].fillna("").items()

    def _reader(self, column: str, kind: str | None, codes: Iterable[str]) -> Callable[[str], list[str]]:
        """Give a function from a cell of the column to the codes that it may mean."""
        cells, real = self._file.rows[column].dropna(), texts(codes)
        meanings: dict[str, list[str]] = defaultdict(list)
        for code in real:
            meanings[code].append(code)
        if kind and cells.str.fullmatch(_PSEUDONYM).any():
            pseudonyms = Privacy(self._snapshot, False, True).ids(real, kind)
            for pseudonym, code in zip(pseudonyms, real, strict=True):
                meanings[pseudonym].append(code)
        # If any cell still has a leading zero, no spreadsheet has taken them off.
        if not cells.str.fullmatch("0[0-9]+").any():
            for code in real[real.str.fullmatch("0[0-9]+")]:
                meanings[code.lstrip("0") or "0"].append(code)
        return lambda typed: meanings.get(typed, [])

    def _only(self, row: int, noun: str, typed: str, meant: list[str]) -> str:
        where = f"{self._file.name}, row {row}: the {noun} {typed}"
        if not meant:
            raise DssError(f"{where} {_UNKNOWN}")
        if len(meant) > 1:
            raise DssError(
                f"{where} may be {' or '.join(sorted(meant))}, since a spreadsheet takes off leading zeros. "
                "Draw the same sample again with --pseudonymise, and give that file as it is."
            )
        return meant[0]
