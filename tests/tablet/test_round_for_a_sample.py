"""A round's papers, rosters and coverage, for a sample alone."""

import re
import shutil

import pandas as pd
import pytest

import dss
from dss.register.tablets.rosters import file_for
from dss.reports.counting.cells.grid import Request
from dss.reports.counting.snapshot import Snapshot
from dss.reports.work_lists import WorkLists
from tests.support import values
from tests.tablet.collect import converted
from tests.tablet.exports import Submission, bare_zip
from tests.tablet.test_paper_and_workbook import Clerk

CENSUS = """
    census_date,person_id,village,household,sex,birth_date,relation,name
    2023-12-31,011,01,001,male,1950-01-01,head,Anwar
    2023-12-31,012,01,001,female,1990-01-01,child,Bilkis
    2023-12-31,021,01,002,female,1991-01-01,head,Champa
    2023-12-31,031,01,003,female,1992-01-01,head,Dilara
    2023-12-31,041,01,004,female,1993-01-01,head,Eva
    2023-12-31,051,01,005,female,1994-01-01,head,Farida
    2023-12-31,061,01,006,female,1995-01-01,head,Gita
    2023-12-31,071,01,007,male,1960-01-01,head,Habib
    2023-12-31,081,02,001,male,1961-01-01,head,Idris
"""
WOMEN = {"on": "2023-12-31", "sex": "female"}
"""There are six, in households 001 to 006 of village 01."""


def settled(site):
    summary = site.load(
        census=CENSUS,
        villages="village,worker\n01,W1\n02,W2",
        rounds="round,start_date,end_date\n1,2024-01-01,2024-03-31\nS,2024-04-01,2024-06-30",
    )
    assert summary.held == 0
    return site


@pytest.fixture(scope="module")
def quiet(new_site):
    site = settled(new_site())
    site.sample = site.write("sample.csv", "Person ID\n012\n021")
    site.register.prepare_round("S", site.folder / "round", sample=site.sample)
    return site


def roster(site, path, worker=None):
    """Without the papers, which are slow to write."""
    return site.register._roster("S", None, None, worker, path)[0]


def today(site, path, worker=None):
    made = roster(site, path, worker)
    return made.sample.units.astype({"row": "str"}), made.notes_on_sample()


def found(site, path):
    return roster(site, path).sample.homes


def test_only_the_sampled_peoples_households_are_listed_and_they_are_marked(quiet):
    folder = quiet.folder / "round"
    page = (folder / "registers.html").read_text(encoding="utf-8")
    assert re.findall(r"<td>(\d{3})<td>.*<td>(★?)[^<]*<td><td><td><td>", page) == [
        ("011", ""),
        ("012", "★"),
        ("021", "★"),
    ]
    members = pd.read_excel(folder / "round.xlsx", "members", dtype=str, engine="calamine")
    assert values(members, "name", "listed_in_sample") == [
        ("Anwar", None),
        ("Bilkis", "yes"),
        ("Champa", "yes"),
    ]
    assert (folder / "sample-today.csv").read_text().splitlines()[1:] == [
        "2,listed,01,001,012",
        "3,listed,01,002,021",
    ]
    on_tablet = "".join(path.read_text(encoding="utf-8") for path in folder.glob("tablet/*.csv"))
    assert "Anwar, ★ Bilkis" in on_tablet and not re.search("Dilara|Habib|Idris", on_tablet + page)


@pytest.mark.parametrize("ending", ["csv", "tsv", "json", "txt", "xlsx", "dta", "parquet"])
@pytest.mark.parametrize(("unit", "pseudonymise"), [("people", True), ("households", False)])
def test_every_format_is_read_again(quiet, tmp_path, ending, unit, pseudonymise):
    path = tmp_path / f"sample.{ending}"
    quiet.register.sample(unit, 6, path, pseudonymise=pseudonymise, **WOMEN)
    assert found(quiet, path) == {("01", f"00{n}") for n in range(1, 7)}


