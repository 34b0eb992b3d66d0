"""What tablets send: it is kept before it is acknowledged, stored once, and never lost."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import dss
from dss.register.tablets import inbox, taking_in
from dss.web import openrosa
from tests.collecting.conftest import Office, message_of, visit_xml
from tests.support import values
from tests.tablet.site import FORMS

DEATH = {"0101": "2024-02-10"}
OTHER_DAY = {"0101": "2024-02-12"}
THERE = {"village": "V02", "household": "H4"}


def test_each_workers_visits_are_one_batch_under_their_name(office):
    for xml, tablet in ((visit_xml("a", died=DEATH), "T1"), (visit_xml("b", **THERE), "T2")):
        assert office.post(xml, tablet).status_code == 201
    office.post(visit_xml("c", visit_date="2024-05-21"))
    assert values(office.register.tablets(), "name", "forms", "waiting") == [("T1", 2, 2), ("T2", 1, 1)]
    assert office.register.take_in() == 3
    assert values(office.register.batches(after=2), "made_by", "summary") == [
        ("W1", "2 visits from tablet T1: 3 stored"),
        ("W2", "1 visit from tablet T2: 1 stored"),
    ]
    assert values(office.register.tablets(), "forms", "waiting") == [(2, 0), (1, 0)]
    assert office.sql("SELECT worker FROM visits ORDER BY 1") == ["W1", "W1", "W2"]
    assert office.deaths() == [("0101", "2024-02-10")]


def test_a_form_that_comes_twice_is_stored_once_wherever_the_first_is_by_then(office):
    xml = visit_xml("a", died=DEATH)
    assert office.send(xml, xml) == [201, 201]
    last = office.register.last_batch()
    assert office.send(xml) == office.send(xml, tablet="T2") == [201]
    assert (office.states(), office.register.last_batch()) == (["imported"], last)


def test_it_is_acknowledged_while_an_import_holds_the_register(office, monkeypatch):
    monkeypatch.setenv("DSS_WAIT", "0.1")
    with closing(sqlite3.connect(office.database, isolation_level=None)) as importing:
        importing.execute("BEGIN IMMEDIATE")
        assert office.post(visit_xml("a", died=DEATH)).status_code == 201
        with pytest.raises(dss.Busy):
            office.register.take_in()
    dss.open(office.database).take_in()
    assert office.deaths() == [("0101", "2024-02-10")]


@pytest.mark.parametrize("step", [(inbox.Inbox, "remove"), (taking_in, "import_rows")])
def test_a_power_cut_between_the_steps_loses_and_doubles_nothing(office, monkeypatch, step):
    def cut(*_):
        raise KeyboardInterrupt

    office.post(xml := visit_xml("a", died=DEATH))
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(*step, cut)
        office.register.take_in()
    assert office.send(xml) == [201]
    assert (office.states(), office.deaths()) == (["imported"], [("0101", "2024-02-10")])
    assert not office.register.has_forms_to_take_in()


def test_a_form_that_cannot_be_put_on_disk_is_not_acknowledged(office, capsys):
    Path(f"{office.database}-inbox").write_text("not a database, though it is long enough to be one" * 9)
    answer = office.post(visit_xml("a"))
    assert (answer.status_code, "safe on the tablet" in message_of(answer)) == (503, True)
    assert "inbox" in capsys.readouterr().err


def test_the_inbox_keeps_nothing_of_a_form_that_has_left_it(office):
    office.send(visit_xml("a", household="Unusual"))
    assert b"Unusual" not in Path(f"{office.database}-inbox").read_bytes()


def test_the_parts_of_a_split_post_are_one_form_with_all_its_files(office):
    xml = visit_xml("a", died=DEATH)
    assert office.post(xml, files={"house.jpg": b"one"}, is_incomplete=True).status_code == 201
    office.register.take_in()
    assert office.post(xml, files={"../card.jpg": b"two"}).status_code == 201
    office.post(xml, "T2", files={"others.jpg": b"three"})
    office.register.take_in()
    assert office.register.received_visit(1).files == ["../card.jpg", "house.jpg"]
    assert [office.register.received_file(1, name) for name in ("", "house.jpg")] == [xml, b"one"]
    assert values(office.register.batches(after=2), "summary") == ["1 visit from tablet T1: 2 stored"]


def test_a_split_post_of_collects_own_client_is_one_visit(office):
    """These are the calls that getodk/collect, commit 137f3259, made under a limit of 1,500 bytes."""
    calls = json.loads(Path(__file__).with_name("sent_by_collect.json").read_text(encoding="utf-8"))
    answers = [
        office.port.open(
            office.urls["T1"] + each["path"],
            method=each["method"],
            headers=each["headers"],
            data=each["body"],
        )
        for each in calls
    ]
    assert [each.status_code for each in answers] == [204, 201, 201]
    assert (office.register.take_in(), office.deaths()) == (1, [("0101", "2024-02-10")])
    assert office.register.received_visit(1).files == ["card.jpg", "house.jpg"]


@pytest.mark.parametrize("is_imported_between", [False, True])
def test_an_edit_takes_the_place_of_its_visit(office, is_imported_between):
    versions = [
        visit_xml("a", died=DEATH | {"0104": "2024-03-01"}),
        visit_xml("b", replaces="a"),
        visit_xml("c", replaces="b", died=OTHER_DAY),
    ]
    for xml in versions:
        assert office.post(xml).status_code == 201
        if is_imported_between:
            office.register.take_in()
    assert office.send(*versions) == [201] * 3
    assert (office.deaths(), office.rules()) == ([("0101", "2024-02-12")], [])
    assert values(office.register.received(), "number", "edits", "state") == [(3, 2, "imported")]
    assert office.register.received_visit(1).about["state"] == "edited"


def test_an_edit_waits_on_the_tablet_for_its_visit_and_only_its_own_worker_may_make_it(office):
    first, edit = visit_xml("a", died=DEATH), visit_xml("b", replaces="a", died=OTHER_DAY)
    assert office.send(edit, first) == [404, 201]
    assert office.send(edit, tablet="T2") == [404]
    assert office.deaths() == [("0101", "2024-02-10")]
    assert office.send(edit) == [201]
    assert office.deaths() == [("0101", "2024-02-12")]


def test_a_form_that_goes_against_an_earlier_one_is_refused_but_kept(office):
    office.send(visit_xml("a"), visit_xml("b", replaces="a", died=DEATH))
    rivals = visit_xml("a", died=OTHER_DAY), visit_xml("c", replaces="a", died=OTHER_DAY)
    assert office.send(*rivals, *rivals) == [409] * 4
    assert (office.states(), office.deaths()) == (
        ["imported", "set_aside", "set_aside"],
        [("0101", "2024-02-10")],
    )
    with pytest.raises(dss.Refused, match="cannot be imported"):
        office.register.accept_visit(3, reason="it is the right one")
    office.register.reject_visit(3, reason="the first is right")
    assert (office.send(*rivals), office.deaths()) == ([202, 409], [("0101", "2024-02-10")])


@pytest.mark.parametrize(
    ("xml", "why"),
    [
        (visit_xml("a")[:-20], "damaged"),
        (b"\xff\xfe\x00\x01", "damaged"),
        (b'<?xml version="1.0" encoding="nonsense"?>' + visit_xml("a"), "damaged"),
        (b'<!DOCTYPE data [<!ENTITY e "007">]>' + visit_xml("a").replace(b"007", b"&e;"), "entities"),
        (b'<!DOCTYPE data SYSTEM "dss.db">' + visit_xml("a"), "entities"),
        (visit_xml("a").replace(b"uuid:a", b""), "no instanceID"),
        (b"<data><died>yes</died><meta><instanceID>a</instanceID></meta></data>", "not the visit form"),
        (visit_xml("a", more="<a>" * 5000 + "</a>" * 5000), "not the visit form"),
        (visit_xml("a", more="<dss_visit__result>refused</dss_visit__result>"), "two answers"),
    ],
    ids=range(9),
)
def test_a_form_that_cannot_be_read_is_kept_and_listed(office, xml, why):
    assert office.send(xml, xml) == [202, 202]
    (listed,) = office.register.received(only="set_aside").to_dict("records")
    assert why in listed["why"] and office.register.received_file(listed["number"]) == xml
    assert "set aside: 1 form" in office.run("status").err
    assert office.sql("SELECT * FROM visits") == []


def test_one_form_whose_import_fails_keeps_no_other_out(office):
    too_long = visit_xml("b", more=f"<remark>{'x' * 40_000}</remark>", visit_date="2024-05-22")
    office.send(visit_xml("a", died=DEATH), too_long, visit_xml("c", visit_date="2024-05-21"))
    assert office.states() == ["imported", "set_aside", "imported"]
    assert "more than 32,767 characters" in office.register.received_visit(2).about["why"]


def test_sizes_are_limited_and_the_limit_is_stated(office, monkeypatch):
    assert office.post(visit_xml("a", more=" " * 2_000_000)).status_code == 413
    head = office.port.head(f"{office.urls['T1']}/submission")
    assert (head.status_code, head.headers["X-OpenRosa-Accept-Content-Length"]) == (204, "50000000")
    monkeypatch.setattr(openrosa, "MOST_POST_BYTES", 1000)
    office.port = openrosa.create_app(lambda: office.register, lambda: None).test_client()
    answer = office.post(visit_xml("a"), files={"film.mp4": bytes(1_100_000)})
    assert (answer.status_code, "too large" in message_of(answer)) == (413, True)
    assert office.port.post(f"{office.urls['T1']}/submission", data=visit_xml("a")).status_code == 400
    assert not office.register.has_forms_to_take_in()


def test_a_visit_to_another_workers_village_waits_for_a_supervisor(office):
    assert office.send(visit_xml("a", died={"0211": "2024-02-10"}, **THERE)) == [201]
    assert (office.states(), office.deaths()) == (["set_aside"], [])
    office.register.acting_as("Rina").accept_visit(1, reason="W2 was ill")
    assert (office.states(), office.deaths()) == (["imported"], [("0211", "2024-02-10")])
    office.send(visit_xml("b", replaces="a", died={"0211": "2024-02-11"}, **THERE))
    assert (office.states(), office.deaths()) == (["imported"], [("0211", "2024-02-11")])


def test_a_visit_on_an_older_roster_arrives_though_its_village_has_a_new_worker(office):
    office.register.correct("villages", "V01", {"worker": "W2"}, reason="W1 has left")
    assert "W1" in office.register.publish_round(2).notes[0]
    assert office.send(visit_xml("a", died=DEATH)) == [201]
    assert office.deaths() == [("0101", "2024-02-10")]


def test_a_rejection_takes_all_and_can_be_lifted_or_undone(office):
    empty = office.contents()
    office.send(xml := visit_xml("a", died=DEATH))
    whole = office.contents()
    assert len(office.register.reject_visit(1, reason="?", dry_run=True).effects) == 2
    assert office.contents() == whole
    rejection = office.register.reject_visit(1, reason="the wrong household").batch
    assert office.send(xml) == [201]
    assert (office.states(), office.contents()) == (["rejected"], empty)
    assert office.register.reject_visit(1, reason="again").batch is None
    office.register.undo(rejection)
    assert (office.states(), office.contents()) == (["imported"], whole)
    office.register.reject_visit(1, reason="the wrong household")
    office.register.accept_visit(1, reason="it was right")
    assert (office.states(), office.contents()) == (["imported"], whole)


def test_a_blank_that_was_filled_in_here_comes_back_with_its_visit_each_time(office):
    office.send(visit_xml("a", died=DEATH))
    office.register.correct("deaths", "0101", {"cause": "TB"}, reason="the hospital says so")
    for _ in range(2):
        office.register.reject_visit(1, reason="invented")
        office.register.accept_visit(1, reason="it was true")
        assert (office.sql("SELECT cause FROM deaths"), office.rules()) == (["TB"], [])


def test_a_workers_edit_of_a_rejected_visit_brings_it_back(office):
    office.send(visit_xml("a", died=DEATH))
    office.register.reject_visit(1, reason="the date is wrong")
    office.send(visit_xml("b", replaces="a", died=OTHER_DAY))
    assert (office.states(), office.deaths()) == (["imported"], [("0101", "2024-02-12")])
    with pytest.raises(dss.Refused, match="latest version is 2"):
        office.register.reject_visit(1, reason="from a page that was left open")


def test_a_rejection_leaves_an_event_that_another_visit_states_too(office):
    office.send(visit_xml("a", died=DEATH))
    office.send(visit_xml("b", died=DEATH, visit_date="2024-05-21"))
    office.register.reject_visit(1, reason="invented")
    assert office.deaths() == [("0101", "2024-02-10")]
    office.register.reject_visit(2, reason="invented")
    assert office.deaths() == []


def test_a_rejection_takes_the_visits_held_rows_and_a_corrected_record_too(office):
    office.send(visit_xml("a", died=DEATH | {"0102": "1980-01-01"}))
    assert (office.states(), office.rules()) == (["held"], ["before_birth"])
    office.register.correct("deaths", "0101", {"death_date": "2024-02-11"}, reason="the card says so")
    office.register.reject_visit(1, reason="invented")
    assert (office.states(), office.rules(), office.deaths()) == (["rejected"], [], [])


def test_a_dismissed_edit_says_so_and_cannot_be_accepted_in_vain(office):
    office.send(visit_xml("a", died=DEATH))
    office.send(visit_xml("b", replaces="a", died={"0101": "1940-01-01"}))
    office.register.dismiss(office.register.held()["query_id"].tolist(), reason="the first is right")
    assert (office.states(), office.deaths()) == (["dismissed"], [("0101", "2024-02-10")])
    rejection = office.register.reject_visit(2, reason="invented").batch
    with pytest.raises(dss.Refused, match="would store nothing"):
        office.register.accept_visit(2, reason="it was true")
    office.register.undo(rejection)
    assert office.deaths() == [("0101", "2024-02-10")]


def test_an_edit_that_would_overrule_a_correction_is_held(office):
    office.send(visit_xml("a", died=DEATH))
    office.register.correct("deaths", "0101", {"death_date": "2024-02-11"}, reason="the card says so")
    office.send(visit_xml("b", replaces="a", died=OTHER_DAY))
    assert office.deaths() == [("0101", "2024-02-11")]
    assert "This edit would take the place of the death" in " ".join(office.register.held()["message"])


def edit_with_a_held_death(office, died):
    """The visit had two deaths, of which the office corrected the first. Returns the held death's query."""
    office.send(visit_xml("a", died=DEATH | {"0104": "2024-03-01"}))
    office.register.correct("deaths", "0101", {"death_date": "2024-02-11"}, reason="the card says so")
    office.send(visit_xml("b", replaces="a", died=died, visit_date="2024-05-21"))
    held = office.register.held()
    return held.loc[held["rule"] != "conflict", "query_id"].tolist()


