"""The rows of one import, by form, and the files that they came from."""

import re
from functools import partial

import pandas as pd

from dss.formats.cells.rows import FormRows
from dss.forms import FORMS
from dss.frames import as_json, by_value
from dss.lives.judging.rows import Row
from dss.lives.records import Records, with_all_columns


class Intake:
    def __init__(self, sheets: list[FormRows], first_source: int) -> None:
        self.sheets = dict(enumerate(sheets, first_source))
        self.all_rows: Records = {}
        """With those that are skipped."""
        for name in FORMS:
            own = [
                each.rows.assign(source_id=float(n))
                for n, each in self.sheets.items()
                if each.form.name == name
            ]
            if len(rows := with_all_columns(name, *own)):
                self.all_rows[name] = rows

    @property
    def files(self) -> dict[int, str]:
        return {number: each.sheet.name for number, each in self.sheets.items()}

    def name_own_columns(self) -> None:
        """In the messages of rows held so far, give each field the file's own name for it too."""
        for rows in self.all_rows.values():
            held = rows[rows["rule"].notna()]
            for source, messages in held["message"].groupby(held["source_id"]):
                headers = self.sheets[int(source)].headers
                theirs = {
                    name: " and ".join(map(str.strip, own))
                    for name, own in headers.items()
                    if own and own != [name]
                }
                if theirs:
                    rows.loc[messages.index, "message"] = by_value(messages, partial(_in_their_words, theirs))

    def stating(self) -> Records:
        """The rows that say something, under their index in `all_rows`. A rejection says something."""
        said = {
            name: ~rows["skipped"] | (rows["review"] == "rejected") for name, rows in self.all_rows.items()
        }
        return {name: rows if said[name].all() else rows[said[name]] for name, rows in self.all_rows.items()}

    def as_typed(self, rows: list[Row]) -> list[str | None]:
        """These rows as their files had them, as JSON."""
        places = pd.DataFrame([(row.source, row.line) for row in rows], columns=["source", "line"])
        typed = pd.Series(None, places.index, dtype=object)
        for source, lines in places["line"].groupby(places["source"]):
            if source in self.sheets:
                typed[lines.index] = as_json(self.sheets[source].as_typed(lines)).fillna("{}").tolist()
        return [text if isinstance(text, str) else None for text in typed]


def _in_their_words(theirs: dict[str, str], message: str) -> str:
    """Only a field that the message is about: not a word of its advice, nor a value in quotation marks."""
    about = r"(^|(?<=but )|(?<=and )|(?<=after ))(%s)(?= is| are| and| '| would| makes| [0-9]|\.)"
    return re.sub(about % "|".join(theirs), lambda found: f"{theirs[found[2]]} ({found[2]})", message)
