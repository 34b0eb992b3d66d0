"""dss export children, against hand calculations. Surveillance ends with 2005."""

import pandas as pd
import pytest

from tests.support import values

CENSUS = "census_date,person_id,village,household,sex,birth_date,children_ever_born,mother_id"
BIRTHS = "outcome_date,mother_id,child_id,sex,outcome,village,previous_pregnancies,living_children"
MOVES = (
    "migration_date,person_id,direction,village,household,left_date,"
    "children_ever_born,sex,birth_date,mother_id"
)


def table(header, rows):
    lines = [line.strip() for line in rows.strip().splitlines()]
    return "\n".join([header, *(line + "," * (header.count(",") - line.count(",")) for line in lines)])


def loaded(site, **forms):
    assert site.load(**forms).held == 0, site.register.held()["message"].tolist()
    site.register.change_settings({"complete_through": "2005-12-31"})
    return site


def exported(site, **options):
    """The rows by child, as the CSV file's text; and the notes."""
    done = site.register.export("children", site.folder / "children.csv", **options)
    rows = pd.read_csv(done.files[0], dtype=str, keep_default_na=False)
    return rows.set_index("person_id", drop=False), " ".join(done.notes)


@pytest.fixture(scope="module")
def family(new_site):
    site = new_site()
    site.register.change_settings({"characteristics": "wealth,delivery_place,birth_order"})
    return loaded(
        site,
        villages="village,area\nA,north\nB,",
        census="""
            census_date,person_id,village,household,compound,sex,birth_date,age,children_ever_born,wealth,name
            1999-12-31,W,A,H1,K1,female,1975-06-15,,2,poor,Rehema Juma
            1999-12-31,M,A,H1,K1,male,1970-03-01,,,poor,
            1999-12-31,N,A,H1,K1,male,1970-03-01,,,poor,
            1999-12-31,V,B,H2,,female,,20,,,
        """,
        births="""
            outcome_date,mother_id,child_id,sex,outcome,father_id,name,delivery_place,birth_order,living_children
            2000-03-01,W,C1,male,,M,Baraka,home,third,2
            2001-06-01,W,,male,stillbirth,M,,home,,
            2002-06-14,W,,male,stillbirth,M,,clinic,,
            2002-06-14,W,C3,female,,M,,clinic,,
            2002-06-15,W,C2,male,,M,,clinic,,
            2004-01-01,V,C4,unknown,,N,,,,
            2005-12-31,V,C5,female,,,,,,
            2006-11-01,V,C6,female,,,,,,
        """,
        visits="visit_date,household,village,wealth\n2001-01-01,H1,A,rich",
        migrations="2003-01-01,N,out\n2003-01-01,C1,internal,B,H2",
        deaths="""
            death_date,person_id,cause,resident
            2002-06-14,C3,asphyxia,
            2004-03-01,C1,measles,
            2005-02-01,W,,
            2004-07-01,N,,no
            2006-02-01,M,,
        """,
    )


def test_every_column_of_one_child(family):
    row = exported(family, names=True)[0].loc["C1"].to_dict()
    assert row == {
        "person_id": "C1",
        "name": "Baraka",
        "sex": "male",
        "birth_date": "2000-03-01",
        "birth_precision": "day",
        "village": "A",
        "area": "north",
        "household": "H1",
        "start_date": "2000-03-01",
        "end_date": "2004-03-01",
        "end_event": "death",
        "died": "1",
        "cause": "measles",
        "death_precision": "day",
        "entry_age": "0.0",
        "exit_age": "4.0",
        "person_days": "1461",
        "birth_order": "3",
        "preceding_interval_days": "",
        "plurality": "1",
        "previous_pregnancies": "",
        "living_children": "2",
        "mother_id": "W",
        "mother_age": "24",
        "mother_birth_precision": "day",
        "mother_death_date": "2005-02-01",
        "mother_death_precision": "day",
        "mother_alive_until": "2005-02-01",
        "father_id": "M",
        "father_death_date": "",
        "father_death_precision": "",
        "father_alive_until": "2006-01-01",
        "compound": "K1",
        # Its birth form has none, and the household was first visited later.
        "wealth": "",
        "delivery_place": "home",
        "stated_birth_order": "third",
        "mother_wealth": "poor",
    }