@pytest.mark.parametrize(
    ("died", "others"),
    [
        (OTHER_DAY, []),
        ({"0101": "1940-01-01"}, []),
        ({"0999": "2024-02-11"}, []),
        (OTHER_DAY | {"0104": "2024-03-02"}, [("0104", "2024-03-02")]),
    ],
)
def test_to_dismiss_one_row_of_an_edit_keeps_that_event_and_stores_the_rest(office, died, others):
    change = office.register.dismiss(edit_with_a_held_death(office, died), reason="the card says so")
    after = ([("0101", "2024-02-11"), *others], [], ["2024-05-21"])
    assert (office.deaths(), office.rules(), office.sql("SELECT visit_date FROM visits")) == after
    assert not any("0101" in note for note in change.notes)
    office.register.undo(change.batch)
    assert office.deaths() == [("0101", "2024-02-11"), ("0104", "2024-03-01")]


def test_an_edit_goes_through_once_the_record_is_corrected_to_agree(office):
    edit_with_a_held_death(office, OTHER_DAY | {"0104": "2024-03-01"})
    change = office.register.correct("deaths", "0101", {"death_date": "2024-02-12"}, reason="she was right")
    assert (office.deaths(), office.rules()) == ([("0101", "2024-02-12"), ("0104", "2024-03-01")], [])
    assert not any("death" in note for note in change.notes)


