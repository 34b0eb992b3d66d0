"""The annual report and the monthly bulletin."""

import base64
import re
import shlex
from html import unescape

import openpyxl
import pytest

from dss.reports.tables import TABLES
from dss.simulation import simulate
from tests.support import FAMILY, run, values, when

CLIPPED = """() => {
  const page = document.documentElement.clientWidth;
  const wide = [...document.querySelectorAll('table, p, svg, .blocks')]
    .filter(e => e.getBoundingClientRect().right > page + 1 || e.scrollWidth > e.clientWidth + 1);
  const outside = [...document.querySelectorAll('svg text')].filter(e => {
    const text = e.getBoundingClientRect(), chart = e.ownerSVGElement.getBoundingClientRect();
    return text.left < chart.left - 1 || text.right > chart.right + 1
      || text.top < chart.top - 1 || text.bottom > chart.bottom + 1;
  });
  return [...wide, ...outside].map(e => (e.closest('figure') || e).textContent.slice(0, 60));
}"""
A4_TEXT_PIXELS = 680
pytestmark = pytest.mark.xdist_group("reports")


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    result = run("demo", folder)
    assert result.status == 0 and "6 held" in result.out
    assert (
        run("--db", folder / "dss.db", "report", "monthly", "2023-02", "-o", folder / "monthly.html").status
        == 0
    )
    return folder


@pytest.mark.parametrize(
    ("name", "charts", "pages"), [("annual-2024.html", 10, range(15, 45)), ("monthly.html", 3, (2, 3))]
)
@pytest.mark.slow
def test_a_report_opens_offline_with_nothing_clipped(chromium, demo, name, charts, pages):
    with chromium.new_page() as page:
        complaints, requests = [], []
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto((demo / name).as_uri())
        assert page.locator("svg").count() >= charts
        assert page.evaluate(CLIPPED) == []
        assert page.evaluate("[...document.links].filter(a => !document.querySelector(a.hash)).length") == 0
        assert page.locator(".source").first.is_visible()
        page.emulate_media(media="print")
        assert page.locator(".source").first.is_hidden()
        page.set_viewport_size({"width": A4_TEXT_PIXELS, "height": 900})
        assert page.evaluate(CLIPPED) == []
        assert len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) in pages
    assert (complaints, requests) == ([], [(demo / name).as_uri()])


@pytest.mark.slow
def test_the_command_under_each_table_runs(demo, simulated):
    commands = {
        unescape(each)
        for each in re.findall(
            "<code>dss (.*?)</code>", (demo / "annual-2024.html").read_text(encoding="utf-8")
        )
    }
    assert len(commands) > 40
    for command in {
        each.split()[1]: each for each in sorted(commands) if not re.search("2019|--round", each)
    }.values():
        assert "note" in simulated.run(*shlex.split(command), "--format", "csv").frame(), command
    of_a_round = next(each for each in commands if "--round" in each)
    assert "visited" in run("--db", demo / "dss.db", *shlex.split(of_a_round), "--format", "csv").frame()


def test_no_report_names_a_person(demo):
    assert not re.search(
        r"P\d{7}",
        (demo / "annual-2024.html").read_text(encoding="utf-8")
        + (demo / "monthly.html").read_text(encoding="utf-8"),
    )


def test_the_demo_does_not_replace_a_register_of_ones_own(site):
    assert "holds work" in run("demo", site.folder).err


def test_typed_text_stays_text_and_empty_chapters_say_so(site):
    site.family(deaths="2001-03-01,O,=1+1\n2001-04-01,M,<b>")
    page = site.register.report("annual", 2001, site.folder / "report.html", village="A").read_text(
        encoding="utf-8"
    )
    assert "&lt;b&gt;" in page and '"row"><b>' not in page and "village A" in page
    assert all(said in page for said in ("No births", "No migration", "No marriages"))
    book = openpyxl.load_workbook(
        site.register.report("annual", 2001, site.folder / "report.xlsx", method="matlab")
    )
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
    assert book.sheetnames[:2] == ["Contents", "Table 1"] and all(sheet.freeze_panes for sheet in book)
    rates = {row[0].value: row[-1] for row in book["Table 1"].iter_rows()}
    assert (rates["Deaths"].value, rates["Death rate"].value, rates["Death rate"].number_format) == (
        2,
        1000,
        '#,##0.0"*"',
    )


def test_the_first_days_of_a_site_can_be_reported(site):
    site.load(census=FAMILY)
    assert (
        "period cut to 1999-12-31"
        in site.register.report("annual", 1999, site.folder / "a.html").read_text(encoding="utf-8").lower()
    )
    assert "need 12 earlier months" in site.register.report(
        "monthly", "1999-12", site.folder / "m.html"
    ).read_text(encoding="utf-8")


def test_twelve_earlier_months_are_enough_to_alert(simulated):
    assert "there are 11" in simulated.table("alerts", "2021-12")["note"][0]
    assert simulated.table("alerts", "2022-01")["expected"].notna().all()


