"""Households, rounds and provisional rates on small registers. Every figure is worked out by hand."""

import os
import random
from datetime import date, timedelta

import numpy as np
import pytest
from scipy.stats import binom

import dss
from dss.methods.days import day_of
from dss.methods.inference.workers import compare_workers
from dss.preparing.roster import roster_of
from dss.reports.counting.cells.grid import Request
from dss.reports.counting.facts.heads import heads_on
from dss.reports.counting.facts.pregnancies import open_pregnancies
from dss.reports.counting.snapshot import Snapshot
from dss.reports.work_lists import WorkLists
from tests.support import values

CENSUS = """
    census_date,person_id,village,household,sex,birth_date,relation,name
    2019-12-31,M,A,H1,male,1970-03-01,head,Karim
    2019-12-31,W,A,H1,female,1985-06-15,spouse,<b>Rahima</b>
    2019-12-31,K,A,H1,male,2010-01-01,child,
    2019-12-31,G,A,H2,female,1950-01-01,head,Amena
    2019-12-31,C,A,H3,female,2008-01-01,,
    2019-12-31,O,B,H1,male,1930-01-01,head,
    2019-12-31,P,B,H1,female,1990-01-01,grandchild,
"""
VILLAGES = "village,area,worker\nA,north,Ana\nB,south,Bo"
ROUNDS = "round,start_date,end_date\n1,2020-01-01,2020-03-31\n2,2020-04-01,2020-06-30"
VISITS = """
    visit_date,household,village,result,head_id
    2020-03-10,H1,A,,
    2020-03-10,H2,,no_respondent,
    2020-03-12,H2,,completed,
    2020-03-20,H3,,completed,
    2020-03-31,H1,B,completed,
    2020-04-30,H1,A,completed,W
    2020-04-30,H2,,refused,
    2020-05-02,H3,,no_respondent,
"""


def visited(site, **more):
    assert site.load(census=CENSUS, villages=VILLAGES, rounds=ROUNDS, visits=VISITS, **more).held == 0
    return site


def test_heads_last_until_another_is_stated_or_they_die(either):
    site = visited(either, deaths="2020-02-01,O")
    assert site.sql(
        "SELECT village, household, person_id, start_date, end_date, end_event FROM headships"
        " ORDER BY 1, 2, 4"
    ) == [
        ("A", "H1", "M", "2019-12-31", "2020-04-30", "replaced"),
        ("A", "H1", "W", "2020-04-30", None, None),
        ("A", "H2", "G", "2019-12-31", None, None),
        ("B", "H1", "O", "2019-12-31", "2020-02-01", "death"),
    ]
    assert site.sql(
        "SELECT household, size, head_id, last_visit, last_seen FROM households ORDER BY village, 1"
    ) == [
        ("H1", 3, "W", "2020-04-30", "2020-04-30"),
        ("H2", 1, "G", "2020-04-30", "2020-03-12"),
        ("H3", 1, None, "2020-05-02", "2020-03-20"),
        ("H1", 1, None, "2020-03-31", "2020-03-31"),
    ]
    assert site.sql("SELECT round, worker, count(*) FROM visits GROUP BY 1, 2 ORDER BY 1, 2") == [
        ("1", "Ana", 4),
        ("1", "Bo", 1),
        ("2", "Ana", 3),
    ]
    counts = ("households", "people", "mean_size", "female_headed", "no_head")
    assert values(site.table("households", on="2020-01-31"), *counts) == [(4, 7, 1.75, 1, 1)]
    assert values(site.table("households", on="2020-04-30"), *counts) == [(4, 6, 1.5, 2, 2)]
    assert values(site.table("households", on="2020-01-31", by="size"), "size", "households") == [
        ("1", 2),
        ("2", 1),
        ("3", 1),
    ]
    before, after = (site.register.household("H1", village="A", on=on) for on in ("2020-04-29", "2020-04-30"))
    assert values(before.members, "person_id", "relation") == [("M", "head"), ("W", "spouse"), ("K", "child")]
    assert values(after.members, "person_id", "relation") == [("W", "head"), ("M", None), ("K", None)]
    assert "each of A, B" in site.run("household", "H1").err


