"""The running server, a tablet's calls over HTTP, and Collect's own engine to fill the form."""

import shutil
import socket
import ssl
import time

import pytest

from dss.addresses import Address
from dss.web.listening import Listening
from dss.web.serving import running
from tests.collecting.conftest import Office, visit_xml
from tests.collecting.openrosa import Collect, as_an_edit, call
from tests.screens.test_in_a_browser import tab_on
from tests.screens.test_serving import browser
from tests.support import Site, values
from tests.tablet.site import EVENTFUL, assert_eventful

ANY_PORTS = Listening(port=0, tablets=Address("127.0.0.1", 0))


def wait_for_import(site):
    for _ in range(1200):
        if not site.register.has_forms_to_take_in():
            return
        time.sleep(0.1)
    pytest.fail("the server imported nothing")


def test_a_visit_goes_from_the_roster_to_the_register(published, tablet, tmp_path):
    site = Site(shutil.copy(published, tmp_path), tmp_path)
    with running(site.database, ANY_PORTS) as (served, screens):
        collect = Collect(site.register.add_tablet("T1", "W1", str(served.tablets_at)).url)
        form = collect.download(tmp_path / "first")
        assert 'client-editable="true"' in form.read_text(encoding="utf-8")
        filled = tablet.visit(form, tmp_path / "visit.xml", EVENTFUL)
        # The visit is now on an older roster.
        site.register.publish_round(2)
        assert collect.download(tmp_path / "second").read_bytes() != form.read_bytes()

        answer = collect.send(xml := filled.read_bytes(), is_chunked=True)
        assert (answer.status, answer.message) == (201, "The office has this visit.")
        wait_for_import(site)
        assert_eventful(site)
        assert values(site.register.batches(after=2), "made_by", "summary") == [
            ("W1", "1 visit from tablet T1: 9 stored")
        ]
        said = [
            (each.section, each.question[5:].strip(), each.answer)
            for each in site.register.received_visit(1).answers
        ]
        assert ("Member 1", "What has become of Abdul Karim · M · 1950-04-02 · 0101?", "Died") in said
        assert ("Member 3, Baby 2", "The baby's sex", "Male") in said

        # A repeat, and then the same as a split post.
        assert collect.send(xml).status == 201
        assert collect.send(xml, {"house.jpg": b"one"}, is_incomplete=True).status == 201
        assert collect.send(xml, {"card.jpg": b"two"}).status == 201
        wait_for_import(site)
        assert_eventful(site)
        assert (site.register.last_batch(), site.register.received_visit(1).files) == (
            3,
            ["card.jpg", "house.jpg"],
        )

        people = site.sql("SELECT person_id FROM people ORDER BY 1")
        edited = tablet.visit(form, tmp_path / "edit.xml", {"death_date 1": "2024-02-12"}, editing=filled)
        assert collect.send(as_an_edit(edited.read_bytes(), "uuid:edit")).status == 201
        wait_for_import(site)
        assert (site.sql("SELECT death_date FROM deaths"), site.rules()) == (["2024-02-12"], [])
        assert site.sql("SELECT person_id FROM people ORDER BY 1") == people

        assert call("GET", screens + collect.url[-27:] + "/formList").status == 404
        site.register.revoke_tablet("T1")
        assert call("GET", f"{collect.url}/formList").status == 403
        refusal = collect.send(visit_xml("late", visit_date="2024-05-21"), is_chunked=True)
        assert (refusal.status, "not allowed" in refusal.message) == (403, True)
    assert len(site.register.received()) == 1


@pytest.mark.slow
def test_any_start_of_the_server_imports_what_was_left(published, tmp_path):
    office = Office(shutil.copy(published, tmp_path), tmp_path)
    office.post(visit_xml("a", died={"0101": "2024-02-10"}))
    assert "not imported yet: 1 form" in office.run("tablets").err
    with running(office.database, Listening(port=0)):
        wait_for_import(office)
    assert office.deaths() == [("0101", "2024-02-10")]


def test_a_port_that_is_taken_is_explained(site):
    with socket.create_server(("127.0.0.1", 0)) as other:
        result = site.run("serve", "--no-browser", "--tablets", f"127.0.0.1:{other.getsockname()[1]}")
    assert (result.status, "Check the address in --tablets" in result.err) == (1, True)


def test_a_supervisor_sees_a_visit_arrive_in_a_browser(published, chromium, tmp_path):
    site = Site(shutil.copy(published, tmp_path), tmp_path)
    with running(site.database, ANY_PORTS) as (served, screens), tab_on(chromium, screens) as tab:
        tab.go(f"/login/{served.logins.new_link()}")
        tab.go("/tablets")
        tab.page.get_by_label("Name, as written").fill("T1")
        tab.page.get_by_label("Field worker").select_option("W1")
        tab.click("Add, and show its code")
        collect = Collect(tab.page.inner_text(".url"))
        tab.go("/tablets/visits")
        collect.send(visit_xml("a", died={"0101": "2024-02-10"}, more="<dss_cause>stroke</dss_cause>"))
        tab.page.locator("#arrivals .tag", has_text="Imported").wait_for()
        for width in (1366, 400):
            tab.page.set_viewport_size({"width": width, "height": 768})
            for page in ("", "/code", "/rosters", "/visits", "/visits/1", "/visits/1/reject"):
                tab.go(f"/tablets{page}")
                tab.looks_right()


def test_with_a_certificate_the_tablets_port_speaks_https(published, tmp_path):
    authority = pytest.importorskip("trustme", reason="trustme is not installed to make a certificate").CA()
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "site.pem")
    authority.configure_trust(trusting := ssl.create_default_context())
    site = Site(shutil.copy(published, tmp_path), tmp_path)
    listening = Listening(port=0, certificate=tmp_path / "site.pem", tablets=Address("127.0.0.1", 0, True))
    with running(site.database, listening) as (served, _):
        url = site.register.add_tablet("T1", "W1", str(served.tablets_at)).url
        assert (
            url.startswith("https://")
            and f">{url}/" in browser(trusting).open(f"{url}/formList").read().decode()
        )
