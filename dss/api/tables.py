"""A Register's tables."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dss.api.base import Location, Opened
from dss.names import Names
from dss.progress import Progress

if TYPE_CHECKING:
    import pandas as pd

    from dss.reports.pages.views import TableView


class Tables(Opened):
    def table(
        self,
        name: str,
        period: str | int | None = None,
        *,
        by: Names = None,
        ages: str | Iterable[int | str] | None = None,
        village: Names = None,
        area: Names = None,
        method: str = "exact",
        on: str | date | None = None,
        event: str | None = None,
        approach: str | None = None,
        as_known_at: int | str | None = None,
        round: str | int | None = None,
        provisional: bool = False,
        standard: Location | None = None,
        weighted: bool = False,
        versus: str | int | None = None,
        same_villages: bool = False,
        baseline: Names | int = None,
        periods: Names | int = None,
        suppress: int | None = None,
        list: str | None = None,
        changed_since: int | str | None = None,
        progress: Progress = lambda _: None,
    ) -> pd.DataFrame:
        """Any table of `dss table`, with the same options and columns."""
        from dss.reports.counting.reading_ahead import RATES, snapshot_of

        with snapshot_of(self._database, as_known_at, RATES, provisional) as snapshot:
            from dss.reports.requests import answer, request

            asked = request(period, by, ages, village, area, on, round, suppress, baseline, periods)
            asked = replace(asked, method=method, event=event, approach=approach)
            standard, versus = (None if each is None else str(each) for each in (standard, versus))
            asked = replace(asked, standard=standard, weighted=weighted or None, versus=versus)
            asked = replace(asked, same_villages=bool(same_villages))
            return answer(snapshot, name, asked, list, changed_since, progress)

    def may_name_people(self, table: pd.DataFrame, as_known_at: int | str | None = None) -> bool:
        """Whether a table lists people or workers, or has typed text in which the register has a name."""
        from dss.reports.counting.facts.free_text import may_name_people
        from dss.reports.counting.reading_ahead import snapshot_of

        with snapshot_of(self._database, as_known_at) as snapshot:
            return may_name_people(snapshot, table.columns)

    def table_page(self, name: str, path: Location, **options: Any) -> Path:
        """Write a table as a web page with its chart. `options` are those of `table`."""
        from dss.reports.pages.one_table import write_table_page

        return self._lay_out(write_table_page, name, path, options)

    def table_chart(self, name: str, path: Location, **options: Any) -> Path:
        """Write a table's chart as a .svg or .png picture. `options` are those of `table`."""
        from dss.reports.pages.one_picture import write_table_picture

        return self._lay_out(write_table_picture, name, path, options)

    def _lay_out(
        self, write: Callable[..., None], name: str, path: Location, options: dict[str, Any]
    ) -> Path:
        from dss.reports.counting.reading_ahead import snapshot_of
        from dss.reports.requests import request

        with snapshot_of(
            self._database, options.get("as_known_at"), (), bool(options.get("provisional"))
        ) as snapshot:
            rows = self.table(name, **options | {"as_known_at": snapshot.batch.id})
            named = (
                "period",
                "by",
                "village",
                "area",
                "on",
                "round",
                "method",
                "versus",
                "baseline",
                "periods",
                "suppress",
            )
            asked = request(**{each: options[each] for each in named if each in options})
            write(snapshot, name, asked, rows, options, Path(path))
        return Path(path)

    def view(
        self, name: str, *, as_known_at: int | None = None, provisional: bool = False, **options: Any
    ) -> TableView:
        """A table as a screen shows it, with its charts. It takes most options of `table`."""
        from dss.reports.counting.reading_ahead import RATES, snapshot_of
        from dss.reports.pages.views import view_of
        from dss.reports.requests import request

        with snapshot_of(self._database, as_known_at, RATES, provisional) as snapshot:
            return view_of(snapshot, name, request(**options))

    def counted_in(
        self, name: str, row: int, column: str, *, as_known_at: int, provisional: bool = False, **options: Any
    ) -> pd.DataFrame:
        """The records behind one count of a `view`, whose rows are numbered from 0.

        The frame's attrs["labels"] has the labels of that row, and attrs["about"] the table's place and time.
        """
        from dss.reports.counting.reading_ahead import RATES, snapshot_of
        from dss.reports.pages.views import behind_one_count
        from dss.reports.requests import request

        with snapshot_of(self._database, as_known_at, RATES, provisional) as snapshot:
            return behind_one_count(snapshot, name, request(**options), row, column)

    def write_table(self, name: str, path: Location, **options: Any) -> Path:
        """Write a table in the format that the file's name says. `options` are those of `table`."""
        from dss.formats.writing.saving import save

        if Path(path).suffix.lower() in (".svg", ".png"):
            return self.table_chart(name, path, **options)
        rows = self.table(name, **options)
        save([rows], Path(path), private=self.may_name_people(rows, options.get("as_known_at")))
        return Path(path)
