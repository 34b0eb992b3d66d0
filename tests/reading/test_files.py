"""Files as people really save them give the same rows as the clean file, or a clear refusal."""

import csv
import gzip
import io
import zipfile
from datetime import date, datetime

import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from dss import DssError
from dss.formats.cells.dates import DateOrder, DateReader
from dss.formats.cells.rows import Options
from dss.formats.reading import read_forms
from dss.forms import FORMS
from dss.lives.form_rows import as_text
from dss.problems import Problem
from dss.wording.problems import message
from tests.support import FAMILY, fates, values

CLEAN = {
    "villages": "village,name,area\n011,Érié,north\nB,Baro,south",
    "census": (
        "census_date,person_id,village,sex,birth_date,age,name\n"
        "1999-12-31,007,011,female,1975-06-15,,Zoé\n1999-12-31,M1,B,male,,29,O'Hara"
    ),
    "births": (
        "outcome_date,mother_id,child_id,sex,outcome,living_children\n"
        "2000-03-04,007,C1,male,live_birth,2\n2001-11-25,007,,,stillbirth,3"
    ),
    "deaths": "death_date,person_id,cause\n2002-01-02,C1,fièvre\n2003-12-13,M1,None",
    "migrations": "migration_date,person_id,direction,village\n2002-05-06,007,out,\n2002-07-28,007,in,B",
    "marriages": "marriage_date,groom_id,bride_id,groom_status\n2000-01-13,M1,007,single",
    "divorces": "divorce_date,husband_id,wife_id,marriage_date\n2001-02-03,M1,007,2000-01-13",
    "exits": "exit_date,person_id,reason\n2004-04-30,007,refusal",
    "contraception": "visit_date,person_id,method,breastfeeding\n2000-09-14,007,pill,yes",
}
BENGALI = str.maketrans("0123456789", "০১২৩৪৫৬৭৮৯")
ARABIC = str.maketrans("0123456789", "٠١٢٣٤٥٦٧٨٩")


def messages(rows):
    return [message(Problem.from_json(each)) for each in rows["problem"].dropna()]


def read(path, **options):
    reading = read_forms([path], Options(**options), lambda _: None)
    return [
        (each.form.name, values(as_text(each.form, each.rows)), messages(each.rows))
        for each in reading.sheets
    ]


def text(rows, separator=",", ending="\n", encoding="utf-8", **options):
    out = io.StringIO()
    csv.writer(out, delimiter=separator, lineterminator=ending, **options).writerows(rows)
    return out.getvalue().encode(encoding)


def dated(rows, write):
    return [
        [write(date.fromisoformat(cell)) if len(cell) == 10 and cell[4] == "-" else cell for cell in row]
        for row in rows
    ]


