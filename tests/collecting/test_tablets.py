"""Adding and revoking tablets, and the rosters that they fetch."""

import base64
import json
import os
import re
import zlib
from pathlib import Path

import openpyxl
import pytest

import dss
from tests.collecting.conftest import ADDRESS, message_of, visit_xml
from tests.support import values
from tests.tablet.site import CENSUS

OF_V01, OF_V02 = (
    ("Karim", "Sohel", "Shirin", "Fatema", "0101", ",W1,"),
    ("Nurul", "Nasrin", "Jamal", "0211", ",W2,"),
)


def all_files(office, tablet):
    manifest = office.port.get(office.file_url("manifest", tablet)).text
    urls = [office.file_url("visit.xml", tablet), *re.findall("<downloadUrl>(.*?)<", manifest)]
    return "".join(office.port.get(url).text for url in urls)


def test_a_tablet_gets_only_its_workers_people(office):
    for tablet, own, others in (("T1", OF_V01, OF_V02), ("T2", OF_V02, OF_V01)):
        text = re.sub("[0-9]{14}", "", all_files(office, tablet))
        assert [name for name in (*own, *others) if name.lower() in text.lower()] == list(own)


def test_publishing_again_gives_a_new_version_and_no_file_of_the_old(office):
    old = office.file_url("dss_people.csv")
    office.load(deaths="2024-02-10,0101")
    assert "Karim" in office.port.get(old).text
    office.register.publish_round(2, worker="w1")
    assert office.port.get(old).status_code == 404
    assert "Karim" not in all_files(office, "T1") and "Jamal" in all_files(office, "T2")
    assert values(office.register.rosters(), "worker", "people") == [("W1", 3), ("W2", 3)]


def test_a_worker_who_loses_a_village_loses_its_roster(office):
    office.register.correct("villages", "V01", {"worker": "W2"}, reason="W1 has left")
    office.register.publish_round(2, worker="W2")
    assert "<xform>" not in office.port.get(f"{office.urls['T1']}/formList").text
    assert "Karim" in all_files(office, "T2")


def test_a_village_with_no_worker_is_named(office):
    office.load(villages="village\nV03", census=CENSUS + "2023-12-31,0301,V03,1,male,1970-01-01,,,,")
    assert "no worker, so they are on no tablet: V03" in office.run("round", "publish", "2").out


def test_a_site_with_no_workers_is_told_what_to_do(site):
    site.load(census=CENSUS)
    for words in (
        ("round", "publish", "1"),
        ("tablets", "add", "T1", "--worker", "W1", "--address", ADDRESS),
    ):
        result = site.run(*words)
        assert (result.status, "villages form" in result.err) == (1, True)


def test_the_wording_is_remembered(office):
    office.register.prepare_round(2, office.folder / "round")
    book = openpyxl.load_workbook(office.folder / "round" / "wording.xlsx")
    book["questions"].append(["visit", "text", "water", "Source of water"])
    book.save(ours := office.folder / "ours.xlsx")
    office.register.publish_round(2, wording=ours)
    ours.unlink()
    office.register.publish_round(2)
    assert "Source of water" in all_files(office, "T1")
    office.send(visit_xml("a", more="<water>well</water>"))
    assert ("Source of water", "well") in [
        (each.question, each.answer) for each in office.register.received_visit(1).answers
    ]
    assert office.sql("SELECT extra FROM visits") == ['{"water": "well"}']

    book["questions"].append(["visit", "select_one_from_file roofs.csv", "roof", "Roof"])
    book.save(ours)
    with pytest.raises(dss.DssError, match=r"needs the file roofs\.csv"):
        office.register.publish_round(2, wording=ours)
    assert "Roof" not in all_files(office, "T1")


def test_the_code_sets_collect_up_and_the_register_keeps_no_secret(office):
    added = office.register.add_tablet("T3", " w 1", qr_code=office.folder / "code.png")
    settings = json.loads(zlib.decompress(base64.b64decode(added.settings)))
    assert re.fullmatch(r"http://192\.168\.0\.2:8643/t/[a-z2-7]{24}", added.url)
    assert (settings["general"]["server_url"], settings["general"]["form_update_mode"]) == (
        added.url,
        "match_exactly",
    )
    assert "admin" in settings and added.worker == "W1"
    assert (office.folder / "code.png").read_bytes().startswith(b"\x89PNG")
    assert os.name == "nt" or (office.folder / "code.png").stat().st_mode & 0o077 == 0
    assert added.url[-24:].encode() not in Path(office.database).read_bytes()


def test_the_command_adds_no_tablet_whose_code_cannot_be_written(office, monkeypatch):
    monkeypatch.chdir(office.folder)
    Path("tablet-T3.png").write_bytes(b"somebody's photograph")
    assert office.run("tablets", "add", "T3", "--worker", "W1").status == 1
    result = office.run("tablets", "add", "T3", "--worker", "W1", "--qr", "code.svg", "--format", "json")
    (row,) = json.loads(result.out)
    assert office.port.get(f"{row['url']}/formList").status_code == 200
    assert Path("code.svg").read_text().startswith("<svg")


@pytest.mark.parametrize(
    ("name", "worker", "address", "said"),
    [
        ("t1", "W1", ADDRESS, "called T1 already"),
        (" ", "W1", ADDRESS, "needs a name"),
        ("T3", "W9", ADDRESS, "no worker 'W9'"),
        ("T3", "W1", "192.168.0.2", "and the port"),
        ("T3", "W1", "192.168.0.300:8643", "and the port"),
        ("T3", "W1", "office:8643/path", "and the port"),
        ("T3", "W1", "0.0.0.0:8643", "cannot call"),
    ],
)
def test_a_slip_in_adding_is_explained(office, name, worker, address, said):
    with pytest.raises(dss.DssError, match=said):
        office.register.add_tablet(name, worker, address)


def test_a_revoked_tablet_gets_and_sends_nothing_and_can_be_added_again(office):
    old, file = office.urls["T1"], office.file_url("dss_people.csv")
    office.post(visit_xml("a"))
    assert office.run("tablets", "revoke", "t1").status == 0
    office.urls["again"] = office.register.add_tablet("T1", "W1").url
    answers = [office.port.get(url) for url in (f"{old}/formList", file)] + [office.post(visit_xml("b"))]
    assert [(each.status_code, "not allowed" in message_of(each)) for each in answers] == [(403, True)] * 3
    assert office.send(visit_xml("c", replaces="a"), tablet="again") == [201]
    assert values(office.register.received(), "edits", "state") == [(1, "imported")]


def test_the_list_shows_each_tablets_last_contact(office):
    office.port.get(f"{office.urls['T2']}/formList")
    office.register.revoke_tablet("T2")
    listed = office.register.tablets()
    assert values(listed, "name", "state", "round") == [("T1", "active", "2"), ("T2", "revoked", None)]
    assert listed["last_contact"].notna().tolist() == [False, True]


@pytest.mark.parametrize(
    "path", ["/", "/login", "/static/app.css", "/formList", "/t//formList", "{url}/", "{url}/login"]
)
def test_the_port_serves_nothing_else(office, path):
    answer = office.port.get(path.format(url=office.urls["T1"]))
    assert (answer.status_code, answer.headers["X-OpenRosa-Version"]) == (404, "1.0")
    assert "Set-Cookie" not in answer.headers


def test_a_register_that_cannot_be_read_gives_no_empty_list(office):
    Path(office.database).rename(office.folder / "elsewhere.db")
    answer = office.port.get(f"{office.urls['T1']}/formList")
    assert answer.status_code == 503 and str(office.folder) not in answer.text
