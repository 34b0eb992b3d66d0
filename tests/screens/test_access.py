"""Who gets in, and to what."""

import io
import re
from pathlib import Path

import pytest

from dss import UsageError
from dss.roles import ROLES
from dss.web import guard, logins
from dss.web.listening import Listening
from tests.screens.browsing import PASSWORD
from tests.screens.conftest import NAMES

OPEN = {
    None: "access.by_link access.log_in static",
    "viewer": """
        access.resume access.log_out access.password home.home figures.figures figures.table
        figures.download reports.report downloads.progress downloads.files downloads.file
    """,
    "clerk": """
        people.search people.person people.household corrections.pair moves.move entry.choose entry.visit
        entry.census entry.one_form entry.lists queries.queries queries.query_list queries.query
        findings.findings findings.again changes.changes changes.change figures.people reports.of_round
        tablet_visits.visit tablet_visits.file samples.papers samples.prepared
    """,
    "supervisor": """
        corrections.correct corrections.void corrections.find corrections.describe corrections.merge
        queries.dismiss findings.accept tablets.tablets tablets.code tablets.revoke tablets.rosters
        tablets.published tablet_visits.visits tablet_visits.review comparing.choose comparing.compared
        queries.approve identity.renumber identity.withdraw identity.restore
    """,
    "manager": """
        start.start start.demo imports.choose imports.cancel imports.columns imports.preview imports.done
        imports.layout changes.undo changes.undone site.site site.setting_from_file site.exports
        site.backups accounts.accounts accounts.change erasing.erase erasing.erased samples.draw
    """,
}
"""The routes that each role has, besides those of the roles before it."""
PARTS = {
    "secret": "x",
    "form": "deaths",
    "batch": 1,
    "job_id": "x",
    "upload_id": "x",
    "layout": 1,
    "name": "x",
}
PARTS |= {"kind": "x", "place": 0, "how": "open", "filename": "app.css", "number": 1, "verb": "reject"}


def routes(app):
    for rule in app.url_map.iter_rules():
        for method in rule.methods & {"GET", "POST"}:
            yield rule.endpoint, method, rule.build({name: PARTS[name] for name in rule.arguments})[1]


@pytest.mark.parametrize("role", [None, *ROLES])
def test_every_route_is_open_to_just_its_roles(screens, role):
    assert {endpoint for endpoint, _, _ in routes(screens.app)} == set(" ".join(OPEN.values()).split())
    own = " ".join(list(OPEN.values())[: list(OPEN).index(role) + 1]).split()
    before = screens.register.last_batch()
    for endpoint, method, path in routes(screens.app):
        user = screens.user(role) if role else screens.nobody()
        if method == "GET":
            page = user.get(path, follow_redirects=False)
        else:
            page = user.post(path, {"csrf_token": user.token}, follow_redirects=False)
        is_sent_to_log_in = (page.response.location or "").startswith("/login") and method == "GET"
        if endpoint not in own and role:
            assert page.status == 403, (endpoint, method)
        elif endpoint not in own:
            assert is_sent_to_log_in or page.status == 401, (endpoint, method)
        elif endpoint not in OPEN[None]:
            assert page.status not in (401, 403, 500) and not is_sent_to_log_in, (endpoint, method)
        if role in (None, "viewer"):
            assert not any(name in page.html for name in NAMES)
    assert screens.register.last_batch() == before


def test_a_route_that_names_no_action_is_open_to_nobody(screens):
    screens.app.add_url_rule("/forgotten", "forgotten", lambda: "names")
    assert screens.user("manager").get("/forgotten").status == 403


def test_no_route_takes_a_post_without_its_token(screens, manager):
    others = screens.user("manager").token
    for endpoint, method, path in routes(screens.app):
        for sent in ({}, {"csrf_token": others}) if method == "POST" else ():
            assert manager.post(path, sent, follow_redirects=False).status == 400, endpoint


