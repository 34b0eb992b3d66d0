"""A past state is today's with the later changes taken back. The oracle is the register as it really was."""

import shutil

import pandas as pd
import pytest

import dss
from dss.reports.counting.snapshot import Snapshot

COLUMNS = {
    "people": "person_id sex birth_date birth_precision mother_id father_id name",
    "residencies": "person_id number sex village household start_date start_event end_date end_event",
    "statuses": "person_id start_date status linked_spouses",
}


def state(register, batch=None):
    with register._database.reading() as connection:
        snapshot = Snapshot(connection, batch)
        return [snapshot.villages, *(snapshot.derived(name, *each.split()) for name, each in COLUMNS.items())]


@pytest.mark.slow
def test_every_earlier_state_comes_back_row_for_row(site, simulated_forms):
    early, late = site.folder / "early", site.folder / "late"
    shutil.copytree(simulated_forms, early)
    late.mkdir()
    for name in ("deaths", "migrations", "marriages", "births"):
        rows = pd.read_csv(early / f"{name}.csv", dtype=str)
        rows.drop(rows.index[::17]).to_csv(early / f"{name}.csv", index=False)
        rows[::17].to_csv(late / f"{name}.csv", index=False)
    register, was = site.register, {}

    def remember():
        was[register.status()["latest_batch"]] = state(register)

    register.import_files(early)
    remember()
    arrived = register.import_files(late).batch
    remember()
    village = was[arrived][0].iloc[0]
    site.load(villages=f"village,name,area\nNEW,Char,{village['area']}")
    site.load(census="2024-01-01,A0,NEW,female,1990-01-01\n2024-01-01,A1,NEW,female,1990-01-01")
    remember()
    register.merge("A0", "A1", reason="one woman")
    register.correct("person", "A0", {"birth_date": "1991-01-01"}, reason="card")
    remember()
    register.undo(arrived)
    remember()
    for setting in (None, "90"):
        register.change_settings({"shortest_absence": setting})
        for batch, then in was.items():
            for found, right in zip(state(dss.open(register.name), batch), then, strict=True):
                pd.testing.assert_frame_equal(found, right, check_dtype=False)
