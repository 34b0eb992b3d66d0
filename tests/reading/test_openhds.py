"""Small OpenHDS databases, each with one of the faults that real ones have."""

import shutil
import sys

import pytest

import dss
from dss.formats.openhds.server import server_at
from tests.reading.openhds_site import HASH, NOBODY, STYLES, Database
from tests.support import fates, values

HOMES = "SELECT household, start_date, start_event, end_date, end_event FROM residency WHERE person_id = :id"


class Village(Database):
    """A wife W and her husband M in house H1, enumerated on 1 January 2010, and an empty house H2."""

    def __init__(self):
        super().__init__()
        self.insert("locationhierarchy", uuid="d", extId="N", name="North", level_uuid="level1")
        self.insert(
            "locationhierarchy", uuid="v", extId="V", name="Vika", level_uuid="level2", parent_uuid="d"
        )
        for house in ("H1", "H2"):
            self.insert("location", uuid=house.lower(), extId=house, locationLevel_uuid="v")
        self.wife, self.husband = self.person("W"), self.person("M", gender="M")
        self.her_stay, self.his_stay = self.stay("w"), self.stay("m")

    def person(self, id, **more):
        usual = {"uuid": id.lower(), "extId": id, "gender": "F", "dob": "1980-05-05", "mother_uuid": NOBODY}
        return self.insert("individual", **usual | more)

    def stay(self, person, start="2010-01-01", how="ENU", house="h1", **more):
        usual = {"individual_uuid": person, "location_uuid": house, "startDate": start, "startType": how}
        return self.insert("residency", **usual | {"endType": "NA"} | more)

    def move(self, left, came, kind):
        self.her_stay.update(endDate=left, endType="OMG")
        new = self.stay("w", came, "IMG", "h2")
        # As OpenHDS may link it: to the residency that the person has now.
        self.insert("outmigration", individual_uuid="w", recordedDate=left, residency_uuid=new["uuid"])
        if kind:
            self.insert("inmigration", individual_uuid="w", recordedDate=came, migType=f"{kind}_INMIGRATION")

    def deliver(self, day, *outcomes, **more):
        pregnancy = self.insert("pregnancyoutcome", mother_uuid="w", outcomeDate=day, **more)["uuid"]
        for kind, child in outcomes:
            outcome = self.insert("outcome", type=kind, child_uuid=child)["uuid"]
            self.insert("pregnancyoutcome_outcome", pregnancyoutcome_uuid=pregnancy, outcomes_uuid=outcome)

    def unite(self, start, kind="2", one="m", other="w", **more):
        usual = {"individualA_uuid": one, "individualB_uuid": other, "endType": "NA"}
        return self.insert("relationship", **usual | more, aIsToB=kind, startDate=start)

    def member(self, person, relation, start="2010-01-01", **more):
        usual = {"individual_uuid": person, "socialGroup_uuid": "g", "bIsToA": relation, "startDate": start}
        return self.insert("membership", **usual | more)

    def visit(self, day, house="h1", real="0"):
        return self.insert("visit", visitLocation_uuid=house, visitDate=day, realVisit=real)


@pytest.fixture
def db():
    return Village()


def imported(site, db, style="workbench", **options):
    folder = db.export(site.folder / f"export{len(list(site.folder.iterdir()))}", style)
    summary = site.register.import_files(folder, rows=True, **options)
    for table in summary.reconciliation.tables:
        counts = table.stored, table.already_stored, table.held, table.void, table.left_out
        assert sum(counts) == table.rows == len(db.tables[table.table])
    assert summary.row_fates["why"].notna().all()
    return summary


def told(summary, table):
    """The fate of each of a table's rows, with its reason."""
    rows = summary.row_fates[summary.row_fates["file"] == f"OpenHDS[{table}]"]
    return (rows["fate"] + ": " + rows["why"]).tolist()


