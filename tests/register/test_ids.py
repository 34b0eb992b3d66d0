"""dss ids, and the holding of mistyped ones."""

import openpyxl
import pytest

from dss.methods.check_digit import check_digit, is_sound
from dss.register.ids import issuing
from tests.support import FAMILY, values

ONE, TWO = "DX1234567894", "DX9876543215"


def draws(monkeypatch, *ids):
    monkeypatch.setattr(issuing, "_random_digits", iter(id[2:] for id in ids).__next__)


def births(*children):
    return "\n".join(f"{2001 + n}-01-01,W,{child},female" for n, child in enumerate(children))


@pytest.fixture
def issued(site, monkeypatch):
    site.load(census=FAMILY)
    draws(monkeypatch, ONE, TWO)
    site.register.issue_ids(2)
    return site


def test_the_check_digit_is_damms():
    assert check_digit("572") == "4"  # The worked example of the Damm algorithm.
    assert is_sound(ONE[2:])
    assert is_sound(TWO[2:])
    for digits in (f"{n:03}{check_digit(f'{n:03}')}" for n in range(1000)):
        slips = {digits[:n] + wrong + digits[n + 1 :] for n in range(4) for wrong in "0123456789"}
        slips |= {digits[:n] + digits[n + 1] + digits[n] + digits[n + 2 :] for n in range(3)}
        assert set(filter(is_sound, slips)) == {digits}


def test_no_id_is_issued_that_is_known_in_any_role(either, monkeypatch):
    stillborn, held, father, new = (f"DX{n * 9}{check_digit(n * 9)}" for n in "1234")
    draws(monkeypatch, ONE, ONE, stillborn, held, father, TWO, TWO, new)
    assert values(either.register.issue_ids(1)) == [ONE]
    either.load(
        census=FAMILY,
        births=f"""
            outcome_date,mother_id,child_id,outcome,father_id
            2001-01-01,W,{stillborn},stillbirth,{father}
        """,
        deaths=f"2001-01-01,{held}",
    )
    assert values(either.register.issue_ids(2)) == [new, TWO]
    assert either.load(births="2003-01-01,W,DX1234567849,male").held == 1


def test_slips_are_held_with_the_id_meant(issued):
    slips = ["DX1234567194", "DX2134567894", "DX123457894", "DX12345567894", "XD1234567894", "D1234567894"]
    slips += ["dx1234567894", "DX 12345 67894", "DXI234567894", "DX1234567O94", "DX1234560094"]
    own = ["1234567894", "DX12", "P1234567894", "DX555555555" + check_digit("555555555")]
    assert issued.load(births=births(*slips, "DX9876543251", "DX1111111112", *own, ONE)).stored == 5
    assert [text.split(": ")[1].split(".")[0] for text in issued.register.held()["message"]] == [
        *[f"probably {ONE} is meant"] * len(slips),
        f"probably {TWO} is meant",
        "its check digit is wrong",
    ]


def test_a_site_whose_ids_look_like_ours_gets_another_prefix(site):
    site.load(census=FAMILY, births=births("DX0000000001"))
    assert values(site.register.issue_ids(1))[0].startswith("KY")
    assert site.load(births="2005-01-01,W,DX0000000002,male").held == 0


@pytest.mark.parametrize("name", ["births", "corrected"])
def test_a_corrected_file_clears_the_held_row(issued, name):
    text = "outcome_date,mother_id,child_id,sex,father_id\n2001-01-01,W,{},female,{}"
    assert issued.load(births=text.format("DX1234567849", TWO.lower())).held == 1
    assert issued.load(**{name: text.format(ONE, TWO)}).stored == 1
    assert issued.rules() == []


def test_undoing_the_correction_holds_the_row_again(issued):
    issued.load(births=births("DX1234567849"))
    corrected = issued.load(births=births(ONE)).batch
    undone = issued.register.undo(corrected).batch
    assert issued.rules() == ["mistyped_id"]
    issued.register.undo(undone)
    assert issued.rules() == []


def test_a_row_stays_put_right_when_an_earlier_batch_is_undone(issued):
    earlier = issued.load(deaths="2001-01-01,O\n2002-01-01,DX1234567849").batch
    issued.load(census=f"2000-01-01,{ONE},A,male,1950-01-01")
    issued.load(deaths=f"2002-01-01,{ONE}")
    assert issued.rules() == []
    issued.register.undo(issued.register.undo(earlier).batch)
    assert issued.rules() == []


def test_a_corrected_query_list_clears_the_held_row(issued):
    issued.load(births=births("DX1234567849"))
    path = issued.folder / "q.xlsx"
    assert issued.run("held", "-o", path).status == 0
    book = openpyxl.load_workbook(path)
    for cell in (cell for sheet in book for row in sheet for cell in row if cell.value == "DX1234567849"):
        cell.value = ONE
    book.save(path)
    assert issued.register.import_files(path).stored == 1
    assert issued.rules() == []


def test_the_command_loses_no_ids(site):
    assert site.run("ids", 3, "--format", "csv").frame()["person_id"].str.fullmatch("DX[0-9]{10}").sum() == 3
    assert site.run("ids", 0).status == 2
    failed = site.run("ids", 2, "-o", site.write("file", "text") / "ids.csv")
    assert failed.status == 1
    assert len(site.run("sql", failed.err.split('"')[1], "--format", "csv").frame()) == 2


def test_issuing_cannot_be_undone(site):
    batch = site.register.issue_ids(2).attrs["batch"]
    refused = site.run("undo", batch)
    assert (refused.status, "may be in use already" in refused.err) == (1, True)
    assert site.sql("SELECT count(*) FROM issued_id") == [2]