def test_a_file_that_excel_has_saved_has_lost_its_zeros(quiet, tmp_path):
    (tmp_path / "homes.csv").write_bytes(
        "\ufeffvillage;household;weight\r\n1;2;1,5\r\n;;\r\n2;1;1,5\r\n".encode()
    )
    assert found(quiet, tmp_path / "homes.csv") == {("01", "002"), ("02", "001")}
    pd.DataFrame({"note": ["x"], "person_id": [71]}).to_excel(tmp_path / "people.xlsx", startrow=2)
    assert found(quiet, tmp_path / "people.xlsx") == {("01", "007")}


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("s.csv", "person_id\n011\n099", "s.csv, row 3: the id 099 is not in this register"),
        ("s.csv", "village,household\n02,002", "s.csv, row 2: the household 02 002 is not in this"),
        ("s.csv", "village,household\n01,001\n01,", "s.csv, row 3: household is blank"),
        ("s.csv", "person_id\nP0123456789abcdef", "row 2: the id P0123456789abcdef is not"),
        ("s.csv", "person_id,weight", "no rows"),
        ("s.csv", "household\n001", "is not a sample"),
        ("s.json", '{"person_id": ', "is not a sample"),
    ],
)
def test_a_bad_file_is_refused_and_nothing_is_written(quiet, name, text, words):
    with pytest.raises(dss.DssError, match=words):
        quiet.register.prepare_round("S", quiet.folder / "today", sample=quiet.write(name, text))
    assert not (quiet.folder / "today").exists()


def test_an_id_that_may_have_lost_its_zeros_is_not_guessed(site):
    settled(site).load(census="2023-12-31,71,02,female,1970-01-01")
    with pytest.raises(dss.DssError, match="row 2: the id 71 may be 071 or 71"):
        found(site, site.write("s.csv", "person_id\n71"))
    # She has no household, and is listed alone.
    rows, _ = today(site, site.write("s.csv", "person_id\n71\n011"))
    assert values(rows, "person_id", "household", "status") == [
        ("71", None, "listed"),
        ("011", "001", "listed"),
    ]


def test_what_has_become_of_each_unit_is_told(site):
    register, people, homes = settled(site).register, site.folder / "people.csv", site.folder / "homes.csv"
    register.sample("people", 6, people, **WOMEN)
    register.sample("households", 6, homes, pseudonymise=True, **WOMEN)
    moves = "2024-02-01,021,internal,02,009\n2024-02-01,031,internal,01,007\n2024-02-01,051,out"
    assert site.load(migrations=moves, deaths="2024-02-01,041").held == 0
    register.withdraw_consent("061", "2024-02-01", reason="asked")
    register.renumber("012", "112", reason="new card")
    register.renumber("001", "101", kind="household", village="01", reason="new plate")

    rows, notes = today(site, people)
    assert values(rows) == [
        ("2", "renumbered", "01", "101", "112"),
        ("3", "moved", "02", "009", "021"),
        ("4", "moved", "01", "007", "031"),
        ("5", "died", "01", "004", "041"),
        ("6", "left", "01", "005", "051"),
        ("7", "withdrawn", None, None, None),
    ]
    assert notes[0] == "people.csv has 6 sampled people. Listed: 3."
    assert "Withdrew consent or was erased, and not listed: 1 (row 7)." in notes

    rows, _ = today(site, homes, worker="W1")
    assert sorted(values(rows.fillna(""), "status", "village", "household")) == [
        ("elsewhere", "02", "009"),
        ("empty", "01", "003"),
        ("empty", "01", "004"),
        ("empty", "01", "005"),
        ("renumbered", "01", "101"),
        ("withdrawn", "", ""),
    ]
    with pytest.raises(dss.DssError, match=r"Nobody of the sample is left.*Died"):
        today(site, site.write("s.csv", "person_id\n041"))