@pytest.mark.parametrize("style", STYLES)
def test_each_exporters_files_are_read_alike(site, db, style):
    db.wife.update(firstName='Zoë "Na"', middleName="a\\N,b;c", lastName="NA")
    db.husband.update(firstName="Juma\tbin", dobAspect="2")
    db.insert("death", individual_uuid="w", deathDate="2011-01-01", deleted=True, voidReason="wrong\nperson")
    db.his_stay.update(endDate="2012-02-03", endType="DTH")
    db.insert("death", individual_uuid="m", deathDate="2012-02-03", deathCause="NA")
    site.register.change_settings({"layouts": "confirm"})
    summary = imported(site, db, style)
    assert fates(summary) == {"stored": 4}
    people = site.sql("SELECT person_id, name, birth_date, birth_precision, mother_id FROM person ORDER BY 1")
    assert [(id, " ".join(name.split()), *rest) for id, name, *rest in people] == [
        ("M", "Juma bin", "1980-07-01", "year", None),
        ("W", 'Zoë "Na" a\\N,b;c NA', "1980-05-05", "day", None),
    ]
    assert site.sql("SELECT person_id, cause FROM death") == [("M", "NA")]
    assert site.sql("SELECT village, name, area FROM villages") == [("V", "Vika", "N")]
    assert told(summary, "death")[0] == "void: It is void in OpenHDS."


def test_a_table_that_a_spreadsheet_has_saved(site, db):
    folder = db.export(site.folder / "export")
    lines = [
        "uuid; deleted; individual_uuid; deathDate; deathCause",
        "d; 0.0; m; 25/03/2011; NULL",
        " ",
        ";;;;",
    ]
    (folder / "death.csv").write_bytes("\r".join(lines).encode("utf-16"))
    assert site.register.import_files(folder).held == 0
    assert site.sql("SELECT death_date, person_id, cause FROM death") == [("2011-03-25", "M", None)]


def test_other_tables_are_never_opened(site, db):
    folder = db.export(site.folder / "export")
    for name in ("user.csv", "verbal_death.csv"):
        (folder / name).write_bytes(b"\0\xff" + HASH.encode())  # Reading it would stop the import.
    archive = shutil.make_archive(site.folder / "dump", "zip", site.folder, "export")
    found = site.register.import_files(archive).reconciliation
    assert found.not_read and sorted(found.not_read) == [
        f"dump.zip/export/{name}.csv" for name in ("fieldworker", "user", "verbal_death")
    ]
    assert site.register.import_files(list(folder.iterdir())).batch is None
    assert all(HASH.encode() not in path.read_bytes() for path in site.folder.glob("dss.db*"))


@pytest.mark.parametrize(
    ("came", "kind", "events"),
    [
        ("2011-03-20", "INTERNAL", ("internal_move", "internal_move")),
        ("2011-03-20", "EXTERNAL", ("out_migration", "in_migration")),
        ("2013-03-20", "INTERNAL", ("out_migration", "in_migration")),
        ("2011-03-02", None, ("internal_move", "internal_move")),
        ("2011-03-20", None, ("out_migration", "in_migration")),
    ],
)
def test_a_departure_and_an_arrival_may_be_one_move(site, db, came, kind, events):
    db.move("2011-03-01", came, kind)
    summary = imported(site, db)
    assert site.sql(HOMES, id="W") == [
        ("H1", "2010-01-01", "enumeration", "2011-03-01", events[0]),
        ("H2", came, events[1], None, None),
    ]
    assert told(summary, "outmigration") == ["stored: stored by batch 2"]