def test_triplets_share_an_interval_that_passes_over_a_stillbirth(family):
    rows = exported(family)[0].loc[["C3", "C2"]]
    # From 1 March 2000 to 14 June 2002 are 730 + 105 days. W turns 27 on the 15th.
    assert values(rows, "birth_order", "preceding_interval_days", "plurality", "mother_age") == [
        ("4", "835", "3", "26"),
        ("5", "835", "3", "27"),
    ]
    assert values(rows, "wealth", "mother_wealth", "delivery_place") == [("rich", "rich", "clinic")] * 2


def test_a_death_on_the_day_of_birth_and_a_birth_on_the_last_day_have_time_at_risk(family):
    rows, notes = exported(family)
    assert values(rows.loc[["C3", "C5"]], "end_date", "end_event", "person_days") == [
        ("2002-06-14", "death", "0"),
        ("2006-01-01", "ongoing", "1"),
    ]
    assert (rows["exit_age"][["C3", "C5"]].astype(float) * 365.25).tolist() == pytest.approx([0.5, 1])
    assert "C6" not in rows.index and "Left out, as in the tables: 1 birth" in notes


def test_what_is_not_known_is_empty(family):
    rows = exported(family)[0].loc[["C4", "C5"]]
    assert values(rows, "sex", "area", "wealth", "birth_order", "preceding_interval_days") == [
        ("", "", "", "", ""),
        ("female", "", "", "", "730"),
    ]
    assert values(rows, "father_id", "father_death_date", "father_alive_until", "mother_birth_precision") == [
        ("N", "2004-07-01", "2004-07-01", "age"),
        ("", "", "", "age"),
    ]


def test_a_period_or_a_place_chooses_births_and_cuts_no_follow_up(family):
    assert values(exported(family, period=2000, village="A")[0], "person_id", "died") == [("C1", "1")]
    assert values(exported(family, village="B")[0], "person_id") == ["C4", "C5"]
    assert values(exported(family, area="north", period="2002..2005")[0], "person_id") == ["C2", "C3"]


@pytest.mark.parametrize("ending", ["dta", "parquet", "xlsx"])
@pytest.mark.parametrize("period", [2000, 2003])
def test_every_format_has_the_same_rows_even_if_there_are_none(family, tmp_path, ending, period):
    from python_calamine import CalamineWorkbook

    (path,) = family.register.export("children", tmp_path / f"x.{ending}", period=period).files
    if ending == "xlsx":
        header, *cells = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
        rows = pd.DataFrame(cells, columns=header)
    else:
        rows = pd.read_stata(path) if ending == "dta" else pd.read_parquet(path)
    found = [(row.sex, row.birth_order, str(row.mother_death_date)[:10]) for row in rows.itertuples()]
    assert found == ([("male", 3, "2005-02-01")] if period == 2000 else [])


def test_pseudonyms_join_to_the_episodes_and_names_are_left_out(family):
    rows = exported(family, pseudonymise=True)[0]
    (path,) = family.register.export("episodes", family.folder / "episodes.csv", pseudonymise=True).files
    assert {*rows["person_id"], *rows["mother_id"]} <= set(pd.read_csv(path)["person_id"])
    assert rows["person_id"].is_monotonic_increasing
    assert not rows.isin(["C1", "W", "M", "H1", "K1", "Baraka"]).any(axis=None)