def test_heads_and_open_pregnancies_are_the_same_in_sql_and_in_tables(site):
    pick, first = random.Random(1), date(2020, 1, 1)

    def rows(header, count, row):
        days = [first + timedelta(pick.randrange(1, 40) * 20) for _ in range(count)]
        return "\n".join([header, *(f"{day},{row(day)}" for day in days)])

    def anyone():
        return f"P{pick.randrange(24)}"

    def home():
        return f"A,H{pick.randrange(4)}"

    def relation():
        return pick.choice(["head", "child"])

    census = [f"{first},P{n},{home()},F,{1980 + n % 5}-01-01,{relation()}" for n in range(24)]
    site.load(
        census="\n".join(["census_date,person_id,village,household,sex,birth_date,relation", *census]),
        migrations=rows(
            "migration_date,person_id,direction,village,household,relation",
            40,
            lambda _: f"{anyone()},{pick.choice(['in', 'out', 'internal'])},{home()},{relation()}",
        ),
        visits=rows("visit_date,village,household,head_id", 60, lambda _: f"{home()},{anyone()}"),
        births=rows("outcome_date,mother_id,outcome", 20, lambda _: f"{anyone()},miscarriage"),
        pregnancy_reports=rows(
            "report_date,mother_id,months_pregnant", 30, lambda _: f"{anyone()},{pick.randrange(1, 9)}"
        ),
    )
    with site.register._database.reading() as connection:
        snapshot = Snapshot(connection)
        ids = snapshot.residencies.column("person_id")
        for day in (first + timedelta(days) for days in range(0, 800, 20)):
            heads = heads_on(snapshot, day_of(day))
            assert ids[heads[heads >= 0]].tolist() == site.sql(
                "SELECT person_id FROM headships WHERE start_date <= :day"
                " AND (end_date IS NULL OR end_date > :day) ORDER BY household",
                day=day,
            )
        still_open = site.sql(
            "SELECT DISTINCT mother_id FROM pregnancy_reports JOIN residencies r USING (person_id)"
            " WHERE outcome IS NULL AND r.end_date IS NULL"
        )
        assert set(ids[open_pregnancies(snapshot)["stay"]]) == set(still_open) != set()


def test_a_report_is_closed_by_the_outcome_of_its_own_pregnancy(either):
    reports = """
        report_date,mother_id,lmp_date,months_pregnant
        2020-01-10,W,2019-10-01,
        2020-01-10,P,,8
    """
    births = "2020-07-01,W,,,stillbirth\n2020-07-01,W,T,male,live_birth\n2020-11-01,P,,,miscarriage"
    site = visited(either, pregnancy_reports=reports, births=births)
    assert site.sql(
        "SELECT mother_id, expected_date, outcome_date, outcome, status FROM pregnancy_reports ORDER BY 1"
    ) == [("P", "2020-02-19", None, None, "open"), ("W", "2020-07-07", "2020-07-01", "live_birth", "ended")]


def test_a_report_within_28_days_after_an_outcome_is_closed_by_it(either):
    # Both gave birth on 1 February of a leap year. W is reported 28 days later, and P 29.
    site = visited(
        either,
        births="2020-02-01,W,T,male,live_birth\n2020-02-01,P,,,stillbirth",
        pregnancy_reports="report_date,mother_id,months_pregnant\n2020-02-29,W,9\n2020-03-01,P,9",
    )
    assert site.sql("SELECT mother_id, outcome_date, outcome, status FROM pregnancy_reports ORDER BY 1") == [
        ("P", None, None, "open"),
        ("W", "2020-02-01", "live_birth", "ended"),
    ]
    listed = site.register.check().query("check == 'pregnancy_report_after_outcome'")
    assert values(listed, "person_id", "value") == [("W", 28)]
    with site.register._database.reading() as connection:
        snapshot = Snapshot(connection)
        # P was due 280 - 9 x 30 days after her report, on 11 March. The last visit is on 2 May.
        overdue = WorkLists(snapshot, Request(round="2"), seed=0).overdue()
        assert values(overdue, "mother_id", "days_overdue") == [("P", 52)]
        members = roster_of(snapshot, Request(round="2"), ()).members
        assert values(members.dropna(subset="pregnancy_reported"), "person_id") == ["P"]