def test_rows_that_cannot_be_trusted_are_held(site, db):
    db.stay("nobody")
    db.person("X", deleted=True), db.stay("x")
    db.person("W", uuid="w2", insertDate="2026-01-01"), db.stay("w2", house="h2")
    db.stay("m", "2011-01-01", "IMG", "h2")
    db.person("A"), db.stay("a", house="nowhere")
    db.person("B"), db.stay("b", how="XYZ")
    db.person("C"), db.stay("c", endDate="2009-01-01", endType="OMG")
    db.person("D"), db.stay("d", endDate="2011-01-01", endType="XYZ")
    db.person("E"), db.stay("e", endDate="2011-01-01", endType="DTH")
    db.insert("death", individual_uuid="e", deathDate="2011-01-01", deleted=True)
    db.person("F"), db.stay("f", endDate="2011-01-01", endType="DTH")
    db.insert("death", individual_uuid="f", deathDate="2011-02-02")
    db.person("G", gender="9"), db.stay("g")
    db.insert("outmigration", individual_uuid="w", recordedDate="2010-06-06")
    db.deliver("2011-01-01", ("LBR", None), ("XYZ", None))
    db.insert("outcome", type="SBR")
    db.unite("2010-06-01", "7")
    db.visit("2010-06-01", "nowhere")
    summary = imported(site, db)
    expected = {
        "residency": [
            *("no individual", "void in OpenHDS", "extId of another", "before an earlier one", "no location"),
            *("startType", "before its startDate", "endType", "death that is void", "another day", "sex '9'"),
        ],
        "outmigration": ["No residency ends"],
        "outcome": ["no child", "its type", "no row of pregnancyoutcome"],
        "relationship": ["aIsToB"],
        "visit": ["no location"],
    }
    for table, reasons in expected.items():
        for line, reason in zip(told(summary, table)[-len(reasons) :], reasons, strict=True):
            assert line.startswith("held") and reason in line
    assert site.sql("SELECT person_id FROM residency ORDER BY 1") == ["D", "E", "F", "M", "W"]
    residents = summary.reconciliation.residents
    assert (residents.only_in_openhds, residents.only_in_dss) == (["A", "B", "G", "W"], ["D", "E", "F"])
    assert imported(site, db).batch is None


def test_a_held_row_that_is_answered_stays_answered(site, db):
    db.his_stay.update(location_uuid="nowhere", endDate="2011-01-01", endType="OMG")
    first, _ = imported(site, db).queries
    assert fates(site.register.answer(first.query_id, {"village": "V", "household": "H2"})) == {
        "stored": 1,
        "released": 1,
    }
    assert imported(site, db).held == 0
    assert site.sql(HOMES, id="M") == [("H2", "2010-01-01", "enumeration", "2011-01-01", "out_migration")]


def test_deaths_that_end_no_residency_are_stored_and_named(site, db):
    db.her_stay.update(endDate="2011-01-01", endType="OMG")
    db.person("X"), db.stay("x", endDate="2011-06-06", endType="DTH")
    for person in ("w", "m"):
        db.insert("death", individual_uuid=person, deathDate="2012-01-01")
    summary = imported(site, db)
    assert site.sql("SELECT person_id, resident FROM death ORDER BY 1") == [
        ("M", None),
        ("W", "no"),
        ("X", None),
    ]
    assert summary.reconciliation.residents.only_in_openhds == ["M"]
    assert "had left" in told(summary, "death")[0] and "no row in death" in told(summary, "residency")[2]
    assert "does not end with this death" in site.run("check").out


def test_pregnancies(site, db):
    db.deliver("2005-01-01", ("LBR", None))
    db.deliver("2010-06-01", ("SBR", None), ("SBR", None))
    db.deliver("2011-06-01", ("ABT", None), deleted=True)
    db.deliver("2012-06-01")
    db.deliver("2013-06-01", ("LBR", "c"), father_uuid="m")
    db.person("C", dob="2013-06-01"), db.stay("c", "2013-06-01", "BIR", "h2")
    db.person("D", dob="2014-06-01", mother_uuid="w"), db.stay("d", "2014-06-01", "BIR")
    summary = imported(site, db)
    assert site.sql("SELECT outcome, mother_id, child_id FROM pregnancy_outcome ORDER BY outcome_date") == [
        ("stillbirth", "W", None),
        ("stillbirth", "W", None),
        ("unknown", "W", None),
        ("live_birth", "W", "C"),
        ("live_birth", "W", "D"),
    ]
    assert [line.split(":")[0] for line in told(summary, "outcome")] == [
        *("left_out", "stored", "stored", "void", "stored")
    ]
    assert site.sql(HOMES, id="C")[-1] == ("H2", "2013-06-01", "internal_move", None, None)
    assert imported(site, db).batch is None


