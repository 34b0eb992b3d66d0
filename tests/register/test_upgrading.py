"""A register that release 1.0 wrote, with held, voided, merged, answered and undone rows and submissions.

formats/0001-worked has the register, the invented files that it imported, and what 1.0 itself answered.
Never change them: they stand for the registers that sites already have.
"""

import json
import shutil

import pytest

from dss import Refused
from tests.support import FAMILY, ROOT, Site, fates, values

WORKED = ROOT / "tests" / "formats" / "0001-worked"
ANSWERS = json.loads((WORKED / "answers.json").read_text("utf-8"))


@pytest.fixture(scope="module")
def upgraded_once(tmp_path_factory):
    folder = tmp_path_factory.mktemp("upgraded")
    site = Site(shutil.copy(WORKED / "dss.db", folder), folder)
    assert site.run("upgrade").status == 0
    return site.database


@pytest.fixture
def upgraded(upgraded_once, tmp_path):
    return Site(shutil.copy(upgraded_once, tmp_path), tmp_path)


def rows(frame):
    """Without the times, which are shown in the reader's zone, and the columns that views have gained."""
    if "area" in frame:
        frame = frame.drop(
            columns=["start_date", "end_date", "worker", "latitude", "longitude"], errors="ignore"
        )
    if "withdrew_on" in frame:
        frame = frame.drop(columns=["other_id", "withdrew_on"])
    gained = ["date_precision", "relation", "withdrew_consent", "restored_date"]
    frame = frame.drop(columns=["made_at", "retired_at", *gained], errors="ignore")
    return json.loads(frame.to_json(orient="values", date_format="iso"))


def test_it_has_the_same_figures_history_and_query_ids(upgraded):
    register = upgraded.register
    assert {
        "views": {
            view: sorted(rows(register.sql(f"SELECT * FROM {view}")), key=repr) for view in ANSWERS["views"]
        },
        "held": rows(register.held().loc[:, :"query_id"]),
        "batches": rows(register.batches()),
        "history": {
            person: sorted(rows(register.history(person)), key=repr) for person in ANSWERS["history"]
        },
        "balance": {
            batch: rows(register.table("balance", by="sex,year", as_known_at=batch))
            for batch in ANSWERS["balance"]
        },
    } == ANSWERS
    assert register.check().query("check == 'integrity'").empty


def test_its_files_again_store_nothing_and_hold_nothing_twice(upgraded):
    before = upgraded.contents(), values(upgraded.register.held())
    for files in (*sorted((WORKED / "files").iterdir()), WORKED / "files"):
        summary = upgraded.register.import_files(files)
        assert (summary.stored, summary.released, summary.withdrawn, summary.dropped) == (0, 0, 0, []), files
        assert (upgraded.contents(), values(upgraded.register.held())) == before, files


def test_it_upgrades_on_postgresql_too(upgraded, new_database, tmp_path):
    (tmp_path / "old").mkdir()
    moved = Site(new_database(), tmp_path / "old")
    assert (
        Site(shutil.copy(WORKED / "dss.db", moved.folder), moved.folder).run("copy", moved.database).status
        == 0
    )
    assert moved.run("upgrade", "--backup", tmp_path / "backup.db").status == 0
    assert moved.contents() == upgraded.contents()
    assert "stored" not in fates(moved.register.import_files(WORKED / "files"))


@pytest.mark.slow
def test_its_batches_can_be_undone_and_brought_back(upgraded):
    before, register = (upgraded.contents(), values(upgraded.register.held())), upgraded.register
    deaths = "SELECT person_id FROM deaths ORDER BY 1"
    for batch, query, expected in (
        (6, deaths, ["G", "O", "P", "Q", "R", "T"]),  # The void
        (12, deaths, ["G", "O", "P", "R", "S"]),  # The export with two edits and a rejection
        (10, "SELECT count(*) FROM migrations WHERE person_id = 'LATE'", [0]),  # It had released a row
    ):
        undo = register.undo(batch)
        assert upgraded.sql(query) == expected
        register.undo(undo.batch)
        assert (upgraded.contents(), values(register.held())) == before
    with pytest.raises(
        Refused, match=r"Batch 9 .* did not record whether a form that it stored under G said G2"
    ):
        register.undo(7)
    with pytest.raises(Refused, match="in this order: 13, 6"):
        register.undo(3)


def test_a_corrected_row_stays_out_though_its_extra_column_is_now_read(site):
    site.load(census=FAMILY)
    site.load(deaths="death_date,person_id,cause,q7\n2001-01-01,O,Fever,yes")
    site.register.correct("deaths", "O", {"cause": "Malaria"}, reason="hospital record")
    again = site.load(deaths="death_date,person_id,cause,resident\n2001-01-01,O,Fever,yes")
    assert fates(again) == {"already_stored": 1}
    assert site.sql("SELECT cause FROM deaths") == ["Malaria"]


def test_the_release_of_a_row_that_it_held_says_whose_reading_is_stored(upgraded):
    census = "census_date,person_id,village,sex,age\n2000-01-01,{},A,male,30"
    summary = upgraded.load(census=census.format("NOBODY"))
    assert summary.released
    assert [
        note for note in summary.notes if "02-deaths.csv of batch 3 are stored as release 1.0 read" in note
    ]
    upgraded.load(deaths="death_date,person_id\n2001-01-01,NEW")
    summary = upgraded.load(census=census.format("NEW"))
    assert summary.released
    assert not [note for note in summary.notes if "1.0" in note]
    upgraded.load(census=census.format("U2"))
    assert (
        "07-odk.csv"
        in upgraded.run("correct", "census", "U2", "--set", "person_id=UU", "--reason", "a slip").out
    )