def test_coverage_is_of_the_households_occupied_at_the_start(site):
    visited(site, migrations="2020-04-10,K,internal,A,H9")
    counts = ("households", "visited", "refused", "percent", "no_respondent", "not_tried")
    assert values(site.table("coverage", round=1), *counts) == [(4, 4, 0, 100, 0, 0)]
    assert values(site.table("coverage", round=2), *counts) == [(4, 1, 1, 25, 1, 1)]
    by_worker = site.table("coverage", round=2, by="worker")
    assert values(by_worker, "worker", "households", "visited") == [("Ana", 3, 1), ("Bo", 1, 0)]
    by_day = site.table("coverage", round=1, by="day", area="north").set_index("day")
    assert by_day["visited"][["2020-03-09", "2020-03-10", "2020-03-12", "2020-03-20"]].tolist() == [
        0,
        1,
        2,
        3,
    ]
    assert "The latest is 2" in site.run("table", "coverage").err


def test_the_assumed_end_is_the_last_day_since_which_95_per_cent_were_seen(site):
    census = [f"2019-12-31,P{n},A,H{n},F,1990-01-01" for n in range(40)]
    visits = [f"{date(2020, 3, 1) + timedelta(n)},H{n}" for n in range(40)]
    site.load(
        census="\n".join(["census_date,person_id,village,household,sex,birth_date", *census]),
        visits="\n".join(["visit_date,household", *visits]),
    )
    # 38 of 40 were seen on 3 March or later.
    assert site.register.status()["complete_through"] == "2020-03-03"
    assert "--provisional" in site.run("table", "mortality", "--period", "2020-04").err
    site.register.change_settings({"complete_through": "2020-02-01"})
    assert site.register.status()["complete_through"] == "2020-02-01"


def test_provisional_rates_count_events_and_time_through_each_households_last_visit(site):
    # M's death was found at the visit of 30 April. Word of G's came with no visit, and is left out.
    visited(site, deaths="2020-04-11,M\n2020-04-21,G", births="2020-04-30,W,T,male,live_birth")
    april = site.row("vital-rates", "2020-04", provisional=True)
    observed = 10 + 30 + 30 + 1
    assert (april["deaths"], april["births"]) == (1, 1)
    assert april["exposure"] == pytest.approx(observed / 365.25)
    assert april["observed_percent"] == pytest.approx(100 * observed / (observed + 20 + 3 * 30))
    assert np.isnan(april["mid_population"])
    # Of the women aged 15-49, W was seen and P was not.
    assert site.row("fertility", "2020-04", provisional=True)["observed_percent"] == 50
    months = site.table("mortality", "2020-02..2020-05", by="month", provisional=True)
    march = 3 * 31 + 12 + 20 + 2 * 31
    assert months["observed_percent"][:2].tolist() == pytest.approx([100, 100 * march / (7 * 31)])
    for refused in (["population"], ["mortality", "--method", "matlab"]):
        assert site.run("table", *refused, "--provisional").status == 2


def test_every_table_of_rates_can_be_provisional(site):
    visited(
        site, deaths="2020-04-11,M", marriages="2020-04-20,K,,,19", births="2020-04-30,W,T,male,live_birth"
    )
    for name, table in dss.reports.tables.TABLES.items():
        if table.is_rate:
            shares = site.table(name, "2020-04", provisional=True)["observed_percent"].dropna()
            assert shares.between(0, 100).all() and shares.any(), name
    page = site.register.report("monthly", "2020-04", site.folder / "april.html", provisional=True)
    assert "observed 37.2% of this month" in page.read_text(encoding="utf-8")  # 71 days of 191