def test_a_form_that_was_set_aside_can_be_marked_as_dealt_with(office):
    office.send(b"<data", visit_xml("a", **THERE))
    batches = [office.register.reject_visit(number, reason="typed from paper").batch for number in (1, 2)]
    assert (office.states(), office.register.waiting().forms_set_aside) == (["rejected"] * 2, 0)
    office.register.undo(batches[0])
    office.register.accept_visit(2, reason="it was right")
    assert office.states() == ["set_aside", "imported"]
    assert office.sql("SELECT household FROM visits") == ["H4"]


def test_an_undone_import_stays_undone_until_the_visit_is_accepted(office):
    office.send(xml := visit_xml("a", died=DEATH))
    first = office.register.last_batch()
    office.send(visit_xml("b", died={"0104": "2024-03-01"}, visit_date="2024-05-21"))
    office.register.undo(first)
    office.send(xml)
    assert (office.states(), office.deaths()) == (["undone", "imported"], [("0104", "2024-03-01")])
    office.register.accept_visit(1, reason="undone by mistake")
    assert len(office.deaths()) == 2


def test_undoing_an_edit_brings_back_the_earlier_version(office):
    office.send(visit_xml("a", died=DEATH))
    office.send(visit_xml("b", replaces="a"))
    assert office.deaths() == []
    office.register.undo(office.register.last_batch())
    assert (office.states(), office.deaths()) == (["edit_undone"], [("0101", "2024-02-10")])


