"""Each role's work in Chromium, on a real server, with the keys that the screens are made for."""

import shutil
from contextlib import contextmanager

import pytest

import dss
from dss.forms import FORMS
from dss.simulation import simulate
from dss.web.listening import Listening
from dss.web.serving import running
from dss.wording.screens import as_typed
from tests.screens.browsing import PASSWORD
from tests.support import ROOT, Site

KEYS = {"Enter", "Escape", "ArrowDown", "Control+Enter", "Tab"}
SETTLED = "() => !document.querySelector('[data-progress], [data-refresh], form.sending') && !window.isOld"
pytestmark = pytest.mark.xdist_group("screens in a browser")


class Tab:
    def __init__(self, page):
        self.page, self.faults = page, []
        page.set_default_timeout(60_000)
        page.on("pageerror", self.faults.append)
        page.on("console", lambda said: "Content Security" in said.text and self.faults.append(said.text))

    def keys(self, *keys):
        for each in keys:
            (self.page.keyboard.press if each in KEYS else self.page.keyboard.type)(each)

    def wait(self):
        while True:
            try:
                self.page.wait_for_load_state()
                if self.page.evaluate(SETTLED):
                    return
            except Exception as error:
                if "navigat" not in str(error):
                    raise
            self.page.wait_for_timeout(30)

    @contextmanager
    def next_page(self):
        self.page.evaluate("window.isOld = true")
        yield
        self.wait()

    def go(self, address):
        self.page.goto(address)
        self.wait()

    def send(self, *keys):
        with self.next_page():
            self.keys(*keys)

    def click(self, words):
        own = self.page.get_by_role("link", name=words, exact=True)
        with self.next_page():
            own.or_(self.page.get_by_role("button", name=words, exact=True)).first.click()

    @property
    def text(self):
        return " ".join(self.page.inner_text("main").split())

    def looks_right(self):
        """axe finds nothing serious, and nothing sticks out at the side."""
        axe = pytest.importorskip("axe_playwright_python.sync_playwright", reason="axe is not installed")
        found = axe.Axe().run(self.page).response["violations"]
        serious = [each for each in found if each["impact"] in ("serious", "critical")]
        assert [(each["id"], each["nodes"][0]["html"]) for each in serious] == [], self.page.url
        assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth"), self.page.url


@contextmanager
def tab_on(chromium, address, width=1366):
    with chromium.new_context(base_url=address, viewport={"width": width, "height": 768}) as context:
        tab = Tab(context.new_page())
        yield tab
        assert tab.faults == []


@contextmanager
def first_login(chromium, address, name, password):
    with tab_on(chromium, address) as tab:
        tab.go("/")
        tab.send(name, "Tab", password, "Enter")
        tab.send(password, "Tab", PASSWORD, "Tab", PASSWORD, "Enter")
        yield tab


def set_up_the_site(manager):
    manager.looks_right()
    manager.send("মতলব", "Enter")
    manager.click("Import files")
    manager.looks_right()
    for files in (["month/villages.csv", "month/census.csv"], ["layouts/january.csv"]):
        manager.go("/import")
        with manager.next_page():
            manager.page.set_input_files("#files", [ROOT / "examples" / each for each in files])
        if len(files) == 1:
            manager.page.get_by_label("What Matokeo means").select_option(label="Outcome")
            manager.click("Go on")
            manager.looks_right()
            manager.page.get_by_label("What Hai means").select_option(label="Live birth")
            manager.page.get_by_label("What Mfu means").select_option(label="Stillbirth")
            manager.click("Go on")
            manager.click("Go on")
        with manager.next_page():
            manager.page.get_by_role("button", name="Import", exact=True).click()
    manager.looks_right()
    manager.go("/site")
    manager.page.get_by_label("All forms are in through").fill("31/12/2024")
    manager.send("Control+Enter")
    manager.looks_right()
    passwords = {}
    for role in ("clerk", "supervisor", "viewer"):
        manager.go("/site/accounts")
        manager.send(role, "Enter", role[0], "Enter", "Enter")
        passwords[role] = manager.page.inner_text(".message.id").split()[-1]
    manager.looks_right()
    return passwords


