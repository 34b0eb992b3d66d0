"""From a real id to its pseudonym, and back."""

from collections.abc import Sequence

import pandas as pd

from dss.errors import NotFound
from dss.exports.privacy import Privacy
from dss.register.store.aliases import Aliases
from dss.reports.counting.facts.compounds import compounds
from dss.reports.counting.snapshot import Snapshot
from dss.wording.phrases import first_few


def look_up(snapshot: Snapshot, wanted: Sequence[str]) -> pd.DataFrame:
    """What was `given`, its `kind`, the real `id` and the `pseudonym`; and `now`, if the id was given up."""
    known = _known(snapshot)
    privacy = Privacy(snapshot, names=False, pseudonymise=True)
    is_person = known["kind"] == "person"
    people, homes = privacy.ids(known["id"][is_person]), privacy.ids(known["id"][~is_person], "H")
    known.insert(2, "pseudonym", pd.concat([people, homes]))
    given = pd.DataFrame({"given": wanted}, dtype="str").drop_duplicates()
    matches = pd.concat([known.assign(given=known[each]) for each in ("id", "pseudonym")])
    found = given.merge(matches[matches["given"].isin(wanted)], how="left")
    if strangers := found["given"][found["id"].isna()].tolist():
        raise NotFound(
            f"No id, code or pseudonym of this register is {first_few(strangers)}. Check the spelling, and "
            "that the export came from this register."
        )
    return found


def _known(snapshot: Snapshot) -> pd.DataFrame:
    """Every `kind` and `id` that an export can have, or could before a merge or a renumbering."""
    aliases = Aliases(snapshot.connection)
    people = snapshot.derived("people", "person_id", "mother_id", "father_id")
    old_codes = [(old, now) for (_, old), now in aliases.old_codes.items()]
    parts = [
        pd.DataFrame({"kind": "person", "id": aliases.old_ids, "now": aliases.kept(aliases.old_ids)}),
        pd.DataFrame({"kind": "person", "id": pd.concat([people[name] for name in people])}),
        pd.DataFrame({"kind": "household", "id": snapshot.residencies.column("household")}),
        pd.DataFrame(sorted(old_codes), columns=["id", "now"]).assign(kind="household"),
        pd.DataFrame({"kind": "compound", "id": compounds(snapshot)["compound"]}),
    ]
    known = pd.concat(parts, ignore_index=True).astype("str")
    return known.dropna(subset="id").drop_duplicates(ignore_index=True)