def test_only_unions_that_begin_in_the_site_are_marriages(site, db):
    db.unite("2010-01-01", endDate="2011-01-01", endType="DIV")
    db.person("O", gender="M", dob="1970-01-01")
    db.unite("2012-02-02", "5", "w", "o")
    db.person("X"), db.stay("x", "2012-01-01", "IMG")
    db.unite("2000-01-01", "2", "x", NOBODY, endDate="2005-01-01", endType="DTH")
    db.unite("2000-01-01", "2", "o", NOBODY)
    summary = imported(site, db)
    assert site.sql("SELECT marriage_date, bride_id, groom_id, groom_age FROM marriage") == [
        ("2012-02-02", "W", None, 42)
    ]
    assert site.sql("SELECT wife_id, husband_id, marriage_date FROM divorce") == [("W", "M", None)]
    assert site.sql("SELECT person_id, status FROM marital_status ORDER BY 1, start_date") == [
        *(("M", "married"), ("M", "divorced")),
        *(("W", "married"), ("W", "divorced"), ("W", "married")),
        ("X", "widowed"),
    ]
    assert told(summary, "relationship")[3].startswith("left_out: Neither partner")


def test_heads_come_from_memberships_even_those_voided_at_a_death(site, db):
    db.insert("socialgroup", uuid="g", extId="G", groupHead_uuid="w")
    db.member("m", "1", endDate="2011-05-05", endType="DTH")
    db.member("w", "2", endDate="2011-05-05", endType="DHH", deleted=True)
    db.member("w", "1", "2011-05-05")
    db.his_stay.update(endDate="2011-05-05", endType="DTH")
    db.tables["location"][0].update(latitude="-8.1", longitude="36.7")
    db.added["location"] |= {"latitude": None, "longitude": None}
    db.visit("2011-01-01"), db.visit("2011-07-01"), db.visit("2011-10-01", real="1")
    imported(site, db)
    assert site.sql("SELECT person_id, relation FROM enumeration ORDER BY 1") == [
        ("M", "head"),
        ("W", "spouse"),
    ]
    assert site.sql("SELECT result, head_id, latitude FROM visit ORDER BY visit_date") == [
        ("completed", "M", "-8.1"),
        ("completed", "W", None),
        ("no_respondent", None, None),
    ]
    db.visit("2012-01-01")
    later = imported(site, db)
    assert (later.stored, later.held, later.dropped) == (1, 0, [])


def test_a_head_with_no_membership_is_named_at_the_last_visit_only(site, db):
    db.insert("socialgroup", extId="G", groupHead_uuid="w")
    db.visit("2011-01-01"), db.visit("2012-01-01")
    imported(site, db)
    assert site.sql("SELECT person_id, start_date FROM headships") == [("W", "2012-01-01")]


def test_a_sites_own_codes_and_columns(site, db):
    db.person("X", gender="2", religion="none"), db.stay("x", how="BSL", endDate="2011-01-01", endType="REF")
    codes = {"sex": {"2": "female"}, "start_event": {"BSL": "enumeration"}, "end_event": {"REF": "exit"}}
    assert imported(site, db, map={"codes": codes}).held == 0
    assert site.sql("SELECT sex, extra FROM enumeration WHERE person_id = 'X'") == [
        ("female", '{"religion": "none"}')
    ]
    assert site.sql("SELECT person_id, reason FROM exits") == [("X", "REF")]


def test_the_sites_usual_map_is_for_its_other_files(site, db):
    site.register.change_settings({"map": site.write("site.toml", '[codes.sex]\nM = "female"')})
    imported(site, db)
    assert site.sql("SELECT sex FROM person WHERE person_id = 'M'") == ["male"]


def test_what_has_changed_in_openhds_is_taken_with_replaces(site, db):
    db.her_stay.update(endDate="2011-03-01", endType="OMG")
    death = db.insert("death", individual_uuid="m", deathDate="2011-01-01")
    imported(site, db)
    death["deleted"] = True
    db.move("2011-03-01", "2011-03-20", "INTERNAL")
    later = imported(site, db)
    assert len(later.dropped) == 2 and later.reconciliation.residents.only_in_openhds == ["M", "W"]
    residents = imported(site, db, replaces=later.dropped[0].batch).reconciliation.residents
    assert (residents.in_openhds, residents.in_dss, site.rules()) == (2, 2, [])


