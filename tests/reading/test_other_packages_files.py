"""dBase, SPSS, SAS, Stata and Parquet files, as sheets of text."""

import struct
import zipfile
from datetime import date

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from dss.errors import DssError
from dss.formats.files.paths import FileReader
from dss.formats.files.sheets import DATE
from dss.formats.files.typed_files import from_frame
from dss.formats.files.value_labels import labels_to_show
from tests.support import ROOT


def read(path, encoding="cp1252"):
    (sheet,) = FileReader(encoding, lambda _: True).sheets(path.name, path)
    return sheet


def column(sheet, header):
    return sheet.cells[header].fillna("").tolist()


def dbase(fields, records, mark=0, version=3):
    """Fields are a name, a type, a width and perhaps flags. A record begins with its deletion mark."""
    listed = b"".join(
        struct.pack("<11sc4xBxB13x", name.encode(), kind.encode(), width, sum(flags))
        for name, kind, width, *flags in fields
    )
    sizes = len(records), 33 + len(listed), 1 + sum(field[2] for field in fields)
    header = struct.pack("<4BIHH17xB2x", version, 99, 1, 1, *sizes, mark)
    return header + listed + b"\r" + b"".join(records) + b"\x1a"


def written(path, data):
    path.write_bytes(data)
    return path


def test_dbase_dates_that_are_no_dates_are_passed_on(tmp_path):
    cells = [b"19750331", b"        ", bytes(8), b"00000000", b"19750231", b"19750000", b"31/03/75"]
    data = dbase([("ID", "C", 3), ("BORN", "D", 8)], [b" A\0\0" + cell for cell in cells])
    sheet = read(written(tmp_path / "no suffix", data))
    assert column(sheet, "BORN") == ["1975-03-31", "", "", "", "1975-02-31", "1975-00-00", "31/03/75"]
    assert column(sheet, "ID") == ["A"] * 7
    assert sheet.kind_is("BORN", DATE).tolist() == [True] + [False] * 6


def test_dbase_numbers_keep_every_digit(tmp_path):
    cells = [b"12345678901234567", b"100.000", b"0.50", b"*" * 18, b"1x"]
    data = dbase([("N", "N", 18), ("OK", "L", 1)], [b" " + cell.rjust(18) + b"T" for cell in cells])
    sheet = read(written(tmp_path / "t.dbf", data))
    assert column(sheet, "N") == ["12345678901234567", "100", "0.5", "", "1x"]
    assert "stars" in sheet.notes[0]


def test_only_deleted_dbase_records_are_left_out(tmp_path):
    sheet = read(written(tmp_path / "t.dbf", dbase([("ID", "C", 1)], [b" A", b"*B", b"\0C"])))
    assert sheet.cells["ID"].to_dict() == {2: "A", 4: "C"}
    assert sheet.notes == ["has records marked as deleted, which were left out: 1, from row 3"]


def test_a_dbase_table_must_hold_the_records_that_it_counts(tmp_path):
    data = dbase([("ID", "C", 3)], [b" AAA", b" BBB"])
    with pytest.raises(DssError, match="1 of its 2 records"):
        read(written(tmp_path / "short.dbf", data[:-3]))
    with pytest.raises(DssError, match="counts 2 records, but holds 3"):
        read(written(tmp_path / "long.dbf", data[:-1] + b" CCC\x1a"))


@pytest.mark.parametrize(("mark", "name", "notes"), [(2, "René", 0), (0, "Ren‚", 1), (0x57, "Ren‚", 1)])
def test_a_dbase_code_page_is_its_mark_or_else_the_sites(tmp_path, mark, name, notes):
    sheet = read(written(tmp_path / "t.dbf", dbase([("NAME", "C", 4)], [b" Ren\x82"], mark)))
    assert (column(sheet, "NAME"), len(sheet.notes)) == ([name], notes)


def test_foxpro_nulls_are_not_zeros(tmp_path):
    fields = [("ID", "C", 1), ("AGE", "I", 4, 2), ("_NullFlags", "0", 1, 5)]
    data = dbase(fields, [b" A\0\0\0\0\0", b" B\0\0\0\0\1"], version=0x30)
    assert column(read(written(tmp_path / "t.dbf", data)), "AGE") == ["0", ""]


