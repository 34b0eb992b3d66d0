"""What the servers' own exporters made of the tablet form. exported/README.md says what is in each file."""

import csv
import io
import re
import shutil
import zipfile
from functools import cache
from pathlib import Path

import openpyxl
import pytest

from dss.formats.cells.rows import Options
from dss.formats.planning import plan_files
from tests.tablet.collect import converted
from tests.tablet.exports import Form, Submission, central_zip, kobo_workbook
from tests.tablet.site import FORMS, assert_eventful

EXPORTED = Path(__file__).with_name("exported")


@cache
def read(name):
    """By submission: its review, its events, and the site's own answers. New ids are random, so all are N."""
    found = plan_files([EXPORTED / name], Options(), lambda _: None)
    assert found.notes == []
    visits = {}
    for plan in found.plans:
        assert plan.problem is None and plan.marks["fault"].isna().all()
        cells = plan.sheet.cells
        rows = dict(zip(cells.index, cells.to_numpy(object, na_value=""), strict=True))
        for at, mark in plan.marks.fillna("").to_dict("index").items():
            given = zip(cells.columns, rows[at], strict=True)
            row = {header: re.sub("^N[0-9A-F]{15}$", "N", text) for header, text in given if text}
            _, events, answers = visits.setdefault(mark["submission"], (mark["review"], [], {}))
            for header in row.keys() & plan.unread:
                answers[header] = f"{answers[header]}, {row[header]}" if header in answers else row[header]
            events += [
                (part.form.name, {to.field: row[each] for each, to in part.columns.items() if each in row})
                for part in plan.parts
                if part.rows[at]
            ]
    return [
        (review, sorted(events, key=lambda event: event[0]), answers)
        for review, events, answers in visits.values()
    ]


def test_a_visit_gives_exactly_its_events(site):
    forms = [site.write(name, text) for name, text in FORMS.items()]
    summary = site.register.import_files([*forms, EXPORTED / "central.zip"])
    assert (summary.held, summary.skipped, summary.notes) == (0, 0, [])
    assert_eventful(site)


def test_kobo_gives_the_same_events_as_central():
    assert read("kobo.xlsx") == read("central.zip")


_NAMES = {"water": "well", "goods": "radio boat", "netted": "2024-03-05"}
_NAMES |= {"school": "4, 9", "school (members)": "0201: 4"}
_CHOICES = {"goods/radio": "1", "goods/boat": "1"}
_MORE_NAMES = {"remarks": "dog", "baby_remarks": "small", "weight": "2.5"}
_MORE_NAMES |= {"status": "farmer, 007", "status (members)": "0102: 007"}
_POINT = {"origin-Latitude": "23.1", "origin-Longitude": "90.2"}
_POINT |= {"origin-Altitude": "0.0", "origin-Accuracy": "5.0"}
OWN_ANSWERS = {
    "central-no-groups.zip": (_NAMES, _MORE_NAMES | _POINT),
    "central-split.zip": (_NAMES | _CHOICES, _MORE_NAMES | _POINT),
    "kobo-bangla.xlsx": (
        {
            "পানির উৎস": "well",
            "Goods": "Radio Boat",
            "Goods_Radio": "1",
            "Goods_Boat": "1",
            "Net given on": "2024-03-05",
            "Years of school": "4, 9",
            "Years of school (members)": "0201: 4",
        },
        {
            "Remarks": "dog, small",
            "Weight (kg)": "2.5",
            "Work of ${dss_member_label}": "farmer, 007",
            "Work of ${dss_member_label} (members)": "0102: 007",
            "Came from": "23.1 90.2 0.0 5.0",
        },
    ),
}


@pytest.mark.parametrize("name", OWN_ANSWERS)
def test_every_layout_gives_the_same_events_and_the_sites_answers_without_groups(name):
    ((_, eventful, _),) = read("central.zip")
    reviews, (edited, refused, death, translated), answers = zip(*read(name), strict=True)
    assert reviews == ("rejected", "", "", "")
    assert answers == ({}, {}, *OWN_ANSWERS[name])
    assert translated == eventful
    assert edited == [
        (form, row | {"migration_date": "2024-04-20"} if row.get("person_id") == "0104" else row)
        for form, row in eventful
        if form != "deaths"
    ]
    visit = {"visit_date": "2024-05-20", "village": "V02", "round": "2", "worker": "W2"}
    assert refused == [("visits", visit | {"household": "H4", "result": "refused"})]
    assert death == [
        ("deaths", {"death_date": "2024-05-01", "person_id": "0202"}),
        ("visits", visit | {"household": "007", "result": "completed"}),
    ]


def test_an_export_from_before_the_first_submission_has_nothing():
    assert read("central-empty.zip") == []


def headers(path):
    if path.suffix == ".xlsx":
        return [
            (sheet.title, next(sheet.values))
            for sheet in openpyxl.load_workbook(io.BytesIO(path.read_bytes()), read_only=True)
        ]
    with zipfile.ZipFile(path) as archive:
        return [
            (name, next(csv.reader(io.StringIO(archive.read(name).decode())))) for name in archive.namelist()
        ]


def test_the_imitations_have_the_real_tables_and_headers(tmp_path):
    (tmp_path / "tablet").mkdir()
    shutil.copy(EXPORTED / "visit.xlsx", tmp_path / "tablet")
    form, blank = Form(converted(tmp_path)), [Submission(None, "a")]
    for layout, submissions, name in (
        (central_zip, blank, "central.zip"),
        (central_zip, [], "central-empty.zip"),
        (kobo_workbook, blank, "kobo.xlsx"),
    ):
        assert headers(layout(form, submissions, tmp_path / name)) == headers(EXPORTED / name)