def test_another_sites_page_is_refused_even_with_a_token(screens, clerk):
    page = clerk.get("/enter/form/deaths")
    typed = {"b1-person_id": "M", "b1-death_date": "01/01/2024"}
    assert page.send(typed, headers={"Origin": "http://elsewhere.example"}).status == 403
    assert screens.sql("SELECT person_id FROM deaths") == []


@pytest.mark.parametrize(
    ("listening", "host", "status"),
    [
        ({}, "localhost:8642", 200),
        ({}, "[::1]:8642", 200),
        ({}, "elsewhere.example", 400),
        ({}, "localhost.elsewhere.example", 400),
        ({}, "192.168.1.5", 400),
        ({"host": "0.0.0.0", "plain_http": True}, "192.168.1.5:8642", 200),
        ({"host": "0.0.0.0", "plain_http": True}, "elsewhere.example", 400),
        ({"host": "0.0.0.0", "plain_http": True, "names": ("Office.example",)}, "office.example", 200),
    ],
)
def test_only_its_own_names_are_answered(new_screens, listening, host, status):
    user = new_screens(listening=Listening(**listening)).nobody()
    assert [user.get(path, headers={"Host": host}).status for path in ("/login", "/static/app.css")] == [
        status
    ] * 2


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "192.168.1.5", "office", ""])
def test_a_network_needs_a_certificate_or_the_flag(host):
    with pytest.raises(UsageError, match="--plain-http"):
        Listening(host)


def test_the_link_works_once_and_makes_a_manager(screens):
    link = f"/login/{screens.served.logins.new_link()}"
    owner, second = screens.nobody(), screens.nobody()
    assert owner.get(link, follow_redirects=False).response.location == "/"
    assert "Add an account" in owner.get("/site/accounts").text
    assert second.get(link).status == 403
    assert second.get("/site/accounts").address.startswith("/login")


def test_guessing_is_stopped_after_five_tries_whatever_the_spelling(screens, monkeypatch):
    user = screens.nobody()
    tries = [
        user.log_in(name, "a guess").status for name in ("clerk", "Clerk", " CLERK", "cle\u200brk", "clerk ")
    ]
    assert tries == [401] * 5
    assert user.log_in("clerk").status == 429
    assert user.log_in("viewer", follow_redirects=False).status == 303
    elsewhere = {"follow_redirects": False, "environ_base": {"REMOTE_ADDR": "192.168.1.9"}}
    assert screens.nobody().log_in("clerk", "a guess", **elsewhere).status == 401
    monkeypatch.setattr(logins, "TRIES_SECONDS", 0)
    assert user.log_in("clerk", follow_redirects=False).status == 303


def test_a_wrong_name_and_a_wrong_password_look_alike(screens):
    assert (
        screens.nobody().log_in("clerk", "a guess").text == screens.nobody().log_in("nobody", "a guess").text
    )


def test_a_first_password_opens_nothing_until_it_is_changed(screens):
    first, user = screens.register.add_user("Rina", "clerk"), screens.nobody()
    user.log_in("rina", first)
    page = user.get("/person?id=M")
    assert page.address == "/password"

    def change(new, present=first, **options):
        values = {"password": present, "new_password": new, "new_password_again": new}
        return page.send(values, having="new_password", **options)

    assert "from 8 to 256" in change("jute7!").text
    assert "too easy to guess" in change("password123").text
    assert "must differ" in change(first).text
    assert change("চারটি সবুজ পাটের নৌকা " * 4, follow_redirects=False).status == 303
    assert "Abdul Karim" in user.get("/person?id=M").text


