"""The query list: where to ask, and what the field said."""

import json

import openpyxl
import pytest

from tests.support import values


def answered(site, name, without=(), **typed):
    """The list of one held death, with these cells typed in."""
    path = site.folder / f"{name}.xlsx"
    site.register.write_queries(path)
    book = openpyxl.load_workbook(path)
    sheet = book["deaths"]
    for cell in reversed(sheet[1]):
        if cell.value in typed:
            sheet.cell(2, cell.column).value = typed[cell.value]
        if cell.value in without:
            sheet.delete_cols(cell.column)
    book.save(path)
    return [path]


@pytest.fixture
def asking(site):
    site.family().load(deaths="death_date,person_id,comment\n2001-01-01,Z,our own")
    return site


def comments(site):
    return values(site.register.held(), "comment")


def extra(site):
    (text,) = site.sql("SELECT extra FROM death WHERE retired_batch_id IS NULL")
    return json.loads(text)


def test_each_row_has_a_home_and_can_be_listed_by_village(either):
    site = either
    site.family(migrations="2002-01-01,G,internal,A,H9")
    site.load(
        deaths="2001-01-01,G\n2001-02-30,G\n2001-01-01,Z",
        births="2001-01-01,W,,female",
        marriages="2001-01-01,O,Z",
        census="2001-01-01,N,C,male",
    )
    held = site.register.held()
    assert values(held, "form", "village", "household") == [
        ("births", "A", "H1"),
        ("census", "C", None),
        ("deaths", "B", "H2"),
        ("deaths", "A", "H9"),
        ("deaths", None, None),
        ("marriages", "B", "H2"),
    ]
    listed = site.run("held", "--village", "B", "--village", "C", "--format", "csv")
    assert values(listed.frame(), "form") == ["census", "deaths", "marriages"]
    assert "No village is known for 1 held row" in listed.err
    assert "There is no village 'D'" in site.run("held", "--village", "D").err
    path = site.folder / "A.xlsx"
    assert site.register.write_queries(path, village="A") == 2
    assert site.register.import_files([path]).batch is None


def test_a_comment_on_an_unchanged_row_is_kept(asking):
    query_id = values(asking.register.held(), "query_id")
    first = answered(asking, "first", comment="Away until June")
    assert asking.register.import_files(first).notes == ["1 held row has a new comment."]
    assert (comments(asking), values(asking.register.held(), "query_id")) == (["Away until June"], query_id)
    asking.register.import_files(answered(asking, "second", comment="Census form lost"))
    for old in (first, answered(asking, "blank", comment=None)):
        assert asking.register.import_files(old).batch is None
    (details,) = asking.register.history("Z")["details"]
    assert details.endswith("Comment: Away until June Comment: Census form lost")
    asking.load(census="1999-12-31,Z,A,male,1950-01-01")
    assert extra(asking) == {"comment": "our own", "query comment": "Census form lost"}


def test_a_comment_goes_with_a_corrected_row(asking):
    asking.register.import_files(answered(asking, "first", person_id="Y", comment="Not sure"))
    assert comments(asking) == ["Not sure"]
    asking.register.import_files(answered(asking, "second", person_id="O"))
    assert extra(asking) == {"comment": "our own", "query comment": "Not sure"}


def test_only_the_undo_of_its_own_batch_takes_a_comment_back(asking):
    returned = answered(asking, "first", comment="Away")
    other = asking.load(exits="2001-01-01,Z").batch
    commented = asking.register.import_files(returned).batch
    asking.register.undo(other, reason="wrong file")
    assert comments(asking) == ["Away"]
    asking.register.undo(commented, reason="wrong list")
    assert comments(asking) == [None]
    assert "Away" not in "".join(asking.register.history("Z")["details"])
    asking.register.import_files(returned)
    assert comments(asking) == ["Away"]


def test_a_list_from_before_comments_imports(asking):
    newer = ("comment", "home_village", "home_household")
    asking.register.import_files(answered(asking, "old", without=newer, person_id="O"))
    assert extra(asking) == {"comment": "our own"}