def zipped(**members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def xlsx(**sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([cell if cell != "" else None for cell in row])
    book.save(out)
    return out.getvalue()


def xls(rows):
    book, out = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("form")
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            sheet.write(
                r, c, cell, xlwt.easyxf(num_format_str="DD/MM/YYYY" if isinstance(cell, date) else "General")
            )
    book.save(out)
    return out.getvalue()


def by_pandas(rows, write):
    out = io.BytesIO()
    write(pd.DataFrame(rows[1:], columns=rows[0]), out)
    return out.getvalue()


def stata(frame, out):
    days = {name: "td" for name in frame if name.endswith("_date")}
    labelled = {name: "category" for name in frame if name in ("sex", "direction")}
    frame.assign(**{name: pd.to_datetime(frame[name]) for name in days}).replace({"sex": {"": None}}).astype(
        labelled
    ).to_stata(out, convert_dates=days, write_index=False, version=118)


WAYS = {
    "semicolons.csv": lambda rows: text(rows, ";", "\r\n"),
    "tabs.txt": lambda rows: text(rows, "\t", "\r\n", "utf-16"),
    "utf16 with no mark.csv": lambda rows: text(rows, encoding="utf-16-le"),
    "mark.csv": lambda rows: text(rows, encoding="utf-8-sig", quoting=csv.QUOTE_ALL),
    "windows.csv": lambda rows: text(rows, encoding="cp1252"),
    "old mac.csv": lambda rows: text(rows, ending="\r"),
    "titled.csv": lambda rows: text(
        [
            ["Field office, March"],
            [],
            *(["", *row, ""] for row in rows[:2]),
            ["", ""],
            *(["", *row, ""] for row in rows[2:]),
        ]
    ),
    "spaces.csv": lambda rows: text([[f" {cell}\u00a0" for cell in row] for row in rows]),
    "headers.csv": lambda rows: text([[cell.replace("_", " ").upper() for cell in rows[0]], *rows[1:]]),
    "day first.csv": lambda rows: text(dated(rows, lambda day: f"{day:%d.%m.%Y}")),
    "month first.csv": lambda rows: text(dated(rows, lambda day: f"{day.month}/{day.day}/{day:%y} 12:00 AM")),
    "month names.csv": lambda rows: text(dated(rows, lambda day: f"{day:%d-%b-%y}")),
    "bengali.csv": lambda rows: text([[cell.translate(BENGALI) for cell in row] for row in rows]),
    "arabic.csv": lambda rows: text([[cell.translate(ARABIC) for cell in row] for row in rows]),
    "packed.csv.gz": lambda rows: gzip.compress(text(rows)),
    "packed.zip": lambda rows: zipped(
        **{"march/form.csv": text(rows), "__MACOSX/._form.csv": b"\0", "read me.txt": b"From the field"}
    ),
    "date cells.xlsx": lambda rows: xlsx(
        form=dated(rows, lambda day: datetime(day.year, day.month, day.day)), notes=[["Typed by the office"]]
    ),
    "serials.xlsx": lambda rows: xlsx(
        form=[["Title"], [], *dated(rows, lambda day: (day - date(1899, 12, 30)).days)]
    ),
    "old.xls": lambda rows: xls(dated(rows, lambda day: day)),
    "open.ods": lambda rows: by_pandas(
        dated(rows, lambda day: day), lambda frame, out: frame.to_excel(out, engine="odf", index=False)
    ),
    "stata.dta": lambda rows: by_pandas(rows, stata),
    "columns.parquet": lambda rows: by_pandas(rows, lambda frame, out: frame.to_parquet(out)),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.slow
def test_every_form_saved_another_way_reads_the_same(tmp_path, way):
    for name, clean in CLEAN.items():
        rows = list(csv.reader(clean.splitlines()))
        (tmp_path / way).write_bytes(WAYS[way](rows))
        expected = [
            tuple(dict(zip(rows[0], row, strict=True)).get(column) or None for column in FORMS[name].names)
            for row in rows[1:]
        ]
        assert read(tmp_path / way) == [(name, expected, [])]


def test_a_workbook_of_every_form_gives_the_same_register_as_clean_files(site, new_site):
    clean = new_site()
    assert fates(clean.load(**CLEAN)) == {"stored": 14}
    (site.folder / "all.xlsx").write_bytes(
        xlsx(**{name: list(csv.reader(rows.splitlines())) for name, rows in CLEAN.items()})
    )
    site.register.import_files(site.folder / "all.xlsx")
    assert site.contents() == clean.contents()


def test_synonyms_and_decimal_commas(site):
    path = site.write(
        "a.csv",
        (
            "Date of census;ID;Village code;Gender;DOB;Age (years)\n2000-01-01;A;V;F;Mar 1970;\n"
            "2000-01-01;B;V;m;;29,5"
        ),
    )
    assert [row[4:7] for row in read(path)[0][1]] == [("female", "1970-03", None), ("male", None, "29")]


def test_causes_that_differ_in_case_or_spacing_are_one(site):
    site.family(deaths="2000-01-01,O,Heart disease").load(
        deaths="2000-01-02,M,heart  DISEASE\n2000-01-01,O,HEART DISEASE"
    )
    assert values(site.table("mortality", by="cause"), "cause", "deaths") == [("Heart disease", 2)]
    assert site.rules() == []


def test_the_order_of_day_and_month_is_never_guessed(site):
    path = site.family().write("deaths", "03/04/2001,O")
    result = site.run("import", path)
    assert result.status == 1 and "--dates" in result.err and "row 2" in result.err
    assert read(path, dates=DateOrder("mdy"))[0][1][0][0] == "2001-03-04"
    site.run("settings", "dates", "dmy")
    assert site.run("import", path).status == 0
    assert site.sql("SELECT death_date FROM deaths") == ["2001-04-03"]


def test_a_sites_own_names_and_codes_need_a_map_which_can_be_saved(site):
    path = site.write("own.csv", "CDATE,person_id,village,sex,age\n2000-01-01,A,V,1,30\n2000-01-01,B,V,2,30")
    names = site.write("names.toml", '[columns]\nCDATE = "census_date"')
    codes = site.write("codes.toml", names.read_text() + '[codes.sex]\n1 = "female"\n2 = "male"')
    assert "--map" in site.run("import", path).err
    assert "sex is coded as 1, 2" in site.run("import", path, "--map", names).err
    assert site.run("import", path, "--map", codes, "--save-map").status == 0
    assert site.run("import", path).status == 0
    assert site.sql("SELECT sex FROM people ORDER BY person_id") == ["female", "male"]


def test_another_code_page_is_named_and_reported(site):
    path = site.folder / "villages.csv"
    path.write_bytes("village,name\nA,قرية\n".encode("cp1256"))
    assert "read as cp1256" in site.run("import", path, "--encoding", "cp1256").out
    assert site.sql("SELECT name FROM villages") == ["قرية"]


def test_ids_that_lost_their_zeros_are_held_with_the_id_that_was_meant(site):
    site.load(
        census="\n".join(
            f"2000-01-01,{person},V,male,1970-01-01" for person in ("007", "008", "8", "009", "12")
        )
    )
    (site.folder / "a.xlsx").write_bytes(
        xlsx(deaths=[["death_date", "person_id"], *(["2001-01-01", number] for number in (7, 8, 12))])
    )
    assert fates(site.register.import_files(site.folder / "a.xlsx")) == {"stored": 1, "held": 2}
    assert fates(site.load(deaths="2001-01-01,9", migrations="2002-01-01,7,in,V,,,male,1970-01-01")) == {
        "held": 2
    }
    said = site.register.held()["message"].tolist()
    assert [
        "probably 007" in said[0],
        "could be 8 or 008" in said[1],
        "probably 009" in said[2],
        "probably 007" in said[3],
    ] == [True] * 4


def test_a_spreadsheet_error_in_place_of_an_id_is_not_a_blank(site):
    rows = [["marriage_date", "groom_id", "bride_id", "bride_age"], ["2001-01-01", "M", "#N/A", "2.1E+01"]]
    (site.folder / "a.xlsx").write_bytes(xlsx(marriages=rows))
    ((_, (row,), (message,)),) = read(site.folder / "a.xlsx")
    assert "bride_id '#N/A'" in message and row[4] == "21"


def test_the_hint_about_zeros_comes_when_the_census_does(site):
    site.load(deaths="2001-01-01,3")
    site.load(census="2000-01-01,003,V,male,,30")
    assert "probably 003" in site.register.held()["message"][0]


def test_a_misspelt_column_is_pointed_out(site):
    path = site.family().write(
        "a", "outcome_date,mother_id,child_id,outcom,clerk\n2001-01-01,W,C,stillbirth,Z"
    )
    refusal = site.run("import", path)
    assert refusal.status == 1 and '"outcom" = "outcome"' in refusal.err and "clerk" not in refusal.err
    assert (
        "Is 'Date of deth' meant to be death_date?"
        in site.run("import", site.write("b", "Date of deth;id\n2001-01-01;O")).err
    )


BROKEN = {
    "empty.csv": (b"", "is empty"),
    "picture.csv": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not text"),
    "cut.csv": (b"death_date,person_id,cause\n2001-01-01,O,fever\n2001-01-0", "truncated"),
    "open quote.csv": (
        b'death_date,person_id,cause\n2001-01-01,O,"fever\n2001-01-02,M,x\n',
        "quotation mark",
    ),
    "cut.csv.gz": (gzip.compress(FAMILY.encode())[:-12], "truncated"),
    "cut.zip": (zipped(**{"a.csv": FAMILY})[:-30], "truncated"),
    "cut.xlsx": (xlsx(a=[["death_date", "person_id"]])[:900], "truncated"),
    "cut.xls": (xls([["death_date", "person_id"]])[:1500], "truncated"),
    "cut.dta": (by_pandas([["village"], ["A"]], stata)[:300], "truncated"),
    "near miss.xlsx": (
        xlsx(a=[["village"], ["A"]], b=[["deth_date", "person_id", "cause"], ["2001-01-01", "O", "x"]]),
        "no death_date",
    ),
    "two forms.csv": (b"death_date,exit_date,person_id\n", "--form"),
}


@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_file_fails_with_its_cause_and_changes_nothing(site, name):
    (site.folder / name).write_bytes(BROKEN[name][0])
    result = site.run("import", site.write("census", FAMILY), site.folder / name)
    assert (result.status, site.register.status()["latest_batch"]) == (1, 1)
    assert name in result.err and BROKEN[name][1] in result.err


DATE_LIKE = st.one_of(st.text(max_size=12), st.text("0123456789/-.: TJanMarx?০১٢", max_size=14))


@settings(max_examples=400)
@given(
    st.lists(DATE_LIKE, min_size=1, max_size=3),
    st.sampled_from([None, "dmy", "mdy", "ymd"]),
    st.sampled_from([None, 1900]),
)
def test_the_date_reader_answers_or_refuses_any_text(cells, order, epoch):
    column = pd.Series(cells, dtype="str")
    try:
        days, _ = DateReader("a.csv", [column], DateOrder(order), epoch).read(column)
    except DssError as error:
        assert "--dates" in str(error)
    else:
        assert len(days) == len(cells)


@settings(max_examples=200)
@given(
    st.sampled_from(
        [
            b"",
            b"death_date,person_id,cause\n",
            b"census_date;person_id;village;age\r\n2000-01-01;",
            b"PK\x03\x04",
            b"\x1f\x8b",
            b"\xff\xfe",
            b"PAR1",
            b"<stata_dta>",
        ]
    ),
    st.one_of(st.binary(max_size=60), st.text('a1,;"\n\r\t =-/é', max_size=60).map(str.encode)),
)
def test_the_table_reader_answers_or_refuses_any_bytes(tmp_path_factory, start, rest):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes(start + rest)
    try:
        assert len(read(path)) == 1
    except DssError as error:
        assert "any.csv" in str(error)