@pytest.mark.parametrize("ending", ["log out", "disable", "reset", "password", "idle"])
def test_a_login_that_has_ended_is_of_no_use(screens, clerk, monkeypatch, ending):
    token, copy = clerk.token, screens.nobody()
    copy.client.set_cookie("dss-80", clerk.client.get_cookie("dss-80").value)
    assert copy.get("/queries").address == "/queries"
    {
        "log out": lambda: clerk.post("/logout", {"csrf_token": token}),
        "disable": lambda: screens.run("users", "disable", "clerk"),
        "reset": lambda: screens.run("users", "reset", "clerk"),
        "password": lambda: screens.register.change_password("clerk", PASSWORD, "five red jute boats"),
        "idle": lambda: monkeypatch.setattr(logins, "IDLE_SECONDS", 0),
    }[ending]()
    assert copy.get("/queries").address == "/login?next=/queries"


def test_a_new_role_holds_from_the_next_page(screens, supervisor):
    screens.run("users", "role", "supervisor", "viewer")
    assert supervisor.get("/person?id=M").status == 403


@pytest.mark.parametrize(
    "after", ["//elsewhere.example", "/\\elsewhere.example", "http://elsewhere.example", "/\t/x"]
)
def test_a_login_leads_only_to_this_server(screens, after):
    page = screens.nobody().get("/login")
    sent = page.send(
        {"name": "clerk", "password": PASSWORD, "next": after}, having="next", follow_redirects=False
    )
    assert sent.response.location == "/"


def test_pages_are_not_kept_framed_or_scripted_and_the_cookie_is_guarded(new_screens):
    response = new_screens(listening=Listening(certificate=Path("site.pem"))).nobody().get("/login").response
    assert response.headers["Cache-Control"] == "no-store"
    assert response.headers["Strict-Transport-Security"] == "max-age=31536000"
    assert re.match(
        "default-src 'self';.*frame-ancestors 'none'", response.headers["Content-Security-Policy"]
    )
    assert re.fullmatch(
        r"__Host-dss-80=\S+; Secure; HttpOnly; Path=/; SameSite=Lax", response.headers["Set-Cookie"]
    )


def test_too_large_an_upload_or_form_is_refused_and_leaves_no_file(screens, manager, monkeypatch):
    monkeypatch.setattr(guard, "MOST_UPLOAD_BYTES", 3_000_000)
    page = manager.post(
        "/import", {"csrf_token": manager.token, "files": (io.BytesIO(b"x" * 3_000_001), "large.csv")}
    )
    assert (page.status, "too large" in page.text) == (413, True)
    assert screens.nobody().post("/login", {"name": "x" * 2_000_001}).status == 413
    assert list(screens.folder.rglob("*.csv")) == []


@pytest.mark.parametrize(
    ("given", "kept"),
    [("../../x.csv", "x.csv"), ("C:/a/NUL.csv", "_NUL.csv"), ("মৃত্যু.csv", "মৃত্যু.csv"), ("..", "_")],
)
def test_an_upload_keeps_only_its_own_name(screens, manager, given, kept):
    manager.post(
        "/import", {"csrf_token": manager.token, "files": (io.BytesIO(b"a"), given)}, follow_redirects=False
    )
    (upload,) = screens.served.uploads.values()
    assert upload.paths == [upload.folder / "0" / kept]


def test_a_browser_can_name_no_path_on_the_server(screens, manager):
    weights = screens.write("weights.csv", "age,weight\n0,1\n50,1")
    assert manager.get(f"/figures/standardised-rates?standard={weights}").status == 400
    for name in ("standard", "map", "cause_groups"):
        assert (
            manager.post(
                f"/site/setting/{name}", {"csrf_token": manager.token, "choice": str(weights)}
            ).status
            == 400
        )
        manager.post("/site", manager.get("/site").form().values | {name: str(weights), "do": "save"})
    assert [screens.register.settings()[name] for name in ("standard", "map", "cause_groups")] == [
        "who",
        "",
        "",
    ]