def test_memos_are_found_in_a_folder_and_in_a_zip(tmp_path):
    data = dbase([("ID", "C", 1), ("NOTE", "M", 10)], [b" A         1"], version=0x83)
    table = written(tmp_path / "t.dbf", data)
    assert "memo file" in read(table).notes[0]
    memos = written(tmp_path / "T.DBT", bytes(512) + b"Seen twice\x1a\x1a")
    reader = FileReader("cp1252", lambda _: True)
    assert ([name for name, _, _ in reader.files([tmp_path])], reader.notes) == (["t.dbf"], [])
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        archive.write(table, "old/t.dbf")
        archive.write(memos, "old/T.DBT")
    assert column(read(table), "NOTE") == column(read(tmp_path / "t.zip"), "NOTE") == ["Seen twice"]


@pytest.mark.parametrize("compress", [False, True])
def test_spss_dates_labels_and_missing_values(tmp_path, compress):
    born = [date(1975, 3, 1), date(1980, 12, 1)]
    frame = pd.DataFrame({"born": born, "month": born, "sex": [1, 2], "age": [99, 40], "name": ["Zoé", ""]})
    pyreadstat.write_sav(
        frame,
        tmp_path / "t",
        compress=compress,
        variable_value_labels={"sex": {1: "Male", 2: "Female"}, "age": {99: "Refused"}},
        missing_ranges={"age": [{"lo": 98, "hi": 99}]},
        variable_format={"month": "MOYR8"},
    )
    sheet = read(tmp_path / "t")
    assert sheet.cells.fillna("").to_numpy().tolist() == [
        ["1975-03-01", "1975-03", "Male", "", "Zoé"],
        ["1980-12-01", "1980-12", "Female", "40", ""],
    ]
    assert sheet.notes == ["has values that it declares missing, which were read as blank: 1 in age"]


def test_an_old_spss_file_is_in_the_sites_code_page(tmp_path):
    path = tmp_path / "t.sav"
    pyreadstat.write_sav(pd.DataFrame({"name": ["XYZ"]}), path)
    data = path.read_bytes().replace(struct.pack("<i", 65001), struct.pack("<i", 2))
    sheet = read(written(path, data.replace(b"XYZ", "علي".encode("cp1256"))), "cp1256")
    assert column(sheet, "name") == ["علي"]
    assert "cp1256" in sheet.notes[0]


@pytest.mark.parametrize("version", [5, 8])
def test_sas_transport(tmp_path, version):
    path = tmp_path / "t.xpt"
    frame = pd.DataFrame({"born": [366, -1], "month": [31, 60], "hides": [31, 61], "sex": [1, 0]})
    formats = {"born": "WORDDATE18.", "month": "MONYY7.", "hides": "MONYY7.", "sex": "SEXF."}
    pyreadstat.write_xport(frame, path, file_format_version=version, variable_format=formats)
    sheet = read(path)
    assert sheet.cells.to_numpy().tolist() == [
        ["1961-01-01", "1960-02", "1960-02-01", "1"],
        ["1959-12-31", "1960-03", "1960-03-02", "0"],
    ]
    assert "sex (SEXF)" in sheet.notes[0]
    with pytest.raises(DssError, match="truncated"):
        read(written(path, path.read_bytes()[:-30]))


def test_a_truncated_spss_file_is_refused(tmp_path):
    path = tmp_path / "t.sav"
    pyreadstat.write_sav(pd.DataFrame({"age": range(100)}), path)
    with pytest.raises(DssError, match="truncated"):
        read(written(path, path.read_bytes()[:-80]))


@pytest.mark.parametrize(
    ("shown_as", "number", "text"),
    [
        ("%ty", 1975, "1975"),
        ("%th", 31, "1975"),
        ("%tq", -1, "1959"),
        ("%tm", 182, "1975-03"),
        ("%-tmCCYY", -1, "1959-12"),
        ("%tw", 789, "1975-03"),
        ("%-td", 1978, "1965-06-01"),
        ("%tdDD/NN/CCYY", 1978, "1965-06-01"),
        ("%tdMon_CCYY", 1978, "1965-06"),
        ("%d", 1978, "1965-06-01"),
        ("%dD_m_Y", -1, "1959-12-31"),
        ("%td", 99_999_999, "out of range (99999999)"),
        ("%tc", 1_893_499_200_000, "2020-01-01T12:00:00"),
        ("%tC", 1_893_456_027_000, "2020-01-01"),
        ("%tC", 1_893_456_026_000, "2019-12-31T23:59:59"),
        ("%tC", 1_893_456_000_000, "2020-01-01"),
        ("%tbfield", 1978, "business day 1978"),
        ("%9.0g", 1978, "1978"),
    ],
)
def test_stata_dates(tmp_path, shown_as, number, text):
    path = tmp_path / "t.dta"
    pd.DataFrame({"born": [float(number)]}).to_stata(path, write_index=False, version=118)
    data = path.read_bytes().replace(b"%10.0g".ljust(20, b"\0"), shown_as.encode().ljust(20, b"\0"))
    assert column(read(written(path, data)), "born") == [text]


