"""Damaged and vast files are refused by name. None crashes, hangs or fills the memory."""

import io
import os
import random
import struct
import subprocess
import sys
import time
import zipfile
from contextlib import suppress
from datetime import date

import openpyxl
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
import xlwt
from pyarrow import parquet

from dss.errors import DssError
from dss.formats.files import child_process
from dss.formats.files.child_process import ReaderFailed, in_child
from tests.reading.test_other_packages_files import column, dbase, read, written
from tests.reading.workbooks import cell, gap, ods, parts_of, row, xlsb, zipped
from tests.support import ROOT


def refusal(path, data):
    with pytest.raises(DssError) as caught:
        read(written(path, data))
    assert path.name in str(caught.value)
    return str(caught.value)


def test_a_child_that_dies_or_raises_is_a_failure():
    with pytest.raises(ReaderFailed, match="crashed"):
        in_child("a.sav", 0, os._exit, 3)
    with pytest.raises(ReaderFailed, match="invalid literal"):
        in_child("a.sav", 0, int, "x")


def test_a_child_that_hangs_is_stopped(monkeypatch):
    monkeypatch.setattr(child_process, "LEAST_SECONDS", 0.2)
    with pytest.raises(ReaderFailed, match="had not finished"):
        in_child("a.sav", 0, time.sleep, 600)


def test_what_a_child_prints_is_not_its_answer():
    assert in_child("a.sav", 0, os.write, 1, b"noise") == 5


def test_a_child_that_cannot_start_is_not_blamed_on_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "no python"))
    with pytest.raises(DssError, match=r"a\.sav is read by a second Python process"):
        in_child("a.sav", 0, int, "1")


def test_a_script_with_no_main_guard_can_start_a_child_from_a_thread(tmp_path):
    script = f"""
import sys, threading
sys.path.insert(0, {str(ROOT)!r})
from dss.formats.files.child_process import in_child
print("once")
threading.Thread(target=lambda: print(in_child("a.sav", 0, int, "7"))).start()
"""
    path = written(tmp_path / "script.py", script.encode())
    assert subprocess.run([sys.executable, path], capture_output=True).stdout.split() == [b"once", b"7"]


def test_the_child_does_not_load_pandas():
    modules = (
        "[__import__('dss.formats.files.' + each) for each in ('readstat_calls', 'workbooks.calamine_calls')]"
    )
    assert in_child("a.sav", 0, eval, f"{modules} and 'pandas' not in __import__('sys').modules")


def spss(path):
    frame = pd.DataFrame({"day": date(2023, 12, 31), "village": "V1", "sex": [1.0, 2] * 3, "age": 30.0})
    pyreadstat.write_sav(frame, path, variable_value_labels={"sex": {1: "male", 2: "female"}})
    return bytearray(path.read_bytes())


@pytest.mark.skipif(
    sys.platform == "win32", reason="This bit does not crash the build of the reader for Windows"
)
def test_an_spss_file_that_crashes_its_reader(tmp_path):
    data = spss(tmp_path / "t.sav")
    # The next variable, which has labels for numbers, becomes a text.
    data[data.index(b"VILLAGE ") + 12] ^= 8
    assert "damaged" in refusal(tmp_path / "t.sav", data)


def test_an_spss_file_that_counts_more_rows_than_it_could_hold(tmp_path):
    data = spss(tmp_path / "t.sav")
    struct.pack_into("<i", data, 80, 50_000_000)
    assert "too short for the 50,000,000 rows" in refusal(tmp_path / "t.sav", data)


def test_a_damaged_sas_catalog(tmp_path):
    pyreadstat.write_xport(pd.DataFrame({"sex": [1]}), tmp_path / "t.xpt")
    written(tmp_path / "formats.sas7bcat", bytes(2000))
    assert "not a SAS catalog" in refusal(tmp_path / "t.xpt", (tmp_path / "t.xpt").read_bytes())


@pytest.mark.parametrize(
    ("old", "new"), [(b"numpy_type", b"nuepy_type"), (b"int64", b"inu64"), (b"{", b"["), (b"range", b"\xff")]
)
def test_a_parquet_file_with_a_damaged_note_of_its_types(tmp_path, old, new):
    table = pa.Table.from_pandas(pd.DataFrame({"age": [30]}))
    note = table.schema.metadata[b"pandas"].replace(old, new)
    parquet.write_table(table.replace_schema_metadata({b"pandas": note}), content := io.BytesIO())
    assert "not a Parquet file" in refusal(tmp_path / "t.parquet", content.getvalue())


def test_a_damaged_zip_that_was_packed_with_lzma(tmp_path):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_LZMA) as archive:
        archive.writestr("a.csv", "id\nA\n")
    data = bytearray(content.getvalue())
    data[data.index(b"a.csv") + 9] = 0xFF
    assert "cannot be unpacked" in refusal(tmp_path / "t.zip", data)


