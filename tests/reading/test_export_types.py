"""Stata's codes and times, and a workbook's date cells."""

import re
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

from dss.formats.writing import stata, stata_rows
from dss.formats.writing.saving import save
from tests.support import values


def codes(path):
    return pd.read_stata(path, convert_categoricals=False)


def cells(path, sheet, header):
    (column,) = [each for each in openpyxl.load_workbook(path)[sheet].columns if each[0].value == header]
    return [cell.value for cell in column[1:]]


@pytest.fixture(scope="module")
def lived(new_site):
    site = new_site().family(births="2001-02-03,W,C,female", deaths="2001-02-03,C")
    site.load(census="1999-12-31,X,B,female,1899-05-01\n1999-12-31,Y,B,unknown,1960")
    return site


def test_a_code_does_not_depend_on_the_other_values(tmp_path):
    rows = {
        "sex": ["female", None],
        "end_event": ["ongoing", "death"],
        "outcome": ["stillbirth", "twins"],
        "age": ["10-14", "5-9"],
    }
    save([pd.DataFrame(rows)], tmp_path / "t.dta")
    assert values(codes(tmp_path / "t.dta")) == [(2, 9, "stillbirth", 10), (None, 7, "twins", 5)]
    assert values(pd.read_stata(tmp_path / "t.dta"), "end_event", "age") == [
        ("ongoing", "10-14"),
        ("death", "5-9"),
    ]


def test_indepth_has_its_own_codes_and_times(lived, tmp_path):
    lived.register.export("indepth", tmp_path / "core.dta")
    child = codes(tmp_path / "core.dta").query("IndividualId == 'C'")
    assert values(child, "Sex", "EventCode", "EventDate") == [
        (2, 2, datetime(2001, 2, 3)),
        (2, 7, datetime(2001, 2, 3, 0, 1)),
        (2, 9, datetime(2006, 1, 1)),
    ]
    assert pd.read_stata(tmp_path / "core.dta")["Sex"][0] == "Female"
    assert pd.read_stata(tmp_path / "core.dta", convert_dates=False)["DoB"][0] == 15_009 * 86_400_000


def test_workbooks_have_date_cells_where_a_date_is_exact(lived, tmp_path):
    path = tmp_path / "t.xlsx"
    lived.register.export("forms", path)
    assert cells(path, "census", "birth_date")[-3:] == [datetime(1975, 6, 15), "1899-05-01", "1960"]
    lived.register.export("episodes", path)
    assert cells(path, "dss", "end_date")[0] == datetime(2001, 2, 3)
    lived.run("sql", "SELECT death_date, '2001' AS year FROM deaths", "-o", path)
    assert cells(path, "dss", "death_date") + cells(path, "dss", "year") == [datetime(2001, 2, 3), "2001"]


@pytest.mark.parametrize("suffix", ["xlsx", "dta"])
@pytest.mark.parametrize("kind", ["forms", "indepth", "episodes"])
def test_round_trips(lived, new_site, tmp_path, kind, suffix):
    lived.register.export(kind, tmp_path / f"site.{suffix}")
    copy = new_site()
    assert copy.register.import_files([tmp_path]).held == 0
    for query in (
        "SELECT person_id, sex, birth_date, start_date, village FROM residencies ORDER BY 1",
        "SELECT person_id, death_date FROM deaths",
    ):
        assert copy.sql(query) == lived.sql(query)


@pytest.mark.parametrize("remark", ["", "x" * 2046])
def test_a_large_stata_file_is_byte_for_byte_what_pandas_writes(tmp_path, monkeypatch, remark):
    rows = pd.DataFrame(
        {
            "name": pd.array(["A", None, "ফাতেমা", "", "Zoë", "B", "C"], "str"),
            "remark": pd.array([None, remark, None, None, None, None, None], "str"),
            "sex": pd.array(["male", "female", None, "male", "male", "male", "male"], "str"),
            "in": [1, 2, 3, 4, 2**40, 6, 7],
            "count": pd.array([1, 2, 300, -4, 5, 6, 7], "Int64"),
            "died": pd.array([0, 1, 0, 127, 0, 0, 0], "int8"),
            "rate": [0.5, None, -1e300, 3, 4, 5, 6],
            "is_head": [True, False] * 3 + [True],
            "born": pd.to_datetime(["1959-12-31", None, "2020-02-29", *["1901-01-01"] * 4]),
            "seen": pd.to_datetime(["1959-12-31 10:30", "2020-01-01 00:00", None, *["1999-01-01 01:01"] * 4]),
        }
    )
    monkeypatch.setattr(stata_rows, "_ROWS_AT_ONCE", 3)
    written = []
    for most in (100, 0):
        monkeypatch.setattr(stata, "MOST_BY_PANDAS", most)
        stata.write_stata(rows, tmp_path / "rows.dta", {}, ["seen"])
        written.append(re.sub(rb"<timestamp>.*?</timestamp>", b"", (tmp_path / "rows.dta").read_bytes()))
    assert written[0] == written[1]
