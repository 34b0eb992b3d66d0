"""A Register's tables, reports and exports, and the papers for a round."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from dss.api.base import Location, Opened
from dss.errors import UsageError, unknown_choice
from dss.names import Names, listed
from dss.progress import Progress

if TYPE_CHECKING:
    import pandas as pd

    from dss.exports import Export
    from dss.preparing import Prepared
    from dss.reports.pages.views import TableView


class Publishing(Opened):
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
        list: str | None = None,
        changed_since: int | str | None = None,
        progress: Progress = lambda _: None,
    ) -> pd.DataFrame:
        """Any table of `dss table`, with the same options and columns."""
        from dss.reports.counting.reading_ahead import RATES, snapshot_of

        with snapshot_of(self._database, as_known_at, RATES, provisional) as snapshot:
            from dss.reports.requests import answer, request

            asked = request(
                period, by, ages, village, area, on, round, method=method, event=event, approach=approach
            )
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
        from dss.reports.counting.reading_ahead import snapshot_of
        from dss.reports.pages.one_table import write_table_page
        from dss.reports.requests import request

        with snapshot_of(
            self._database, options.get("as_known_at"), (), bool(options.get("provisional"))
        ) as snapshot:
            rows = self.table(name, **options | {"as_known_at": snapshot.batch.id})
            named = ("period", "by", "village", "area", "on", "round", "method", "versus")
            asked = request(**{each: options[each] for each in named if each in options})
            write_table_page(snapshot, name, asked, rows, options, Path(path))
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

        rows = self.table(name, **options)
        save([rows], Path(path), private=self.may_name_people(rows, options.get("as_known_at")))
        return Path(path)

    def reports_may_name_people(self, as_known_at: int | None = None) -> bool:
        """Whether a typed cause, reason or other text that the reports print has a name from the register."""
        from dss.reports.counting.facts.free_text import reports_show_a_name
        from dss.reports.counting.reading_ahead import snapshot_of

        with snapshot_of(self._database, as_known_at) as snapshot:
            return reports_show_a_name(snapshot)

    def report(
        self,
        kind: Literal["annual", "monthly", "round"],
        period: str | int,
        path: Location | None = None,
        *,
        village: Names = None,
        area: Names = None,
        method: str = "exact",
        as_known_at: int | str | None = None,
        provisional: bool = False,
        introduction: Location | None = None,
        authors: str | None = None,
        logo: Location | None = None,
        chapters: Names = None,
        progress: Progress = lambda _: None,
    ) -> Path:
        """Write the report of a year or a round, or the bulletin of a month (YYYY-MM), as .html or .xlsx.

        An annual report takes an `introduction` (a text file), `authors`, a `logo`, and some `chapters`.
        """
        from dss.reports.counting.reading_ahead import ANNUAL, MONTHLY, snapshot_of
        from dss.reports.pages import publish
        from dss.reports.pages.own_parts import OwnParts
        from dss.reports.requests import request

        if kind not in ("annual", "monthly", "round"):
            raise unknown_choice("report", kind, ("annual", "monthly", "round"))
        text, picture = (Path(each) if each else None for each in (introduction, logo))
        own = OwnParts(text, authors or "", picture, listed(chapters))
        if kind != "annual" and own != OwnParts():
            raise UsageError("Only the annual report takes an introduction, authors, a logo or chapters.")
        if kind == "round":
            return self.round_report(period, path, village=village, area=area, as_known_at=as_known_at)[0]
        asked, target = (
            request(village=village, area=area, method=method),
            Path(path or f"{kind}-{period}.html"),
        )
        plan = ANNUAL if kind == "annual" else MONTHLY
        with snapshot_of(self._database, as_known_at, plan, provisional) as snapshot:
            return publish(snapshot, kind, str(period), asked, target, own, progress)

    def round_report(
        self,
        round: str | int,
        path: Location | None = None,
        *,
        lists: Location | None = None,
        seed: int = 0,
        village: Names = None,
        area: Names = None,
        as_known_at: int | str | None = None,
    ) -> tuple[Path, Path]:
        """Write a round's report and, in a private file beside it, its work lists. Returns both paths."""
        from dss.reports.counting.reading_ahead import snapshot_of
        from dss.reports.pages import publish_round
        from dss.reports.requests import request

        asked = request(village=village, area=area, round=round)
        target = Path(path or "round-{}.html".format(re.sub(r"[^\w.-]+", "-", str(round))))
        with snapshot_of(self._database, as_known_at) as snapshot:
            return publish_round(snapshot, asked, target, Path(lists) if lists else None, seed)

    def prepare_round(
        self,
        round: str | int,
        folder: Location,
        *,
        village: Names = None,
        area: Names = None,
        worker: Names = None,
        wording: Location | None = None,
        progress: Progress = lambda _: None,
    ) -> Prepared:
        """Write a round's registers to print, its workbook and its tablet form. They name people."""
        from dss.preparing import prepare
        from dss.preparing.roster import roster_of
        from dss.preparing.tablet.wording import Wording, read_wording
        from dss.reports.counting.reading_ahead import snapshot_of
        from dss.reports.requests import request

        words = read_wording(Path(wording)) if wording else Wording()
        asked = request(village=village, area=area, round=round)
        with snapshot_of(self._database, None) as snapshot:
            roster = roster_of(snapshot, asked, listed(worker, split=False))
        return prepare(roster, words, Path(folder), progress)

    def export(
        self,
        kind: str,
        path: Location,
        *,
        period: str | int | None = None,
        by: Names = None,
        ages: str | Iterable[int | str] | None = None,
        village: Names = None,
        area: Names = None,
        names: bool = False,
        pseudonymise: bool = False,
        as_known_at: int | str | None = None,
    ) -> Export:
        """Write indepth, episodes, person-years or forms, in the format that the file's name says."""
        from dss.exports import export
        from dss.reports.counting.reading_ahead import EPISODES, snapshot_of
        from dss.reports.requests import request

        asked = request(period, by, ages, village, area)
        with snapshot_of(self._database, as_known_at, EPISODES if kind == "episodes" else ()) as snapshot:
            return export(snapshot, kind, Path(path), asked, names, pseudonymise)
