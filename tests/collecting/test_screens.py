"""A supervisor's screens for tablets."""

import re
from contextlib import closing

import pytest

from dss.addresses import Address
from dss.web import logins
from dss.web.background.jobs import Jobs
from tests.collecting.conftest import ADDRESS, visit_xml
from tests.screens.browsing import PASSWORD
from tests.screens.conftest import Screens
from tests.support import values

DEATH = {"0101": "2024-02-10"}


@pytest.fixture
def screens(office):
    office.register.change_password("Rina", office.register.add_user("Rina", "supervisor"), PASSWORD)
    with closing(Jobs(office.folder)) as workers:
        yield Screens(office.database, office.folder, workers)


@pytest.fixture
def supervisor(screens):
    return screens.user("Rina")


def test_a_tablet_is_added_with_its_code_and_revoked(office, screens, supervisor):
    page = supervisor.get("/tablets")
    assert "No tablet can reach dss now" in page.text and page.form().values["address"] == ADDRESS
    assert page.send({"name": "T3"}).said("worker") == ["Say which field worker it is for."]
    code = supervisor.get("/tablets").send({"name": "<b>T3", "worker": "W2"})
    url = re.search(r"http://192\S+", code.text)[0]
    assert "<svg" in code.html and "<b>T3" not in code.html
    assert office.port.get(f"{url}/formList").status_code == 200
    assert url not in screens.user("Rina").get("/tablets/code").html
    supervisor.post("/tablets/code", {"csrf_token": supervisor.token})
    assert url not in supervisor.get("/tablets/code").html
    supervisor.post("/tablets/revoke", {"csrf_token": supervisor.token, "name": "<b>T3"})
    assert office.port.get(f"{url}/formList").status_code == 403


def test_rosters_are_published(office, supervisor):
    office.load(deaths="2024-02-10,0101")
    page = supervisor.get("/tablets/rosters").send({"worker": "W1"}, having="round")
    assert "Published round 2 for 1 worker." in page.text
    assert values(office.register.rosters(), "people", "published_by")[0] == (3, "Rina")
    assert (
        "Nothing was published"
        in supervisor.post(page.address, {"csrf_token": supervisor.token, "round": "9"}).text
    )


def test_a_visit_is_read_corrected_rejected_and_accepted(office, supervisor):
    cause = "<dss_member_status>died</dss_member_status><dss_cause>&lt;b&gt;stroke</dss_cause>"
    office.post(visit_xml("a", died=DEATH, more=cause), files={"page.html": b"<script>"})
    assert "1 form is safe on this computer, and not imported yet" in supervisor.get("/tablets/visits").text
    office.register.take_in()
    visit = supervisor.get("/tablets/visits").follow("1 Visit")
    assert "Died" in visit.text and "Cause of death <b>stroke" in visit.text and "<b>stroke" not in visit.html
    saved = visit.follow("page.html").response
    assert (saved.mimetype, saved.headers["Content-Disposition"][:10]) == (
        "application/octet-stream",
        "attachment",
    )
    assert supervisor.get("/person?id=0101").follow("visit 1").address == visit.address

    correct = re.search(r'href="([^"]*correct\?form=deaths[^"]*)"', visit.html)[1].replace("&amp;", "&")
    supervisor.get(correct).send({"cell-death_date": "2024-02-11", "reason": "the card says so"})
    assert "11 Feb 2024" in supervisor.get(visit.address).text

    asking = visit.follow("Reject the whole visit")
    assert asking.text.count("Comes out of the register") == 2
    assert asking.send().said("reason") and office.deaths()
    rejected = supervisor.get(asking.address).send({"reason": "invented"})
    assert "Rejected by Rina" in rejected.text and office.deaths() == []
    rejected.follow("Accept the visit").send({"reason": "it was true"})
    assert office.deaths() == [("0101", "2024-02-11")]


def test_a_rejection_that_a_later_record_rests_on_says_that_it_waits(office, supervisor):
    arrival = {"migration_date": "2024-03-01", "person_id": "N1", "direction": "in", "village": "V01"}
    arrival |= {"household": "007", "sex": "female", "age": "40"}
    fields = "".join(f"<dss_arrival__{name}>{text}</dss_arrival__{name}>" for name, text in arrival.items())
    office.send(
        visit_xml("a", more=f"<dss_arrival><dss_arrival_number>1</dss_arrival_number>{fields}</dss_arrival>")
    )
    office.load(deaths="2024-06-01,N1")
    page = supervisor.get("/tablets/visits/1/reject").send({"reason": "invented"})
    assert "Its events still count" in page.text and office.states() == ["rejection_held"]
    assert page.follow("Held as a query").follow("Visit 1, from a tablet").status == 200
    office.register.void("deaths", "N1", reason="invented too")
    assert (office.states(), office.sql("SELECT * FROM visits"), office.rules()) == (["rejected"], [], [])


def test_what_is_set_aside_shows_on_home_until_it_is_dealt_with(office, screens, supervisor):
    office.send(b"<data><died>yes</died><meta><instanceID>a</instanceID></meta></data>")
    assert "1 form set aside" in supervisor.get("/").text
    form = supervisor.get("/tablets/visits?only=set_aside").follow("1 Form")
    assert "It is not the visit form" in form.text and "died yes" in form.text and "Accept" not in form.text
    form.follow("Reject the form").send({"reason": "typed from paper"})
    assert "set aside" not in supervisor.get("/").text
    screens.wait_for_work()


def test_a_list_that_refreshes_itself_keeps_no_login_alive(screens, supervisor):
    screens.served.tablets_at = Address.parse(ADDRESS)
    assert "data-follow" in supervisor.get("/tablets/visits").html
    (login,) = screens.served.logins._logins.values()
    login.used -= logins.IDLE_SECONDS - 60
    supervisor.get("/tablets/visits", headers={"X-Live": "check"})
    login.used -= 120
    assert supervisor.get("/tablets/visits").address.startswith("/login")
