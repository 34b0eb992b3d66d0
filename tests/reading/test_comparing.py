"""dss compare. The people are invented."""

import random

import pandas as pd
import pytest
import xlsxwriter

import dss
from tests.support import run, values

CELL = ("column", "a", "b", "row_a", "row_b")
DEATHS = "person_id,death_date,cause\n"


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(name, text):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return name

    return write


@pytest.fixture
def differences(write):
    def differences(a, b, *columns, **options):
        return values(
            dss.compare(write("a.csv", a), write("b.csv", b), **options).differences, *columns or CELL
        )

    return differences


def test_order_and_ways_of_writing_do_not_differ_and_no_register_is_needed(write, tmp_path):
    write(
        "a.csv",
        "ID,Date of death,Sex,Cause,Name,Form no\nP1,2024-03-25,M,Fever,Ali Ba,7\nP2,2024-04-02,F,NA,,8",
    )
    write(
        "b.csv",
        "FORM NO,name,cause,sex,death_date,person_id\n"
        "8,,,female,2 Apr 2024,P2\n7,ALI  BA,fever,male,25/03/2024,P1",
    )
    result = run("compare", "a.csv", "b.csv")
    assert (result.status, result.out) == (0, "The two typings agree, in 2 rows.\n")
    assert sorted(each.name for each in tmp_path.iterdir()) == ["a.csv", "b.csv"]
    assert "no register" in run("--db", "mistyped.db", "compare", "a.csv", "b.csv").err


def test_cells_are_listed_as_typed_whether_read_unreadable_or_extra(differences):
    assert differences(
        "person_id,death_date,sex,note\nP1,25/03/2024,M,x\nP2,31/02/2024,F,\nP3,31/04/2024,F,Seen",
        "person_id,death_date,sex,note\nP3,31/04/2024,F,seen\nP2,30/02/2024,,\nP1,25/03/2024,F,x",
    ) == [
        ("sex", "M", "F", 2, 4),
        ("death_date", "31/02/2024", "30/02/2024", 3, 3),
        ("sex", "F", None, 3, 3),
        ("note", "Seen", "seen", 4, 2),
    ]


def test_one_text_that_is_read_in_two_ways_is_shown_as_read(differences):
    a, b = (DEATHS + f"P1,03/04/2024,\nP2,{other}," for other in ("25/03/2024", "03/25/2024"))
    assert differences(a, b) == [("death_date", "2024-04-03", "2024-03-04", 2, 2)]


def test_a_mistyped_id_or_date_finds_its_partner_but_two_other_forms_do_not(differences):
    assert differences(
        DEATHS + "P101,2024-03-05,fever\nP202,2024-05-06,stroke\nP303,2024-07-01,fever\nP404,2024-09-09,burn",
        DEATHS + "P405,2024-11-20,burn\nP303,2023-01-07,fever\nP220,2024-05-06,stroke\nX77,2024-03-05,fever",
        "difference",
        *CELL,
    ) == [
        ("cell", "person_id", "P101", "X77", 2, 5),
        ("cell", "person_id", "P202", "P220", 3, 4),
        ("cell", "death_date", "2024-07-01", "2023-01-07", 4, 3),
        ("only in A", None, "2024-09-09; P404; burn", None, 5, None),
        ("only in B", None, None, "2024-11-20; P405; burn", None, 2),
    ]


def test_twins_keep_their_own_partners_and_a_row_typed_twice_is_told(differences):
    header, stillborn = "outcome_date,mother_id,child_id,sex,outcome,name\n", "2024-02-02,W2,,M,stillbirth,\n"
    assert differences(
        header + "2024-01-05,W1,K1,M,,Hasan\n2024-01-05,W1,K2,M,,Hosen\n" + stillborn * 2,
        header + stillborn * 3 + "2024-01-06,W1,K2,M,,Hosen\n2024-01-06,W1,K1,M,,Hasan",
        "difference",
        "about",
        "row_a",
        "row_b",
    ) == [("cell", "K1", 2, 6), ("cell", "K2", 3, 5), ("again in B", "W2", None, 4)]


def test_twins_on_one_row_differ_in_a_cell_each_and_their_extra_column_once(differences):
    header = "outcome_date,mother_id,child_id_1,sex_1,child_id_2,sex_2,form_no\n"
    found = differences(
        header + "2024-01-05,W,K1,M,K2,M,7", header + "2024-01-05,W,K1,F,K2,F,8", "about", "column"
    )
    assert sorted(found) == [("K1", "form_no"), ("K1", "sex"), ("K2", "sex")]


def test_a_folder_and_a_workbook_with_a_map_and_a_line_through_a_row(write):
    write("first/d.csv", "Wer,Gestorben\nP1,2024-03-05\nP2,2024-03-06")
    write("first/m.csv", "migration_date,person_id,direction\n2024-01-01,P3,out")
    write("first/photo.png", "")
    write("map.toml", '[columns]\nWer = "person_id"\nGestorben = "death_date"')
    with xlsxwriter.Workbook("second.xlsx") as book:
        sheet = book.add_worksheet("deaths")
        sheet.write_row(0, 0, ["Wer", "Gestorben"])
        sheet.write_row(1, 0, ["P2", "2024-03-06"], book.add_format({"font_strikeout": True}))
        sheet.write_row(2, 0, ["P1", "2024-03-05"])
    result = run("compare", "first", "second.xlsx", "--map", "map.toml", "-o", "out.csv")
    assert result.status == 3 and "A: photo.png was not read" in result.err
    assert values(pd.read_csv("out.csv"), "form", "difference", "b", "file_a", "row_a") == [
        ("deaths", "cell", "struck through", "d.csv", 3),
        ("migrations", "only in A", None, "m.csv", 2),
    ]


def test_a_register_lends_its_settings_and_is_not_changed(site, write):
    files = write("a.csv", "ID,Died\nP1,03/04/2024"), write("b.csv", "ID,Died\nP1,2024-04-03")
    refused = site.run("compare", *files)
    assert refused.status == 1 and "In typing A: a.csv" in refused.err and "--dates" in refused.err
    batch = site.register.change_settings({"dates": "dmy", "layouts": "confirm"})
    assert site.run("compare", *files).status == 0
    assert site.register.last_batch() == batch


def test_an_empty_typing_and_a_missing_one(differences):
    assert differences(DEATHS, DEATHS + "P1,2024-01-01,", "difference") == ["only in B"]
    assert "In typing B: nothing.csv cannot be read" in run("compare", "a.csv", "nothing.csv").err
    assert run("compare", "a.csv", "b.csv", "-o", "b.csv").status == 1
    assert values(pd.read_csv("b.csv"), "person_id") == ["P1"]


def test_every_slip_in_a_shuffled_census_is_found_and_nothing_else(differences):
    lots = random.Random(1)
    header = ["census_date", "person_id", "village", "household", "sex", "birth_date"]
    first = [
        [
            "2020-01-01",
            f"P{n:04}",
            "A",
            f"H{n // 5}",
            lots.choice("MF"),
            f"{lots.randrange(1940, 2020)}-05-17",
        ]
        for n in range(600)
    ]
    second, slips = [list(row) for row in first], set()
    for place in lots.sample(range(600), 150):
        column = lots.choice([1, 3, 5])
        second[place][column] = {1: f"P{lots.randrange(600, 9999):04}", 3: "H999", 5: "1930-01-02"}[column]
        slips.add((header[column], first[place][column], second[place][column], place + 2))
    lots.shuffle(second)
    a, b = ("\n".join(map(",".join, [header, *rows])) for rows in (first, second))
    assert set(differences(a, b, *CELL[:4])) == slips