def test_a_worker_is_tested_by_the_share_of_events_and_set_aside_if_far_out():
    exposure = np.full((4, 1), 1000.0)
    found = compare_workers(np.array([[40], [100], [110], [90]]), exposure, 1, 0.01)
    assert found.is_flagged.tolist() == [True, False, False, False]
    assert found.expected.tolist() == pytest.approx([100, 100, 95, 105])
    two_sided = 2 * binom.cdf(20, 110, 0.25)
    for chance, is_flagged in ((two_sided * 1.01, True), (two_sided * 0.99, False)):
        assert (
            compare_workers(np.array([[20], [30], [30], [30]]), exposure, 1, chance).is_flagged[0]
            == is_flagged
        )


def test_a_workers_events_are_those_since_the_visit_before(site):
    visited(site, deaths="2020-02-01,O\n2020-04-11,M")
    rows = site.table("workers", round=2).query("event == 'deaths'")
    assert values(rows, "worker", "span", "visits", "events") == [
        ("Ana", "round", 1, 1),
        ("Ana", "year", 4, 1),
    ]


def test_the_round_report_names_nobody_and_its_lists_are_private(site):
    visited(site, pregnancy_reports="report_date,mother_id,expected_date\n2020-01-10,W,2020-04-01")
    report, lists = site.register.round_report(2, site.folder / "round.html")
    page, listed = (path.read_text(encoding="utf-8") for path in (report, lists))
    assert "1 (25.0%) have been visited" in page and "Amena" not in page and "Rahima" not in page
    for title in (
        "Unvisited households (3)",
        "Overdue pregnancies (1)",
        "only children (1)",
        "visit again (1)",
    ):
        assert title in listed
    assert "Amena" in listed and "&lt;b&gt;Rahima" in listed
    assert os.name == "nt" or lists.stat().st_mode & 0o077 == 0
    assert site.run("report", "round", "1", "-o", site.folder / "round.xlsx").status == 0


def test_a_death_is_due_an_autopsy_after_the_mourning(site):
    def due(*columns):
        with site.register._database.reading() as connection:
            return values(WorkLists(Snapshot(connection), Request(round="2"), 0).due_an_autopsy(), *columns)

    # The lists stand as on 2 May, which is 40 days after 23 March.
    visited(
        site,
        deaths="2020-03-23,M\n2020-03-24,K\n2020-02-01,O\n2020-04-01,G\n2020-03-21,C",
        migrations="2020-04-05,P,internal,A,H9",
        autopsies="person_id,cause1\nC,Malaria",
    )
    assert due() == [
        ("Ana", "A", "H1", "M", "Karim", "male", 50, "2020-03-23", "W", "<b>Rahima</b>", None),
        ("Bo", "B", "H1", "O", None, "male", 90, "2020-02-01", "P", None, "A H9"),
    ]
    site.register.change_settings({"mourning_days": 14, "autopsies_from": "2020-03-24"})
    assert due("person_id", "contact_id") == [("K", "W"), ("G", None)]
    site.load(more="visit_date,household,village,compound\n2020-05-01,H1,A,Molla bari")
    assert due("person_id", "compound") == [("K", "Molla bari"), ("G", None)]
    _, lists = site.register.round_report(2, site.folder / "round.html", village="A")
    assert "Verbal autopsies due (2)" in lists.read_text(encoding="utf-8")


def test_a_household_moves_whole_or_not_at_all(site):
    visited(site, deaths="2020-08-01,K")
    refused = site.run("move-household", "H1", "--village", "A", "--on", "2020-06-01", "--out")
    assert refused.status == 1 and "K" in refused.err and site.sql("SELECT * FROM migrations") == []
    moved = site.register.move_household("H1", "2020-02-01", village="A", to_village="B", to_household="H7")
    assert site.sql(
        "SELECT person_id, direction, village, household, relation FROM migrations ORDER BY 1"
    ) == [
        ("K", "internal", "B", "H7", "child"),
        ("M", "internal", "B", "H7", "head"),
        ("W", "internal", "B", "H7", "spouse"),
    ]
    site.register.undo(moved.batch)
    for member in ("M", "W"):
        site.register.move_household("H1", "2020-06-01", village="A", out=True, members=member)
    assert values(site.register.household("H1", village="A", on="2020-06-01").members, "person_id") == ["K"]


