"""What a referee would ask of the annual report. Every figure is worked out by hand."""

import re
from datetime import date, timedelta
from html import unescape

import numpy as np
import pytest

import dss
from dss.methods.inference.crises import crisis_years, ordinary_years_before
from dss.methods.mortality.causes import written_out
from tests.support import values

BIRTHS = {2020: (60, 60, 60), 2021: (60, 60, 60), 2022: (60, 60, 60), 2023: (60, 60, 12)}
DEATHS = {2020: (12, 12, 12), 2021: (12, 12, 12), 2022: (48, 48, 48), 2023: (12, 12, 12)}
"""In each village. 2022 is a crisis, and in 2023 the worker of C misses 48 births."""


def printed(path):
    """The text of a page as it is printed."""
    page = path.read_text("utf-8")
    page = re.sub(r'<style>.*?</style>|<nav.*?</nav>|<(\w+) class="source">.*?</\1>', "", page, flags=re.S)
    return " ".join(unescape(re.sub("<[^>]+>", " ", page)).split())


def with_three_villages(site, births_by_year, deaths_by_year):
    """Each has its own worker, 240 women of one age who stay throughout, and 300 old men."""
    census, births, deaths = [], [], []
    for place, village in enumerate("ABC"):
        census += [f"2019-12-31,{village}w{n},{village},female,1994-07-01" for n in range(240)]
        census += [f"2019-12-31,{village}m{n},{village},male,1930-07-01" for n in range(300)]
        mothers, men = iter(range(240)), iter(range(300))
        for year, counts in births_by_year.items():
            for n in range(counts[place]):
                day = date(year, 1, 2) + timedelta(6 * n)
                births.append(f"{day},{village}w{next(mothers)},{village}{year}-{n},male")
        for year, counts in deaths_by_year.items():
            for n in range(counts[place]):
                cause = "Accid fall" if n % 3 else "old_age"
                deaths.append(f"{year}-{n % 12 + 1:02}-{n // 12 + 10},{village}m{next(men)},{cause}")
    villages = "village,name,worker\nA,Charpara,Anjali\nB,Noapara,Bilkis\nC,Noapara,Chameli"
    forms = {"census": census, "births": births, "deaths": deaths}
    assert (
        site.load(villages=villages, **{name: "\n".join(rows) for name, rows in forms.items() if rows}).held
        == 0
    )
    site.register.change_settings({"complete_through": f"{max(deaths_by_year)}-12-31"})
    return site


@pytest.fixture(scope="module")
def three_villages(new_site):
    return with_three_villages(new_site(), BIRTHS, DEATHS)


@pytest.fixture(scope="module")
def after_the_crisis(three_villages):
    return printed(three_villages.register.report("annual", 2023, three_villages.folder / "2023.html"))


def test_a_shortfall_is_the_births_that_the_other_workers_rates_would_give(three_villages):
    rows = three_villages.table("completeness", "2023").set_index("event")
    births = rows.loc["births"]
    assert values(rows, "events", "workers", "workers_short")[:2] == [(132, 3, 1), (36, 3, 0)]
    assert (births["found"], births["expected"], births["missing"]) == pytest.approx((12, 60, 48))
    # The variance is 60 for C's own births, and 120 x (1/2)^2 for the others' rate.
    margin = 1.96 * 90**0.5
    assert (births["missing_lower"], births["missing_upper"]) == pytest.approx((48 - margin, 48 + margin))
    assert births["missing_percent"] == pytest.approx(100 * 48 / 180)
    assert births["rate"] == pytest.approx(three_villages.row("vital-rates", "2023")["birth_rate"])
    assert births["adjusted_rate"] == pytest.approx(births["rate"] * 180 / 132)
    listed = three_villages.table("completeness", "2023", list="found")
    assert set(listed["person_id"]) == {f"C2023-{n}" for n in range(12)}
    assert values(three_villages.table("completeness", "2022"), "missing") == [0, 0, 0, 0]


def test_a_place_has_only_its_own_workers_shortfall(three_villages):
    missing = [three_villages.table("completeness", "2023", village=each)["missing"][0] for each in "AC"]
    assert missing == pytest.approx([0, 48])


def test_visits_say_whose_households_they_are(site):
    """In one village, Ana sees 40 homes and Bo 40. Ana's last visits are in the next year."""
    census = [f"2019-12-31,W{n},A,H{n},female,1994-01-01" for n in range(80)]
    visits = [
        f"{day},H{n},{'Ana' if n < 40 else 'Bo'}" for n in range(80) for day in ("2020-06-30", "2021-01-20")
    ]
    births = [f"2020-{'03' if n % 2 else '11'}-01,W{n},K{n},male" for n in (*range(30), 40, 41)]
    site.load(
        census="\n".join(["census_date,person_id,village,household,sex,birth_date", *census]),
        visits="\n".join(["visit_date,household,worker", *visits]),
        births="\n".join(births),
    )
    row = site.table("completeness", "2020").iloc[0]
    assert (row["workers_short"], row["found"], row["missing"]) == pytest.approx((1, 2, 28))