def test_a_voided_death_is_not_taken_for_another_months(site, db):
    death = db.insert("death", individual_uuid="m", deathDate="2011-01-01")
    imported(site, db)
    death["deleted"] = True
    db.insert("death", individual_uuid="w", deathDate="2012-01-01")
    assert "--replaces 2" in site.run("import", db.export(site.folder / "later", "workbench")).out


def test_a_loss_between_two_homes_counts_and_one_entered_twice_is_named(site, db):
    db.move("2011-03-01", "2011-03-20", "INTERNAL")
    db.deliver("2011-03-10", ("SBR", None))
    db.deliver("2013-03-10", ("SBR", None))
    db.deliver("2013-03-10", ("SBR", None))
    summary = imported(site, db)
    assert (site.rules(), site.row("perinatal", "2011")["stillbirths"]) == ([], 1)
    assert summary.row_fates["why"].str.contains("entered twice").sum() == 1


def test_someone_who_is_renumbered_is_still_the_same_resident(site, db):
    imported(site, db)
    assert site.run("renumber", "W", "W2", "--reason", "new card").status == 0
    again = imported(site, db)
    residents = again.reconciliation.residents
    assert (again.stored, residents.only_in_openhds, residents.only_in_dss) == (0, [], [])


def test_a_table_that_cannot_say_which_rows_are_void_is_named(site, db):
    folder = db.export(site.folder / "export")
    (folder / "death.csv").write_text("uuid,individual_uuid,deathDate\nd,m,2011-01-01\n")
    (folder / "visit.csv").unlink()
    notes = " ".join(site.register.import_files(folder).notes)
    assert "death.csv has no column deleted" in notes and "tables are missing: visit." in notes


def test_a_dry_run_reconciles_and_changes_nothing(either, db):
    site = either
    before, summary = site.contents(), imported(site, db, dry_run=True)
    assert (summary.batch, summary.stored, summary.reconciliation.residents.in_dss) == (None, 3, 2)
    assert told(summary, "residency") == ["stored: this import would store it"] * 2
    assert site.contents() == before and values(site.register.batches(), "kind") == ["init"]


@pytest.mark.parametrize(
    ("file", "change", "said"),
    [
        ("individual", None, "lacks OpenHDS's table individual"),
        ("outcome", None, "lacks OpenHDS's table outcome"),
        ("residency", lambda text: text[:-20], "residency.csv, row 3: it has"),
        ("residency", lambda text: text.replace("startType", "x"), "lacks the column startType"),
        ("residency", lambda text: text.replace(",0,", ",?,"), "row 2: deleted is '\\?'"),
        (
            "location",
            lambda text: text.replace("h2,", "h1,"),
            "location.csv, row 3: uuid is blank, or repeats",
        ),
        ("location", lambda text: "h1,H1,v\n", "has 3 cells and no header"),
    ],
)
def test_a_broken_export_stops_the_import(site, db, file, change, said):
    path = db.export(site.folder / "export") / f"{file}.csv"
    path.write_text(change(path.read_text())) if change else path.unlink()
    with pytest.raises(dss.DssError, match=said):
        site.register.import_files(path.parent)


def test_the_password_comes_from_the_url_or_the_environment(monkeypatch):
    monkeypatch.setenv("DSS_MYSQL_PASSWORD", "other")
    server = server_at("mariadb://ann:p@s/s%3F@db.example:3307/openhds", None)
    assert (str(server), server.password) == ("mysql://ann@db.example:3307/openhds", "p@s/s?")
    assert server_at("mysql://ann@localhost/openhds", None).password == "other"


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["mysql://ann:secret@localhost/openhds"], "pip install pymysql"),
        (["msql://ann:secret@localhost/openhds"], "mysql://USER@HOST:PORT/DATABASE"),
        (["mysql://ann:secret@localhost"], "mysql://USER@HOST:PORT/DATABASE"),
        (["mysql://ann:secret@localhost/openhds", "deaths.csv"], "by itself"),
        (["mysql://ann:secret@localhost/openhds", "--explain"], "--dry-run --rows"),
    ],
)
def test_no_error_repeats_the_password(site, monkeypatch, arguments, said):
    monkeypatch.setitem(sys.modules, "pymysql", None)
    result = site.run("import", *arguments)
    assert result.status and said in result.err and "secret" not in result.err + result.out
