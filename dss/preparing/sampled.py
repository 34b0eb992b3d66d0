"""A sample as it stands today: whom its round is to visit, and what has become of the others."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from dss.formats.sample_files import SampleFile, read_sample
from dss.lives.households import HOME, Home
from dss.methods.days import NEVER, Array, day_of
from dss.preparing.sample_ids import SampleIds
from dss.register.store.consent import erased_people, withdrawn_people
from dss.reports.counting.facts.household_moves import where_now
from dss.reports.counting.snapshot import Snapshot
from dss.wording.phrases import first_few

LISTED = {
    "listed": "",
    "renumbered": "Listed under a new id or code",
    "moved": "Moved within the site, and listed at the new home",
}
NOT_LISTED = {
    "repeated": "The same as an earlier row",
    "died": "Died, and not listed",
    "left": "Left the site or its follow-up, and not listed",
    "empty": "Nobody lives there now, so not listed",
    "withdrawn": "Withdrew consent or was erased, and not listed",
    "village_closed": "In a village whose surveillance has ended, and not listed",
    "elsewhere": "Outside the villages that you chose, and not listed",
}
"""What may have become of a unit, and the words for it."""
_MOST_ROWS_NAMED = 12


@dataclass(frozen=True)
class Sampled:
    name: str
    unit: str
    units: pd.DataFrame
    """For each `row` of the file: its `status`, and today's village, household and, for people, person_id."""

    @property
    def listed(self) -> pd.DataFrame:
        return self.units[self.units["status"].isin(LISTED)]

    @property
    def homes(self) -> set[Home]:
        """The households to visit."""
        return set(self.listed[HOME].dropna().itertuples(index=False, name=None))

    def within(self, villages: pd.Series) -> "Sampled":
        """The same, for a roster of only these villages."""
        status = self.units["status"]
        status = status.mask(status.isin(LISTED) & ~self.units["village"].isin(villages), "elsewhere")
        return Sampled(self.name, self.unit, self.units.assign(status=status))

    def notes(self) -> list[str]:
        unit = (
            self.unit if len(self.units) > 1 else {"people": "person", "households": "household"}[self.unit]
        )
        notes = [f"{self.name} has {len(self.units):,} sampled {unit}. Listed: {len(self.listed):,}."]
        for status, words in (LISTED | NOT_LISTED).items():
            rows = self.units["row"][self.units["status"] == status].astype("str").tolist()
            if words and rows:
                which = f"{'row' if len(rows) == 1 else 'rows'} {first_few(rows, _MOST_ROWS_NAMED)}"
                notes.append(f"{words}: {len(rows):,} ({which}).")
        return notes


def sample_today(snapshot: Snapshot, path: Path) -> Sampled:
    """Read a sample's file, and find each of its units in the register as it stands."""
    file, homes, connection = read_sample(path), snapshot.residencies, snapshot.connection
    private = pd.concat([withdrawn_people(connection), erased_people(connection)])
    is_private = np.isin(homes.person, homes.of(private))
    find = _people if file.unit == "people" else _households
    stay, unit, findings = find(snapshot, file, is_private)
    is_closed = snapshot.coverage.end[homes.village[stay]] <= day_of(snapshot.batch.made_on)
    findings |= {"repeated": pd.Series(unit).duplicated().to_numpy(), "village_closed": is_closed}
    # The first that is true of a unit is its status.
    order = ["withdrawn", "repeated", "died", "left", "empty", "village_closed", "moved", "renumbered"]
    order = [status for status in order if status in findings]
    status = np.select([findings[each] for each in order], order, "listed")
    columns = ["village", "household", *(["person_id"] if file.unit == "people" else [])]
    today = pd.DataFrame({name: homes.column(name).array.take(stay) for name in columns})
    today = today.mask(pd.Series(status == "withdrawn"), axis=0)
    units = pd.DataFrame({"row": file.rows.index, "status": pd.array(status, "str"), **today})
    return Sampled(file.name, file.unit, units)


def _people(snapshot: Snapshot, file: SampleFile, is_private: Array) -> tuple[Array, Array, dict[str, Array]]:
    """For each row: the person's last residency, their number, and which statuses are true of them."""
    homes, ids = snapshot.residencies, SampleIds(snapshot, file)
    person, is_renumbered = ids.people()
    was_in, _ = ids.households(must_be_known=False)
    stay = homes.last[person]
    findings = {
        "withdrawn": is_private[stay],
        "died": np.isin(person, homes.of(snapshot.facts("deaths", "person_id")["person_id"])),
        "left": homes.end[stay] != NEVER,
        "moved": (was_in >= 0) & (was_in != snapshot.households.of_residency[stay]),
        "renumbered": is_renumbered,
    }
    return stay, person, findings


def _households(
    snapshot: Snapshot, file: SampleFile, is_private: Array
) -> tuple[Array, Array, dict[str, Array]]:
    """The same for households. The residency is one of those that ended last there, or have not ended."""
    homes, of_residency = snapshot.residencies, snapshot.households.of_residency
    named, is_renumbered = SampleIds(snapshot, file).households(must_be_known=True)
    stays = pd.DataFrame({"home": of_residency, "end": homes.end, "is_private": is_private}).query(
        "home >= 0"
    )
    latest = stays[stays["end"] == stays.groupby("home")["end"].transform("max")]
    home = where_now(snapshot, named)
    last_members = latest.reset_index(names="stay").groupby("home")
    stay = last_members["stay"].first().to_numpy()[home]
    findings = {
        "withdrawn": last_members["is_private"].all().to_numpy()[home],
        "empty": homes.end[stay] != NEVER,
        "moved": home != named,
        "renumbered": is_renumbered,
    }
    return stay, home, findings