def test_a_visits_plain_rows_are_not_taken_for_other_content_than_its_judged_ones(office):
    office.load(marriages="marriage_date,bride_id,groom_id\n2024-01-10,0104,0101", deaths="2024-01-20,0101")
    office.register.void("deaths", "0101", reason="another man")
    office.send(visit_xml("a", died=DEATH | {"0104": "2024-03-01"}))
    assert (office.rules(), len(office.deaths())) == ([], 2)


def test_the_sites_map_is_not_for_tablets(office):
    office.register.change_settings({"map": office.write("site.toml", '[files."*"]\nskip = true')})
    office.send(visit_xml("a", died=DEATH))
    assert office.deaths() == [("0101", "2024-02-10")]


def test_a_backup_has_the_tablets_and_what_they_sent(office):
    office.send(xml := visit_xml("a", died=DEATH))
    office.register.back_up(office.folder / "copy.db")
    office.register = dss.open(office.folder / "copy.db")
    assert (office.send(xml), office.states()) == ([201], ["imported"])
    assert office.port.get(f"{office.urls['T1']}/formList").data.count(b"<xform>") == 1


def test_on_postgresql(postgresql_site):
    postgresql_site.load(**FORMS)
    postgresql_site.register.publish_round(2)
    office = Office(postgresql_site.database, postgresql_site.folder)
    forms = visit_xml("a", died=DEATH), visit_xml("b", replaces="a", died=OTHER_DAY), b"<data"
    assert office.send(*forms) == office.send(*forms) == [201, 201, 202]
    assert (office.states(), office.deaths()) == (["imported", "set_aside"], [("0101", "2024-02-12")])
    assert values(office.register.tablets(), "forms", "round") == [(3, "2"), (0, "2")]
    assert len(office.register.received_visit(2).records) == 2
    assert b"Karim" in office.port.get(office.file_url("dss_people.csv")).data
    office.register.reject_visit(2, reason="invented")
    assert office.deaths() == []
