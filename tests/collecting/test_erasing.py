"""Erasing a person from the forms that tablets sent, and from their rosters."""

import hashlib
import re

import pytest

from tests.collecting.conftest import visit_xml
from tests.collecting.test_tablets import all_files
from tests.erasing import anywhere, in_tables
from tests.tablet.site import EVENTFUL

HIS = ("Abdul", "Karim", "a curse", "pipe smoker", "his portrait")
MEMBERS = """
<dss_listed>Abdul Karim, Sohel Mia</dss_listed>
<dss_listed_head>Abdul Karim · M · 1950-04-02 · 0101</dss_listed_head>
<dss_still_here>|Sohel Mia · M · 1985-02-11 · 0102|Abdul Karim · M · 1950-04-02 · 0101|</dss_still_here>
<note>Abdul Karim was a pipe smoker</note><roof>thatch</roof>
"""
PICTURE = {"files": {"1.jpg": b"his portrait"}}


def his_death(instance="a", **more):
    return visit_xml(instance, died={"0101": "2024-02-10 a curse"}, more=MEMBERS, head_id="0102", **more)


def test_a_form_loses_the_text_and_is_still_known_when_it_comes_again(office):
    office.post(his_death(), **PICTURE)
    office.post(b"<data>Abdul Karim")
    office.register.take_in()
    assert {text for column, text in in_tables(office, HIS) if column == "received_file.content"} == set(HIS)

    erasure = office.register.erase("0101", reason="his son asked")
    assert anywhere(office, HIS) == set()
    assert erasure.copies["name"].tolist() == ["census.csv", "T1"]
    kept = in_tables(office, ["Sohel Mia · M", "thatch"])
    assert {("received_file.content", "Sohel Mia · M"), ("visit.extra", "thatch")} <= kept

    assert office.post(his_death(), **PICTURE).status_code == 201
    assert office.register.take_in() == 0
    assert office.send(his_death("b", replaces="a")) == [201]
    office.register.reject_visit(3, reason="to be checked")
    office.register.accept_visit(3, reason="it is right")
    assert (office.deaths(), office.rules()) == ([("0101", "2024-02-10")], [])
    assert anywhere(office, HIS) == set()


def test_a_form_that_waits_in_the_inbox_is_cleared(office):
    office.post(his_death(), **PICTURE)
    assert "inbox" in office.register.erase("0101", reason="asked", dry_run=True).notes[-1]
    office.register.erase("0101", reason="asked")
    assert anywhere(office, HIS) == set()
    assert office.register.take_in() == 1
    assert office.deaths() == [("0101", "2024-02-10")]
    assert anywhere(office, HIS) == set()


def test_the_roster_is_as_if_it_had_been_published_with_no_name(office):
    office.register.erase("0101", reason="asked")
    manifest = office.port.get(office.file_url("manifest")).text
    for digest, url in zip(
        re.findall("md5:(.*?)<", manifest), re.findall("<downloadUrl>(.*?)<", manifest), strict=True
    ):
        assert hashlib.md5(office.port.get(url).data).hexdigest() == digest
    files = [f"dss_{name}.csv" for name in ("people", "homes", "households")]
    cleared = [office.port.get(office.file_url(name)).text for name in files]
    assert "karim" not in all_files(office, "T1").lower()
    office.register.publish_round(2)
    assert [office.port.get(office.file_url(name)).text for name in files] == cleared


@pytest.mark.slow
def test_a_form_that_collect_filled_in(office, tablet):
    (media := office.folder / "form").mkdir()
    manifest = office.port.get(office.file_url("manifest")).text
    for name in ("visit.xml", *re.findall("<filename>(.*?)<", manifest)):
        (media / name).write_bytes(office.port.get(office.file_url(name)).data)
    xml = tablet.visit(media / "visit.xml", office.folder / "filled.xml", EVENTFUL).read_bytes()
    office.register.erase("0105", reason="asked")
    office.send(xml)
    (newcomer,) = office.sql("SELECT person_id FROM person WHERE name = 'Rina Das'")
    for person in ("0101", "0103", newcomer):
        office.register.erase(person, reason="asked")
    office.register.reject_visit(1, reason="to be checked")
    office.register.accept_visit(1, reason="it is right")
    assert (office.deaths(), office.rules()) == ([("0101", "2024-02-10")], [])
    assert office.sql("SELECT name FROM births ORDER BY sex") == ["Mina", None]
    assert anywhere(office, ["Fatema", "Karim", "রহিমা", "Rina Das", "90.71"]) == set()