def type_forms(clerk):
    clerk.go("/enter/census")
    clerk.keys(
        "311223", "Enter", "V01", "Enter", "H9", "Enter", "রহিমা খাতুন", "Enter", "f", "Enter", "Enter", "30"
    )
    clerk.keys(*["Enter"] * 8, "আব্দুল করিম", "Enter", "m", "Enter", "1950")
    clerk.looks_right()
    clerk.send("Control+Enter")
    clerk.go("/enter")
    clerk.send("h9", "Enter")
    # The eldest is first. He dies, with a slip in the year; she leaves.
    clerk.keys(
        "030424", "Escape", "d", "01/03/2042", "Enter", "fever", "Enter", "ArrowDown", "l", "02/04/2024"
    )
    clerk.page.get_by_text("is in the future").wait_for()
    clerk.page.go_back()
    clerk.page.wait_for_timeout(300)
    clerk.page.go_forward()
    clerk.wait()
    assert clerk.page.input_value("[name=b2-migration_date]") == "02/04/2024"
    clerk.send("Control+Enter")
    clerk.looks_right()
    clerk.click("Save as on the paper")
    clerk.click("Open the query")
    clerk.looks_right()
    clerk.send("01/03/2024", "Control+Enter")
    # She comes back, and is typed in another script.
    clerk.go("/enter?code=H9")
    clerk.keys("050624", "Escape", "n", "010624", "Enter", "Enter", "Rahima Khatun", "Enter", "f", "Enter")
    clerk.page.locator(".lookalikes input").first.check()
    clerk.looks_right()
    clerk.send("Control+Enter")


def put_right(supervisor):
    supervisor.keys("/", "karim")
    supervisor.page.locator(".found a").wait_for()
    supervisor.send("ArrowDown", "Enter")
    supervisor.looks_right()
    with supervisor.next_page():
        supervisor.page.locator("li", has_text="fever").get_by_text("Correct", exact=True).click()
    supervisor.page.get_by_label("Cause").fill("stroke")
    supervisor.send("Control+Enter")
    supervisor.looks_right()
    supervisor.send("the hospital's record", "Control+Enter")
    for address in ("/", "/findings", "/changes", "/household/move?code=H9"):
        supervisor.go(address)
        supervisor.looks_right()
    supervisor.page.set_viewport_size({"width": 360, "height": 740})
    supervisor.go("/household?code=H9")
    supervisor.looks_right()
    supervisor.page.fill("[type=search]", "rahima")
    supervisor.send("Enter")
    supervisor.looks_right()
    with supervisor.next_page():
        supervisor.page.locator("td a").first.click()
    supervisor.looks_right()


def test_from_an_empty_folder_to_a_published_report(chromium, tmp_path):
    with running(str(tmp_path / "dss.db"), Listening(port=0)) as (served, address):
        with tab_on(chromium, address) as manager:
            manager.go(f"/login/{served.logins.new_link()}")
            passwords = set_up_the_site(manager)
        for role, work in (("clerk", type_forms), ("supervisor", put_right)):
            with first_login(chromium, address, role, passwords[role]) as tab:
                work(tab)
        with first_login(chromium, address, "viewer", passwords["viewer"]) as viewer:
            viewer.click("Figures")
            viewer.click("Death rates")
            viewer.looks_right()
            viewer.go("/reports/annual")
            viewer.send("Control+Enter")
            with viewer.page.expect_popup() as opened:
                viewer.page.get_by_text("Open", exact=True).click()
            assert "2024" in opened.value.inner_text("h1") and "stroke" in opened.value.inner_text("main")
    site = Site(tmp_path / "dss.db", tmp_path)
    assert site.register.settings()["layouts"] == "confirm"
    # Seven in the file and two typed; one live birth, one death, and one who left and came back.
    balance = site.row("balance", 2024)
    counts = [
        balance[name] for name in ("opening", "births", "deaths", "in_migrants", "out_migrants", "closing")
    ]
    assert counts == [9, 1, 1, 1, 1, 9]
    assert site.register.batches()["made_by"].tolist()[-5:] == [*["clerk"] * 4, "supervisor"]


@pytest.fixture
def typist(chromium, first_register, tmp_path):
    with (
        running(shutil.copy(first_register, tmp_path), Listening(port=0)) as (served, address),
        tab_on(chromium, address) as tab,
    ):
        tab.page.request.get(f"/login/{served.logins.new_link()}", max_redirects=0)
        yield tab, served.register


def test_a_word_that_is_typed_in_a_list_is_read_or_objected_to(typist):
    tab, register = typist
    relations = {"w": "spouse", "ss": "sibling", "self": "head", "son in law": "child_in_law"}
    relations |= {"sister-in-law": "other_relative", "servant": "worker_or_tenant", "son ": "child"}
    tab.go("/enter/census?village=B&code=H9&on=010124")
    for typed in relations:
        tab.keys(typed.strip(), "Enter", "f", "Enter", "1990", "Enter", "Enter", typed, *["Enter"] * 7)
    tab.send("Control+Enter")
    members = register.household("H9").members
    stored = dict(zip(members["name"], members["relation"], strict=True))
    assert stored == {typed.strip(): relation for typed, relation in relations.items()}
    tab.go("/enter/visit?village=A&code=H1")
    tab.keys("030424", "Escape", "ArrowDown", "b", "010324", "Enter", "Enter", "Enter", "abortion")
    tab.send("Control+Enter")
    assert "'abortion'" in tab.page.inner_text("[data-live=b1-outcome]")
    # A second press comes too soon for anyone to have read that.
    tab.page.evaluate("performance.now = () => 200")
    tab.keys("Control+Enter")
    assert tab.page.locator("form.sending").count() == 0 and register.sql("SELECT * FROM visits").empty