def test_short_absences_are_listed_and_under_the_rule_are_no_moves(either):
    moves = """
        2020-05-01,M,out
        2020-05-01,M,in,A,H1
        2020-05-01,W,out
        2020-05-21,W,in,B,H1
        2020-05-01,K,out
        2020-09-01,K,in,A,H1
        2020-05-01,V,in,A,H1,,male,1980-01-01
        2020-05-01,V,out
    """
    site = visited(either, migrations=moves)
    found = site.register.check().query("check.str.endswith('absence')")
    assert values(found, "check", "person_id", "value") == [
        ("same_day_absence", "M", 0),
        ("short_absence", "W", 20),
    ]
    site.register.change_settings({"shortest_absence": 21})
    assert site.sql(
        "SELECT person_id, direction, from_village FROM migrations WHERE person_id <> 'V' ORDER BY 1, 2"
    ) == [
        ("K", "in", None),
        ("K", "out", None),
        ("W", "internal", "A"),
    ]


def test_check_lists_what_visits_contradict(site):
    more = """
        visit_date,household,result,round,head_id,respondent_id
        2020-05-05,H2,vacant,1,,
        2020-05-06,H3,completed,2,M,Z
    """
    visited(site).load(visits=more)
    found = site.register.check()
    assert values(found[found["check"] != "estimated_dates"], "check", "person_id") == [
        ("head_not_a_member", "M"),
        ("resident_of_vacant_household", "G"),
        ("unknown_respondent", "Z"),
        ("visit_outside_round", None),
    ]


def test_the_death_that_emptied_a_household_long_ago_stays_in_provisional_rates(site):
    later = "visit_date,household,village\n2020-09-01,H1,A\n2020-09-01,H3,A\n2020-09-01,H1,B"
    visited(site, deaths="2020-04-21,G").load(visits=later)
    assert values(site.table("mortality", "2020-04", provisional=True), "deaths", "observed_percent") == [
        (1, 100)
    ]


def test_a_move_does_not_join_two_families_by_their_code_alone(site):
    result = visited(site).run(
        "move-household", "H1", "--village", "A", "--on", "2020-06-01", "--to-village", "B"
    )
    assert result.status == 1 and "of its own" in result.err


def test_a_death_outside_the_site_does_not_stretch_surveillance(site):
    site.load(
        census=CENSUS, migrations="2020-02-10,M,out", deaths="death_date,person_id,resident\n2022-05-01,M,no"
    )
    assert site.register.status()["complete_through"] == "2020-02-29"
    assert site.register.check().empty


def test_a_child_born_during_a_short_absence_is_listed_if_entered_as_a_migrant(site):
    moves = """
        migration_date,person_id,direction,village,household,sex,birth_date,mother_id
        2020-03-01,W,out,,,,,
        2020-04-01,W,in,A,H1,,,
        2020-04-01,T,in,A,H1,male,2020-03-10,W
    """
    visited(site, migrations=moves).register.change_settings({"shortest_absence": 90})
    assert ("born_to_a_resident", "T") in values(site.register.check(), "check", "person_id")


def listed(site, check):
    return values(site.register.check().query("check == @check"), "person_id")


@pytest.mark.parametrize("year", [2014, 2021])
def test_a_mistyped_year_of_a_visit_takes_no_earlier_death_out_of_the_rates(site, year):
    census = [f"2019-12-31,P{n},A,H{n},male,1970-01-01" for n in range(60)]
    visits = [f"{2024 if n else year}-01-15,H{n}" for n in range(30)]
    site.load(
        census="\n".join(["census_date,person_id,village,household,sex,birth_date", *census]),
        visits="\n".join(["visit_date,household", *visits]),
        deaths="2022-05-01,P50\n2022-06-01,P51",
        births="2020-01-01,,N,male,live_birth,A",
    )
    assert site.register.status()["complete_through"] == "2023-01-15"
    assert site.row("mortality", 2022, provisional=True)["deaths"] == 2
    assert len(listed(site, "stray_visit")) == 1


