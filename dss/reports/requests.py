"""What users type or pass, as a request for a table."""

from collections.abc import Iterable
from datetime import date
from typing import Any

import pandas as pd

from dss.errors import UsageError, unknown_choice
from dss.methods.ages import AgeGroups
from dss.reports.counting.grid import Request
from dss.reports.counting.periods import Period
from dss.reports.counting.snapshot import Snapshot
from dss.reports.tables import TABLES

Names = str | Iterable[str] | None


def listed(given: Names, split: bool = True) -> tuple[str, ...]:
    """One name, several, or several with commas between them."""
    items = [given] if isinstance(given, str) else [str(each) for each in (() if given is None else given)]
    return tuple(
        word.strip() for item in items for word in (item.split(",") if split else [item]) if word.strip()
    )


def one_day(on: str | date) -> int:
    day = Period.parse(str(on)[:10] if isinstance(on, date) else on)
    if day.end - day.start > 1:
        raise UsageError(f"--on takes one day, such as 1975-06-30, not '{on}'.")
    return day.start


def request(
    period: str | int | None = None,
    by: Names = None,
    ages: str | Iterable[int | str] | None = None,
    village: Names = None,
    area: Names = None,
    on: str | date | None = None,
    round: str | int | None = None,
    **choices: Any,
) -> Request:
    return Request(
        period=None if period is None else Period.parse(str(period)),
        by=tuple(name.lower().replace("-", "_") for name in listed(by)),
        ages=None
        if ages is None
        else AgeGroups.parse(ages if isinstance(ages, str) else ",".join(map(str, ages))),
        villages=listed(village, split=False),
        areas=listed(area, split=False),
        on=None if on is None else one_day(on),
        round=None if round is None else str(round).strip(),
        **choices,
    )


def compute(snapshot: Snapshot, name: str, asked: Request) -> pd.DataFrame:
    if name not in TABLES:
        raise unknown_choice("table", name, TABLES)
    if snapshot.provisional and not TABLES[name].is_rate:
        rates = ", ".join(each.name for each in TABLES.values() if each.is_rate)
        raise UsageError(f"{name} does not take --provisional, which is for tables of rates: {rates}.")
    return snapshot.once((name, asked), lambda: TABLES[name](snapshot, asked))