def test_follow_up_ends_at_its_first_break(site):
    children = ["BACK", "STAYS", "DAY", "GAP", "OUTSIDE", "LOST", "QUITS", "MONTH"]
    loaded(
        site,
        villages="village,start_date,end_date\nA,1999-12-31,\nB,1999-12-31,2000-01-20\nC,2003-01-01,",
        births=table(
            BIRTHS,
            "\n".join(f"2000-01-01,,{child},male,,{'B' if child == 'LOST' else 'A'}" for child in children)
            + "\n2000-01-01,,EARLY,male,,C",
        ),
        migrations="""
            2000-01-11,BACK,out
            2000-06-01,BACK,in,A
            2000-01-11,STAYS,out
            2000-01-12,DAY,internal,A,H9,2000-01-11
            2000-01-20,GAP,internal,A,H9,2000-01-11
            2000-01-11,OUTSIDE,internal,C
        """,
        deaths="""
            death_date,person_id,resident
            2001-01-01,BACK,
            2001-01-01,STAYS,no
            2000-01-31,DAY,
            2001-01-01,OUTSIDE,
            2001-01-01,LOST,
            2000-03,MONTH,
        """,
    )
    site.register.withdraw_consent("QUITS", on="2000-01-11", reason="asked")
    rows, notes = exported(site)
    assert values(rows.loc[children[:-1]], "end_date", "end_event", "died", "person_days") == [
        ("2000-01-11", "out_migration", "0", "10"),
        ("2000-01-11", "out_migration", "0", "10"),
        ("2000-01-31", "death", "1", "29"),
        ("2000-01-11", "internal_move", "0", "10"),
        ("2000-01-11", "internal_move", "0", "10"),
        ("2000-01-21", "exit", "0", "20"),
        ("2000-01-11", "exit", "0", "10"),
    ]
    assert rows.loc["MONTH", "death_precision"] == "month"
    assert set(values(rows, "plurality", "birth_order", "mother_age", "mother_alive_until")) == {("",) * 4}
    assert "1 birth outside" in notes and "1 more death" in notes
    totals = site.row("vital-rates")
    assert (totals["births"], totals["deaths"]) == (8, 2 + 1)


def test_birth_order_and_interval_are_given_only_where_they_are_sure(site):
    women = {
        "AWAY": 0,
        "STILL": 1,
        "MORE": 0,
        "ALL": 2,
        "SOME": 2,
        "VAGUE": 1,
        "MISSED": 0,
        "ODD": 0,
        "LESS": 3,
    }
    women |= {"BEREFT": 4, "SKIPS": 1, "FIRST": "", "LATE": 0, "BRIDE": None}
    census = [f"1999-12-31,{who},A,,female,1975-01-01,{n}" for who, n in women.items() if n is not None]
    loaded(
        site,
        census=table(
            CENSUS,
            "\n".join(census)
            + """
            1999-12-31,GIRL,A,,female,1988-06-01
            1999-12-31,K1,A,,male,1996-01-01,,ALL
            1999-12-31,K2,A,,male,1999-01-01,,ALL
            1999-12-31,K3,A,,male,1999-01-01,,SOME
            1999-12-31,K4,A,,male,1998,,VAGUE""",
        ),
        migrations=table(
            MOVES,
            """
            2001-06-01,AWAY,out
            2002-06-01,AWAY,in,A
            2001-06-01,STILL,out
            2002-06-01,STILL,in,A,,,2
            2001-06-01,MORE,out
            2002-06-01,MORE,in,A,,,2
            2001-01-01,BRIDE,in,A,,,1,female,1980-01-01
            2002-06-01,K5,in,A,,,,male,2002-01-01,LATE
            """,
        ),
        births=table(
            BIRTHS,
            "\n".join(
                f"2001-01-01,{who},{who}1,male"
                for who in women
                if who not in ("FIRST", "LESS", "BEREFT", "SKIPS")
            )
            + """
            2001-01-01,LESS,LESS1,male,,,0
            2000-02-01,FIRST,,,miscarriage,,0
            2001-01-01,FIRST,FIRST1,male
            2003-01-01,AWAY,AWAY2,male
            2004-01-01,AWAY,AWAY3,male
            2003-01-01,STILL,STILL2,male
            2003-01-01,MORE,MORE2,male
            2003-01-01,MISSED,MISSED2,male,,,,2
            2004-01-01,MISSED,MISSED3,male,,,,3
            2001-01-01,SKIPS,SKIPS1,male,,,1
            2004-01-01,SKIPS,SKIPS2,male,,,3
            2001-01-01,BEREFT,BEREFT1,male,,,,1
            2004-01-01,BEREFT,BEREFT2,male,,,,3
            2002-01-01,ODD,,,unknown
            2003-01-01,ODD,ODD2,male
            2003-01-01,LATE,LATE2,male
            2005-01-01,GIRL,GIRL1,male""",
        ),
    )
    rows = exported(site)[0]
    assert {child: (order, days) for child, order, days in values(rows, *ORDER)} == {
        # She was away between the first two, and no form says how many she had on her return.
        "AWAY1": ("1", ""),
        "AWAY2": ("", ""),
        "AWAY3": ("", "365"),
        # Her return form shows that she had no birth while away, or that she had one.
        "STILL1": ("2", ""),
        "STILL2": ("3", "730"),
        "MORE1": ("1", ""),
        "MORE2": ("3", ""),
        # The census has all her children, or only some, or no more than the year of birth.
        "ALL1": ("3", "731"),
        "SOME1": ("3", ""),
        "VAGUE1": ("2", ""),
        # Two living children, where the register has one birth.
        "MISSED1": ("1", ""),
        "MISSED2": ("", ""),
        "MISSED3": ("", "365"),
        # Her living children rose by two, where the register has one birth.
        "BEREFT1": ("5", ""),
        "BEREFT2": ("", ""),
        # Her forms count a pregnancy between these two that the register lacks.
        "SKIPS1": ("2", ""),
        "SKIPS2": ("", ""),
        # A pregnancy of unknown outcome, and a child who was entered as an arrival.
        "ODD1": ("1", ""),
        "ODD2": ("", ""),
        "LATE1": ("1", ""),
        "LATE2": ("", ""),
        # The birth form says no earlier pregnancy, and the census three births.
        "LESS1": ("", ""),
        # She arrived on the day of the birth, so her one child may be this one.
        "BRIDE1": ("", ""),
        "FIRST1": ("1", ""),
        "GIRL1": ("1", ""),
    }