def test_a_worker_is_one_however_typed(site):
    visits = "visit_date,household,village,worker\n2020-03-10,H1,A,ANA\n2020-03-10,H2,A,ana\n2020-03-10,H3,A,"
    site.load(census=CENSUS, villages=VILLAGES, rounds=ROUNDS, visits=visits)
    assert values(site.table("visits", round=1, by="worker"), "worker", "visits") == [("Ana", 3)]


def test_check_lists_a_visit_that_was_given_to_the_wrong_village(site):
    site.load(census="\n".join(CENSUS.splitlines()[:-3]))
    site.load(visits="visit_date,household,respondent_id\n2020-03-10,H1,P\n2020-03-11,H1,W")
    site.load(census=CENSUS)
    assert listed(site, "respondent_of_another_village") == ["P"]


def test_check_lists_a_baby_whose_birth_came_after_its_households_move(site):
    visited(site).register.move_household("H1", "2020-06-10", village="A", out=True)
    assert listed(site, "child_left_alone") == []
    site.load(births="2020-06-01,W,N,male")
    assert listed(site, "child_left_alone") == ["N"]


def test_a_household_moves_on_the_day_of_a_birth(site):
    visited(site, births="2020-06-01,W,N,male").register.move_household(
        "H1", "2020-06-01", village="A", to_household="H9"
    )
    assert values(site.register.household("H9").members, "person_id") == ["W", "M", "K", "N"]


def test_no_work_list_has_someone_who_withdrew_consent(site):
    def listed():
        with site.register._database.reading() as connection:
            lists = WorkLists(Snapshot(connection), Request(round="2"), 0)
            due = values(lists.due_an_autopsy(), "person_id", "contact_id")
            return due, values(lists.unvisited(), "village", "household")

    visited(site, deaths="2020-02-01,M\n2020-02-01,O")
    before = listed()
    assert before[0] == [("M", "W"), ("O", "P")] and ("B", "H1") in before[1]
    site.register.withdraw_consent("W", "2021-01-01", reason="after the round")
    site.register.withdraw_consent("H1", "2021-01-01", village="B", reason="after the round")
    assert listed() == ([("M", "K")], [home for home in before[1] if home != ("B", "H1")])
    site.register.withdraw_consent("M", "2021-01-01", kind="person", reason="his family wants no autopsy")
    assert listed()[0] == []


def test_a_head_who_had_left_before_the_split_is_listed(site):
    visited(site)
    site.register.move_household("H1", "2020-06-01", village="A", to_household="H7", members="M", head="K")
    assert listed(site, "counted_after_leaving") == []
    site.load(migrations="migration_date,person_id,direction\n2020-05-15,K,out")
    assert listed(site, "counted_after_leaving") == ["K"]


def test_a_split_names_the_head_of_each_half(site):
    def heads():
        return site.sql(
            "SELECT household, head_id FROM households WHERE village = 'A' AND household IN ('H1', 'H7')"
        )

    visited(site)
    split = ("move-household", "H1", "--village", "A", "--on", "2020-02-01", "--to", "H7", "--member", "M")
    assert "one head" in site.run(*split, "--head", "W", "--head", "K").err
    assert "no member" in site.run(*split, "--head", "G").err
    assert "1 move stored" in site.run(*split, "--head", "M", "--head", "K").out
    on_the_day = [site.register.household(code, on="2020-02-01", village="A") for code in ("H1", "H7")]
    assert [each.head_id for each in on_the_day] == ["K", "M"]
    assert [len(each.splits) for each in on_the_day] == [1, 1]
    assert site.sql("SELECT count(*) FROM residencies WHERE person_id = 'K'") == [1]
    site.register.undo(site.register.last_batch())
    site.register.move_household("H1", "2020-06-01", village="A", to_household="H7", members="M,K", head="K")
    assert sorted(heads()) == [("H1", "W"), ("H7", "K")]
