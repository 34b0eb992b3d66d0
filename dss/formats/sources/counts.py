"""Tables of counts and proportions by age, as demographers type them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, Self

import numpy as np
import pandas as pd

from dss.errors import DssError
from dss.formats.files.paths import FileReader
from dss.formats.files.sheets import NUMBER, Sheet
from dss.formats.files.typed_files import from_frame
from dss.text import ascii_digits, plain

SYNONYMS = {
    "age": "age_group agegroup ages start_age age_start x",
    "duration": "marriage_duration duration_of_marriage",
    "population": "pop pops exposure person_years N people",
    "deaths": "D",
    "ax": "a nax",
    "single": "never_married",
    "proportion_single": "prop_single proportion_never_married",
    "married_women": "wives",
    "children_ever_born": "ceb",
    "parity_6_plus": "parity_6",
    "in_migrants": "in_migration",
    "out_migrants": "out_migration",
    "sex": "gender",
    "prevalence": "u cpr",
    "effectiveness": "e",
    "tar": "total_abortion_rate",
    "infecundability_months": "i",
    "breastfeeding_months": "b breastfeeding",
}
Kind = Literal["count", "proportion", "number"]
_TOTALS = ("total", "all", "allages", "sum")
_BLANKS = ("", "na", "nan")


@dataclass(frozen=True)
class Counts:
    sheet: Sheet
    cells: pd.DataFrame
    """Some of the sheet's rows. Whether a comma is a decimal point is settled from all of them."""

    @classmethod
    def read(cls, source: Path | pd.DataFrame, encoding: str, expected: tuple[str, ...]) -> Self:
        def is_header(row: list[str]) -> bool:
            return any(_header(row, name) for name in expected)

        if isinstance(source, pd.DataFrame):
            sheet = from_frame("The data frame", source).under_header(lambda _: True)
        else:
            sheets = FileReader(encoding, is_header).sheets(source.name, source)
            tables = [sheet for sheet in sheets if is_header(sheet.headers)] or sheets[:1]
            if not tables:
                raise DssError(f"{source.name} has no sheet that is filled in and not hidden. Check it.")
            if len(tables) > 1:
                raise DssError(
                    f"{source.name} holds {len(tables)} tables. Save the one that is meant in a file of its "
                    "own."
                )
            sheet = tables[0]
        counts = cls(sheet, sheet.cells)
        if sheet.faults is not None and sheet.faults.notna().any():
            raise counts.error(
                sheet.faults.first_valid_index(),
                "it has more cells than the header",
                "Look for a stray separator",
            )
        for name in ("age", "duration"):
            if name in counts:
                counts = counts.rows(~counts.text(name).map(plain, na_action="ignore").isin(_TOTALS))
        if counts.cells.empty:
            raise DssError(f"{sheet.name} has no rows of figures. Check the file.")
        return counts

    def __contains__(self, name: str) -> bool:
        return self.header(name) is not None

    def header(self, name: str) -> str | None:
        return _header(self.sheet.headers, name)

    def rows(self, chosen: pd.Series | pd.Index) -> Self:
        return replace(self, cells=self.cells.loc[chosen])

    def error(self, row: int, problem: str, advice: str = "Correct it") -> DssError:
        return DssError(f"{self.sheet.name}, row {row}: {problem}. {advice}, and try again.")

    def refuse(self, wrong: pd.Series, problem: str, advice: str = "Correct it") -> None:
        if wrong.any():
            raise self.error(wrong.idxmax(), problem, advice)

    def text(self, name: str) -> pd.Series:
        if (header := self.header(name)) is None:
            raise DssError(
                f"{self.sheet.name} has no {name} column; it has {', '.join(self.sheet.headers[:12])}. Add "
                "or rename one."
            )
        return self.cells[header]

    def numbers(self, name: str, kind: Kind = "count", optional: bool = False) -> pd.Series:
        """Never negative. An optional column may be absent, or have blanks."""
        if optional and name not in self:
            return pd.Series(np.nan, self.cells.index)
        cells = self.text(name)
        values = self._parsed(name, kind).loc[cells.index]
        blank = cells.fillna("").map(plain).isin(_BLANKS)
        for wrong, problem, advice in (
            (blank & (not optional), "is blank", "Fill it in, with 0 if there are none"),
            (cells.str.contains("%", regex=False), "is a percentage", "Give it as a proportion, from 0 to 1"),
            (~np.isfinite(values) & ~blank, "is not a number", "Correct it"),
            (values < 0, "is negative", "Correct it"),
            (
                (values > 1) & (kind == "proportion"),
                "is not a proportion from 0 to 1",
                "If these are percentages, divide them by 100",
            ),
        ):
            if wrong.any():
                typed = cells[wrong.idxmax()]
                raise self.error(
                    wrong.idxmax(), f"{name}{'' if pd.isna(typed) else f' {typed!r}'} {problem}", advice
                )
        return values

    def _parsed(self, name: str, kind: Kind) -> pd.Series:
        header = self.header(name) or ""
        cells = self.sheet.cells[header].map(ascii_digits, na_action="ignore").astype("str")
        cells = (
            cells.str.normalize("NFKC")
            .str.replace("−", "-")
            .str.replace("٫", ".")
            .str.replace(r"[ '’٬]", "", regex=True)
        )
        typed = cells[~self.sheet.kind_is(header, NUMBER)].dropna()
        dots, commas = (typed[typed.str.contains(mark, regex=False)] for mark in ".,")
        grouping = (
            kind == "count"
            and len(commas)
            and commas.str.fullmatch(r"[1-9][0-9]{0,2}(,[0-9]{2})*(,[0-9]{3})+(\.[0-9]+)?").all()
        )
        if (
            kind == "count"
            and len(dots)
            and not grouping
            and dots.str.fullmatch(r"[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]+)?").all()
        ):
            if len(commas) or (dots.str.count(r"\.") > 1).any():
                typed = typed.str.replace(".", "", regex=False)
            elif not typed.str.fullmatch("[0-9]{4,}").any():
                raise self.error(
                    dots.index[0],
                    f"the point in {name} '{dots.iloc[0]}' could mark thousands or decimals",
                    "Remove any thousands separators, or add a fourth decimal",
                )
        cells.loc[typed.index] = typed.str.replace(",", "" if grouping else ".", regex=False)
        return pd.to_numeric(cells.astype(object), errors="coerce").astype(float)

    def spans(self, name: str = "age", youngest: float = 0) -> pd.DataFrame:
        """Each row's `start` and `end` in years. A bare number's end is NaN, and an open group's infinite."""
        found = self.text(name).fillna("").map(lambda label: _span(label, youngest))
        if found.isna().any():
            row = found.isna().idxmax()
            advice = "Write 15, 15-19, <15 or 45+; if a spreadsheet made it a date, format the column as text"
            raise self.error(row, f"{name} '{self.text(name).fillna('')[row]}' is no group of years", advice)
        return pd.DataFrame(found.tolist(), found.index, columns=["start", "end"])

    def groups(self, name: str = "age", youngest: float = 0, repeated: bool = False) -> pd.Series:
        """Each row's lower bound, in order, once the groups are known to have no gap or overlap."""
        spans, labels = self.spans(name, youngest).sort_values("start", kind="stable"), self.text(name)
        distinct = spans.drop_duplicates() if repeated else spans
        for (above, (start, end)), (row, (following, _)) in zip(
            distinct.iterrows(), distinct.iloc[1:].iterrows(), strict=False
        ):
            if following == start or following < end - 1e-9:
                advice = (
                    "If the file holds several populations, name their column with --by; otherwise correct it"
                )
                raise self.error(row, f"{name} {labels[row]} overlaps {labels[above]} in row {above}", advice)
            if following > end + 1e-9:
                raise self.error(
                    row,
                    f"there is a gap between {name} {labels[above]} and {labels[row]}",
                    "Add the missing group",
                )
        steps = distinct["start"].diff().iloc[1:]
        # Among bare lower bounds, a gap shows as one step wider than those on both sides of it.
        skipped = (
            (steps > steps.shift()) & (steps > steps.shift(-1)) & distinct["end"].shift().isna().iloc[1:]
        )
        self.refuse(
            skipped,
            f"there is a gap before this {name}",
            "Add the missing group, or label the groups as in 15-19",
        )
        return spans["start"]

    def split(self, by: list[str]) -> Iterator[tuple[tuple[str, ...], Self]]:
        if not by:
            yield (), self
            return
        keys = [self.text(name).fillna("unknown") for name in by]
        for key, rows in sorted(
            self.cells.groupby(keys), key=lambda group: [(part == "unknown", part) for part in group[0]]
        ):
            yield key, replace(self, cells=rows)