ORDER = ("person_id", "birth_order", "preceding_interval_days")


def test_a_parent_is_known_alive_only_while_followed(site):
    loaded(
        site,
        villages="village,end_date\nA,\nB,2003-12-31",
        census=table(CENSUS, "1999-12-31,W,A,,female,1975-01-01\n1999-12-31,M,B,,male,1970-01-01"),
        births="outcome_date,mother_id,child_id,sex,father_id\n2001-01-01,W,C,male,M",
        migrations="2002-02-02,W,out",
    )
    columns = ("mother_death_date", "mother_alive_until", "father_death_date", "father_alive_until")
    assert values(exported(site)[0], *columns) == [("", "2002-02-02", "", "2004-01-01")]


def test_merged_renumbered_and_erased_people_and_an_earlier_state(site):
    site.register.change_settings({"characteristics": "attendant"})
    loaded(
        site,
        census=table(CENSUS, "1999-12-31,W,A,,female,1975-01-01,0\n1999-12-31,W2,A,,female,1975-01-01"),
        births="""
            outcome_date,mother_id,child_id,sex,name,attendant
            2001-01-01,W,C1,male,Baraka Juma,aunt of Baraka Juma
            2003-01-01,W2,C2,male,,
        """,
    )
    before = site.register.last_batch()
    site.register.merge("W", "W2", reason="one woman")
    site.register.renumber("W", "NEW", reason="new ids")
    site.register.erase("C1", reason="asked")
    assert values(exported(site, names=True)[0], *ORDER, "mother_id", "name", "attendant") == [
        ("C1", "1", "", "NEW", "", ""),
        ("C2", "2", "730", "NEW", "", ""),
    ]
    assert values(exported(site, as_known_at=before)[0], "mother_id", "birth_order") == [
        ("W", "1"),
        ("W2", ""),
    ]


def test_the_births_are_those_of_the_tables(simulated, tmp_path):
    rows = pd.read_csv(simulated.register.export("children", tmp_path / "x.csv", period=2022).files[0])
    counted = simulated.table("vital-rates", 2022, by="village,sex").query("births > 0")
    assert rows.value_counts(["village", "sex"]).to_dict() == {
        (village, sex): births for village, sex, births in values(counted, "village", "sex", "births")
    }


def test_a_register_with_no_births_gives_a_header(site):
    rows = exported(site.family(), codebook=True)[0]
    assert rows.empty and "birth_order" in rows