def test_a_limited_round_expects_only_its_sample_and_completes_nothing(either, quiet):
    site, register = settled(either), either.register
    everyone = [f"2024-03-31,01,00{n},1" for n in range(1, 8)] + ["2024-03-31,02,001,1"]
    site.load(visits="\n".join(["visit_date,village,household,round", *everyone, "2024-05-01,01,001,S"]))
    assert site.row("coverage", round="S")["households"] == 8
    assert "dss round limit S" in today(site, quiet.sample)[1][-1]

    assert (
        "round S is for a sample of 2 households"
        in site.run("round", "limit", "S", "--sample", quiet.sample).out
    )
    assert "6 households outside the sample" in register.limit_round(1, quiet.sample, dry_run=True).notes[-1]
    limited = register.last_batch()
    register.renumber("002", "102", kind="household", village="01", reason="new plate")
    for batch in (None, limited):
        coverage = site.table("coverage", round="S", as_known_at=batch)
        assert values(coverage, "households", "visited", "not_tried") == [(2, 1, 1)]
    assert site.row("coverage", round=1)["households"] == 8
    assert str(register.status()["complete_through"]) == "2024-03-31"
    with register._database.reading() as connection:
        assert values(WorkLists(Snapshot(connection), Request(round="S"), 0).unvisited(), "name") == [
            "Champa"
        ]
    assert "--everyone" in roster(site, None).notes_on_sample()[0]

    register.undo(limited, reason="it is for all")
    assert site.row("coverage", round="S")["households"] == 8
    register.limit_round("S", quiet.sample)
    register.limit_round("S", None)
    assert register.settings()["sample_rounds"] == ""


@pytest.mark.parametrize(
    ("moved", "visit", "unvisited"),
    [
        ("2024-03-05", "2024-05-10,01,009,S", []),
        ("2024-05-05", "2024-05-10,01,001,S", ["009"]),  # They had gone by then.
        ("2024-05-05", "2024-05-01,01,001,S", []),
        ("2024-05-05", "2024-05-10,01,009,S", []),
        ("2024-07-05", "2024-05-01,01,001,S", []),
    ],
)
def test_a_sampled_household_that_moves_is_counted_once(site, moved, visit, unvisited):
    register, sample = settled(site).register, site.write("s.csv", "village,household\n01,001\n01,002")
    register.limit_round("S", sample)
    site.load(
        migrations=f"{moved},011,internal,01,009\n{moved},012,internal,01,009",
        visits=f"visit_date,village,household,round\n2024-05-10,01,002,S\n{visit}",
    )
    for _ in ("limited before the move", "and after it"):
        assert values(site.table("coverage", round="S"), "households", "visited") == [(2, 2 - len(unvisited))]
        with register._database.reading() as connection:
            listed = WorkLists(Snapshot(connection), Request(round="S"), 0).unvisited()
        assert listed["household"].tolist() == unvisited
        register.limit_round("S", sample, despite_other_visits=False)


def test_strata_of_age_stop_at_the_limits(quiet):
    drawn = quiet.register.sample("people", "৬", by="age", ages="30", min_age=15, max_age=49, **WOMEN)
    assert drawn.rows["age_group"].value_counts().to_dict() == {"30-49": 4, "15-29": 2}
    with pytest.raises(dss.DssError, match="you asked for 1,000"):
        quiet.register.sample("people", "1,000", **WOMEN)


def test_published_rosters_have_only_the_sample_and_lose_an_erased_name(site, quiet):
    done = settled(site).register.publish_round("S", sample=quiet.sample)
    assert [(form.part, form.households, form.people) for form in done.forms] == [("W1", 2, 3)]
    assert "take the place of" in done.notes[-1]

    def households():
        with site.register._database.reading() as connection:
            return file_for(connection, "W1", done.version, "dss_households.csv").decode()

    assert "★ Champa" in households()
    site.register.erase("021", reason="asked")
    assert "Champa" not in households()


def test_the_workbook_comes_back_as_any_rounds_does(site, quiet):
    clerk = Clerk(shutil.copy(quiet.folder / "round" / "round.xlsx", site.folder))
    clerk.enter("members", {"person_id": "012"}, death_date="2024-05-01")
    assert settled(site).register.import_files(clerk.save()).held == 0
    assert site.sql("SELECT person_id, extra FROM deaths") == [("012", None)]


def test_on_a_tablet_someone_can_move_to_a_household_outside_the_sample(site, quiet, tablet):
    answers = {"visit_date": "2024-05-20", "village": "01", "household": "001", "member_status 2": "internal"}
    answers |= {
        "own_date 2": "2024-05-01",
        "own_village 2": "01",
        "own_home 2": "typed",
        "own_typed 2": "007",
    }
    visit = tablet.visit(converted(quiet.folder / "round"), site.folder / "visit.xml", answers)
    export = bare_zip([Submission(visit, "a")], site.folder / "visit.zip")
    assert settled(site).register.import_files(export).held == 0
    assert site.sql("SELECT person_id, household FROM migrations") == [("012", "007")]