def _header(headers: list[str], name: str) -> str | None:
    words = [name, *SYNONYMS.get(name, "").split()]
    exact = (word for word in words if word in headers)
    loose = (
        header
        for word in words
        for header in headers
        if plain(re.sub(r"\s*\(.*\)$", "", header)) == plain(word)
    )
    return next(exact, None) or next(loose, None)


def _span(label: str, youngest: float) -> tuple[float, float] | None:
    text = re.sub(r"\s|years?|yrs?|^'|[.,]0$", "", ascii_digits(label).casefold())
    text = re.sub("to|[\u2010-\u2015\u2212]", "-", text)
    per_year = 12 if text.endswith("m") else 1
    text = text.removesuffix("m")
    if match := re.fullmatch(r"(?:<|under|lessthan)([0-9]{1,3})", text):
        return youngest, int(match[1]) / per_year
    if match := re.fullmatch(r"(?:>=|≥)([0-9]{1,3})|([0-9]{1,3})(?:\+|plus|and(?:over|above|older))", text):
        return int(match[1] or match[2]) / per_year, np.inf
    if (match := re.fullmatch(r"([0-9]{1,3})(?:-([0-9]{1,3}))?", text)) and int(match[2] or match[1]) >= int(
        match[1]
    ):
        return int(match[1]) / per_year, (int(match[2] or match[1]) + 1) / per_year if match[
            2
        ] or per_year > 1 else np.nan
    return None