@pytest.mark.parametrize(
    ("labels", "shown"),
    [
        ({0: "None"}, {}),
        ({0: "<1 year", 95: "95+", 99: "Don't know"}, {99: "Don't know"}),
        ({1: "One child", 10: "10 or more", -1: "Refused"}, {-1: "Refused"}),
        ({0: "None", 1: "Pill"}, {0: "None", 1: "Pill"}),
        ({0: "0-4", 85: "85+"}, {0: "0-4", 85: "85+"}),
        ({99: "99. Ne sait pas"}, {99: "Ne sait pas"}),
        ({1: "1. ENU", 2: "[2] BTH", 3: "3.5 kg"}, {1: "ENU", 2: "BTH", 3: "3.5 kg"}),
        ({98: "98", 99: "99 or unknown"}, {99: "99 or unknown"}),
    ],
)
def test_labels_that_only_say_their_number_keep_it(labels, shown):
    assert labels_to_show(labels) == shown


@pytest.mark.parametrize("version", [114, 117])
def test_old_stata_text_labels_and_extended_missing_values(tmp_path, version):
    path, name = tmp_path / "t", "علي".encode("cp1256").decode("latin-1")
    frame = pd.DataFrame({"name": [name] * 3, "age": np.array([95, 99, 12345], "int16")})
    frame.to_stata(path, write_index=False, version=version, value_labels={"age": {95: "95+", 99: name}})
    dot_a = path.read_bytes().replace(struct.pack("<h", 12345), struct.pack("<h", 32742))
    sheet = read(written(path, dot_a), "cp1256")
    assert (column(sheet, "name")[0], column(sheet, "age")) == ("علي", ["95", "علي", ""])
    assert "cp1256" in sheet.notes[0] and "1 in age" in sheet.notes[1]


def test_an_index_is_a_column_unless_it_only_numbers_the_rows(tmp_path):
    frame = pd.DataFrame({"id": [1, 2, 3], "sex": ["f", "m", "f"]})

    def headers(rows):
        return from_frame("rows", rows).under_header(lambda _: True).headers

    assert headers(frame) == headers(frame.iloc[[2, 0]]) == ["id", "sex"]
    assert headers(frame.set_index("id")) == headers(frame.set_index("id", drop=False)) == ["id", "sex"]
    frame.set_index(["id", "sex"]).to_parquet(tmp_path / "t.parquet")
    assert column(read(tmp_path / "t.parquet"), "id") == ["1", "2", "3"]


def test_tables_in_the_layout_of_hrs2_import_with_the_example_map(site):
    tables = {
        "individual": (
            "INDIVIDID NAME GENDER BIRTH_DATE MOTHERID FATHERID",
            "W Awa F 19900520 UNK Q",
            "C Ali M 20080301 W UNK",
        ),
        "location": ("LOCATIONID REGION", "L1 BSL", "L2 BSL"),
        "residency": (
            "EPISODEID INDIVIDID LOCATIONID SEVENTTYPE SDATE EEVENTTYPE EDATE",
            "1 W L1 ENU 20070601 EXT 20090101",
            "2 W L2 ENT 20090101 EXT 20100101",
            "3 C L1 BIR 20080301 DTH 20080401",
        ),
        "inmigration": ("EPISODEID INTERNAL", "2 Y"),
        "outmigration": ("EPISODEID INTERNAL", "1 Y", "2 N"),
        "round": ("ROUND_NUM START_DATE", "1 20070601"),
    }
    (folder := site.folder / "hrs2").mkdir()
    for name, (header, *rows) in tables.items():
        fields = [(each, "D" if each.endswith("DATE") else "C", 8) for each in header.split()]
        records = [b" " + b"".join(cell.encode().ljust(8) for cell in row.split()) for row in rows]
        (folder / f"{name}.dbf").write_bytes(dbase(fields, records))
    site.register.import_files(folder, map=ROOT / "examples" / "hrs2.toml", strict=True)
    assert site.sql("SELECT person_id, household, start_event, end_event FROM residencies ORDER BY 1, 2") == [
        ("C", "L1", "birth", "death"),
        ("W", "L1", "enumeration", "internal_move"),
        ("W", "L2", "internal_move", "out_migration"),
    ]
    assert site.sql("SELECT mother_id, father_id FROM people ORDER BY person_id") == [
        ("W", None),
        (None, None),
    ]
