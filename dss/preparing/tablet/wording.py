"""The form's words, and the questions that a site adds. Both are in one workbook, which the site keeps."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from dss.errors import DssError
from dss.formats.files.paths import FileReader
from dss.formats.sources.visit_form import REPEATS
from dss.formats.writing.spreadsheet import new_workbook, write_sheet

ENGLISH = "English"
SECTIONS = ("visit", *REPEATS)
_TRANSLATED = ("label", "hint", "constraint_message", "required_message")
_BLANK = re.compile(r"\{([^{}]*)\}")


def _ours() -> pd.DataFrame:
    return pd.read_csv(Path(__file__).with_suffix(".csv"), dtype="str", index_col="key")


def _no_rows(*columns: str) -> pd.DataFrame:
    return pd.DataFrame(columns=list(columns), dtype="str")


@dataclass(frozen=True)
class Wording:
    words: pd.DataFrame = field(default_factory=_ours)
    """By key, with a column for each language."""
    added: pd.DataFrame = field(
        default_factory=lambda: _no_rows("section", "type", "name", "label", "required", "relevant")
    )
    added_choices: pd.DataFrame = field(default_factory=lambda: _no_rows("list_name", "name", "label"))

    @property
    def languages(self) -> dict[str, str]:
        """Each column of words, and how XLSForm names its language. The first is the default."""
        theirs = {name: name for name in self.words if name != ENGLISH}
        return theirs | {ENGLISH: "English (en)"}

    def texts(self, key: str) -> dict[str, str]:
        """By the suffix of an XLSForm header. English stands in for what is not translated."""
        row = self.words.loc[key]
        if len(self.languages) == 1:
            return {"": row[ENGLISH]}
        return {f"::{name}": row.fillna(row[ENGLISH])[column] for column, name in self.languages.items()}

    def choices(self, name: str) -> list[str]:
        return [key.partition(".")[2] for key in self.words.index if key.startswith(f"{name}.")]

    def questions(self, section: str) -> list[dict[str, str]]:
        return self.in_each_language(self.added[self.added["section"] == section].drop(columns="section"))

    def in_each_language(self, rows: pd.DataFrame) -> list[dict[str, str]]:
        """A plain label serves every language that has none of its own."""
        rows = rows.copy()
        for column in (each for each in _TRANSLATED if each in rows and len(self.languages) > 1):
            plain = rows.pop(column)
            for name in self.languages.values():
                rows[f"{column}::{name}"] = rows.get(f"{column}::{name}", plain).fillna(plain)
        return [row.dropna().to_dict() for _, row in rows.iterrows()]

    def write(self, path: Path) -> None:
        sheets = {"wording": self.words.reset_index(), "questions": self.added, "choices": self.added_choices}
        with new_workbook(path) as (book, style):
            for name, rows in sheets.items():
                write_sheet(book, style, name, [rows], as_text=True)


def read_wording(path: Path) -> Wording:
    """Its sheets are known by their headers, so the words alone may be a CSV file."""
    found: dict[str, pd.DataFrame] = {}
    marks = {"key": "words", "section": "added", "list_name": "added_choices"}
    reader = FileReader("cp1252", lambda row: bool(marks.keys() & set(row)))
    for grid in (grid for file in reader.files([path]) for grid in reader.grids(*file)):
        cells = grid.under_header(reader.is_header).cells
        if not (mark := next((each for each in marks if each in cells), None)):
            raise DssError(f"{grid.name} has no column key, section or list_name. Start from wording.xlsx.")
        found[marks[mark]] = cells
    if not found:
        raise DssError(f"{path} has no wording. Start from the wording.xlsx that dss round prepare writes.")
    if "words" in found:
        found["words"] = _checked_words(path.name, found["words"])
    return Wording(**found)


def _checked_words(file: str, theirs: pd.DataFrame) -> pd.DataFrame:
    ours = _ours()
    for row, cells in theirs.iterrows():
        key = cells.pop("key")
        if key not in ours.index or (theirs["key"] == key).sum() > 1:
            raise DssError(
                f"{file}, row {row}: the key '{key}' is not one of the form's, or comes twice. Restore it."
            )
        allowed = set(_BLANK.findall(ours[ENGLISH][key]))
        for language, text in cells.dropna().items():
            if "${" in text or set(_BLANK.findall(text)) != allowed:
                blanks = " and ".join(f"{{{each}}}" for each in sorted(allowed)) or "nothing"
                raise DssError(
                    f"{file}, row {row}, {language}: it must have {blanks} in braces, for the form to fill "
                    "in. Leave such words as the English has them."
                )
    words = theirs.set_index("key").reindex(ours.index).dropna(axis=1, how="all")
    return words.assign(**{ENGLISH: words.get(ENGLISH, ours[ENGLISH]).fillna(ours[ENGLISH])})