def test_a_tab_keeps_its_typing_when_another_with_its_address_saves(typist):
    tab, _ = typist
    other = Tab(tab.page.context.new_page())
    for each, household in ((tab, "H8"), (other, "H9")):
        each.go("/enter/census")
        with each.page.expect_response("**/enter/census"):
            each.page.fill("[name=household]", household)
            each.page.fill("[name=census_date]", "010124")
    for name, value in {"village": "B", "b1-age": "30"}.items():
        other.page.fill(f"[name={name}]", value)
    other.page.select_option("[name=b1-sex]", "male")
    other.send("Control+Enter")
    assert "Saved" in other.text
    tab.page.reload()
    assert tab.page.input_value("[name=household]") == "H8"


EVENT_OF = {"births": "birth", "deaths": "death", "marriages": "marriage", "divorces": "divorce"}
EVENT_OF |= {"pregnancy_reports": "pregnancy", "in": "newcomer", "out": "left", "internal": "moved"}
FILL = """([within, values]) => {
  for (const [name, value] of Object.entries(values))
    document.getElementsByName(within + name)[0].value = value;
}"""


def test_a_simulated_round_on_screen_gives_the_register_that_its_forms_give(chromium, new_site):
    forms = simulate(120, 2, seed=4, visited_years=2, careless=False).forms
    first, last = forms["rounds"].iloc[-3][["start_date", "end_date"]]
    earlier, of_round = {}, {}
    for name, rows in forms.items():
        day = rows[FORMS[name].date] if FORMS[name].date else None
        earlier[name] = rows if day is None else rows[day < first]
        of_round[name] = rows[:0] if day is None else rows[day.between(first, last)]
    by_file, on_screen = new_site(), new_site()
    by_file.register.change_settings({"dates": "dmy"})
    by_file.load(**{name: rows.to_csv(index=False) for name, rows in earlier.items() if len(rows)})
    shutil.copy(by_file.database, on_screen.database)
    assert (
        by_file.load(**{name: rows.to_csv(index=False) for name, rows in of_round.items() if len(rows)}).held
        == 0
    )

    def typed(name):
        return [
            {key: as_typed(str(value), "dmy") for key, value in row.dropna().items() if value != ""}
            for _, row in of_round[name].iterrows()
        ]

    events = [(name, row) for name in of_round if name != "visits" for row in typed(name)]
    assert {name for name, _ in events} >= {"births", "deaths", "migrations", "pregnancy_reports"}
    with (
        running(on_screen.database, Listening(port=0)) as (served, address),
        tab_on(chromium, address) as clerk,
    ):
        clerk.page.request.get(f"/login/{served.logins.new_link()}", max_redirects=0)
        for visit in typed("visits"):
            home = {name: visit.pop(name) for name in ("village", "household")}
            clerk.go(f"/enter/visit?village={home['village']}&code={home['household']}")
            clerk.page.evaluate(FILL, ["", visit])
            members = set(
                clerk.page.eval_on_selector_all("[name=member]", "all => all.map(each => each.value)")
            )
            own = [(name, row) for name, row in events if _is_on_visit(name, row, home, members)]
            for number, (name, row) in enumerate(own, 1):
                events.remove((name, row))
                kind = EVENT_OF[row.pop("direction", name)]
                clerk.page.click(f"button[value='add {kind}']")
                blank = dict.fromkeys(FORMS[name].people, "")
                left_out = home if kind == "newcomer" else ()
                clerk.page.evaluate(
                    FILL, [f"b{number}-", blank | {key: row[key] for key in row if key not in left_out}]
                )
            _save(clerk)
        for name, row in events:
            clerk.go(f"/enter/form/{name}")
            clerk.page.evaluate(FILL, ["b1-", row])
            _save(clerk)
    assert dss.open(on_screen.database).held().empty
    assert on_screen.contents() == by_file.contents()


def _is_on_visit(name, row, home, members):
    if row.get("direction") == "in":
        return home.items() <= row.items()
    return row.get("direction", name) in EVENT_OF and bool(
        members & {row.get(each) for each in FORMS[name].people}
    )


def _save(clerk):
    """As the paper says: a form may come before the one that it waits for, and a newcomer is new."""
    clerk.page.focus("button[value=save]")
    clerk.send("Enter")
    while "Not saved yet" in clerk.text:
        for each in clerk.page.locator(".lookalikes [value=new]").all():
            each.check()
        clerk.click(clerk.page.inner_text("button[value=save]"))
