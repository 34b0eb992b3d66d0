"""What INDEPTH and episode files share: one file of lives, turned into rows of several forms."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from dss.formats.cells.dates import DateOrder, DateReader
from dss.formats.cells.rows import FormRows, Options, read_rows
from dss.formats.cells.values import read_values
from dss.formats.files.sheets import NUMBER, Sheet, plain
from dss.forms import FORMS, PERSON
from dss.frames import as_json, blank
from dss.lives.form_rows import hold


@dataclass
class Histories:
    """`cells` has the file's columns under our names; NA, as R writes it, is blank."""

    sheet: Sheet
    headers: dict[str, str]
    options: Options

    def __post_init__(self) -> None:
        given = {
            name: self.options.mapping.decode("", name, self.sheet.cells[header])
            for name, header in self.headers.items()
        }
        self.cells = pd.DataFrame({name: cells.mask(cells == "NA") for name, cells in given.items()})
        # Rows are linked by these before any form reads them, so 17.0 must already be 17.
        for name in self.cells.columns.intersection(["person_id", "mother_id", "delivery", "sex", "died"]):
            self.cells[name] = read_values(self.cells[name], PERSON).fillna(self.cells[name])
        dated = [self.cells[name] for name in self.cells if name.endswith("_date")]
        self._dates = DateReader(self.sheet.name, dated, self.options.dates, self.sheet.serial_epoch)
        self.found: list[FormRows] = []

    def __getitem__(self, name: str) -> pd.Series:
        return self.cells[name] if name in self.cells else blank(self.cells.index)

    def days(self, name: str) -> pd.Series:
        return pd.Series(self._dates.read(self[name])[0], self.cells.index)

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
        cells = pd.DataFrame(
            {
                name: pd.Series(value, self.cells.index, dtype="str").loc[index]
                for name, value in columns.items()
            }
        )
        ids = {
            name: self.sheet.kind_is(self.headers["person_id"], NUMBER) * NUMBER
            for name in columns
            if name.endswith("_id")
        }
        overflow = None if self.sheet.overflow is None else self.sheet.overflow.loc[index]
        own = replace(
            self.sheet, cells=cells, kinds=pd.DataFrame(ids, self.cells.index).loc[index], overflow=overflow
        )
        order = DateOrder(self._dates.order)
        found = read_rows(own, FORMS[form], {name: name for name in columns}, Options(dates=order))
        rows = found.rows
        rows["second_row"] = pd.Series(second_row, self.cells.index, dtype=float).loc[index]
        rows["lines"] = (1 + rows["second_row"].notna()).astype("int16")
        rows["remark"] = pd.Series(remark, self.cells.index, dtype="str").loc[index]
        others = self.sheet.cells.drop(columns=list(self.headers.values())).loc[index]
        rows["extra"] = as_json(others if extra is None else others.assign(**extra.loc[index]))
        if len(rows):
            self.found.append(replace(found, sheet=self.sheet))
        return rows

    def refuse(self, where: pd.Series, date: pd.Series, rule: str, detail: Any) -> None:
        rows = self.add("exits", where, exit_date=date, person_id=self["person_id"])
        rows.loc[:, "rule"] = None
        hold(rows, [True] * len(rows), rule, detail=pd.Series(detail, self.cells.index).loc[rows.index])

    def skip(self, where: pd.Series) -> None:
        rows = self.add("exits", where, exit_date=None, person_id=self["person_id"])
        rows["skipped"] = True


def headers_of(headers: list[str], spellings: dict[str, str], options: Options) -> dict[str, str]:
    """The header that holds each of our names. Of several, the one spelt earliest in its list."""
    theirs = {plain(options.mapping.column("", header) or header): header for header in headers}
    found = {
        name: next((theirs[word] for word in map(plain, [name, *words.split()]) if word in theirs), None)
        for name, words in spellings.items()
    }
    return {name: header for name, header in found.items() if header}