def test_the_famine_is_flagged_at_once_and_ordinary_months_seldom(demo):
    alerts = run(
        "--db", demo / "dss.db", "table", "alerts", "--period", "2020..2024", "--format", "csv"
    ).frame()
    raised = alerts.groupby("month")["alert"].count() > 0
    assert raised[["2023-01", "2023-02"]].any()
    assert raised[~raised.index.str.startswith("2023")].mean() <= 0.1


def test_a_village_that_stops_reporting_is_flagged(site):
    simulated = simulate(4400, 2, famine=False, visited_years=0)
    simulated.write(site.folder / "forms")
    for name in ("births", "deaths", "migrations", "marriages", "divorces", "exits", "contraception"):
        rows = simulated.forms[name]
        rows[rows.iloc[:, 0] < "2024-11"].to_csv(site.folder / "forms" / f"{name}.csv", index=False)
    site.register.import_files(site.folder / "forms", strict=True)
    here = site.sql(
        "SELECT min(person_id) FROM residencies WHERE end_date IS NULL AND village <> 'V002' GROUP BY village"
    )
    site.load(deaths="\n".join(f"2024-12-31,{person}" for person in here))
    site.register.change_settings({"complete_through": "2024-12-31"})
    assert values(site.table("alerts", "2024-12").query("alert == 'silent'"), "group") == ["V002"]


PIXEL = base64.b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8BQDwAEhQGAhKmMIQAAAABJRU5ErkJggg=="
)


def test_a_site_adds_its_own_parts_and_chooses_chapters(site):
    site.family(deaths="2001-03-01,O,fever")
    text, logo = site.folder / "foreword.txt", site.folder / "logo.png"
    text.write_bytes("প্রথম <i>line\r\ngoes on.\r\n\r\nSecond.".encode("utf-16"))
    logo.write_bytes(PIXEL)
    own = {"introduction": text, "authors": "=Unit & <b>", "logo": logo, "chapters": "methods, Mortality"}
    page = site.register.report("annual", 2001, site.folder / "a.html", **own).read_text(encoding="utf-8")
    assert re.findall(r"<h2>\d\. (.*?)</h2>", page) == [
        "Introduction",
        "Data quality and methods",
        "Mortality",
    ]
    assert ">প্রথম &lt;i&gt;line goes on.</p>" in page and ">Second.</p>" in page
    assert "=Unit &amp; &lt;b&gt;" in page and base64.b64encode(PIXEL).decode() in page
    assert "The year had 1 death, of which 0 (0%) came before age five." in page
    book = openpyxl.load_workbook(site.register.report("annual", 2001, site.folder / "a.xlsx", **own))
    assert book["Contents"]["A2"].value == "Test site. =Unit & <b>"
    for option, value, said in (
        ("--chapters", "cuases", "causes"),
        ("--logo", text, "not a PNG"),
        ("--introduction", site.folder / "a.xlsx", "not plain text"),
        ("--introduction", site.folder / "none.txt", "cannot be read"),
    ):
        assert said in site.run("report", "annual", 2001, option, value, "-o", site.folder / "b.html").err
    assert not (site.folder / "b.html").exists()


def test_every_chapter_opens_in_words_and_rates_are_drawn_with_limits(demo):
    page = (demo / "annual-2024.html").read_text(encoding="utf-8")
    openings = re.findall(r"<h2>\d+\. .*?</h2>\s*<p[^>]*>(.*?)</p>", page)
    assert len(openings) == 12 and all(re.search(r"\d", each) for each in openings)
    rates = [svg for svg in re.findall("<svg.*?</svg>", page) if re.search("[Pp]er 1,000", svg)]
    assert len(rates) > 6 and all('class="shading"' in svg or 'class="limits"' in svg for svg in rates)


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.slow
def test_any_table_is_a_page_with_its_chart(simulated, tmp_path, name):
    by = [each for each in ("sex", "age") if each not in TABLES[name].never][: 1 + len(name) % 2]
    options = {"by": by, **when(name, "2024")}
    rows = simulated.register.table(name, **options)
    page = simulated.register.table_page(name, tmp_path / "t.html", **options).read_text(encoding="utf-8")
    assert "<svg" in page or "no figure to draw" in page
    figures = rows.select_dtypes("number").drop(columns=["age_start", "birth_order"], errors="ignore")
    assert page.count("<td") == figures.size


def test_a_page_has_the_tables_figures_or_its_records(site):
    site.family(deaths="2001-03-01,O,<b>")
    asked = ("table", "mortality", "--period", 2001, "--by", "cause", "-o", site.folder / "t.html")
    assert site.run(*asked).status == 0
    page = (site.folder / "t.html").read_text(encoding="utf-8")
    assert '<th scope="row">&lt;b&gt;</th><td>1</td>' in page and "--period 2001 --by cause" in page
    assert site.run(*asked, "--list").status == 0
    assert '<td dir="auto">O</td><td dir="auto">2001-03-01</td>' in (site.folder / "t.html").read_text(
        "utf-8"
    )
