"""The household register on paper, and a round entered from it through round.xlsx."""

import os
import re

import openpyxl
import pandas as pd
import pytest

from dss.simulation import simulate
from tests.support import fates
from tests.tablet.site import FORMS

DEATH = {"_0101": "2024-05-01"}


class Clerk:
    """Types only into empty cells: on the listed row, or else on a blank one at the end."""

    def __init__(self, path):
        self.path, self.book = path, openpyxl.load_workbook(path)
        self.columns = {sheet.title: {cell.value: cell.column for cell in sheet[1]} for sheet in self.book}
        self.listed = {
            name: {
                tuple(row[self.columns[name][column] - 1] for column in key): number
                for number, row in enumerate(self.book[name].values, 1)
            }
            for name, key in (("households", ("village", "household")), ("members", ("person_id",)))
        }

    def enter(self, name, who, /, **cells):
        sheet, columns = self.book[name], self.columns[name]
        row = self.listed.get(name, {}).get(tuple(who[each] for each in who if each not in ("sex", "round")))
        if row is None or any(sheet.cell(row, columns[column]).value for column in cells):
            row, cells = sheet.max_row + 1, who | cells
        for column, value in cells.items():
            if pd.notna(value):
                cell = sheet.cell(row, columns[column])
                assert cell.value is None
                cell.value = value

    def save(self):
        self.book.save(self.path)
        return self.path


def enter_forms(clerk, forms, sex_of):
    def each(form):
        return forms[form].to_dict("records")

    def member(person, **cells):
        clerk.enter("members", {"person_id": person, "sex": sex_of[person]}, **cells)

    def pick(row, names):
        pairs = (name.partition("=") for name in names.split())
        return {column: row.get(source or column) for column, _, source in pairs}

    for row in each("visits"):
        cells = pick(row, "visit_date result head_id respondent_id visited_by=worker latitude longitude")
        clerk.enter("households", pick(row, "round village household"), **cells)
    for row in each("deaths"):
        member(row["person_id"], **pick(row, "death_date cause"))
    for row in each("migrations"):
        if row["direction"] == "in":
            names = "arrival_date=migration_date village household person_id name sex birth_date age relation"
            names += " marital_status children_ever_born mother_id father_id spouse_id reason came_from=place"
            clerk.enter("newcomers", {}, **pick(row, names))
        else:
            names = "move_date=migration_date direction to_village=village to_household=household relation"
            member(row["person_id"], **pick(row, f"{names} reason place"))
    for _, rows in forms["births"].groupby(["mother_id", "outcome_date"]):
        first, *twin = rows.to_dict("records")
        names = "outcome_date outcome child_id child_sex=sex child_name=name father_id previous_pregnancies"
        second = (
            pick(twin[0], "twin_outcome=outcome twin_id=child_id twin_sex=sex twin_name=name") if twin else {}
        )
        member(first["mother_id"], **pick(first, f"{names} living_children"), **second)
    for row in each("marriages"):
        own, other = ("bride", "groom") if pd.notna(row["bride_id"]) else ("groom", "bride")
        names = f"marriage_date spouse_id={other}_id spouse_age={other}_age status_before={own}_status"
        member(row[f"{own}_id"], **pick(row, f"{names} spouse_status_before={other}_status"))
    for row in each("divorces"):
        own, other = ("husband", "wife") if pd.notna(row["husband_id"]) else ("wife", "husband")
        names = f"divorce_date ex_spouse_id={other}_id ex_spouse_age={other}_age married_on=marriage_date"
        member(row[f"{own}_id"], **pick(row, names))
    for row in each("pregnancy_reports"):
        member(row["mother_id"], **pick(row, "report_date months_pregnant expected_date lmp_date"))
    for row in each("contraception"):
        member(row["person_id"], **pick(row, "asked_on=visit_date method breastfeeding"))


@pytest.mark.slow
def test_a_simulated_round_gives_the_same_register_through_the_workbook(new_site):
    before, after = (simulate(2000, 1, seed=2, until=day) for day in ("2024-06-30", "2024-09-30"))
    by_forms, by_workbook = new_site(), new_site()
    by_forms.register.import_files(after.write(by_forms.folder / "forms"), strict=True)
    by_workbook.register.import_files(before.write(by_workbook.folder / "forms"), strict=True)
    by_workbook.register.import_frame(after.forms["rounds"])
    by_workbook.register.prepare_round(3, by_workbook.folder / "round")
    news = {
        name: rows.merge(before.forms[name].drop_duplicates(), how="left", indicator=True).query(
            "_merge == 'left_only'"
        )
        for name, rows in after.forms.items()
    }
    assert all(len(news[name]) for name in ("visits", "deaths", "births", "migrations", "marriages"))
    clerk = Clerk(by_workbook.folder / "round" / "round.xlsx")
    enter_forms(clerk, news, dict(by_forms.sql("SELECT person_id, sex FROM people")))
    by_workbook.register.import_files(clerk.save(), strict=True)
    assert by_workbook.contents() == by_forms.contents()


@pytest.fixture
def prepared(site):
    census = FORMS["census"].replace("Jamal Uddin", "=1+1 <i>Jamal</i>")
    site.load(**FORMS | {"census": census, "deaths": "2024-02-30,0202"})
    result = site.run("round", "prepare", "2", site.folder / "round")
    assert "3 households, 7 residents" in result.out and "private" in result.out
    return site.folder / "round"


