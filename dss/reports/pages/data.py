"""A report's data. Every figure, totals too, comes from a table of `dss table`."""

import re
from collections.abc import Iterable
from copy import copy
from dataclasses import replace
from functools import cached_property
from math import nan
from typing import Any, Self

import pandas as pd

from dss.names import listed
from dss.reports.counting.cells.grid import Grid, Request
from dss.reports.counting.facts.rounds import round_named
from dss.reports.counting.snapshot import Snapshot
from dss.reports.requests import compute, request
from dss.reports.suppressing.marks import HIDDEN_NOTE, is_hidden
from dss.reports.tables import TABLES

Record = dict[str, Any]
"""One row of a tidy table."""


class ReportData:
    """The register's tables, for one report's period, places and method."""

    def __init__(self, snapshot: Snapshot, period: str, asked: Request) -> None:
        self.snapshot, self.period, self.asked = snapshot, period, replace(asked, suppress=None)
        self.suppress = asked.suppress
        """The least count that may be shown. With one, `table` and `total` leave hidden figures empty."""
        self.few_events = int(snapshot.settings["few_events"])

    @cached_property
    def grid(self) -> Grid:
        return Grid(self.snapshot, replace(self.asked, period=request(self.period).period))

    @cached_property
    def unsuppressed(self) -> Self:
        """The same data with nothing hidden, for a decision that prints no count."""
        whole = copy(self)
        whole.suppress = None
        return whole

    def notes_on(self, name: str) -> list[str]:
        """The notes of a table that is split by nothing. With `suppress`, they quote no small count."""
        return [note for note in self.total(name)["note"].split("; ") if note and note != HIDDEN_NOTE]

    def _when(self, options: dict[str, Any]) -> dict[str, Any]:
        return {} if "on" in options else {"period": self.period}

    def table(self, name: str, by: Iterable[str] | str = "", **options: Any) -> pd.DataFrame:
        by = listed(by)
        options = self._when(options) | options
        options["ages"] = options.get("ages") if "age" in (*by, *TABLES[name].always) else None
        options.setdefault("suppress", self.suppress)
        asked = request(
            by=by, village=self.asked.villages, area=self.asked.areas, method=self.asked.method, **options
        )
        return compute(self.snapshot, name, asked)

    def total(self, name: str, **options: Any) -> Record:
        """The one row of a table that is split by nothing. A hidden count is NaN, like a hidden rate."""
        row = self.table(name, **options).to_dict("records")[0]
        return {column: nan if is_hidden(row, column) else value for column, value in row.items()}

    def command(self, name: str, by: Iterable[str] = (), **options: Any) -> str:
        """What a reader types to get the same table."""
        given = self._when(options) | {"by": ",".join(by)} | options
        given["method"] = self.asked.method if self.asked.method != "exact" else None
        flags = [
            *given.items(),
            *(("village", each) for each in self.asked.villages),
            *(("area", each) for each in self.asked.areas),
        ]
        return command_line(
            name, [*flags, ("provisional", self.snapshot.provisional), ("suppress", self.suppress)]
        )


class RoundData(ReportData):
    """The same for one round."""

    def __init__(self, snapshot: Snapshot, asked: Request) -> None:
        super().__init__(snapshot, "", asked)
        self.round = round_named(snapshot, asked.round)

    def _when(self, options: dict[str, Any]) -> dict[str, Any]:
        return {"round": self.round.name}


def command_line(table: str, options: Iterable[tuple[str, Any]]) -> str:
    typed = [
        f"--{name.replace('_', '-')}" + f" {_quoted(str(value))}" * (value is not True)
        for name, value in options
        if value
    ]
    return " ".join(["dss table", table, *typed])


def _quoted(text: str) -> str:
    return text if re.fullmatch(r"[\w.,-]+", text) else f'"{text}"'