TOP = row(cell("id"), gap(16_383)) + row(cell("A"), gap(16_383))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (row(gap(1), times=1_000_000) + row(gap(89), cell("x")), "stray cells"),
        (row(gap(1), times=1_000_000) + row(gap(9), cell("x")), "stray cells"),
        (row(cell("x", times=1000), times=60_000), "stray cells"),
        (row(gap(16_000), cell("x")), "16,001 columns"),
        (row(cell('<text:s text:c="2000000000"/>')), "row 3: a cell has more than"),
    ],
    ids=["far", "low", "repeated", "wide", "spaces"],
)
def test_a_vast_ods_sheet(tmp_path, rows, cause):
    assert cause in refusal(tmp_path / "b.ods", ods(TOP, rows))


def test_blank_rows_and_columns_at_the_end_of_an_ods_sheet_are_fine(tmp_path):
    data = ods(TOP, row(gap(16_384), times=1_048_574))
    assert column(read(written(tmp_path / "b.ods", data)), "id") == ["A"]


def test_an_ods_sheet_with_no_end(tmp_path):
    parts = parts_of(ods(TOP))
    parts["content.xml"] = parts["content.xml"].partition(b"</table:table>")[0]
    assert "ends inside a sheet" in refusal(tmp_path / "b.ods", zipped(parts))


def test_a_vast_xlsb_sheet(tmp_path):
    assert "stray cells" in refusal(tmp_path / "b.xlsb", xlsb((0, 0, 0, "id"), (1_000_000, 89, 0, "x")))


def test_a_stray_xlsx_cell_is_found_out_of_order(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["A2"] = "stray", "id"
    book.save(content := io.BytesIO())
    parts, sheet = parts_of(content.getvalue()), "xl/worksheets/sheet1.xml"
    parts[sheet] = parts[sheet].replace(b'<c r="A1"', b'<c s="0" r="CL1000000"')
    assert "stray cells" in refusal(tmp_path / "b.xlsx", zipped(parts))


def xls():
    book = xlwt.Workbook()
    book.add_sheet("a").write(5, 7, "id")
    book.save(content := io.BytesIO())
    return bytearray(content.getvalue())


def test_an_xls_cell_beyond_the_last_column(tmp_path):
    old, new = (struct.pack("<4H", 0xFD, 10, *place) for place in ((5, 7), (65_000, 32_775)))
    assert "32,776 columns" in refusal(tmp_path / "b.xls", xls().replace(old, new))


def test_an_xls_file_whose_sectors_run_in_a_circle(tmp_path):
    data = xls()
    (links_at,) = struct.unpack_from("<I", data, 76)
    struct.pack_into("<I", data, 512 * (links_at + 1) + 4, 0)
    assert "circle" in refusal(tmp_path / "b.xls", data)


def test_dbase_columns_of_no_width(tmp_path):
    data = dbase([(f"F{n}", "C", 0) for n in range(1000)], [b" "] * 1000)
    assert "no width" in refusal(tmp_path / "t.dbf", data)


@pytest.mark.parametrize(
    ("suffix", "memos", "place", "cause"),
    [
        ("dbt", bytes(512) + b"x" * 30_000 + b"\x1a", b"1", "memos overlap"),
        ("dbt", bytes(512) + b"Seen\x1a", b"-1", "not a number"),
        ("fpt", bytes(520), b"1", "no size"),
    ],
    ids=["shared", "negative", "no size"],
)
def test_dbase_memos_that_cannot_be_right(tmp_path, suffix, memos, place, cause):
    written(tmp_path / f"t.{suffix}", memos)
    data = dbase([("NOTE", "M", 10)], [b" " + place.rjust(10)] * 100, version=0x83)
    assert cause in refusal(tmp_path / "t.dbf", data)


def test_a_dbase_table_with_any_bytes_changed_is_read_or_refused(tmp_path):
    def changed(data):
        data = bytearray(data)
        for _ in range(chance.randrange(4)):
            data[chance.randrange(len(data))] = chance.choice(
                [*b"\0\1\xff *-9CNDMTIV", chance.randrange(256)]
            )
        return data

    chance = random.Random(1)
    kinds = zip("CNDLTIBYM", (3, 4, 8, 1, 8, 4, 8, 8, 4), strict=True)
    record = b" Zo\xe912.519750331T" + struct.pack("<IIidqI", 2_451_545, 1000, 5, 1.5, 12_345, 1)
    table = dbase([(kind, kind, width) for kind, width in kinds], [record] * 2, version=0x30)
    memos = struct.pack(">6xH8xII", 16, 1, 4) + b"Seen"
    written(tmp_path / "t.fpt", memos)
    assert column(read(written(tmp_path / "t.dbf", table)), "M") == ["Seen", "Seen"]
    for _ in range(200):
        written(tmp_path / "t.fpt", changed(memos))
        with suppress(DssError):
            read(written(tmp_path / "t.dbf", changed(table)))