def test_untouched_rows_state_nothing_and_half_filled_ones_are_held(site, prepared):
    assert fates(site.register.import_files(prepared / "round.xlsx")) == {}
    clerk = Clerk(prepared / "round.xlsx")
    members = clerk.book["members"]
    assert members.protection.sheet and members["D2"].protection.locked and members["D2"].value == "0101"
    assert (members["E8"].value, members["E8"].data_type) == ("=1+1 <i>Jamal</i>", "s")
    clerk.enter("members", {"person_id": "0101"}, cause="stroke")
    clerk.enter("members", {"person_id": "0105"}, marriage_date="2024-01-20", spouse_age=30)
    clerk.enter(
        "members",
        {"person_id": "0103"},
        outcome_date="2024-04-11",
        outcome="stillbirth",
        twin_outcome="stillbirth",
    )
    clerk.enter("households", {"village": "V02", "household": "007"}, visit_date="2024-05-01")
    assert fates(site.register.import_files(clerk.save())) == {"stored": 3, "held": 2}
    held = " ".join(site.register.held()["message"])
    assert "death_date is blank" in held and "member's sex" in held
    assert site.sql("SELECT village, result, round, worker FROM visits") == [("V02", "completed", "2", "W2")]
    again = site.run("round", "prepare", "2", prepared)
    assert again.status == 1 and "would be lost" in again.err


def test_the_paper_has_members_pregnancies_and_queries_and_is_private(site, prepared):
    page = (prepared / "registers.html").read_text(encoding="utf-8")
    assert re.findall(r"<tr><td>\d<td>(\d+)", page) == [
        "0101",
        "0102",
        "0103",
        "0104",
        "0201",
        "0202",
        "0211",
    ]
    assert "রহিমা বেগম" in page and "&lt;i&gt;Jamal" in page and "Pregnant, due 2024-04-20" in page
    assert page.index("0202") < page.index("2024-02-30") < page.index("0211")
    assert os.name == "nt" or {path.stat().st_mode & 0o077 for path in prepared.rglob("[!.]*")} == {0}
    assert site.run("round", "prepare", "2", prepared, "--worker", "W2").status == 0
    assert "0101" not in (prepared / "registers.html").read_text(encoding="utf-8")
    assert "Did you mean" in site.run("round", "prepare", "2", prepared, "--worker", "W22").err


def test_a_death_moved_to_the_right_row_is_named_as_no_longer_stated(site, prepared):
    clerk = Clerk(prepared / "round.xlsx")
    clerk.enter("households", {"village": "V01", "household": "007"}, visit_date="2024-05-01")
    clerk.enter("members", {"person_id": "0103"}, death_date="2024-04-01")
    site.register.import_files(clerk.save())
    clerk.book["members"].cell(4, clerk.columns["members"]["death_date"]).value = None
    clerk.enter("members", {"person_id": "0104"}, death_date="2024-04-01")
    (dropped,) = site.register.import_files(clerk.save()).dropped
    assert "0103" in dropped.title
    clerk.book["members"].cell(1, 60, "Date of death")
    clerk.book["members"].cell(2, 60, "2024-04-02")
    assert "seems to date an event" in site.run("import", clerk.save()).err


def filled_in(site, name, households, **deaths):
    site.register.prepare_round(2, folder := site.folder / f"round{next(site._turn)}")
    clerk = Clerk(folder / "round.xlsx")
    for village, household in households:
        clerk.enter("households", {"village": village, "household": household}, visit_date="2024-05-20")
    for person, day in deaths.items():
        clerk.enter("members", {"person_id": person[1:], "sex": None}, death_date=day)
    return clerk.save().replace(folder / name)


@pytest.mark.parametrize("name", ["round.xlsx", "other.xlsx"])
def test_a_death_that_two_clerks_entered_stays_until_both_clear_it(site, name):
    site.load(**FORMS)
    first, cleared = (filled_in(site, "round.xlsx", [("V01", "007")], **each) for each in (DEATH, {}))
    second = filled_in(site, name, [("V02", "007"), ("V02", "H4")], **DEATH)
    batch = site.register.import_files(first).batch
    other = site.register.import_files(second).batch
    site.register.import_files(cleared, replaces=batch)
    assert site.sql("SELECT person_id FROM deaths") == ["0101"]
    assert site.register.import_files(cleared, replaces=batch).batch is None
    site.register.import_files(filled_in(site, name, [("V02", "007"), ("V02", "H4")]), replaces=other)
    assert site.sql("SELECT person_id FROM deaths") == []


def test_one_of_two_workbooks_of_a_batch_comes_again_alone(site):
    site.load(**FORMS)
    first = filled_in(site, "round.xlsx", [("V01", "007")], **DEATH)
    second = filled_in(site, "round.xlsx", [("V02", "H4")], _0201="2024-04-01")
    batch = site.register.import_files([first, second]).batch
    mended = filled_in(site, "round.xlsx", [("V01", "007")], _0102="2024-05-02")
    (dropped,) = site.register.import_files(mended, dry_run=True).dropped
    assert "0101" in dropped.title
    site.register.import_files(mended, replaces=batch)
    assert site.sql("SELECT person_id FROM deaths ORDER BY 1") == ["0102", "0201"]


def test_a_renamed_workbook_withdraws_the_last_row_of_a_sheet(site):
    site.load(**FORMS)
    monday, tuesday = (
        filled_in(site, f"{n}.xlsx", [("V01", "007")], **each) for n, each in enumerate((DEATH, {}))
    )
    site.register.import_files(tuesday, replaces=site.register.import_files(monday).batch)
    assert site.sql("SELECT person_id FROM deaths") == []


def test_a_ditto_mark_in_the_workbook_is_the_cell_above(site):
    site.load(**FORMS)
    site.register.import_files(filled_in(site, "round.xlsx", [], _0101="2024-05-01", _0102='"'), strict=True)
    assert site.sql("SELECT death_date FROM deaths") == ["2024-05-01"] * 2
