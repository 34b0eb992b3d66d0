"""Publishing and fetching, against the answers of a real ODK Central."""

import shutil
from pathlib import Path

from tests.collecting.central.stand_in import ANSWERS, OUTSIDER, PASSWORD, TOKEN
from tests.tablet.site import EVENTFUL, HERE, assert_eventful

NORTH, SOUTH = "dss_visit_w1", "dss_visit_w2"
A_DEATH = HERE | {"village": "V02", "member_status 1": "died", "death_date 1": "2024-03-03", "head": "Nasrin"}
OWN_FORM = b"""<h:html xmlns="http://www.w3.org/2002/xforms" xmlns:h="http://www.w3.org/1999/xhtml"><h:head>
<h:title>Deaths</h:title><model><instance><data id="deaths" version="1"><deceased_id/><date_of_death/>
<meta><instanceID/></meta></data></instance></model></h:head><h:body/></h:html>"""
OWN_DEATH = b"""<data id="deaths" version="1"><deceased_id>0211</deceased_id>
<date_of_death>2024-04-04</date_of_death><meta><instanceID>uuid:own</instanceID></meta></data>"""


def test_a_round_from_publishing_to_deleting(site, central):
    def fetch(step, *flags, status=0):
        """Returns what it printed, and how many batches it made."""
        before = site.register.last_batch()
        with central.step(step):
            result = site.run("fetch", *flags)
        assert (result.status, result.err) == (status, "")
        return result.out, site.register.last_batch() - before

    def deaths():
        return site.sql("SELECT person_id, death_date FROM deaths ORDER BY 1")

    with central.step("publish"):
        published = site.run("round", "publish", "2", "--central", central.address)
    assert "No app user has these forms yet: dss_visit_w1, dss_visit_w2." in published.out
    uploaded = b"".join(body for call, body in central.sent.items() if NORTH in call)
    assert b"Karim" in uploaded and b"Nurul" not in uploaded
    said, batches = fetch("none-sent")
    assert ("2 forms" in said, "nothing new" in said, batches) == (True, True, 0)

    central.submit(NORTH, EVENTFUL)
    assert fetch("one-new", "--dry-run")[1] == 0 and deaths() == []
    assert fetch("one-new")[1] == 1
    assert_eventful(site)
    assert fetch("no-change")[1] == 0

    # An edit on a newer roster, and a visit on the other form.
    central.give_to_app_user(NORTH)
    with central.step("publish-again"):
        published = site.run("round", "publish", "2", "--central", central.address)
    assert "No app user has these forms yet: dss_visit_w2." in published.out
    central.edit(NORTH, {"death_date 1": "2024-02-12"})
    central.submit(SOUTH, A_DEATH)
    said, batches = fetch("edited")
    both = [("0101", "2024-02-12"), ("0201", "2024-03-03")]
    assert ("1 new, 1 edited" in said, batches, deaths()) == (True, 1, both)
    whole = site.contents()

    central.review(NORTH, "rejected")
    assert "1 rejected" in fetch("rejected")[0]
    assert (deaths(), site.sql("SELECT * FROM births")) == (both[1:], [])

    # An export from before the rejection lifts it, but only until the next fetch.
    site.register.import_files(shutil.copy(min(ANSWERS.glob("edited-*.zip")), site.folder / "monday.zip"))
    assert deaths() == both
    assert "1 rejected" in fetch("still-rejected")[0] and deaths() == both[1:]

    central.review(NORTH, "approved")
    central.delete(SOUTH)
    assert "1 deleted, 1 brought back" in fetch("deleted")[0]
    assert (deaths(), site.sql("SELECT village FROM visits")) == (both[:1], ["V01"])
    assert fetch("still-deleted")[1] == 0

    central.restore(SOUTH)
    fetch("restored")
    assert site.contents() == whole

    # The server has lost a visit, or purged it before dss saw it deleted. Only a person can say which.
    central.delete(NORTH)
    central.purge(NORTH)
    said, batches = fetch("purged", status=3)
    assert ("death of 0101" in said, batches, site.contents()) == (True, 0, whole)
    assert "1 kept. To take it back" in fetch("purged", "--missing", "keep")[0]
    assert "--missing" not in fetch("purged")[0] and site.contents() == whole
    site.register.undo(site.register.last_batch())
    assert "9 rows: 0 stored" in fetch("purged", "--missing", "withdraw")[0]
    assert (deaths(), site.sql("SELECT * FROM births"), site.rules()) == (both[1:], [], [])
    site.register.undo(site.register.last_batch())
    assert site.contents() == whole

    central.delete_form(SOUTH)
    assert (
        "deleted on Central: dss_visit_w2" in fetch("form-deleted", status=3)[0] and site.contents() == whole
    )

    stored = Path(site.database).read_bytes()
    assert PASSWORD.encode() not in stored and TOKEN.encode() not in stored


def test_a_sites_own_form_is_fetched_once_its_layout_is_confirmed(site, central):
    central.publish_own(OWN_FORM)
    central.submit_own("deaths", OWN_DEATH)
    with central.step("own-form-not-asked-for"):
        assert site.register.fetch(central.address).forms == []
    site.register.change_settings({"central_forms": "deaths,births"})
    with central.step("own-form"):
        result = site.run("fetch")
    assert (result.status, "never guesses" in result.out, site.sql("SELECT * FROM deaths")) == (3, True, [])
    (export,) = ANSWERS.glob("own-form-*.zip")
    site.register.import_files(export, confirm=True)
    site.register.void("deaths", "0211", reason="to see that it stays void")
    with central.step("own-form"):
        fetched = site.register.fetch()
    assert (fetched.summary.already_stored, site.sql("SELECT * FROM deaths")) == (1, [])
    assert "names births" in fetched.notes[0]


def test_refusals_are_explained_and_change_nothing(site, central, monkeypatch):
    before = Path(site.database).read_bytes()
    with central.step("no-project"):
        assert (
            "has no project 999"
            in site.run("fetch", "--central", central.address.replace("/1/", "/999/")).err
        )
    monkeypatch.setenv("DSS_CENTRAL_USER", OUTSIDER)
    with central.step("no-rights"):
        result = site.run("round", "publish", "2", "--whole-site", "--central", central.address)
    assert (result.status, f"does not let {OUTSIDER}" in result.err) == (1, True)
    with central.step("no-projects"):
        assert "names no project" in site.run("fetch", "--central", central.address.partition("#")[0]).err
    monkeypatch.setenv("DSS_CENTRAL_PASSWORD", "not the password")
    with central.step("wrong-password"):
        result = site.run("fetch", "--central", central.address)
    assert (result.status, "refused the login" in result.err, "not the password" in result.err) == (
        1,
        True,
        False,
    )
    assert Path(site.database).read_bytes() == before


def test_a_samples_forms_have_only_its_households(site, central):
    sample = site.write("sample.csv", "person_id\n0104\n0211")
    with central.step("publish"):
        published = site.run("round", "publish", "2", "--central", central.address, "--sample", sample)
    assert "Listed: 2." in published.out
    uploaded = b"".join(central.sent.values()).decode()
    assert "★ Shirin" in uploaded and "★ Jamal" in uploaded and "Nurul" not in uploaded
