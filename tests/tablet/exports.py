"""Submissions laid out as ODK Central and KoboToolbox export them.

tests/tablet/exported has what the real exporters made of such submissions, and a test holds these to that.
"""

import csv
import io
import zipfile
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import openpyxl


@dataclass
class Submission:
    path: Path
    key: str
    edits: int = 0
    is_rejected: bool = False


def _name(element):
    return element.tag.rpartition("}")[2]


class Form:
    def __init__(self, xform):
        page = ElementTree.parse(xform).getroot()
        self.blank = page.find(".//{*}instance")[0]
        self.repeats = {each.get("nodeset").rpartition("/")[2] for each in page.iterfind(".//{*}repeat")}
        self.labels, self.choices, lists = {}, {}, {}
        book = openpyxl.load_workbook(Path(xform).with_suffix(".xlsx"))
        for row in _records(book["choices"]):
            lists.setdefault(row["list_name"], {})[row["name"]] = row["label"]
        for row in _records(book["survey"]):
            self.labels[row["name"]] = row["label"] or row["name"]
            self.choices[row["name"]] = lists.get(row["type"].removeprefix("select_one "), {})

    def tables(self, submissions):
        """By repeat, with "" for the submissions: rows of (submission, place, {path of names: answer})."""
        found = {name: [] for name in ("", *sorted(self.repeats))}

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
            add("", self.blank, ElementTree.parse(each.path).getroot(), each, ())
        return found


def _records(sheet):
    """With the first language's labels as `label`."""
    header, *rows = sheet.values
    label = next(name for name in header if name.startswith("label"))
    return [(row := dict(zip(header, cells, strict=True))) | {"label": row[label]} for cells in rows]


def central_zip(form, submissions, path):
    def key(submission, place):
        return "/".join([f"uuid:{submission.key}", *(f"{name}[{number}]" for name, number in place)])

    with zipfile.ZipFile(path, "w") as archive:
        for table, rows in form.tables(submissions).items():
            lines = []
            for each, place, cells in rows:
                line = {"-".join(names[-1:] if table else names): text for names, text in cells.items()}
                if table:
                    line |= {"PARENT_KEY": key(each, place[:-1]), "KEY": key(each, place)}
                else:
                    line = {"SubmissionDate": "2024-06-01T08:00:00.000Z", **line, "KEY": key(each, ())}
                    review = "rejected" if each.is_rejected else "edited" if each.edits else None
                    line |= {"SubmitterID": 5, "Status": None, "ReviewState": review, "Edits": each.edits}
                lines.append(line)
            text = io.StringIO()
            writer = csv.DictWriter(text, lines[0] if lines else ["PARENT_KEY", "KEY"])
            writer.writeheader()
            writer.writerows(lines)
            archive.writestr(f"dss_visit{'-' * bool(table)}{table}.csv", text.getvalue())
    return path


def kobo_workbook(form, submissions, path):
    """With labels for headers and choices, as is Kobo's default."""
    book, tables = openpyxl.Workbook(write_only=True), form.tables(submissions)
    index = {
        (each.key, place): (table or "Household visit", number)
        for table, rows in tables.items()
        for number, (each, place, _) in enumerate(rows, 1)
    }
    for table, rows in tables.items():
        sheet = book.create_sheet(table or "Household visit")
        for number, (each, place, cells) in enumerate(rows, 1):
            line = [
                (form.labels[name], form.choices[name].get(text, text))
                for (*groups, name), text in cells.items()
                if groups != ["meta"]
            ]
            if table:
                parent_table, parent = index[each.key, place[:-1]]
                line += [("_index", number), ("_parent_table_name", parent_table), ("_parent_index", parent)]
            else:
                line += [
                    ("_id", 100 + number),
                    ("_uuid", each.key + "-edit" * each.edits),
                    ("_submission_time", "2024-06-01T08:00:00"),
                    ("_validation_status", "Not Approved" if each.is_rejected else None),
                    ("meta/rootUuid", f"uuid:{each.key}"),
                    ("_index", number),
                ]
            if number == 1:
                sheet.append([header for header, _ in line])
            sheet.append([text for _, text in line])
    book.save(path)
    return path