def test_a_viewer_gets_no_figure_that_has_a_name_in_it(screens, clerk):
    viewer = screens.user("viewer")
    screens.load(deaths="2023-01-01,M,beaten by Hasan")
    assert "/people" not in viewer.get("/figures/mortality").html
    assert "beaten by Hasan" in clerk.get("/figures/mortality?by=cause").text
    for page in (
        viewer.get("/figures/mortality?by=cause"),
        viewer.get("/figures/causes?by=cause_group"),
        viewer.post("/figures/causes/download?by=cause_group", {"csrf_token": viewer.token, "ending": "csv"}),
        viewer.get("/figures/coverage?by=worker"),
        viewer.post("/figures/mortality/download?by=cause", {"csrf_token": viewer.token, "ending": "csv"}),
        viewer.post(
            "/figures/mortality/download?column=deaths", {"csrf_token": viewer.token, "ending": "csv"}
        ),
        report := viewer.get("/reports/monthly").send({"period": "2023-01"}),
        viewer.get(f"{report.address}/0/open"),
    ):
        assert (page.status, "Hasan" in page.html) == (403, False), page.address
    assert screens.register.check().query("check == 'name_in_text'")["person_id"].tolist() == ["M"]
    assert viewer.get("/figures/mortality?by=cause&period=2024").status == 200
    assert "Hasan" not in viewer.get("/figures/causes?by=cause&versus=x").html


def test_a_name_is_known_from_a_held_form_and_is_then_hidden_in_an_earlier_table_too(screens):
    viewer = screens.user("viewer")
    screens.load(deaths="2023-01-01,M,beaten by BabaKassimu")
    address = viewer.get("/figures/mortality?by=cause").address
    arrival = {"migration_date": "2023-01-01", "person_id": "K", "direction": "in", "name": "Kassimu"}
    assert screens.register.enter([("migrations", arrival)]).held == 1
    assert viewer.get(address).status == 403


def test_a_name_in_a_characteristic_is_a_finding(screens):
    screens.register.change_settings({"characteristics": "job"})
    own = {"census_date": "2020-01-01", "person_id": "N", "village": "A", "sex": "female", "age": "20"}
    screens.register.enter([("census", own | {"job": "maid of Hasan"})])
    assert screens.register.check().query("check == 'name_in_text'")["person_id"].tolist() == ["N"]


def test_one_users_files_are_not_anothers(screens, clerk, manager):
    files = clerk.get("/queries").send(having="/queries/list")
    assert files.follow("Download").response.get_data()[:2] == b"PK"
    assert [manager.get(files.address + more).status for more in ("", "/0/save")] == [404, 404]


def test_names_that_are_markup_stay_text(screens, manager):
    markup = "\"'><script>alert(1)</script>"
    person = {
        "census_date": "2019-12-31",
        "person_id": "<u>",
        "village": "<i>",
        "household": "</b>",
        "name": markup,
    }
    register = screens.register.acting_as(markup)
    death = {"death_date": "2021-01-01", "person_id": "<u>", "cause": markup}
    batch = register.enter(
        [("census", person | {"sex": "male", "age": 9}), ("deaths", death)], reason=markup
    ).batch
    (held,) = register.enter([("deaths", death | {"death_date": markup})]).queries
    register.change_settings({"site": markup})
    register.add_user(markup, "clerk")
    record, home = register.record("deaths", "<u>").number, "village=<i>&code=</b>"
    pages = [
        *map(
            manager.get,
            ("/", "/person?id=<u>", f"/household?{home}", f"/enter/visit?{home}", "/queries", "/site"),
        ),
        *map(manager.get, (f"/query?id={held.query_id}", "/changes", f"/changes/{batch}", "/site/accounts")),
        *map(manager.get, (f"/record/correct?form=deaths&number={record}", "/figures/mortality?by=cause")),
        manager.get("/search").send({"text": markup}, having="age"),
        manager.get(f"/person?id={markup}"),
        manager.upload(screens.write("x.csv", f"ID,Date of death,<script>\n<u>,2021-01-01,{markup[1:]}")),
    ]
    for page in pages:
        assert "&lt;script&gt;" in page.html, page.address
        assert not re.search("<script>|<u>|<i> ", page.html), page.address
