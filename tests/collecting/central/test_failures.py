"""A server that is down, slow or not Central; and how the address and the password are found."""

import socket
import threading

import pytest

import dss
from dss.central.access import access_to
from tests.collecting.central.stand_in import PASSWORD, Recorded, serving


def failing_at(part, failure, step):
    """A server that gives a step's recorded answers, up to the call whose path has this part."""
    central = Recorded()
    central.calls = []

    def answer(method, path, headers, body):
        central.calls.append(f"{method} {path}")
        recorded = central.answer(method, path, headers, body)
        return failure(*recorded) if part in path else recorded

    with central.step(step, is_whole=False):
        return central, serving(answer)


def is_silent(*recorded):
    threading.Event().wait(3)
    return recorded


@pytest.mark.parametrize(
    ("part", "failure", "said"),
    [
        ("sessions", is_silent, "sent nothing for 1 seconds"),
        ("csv.zip", is_silent, "sent nothing for 1 seconds"),
        (
            "sessions",
            lambda *_: (200, {}, b"<html>Log in to the Wi-Fi</html>"),
            "did not answer as ODK Central",
        ),
        ("sessions", lambda *_: (307, {"Location": "/elsewhere"}, b""), "did not answer as ODK Central"),
        ("sessions", lambda *_: (400, {}, b'{"message": "%s?"}' % PASSWORD.encode()), "refused the login"),
        ("w2/submissions", lambda *_: (200, {}, b'{"value": []}'), "did not answer as ODK Central"),
        ("w2/submissions", lambda *_: (500, {}, b""), "status 500"),
        (
            "csv.zip",
            lambda status, _, body: (status, {"Content-Length": len(body)}, body[:99]),
            "connection broke",
        ),
        ("csv.zip", lambda status, headers, body: (status, headers, body[:-99]), "connection broke"),
    ],
    ids=range(9),
)
def test_a_fetch_that_fails_says_why_and_changes_nothing(site, part, failure, said):
    before = site.register.last_batch()
    central, server = failing_at(part, failure, "one-new")
    with server as address:
        result = site.run("fetch", "--central", f"{address}/projects/1", "--timeout", "1")
    assert (result.status, said in result.err, site.register.last_batch()) == (1, True, before), result.err
    assert PASSWORD not in result.err and "POST /elsewhere" not in central.calls
    assert "does not know the site's project" in site.run("fetch").err


def test_a_server_that_is_down_is_explained(site):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        result = site.run("fetch", "--central", f"http://127.0.0.1:{closed.getsockname()[1]}/projects/1")
    assert (result.status, "cannot be reached" in result.err) == (1, True)


def test_no_form_is_published_unless_all_are_uploaded(site):
    central, server = failing_at("w2/draft/attachments", lambda *_: (500, {}, b""), "publish-again")
    with server as address, pytest.raises(dss.DssError, match="Nothing was changed"):
        site.register.publish_on_central(2, f"{address}/projects/1")
    assert not [call for call in central.calls if call.endswith("/publish")]
    assert [call for call in central.calls if call.startswith("DELETE") and "draft" in call] == [
        f"DELETE /v1/projects/1/forms/dss_visit_w{number}/draft" for number in (1, 2)
    ]


def test_a_failure_between_two_forms_says_which_was_published(site):
    _, server = failing_at("w2/draft/publish", lambda *_: (500, {}, b""), "publish-again")
    with (
        server as address,
        pytest.raises(dss.DssError, match=r"dss_visit_w2 was being.*before it: dss_visit_w1\."),
    ):
        site.register.publish_on_central(2, f"{address}/projects/1")


def test_a_roster_never_goes_to_a_form_of_another_worker(site):
    def of_another(status, headers, body):
        return status, headers, body.replace(b"visit W1", b"visit W-1")

    central, server = failing_at("/forms", of_another, "publish-again")
    with server as address, pytest.raises(dss.DssError, match="that form is 'Household visit W-1'"):
        site.register.publish_on_central(2, f"{address}/projects/1")
    assert not [call for call in central.calls if "draft" in call]


def test_publishing_elsewhere_leaves_the_project_that_is_fetched_and_old_forms_are_named(site):
    with failing_at("nowhere", None, "one-new")[1] as first:
        site.register.fetch(f"{first}/projects/1")
        site.register.correct("villages", "V02", {"worker": "W1"}, reason="W2 has left")
        central, server = failing_at("nowhere", None, "publish-again")
        central.left = [each for each in central.left if "dss_visit_w2" not in each["call"]]
        with server as second:
            notes = site.register.publish_on_central(2, f"{second}/projects/1").notes
    assert "older roster: dss_visit_w2" in notes[0] and f"still reads {first}/projects/1" in notes[1]


def test_of_two_fetches_at_once_the_slower_stores_nothing(site):
    def another_fetch(*recorded):
        with failing_at("nowhere", None, "one-new")[1] as other:
            site.register.fetch(f"{other}/projects/1")
        return recorded

    before = site.register.last_batch()
    with failing_at("csv.zip", another_fetch, "one-new")[1] as address, pytest.raises(dss.Busy):
        site.register.fetch(f"{address}/projects/1")
    assert site.register.last_batch() == before + 1


@pytest.mark.parametrize(
    ("address", "server", "project"),
    [
        ("https://Central.example.org/projects/3", "https://central.example.org", 3),
        ("https://central.example.org/#/projects/3/forms/dss_visit", "https://central.example.org", 3),
        ("https://example.org:8443/odk/v1/projects/3/", "https://example.org:8443/odk", 3),
        ("https://central.example.org/", "https://central.example.org", None),
    ],
)
def test_an_address_is_read_as_a_browser_shows_it(address, server, project):
    access = access_to(address, None, None)
    assert (access.server, access.project) == (server, project) and PASSWORD not in repr(access)


@pytest.mark.parametrize(
    ("address", "code"),
    [
        ("central.example.org/projects/3", "not_a_central_address"),
        ("http://central.example.org/projects/3", "central_without_https"),
        ("https://me:hidden@central.example.org/projects/3", "secret_in_address"),
        ("https://central.example.org/v1/key/hidden/projects/3", "secret_in_address"),
    ],
)
def test_an_unsafe_address_is_refused_and_not_repeated(address, code):
    with pytest.raises(dss.UsageError) as refusal:
        access_to(address, None, None)
    assert refusal.value.code == code and "hidden" not in str(refusal.value)


def test_pyodks_saved_password_goes_only_to_its_own_server(monkeypatch, tmp_path):
    monkeypatch.delenv("DSS_CENTRAL_USER")
    monkeypatch.delenv("DSS_CENTRAL_PASSWORD")
    (tmp_path / "pyodk.toml").write_text(
        '[central]\nbase_url = "https://one.example"\nusername = "me"\npassword = "saved"\n'
        "default_project_id = 7"
    )
    found = access_to(None, None, None)
    assert (found.server, found.project, found.user, found.password) == (
        "https://one.example",
        7,
        "me",
        "saved",
    )
    assert access_to("https://one.example/projects/2", None, None).project == 2
    with pytest.raises(dss.UsageError, match="DSS_CENTRAL_PASSWORD"):
        access_to("https://other.example/projects/2", None, None)
