"""What INDEPTH and episode files share: one file of lives, turned into rows of several forms."""

from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import pandas as pd

from dss.formats.cells.dates import DateOrder, DateReader
from dss.formats.cells.rows import Fields, FormRows, Options, read_rows, without_missing
from dss.formats.cells.values import read_values, sexes_in_full
from dss.formats.files.sheets import Sheet
from dss.forms import FORMS, PERSON, Form
from dss.frames import as_json, blank, by_value
from dss.lives.form_rows import clear_problems, hold

_DECIMAL_YEAR = r"(1[5-9]|20)[0-9]{2}([.,][0-9]+)?"


class Histories:
    """`cells` has the file's columns under our names, without the marks for missing."""

    def __init__(self, sheet: Sheet, form: Form, fields: Fields, options: Options) -> None:
        self.sheet, self.fields = sheet, fields
        self.footers = pd.Series(False, fields.index) if sheet.skipped is None else sheet.skipped
        # An episode that is still open has no end.
        optional = [name for name in form.names if name not in form.required or name == "end_date"]
        cells, self.notes = without_missing(form, fields, optional)
        self.cells = pd.DataFrame({name: own.mask(own == "NA") for name, own in cells.items()}, fields.index)[
            ~self.footers
        ]
        # Rows are linked by these before any form reads them, so 17.0 must already be 17.
        for name in self.cells.columns.intersection(["person_id", "mother_id", "delivery_id", "sex", "died"]):
            self.cells[name] = read_values(self.cells[name], PERSON).fillna(self.cells[name])
        self.cells["sex"] = sexes_in_full(sheet.name, self["sex"], fields.headers.get("sex", []))
        dated = [name for name in self.cells if name.endswith("_date") and name != "observation_date"]
        self._read_decimal_years(dated)
        self._dates = DateReader(
            sheet.name, [self.cells[name] for name in dated], options.dates, sheet.serial_epoch
        )
        self.found: list[FormRows] = []

    def _read_decimal_years(self, dated: list[str]) -> None:
        """As R's Epi and eha write dates. A birth date in whole years alone is still only a year."""
        years = {
            name: self[name].dropna()
            for name in dated
            if self[name].dropna().head(1000).str.fullmatch(_DECIMAL_YEAR).all()
        }
        fractions = [name for name, cells in years.items() if cells.str.contains("[.,][0-9]*[1-9]").any()]
        if fractions:
            for name in (name for name in years if name != "birth_date" or name in fractions):
                self.cells[name] = by_value(self[name], _day_of_decimal_year)
            self.notes.append("has its dates read as decimal years")

    def __getitem__(self, name: str) -> pd.Series:
        return self.cells[name] if name in self.cells else blank(self.cells.index)

    def days(self, name: str) -> pd.Series:
        return pd.Series(
            self._dates.read(self[name] if name != "observation_date" else blank(self.cells.index))[0],
            self.cells.index,
        )

    def is_whole_date(self, name: str) -> pd.Series:
        return pd.Series(self._dates.read(self[name])[1] == 0, self.cells.index)

    def add(
        self,
        form: str,
        where: pd.Series,
        *,
        second_row: Any = None,
        remark: Any = None,
        extra: Any = None,
        **columns: Any,
    ) -> pd.DataFrame:
        """Rows of a form from the chosen rows of the file. Returns them, for the caller to hold or skip."""
        index = self.cells.index[where.reindex(self.cells.index).to_numpy(bool)]
        cells = {
            name: pd.Series(value, self.cells.index, dtype="str").loc[index]
            for name, value in columns.items()
        }
        ids = {name: self.fields.headers.get("person_id", []) for name in columns if name.endswith("_id")}
        options = Options(dates=DateOrder(self._dates.order), tolerance=None)
        found = read_rows(self.sheet, FORMS[form], Fields(index, cells, ids, missing=()), options)
        rows = found.rows
        rows["second_row"] = pd.Series(second_row, self.cells.index, dtype=float).loc[index]
        rows["lines"] = (1 + rows["second_row"].notna()).astype("int16")
        rows["remark"] = pd.Series(remark, self.cells.index, dtype="str").loc[index]
        others = pd.DataFrame(self.fields.kept, index)
        rows["extra"] = as_json(others if extra is None else others.assign(**extra.loc[index]))
        if len(rows):
            theirs = {
                name: self.fields.headers.get(value.name, [])
                for name, value in columns.items()
                if isinstance(value, pd.Series)
            }
            self.found.append(replace(found, headers=theirs, notes=[*found.notes, *self.notes]))
        return rows

    def refuse(self, where: pd.Series, date: pd.Series, rule: str, case: str, **details: Any) -> None:
        """Hold rows that give no event that dss knows. They are kept as exits."""
        rows = self.add("exits", where, exit_date=date, person_id=self["person_id"])
        clear_problems(rows, rows.index)
        hold(rows, [True] * len(rows), rule, case=case, **details)

    def skip(self, where: pd.Series) -> None:
        index = self.cells.index[where.reindex(self.cells.index).to_numpy(bool)].union(
            self.footers.index[self.footers]
        )
        found = read_rows(
            self.sheet,
            FORMS["exits"],
            Fields(index, {"person_id": self["person_id"].reindex(index)}),
            Options(),
        )
        found.rows["skipped"] = True
        self.found += [found] * bool(len(index))


def _day_of_decimal_year(text: str) -> str:
    try:
        year, fraction = divmod(float(text.replace(",", ".")), 1)
        first = date(int(year), 1, 1)
        days = (date(int(year) + 1, 1, 1) - first).days
    except (ValueError, OverflowError):
        return text
    # A day's own fraction, rounded to a few places, must not fall into the day before.
    return str(first + timedelta(min(int(fraction * days + 0.25), days - 1)))