def test_with_one_worker_nothing_can_be_said(site):
    rows = site.family().table("completeness", "2001")
    assert rows["missing"].isna().all() and rows["note"].str.contains("under two workers").all()


def test_the_gaps_of_follow_up_are_counted_and_listed(site):
    site.family(
        visits="visit_date,household,village\n2001-03-01,H1,A\n2002-01-10,H1,A\n2000-12-20,H2,B",
        pregnancy_reports="""
            report_date,mother_id,expected_date
            2001-02-01,W,2001-08-01
            2001-05-01,W,2001-08-03
            2001-02-01,G,2001-07-01
            2001-04-01,G,2001-07-05
            2001-12-01,W,2002-07-01
        """,
        births="2001-08-10,W,K,male",
    )
    gaps = site.table("data-quality", "2001").tail(3)
    assert values(gaps, "count", "out_of") == [(2, 5), (2, 5), (1, 2)]
    listed = site.table("data-quality", "2001", list="count")
    assert values(listed[listed["item"].str.contains("no outcome")], "person_id", "row") == [("G", 5)]
    page = printed(site.register.report("annual", 2001, site.folder / "a.html", chapters="summary"))
    assert "The households of 2 residents (40.0%) were not visited in the year." in page
    assert "No outcome is registered for 1 (50.0%) of the reported pregnancies" in page


def test_the_summary_gives_the_shortfall_and_calls_it_no_fall(after_the_crisis):
    summary = after_the_crisis.partition("2. Population")[0]
    assert "1 of the 3 field workers have about 48 fewer than the other workers' rates would give" in summary
    assert re.search(r"The birth rate was [^:]*?2022, a difference that missed births could explain", summary)
    assert not re.search("Anjali|Bilkis|Chameli|birth rate fell", after_the_crisis)


def test_a_comparison_with_a_crisis_says_so_and_gives_the_years_before(three_villages, after_the_crisis):
    crisis, before = (three_villages.row("mortality", each)["rate"] for each in ("2022", "2020..2021"))
    assert (
        f"down from {crisis:.1f} in the crisis year 2022; and against {before:.1f} in 2020–2021"
        in after_the_crisis
    )
    assert "The year before was a crisis year. In 2022 there were 144 deaths" in after_the_crisis
    headline_table = after_the_crisis.partition("Headline figures")[2].partition("2. Population")[0]
    assert "2020 2021 2022 2023" in headline_table and "2022 was a crisis year." in headline_table


def test_a_crisis_year_has_its_excess_deaths(three_villages):
    path = three_villages.register.report(
        "annual", 2022, three_villages.folder / "c.html", chapters="mortality"
    )
    assert "Excess deaths by age" in printed(path) and "That is an excess of" in printed(path)
    path = three_villages.register.report(
        "annual", 2020, three_villages.folder / "o.html", chapters="mortality"
    )
    assert "Excess deaths" not in printed(path)


def in_words(site, year, chapters):
    return printed(site.register.report("annual", year, site.folder / "a.html", chapters=chapters))


def test_the_villages_that_a_crisis_spares_have_missed_no_deaths(site):
    with_three_villages(site, {}, {2020: (20, 20, 20), 2021: (90, 90, 20)})
    assert site.table("completeness", "2021")["workers_short"][1] == 1
    page = in_words(site, 2021, "summary,methods")
    assert "This was a crisis year." in page and "That is not taken as under-registration" in page
    assert "under-registered" not in page


def test_better_registration_is_no_crisis(site):
    """C's worker misses nearly every death until 2022, while the true rate stays at about 30%."""
    with_three_villages(site, {}, {2020: (90, 90, 1), 2021: (63, 63, 1), 2022: (44, 44, 89)})
    page = in_words(site, 2022, "summary")
    assert "crisis" not in page and "a difference that missed deaths could explain" in page


def test_a_fall_after_poor_coverage_is_not_called_one(site):
    """Every home is seen to the end of 2020, but then only one in four."""
    census = [f"2019-12-31,W{n},A,H{n},female,1994-01-01" for n in range(160)]
    visits = [f"2020-12-31,H{n}" for n in range(160)] + [f"2021-12-31,H{n}" for n in range(120, 160)]
    births = [f"{2020 + (n >= 120)}-03-01,W{n},K{n},male" for n in range(60, 135)]
    site.load(
        census="\n".join(["census_date,person_id,village,household,sex,birth_date", *census]),
        visits="\n".join(["visit_date,household", *visits]),
        births="\n".join(births),
    )
    site.register.change_settings({"complete_through": "2021-12-31"})
    page = in_words(site, 2021, "summary,fertility")
    assert "in 2020, a difference that poor visit coverage could explain" in page and "down from" not in page
    assert "These rates may be too low, since many households were not visited." in page


