"""Numbers that were kept in too few bytes to be exact."""

import struct

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from pyarrow import parquet

from dss.formats.files.typed_files import from_frame
from tests.reading.test_other_packages_files import column, dbase, read, written

FLOATS = np.array([10.01, 16_777_215, 16_777_216, -20_240_011, np.nan], "float32")
TEXTS = ["10.01", "16777215", "1.67772E+07", "-2.02400E+07", ""]


def of_frame(frame):
    return column(from_frame("rows", frame).under_header(lambda _: True), "n")


@pytest.mark.parametrize(
    "dtype", ["float32", "Float32", pd.ArrowDtype(pa.float32()), "category", "Sparse[float32]"], ids=str
)
def test_short_floats_in_a_frame(dtype):
    assert of_frame(pd.DataFrame({"id": "A", "n": pd.Series(FLOATS).astype(dtype)})) == TEXTS


def test_short_floats_in_an_index_and_in_files(tmp_path):
    frame = pd.DataFrame({"id": "A", "n": FLOATS})
    frame.to_parquet(tmp_path / "t.parquet")
    frame.to_stata(tmp_path / "t.dta", write_index=False)
    assert of_frame(frame.set_index("n")) == TEXTS
    assert column(read(tmp_path / "t.parquet"), "n") == column(read(tmp_path / "t.dta"), "n") == TEXTS


def test_half_floats_and_doubles(tmp_path):
    pd.DataFrame({"n": np.array([0.1, 2047, 2049], "float16")}).to_parquet(tmp_path / "t.parquet")
    assert column(read(tmp_path / "t.parquet"), "n") == ["0.1", "2047", "2.04800E+03"]
    assert of_frame(pd.DataFrame({"n": [20_240_011.0, 2.0**53]})) == ["20240011", "9.00720E+15"]


def test_long_integers_beside_blanks_stay_exact(tmp_path):
    parquet.write_table(pa.table({"id": ["A", "B"], "n": [2**53 + 1, None]}), tmp_path / "t.parquet")
    assert column(read(tmp_path / "t.parquet"), "n") == ["9007199254740993", ""]


def test_a_large_code_keeps_its_label_unless_it_could_be_another(tmp_path):
    frame = pd.DataFrame({"n": np.array([1, 88_888_888, 20_240_011], "float32")})
    labels = {1: "Awa", 88_888_888: "Refused", 20_240_011: "Ali", 20_240_012: "Binta"}
    frame.to_stata(tmp_path / "t.dta", write_index=False, value_labels={"n": labels})
    assert column(read(tmp_path / "t.dta"), "n") == ["Awa", "Refused", "2.02400E+07"]


@pytest.mark.parametrize(
    ("shown_as", "number", "text"), [("%td", 1978, "1965-06-01"), ("%tc", 1_893_456_000_000, "2020-01-01")]
)
def test_stata_dates_in_floats_are_dates(tmp_path, shown_as, number, text):
    path = tmp_path / "t.dta"
    pd.DataFrame({"n": np.array([number], "float32")}).to_stata(path, write_index=False, version=118)
    data = path.read_bytes().replace(b"%9.0g", shown_as.encode().ljust(5, b"\0"))
    assert column(read(written(path, data)), "n") == [text]


def test_a_date_typed_as_digits_in_a_float_is_not_stored(site):
    census = "census_date,person_id,village,sex,age\n2024-01-01,A,V,f,30\n2024-01-01,B,V,f,30\n"
    site.run("import", site.write("census", census))
    deaths = pd.DataFrame({"death_date": np.array([20_240_505], "float32"), "person_id": "A"})
    deaths.to_stata(site.folder / "deaths.dta", write_index=False)
    site.run("import", site.folder / "deaths.dta")
    assert site.sql("SELECT person_id FROM people ORDER BY 1") == ["A", "B"]
    assert site.sql("SELECT person_id FROM deaths") == []


@pytest.mark.parametrize(
    ("width", "shown_as", "number", "text"),
    [
        (4, "BEST12.", 2**24 - 1, "16777215"),
        (4, "BEST12.", 20_240_011, "2.02400E+07"),
        (5, "BEST12.", 20_240_011, "20240011"),
        (3, "DATE9.", 1978, "1965-06-01"),
        (3, "DATE9.", 70_001, "7.00000E+04"),
        # Four bytes keep these seconds in steps of 256. The second day begins in the middle of one.
        (4, "DATETIME20.", 1_893_456_000 + 128, "2020-01-01T00:02:08"),
        (4, "DATETIME20.", 1_893_456_000, "1.89346E+09"),
    ],
)
def test_short_sas_numbers(tmp_path, width, shown_as, number, text):
    path = tmp_path / "t.xpt"
    frame = pd.DataFrame({"n": [float(number)]})
    pyreadstat.write_xport(frame, path, file_format_version=5, variable_format={"n": shown_as})
    data = path.read_bytes().replace(struct.pack(">4h", 1, 0, 8, 1), struct.pack(">4h", 1, 0, width, 1))
    assert column(read(written(path, data[:-80] + data[-80:][:width].ljust(80))), "n") == [text]


def test_a_dbase_number_that_was_too_wide_for_its_column(tmp_path):
    data = dbase([("N", "N", 13)], [b"     2.024E+07", b" 2.0240011E+07"])
    assert column(read(written(tmp_path / "t.dbf", data)), "N") == ["2.024E+07", "20240011"]
