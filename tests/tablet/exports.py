"""Submissions laid out as ODK Central and KoboToolbox export them by default.

tests/tablet/exported has what the real exporters wrote, and test_real_exports.py holds the tables and headers
of these imitations to that. They do not split a select-multiple into its choices, as Kobo does.
"""

import csv
import io
import zipfile
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pandas as pd


@dataclass
class Submission:
    path: Path | None
    """None for the blank form, which has a row of every repeat."""
    key: str
    edits: int = 0
    is_rejected: bool = False


def _name(element):
    return element.tag.rpartition("}")[2]


class Form:
    def __init__(self, xform):
        page = ElementTree.parse(xform).getroot()
        self.blank = page.find(".//{*}instance")[0]
        self.repeats = [each.get("nodeset").rpartition("/")[2] for each in page.iterfind(".//{*}repeat")]
        self.labels, self.types, self.choices, lists = {}, {}, {}, {}
        book = openpyxl.load_workbook(Path(xform).with_suffix(".xlsx"))
        for row in _records(book["choices"]):
            lists.setdefault(row["list_name"], {})[row["name"]] = row["label"]
        for row in _records(book["survey"]):
            self.labels[row["name"]] = row["label"] or row["name"]
            self.types[row["name"]] = row["type"]
            self.choices[row["name"]] = lists.get(row["type"].removeprefix("select_one "), {})

    def tables(self, submissions):
        """By repeat, with "" for the submissions: rows of (submission, place, {path of names: answer})."""
        found = {name: [] for name in ("", *self.repeats)}

        def add(table, blank, filled, submission, place):
            cells = {}
            found[table].append((submission, place, cells))
            fill(blank, filled, (), cells, submission, place)

        def fill(blank, filled, path, cells, submission, place):
            for name, child in {_name(each): each for each in blank}.items():
                own = [] if filled is None else [each for each in filled if _name(each) == name]
                if name in self.repeats:
                    for number, each in enumerate(own, 1):
                        add(name, child, each, submission, (*place, ("/".join((*path, name)), number)))
                elif len(child):
                    fill(child, own[0] if own else None, (*path, name), cells, submission, place)
                else:
                    cells[(*path, name)] = own[0].text if own else None

        for each in submissions:
            add("", self.blank, ElementTree.parse(each.path).getroot() if each.path else self.blank, each, ())
        return found


def _records(sheet):
    """With the first language's labels as `label`."""
    header, *rows = sheet.values
    label = next(name for name in header if name.startswith("label"))
    return [(row := dict(zip(header, cells, strict=True))) | {"label": row[label]} for cells in rows]


def _point(text):
    return text.split() if text else [None] * 4


def central_zip(form, submissions, path):
    """With group paths. A repeat with no rows still has its file."""
    blank = form.tables([Submission(None, "")])
    with zipfile.ZipFile(path, "w") as archive:
        for table, rows in form.tables(submissions).items():
            text = io.StringIO()
            writer = csv.DictWriter(text, _central_row(form, *blank[table][0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(_central_row(form, *row) for row in rows)
            archive.writestr(f"dss_visit{'-' * bool(table)}{table}.csv", text.getvalue())
    return path


def _central_row(form, submission, place, cells):
    def key(place):
        return "/".join([f"uuid:{submission.key}", *(f"{name}[{number}]" for name, number in place)])

    line = {}
    for names, text in cells.items():
        header = "-".join(names)
        if form.types.get(names[-1]) == "geopoint":
            parts = ("Latitude", "Longitude", "Altitude", "Accuracy")
            line |= {f"{header}-{part}": each for part, each in zip(parts, _point(text), strict=True)}
        else:
            line[header] = text
    if place:
        return line | {"PARENT_KEY": key(place[:-1]), "KEY": key(place)}
    return {
        "SubmissionDate": "2024-06-01T08:00:00.000Z",
        **line,
        "KEY": key(()),
        "SubmitterID": 5,
        "SubmitterName": "worker",
        "AttachmentsPresent": 0,
        "AttachmentsExpected": 0,
        "Status": None,
        "ReviewState": "rejected" if submission.is_rejected else "edited" if submission.edits else None,
        "DeviceID": "collect:tablet1",
        "Edits": submission.edits,
        "FormVersion": form.blank.get("version"),
    }


def kobo_workbook(form, submissions, path):
    """With labels for headers and choices, no groups, and typed cells. A repeat with no rows has no sheet."""
    book, tables = openpyxl.Workbook(write_only=True), form.tables(submissions)
    index = {
        (each.key, place): (table or "Household visit", number)
        for table, rows in tables.items()
        for number, (each, place, _) in enumerate(rows, 1)
    }
    for table, rows in tables.items():
        for number, (each, place, cells) in enumerate(rows, 1):
            line = [
                cell
                for (*groups, name), text in cells.items()
                if groups != ["meta"]
                for cell in _kobo_cells(form, name, text)
            ]
            system = _kobo_system(each, index[each.key, ()][1])
            if table:
                parent_table, parent = index[each.key, place[:-1]]
                line += [("_index", number), ("_parent_table_name", parent_table), ("_parent_index", parent)]
                line += [(f"_submission_{header}", value) for header, value in system.items()]
            else:
                line += [*system.items(), ("_index", number)]
            if number == 1:
                sheet = book.create_sheet(table or "Household visit")
                sheet.append([header for header, _ in line])
            sheet.append([value for _, value in line])
    book.save(path)
    return path


def _kobo_cells(form, name, text):
    label, kind = form.labels[name], form.types[name]
    typed = {"integer": int, "decimal": float, "date": datetime.fromisoformat}.get(kind, str)
    yield label, text and typed(form.choices[name].get(text, text))
    if kind == "geopoint":
        for part, each in zip(("latitude", "longitude", "altitude", "precision"), _point(text), strict=True):
            yield f"_{label}_{part}", each and float(each)


def _kobo_system(submission, number):
    return {
        "_id": 100 + number,
        "_uuid": submission.key + "-edit" * submission.edits,
        "_submission_time": datetime(2024, 6, 1, 8),
        "_validation_status": "Not Approved" if submission.is_rejected else None,
        "_notes": None,
        "_status": "submitted_via_web",
        "_submitted_by": "worker",
        "__version__": "vone",
        "_tags": None,
        "meta/rootUuid": f"uuid:{submission.key}",
    }


def bare_zip(submissions, path):
    """Central's layout with no form to go by: only the fields and repeats that the XML has."""
    tables = defaultdict(list)

    def add(table, element, keys):
        tables[table].append(row := {})
        fill(element, "", row, keys["KEY"])
        row |= keys

    def fill(group, before, row, key):
        for number, child in enumerate(group, 1):
            if (name := _name(child)) in ("dss_arrival", "dss_member", "dss_baby", "dss_union"):
                add(f"-{name}", child, {"PARENT_KEY": key, "KEY": f"{key}/{name}[{number}]"})
            elif len(child):
                fill(child, f"{before}{name}-", row, key)
            else:
                row[before + name] = child.text

    for each in submissions:
        keys = {"KEY": f"uuid:{each.key}", "ReviewState": None, "Edits": each.edits}
        add("", ElementTree.parse(each.path).getroot(), keys)
    with zipfile.ZipFile(path, "w") as archive:
        for table, rows in tables.items():
            archive.writestr(f"dss_visit{table}.csv", pd.DataFrame(rows).to_csv(index=False))
    return path