def test_print_has_names_references_and_no_commands(three_villages, after_the_crisis):
    for words in (
        "Charpara",
        "Noapara (B)",
        "Accidental fall",
        "Old age",
        "Garwood, F. (1936).",
        "Table A1.",
    ):
        assert words in after_the_crisis
    assert "Ruzicka" not in after_the_crisis
    assert re.search(r"Test site \(\d{4}\)\. Annual report 2023: Test site\.", after_the_crisis)
    bulletin = printed(three_villages.register.report("monthly", "2023-03", three_villages.folder / "m.html"))
    assert "Charpara" in bulletin and "2022 was a crisis year." in bulletin
    assert not re.findall(r"dss |--[a-z]|[a-z]_[a-z]|\d\.\.\d|\bnan\b", after_the_crisis + bulletin)


@pytest.mark.parametrize(
    ("deaths", "crises"),
    [
        ([1000, 1000, 1140, 1000], []),  # Beyond chance, but under 15%.
        ([20, 20, 30, 20], []),  # Half as many again, but within chance.
        ([1000, 1000, 1300, 1300, 1000], [2002, 2003]),  # The first does not hide the second.
        ([2000, 1000, 1000], []),  # The first year has none before it.
    ],
)
def test_a_crisis_is_large_and_beyond_chance(deaths, crises):
    counts = np.array(deaths)[:, None]
    assert crisis_years(range(2000, 2000 + len(deaths)), counts, np.full(counts.shape, 1e5)) == crises


def test_an_older_population_is_no_crisis():
    exposure = np.array([[9000, 1000], [5000, 5000]])
    assert crisis_years([2000, 2001], exposure // [100, 10], exposure) == []


def test_the_years_before_are_the_last_run_of_ordinary_ones():
    assert ordinary_years_before(2010, range(2000, 2011), [2009]) == [2005, 2006, 2007, 2008]
    assert ordinary_years_before(2010, range(2000, 2011), [2007, 2009]) == [2008]
    assert ordinary_years_before(2010, range(2000, 2011), range(2002, 2010)) == []


@pytest.mark.parametrize(
    ("typed", "written"),
    [
        ("Acute resp infect incl pneumonia", "Acute respiratory infection, including pneumonia"),
        ("VAs-12.03", "Accidental fall"),
        ("copd", "COPD"),
        ("J18.9", "J18.9"),
        ("12.03 Malaria", "12.03 Malaria"),
        ("98", "98"),
    ],
)
def test_a_cause_is_written_out_only_if_the_list_knows_it(typed, written):
    assert written_out(typed) == written


OWN_TEXT = """# Foreword
We thank <the> villages.

#Mortality
The flood came in June.
#1 among causes was drowning.

## The flood
It lasted a week.

# Acknowledgements
Our workers.
# Fertility
Left out with its chapter.
# References
Zaman (2001). A study.

Abedin (1999). Another.
# Citation
The unit (2002).
"""


def test_a_site_adds_its_own_text_to_any_chapter(site):
    site.family(deaths="2001-03-01,O,fever")
    (text := site.folder / "text.txt").write_text(OWN_TEXT, "utf-8")
    asked = ("report", "annual", 2001, "--chapters", "mortality,methods", "-o", site.folder / "a.html")
    assert site.run(*asked, "--text", text).status == 0
    in_order = (
        "The unit (2002).|1. Foreword We thank <the> villages.|2. Mortality The year had 1 death|"
        "in June. #1 among causes was drowning.|Life table|The flood It lasted a week. 3. "
        "Acknowledgements Our workers.|4. Data quality|Abedin (1999). Another. Ahmad|Zaman (2001). A study."
    )
    page = printed(site.folder / "a.html")
    assert re.search(".*".join(map(re.escape, in_order.split("|"))), page) and "Left out" not in page
    for wrong, said in (
        ("\n\n# mortalty\nText", "text.txt, line 3: no chapter is called 'mortalty'. Write 'mortality'"),
        ("Text\n# mortality\nMore", "begins with text that has no heading"),
    ):
        text.write_text(wrong, "utf-8")
        assert said in site.run(*asked, "--text", text).err
    path = site.register.report(
        "annual", 2001, site.folder / "b.html", chapters="causes", text={"causes": "Ours."}
    )
    assert "Ours." in printed(path)
    with pytest.raises(dss.UsageError, match="Only the annual report"):
        site.register.report("monthly", "2001-03", site.folder / "m.html", text={"causes": "Ours."})
