"""Figures in plain words. A figure that cannot be had, or is suppressed, gives no sentence."""

from typing import Any

import pandas as pd

from dss.reports.counting.cells.notes import MOST_VILLAGES_NAMED
from dss.reports.pages.charts.of_tables import limits_of
from dss.reports.pages.data import Record, ReportData
from dss.reports.pages.labels import label
from dss.reports.pages.over_time import Options, left_out
from dss.reports.pages.print_names import print_names


def paragraph(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def say(wording: str, *figures: Any) -> str:
    """The wording with these figures in its braces; or nothing, if any of them is missing."""
    return "" if any(map(pd.isna, figures)) else wording.format(*figures)


def is_whole_year(data: ReportData) -> bool:
    return data.grid.period.months == 12


def the_year(data: ReportData) -> str:
    return "The year" if is_whole_year(data) else "The part of the year under surveillance"


def counted(number: Any, one: str, many: str = "") -> str | None:
    """Such as 3 deaths. None if the number is missing, so that `say` says nothing."""
    return None if pd.isna(number) else f"{number:,.0f} {one if number == 1 else many or one + 's'}"


def signed(number: Any) -> str | None:
    if pd.isna(number):
        return None
    return f"{number:+,.0f}".replace("-", "−") if round(number) else "0"


def limits_in_words(record: Record, column: str, decimals: int = 1) -> str:
    """A figure's limits in brackets, after a space; or nothing, if it has none."""
    ends = [record[name] for name in limits_of(record, column)]
    if not ends or any(map(pd.isna, ends)):
        return ""
    lower, upper = (f"{round(end, decimals) + 0:,.{decimals}f}".replace("-", "−") for end in ends)
    return f" (95% limits {lower} to {upper})"


def with_limits(wording: str, record: Record, column: str, decimals: int = 1) -> str:
    """`wording` has {} where the figure goes. The limits end the sentence."""
    if not wording or pd.isna(record[column]):
        return ""
    return wording.format(f"{record[column]:,.{decimals}f}") + limits_in_words(record, column, decimals) + "."


def largest(
    data: ReportData, table: str, dimension: str, column: str, only: Record | None = None, **options: Any
) -> Record | None:
    """The known category with the highest figure; None if that is nothing, shared or suppressed.

    `only` keeps the rows that have these values, such as {"direction": "out"}.
    """

    def rows_of(source: ReportData) -> pd.DataFrame:
        rows = source.table(table, "" if table == "data-quality" else dimension, **options)
        for name, kept in (only or {}).items():
            rows = rows[rows[name].isin(kept if isinstance(kept, list) else [kept])]
        return rows[rows[dimension] != "unknown"]

    known = rows_of(data.unsuppressed)
    top = known[dimension][(known[column] == known[column].max()) & (known[column] > 0)]
    shown = rows_of(data).dropna(subset=column)
    shown = shown[shown[dimension].isin(top)]
    return shown.to_dict("records")[0] if len(top) == len(shown) == 1 else None


def listed_in_words(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def in_print(period: str) -> str:
    """A period of years or of months, as a reader would write it."""
    ends = period.split("..")
    if "-" in ends[0]:
        return " to ".join(label("month", month) for month in ends)
    return "–".join(ends)


def which_villages(data: ReportData, compared: Options, subject: str) -> str:
    """Says which villages a comparison leaves out, if any."""
    if not (villages := left_out(data, compared)):
        return ""
    named = listed_in_words([print_names(data.snapshot).village(each) for each in villages])
    if len(villages) > MOST_VILLAGES_NAMED:
        named = f"{len(villages):,} villages"
    return (
        f"{subject} is of the villages that were under surveillance throughout "
        f"{in_print(compared['period'])}. It leaves out {named}, whose coverage began or ended in that time."
    )
