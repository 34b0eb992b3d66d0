"""A Register's reports."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from dss.api.base import Location, Opened
from dss.errors import UsageError, unknown_choice
from dss.names import Names, listed
from dss.progress import Progress

if TYPE_CHECKING:
    pass


class Publishing(Opened):
    def reports_may_name_people(self, as_known_at: int | str | None = None) -> bool:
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
        text: Location | Mapping[str, str] | None = None,
        suppress: int | None = None,
        progress: Progress = lambda _: None,
    ) -> Path:
        """Write a year's or a round's report, or a month's bulletin (YYYY-MM), as .html, .docx or .xlsx.

        An annual report takes an `introduction` (a text file), `authors`, a `logo`, and some `chapters`.
        Its `text` is the site's own: a file with a heading for each chapter, or texts by the chapters' names.
        `suppress` hides the counts under that number, and whatever would reveal them.
        """
        from dss.reports.counting.reading_ahead import ANNUAL, MONTHLY, snapshot_of
        from dss.reports.pages import publish
        from dss.reports.pages.own_parts import OwnParts
        from dss.reports.requests import request

        if kind not in ("annual", "monthly", "round"):
            raise unknown_choice("report", kind, ("annual", "monthly", "round"))
        foreword, picture = (Path(each) if each else None for each in (introduction, logo))
        texts = text if text is None or isinstance(text, Mapping) else Path(text)
        own = OwnParts(foreword, authors or "", picture, listed(chapters), texts or None)
        if kind != "annual" and own != OwnParts():
            raise UsageError(
                "Only the annual report takes an introduction, text, authors, a logo or chapters."
            )
        if kind == "round" and suppress is not None:
            raise UsageError("A round's report names people and is private, so it takes no --suppress.")
        if kind == "round":
            return self.round_report(period, path, village=village, area=area, as_known_at=as_known_at)[0]
        asked, target = (
            request(village=village, area=area, method=method, suppress=suppress),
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
